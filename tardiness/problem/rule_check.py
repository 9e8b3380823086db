"""Calls a user's rule, and judges a schedule by calling it with plain numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import permutations
from typing import Any

from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.rule_symbols import (
    CALENDAR,
    Both,
    Condition,
    Either,
    Linear,
    condition,
    is_truth,
    limit_at,
    number,
)

Rule = Callable[[Any], Any]
"""Takes a `View` and returns one condition or several."""

_COMPARISONS = ("le", "ge", "lt", "gt", "eq")
_OFFERED = (
    "s.jobs, s.start[j], s.end[j], s.tardiness[j], s.earliness[j], s.is_tardy[j], s.position[j], s.before(a, b), "
    "s.directly_before(a, b), s.consecutive(jobs), s.implies(condition, then), and the data s.processing[j], "
    "s.due[j], s.weight[j] and s.release[j]"
)


class _ByJob(Mapping[JobId, Any]):
    def __init__(self, index: Mapping[JobId, int], value: Callable[[int], Any]) -> None:
        self._index, self._value = index, value

    def __getitem__(self, job: JobId) -> Any:
        return self._value(_find(self._index, job))

    def __contains__(self, job: object) -> bool:
        return job in self._index

    def __iter__(self) -> Iterator[JobId]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)


def _find(index: Mapping[JobId, int], job: JobId) -> int:
    if job not in index:
        twin = next((known for known in index if str(known) == str(job)), None)
        raise InputError(f"there is no job {job!r}" + ("" if twin is None else f"; its id is {twin!r}"))
    return index[job]


class View:
    """The `s` that a rule is given. `value(kind, job, other)` supplies each quantity by job index."""

    def __init__(self, instance: Instance, value: Callable[[str, int, int], Any]) -> None:
        self._instance, self._index, self._value = instance, instance._index, value
        self.jobs = instance.ids
        self.start = self._quantity("start")
        self.end = self._quantity("end")
        self.tardiness = self._quantity("tardiness")
        self.earliness = self._quantity("earliness")
        self.is_tardy = self._quantity("is_tardy")
        self.position = self._quantity("position")
        data = instance._data
        self.processing = self._column(data.p, data.time_scale)
        self.due = self._column(data.d, data.time_scale, data.undated)
        self.release = self._column(data.r, data.time_scale)
        self.weight = self._column(data.w, data.weight_scale)

    def before(self, first: JobId, second: JobId) -> Any:
        """1 if `first` comes anywhere before `second`, else 0."""
        return self._value("before", _find(self._index, first), _find(self._index, second))

    def directly_before(self, first: JobId, second: JobId) -> Any:
        """1 if `second` is the next job after `first`, else 0. There may be idle time between them."""
        return self._value("directly_before", _find(self._index, first), _find(self._index, second))

    def consecutive(self, jobs: Iterable[JobId]) -> Any:
        """The condition that no other job comes between these, in whichever order they run."""
        if isinstance(jobs, str) or not isinstance(jobs, Iterable):
            raise InputError(f"consecutive takes a list of jobs, found {jobs!r}")
        block = dict.fromkeys(_find(self._index, job) for job in jobs)
        return sum(self._value("directly_before", a, b) for a, b in permutations(block, 2)) >= len(block) - 1

    def implies(self, condition: Any, then: Any) -> Any:
        """The condition that `then` holds whenever `condition` does. Either may be a list, of which all must hold."""
        given, asked = list(_flat(condition)), list(_flat(then))
        if all(map(is_truth, given + asked)):
            return not all(given) or all(asked)
        return Either([_all_of(given).opposite(), _all_of(asked)])

    def _quantity(self, kind: str) -> _ByJob:
        return _ByJob(self._index, lambda j: self._value(kind, j, j))

    def _column(self, values: Sequence[int], scale: int, blank: Container[int] = ()) -> _ByJob:
        return _ByJob(self._index, lambda j: None if j in blank else self._datum(Fraction(values[j], scale)))

    def _datum(self, value: Fraction) -> Any:
        """One of the jobs' numbers, as the user gets it."""
        return _Decimal(value)


def _all_of(parts: list[Any]) -> Condition:
    return Both(map(condition, parts))


def with_data_of(instance: Instance, rule: Rule) -> Rule:
    """The rule for a variation of this instance: it goes on reading the original's data and dates."""
    return lambda s: answers("a rule", rule, View(instance, s._value))


