"""Dynamic programming over feasible sets, generated size by size with a merge.

E. L. Lawler, "Efficient implementation of dynamic programming algorithms for sequencing problems", Report BW 106,
Mathematisch Centrum, 1979. The feasible sets of one size stand in a sorted list. Changing one job in each set that
allows it leaves the list sorted, so a merge of n such lists gives the next size, and brings equal sets together. No
address space is wasted, and only two sizes are held in full.

Assumed, since Alcaide and Sicilia (1999) only name the method: it runs from the whole set down, placing jobs from the
last. Only in that direction does Elmaghraby's rule save sets, as it does in their table 2. The rule puts a job last,
without trying the others, if it is on time there. The relations are Emmons'; see `feasible_sets`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.exact.feasible_sets import ensure_schedule, related_jobs
from tardiness.search.jit import allocating_kernel, helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_BITS = 62  # jobs in a word
_WORK = 500_000  # sets times jobs between two looks at the clock


class _Sets(NamedTuple):
    """The sets of one size, in ascending order. The jobs outside a set have their places after it."""

    jobs: Ints  # a row of words
    may_be_last: Ints  # likewise
    cost: Ints  # of the jobs outside
    end: Ints
    parent: Ints
    placed: Ints  # the job that the parent had besides


def solve(problem: Scaled, search: Search, elmaghraby: bool = True) -> None:
    """Prove the optimum of an unweighted problem. The least cost at each size is a lower bound."""
    ensure_schedule(problem, search)
    jobs = related_jobs(problem)
    successors = _words(jobs.precedes)
    sets = _empty_sets(1, successors.shape[1])
    sets.jobs[:], sets.end[0] = _words(np.ones((1, problem.n), np.bool_)), jobs.p.sum()
    _mark_last_jobs(jobs.d, successors, sets.jobs, sets.end, sets.may_be_last, elmaghraby)
    search.count("states", 1)
    steps: list[tuple[Ints, Ints]] = []
    held = _bytes(sets)
    for _ in range(problem.n):
        parts, cursors = [], np.full(problem.n, -1)
        while (cursors < len(sets.cost)).any():
            room = _empty_sets(min(_WORK // problem.n, len(sets.cost) * problem.n), successors.shape[1])
            count = _merge(jobs.p, jobs.d, sets, cursors, room)
            part = _Sets(*(column[:count].copy() for column in room))
            _mark_last_jobs(jobs.d, successors, part.jobs, part.end, part.may_be_last, elmaghraby)
            parts.append(part)
            search.count("states", count)
            held += 2 * _bytes(part)  # the parts, and the list that they are joined into
            if search.stopped() or not search.fits(held):
                return
        sets = _Sets(*map(np.concatenate, zip(*parts, strict=True)))
        steps.append((sets.parent, sets.placed))
        held = _bytes(sets) + sum(parent.nbytes + placed.nbytes for parent, placed in steps)
        search.raise_bound(int(sets.cost.min()))
    search.offer(jobs.original[_trace(steps)])


def _words(members: np.ndarray) -> Ints:
    """Each row of flags as a row of words."""
    chunks = [members[:, at : at + _BITS] for at in range(0, members.shape[1], _BITS)]
    return np.stack([chunk @ (1 << np.arange(chunk.shape[1])) for chunk in chunks], axis=1)


def _empty_sets(count: int, words: int) -> _Sets:
    return _Sets(*np.zeros((2, count, words), np.int64), *np.zeros((4, count), np.int64))


def _bytes(sets: _Sets) -> int:
    return sum(column.nbytes for column in sets)


def _trace(steps: list[tuple[Ints, Ints]]) -> list[int]:
    order, at = [], 0
    for parent, placed in reversed(steps):
        order.append(placed[at])
        at = parent[at]
    return order


@helper
def _has(rows: Ints, row: int, j: int) -> int:
    return rows[row, j // _BITS] >> j % _BITS & 1


@helper
def _without(rows: Ints, row: int, j: int, word: int) -> int:
    return rows[row, word] ^ (word == j // _BITS) << j % _BITS


@helper
def _advance(may_be_last: Ints, cursors: Ints, j: int) -> None:
    """Move on to the next set that j may leave."""
    cursors[j] += 1
    while cursors[j] < len(may_be_last) and not _has(may_be_last, cursors[j], j):
        cursors[j] += 1


@kernel
def _mark_last_jobs(d: Ints, successors: Ints, jobs: Ints, end: Ints, may_be_last: Ints, rule: bool) -> None:
    for row in range(len(end)):
        for j in range(len(d) - 1, -1, -1):
            if not _has(jobs, row, j):
                continue
            followers = 0
            for word in range(jobs.shape[1]):
                followers |= successors[j, word] & jobs[row, word]
            if followers:
                continue
            decides = rule and end[row] <= d[j]  # moving j to the end costs nothing and delays no other job
            for word in range(jobs.shape[1] if decides else 0):
                may_be_last[row, word] = 0
            may_be_last[row, j // _BITS] |= 1 << j % _BITS
            if decides:
                break


@allocating_kernel
def _merge(p: Ints, d: Ints, sets: _Sets, cursors: Ints, smaller: _Sets) -> int:
    """Write the next sets of the smaller size, as many as there is room for, and return their number."""
    jobs, may_be_last, cost, end, _, _ = sets
    new_jobs, _, new_cost, new_end, parent, placed = smaller
    tied = np.empty(len(p), np.int64)
    for j in range(len(p)):
        if cursors[j] < 0:
            _advance(may_be_last, cursors, j)
    for row in range(len(new_cost)):
        count = 0  # of the lists whose head is the least set so far
        for j in range(len(p)):
            if cursors[j] == len(cost):
                continue
            difference = 0
            for word in range(jobs.shape[1] if count else 0):
                difference = _without(jobs, cursors[j], j, word) - new_jobs[row, word]
                if difference:
                    break
            if difference < 0 or not count:
                count = 0
                for word in range(jobs.shape[1]):
                    new_jobs[row, word] = _without(jobs, cursors[j], j, word)
            if difference <= 0:
                tied[count] = j
                count += 1
        if not count:
            return row
        new_cost[row] = NO_COST
        for k in range(count):
            j = tied[k]
            total = cost[cursors[j]] + max(end[cursors[j]] - d[j], 0)
            if total < new_cost[row]:
                new_cost[row], new_end[row], parent[row], placed[row] = total, end[cursors[j]] - p[j], cursors[j], j
            _advance(may_be_last, cursors, j)
    return len(new_cost)
