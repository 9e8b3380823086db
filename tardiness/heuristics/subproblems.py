"""Subproblems of the unweighted problem, and the ways to split them.

A subproblem is a set of jobs with a start time. It is held as bytes, the start and then one bit a job, so that it is
its own key in a cache and two different ones can never be mistaken for each other.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.beta.sequence import beta_sequence, lower_bounds
from tardiness.search.jit import allocating_kernel, helper, kernel
from tardiness.search.scaled import Ints

Subproblem = bytes
NOTHING: Subproblem = b""

Branch = tuple[int, Subproblem, bytes, Subproblem]
"""One way to split: the tardiness of a fixed run of jobs, the subproblem before it, the run, and the one after it."""

RUN = np.dtype(np.int16)
"""The job indices in a run."""


class Jobs:
    """The jobs under the indices that the theorems use: from the shortest, with ties by due date.

    Jobs that take no time are left out, since they are best done first.
    """

    def __init__(self, p: Ints, d: Ints, length: NDArray[np.float64] | Ints | None = None) -> None:
        """`length` replaces p in the indexing. The theorems then no longer hold, so it is for heuristics only."""
        by_length = np.lexsort((d, p if length is None else length))
        self.instant = by_length[p[by_length] == 0]
        self.instant_cost = int(np.maximum(-d[self.instant], 0).sum())
        self.original = by_length[p[by_length] > 0]
        self.p, self.d = p[self.original], d[self.original]
        self._by_due = np.argsort(self.d, kind="stable")
        self._words = np.zeros(1 + (len(self.p) + 63) // 64, np.int64)
        self._bytes = self._words.data.cast("B")
        self.key_size = len(self._bytes)
        self.whole = self.fix(self._by_due, 0, 0, 0)[0][3]

    def unpack(self, subproblem: Subproblem) -> tuple[Ints, Ints, int]:
        """Its jobs from the shortest, the same by due date, and its start."""
        self._bytes[:] = subproblem
        return _unpack(self._words, self._by_due)

    def fix(self, sequence: Ints, start: int, first: int, last: int) -> list[Branch]:
        """The one branch that leaves the jobs from place `first` up to `last` where they are."""
        keys = np.zeros((2, len(self._words)), np.int64)
        cost = _fix(self.p, self.d, sequence, start, first, last, keys)
        both, size = keys.tobytes(), self.key_size
        before, after = both[:size] if first else NOTHING, both[size:] if last < len(sequence) else NOTHING
        return [(cost, before, sequence[first:last].astype(RUN).tobytes(), after)]

    def move(self, sequence: Ints, start: int, source: int, targets: Ints) -> list[Branch]:
        """A branch for each of the ascending `targets`: the job at place `source` moves back to there and is fixed."""
        keys = np.zeros((2 * len(targets), len(self._words)), np.int64)
        costs = _move(self.p, self.d, sequence, start, source, targets, keys).tolist()
        data, size, last = keys.tobytes(), self.key_size, len(sequence) - 1
        run = RUN.type(sequence[source]).tobytes()
        branches, at = [], 0
        for cost, target in zip(costs, targets.tolist(), strict=True):
            before = data[at : at + size] if target else NOTHING
            after = data[at + size : at + 2 * size] if target < last else NOTHING
            branches.append((cost, before, run, after))
            at += 2 * size
        return branches

    def bound(self, subproblem: Subproblem) -> int:
        """A lower bound on its optimum."""
        by_length, _, start = self.unpack(subproblem)
        sequence, beta, _, _ = beta_sequence(self.p, self.d, by_length, start)
        return max(lower_bounds(self.p, self.d, by_length, sequence, beta, start))

    def full_order(self, order: Ints) -> Ints:
        """An order of these jobs as one of the problem's."""
        return np.concatenate((self.instant, self.original[order]))


@helper
def _flip(keys: Ints, row: int, j: int) -> None:
    keys[row, 1 + (j >> 6)] ^= 1 << (j & 63)


@allocating_kernel
def _unpack(words: Ints, all_by_due: Ints) -> tuple[Ints, Ints, int]:
    n = len(all_by_due)
    by_length, by_due = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    count = due_count = 0
    for i in range(n):
        j = all_by_due[i]
        by_length[count], by_due[due_count] = i, j
        count += words[1 + (i >> 6)] >> (i & 63) & 1
        due_count += words[1 + (j >> 6)] >> (j & 63) & 1
    return by_length[:count], by_due[:count], words[0]


@kernel
def _fix(p: Ints, d: Ints, sequence: Ints, start: int, first: int, last: int, keys: Ints) -> int:
    keys[0, 0], cost = start, 0
    for place in range(len(sequence)):
        j = sequence[place]
        if place < last:
            start += p[j]
        if first <= place < last:
            cost += max(start - d[j], 0)
        else:
            _flip(keys, int(place >= last), j)
    keys[1, 0] = start
    return cost


@allocating_kernel
def _move(p: Ints, d: Ints, sequence: Ints, start: int, source: int, targets: Ints, keys: Ints) -> Ints:
    costs = np.empty(len(targets), np.int64)
    moved, end, place = sequence[source], start, 0
    for j in sequence:
        if j != moved:
            _flip(keys, 1, j)
    for branch in range(len(targets)):
        before, after = 2 * branch, 2 * branch + 1
        for word in range(keys.shape[1] if branch else 0):
            keys[before, word], keys[after, word] = keys[before - 2, word], keys[after - 2, word]
        while place <= targets[branch]:
            j = sequence[place]
            if j != moved:
                _flip(keys, before, j)
                _flip(keys, after, j)
            end += p[j]
            place += 1
        keys[before, 0], keys[after, 0] = start, end
        costs[branch] = max(end - d[moved], 0)
    return costs
