"""Gurobi. PuLP builds the model and loads the start; it would call a solve cut short by the clock "Not Solved"."""

from __future__ import annotations

import math
from typing import Any

import gurobipy
import pulp
from gurobipy import GRB

from tardiness.models.solvers.safe_options import doubt, needed_off
from tardiness.models.solvers.task import LicenceTooSmall, Link, Report, Task, Terms, set_options, typed
from tardiness.models.solvers.through_pulp import problem_of
from tardiness.problem.errors import LicenceError

_STATUS = {getattr(GRB.Status, name): name.lower().replace("_", " ") for name in dir(GRB.Status) if name.isupper()}
_NO_BOUND = (GRB.NUMERIC, GRB.UNBOUNDED, GRB.SUBOPTIMAL)
_OF_THE_LICENCE = ("CS", "Cloud", "License", "Server", "TS", "WLS")
_LARGEST_FOR_PRESOLVE = 300
"""Its presolve can lose the optimum where coefficients nearly tie, as 1,000 and 1,001 do."""


def solve(task: Task, link: Link) -> Report:
    try:
        with gurobipy.Env() as environment:
            problem, variables = problem_of(task)
            interface = pulp.GUROBI(env=environment, warmStart=task.start is not None)  # the model lives as long
            interface.buildSolverModel(problem)
            with problem.solverModel as model:
                _configure(model, task, link)
                return _optimise(model, [variable.solverVar for variable in variables], task, link)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise LicenceTooSmall(str(error).split(";")[0]) from None
        if error.errno == GRB.Error.NO_LICENSE:
            raise LicenceError(str(error)) from None
        raise


def _configure(model: Any, task: Task, link: Link) -> None:
    def put(name: str, value: Any) -> None:
        info = model.getParamInfo(name) if name.replace("_", "").isalnum() else None  # no wildcards
        if info is None:
            raise ValueError("it has no such option")
        value = typed(value, info[1]())
        if not isinstance(value, str) and not info[3] <= value <= info[4]:  # it would move the value into the range
            raise ValueError(f"expected {info[3]} to {info[4]}")
        model.setParam(name, value)

    ours = {
        "MIPGap": 0,
        "MIPGapAbs": task.gap,
        "Threads": task.threads,
        "Seed": task.seed % GRB.MAXINT,
        "TimeLimit": task.seconds,
    }
    if task.interior_point:
        ours["Method"] = 2
    sizes = abs(task.model.coefficients)
    if ((sizes > _LARGEST_FOR_PRESOLVE) | (sizes % 1 > 0)).any():
        ours["Presolve"] = 0
    set_options(task, ours, put)
    now = model.Params
    reason = needed_off("presolve") if "Presolve" in ours and now.Presolve else doubt("gurobi", _changed(model))
    link.terms(Terms(now.MIPGap, now.MIPGapAbs, now.Cutoff, now.OptimalityTol, reason))


def _changed(model: Any) -> list[str]:
    """The numbers that are not at their defaults, also through a file `gurobi.env`, but for those of the licence."""
    names = [name for name in dir(GRB.Param) if name[0] != "_" and not name.startswith(_OF_THE_LICENCE)]
    infos = filter(None, map(model.getParamInfo, names))
    return [name for name, kind, value, *_, default in infos if kind is not str and value != default]


def _optimise(model: Any, columns: list[Any], task: Task, link: Link) -> Report:
    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MESSAGE:
            line = model.cbGet(GRB.Callback.MSG_STRING)
            if "Loaded user MIP start" in line or "User MIP start did not" in line:
                link.accepted("Loaded" in line)
        elif where == GRB.Callback.MIPSOL:
            link.solution(model.cbGetSolution(columns))
        elif where == GRB.Callback.MIP:
            link.bound(model.cbGet(GRB.Callback.MIP_OBJBND))
        if link.stopping.is_set():
            model.terminate()

    model.optimize(listen)
    words = _STATUS.get(model.Status, str(model.Status))
    if model.SolCount:
        link.solution(model.getAttr("X", columns))
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
        return Report(math.inf, words)
    return Report(-math.inf if model.Status in _NO_BOUND else getattr(model, "ObjBound", -math.inf), words)
