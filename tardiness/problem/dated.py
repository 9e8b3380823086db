"""Turns the dates and lengths of time among a dated instance's arguments into its numbers."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any

from tardiness.problem.calendar import Calendar, is_moment, read_iso
from tardiness.problem.errors import InputError, JobError
from tardiness.problem.exact_data import JobId, as_list
from tardiness.problem.pairs import pairs, times_by_pair

MOMENTS = {"due": True, "release": False, "deadline": True, "due_from": False}
"""The fields that are moments, and whether a day without a time means its closing time."""


def in_time(value: Any, calendar: Calendar, closing: bool = False) -> Any:
    """A moment or a length as a number. Anything else is left for the instance to judge."""
    if isinstance(value, timedelta):
        return calendar.length(value)
    return calendar.time(value, closing) if isinstance(value, date | str) else value


def in_numbers(
    changes: dict[str, Any], calendar: Calendar, ids: tuple[JobId, ...]
) -> tuple[dict[str, Any], dict[str, list[date | None]]]:
    """The arguments in numbers, and by field the dates that they were given as."""
    numbers, dates = dict(changes), {}
    for field in ("processing", *MOMENTS):
        if changes.get(field) is None:
            continue
        values, typed = as_list(changes[field], field, len(ids)), []
        for j, value in enumerate(values):
            try:
                value = read_iso(value) if isinstance(value, str) and field in MOMENTS else value
                if isinstance(value, timedelta) or (field in MOMENTS and is_moment(value)):
                    values[j] = in_time(value, calendar, MOMENTS.get(field, False))
            except ValueError as fault:
                raise JobError(j, repr(ids[j]), field, str(fault)) from None
            typed.append(value if is_moment(value) else None)
            if field == "release" and (value is None or is_moment(value)):
                values[j] = max(values[j] or 0, 0)
        numbers[field], dates[field] = values, typed
    if "breaks" in changes:
        numbers["breaks"] = [found for pause in pairs(changes["breaks"], "breaks") for found in _break(pause, calendar)]
    for field, labels in (("setups", ids), ("changeovers", None)):
        times = times_by_pair(changes.get(field), field, labels)
        if any(isinstance(time, timedelta) for time in times.values()):
            numbers[field] = {key: calendar.length(t) if isinstance(t, timedelta) else t for key, t in times.items()}
    return numbers, dates


def _break(pause: tuple[Any, Any], calendar: Calendar) -> list[tuple[Any, Any]]:
    """The break, unless the plant is closed for all of it anyway."""
    try:
        begin, end = in_time(pause[0], calendar), in_time(pause[1], calendar, closing=True)
    except ValueError as fault:
        raise InputError(f"break from {pause[0]} to {pause[1]}: {fault}") from None
    dated = all(isinstance(edge, date | str) for edge in pause)
    if dated and end < begin:
        raise InputError(f"break from {pause[0]} to {pause[1]}: it must end after it begins")
    return [] if dated and calendar.hours and begin == end else [(begin, end)]
