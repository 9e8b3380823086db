"""What a model that the user may change has to offer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

from tardiness.problem.numbers import Number
from tardiness.problem.result import OwnObjective
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

Start = tuple[Ints, Ints] | None
"""An order and each job's end."""


@dataclass
class Aim:
    """How far a solve has come with an objective of the user's own, which is `unit` times what is minimised here.

    The unit is about the objective's least coefficient, so that the solvers' tolerances mean the same at any scale.
    """

    unit: float
    value: float = math.inf
    bound: float = -math.inf

    @classmethod
    def of(cls, coefficients: list[float], sign: int) -> Aim:
        """`sign` is −1 for an objective that is maximised. A power of two as the unit changes no digit."""
        sizes = [abs(value) for value in coefficients if value] or [1]
        return cls(sign * 2.0 ** math.floor(math.log2(max(min(sizes), max(sizes) / 2**40))))

    @property
    def closed(self) -> bool:
        return abs(self.value - self.bound) <= min(1e-5 + 1e-9 * abs(self.value), 0.1)

    def stated(self) -> OwnObjective:
        """In the user's terms. A bound that a solution beats is none."""
        bound = self.value if self.closed else self.bound if self.bound < self.value else -math.inf
        return OwnObjective(self._number(self.value), self._number(bound), self.unit < 0)

    def _number(self, value: float) -> Number | None:
        if not math.isfinite(value):
            return None
        value *= self.unit
        value = value if value.is_integer() else float(f"{value:.13g}")
        return int(value) if value.is_integer() else value


class Editable(Protocol):
    """A model without reductions, in the objects of its solver's library."""

    native: Any
    aim: Aim | None
    """Set by `solve` if the objective is no longer the cost."""

    def quantity(self, quantity: Quantity) -> Any:
        """An expression in the user's units."""

    def implies(self, given: list[Any], asked: list[Any]) -> Any:
        """A comparison that says that all of `asked` hold if all of `given` do. Alone, what it adds forbids nothing."""

    def solve(self, search: Search) -> None:
        """Offer the search only what keeps the user's changes, and a bound only if the objective is still the cost."""

    def decode(self, solver: Any) -> tuple[Ints, Ints]:
        """The order and ends after the user has run a solver on `native`."""