def rule_name(number: int, rule: Rule) -> str:
    """How messages refer to the rule at this place of the list, counting from 1."""
    name = getattr(rule, "__name__", "<lambda>")
    return f"rule {number}" if name == "<lambda>" else f"rule {number} ({name})"


def answers(name: str, rule: Rule, view: View) -> list[Any]:
    """What the rule returns, as a flat list of conditions or of truth values."""
    if not callable(rule):
        raise InputError(f"{name}: expected a function such as lambda s: s.position['A'] <= 2, found {rule!r}")
    token = CALENDAR.set(view._instance._calendar)
    try:
        found = list(_flat(rule(view)))
    except InputError as fault:
        raise InputError(f"{name}: {fault}") from fault
    except (TypeError, AttributeError) as fault:
        raise InputError(f"{name}: {fault}; a rule can use {_OFFERED}") from fault
    finally:
        CALENDAR.reset(token)
    for answer in found:
        if not is_truth(answer) and not isinstance(answer, Condition):
            what = "an expression" if isinstance(answer, Linear | _Decimal) else repr(answer)
            raise InputError(f"{name} returned {what}; expected a comparison with <=, >= or ==, or a list of them")
    return found


def _flat(answer: Any) -> Iterator[Any]:
    if isinstance(answer, Iterable) and not isinstance(answer, str):
        for part in answer:
            yield from _flat(part)
    else:
        yield answer


class _Decimal(Fraction):
    """A fraction that reads the floats it meets as decimals, so that 0.1 + 0.2 <= 0.3 holds."""

    kind: str | None = None
    """Set on a quantity as the view hands it out."""

    def compare_with(self, moment: date, apply: Callable[[Any, Any], Any]) -> bool:
        (first, after), (last, before) = (limit_at(moment, upper, self.kind) for upper in (False, True))
        time = Fraction(self)
        return apply((time > last or (before and time == last)) - (time < first or (after and time == first)), 0)


def _decimal_operator(apply: Callable[[Any, Any], Any], swapped: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: _Decimal, other: Any) -> Any:
        if isinstance(other, Linear):
            return NotImplemented
        if isinstance(other, date) and apply.__name__ in _COMPARISONS:
            return self.compare_with(other, apply)
        left, right = Fraction(self), number(other)
        answer = apply(right, left) if swapped else apply(left, right)
        return answer if isinstance(answer, bool) else _Decimal(answer)

    return method


for _name in ("add", "sub", "mul", "truediv", *_COMPARISONS):
    setattr(_Decimal, f"__{_name}__", _decimal_operator(getattr(operator, _name)))
for _name in ("add", "sub", "mul", "truediv"):
    setattr(_Decimal, f"__r{_name}__", _decimal_operator(getattr(operator, _name), swapped=True))
setattr(_Decimal, "__neg__", lambda self: 0 - self)  # noqa: B010
setattr(_Decimal, "__pos__", lambda self: self)  # noqa: B010


def broken_rules(
    rules: Sequence[Rule],
    instance: Instance,
    sequence: Sequence[JobId],
    starts: Sequence[Fraction],
    ends: Sequence[Fraction],
    delays: Sequence[Fraction],
) -> list[str]:
    """A sentence for each condition that fails. The times are listed in the order of `sequence`."""
    places = {job: k for k, job in enumerate(sequence)}

    def value(kind: str, job: int, other: int) -> _Decimal:
        k, data = places[view.jobs[job]], instance._data
        values: dict[str, Fraction | int] = {
            "start": starts[k],
            "end": ends[k],
            "tardiness": delays[k],
            "earliness": max(Fraction(data.due_from[job], data.time_scale) - ends[k], Fraction(0)),
            "is_tardy": int(delays[k] > 0),
            "position": k + 1,
            "before": int(k < places[view.jobs[other]]),
            "directly_before": int(k + 1 == places[view.jobs[other]]),
        }
        found = _Decimal(values[kind])
        found.kind = kind
        return found

    view = View(instance, value)
    broken = []
    for place, rule in enumerate(rules, 1):
        name = rule_name(place, rule)
        parts = answers(name, rule, view)
        for k, holds in enumerate(parts, 1):
            if not holds:
                broken.append(f"{name} does not hold" if len(parts) == 1 else f"part {k} of {name} does not hold")
    return broken
