"""Insertion search with incremental move values.

D. Alcaide and J. Sicilia, "A new algorithm for solving the single machine total tardiness scheduling problem",
CSCC 1999. From the EDD order, take the untested job of greatest lateness and move it to its best place, earlier or
later. After a move every job is untested again; the search ends when all are tested. The paper's theorem gives the
value D of each place from that of its neighbour, so a job's n places cost O(n).

Departures: step 3 can jump to step 6 before it resets G and q, so they are reset for every candidate. Each term of the
theorem is multiplied by its job's weight. For release dates, see `relocation`.
"""

from __future__ import annotations

import numpy as np

from tardiness.heuristics.dispatch import edd
from tardiness.heuristics.relocation import Line
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_WORK = 10_000_000  # places valued between two looks at the clock


def solve(problem: Scaled, search: Search) -> Ints:
    """Steps 1, 2, 9 and 10."""
    line = Line.of(problem, edd(problem, search))
    step = _WORK // problem.n + 1
    untested = _by_lateness(line)
    while len(untested) and not search.stopped():
        place, target = _first_improving(line, untested[:step])
        if place < 0:
            untested = untested[step:]
        else:
            line.move(place, target)
            search.count("moves", 1)
            untested = _by_lateness(line)
    return line.order


def _by_lateness(line: Line) -> Ints:
    return np.argsort(line.d - line.end, kind="stable")


@helper
def _anticipation(line: Line, place: int) -> tuple[int, int]:
    """Steps 4 and 5: the gain G and place q of the best move to the left."""
    _, p, d, w, r, end = line
    tardiness = max(end[place] - d[place], 0)
    gain, target, harm, advance = 0, place, 0, 0  # the last two are the paper's A and B
    for k in range(place - 1, -1, -1):
        if advance >= tardiness or end[k] - p[k] < r[place]:  # a job that is on time gains no more
            break
        harm += w[k] * min(max(end[k] - d[k] + p[place], 0), p[place])
        advance += p[k]
        value = w[place] * min(advance, tardiness) - harm
        if value > gain:
            gain, target = value, k
    return gain, target


@helper
def _delay(line: Line, place: int, gain: int, target: int) -> int:
    """Steps 6 to 8: the best place to the right if it beats `gain`, or else `target`."""
    _, p, d, w, r, end = line
    tardiness = max(end[place] - d[place], 0)
    relief = 0  # the paper's Z; its Y is the term taken from it below
    for k in range(place + 1, len(p)):
        if end[k] - p[k] - p[place] < r[k]:
            break
        relief += w[k] * min(max(end[k] - d[k], 0), p[place])
        value = relief - w[place] * (max(end[k] - d[place], 0) - tardiness)
        if value > gain:
            gain, target = value, k
    return target


@kernel
def _first_improving(line: Line, candidates: Ints) -> tuple[int, int]:
    """The first candidate that has an improving move, and its best place; −1 if there is none."""
    for place in candidates:
        gain, target = _anticipation(line, place)
        target = _delay(line, place, gain, target)
        if target != place:
            return place, target
    return -1, -1
