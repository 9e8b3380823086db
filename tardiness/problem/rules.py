"""Turns a user's rule into linear rows that every model can take, by calling it once with symbols.

The symbols are the package's own rather than a solver's, because those accept `a <= x <= b`, `max(x, y)` and
`x if y else z` without complaint and then mean something else.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Any, NamedTuple, NoReturn

from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import JobId
from tardiness.problem.numbers import exact
from tardiness.problem.rule_check import Rule, View, comparisons, rule_name

TIME_KINDS = ("start", "end", "tardiness", "earliness")
ORDER_KINDS = ("position", "before", "directly_before")


class Quantity(NamedTuple):
    """A value of a schedule. `other` is the later job of a pair, and otherwise equals `job`."""

    kind: str  # one of TIME_KINDS, is_tardy, or one of ORDER_KINDS; a position counts from 1
    job: int
    other: int


class Row(NamedTuple):
    """Σ coefficient · quantity ≤ `limit`, or = `limit`, with times in the scaled problem's unit."""

    terms: tuple[tuple[Quantity, int], ...]
    limit: int
    equality: bool
    rule: int  # the place of its rule in the user's list, from 0

    @property
    def can_delay(self) -> bool:
        """Whether a job might have to start later than it could, to keep this row."""
        timed = ((q.kind, value) for q, value in self.terms if q.kind not in ORDER_KINDS)
        return any(self.equality or (value > 0) == (kind == "earliness") for kind, value in timed)


class Choice(NamedTuple):
    """On at least one of the sides, everything holds."""

    sides: tuple[tuple[Row | Choice, ...], ...]
    rule: int


def rows_within(conditions: Iterable[Row | Choice]) -> Iterator[Row]:
    """Every row, however deep inside choices."""
    for condition in conditions:
        if isinstance(condition, Row):
            yield condition
        else:
            for side in condition.sides:
                yield from rows_within(side)


class Comparison:
    """Σ coefficient · quantity + constant ≤ 0, or = 0, in the user's units."""

    def __init__(self, difference: Linear, equality: bool) -> None:
        self.terms = {quantity: value for quantity, value in difference.terms.items() if value}
        self.constant, self.equality, self.rule = difference.constant, equality, 0

    def __bool__(self) -> NoReturn:
        raise InputError(
            "not linear: a comparison cannot be used in if, and, or, min, max or a chain such as a <= x <= b; "
            "return a list of comparisons instead"
        )

    def pushed(self) -> list[Quantity]:
        """The quantities that it may ask to be larger. Only such a time, or `is_tardy`, can make a job wait."""
        return [quantity for quantity, value in self.terms.items() if value < 0 or self.equality]

    def waiting(self, jobs: int) -> Fraction:
        """The longest length of time that it can ask a job to wait for, apart from other times."""
        largest = sum(abs(value) * (jobs if q.kind == "position" else 1) for q, value in self._untimed())
        return max(((abs(self.constant) + largest) / slope for slope in self._slopes()), default=Fraction(0))

    def time_steps(self, resolution: Fraction) -> list[Fraction]:
        """The lengths by which it can move a start, given times at this resolution. The grid has to contain them."""
        amounts = {abs(value) * (resolution if q.kind in TIME_KINDS else 1) for q, value in self.terms.items()}
        return [amount / slope for slope in self._slopes() for amount in (abs(self.constant), *amounts)]

    def _slopes(self) -> set[Fraction]:
        return {abs(self.terms[quantity]) for quantity in self.pushed() if quantity.kind in TIME_KINDS}

    def _untimed(self) -> list[tuple[Quantity, Fraction]]:
        return [(quantity, value) for quantity, value in self.terms.items() if quantity.kind not in TIME_KINDS]

    def row(self, time_unit: Fraction) -> Row:
        """The same condition in whole numbers."""
        terms = {q: value * time_unit if q.kind in TIME_KINDS else value for q, value in self.terms.items()}
        scale = lcm(self.constant.denominator, *(value.denominator for value in terms.values()))
        whole = {quantity: int(value * scale) for quantity, value in terms.items()}
        limit = int(-self.constant * scale)
        # Quantities are whole, so an inequality may round its limit down after the division.
        factor = gcd(*whole.values(), limit if self.equality else 0) or 1
        return Row(tuple((q, value // factor) for q, value in whole.items()), limit // factor, self.equality, self.rule)


class Linear:
    """A linear expression over quantities."""

    __array_ufunc__ = None  # a numpy number on the left hands over to the reflected operator
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, terms: dict[Quantity, Fraction], constant: Fraction = Fraction(0)) -> None:
        self.terms, self.constant = terms, constant

    def __add__(self, other: Any) -> Linear:
        other = _linear(other)
        terms = dict(self.terms)
        for quantity, value in other.terms.items():
            terms[quantity] = terms.get(quantity, 0) + value
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, other: Any) -> Linear:
        factor = _constant(other, "a product of two quantities")
        return Linear({quantity: value * factor for quantity, value in self.terms.items()}, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Linear:
        return self * (1 / _constant(other, "a division by a quantity"))

    def __neg__(self) -> Linear:
        return self * -1

    def __pos__(self) -> Linear:
        return self

    def __sub__(self, other: Any) -> Linear:
        return self + -_linear(other)

    def __rsub__(self, other: Any) -> Linear:
        return -self + other

    def __le__(self, other: Any) -> Comparison:
        return Comparison(self - other, equality=False)

    def __ge__(self, other: Any) -> Comparison:
        return Comparison(other - self, equality=False)

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        return Comparison(self - other, equality=True)

    def _strict(self, other: Any) -> NoReturn:
        raise InputError("not linear: compare with <=, >= or == (not with <, > or !=, and not through min or max)")

    def _not_linear(self, *_: Any) -> NoReturn:
        raise InputError("not linear: quantities can be added, and multiplied or divided by a number, and no more")

    __lt__ = __gt__ = __ne__ = _strict
    __bool__ = __abs__ = __pow__ = __rpow__ = __mod__ = __floordiv__ = __rtruediv__ = _not_linear
    __float__ = __int__ = __index__ = __round__ = _not_linear


def _linear(value: Any) -> Linear:
    if isinstance(value, Linear):
        return value
    if isinstance(value, Comparison):
        raise InputError("not linear: a comparison cannot be used as a number")
    try:
        return Linear({}, exact(int(value) if isinstance(value, bool) else value))
    except ValueError as fault:
        raise InputError(str(fault)) from None


def _constant(value: Any, what: str) -> Fraction:
    linear = _linear(value)
    if linear.terms:
        raise InputError(f"not linear: {what}")
    return linear.constant


def trace(rules: Sequence[Rule], ids: Sequence[JobId]) -> list[Comparison]:
    """The comparisons that the rules make, each marked with its rule's place."""

    def symbol(kind: str, job: int, other: int) -> Linear:
        never = kind == "before" and job == other
        return Linear({} if never else {Quantity(kind, job, other): Fraction(1)})

    view = View(ids, symbol)
    found = []
    for place, rule in enumerate(rules):
        name = rule_name(place + 1, rule)
        for answer in comparisons(name, rule, view):
            if isinstance(answer, bool):  # such as an empty sum compared with a number
                answer = Comparison(Linear({}, Fraction(0 if answer else 1)), equality=False)
            if not isinstance(answer, Comparison):
                what = "an expression" if isinstance(answer, Linear) else repr(answer)
                raise InputError(f"{name} returned {what}; expected a comparison with <=, >= or ==, or a list of them")
            answer.rule = place
            found.append(answer)
    return found
