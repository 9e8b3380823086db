"""The user's say in how a table is read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timezone
from typing import Any

from tardiness.io.tables.dates import ORDERS, read_date
from tardiness.io.tables.headers import FIELDS, recognise, unit_named
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.errors import InputError, unknown_name

_SKIP = ("", "-", "_", "skip", "ignore", "none")


@dataclass(frozen=True)
class TableOptions:
    order: tuple[str | None, ...] | None
    """The field of each column from the left; None for one to skip."""
    named: dict[str, str | None]
    """The header of a field; None to leave the field out."""
    start: datetime | None
    unit: str | None
    date_order: str | None
    decimal: str | None
    """The decimal mark itself."""


def table_options(
    *,
    columns: Any = None,
    start: Any = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> TableOptions:
    """Check the options of `read` and `from_frame` that concern a table."""
    if unit is not None and unit_named(unit) not in SECONDS_IN:
        raise unknown_name("unit", unit, SECONDS_IN)
    if date_order is not None and date_order not in ORDERS:
        raise unknown_name("date order", date_order, ORDERS)
    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if decimal not in list(marks):
        raise unknown_name("decimal mark", decimal, ["point", "comma"])
    moment = None if start is None else checked_start(start, date_order)
    return TableOptions(*_columns(columns), moment, unit_named(unit), date_order, marks[decimal])


def checked_start(start: Any, date_order: str | None = None) -> datetime:
    """The moment that is time 0. A time zone becomes a fixed offset, so that differences are elapsed time."""
    moment = start
    if isinstance(start, str):
        readings = {read_date(start.strip(), order) for order in ([date_order] if date_order else ["dmy", "mdy"])}
        if len(readings - {None}) > 1:
            raise InputError(f"--start: day and month are ambiguous in {start!r}; write it as year-month-day")
        moment = next(iter(readings - {None}), None)
    if not isinstance(moment, date) or moment != moment:
        raise InputError(f"--start: expected a date such as 2027-03-01 or '2027-03-01 08:00', found {start!r}")
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    offset = moment.utcoffset()
    return datetime.combine(moment.date(), moment.time(), None if offset is None else timezone(offset))


def _columns(columns: Any) -> tuple[tuple[str | None, ...] | None, dict[str, str | None]]:
    if columns is None:
        return None, {}
    if isinstance(columns, str):
        columns = _assignments(columns) if "=" in columns else columns.split(",")
    if isinstance(columns, Mapping):
        _check_once([_field(name) for name in columns])
        return None, {_field(name): None if _skipped(header) else str(header) for name, header in columns.items()}
    if not isinstance(columns, Iterable):
        raise InputError(f"--columns: expected names such as 'p,w,d' or {{'due': 'Ship by'}}, found {columns!r}")
    order = tuple(None if _skipped(name) else _field(name) for name in columns)
    _check_once([name for name in order if name])
    for needed in ("processing", "due"):
        if needed not in order:
            raise InputError(f"--columns names no {needed} column; list every column, as in p,w,d, or use field=header")
    return order, {}


def _assignments(text: str) -> dict[str, str]:
    pairs: list[list[str]] = []
    for part in text.split(","):
        if "=" in part:
            pairs.append(part.split("=", 1))
        elif pairs:
            pairs[-1][1] += f",{part}"  # a comma inside a header
        else:
            raise InputError(f"--columns: expected field=header, found {part!r}")
    _check_once([_field(name) for name, _ in pairs])
    return {name: header.strip() for name, header in pairs}


def _skipped(name: Any) -> bool:
    return name is None or str(name).strip().lower() in _SKIP


def _field(name: Any) -> str:
    field = recognise(str(name).strip()).field
    if field is None or field not in FIELDS:
        raise unknown_name("field in --columns", name, FIELDS)
    return field


def _check_once(fields: list[str]) -> None:
    for name in fields:
        if fields.count(name) > 1:
            raise InputError(f"--columns names {name} twice")
