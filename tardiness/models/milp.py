"""What the two MILP models share: the rules' quantities as columns, rows on those, and the start.

A row that holds only under a switch has the least big-M that the windows allow. A row on the ends or places of one or
two jobs is also said without one: of the choices that together would break it, at most one is taken.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tardiness.models.conditions import Conditions, Switch
from tardiness.models.domain import Domain
from tardiness.models.flow import LeftOutError
from tardiness.models.large_numbers import solve_with_care
from tardiness.models.linear import Builder, Floats, LinearModel
from tardiness.models.quantities import Terms, in_schedule, of_job
from tardiness.problem.rules import TIME_KINDS, Choice, Quantity, Row
from tardiness.search.scaled import Ints
from tardiness.search.state import Search
from tardiness.search.timing import places

_NAMES = {"end": "completion", "earliness": "time_early"}  # readers of LP files take a leading e for an exponent
_MOST_LEVELS, _CLASH_TERMS_A_ROW, _CLASH_TERMS = 8, 8_000, 200_000


class Affine(NamedTuple):
    """Σ coefficient · column + constant."""

    columns: tuple[int, ...]
    coefficients: tuple[int, ...]
    constant: int = 0


class Options(NamedTuple):
    """Columns of which one is 1 and the others 0, and what some sum of quantities equals with each."""

    columns: Ints
    values: Ints


ALWAYS = Affine((), (), 1)


def when(column: int, value: int = 1) -> Affine:
    """1 if a binary has this value."""
    return Affine((column,), (1,)) if value else Affine((column,), (-1,), 1)


class Milp(ABC):
    """See `Formulation`. Each quantity gets a column when it is first asked for, and a subclass ties it to its own."""

    interior_point = False

    def __init__(self, domain: Domain, pause: Callable[[], None]) -> None:
        self.domain, self._problem, self._pause = domain, domain.problem, pause
        self._builder = Builder()
        self._model: LinearModel | None = None
        self._made: dict[Quantity, int] = {}
        self._clash_terms = _CLASH_TERMS
        self.choices = self._formulate()
        self._conditions = Conditions(self._problem, self._add_rule_row, self._add_sides)
        if domain.impossible:
            self._row("impossible", [], [(0, 1)], lower=2)

    @abstractmethod
    def _formulate(self) -> int:
        """Add everything but the rules, beginning with the binaries that choose, and give their number."""

    @abstractmethod
    def _options(self, quantity: Quantity) -> Options | None:
        """The quantity, if the model's own columns choose its value."""

    @abstractmethod
    def _steps(self, i: int, j: int) -> Ints | None:
        """Columns that add up to `directly_before`, if the model has such."""

    @abstractmethod
    def _put_before(self, i: int, j: int, on: Affine) -> None: ...

    @abstractmethod
    def _define(self, quantity: Quantity, column: int) -> None:
        """Add the rows that make the column equal a quantity of one job that has no options."""

    @abstractmethod
    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        """Fill in the columns that are not quantities or switches."""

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
        if kind in ("before", "directly_before") and j == other:
            return Affine((), ())
        if kind == "before" and j > other:
            return when(self._column(kind, other, j), 0)
        return when(self._column(kind, j, other))

    def encode(self, order: Ints, ends: Ints) -> Floats:
        values, place = np.zeros(self._builder.column_count), places(order)
        for quantity, column in self._made.items():
            values[column] = in_schedule(self._problem, quantity, place, ends)
        self._conditions.encode(values, place, ends)
        self._encode(values, order, ends)
        return values

    def solve(self, search: Search, on_solution: Callable[[Floats], None]) -> None:
        held: list[Floats] = []

        def best() -> Floats | None:
            """Timed anew, a schedule from the solver may have ends that the presolve took out."""
            if search.order is not None and search.ends is not None:
                with suppress(*([LeftOutError] if held else [])):
                    held[:] = [self.encode(search.order, search.ends)]
            return held[0] if held else None

        model = self.model  # the longest step in building a large one
        if not search.stopped():
            solve_with_care(model, best, search, on_solution)

    def _column(self, kind: str, j: int, other: int | None = None) -> int:
        quantity = Quantity(kind, j, j if other is None else other)
        if quantity not in self._made:
            self._pause()
            (lower, upper), binary = self.domain.limits(quantity), kind not in (*TIME_KINDS, "position")
            name, jobs = _NAMES.get(kind, kind), list(dict.fromkeys((j, quantity.other)))
            column = int(self._builder.columns(name, 1, lower=lower, upper=upper, integer=binary, jobs=jobs)[0])
            self._made[quantity], self._model = column, None
            if (options := self._options(quantity)) is not None:
                least = int(options.values.min())  # counting from it keeps numbers small
                self._row(
                    f"define_{kind}", jobs, [(column, 1), (options.columns, least - options.values)], least, least
                )
            elif kind == "before":
                self._put_before(j, quantity.other, when(column))
                self._put_before(quantity.other, j, when(column, 0))
            elif kind == "directly_before":
                self._define_step(j, quantity.other, column)
            else:
                self._define(quantity, column)
        return self._made[quantity]

    def _define_step(self, i: int, j: int, column: int) -> None:
        if (steps := self._steps(i, j)) is not None:
            self._row("define_directly_before", (i, j), [(column, 1), (steps, -1)], 0, 0)
            return
        before, first, second = self.quantity(Quantity("before", i, j)), of_job("position", i), of_job("position", j)
        further = Affine((*before.columns, column), (*before.coefficients, -1), before.constant)
        self._row("directly_is_before", (i, j), [further[:2]], lower=-further.constant)
        self._require("next_place", (i, j), ((second, 1), (first, -1)), 1, when(column))
        self._require("later_place", (i, j), ((first, 1), (second, -1)), -2, further)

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

    def _require(
        self, name: str, jobs: Sequence[int], terms: Terms, limit: int, on: Affine = ALWAYS, *, clashes: bool = True
    ) -> None:
        """If `on` is 1, the terms add up to at most the limit."""
        sums: dict[int, Options] = {}
        least = most = 0
        for quantity, factor in terms:
            if (options := self._options(quantity)) is None:
                self.quantity(quantity)  # its limits hold only once it has a column
                low, high = sorted(factor * value for value in self.domain.limits(quantity))
                least, most = least + low, most + high
            else:
                key = int(options.columns[0])
                sums[key] = Options(options.columns, factor * options.values + (sums[key].values if key in sums else 0))
        slack = most + sum(int(part.values.max()) for part in sums.values()) - limit
        if slack <= 0:
            return
        parts = [(self.quantity(quantity), factor) for quantity, factor in terms] + [(on, slack)]
        entries = [(part.columns, [factor * value for value in part.coefficients]) for part, factor in parts]
        self._row(name, jobs, entries, upper=limit + slack - sum(factor * part.constant for part, factor in parts))
        if clashes and 1 <= len(sums) <= 2:
            self._add_clashes(name, jobs, list(sums.values()), limit - least, on)

    def _add_clashes(self, name: str, jobs: Sequence[int], sums: list[Options], limit: int, on: Affine) -> None:
        """If the first sum reaches a level, the second cannot pass what that leaves of the limit."""
        first, second = sums[0], sums[-1]
        if len(sums) == 1:
            clashing = [first.columns[first.values > limit]]
        else:
            levels, ascending = np.unique(first.values), np.sort(second.values)
            fitting, lowest = np.unique(np.searchsorted(ascending, limit - levels, side="right"), return_index=True)
            levels, size = levels[lowest[fitting < len(ascending)]], len(first.columns) + len(second.columns)
            count = min(len(levels), _MOST_LEVELS, min(_CLASH_TERMS_A_ROW, self._clash_terms) // size)
            self._clash_terms -= count * size
            clashing = [
                np.append(first.columns[first.values >= level], second.columns[second.values > limit - level])
                for level in levels[(2 * np.arange(count) + 1) * len(levels) // max(2 * count, 1)].tolist()
            ]
        for columns in filter(len, clashing):
            self._row(f"{name}_clash", jobs, [(columns, 1), on[:2]], upper=len(sums) - on.constant)

    def _add_rule_row(self, row: Row, switch: Switch) -> None:
        self._pause()
        name, on = f"rule{row.rule + 1}", ALWAYS if switch is None else when(switch)
        for sign in (1, -1) if row.equality else (1,):
            self._require(name, [], tuple((q, sign * value) for q, value in row.terms), sign * row.limit, on)

    def _add_sides(self, choice: Choice, switch: Switch) -> list[int]:
        name, count = f"rule{choice.rule + 1}", len(choice.sides)
        sides = self._builder.columns(f"{name}_side", count, numbers=[np.arange(1, count + 1)])
        on = ALWAYS if switch is None else when(switch)
        self._row(f"{name}_choice", [], [(sides, -1), on[:2]], -on.constant, -on.constant)
        return sides.tolist()
