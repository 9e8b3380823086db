"""The method `ils`: iterated local search until it has long stopped gaining, or time is up."""

from __future__ import annotations

import math

from tardiness.heuristics.local.start import default_order, explore, offer_openings, offer_repaired
from tardiness.heuristics.local.walk import Effort
from tardiness.heuristics.priority import atc
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_MORE_ATC_SIZES = range(1_000, 30_001)  # at which other lookaheads than that of the warm start are worth a try
_MOST_WALKS = 8  # they share the patience, and each needs some
_IDLE_WORK = 3 * 10**9
_WORK_WITHOUT_LIMIT = 6 * 10**9  # about a minute


def solve(problem: Scaled, search: Search) -> Ints:
    """Start from the search's schedule if there is one, and otherwise from the best dispatch rule."""
    order = search.order
    if order is None:
        order = default_order(problem, search)[1]
        offer_repaired(problem, search, order)
    n = problem.n
    offer_openings(problem, search)
    if n in _MORE_ATC_SIZES and problem.has(Feature.WEIGHTS):
        for lookahead in (n / 20, 2):  # for due dates that lie close together, and far apart
            with search.share(0.2):
                search.offer(atc(problem, search, lookahead))
    patience = (10 + n * n / 3) * (n if problem.has(Feature.SETUPS) else 1)
    work = _WORK_WITHOUT_LIMIT if search.remaining == math.inf else math.inf
    effort = Effort(work=work, idle_kicks=patience, idle_work=_IDLE_WORK)
    walks = min(search.settings.threads, _MOST_WALKS)
    explore(problem, search, order if search.order is None else search.order, effort, walks)
    return order if search.order is None else search.order
