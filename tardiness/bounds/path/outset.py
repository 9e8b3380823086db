"""What the path bound knows before it has a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.ranking import Ranking
from tardiness.bounds.path.runs import FAR
from tardiness.bounds.prices import Floats
from tardiness.bounds.time_prices.pricing import PRICED_JOBS, priced
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_CLOSE = 0.9  # of the ceiling


class Outset(NamedTuple):
    """By rank: the windows of the ends in any schedule below the ceiling, and first prices if there are good ones."""

    earliest: Ints
    latest: Ints
    prices: Floats
    bound: int


def outset(ranking: Ranking, search: Search, ceiling: int) -> Outset:
    """No job alone may cost as much as the ceiling. With many jobs, the prices on machine time tell much more."""
    problem, jobs, slack = ranking.problem, ranking.jobs, ceiling - 1 - ranking.offset
    earliest = (problem.due_from - slack // np.maximum(problem.early_weight, 1)) * (problem.early_weight > 0)
    latest = problem.d + np.maximum(slack - problem.penalty, 0) // np.maximum(problem.w, 1)
    latest, prices = np.where((problem.w > 0) | (problem.penalty > slack), latest, FAR), np.zeros(0)
    worth_it = problem.n >= PRICED_JOBS and not problem.has(Feature.SETUPS)
    if not worth_it or (tariff := priced(search, search.remaining / 2).tariff) is None:
        return Outset(earliest, latest, prices, 0)
    # With more than weights these prices can be far off, and a tuning is slow to leave them.
    if problem.weights_alone or tariff.bound > _CLOSE * ceiling:
        prices = tariff.prices[jobs] - problem.w * (problem.d - search.problem.d[jobs])
    first, last = tariff.windows(ceiling)
    return Outset(np.maximum(earliest, first[jobs]), np.minimum(latest, last[jobs]), prices, tariff.bound)
