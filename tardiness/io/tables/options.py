"""The user's say in how a table is read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timezone
from fractions import Fraction
from typing import Any

from tardiness.io.tables.dates import ORDERS, read_date
from tardiness.io.tables.grid import Grid, Unsettled
from tardiness.io.tables.headers import FIELDS, recognise, unit_named
from tardiness.io.tables.working_time import working_hours
from tardiness.problem.calendar import SECONDS_IN, Calendar, seconds_in
from tardiness.problem.errors import InputError, unknown_name
from tardiness.problem.hours import WorkingHours
from tardiness.problem.numbers import exact

ASK_START = "say when the machine is free with --start, such as --start '2027-03-01 08:00'"
SOME_START = datetime(2027, 3, 1)
_WEIGHT = re.compile(r"([^=]*)=\s*([0-9./]{1,40})\s*(?:[,;]|$)")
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
    hours: WorkingHours | None = None
    pause: bool = True
    changeovers: tuple[Grid, ...] | Mapping[Any, Any] | None = None
    """The grids in which to look for them, or their times; None to look beside the jobs."""
    set_up_for: str | int | None = None
    machine: str | None = None
    weights: Mapping[str, Fraction] | None = None
    aside: frozenset[str] = frozenset()
    """The fields whose fault has been noted, and is passed over to find the next."""

    def with_guess(self, guess: Mapping[str, Any]) -> TableOptions:
        aside = self.aside | {guess["aside"]} if "aside" in guess else self.aside
        return replace(self, **{**guess, "aside": aside, "named": self.named | guess.get("named", {})})

    def check_start(self) -> None:
        if not self.pause and not self.hours:
            raise Unsettled("--no-pause needs the working hours; give --hours, or leave it out", pause=True)
        if self.hours and not self.start:
            raise Unsettled(f"working hours and holidays need dates; {ASK_START}", start=SOME_START)

    def seconds_in(self, unit: str) -> int:
        try:
            return seconds_in(unit, self.hours)
        except ValueError as fault:
            raise InputError(str(fault)) from None

    def calendar(self, unit: str | None) -> Calendar | None:
        if self.start is None or unit is None:
            return None
        self.seconds_in(unit)
        return Calendar(self.start, unit, self.hours, self.pause)


def table_options(
    *,
    columns: Any = None,
    start: Any = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    hours: Any = None,
    holidays: Iterable[int] = (),
    no_pause: bool = False,
    changeovers: tuple[Grid, ...] | Mapping[Any, Any] | None = None,
    set_up_for: str | int | None = None,
    machine: Any = None,
    weights: Any = None,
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
    return TableOptions(
        *_columns(columns),
        start=moment,
        unit=unit_named(unit),
        date_order=date_order,
        decimal=marks[decimal],
        hours=working_hours(hours, holidays),
        pause=not no_pause,
        changeovers=changeovers,
        set_up_for=set_up_for,
        machine=None if machine is None else str(machine),
        weights=None if weights is None else _weights(weights),
    )


def _weights(given: Any) -> dict[str, Fraction]:
    fault = InputError(f"--weights: expected a number of 0 or more for each word, as in High=3,Low=1, found {given!r}")
    items: list[Any] = list(given.items()) if isinstance(given, Mapping) else []
    if isinstance(given, str) and not _WEIGHT.sub("", given).strip():
        items = _WEIGHT.findall(given)
    try:
        weights = {" ".join(str(word).split()): Fraction(x) if isinstance(x, str) else exact(x) for word, x in items}
    except (ValueError, ZeroDivisionError):
        raise fault from None
    if not weights or min(weights.values()) < 0 or len({word.casefold() for word in weights}) < len(items):
        raise fault
    return weights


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
        columns = assignments(columns) if "=" in columns else columns.split(",")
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


def assignments(text: str) -> dict[str, str]:
    """The headers by field, from text such as `due=Ship by,p=3`."""
    pairs: list[list[str]] = []
    for part in text.split(","):
        if "=" in part:
            pairs.append(part.split("=", 1))
        elif pairs:
            pairs[-1][1] += f",{part}"  # a comma inside a header
        else:
            raise InputError(f"--columns: expected field=header, found {part!r}")
    _check_once([_field(name) for name, _ in pairs])
    return {_field(name): header.strip() for name, header in pairs}


def _skipped(name: Any) -> bool:
    return name is None or str(name).strip().lower() in _SKIP


def _field(name: Any) -> str:
    field = recognise(str(name).strip()).field
    field = "earliness_weight" if field == "earliness" else field
    if field is None or field not in FIELDS:
        raise unknown_name("field in --columns", name, FIELDS)
    return field


def _check_once(fields: list[str]) -> None:
    for name in fields:
        if fields.count(name) > 1:
            raise InputError(f"--columns names {name} twice")
