"""From a grid to an instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from tardiness.io.tables.cells import CellReader
from tardiness.io.tables.changeovers import with_changeovers
from tardiness.io.tables.grid import Grid, Remarks, Table, Unsettled, listed
from tardiness.io.tables.headers import COST_FIELDS, TIME_FIELDS
from tardiness.io.tables.ids import read_ids, read_names, read_precedences, refuse_formulas
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.shop import one_machine, with_quantities, with_row_units
from tardiness.io.tables.table import find_table
from tardiness.io.tables.times import TimeScale, simplest
from tardiness.io.tables.unused import carried, remark_on_columns, remark_on_grids
from tardiness.io.tables.weight_words import with_weights
from tardiness.problem.annex import Annex
from tardiness.problem.errors import InputError, JobError
from tardiness.problem.instance import Instance

_NAMES = ("job", "after", "family")


def build(
    grid: Grid,
    options: TableOptions,
    remarks: Remarks,
    beside: Sequence[Grid] = (),
    amend: Callable[[Instance], Instance] | None = None,
) -> Instance:
    """The instance in a grid. What was read how is added to the remarks.

    `beside` are the other sheets of its workbook, and `amend` adds what its file holds outside the table.
    """
    whole = find_table(grid, options, remarks)
    whole = replace(
        whole, columns={n: c for n, c in whole.columns.items() if n not in _NAMES or n not in options.aside}
    )
    table = with_weights(one_machine(whole, options, remarks), options, remarks)
    cells = CellReader(table, options, remarks)
    times = {name: cells.column(name) for name in TIME_FIELDS if name in table.columns}
    given: dict[str, Any] = {name: cells.column(name) for name in (*COST_FIELDS, "frozen") if name in table.columns}
    if table.is_plan or options.hours:
        times = {name: list(map(simplest, values)) for name, values in times.items()}
    table, by_row = with_row_units(table, times, options, remarks)
    with_quantities(table, times, options, remarks)
    scale = TimeScale(table, times, options, remarks, by_row)
    given |= {name: scale.numbers(name) for name in times}
    _fill_blanks(table, given, options, remarks)
    given |= _names(table, whole, options, remarks)
    try:
        instance = Instance._made(given, scale.calendar, Annex(carried(table), scale.dates()))
    except JobError as error:
        name, fault = "job" if error.field == "id" else error.field, error.fault
        if name == "job" and options.machine is None and any(c.header.field == "machine" for c in table.others):
            fault += ". If each row is a job's step on one machine, choose the machine with --machine"
        elif name == "job" and 2 * len(set(given["ids"])) <= len(table.rows) > 3:
            fault += ". A layout with several rows a job is not read; --columns job=- makes each row a job"
        raise table.fault(name, error.index, fault) from None
    except InputError as error:
        raise (error if options.pause else Unsettled(f"{grid.name}: {error}", pause=True)) from None
    instance = amend(instance) if amend else instance
    instance, unused = with_changeovers(instance, scale.unit, [*table.blocks, *beside], options, remarks)
    remark_on_columns(table, instance, scale.unit, options, remarks)
    remark_on_grids(unused, options, remarks)
    if not len(instance):
        remarks.assumptions.append("the table has no jobs")
    return instance


def _fill_blanks(table: Table, given: dict[str, Any], options: TableOptions, remarks: Remarks) -> None:
    """Put in what an empty cell stands for, and a harmless value where a fault has been noted already."""
    count = len(table.rows)
    for name in options.aside & given.keys():
        del given[name]
    given.setdefault("processing", [0] * count)
    given.setdefault("due", [None] * count)
    if "due" in options.aside:
        given.pop("due_from", None)
    elif count > 1 and given["due"][0] is None and given["due"].count(None) == count and "deadline" not in given:
        raise table.fault(
            "due", 0, "no job has a due date; fill them in, or name another column with --columns due=..."
        )
    for name in ("release", "earliness_weight", "late_penalty"):
        if name in given and type(None) in set(map(type, given[name])):
            given[name] = [0 if value is None else value for value in given[name]]
            remarks.facts += ["a job without a release date can start at once"] * (name == "release")


def _names(table: Table, whole: Table, options: TableOptions, remarks: Remarks) -> dict[str, Any]:
    """The ids, families and precedences. `whole` also has the rows of the other machines."""
    ids, from_text = read_ids(table), table.grid.separator is not None
    filtered = len(table.rows) < len(whole.rows)
    if filtered and "job" not in table.columns:
        numbers = {row: k for k, row in enumerate(whole.rows, 1)}
        ids = [numbers[row] for row in table.rows]
    elsewhere: Any = range(1, len(whole.rows) + 1) if filtered else ()
    if filtered and "job" in table.columns:
        elsewhere = read_names(whole.columns["job"].cells, from_text)
    pairs = [] if "job" in options.aside else read_precedences(table, ids, elsewhere)
    if filtered:
        own = set(ids)
        if waits := [f"{b} after {a}" for a, b in pairs if a not in own]:
            remarks.assumptions.append(f"left out the waits for other machines ({listed(waits)}); give release dates")
        pairs = [pair for pair in pairs if pair[0] in own]
    if "family" not in table.columns:
        return {"ids": ids, "precedences": pairs}
    refuse_formulas(table, "family")
    return {"ids": ids, "precedences": pairs, "family": read_names(table.columns["family"].cells, from_text)}
