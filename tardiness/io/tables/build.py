"""From a grid to an instance."""

from __future__ import annotations

from tardiness.io.tables.cells import CellReader
from tardiness.io.tables.grid import Grid, Remarks
from tardiness.io.tables.headers import TIME_FIELDS
from tardiness.io.tables.ids import read_ids, read_precedences
from tardiness.io.tables.layout import find_table
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.times import TimeScale, set_calendar
from tardiness.problem.calendar import Calendar
from tardiness.problem.errors import JobError
from tardiness.problem.instance import Instance


def build(grid: Grid, options: TableOptions, remarks: Remarks) -> Instance:
    """The instance in a grid. What was read how is added to the remarks."""
    table = find_table(grid, options, remarks)
    cells = CellReader(table, options, remarks)
    times = {name: cells.column(name) for name in TIME_FIELDS if name in table.columns}
    weight = cells.column("weight") if "weight" in table.columns else None
    scale = TimeScale(table, times, options, remarks)
    numbers = {name: scale.numbers(name) for name in times}
    release = numbers.get("release")
    if release and any(value is None for value in release):
        remarks.facts.append("a job without a release date can start at once")
        release = [0 if value is None else value for value in release]
    ids = read_ids(table)
    try:
        instance = Instance(
            numbers["processing"],
            numbers["due"],
            weight,
            release,
            ids,
            deadline=numbers.get("deadline"),
            precedences=read_precedences(table, ids),
        )
    except JobError as error:
        raise table.fault("job" if error.field == "id" else error.field, error.index, error.fault) from None
    if options.start:
        set_calendar(instance, Calendar(options.start, str(scale.unit)), grid.name)
    if not ids:
        remarks.assumptions.append("the table has no jobs")
    return instance
