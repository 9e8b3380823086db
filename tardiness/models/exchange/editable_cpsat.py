"""The CP-SAT model for the user to change."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from math import lcm
from numbers import Number
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tardiness.models import cpsat_solver
from tardiness.models.exchange.editable import OTHER_OBJECTIVE, Start
from tardiness.problem.errors import InputError
from tardiness.problem.numbers import exact
from tardiness.problem.rules import TIME_KINDS, Quantity
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search


class DecimalTime:
    """A time of an instance with decimals, which CP-SAT cannot express: `steps` × `unit`.

    It can be added, multiplied by a number and compared. For anything else use `steps`, CP-SAT's own expression.
    """

    __array_ufunc__ = None
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, steps: Any, unit: Fraction) -> None:
        self.steps, self.unit = steps, unit

    def _with(self, other: Any, apply: Callable[[Any, Any], Any]) -> DecimalTime:
        """Apply an operator to both sides, counted in a unit that makes both whole."""
        if not isinstance(other, DecimalTime):
            other = DecimalTime(1, exact(other)) if isinstance(other, Number) else DecimalTime(other, Fraction(1))
        parts = lcm(self.unit.denominator, other.unit.denominator)
        sides = (side.steps * int(side.unit * parts) for side in (self, other))
        return DecimalTime(apply(*sides), Fraction(1, parts))

    def __add__(self, other: Any) -> DecimalTime:
        return self._with(other, operator.add)

    def __sub__(self, other: Any) -> DecimalTime:
        return self._with(other, operator.sub)

    def __rsub__(self, other: Any) -> DecimalTime:
        return -self + other

    def __mul__(self, factor: Any) -> DecimalTime:
        return DecimalTime(self.steps, self.unit * exact(factor))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> DecimalTime:
        return self * -1

    def __le__(self, other: Any) -> Any:
        return self._with(other, operator.le).steps

    def __ge__(self, other: Any) -> Any:
        return self._with(other, operator.ge).steps

    def __eq__(self, other: Any) -> Any:
        return self._with(other, operator.eq).steps

    def __ne__(self, other: Any) -> Any:
        return self._with(other, operator.ne).steps


class EditableCpSat:
    """See `Editable`. The start is the model's hint."""

    def __init__(self, formulation: Any, start: Start) -> None:
        self._formulation, self._problem, self._start = formulation, formulation.domain.problem, start
        self.native = formulation.model
        self.native.proto.objective.scaling_factor = float(self._problem.cost_unit)
        self._objective = self._aim()
        if start:
            formulation.hint(*start)

    def quantity(self, quantity: Quantity) -> Any:
        proto = self.native.proto
        known = len(proto.variables)
        expression = self._formulation.quantity(quantity)
        if self._start and len(proto.variables) > known and len(proto.solution_hint.vars):
            proto.solution_hint.vars.extend(range(known, len(proto.variables)))
            proto.solution_hint.values.extend(self._formulation.encode(*self._start)[known:].tolist())
        whole = quantity.kind not in TIME_KINDS or self._problem.time_unit == 1
        return expression if whole else DecimalTime(expression, self._problem.time_unit)

    def solve(self, search: Search) -> None:
        if search.stopped():
            return
        if self._aim() == self._objective:
            bound = cpsat_solver.run(self.native, search, lambda values: self._offer(values, search))
            search.raise_bound(bound)
            return
        found: list[Ints] = []
        if cpsat_solver.run(self.native, search, found.append) >= NO_COST:
            search.raise_bound(NO_COST)
        elif found:
            self._offer(found[-1], search)
            search.notes.append(OTHER_OBJECTIVE)

    def decode(self, solver: Any) -> tuple[Ints, Ints]:
        if not isinstance(solver, cp_model.CpSolver):
            raise InputError("decode needs the CpSolver that solved the model")
        try:
            values = np.array(list(solver.response_proto.solution), np.int64)
        except RuntimeError:  # it has solved nothing yet
            values = np.empty(0, np.int64)
        if len(values) != len(self.native.proto.variables):
            raise InputError("the solver holds no solution of the model as it stands; solve it first")
        return self._formulation.decode(values)

    def _offer(self, values: Ints, search: Search) -> None:
        search.offer(*self._formulation.decode(values))

    def _aim(self) -> str:
        proto = self.native.proto
        return str(proto.objective) if proto.has_objective() else ""
