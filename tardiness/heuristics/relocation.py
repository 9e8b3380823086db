"""A timed order, and the move that several papers share: take one job out and put it in at another place.

The papers have no release dates. With them, the order starts as a schedule without delay, and a move is allowed only
if no job then starts before its release. The machine's busy periods stay as they are, so the papers' formulas for the
value of a move stay exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_WORK = 10_000_000  # jobs looked at between two looks at the clock


class Line(NamedTuple):
    """Every array is by place."""

    order: Ints
    p: Ints
    d: Ints
    w: Ints
    r: Ints
    end: Ints

    @classmethod
    def of(cls, problem: Scaled, order: Ints) -> Line:
        """Time an order, heeding release dates but no side constraint."""
        p, r = problem.p[order], problem.r[order]
        work = np.cumsum(p)
        return cls(order.copy(), p, problem.d[order], problem.w[order], r, work + np.maximum.accumulate(r + p - work))

    def cost(self) -> int:
        return int(np.dot(self.w, np.maximum(self.end - self.d, 0)))

    def move(self, place: int, target: int) -> None:
        """Put the job at `place` at `target`, and slide the jobs in between."""
        low, high = min(place, target), max(place, target)
        start = self.end[low] - self.p[low]
        for column in (self.order, self.p, self.d, self.w, self.r):
            value = column[place]
            if place < target:
                column[low:high] = column[low + 1 : high + 1]
            else:
                column[low + 1 : high + 1] = column[low:high]
            column[target] = value
        self.end[low : high + 1] = start + np.cumsum(self.p[low : high + 1])


def relocate_best(line: Line, candidates: Ints, last: int, search: Search) -> None:
    """Of the jobs at the candidate places, move the one that saves the most to place `last`, if any saves."""
    best, most, step = -1, 0, _WORK // (last + 1) + 1
    for begin in range(0, len(candidates), step):
        if begin and search.stopped():
            break
        best, most = _greatest_saving(
            line.p, line.d, line.w, line.r, line.end, candidates[begin:][:step], last, best, most
        )
    if best >= 0:
        line.move(best, last)


@kernel
def _greatest_saving(
    p: Ints, d: Ints, w: Ints, r: Ints, end: Ints, candidates: Ints, last: int, best: int, most: int
) -> tuple[int, int]:
    """A move saves what the jobs that it passes gain, less the new tardiness of the moved job."""
    for place in candidates:
        saving = w[place] * (max(end[place] - d[place], 0) - max(end[last] - d[place], 0))
        for k in range(place + 1, last + 1):
            if end[k] - p[k] - p[place] < r[k]:
                saving = 0
                break
            saving += w[k] * min(max(end[k] - d[k], 0), p[place])
        if saving > most:
            best, most = place, saving
    return best, most
