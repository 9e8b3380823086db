"""Orders that follow the prices on machine time. With hundreds of jobs they beat a long local search."""

from __future__ import annotations

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.time_prices.market import Demand
from tardiness.bounds.time_prices.pricing import priced
from tardiness.heuristics import dispatch
from tardiness.heuristics.beginning import best_beginning
from tardiness.heuristics.local.repair import from_the_back
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_MOST_JOBS = 20_000  # with more, the orders hardly differ

_FOLLOWED: WeakKeyDictionary[Search, Demand] = WeakKeyDictionary()  # all of whose orders the search has had


def priced_orders(search: Search, seconds: float) -> Iterator[Ints]:
    """Tune the prices for up to `seconds`. Each job is then on time or late, and aims at the end that they give it.

    Unless the prices have moved, a second call gives nothing.
    """
    problem, pricing = search.problem, priced(search, seconds)
    demand = pricing.demand
    if demand is None or search.closed or _FOLLOWED.get(search) is demand:
        return
    ends = demand.ends + pricing.sale.origin
    beginning = best_beginning(problem, pricing.tariff) if pricing.tariff and problem.has(Feature.RELEASES) else None
    for threshold in (0.5, 0.2):
        late = _rounded(problem, demand, threshold)
        on_time = np.where(problem.early_weight > 0, ends[:, 0], problem.d)
        aims = np.minimum(np.where(late, ends[:, 1], on_time), problem.deadline)
        ranking = np.lexsort((-problem.w / np.maximum(problem.p, 0.5), aims))
        yield dispatch.without_delay(problem, search, ranking, beginning)
        if search.stopped():
            return
        if problem.n > _MOST_JOBS:
            break
        if not problem.has(Feature.RELEASES | Feature.EARLINESS):
            limits = np.where(late, -1, problem.d)[ranking]
            yield ranking[from_the_back(problem.p[ranking], limits, np.argsort(late[ranking], kind="stable"))]
    if not problem.has(Feature.DEADLINES | Feature.RULES):  # an order may break these, and a later caller repairs it
        _FOLLOWED[search] = demand


def _rounded(problem: Scaled, demand: Demand, threshold: float) -> NDArray[np.bool_]:
    """Which jobs are late. By every due date, about as much work is late as the prices want.

    A job is made late once this `threshold` of its length is owed.
    """
    late, owed = demand.late > 0.5, 0.0
    torn = np.flatnonzero((demand.late > 0.02) & (demand.late < 0.98))
    torn, rounded = torn[np.argsort(problem.d[torn], kind="stable")], []
    for share, length in zip(demand.late[torn].tolist(), problem.p[torn].tolist(), strict=True):
        owed += share * length
        rounded.append(owed > threshold * length)
        owed -= rounded[-1] * length
    late[torn] = rounded
    return late
