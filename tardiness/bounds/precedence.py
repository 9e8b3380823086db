"""Which job comes before which in the canonical schedule, and the windows for end times that follow.

The two tests generalise the rules of Emmons (1969) and their weighted forms (Rinnooy Kan, Lageweg and Lenstra,
1975). Suppose that j ends at a, and i later, at b. Then either swap them, if i is not longer, or move j to just
after i. Both let the jobs between them end earlier. If one of the two moves pays for every a and b that the
windows allow, i comes before j. Windows that the path bound has narrowed make the tests much stronger.
"""

from __future__ import annotations

from copy import copy

import numpy as np
from numpy.typing import NDArray

from tardiness.search.jit import allocating_kernel, helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

Matrix = NDArray[np.bool_]

_PAIRS_A_CALL = 100_000


class Precedence:
    """Facts about a ranked problem's canonical schedule, if that beats the best known one."""

    def __init__(self, problem: Scaled, dominance: bool) -> None:
        """Without `dominance` the facts hold for every feasible schedule, whatever its idle time."""
        n = problem.n
        self.problem, self.dominance = problem, dominance
        self.required: Matrix = np.zeros((n, n), bool)
        self.required[problem.precedences[:, 0], problem.precedences[:, 1]] = True
        self.precedes = self.required.copy()
        self.earliest = problem.r + problem.p
        self.latest = np.minimum(problem.deadline, problem.horizon)

    def copy(self) -> Precedence:
        twin = copy(self)
        twin.precedes, twin.earliest, twin.latest = self.precedes.copy(), self.earliest.copy(), self.latest.copy()
        return twin

    @property
    def contradictory(self) -> bool:
        """The facts cannot all hold, so nothing beats the best known schedule."""
        return bool((self.earliest > self.latest).any() or self.precedes.diagonal().any())

    def tighten(self, earliest: Ints, latest: Ints, search: Search) -> None:
        """Take in windows found elsewhere, and apply the tests until they find little more."""
        problem = self.problem
        np.maximum(self.earliest, earliest, out=self.earliest)
        np.minimum(self.latest, latest, out=self.latest)
        # From this time on, jobs can be shifted earlier without meeting a release date or a break.
        calm = int(max(problem.r.max(), problem.breaks.max(initial=0)))
        rows = max(_PAIRS_A_CALL // problem.n, 1)
        self._propagate()
        while self.dominance and not self.contradictory:
            found = 0
            for first in range(0, problem.n, rows):
                if search.stopped():
                    break
                found += _find_pairs(
                    (problem.p, problem.d, problem.w, problem.deadline),
                    self.earliest,
                    self.latest,
                    self.required,
                    len(problem.precedences) > 0,
                    self.precedes,
                    calm,
                    first,
                    min(first + rows, problem.n),
                )
            if found:
                self._propagate()
            if found <= problem.n // 8:
                break

    def _propagate(self) -> None:
        _close(self.precedes.view(np.uint8))
        if not self.precedes.diagonal().any():
            forward = np.argsort(self.precedes.sum(axis=0), kind="stable")
            p = self.problem.p
            _push(self.precedes.T.copy(), forward, np.argsort(self.earliest - p, kind="stable"), p, self.earliest)
            # Seen backwards in time, a job "ends" at minus its start.
            mirrored = p - self.latest
            _push(self.precedes, forward[::-1].copy(), np.argsort(-self.latest, kind="stable"), p, mirrored)
            self.latest = p - mirrored


@kernel
def _close(precedes: NDArray[np.uint8]) -> None:
    """Warshall's transitive closure."""
    n = len(precedes)
    for k in range(n):
        after = precedes[k]
        for i in range(n):
            if precedes[i, k] and i != k:
                row = precedes[i]
                for j in range(n):
                    row[j] |= after[j]


@allocating_kernel
def _push(follows: Matrix, forward: Ints, by_start: Ints, p: Ints, earliest: Ints) -> None:
    """Delay each job until the jobs that it follows can all be done.

    For any one of them, those that start no sooner need their total time from then on.
    """
    start = np.empty(len(p), np.int64)
    for j in range(len(p)):
        start[j] = earliest[j] - p[j]
    for j in forward:
        time = start[j]
        block = -(2**62)
        for k in by_start:
            if follows[j, k]:
                block = max(block, start[k]) + p[k]
                time = max(time, earliest[k], block)
        earliest[j] = time + p[j]


@helper
def _late(time: int, due: int) -> int:
    return max(time - due, 0)


@allocating_kernel
def _find_pairs(
    jobs: tuple[Ints, Ints, Ints, Ints],
    earliest: Ints,
    latest: Ints,
    required: Matrix,
    constrained: bool,
    precedes: Matrix,
    calm: int,
    first: int,
    last: int,
) -> int:
    """Record "i before j" for each i in first..last − 1 wherever "j before i" is impossible or dominated."""
    p, d, w, deadline = jobs
    n = len(p)
    found = 0
    corners = np.empty(7, np.int64)
    for i in range(first, last):
        for j in range(n):
            if i == j or precedes[i, j] or precedes[j, i]:
                continue
            a_low, a_high = earliest[j], min(latest[j], latest[i] - p[i])
            b_high = latest[i]
            if a_low > a_high:
                precedes[i, j] = True
                found += 1
                continue
            move = a_low - p[j] >= calm and b_high <= deadline[j]
            swap = p[i] <= p[j]
            if constrained:
                for k in range(n):  # neither job may pass one that the user has tied it to
                    move = move and (not required[j, k] or precedes[i, k])
                    swap = swap and (not required[k, i] or precedes[k, j])
            swap = swap and move
            # The gains are piecewise linear in a and b, so they are least where two kinks or edges meet.
            corners[0], corners[1], corners[2], corners[3] = a_low, a_high, d[j], d[i] + p[j] - p[i]
            corners[4], corners[5], corners[6] = earliest[i] - p[i], d[i] - p[i], d[j] - p[i]
            needed = 0 if j > i else 1  # a tie is enough when the higher rank moves back
            for x in range(7):
                if not (move or swap):
                    break
                a = min(max(corners[x], a_low), a_high)
                b_low = max(earliest[i], a + p[i])
                for kink in (b_low, b_high, d[i], d[j], d[i] + p[j]):
                    b = min(max(kink, b_low), b_high)
                    gain = w[j] * (_late(a, d[j]) - _late(b, d[j])) + w[i] * _late(b, d[i])
                    move &= gain - w[i] * _late(b - p[j], d[i]) >= needed
                    swap &= gain - w[i] * _late(a - p[j] + p[i], d[i]) >= needed
            if move or swap:
                precedes[i, j] = True
                found += 1
    return found
