"""What is left of a table and its workbook: it is carried along to the plan, and told if it could change the answer."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import isfinite
from typing import Any

from tardiness.io.report import HOLIDAYS, HOURS, LEFT_OUT, SET_UP_FOR, counted
from tardiness.io.tables.gaps import find_gaps, speaks_of_gaps
from tardiness.io.tables.grid import Column, Formula, Grid, Remarks, Table, flag, is_filled, listed
from tardiness.io.tables.headers import COST_FIELDS, recognise, squeezed, words_of
from tardiness.io.tables.ids import unguarded
from tardiness.io.tables.layout import is_title
from tardiness.io.tables.options import TableOptions
from tardiness.problem.instance import Instance

_RESULTS = {"start", "end", "tardiness", "cost", "earliness", "changeover", "setup"}
_NUMBERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,11}|-?(?:0|[1-9][0-9]{0,8})\.[0-9]{0,5}[1-9])?\n)*+")
_WORKING_TIME = {"calendar", "shift", "shifts", "hours", "schichten", "kalender", "availability", "capacity"}
_HOLIDAYS = {"holiday", "holidays", "feiertage", "shutdown", "shutdowns", "closures"}
_BREAKS = {"breaks", "maintenance", "downtime", "downtimes", "wartung"}
_SHEET_ADVICE = {
    "machine": "machines; all jobs are planned on one, and --machine picks rows by a column of the jobs' own table",
    "quantity": "quantities; add them to the jobs as a column quantity",
    "unit": "units; name the unit in the jobs' header, as in 'duration (min)', or in a column unit",
    "earliness": "costs of earliness; add them to the jobs as a column earliness_weight",
    "after": "precedences; add them to the jobs as a column after",
}


def _is_stale(table: Table, column: Column) -> bool:
    """A column of results that the new plan replaces."""
    return squeezed(column.title) in _RESULTS and (table.is_plan or not is_filled(column.cells))


def carried(table: Table) -> dict[str, Sequence[Any]]:
    """The input's other columns, as a plan will show them."""
    kept = [*table.others, *(table.columns[name] for name in ("machine", "quantity") if name in table.columns)]
    if (time := table.columns.get("processing")) and time.header.pieces and not table.is_plan:
        kept.append(time)
    columns: dict[str, Sequence[Any]] = {}
    for column in sorted(kept, key=lambda column: column.place):
        if not _is_stale(table, column):
            title = unguarded(column.title) if table.grid.separator else column.title
            title = title or column.label
            while title in columns:
                title += " (again)"
            columns[title] = _plain_cells(column.cells, table.grid.separator is not None)
    return columns


def _plain_cells(cells: Sequence[Any], from_text: bool) -> list[Any]:
    if not from_text:
        return list(map(_plain_cell, cells))
    text = "\n".join(cells) + "\n"
    if _NUMBERS.fullmatch(text) and text.count("\n") == len(cells):  # only numbers that print as they were typed
        return [None if not cell else float(cell) if "." in cell else int(cell) for cell in cells]
    return [unguarded(cell) or None for cell in cells] if "'" in text else [cell or None for cell in cells]


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, float | Decimal) and isfinite(cell):
        return float(cell)
    if type(cell) is Formula or (isinstance(cell, str) and not cell):
        return None
    return cell if isinstance(cell, int | date) else str(cell)


