"""What a price on machine time proves.

Let time cost π(s) ≥ 0, linear between evenly spaced knots, and let a job pay its own cost plus π over its run. Runs do
not overlap each other or a break, so together they pay no more for time than the price of all time outside the breaks.
Each job's least payment, summed, less that price is therefore a lower bound, whatever π is. And in a schedule that
costs s more than the bound, no job pays more than s above its least.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tardiness.bounds.prices import Floats
from tardiness.search.jit import helper, light_kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST

_EARLY = 10  # the origin lies within one part in so many of the horizon
_LEVEL = 0.98  # of the highest price, from which on a price counts as the peak
_ROUNDING = 2.0**-46  # far more than the few roundings of one payment, as a share of its largest term


class Curve(NamedTuple):
    rate: Floats
    """π at each knot."""
    area: Floats
    """∫π up to each knot."""
    width: float
    per_width: float


class Buyers(NamedTuple):
    """The jobs in floating point. Each may end in `earliest`..`latest`."""

    p: Floats
    earliest: Floats
    latest: Floats
    due_from: Floats
    d: Floats
    early_weight: Floats
    w: Floats
    penalty: Floats


class Sale:
    """A problem's jobs and its time outside the breaks, counted from the `origin`.

    If the machine runs out of jobs early on, the right price jumps from 0 when the next is released, which knots could
    not follow. So that moment is the origin, and the jobs released before it get their time for nothing.
    """

    def __init__(self, problem: Scaled) -> None:
        by_release = np.argsort(problem.r, kind="stable")
        r, p = problem.r[by_release], problem.p[by_release]
        lead = r - (np.cumsum(p) - p)
        starved = (lead == np.maximum.accumulate(lead)) & (r <= (problem.horizon - 1) // _EARLY)
        self.origin = origin = int(r[starved].max(initial=0))
        self.length, self.lengths = problem.horizon - origin, problem.p.astype(np.float64)
        earliest = np.minimum(problem.r + problem.p, problem.horizon)
        times = earliest, np.maximum(problem.deadline, earliest), problem.due_from, problem.d
        columns = problem.p * (problem.r >= origin), *(each - origin for each in times), problem.early_weight, problem.w
        self.jobs = Buyers._make(each.astype(np.float64) for each in (*columns, problem.penalty))
        spans = np.concatenate(([0], problem.breaks.ravel(), [problem.horizon])) - origin
        self.spans = np.clip(spans, 0, self.length).astype(np.float64)

    def curve(self, rate: Floats) -> Curve:
        width = self.length / (len(rate) - 1)
        return Curve(rate, np.append(0.0, np.cumsum(rate[:-1] + rate[1:]) * (width / 2)), width, 1 / width)

    def supply(self, knots: int) -> Floats:
        """By knot, the time that is sold at its price."""
        room = np.zeros(knots)
        _spread(self.spans, self.length / (knots - 1), room)
        return room


class Tariff:
    """One π, with each job's least payment as its `prices`, and the `bound`."""

    def __init__(self, sale: Sale, rate: Floats) -> None:
        self._sale, self._curve, jobs = sale, sale.curve(rate), sale.jobs
        self.prices = self._look(np.zeros(len(jobs.p)), jobs)[0]
        self._span = sale.origin + sale.length + max(np.abs(jobs.d).max(), np.abs(jobs.due_from).max())
        steepest = (len(jobs.p) + len(rate) + len(sale.spans)) * rate.max() + jobs.w.sum() + jobs.early_weight.sum()
        self._error = _ROUNDING * (self._span * steepest + jobs.penalty.sum())
        self._value = math.fsum(self.prices) - math.fsum(rate * sale.supply(len(rate))) - self._error
        self.bound = min(math.ceil(self._value), NO_COST)

    @property
    def peak(self) -> int:
        """The time at which π is first about at its highest. It rises only while urgent jobs are still to come."""
        rate = self._curve.rate
        return self._sale.origin + math.ceil(int(np.argmax(rate >= _LEVEL * rate.max())) * self._curve.width)

    def price_until(self, times: Ints) -> Floats:
        """About what all time before each of these costs."""
        area = self._curve.area
        return np.interp((times - self._sale.origin) * self._curve.per_width, np.arange(len(area)), area)

    def prices_from(self, moment: int) -> Floats:
        """About each job's least payment, if it does not start before this moment."""
        sale = self._sale
        earliest = np.maximum(sale.jobs.earliest, sale.lengths + (moment - sale.origin))
        jobs = sale.jobs._replace(p=sale.lengths, earliest=earliest)
        return self._look(np.zeros(len(earliest)), jobs)[0]

    def windows(self, ceiling: int) -> tuple[Ints, Ints]:
        """By job, the first and last end that it can have in a schedule that costs less than `ceiling`."""
        _, first, last = self._look(self.prices + (max(ceiling - 1 - self._value, 0) + self._error), self._sale.jobs)
        margin, origin = _ROUNDING * self._span, self._sale.origin
        return np.ceil(first - margin).astype(np.int64) + origin, np.floor(last + margin).astype(np.int64) + origin

    def _look(self, most: Floats, jobs: Buyers) -> tuple[Floats, Floats, Floats]:
        least, first, last = np.empty((3, len(most)))
        _payments(jobs, self._curve, most, least, first, last)
        return least, first, last


