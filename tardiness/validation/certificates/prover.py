"""Searches for the steps of a proof. Each is carried out by the checker's own code as soon as it is chosen.

The prover aims at a target, the cost of the best schedule known. It lowers the target when it meets a cheaper one,
and at the end claims only the bound that it reached. The steps stay valid, since a lower claim only deletes more.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from fractions import Fraction
from itertools import accumulate
from math import ceil, inf
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from tardiness.bounds.prices import Ascent, Floats
from tardiness.search import clock
from tardiness.search.scaled import Ints
from tardiness.validation.certificates import checker
from tardiness.validation.certificates.checker import Graph, Relaxed, Unreadable
from tardiness.validation.certificates.kernels import Paths, QuickGraph
from tardiness.validation.certificates.resolution import resolution

_PAIRS_A_SECOND, _FEWEST_PAIRS, _MOST_PAIRS = 2_000_000, 1_000_000, 40_000_000
_MOST_EDGES = 6_000_000
_SHARE_TO_ORDER, _TESTS_A_SECOND = 0.25, 50_000  # of the time left, for one round of finding pairs
_JOBS_A_ROUND = 3
_SMALL = 20_000  # with fewer edges, pruning does not speed up the tuning


class _Tuning(NamedTuple):
    """Tuning ends when `window` iterations for each 100 jobs have closed less than `progress` of the gap."""

    rate: float
    window: int
    progress: float


_FIRST, _LATER = _Tuning(0.4, 30, 0.05), _Tuning(0.1, 15, 0.05)


class Proof(NamedTuple):
    bound: int | None
    """None if there is no schedule."""
    grain: int
    precision: int
    steps: list[list[Any]]


class _Stop(Exception):
    """Time is up."""


class _Part:
    """A graph with the steps that led to it, and a length that none of its schedules is below."""

    def __init__(self, graph: Graph, vector: Floats, value: float) -> None:
        self.graph, self.vector, self.value = graph, vector, value
        self.steps: list[list[Any]] = []
        self.tracked = np.zeros(graph.jobs.n, bool)
        self.path: tuple[Any, Any] = (), ()

    @property
    def size(self) -> int:
        return len(self.graph.event)

    def take(self, kind: str, *values: Any) -> None:
        if self.size:
            self.steps.append([kind, *values])
            getattr(self.graph, kind)(*values)


def prove(jobs: SimpleNamespace, target: int | None, ends: list[int] | None, seconds: float) -> Proof:
    """Steps towards "no schedule costs less than `target`", or "there is none". `ends` are those of a good schedule."""
    until = clock.now() + seconds
    if target == 0 or not 0 < len(jobs.ids) <= checker.MOST_JOBS:
        return Proof(0, 1, 0, [])
    if ends is None:
        ends = [*accumulate(range(len(jobs.ids)), lambda t, j: max(t, jobs.release[j]) + jobs.processing[j], initial=0)]
        del ends[0]
    if target is None:
        proof = _attempt(jobs, None, ends, seconds / 2)
        if proof.bound is None:
            return proof
        target = checker.HUGE
    return _attempt(jobs, target, ends, until - clock.now())


def _attempt(jobs: SimpleNamespace, target: int | None, ends: list[int], seconds: float) -> Proof:
    """The time, a limit of the checker or Ctrl-C ends the search with the bound reached.

    Each open part then has a step that leaves nothing below that bound, and the checker ignores the steps after it.
    """
    until = clock.now() + seconds
    grain, precision = resolution(jobs, target is not None, seconds)
    scale = Fraction(0) if target is None else Fraction(2) ** precision
    graph = QuickGraph(Relaxed(jobs, grain, scale), jobs.precedences, int(scale * ((target or 1) - 1)))
    prover = _Prover(graph, _guide(graph.jobs, ends, grain), scale, until)
    with suppress(_Stop, Unreadable, MemoryError, KeyboardInterrupt):
        prover.run()
    value = min([prover.aim, *(part.value for part in prover.parts if part.size)])
    if value == inf:
        return Proof(None if target == checker.HUGE else target, grain, precision, prover.steps)
    if target is None or value <= 0:
        return Proof(0, 1, 0, [])
    return Proof(min(ceil(int(value) / scale), target), grain, precision, prover.steps)


def _guide(jobs: Relaxed, ends: list[int], grain: int) -> Ints:
    """The ends in ticks. Rounding shortens the jobs, so they close up, unless waiting may pay."""
    guide, time = np.array([min(max(end // grain - jobs.origin, 1), jobs.horizon) for end in ends], np.int64), 0
    if grain > 1 and not jobs.e.any():
        for j in sorted(range(jobs.n), key=ends.__getitem__):
            guide[j] = time = max(time, jobs.r[j]) + jobs.p[j]
    return guide


class _Prover:
    def __init__(self, graph: Graph, guide: Ints, scale: Fraction, until: float) -> None:
        self.jobs, self.guide, self.scale, self.until = graph.jobs, guide, scale, until
        self.n, self.limit = graph.jobs.n, graph.limit
        self.first, self.second = graph.precedences
        self.lever = 0.2 * self.jobs.horizon  # charges move like prices when time is measured in this
        self.aim = inf
        """The length that took the target's place, if one did."""
        self.parts = [_Part(graph, np.append(self._first_prices(graph), np.zeros(len(self.first))), 0)]
        self.steps, self.pairs_left = self.parts[0].steps, checker.MOST_STEPS // 2

    def run(self) -> None:
        part = self.parts[0]
        if len(self.first):
            part.take("before", [])
        self._tune(part, _FIRST)
        self._order(part)
        while part.size and self._too_many_pairs(part.graph):
            if part.value <= 0 or not self.scale:
                return
            # The target is out of reach, but a lower one leaves a graph on which the bound can still rise.
            self._aim_at((int(part.value) + min(self.limit, 2 * int(part.value))) // 2)
            self._prune(part)
        part.take("pairs", *self._duals(part)[:2])
        self._tune(part, _FIRST)
        self._order(part)
        self._track(part, 0)

    def _watch(self) -> None:
        if clock.now() > self.until:
            raise _Stop

    def _aim_at(self, length: int) -> None:
        """From now on, look only for schedules that cost less."""
        self.aim = min(self.aim, length)
        self.limit = min(self.limit, (ceil(length / self.scale) - 1) * self.scale // 1 if length else -1)

    def _too_many_pairs(self, graph: Graph) -> bool:
        self._watch()
        into, out_of = (np.bincount(vertices, minlength=graph.sink + 1) for vertices in (graph.head, graph.tail))
        affordable = max(_PAIRS_A_SECOND * (self.until - clock.now()), _FEWEST_PAIRS)
        return int(into @ out_of) > min(affordable, _MOST_PAIRS)

    def _track(self, part: _Part, depth: int) -> None:
        """Make every path hold more and more of the jobs once, until none is left."""
        tuned_at = part.size
        while part.size:
            self._watch()
            value = self._evaluate(part, Paths(part.graph))
            chosen = self._wrong_jobs(part)
            if 2 * part.size > _MOST_EDGES and depth < checker.MOST_NESTING and self._split(part, chosen, depth):
                self._tune(part, _LATER)
                continue
            for j in chosen[:_JOBS_A_ROUND].tolist():
                part.take("once", j)
                part.tracked[j] = True
                if 2 * part.size > _MOST_EDGES:
                    break
            self._prune(part)
            if not len(self.first):  # otherwise the charges have changed
                part.value = max(part.value, value)
            if part.size > 1.5 * tuned_at:
                self._tune(part, _LATER)
                self._order(part)
                tuned_at = part.size
            tuned_at = min(tuned_at, part.size)

    def _split(self, part: _Part, chosen: Ints, depth: int) -> bool:
        """Halve the widest window among these jobs, and close the earlier half. False if no job has two ends."""
        graph = part.graph
        job, end = graph.job[graph.event], graph.end[graph.event]
        windows = {j: end[job == j] for j in chosen[-10:].tolist()}
        windows = {j: ends for j, ends in windows.items() if len(ends) and ends[0] < ends[-1]}
        if not windows:
            return False
        j = max(windows, key=lambda j: windows[j][-1] - windows[j][0])
        time = int(windows[j][0] + windows[j][-1]) // 2
        early = copy(part)
        early.steps, early.tracked = [], part.tracked.copy()
        self.parts.append(early)
        part.steps.append(["split", j, time, early.steps])
        early.graph = graph.split(j, time)
        self._tune(early, _LATER)
        self._track(early, depth + 1)
        self.parts.remove(early)
        return True

    def _wrong_jobs(self, part: _Part) -> Ints:
        """The jobs that the shortest path misses, repeats or has out of order, those with the fewest edges first."""
        jobs, graph = part.path[0], part.graph
        wrong = np.bincount(jobs, minlength=self.n) != 1
        if not wrong.any():
            place = np.argsort(jobs)
            wrong[self.first[place[self.first] > place[self.second]]] = True
        wrong[self.first[part.vector[self.n :] > 0]] = True
        candidates = np.flatnonzero(wrong & ~part.tracked)
        edges = np.bincount(graph.job[graph.event], minlength=self.n)
        return candidates[np.argsort(edges[candidates], kind="stable")]

    def _first_prices(self, graph: Graph) -> Floats:
        """What each job costs at best, if machine time is charged for by what a delay costs in the good schedule."""
        jobs, order = self.jobs, np.argsort(self.guide, kind="stable")
        end, p, w = self.guide[order], jobs.p[order], jobs.w[order]
        urgency, rent = np.where(end > jobs.d[order], w, 0), np.zeros(self.n)
        pressure, next_start = 0.0, 0
        for k in reversed(range(self.n)):
            pressure *= end[k] >= next_start  # idle time absorbs a delay
            rent[k] = p[k] * (pressure + urgency[k] / 2)
            pressure, next_start = pressure + urgency[k], end[k] - p[k]
        knots = np.maximum.accumulate(np.column_stack((end - p, end)).ravel())
        paid = np.column_stack((rent.cumsum() - rent, rent.cumsum())).ravel()
        used, choices = np.interp(graph.end, knots, paid) - np.interp(graph.start, knots, paid), []
        for share in (1, 0.7, 0.5, 0.25):  # a poor schedule overstates the rent
            prices = np.full(self.n + 1, float(jobs.dearest) + paid[-1])
            np.minimum.at(prices, graph.job, graph.cost + share * used)
            choices.append((prices[:-1].sum() - share * paid[-1], prices[:-1]))
        return max(choices, key=lambda choice: choice[0])[1]

    def _duals(self, part: _Part) -> tuple[list[int], list[int], Ints]:
        """The whole prices and charges of a part's vector, within the checker's limits, and each job's slope.

        A charge turns about the ends in the good schedule, so that changing it leaves the prices about right.
        """
        cap, slopes = part.graph.cap, np.zeros(self.n + 1, np.int64)
        charges = slopes[:0]
        if len(self.first):
            most = cap // (2 * len(self.first) * (self.jobs.horizon + 1))
            charges = np.clip(part.vector[self.n :] / self.lever, 0, most).astype(np.int64)
            charges[part.tracked[self.first] | part.tracked[self.second]] = 0  # every path keeps these
            np.add.at(slopes, self.first, charges)
            np.subtract.at(slopes, self.second, charges)
        prices = np.minimum(np.maximum(part.vector[: self.n] + slopes[:-1] * self.guide, -cap // 2), cap // 2)
        return prices.astype(np.int64).tolist(), charges.tolist(), slopes

    def _evaluate(self, part: _Part, paths: Paths) -> float:
        """The bound under a part's prices. If the shortest path is a schedule, the limit falls below its cost."""
        prices, charges, slopes = self._duals(part)
        length, jobs, ends = paths.shortest(np.array(prices), slopes)
        part.path = jobs, ends
        if length is None:
            return inf
        if len(jobs) == self.n and np.bincount(jobs, minlength=self.n).all():
            place, cost = np.argsort(jobs), int(self.jobs.cost(jobs, ends).sum())
            if cost <= self.limit and (place[self.first] < place[self.second]).all():
                self._aim_at(cost)
        return length + sum(prices) + (int(self.jobs.p[self.second] @ charges) if charges else 0)

    def _prune(self, part: _Part) -> None:
        part.graph.limit = self.limit
        part.take("prices", *self._duals(part)[:2])

    def _tune(self, part: _Part, tuning: _Tuning) -> None:
        """Improve the prices by subgradient steps, and prune whenever the gap has fallen by enough."""
        if not part.size:
            return
        ascent, paths = Ascent(part.vector.copy(), self.jobs.p[:-1], self.guide, tuning.rate), Paths(part.graph)
        best, best_vector, best_path, gaps, pruned_gap = -inf, part.vector, part.path, [], inf
        reach = float(self.jobs.w.sum() + self.jobs.e.sum()) * int(self.jobs.p.max()) + self.jobs.penalty.sum() + 1e3
        ordered_at, window = inf, tuning.window * max(self.n // 100, 1)
        try:
            while part.size:
                value = self._evaluate(part, paths)
                if improved := value > best:
                    best, best_vector, best_path = value, part.vector, part.path
                gaps.append(self.limit + 1 - best)
                subgradient = self._subgradient(part)
                stalled = len(gaps) > window and gaps[-1] >= (1 - tuning.progress) * gaps[-1 - window]
                if gaps[-1] <= 0 or stalled or not subgradient.any():
                    break
                if improved and gaps[-1] < 0.5 * pruned_gap and part.size > _SMALL:
                    self._prune(part)
                    part.value = max(part.value, best)
                    if part.size < 0.5 * ordered_at:
                        self._order(part)
                        ordered_at = part.size
                    pruned_gap, paths = gaps[-1], Paths(part.graph)
                self._watch()
                # A limit far above the optimum would make every step too long.
                aim = min(self.limit + (float(self.scale) or reach) + 1, 2 * max(best, 0) + reach)
                ascent.advance(subgradient, aim - value, improved)
                np.maximum(ascent.prices[self.n :], 0, out=ascent.prices[self.n :])
                part.vector = ascent.prices.copy()
        finally:
            part.vector, part.path = best_vector, best_path
            self._prune(part)
            part.value = max(part.value, best)

    def _subgradient(self, part: _Part) -> Floats:
        jobs, ends = part.path
        shortfall = 1 - np.bincount(jobs, minlength=self.n).astype(np.float64)
        moving = shortfall * (self.jobs.p[:-1] > 0)  # at a higher price, a path would take one at every time
        if not len(self.first):
            return moving
        end = np.bincount(jobs, ends, self.n) + shortfall * self.guide
        excess = (end[self.first] + self.jobs.p[self.second] - end[self.second]) / self.lever
        excess[part.tracked[self.first] | part.tracked[self.second]] = 0
        return np.append(moving, np.where(part.vector[self.n :] > 0, excess, np.maximum(excess, 0)))

    def _order(self, part: _Part) -> None:
        """Show for as many pairs as possible which job comes first, and narrow the windows."""
        until = clock.now() + _SHARE_TO_ORDER * (self.until - clock.now())
        while (size := part.size) and self.n**2 <= _TESTS_A_SECOND * (until - clock.now()):
            pairs: list[list[int]] = []
            part.steps.append(["before", pairs])
            part.graph.before(self._shown(part.graph, pairs, until))
            if not pairs:
                part.steps.pop()
            if part.size > 0.8 * size:
                break

    def _shown(self, graph: Graph, pairs: list[list[int]], until: float) -> Iterator[list[int]]:
        """The pairs that pass the checker's test and do not follow from those before. They are added to `pairs`."""
        events = graph.by_job()
        for i, j in _promising_pairs(graph):
            if not graph.known[i, j] and not graph.known[j, i]:
                if self.pairs_left <= 0 or clock.now() > until:
                    return
                if graph.precedes(i, j, events):
                    self.pairs_left -= 1
                    pairs.append([i, j])
                    yield [i, j]


def _promising_pairs(graph: Graph) -> list[list[int]]:
    """The pairs that pass the test of `before` at the corners of their windows, close neighbours first."""
    jobs, n, events = graph.jobs, graph.jobs.n, graph.events()
    low, high = np.full(n + 1, jobs.horizon), np.zeros(n + 1, np.int64)
    np.minimum.at(low, graph.job[events], graph.end[events])
    np.maximum.at(high, graph.job[events], graph.end[events])
    i, j = np.nonzero(~(graph.known | graph.known.T | np.eye(n + 1, dtype=bool))[:n, :n])
    p, cost = jobs.p, jobs.cost
    calm = low[j] - p[j] >= jobs.calm
    move, swap = calm.copy(), (p[i] == p[j]) | (calm & (p[i] < p[j]))
    last = np.minimum(high[j], high[i] - p[i])
    for a in (low[j], last, np.clip(jobs.d[j], low[j], last)):
        for b in (np.maximum(low[i], a + p[i]), high[i]):
            gain = cost(j, a) + cost(i, b) + (j > i) - cost(j, b)
            move &= gain > cost(i, b - p[j])
            swap &= gain > cost(i, a - p[j] + p[i])
    chosen = move | swap | (last < low[j])
    i, j = i[chosen], j[chosen]
    place = (low + high)[:n]
    return np.column_stack((i, j))[np.argsort(np.abs(place[i] - place[j]), kind="stable")].tolist()
