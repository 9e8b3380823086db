"""Dates as people write them. A date without a time of day stays a `date`."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTHS = "january february march april may june july august september october november december"
MONTH = {name[:size]: number for number, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:.*)?")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = r"(?:(?:,? |t| at )(\d{1,2})(?::(\d\d)(?::(\d\d))?|(?= ?[ap]m)) ?([ap]m)?)?"
_NUMERIC = re.compile(_WEEKDAY + r"(\d{1,4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{4}|\d{1,2})[.日]?" + _CLOCK)
_DAY_FIRST = re.compile(_WEEKDAY + r"(\d{1,2})(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})[.,]?[- /]?(\d{4}|\d\d)" + _CLOCK)
_MONTH_FIRST = re.compile(_WEEKDAY + r"([a-z]{3,9})\.?[- ](\d{1,2})(?:st|nd|rd|th)?,?[- ](\d{4})" + _CLOCK)


def needs_order(text: str) -> bool:
    """Whether this is a date in numbers that does not begin with its century."""
    match = None if text[:4].isdigit() else _NUMERIC.fullmatch(_tidy(text))
    return match is not None and len(match[1]) <= 2


def read_date(text: str, order: str = "dmy") -> date | None:
    """The date in `text`; None if it holds none."""
    try:
        if _ISO.fullmatch(text):
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
    except ValueError:
        pass  # it may yet be a date with AM or PM
    text = _tidy(text)
    try:
        if match := _NUMERIC.fullmatch(text):
            parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=False))
            return _moment(parts["y"], int(parts["m"]), parts["d"], *match.groups()[3:])
        if match := _DAY_FIRST.fullmatch(text):
            return _moment(match[3], MONTH[match[2]], match[1], *match.groups()[3:])
        if match := _MONTH_FIRST.fullmatch(text):
            return _moment(match[3], MONTH[match[1]], match[2], *match.groups()[3:])
    except (ValueError, KeyError, OverflowError):
        return None
    return None


def _tidy(text: str) -> str:
    return " ".join(text.lower().split())


def _moment(year: str, month: int, day: str, *clock: str | None) -> date:
    if len(year) not in (2, 4):
        raise ValueError(year)
    found = date(int(year) + (2000 if len(year) == 2 else 0), month, int(day))
    hour, minute, second, half = clock
    if hour is None:
        return found
    if (hour, minute, second or "00", half) == ("24", "00", "00", None):
        return datetime.combine(found + timedelta(days=1), time())
    if half and not 1 <= int(hour) <= 12:
        raise ValueError(hour)
    hours = int(hour) % 12 + (12 if half == "pm" else 0) if half else int(hour)
    return datetime.combine(found, time(hours, int(minute or 0), int(second or 0)))
