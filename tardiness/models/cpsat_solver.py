"""Runs CP-SAT on a model, under a search's limits."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from difflib import get_close_matches
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tardiness.models.solvers.safe_options import doubt, needed_off
from tardiness.models.solvers.trust import distrust
from tardiness.problem.errors import InputError, SolverError
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search

_POLL_SECONDS = 0.05
_FULL_PORTFOLIO = 8  # with fewer workers, CP-SAT leaves out the subsolvers that raise the bound
_LONGEST_WITH_CUTS = 10_000
_REFUSED = {
    "fix_variables_to_their_hinted_value": "the solver would then prove any start optimal",
    "catch_sigint_signal": "Ctrl-C is handled already, and the solver's own handler breaks Python's",
}


def run(
    model: cp_model.CpModel,
    search: Search,
    on_solution: Callable[[Ints], None],
    *,
    on_bound: Callable[[int], None] | None = None,
    on_own_bound: Callable[[float], None] | None = None,
) -> int:
    """Minimise, and give a bound on the objective's whole-number terms; `NO_COST` if there is no solution.

    The callbacks are called in the caller's thread. Sets `search.start_accepted` if the model has a hint.
    `on_own_bound` gets the final bound on the objective as it stands, if there is one.
    """
    solver = cp_model.CpSolver()
    doubted = _configure(solver, search)
    if fault := model.validate():
        raise SolverError(f"CP-SAT cannot take the model: {fault.splitlines()[0][:200]}")
    events: SimpleQueue[Any] = SimpleQueue()
    listener = _Listener(events.put, search.settings.log)
    solver.log_callback = listener.on_log
    if on_bound and not doubted:
        solver.best_bound_callback = events.put

    # In a thread of its own, so that Python hears Ctrl-C. The time limit is kept in the same way.
    with ThreadPoolExecutor(1, "cp-sat") as pool:
        running = pool.submit(solver.solve, model, listener)
        running.add_done_callback(events.put)
        try:
            while (event := _next(events)) is not running:
                if isinstance(event, np.ndarray):
                    on_solution(event)
                elif event is not None and on_bound:
                    on_bound(int(event))
                if search.stopped():
                    solver.stop_search()
        finally:
            while not running.done():  # a request that comes before the solver has begun is lost
                solver.stop_search()
                _next(events)
    status, response = running.result(), solver.response_proto
    if status == cp_model.MODEL_INVALID:
        fault = response.solution_info
        raise (InputError if search.settings.solver_options else SolverError)(f"CP-SAT refused to start: {fault}")
    search.count("branches", response.num_branches)
    search.count("conflicts", response.num_conflicts)
    search.start_accepted = listener.took_hint
    if doubted:
        distrust(search, search.bound, "cp-sat", doubted)
        return 0
    if on_own_bound and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        on_own_bound(response.best_objective_bound)
    if status == cp_model.INFEASIBLE:
        return NO_COST
    # `best_objective_bound` is a float, and 0.0 stands for "not known".
    return response.inner_objective_lower_bound if response.best_objective_bound else 0


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, put: Callable[[Ints], None], log: bool) -> None:
        super().__init__()
        self._put, self._log = put, log
        self.took_hint: bool | None = None

    def on_solution_callback(self) -> None:
        self._put(np.array(list(self.response_proto.solution), np.int64))

    def on_log(self, line: str) -> None:
        """The first solution's source would not do as the sign: it names no hint if the presolve solves the model."""
        if self.took_hint is None and line.startswith("The solution hint"):
            self.took_hint = "complete and is feasible" in line
        if self._log:
            print(line, file=sys.stderr)


def _next(events: SimpleQueue[Any]) -> Any:
    try:
        return events.get(timeout=_POLL_SECONDS)
    except Empty:
        return None


def _configure(solver: cp_model.CpSolver, search: Search) -> str:
    """Gives the reason, if there is one, why no bound can be believed under the user's options."""
    settings, parameters = search.settings, solver.parameters
    parameters.num_workers = settings.threads
    parameters.random_seed = settings.seed
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # The scheduling cuts are what raises the bound. But with long times that nearly tie, they cut off optima.
    if search.problem.horizon <= _LONGEST_WITH_CUTS:
        parameters.linearization_level = 2
    else:
        parameters.cut_level = 0
    if 1 < settings.threads < _FULL_PORTFOLIO:
        parameters.extra_subsolvers.append("max_lp")
    parameters.log_search_progress = True
    parameters.log_to_stdout = False
    _set_options(parameters, settings.solver_options)
    if search.problem.horizon > _LONGEST_WITH_CUTS and parameters.cut_level:
        return needed_off("cutting")
    return doubt("cp-sat", settings.solver_options)


def _set_options(parameters: Any, options: Mapping[str, Any]) -> None:
    """Set the user's own parameters. A value may be given as text, and a list with commas."""
    known = [name for name in dir(parameters) if name[0] != "_" and not callable(getattr(parameters, name))]
    for name, value in options.items():
        if name not in known:
            close = get_close_matches(str(name), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else "see sat_parameters.proto in OR-Tools"
            raise InputError(f"unknown CP-SAT option {name!r}; {hint}")
        if name in _REFUSED:
            raise InputError(f"the CP-SAT option {name} cannot be set: {_REFUSED[name]}")
        current = getattr(parameters, name)
        try:
            if hasattr(current, "extend"):
                current.extend(value.split(",") if isinstance(value, str) else value)
            else:
                setattr(parameters, name, _converted(value, current))
        except (TypeError, ValueError, KeyError, RuntimeError):
            kind = {bool: "true or false", int: "a whole number", float: "a number"}.get(type(current), "names")
            expected = ", ".join(getattr(current, "__members__", [kind]))
            raise InputError(f"CP-SAT option {name}: expected {expected}, found {value!r}") from None


def _converted(value: Any, like: Any) -> Any:
    text = str(value)
    if isinstance(like, bool):
        return {"true": True, "1": True, "false": False, "0": False}[text.lower()]
    if hasattr(like, "__members__"):
        named = {key: member for name, member in like.__members__.items() for key in (name, str(member.value))}
        return value if isinstance(value, type(like)) else named[text.upper()]
    return type(like)(text)
