"""Writes tables as a workbook that can be handed out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime
from io import BytesIO
from itertools import repeat
from typing import Any, NamedTuple

from tardiness.io.report import escaped, fact_text
from tardiness.problem.errors import InputError

MOST_ROWS = 1_048_575
MOST_LETTERS = 32_767
_MOST_DIGITS = 15
_WIDEST = 80
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


class Page(NamedTuple):
    title: str
    header: Sequence[Any]
    columns: Sequence[Sequence[Any]]
    late: Sequence[bool] = ()
    """The rows to mark."""
    exact: bool = False
    """A decimal with more digits than a sheet keeps is written as text."""


def check_page(page: Page) -> None:
    """Refuse what a sheet would cut short."""
    check_height(len(page.columns[0]))
    for name, values in zip(page.header, page.columns, strict=True):
        for k, value in enumerate(values):
            if isinstance(value, str) and len(value) > MOST_LETTERS // 8 and len(_text(value)) > MOST_LETTERS:
                raise InputError(
                    f"a cell of a sheet holds at most {MOST_LETTERS:,} characters, but the {name} of job "
                    f"{str(page.columns[0][k])[:40]!r} has {len(value):,}; write .csv or .json"
                )


def check_height(jobs: int) -> None:
    if jobs > MOST_ROWS:
        raise InputError(f"a sheet holds at most {MOST_ROWS:,} jobs; write .csv or .json")


def as_workbook(pages: Sequence[Page]) -> bytes:
    from openpyxl import Workbook

    for page in pages:
        check_page(page)
    book = Workbook(write_only=True)
    for page in pages:
        _fill(book.create_sheet(page.title), page)
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    bold, red = Font(bold=True), PatternFill("solid", fgColor="FFFFC7CE")

    def cell(value: Any, late: bool = False, heading: bool = False) -> Any:
        value = _storable(value, page.exact)
        if not (late or heading or isinstance(value, str | date)):
            return value
        made = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            made.data_type = "s"  # and so never a formula
        elif isinstance(value, date):
            clock = (" hh:mm:ss" if value.second else " hh:mm") if isinstance(value, datetime) else ""
            made.number_format = f"ddd yyyy-mm-dd{clock}"
        if heading:
            made.font = bold
        if late:
            made.fill = red
        return made

    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    for k, (name, values) in enumerate(zip(page.header, page.columns, strict=True), 1):
        sizes = (len(fact_text(value)) + 4 * isinstance(value, date) for value in (name, *values[:1_000]))
        sheet.column_dimensions[get_column_letter(k)].width = min(max(sizes) + 3, _WIDEST)
    sheet.append([cell(name, heading=True) for name in page.header])
    for row, late in zip(zip(*page.columns, strict=True), page.late or repeat(False), strict=False):
        sheet.append([cell(value, late) for value in row])


def _storable(value: Any, exact: bool) -> Any:
    """As text where a sheet would change it: it keeps 15 digits, no time zones and no dates before 1900."""
    if isinstance(value, date) and (getattr(value, "tzinfo", None) or value.year <= 1900):
        return value.isoformat(" ") if isinstance(value, datetime) else value.isoformat()
    if type(value) is int and abs(value) >= 10**_MOST_DIGITS:
        return str(value)
    if exact and type(value) is float and float(f"{value:.{_MOST_DIGITS}g}") != value:
        return repr(value)
    return _text(str(value)) if isinstance(value, str | tuple) else value


def _text(text: str) -> str:
    return _ESCAPE.sub("_x005F_", escaped(text, keep="\t\n"))
