"""How to begin, while few jobs are released: whether to wait, or to run a job that would better be late.

A dispatch rule never waits, and local search seldom mends that, since every job after the beginning would move.
"""

from __future__ import annotations

import numpy as np

from tardiness.bounds.time_prices.tariff import Tariff
from tardiness.search.scaled import Ints, Scaled

_CANDIDATES, _WIDTH = 20, 500


def best_beginning(problem: Scaled, tariff: Tariff) -> Ints:
    """The jobs that start before a few have been released, by a beam search in which the rest pay their prices."""
    moment = int(np.sort(problem.r)[: _CANDIDATES + 1][-1])
    jobs = np.flatnonzero(problem.r < moment)
    p, r, bits = problem.p[jobs], problem.r[jobs], 1 << np.arange(len(jobs))
    any_time, afterwards = tariff.prices[jobs], tariff.prices_from(moment)[jobs]
    orders, (sets, ends, costs) = np.zeros((1, 0), np.int64), np.zeros((3, 1), np.int64)
    best, least = jobs[:0], np.inf
    while len(orders):
        values = costs + tariff.price_until(np.maximum(ends, moment)) - afterwards[orders].sum(axis=1)
        if values.min() < least:
            best, least = jobs[orders[values.argmin()]], values.min()
        starts = np.maximum(ends[:, None], r)
        old, j = np.nonzero((sets[:, None] & bits == 0) & (starts < moment))
        orders, sets, ends = np.column_stack((orders[old], j)), sets[old] | bits[j], starts[old, j] + p[j]
        costs = costs[old] + problem.cost(jobs[j], ends)
        ranked = np.argsort(costs + tariff.price_until(ends) - any_time[orders].sum(axis=1), kind="stable")
        kept = ranked[np.sort(np.unique(sets[ranked], return_index=True)[1])[:_WIDTH]]
        orders, sets, ends, costs = orders[kept], sets[kept], ends[kept], costs[kept]
    return best
