"""Turns what a method reported into a result that can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tardiness.problem.errors import TardinessError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.problem.result import Progress, Result, Status, WarmStart
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule
from tardiness.search.method import Method
from tardiness.search.scaled import Scaled
from tardiness.search.state import NO_COST, Search

_MOST_HISTORY = 1_000


def progress_of(problem: Scaled, seconds: float, cost: int, bound: int) -> Progress:
    """A search's cost and bound in the user's units."""
    return Progress(seconds, *(None if x >= NO_COST else plain(x * problem.cost_unit) for x in (cost, bound)))


class Judge:
    """Checks a search's schedules against the instance itself, and keeps the best."""

    def __init__(self, instance: Instance, rules: Sequence[Rule], search: Search, method: Method) -> None:
        self.instance, self.rules, self.search, self.method = instance, rules, search, method
        self._best: Schedule | None = None
        self._checked_cost = NO_COST

    def best_objective(self) -> Number | None:
        """The least true cost so far. With rounded numbers, the search's last schedule need not be the one."""
        search, problem, ids = self.search, self.search.problem, self.instance.ids
        if search.cost < self._checked_cost and search.order is not None and search.ends is not None:
            self._checked_cost, starts = search.cost, None
            if problem.rows:
                starts = [time * problem.time_unit for time in (search.ends - problem.p)[search.order].tolist()]
            schedule = Schedule(self.instance, [ids[j] for j in search.order.tolist()], starts)
            broken = schedule.violations(self.rules)
            if broken and not problem.rounded:
                raise self._fault(f"gave a schedule that fails the check ({broken[0]})")
            if not broken and (self._best is None or schedule._cost < self._best._cost):
                self._best = schedule
        return None if self._best is None else self._best.objective

    def result(self, warm_start: WarmStart | None) -> Result:
        search, problem, method = self.search, self.search.problem, self.method
        self.best_objective()
        best, bound = self._best, search.bound * problem.cost_unit
        status: Status
        if best is None:
            status = "infeasible" if search.bound >= NO_COST else "unknown"
        elif bound > best._cost:
            raise self._fault(f"claimed a bound above the cost {best.objective} of a feasible schedule")
        else:
            status = "optimal" if bound == best._cost else "feasible"
        history = search.history[:: len(search.history) // _MOST_HISTORY + 1]
        history.append((search.seconds, search.cost, search.bound))
        notes = list(search.notes)
        horizon = plain(problem.horizon * problem.time_unit) if problem.rows else None
        if any(row.can_delay for row in problem.rows):
            notes.append(
                f"a rule can make jobs wait, so this holds for schedules that end by {horizon} (horizon= widens that) "
                f"and start jobs at multiples of {plain(problem.time_unit)}"
            )
        return Result(
            instance=self.instance,
            status=status,
            schedule=best,
            lower_bound=None if status == "infeasible" else plain(bound),
            method=method.name,
            solver=search.settings.solver if method.is_milp else method.name if method.kind == "model" else None,
            seconds=search.seconds,
            warm_start=warm_start and replace(warm_start, accepted=search.start_accepted),
            presolve=search.presolve,
            stopped_by=None if search.closed and search.stopped_by != "interrupt" else search.stopped_by,
            horizon=horizon,
            notes=tuple(notes),
            statistics=dict(search.statistics),
            history=tuple(progress_of(problem, *point) for point in history),
        )

    def _fault(self, what: str) -> TardinessError:
        return TardinessError(
            f"{self.method.name} {what}; this is a fault in the method or its solver, so please report the instance"
        )
