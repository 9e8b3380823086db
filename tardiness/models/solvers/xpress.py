"""Xpress. PuLP builds the model; it would ignore the time limit, and cannot tell what became of the start."""

from __future__ import annotations

import math
from typing import Any

import pulp
import xpress

from tardiness.models.solvers.safe_options import doubt
from tardiness.models.solvers.task import LicenceTooSmall, Link, Report, Task, Terms, set_options, typed
from tardiness.models.solvers.through_pulp import problem_of
from tardiness.problem.errors import LicenceError

_START_TAKEN = (1, 2, 3)  # feasible as it is, after an LP, or after a local search


def solve(task: Task, link: Link) -> Report:
    problem, _ = problem_of(task)
    try:
        interface = pulp.XPRESS_PY(msg=False)
        interface.available()  # this is where PuLP imports it
        interface.buildSolverModel(problem)
        model = problem.solverModel
        _configure(model, task, link)
        _listen(model, task, link)
        model.optimize()
    except Exception as error:  # PuLP wraps some of Xpress's errors in its own
        if "?120" in str(error) or "licens" in str(error).lower():
            kind = LicenceTooSmall if "?120" in str(error) else LicenceError
            raise kind(str(error).strip().splitlines()[0]) from None
        raise

    state = model.attributes
    words = f"{xpress.SolStatus(state.solstatus).name}, stop: {xpress.StopType(state.stopstatus).name}".lower()
    if state.solstatus in (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE):
        link.solution(model.getSolution())
    if state.solvestatus == xpress.SolveStatus.FAILED:
        return Report(-math.inf, words)
    if state.solstatus == xpress.SolStatus.INFEASIBLE:
        return Report(math.inf, words)
    return Report.finite(state.bestbound, words)


def _configure(model: Any, task: Task, link: Link) -> None:
    def put(name: str, value: Any) -> None:
        model.setControl(name.lower(), typed(value, model.getControl(name.lower())))

    ours = {
        "outputlog": 1,
        "miprelstop": 0,
        "miprelcutoff": 0,
        "mipabsstop": task.gap,
        "threads": task.threads,
        "randomseed": task.seed,
        "timelimit": task.seconds,
    }
    set_options(task, ours | ({"defaultalg": 4} if task.interior_point else {}), put)
    now = model.controls
    gaps = max(now.miprelstop, now.miprelcutoff), max(now.mipabsstop, abs(now.mipaddcutoff))
    link.terms(Terms(*gaps, now.mipabscutoff, now.optimalitytol, doubt("xpress", task.options)))


def _listen(model: Any, task: Task, link: Link) -> None:
    def improved(running: Any, _: Any) -> None:
        link.solution(running.getCallbackSolution())

    def judged(_running: Any, _data: Any, _name: str, status: int) -> None:
        link.accepted(status in _START_TAKEN)

    def node_done(running: Any, *_: Any) -> None:
        link.bound(running.attributes.bestbound)

    def polled(running: Any, _: Any) -> None:
        if link.stopping.is_set():
            running.interrupt(xpress.StopType.USER)

    model.addIntsolCallback(improved)
    model.addUserSolNotifyCallback(judged)
    model.addNodeLPSolvedCallback(node_done)
    model.addCheckTimeCallback(polled)
    if task.log:
        model.addMessageCallback(lambda _running, _data, line, kind: print(line) if kind > 0 else None)
    if task.start is not None:
        model.addMipSol(task.start, list(range(len(task.start))), "start")
