"""The optima that an outside code is held to, and their confirmation by a method that shares no logic."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import permutations
from typing import Any, NamedTuple

from tardiness.problem.errors import SolverError, TardinessError, UnsupportedError, quietly
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule
from tardiness.search import clock
from tardiness.solve import solve
from tardiness.solving.table import METHODS
from tardiness.validation.certificates.api import certified
from tardiness.validation.schedules.timing import at_its_best

CERTIFICATE = "certificate"
PRESOLVE_ARGUMENTS = frozenset({"path-bound", "emmons"})

_ENUMERATION = "enumeration"
_QUICKLY_ENUMERATED, _ENUMERATED_JOBS, _SUBSET_JOBS = 4, 7, 14
_REFERENCE_SECONDS, _SMALL_EARLINESS_SECONDS = 0.5, 2
_WITNESS_SECONDS = 5
_BARE = {"presolve": False, "polish": False}
_WITNESSES = ("subset-dp", "decomposition", "path", CERTIFICATE, "lawler-dp", "schrage-baker", "cp-sat", "time-indexed")


class Reference(NamedTuple):
    """A checked schedule, and a bound on every other."""

    schedule: Schedule
    bound: Fraction
    method: str

    @property
    def proved(self) -> bool:
        return self.bound == self.schedule._cost


def arguments_of(method: str, presolve: bool) -> frozenset[str]:
    """What a method's bound rests on. Two methods are independent if they share nothing."""
    row = METHODS[method]
    presolved = PRESOLVE_ARGUMENTS if presolve and row.kind == "model" else frozenset()
    return row.relies_on | presolved | {method}


def uninterrupted(instance: Instance, method: str = "auto", **options: Any) -> Result:
    """`solve`, but Ctrl-C ends the caller's work too, and what it warns of stays in the result's notes."""
    with quietly():
        result = solve(instance, method, **options)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result


def reference(instance: Instance) -> Reference:
    """The optimum where it is in quick reach, and otherwise a good schedule and a bound."""
    if len(instance) <= _QUICKLY_ENUMERATED:
        return _enumerated(instance)
    if len(instance) <= _SUBSET_JOBS and any(instance._data.earliness_weight):  # which subset-dp does not take
        return _reference(uninterrupted(instance, time_limit=_SMALL_EARLINESS_SECONDS))
    if len(instance) <= _SUBSET_JOBS:
        return _reference(uninterrupted(instance, "subset-dp", warm_start=None, polish=False, time_limit=None))
    return _reference(uninterrupted(instance, time_limit=_REFERENCE_SECONDS))


def confirm(instance: Instance, first: Reference, claim: Fraction) -> str | None:
    """The independent method that also rules the claim out, or None if none could in time.

    Raises TardinessError if that method contradicts the first.
    """
    for second in _second_opinions(instance, first):
        if second.bound > first.schedule._cost or first.bound > second.schedule._cost:
            raise own_fault(instance, *((second, first) if second.bound > first.bound else (first, second)))
        if second.proved or not second.bound <= claim <= second.schedule._cost:
            return second.method
    return None


def own_fault(instance: Instance, wrong: Reference, right: Reference) -> TardinessError:
    """The error for a bound of ours that a checked schedule beats."""
    names = ("processing", "due", "weight", "release", "earliness_weight", "due_from", "late_penalty")
    columns = (f"{name}={list(getattr(instance, name))}" for name in names)
    return TardinessError(
        f"the fault is in tardiness, not in your code: {wrong.method} proved a bound of {plain(wrong.bound)}, but "
        f"{right.method} found a schedule of cost {right.schedule.objective}; "
        f"please report Instance({', '.join(columns)})"
    )


def _second_opinions(instance: Instance, first: Reference) -> Iterator[Reference]:
    most = _ENUMERATED_JOBS - any(instance._data.earliness_weight)  # each order must then be timed
    if len(instance) <= most and first.method != _ENUMERATION:
        yield _enumerated(instance)
        return
    used = frozenset() if first.method == _ENUMERATION else arguments_of(first.method, presolve=True)
    remaining: float = _WITNESS_SECONDS
    for name in _WITNESSES:
        if name == CERTIFICATE and remaining > 0:
            began = clock.now()
            with suppress(UnsupportedError):
                checked = certified(instance, first.schedule, remaining / 2)
                yield Reference(first.schedule, exact(checked.lower_bound), name)
            remaining -= clock.now() - began
        if name not in METHODS or used & arguments_of(name, presolve=False) or remaining <= 0:
            continue
        try:
            result = uninterrupted(instance, name, warm_start=instance.ids, time_limit=remaining / 2, **_BARE)
        except (UnsupportedError, SolverError):
            continue
        remaining -= result.seconds
        yield _reference(result)


def _enumerated(instance: Instance) -> Reference:
    best = min((at_its_best(instance, order) for order in permutations(instance.ids)), key=lambda s: s._cost)
    return Reference(best, best._cost, _ENUMERATION)


def _reference(result: Result) -> Reference:
    assert result.schedule is not None and result.lower_bound is not None  # any order of plain jobs is feasible
    bound = result.schedule._cost if result.status == "optimal" else exact(result.lower_bound)
    return Reference(result.schedule, bound, result.method)
