"""Models for use outside `solve`: written to a file for another solver, or handed over to be changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tardiness.io.atomic import FilePath, check_destination, write_atomically
from tardiness.models.exchange.editable import Editable, Start
from tardiness.models.exchange.export import method_for, model_files
from tardiness.models.exchange.solutions import parse, timed_order
from tardiness.models.exchange.starts import start_format
from tardiness.models.formulation import formulate, formulation_class
from tardiness.problem.errors import InputError, SolverError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.problem.result import Progress, Result
from tardiness.problem.rule_check import Rule, View
from tardiness.problem.rules import Quantity
from tardiness.problem.schedule import Schedule
from tardiness.search.scaled import Ints
from tardiness.search.timing import best_ends, is_feasible
from tardiness.solving.run import Run


def export(
    instance: Instance,
    path: FilePath,
    method: str | None = None,
    *,
    solver: str | None = None,
    warm_start: str | Sequence[JobId] | None = "auto",
    polish: bool = True,
    presolve: bool = True,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    constraints: Iterable[Rule] = (),
    horizon: float | None = None,
) -> list[Path]:
    """Write a model whose optimum is the instance's, and give the files: the model, then its start if it has one.

    Args:
        instance: The jobs.
        path: Its ending picks the format: `.lp` or `.mps`, and for CP-SAT `.pb`, or `.pbtxt` or `.txt` for text.
        method: `time-indexed`, `positional` or `cp-sat`. By default the first that suits the path.
        solver: The solver whose format the start is written in. It need not be installed. By default each line of
            the start is a name and a value, which Gurobi, SCIP and COPT read.

    The other arguments are those of `solve`; the limits apply to the warm start and the presolve.
    """
    target = Path(path)
    if method is not None:
        formulation_class(method)
    method, start = method_for(target, method), start_format(solver)
    beside = target.with_suffix(start.suffix)
    check_destination(target)
    if method != "cp-sat" and warm_start is not None:
        check_destination(beside)
    limits: dict[str, Any] = {"time_limit": time_limit, "memory_limit": memory_limit, "threads": threads, "seed": seed}
    run = Run(instance, method, polish=polish, presolve=presolve, constraints=constraints, horizon=horizon, **limits)
    run.start_from(warm_start)
    files = model_files(method, run.search, instance.ids, target.suffix, start, _remarks(run))
    run.warn_of_doubt()
    write_atomically(target, files.model)
    if files.start is None or warm_start is None:
        return [target]
    write_atomically(beside, files.start)
    return [target, beside]


def read_solution(
    instance: Instance, path: FilePath, *, constraints: Iterable[Rule] = (), horizon: float | None = None
) -> Schedule:
    """The schedule in an outside solver's solution of an exported model, checked, with only the idle time that pays.

    Give the same `constraints` and `horizon` as to `export`.

    Raises:
        InputError: The file holds no feasible schedule of this instance.
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        solution = parse(content)
        run = Run(instance, solution.method, constraints=constraints, horizon=horizon)
        if not len(instance):
            return Schedule(instance, [])
        order, ends = timed_order(solution, run.problem, instance.ids)
        given = _checked(run, order, None if run.problem.rounded else ends)
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    if run.problem.rounded:  # the order is timed on finer numbers than the model's
        run = Run(instance, "auto", constraints=run.rules, horizon=horizon)
    timings = [_timed(run, order, None), _timed(run, order, best_ends(run.problem, order)), given]
    return min((timed for timed in timings if not timed.violations(run.rules)), key=lambda timed: timed._cost)


def build_model(
    instance: Instance,
    method: str = "time-indexed",
    *,
    warm_start: str | Sequence[JobId] | None = "auto",
    polish: bool = True,
    seed: int = 0,
    constraints: Iterable[Rule] = (),
    horizon: float | None = None,
) -> Model:
    """Build a model for you to change. It has no presolve, and allows any idle time up to the horizon.

    Args:
        instance: The jobs.
        method: `time-indexed` or `positional` for a PuLP problem, `cp-sat` for a CP-SAT model.
        horizon: The latest end to consider. By default twice what the jobs need without your changes.

    The other arguments are those of `solve`.
    """
    formulation_class(method)
    run = Run(instance, method, constraints=constraints, horizon=horizon, polish=polish, seed=seed)
    if not len(instance):
        raise InputError("the instance has no jobs, so there is no model to change")
    problem = run.problem
    if horizon is None:
        horizon = plain(2 * (problem.origin + problem.horizon * problem.time_unit))
    step = _last_digit(instance._data.time_scale)
    new_run = partial(Run, instance, method, constraints=run.rules, horizon=horizon, grid=step, presolve=False)
    run.start_from(warm_start)
    return Model(new_run, run)


