"""`solve`, which takes an instance through any method. It loads the rest on its first call."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.result import Progress, Result
from tardiness.problem.rule_check import Rule

__all__ = ["solve"]


def solve(
    instance: Instance,
    method: str = "auto",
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
    horizon: float | date | None = None,
    method_options: Mapping[str, Any] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find a schedule of least cost, and a bound that says how good it is.

    A time limit, a memory limit or Ctrl-C gives the best schedule so far and a valid bound.

    Args:
        instance: The jobs.
        method: A model, an exact code or a heuristic. `auto` takes the fastest that can prove the instance.
        solver: The solver of a MILP model; HiGHS by default. With `auto`, naming one asks for a MILP model.
        warm_start: A heuristic's name, a sequence of job ids, or None. `auto` takes the best dispatch rule.
            A heuristic method ignores it, except `ils`, which starts from it.
        polish: Improve the warm start by local search.
        presolve: Shrink a model with the warm start's cost. False builds the textbook model.
        time_limit: Seconds, or None for no limit.
        memory_limit: Megabytes for a method's tables. By default half of the machine's memory, up to 8,000.
        threads: The most threads that a method may use.
        seed: With one thread, the same seed gives the same answer, unless the time limit cuts in.
        constraints: Rules of your own, such as `lambda s: s.position["A"] <= 2`.
        horizon: The latest end that you allow. The result then speaks only of such schedules, as its `scope` says.
        method_options: The variant of the method, as listed by `tardiness methods`.
        solver_options: The solver's own parameters.
        log: Show the solver's own log.
        progress: Called about ten times a second with the time, the best cost and the bound.

    Raises:
        InputError: An option is wrong, or the method cannot take this instance.
        SolverError: The solver failed. Its `result` keeps the best schedule known.
    """
    from tardiness.solving.run import Run

    run = Run(
        instance,
        method,
        solver=solver,
        polish=polish,
        presolve=presolve,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        seed=seed,
        constraints=constraints,
        horizon=horizon,
        method_options=method_options,
        solver_options=solver_options,
        log=log,
        progress=progress,
    )
    return run.solve(warm_start)
