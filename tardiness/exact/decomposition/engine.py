"""The decomposition engine: rounds of pricing and search, each with more effort than the last.

E. L. Lawler, "A 'pseudopolynomial' algorithm for sequencing jobs to minimize total tardiness", Annals of Discrete
Mathematics 1, 1977. The search is in `kernels`, and the bound that prunes it in `prices`.

Easy instances fall to a short search without prices. Otherwise the engine prices, follows the least bounds to a
schedule, and searches for a cheaper one for about as long as the next pricing would take. The table of solved parts
does not depend on the prices, so each round keeps the work of those before.
"""

from __future__ import annotations

import math

import numpy as np

from tardiness.exact.decomposition.kernels import INFINITE, MOST_JOBS
from tardiness.exact.decomposition.prices import find_prices
from tardiness.exact.decomposition.tree import BYTES_A_JOB, Tree
from tardiness.heuristics import mdd
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_FREE_WORK = 400
"""Jobs scanned before the first pricing, for each job."""
_ROUNDS = ((1, 150, 4_000), (2, 600, 40_000), (4, 2_000, 400_000), (8, 6_000, math.inf))
"""Cells of the grid for each job, subgradient steps, and jobs scanned for each job."""
_OVERRUN = 0.3
"""Seconds past the limit in which a schedule may be finished."""


class Engine:
    """Jobs of no length go first. A due date before a job can end is moved up to its length, at a `fixed` cost."""

    def __init__(self, problem: Scaled, search: Search) -> None:
        self.search = search
        due = np.maximum(problem.d, problem.p)
        self.fixed = int((due - problem.d).sum())
        due = np.minimum(due, problem.p.sum())
        order = np.lexsort((problem.p, due))
        takes_time = problem.p[order] > 0
        self.instant, self.jobs = order[~takes_time], order[takes_time]
        self.p, self.d = problem.p[self.jobs], due[self.jobs]
        self._priced = -1
        search.raise_bound(self.fixed)

    def offer(self, order: Ints) -> None:
        self.search.offer(np.concatenate((self.instant, self.jobs[order])))

    def price(self, tree: Tree | None, cells: int, steps: int) -> None:
        """Raise the bound. Prices that beat those before go to the tree, and lead to a schedule."""
        search = self.search
        assert search.ends is not None
        with search.share(0.5):
            prices = find_prices(self.p, self.d, np.argsort(search.ends[self.jobs]), cells, steps, search)
        search.raise_bound(self.fixed + prices.bound)
        if tree and not search.closed and prices.bound > self._priced:
            self._priced = prices.bound
            tree.set_prices(prices)
            self.offer(tree.order(seconds=_OVERRUN))

    def prove(self, tree: Tree, work: float) -> None:
        """Look for the optimum among the schedules that are cheaper than the best."""
        cutoff = min(self.search.cost - self.fixed, INFINITE)
        cost = tree.cost(np.arange(len(self.jobs)), 0, cutoff, work)
        if cost is not None:
            self.search.raise_bound(self.fixed + cost)
            if cost < cutoff:
                self.offer(tree.order(cost, _OVERRUN))


def solve(problem: Scaled, search: Search) -> None:
    """Report the schedule, the bound, the parts searched (`nodes`) and those kept in the table (`states`)."""
    engine = Engine(problem, search)
    n = len(engine.jobs)
    if not n:
        search.offer(engine.instant)
    if search.closed:
        return
    tree = Tree(engine.p, engine.d, search) if n <= MOST_JOBS and search.fits(BYTES_A_JOB * n) else None
    if tree:
        engine.prove(tree, _FREE_WORK * n)
    if not search.closed:
        search.offer(mdd.basic(problem, search))
    for cells, steps, work in _ROUNDS:
        if search.closed:
            break
        engine.price(tree, cells * n, steps)
        if not tree or search.stopped():
            break
        if not search.closed:
            engine.prove(tree, work * n)
        if search.stopped():
            break
    if tree:
        search.count("nodes", tree.state["nodes"])
        search.count("states", tree.state["entries"])
