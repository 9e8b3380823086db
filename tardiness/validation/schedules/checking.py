"""`check`: verifies a schedule made elsewhere, and measures it against the optimum."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from tardiness.io.report import counted
from tardiness.problem.errors import InputError, SolverError, TardinessError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, exact, plain
from tardiness.problem.result import Progress, Result
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule
from tardiness.solve import solve
from tardiness.validation.outside.answers import snapped
from tardiness.validation.schedules.given import Slot, slots_of
from tardiness.validation.schedules.timing import at_its_best, rounding, unrounded

_SOLUTION_ENDINGS = (".sol", ".mst", ".slx")
_NOISE = Fraction(1, 10**5)
_DIGITS_OF_A_DOUBLE = 15


@dataclass(frozen=True, kw_only=True)
class Check:
    """The outcome of `check`. It prints as a report, and is true if the schedule is feasible."""

    violations: tuple[str, ...]
    schedule: Schedule | None
    """None unless every job is named once."""
    best: Result
    """Our own solve of the instance."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> Number | None:
        """The schedule's cost, recomputed from the instance."""
        return None if self.schedule is None else self.schedule.objective

    @property
    def excess(self) -> Number | None:
        """How much more a feasible schedule costs than the optimum, at most; exactly, if `best` is optimal."""
        if self.violations or self.schedule is None or self.best.lower_bound is None:
            return None
        proved = self.best.schedule if self.best.status == "optimal" else None
        return plain(
            max(self.schedule._cost - (exact(self.best.lower_bound) if proved is None else proved._cost), Fraction(0))
        )

    @property
    def optimal(self) -> bool:
        """Feasible, and proved to be as good as any."""
        return self.excess == 0

    def __bool__(self) -> bool:
        return self.feasible

    def __repr__(self) -> str:
        if self.violations:
            lines = [f"Not feasible: {counted(len(self.violations), 'violation')}."]
            lines += [f"  {violation}" for violation in self.violations]
            lines += [] if self.schedule is None else [f"As it stands it costs {self.objective}."]
        else:
            parts = self.schedule.cost_parts if self.schedule else {}
            split = ", ".join(f"{name.replace('_', ' ')} {part}" for name, part in parts.items())
            lines = [f"Feasible, with cost {self.objective}{f' ({split})' * (len(parts) > 1)}."]
        return "\n".join([*lines, self._distance()])

    def _distance(self) -> str:
        best, excess = self.best, self.excess
        if best.status == "infeasible":
            return "No schedule meets all the constraints" + (
                f": {'; '.join(best.conflict)}." if best.conflict else "."
            )
        if self.optimal:
            return f"It is optimal, as proved by {best.method}."
        if best.status == "optimal":
            proof = f"{best.objective}, proved by {best.method}."
            return (
                f"It is {_above(excess, best.objective)} above the optimum {proof}"
                if excess
                else f"The optimum is {proof}"
            )
        found = "" if best.objective is None else f", and the best one found costs {best.objective}"
        words = f"No proof was reached: no schedule costs less than {best.lower_bound}{found}."
        return f"It is at most {_above(excess, best.lower_bound)} above the optimum. {words}" if excess else words


