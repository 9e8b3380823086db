"""Brings a table's times, in whatever units and dates, to numbers in one unit."""

from __future__ import annotations

from collections.abc import Callable, Collection
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any

from tardiness.io.tables.cells import Span
from tardiness.io.tables.dates import needs_order, read_date
from tardiness.io.tables.grid import Remarks, Table, Unsettled
from tardiness.io.tables.options import ASK_START, SOME_START, TableOptions
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.dated import MOMENTS
from tardiness.problem.errors import InputError
from tardiness.problem.numbers import exact, plain

_SERIAL_ZERO = date(1899, 12, 30).toordinal()  # a spreadsheet counts days from here
_ASK_UNIT = "give --unit, such as --unit hours, or put the unit in the header, as in 'duration (h)'"


class TimeScale:
    """The unit of a table, and the conversion of its columns, which `CellReader` has read, to that unit.

    The columns `by_row` have a unit for each row, and none of those has a claim to be the table's.
    """

    def __init__(
        self,
        table: Table,
        times: dict[str, list[Any]],
        options: TableOptions,
        remarks: Remarks,
        by_row: Collection[str] = (),
    ) -> None:
        self._table, self._times, self._remarks, self._start = table, times, remarks, options.start
        self._options = options
        self._kinds = {name: set(map(type, values)) - {type(None)} for name, values in times.items()}
        self._refuse_dates_without_start()
        options.check_start()
        self._units = {name: table.columns[name].unit for name in times}
        if options.hours:
            self._units = {name: "days" if unit == "working days" else unit for name, unit in self._units.items()}
        named = self._named_units(by_row)
        self.unit = options.unit or next(iter(named), None)
        if len({*named, self.unit}) > 1 and (odd := set(named) - set(SECONDS_IN)):
            other = min({*named, str(self.unit)} - {min(odd)})
            raise InputError(f"{table.grid.name}: cannot convert between {min(odd)} and {other}; use one unit")
        if self._start and self.unit is None and "processing" in options.aside:
            self.unit = "hours"  # the cells at fault may name it
        if self._start and self.unit is None:
            raise Unsettled(f"{table.grid.name}: dates need the unit of the times; {_ASK_UNIT}", unit="hours")
        if self._start and self.unit not in SECONDS_IN:
            raise InputError(f"{table.grid.name}: dates cannot be counted in {self.unit}; give the times in hours")
        self.calendar = options.calendar(self.unit)
        for name in times:
            if not self._units[name] and any(not issubclass(kind, Span | date) for kind in self._kinds[name]):
                self._refuse_serial_dates(name)
                if named and not options.unit:
                    self._assume_unit(name, named)
        for unit in {"days", "weeks"} & {*named, self.unit} if options.hours else ():
            if (seconds := options.seconds_in(unit)) != SECONDS_IN[unit]:
                remarks.assumptions.append(f"{unit} are taken as working {unit} of {plain(seconds, 3_600):g} hours")
        if self.unit:
            unit = f"working {self.unit}" if options.hours else self.unit
            remarks.facts.append(f"times are in {unit}" + (f" from {self._start}" if self._start else ""))

    def dates(self) -> dict[str, list[date | None]]:
        """By field, the cells that are dates."""
        dated = [name for name, kinds in self._kinds.items() if any(issubclass(kind, date) for kind in kinds)]
        return {name: [value if isinstance(value, date) else None for value in self._times[name]] for name in dated}

    def numbers(self, name: str) -> list[Any]:
        values, own = self._times[name], self._units[name] or self.unit
        if own == self.unit and not any(issubclass(kind, Span | date) for kind in self._kinds[name]):
            return values
        convert, unit = (
            self._seconds(name, self._options.seconds_in(str(own))),
            self._options.seconds_in(str(self.unit)),
        )
        numbers: list[Any] = []
        known: dict[int | Fraction | None, Any] = {None: None}
        try:
            for value in values:
                seconds = None if value is None else convert(value)
                if seconds not in known and seconds is not None:
                    known[seconds] = Fraction(seconds, unit) if seconds % unit else seconds // unit
                numbers.append(known[seconds])
        except (ValueError, OverflowError) as fault:
            raise self._table.fault(name, len(numbers), fault) from None
        return numbers

    def _seconds(self, name: str, own: int) -> Callable[[Any], int | Fraction]:
        calendar, column = self.calendar, self._table.columns[name]
        self._remark_on_moments(name)

        def convert(value: Any) -> int | Fraction:
            if type(value) is Span:
                if not (value.clock and calendar and name != "processing" and not column.unit):
                    return value.seconds
                midnight = datetime.combine(calendar.start.date(), time())
                seconds = calendar.seconds(midnight + timedelta(microseconds=round(value.seconds * 10**6)))
            elif calendar and isinstance(value, date):
                seconds = calendar.seconds(value, MOMENTS[name])
            else:
                return value * own if type(value) is int else exact(value) * own
            return max(seconds, 0) if name == "release" else seconds

        return convert

    def _remark_on_moments(self, name: str) -> None:
        label, values = self._table.columns[name].label, self._times[name]
        if date in self._kinds[name]:
            edge = "start" if not MOMENTS[name] else "closing time" if self._options.hours else "end"
            self._remarks.facts.append(f"in {label} a date without a time of day means the {edge} of that day")
        if name == "processing" or self._units[name]:
            return
        if any(type(value) is Span and value.clock for value in values):
            if self._start:
                self._remarks.facts.append(f"in {label} a time of day is on {self._start.date()}")
            else:
                self._remarks.assumptions.append(f"{label} is counted from 0:00; if it has times of day, give --start")

    def _named_units(self, by_row: Collection[str]) -> list[str]:
        """Every unit that a header or a cell names, that of the processing times first."""
        named: dict[str, None] = {}
        last: set[str] = set()
        for name, values in self._times.items():
            if name in by_row:
                last |= {value.unit for value in values if type(value) is Span}
                continue
            if self._units[name] == "d?":  # the due date's symbol, unless other columns have units too
                self._units[name] = "days" if named or last or self._start else None
            named |= dict.fromkeys(filter(None, [self._units[name]]))
            if Span in self._kinds[name]:
                named |= dict.fromkeys(value.unit for value in values if type(value) is Span)
        return list(named | dict.fromkeys(sorted(last, key=lambda unit: (unit != "hours", SECONDS_IN[unit]))))

    def _assume_unit(self, name: str, named: list[str]) -> None:
        label = self._table.columns[name].label
        if len(named) > 1:
            choice = f"{label} may be in {' or '.join(named)}"
            raise Unsettled(f"{self._table.grid.name}: {choice}; {_ASK_UNIT}", unit=named[0])
        self._remarks.assumptions.append(f"{label} names no unit, and is taken to be in {self.unit}; --unit sets it")

    def _refuse_dates_without_start(self) -> None:
        for name, values in self._times.items():
            if not self._start and any(issubclass(kind, date) for kind in self._kinds[name]):
                job = next(k for k, value in enumerate(values) if isinstance(value, date))
                guess = SOME_START.replace(tzinfo=getattr(values[job], "tzinfo", None))
                raise self._table.fault(name, job, f"{values[job]} is a date; {ASK_START}", start=guess)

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


def break_in_dates(edges: list[Any], options: TableOptions) -> list[Any]:
    """A break whose edges may be dates in text."""
    found = list(edges)
    for k, edge in enumerate(edges):
        if not isinstance(edge, str):
            continue
        if needs_order(edge) and not options.date_order:
            advice = "give --date-order dmy or --date-order mdy, or write dates as 2027-03-01"
            raise Unsettled(f"break {edges}: {advice}", date_order="dmy")
        if moment := read_date(edge, options.date_order or "ymd"):
            if options.start is None:
                raise Unsettled(f"break {edges}: {edge} is a date; {ASK_START}", start=SOME_START)
            found[k] = moment
    return found


def simplest(number: Any) -> Any:
    """The fraction that a long decimal was rounded from: 20 minutes stand in a sheet as 0.333333333333333 hours."""
    if not isinstance(number, float | Decimal) or len(str(number)) < 14 or not isfinite(number):
        return number
    near = exact(number).limit_denominator(86_400)
    return near if abs(near - exact(number)) <= abs(near) / 10**14 else number
