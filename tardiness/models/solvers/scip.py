"""SCIP, on one thread. PuLP builds the model; it would call a solve cut short by the clock "Optimal"."""

from __future__ import annotations

import math
from typing import Any

import pulp
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from tardiness.models.solvers.safe_options import doubt
from tardiness.models.solvers.task import Link, Report, Task, Terms, set_options, typed
from tardiness.models.solvers.through_pulp import problem_of


def solve(task: Task, link: Link) -> Report:
    problem, variables = problem_of(task)
    pulp.SCIP_PY(msg=task.log).buildSolverModel(problem)
    model, columns = problem.solverModel, [variable.solverVar for variable in variables]
    _configure(model, task, link)
    if task.start is not None:
        start = model.createSol()
        for column, value in zip(columns, task.start.tolist(), strict=True):
            model.setSolVal(start, column, value)
        # `addSol` says yes to anything, and later drops what fails this same check.
        link.accepted(model.checkSol(start, printreason=False, original=True) and model.addSol(start))
    listener = _Listener(columns, link)
    model.includeEventhdlr(listener, "tardiness", "passes on solutions and bounds")
    model.optimizeNogil()  # so that the worker still hears of its parent's death

    status = model.getStatus()
    if model.getNSols():
        listener.send_best()
    if status in ("infeasible", "inforunbd"):
        return Report(math.inf, status)
    return Report.finite(model.getDualbound(), status)


def _configure(model: Any, task: Task, link: Link) -> None:
    def put(name: str, value: Any) -> None:
        try:
            current = model.getParam(name)
        except KeyError:
            raise ValueError("it has no such option") from None
        model.setParam(name, typed(value, current))

    ours = {
        "limits/gap": 0,
        "limits/absgap": task.gap,
        "limits/time": task.seconds,
        "randomization/randomseedshift": task.seed,
        "misc/catchctrlc": False,
    }
    set_options(task, ours, put)
    gaps = model.getParam("limits/gap"), model.getParam("limits/absgap")
    link.terms(Terms(*gaps, math.inf, model.getParam("numerics/dualfeastol"), doubt("scip", task.options)))


class _Listener(pyscipopt.Eventhdlr):
    def __init__(self, columns: list[Any], link: Link) -> None:
        self._columns, self._link = columns, link

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.send_best()
            return
        self._link.bound(self.model.getDualbound())
        if self._link.stopping.is_set():
            self.model.interruptSolve()

    def send_best(self) -> None:
        best = self.model.getBestSol()
        self._link.solution([self.model.getSolVal(best, column) for column in self._columns])
