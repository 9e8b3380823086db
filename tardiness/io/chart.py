"""What the picture and the page of a schedule have in common: where things lie in time, and their colours."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from itertools import cycle
from typing import Any

from tardiness.io.narrow import short_date
from tardiness.io.report import escaped, figure_text
from tardiness.problem.hours import DAY, WEEKDAYS
from tardiness.problem.schedule import Schedule

# Blue and vermilion stay apart for readers who confuse red and green.
ON_TIME, LATE, EARLY = "#0072B2", "#D55E00", "#009E73"
SETUP, SETUP_EDGE, BREAK, WHITE = "#F0C84B", "#A98600", "#D9D9D9", "#FFFFFF"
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
_MOST_DAYS = 1_000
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


def edge_colour(colour: str) -> str:
    """A thin bar is all edge, so only white gets another."""
    return "#555555" if colour == WHITE else colour


class Timeline:
    """Turns the instance's times into places on an axis: the days since `origin`, or without one its own numbers.

    Working time is drawn without the hours between, which would take most of the room. `days` then labels it.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._scale, calendar = schedule.instance._data.time_scale, schedule.instance._calendar
        self._calendar = calendar
        self.origin = calendar.start.replace(tzinfo=None) if calendar and not calendar.hours else None
        self.unit = calendar.unit_seconds / DAY if calendar and self.origin else 1.0

    def at(self, times: Iterable[Time]) -> list[float]:
        return [float(time / self._scale) * self.unit for time in times]

    def days(self, left: float, right: float, most: int) -> list[tuple[float, str]]:
        """Where each working day begins, with its name. Only every so many are named; the others get no text."""
        calendar = self._calendar
        if not calendar or not calendar.hours:
            return []
        first, last = (calendar.date(place).toordinal() for place in (left, right))
        step = (last - first) // _MOST_DAYS + 1
        found = []
        for day in map(date.fromordinal, range(first, last + 1, step)):
            begin, end = (calendar.time(each, closing=True) for each in (day - timedelta(1), day))
            begin = Fraction(0) if begin < 0 < end else begin
            if left <= begin < end and begin < right:
                found.append((float(begin), day))
        every = -(-len(found) // most) or 1
        return [
            (place, "" if k % every else f"{WEEKDAYS[day.weekday()]} {short_date(day)}")
            for k, (place, day) in enumerate(found)
        ]


def window(schedule: Schedule, line: Timeline) -> tuple[float, float]:
    """All of the schedule, and those due dates that lie near it. The others are drawn at the edge."""
    data = schedule.instance._data
    if not data.p:
        return 0.0, line.unit
    first: Time = min(*schedule._starts, *data.r, *[0] * bool(data.setups or data.changeovers))
    last = max(schedule._ends)
    reach = Fraction((last - first) or data.time_scale, 2)
    limits = (*data.d, *data.deadline.values(), *(data.due_from if any(data.earliness_weight) else ()))
    near = [first, last, *(time for time in limits if first - reach <= time <= last + reach)]
    left, right = line.at([min(near), max(near)])
    margin = ((right - left) or line.unit) * 0.015
    return left - margin, right + margin
