"""The Lagrangian path bound on one part of the schedules: its graph, its prices and its facts.

Only schedules cheaper than the search's best matter. Every step raises the part's bound and deletes what the canonical
schedule (see `ranking`) cannot use if it is one of them. When nothing is left of any part, the best is optimal.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from copy import copy
from fractions import Fraction
from math import ceil, floor

import numpy as np

from tardiness.bounds.path import room, tuning
from tardiness.bounds.path.arcs import ArcGraph
from tardiness.bounds.path.coarse import CoarseNodes
from tardiness.bounds.path.duals import Duals, Multipliers, own_rates, precedence_row
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.join import join
from tardiness.bounds.path.links import LinkedNodes
from tardiness.bounds.path.nodes import NodeGraph
from tardiness.bounds.path.outset import outset
from tardiness.bounds.path.ranking import Ranking
from tardiness.bounds.path.refine import refine
from tardiness.bounds.path.runs import FAR, NEAR
from tardiness.bounds.path.sets import drop_impossible_arcs
from tardiness.bounds.path.split import split
from tardiness.bounds.path.triples import drop_dominated_triples
from tardiness.bounds.path.tuning import Tuner, Tuning
from tardiness.bounds.prices import Floats, first_prices
from tardiness.problem.rules import Row
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import earliest_ends

Improve = Callable[[Ints, bool], None]
"""Descends from an order and offers the result. If told so, it takes the order only as the jobs' priorities."""

MOST_JOBS = 2_000
MOST_ARCS = 2**28  # one pass over more would take too long to stop on time
_UNPRUNED = 3  # a split may make so many times its room, since pruning then deletes much
_FEW_ARCS = 300_000
_RECENT_PATHS = 16


