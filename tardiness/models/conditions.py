"""Takes a model through the rules. Each side of a choice gets a switch: a binary under which its rows hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import NDArray

from tardiness.problem.errors import SizeLimitError
from tardiness.problem.rules import TIME_KINDS, Choice, Row
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import excess

Switch = int | None
"""The index of a binary variable. None is always on."""

_MOST_RULE_VALUE = 2**50


class Conditions:
    """Making one adds every condition to a model.

    Args:
        problem: Whose conditions.
        add_row: Makes a row hold when the switch is on.
        add_sides: Gives a new switch for each side of a choice. One of them is on if the given one is, else none.
    """

    def __init__(
        self, problem: Scaled, add_row: Callable[[Row, Switch], None], add_sides: Callable[[Choice, Switch], list[int]]
    ) -> None:
        self._problem, self._add_row, self._add_sides = problem, add_row, add_sides
        self._choices: list[tuple[Choice, Switch, list[int]]] = []
        self._longest = problem.horizon + int(max(0, -problem.d.min(), problem.due_from.max())) + 1
        self._add(problem.conditions, None)

    def encode(self, values: NDArray[Any], place: Ints, ends: Ints) -> None:
        """Switch on the first side that a schedule keeps, in each choice that is in force."""
        for choice, switch, sides in self._choices:  # a choice comes after the one that holds it
            if sides and (switch is None or values[switch]):
                missed = [any(excess(self._problem, part, place, ends) for part in side) for side in choice.sides]
                values[sides[missed.index(min(missed))]] = 1

    def _add(self, conditions: Iterable[Row | Choice], switch: Switch) -> None:
        for condition in conditions:
            if isinstance(condition, Row):
                self._add_row(self._tamed(condition), switch)
                continue
            sides = self._add_sides(condition, switch)
            self._choices.append((condition, switch, sides))
            for side, own in zip(condition.sides, sides, strict=True):
                self._add(side, own)

    def _tamed(self, row: Row) -> Row:
        """The row, with a limit far beyond what the terms can reach brought back to just beyond it."""
        reach = sum(abs(value) * (self._longest if q.kind in TIME_KINDS else self._problem.n) for q, value in row.terms)
        if reach > _MOST_RULE_VALUE:
            raise SizeLimitError(f"rule {row.rule + 1}: its coefficients have too many digits; round them")
        return row._replace(limit=max(-reach - 1, min(row.limit, reach + 1)))
