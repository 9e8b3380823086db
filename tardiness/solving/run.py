"""One solve from start to finish: check the options, scale, run the plan, and explain an infeasible instance."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

import numpy as np

from tardiness.heuristics.local.start import default_order
from tardiness.problem.errors import InputError, SizeLimitError, SolverError, quietly, unknown_name, warn
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, exact, plain
from tardiness.problem.result import Progress, Result, WarmStart
from tardiness.problem.rule_check import Rule, with_data_of
from tardiness.problem.schedule import Schedule
from tardiness.search import clock
from tardiness.search.method import Method
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.scaling import frame
from tardiness.search.state import NO_COST, Search, Settings
from tardiness.solving.conflict import explain
from tardiness.solving.course import GIVEN, Course, FirstOrder
from tardiness.solving.plan import POLISH, START, choose, choose_for_feasibility
from tardiness.solving.settings import check_solver, checked_method_options, checked_settings, refuse_unsupported
from tardiness.solving.table import METHODS
from tardiness.solving.verdict import Judge

Start = str | Sequence[JobId] | None


class Run:
    """Making a run checks the options and scales the instance. `solve` does the rest.

    `grid` is that of `scaling.frame`. `pick` takes the place of the method's name.
    """

    def __init__(
        self,
        instance: Instance,
        method: str,
        *,
        constraints: Iterable[Rule] = (),
        horizon: Any = None,
        grid: Fraction | None = None,
        pick: Callable[[Scaled], Method] | None = None,
        method_options: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], None] | None = None,
        **options: Any,
    ) -> None:
        began = clock.now()
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, found {type(instance).__name__}; see read and Instance.from_frame")
        if method != "auto" and (not isinstance(method, str) or method not in METHODS):
            raise unknown_name("method", method, ["auto", *METHODS])
        self.instance, auto = instance, method not in METHODS and pick is None
        self.rules = list(constraints) if isinstance(constraints, Iterable) else [constraints] if constraints else []
        settings = checked_settings(**options)
        self._latest = latest = _checked_horizon(instance, horizon)

        self.frame = frame(instance, self.rules, latest, grid=grid)
        problem, milp = self.frame.problem, options.get("solver") is not None
        self.method = pick(problem) if pick else choose(problem, milp) if auto else METHODS[method]
        variant = checked_method_options(self.method, method_options)
        refuse_unsupported(self.method, METHODS.values(), problem)
        check_solver(self.method, settings)
        limits = {"max_cost": self.method.max_cost, "max_time": self.method.max_time}
        if limits != {"max_cost": Method.max_cost, "max_time": Method.max_time}:
            self.frame = frame(instance, self.rules, latest, grid=grid, **limits)
        self.problem = problem = self.frame.problem
        report = (lambda s: progress(self._judge.progress(s.seconds, s.cost, s.bound))) if progress else None
        self.search = Search(problem, settings, report, began)
        self.warm_start: WarmStart | None = None
        self._judge: Judge = Judge(instance, self.rules, self.frame, self.search, self.method)
        self._course = Course(self.search, self.method, variant, auto, self._judge)
        if settings.solver != Settings.solver and not self.method.is_milp:
            self.search.notes.append(f"{self.method.name} does not use the solver {settings.solver}")
        if overlong := instance._overlong():
            self.search.notes.append(overlong)
        if problem.rounded:
            self._warn(
                f"the numbers have too many digits for {self.method.name}, so times were rounded to multiples of "
                f"{plain(problem.time_unit)} and weights to multiples of {plain(problem.weight_unit)}; "
                "the cost is that of the original numbers, and the bound allows for the rounding"
            )

    def solve(self, warm_start: Start) -> Result:
        self._course.first_order = self._first_order(warm_start)
        if not self.method.proves and self._course.first_order is default_order:
            self._course.first_order = None  # a heuristic makes its own
        with self.search.catching_interrupts():
            try:
                self._course.run()
                self._report_start()
            except SolverError as error:
                self._report_start()
                error.result = self.result()
                raise
            result = self.result()
            return self._explained(result) if result.status == "infeasible" else result

    def start_from(self, warm_start: Start) -> None:
        """Only put the warm start into the search: built or given, repaired if need be, then polished."""
        self._course.first_order = self._first_order(warm_start)
        self._course.run_each([START, POLISH] if self.problem.n else [])
        self._report_start()

    def result(self) -> Result:
        """The search's best schedule and bound, judged against the instance in exact arithmetic."""
        return self._judge.result(self.warm_start, self.horizon)

    @property
    def horizon(self) -> Number | None:
        """The user's own or, under rules, the latest end that the search allows."""
        if self._latest is not None:
            return plain(self._latest)
        return plain(self.problem.origin + self.problem.horizon * self.problem.time_unit) if self.rules else None

    def warn_of_doubt(self) -> None:
        """For a model that leaves the package: warn if its optimum is not provably the instance's."""
        if self.frame.doubt:
            self._warn(f"the model's optimum may not be the instance's: {self.frame.doubt}")

    def _first_order(self, warm_start: Start) -> FirstOrder | None:
        if warm_start is None:
            return None
        if not isinstance(warm_start, str):
            return lambda *_: (GIVEN, self._given_order(warm_start))
        names = ["auto", *(name for name, method in METHODS.items() if not method.proves)]
        if warm_start not in names:
            raise unknown_name("warm start", warm_start, names)
        if (heuristic := METHODS.get(warm_start)) is None:
            return default_order

        def by_heuristic(problem: Scaled, search: Search) -> tuple[str, Ints]:
            refuse_unsupported(heuristic, METHODS.values(), problem)
            with search.credit(heuristic.name):
                return heuristic.name, heuristic.load()(problem, search, **checked_method_options(heuristic, None))

        return by_heuristic

    def _given_order(self, warm_start: Sequence[JobId]) -> Ints:
        given = warm_start.sequence if isinstance(warm_start, Schedule) else warm_start
        try:
            return np.array(Schedule(self.instance, given)._order, np.int64)
        except InputError as fault:
            raise InputError(f"warm start: {fault}") from None

    def _report_start(self) -> None:
        self.warm_start = started = self._course.warm_start
        if started and started.objective is None and self.search.bound < NO_COST:
            self.search.notes.append("no feasible warm start was found, so the method ran without one")
        if started and started.method == GIVEN and self._course.start_was_broken:
            repaired = "" if started.objective is None else ", and was repaired"
            self._warn(f"the given warm start breaks a constraint{repaired}")

    def _is_infeasible(self, instance: Instance, rules: Sequence[Rule], horizon: Fraction | None) -> bool | None:
        """Whether a variation of the instance has no schedule. None if that cannot be told within this run's limits."""
        outer = self.search
        if outer.stopped():
            return None
        with quietly(), suppress(SizeLimitError):
            run: Run = Run(
                instance.replace(weight=[0] * len(instance), earliness_weight=None, late_penalty=None),
                "auto",
                pick=choose_for_feasibility,
                constraints=[with_data_of(self.instance, rule) for rule in rules],
                horizon=horizon,
                progress=lambda _: outer.pass_on_interrupt(run.search),
                presolve=False,
                polish=False,
                time_limit=outer.remaining,
                memory_limit=outer.settings.memory_limit / 1e6,
            )
            run._course.run_each([START] if len(instance) else [])
            if run.search.order is None:
                run._course.run()
            return {"infeasible": True, "unknown": None}.get(run.result().status, False)
        return None

    def _explained(self, result: Result) -> Result:
        conflict, minimal = explain(self.instance, self.rules, self._latest, self._is_infeasible)
        notes = () if minimal else ("the conflict could not be proved minimal within the limits",)
        return replace(result, conflict=conflict, notes=result.notes + notes, seconds=self.search.seconds)

    def _warn(self, message: str) -> None:
        self.search.notes.append(message)
        warn(message)


def _checked_horizon(instance: Instance, horizon: Any) -> Fraction | None:
    try:
        if instance._calendar and isinstance(horizon, date | str):
            return instance._calendar.time(horizon, closing=True)
        return None if horizon is None else exact(horizon)
    except ValueError as fault:
        raise InputError(f"horizon: {fault}") from None
