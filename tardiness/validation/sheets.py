"""Finds columns in a table that is not a job table, with the decoding and the cell readers of those that are."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from tardiness.io.atomic import FilePath
from tardiness.io.delimited import text_grid
from tardiness.io.sheets import is_workbook, sheet_grids
from tardiness.io.source import Source, load
from tardiness.io.tables.cells import CellReader
from tardiness.io.tables.grid import Column, Grid, Remarks, Table, cells_at, is_filled
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.layout import MOST_TITLE_ROWS, check_width, is_decoration, is_total
from tardiness.io.tables.options import TableOptions, table_options
from tardiness.problem.errors import InputError
from tardiness.problem.numbers import exact

T = TypeVar("T")


def read_with(reader: Callable[[Source], T], path: FilePath, expected: str, encoding: str | None = None) -> T:
    """What the reader makes of a file. What had to be assumed about it is told once it has been read."""
    source = load(path, encoding)
    if not source.data.strip(b"\0\t\r\n \xef\xbb\xbf\xfe\xff"):
        raise InputError(f"{source.name}: the file is empty; {expected}")
    content = reader(source)
    Remarks(source.name, assumptions=source.assumptions).tell()
    return content


def grids_of(source: Source, sheet: str | int | None = None) -> list[Grid]:
    if is_workbook(source):
        return sheet_grids(source, None if sheet is None else str(sheet))
    return [text_grid(source, table_options())]


def header_rows(grid: Grid) -> list[int]:
    """The rows among which a header may be."""
    return [k for k, row in enumerate(grid.rows[: 2 * MOST_TITLE_ROWS]) if is_filled(row)]


def bare_name(cell: Any) -> str:
    """A header in lower case, without brackets, spaces or punctuation."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", cell.casefold()) if isinstance(cell, str) else ""


def table_below(grid: Grid, top: int, places: Mapping[str, int], keys: Container[str] = ()) -> Table:
    """The named columns under a header, less empty rows, rules, comments, totals and footnotes.

    A row that holds one of the `keys` is always kept.
    """
    header = grid.rows[top]
    rows: list[int] = []
    several = sum(cell != "" for cell in header) > 1
    for k in range(top + 1, len(grid.rows)):
        row = grid.rows[k]
        if not any(str(cell) in keys for cell in row if isinstance(cell, str)):
            footnote = several and len(row) - row.count("") == 1 and k - 1 not in rows[-1:] and bool(rows)
            if not is_filled(row) or row == header or is_decoration(row) or is_total(row) or footnote:
                continue
        check_width(grid, k, header)
        rows.append(k)

    def column(place: int) -> Column:
        meaning = recognise(header[place])
        label = f"{grid.column_word} {header[place]!r}" if header[place] else f"{grid.column_word} {place + 1}"
        return Column(label, cells_at([grid.rows[k] for k in rows], place), meaning.unit, meaning.hint)

    return Table(grid, rows, {name: column(place) for name, place in places.items()})


def exact_column(table: Table, name: str, options: TableOptions, empty: int | None = None) -> list[Fraction]:
    """A column of plain numbers. `empty` stands in for an empty cell, which is otherwise an error."""
    column = table.columns[name]
    if empty is not None:
        column = replace(column, cells=[str(empty) if cell == "" else cell for cell in column.cells])
    remarks = Remarks(table.grid.name)
    numbers: list[Fraction] = []
    for value in CellReader(replace(table, columns={"weight": column}), options, remarks).column("weight"):
        try:
            numbers.append(exact(value))
        except ValueError as fault:
            raise table.fault(name, len(numbers), fault) from None
    remarks.tell()
    return numbers
