"""The Lagrangian path bound, step by step: on nodes, on arcs, and on split nodes.

Only schedules cheaper than the search's best matter. Every step raises the search's bound and deletes what the
canonical schedule (see `ranking`) cannot use if it is one of them. When nothing is left, the best is optimal.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph
from tardiness.bounds.path.coarse import CoarseNodes
from tardiness.bounds.path.dominance import drop_dominated_triples, join
from tardiness.bounds.path.duals import Duals, Multipliers
from tardiness.bounds.path.nodes import FAR, NEAR, NodeGraph
from tardiness.bounds.path.ranking import Ranking
from tardiness.bounds.path.sets import drop_impossible_arcs
from tardiness.bounds.path.split import split
from tardiness.bounds.precedence import Precedence
from tardiness.bounds.prices import Ascent, Floats, first_prices
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import earliest_ends, places

Improve = Callable[[Ints, int], None]
"""Local search from an order with so many kicks, which offers its result to the search."""

MOST_JOBS = 1_500
MOST_NODES = 60_000_000
MOST_TIMES = 2_000_000
_MOST_ARCS = 2**28  # one pass over more would take too long to stop on time
_COARSE_LENGTH, _COARSE_NODES = 500, 12_000_000  # steps in a job of mean length, if that gives no more nodes
_FINEST_BITS = 10
_JOBS_A_SPLIT = 3


class _Tuning(NamedTuple):
    """Tuning ends when `window` iterations have closed less than `progress` of the gap."""

    rate: float
    window: int
    progress: float


_ON_NODES = _Tuning(0.4, 30, 0.1)
_ON_ARCS = _Tuning(0.4, 30, 0.05)
_ON_SPLITS = _Tuning(0.1, 15, 0.05)


class PathBound:
    """Call `on_nodes`, `on_arcs` and `split_once` in turn, for as long as each returns True.

    `on_coarse_nodes` may come first, and is the only step for a horizon that is too long for the others.
    """

    def __init__(self, ranking: Ranking, search: Search, improve: Improve | None) -> None:
        self.ranking, self.search, self.improve = ranking, search, improve
        self.problem = problem = ranking.problem
        # Setups and rules are relaxed, so a rearrangement that looks better may not be.
        self.facts = Precedence(problem, dominance=not search.problem.has(Feature.SETUPS | Feature.RULES))
        self.length = problem.p + ranking.lead
        self.graph: NodeGraph | ArcGraph
        self.started = False
        """Whether there is a graph yet."""
        self.unit = Fraction(1)
        """Prices and path lengths count 1/`unit` of a cost."""
        self.duals = Duals(np.zeros(problem.n, np.int64), np.zeros(problem.n, np.int64), 0)
        self.most_arcs = _MOST_ARCS
        self._value = 0  # the bound under the prices, without the ranking's offset
        self._multipliers: Multipliers
        self._vector = np.zeros(0)  # the duals as the tuning sees them
        self._highest_price = np.zeros(problem.n)
        # No schedule within the horizon costs as much.
        self._beyond = ranking.offset + int(np.dot(problem.w, np.maximum(problem.horizon - problem.d, 0))) + 1
        self._aim = self._beyond
        self._path = np.empty(0, np.int64), np.empty(0, np.int64)
        self._fixed = np.zeros(problem.n, bool)
        self._tuned_at = self._filtered_at = 0
        self.report(0)
        if not self.done:
            slack = (self.ceiling - 1 - ranking.offset) // np.maximum(problem.w, 1)
            self.facts.tighten(self.facts.earliest, np.where(problem.w > 0, problem.d + slack, problem.horizon), search)
            self.report(FAR if self.facts.contradictory else 0)

    @property
    def ceiling(self) -> int:
        """Only schedules that cost less are kept."""
        return min(self.search.cost, self._aim)

    @property
    def done(self) -> bool:
        """Nothing below the ceiling is left."""
        return self.search.bound >= self.ceiling

    @property
    def limit(self) -> int:
        """The longest path that can be a schedule below the ceiling."""
        return floor((self.ceiling - 1 - self.ranking.offset) * self.unit) - self.duals.constant

    @property
    def nodes_fit(self) -> bool:
        """Whether there is room for a node at every whole time in the windows."""
        nodes = sum(np.maximum(self.facts.latest - self.facts.earliest + 1, 0).tolist())
        small = nodes <= MOST_NODES and self.problem.horizon <= MOST_TIMES and self._unit_for(1) >= 1
        return small and 2 * nodes + 80 * self.problem.horizon <= self.search.settings.memory_limit

    @property
    def coarse_step(self) -> int:
        """The unit of time for `on_coarse_nodes`, or 0 if the exact nodes will do."""
        n, horizon, memory = self.problem.n, self.problem.horizon, self.search.settings.memory_limit
        times = max(min(_COARSE_LENGTH * n, _COARSE_NODES // n, memory // (4 * n + 160)), 1)
        return 0 if self.nodes_fit and horizon <= 3 * times else horizon // times + 1

    def report(self, value: int) -> None:
        """Raise the search's bound, given that nothing left costs less than `value`; FAR if nothing is left."""
        bound = self.ceiling if value >= FAR else min(self.ranking.offset + ceil(value / self.unit), self.ceiling)
        self.search.raise_bound(NO_COST if bound >= self._beyond else bound)

    def aiming_below(self, ceiling: int) -> PathBound:
        """A copy that looks only for schedules below a lower ceiling. Follows `on_nodes`."""
        assert isinstance(self.graph, NodeGraph)
        twin = copy(self)
        twin._aim, twin.facts, twin.graph = min(ceiling, self._aim), self.facts.copy(), self.graph.copy()
        twin._fixed = self._fixed.copy()
        if ceiling < self.ceiling:
            twin._reduce()
        return twin

    def on_coarse_nodes(self) -> bool:
        """Like `on_nodes`, with times rounded to `coarse_step`."""
        step = self.coarse_step
        if self._open():
            unit = self._unit_for(step)
            self._tune_on(CoarseNodes(self.problem, self.length, self.facts, step, unit), unit)
        return self._open()

    def on_nodes(self) -> bool:
        """Tune the prices on nodes, and delete nodes. The caller has checked `nodes_fit`."""
        problem, facts, unit = self.problem, self.facts, self._unit_for(1)
        idle = self.search.problem.has(Feature.RELEASES | Feature.BREAKS | Feature.SETUPS | Feature.RULES)
        idle = idle or problem.horizon > int(problem.p.sum())  # rounding shortens the jobs, but not the horizon
        if self._open():
            self._tune_on(
                NodeGraph(problem, self.length, problem.w * int(unit), facts.earliest, facts.latest, idle), unit
            )
        return self._open()

    def on_arcs(self) -> bool:
        """Join the nodes by undominated arcs, tune again, and delete arcs. Needs dominance."""
        assert isinstance(self.graph, NodeGraph)
        assert self.facts.dominance
        self._prune()
        if not self._open():
            return False
        graph = join(self.graph, self.facts, self.duals.prices, self.limit, self.most_arcs, self.search)
        if graph is None:
            return False
        self.graph = graph
        self._prune()
        self._tune(_ON_ARCS)
        self._reduce()
        return self._open()

    def split_once(self) -> bool:
        """Make a few of the jobs that the shortest path gets wrong right on every path."""
        assert isinstance(self.graph, ArcGraph)
        self._prune()
        if not self._open():
            return False
        chosen = self._wrong_jobs()
        graph = split(self.graph, chosen, self.facts, self.duals.prices, self.limit, self.most_arcs, self.search)
        if graph is None:
            return False
        self.graph = graph
        self._fixed[chosen] = True
        self.search.count("states", len(graph.ahead))
        self._prune()
        self._follow_path()
        vector = self._multipliers.without(self._vector, self._fixed)
        if self.graph.size > 2 * self._tuned_at or (vector != self._vector).any():
            self._set(vector)
            self._tune(_ON_SPLITS)
        if self.graph.size > 1.2 * self._filtered_at:
            self._reduce()
        self._tuned_at = min(self._tuned_at, self.graph.size)
        self._filtered_at = min(self._filtered_at, self.graph.size)
        return self._open()

    def _open(self) -> bool:
        return not self.done and not self.search.stopped()

    def _unit_for(self, step: int) -> Fraction:
        """The finest power of two with which sensible prices, on any path, stay far from overflow."""
        problem = self.problem
        times = problem.horizon // step + problem.n
        largest = (int(problem.w.sum()) + int(problem.w.max()) * times) * times * step
        return Fraction(2) ** min(NEAR.bit_length() - 2 - largest.bit_length(), _FINEST_BITS)

    def _tune_on(self, graph: NodeGraph, unit: Fraction) -> None:
        problem, guide = self.problem, self._guide()
        prices = self._vector if self.started else first_prices(problem, self.length, guide)
        self.graph, self.unit, self.started = graph, unit, True
        self._multipliers = Multipliers(problem, self.length, guide, tilting=not isinstance(graph, CoarseNodes))
        # A path holds a job at most once in its own length, or once a moment if it has none.
        self._highest_price = NEAR / len(graph.first) * np.maximum(graph.length / 2, 0.5 / problem.n)
        self._set(np.concatenate((prices, np.zeros(self._multipliers.charges))))
        self._tune(_ON_NODES)

    def _set(self, vector: Floats) -> None:
        highest = self._highest_price * self.graph.wanted  # a job that is left out of the graph has no price
        self.duals, self._vector = self._multipliers.duals(vector, float(self.unit), highest), vector.copy()
        if self._multipliers.charges:
            self.graph.tilt(self.duals.slope)

    def _guide(self) -> Ints:
        """End times by rank in the best schedule, or in rank order while there is none."""
        ends = self.search.ends
        return earliest_ends(self.problem, np.arange(self.problem.n)) if ends is None else ends[self.ranking.jobs]

    def _evaluate(self) -> Ints:
        """Find the shortest path under the prices, report its bound, and give how far each job is from once."""
        length, jobs, ends = self.graph.shortest(self.duals.prices)
        self._path = jobs.copy(), ends.copy()
        shortfall = self.graph.wanted - np.bincount(jobs, minlength=self.problem.n)
        self._value = FAR if length >= FAR or self.facts.contradictory else length + self.duals.constant
        if len(jobs) == self.problem.n and not shortfall.any():
            self.search.offer(self.ranking.jobs[jobs])
        self.report(self._value)
        return shortfall

    def _prune(self) -> None:
        self._evaluate()
        if not self.done:
            self.graph.prune(self.duals.prices, self.limit, self.facts.earliest, self.facts.latest)

    def _reduce(self) -> None:
        """Apply every test that deletes something, again while that pays."""
        while self._open():
            size = self.graph.size
            self._prune()
            if self._open():
                self.facts.tighten(*self.graph.windows(), self.search)
                self._prune()
            if isinstance(self.graph, ArcGraph) and self._open():
                drop_impossible_arcs(self.graph, self.facts, self.search)
                self._prune()
            if isinstance(self.graph, ArcGraph) and self._open():
                drop_dominated_triples(self.graph, self.facts, self.duals.prices, self.limit, self.search)
                self._prune()
            if self.graph.size >= 0.7 * size:
                break
        self._filtered_at = self.graph.size

    def _tune(self, tuning: _Tuning) -> None:
        unit = float(self.unit)
        reach = unit * float(self.problem.w.sum()) * float(self.length.max())
        ascent = Ascent(self._vector.copy(), self.length, self._guide(), tuning.rate)
        best, best_vector = -FAR, self._vector
        gaps: list[float] = []
        pruned_gap, reduced_size = np.inf, self.graph.size
        while self._open():
            shortfall = self._evaluate()
            value = self._value
            improved = value > best
            if improved:
                best, best_vector = value, self._vector
            target = (self.ceiling - self.ranking.offset) * unit
            gaps.append(target - best)
            stalled = len(gaps) > tuning.window and gaps[-1] >= (1 - tuning.progress) * gaps[-1 - tuning.window]
            subgradient = self._multipliers.subgradient(self._vector, shortfall, *self._path)
            subgradient = self._multipliers.without(subgradient, self._fixed)
            if self.done or stalled or not subgradient.any():
                break
            if improved and gaps[-1] < 0.75 * pruned_gap:
                pruned_gap = gaps[-1]
                self.graph.prune(self.duals.prices, self.limit, self.facts.earliest, self.facts.latest)
                if self.graph.size < 0.6 * reduced_size:
                    self._follow_path()
                    self._reduce()
                    reduced_size = self.graph.size
            # A ceiling far above the optimum would make every step too long.
            target = min(target, 2 * max(best, 0) + reach)
            ascent.advance(subgradient, (target - value) / unit, improved)
            self._set(ascent.prices)
        self._set(best_vector)
        self.search.count("iterations", len(gaps))
        if not self.done:
            self._evaluate()
            self._follow_path()
            self._prune()
            if isinstance(self.graph, NodeGraph):
                self._reduce()
        self._tuned_at = self.graph.size

    def _follow_path(self) -> None:
        """Turn the shortest path into a schedule: jobs that it misses keep their time in the best one."""
        if self.done:
            return
        jobs, ends = self._path
        counts = np.bincount(jobs, minlength=self.problem.n)
        times = np.where(counts > 0, np.bincount(jobs, ends, self.problem.n) / np.maximum(counts, 1), self._guide())
        order = self.ranking.jobs[np.argsort(times, kind="stable")]
        if self.improve is None:
            self.search.offer(order)
        else:
            self.improve(order, 0)

    def _wrong_jobs(self) -> Ints:
        """Among the jobs that the path misses, repeats, puts out of order or pays for, those with fewest nodes."""
        assert isinstance(self.graph, ArcGraph)
        jobs, n = self._path[0], self.problem.n
        wrong = np.bincount(jobs, minlength=n) != 1
        if not wrong.any():
            place = places(jobs)
            wrong = (self.facts.precedes & (place[:, None] > place)).any(axis=1)
        wrong[self._multipliers.charged(self._vector)] = True
        candidates = np.flatnonzero(wrong & ~self._fixed)
        nodes = np.bincount(self.graph.arcs.job, minlength=n)[candidates]
        return candidates[np.argsort(nodes, kind="stable")[:_JOBS_A_SPLIT]]
