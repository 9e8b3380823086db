"""The MILP solvers behind one call, `run`. Importing this loads no solver, and no numpy."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from tardiness.models.solvers.catalogue import BACKENDS as BACKENDS
from tardiness.models.solvers.catalogue import require as require

if TYPE_CHECKING:
    from tardiness.models.linear import Floats, LinearModel
    from tardiness.models.solvers.trust import Outcome
    from tardiness.search.state import Search

__all__: list[str] = []


def run(model: LinearModel, start: Floats | None, search: Search, on_solution: Callable[[Floats], object]) -> Outcome:
    """Solve the model with the solver, limits and options of the search.

    It raises the search's bound and sets its `start_accepted`, so the model must hold the search's best schedule
    and, if any is cheaper, an optimal one.

    Args:
        model: Its optimum is a cost of the scaled problem.
        start: A value for every column, or None.
        search: The settings, the clock, and the best schedule known.
        on_solution: Called on this thread with each solution, its integer columns rounded, to offer its schedule
            to the search. A solution holds only within the solver's tolerances, so the search may refuse it.

    Raises:
        InputError: The solver does not know one of the options.
        LicenceError: The licence is missing, or too small for the model.
        SolverError: The solver failed or died.
    """
    from tardiness.models.solvers.driver import drive

    return drive(model, start, search, on_solution)
