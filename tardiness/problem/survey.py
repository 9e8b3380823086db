"""Looks over an instance's data as a whole."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from tardiness.problem.calendar import Calendar
from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import ExactData, JobId


def identity(data: ExactData, ids: Sequence[JobId]) -> tuple[Any, ...]:
    """All that decides the answer. Stored fingerprints hash its repr, so a field shows only where it is used."""
    first = (ids, data.time_scale, data.weight_scale, data.p, data.d, data.w, data.r)
    sides = (sorted(data.deadline.items()), data.precedences, data.breaks, sorted(data.setups.items()))
    later = {
        "families": data.changeovers and (data.family, sorted(map(repr, data.changeovers.items())), data.set_up_for),
        "earliness": any(data.earliness_weight) and (data.earliness_weight, data.due_from),
        "penalties": any(data.late_penalty) and data.late_penalty,
        "fences": data.fences and data.fences.until(data.fences.regular_from + 2 * data.fences.period),
    }
    return (*first, *sides, *(item for item in later.items() if item[1]))


def overlong(data: ExactData, ids: Sequence[JobId], when: Callable[[Fraction], str]) -> str | None:
    """A warning if jobs can run only after the last break, which suggests that the list of them ends too soon."""
    breaks = sorted(pause for pause in data.breaks if pause[1] > 0)
    if len(breaks) < 2:
        return None
    reach = [0, *accumulate((end for _, end in breaks), max)]
    room = max(begin - free for (begin, _), free in zip(breaks, reach, strict=False))
    names = [str(job) for job, length in zip(ids, data.p, strict=True) if length > max(room, 0)]
    if not names:
        return None
    who = ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if names[8:] else "")
    return (
        f"{f'jobs {who} fit' if names[1:] else f'job {who} fits'} between no two breaks, and can run only after "
        f"the last, from {when(Fraction(reach[-1], data.time_scale))}; if the breaks are the hours when "
        "the plant is closed, give --hours instead, so that jobs pause"
    )


def check_years(data: ExactData, calendar: Calendar) -> None:
    ready = max((0, *data.r, *(end for _, end in data.breaks)))
    longest_gap = max((0, *data.setups.values(), *data.changeovers.values()))
    dues = [due for j, due in enumerate(data.d) if j not in data.undated] if data.undated else data.d
    moments = (ready + sum(data.p) + len(data.p) * longest_gap, *dues, *data.due_from, *data.deadline.values())
    try:
        for moment in (min(moments), max(moments)):
            calendar.date(Fraction(moment, data.time_scale))
    except OverflowError:
        raise InputError(f"in {calendar.unit}, the times reach beyond the years 1 to 9999; check the unit") from None
