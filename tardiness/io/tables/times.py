"""Brings a table's times, in whatever units and dates, to numbers in one unit."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from tardiness.io.tables.cells import Span, seconds_of
from tardiness.io.tables.dates import needs_order, read_date
from tardiness.io.tables.grid import Remarks, Table
from tardiness.io.tables.options import TableOptions
from tardiness.problem.calendar import SECONDS_IN, Calendar
from tardiness.problem.errors import InputError
from tardiness.problem.numbers import exact

_SERIAL_ZERO = date(1899, 12, 30).toordinal()  # a spreadsheet counts days from here
_ASK_START = "say when the machine is free with --start, such as --start '2027-03-01 08:00'"
_ASK_UNIT = "give --unit, such as --unit hours, or put the unit in the header, as in 'duration (h)'"


class TimeScale:
    """The unit of a table, and the conversion of its columns, which `CellReader` has read, to that unit."""

    def __init__(self, table: Table, times: dict[str, list[Any]], options: TableOptions, remarks: Remarks) -> None:
        self._table, self._times, self._remarks, self._start = table, times, remarks, options.start
        self._kinds = {name: set(map(type, values)) - {type(None)} for name, values in times.items()}
        self._refuse_dates_without_start()
        self._units = {name: table.columns[name].unit for name in times}
        named = self._named_units()
        self.unit = options.unit or next(iter(named), None)
        if len({*named, self.unit}) > 1 and (odd := set(named) - set(SECONDS_IN)):
            other = min({*named, str(self.unit)} - {min(odd)})
            raise InputError(f"{table.grid.name}: cannot convert between {min(odd)} and {other}; use one unit")
        if self._start and self.unit not in SECONDS_IN:
            reason = f"dates cannot be counted in {self.unit}" if self.unit else "dates need the unit of the times"
            raise InputError(f"{table.grid.name}: {reason}; {_ASK_UNIT}")
        for name in times:
            if not self._units[name] and any(not issubclass(kind, Span | date) for kind in self._kinds[name]):
                self._refuse_serial_dates(name)
                if named and not options.unit:
                    self._assume_unit(name, named)
        if self.unit:
            remarks.facts.append(f"times are in {self.unit}" + (f" from {self._start}" if self._start else ""))

    def numbers(self, name: str) -> list[Any]:
        values, own = self._times[name], self._units[name] or self.unit
        if own == self.unit and not any(issubclass(kind, Span | date) for kind in self._kinds[name]):
            return values
        convert, unit = self._seconds(name, SECONDS_IN[str(own)]), SECONDS_IN[str(self.unit)]
        numbers: list[Any] = []
        known: dict[int | Fraction | None, Any] = {None: None}
        try:
            for value in values:
                seconds = None if value is None else convert(value)
                if seconds not in known and seconds is not None:
                    known[seconds] = Fraction(seconds, unit) if seconds % unit else seconds // unit
                numbers.append(known[seconds])
        except ValueError as fault:
            raise self._table.fault(name, len(numbers), fault) from None
        return numbers

    def _seconds(self, name: str, own: int) -> Callable[[Any], int | Fraction]:
        start, column = self._start, self._table.columns[name]
        self._remark_on_moments(name)

        def convert(value: Any) -> int | Fraction:
            if type(value) is Span:
                if not (value.clock and start and name != "processing" and not column.unit):
                    return value.seconds
                seconds = value.seconds - seconds_of(start - datetime.combine(start.date(), time(), start.tzinfo))
            elif start and isinstance(value, date):
                seconds = seconds_of(_elapsed(start, value, whole_day=name != "release"))
            else:
                return value * own if type(value) is int else exact(value) * own
            return max(seconds, 0) if name == "release" else seconds

        return convert

    def _remark_on_moments(self, name: str) -> None:
        label, values = self._table.columns[name].label, self._times[name]
        if date in self._kinds[name]:
            edge = "start" if name == "release" else "end"
            self._remarks.facts.append(f"in {label} a date without a time of day means the {edge} of that day")
        if name == "processing" or self._units[name]:
            return
        if any(type(value) is Span and value.clock for value in values):
            if self._start:
                self._remarks.facts.append(f"in {label} a time of day is on {self._start.date()}")
            else:
                self._remarks.assumptions.append(f"{label} is counted from 0:00; if it has times of day, give --start")

    def _named_units(self) -> list[str]:
        """Every unit that a header or a cell names, that of the processing times first."""
        named: dict[str, None] = {}
        for name, values in self._times.items():
            if self._units[name] == "d?":  # the due date's symbol, unless other columns have units too
                self._units[name] = "days" if named or self._start else None
            named |= dict.fromkeys(filter(None, [self._units[name]]))
            if Span in self._kinds[name]:
                named |= dict.fromkeys(value.unit for value in values if type(value) is Span)
        return list(named)

    def _assume_unit(self, name: str, named: list[str]) -> None:
        label = self._table.columns[name].label
        if len(named) > 1:
            raise InputError(f"{self._table.grid.name}: {label} may be in {' or '.join(named)}; {_ASK_UNIT}")
        self._remarks.assumptions.append(f"{label} names no unit, and is taken to be in {self.unit}; --unit sets it")

    def _refuse_dates_without_start(self) -> None:
        for name, values in self._times.items():
            if not self._start and any(issubclass(kind, date) for kind in self._kinds[name]):
                job = next(k for k, value in enumerate(values) if isinstance(value, date))
                raise self._table.fault(name, job, f"{values[job]} is a date; {_ASK_START}")

    def _refuse_serial_dates(self, name: str) -> None:
        """A date that has lost its format is a plausible number, and would make every job look early."""
        if not self._start or name == "processing":
            return
        serial, digits = self._start.toordinal() - _SERIAL_ZERO, self._start.year * 10_000
        try:
            numbers = [float(value) for value in self._times[name] if not isinstance(value, Span | date | None)]
        except (TypeError, ValueError, OverflowError):
            return  # the instance names the cell
        for low, high in ((serial - 1_000, serial + 2_000), (digits - 20_000, digits + 60_000)):
            if low < min(numbers) and max(numbers) < high:
                raise InputError(
                    f"{self._table.grid.name}, {self._table.columns[name].label}: {numbers[0]:.10g} looks like a date "
                    "stored as a number; write it as a date, or put the unit in the header, as in 'due (min)'"
                )


def break_in_numbers(edges: list[Any], calendar: Calendar | None, date_order: str | None) -> list[Any]:
    """A break whose edges may be dates. It takes in the whole of a day that is given without a time."""
    numbers = list(edges)
    for k, edge in enumerate(edges):
        if not isinstance(edge, str):
            continue
        if needs_order(edge) and not date_order:
            raise InputError(f"break {edges}: give --date-order dmy or --date-order mdy, or write dates as 2027-03-01")
        if moment := read_date(edge, date_order or "ymd"):
            if calendar is None:
                raise InputError(f"break {edges}: {edge} is a date; {_ASK_START}")
            try:
                elapsed = _elapsed(calendar.start, moment, whole_day=k > 0)
            except ValueError as fault:
                raise InputError(f"break {edges}: {fault}") from None
            numbers[k] = Fraction(seconds_of(elapsed), SECONDS_IN[calendar.unit])
    return numbers


def _elapsed(start: datetime, moment: date, whole_day: bool) -> timedelta:
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time(), start.tzinfo) - start + timedelta(days=whole_day)
    if moment.tzinfo and not start.tzinfo:
        raise ValueError(f"{moment} has a time zone; give --start one too, such as 2027-03-01T08:00+01:00")
    return (moment if moment.tzinfo or not start.tzinfo else moment.replace(tzinfo=start.tzinfo)) - start
