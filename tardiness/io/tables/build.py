"""From a grid to an instance."""

from __future__ import annotations

from tardiness.io.tables.cells import CellReader
from tardiness.io.tables.grid import Grid, Remarks
from tardiness.io.tables.headers import COST_FIELDS, TIME_FIELDS
from tardiness.io.tables.ids import read_ids, read_precedences
from tardiness.io.tables.layout import find_table
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.times import TimeScale
from tardiness.problem.calendar import Calendar
from tardiness.problem.errors import JobError
from tardiness.problem.instance import Instance


def build(grid: Grid, options: TableOptions, remarks: Remarks) -> Instance:
    """The instance in a grid. What was read how is added to the remarks."""
    table = find_table(grid, options, remarks)
    cells = CellReader(table, options, remarks)
    times = {name: cells.column(name) for name in TIME_FIELDS if name in table.columns}
    costs = {name: cells.column(name) for name in (*COST_FIELDS, "frozen") if name in table.columns}
    scale = TimeScale(table, times, options, remarks)
    numbers = {name: scale.numbers(name) for name in times}
    release = numbers.get("release")
    if release and any(value is None for value in release):
        remarks.facts.append("a job without a release date can start at once")
        release = [0 if value is None else value for value in release]
    ids = read_ids(table)
    try:
        given = numbers | costs | {"release": release, "ids": ids, "precedences": read_precedences(table, ids)}
        if "family" in table.columns:
            given["family"] = [None if cell == "" else cell for cell in table.columns["family"].cells]
        instance = Instance._made(given, options.start and Calendar(options.start, str(scale.unit)))
    except JobError as error:
        raise table.fault("job" if error.field == "id" else error.field, error.index, error.fault) from None
    if not ids:
        remarks.assumptions.append("the table has no jobs")
    return instance