@helper
def price_at(prices: Curve, time: float) -> tuple[float, float]:
    """∫π up to this time, and π there."""
    place = max(time, 0.0) * prices.per_width
    k = np.uint64(min(int(place), len(prices.rate) - 2))
    share, low = place - k, prices.rate[k]
    rise = share * (prices.rate[k + np.uint64(1)] - low)
    return prices.area[k] + prices.width * share * (low + rise / 2), low + rise


@helper
def sold(start: float, end: float) -> float:
    """How much of a stretch of time is sold at a knot's price. All three are in widths, from the knot."""
    a, b = min(max(start, -1.0), 1.0), min(max(end, -1.0), 1.0)
    return b - a - (b * abs(b) - a * abs(a)) / 2


@helper
def own_cost(jobs: Buyers, j: int, end: float) -> float:
    late = end - jobs.d[j]
    return jobs.w[j] * late + jobs.penalty[j] if late > 0 else jobs.early_weight[j] * max(jobs.due_from[j] - end, 0.0)


@light_kernel
def _spread(spans: Floats, width: float, room: Floats) -> None:
    for x in range(0, len(spans), 2):
        for k in range(int(spans[x] / width), min(int(spans[x + 1] / width) + 2, len(room))):
            room[k] += width * sold(spans[x] / width - k, spans[x + 1] / width - k)


@light_kernel
def _payments(jobs: Buyers, prices: Curve, most: Floats, least: Floats, first: Floats, last: Floats) -> None:
    """Each job's least payment, and a window outside which it pays more than `most`.

    The payment is quadratic in the end, between the moments at which its start or end passes a knot or a due date.
    """
    width = prices.width
    for j in range(len(least)):
        p, a = jobs.p[j], jobs.earliest[j]
        at_end, at_start = int(max(a, 0.0) / width) + 1, int(max(a - p, 0.0) / width) + 1
        least[j], first[j], last[j] = math.inf, jobs.latest[j], a
        b, bill_a, slope_a = a, 0.0, 0.0
        while True:
            (to_end, rate_end), (to_start, rate_start) = price_at(prices, b), price_at(prices, b - p)
            bill_b, slope_b, cost = to_end - to_start, rate_end - rate_start, own_cost(jobs, j, b)
            own = jobs.w[j] if b > jobs.d[j] else -jobs.early_weight[j] if b <= jobs.due_from[j] else 0.0
            value = cost + bill_b
            if a < b:
                value = min(value, cost - own * (b - a) + bill_a)
                if own + slope_a < 0 < own + slope_b:
                    value = cost + bill_b - (own + slope_b) * (own + slope_b) / (slope_b - slope_a) * (b - a) / 2
            least[j] = min(least[j], value)
            if value <= most[j]:
                first[j], last[j] = min(first[j], a), b
            if b >= jobs.latest[j]:
                break
            at_end, at_start = at_end + (at_end * width <= b), at_start + (at_start * width + p <= b)
            a, bill_a, slope_a = b, bill_b, slope_b
            b = max(min(at_end * width, at_start * width + p, jobs.latest[j]), a)
            for kink in (jobs.due_from[j], jobs.d[j]):
                b = kink if a < kink < b else b
