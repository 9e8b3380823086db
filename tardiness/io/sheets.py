"""The sheets of an Excel workbook, .xlsx or .xls, with their cells as the user sees them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import lru_cache, partial
from io import StringIO
from itertools import islice
from typing import Any, NamedTuple

from tardiness.io.source import Source
from tardiness.io.tables.grid import Formula, Grid, Row, check_size
from tardiness.io.xlsx import Book
from tardiness.problem.errors import InputError, unknown_name

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONGEST_LENGTH = 3_650  # days; a larger number under the format h:mm is a moment whose date is not shown
_LITERAL = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|general|e[-+]|a[m]?/p[m]?')


class Sheet(NamedTuple):
    file: str
    title: str
    visible: bool
    rows: Callable[[int | None], list[Row]]

    def grid(self, most_rows: int | None = None) -> Grid:
        with _damage_explained(self.file):
            rows = self.rows(most_rows)
        return Grid(f"{self.file}, sheet {self.title!r}", rows, title=self.title)


def is_workbook(source: Source) -> bool:
    return source.data.startswith((_XLSX, _XLS))


def sheets_of(source: Source) -> list[Sheet]:
    """Their cells are read only when they are asked for."""
    if not is_workbook(source):
        raise InputError(f"{source.name}: this is not an Excel workbook; leave out --format")
    with _damage_explained(source.name):
        if not source.data.startswith(_XLSX):
            return _xls_sheets(source)
        book = Book(source)
        if not book.sheets:
            raise ValueError("it has no sheet")
        rows = partial(_xlsx_rows, source.name, book)
        return [Sheet(source.name, title, visible, partial(rows, part)) for title, visible, part in book.sheets]


def chosen(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    """The visible sheets, or the one with the wanted name or number."""
    if wanted is None:
        return [sheet for sheet in sheets if sheet.visible] or sheets[:1]
    by_name = {str(k): sheet for k, sheet in enumerate(sheets, 1)} | {sheet.title.casefold(): sheet for sheet in sheets}
    if wanted.casefold() not in by_name:
        raise unknown_name("sheet", wanted, [sheet.title for sheet in sheets])
    return [by_name[wanted.casefold()]]


def sheet_grids(source: Source, wanted: str | None = None) -> list[Grid]:
    return [sheet.grid() for sheet in chosen(sheets_of(source), wanted)]


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries let out whatever a damaged file provokes
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{name}: the workbook is damaged or has a password ({reason}); save it again as .xlsx or CSV"
        ) from None


def _limited(name: str, rows: Iterable[Any], most_rows: int | None) -> Iterator[Any]:
    size = 0
    for height, row in enumerate(islice(rows, most_rows), 1):
        size += len(row)
        check_size(name, height, size)
        yield row


def _xlsx_rows(name: str, book: Book, part: str, most_rows: int | None) -> list[Row]:
    """A formula without a value must not pass for an empty cell, nor for the 0 that some programs store for it."""
    rows: list[Any] = []
    zeros: list[tuple[int, int, str]] = []
    calculated: set[int] = set()  # columns in which a formula has a real value
    for stored in _limited(name, book.rows(part), most_rows):
        row: list[Any] = [""] * len(stored)
        for k, cell in enumerate(stored):
            if cell is None:
                continue
            if cell.value is None:
                row[k] = Formula(f"={cell.formula}")
                continue
            row[k] = _as_seen(cell.value, cell.shape, book.counts_from_1904)
            if cell.formula and book.awaits_calculation:
                zeros.append((len(rows), k, cell.formula)) if cell.value in (0, "0", "") else calculated.add(k)
        rows.append(row)
    for r, k, formula in zeros:
        if k not in calculated:
            rows[r][k] = Formula(f"={formula}")
    return list(map(tuple, rows))


def _xls_sheets(source: Source) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=source.data, logfile=StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        shape = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        shape = shape or ("yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else "")
        return _as_seen(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, shape, book.datemode)

    def rows(sheet: Any, most_rows: int | None) -> list[Row]:
        return [tuple(map(value, row)) for row in _limited(source.name, sheet.get_rows(), most_rows)]

    return [Sheet(source.name, sheet.name, not sheet.visibility, partial(rows, sheet)) for sheet in book.sheets()]


def _as_seen(value: Any, shape: str, from_1904: bool) -> Any:
    """The value as the user sees it, given the cell's number format."""
    if isinstance(value, str):
        return value.strip()
    shows = _shows(shape)
    if shows and type(value) in (int, float):
        try:
            value = _timed(value, shows, from_1904)
        except (OverflowError, ValueError):
            return "#VALUE!"
    if isinstance(value, datetime) and value.time() == time() and "time" not in shows:
        return value.date()
    if isinstance(value, float):
        value = float(f"{value:.15g}")  # a spreadsheet shows 15 digits, and the rest is binary noise
        value = int(value) if value.is_integer() else value
    if type(value) is int and len(shape) > 1 and not shape.strip("0"):
        return str(value).zfill(len(shape))
    return value


def _timed(days: float, shows: frozenset[str], from_1904: bool) -> datetime | time | timedelta:
    length = timedelta(milliseconds=round(days * 86_400_000))
    if "elapsed" in shows:
        return length
    if 0 <= length.days < 1 and not (from_1904 and "date" in shows):
        return (datetime.min + length).time()
    if days < (_LONGEST_LENGTH if "date" not in shows else 0 if from_1904 or "time" not in shows else 367):
        return length
    return (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30 + (days < 60))) + length


@lru_cache(maxsize=256)
def _shows(shape: str) -> frozenset[str]:
    """Which of a date, a time and an elapsed time a number format shows."""
    code = _LITERAL.sub("", shape.lower()).partition(";")[0]
    timed = re.search("[hs]", code)
    found = {"date": re.search("[dy]" if timed else "[dmy]", code), "time": timed, "elapsed": "[" in code}
    return frozenset(name for name, there in found.items() if there)
