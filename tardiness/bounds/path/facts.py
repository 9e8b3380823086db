"""What is known about the canonical schedule: windows, which job comes before which, and which rows hold."""

from __future__ import annotations

from copy import copy

import numpy as np

from tardiness.bounds.path.bits import Bits, as_bits, as_matrix
from tardiness.bounds.path.conditions import Conditions
from tardiness.bounds.path.emmons import find_pairs
from tardiness.bounds.path.safety import Matrix, Safety
from tardiness.search.jit import kernel, light_kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search


class Facts(Conditions):
    """They hold if the canonical schedule beats the best known one, and lies in the part that they belong to."""

    def __init__(self, problem: Scaled) -> None:
        super().__init__(problem)
        self.safety = Safety(problem)

    def copy(self) -> Facts:
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list):
                setattr(twin, name, value.copy())
        return twin

    def tighten(self, earliest: Ints, latest: Ints, search: Search) -> None:
        """Take in windows found elsewhere, and apply the tests until they find little more."""
        np.maximum(self.earliest, earliest, out=self.earliest)
        np.minimum(self.latest, latest, out=self.latest)
        self.propagate()
        while not self.contradictory:
            found = find_pairs(self.safety, self.earliest, self.latest, self.precedes, search)
            if found:
                self.propagate()
            if found <= self.problem.n // 8:
                break

    def propagate(self) -> None:
        """Draw the conclusions that need no dominance."""
        self._push_windows()
        for _ in range(3):
            if self.contradictory or not self.apply_rows():
                break
            self._push_windows()

    def _push_windows(self) -> None:
        _close(sets := as_bits(self.precedes))
        self.precedes[:] = as_matrix(sets, self.problem.n)
        if not self.precedes.diagonal().any():
            forward = np.argsort(self.precedes.sum(axis=0), kind="stable")
            p = self.problem.p
            start = self.earliest - p
            _push(self.precedes.T.copy(), forward, np.argsort(start, kind="stable"), p, start, self.earliest)
            # Seen backwards in time, a job "ends" at minus its start.
            mirrored = p - self.latest
            _push(
                self.precedes, forward[::-1].copy(), np.argsort(-self.latest, kind="stable"), p, -self.latest, mirrored
            )
            self.latest = p - mirrored


@kernel
def _close(after: Bits) -> None:
    """Warshall's transitive closure."""
    n, words = after.shape
    for k in range(n):
        word, bit = np.uint64(k >> 6), np.uint64(1) << np.uint64(k & 63)
        for i in range(n):
            if after[i, word] & bit:
                for x in range(words):
                    after[i, x] |= after[k, x]


@light_kernel
def _push(follows: Matrix, forward: Ints, by_start: Ints, p: Ints, start: Ints, earliest: Ints) -> None:
    """Delay each job until the jobs that it follows can all be done.

    For any one of them, those that start no sooner need their total time from then on.
    """
    for j in forward:
        time = start[j]
        block = -(2**62)
        for k in by_start:
            if follows[j, k]:
                block = max(block, start[k]) + p[k]
                time = max(time, earliest[k], block)
        earliest[j] = time + p[j]
