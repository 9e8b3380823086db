"""What a model that the user may change has to offer, and how one is built."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from tardiness.models.formulation import formulate
from tardiness.problem.exact_data import JobId
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

Start = tuple[Ints, Ints] | None
"""An order and each job's end."""

OTHER_OBJECTIVE = "the objective was changed: this is the best schedule found for it, and its tardiness is not bounded"


class Editable(Protocol):
    """A model without reductions, in the objects of its solver's library."""

    native: Any

    def quantity(self, quantity: Quantity) -> Any:
        """An expression in the user's units."""

    def solve(self, search: Search) -> None:
        """Offer the search only what keeps the user's changes, and a bound only if the objective is still the cost."""

    def decode(self, solver: Any) -> tuple[Ints, Ints]:
        """The order and ends after the user has run a solver on `native`."""


def editable_model(method: str, problem: Scaled, ids: Sequence[JobId], start: Start) -> Editable:
    formulation = formulate(method, problem, editable=True)
    if method == "cp-sat":
        from tardiness.models.exchange.editable_cpsat import EditableCpSat

        return EditableCpSat(formulation, start)
    from tardiness.models.exchange.editable_milp import EditableMilp

    return EditableMilp(formulation, ids, start)
