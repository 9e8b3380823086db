"""Solves a MILP whose numbers may be large.

Solvers use absolute tolerances. Where large numbers nearly tie, HiGHS calls feasible models infeasible and proves
optima that are far from true, so no margin on its bound would do. Counting time in a larger unit makes that rare, and
so does switching off its presolve, but neither is a cure. So a bound counts only if two different solves both give it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tardiness.models import solvers
from tardiness.models.linear import Floats, LinearModel
from tardiness.models.solvers.trust import Outcome, distrust, take_back
from tardiness.search.state import Search

_LARGEST_PLAIN, _LARGEST_PLAIN_COST = 2**13, 2**20
_FIRST_RANGE, _SECOND_RANGE = 1024, 128


def solve_with_care(
    model: LinearModel, best: Callable[[], Floats | None], search: Search, on_solution: Callable[[Floats], None]
) -> None:
    """As `solvers.run`, but in two ways if the model has large numbers. `best` gives the best solution so far."""
    if not _has_large_numbers(model):
        solvers.run(model, best(), search, on_solution)
        return
    earlier, noted = search.bound, len(search.notes)

    def attempt(largest: int, solver_presolve: bool) -> int:
        return _attempt(replace(model, solver_presolve=solver_presolve), largest, best, search, on_solution).bound

    with search.share(0.5):
        first = attempt(_FIRST_RANGE, solver_presolve=True)
    if earlier >= search.cost:
        return
    accepted = search.start_accepted
    second = attempt(_SECOND_RANGE, solver_presolve=False)
    if first > search.cost:  # refuted by the second solve's schedule
        first = 0
    if first < second == search.cost:  # from a better start, or with more time, the first may yet agree
        del search.notes[noted:]
        first = max(first, attempt(_FIRST_RANGE, solver_presolve=True))
    if second > search.cost:
        distrust(search, earlier, search.settings.solver, "it gave a bound although a cheaper schedule is known")
    else:
        search.raise_bound(min(first, second))
    search.start_accepted = accepted
    search.notes[noted:] = dict.fromkeys(search.notes[noted:])


def own_bound(
    model: LinearModel, best: Callable[[], Floats | None], search: Search, on_solution: Callable[[Floats], None]
) -> float:
    """Solve a model whose objective is not the cost. The bound is infinite if there is no solution.

    The first solve has the plain units, since the user's own integer columns may not be whole in others.
    """
    is_large = _has_large_numbers(model)
    with search.share(0.5 if is_large else 1):
        bound = _attempt(model, None, best, search, on_solution).own_bound
    accepted = search.start_accepted
    if is_large:
        second = _attempt(replace(model, solver_presolve=False), _SECOND_RANGE, best, search, on_solution)
        bound = min(bound, second.own_bound)
    if bound == np.inf and np.isinf((model.upper - model.lower)[model.cost != 0]).any():
        # Solvers have one word for "infeasible or unbounded". Without an objective it can only be the first.
        free = replace(model, cost=np.zeros(model.columns))
        bound = np.inf if own_bound(free, best, search, on_solution) == np.inf else -np.inf
        if best() is not None:
            search.notes.append("the objective seems to have no limit; give your own variables bounds")
    search.start_accepted = accepted
    return bound


def _attempt(
    model: LinearModel,
    largest: int | None,
    best: Callable[[], Floats | None],
    search: Search,
    on_solution: Callable[[Floats], None],
) -> Outcome:
    """One solve, with a horizon of at most `largest`. Its bound is not left with the search."""
    if search.stopped():
        return Outcome(0)
    earlier, (smaller, units) = search.bound, _rescaled(model, search.problem.horizon, largest)
    start = None if (values := best()) is None else values / units
    try:
        return solvers.run(smaller, start, search, lambda values: on_solution(values * units))
    finally:
        take_back(search, earlier)


def _has_large_numbers(model: LinearModel) -> bool:
    limits = model.upper[np.isfinite(model.upper)]  # a user's own columns may have none
    largest = max(limits.max(initial=0), np.abs(model.matrix.data).max(initial=0))
    return bool(largest > _LARGEST_PLAIN or np.abs(model.cost).max(initial=0) > _LARGEST_PLAIN_COST)


def _rescaled(model: LinearModel, horizon: int, largest: int | None) -> tuple[LinearModel, Floats]:
    """The model with a horizon of at most `largest`, and each column's unit: a power of two, which changes no digit.

    A rescaled column is no longer held to whole values, so the result may be a relaxation.
    """
    from scipy.sparse import csr_array, diags_array

    if largest is None or horizon <= _LARGEST_PLAIN:
        return model, np.ones(model.columns)
    unit = 2.0 ** np.ceil(np.log2(horizon / largest))
    is_time = np.isfinite(model.upper) & (model.upper > largest)
    units = np.where(is_time, unit, 1.0)
    divisors = np.where(abs(model.matrix) @ is_time, unit, 1.0)
    smaller = replace(
        model,
        cost=model.cost * units,
        lower=model.lower / units,
        upper=model.upper / units,
        integer=model.integer & ~is_time,
        matrix=csr_array(diags_array(1 / divisors) @ model.matrix @ diags_array(units)),
        row_lower=model.row_lower / divisors,
        row_upper=model.row_upper / divisors,
    )
    return smaller, units
