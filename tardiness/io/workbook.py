"""Excel workbooks: which sheets hold jobs, and what stands beside them."""

from __future__ import annotations

from tardiness.io.entry import Entry, Request, grid_entry
from tardiness.io.sheets import Sheet, chosen, is_workbook, sheets_of
from tardiness.io.source import Source
from tardiness.io.tables.gaps import find_gaps
from tardiness.io.tables.grid import Grid, is_filled
from tardiness.io.tables.layout import has_header, promise

_GLANCE = 500


def matches(source: Source, request: Request) -> bool:
    return is_workbook(source)


def read_entries(source: Source, request: Request) -> list[Entry]:
    """Every sheet with a job table; failing that, the likeliest one."""
    sheets, options = sheets_of(source), request.table
    grids = {sheet.title: sheet.grid() for sheet in chosen(sheets, request.sheet)}
    promises = {title: promise(grid, options) for title, grid in grids.items()}
    tables = [title for title, (valued, complete, _) in promises.items() if valued and complete]
    if not tables and options.order:
        wide = [title for title, grid in grids.items() if any(len(row) - row.count("") > 1 for row in grid.rows)]
        tables = [title for title in wide if not find_gaps(grids[title])]
    if not tables:
        sizes = {title: sum(map(len, filter(is_filled, grid.rows))) for title, grid in grids.items()}
        tables = [max(grids, key=lambda title: (not find_gaps(grids[title]), promises[title], sizes[title]))]
    others = [(sheet, grids.get(sheet.title) or _glance(sheet)) for sheet in sheets if sheet.title not in tables]
    beside = [
        grid.hidden() if not sheet.visible else grid
        for sheet, grid in others
        if any(map(is_filled, grid.rows)) and not has_header(grid, options)
    ]
    return [grid_entry(grids[title], beside) for title in tables]


def _glance(sheet: Sheet) -> Grid:
    """Enough of a sheet to tell what it is, and all of it if it holds changeovers."""
    grid = sheet.grid(_GLANCE)
    return sheet.grid() if len(grid.rows) == _GLANCE and find_gaps(grid, cut_short=True) else grid
