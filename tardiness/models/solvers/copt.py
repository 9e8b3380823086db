"""COPT, which takes no seed. PuLP builds the model and loads the start; it calls a solve cut short "Not Solved"."""

from __future__ import annotations

import math
from typing import Any

import coptpy
import pulp
from coptpy import COPT

from tardiness.models.solvers.safe_options import doubt
from tardiness.models.solvers.task import LicenceTooSmall, Link, Report, Task, Terms, set_options, typed
from tardiness.models.solvers.through_pulp import problem_of
from tardiness.problem.errors import LicenceError

_LICENCE_ERROR = 4
_FREE_SIZE = 2_000
_WITH_BOUND = {
    COPT.OPTIMAL: "optimal",
    COPT.TIMEOUT: "time limit",
    COPT.NODELIMIT: "node limit",
    COPT.INTERRUPTED: "interrupted",
}


def solve(task: Task, link: Link) -> Report:
    problem, variables = problem_of(task)
    interface = None
    try:
        interface = pulp.COPT(warmStart=task.start is not None)  # it owns the environment
        interface.buildSolverModel(problem)
        model, columns = problem.solverModel, [variable.solverVar for variable in variables]
        _configure(model, task, link)
        log, listener = _Log(link), _Listener(columns, link)
        model.setLogCallback(log)
        model.setCallback(listener, COPT.CBCONTEXT_INCUMBENT | COPT.CBCONTEXT_MIPNODE)
        model.solve()
    except coptpy.CoptError as error:
        if error.retcode == _LICENCE_ERROR:
            large = max(len(task.model.cost), len(task.model.row_lower)) > _FREE_SIZE  # one code stands for both
            kind = LicenceTooSmall if interface is not None and large else LicenceError
            raise kind(f"COPT error {error.retcode}") from None
        raise

    if model.hasmipsol:
        link.solution([column.x for column in columns])
    if model.status in (COPT.INFEASIBLE, COPT.INF_OR_UNB):
        return Report(math.inf, "infeasible")
    if model.status not in _WITH_BOUND:
        return Report(-math.inf, f"status {model.status}")
    return Report.finite(model.bestbnd, _WITH_BOUND[model.status])


def _configure(model: Any, task: Task, link: Link) -> None:
    def put(name: str, value: Any) -> None:
        _, current, _, least, most = model.getParamInfo(name)
        value = typed(value, current)
        if not least <= value <= most:
            raise ValueError(f"expected {least} to {most}")
        model.setParam(name, value)

    ours = {"RelGap": 0, "AbsGap": task.gap, "Threads": task.threads, "TimeLimit": task.seconds}
    set_options(task, ours, put)
    gaps = model.getParam("RelGap"), model.getParam("AbsGap")
    link.terms(Terms(*gaps, math.inf, model.getParam("DualTol"), doubt("copt", task.options)))


class _Log(coptpy.LogCallback):
    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link

    def Display(self, line: str) -> None:
        print(line.rstrip("\n"))
        if "Initial MIP solution" in line and ("accepted" in line or "rejected" in line):
            self._link.accepted("was accepted" in line)


class _Listener(coptpy.CallbackBase):
    def __init__(self, columns: list[Any], link: Link) -> None:
        super().__init__()
        self._columns, self._link = columns, link

    def callback(self) -> None:
        if self.where() == COPT.CBCONTEXT_INCUMBENT:
            self._link.solution(self.getIncumbent(self._columns))
        self._link.bound(self.getInfo(COPT.CbInfo.BestBnd))
        if self._link.stopping.is_set():
            self.interrupt()
