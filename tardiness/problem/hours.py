"""A plant's week and its holidays, and the count of the seconds that it works.

Days are ordinals, as `date.toordinal` gives them. An instant is its day times `DAY` plus its second of that day.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby

DAY = 86_400
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

Seconds = int | Fraction
Spans = tuple[tuple[int, int], ...]


def joined(spans: Iterable[tuple[int, int]]) -> Spans:
    """In order, with those that touch or overlap made one."""
    found: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if found and begin <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], end)
        elif begin < end:
            found.append((begin, end))
    return tuple(found)


@dataclass(frozen=True)
class WorkingHours:
    """A shift belongs to the day on which it begins, so a holiday takes away the night that follows it."""

    shifts: tuple[Spans, ...] = (((0, DAY),),) * 7
    """From Monday on, in seconds since the day began. A shift may end on the next day."""
    holidays: frozenset[int] = frozenset()

    @property
    def week(self) -> int:
        """The seconds worked in a week without holidays."""
        return self._usual[7]

    @cached_property
    def working_day(self) -> int | None:
        """The length of a working day, if all are equally long."""
        lengths = {_length(shifts) for shifts in self.shifts if shifts}
        return lengths.pop() if len(lengths) == 1 else None

    @cached_property
    def first_usual_day(self) -> int:
        """From this day on every week is the same."""
        return max(self.holidays, default=-1) + 2

    def worked(self, instant: Seconds) -> Seconds:
        """The seconds worked up to an instant, since the first day of the year 1."""
        day, second = divmod(instant, DAY)
        return self._before(day) + sum(min(second, end) - begin for begin, end in self._open(day) if begin < second)

    def instant(self, worked: Seconds, closing: bool) -> Seconds:
        """When so much has been worked: the first such instant if `closing`, otherwise the last."""
        day = self._day_of(worked, closing)
        rest = worked - self._before(day)
        *earlier, last = self._open(day)
        for begin, end in earlier:
            if rest < end - begin or (closing and rest == end - begin):
                return day * DAY + begin + rest
            rest -= end - begin
        return day * DAY + last[0] + rest

    def closing_time(self, day: int) -> int:
        """The instant by which a day's work is over: midnight, or the end of its night shift."""
        return day * DAY + max([DAY, *(end for _, end in self._shifts(day, self.holidays))])

    def stretches(self, first: Seconds, last: Seconds) -> Iterator[tuple[int, int]]:
        """The instants between which the plant works, on the days from one instant to another."""
        days = range(first // DAY, last // DAY + 1)
        yield from joined((day * DAY + begin, day * DAY + end) for day in days for begin, end in self._open(day))

    def texts(self) -> list[str]:
        """The week in the form that users give it."""
        found = []
        for shifts, group in groupby(range(7), self.shifts.__getitem__):
            days = [WEEKDAYS[k] for k in group]
            label = days[0] if len(days) == 1 else f"{days[0]}-{days[-1]}"
            for begin, end in shifts:
                parts = [(begin, end)] if end - begin <= DAY else [(begin, DAY - 60), (DAY - 60, end)]
                found += [f"{label} {_clock(a)}-{_clock(b if b <= DAY else b - DAY)}" for a, b in parts]
        return found

    def holiday_texts(self) -> list[str]:
        """Dates, and ranges of them."""
        runs = joined((day, day + 1) for day in self.holidays)
        return [f"{date.fromordinal(a)}" + (f"..{date.fromordinal(b - 1)}" if b > a + 1 else "") for a, b in runs]

    def _shifts(self, day: int, off: frozenset[int]) -> Spans:
        return () if day in off else self.shifts[(day - 1) % 7]

    def _open(self, day: int) -> Spans:
        """The working spans of a day, from midnight to midnight."""
        if day in self.holidays or day - 1 in self.holidays:
            return self._spans(day, self.holidays)
        return self._usual_days[(day - 1) % 7]

    def _spans(self, day: int, off: frozenset[int]) -> Spans:
        night = [(0, end - DAY) for _, end in self._shifts(day - 1, off)]
        return joined([*night, *((begin, min(end, DAY)) for begin, end in self._shifts(day, off))])

    @cached_property
    def _usual_days(self) -> list[Spans]:
        return [self._spans(day, frozenset()) for day in range(1, 8)]

    @cached_property
    def _usual(self) -> list[int]:
        """The seconds worked in a week before each of its days."""
        return [0, *accumulate(map(_length, self._usual_days))]

    @cached_property
    def _losses(self) -> tuple[list[int], list[int]]:
        """The days that holidays touch, and the seconds lost before each."""
        days = sorted({day + k for day in self.holidays for k in (0, 1)})
        lost = (_length(self._usual_days[(day - 1) % 7]) - _length(self._open(day)) for day in days)
        return days, [0, *accumulate(lost)]

    def _before(self, day: int) -> int:
        (weeks, weekday), (days, lost) = divmod(day - 1, 7), self._losses
        return weeks * self.week + self._usual[weekday] - lost[bisect_left(days, day)]

    def _day_of(self, worked: Seconds, closing: bool) -> int:
        first, last = worked // self.week * 7 - 6, (worked + self._losses[1][-1]) // self.week * 7 + 9
        find = bisect_left if closing else bisect_right
        return first + find(range(first, last), worked, key=self._before) - 1


def _length(spans: Spans) -> int:
    return sum(end - begin for begin, end in spans)


def _clock(second: int) -> str:
    return f"{second // 3_600:02}:{second // 60 % 60:02}"