def remark_on_columns(
    table: Table, instance: Instance, unit: str | None, options: TableOptions, remarks: Remarks
) -> None:
    read = [f"{name} = {repr(c.title) if c.title else c.label}" for name, c in table.columns.items()]
    if any(column.title for column in table.columns.values()):
        remarks.facts.insert(0, f"{counted(len(instance), 'job')}; {', '.join(read)}")
    others = [column for column in table.others if column.title not in (c.title for c in table.columns.values())]
    told = " ".join(remarks.facts)  # a column of machines or quantities has had its own line
    kept = [c for c in others if c.title in instance._annex.columns and c.label not in told]
    if shown := [repr(column.title) for column in kept if not _is_stale(table, column)]:
        remarks.facts.insert(1, f"ignored {listed(shown, 100)}, but kept for the plan")
    data, assume = instance._data, remarks.assumptions.append
    for column in others:
        field, title = column.header.field, column.title
        if table.is_plan and field == "setup" and _is_stale(table, column):
            if not data.setups and not data.changeovers and options.changeovers is None:
                assume(f"{title!r} shows that the last plan had changeovers; give their times with --changeovers")
        elif _is_stale(table, column) or all(cell in ("", 0, "0") for cell in column.cells):
            continue
        elif field == "setup":
            assume(f"{title!r} is ignored; add it to the processing times, or give a matrix with --changeovers")
        elif field == "earliness" and "earliness_weight" not in {*table.columns, *options.named}:
            assume(f"{title!r} is ignored; to count it as a cost, give {flag('columns', f'earliness_weight={title}')}")
        elif field == "locked" and "frozen" not in {*table.columns, *options.named}:
            assume(f"{title!r} is ignored; number the jobs that run first 1, 2 and so on in a column frozen")
    if "due_from" in table.columns and not any(data.earliness_weight):
        assume(f"{table.columns['due_from'].label} has no effect without a cost of being early; add earliness_weight")
    for column in (table.columns[name] for name in COST_FIELDS if name in table.columns):
        if column.unit and unit and column.unit != unit and re.search(r"/|per", column.title):
            assume(f"{column.label} is not converted, and counts for each of the {unit}; --unit sets the unit")
    if data.undated:
        jobs = [str(instance.ids[j]) for j in sorted(data.undated)]
        who = f"jobs {listed(jobs)} have no due date, and are" if jobs[1:] else f"job {jobs[0]} has no due date, and is"
        assume(f"{who} never late")


def remark_on_grids(grids: Sequence[Grid], options: TableOptions, remarks: Remarks) -> None:
    """For the sheets and blocks that were not used."""
    passed = []
    for grid in grids:
        place = f"{'the hidden ' * (not grid.visible)}sheet {grid.title!r}"
        if not grid.title:
            first = next((k for k, row in enumerate(grid.rows) if is_filled(row)), 0)
            place = f"the block beside or below the jobs, from {grid.row_name(first)},"
        if (advice := _looks_like(grid, options)) is not None:
            remarks.assumptions.append(f"{place} is not used, but looks like {advice}")
        elif not grid.title and options.changeovers is None:
            remarks.assumptions.append(f"{place} is left out")
        else:
            passed.append(place)
    if passed:
        remarks.facts.append(f"did not use {listed(passed, 20)}")


def _looks_like(grid: Grid, options: TableOptions) -> str | None:
    if grid.title == "Summary" and grid.rows[0][:2] == ("Result", "Value"):
        hours = options.hours
        given = {HOURS: hours, HOLIDAYS: hours and hours.holidays, SET_UP_FOR: options.set_up_for is not None}
        lost = [f"{row[0]}: {row[1]}" for row in grid.rows if len(row) > 1 and row[0] in (*given, LEFT_OUT)]
        lost = [text for text in lost if not given.get(text.partition(":")[0])]
        advice = "give --hours, --holidays and --set-up-for as they apply now"
        return f"the settings of the last plan ({'; '.join(lost)}); {advice}" if lost else None
    header = next((row for row in grid.rows[:30] if not is_title(row)), ())
    words = set(words_of(grid.title))
    fields = {recognise(cell).field for cell in (grid.title, *header[:200])}
    fields |= {"earliness"} if fields & {"earliness_weight", "due_from", "late_penalty"} else set()
    fields |= {"after"} if words & {"precedence", "precedences"} else set()
    if words & _HOLIDAYS:
        return None if options.hours and options.hours.holidays else f"days off; give {flag('holidays', grid.title)}"
    if words & _WORKING_TIME and not speaks_of_gaps(grid.title):
        return None if options.hours else "working hours; give them as in --hours 'Mon-Fri 06:00-22:00'"
    if words & _BREAKS:
        return "breaks; give whole days with --holidays, and shorter ones in JSON or Python"
    gaps = find_gaps(grid)
    if gaps and options.changeovers is not None:
        return None
    if options.changeovers is None and (gaps or speaks_of_gaps(grid.title) or "setup" in fields):
        if gaps and grid.title and not grid.visible:
            return f"changeovers; give {flag('changeovers', grid.title)} to use it"
        return (
            "changeovers; those are times in a matrix or a from, to and time list, labelled with the jobs' ids or "
            "with the values of a column family"
        )
    fields -= {"machine"} if options.machine is not None else set()
    return next((advice for field, advice in _SHEET_ADVICE.items() if field in fields), None)
