"""The plan of a solve: which method `auto` takes, which stages surround it, and each stage's share of the time."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from tardiness.search.method import Feature, Method
from tardiness.search.scaled import Scaled
from tardiness.solving.table import METHODS

_SUBSET_JOBS = 14  # up to here, all sets of jobs take less time than a model or a long horizon
_CP_SAT_JOBS = 150  # past this, CP-SAT as a second method only takes time from local search
_LONG_JOBS = 1_000
_TIME_INDEXED_NODES = 20_000_000
_DIVE_PAIRS = 1_000_000  # a few milliseconds
_FEW_JOBS = 32  # up to here, a dive of three times that length still often ends
_JOBS_A_SHIFT = 12  # with more, and short times, `path` is quicker than `shifts`
_SHIFT_STATES, _LONG_SHIFT_STATES = 3_000_000, 20_000_000  # the second for times at which `path` has little chance


class Task(Enum):
    """What a stage does. A stage that finds nothing left to do takes no time."""

    START = auto()
    """Build or take the warm start, and repair it."""
    FEASIBILITY = auto()
    """If there is no schedule yet, find any, or prove that there is none."""
    RELAXATION = auto()
    """If the problem is not provably the instance, get the bound from weaker rules."""
    POLISH = auto()
    TRY = auto()
    """Give a method that suits only some instances a limited budget. If it proves this one, it is the result's."""
    METHOD = auto()
    SECOND_METHOD = auto()
    """Go on with another method, if the first gave up with time left."""
    SIMPLE_BOUND = auto()
    TIME_PRICES = auto()
    """A bound that works at any size."""
    LOCAL_SEARCH = auto()
    USE_THE_REST = auto()
    """Local search, again and again until time is up."""


class Stage(NamedTuple):
    task: Task
    share: float = 1
    """The most that it may take of the time that is left when it begins."""
    method: Method | None = None
    options: Mapping[str, Any] | None = None
    """For a try, those of its method."""


START = Stage(Task.START, 0.5)
POLISH = Stage(Task.POLISH, 0.5)


def stages(problem: Scaled, method: Method, chosen_by_auto: bool) -> list[Stage]:
    """The stages of a solve with this method. `auto` is the method that `choose` gives, and a few stages more."""
    local = METHODS["ils"]
    bounds = [Stage(Task.SIMPLE_BOUND), Stage(Task.TIME_PRICES, 0.25)]
    if not chosen_by_auto:
        if not method.proves:
            return [bounds[0], *[START] * method.improves_start, Stage(Task.METHOD, 1, method)]
        plan = [START, Stage(Task.RELAXATION, 0.6), POLISH, Stage(Task.METHOD, 0.93 if method.practical else 1, method)]
        plan += [Stage(Task.RELAXATION), *bounds * (method.kind == "exact")]
        return plan + [Stage(Task.USE_THE_REST, 1, local)] * method.practical

    plan = [START, Stage(Task.RELAXATION, 0.6)]
    if problem.has(Feature.PENALTIES):
        plan.append(bounds[0])  # for a count of late jobs it is exact, and ends the polish at its first order
    if method.practical and problem.has(Feature.DEADLINES | Feature.RULES):
        plan.append(Stage(Task.FEASIBILITY, 0.5, choose_for_feasibility(problem)))
    plan += _polish_and_tries(problem) if method is METHODS["path"] else [POLISH]
    if method.kind == "model" and problem.has(Feature.SETUPS):
        plan.append(Stage(Task.LOCAL_SEARCH, 0.85, local))  # it finds better schedules than a model does
    plan.append(Stage(Task.METHOD, 0.93, method))
    if method.kind == "exact" and problem.has(Feature.RULES | Feature.EARLINESS) and problem.n <= _CP_SAT_JOBS:
        plan.append(Stage(Task.SECOND_METHOD, 0.7, METHODS["cp-sat"]))
    return [*plan, *bounds, Stage(Task.USE_THE_REST, 1, local), Stage(Task.RELAXATION)]


def _polish_and_tries(problem: Scaled) -> list[Stage]:
    """The polish, and the methods that are worth a try before `path`."""
    dive, shifts = METHODS["oguz-yucel"], METHODS["shifts"]
    if can_take(dive, problem):
        budget = _DIVE_PAIRS * (3 if problem.n <= _FEW_JOBS else 1)
        return [Stage(Task.TRY, 0.5, dive, {"order": "depth-first", "budget": budget}), POLISH]
    if not problem.has(Feature.BREAKS) or not can_take(shifts, problem):
        return [POLISH]
    long_times = problem.p.sum() > _LONG_JOBS * problem.n
    if not long_times and problem.n > _JOBS_A_SHIFT * (len(problem.breaks) + 1):
        return [POLISH]
    share, budget = (0.85, _LONG_SHIFT_STATES) if long_times else (0.6, _SHIFT_STATES)
    return [POLISH, Stage(Task.TRY, share, shifts, {"budget": budget})]


def choose(problem: Scaled, milp: bool = False) -> Method:
    """The fastest method that can prove the problem; a MILP model if `milp`."""
    n, long_horizon = problem.n, problem.horizon > _LONG_JOBS * problem.n
    if milp:
        return METHODS["positional" if long_horizon or n * problem.horizon > _TIME_INDEXED_NODES else "time-indexed"]
    if _supports(METHODS["decomposition"], problem):
        return METHODS["decomposition"]
    return METHODS["subset-dp" if long_horizon and _suits_subsets(problem) else "path"]


def choose_for_feasibility(problem: Scaled) -> Method:
    """The fastest method to tell whether there is any schedule."""
    return METHODS["subset-dp" if _suits_subsets(problem) else "cp-sat"]


def _suits_subsets(problem: Scaled) -> bool:
    return problem.n <= _SUBSET_JOBS and _supports(METHODS["subset-dp"], problem)


def _supports(method: Method, problem: Scaled) -> bool:
    return problem.features in method.supports


def can_take(method: Method, problem: Scaled) -> bool:
    """Whether the method can be trusted with a problem that was not scaled for it."""
    span = problem.horizon - int(problem.d.min(initial=0))
    reach = max(span, int(problem.d.max(initial=0)))
    cost = int(np.maximum(problem.w, problem.early_weight).sum()) * reach + int(problem.penalty.sum())
    few_enough = problem.n <= (method.max_jobs or problem.n)
    return _supports(method, problem) and few_enough and reach <= method.max_time and cost <= method.max_cost
