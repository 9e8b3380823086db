"""Finds what each rule says, and puts it in its plainest form. Every step here keeps the same real schedules.

In that form a start is written as an end, a comparison of whole quantities has coprime whole coefficients and is
never strict, nothing is compared with `!=`, and what says no more than "a comes before b" says so with `before`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor, gcd, inf, lcm, prod

from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import ExactData
from tardiness.problem.instance import Instance
from tardiness.problem.rule_check import Rule, View, answers, rule_name
from tardiness.problem.rule_symbols import Both, Comparison, Condition, Either, Group, Linear, condition
from tardiness.problem.rules import Quantity

_ZERO_OR_ONE = ("is_tardy", "before", "directly_before")
_MOST_CLAUSES = 64
_ONE = Fraction(1)


def trace(rules: Sequence[Rule], instance: Instance) -> list[Condition]:
    """The plain form of each rule."""

    def symbol(kind: str, job: int, other: int) -> Linear:
        never = kind in ("before", "directly_before") and job == other
        never |= kind in ("tardiness", "is_tardy") and job in instance._data.undated
        found = Linear({} if never else {Quantity(kind, job, other): _ONE})
        found.kind = kind
        return found

    if not rules:
        return []
    view = View(instance, symbol)
    return [plain_form(_said(rule_name(k, rule), rule, view), instance._data) for k, rule in enumerate(rules, 1)]


def _said(name: str, rule: Rule, view: View) -> Condition:
    """A rule is called again for every model and schedule, so it must say the same each time."""
    first, second = (Both(map(condition, answers(name, rule, view))) for _ in range(2))
    if _content(first) != _content(second):
        raise InputError(
            f"{name} says something else when it is called again. If it reads an iterator that was made outside it, "
            "such as a zip, a map or a generator, make that a list first"
        )
    return first


def _content(said: Condition) -> Hashable:
    """Without the order of the parts, which may come from a set."""
    if isinstance(said, Comparison):
        return frozenset(said.terms.items()), said.sense, said.limit
    assert isinstance(said, Group)
    return type(said).__name__, frozenset(map(_content, said.parts))


def plain_form(said: Condition, data: ExactData) -> Condition:
    """The same condition, without needless choices and without parts that always or never hold."""
    if isinstance(said, Comparison):
        return _plain_comparison(said, data)
    assert isinstance(said, Group)
    group = type(said)(plain_form(part, data) for part in said.parts)
    for part in group.parts:
        if isinstance(part, Group) and not part.parts:  # true within an Either, or false within a Both
            return part
    if len(group.parts) == 1:
        return group.parts[0]
    return _fewest_sides(group, data) if isinstance(group, Either) else group


def common_step(values: Iterable[Fraction | int]) -> Fraction:
    """The largest number of which all are whole multiples; 0 if all are 0."""
    listed = list(values)
    return Fraction(gcd(*(value.numerator for value in listed)), lcm(*(value.denominator for value in listed)))


def span(quantity: Quantity, data: ExactData) -> tuple[Fraction | int, float]:
    """The least and the greatest value that a quantity other than a start can have."""
    if quantity.kind == "end":
        return Fraction(data.r[quantity.job] + data.p[quantity.job], data.time_scale), inf
    if quantity.kind == "position":
        return 1, len(data.p)
    return 0, 1 if quantity.kind in _ZERO_OR_ONE else inf


def _lowest(comparison: Comparison, data: ExactData) -> Fraction | None:
    """No schedule has a lower left side. None if there is no such value."""
    total = Fraction(0)
    for quantity, value in comparison.terms.items():
        extreme = span(quantity, data)[value < 0]
        if extreme == inf:
            return None
        total += value * Fraction(extreme)
    return total


def _plain_comparison(said: Comparison, data: ExactData) -> Condition:
    if said.sense == "!=":
        equal = _plain_comparison(said.opposite(), data)
        if any(each.sense == "==" for each in equal.comparisons()):
            equal = Both([Comparison(said.terms, "<=", said.limit), said.negated("<=")])
        return plain_form(equal.opposite(), data)
    said = _merged(said, data)
    if not said.terms:
        return condition({"<=": said.limit >= 0, "<": said.limit > 0, "==": said.limit == 0}[said.sense])
    if not said.timed:
        unit = common_step(said.terms.values())
        limit = said.limit / unit
        if said.sense == "==" and limit.denominator > 1:
            return condition(False)
        whole = Fraction(ceil(limit) - 1 if said.sense == "<" else floor(limit))
        said = Comparison({q: v / unit for q, v in said.terms.items()}, "==" if said.sense == "==" else "<=", whole)
    order = _about_order(said, data)
    return _within_span(said, data) if order is None else order


def _merged(said: Comparison, data: ExactData) -> Comparison:
    """With each start as an end, and with one `before` for a pair of jobs."""
    terms: dict[Quantity, Fraction] = {}
    limit = said.limit
    for quantity, value in said.terms.items():
        kind, job, other = quantity
        if kind == "start":
            quantity, limit = Quantity("end", job, job), limit + value * Fraction(data.p[job], data.time_scale)
        elif kind == "before" and Quantity(kind, other, job) in terms:
            quantity, limit, value = Quantity(kind, other, job), limit - value, -value
        terms[quantity] = terms.get(quantity, 0) + value
    return Comparison(terms, said.sense, limit)


def _about_order(said: Comparison, data: ExactData) -> Condition | None:
    """A comparison of two positions or two ends as one of `before` or `directly_before`, if it says just that."""
    if len(said.terms) != 2 or sum(said.terms.values(), Fraction(0)):
        return None
    second, first = sorted(said.terms, key=said.terms.__getitem__)
    a, b, limit = first.job, second.job, said.limit / said.terms[first]  # first − second against the limit

    def holds(kind: str, job: int, other: int) -> Comparison:
        return Comparison({Quantity(kind, job, other): -_ONE}, "<=", -_ONE)

    if first.kind == second.kind == "position" and said.sense == "==":
        sides = {-1: holds("directly_before", a, b), 0: condition(False), 1: holds("directly_before", b, a)}
        return sides.get(int(limit))
    if said.sense == "==" or first.kind != second.kind or first.kind not in ("position", "end"):
        return None
    # With a first, the difference is at most `ahead`; with b first, at least `behind`.
    ahead, behind = (-1, 1) if first.kind == "position" else (-data.p[b], data.p[a])
    limit *= 1 if first.kind == "position" else data.time_scale
    decides = ahead < limit <= behind if said.sense == "<" else ahead <= limit < behind
    return holds("before", a, b) if decides else None


def _within_span(said: Comparison, data: ExactData) -> Condition:
    """Uses the values that the left side can have. At one of its extremes, so is each quantity."""
    mirror = said.negated("<=")
    lowest, negated_highest = _lowest(said, data), _lowest(mirror, data)
    strict = said.sense == "<"
    if lowest is not None and (lowest > said.limit or (strict and lowest == said.limit)):
        return condition(False)
    if negated_highest is not None and (
        negated_highest > mirror.limit or (negated_highest == mirror.limit and not strict)
    ):
        return _within_span(mirror, data) if said.sense == "==" else condition(True)
    if lowest != said.limit:
        return said
    parts = []
    for quantity, value in said.terms.items():
        sign = _ONE if value > 0 else -_ONE
        parts.append(Comparison({quantity: sign}, "<=", sign * Fraction(span(quantity, data)[value < 0])))
    return parts[0] if len(parts) == 1 else Both(parts)


def _fewest_sides(choice: Either, data: ExactData) -> Condition:
    """Sides that only ask for 0/1 quantities are multiplied out into rows, each an "or" of such quantities."""
    plain, others = [], []
    for side in choice.parts:
        parts = side.parts if isinstance(side, Both) else [side]
        if all(map(_is_clause, parts)):
            plain.append(list(side.comparisons()))
        else:
            others.append(side)
    if len(plain) < 2 or prod(map(len, plain)) > _MOST_CLAUSES:
        return choice
    rows = plain_form(Both(_any_clause(clauses) for clauses in product(*plain)), data)
    return plain_form(Either([rows, *others]), data) if others else rows


def _is_clause(part: Condition) -> bool:
    """Whether it says that at least one of some 0/1 quantities is 0, where its coefficient is 1, or else is 1."""
    return (
        isinstance(part, Comparison)
        and part.sense == "<="
        and all(quantity.kind in _ZERO_OR_ONE and abs(value) == 1 for quantity, value in part.terms.items())
        and part.limit == sum(value > 0 for value in part.terms.values()) - 1
    )


def _any_clause(clauses: Sequence[Comparison]) -> Condition:
    terms: dict[Quantity, Fraction] = {}
    for clause in clauses:
        for quantity, value in clause.terms.items():
            if terms.setdefault(quantity, value) != value:
                return condition(True)
    return Comparison(terms, "<=", Fraction(sum(value > 0 for value in terms.values()) - 1))
