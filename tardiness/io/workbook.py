"""Excel workbooks, .xlsx and .xls. The kind is told from the content, not from the name."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import lru_cache
from io import BytesIO, StringIO
from typing import Any, NamedTuple

from tardiness.io.entry import Entry, Request, grid_entry
from tardiness.io.source import MOST_BYTES, Source
from tardiness.io.tables.grid import Grid, Row, check_size, is_filled
from tardiness.io.tables.layout import has_header
from tardiness.problem.errors import InputError, unknown_name

MOST_PACKING = 100
"""Real sheets unpack to about ten times their size."""
_ALWAYS_UNPACKED = 10 * 10**6
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class _Sheet(NamedTuple):
    title: str
    visible: bool
    rows: Iterable[Row]


def matches(source: Source, request: Request) -> bool:
    return source.data.startswith((_XLSX, _XLS))


def read_entries(source: Source, request: Request) -> list[Entry]:
    """Every sheet with the header of a job table; failing that, the fullest one."""
    grids = sheet_grids(source, request.sheet)
    tables = [grid for grid in grids if has_header(grid, request.table)]
    if not tables and request.table.order:
        tables = [grid for grid in grids if any(len(row) - row.count("") > 1 for row in grid.rows)]
    tables = tables or [max(grids, key=lambda grid: sum(map(len, filter(is_filled, grid.rows))))]
    return [grid_entry(grid, request) for grid in tables]


def sheet_grids(source: Source, wanted: str | None = None) -> list[Grid]:
    """The visible sheets, or the one with the wanted name or number."""
    if not source.data.startswith((_XLSX, _XLS)):
        raise InputError(f"{source.name}: this is not an Excel workbook; leave out --format")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = _xlsx_sheets(source) if source.data.startswith(_XLSX) else _xls_sheets(source)
            return _grids(source.name, _chosen(sheets, wanted))
    except InputError:
        raise
    except Exception as error:  # the two libraries let out whatever a damaged file provokes
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{source.name}: the workbook is damaged or has a password ({reason}); save it again as .xlsx or CSV"
        ) from None


def _chosen(sheets: list[_Sheet], wanted: str | None) -> list[_Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.visible] or [sheets[0]]
    by_name = {str(k): sheet for k, sheet in enumerate(sheets, 1)} | {sheet.title.casefold(): sheet for sheet in sheets}
    if wanted.casefold() not in by_name:
        raise unknown_name("sheet", wanted, [sheet.title for sheet in sheets])
    return [by_name[wanted.casefold()]]


def _grids(name: str, sheets: list[_Sheet]) -> list[Grid]:
    grids, height, size = [], 0, 0
    for sheet in sheets:
        rows = []
        for row in sheet.rows:
            height, size = height + 1, size + len(row)
            check_size(name, height, size)
            rows.append(row)
        grids.append(Grid(f"{name}, sheet {sheet.title!r}", rows))
    return grids


def _xlsx_sheets(source: Source) -> list[_Sheet]:
    from openpyxl import load_workbook

    uncalculated = _inspect_archive(source)
    book = load_workbook(BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(BytesIO(source.data), read_only=True, keep_links=False) if uncalculated else None

    def cells(sheet: Any) -> Iterator[Any]:
        sheet.reset_dimensions()  # some programs state them wrongly
        return sheet.iter_rows()

    def rows(sheet: Any) -> Iterator[Row]:
        found: Iterable[Any] = cells(sheet)
        if formulas:  # a formula without a saved value must not pass for an empty cell
            found = (
                [
                    typed if saved.value is None and saved.data_type == "n" else saved
                    for saved, typed in zip(*pair, strict=True)
                ]
                for pair in zip(found, cells(formulas[sheet.title]), strict=True)
            )
        for row in found:
            yield tuple("" if cell.value is None else _cell(cell.value, cell.number_format) for cell in row)

    return [_Sheet(sheet.title, sheet.sheet_state == "visible", rows(sheet)) for sheet in book.worksheets]


def _inspect_archive(source: Source) -> bool:
    """Refuse an archive that is too large or no workbook, and say whether it has formulas without saved values."""
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        # A member is never unpacked beyond the size that it declares.
        size, members = sum(member.file_size for member in archive.infolist()), archive.namelist()
        if size > min(MOST_BYTES, max(_ALWAYS_UNPACKED, MOST_PACKING * len(source.data))):
            raise InputError(
                f"{source.name}: it unpacks to {size / 10**6:,.0f} MB, past the limit of {MOST_BYTES // 10**6} MB or "
                f"{MOST_PACKING} times its own size; save the job table as CSV"
            )
        if "[Content_Types].xml" not in members or "xl/workbook.bin" in members:
            raise InputError(f"{source.name}: this kind of archive or workbook is not read; use .xlsx or CSV")
        return any(
            _UNCALCULATED.search(_unpacked(archive, name)) for name in members if name.startswith("xl/worksheets/")
        )


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _xls_sheets(source: Source) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=source.data, logfile=StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        shape = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 1 or re.search(r"\[[hms]+\]", shape):
                length = timedelta(milliseconds=round(cell.value * 86_400_000))
                return length if "[" in shape else (datetime.min + length).time()
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode), shape)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, shape)

    def rows(sheet: Any) -> Iterator[Row]:
        return (tuple(map(value, row)) for row in sheet.get_rows())

    return [_Sheet(sheet.name, not sheet.visibility, rows(sheet)) for sheet in book.sheets()]


def _cell(value: Any, shape: str | None) -> Any:
    """The value as the user sees it, given the cell's number format."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        value = float(f"{value:.15g}")  # a spreadsheet shows 15 digits, and the rest is binary noise
        value = int(value) if value.is_integer() else value
    if type(value) is int and shape and len(shape) > 1 and not shape.strip("0"):
        return str(value).zfill(len(shape))
    if isinstance(value, datetime) and value.time() == time() and not _shows_time(shape or ""):
        return value.date()
    if isinstance(value, datetime) and value.year <= 1900:  # more than 24 hours under the format h:mm
        return value - datetime(1899, 12, 31)
    return value


@lru_cache(maxsize=256)
def _shows_time(shape: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", shape).lower()
