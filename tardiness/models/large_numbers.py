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
from tardiness.models.solvers.trust import distrust, take_back
from tardiness.search.state import Search

_LARGEST_PLAIN, _LARGEST_PLAIN_COST = 2**13, 2**20
_FIRST_RANGE, _SECOND_RANGE = 1024, 128


def solve_with_care(
    model: LinearModel, best: Callable[[], Floats | None], search: Search, on_solution: Callable[[Floats], None]
) -> None:
    """As `solvers.run`, but in two ways if the model has large numbers. `best` gives the best solution so far."""
    if not (model.is_cost and _has_large_numbers(model)):
        solvers.run(model, best(), search, on_solution)
        return
    earlier, noted = search.bound, len(search.notes)

    def attempt(largest: int, solver_presolve: bool) -> int:
        if search.stopped():
            return 0
        smaller, units = _rescaled(replace(model, solver_presolve=solver_presolve), search.problem.horizon, largest)
        start = None if (values := best()) is None else values / units
        try:
            return solvers.run(smaller, start, search, lambda values: on_solution(values * units)).bound
        finally:
            take_back(search, earlier)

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


def _has_large_numbers(model: LinearModel) -> bool:
    limits = model.upper[np.isfinite(model.upper)]  # a user's own columns may have none
    largest = max(limits.max(initial=0), np.abs(model.matrix.data).max(initial=0))
    return bool(largest > _LARGEST_PLAIN or np.abs(model.cost).max(initial=0) > _LARGEST_PLAIN_COST)


def _rescaled(model: LinearModel, horizon: int, largest: int) -> tuple[LinearModel, Floats]:
    """The model with a horizon of at most `largest`, and each column's unit: a power of two, which changes no digit.

    A rescaled column is no longer held to whole values, so the result may be a relaxation.
    """
    from scipy.sparse import csr_array, diags_array

    if horizon <= _LARGEST_PLAIN:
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
