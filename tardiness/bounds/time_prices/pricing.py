"""Tunes the price of time for a search, on ever more knots at ever less heat, and keeps what it has reached."""

from __future__ import annotations

import math
from importlib import import_module
from weakref import WeakKeyDictionary

import numpy as np

from tardiness.bounds.time_prices.market import Demand, Market
from tardiness.bounds.time_prices.tariff import Sale, Tariff
from tardiness.search import clock
from tardiness.search.scaled import Scaled
from tardiness.search.state import Search

PRICED_JOBS = 200  # with fewer, other bounds and orders are as good, and come sooner
_FIRST_KNOTS, _MOST_KNOTS = 12, 400
_MOST_CELLS = 4_000_000  # jobs × knots; one pass over more would take too long to stop on time
_COOLING, _REFINING = 3.0, 1.8
_STEPS, _STAGES = 6, 24
_SAMPLE, _ROUGH_STAGES = 3_000, 5  # jobs that stand for all in the first stages
_CLEARED = 0.003  # a step that gains less, in heats for each unit of work, ends a stage
_LEAST_GAIN = 0.5  # a stage that gains less, in mean weights times mean lengths, ends the tuning
_CREDIT = "time prices"


class Pricing:
    """`tariff` has the best bound so far, and `demand` belongs to the latest prices, unless those are still rough."""

    def __init__(self, problem: Scaled) -> None:
        import_module("scipy.linalg")  # for `Market`; it could use up all the seconds of a short tuning
        self.problem, self.sale = problem, Sale(problem)
        self.tariff: Tariff | None = None
        self.demand: Demand | None = None
        self.finished = not problem.horizon
        lengths = np.maximum(problem.p, 1)
        steep = np.maximum(problem.w, problem.early_weight) + problem.penalty / float(lengths.sum())
        self._heat = max(steep.sum() / 30, (problem.penalty / lengths).mean(), 1e-9)
        self._typical = (steep * lengths).mean()
        self._rate, self._stage, self._last = np.zeros(_FIRST_KNOTS), 0, -math.inf

    def advance(self, search: Search, seconds: float) -> None:
        """Tune for about `seconds` at most, even if the search has been stopped, and raise its bound."""
        problem, until, stopped = self.problem, clock.now() + seconds, search.stopped_by
        most = max(min(_MOST_KNOTS, problem.n, _MOST_CELLS // problem.n), _FIRST_KNOTS)

        def going() -> bool:
            search.stopped()
            return clock.now() < until and search.stopped_by == stopped

        while not self.finished and not search.closed:
            knots = min(round(_FIRST_KNOTS * _REFINING**self._stage), most)
            rate = np.interp(np.linspace(0, 1, knots), np.linspace(0, 1, len(self._rate)), self._rate)
            stride = max(problem.n // _SAMPLE, 1) if self._stage < _ROUGH_STAGES else 1
            market = Market(self.sale, rate, self._heat, stride)
            for _ in range(_STEPS):
                if not going() or market.step() < _CLEARED * self._heat * problem.p.sum() / stride:
                    break
            self._rate = market.rate
            if stride > 1 and going():
                self._stage, self._heat = self._stage + 1, self._heat / _COOLING
                continue
            self.demand, tariff = market.demand if stride == 1 else None, Tariff(self.sale, market.rate)
            if self.tariff is None or tariff.bound > self.tariff.bound:
                self.tariff = tariff
                with search.credit(_CREDIT):
                    search.raise_bound(tariff.bound)
            if not going():
                return
            calm = knots == most and abs(tariff.bound - self._last) < _LEAST_GAIN * self._typical + 1e-6 * tariff.bound
            self._stage, self._heat, self._last = self._stage + 1, self._heat / _COOLING, tariff.bound
            self.finished = (calm and tariff.bound > 0) or self._stage == _STAGES


_PRICINGS: WeakKeyDictionary[Search, Pricing] = WeakKeyDictionary()


def priced(search: Search, seconds: float) -> Pricing:
    """The pricing of the search's problem, after up to `seconds` more of tuning."""
    if search not in _PRICINGS:
        _PRICINGS[search] = Pricing(search.problem)
    _PRICINGS[search].advance(search, seconds)
    return _PRICINGS[search]
