"""Tunes the prices of the path bound by a conjugate subgradient method (Sherali and Ulular, 1989).

A job competes for time mostly with its neighbours, so a plain step takes long to move the price of a whole stretch
of the schedule. Steps are therefore smoothed: jobs that end close together move together, in proportion to their
lengths. That takes about a quarter of the iterations. Any prices give a valid bound; only speed depends on this.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tardiness.search.scaled import Ints, Scaled

Floats = NDArray[np.float64]

_SMOOTHING = 4.0
_REACH = 0.3  # the share of the horizon over which prices move together
_GROW, _SHRINK, _PATIENCE = 1.05, 0.85, 4


def pressure(problem: Scaled, length: Ints, ends: Ints) -> Floats:
    """By job: about what a unit of delay in its middle would cost, in a good schedule with these ends."""
    order = np.argsort(ends, kind="stable")
    p, w, early, end = length[order], problem.w[order], problem.early_weight[order], ends[order]
    last_late = np.maximum.accumulate(np.where(end > problem.d[order], np.arange(problem.n), -1))
    # A job on time among late ones is about as urgent as the last of them.
    urgency = np.where(last_late >= 0, np.minimum((w / np.maximum(p, 1))[last_late] * p, w), 0)
    urgency = np.where(end < problem.due_from[order], urgency * (early == 0) - early, urgency)
    later = np.append(np.cumsum(urgency[::-1])[::-1], 0)
    idle = end[1:] - problem.p[order[1:]] - problem.gap(order[:-1], order[1:]) > end[:-1]
    waits = np.append(np.flatnonzero(idle) + 1, problem.n)  # idle time absorbs a delay
    result = np.empty(problem.n)
    result[order] = later[:-1] - later[waits[np.searchsorted(waits, np.arange(problem.n), "right")]] - urgency / 2
    return np.maximum(result, 0)


def first_prices(problem: Scaled, length: Ints, ends: Ints) -> Floats:
    """A job's cost in a good schedule, plus about what its length costs the jobs after it."""
    return problem.cost(slice(None), ends) + length * pressure(problem, length, ends)


class Ascent:
    """Proposes the next prices from the last bound and a subgradient.

    The first prices belong to things with a length and an end, and are smoothed. Any further ones are not.
    """

    def __init__(self, prices: Floats, length: Ints, ends: Ints, rate: float) -> None:
        self.prices, self.rate = prices, rate
        self._order = np.argsort(ends, kind="stable")
        self._size = np.maximum(length, 1)[self._order] / max(length.mean(), 1)
        self._fade = np.exp(ends[self._order] / (_REACH * max(ends.max(), 1)))
        self._direction = np.zeros(len(prices))
        self._step = np.zeros(len(prices))
        self._norm = 0.0
        self._failures = 0

    def advance(self, subgradient: Floats, gap: float, improved: bool) -> None:
        """`gap` is the distance from the last bound to the target, and `improved` whether that bound was the best."""
        self._failures = 0 if improved else self._failures + 1
        if improved:
            self.rate *= _GROW
        elif self._failures % _PATIENCE == 0:
            self.rate *= _SHRINK
        smooth = self._smoothed(subgradient)
        norm = float(subgradient @ smooth)
        memory = (norm / self._norm) ** 0.5 if self._norm > 1e-9 * norm else 0.0
        self._direction = subgradient + memory * self._direction
        self._step = smooth + memory * self._step
        self._norm = float(self._direction @ self._step)
        if self._norm > 1e-9 * norm:
            self.prices += self.rate * gap / self._norm * self._step

    def _smoothed(self, subgradient: Floats) -> Floats:
        work = subgradient[self._order] * self._size
        earlier = (work * self._fade).cumsum() / self._fade
        later = (work / self._fade)[::-1].cumsum()[::-1] * self._fade
        smooth = subgradient.copy()
        smooth[self._order] = work + _SMOOTHING * self._size * (earlier + later - work)
        return smooth
