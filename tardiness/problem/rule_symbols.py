"""The symbols with which a rule is called, to learn what it says.

They are the package's own rather than a solver's, because those accept `a <= x <= b`, `max(x, y)` and
`x if y else z` without complaint and then mean something else.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any, NoReturn

from tardiness.problem.calendar import Calendar
from tardiness.problem.errors import InputError
from tardiness.problem.numbers import exact
from tardiness.problem.rules import TIME_KINDS, Quantity

CALENDAR: ContextVar[Calendar | None] = ContextVar("calendar", default=None)
"""That of the instance whose rule is being called."""


def number(value: Any, closing: bool = False) -> Fraction:
    """A constant in a rule. A date or a duration becomes a number of the instance's units."""
    calendar = CALENDAR.get()
    try:
        if not isinstance(value, date | timedelta):
            return exact(int(value) if is_truth(value) else value)
        if calendar is None:
            raise ValueError(f"{value!r} needs an instance that was read with start=; this one has plain numbers")
        return calendar.length(value) if isinstance(value, timedelta) else calendar.time(value, closing)
    except ValueError as fault:
        raise InputError(str(fault)) from None


def limit_at(moment: date, upper: bool, kind: str | None) -> tuple[Fraction, bool]:
    """A date as an upper or lower limit on this kind of quantity, and whether it is strict. A day counts whole.

    A closed night is one working time. A job that starts then starts in the morning, and one that ends then ends in the
    evening, so that time may lie on the wrong side of the date.
    """
    time, calendar = number(moment, closing=upper), CALENDAR.get()
    if calendar is None or kind != ("start" if upper else "end"):
        return time, False
    shown = calendar.date(time, closing=not upper)
    if upper and not isinstance(moment, datetime):
        return time, True
    past = calendar._elapsed(shown) - calendar._elapsed(moment)
    return time, past > 0 if upper else past < 0


def is_truth(value: Any) -> bool:
    """Whether it is True or False, Python's or NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


class Condition:
    """What a schedule keeps or breaks."""

    __array_ufunc__ = None  # a numpy value on the left hands over to the reflected operator

    def __or__(self, other: Any) -> Condition:
        return Either([self, condition(other)])

    def __and__(self, other: Any) -> Condition:
        return Both([self, condition(other)])

    __ror__, __rand__ = __or__, __and__

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        """Both hold, or neither does. Python's own `==` would answer False, and the rule would never be kept."""
        if not is_truth(other) and not isinstance(other, Condition):
            raise InputError("not linear: a comparison cannot be used as a number")
        other = condition(other)
        return (self.opposite() | other) & (self | other.opposite())

    def __ne__(self, other: Any) -> Condition:  # type: ignore[override]
        return self.opposite() == other

    __hash__ = object.__hash__  # a rule may return a set

    def __bool__(self) -> NoReturn:
        raise InputError(
            "not linear: a comparison cannot be used in or, and, if, not, any, all, min, max or a chain such as "
            "a <= x <= b. For or write (x <= 1) | (y <= 2), for and write (x <= 1) & (y <= 2) or return a list, "
            "and for if write s.implies(x <= 1, y <= 2)"
        )

    def __invert__(self) -> NoReturn:
        raise InputError("~ is not offered; write the opposite comparison, or s.implies(condition, False)")

    def opposite(self) -> Condition:
        raise NotImplementedError

    def comparisons(self) -> Iterator[Comparison]:
        raise NotImplementedError


class Comparison(Condition):
    """Σ coefficient · quantity `sense` `limit`, in the user's units. The senses are <=, <, == and !=."""

    def __init__(self, terms: dict[Quantity, Fraction], sense: str, limit: Fraction) -> None:
        self.terms = {quantity: value for quantity, value in terms.items() if value}
        self.sense, self.limit = sense, limit

    @property
    def timed(self) -> bool:
        """Whether it speaks of a time. The other quantities are whole."""
        return any(quantity.kind in TIME_KINDS for quantity in self.terms)

    def negated(self, sense: str) -> Comparison:
        """Both sides with the other sign, under this sense."""
        return Comparison({quantity: -value for quantity, value in self.terms.items()}, sense, -self.limit)

    def opposite(self) -> Comparison:
        return self.negated({"<=": "<", "<": "<=", "==": "!=", "!=": "=="}[self.sense])

    def comparisons(self) -> Iterator[Comparison]:
        yield self


