"""What the picture and the page of a schedule have in common: where things lie in time, and their colours."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import cycle, pairwise
from typing import Any

from tardiness.io.report import escaped, figure_text
from tardiness.problem.hours import DAY
from tardiness.problem.schedule import Schedule

# Blue and vermilion stay apart for readers who confuse red and green.
ON_TIME, LATE, EARLY = "#0072B2", "#D55E00", "#009E73"
SETUP, SETUP_EDGE, CLOSED, BREAK = "#F0C84B", "#A98600", "#EFEFEF", "#D0D0D0"
_PALETTE = "4477AA 228833 AA3377 66CCEE CCBB44 332288 EE99AA 44AA99 882255 999933 BBBBBB 000000 DDCC77 BB99EE 664422"
_NAMED = {
    "white": "FFFFFF",
    "yellow": "F5DC1E",
    "red": "CC2222",
    "blue": "2255CC",
    "green": "228833",
    "black": "111111",
}
_NAMED |= {"grey": "999999", "gray": "999999", "orange": "EE8822", "brown": "774411", "pink": "EE99AA"}
_NAMED |= {"purple": "772299", "silver": "C8C8C8", "beige": "E6D8B8"}
_MOST_CLOSINGS = 3_000
_LONGEST_LABEL = 32

Time = int | Fraction


def label(value: Any) -> str:
    text = escaped(str(value))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def family_colours(schedule: Schedule) -> dict[Any, str]:
    """Empty without families. A family that is named after a colour gets it, and then no other has it."""
    families = list(dict.fromkeys(schedule.instance._data.family))
    named = {family: _NAMED[key] for family in families if (key := str(family).casefold()) in _NAMED}
    free = cycle([colour for colour in _PALETTE.split() if colour not in named.values()])
    return {family: f"#{named.get(family) or next(free)}" for family in families}


def headline(schedule: Schedule, status: str | None) -> str:
    cost = f"Cost {figure_text(schedule.objective)}" + (f" ({status})" if status else "")
    return f"{cost}: {schedule.late_count:,} of {len(schedule.instance):,} jobs late"


class Timeline:
    """Turns the instance's times into places on an axis: its numbers, or with dates the days since `origin`."""

    def __init__(self, schedule: Schedule) -> None:
        self._scale, self._calendar = schedule.instance._data.time_scale, schedule.instance._calendar
        self.origin = self._calendar.start.replace(tzinfo=None) if self._calendar else None
        self.unit = self._calendar.unit_seconds / DAY if self._calendar else 1.0

    def at(self, times: Iterable[Time], closing: bool = False) -> list[float]:
        calendar = self._calendar
        if calendar and calendar.hours:
            return [self.of(calendar.date(Fraction(time, self._scale), closing)) for time in times]
        return [float(time / self._scale) * self.unit for time in times]

    def of(self, moment: datetime) -> float:
        assert self._calendar is not None
        return (moment - self._calendar.start) / timedelta(days=1)

    def pieces(self, begin: Time, end: Time) -> list[tuple[float, float]]:
        """The parts of a span that lie in working hours."""
        calendar = self._calendar
        if calendar and calendar.hours:
            spans = calendar.pieces(Fraction(begin, self._scale), Fraction(end, self._scale))
            return [(self.of(a), self.of(b)) for a, b in spans]
        return [(float(begin / self._scale) * self.unit, float(end / self._scale) * self.unit)]

    def closed(self, left: float, right: float) -> list[tuple[float, float]]:
        """When the plant is closed, between two places; nothing if that is too often to be seen."""
        calendar = self._calendar
        if not calendar or not calendar.hours or right - left > _MOST_CLOSINGS:
            return []
        first, last = (calendar.time(calendar.start + timedelta(days=place)) for place in (left, right))
        edges = [(left, left), *self.pieces(first * self._scale, last * self._scale), (right, right)]
        return [(a, min(b, right)) for (_, a), (b, _) in pairwise(edges) if a < b]


def window(schedule: Schedule, line: Timeline) -> tuple[float, float]:
    """All of the schedule, and those due dates that lie near it. The others are drawn at the edge."""
    data = schedule.instance._data
    if not data.p:
        return 0.0, line.unit
    first = min(*schedule._starts, *data.r, *[0] * bool(data.setups or data.changeovers))
    last = max(schedule._ends)
    reach = Fraction((last - first) or data.time_scale, 2)
    limits = (*data.d, *data.deadline.values(), *(data.due_from if any(data.earliness_weight) else ()))
    near = [first, last, *(time for time in limits if first - reach <= time <= last + reach)]
    left, right = line.at([min(near)], closing=min(near) < first)[0], line.at([max(near)], closing=True)[0]
    margin = (abs(right - left) or line.unit) * 0.015
    return min(left, right) - margin, max(left, right) + margin