class PathBound:
    """Call `on_nodes` and `on_arcs`, and then `split`, `refine` or `take_in_facts` as `steps` sees fit.

    `on_coarse_nodes` may come first, and is the only step for a horizon that is too long for the others. `on_links`
    may come before `on_arcs`.
    """

    def __init__(self, ranking: Ranking, search: Search, improve: Improve | None) -> None:
        self.ranking, self.search, self.improve = ranking, search, improve
        self.problem = problem = ranking.problem
        self.facts = Facts(problem)
        self.length = problem.p + problem.least_gaps
        self.graph: NodeGraph | ArcGraph
        self.started = False
        """Whether there is a graph yet."""
        self.unit = Fraction(1)
        """Prices and path lengths count 1/`unit` of a cost."""
        self.duals = Duals(np.zeros(problem.n, np.int64), own_rates(problem, self.unit, 0), 0)
        self.floor = 0
        """Nothing in this part costs less."""
        self.elsewhere = NO_COST
        """Nothing in the other parts does."""
        self.fixed = np.zeros(problem.n, bool)
        """The jobs that every path holds once."""
        self.exact: frozenset[Row] = frozenset()
        """The rows that every path keeps."""
        self.paths: deque[tuple[Ints, Ints]] = deque(maxlen=_RECENT_PATHS)
        """The jobs and ends of the latest shortest paths, between which the relaxation is torn."""
        self.work = 0
        """The nodes or arcs visited so far."""
        self._value = 0  # the bound under the prices, without the ranking's offset
        self._multipliers: Multipliers
        self._rates = self.duals.rates
        self._vector = np.zeros(0)  # the duals as the tuning sees them
        self._highest_price = np.zeros(problem.n)
        self._tuned_at = self._filtered_at = 0
        self._tunings = tuning.QUICK
        self._triples_at = FAR
        first, last = (problem.cost(slice(None), ends) for ends in (self.facts.earliest, problem.horizon))
        self._aim = self._beyond = ranking.offset + int(np.maximum(first, last).sum()) + 1  # more than any schedule
        self.report(0)
        if not self.done:
            earliest, latest, self._vector, least = outset(ranking, search, self.ceiling)
            self.floor = max(self.floor, least)
            self.facts.tighten(earliest, latest, search)
            self.report(FAR if self.facts.contradictory else 0)

    @property
    def ceiling(self) -> int:
        """Only schedules that cost less are kept."""
        return min(self.search.cost, self._aim)

    @property
    def done(self) -> bool:
        """Nothing below the ceiling is left."""
        return max(self.floor, self.search.bound) >= self.ceiling

    @property
    def open(self) -> bool:
        """There is work left, and time for it."""
        return not self.done and not self.search.stopped()

    @property
    def limit(self) -> int:
        """The longest path that can be a schedule below the ceiling."""
        return floor((self.ceiling - 1 - self.ranking.offset) * self.unit) - self.duals.constant

    @property
    def nodes_fit(self) -> bool:
        """Whether there is room for a node at every whole time in the windows."""
        return room.nodes_fit(self.facts, self.length, self.search)

    @property
    def links_pay(self) -> bool:
        """Whether `on_links` should come between `on_nodes` and `on_arcs`."""
        return isinstance(self.graph, NodeGraph) and room.links_pay(self.graph, self.search)

    @property
    def coarse_step(self) -> int:
        """The unit of time for `on_coarse_nodes`, or 0 if the exact nodes will do."""
        horizon, times = self.problem.horizon, room.coarse_times(self.problem, self.search)
        return 0 if self.nodes_fit and (horizon <= 3 * times or len(self._vector)) else horizon // times + 1

    @property
    def charged(self) -> list[Row]:
        """The rows, precedences included, that have a charge above 0."""
        return [row for row, x in zip(self._multipliers.rows, self._vector[self.problem.n :], strict=True) if x > 0]

    def report(self, value: int) -> None:
        """Raise the bounds, given that nothing left in this part costs less than `value`; FAR if nothing is left."""
        self.floor = max(self.floor, NO_COST if value >= FAR else self.ranking.offset + ceil(value / self.unit))
        bound = min(self.floor, self.elsewhere, self.ceiling)
        self.search.raise_bound(NO_COST if max(bound, self.search.bound) >= self._beyond else bound)

    def offer(self, jobs: Ints, ends: Ints) -> None:
        """Offer a path that holds each job once."""
        order, by_job = self.ranking.jobs[jobs], np.empty_like(ends)
        by_job[order] = ends
        self.search.offer(order)
        if self.problem.waiting_pays:
            self.search.offer(order, by_job)

    def typical_ends(self, paths: int = _RECENT_PATHS) -> Floats:
        """Each job's mean end on so many of the latest paths, or its end in the best schedule if they all miss it."""
        jobs, ends = map(np.concatenate, zip(*list(self.paths)[-paths:], strict=True))
        counts = np.bincount(jobs, minlength=self.problem.n)
        return np.where(counts > 0, np.bincount(jobs, ends, self.problem.n) / np.maximum(counts, 1), self._guide())

    def copy(self) -> PathBound:
        """One that goes on by itself. Follows `on_nodes`."""
        twin = copy(self)
        twin.facts, twin.graph = self.facts.copy(), self.graph.copy()
        twin.fixed, twin.paths = self.fixed.copy(), self.paths.copy()
        return twin

    def aim_below(self, ceiling: int) -> None:
        """Look only for schedules below a lower ceiling."""
        if ceiling < self.ceiling:
            self._aim = ceiling
            self._reduce()

    def on_coarse_nodes(self) -> bool:
        """Like `on_nodes`, with times rounded to `coarse_step`."""
        step = self.coarse_step
        if self.open:
            self._tune_on(CoarseNodes(self.problem, self.length, self.facts, step), step)
        return self.open

    def on_nodes(self) -> bool:
        """Tune the prices on nodes, and delete nodes. The caller has checked `nodes_fit`."""
        if self.open:
            graph, self._tunings = room.exact_nodes(self.facts, self.length, self.search)
            self._tune_on(graph, 1)
        return self.open

    def on_links(self) -> bool:
        """Tune again, on nodes that know which job they follow. The caller has checked `links_pay`."""
        if self.prune():
            assert isinstance(self.graph, NodeGraph)
            self.graph = LinkedNodes(self.graph, self.facts)
            self._tunings = tuning.LINKS
            self._tune(self._tunings.nodes)
        return self.open

    def on_arcs(self, most: int = MOST_ARCS) -> bool:
        """Join the nodes by unbeaten arcs, tune again, and delete arcs. Returns False if a limit is in the way."""
        if not self.prune():
            return self.done
        assert isinstance(self.graph, NodeGraph)
        graph = join(self.graph, self.facts, self.duals, self.limit, most, self.search)
        if graph is None:
            return False
        self.graph = graph
        self.prune()
        self._tune(self._tunings.arcs)
        self._reduce()
        return True

    def split(self, chosen: Ints, most: int) -> bool:
        """Make every path hold these jobs once. Returns False if that takes over `most` arcs, or too much memory."""
        if not self.prune():
            return self.done
        assert isinstance(self.graph, ArcGraph)
        old = self.graph
        graph = split(old, chosen, self.facts, self.duals.prices, self.limit, _UNPRUNED * most, self.search)
        if graph is None:
            return False
        self.graph = graph
        if self.prune() and graph.size > most:
            self.graph = old
            return False
        self.fixed[chosen] = True
        self._go_on_with(graph)
        return True

    def refine(self, row: Row, most: int) -> bool:
        """Make every path keep the row. Returns False if that takes over `most` arcs, or too much memory."""
        if not self.prune():
            return self.done
        assert isinstance(self.graph, ArcGraph)
        graph = refine(self.graph, row, self.facts, self.fixed, self.duals.prices, self.limit, most, self.search)
        if graph is not None:
            self.exact |= {row}
            self._tuned_at = 0
            self._go_on_with(graph)
        return graph is not None

    def take_in_facts(self) -> None:
        """Go on after the facts were narrowed from outside."""
        self.facts.propagate()
        self.report(FAR if self.facts.contradictory else 0)
        if self.prune():
            self._charge_rows()
            self._tune(self._tunings.parts)
            self._reduce()

    def prune(self) -> bool:
        """Delete what is outside the windows or on no path within the limit, and leave the labels fresh."""
        earliest, latest = self.facts.earliest, self.facts.latest
        terms = self.duals.prices, self.limit, earliest, latest
        if isinstance(self.graph, ArcGraph) and self.graph.is_pruned(*terms) and not self.facts.contradictory:
            return self.open
        if self.open:
            self._evaluate()
        if not self.open:
            return False
        self.graph.prune(self.duals.prices, self.limit, earliest, latest)
        return True

    def _go_on_with(self, graph: ArcGraph) -> None:
        self.graph = graph
        self.search.count("states", len(graph.ahead))
        charged = self.charged
        self.prune()
        self._follow_path()
        self._charge_rows()
        if self.graph.size > 2 * self._tuned_at or self.charged != charged:
            self._tune(self._tunings.splits)
        if self.graph.size > 1.2 * self._filtered_at:
            self._reduce()
        self._tuned_at = min(self._tuned_at, self.graph.size)
        self._filtered_at = min(self._filtered_at, self.graph.size)

    def _tune_on(self, graph: NodeGraph, step: int) -> None:
        problem = self.problem
        prices = self._vector if len(self._vector) else first_prices(problem, self.length, self._guide())
        self.graph, self.unit, self.started = graph, room.unit_for(problem, step), True
        self._rates, self._vector = own_rates(problem, self.unit, step), prices
        self._multipliers = Multipliers(self.facts, [], self.length, self._guide(), self._rates)
        # A path holds a job at most once in its own length.
        self._highest_price = NEAR / (graph.problem.horizon + 2) * graph.length / 2
        self._charge_rows()
        self._tune(self._tunings.nodes)

    def _charge_rows(self) -> None:
        """Give a charge to each row and precedence that a path can break. To the others it would only do harm."""
        facts, old, rows = self.facts, self._multipliers, []
        if not isinstance(self.graph, CoarseNodes):
            rows = [precedence_row(self.problem, a, b) for a, b in facts.ordered if not self.fixed[a] | self.fixed[b]]
            rows += [row for row in facts.rows if row not in self.exact and facts.most(row.terms) > row.limit]
        if rows or old.rows:
            self._multipliers = Multipliers(facts, list(dict.fromkeys(rows)), self.length, old.pivots, self._rates)
        self._set(self._multipliers.taken_over(old, self._vector, self.exact))

    def _set(self, vector: Floats) -> None:
        # A job that takes no time has no price on nodes, and may come many times a moment on arcs.
        instant = (self.length == 0) & isinstance(self.graph, ArcGraph)
        highest = np.where(instant, NEAR / (2 * (self.problem.horizon + 1) * self.problem.n**2), self._highest_price)
        self.duals, self._vector = self._multipliers.duals(vector, float(self.unit), highest), vector.copy()
        self.graph.charge(self.duals.rates)

    def _guide(self) -> Ints:
        """End times by rank in the best schedule, or in rank order while there is none."""
        ends = self.search.ends
        return earliest_ends(self.problem, np.arange(self.problem.n)) if ends is None else ends[self.ranking.jobs]

    def _evaluate(self) -> Ints:
        """Find the shortest path under the prices, report its bound, and give how far each job is from once."""
        length, jobs, ends = self.graph.shortest(self.duals.prices)
        self.paths.append((jobs.copy(), ends.copy()))
        self.work += self.graph.size
        shortfall = self.graph.wanted - np.bincount(jobs, minlength=self.problem.n)
        self._value = FAR if length >= FAR or self.facts.contradictory else length + self.duals.constant
        if len(jobs) == self.problem.n and not shortfall.any():
            self.offer(jobs, ends)
        self.report(self._value)
        return shortfall

    def _reduce(self) -> None:
        """Apply every test that deletes something, again while that pays."""
        recent = self.paths.copy()
        while self.open:
            size = self.graph.size
            going = self.prune()
            if going:
                self.facts.tighten(*self.graph.windows(), self.search)
                if isinstance(self.graph, LinkedNodes) and 2 * self.graph.size < self.graph.first_size:
                    self.graph = LinkedNodes(self.graph, self.facts)
                going = self.prune()
            if going and isinstance(self.graph, ArcGraph):
                drop_impossible_arcs(self.graph, self.facts, self.search)
                # This test is the slowest by far, and finds little in a large graph that has had it.
                if self.prune() and self.graph.size < max(self._triples_at / 2, _FEW_ARCS):
                    self._triples_at = self.graph.size
                    drop_dominated_triples(self.graph, self.facts, self.duals.prices, self.limit, self.search)
                    self.prune()
            if self.graph.size >= 0.7 * size:
                break
        recent.append(self.paths[-1])
        self.paths, self._filtered_at = recent, self.graph.size

    def _tune(self, plan: Tuning) -> None:
        problem, unit = self.problem, float(self.unit)
        reach = float((problem.w + problem.early_weight).sum()) * self.length.max() + float(problem.penalty.sum())
        tuner = Tuner(plan, self._vector, self.length, self._guide())
        pruned_gap, reduced_size = np.inf, self.graph.size
        while self.open:
            shortfall = self._evaluate()
            value, path, ceiling = self._value / unit, self.paths[-1], self.ceiling - self.ranking.offset
            improved = value > tuner.value
            if self.done or not tuner.advance(
                value, self._multipliers.subgradient(shortfall, *path), path, ceiling, reach
            ):
                break
            if improved and ceiling - value < 0.75 * pruned_gap:
                pruned_gap = ceiling - value
                self.graph.prune(self.duals.prices, self.limit, self.facts.earliest, self.facts.latest)
                if self.graph.size < 0.6 * reduced_size:
                    self._follow_path()
                    self._reduce()
                    reduced_size = self.graph.size
            self._set(tuner.vector)
        self._set(tuner.best)
        self.paths.extend(tuner.mixture)
        self.search.count("iterations", tuner.steps)
        if self.prune():
            self._follow_path()
            if isinstance(self.graph, NodeGraph):
                self._reduce()
        self._tuned_at = self.graph.size

    def _follow_path(self) -> None:
        """Turn the shortest path into a schedule: jobs that it misses keep their time in the best one."""
        if not self.open:
            return
        problem, aims, (jobs, ends) = self.problem, self.typical_ends(1), self.paths[-1]
        # A path that misses many jobs cannot be trusted with release dates, but it knows which jobs are late, and when.
        loose = problem.has(Feature.RELEASES) and not problem.waiting_pays and len(set(jobs.tolist())) < problem.n - 20
        if loose:
            aims, late = np.maximum(aims, problem.d), ends > problem.d[jobs]
            aims[jobs] = problem.d[jobs]
            aims[jobs[late]] = ends[late]
        order = self.ranking.jobs[np.argsort(aims, kind="stable")]
        if self.improve is None:
            self.search.offer(order)
        else:
            self.improve(order, loose)
