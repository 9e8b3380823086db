"""Turns what a method reported into a result that can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

import numpy as np

from tardiness.problem.errors import TardinessError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.problem.result import Progress, Result, Status, WarmStart
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule
from tardiness.search.method import Method
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.scaling import Frame
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import earliest_ends

SIMPLE_BOUND = "simple bound"
_MOST_HISTORY = 1_000


class Judge:
    """Checks a search's schedules against the instance itself, keeps the best, and knows what its bounds are worth."""

    def __init__(self, instance: Instance, rules: Sequence[Rule], frame: Frame, search: Search, method: Method) -> None:
        self.instance, self.rules, self.frame, self.search, self.method = instance, rules, frame, search, method
        self._best: Schedule | None = None
        self._best_by: str | None = None
        self._checked_cost = NO_COST
        self._relaxed: dict[int, Search] = {}
        """For each of the frame's relaxations, by its place, the search with the highest bound."""

    def best_objective(self) -> Number | None:
        """The least true cost so far. With rounded numbers, the search's last schedule need not be the one."""
        search = self.search
        if search.cost < self._checked_cost:
            self._checked_cost, broken = search.cost, self._consider(search)
            if broken and not search.problem.rounded:
                raise self._fault(f"gave a schedule that fails the check ({broken[0]})")
        return None if self._best is None else self._best.objective

    def take_relaxation(self, place: int, relaxed: Search) -> None:
        """Take the bound of a search of one of the relaxations, and its schedule if that keeps the true rules."""
        search, problem = self.search, self.search.problem
        if relaxed.order is not None:
            self._consider(relaxed)
            search.start_accepted, search.presolve = relaxed.start_accepted, search.presolve or relaxed.presolve
            with search.credit(relaxed.schedule_by or self.method.name):
                search.offer(relaxed.order)
        for name, amount in relaxed.statistics.items():
            search.count(name, amount)
        known = self._relaxed.setdefault(place, relaxed)
        if relaxed.bound > known.bound or relaxed.closed:
            self._relaxed[place] = relaxed
        else:
            known.stopped_by = relaxed.stopped_by or known.stopped_by
        bound = self._bound(0)[0]
        search.raise_bound(NO_COST if bound is None else min(ceil(bound / problem.cost_unit), NO_COST))

    @property
    def proved(self) -> bool:
        """The best schedule is optimal, or there is none."""
        self.best_objective()
        bound = self._bound(self.search.bound)[0]
        return bound is None or (self._best is not None and bound >= self._best._cost)

    @property
    def settled_by_relaxation(self) -> bool:
        return bool(self._relaxed) and self._best is not None and self.proved

    def progress(self, seconds: float, cost: int, bound: int) -> Progress:
        """A search's cost and bound in the user's units."""
        worth = self._bound(bound)[0] if bound else Fraction(0)
        objective = None if cost >= NO_COST else plain(self.search.problem.cost_unit * cost)
        return Progress(seconds, objective, None if worth is None else plain(worth))

    def result(self, warm_start: WarmStart | None, horizon: Number | None) -> Result:
        search, method, proved = self.search, self.method, self.proved
        best, (bound, bound_by) = self._best, self._bound(search.bound)
        if best is not None and (bound is None or bound > best._cost or search.bound > search.cost):
            raise self._fault(f"claimed a bound above the cost {best.objective} of a feasible schedule")
        status: Status = (
            ("optimal" if proved else "feasible") if best is not None else ("infeasible" if proved else "unknown")
        )
        history = search.history[:: len(search.history) // _MOST_HISTORY + 1]
        history.append((search.seconds, search.cost, search.bound))
        presolve = search.presolve
        if presolve and self.frame.doubt and bound is not None:
            presolve = replace(presolve, lower_bound=min(presolve.lower_bound, plain(bound)))
        return Result(
            instance=self.instance,
            status=status,
            schedule=best,
            lower_bound=None if bound is None else plain(bound),
            method=method.name,
            solver=search.settings.solver if method.is_milp else method.name if method.kind == "model" else None,
            seconds=search.seconds,
            warm_start=warm_start and replace(warm_start, accepted=search.start_accepted),
            presolve=presolve,
            stopped_by=self._stopped_by(proved),
            horizon=horizon,
            notes=(*search.notes, *([self.frame.doubt] if self.frame.doubt and not proved else [])),
            statistics=dict(search.statistics),
            history=tuple(self.progress(*point) for point in history),
            schedule_by=self._best_by,
            bound_by=bound_by,
            scope=self.frame.scope,
        )

    def _stopped_by(self, proved: bool) -> str | None:
        """The limit that kept the proof open. Once the search is closed, only one that held up a relaxation can."""
        search = self.search
        if search.stopped_by == "interrupt" or not (proved or search.closed):
            return search.stopped_by
        for place in range(0 if proved else len(self.frame.relaxations)):
            relaxed = self._relaxed.get(place)
            if not (relaxed and relaxed.closed) and (limit := (relaxed and relaxed.stopped_by) or search.stopped_by):
                return limit
        return None

    def _bound(self, bound: int) -> tuple[Fraction | None, str]:
        """What is known of the instance, given this bound of the search, and by whom. None: there is no schedule."""
        sources = [(self.frame.relaxations[k], each.bound, each.bound_by) for k, each in self._relaxed.items()]
        sources.append((self.frame, bound, self.search.bound_by or (self.method.name if bound else None)))
        for frame, value, finder in sources:
            if value >= NO_COST and frame.slack is not None:
                return None, finder or SIMPLE_BOUND
        worths = ((frame.worth(value), finder or SIMPLE_BOUND) for frame, value, finder in sources)
        return max(worths, key=lambda pair: pair[0])

    def _consider(self, search: Search) -> list[str]:
        """Keep the search's schedule if it is feasible and the best so far. Gives what it breaks."""
        assert search.order is not None and search.ends is not None
        broken, latest = [], self.frame.latest
        for schedule in self._timings(search.problem, search.order, search.ends):
            broken = schedule.violations(self.rules)
            if latest is not None and any(end > latest * self.instance._data.time_scale for end in schedule._ends):
                broken.append("it ends after the horizon")
            if not broken and (self._best is None or schedule._cost < self._best._cost):
                self._best, self._best_by = schedule, search.schedule_by or self.method.name
        return broken

    def _timings(self, problem: Scaled, order: Ints, ends: Ints) -> list[Schedule]:
        """The search's schedule on the true numbers. Rounded starts only say how long jobs should wait."""
        instance = self.instance
        sequence = list(map(instance.ids.__getitem__, order.tolist()))
        if not self.rules and np.array_equal(ends, earliest_ends(problem, order)):
            return [Schedule(instance, sequence)]
        starts = [problem.origin + time * problem.time_unit for time in (ends - problem.p).tolist()]
        if not problem.rounded:
            return [Schedule(instance, sequence, [starts[j] for j in order.tolist()])]
        waiting = instance.replace(release=list(map(max, starts, instance._arguments()["release"])))
        waited = [Fraction(time, waiting._data.time_scale) for time in Schedule(waiting, sequence)._starts]
        return [Schedule(instance, sequence), Schedule(instance, sequence, waited)]

    def _fault(self, what: str) -> TardinessError:
        return TardinessError(
            f"{self.method.name} {what}; this is a fault in the method or its solver, so please report the instance"
        )
