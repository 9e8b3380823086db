"""A MILP model as a PuLP problem, which is read back into the sparse form for each solve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pulp

from tardiness.models.exchange.editable import Aim, Start
from tardiness.models.exchange.export import in_user_units
from tardiness.models.exchange.labels import job_labels
from tardiness.models.exchange.switches import Switches
from tardiness.models.flow import LeftOutError
from tardiness.models.formulation import Formulation
from tardiness.models.large_numbers import own_bound, solve_with_care
from tardiness.models.linear import Builder, Floats, LinearModel, distinct
from tardiness.models.solvers.task import Arrays
from tardiness.models.solvers.through_pulp import add_columns, add_rows, weighted_sum
from tardiness.problem.errors import InputError, UnsupportedError
from tardiness.problem.exact_data import JobId
from tardiness.problem.rules import TIME_KINDS, Quantity
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search

_TOLERANCE = 1e-5


class EditableMilp:
    """See `Editable`. The variables hold the start as their initial values, and a solution after a solve."""

    def __init__(self, formulation: Formulation, ids: Sequence[JobId], start: Start) -> None:
        self._formulation, self._problem = formulation, formulation.domain.problem
        self._labels, self._start = job_labels(ids), start
        self.native = pulp.LpProblem("tardiness")
        self.aim: Aim | None = None
        self._switches = Switches(self.native)
        self._variables: list[Any] = []
        self._row_names: list[str] = []
        self._copied = Builder().build()
        self._catch_up(start)
        self._objective = weighted_sum(self._variables, in_user_units(self._copied.cost, self._problem))
        self.native.setObjective(self._objective.copy())

    def quantity(self, quantity: Quantity) -> Any:
        columns, coefficients, constant = self._formulation.quantity(quantity)
        if self._formulation.model is not self._copied:
            self._catch_up(self._held())
        unit = self._problem.time_unit if quantity.kind in TIME_KINDS else 1
        terms = [(self._variables[k], float(value * unit)) for k, value in zip(columns, coefficients, strict=True)]
        self._switches.whole.update(variable.name for variable, _ in terms)
        return pulp.LpAffineExpression(terms, float(constant * unit))

    def implies(self, given: list[Any], asked: list[Any]) -> Any:
        return self._switches.implies(given, asked)

    def solve(self, search: Search) -> None:
        ours = len(self._variables)
        model, variables, self.aim = self._changed_model()
        best: list[Floats] = []

        def keeps_changes(timed: tuple[Ints, Ints], values: Floats) -> Floats | None:
            with suppress(LeftOutError):
                exact = np.concatenate((self._formulation.encode(*timed), values[ours:]))
                return exact if model.holds(exact, _TOLERANCE) else None
            return None

        def offer(values: Floats) -> None:
            timed = self._formulation.decode(values[:ours])
            exact = keeps_changes(timed, values)
            if exact is None and not model.holds(values, _TOLERANCE):
                return
            values = values if exact is None else exact
            if not best or model.objective(values) < model.objective(best[0]):
                best[:] = [values]
                if self.aim is None:
                    search.offer(*timed)
                else:
                    self.aim.value = model.objective(values)

        start = None
        if self._start:
            _assign(self._variables, self._formulation.encode(*self._start).tolist())
            self._switches.follow()
            guesses = np.clip([variable.varValue or 0.0 for variable in variables], model.lower, model.upper)
            if (start := keeps_changes(self._start, guesses)) is not None:
                offer(start)
        try:
            if self.aim is None:
                solve_with_care(model, lambda: best[0] if best else None, search, offer)
            else:
                self.aim.bound = own_bound(model, lambda: best[0] if best else None, search, offer)
                if self.aim.bound == math.inf and not best:
                    search.raise_bound(NO_COST)
        finally:
            if self._start and start is None:
                search.start_accepted = False
            _assign(variables, best[0].tolist() if best else [None] * len(variables))
            if best and self.aim:  # only now, since the search would keep the cheapest schedule
                search.offer(*self._formulation.decode(best[0][:ours]))

    def decode(self, solver: Any) -> tuple[Ints, Ints]:
        model, variables, _ = self._changed_model()
        values = _values(variables, model)
        if not model.holds(values, _TOLERANCE * max(1, self._problem.horizon / 100)):
            raise InputError("the variables hold no solution of the model as it stands; solve it first")
        return self._formulation.decode(np.where(model.integer, np.rint(values), values)[: len(self._variables)])

    def _held(self) -> Start:
        """The schedule that the variables hold now, if any."""
        values = _values(self._variables, self._copied)
        if not self._copied.holds(values, _TOLERANCE):
            return None
        return self._formulation.decode(np.pad(np.rint(values), (0, self._formulation.model.columns - len(values))))

    def _catch_up(self, timed: Start) -> None:
        """Copy the columns and rows that the formulation has gained, with their values in a schedule."""
        old, model = self._copied, self._formulation.model
        arrays, columns = Arrays.of(model), len(self._variables)
        gained = replace(model, column_blocks=model.column_blocks[len(old.column_blocks) :])
        names = distinct([*(variable.name for variable in self._variables), *gained.column_names(self._labels)])
        self._variables += add_columns(self.native, arrays, names[columns:], columns)
        self._row_names = distinct([*self._row_names, *model.row_names(self._labels)[old.rows :]])
        add_rows(self.native, arrays, self._variables, self._row_names[old.rows :], old.rows)
        self._copied = model
        if timed:
            _assign(self._variables[columns:], self._formulation.encode(*timed)[columns:].tolist())

    def _changed_model(self) -> tuple[LinearModel, list[Any], Aim | None]:
        """The problem as the user left it, with our variables first, and its objective if that is not the cost."""
        problem = self.native
        if problem.sos1 or problem.sos2:
            raise UnsupportedError("special ordered sets are not supported; solve with PuLP, then call decode")
        ours = {id(variable) for variable in self._variables}
        variables = [*self._variables, *(variable for variable in problem.variables() if id(variable) not in ours)]
        index = {id(variable): k for k, variable in enumerate(variables)}
        builder, rows = Builder(), problem.constraints()
        lower = [-math.inf if variable.lowBound is None else variable.lowBound for variable in variables]
        upper = [math.inf if variable.upBound is None else variable.upBound for variable in variables]
        builder.columns("x", len(variables), lower=lower, upper=upper)
        senses, limits = np.array([row.sense for row in rows]), np.array([-row.constant for row in rows], float)
        below, above = senses == pulp.LpConstraintLE, senses == pulp.LpConstraintGE
        builder.rows("row", len(rows), lower=np.where(below, -np.inf, limits), upper=np.where(above, np.inf, limits))
        builder.entries(
            np.repeat(np.arange(len(rows)), [len(row) for row in rows]),
            [index[id(variable)] for row in rows for variable, _ in row.items()],
            [value for row in rows for _, value in row.items()],
        )

        def costs(expression: Any) -> Floats:
            dense = np.zeros(len(variables) + 1)
            dense[[index[id(variable)] for variable in expression]] = list(expression.values())
            dense[-1] = expression.constant
            return dense

        asked, sign = costs(pulp.LpAffineExpression(problem.objective)), -1 if problem.sense == pulp.LpMaximize else 1
        model = replace(
            builder.build(interior_point=self._copied.interior_point),
            integer=np.array([variable.cat == pulp.LpInteger for variable in variables]),
        )
        if sign > 0 and np.array_equal(asked, costs(self._objective)):
            cost = np.pad(self._copied.cost, (0, len(variables) - len(ours)))
            return replace(model, cost=cost), variables, None
        aim = Aim.of(asked[:-1].tolist(), sign)
        return replace(model, cost=asked[:-1] / aim.unit, constant=asked[-1] / aim.unit, is_cost=False), variables, aim


def _assign(variables: Sequence[Any], values: Sequence[float | None]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.varValue = value


def _values(variables: Sequence[Any], model: LinearModel) -> Floats:
    """NaN where there is none. A fixed variable may be in no row, and then no solver sees it."""
    return np.where(model.lower == model.upper, model.lower, np.array([v.varValue for v in variables], float))
