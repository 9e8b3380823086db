"""One solve from start to finish: pick the method, scale, warm-start, run, and explain an infeasible instance."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tardiness.bounds.simple import quick_bound
from tardiness.heuristics.local import start
from tardiness.problem.errors import InputError, SizeLimitError, SolverError, TardinessWarning, unknown_name
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import Progress, Result, WarmStart
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule
from tardiness.search import clock
from tardiness.search.method import Feature, Method
from tardiness.search.scaled import Ints
from tardiness.search.scaling import scale
from tardiness.search.state import NO_COST, Search, Settings
from tardiness.solving.conflict import explain, precedence_cycle
from tardiness.solving.plan import choose, choose_for_feasibility
from tardiness.solving.settings import check_solver, checked_method_options, checked_settings, refuse_unsupported
from tardiness.solving.table import METHODS
from tardiness.solving.verdict import Judge, progress_of

Start = str | Sequence[JobId] | None

_ENGINES = ("decomposition", "path")
_LAST_BOUND_SECONDS = 0.25


class Run:
    """Making a run checks the options and scales the instance. `solve` does the rest."""

    def __init__(
        self,
        instance: Instance,
        method: str,
        *,
        constraints: Iterable[Rule] = (),
        horizon: Any = None,
        method_options: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], None] | None = None,
        **options: Any,
    ) -> None:
        began = clock.now()
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, found {type(instance).__name__}; see read and Instance.from_frame")
        if method != "auto" and (not isinstance(method, str) or method not in METHODS):
            raise unknown_name("method", method, ["auto", *METHODS])
        self.instance, self._auto = instance, method == "auto"
        self.rules = list(constraints) if isinstance(constraints, Iterable) else [constraints] if constraints else []
        settings = checked_settings(**options)
        try:
            latest = None if horizon is None else exact(horizon)
        except ValueError as fault:
            raise InputError(f"horizon: {fault}") from None

        problem = scale(instance, self.rules, latest)
        self.method = METHODS[choose(problem, options.get("solver") is not None) if self._auto else method]
        self.options = checked_method_options(self.method, method_options)
        refuse_unsupported(self.method, METHODS.values(), problem)
        check_solver(self.method, settings)
        if (self.method.max_cost, self.method.max_time) != (Method.max_cost, Method.max_time):
            problem = scale(instance, self.rules, latest, max_cost=self.method.max_cost, max_time=self.method.max_time)
        self.problem = problem
        report = (lambda s: progress(progress_of(problem, s.seconds, s.cost, s.bound))) if progress else None
        self.search = Search(problem, settings, report, began)
        self.warm_start: WarmStart | None = None
        self._judge = Judge(instance, self.rules, self.search, self.method)
        if settings.solver != Settings.solver and not self.method.is_milp:
            self.search.notes.append(f"{self.method.name} does not use the solver {settings.solver}")
        if problem.rounded:
            self._warn(
                f"the numbers have too many digits for {self.method.name}, so times were rounded to multiples of "
                f"{plain(problem.time_unit)} and weights to multiples of {plain(problem.weight_unit)}; "
                "the cost is that of the original numbers, and the bound allows for the rounding"
            )

    def solve(self, warm_start: Start) -> Result:
        search = self.search
        self._check_start(warm_start)
        with search.catching_interrupts():
            try:
                if not self.problem.n:
                    search.offer(np.empty(0, np.int64))
                elif len(self.problem.precedences) and precedence_cycle(self.instance):
                    search.raise_bound(NO_COST)
                elif self.method.proves:
                    self._prove(warm_start)
                else:
                    self._approximate(warm_start)
            except SolverError as error:
                error.result = self.result()
                raise
            result = self.result()
            return self._explained(result) if result.status == "infeasible" else result

    def start_from(self, warm_start: Start, polish: bool = True) -> None:
        """Put the warm start into the search: built or given, repaired if need be, then polished."""
        problem, search = self.problem, self.search
        self._check_start(warm_start)
        if warm_start is None or not problem.n:
            return
        with search.share(0.5):
            name, order = self._first_order(warm_start)
            start.offer_repaired(problem, search, order)
        if search.order is None:
            search.notes.append("no feasible warm start was found, so the method ran without one")
        if name == "given" and (search.order is None or not np.array_equal(order, search.order)):
            self._warn(
                f"the given warm start breaks a constraint{'' if search.order is None else ', and was repaired'}"
            )
        self.warm_start = WarmStart(name, self._judge.best_objective())
        if polish and search.settings.polish and search.order is not None:
            with search.share(0.5):
                start.polish(problem, search, self.method.polish_effort)
            if self._auto and self.method.kind == "model" and problem.has(Feature.SETUPS):
                with search.share(0.85):  # a proof is unlikely, and local search finds better schedules than a model
                    self._run("ils")
            self.warm_start = replace(self.warm_start, polished=self._judge.best_objective())

    def result(self) -> Result:
        """The search's best schedule and bound, judged against the instance in exact arithmetic."""
        return self._judge.result(self.warm_start)

    def _prove(self, warm_start: Start) -> None:
        problem, search = self.problem, self.search
        self.start_from(warm_start)
        if self._auto and self.method.name == "path" and search.order is None and problem.has(Feature.DEADLINES):
            self._settle_feasibility()
            if search.closed:
                return
        practical = self._auto or self.method.name in _ENGINES
        # Whoever wants an answer rather than one method's answer is better served by leaving some time over.
        with search.share(0.93 if practical else 1):
            try:
                self.method.load()(problem, search, **self.options)
            except SizeLimitError as error:
                if not self._auto:
                    raise
                search.notes.append(f"this is local search with a simple bound, because {error}")
            if not search.closed and search.stopped():
                search.stopped_by = search.stopped_by or "time"
        if practical or self.method.kind == "exact":
            self._make_the_best_of_it(practical and search.settings.polish)

    def _approximate(self, warm_start: Start) -> None:
        problem, search = self.problem, self.search
        search.raise_bound(quick_bound(problem))
        if self.method.name == "ils" and not (isinstance(warm_start, str) and warm_start == "auto"):
            self.start_from(warm_start, polish=False)
        with search.share(0.9 if self._auto else 1):
            start.offer_repaired(problem, search, self.method.load()(problem, search, **self.options))
        if self._auto:
            self._make_the_best_of_it(local_search=False)

    def _make_the_best_of_it(self, local_search: bool) -> None:
        """Without a proof, add a bound that works at any size, and spend the remaining time on the schedule."""
        problem, search = self.problem, self.search
        if search.closed:
            return
        from tardiness.bounds.time_prices import raise_by_time_prices

        search.raise_bound(quick_bound(problem))
        if search.order is None:
            start.offer_repaired(problem, search, start.default_order(problem, search)[1])
        spare = 0 if search.stopped() else search.remaining / 4
        raise_by_time_prices(problem, search, max(spare, _LAST_BOUND_SECONDS))
        if local_search and not search.closed and not search.stopped():
            self._run("ils")

    def _run(self, heuristic: str) -> Ints:
        method = METHODS[heuristic]
        return method.load()(self.problem, self.search, **checked_method_options(method, None))

    def _check_start(self, warm_start: Start) -> None:
        names = ["auto", *(name for name, method in METHODS.items() if not method.proves)]
        if isinstance(warm_start, str) and warm_start not in names:
            raise unknown_name("warm start", warm_start, names)

    def _first_order(self, warm_start: str | Sequence[JobId]) -> tuple[str, Ints]:
        if not isinstance(warm_start, str):
            given = warm_start.sequence if isinstance(warm_start, Schedule) else warm_start
            try:
                return "given", np.array(Schedule(self.instance, given)._order, np.int64)
            except InputError as fault:
                raise InputError(f"warm start: {fault}") from None
        if warm_start == "auto":
            return start.default_order(self.problem, self.search)
        refuse_unsupported(METHODS[warm_start], METHODS.values(), self.problem)
        return warm_start, self._run(warm_start)

    def _settle_feasibility(self) -> None:
        """Find a first schedule, or prove that there is none, with a method made for that question."""
        with self.search.share(0.5):
            other = self._any_schedule(self.instance, self.rules)
        if other.order is not None:
            self.search.offer(other.order)
        elif other.closed:
            self.search.raise_bound(NO_COST)
            self._judge.method = METHODS[choose_for_feasibility(self.problem.n, bool(self.rules))]

    def _any_schedule(self, instance: Instance, rules: Sequence[Rule]) -> Search:
        """The search for a schedule at any cost, within this run's limits."""
        outer = self.search

        def pass_on_interrupt(_: Progress) -> None:
            if outer.stopped():
                run.search.stopped_by = "interrupt"

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TardinessWarning)
            run = Run(
                instance.replace(weight=[0] * len(instance)),
                choose_for_feasibility(len(instance), bool(rules)),
                constraints=rules,
                horizon=self.problem.horizon * self.problem.time_unit,
                progress=pass_on_interrupt,
                presolve=False,
                polish=False,
                time_limit=outer.remaining,
                memory_limit=outer.settings.memory_limit / 1e6,
            )
        run.start_from("auto")
        if not run.search.closed:
            with suppress(SizeLimitError):
                run.method.load()(run.problem, run.search)
        return run.search

    def _explained(self, result: Result) -> Result:
        def is_infeasible(instance: Instance, rules: Sequence[Rule]) -> bool | None:
            if not len(instance) or self.search.stopped():
                return None if len(instance) else False
            other = self._any_schedule(instance, rules)
            return other.order is None if other.closed else None

        conflict, minimal = explain(self.instance, self.rules, result.horizon, is_infeasible)
        notes = () if minimal else ("a limit was reached before the conflict was proved minimal",)
        return replace(result, conflict=conflict, notes=result.notes + notes, seconds=self.search.seconds)

    def _warn(self, message: str) -> None:
        self.search.notes.append(message)
        warnings.warn(message, TardinessWarning, stacklevel=4)
