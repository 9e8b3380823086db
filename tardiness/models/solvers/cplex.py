"""CPLEX. PuLP builds the model and loads the start; it would call a solve cut short by the clock "Optimal"."""

from __future__ import annotations

import math
import sys
from functools import reduce
from typing import Any

import cplex
import pulp

from tardiness.models.solvers.safe_options import doubt
from tardiness.models.solvers.task import LicenceTooSmall, Link, Report, Task, Terms, set_options, typed
from tardiness.models.solvers.through_pulp import problem_of
from tardiness.problem.errors import LicenceError

_LICENCE_ERRORS = {1016: LicenceTooSmall, 32201: LicenceError}


def solve(task: Task, link: Link) -> Report:
    problem, _ = problem_of(task)
    try:
        pulp.CPLEX_PY(warmStart=task.start is not None).buildSolverModel(problem)
        with problem.solverModel as model:
            _configure(model, task, link)
            listener = _Listener(link)
            model.set_log_stream(listener)
            model.set_results_stream(listener)
            model.set_callback(listener, cplex.callbacks.Context.id.global_progress)
            model.solve()
            return _report(model.solution, link)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] in _LICENCE_ERRORS:
            raise _LICENCE_ERRORS[error.args[2]](f"CPLEX error {error.args[2]}") from None
        raise


def _configure(model: Any, task: Task, link: Link) -> None:
    def parameter(name: str) -> Any:
        """Named as in the Python interface, `mip.tolerances.mipgap`, or as in C, `CPXPARAM_MIP_Tolerances_MIPGap`."""
        path = name.lower().removeprefix("cpxparam_").replace("_", ".").removeprefix("parameters.").split(".")
        found = reduce(lambda group, part: getattr(group, part, None), path, model.parameters)
        if not hasattr(found, "set"):
            raise ValueError("it has no such option")
        return found

    ours = {
        "mip.tolerances.mipgap": 0,
        "mip.tolerances.absmipgap": task.gap,
        "threads": task.threads,
        "randomseed": task.seed % 2_100_000_000,
        "timelimit": task.seconds,
    }
    if task.interior_point:
        ours["mip.strategy.startalgorithm"] = 4
    set_options(task, ours, lambda name, value: parameter(name).set(typed(value, parameter(name).type()())))
    limits = model.parameters.mip.tolerances
    changed = [repr(each).removeprefix("parameters.") for each, _ in model.parameters.get_changed()]  # by a file too
    link.terms(
        Terms(
            max(limits.mipgap.get(), limits.relobjdifference.get()),
            max(limits.absmipgap.get(), limits.objdifference.get()),
            limits.uppercutoff.get(),
            model.parameters.simplex.tolerances.optimality.get(),
            doubt("cplex", changed),
        )
    )


class _Listener:
    """A generic callback, which unlike the older kinds leaves the dynamic search on; and the stream of the log."""

    def __init__(self, link: Link) -> None:
        self._link, self._best = link, 1e20

    def invoke(self, context: Any) -> None:
        cost = context.get_double_info(context.info.best_solution)
        if cost < self._best:
            self._best = cost
            self._link.solution(context.get_incumbent())
        self._link.bound(context.get_double_info(context.info.best_bound))
        if self._link.stopping.is_set():
            context.abort()

    def write(self, text: str) -> None:
        sys.stderr.write(text)
        if "defined initial solution" in text or "No solution found from" in text:
            self._link.accepted("defined" in text)

    def flush(self) -> None:
        sys.stderr.flush()


def _report(solution: Any, link: Link) -> Report:
    status, words = solution.get_status(), solution.get_status_string()
    if solution.is_primal_feasible():
        link.solution(solution.get_values())
    if status in (solution.status.MIP_infeasible, solution.status.MIP_infeasible_or_unbounded):
        return Report(math.inf, words)
    try:
        return Report.finite(solution.MIP.get_best_objective(), words)
    except cplex.exceptions.CplexSolverError:  # stopped before it had a bound
        return Report(-math.inf, words)
