"""What the two MILP models share: the rules' quantities as columns, the rules' rows, and the start."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tardiness.models.domain import Domain
from tardiness.models.large_numbers import solve_with_care
from tardiness.models.limits import tame_rows
from tardiness.models.linear import Builder, Floats, LinearModel
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints
from tardiness.search.state import Search
from tardiness.search.timing import places, quantity_value

_NAMES = {"end": "completion"}  # readers of LP files take a leading e for an exponent


class Affine(NamedTuple):
    """Σ coefficient · column + constant."""

    columns: tuple[int, ...]
    coefficients: tuple[int, ...]
    constant: int = 0


class Milp(ABC):
    """See `Formulation`. Each quantity gets a column when it is first asked for, and a subclass ties it to its own."""

    interior_point = False

    def __init__(self, domain: Domain, pause: Callable[[], None]) -> None:
        self.domain, self._problem, self._pause = domain, domain.problem, pause
        self._builder = Builder()
        self._model: LinearModel | None = None
        self._made: dict[Quantity, int] = {}
        self.choices = self._formulate()
        self._add_rules()
        if domain.impossible:
            self._row("impossible", [], [(0, 1)], lower=2)

    @abstractmethod
    def _formulate(self) -> int:
        """Add everything but the rules, beginning with the binaries that choose, and give their number."""

    @abstractmethod
    def _define(self, quantity: Quantity, column: int) -> None:
        """Add the rows that make the column equal the quantity."""

    @abstractmethod
    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        """Fill in the columns that are not quantities."""

    @abstractmethod
    def decode(self, values: Floats) -> tuple[Ints, Ints]: ...

    @property
    def model(self) -> LinearModel:
        if self._model is None:
            self._model = self._builder.build(interior_point=self.interior_point)
        return self._model

    def quantity(self, quantity: Quantity) -> Affine:
        kind, j, other = quantity
        if kind == "start":
            return Affine((self._column("end", j),), (1,), -int(self._problem.p[j]))
        if kind == "before" and j >= other:
            return Affine((), ()) if j == other else Affine((self._column(kind, other, j),), (-1,), 1)
        return Affine((self._column(kind, j, other),), (1,))

    def encode(self, order: Ints, ends: Ints) -> Floats:
        values, place = np.zeros(self._builder.column_count), places(order)
        for quantity, column in self._made.items():
            values[column] = quantity_value(self._problem, quantity, place, ends)
        self._encode(values, order, ends)
        return values

    def solve(self, search: Search, on_solution: Callable[[Floats], None]) -> None:
        def best() -> Floats | None:
            return None if search.order is None or search.ends is None else self.encode(search.order, search.ends)

        model = self.model  # the longest step in building a large one
        if not search.stopped():
            solve_with_care(model, best, search, on_solution)

    def _column(self, kind: str, j: int, other: int | None = None) -> int:
        quantity = Quantity(kind, j, j if other is None else other)
        if quantity not in self._made:
            self._pause()
            low, high, due = self.domain.low[j], self.domain.high[j], self._problem.d[j]
            lower, upper = {
                "end": (low, high),
                "tardiness": (max(low - due, 0), max(high - due, 0)),
                "is_tardy": (int(low > due), int(high > due)),
                "position": (1, self._problem.n),
                "before": (0, 1),
            }[kind]
            jobs, binary = quantity[1 : 3 if kind == "before" else 2], kind in ("is_tardy", "before")
            name = _NAMES.get(kind, kind)
            column = int(self._builder.columns(name, 1, lower=lower, upper=upper, integer=binary, jobs=jobs)[0])
            self._made[quantity], self._model = column, None
            self._define(quantity, column)
        return self._made[quantity]

    def _row(
        self,
        name: str,
        jobs: Iterable[int],
        terms: Iterable[tuple[ArrayLike, ArrayLike]],
        lower: float = -np.inf,
        upper: float = np.inf,
    ) -> None:
        """Add one row. A term is some columns and their coefficients."""
        row = self._builder.rows(name, 1, lower=lower, upper=upper, jobs=list(jobs))[0]
        for columns, coefficients in terms:
            self._builder.entries(row, columns, coefficients)

    def _equate(self, quantity: Quantity, column: int, choices: Ints, values: Ints) -> None:
        """The column takes the value of the one binary that is chosen. Counting from the least keeps numbers small."""
        least = int(values.min())
        self._row(f"define_{quantity.kind}", [quantity.job], [(column, 1), (choices, least - values)], least, least)

    def _gap_if(
        self, name: str, jobs: tuple[int, int], pair: tuple[int, int], gap: int, least: int, on: Affine
    ) -> None:
        """If `on` is 1, the pair's second column exceeds the first by `gap`. It always does by `least`."""
        if (slack := gap - least) > 0:
            terms = [(pair, (-1, 1)), (on.columns, [-slack * value for value in on.coefficients])]
            self._row(name, jobs, terms, lower=least + slack * on.constant)

    def _add_rules(self) -> None:
        for rule in tame_rows(self._problem):
            self._pause()
            parts = [(self.quantity(quantity), factor) for quantity, factor in rule.terms]
            limit = rule.limit - sum(factor * part.constant for part, factor in parts)
            columns = [column for part, _ in parts for column in part.columns]
            values = [factor * value for part, factor in parts for value in part.coefficients]
            self._row(f"rule{rule.rule + 1}", [], [(columns, values)], limit if rule.equality else -np.inf, limit)
