"""Decides how much of a solver's word to believe, and passes that much on to the search."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tardiness.models.linear import Floats, LinearModel
from tardiness.models.solvers.task import NO_NUMBER, Terms
from tardiness.problem.errors import warn
from tardiness.search.state import NO_COST, Search

_ABSOLUTE_ERROR = 0.01
_RELATIVE_ERROR = 2e-10
"""With the absolute gap, these leave room to prove costs up to about 2 × 10⁹ scaled units."""
_LOOSEST_DUAL_TOLERANCE = 1e-6


class Outcome(NamedTuple):
    """The bounds that a solver established."""

    bound: int
    """No solution of the model costs less; `NO_COST` if there is none."""
    own_bound: float = -math.inf
    """The bound as the solver gave it, less its gaps, for an objective of any sign that need not be whole."""


def whole_bound(bound: float, constant: float = 0) -> int:
    """The whole number that a floating-point bound proves, allowing for rounding errors in it."""
    if bound == math.inf:
        return NO_COST
    if not bound > 0:
        return 0
    return min(max(math.ceil(bound - _error(bound, constant)), 0), NO_COST - 1)


def _error(value: float, constant: float) -> float:
    return _ABSOLUTE_ERROR + _RELATIVE_ERROR * max(abs(value), abs(value - constant))


def take_back(search: Search, bound: int) -> None:
    """Lower the search's bound to an earlier one, because what a solver added to it cannot be relied on."""
    search.bound = bound
    search.history[:] = [(seconds, cost, min(proved, bound)) for seconds, cost, proved in search.history]


def distrust(search: Search, earlier_bound: int, solver: str, reason: str) -> None:
    """Take back every bound that a solver gave, and tell the user why."""
    take_back(search, earlier_bound)
    note = f"the bounds of {solver} were not used: {reason}"
    search.notes.append(note)
    warn(note)


class Judge:
    """Hears the messages of one solve."""

    def __init__(
        self, model: LinearModel, start: Floats | None, search: Search, on_solution: Callable[[Floats], object]
    ) -> None:
        self._model, self._search, self._on_solution = model, search, on_solution
        usable = start is not None and model.holds(start)
        self.start = start if usable else None
        self.accepted: bool | None = None if usable or start is None else False
        self.terms = Terms()
        self._past_start = self.start is None
        self._objective = math.inf if self.start is None else model.objective(self.start)
        self._bound, self._own_bound = 0, -math.inf
        self._earlier_bound = search.bound
        self.trusted = True

    @property
    def needless(self) -> bool:
        """The schedule is proved without the solver, which has also got past the start."""
        return (self._past_start or self.accepted is not None) and self._earlier_bound >= self._search.cost

    def solution(self, values: Floats) -> None:
        model = self._model
        values = values[: model.columns]
        if len(values) < model.columns or not np.isfinite(values).all():
            return
        objective = model.objective(values)
        values = np.where(model.integer, np.rint(values), values)
        if objective < self._objective:
            self._past_start, self._objective = True, objective
        self._on_solution(values)
        self._check()

    def bound(self, bound: float, *, final: bool = False) -> None:
        """Take a bound, less what the solver was allowed to skip: some count a skipped node as settled."""
        terms, model = self.terms, self._model
        if terms.doubt:
            self._distrust(terms.doubt)
        if terms.dual_tolerance > _LOOSEST_DUAL_TOLERANCE:
            self._distrust("its dual tolerance is looser than 1e-6")
        cutoff = terms.cutoff - 0.5 if terms.cutoff < NO_NUMBER else math.inf
        if min(bound, cutoff) > self._objective + _error(self._objective, model.constant):
            if final:  # in passing, it may be that of the last open nodes only
                claim = "called the model infeasible" if bound == math.inf else "gave a bound"
                self._distrust(f"it {claim} although a cheaper solution is known")
            return
        if (aim := min(self._objective, cutoff)) < math.inf:
            bound = min(bound, aim - max(terms.absolute_gap, terms.relative_gap * abs(aim)))
        if self.trusted:
            self._own_bound = max(self._own_bound, bound)
        if self.trusted and (model.is_cost or bound == math.inf):
            self._bound = max(self._bound, whole_bound(bound, model.constant))
            self._check()
            self._search.raise_bound(self._bound)

    def outcome(self) -> Outcome:
        self._search.start_accepted = self.accepted
        return Outcome(self._bound, self._own_bound)

    def _check(self) -> None:
        if self._bound > self._search.cost:
            self._distrust("it gave a bound although a cheaper schedule is known")

    def _distrust(self, reason: str) -> None:
        if self.trusted:
            self.trusted, self._bound, self._own_bound = False, 0, -math.inf
            distrust(self._search, self._earlier_bound, self._search.settings.solver, reason)
