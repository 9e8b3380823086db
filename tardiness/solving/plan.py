"""The choice made by `auto`."""

from __future__ import annotations

from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled

_SUBSET_JOBS = 14  # up to here, all sets of jobs take less time than a model or a long horizon
_CIRCUIT_JOBS = 150  # past this, CP-SAT's n² Booleans for setups only take time from local search
_LONG_JOBS = 1_000
_TIME_INDEXED_NODES = 20_000_000


def choose(problem: Scaled, milp: bool) -> str:
    """The fastest method that can prove the problem; a MILP model if `milp`."""
    n, long_horizon = problem.n, problem.horizon > _LONG_JOBS * problem.n
    if milp:
        return "positional" if long_horizon or n * problem.horizon > _TIME_INDEXED_NODES else "time-indexed"
    if not problem.features:
        return "decomposition"
    if problem.has(Feature.SETUPS) and n > _CIRCUIT_JOBS:
        return "ils"
    if problem.rows:
        return "cp-sat"
    if problem.has(Feature.SETUPS):
        return "subset-dp" if n <= _SUBSET_JOBS else "cp-sat"
    return "subset-dp" if long_horizon and n <= _SUBSET_JOBS else "path"


def choose_for_feasibility(jobs: int, rules: bool) -> str:
    """The fastest method to tell whether there is any schedule."""
    return "subset-dp" if jobs <= _SUBSET_JOBS and not rules else "cp-sat"