class Group(Condition):
    """Several conditions. A part of the group's own kind is opened up."""

    def __init__(self, parts: Iterable[Condition]) -> None:
        self.parts: list[Condition] = []
        for part in parts:
            self.parts += part.parts if isinstance(part, type(self)) else [part]

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()


class Either(Group):
    """At least one part holds. Without parts it is never kept."""

    def opposite(self) -> Condition:
        return Both(part.opposite() for part in self.parts)


class Both(Group):
    """Every part holds. Without parts it is always kept."""

    def opposite(self) -> Condition:
        return Either(part.opposite() for part in self.parts)


def condition(value: Any) -> Condition:
    """What may stand beside | or &. A comparison of the jobs' data alone is plainly True or False."""
    if is_truth(value):
        return Both([]) if value else Either([])
    if not isinstance(value, Condition):
        _needs_brackets()
    return value


def _needs_brackets(*_: Any) -> NoReturn:
    raise InputError("|, & and implies join comparisons, each in its own brackets: (x <= 1) | (s.before(a, b) == 1)")


class Linear:
    """A linear expression over quantities."""

    __array_ufunc__ = None
    __hash__ = None  # type: ignore[assignment]
    kind: str | None = None
    """Set on a quantity as the view hands it out."""

    def __init__(self, terms: dict[Quantity, Fraction], constant: Fraction = Fraction(0)) -> None:
        self.terms, self.constant = terms, constant

    def __add__(self, other: Any) -> Linear:
        other = _linear(other)
        terms = dict(self.terms)
        for quantity, value in other.terms.items():
            terms[quantity] = terms.get(quantity, 0) + value
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, other: Any) -> Linear:
        other = _linear(other)
        if self.terms and other.terms:
            raise InputError("not linear: a product of two quantities")
        varying, factor = (self, other.constant) if self.terms else (other, self.constant)
        return Linear({q: value * factor for q, value in varying.terms.items()}, varying.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Linear:
        other = _linear(other)
        if other.terms:
            raise InputError("not linear: a division by a quantity")
        return self * (1 / other.constant)

    def __neg__(self) -> Linear:
        return self * -1

    def __pos__(self) -> Linear:
        return self

    def __sub__(self, other: Any) -> Linear:
        return self + -_linear(other)

    def __rsub__(self, other: Any) -> Linear:
        return -self + other

    def __le__(self, other: Any) -> Comparison:
        limit, strict = limit_at(other, True, self.kind) if isinstance(other, date) else (other, False)
        difference = self - limit
        return Comparison(difference.terms, "<" if strict else "<=", -difference.constant)

    def __ge__(self, other: Any) -> Comparison:
        limit, strict = limit_at(other, False, self.kind) if isinstance(other, date) else (other, False)
        difference = -self + limit
        return Comparison(difference.terms, "<" if strict else "<=", -difference.constant)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return (self <= other) & (self >= other) if isinstance(other, date) else (self - other)._to_zero("==")

    def __lt__(self, other: Any) -> Comparison:
        return (self - other)._to_zero("<")

    def __gt__(self, other: Any) -> Comparison:
        return (-self + other)._to_zero("<")

    def __ne__(self, other: Any) -> Comparison:  # type: ignore[override]
        return (self - other)._to_zero("!=")

    def _to_zero(self, sense: str) -> Comparison:
        comparison = Comparison(self.terms, sense, -self.constant)
        if sense in ("<", "!=") and comparison.timed:
            raise InputError(
                "not linear: times compare with <=, >= or ==. Only position, is_tardy, before and directly_before "
                "take <, > and !=. In place of min or max, compare each time and join them with | or &"
            )
        return comparison

    def __bool__(self) -> NoReturn:
        raise InputError(
            "not linear: a quantity cannot be used in if, or, and or not. Compare it, and write "
            "s.implies(s.is_tardy[a] == 1, y <= 2) for if, (x <= 1) | (y <= 2) for or, and (x <= 1) & (y <= 2) for and"
        )

    def _not_linear(self, *_: Any) -> NoReturn:
        raise InputError("not linear: quantities can be added, and multiplied or divided by a number, and no more")

    __abs__ = __pow__ = __rpow__ = __mod__ = __floordiv__ = __rtruediv__ = _not_linear
    __float__ = __int__ = __index__ = __round__ = _not_linear
    __or__ = __ror__ = __and__ = __rand__ = _needs_brackets


def _linear(value: Any) -> Linear:
    if isinstance(value, Condition):
        raise InputError("not linear: a comparison cannot be used as a number")
    return value if isinstance(value, Linear) else Linear({}, number(value))
