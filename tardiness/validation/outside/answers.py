"""What an outside code says about an instance, and what that amounts to in exact arithmetic."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tardiness.problem.errors import InputError, UnsupportedError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule
from tardiness.search.child.parent import Failure
from tardiness.search.scaling import scale
from tardiness.validation.schedules.timing import at_its_best

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_PRINT = "expected the objective alone on one line, then optionally the job numbers on another"
_RETURN = "expected an objective, a sequence of job ids, or the two as a pair"

Claim = tuple[Fraction | None, list[JobId] | None]
"""An objective, a sequence, or both."""


@dataclass(frozen=True)
class Answer:
    """One call of an outside code."""

    objective: Fraction | None = None
    """What it claims; if it gave only a sequence, the cost of that."""
    sequence: list[JobId] | None = None
    schedule: Schedule | None = None
    """The sequence, if it names each job once."""
    flaw: str = ""
    """Why the sequence does not bear the objective out."""
    failure: Failure | None = None
    detail: str = ""
    error_output: str = ""
    seconds: float = 0.0


def printed_claim(text: str, ids: tuple[JobId, ...]) -> Claim:
    """Read a program's output. Raises ValueError with the fault in words."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        raise ValueError(f"printed nothing; {_PRINT}")
    words = lines[1].strip("[]").replace(",", " ").split() if len(lines) > 1 else []
    numbered = all(re.fullmatch(r"-?\d{1,18}", word, re.ASCII) for word in words)
    if len(lines) > 2 or len(lines[0]) > 100 or not _NUMBER.fullmatch(lines[0]) or not numbered:
        raise ValueError(f"printed {_short(text.strip())}; {_PRINT} (print all else to standard error)")
    try:
        objective = exact(Decimal(lines[0]))
    except ValueError as fault:
        raise ValueError(f"printed {lines[0]}; {fault}") from None
    if len(lines) == 1:
        return objective, None
    numbers = [int(word) for word in words]
    if sorted(numbers) == list(range(1, len(ids) + 1)):
        return objective, [ids[number - 1] for number in numbers]
    hint = "; job numbers count from 1" if 0 in numbers else ""
    raise ValueError(f"printed the sequence {_short(lines[1])}, which does not name each of 1..{len(ids)} once{hint}")


def returned_claim(value: Any) -> Claim:
    """Read a function's value. Raises ValueError with the fault in words."""
    if isinstance(value, Result):
        value = value.schedule
    if isinstance(value, Schedule):
        return value._cost if any(value.instance._data.earliness_weight) else None, value.sequence  # its times count
    try:
        if not _is_listing(value):
            return _number(value), None
        parts = list(value)
        if len(parts) == 2 and _is_listing(parts[1]):
            return _number(parts[0]), [_job(job) for job in parts[1]]
        return None, [_job(job) for job in parts]
    except (ValueError, TypeError):
        raise ValueError(f"returned {_short(value)}; {_RETURN}") from None


def weighed(claim: Claim, instance: Instance, error_output: str, seconds: float) -> Answer:
    """The claim, with its sequence checked against the instance and against its objective."""
    objective, sequence = claim
    objective = None if objective is None else settled(objective, instance)
    schedule, flaw = None, ""
    if sequence is not None:
        if any(instance._data.earliness_weight) and scale(instance).rounded:
            raise UnsupportedError("the numbers have too many digits to time a sequence; give only the objective")
        try:
            schedule = at_its_best(instance, sequence)
        except InputError as fault:
            hint = "; ids are those of instance.ids, not indices" if 0 in sequence and 0 not in instance.ids else ""
            detail = f"returned {_short(sequence)}, but {fault}{hint}"
            return Answer(failure="unreadable", detail=detail, error_output=error_output, seconds=seconds)
        if broken := schedule.violations():
            flaw = f"gave a sequence in which {broken[0]}"
        elif objective is None or abs(objective - schedule._cost) <= tolerance(instance):
            objective = schedule._cost
        else:
            flaw = f"answered {plain(objective)}, but its own sequence costs {schedule.objective}"
            flaw += " when timed at its best" * any(instance._data.earliness_weight)
    return Answer(objective, sequence, schedule, flaw, error_output=error_output, seconds=seconds)


def settled(value: Fraction, instance: Instance) -> Fraction:
    """A cost without floating-point noise. Every true cost is a multiple of one unit that the data's decimals fix."""
    return snapped(value, instance._data.time_scale * instance._data.weight_scale, Fraction(1, 10**4))


def snapped(value: Fraction, scale: int, within: Fraction) -> Fraction:
    """The nearest multiple of 1/`scale`, if it is `within` that share of a step; otherwise the value."""
    nearest = round(value * scale)
    return Fraction(nearest, scale) if abs(value * scale - nearest) <= within else value


def tolerance(instance: Instance) -> Fraction:
    """How far a cost summed in doubles may be off. It is 0 unless the data has more digits than doubles can keep."""
    data = instance._data
    steps = data.time_scale * data.weight_scale
    penalties = [penalty * data.time_scale for penalty in data.late_penalty]
    largest = largest_cost(data.p, data.d, data.w, data.r, data.earliness_weight, data.due_from, penalties)
    error = Fraction(largest * len(instance), 2**52)
    return error / steps if steps > 1 and error > Fraction(1, 10**4) else Fraction(0)


def largest_cost(*columns: Sequence[int]) -> int:
    """No order costs more, unless it waits to no purpose."""
    p, d, w, r, early, due_from, penalty = columns
    waited = max((0, *r, *(due_from if any(early) else ())))
    return sum(w) * (sum(p) + waited - min((0, *d))) + sum(early) * waited + sum(penalty)


def _is_listing(value: Any) -> bool:
    unordered = isinstance(value, str | bytes | Mapping | Set)
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) > 0


def _number(value: Any) -> Fraction:
    return exact(value.item() if hasattr(value, "item") else value)


def _job(value: Any) -> JobId:
    if isinstance(value, str):
        return str(value)
    number = _number(value)
    if number.denominator != 1:
        raise ValueError(value)
    return number.numerator


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 200 else f"{text[:197]}..."
