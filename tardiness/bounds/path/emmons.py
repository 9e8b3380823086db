"""Finds pairs of jobs whose order in the canonical schedule is known.

The two tests generalise the rules of Emmons (1969) and their weighted forms (Rinnooy Kan, Lageweg and Lenstra,
1975). Suppose that j ends at a, and i, of the same family, later at b. Then either swap them, if i is not longer, or
move j to just after i. Both let the jobs between them end earlier. If one of the two is safe (see `safety`) and pays
for every a and b that the windows allow, i comes before j. Windows that the path bound has narrowed make the tests
much stronger.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tardiness.bounds.path.safety import Matrix, Safety
from tardiness.bounds.path.terms import Terms
from tardiness.search.costs import Jobs
from tardiness.search.jit import helper, light_kernel
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_PAIRS_A_CALL = 100_000
_MOVE, _SWAP = 1, 2
_UNSAFE_IN_THE_TAIL = Feature.DEADLINES | Feature.PRECEDENCES | Feature.SETUPS | Feature.RULES

_Rates = tuple[Any, Any, Any]
"""What a job pays for its end, for its tardiness, and for being late."""


class _Limits(NamedTuple):
    tied: Matrix
    any_tied: bool
    pinned: Matrix
    touchy: Ints
    """The jobs that a row keeps from being passed, each with the rearrangements that it still allows."""
    calm: int
    """From this time on, jobs can be shifted earlier without meeting a release date or a break, or being early."""
    movable: Matrix


class _Pair(NamedTuple):
    """Job j ends in `a_low`..`a_high`, and i later, in `b_low`..`b_high`."""

    i: int
    j: int
    a_low: int
    a_high: int
    b_low: int
    b_high: int


def find_pairs(safety: Safety, earliest: Ints, latest: Ints, precedes: Matrix, search: Search) -> int:
    """Record "i before j" wherever "j before i" is impossible or beaten. Returns how many were new."""
    problem, found = safety.problem, 0
    touchy = np.flatnonzero(safety.pushed | safety.held)
    limits = _Limits(
        tied=safety.tied,
        any_tied=bool(safety.tied.any()),
        pinned=safety.pinned,
        touchy=np.column_stack((touchy, np.where(safety.pushed[touchy], 0, _SWAP))),
        calm=int(
            max(
                problem.r.max(),
                problem.breaks.max(initial=0),
                problem.due_from[problem.early_weight > 0].max(initial=0),
            )
        ),
        movable=safety.movable,
    )
    found += _order_the_tail(problem, limits.calm, earliest, latest, precedes)
    rows = max(_PAIRS_A_CALL // problem.n, 1)
    for first in range(0, problem.n, rows):
        if search.stopped():
            break
        found += _find(
            safety.jobs, safety.terms, limits, earliest, latest, precedes, first, min(first + rows, problem.n)
        )
    return found


def _order_the_tail(problem: Scaled, calm: int, earliest: Ints, latest: Ints, precedes: Matrix) -> int:
    """Smith's rule, for the jobs that start when no job can end on time any more. Returns how many pairs were new.

    Two neighbours there stay late if they swap, so the one with more weight per time goes first, or on a tie the lower
    rank. A job that is sure to be in that tail thus follows every job that this order puts before it.
    """
    p, w = problem.p, problem.w
    if problem.has(_UNSAFE_IN_THE_TAIL) or not p.all():
        return 0
    tail = np.flatnonzero(earliest - p >= max(calm, np.minimum(problem.d, latest).max()))
    lead = w[:, None] * p[tail] - p[:, None] * w[tail]
    new = (lead + (np.arange(problem.n)[:, None] < tail) > 0) & ~precedes[:, tail]
    precedes[:, tail] |= new
    return int(new.sum())


@light_kernel
def _find(
    jobs: Jobs,
    terms: Terms,
    limits: _Limits,
    earliest: Ints,
    latest: Ints,
    precedes: Matrix,
    first: int,
    last: int,
) -> int:
    p, n, found = jobs.p, len(jobs.p), 0
    for i in range(first, last):
        for j in range(n):
            if i == j or precedes[i, j] or precedes[j, i]:
                continue
            pair = _Pair(i, j, earliest[j], min(latest[j], latest[i] - p[i]), earliest[i], latest[i])
            ways = (_MOVE * limits.movable[jobs.family[j]] + _SWAP * (p[i] <= p[j])) * (
                jobs.family[i] == jobs.family[j]
            )
            if pair.a_low - p[j] < limits.calm:  # only a swap of equal lengths leaves the others where they are
                free = pair.a_low - p[j] >= jobs.r[i] and not jobs.early_weight[i] | jobs.early_weight[j]
                ways &= _SWAP * (free and p[i] == p[j])
            if pair.b_high > jobs.deadline[j] or limits.pinned[i] or limits.pinned[j]:
                ways = 0
            for k in range(n if ways and limits.any_tied else 0):  # neither job may pass one that it is tied to
                if limits.tied[j, k] and not precedes[i, k]:
                    ways = 0
                if limits.tied[k, i] and not precedes[k, j]:
                    ways &= _MOVE
            for x in range(len(limits.touchy) if ways else 0):
                k = limits.touchy[x, 0]
                if k != i and k != j and not precedes[k, j] and not precedes[i, k]:
                    ways &= limits.touchy[x, 1]
            needed = 0 if j > i else 1  # a tie is enough when the higher rank moves back
            ways = _paying(
                jobs,
                pair,
                (np.int64(0), jobs.w[i], jobs.penalty[i]),
                (np.int64(0), jobs.w[j], jobs.penalty[j]),
                needed,
                ways,
            )
            ways = _raising_no_row(jobs, terms, pair, ways)
            if ways or pair.a_low > pair.a_high:
                precedes[i, j] = True
                found += 1
    return found


@helper
def _part(rates: _Rates, end: int, due: int) -> int:
    return rates[0] * end + (rates[1] * (end - due) + rates[2] if end > due else 0)


@helper
def _paying(jobs: Jobs, pair: _Pair, of_i: _Rates, of_j: _Rates, needed: int, ways: int) -> int:
    """Those of the ways that always gain `needed`, at these rates.

    On whole times the gains are piecewise linear in a and b, so they are least where two kinks or edges meet. A fixed
    payment for being late has a second kink one unit after the due date.
    """
    p_i, p_j, d_i, d_j = jobs.p[pair.i], jobs.p[pair.j], jobs.d[pair.i], jobs.d[pair.j]
    kinks = 2 if of_i[2] or of_j[2] else 1
    for corner in (pair.a_low, pair.a_high, d_j, d_i + p_j - p_i, pair.b_low - p_i, d_i - p_i, d_j - p_i):
        for x in range(kinks * kinks if ways else 0):
            a = min(max(corner + (x & 1), pair.a_low), pair.a_high)
            b_low = max(pair.b_low, a + p_i)
            for kink in (b_low, pair.b_high, d_i, d_j, d_i + p_j):
                b = min(max(kink + (x >> 1), b_low), pair.b_high)
                gain = _part(of_j, a, d_j) - _part(of_j, b, d_j) + _part(of_i, b, d_i)
                ways &= _MOVE * (gain - _part(of_i, b - p_j, d_i) >= needed) + _SWAP * (
                    gain - _part(of_i, a - p_j + p_i, d_i) >= needed
                )
    return ways


@helper
def _raising_no_row(jobs: Jobs, terms: Terms, pair: _Pair, ways: int) -> int:
    """Those of the ways in which the two jobs' own terms raise no row. Entries are in the order of their rows."""
    x, y = terms.first[pair.i], terms.first[pair.j]
    x_stop, y_stop = terms.first[pair.i + 1], terms.first[pair.j + 1]
    while ways and (x < x_stop or y < y_stop):
        row = min(terms.entries[x].row if x < x_stop else 2**62, terms.entries[y].row if y < y_stop else 2**62)
        x, of_i, place_i, early_i = _gathered(terms, row, x, x_stop)
        y, of_j, place_j, early_j = _gathered(terms, row, y, y_stop)
        # A swap moves both by the same number of places. A move takes j back by any number, and i up by one.
        ways &= _SWAP * (place_j <= place_i) + _MOVE * (place_j <= min(place_i, 0))
        ways = 0 if early_i or early_j else _paying(jobs, pair, of_i, of_j, 0, ways)
    return ways


@helper
def _gathered(terms: Terms, row: int, x: int, stop: int) -> tuple[int, _Rates, int, int]:
    """One job's coefficients in a row, from entry x on, and the entry after them."""
    end = tardiness = is_tardy = position = earliness = 0
    while x < stop and terms.entries[x].row == row:
        entry = terms.entries[x]
        end, tardiness, is_tardy = end + entry.end, tardiness + entry.tardiness, is_tardy + entry.is_tardy
        position, earliness, x = position + entry.position, earliness + entry.earliness, x + 1
    return x, (end, tardiness, is_tardy), position, earliness