def check(
    instance: Instance,
    schedule: Any,
    *,
    constraints: Iterable[Rule] = (),
    method: str = "auto",
    time_limit: float | None = 60,
    read_options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Check:
    """List all that a schedule violates, recompute its cost, and say how far that is from the optimum.

    Args:
        instance: The jobs.
        schedule: Job ids in order, which then start as early as they can, or with costs of earliness at their best
            times; start times by job id; a DataFrame with the column `job` and optionally `start`, `end` or
            `position`; a file with any of these; a `Schedule`; or a `Result`.
        constraints: Rules of your own, as for `solve`.
        method: The method that finds the optimum.
        time_limit: Seconds for that. Without a proof, the distance is from a bound.
        read_options: For a file: `encoding`, `decimal`, `date_order`, `unit` or `sheet`, as for `read`.
        progress: As for `solve`.

    Raises:
        InputError: The schedule cannot be read. One that names the wrong jobs can, and has violations.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, found {type(instance).__name__}; see read")
    rules: list[Any] = [constraints] if callable(constraints) else list(constraints)
    slots, violations = _known_once(instance, _slots(schedule, instance, rules, read_options or {}))
    whole = len(slots) == len(instance)
    # A schedule that lacks some jobs still has its other violations listed.
    part = instance if whole else instance._only(sorted(instance._index[slot.job] for slot in slots))
    timed, mismatches = _timed(part, slots, rules if whole else [])
    given = timed if whole and not violations else None
    violations += mismatches + timed.violations(rules if whole else ())

    feasible = None if violations else given
    options: dict[str, Any] = {"constraints": rules, "time_limit": time_limit, "progress": progress}
    if feasible is not None and len(instance):
        options["warm_start"] = feasible.sequence
    try:
        best = solve(instance, method, **options)
    except SolverError as error:
        if error.result is None:
            raise
        best = error.result
    if feasible is not None and (best.lower_bound is None or float(best.lower_bound) > float(feasible._cost)):
        raise TardinessError(f"{best.method} ruled out this feasible schedule; please report the instance")
    return Check(violations=tuple(violations), schedule=given, best=best)


def _slots(schedule: Any, instance: Instance, rules: list[Rule], options: Mapping[str, Any]) -> list[Slot]:
    """A file named like a solver's solution of an exported model is read as one, unless it is a plain schedule."""
    if isinstance(schedule, str | os.PathLike) and os.fspath(schedule).lower().endswith(_SOLUTION_ENDINGS):
        from tardiness.solving.modelling import read_solution

        try:
            schedule = read_solution(instance, schedule, constraints=rules)
        except InputError:
            with suppress(InputError):
                slots = slots_of(schedule, instance, options)
                if 2 * len({slot.job for slot in slots} & set(map(str, instance.ids))) > len(slots):
                    return slots
            raise
    return slots_of(schedule, instance, options)


def _known_once(instance: Instance, slots: list[Slot]) -> tuple[list[Slot], list[str]]:
    """The first slot of each job of the instance, and what is wrong with the rest."""
    ids = {str(job): job for job in instance.ids}
    counts = Counter(str(slot.job) for slot in slots)
    faults = [f"job {name} is not in the instance" for name in counts if name not in ids]
    faults += [f"job {name} appears {times} times" for name, times in counts.items() if times > 1 and name in ids]
    missing = [name for name in ids if name not in counts]
    faults += [f"job {name} is missing" for name in missing]
    if missing == [str(len(ids))] and "0" in counts and "0" not in ids:
        faults.append("the schedule seems to count jobs from 0, and the instance counts them from 1")
    first: dict[str, Slot] = {}
    for slot in slots:
        if str(slot.job) in ids:
            first.setdefault(str(slot.job), slot._replace(job=ids[str(slot.job)]))
    return list(first.values()), faults


def _timed(instance: Instance, slots: list[Slot], rules: list[Rule]) -> tuple[Schedule, list[str]]:
    """The schedule, and each job whose stated end does not fit its start."""
    if all(slot.start is None and slot.end is None for slot in slots):
        return at_its_best(instance, [slot.job for slot in slots], rules), []
    spans = sorted(_spans(instance, slots), key=lambda span: span[1:3])
    when = instance._when
    mismatches = [f"job {slot.job} {fault}" for slot in slots for fault in slot.faults]
    mismatches += [
        f"job {job} runs from {when(start)} to {when(stated, True)}, but its processing time is {plain(end - start)}"
        for job, start, end, stated in spans
        if abs(stated - end) > rounding(instance, end)
    ]
    return unrounded(instance, [span[0] for span in spans], [span[1] for span in spans], rules), mismatches


def _spans(instance: Instance, slots: list[Slot]) -> Iterator[tuple[JobId, Fraction, Fraction, Fraction]]:
    """Job, start, end and stated end."""
    scale = instance._data.time_scale
    for slot in slots:
        length = Fraction(instance._data.p[instance._index[slot.job]], scale)
        start, stated = (None if time is None else _clean(time, scale) for time in (slot.start, slot.end))
        if start is None:
            assert stated is not None  # the readers give times to all jobs or to none
            start = stated - length
        yield slot.job, start, start + length, start + length if stated is None else stated


def _clean(time: Fraction, scale: int) -> Fraction:
    """A time without the noise of a solver's tolerances or of floating-point sums."""
    on_grid = snapped(time, scale, _NOISE)
    if (on_grid * scale).denominator == 1 or exact(float(time)) != time:
        return on_grid
    return Fraction(f"{float(time):.{_DIGITS_OF_A_DOUBLE}g}")


def _above(excess: Number, base: Number | None) -> str:
    return f"{excess} ({100 * excess / base:.3g}%)" if base and excess < 10 * base else str(excess)
