"""A lower bound whose work does not grow with the horizon, for instances too large for the path bound.

Relax "one job at a time", and charge a price π(s) ≥ 0 for machine time at s, linear between evenly spaced knots.
Let a job's work at time s cost w·(s − d + p/2)/p a unit after its due date, and nothing before. Over any interval
of length p that adds up to no more than its tardiness cost. Each job then pays at least p times its cheapest moment.
These payments, less the price of the whole horizon, are a lower bound. With many jobs it comes close to the optimum.
"""

from __future__ import annotations

import math

import numpy as np

from tardiness.bounds.prices import Ascent, Floats, pressure
from tardiness.search import clock
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_FEWEST_KNOTS, _MOST_KNOTS = 12, 100
_WORK_A_SECOND = 2_000_000  # jobs × knots with which a second is enough to tune
_MANY_JOBS = 1_000  # from here on, the order of the jobs' cheapest moments can beat local search
_LEAST_RATE = 1e-4


def raise_by_time_prices(problem: Scaled, search: Search, seconds: float) -> Ints | None:
    """Tune the prices for at most `seconds`, even if the search has been stopped. Needs a schedule to aim at.

    With many jobs it returns them in the order of their cheapest moments, which pays no heed to release dates.
    """
    if search.ends is None or search.closed or not problem.horizon:
        return None
    until, n = clock.now() + seconds, problem.n
    knots = int(min(max(_WORK_A_SECOND * seconds / n, _FEWEST_KNOTS), _MOST_KNOTS))
    width = problem.horizon / (knots - 1)
    room = np.full(knots, width)
    room[[0, -1]] = width / 2
    p, d, w, r = (column.astype(np.float64) for column in (problem.p, problem.d, problem.w, problem.r))
    order = np.argsort(search.ends, kind="stable")
    guess = np.interp(np.arange(knots) * width, search.ends[order], pressure(problem, problem.p, search.ends)[order])
    ascent = Ascent(guess, np.ones(knots, np.int64), np.arange(knots), rate=0.5)
    span, stopped, best = problem.horizon + float(np.abs(d).max()), search.stopped_by, -math.inf
    while True:
        prices = np.maximum(ascent.prices, 0, out=ascent.prices)
        used, moments = np.zeros(knots), np.empty(n)
        total = _cheapest_moments(p, d, w, r, prices, width, used, moments)
        value = total - prices @ room
        # Each job's term errs by a few units in the last place of its parts, and their sum by n more.
        error = 1e-14 * span * (w.sum() + knots * prices.max()) + 1e-15 * n * total
        search.raise_bound(math.ceil(value - error))
        search.stopped()
        if value > best:
            best_moments = moments
        excess = np.where(prices > 0, used - room, np.maximum(used - room, 0))
        finished = search.closed or ascent.rate < _LEAST_RATE or not excess.any()
        if finished or clock.now() >= until or search.stopped_by != stopped:
            return np.lexsort((-w / np.maximum(p, 0.5), best_moments)) if n >= _MANY_JOBS else None
        ascent.advance(excess, search.cost - value, value > best + 1e-5 * (search.cost - value))
        best = max(best, value)


@kernel
def _cheapest_moments(
    p: Floats, d: Floats, w: Floats, r: Floats, price: Floats, width: float, used: Floats, moments: Floats
) -> float:
    """The jobs' payments in all. `used` gets their work, shared between the knots around their `moments`."""
    last = len(price) - 1
    total = 0.0
    for j in range(len(p)):
        best, chosen = math.inf, 0.0
        for k in range(min(int(r[j] / width) + 1, last), last + 1):
            late = k * width - d[j]
            cost = p[j] * price[k] + (w[j] * (late + p[j] / 2) if late > 0 else 0.0)
            if cost < best:
                best, chosen = cost, float(k)
        for moment in (r[j], max(min(d[j], last * width), r[j])):  # the only kinks between knots
            place = min(moment / width, last)
            k = min(int(place), last - 1)
            cost = p[j] * (price[k] + (place - k) * (price[k + 1] - price[k]))
            cost += w[j] * (moment - d[j] + p[j] / 2) if moment > d[j] else 0.0
            if cost < best:
                best, chosen = cost, place
        total += best
        moments[j] = chosen
        k = min(int(chosen), last - 1)
        used[k] += p[j] * (k + 1 - chosen)
        used[k + 1] += p[j] * (chosen - k)
    return total
