"""The hybrid of Emmons' theorems and dynamic programming.

V. Srinivasan, "A hybrid algorithm for the one machine sequencing problem to minimize total tardiness", Naval Research
Logistics Quarterly 18, 1971. Emmons' theorems fix jobs in the first and last places and relate the m jobs between
them. Those are then ordered by the recursion of `feasible_sets`.

Assumed, since Alcaide and Sicilia (1999) only name it: the table has a place for each of the 2^m subsets, as their
counts and times suggest, and subsets that break a relation are passed over. `subsets` counts all that were looked at,
and `states` the feasible ones.
"""

from __future__ import annotations

import numpy as np

from tardiness.exact.feasible_sets import Related, ensure_schedule, related_jobs, trace_order
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_SUBSETS_BETWEEN_LOOKS = 2**18


def solve(problem: Scaled, search: Search) -> None:
    """Prove the optimum of an unweighted problem."""
    ensure_schedule(problem, search)
    jobs = related_jobs(problem)
    first, last = _fixed_ends(jobs)
    tardiness = np.maximum(np.cumsum(jobs.p) - jobs.d, 0)
    fixed_cost = int(tardiness[:first].sum() + tardiness[last:].sum())
    search.raise_bound(fixed_cost)
    middle = jobs.select(np.arange(first, last))
    order = _order_middle(middle._replace(d=middle.d - jobs.p[:first].sum()), fixed_cost, search)
    if order is not None:
        search.offer(np.concatenate((jobs.original[:first], order, jobs.original[last:])))


def _fixed_ends(jobs: Related) -> tuple[int, int]:
    """The jobs before `first` precede all later ones, and those from `last` on follow all earlier ones."""
    first, last = 0, len(jobs.p)
    while last and jobs.precedes[: last - 1, last - 1].all():
        last -= 1
    while first < last and jobs.precedes[first, first + 1 :].all():
        first += 1
    return first, last


def _order_middle(jobs: Related, fixed_cost: int, search: Search) -> Ints | None:
    """None if a limit cuts in."""
    subsets, done = 1 << len(jobs.p), 1
    search.count("states", 1)
    search.count("subsets", 1)
    if not search.fits(8 * subsets):
        return None
    bits = 1 << np.arange(len(jobs.p))
    before, after = bits @ jobs.precedes, jobs.precedes @ bits
    table = np.empty(subsets, np.int64)
    table[0] = 0
    while done < subsets:
        if search.stopped():
            return None
        until = min(done + _SUBSETS_BETWEEN_LOOKS, subsets)
        states, highest = _fill(jobs.p, jobs.d, before, after, table, done, until)
        search.count("states", states)
        search.count("subsets", until - done)
        search.raise_bound(fixed_cost + highest)
        done = until
    return trace_order(jobs, bits, table)


@kernel
def _fill(p: Ints, d: Ints, before: Ints, after: Ints, table: Ints, begin: int, until: int) -> tuple[int, int]:
    """Value a range of subsets. Returns how many are feasible, and the highest value among those."""
    states = highest = newest = 0
    for subset in range(begin, until):
        while subset >> newest > 1:
            newest += 1
        table[subset] = NO_COST
        if before[newest] & ~subset or table[subset ^ 1 << newest] == NO_COST:
            continue
        end = 0
        for j in range(newest + 1):
            end += p[j] * (subset >> j & 1)
        for j in range(newest + 1):
            if subset >> j & 1 and not after[j] & subset:
                table[subset] = min(table[subset], table[subset ^ 1 << j] + max(end - d[j], 0))
        states, highest = states + 1, max(highest, table[subset])
    return states, highest
