"""The options of a read, with the sheets and files that they name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from typing import Any

from tardiness.io.delimited import text_grid
from tardiness.io.sheets import is_workbook, sheet_grids, sheets_of
from tardiness.io.source import Source, load
from tardiness.io.tables.frame_grid import frame_grid
from tardiness.io.tables.grid import Grid, listed
from tardiness.io.tables.options import TableOptions, table_options
from tardiness.io.tables.working_time import days_off, names_a_day
from tardiness.problem.errors import InputError
from tardiness.problem.pairs import is_frame


def checked_options(
    source: Source | None, *, holidays: Any = None, changeovers: Any = None, **options: Any
) -> TableOptions:
    """`source` is the file of the jobs, whose sheets the options may name."""
    days = _holidays(holidays, source, options.get("date_order"))
    return table_options(holidays=days, changeovers=_changeovers(changeovers, source), **options)


def _changeovers(given: Any, source: Source | None) -> tuple[Grid, ...] | Mapping[Any, Any] | None:
    if given is None or isinstance(given, Mapping):
        return given
    if is_frame(given):
        return (frame_grid(given, "the frame of changeovers", bool(given.index.name) or _is_labelled(given)),)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"--changeovers: expected a sheet, a file, a DataFrame or none, found {type(given).__name__}")
    if given in ("none", "None", "-"):
        return ()
    found = _named("--changeovers", given, source)
    return tuple(found) if isinstance(found, list) else (text_grid(found, table_options()),)


def _is_labelled(frame: Any) -> bool:
    """Whether its index holds the labels of a matrix."""
    labels = frame.index.tolist()
    return labels != list(range(len(labels))) or labels == frame.columns.tolist()


def _holidays(given: Any, source: Source | None, date_order: str | None) -> set[int]:
    days: set[int] = set()
    single = isinstance(given, str) or not isinstance(given, Iterable)
    for item in [] if given is None else [given] if single else given:
        if isinstance(item, os.PathLike) or (isinstance(item, str) and not names_a_day(item)):
            found = _named("--holidays", item, source)
            if isinstance(found, list):
                lines = [", ".join(map(_day_text, row)) for grid in found for row in grid.rows]
            else:
                lines = found.text.split("\n")
            if not (inside := days_off(lines, date_order, os.fspath(item))):
                raise InputError(f"--holidays: {os.fspath(item)} holds no date such as 2027-03-26")
            days |= inside
        else:
            text = "..".join(map(_day_text, item)) if isinstance(item, tuple | list) else _day_text(item)
            if not (inside := days_off([text], date_order)):
                raise InputError(f"--holidays: expected dates such as 2027-03-26, found {item!r}")
            days |= inside
    return days


def _day_text(cell: Any) -> str:
    whole = isinstance(cell, datetime) and cell == cell and cell.time() == time()
    return date.isoformat(cell) if whole else str(cell).removesuffix("T00:00:00.000000000")


def _named(flag: str, name: Any, source: Source | None) -> list[Grid] | Source:
    """A sheet of the jobs' workbook, the sheets of another, or a text file."""
    sheets = sheets_of(source) if source and is_workbook(source) and isinstance(name, str) else []
    for sheet in sheets:
        if sheet.title.casefold() == name.casefold():
            return [sheet.grid()]
    if not os.path.exists(os.path.expanduser(name)):
        kinds = "date, sheet or file" if flag == "--holidays" else "sheet or file"
        known = f"; the sheets are {listed([repr(sheet.title) for sheet in sheets], 20)}" if sheets else ""
        raise InputError(f"{flag}: there is no {kinds} {os.fspath(name)!r}{known}")
    found = load(name, source.encoding if source else None)
    return sheet_grids(found) if is_workbook(found) else found
