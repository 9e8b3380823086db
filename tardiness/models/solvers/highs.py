"""HiGHS, called directly: PuLP's interface drops the start without a word."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from tardiness.models.solvers.safe_options import doubt, needed_off
from tardiness.models.solvers.task import Link, Report, Task, Terms, set_options, typed
from tardiness.problem.errors import SolverError

_Status = highspy.HighsModelStatus
_STOPS = (
    _Status.kOptimal,
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kObjectiveBound,
    _Status.kObjectiveTarget,
    _Status.kMemoryLimit,
)


def solve(task: Task, link: Link) -> Report:
    highs = highspy.Highs()
    _configure(highs, task, link)
    _load(highs, task)
    _listen(highs, task, link)
    if task.start is not None:  # last, since any change to the model discards it
        start = highspy.HighsSolution()
        start.col_value = task.start
        _check(highs.setSolution(start), "take the start")
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)  # or the next solve on this thread could not change `threads`

    status, info = highs.getModelStatus(), highs.getInfo()
    words = highs.modelStatusToString(status)
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Report(math.inf, words)
    if status not in _STOPS:
        raise SolverError(f"highs failed: {words}")
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        link.solution(highs.getSolution().col_value)
    if info.mip_node_count < 0:  # solved as an LP
        return Report(info.objective_function_value if status == _Status.kOptimal else -math.inf, words)
    return Report.finite(info.mip_dual_bound, words)


def _configure(highs: Any, task: Task, link: Link) -> None:
    def current(name: str) -> Any:
        status, value = highs.getOptionValue(name)
        if status != highspy.HighsStatus.kOk:
            raise ValueError("it has no such option")
        return value

    def put(name: str, value: Any) -> None:
        if highs.setOptionValue(name, typed(value, current(name))) != highspy.HighsStatus.kOk:
            raise ValueError("the value is not allowed")

    ours: dict[str, Any] = {
        "output_flag": task.log,
        "mip_rel_gap": 0,
        "mip_abs_gap": task.gap,
        "threads": task.threads,
        "random_seed": task.seed,
        "time_limit": task.seconds,
    }
    if task.interior_point:
        ours["mip_lp_solver"] = "ipm"
        ours["presolve_rule_off"] = 3 << 15  # probing and enumeration: each trial runs through the whole flow
        ours["mip_find_analytic_centre"] = False  # a second interior-point solve, only for a heuristic
    if not task.presolve:
        ours["presolve"] = "off"
    if task.start is not None:  # it only looks for a first solution, and takes most of a small model's time
        ours["mip_heuristic_run_feasibility_jump"] = False
    set_options(task, ours, put)
    terms = Terms(*map(current, ("mip_rel_gap", "mip_abs_gap", "objective_bound", "dual_feasibility_tolerance")))
    overruled = not task.presolve and current("presolve") != "off"
    link.terms(terms._replace(doubt=needed_off("presolve") if overruled else doubt("highs", task.options)))


def _load(highs: Any, task: Task) -> None:
    model = task.model
    sizes = len(model.cost), len(model.row_lower), len(model.coefficients)
    form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
    limits = model.lower, model.upper, model.row_lower, model.row_upper
    matrix = model.row_starts.astype(np.int32), model.columns.astype(np.int32), model.coefficients
    _check(
        highs.passModel(*sizes, *form, model.cost, *limits, *matrix, model.integer.astype(np.int32)), "load the model"
    )


def _listen(highs: Any, task: Task, link: Link) -> None:
    unjudged = [] if task.start is None else [(task.model.cost * task.start).sum()]

    def improved(event: Any) -> None:
        # `setSolution` says OK to anything. A start that was taken comes back as the first solution, unless the
        # presolve has found a cheaper one; then there is no telling.
        if unjudged:
            cost, found = unjudged.pop(), event.data_out.objective_function_value
            same = math.isclose(found, cost, rel_tol=1e-12, abs_tol=1e-4)
            if same or found > cost:
                link.accepted(same)
        link.solution(event.data_out.mip_solution)

    def polled(event: Any) -> None:
        link.bound(event.data_out.mip_dual_bound)
        if link.stopping.is_set():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(polled)


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"highs could not {action}")
