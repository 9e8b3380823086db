"""What the three models have in common, and the way to get one built."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import NDArray

from tardiness.models.domain import Domain
from tardiness.models.limits import refuse_if_too_large
from tardiness.problem.errors import unknown_name
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

if TYPE_CHECKING:
    from tardiness.bounds.reduction import Reduction

_CLASSES = {
    "positional": "positional:Positional",
    "time-indexed": "time_indexed:TimeIndexed",
    "cp-sat": "cpsat:CpSat",
}


class Formulation(Protocol):
    """A built model. Times and costs are those of the scaled problem, and the objective is the whole cost."""

    domain: Domain
    choices: int
    """How many pairs of a job and an end, or of a job and a place, it chooses from."""

    def __init__(self, domain: Domain, pause: Callable[[], None]) -> None:
        """Build it. `pause` is called now and then, and raises to give up."""

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        """Without building: at most how many choices the model has, and about how many terms."""

    @property
    def model(self) -> Any:
        """A `LinearModel`, or a `CpModel`. It grows when `quantity` needs a new variable."""

    def quantity(self, quantity: Quantity) -> Any:
        """An expression that equals the quantity in every solution: an `Affine`, or one of CP-SAT's."""

    def encode(self, order: Ints, ends: Ints) -> NDArray[Any]:
        """The value of every variable made so far in a feasible schedule, by the variable's index."""

    def decode(self, values: NDArray[Any]) -> tuple[Ints, Ints]:
        """The order in a solution, and each job's end. Unless waiting pays, jobs may as well start earlier."""

    def solve(self, search: Search, on_solution: Callable[[NDArray[Any]], None]) -> None:
        """Run the solver from the search's schedule, and raise the search's bound.

        The model holds that schedule and, if anything is cheaper, an optimum. So its bound is the problem's.
        """


def formulation_class(method: str) -> type[Formulation]:
    """The class of a model, imported now."""
    if method not in _CLASSES:
        raise unknown_name("model", method, _CLASSES)
    module, name = _CLASSES[method].split(":")
    return getattr(import_module(f"tardiness.models.{module}"), name)


def formulate(
    method: str,
    problem: Scaled,
    reduction: Reduction | None = None,
    start: tuple[Ints, Ints] | None = None,
    *,
    editable: bool = False,
) -> Formulation:
    """Build a model of a problem with at least one job.

    Args:
        method: `positional`, `time-indexed` or `cp-sat`.
        problem: Every job may end as late as its horizon, so widen that for a model that will be changed.
        reduction: What the presolve left. None gives the textbook model.
        start: The order and ends that the reduction was made against. The model keeps their variables.
        editable: The user will add constraints. The reduction is ignored, and every timing on the problem's grid and
            within its horizon is a solution, however much idle time it has.

    Raises:
        SizeLimitError: The model would be too large.
    """
    domain = Domain(problem, None if editable else reduction, start, editable=editable)
    kind = formulation_class(method)
    refuse_if_too_large(method, problem, kind.size(domain)[1])
    return kind(domain, lambda: None)
