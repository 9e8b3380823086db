"""How finely a proof counts time and cost."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from types import SimpleNamespace

from tardiness.validation.certificates import checker
from tardiness.validation.certificates.checker import Relaxed, Unreadable

_FINEST = 10  # prices count 1/1024 of a cost
_COSTLESS = -8_000  # rounds every cost down to 0, so that any bound above 0 shows that there is no schedule
_LONGEST_ROUNDED = 2**24  # ticks; where costs must be rounded, more would leave too few digits for the weights
_TICKS_A_JOB = 200
_HEADROOM = 16  # prices may be this many times the largest cost
_EVENTS_A_SECOND, _FEWEST_EVENTS, _MOST_EVENTS = 200_000, 300_000, 10_000_000


def resolution(jobs: SimpleNamespace, costs: bool, seconds: float) -> tuple[int, int]:
    """The finest grain at which the graph suits the time allowed, and the finest precision that cannot overflow."""
    n, grain = len(jobs.ids), 1
    events = int(min(max(_EVENTS_A_SECOND * seconds, _FEWEST_EVENTS), _MOST_EVENTS))
    most_times = events // max(n, 40)
    # The same times with next to no costs, which cannot be too large.
    early = [int(costs and weight > 0) for weight in jobs.earliness_weight]
    probe = SimpleNamespace(**vars(jobs) | {"weight": [0] * n, "late_penalty": [0] * n, "earliness_weight": early})
    while True:
        try:
            relaxed = Relaxed(probe, grain, Fraction(1, grain))
        except Unreadable:
            grain <<= 16
            continue
        times = checker.MOST_TIMES
        with suppress(Unreadable):
            times = len(relaxed.times())
        precision = _precision(jobs, relaxed, grain, times) if costs else _COSTLESS
        if times > most_times:
            # Rounded times cannot prove an optimum, so less time is spent on them, if the jobs stay long enough.
            grain *= max(relaxed.horizon // min(max(most_times // 3, _TICKS_A_JOB * n), most_times) + 1, 2)
        elif costs and precision < 0 and relaxed.horizon > _LONGEST_ROUNDED:
            grain *= relaxed.horizon // _LONGEST_ROUNDED + 1
        else:
            return grain, precision


def _precision(jobs: SimpleNamespace, relaxed: Relaxed, grain: int, times: int) -> int:
    overdue = max((relaxed.origin + 1) * grain + max(jobs.processing) - min(jobs.due), 0)
    rate = max(jobs.weight) + max(jobs.earliness_weight)
    dearest = rate * ((relaxed.horizon + 1) * grain + overdue) + max(jobs.late_penalty)
    edges = max(times * (1 + int((relaxed.p == 0).sum())), relaxed.n)
    return min(checker.SAFE.bit_length() - 1 - (dearest * edges * _HEADROOM).bit_length(), _FINEST)
