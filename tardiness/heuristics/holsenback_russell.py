"""The net benefit of relocation heuristic.

J. E. Holsenback and R. M. Russell, "A heuristic algorithm for sequencing on one machine to minimize total tardiness",
Journal of the Operational Research Society 43, 1992, as Kara (1994) describes it. From the EDD order, the places are
settled from the last to the first. If the job at a place has reducible tardiness, T > p, the predecessor whose
relocation to that place has the greatest net benefit is moved there.

Assumed: Kara's account takes the nearest predecessor that gains at all; here all are compared, as the method's name
suggests. A predecessor is a candidate only if it is longer than every job that it would pass, since by Emmons' first
theorem it precedes the others. Neither that filter nor T > p holds with weights or release dates, so then every
predecessor of a late job is a candidate.
"""

from __future__ import annotations

import numpy as np

from tardiness.heuristics.dispatch import edd
from tardiness.heuristics.relocation import Line, relocate_best
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search


def solve(problem: Scaled, search: Search) -> Ints:
    """Settle the places from the back."""
    line = Line.of(problem, edd(problem, search))
    plain = not problem.has(Feature.WEIGHTS | Feature.RELEASES)
    for last in range(problem.n - 1, 0, -1):
        if line.end[last] - line.d[last] > (line.p[last] if plain else 0):
            relocate_best(line, _longer_than_all_passed(line.p, last) if plain else np.arange(last), last, search)
            if last > 64 and search.stopped():
                break
    return line.order


def _longer_than_all_passed(p: Ints, last: int) -> Ints:
    longest_after = np.maximum.accumulate(p[last:0:-1])[::-1]
    return np.flatnonzero(p[:last] > longest_after)
