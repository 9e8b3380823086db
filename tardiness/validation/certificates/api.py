"""`certify`, which writes a certificate, and `verify`, which says what one establishes."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from numbers import Real
from types import SimpleNamespace
from typing import Any

from tardiness.io.atomic import FilePath, check_destination, write_atomically
from tardiness.io.report import escaped
from tardiness.problem.errors import InputError, SizeLimitError, TardinessError, UnsupportedError, quietly, warn
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule
from tardiness.search import clock
from tardiness.solve import solve
from tardiness.validation.certificates import checker
from tardiness.validation.certificates.statement import difference, statement

_SHARE_TO_AIM = 0.25  # of the time, to find out what cost the proof can aim at


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What the checker has established. It counts as true if the certificate is valid."""

    valid: bool
    objective: Number | None = None
    """The cost of the certificate's schedule, which is feasible. None without one."""
    lower_bound: Number | None = None
    """No schedule costs less. None if there is no schedule at all, or the certificate is not valid."""
    optimal: bool = False
    """The bound meets the objective, compared exactly."""
    infeasible: bool = False
    reason: str | None = None
    """Why the certificate is not valid."""
    notes: tuple[str, ...] = ()
    """What a valid certificate leaves out."""

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if not self.valid:
            return f"Not valid: {escaped(self.reason or '')}."
        if self.infeasible:
            claim = "no schedule is feasible"
        elif self.objective is None:
            claim = f"lower bound {self.lower_bound}; the certificate holds no schedule"
        else:
            verdict = "is optimal" if self.optimal else "is feasible, but not shown to be optimal"
            claim = f"cost {self.objective}, lower bound {self.lower_bound}; the schedule {verdict}"
        return "\n".join((f"Valid: {claim}.", *self.notes))


