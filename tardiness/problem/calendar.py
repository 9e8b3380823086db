"""The link between an instance's numbers and dates.

With working hours the numbers count working time, so no method needs to know when the plant is closed.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import ceil, gcd, lcm
from typing import Any

from tardiness.problem.hours import DAY, Seconds, WorkingHours

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": DAY, "weeks": 7 * DAY}

Time = int | float | Fraction


def is_moment(value: Any) -> bool:
    """A date, with or without a time of day."""
    return isinstance(value, dt.date)


def seconds_of(length: dt.timedelta) -> Seconds:
    whole = length.days * DAY + length.seconds
    return whole + Fraction(length.microseconds, 10**6) if length.microseconds else whole


def seconds_in(unit: str, hours: WorkingHours | None) -> int:
    """The length of a unit. With working hours a day is a working day, and a week a working week."""
    if hours is None or SECONDS_IN[unit] < DAY:
        return SECONDS_IN[unit]
    if unit == "weeks":
        return hours.week
    if hours.working_day is None:
        raise ValueError("the working days differ in length, so times cannot be counted in days; give them in hours")
    return hours.working_day


def moment_text(moment: dt.date) -> str:
    if isinstance(moment, dt.datetime):
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return moment.isoformat()


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and one unit of time is one of `unit`, a key of `SECONDS_IN`.

    While the plant is closed no time passes, so one time can have many dates. `closing` then asks for the first,
    which suits an end, and not for the last, which suits a start.
    """

    start: dt.datetime
    unit: str
    hours: WorkingHours | None = None
    pause: bool = True
    """Whether a job may stop when the plant closes, and go on when it opens."""

    @cached_property
    def unit_seconds(self) -> int:
        return seconds_in(self.unit, self.hours)

    def date(self, time: Time, closing: bool = False) -> dt.datetime:
        """The moment at `time`, to the microsecond."""
        seconds = Fraction(time) * self.unit_seconds
        if self.hours:
            seconds = Fraction(self.hours.instant(self._worked + seconds, closing) - self._origin)
        return self.start + dt.timedelta(microseconds=round(seconds * 10**6))

    def text(self, time: Time, closing: bool = False) -> str:
        return moment_text(self.date(time, closing))

    def time(self, moment: dt.date | str, closing: bool = False) -> Fraction:
        """The time at a moment. A day stands for its beginning or, if `closing`, for the end of its work."""
        return Fraction(self.seconds(moment, closing), self.unit_seconds)

    def seconds(self, moment: dt.date | str, closing: bool = False) -> Seconds:
        """`time`, counted in seconds."""
        if isinstance(moment, str):
            moment = read_iso(moment)
        if closing and not isinstance(moment, dt.datetime):
            day = moment.toordinal()
            elapsed = (self.hours.closing_time(day) if self.hours else (day + 1) * DAY) - self._origin
        else:
            elapsed = self._elapsed(moment)
        return self.hours.worked(self._origin + elapsed) - self._worked if self.hours else elapsed

    def length(self, length: dt.timedelta) -> Fraction:
        return Fraction(seconds_of(length), self.unit_seconds)

    def is_open(self, moment: dt.date) -> bool:
        """Whether the plant works at this moment, or opens or closes at it."""
        if self.hours is None:
            return True
        instant = self._origin + self._elapsed(moment)
        return any(begin <= instant <= end for begin, end in self.hours.stretches(instant - 1, instant))

    def closings(self, begin: Time, end: Time) -> list[Fraction]:
        """The times at which the plant closes, strictly between two times."""
        if self.hours is None or end <= begin:
            return []
        first, last = (self._worked + Fraction(time) * self.unit_seconds for time in (begin, end))
        opens, closes = self.hours.instant(first, False), self.hours.instant(last, True)
        ends = (finish for _, finish in self.hours.stretches(opens, closes) if opens < finish < closes)
        return [Fraction(self.hours.worked(finish) - self._worked, self.unit_seconds) for finish in ends]

    @cached_property
    def denominator(self) -> int:
        """A common denominator of the times at which the plant closes."""
        edges = (edge for shifts in self.hours.shifts for shift in shifts for edge in shift) if self.hours else ()
        steps = (gcd(DAY, *edges), self._worked)
        return lcm(*(Fraction(step, self.unit_seconds).denominator for step in steps))

    def _elapsed(self, moment: dt.date) -> Seconds:
        start = self.start
        if not isinstance(moment, dt.datetime):
            return moment.toordinal() * DAY - self._origin
        if moment.tzinfo and not start.tzinfo:
            raise ValueError(f"{moment} has a time zone; give --start one too, such as 2027-03-01T08:00+01:00")
        local = moment if moment.tzinfo or not start.tzinfo else moment.replace(tzinfo=start.tzinfo)
        return seconds_of(local - start)

    @cached_property
    def _origin(self) -> Seconds:
        return DAY + seconds_of(self.start.replace(tzinfo=None) - dt.datetime.min)

    @cached_property
    def _worked(self) -> Seconds:
        return self.hours.worked(self._origin) if self.hours else 0


def read_iso(text: str) -> dt.date:
    """A date without a time of day stays a `date`."""
    try:
        if text[4:5] == "-":
            return dt.date.fromisoformat(text) if len(text) == 10 else dt.datetime.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"expected a number, or a date such as '2027-03-01 08:00', found {text!r}")


@dataclass(frozen=True)
class Fences:
    """The times that no job may run across when jobs do not pause, counted in 1/`scale`. They have no end."""

    calendar: Calendar
    scale: int

    def between(self, start: int | Fraction, end: int | Fraction) -> list[int]:
        times = self.calendar.closings(Fraction(start, self.scale), Fraction(end, self.scale))
        return [int(time * self.scale) for time in times]

    def until(self, end: int | Fraction) -> list[int]:
        return self.between(0, end)

    @property
    def period(self) -> int:
        return self._hours.week * self.scale // self.calendar.unit_seconds

    @cached_property
    def regular_from(self) -> int:
        """From here on they repeat every `period`."""
        day = min(self._hours.first_usual_day, dt.date.max.toordinal())
        return max(ceil(self.calendar.time(dt.date.fromordinal(day)) * self.scale), 0)

    @property
    def longest(self) -> int | None:
        """The longest stretch between two of them; None if the plant closes only for holidays."""
        return None if self._stretches[-1][1] is None else max(b - a for a, b in self._stretches if b is not None)

    def wait(self, length: int) -> int:
        """The most that a job of this length waits for a stretch that holds it."""
        worst = latest_start = 0
        for begin, end in self._stretches:
            if end is None or end - begin >= length:
                worst, latest_start = max(worst, begin - latest_start), (end or 0) - length
        return worst

    @cached_property
    def _stretches(self) -> list[tuple[int, int | None]]:
        """Those up to the last holiday, and enough to show every stretch of a usual week twice."""
        times = [0, *self.until(self.regular_from + 3 * self.period + 1)]
        found: list[tuple[int, int | None]] = list(pairwise(times))
        return [*found, (times[-1], None)] if self._hours.week == 7 * DAY else found

    @property
    def _hours(self) -> WorkingHours:
        return self.calendar.hours or WorkingHours()
