"""If–then in a PuLP problem, with big-Ms from the variables' bounds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import pulp

from tardiness.problem.errors import InputError


class Switches:
    """A switch is a binary that may be 1 only if some expressions are all at most 0."""

    def __init__(self, problem: Any) -> None:
        self.whole: set[str] = set()
        """The names of continuous variables that are whole in every solution."""
        self._problem = problem
        self._made: dict[str, tuple[Any, list[Any]]] = {}

    def implies(self, given: list[Any], asked: list[Any]) -> Any:
        """Some part of the condition fails, or all that is asked holds."""
        ways = [[self._above_zero(part)] for comparison in given for part in _at_most_zero(comparison)]
        ways.append([part for comparison in asked for part in _at_most_zero(comparison)])
        most = [[_most(part) for part in way] for way in ways]  # may refuse, so before anything is added
        comparison = pulp.lpSum(map(self._switch, ways, most)) >= 1
        self.follow()
        return comparison

    def follow(self) -> None:
        """Turn on each switch that the other variables' values allow."""
        for switch, parts in self._made.values():
            totals = (part.constant + sum((v.varValue or 0) * factor for v, factor in part.items()) for part in parts)
            switch.varValue = float(all(total <= 1e-9 for total in totals))

    def _switch(self, parts: list[Any], most: list[float]) -> Any:
        switch = self._problem.add_variable(f"implies_switch_{len(self._made) + 1}", 0, 1, pulp.LpInteger)
        self._made[switch.name] = switch, parts
        for part, slack in zip(parts, most, strict=True):
            if slack > 0:
                self._problem.addConstraint(part + slack * switch <= slack)
        return switch

    def _above_zero(self, part: Any) -> Any:
        """An expression that is at most 0 just when this one is above it."""
        factors = {variable: _fraction(factor) for variable, factor in part.items() if factor}
        for variable in factors:
            if variable.name in self._made:
                raise InputError("implies: the condition cannot be another implies; list the conditions instead")
            if variable.cat != pulp.LpInteger and variable.name not in self.whole:
                raise InputError(f"implies: the condition uses {variable.name}, which is not whole; make it an integer")
        parts = math.lcm(*(factor.denominator for factor in factors.values()))
        unit = Fraction(math.gcd(*(int(factor * parts) for factor in factors.values())) or 1, parts)
        least = -_fraction(part.constant) // unit + 1
        return pulp.LpAffineExpression([(variable, int(-factor / unit)) for variable, factor in factors.items()], least)


def _at_most_zero(comparison: Any) -> Iterator[Any]:
    if isinstance(comparison, bool):
        yield pulp.LpAffineExpression(constant=int(not comparison))
    elif isinstance(comparison, pulp.LpConstraint):
        difference = pulp.LpAffineExpression(list(comparison.items()), comparison.constant)
        yield from (-sense * difference for sense in ([comparison.sense] if comparison.sense else [-1, 1]))
    else:
        raise InputError(f"implies: expected comparisons with <=, >= or ==, found {comparison!r}")


def _most(part: Any) -> float:
    total = part.constant
    for variable, factor in part.items():
        bound = variable.upBound if factor > 0 else variable.lowBound
        if factor and bound is None:
            raise InputError(f"implies: give the variable {variable.name} a lower and an upper bound")
        total += factor * (bound or 0)
    return total


def _fraction(value: float) -> Fraction:
    """The simple fraction that a float stands for, after the rounding errors of a few sums."""
    near = (Fraction(value).limit_denominator(10**digits) for digits in range(13))
    return next((x for x in near if math.isclose(x, value, rel_tol=1e-13, abs_tol=1e-12)), Fraction(value))
