"""The CP-SAT model for the user to change."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from math import lcm
from numbers import Number
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tardiness.models import cpsat_solver
from tardiness.models.exchange.editable import Aim, Start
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
        self.aim: Aim | None = None
        self._objective = self._objective_text()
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

    def implies(self, given: list[Any], asked: list[Any]) -> Any:
        for part in (*given, *asked):
            if not isinstance(part, bool | cp_model.BoundedLinearExpression):
                raise InputError(f"implies: expected comparisons with <=, >=, == or !=, found {part!r}")
        failed = sum(1 - self._truth(part) for part in given)
        return sum(map(self._truth, asked)) + len(asked) * failed >= len(asked)

    def solve(self, search: Search) -> None:
        if self._objective_text() == self._objective:
            self.aim = None
            if not search.stopped():
                search.raise_bound(cpsat_solver.run(self.native, search, lambda values: self._offer(values, search)))
            return
        variables, factors, offset, sign = self._own_objective()
        aim = self.aim = Aim.of(factors, sign)
        best: list[Ints] = []
        model, unit = self.native, aim.unit
        if model.proto.has_floating_point_objective():  # CP-SAT would round small coefficients away
            model, unit = model.clone(), 1.0
            scaled = model.proto.floating_point_objective
            scaled.coeffs.clear()
            scaled.coeffs.extend([factor / aim.unit for factor in factors])
            scaled.offset, scaled.maximize = offset / aim.unit, False

        def keep(values: Ints) -> None:
            value = math.fsum([offset, *(values[variables] * factors)]) / aim.unit
            if value < aim.value:
                aim.value, best[:] = value, [values]

        def believe(bound: float) -> None:
            aim.bound = bound / unit if variables else aim.value

        if not search.stopped() and cpsat_solver.run(model, search, keep, on_own_bound=believe) >= NO_COST:
            search.raise_bound(NO_COST)
        elif best:
            self._offer(best[0], search)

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

    def _truth(self, comparison: Any) -> Any:
        """A Boolean that equals a comparison, with a hint if all of its variables have one."""
        if isinstance(comparison, bool):
            return int(comparison)
        model, truth = self.native, self.native.new_bool_var("")
        total = cp_model.LinearExpr.weighted_sum(comparison.vars, comparison.coeffs) + comparison.offset
        model.add_linear_expression_in_domain(total, comparison.bounds).only_enforce_if(truth)
        model.add_linear_expression_in_domain(total, comparison.bounds.complement()).only_enforce_if(~truth)
        hinted = dict(zip(model.proto.solution_hint.vars, model.proto.solution_hint.values, strict=True))
        if hinted and all(variable.index in hinted for variable in comparison.vars):
            value = sum(hinted[v.index] * factor for v, factor in zip(comparison.vars, comparison.coeffs, strict=True))
            model.add_hint(truth, int(comparison.bounds.contains(value + comparison.offset)))
        return truth

    def _objective_text(self) -> str:
        proto = self.native.proto
        return str(proto.objective) if proto.has_objective() else ""

    def _own_objective(self) -> tuple[list[int], list[float], float, int]:
        """Its variables, coefficients and constant as the user wrote them, and −1 if it is maximised."""
        proto = self.native.proto
        if proto.has_floating_point_objective():
            given = proto.floating_point_objective
            return list(given.vars), list(given.coeffs), given.offset, -1 if given.maximize else 1
        if not proto.has_objective():
            return [], [], 0, 1
        given, factor = proto.objective, proto.objective.scaling_factor or 1.0
        return list(given.vars), [factor * c for c in given.coeffs], factor * given.offset, -1 if factor < 0 else 1