def certify(result: Result, path: FilePath, *, time_limit: float | None = 60) -> Verification:
    """Write a file from which anyone can check a result's cost and a lower bound, and return what it establishes.

    The proof is made afresh and owes nothing to the result's own bound. If it falls short of that, the file certifies
    the bound that was reached, and a warning says so.

    Args:
        result: From `solve` or `read_result`, by any method.
        path: The JSON file to write.
        time_limit: Seconds to search for the proof, or None for no limit. Checking it comes on top.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected the result of solve, found {type(result).__name__}")
    if result.own_objective is not None:
        raise UnsupportedError("a certificate is about the instance's own cost, and this result has another objective")
    if time_limit is not None and (type(time_limit) is bool or not isinstance(time_limit, Real) or not time_limit >= 0):
        raise InputError(f"time_limit: expected seconds, 0 or more, or None, found {time_limit!r}")
    check_destination(_name(path))
    seconds, began = inf if time_limit is None else float(time_limit), clock.now()
    rules = result.horizon is not None or result.scope is not None
    best = _best_relaxed(result, rules, seconds * _SHARE_TO_AIM)
    text, outcome = _made(result.instance, result.schedule, best, rules, seconds - (clock.now() - began))
    write_atomically(path, text)
    if result.status in ("optimal", "infeasible") and not (outcome.optimal or outcome.infeasible):
        shown = f"the certificate shows only a lower bound of {outcome.lower_bound}, not that the result is"
        advice = " ".join(outcome.notes) or "A longer time limit may help."
        warn(f"{shown} {result.status}. {advice}")
    return outcome


def verify(path: FilePath, instance: Instance | None = None) -> Verification:
    """Check a certificate. With an instance, also check that the certificate is about those jobs.

    Raises:
        InputError: The file is not a certificate, or is past a limit of the checker.
    """
    if instance is not None and not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from read, found {type(instance).__name__}")
    name = _name(path)
    try:
        with open(os.path.expanduser(name), "rb") as stream:
            return _checked(stream.read(checker.MOST_BYTES + 1), instance)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except (checker.Unreadable, OverflowError) as fault:
        raise InputError(f"{name}: {fault}") from None
    except MemoryError:
        raise SizeLimitError(f"{name}: there is not enough memory to check it") from None


def certified(instance: Instance, schedule: Schedule | None, seconds: float = inf) -> Verification:
    """Make and check a certificate in memory, with the help of no other method."""
    return _made(instance, schedule, schedule, False, seconds)[1]


def as_text(stated: dict[str, Any], rules: bool, proof: Any) -> str:
    """The file for a `statement` and a `Proof`, with a line for each column and each step."""
    schedule, jobs = stated["schedule"], SimpleNamespace(**stated["instance"])
    claim = {"objective": None if schedule is None else checker.cost_of(jobs, schedule), "lower_bound": proof.bound}
    steps = {"grain": proof.grain, "precision": proof.precision, "steps": proof.steps}
    return _laid_out(
        {"format": "tardiness-certificate", "version": 1, **claim, "rules": rules, **stated, "proof": steps}
    )


def _laid_out(value: Any, name: str = "", indent: str = "\n") -> str:
    inner = indent + "  "
    if isinstance(value, dict):
        entries = (f'{inner}"{key}": {_laid_out(entry, key, inner)}' for key, entry in value.items())
        return "{" + ",".join(entries) + indent + ("}" if name else "}\n")
    if name == "steps" and value:
        return "[" + ",".join(inner + _laid_out(step) for step in value) + indent + "]"
    return json.dumps(value, separators=(",", ":"))


def _name(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a certificate, found {type(path).__name__}")
    return os.fspath(path)


def _best_relaxed(result: Result, rules: bool, seconds: float) -> Schedule | None:
    """The best schedule at hand without setups and rules, since no proof can pass its cost."""
    instance, best = result.instance, result.schedule
    setups = bool(instance._data.setups or instance._data.changeovers)
    if (setups or rules or result.status not in ("optimal", "infeasible")) and len(instance) <= checker.MOST_JOBS:
        with quietly(), suppress(TardinessError):
            relaxed = instance.replace(setups=None, changeovers=None) if setups else instance
            found = solve(relaxed, time_limit=None if seconds == inf else seconds).schedule
            if found is not None and (best is None or found._cost < best._cost):
                return found
    return best


def _made(
    instance: Instance, schedule: Schedule | None, best: Schedule | None, rules: bool, seconds: float
) -> tuple[str, Verification]:
    """The text of a certificate that aims at the cost of `best`, and what the checker says about that text."""
    from tardiness.validation.certificates.prover import prove  # verifying needs no compiled code

    if schedule is not None and (faults := schedule.violations()):
        raise InputError(f"only a feasible schedule can be certified, and {faults[0]}")
    stated = statement(instance, schedule)
    jobs, target, ends = SimpleNamespace(**stated["instance"]), None, None
    if best is not None:
        target = -(-best._cost // Fraction(*stated["cost_unit"]))
        tick = Fraction(*stated["time_unit"]) * best.instance._data.time_scale
        by_id = {str(job): end // tick for job, end in zip(best.sequence, best._ends, strict=True)}
        ends = [by_id[job] for job in jobs.ids]
    try:
        checker.need(max(*stated["time_unit"], *stated["cost_unit"]) <= checker.HUGE, "its numbers are too long")
        text = as_text(stated, rules, prove(jobs, target, ends, seconds))
        outcome = _checked(text.encode(), None)
    except checker.Unreadable as fault:
        raise SizeLimitError(f"this instance is past a limit of certificates: {fault}") from None
    if not outcome:
        raise TardinessError(f"the checker refuses the proof, which is a fault in tardiness: {outcome.reason}")
    return text, outcome


def _checked(data: bytes, instance: Instance | None) -> Verification:
    file = checker.read(data)
    if instance is not None and (found := difference(file, instance)):
        return Verification(valid=False, reason=f"the certificate belongs to another instance: {found}")
    try:
        checker.check(file)
    except checker.Unproved as fault:
        return Verification(valid=False, reason=str(fault))
    unit = Fraction(*file.cost_unit)
    objective, bound = (None if cost is None else plain(cost * unit) for cost in (file.objective, file.lower_bound))
    optimal = objective is not None and file.objective == file.lower_bound
    return Verification(
        valid=True,
        objective=objective,
        lower_bound=bound,
        optimal=optimal,
        infeasible=bound is None,
        notes=() if bound is None else _notes(file, optimal),
    )


def _notes(file: SimpleNamespace, optimal: bool) -> tuple[str, ...]:
    notes = []
    if file.instance.changeovers:
        checked = " The schedule is checked with them." * (file.schedule is not None)
        notes.append(f"The bound is proved without the setups and changeovers, which can only add cost.{checked}")
    if file.rules:
        unchecked = " The schedule is not checked against them." * (file.schedule is not None)
        notes.append(f"The file cannot hold your rules, so the bound is proved without them.{unchecked}")
    if file.proof.grain > 1 and not optimal:
        step = plain(file.proof.grain * Fraction(*file.time_unit))
        notes.append(f"The horizon is long, so the bound is proved with times rounded down to multiples of {step}.")
    if len(file.instance.ids) > checker.MOST_JOBS and not optimal:
        notes.append(f"A bound above 0 can be proved for up to {checker.MOST_JOBS:,} jobs.")
    return tuple(notes)
