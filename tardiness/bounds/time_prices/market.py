"""Finds the price of time at which supply meets demand, by Newton's method. Only the bound's quality depends on this.

Each job spreads itself over a few ends: with its middle on a knot, at its due date, or at the edge of its window. The
share of each falls exponentially with the payment there, on the scale of a `heat`. That makes the bound smooth in π.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tardiness.bounds.prices import Floats
from tardiness.bounds.time_prices.tariff import Buyers, Curve, Sale, own_cost, price_at, sold
from tardiness.search.jit import light_kernel
from tardiness.search.scaled import Ints

_NEGLIGIBLE = 10.0  # heats above the least payment
_DAMPING = 0.15
_HALVINGS = 5


class Demand(NamedTuple):
    load: Floats
    """By knot."""
    curvature: Floats
    """How the loads fall with the prices, times the heat. Only the lower triangle is filled."""
    late: Floats
    """By job, the share of it that is late."""
    ends: Floats
    """By job, the mean end of its part that is on time, and of its late part, from the sale's origin."""


class _Scratch(NamedTuple):
    ends: Floats
    shares: Floats
    own: Floats
    used: Floats
    knots: Ints


class Market:
    """The smoothed bound at one heat and number of knots. With a `stride`, one job in so many stands for them all."""

    def __init__(self, sale: Sale, rate: Floats, heat: float, stride: int) -> None:
        self._sale, self._heat, self._jobs, self._supply = sale, heat, sale.jobs, sale.supply(len(rate))
        if stride > 1:
            sample = np.argsort(sale.jobs.d)[stride // 2 :: stride]
            self._jobs = Buyers._make(column[sample] for column in sale.jobs)
            self._supply *= (self._jobs.p.sum() + 1) / (sale.jobs.p.sum() + 1)
        self.rate = rate
        self._value, self.demand = self._at(rate)

    def step(self) -> float:
        """One step towards the best prices. Returns what the smoothed bound gained."""
        from scipy.linalg.lapack import dppsv

        excess = self.demand.load - self._supply
        free = np.flatnonzero((self.rate > 0) | (excess > 0))
        if not len(free):
            return 0.0
        matrix = self.demand.curvature[np.ix_(free, free)]
        # The damping keeps a step to a few heats where no job reacts, and fades as the market clears.
        matrix[np.diag_indices(len(free))] += _DAMPING * np.abs(excess[free]) + 1e-8 * self._sale.length / len(excess)
        step, failed = dppsv(len(free), matrix[np.tri(len(free), dtype=bool)], excess[free, None])  # on one thread
        for halving in range(0 if failed else _HALVINGS):
            rate = self.rate.copy()
            rate[free] = np.maximum(rate[free] + step[:, 0] * (self._heat / 3**halving), 0)
            value, demand = self._at(rate)
            if value > self._value:
                gain, self.rate, self._value, self.demand = value - self._value, rate, value, demand
                return gain
        return 0.0

    def _at(self, rate: Floats) -> tuple[float, Demand]:
        n, knots = len(self._jobs.p), len(rate)
        demand = Demand(np.zeros(knots), np.zeros((knots, knots)), np.zeros(n), np.zeros((n, 2)))
        scratch = _Scratch._make((*np.zeros((4, knots + 4)), np.zeros(knots + 2, np.int64)))
        total = _demand(self._jobs, self._sale.curve(rate), self._heat, demand, scratch)
        return total - float((rate * self._supply).sum()), demand


@light_kernel
def _demand(jobs: Buyers, prices: Curve, heat: float, demand: Demand, scratch: _Scratch) -> float:
    """Fill in the demand. Returns the jobs' smoothed payments in all."""
    ends, shares, own, used, knots = scratch
    width, count, total = prices.width, len(prices.rate), 0.0
    for j in range(len(jobs.p)):
        p, low, high = jobs.p[j], jobs.earliest[j], jobs.latest[j]
        ends[0], ends[1] = low, high
        ends[2], ends[3] = min(max(jobs.due_from[j], low), high), min(max(jobs.d[j], low), high)
        options, least = 4, math.inf
        for k in range(int(max(low - p / 2, 0.0) / width) + 1, min(int((high - p / 2) / width) + 1, count)):
            ends[options] = k * width + p / 2
            options += 1
        for x in range(options):
            shares[x] = own_cost(jobs, j, ends[x]) + price_at(prices, ends[x])[0] - price_at(prices, ends[x] - p)[0]
            least = min(least, shares[x])
        size = max(p, 1.0)
        kept, whole, most = 0, 0.0, least + _NEGLIGIBLE * heat * size
        for x in range(options):
            if shares[x] <= most:
                ends[kept], shares[kept] = ends[x], math.exp((least - shares[x]) / (heat * size))
                kept, whole = kept + 1, whole + shares[kept]
        total += least - heat * size * math.log(whole)

        for x in range(kept):
            end, share = ends[x], shares[x] / whole
            side = int(end > jobs.d[j])
            demand.late[j] += side * share
            demand.ends[j, side] += share * end
            start, stop = max(end - p, 0.0) * prices.per_width, max(end, 0.0) * prices.per_width
            begin = np.uint64(min(int(start), count - 1))
            for k in range(begin, np.uint64(min(int(stop) + 2, count))):
                own[k] = width * sold(start - k, stop - k)
                used[k], factor = used[k] + share * own[k], share * own[k] / size
                for m in range(begin, k + np.uint64(1)):
                    demand.curvature[k, m] += factor * own[m]
        demand.ends[j, 0] /= max(1 - demand.late[j], 1e-9)
        demand.ends[j, 1] /= max(demand.late[j], 1e-9)
        runs = 0  # of the knots that the job uses, as pairs in `knots`
        for k in range(count):
            if used[k] > 0:
                if not runs or knots[runs - 1] < k:
                    knots[runs], runs = k, runs + 2
                knots[runs - 1], own[k], row, factor = k + 1, used[k], demand.curvature[k], used[k] / size
                demand.load[k], used[k] = demand.load[k] + used[k], 0.0
                for x in range(0, runs, 2):
                    for m in range(np.uint64(knots[x]), np.uint64(knots[x + 1])):
                        row[m] -= factor * own[m]
    return total