class Model(View):
    """A built model. `build_model` makes one.

    It has all that a rule is given. Quantities are expressions of PuLP or CP-SAT in the instance's own units, and
    `consecutive` and `implies` give a comparison to add to `problem`.

    Attributes:
        problem: The `pulp.LpProblem` or `cp_model.CpModel`. Its objective is the cost, and it holds the start.
        warm_start: That start, or None.
        horizon: No job may end later.
        step: Every time in the model is a multiple of this.
    """

    def __init__(self, new_run: Callable[..., Run], started: Run) -> None:
        self._new_run, self._run, self._started = new_run, new_run(), started.warm_start
        run, problem = self._run, self._run.problem
        self.warm_start: Schedule | None = started.result().schedule
        self.horizon: Number = plain(problem.horizon * problem.time_unit)
        self.step: Number = plain(problem.time_unit)
        self._editable = _editable(run, self.warm_start)
        self.problem: Any = self._editable.native
        super().__init__(run.instance, lambda *parts: self._editable.quantity(Quantity(*parts)))

    def implies(self, condition: Any, then: Any) -> Any:
        """A comparison that makes `then` hold whenever `condition` does. Of a list, all must hold."""
        sides = (part if isinstance(part, list | tuple | Iterator) else [part] for part in (condition, then))
        return self._editable.implies(*([bool(x) if isinstance(x, np.bool_) else x for x in side] for side in sides))

    def solve(
        self,
        *,
        solver: str | None = None,
        time_limit: float | None = 60,
        memory_limit: float | None = None,
        threads: int = 1,
        seed: int = 0,
        solver_options: Mapping[str, Any] | None = None,
        log: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve the model as it stands, from the start if that keeps your changes. The arguments are `solve`'s."""
        limits = {"time_limit": time_limit, "memory_limit": memory_limit, "threads": threads, "seed": seed}
        report = progress and (lambda point: progress(self._in_own_terms(point)))
        run = self._new_run(solver=solver, solver_options=solver_options, log=log, progress=report, **limits)
        run.warm_start = self._started
        with run.search.catching_interrupts():
            try:
                self._editable.solve(run.search)
            except SolverError as error:
                error.result = self._result(run)
                raise
        return self._result(run)

    def decode(self, solver: Any = None) -> Schedule:
        """The checked schedule after you have solved `problem` yourself. For CP-SAT, pass the `CpSolver`."""
        return _checked(self._run, *self._editable.decode(solver))

    def _datum(self, value: Fraction) -> Number:
        return plain(value)

    def _in_own_terms(self, point: Progress) -> Progress:
        aim = self._editable.aim
        return point if aim is None else Progress(point.seconds, aim.stated().value, None)

    def _result(self, run: Run) -> Result:
        result, aim = run.result(), self._editable.aim
        if aim is None:
            return result
        own, closed = aim.stated(), aim.closed or result.status == "infeasible"
        run.search.stopped()  # to learn whether time is up
        return replace(
            result,
            status=result.status if result.schedule is None else "optimal" if closed else "feasible",
            own_objective=own,
            lower_bound=own.value if own.maximised else own.bound,
            stopped_by=None if closed else run.search.stopped_by,
            history=(),
            bound_by=None if own.bound is None else result.method,
        )

    def __repr__(self) -> str:
        return f"<Model {self._run.method.name}: {len(self.jobs)} jobs, step {self.step}, horizon {self.horizon}>"


def _last_digit(parts: int) -> Fraction:
    """0.1 for data in halves, fifths or tenths of a unit. Thirds have no last digit, and stay thirds."""
    return Fraction(1, next((10**k for k in range(parts.bit_length()) if 10**k % parts == 0), parts))


def _editable(run: Run, start: Schedule | None) -> Editable:
    problem, timed = run.problem, _on_grid(run, start)
    formulation = formulate(run.method.name, problem, editable=True)
    if run.method.is_milp:
        from tardiness.models.exchange.editable_milp import EditableMilp

        return EditableMilp(formulation, run.instance.ids, timed)
    from tardiness.models.exchange.editable_cpsat import EditableCpSat

    return EditableCpSat(formulation, timed)


def _on_grid(run: Run, schedule: Schedule | None) -> Start:
    """The schedule in the run's steps; timed anew if it falls between them. None if it cannot be had there."""
    if schedule is None:
        return None
    problem, order = run.problem, np.array(schedule._order, np.int64)
    step, ends = problem.time_unit * run.instance._data.time_scale, np.empty_like(order)
    ends[order] = [end // step for end in schedule._ends]
    return next(((order, t) for t in (ends, best_ends(problem, order)) if is_feasible(problem, order, t)), None)


def _remarks(run: Run) -> Iterator[str]:
    """What the reader of an exported file must know beyond the model itself."""
    if calendar := run.instance._calendar:
        kind = "working " if calendar.hours else ""
        yield f"Times count {kind}{calendar.unit} from {calendar.start.isoformat(' ')}."
    if run.frame.scope:
        yield f"The optimum is that {run.frame.scope}."
    if run.frame.doubt:
        yield "Under these rules, a schedule between the steps or past the last one may be cheaper."


def _timed(run: Run, order: Ints, ends: Ints | None) -> Schedule:
    """The schedule in the user's terms. Without `ends`, jobs start as early as they can."""
    problem, ids, starts = run.problem, run.instance.ids, None
    if ends is not None:
        starts = [problem.origin + steps * problem.time_unit for steps in (ends - problem.p)[order].tolist()]
    return Schedule(run.instance, [ids[j] for j in order.tolist()], starts)


def _checked(run: Run, order: Ints, ends: Ints | None) -> Schedule:
    schedule = _timed(run, order, ends)
    if broken := schedule.violations(run.rules):
        raise InputError(f"the solution is no feasible schedule of this instance: {broken[0]}")
    return schedule
