"""Working hours and holidays as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from tardiness.io.tables.dates import MONTH, needs_order, read_date
from tardiness.problem.errors import InputError
from tardiness.problem.hours import DAY, Spans, WorkingHours, joined

MOST_HOLIDAYS = 5_000

_NOON = DAY // 2
_NAMES = "monday tuesday wednesday thursday friday saturday sunday"
_WEEKDAY = {name[:size]: k for k, name in enumerate(_NAMES.split()) for size in range(2, 10)}
_WEEKDAY |= {"weds": 2, "di": 1, "mi": 2, "do": 3, "so": 6}
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": range(5, 7), "weekends": range(5, 7)}
_TO = r"\s*(?:[-–—]|\.\.|\bto\b)\s*"
_CLOCK = r"(\d{1,2})(?:[:.h]?(\d\d))?\s*([ap]m)?"
_SHIFT = re.compile(rf"{_CLOCK}{_TO}{_CLOCK}(?![\d:])")
_DAYS = re.compile(rf"([a-z]+)\.?(?:{_TO}([a-z]+)\.?)?:?")
_BETWEEN = re.compile(r"(?:[\s,;&+]|\band\b)*")

_MONTH = "|".join(sorted(MONTH, key=len, reverse=True))
_DATE = re.compile(
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)(?!\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ]?(?:{_MONTH})[.,]?[- ]?\d{{4}}|(?:{_MONTH})\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_RANGE = re.compile(r"\s*(?:[-–—:/]+|\.\.+|to|until|through|bis)\s*")
_PART_OF_A_DATE = re.compile(rf"\d[-/.:]\d|\d{{5}}|\d\.? ?(?:{_MONTH})\b|\b(?:{_MONTH})\.? \d\d?\b")
_RANGE_HEADER = re.compile(r"\b(?:from|start|begin|first|von)\b.*\b(?:to|end|until|last|bis)\b")


def working_hours(hours: Any, holidays: Iterable[int]) -> WorkingHours | None:
    """From the texts of `--hours` and the ordinals of the days off. None if there are neither."""
    days = frozenset(holidays)
    texts = [] if hours is None else [hours] if isinstance(hours, str) or not isinstance(hours, Iterable) else hours
    found = [shift for text in texts for shift in _shifts(text)]
    if not found:
        return WorkingHours(holidays=days) if days else None
    week: list[Spans] = [joined(span for day, span in found if day == weekday) for weekday in range(7)]
    return WorkingHours(tuple(week), days)


def _shifts(given: Any) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each weekday with a shift. Days without times are whole, and times without days are daily."""
    fault = InputError(f"--hours: expected days and times such as 'Mon-Fri 06:00-22:00', found {given!r}")
    if not isinstance(given, str) or not given.strip():
        raise fault
    text, position = given.lower().replace("24/7", "daily"), 0
    days: list[int] = []
    timed, latest = False, 0
    while (position := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        if match := _SHIFT.match(text, position):
            first, last = match.groups()[:3], match.groups()[3:]
            begin, end = _second(*first), _second(*last)
            if begin is None or end is None or begin == DAY:
                raise fault
            if (timed and begin < latest < begin + _NOON) or (last[2] == "pm" and begin + _NOON < end):
                _refuse_bare_hour(given, *first)
            if end <= begin < end + _NOON:
                _refuse_bare_hour(given, *last)
            yield from ((day, (begin, end if end > begin else end + DAY)) for day in days or range(7))
            timed, latest = True, end
        elif (match := _DAYS.match(text, position)) and (named := _weekdays(*match.groups())) and (days or not timed):
            days, timed = [*([] if timed else days), *named], False
        else:
            raise fault
        position = match.end()
    if not days and not timed:
        raise fault
    yield from ((day, (0, DAY)) for day in days if not timed)


def _refuse_bare_hour(given: str, hour: str, minute: str | None, half: str | None) -> None:
    """For an hour that would fit the afternoon, as the 5 in 9-5 does. A leading 0, am or pm settles it."""
    if len(hour) == 1 and int(hour) and not half:
        readings = " or ".join(f"{int(hour) + later:02}:{minute or '00'}" for later in (0, 12))
        raise InputError(f"--hours: in {given!r} the hour {hour} may be {readings}; write the one that you mean")


def _weekdays(first: str, last: str | None) -> Sequence[int]:
    if last is None and first in _GROUPS:
        return _GROUPS[first]
    if first not in _WEEKDAY or (last or first) not in _WEEKDAY:
        return ()
    begin = _WEEKDAY[first]
    return [(begin + k) % 7 for k in range((_WEEKDAY[last or first] - begin) % 7 + 1)]


def _second(hour: str, minute: str | None, half: str | None) -> int | None:
    if int(minute or 0) > 59 or (half and not 1 <= int(hour) <= 12):
        return None
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    second = hours * 3_600 + int(minute or 0) * 60
    return second if second <= DAY else None


def names_a_day(text: str) -> bool:
    """Whether the text is dates, and so not the name of a file."""
    return _DATE.match(text.strip().lower()) is not None and not re.search(r"\.[a-z]{3,4}$", text.lower())


def days_off(lines: Sequence[str], date_order: str | None = None, file: str | None = None) -> set[int]:
    """The ordinals of the dates and ranges in the lines. In a file there may be headers and names beside them."""
    texts = [line.lower().partition("#")[0] for line in lines]
    place = file or "--holidays"
    order = date_order or _order([found for text in texts for found in _DATE.findall(text)], place)
    days: set[int] = set()
    paired = False  # a header has said that the two dates of a line are a range
    for line, text in zip(lines, texts, strict=True):
        found, between = [read_date(each, order) for each in _DATE.findall(text)], _DATE.split(text)
        rest = " ".join(between)
        if None in found or _PART_OF_A_DATE.search(rest) or (not file and re.search(r"\d", rest)):
            raise InputError(
                f"{place}: expected whole days such as 2027-03-26 or 2027-08-02..2027-08-13, found {line!r}"
            )
        paired |= not found and _RANGE_HEADER.search(text.replace("_", " ")) is not None
        ordinals = [date.toordinal(day) for day in found if day]
        days.update(ordinals)
        for first, last, joint in zip(ordinals, ordinals[1:], between[1:], strict=False):
            if _RANGE.fullmatch(joint) or (paired and len(found) == 2):
                if not 0 <= last - first < MOST_HOLIDAYS:
                    raise InputError(f"{place}: in {line!r} the range runs backwards, or over too many years")
                days.update(range(first, last))
        if len(days) > MOST_HOLIDAYS:
            raise InputError(f"{place}: past the limit of {MOST_HOLIDAYS:,} days; give the week with --hours")
    return days


def _order(texts: list[str], place: str) -> str:
    open_ones = list(filter(needs_order, texts))
    fitting = [order for order in ("dmy", "mdy") if all(read_date(text, order) for text in open_ones)]
    if len(fitting) == 2 and (unsure := [t for t in open_ones if read_date(t, "dmy") != read_date(t, "mdy")]):
        raise InputError(
            f"{place}: day and month are ambiguous in {unsure[0]!r}; give --date-order dmy or --date-order mdy"
        )
    return next(iter(fitting), "dmy")
