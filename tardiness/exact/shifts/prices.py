"""A Lagrangian bound on the relaxed cost (see `shop`) of any set of jobs, in constant time.

Lengths are rounded down to whole cells, so a job follows at least as much work as the cells before it stand for. An
order of a set is then a path of exactly the set's length. With any prices, it costs at least the set's prices plus the
shortest path of that length on which each job costs its price less, and may come again, though not at once. A job
without a cell is on no path, and its price is at most its least cost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.runs import FAR, Labels, enter, label
from tardiness.bounds.path.tuning import Tuner, Tuning
from tardiness.bounds.prices import Floats, first_prices
from tardiness.exact.shifts.shop import Shop, relaxed_costs
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_ALL_PRICES = 2**58  # no path's prices add up to more
_CELLS_A_JOB, _STEPS_A_JOB = 100, 4
_RATE = 0.4
_NO_PATH = np.empty(0, np.int64), np.empty(0, np.int64)  # only bundle steps would look at it
BYTES_A_PAIR = 64 * _CELLS_A_JOB
"""The tuning's memory for each pair of jobs, at its peak."""


class Paths(NamedTuple):
    cells: Ints
    price: Ints
    labels: Labels
    """By length in cells."""


def tuned_paths(problem: Scaled, shop: Shop, search: Search, ends: Ints) -> Paths:
    """Tune the prices, starting from those of a schedule with these ends."""
    p, n = problem.p, problem.n
    step = int(p.sum()) // (_CELLS_A_JOB * n) + 1
    cells = p // step
    length, priced = int(cells.sum()), cells > 0
    costs = relaxed_costs(problem, shop, np.maximum(np.arange(length + 1)[:, None] - cells, 0) * step)
    paths = Paths(cells, np.minimum(costs[0], _ALL_PRICES // n), Labels(*np.zeros((3, length + 1), np.int64)))
    highest = cells * float(_ALL_PRICES // (length + 1))

    def evaluate(prices: Floats) -> tuple[int, Floats]:
        shortfall = priced.astype(np.float64)
        paths.price[priced] = np.rint(prices).clip(-highest, highest)[priced]
        _find_paths(costs, paths, shortfall)
        return int(paths.labels.best[-1] + paths.price.sum()), shortfall

    steps = Tuning(_RATE, _STEPS_A_JOB * n, progress=1, calm=math.inf)  # so many, whatever they gain
    tuner = Tuner(steps, first_prices(problem, p, ends), p, (ends[:, None] >= ends) @ p)
    target = min(search.cost, 2 * int(problem.cost(slice(None), ends).sum()))
    while tuner.advance(*evaluate(tuner.vector), _NO_PATH, target, target):
        if tuner.value >= target or search.stopped():
            break
    evaluate(tuner.best)
    return paths


@kernel
def _find_paths(costs: Ints, paths: Paths, shortfall: Floats) -> None:
    """`costs` is by the cell in which a job ends. Each job on the path of full length loses 1 of `shortfall`."""
    cells, price, labels = paths
    for cell in range(1, len(costs)):
        labels.best[cell], labels.job[cell], labels.other[cell] = FAR, -1, FAR
        for j in range(len(cells)):
            if 0 < cells[j] <= cell:
                enter(labels, cell, j, label(labels, cell - cells[j], j) + costs[cell, j] - price[j])
    cell, following = len(costs) - 1, -1
    while cell:
        least, last = FAR, -1
        for j in range(len(cells)):
            if 0 < cells[j] <= cell and j != following:
                length = label(labels, cell - cells[j], j) + costs[cell, j] - price[j]
                if length < least:
                    least, last = length, j
        if last < 0:
            return
        shortfall[last] -= 1
        cell, following = cell - cells[last], last
