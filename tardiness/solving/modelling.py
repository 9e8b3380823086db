"""Models for use outside `solve`: written to a file for another solver, or handed over to be changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from tardiness.io.atomic import FilePath, check_destination, write_atomically
from tardiness.models.exchange.editable import editable_model
from tardiness.models.exchange.export import method_for, model_files
from tardiness.models.exchange.solutions import parse, timed_order
from tardiness.models.exchange.starts import start_format
from tardiness.models.formulation import formulation_class
from tardiness.problem.errors import InputError, SolverError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.problem.result import Progress, Result
from tardiness.problem.rule_check import Rule, View
from tardiness.problem.rules import Quantity
from tardiness.problem.schedule import Schedule
from tardiness.search.scaled import Ints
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
    files = model_files(method, run.search, instance.ids, target.suffix, start)
    write_atomically(target, files.model)
    if files.start is None or warm_start is None:
        return [target]
    write_atomically(beside, files.start)
    return [target, beside]


def read_solution(
    instance: Instance, path: FilePath, *, constraints: Iterable[Rule] = (), horizon: float | None = None
) -> Schedule:
    """The schedule in an outside solver's solution of an exported model, checked and without needless idle time.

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
        timed = _checked(run, order, None if run.problem.rounded else ends)
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None
    earliest = Schedule(instance, timed.sequence)
    return timed if earliest.violations(run.rules) else earliest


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
    # This rule always holds. It makes times count from 0 in the data's last digit, and the horizon take effect.
    step = _last_digit(instance._data.time_scale)
    rules = [*run.rules, lambda s: s.start[s.jobs[0]] >= -step]
    new_run = partial(Run, instance, method, constraints=rules, horizon=horizon, presolve=False)
    run.start_from(warm_start)
    return Model(new_run, run)


class Model(View):
    """A built model. `build_model` makes one.

    `jobs`, `start`, `end`, `tardiness`, `is_tardy`, `position` and `before` are those that a rule is given, here as
    expressions of PuLP or CP-SAT in the instance's own units.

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
        start = None
        if started.search.order is not None and started.search.ends is not None:
            shift, stretch = (int(t / problem.time_unit) for t in (started.problem.origin, started.problem.time_unit))
            start = started.search.order, shift + stretch * started.search.ends
        self._editable = editable_model(run.method.name, problem, run.instance.ids, start)
        self.problem: Any = self._editable.native
        super().__init__(run.instance.ids, lambda *parts: self._editable.quantity(Quantity(*parts)))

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
        run = self._new_run(solver=solver, solver_options=solver_options, log=log, progress=progress, **limits)
        run.warm_start = self._started
        with run.search.catching_interrupts():
            try:
                self._editable.solve(run.search)
            except SolverError as error:
                error.result = run.result()
                raise
        return run.result()

    def decode(self, solver: Any = None) -> Schedule:
        """The checked schedule after you have solved `problem` yourself. For CP-SAT, pass the `CpSolver`."""
        return _checked(self._run, *self._editable.decode(solver))

    def __repr__(self) -> str:
        return f"<Model {self._run.method.name}: {len(self.jobs)} jobs, step {self.step}, horizon {self.horizon}>"


def _last_digit(parts: int) -> Fraction:
    """0.1 for data in halves, fifths or tenths of a unit. Thirds have no last digit, and stay thirds."""
    return Fraction(1, next((10**k for k in range(parts.bit_length()) if 10**k % parts == 0), parts))


def _checked(run: Run, order: Ints, ends: Ints | None) -> Schedule:
    """The schedule in the user's terms. Without `ends`, jobs start as early as they can."""
    problem, ids, starts = run.problem, run.instance.ids, None
    if ends is not None:
        starts = [problem.origin + steps * problem.time_unit for steps in (ends - problem.p)[order].tolist()]
    schedule = Schedule(run.instance, [ids[j] for j in order.tolist()], starts)
    if broken := schedule.violations(run.rules):
        raise InputError(f"the solution is no feasible schedule of this instance: {broken[0]}")
    return schedule
