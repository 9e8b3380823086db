"""Decides whether an outside code's answer to one instance is at fault."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Literal

from tardiness.problem.instance import Instance
from tardiness.problem.numbers import plain
from tardiness.search import clock
from tardiness.validation.crosscheck.families import KINDS, Domain, Job, Jobs, instance_of, untried
from tardiness.validation.outside.answers import Answer
from tardiness.validation.outside.codes import Outside
from tardiness.validation.reference import Reference, own_fault, reference

Kind = Literal["wrong objective", "wrong sequence", "inconsistent", "crash", "time-out", "unreadable"]


@dataclass(frozen=True)
class Fault:
    """Something that the code did wrong, on the instance of these jobs."""

    kind: Kind
    jobs: Jobs
    words: str
    """What the code did, as the rest of a sentence."""
    answer: Answer
    reference: Reference | None = None
    twin: Instance | None = None
    """The changed instance whose answer does not fit."""

    def is_like(self, other: Fault) -> bool:
        """Whether the two may be one fault. On fewer jobs, an inconsistent answer shows as a wrong one."""
        return self.kind == other.kind or {self.kind, other.kind} == {"inconsistent", "wrong objective"}


class Judge:
    """Asks the code, and holds its answer against the reference."""

    def __init__(self, code: Outside, domain: Domain) -> None:
        self.code, self.domain = code, domain
        self.slowest = 0.0
        """Seconds, among the calls that gave an answer."""
        self.start_up = 0.0
        """The seconds that it takes to load the code afresh."""
        self.proved = False
        """Whether the last instance had a proved optimum."""
        self.untried = set(KINDS)

    def examine(self, jobs: Jobs, timeout: float, truth: Reference | None = None) -> Fault | None:
        instance = instance_of(jobs)
        answer = self._ask(instance, timeout)
        if fault := _plain_fault(jobs, answer):
            return fault
        assert answer.objective is not None
        truth = truth or reference(instance)
        self.proved = truth.proved
        self.untried &= untried(jobs, int(truth.schedule._cost))
        if answer.schedule is not None and answer.objective < truth.bound:
            raise own_fault(instance, truth, Reference(answer.schedule, Fraction(0), "your code"))
        if words := _outside_bounds(answer.objective, truth):
            return Fault("wrong objective", jobs, words, answer, truth)
        if truth.proved:
            return None
        for change, changed, factor, offset in _twins(jobs):
            if changed not in self.domain:
                continue
            twin = instance_of(changed)
            second = self._ask(twin, timeout)
            if fault := _plain_fault(changed, second):
                return fault
            if second.objective is not None and second.objective != (due := answer.objective * factor + offset):
                words = (
                    f"answered {plain(answer.objective)}, so with {change} it must answer {plain(due)}, "
                    f"but it answered {plain(second.objective)}"
                )
                return Fault("inconsistent", jobs, words, answer, truth, twin)
        return None

    def _ask(self, instance: Instance, timeout: float) -> Answer:
        began = clock.now()
        answer = self.code.ask(instance, timeout)
        self.start_up = max(self.start_up, clock.now() - began - answer.seconds)
        if not answer.failure:
            self.slowest = max(self.slowest, answer.seconds)
        return answer


def _plain_fault(jobs: Jobs, answer: Answer) -> Fault | None:
    """A fault that takes no optimum to see."""
    if answer.failure:
        return Fault(answer.failure, jobs, answer.detail, answer)
    return Fault("wrong sequence", jobs, answer.flaw, answer) if answer.flaw else None


def _outside_bounds(claim: Fraction, truth: Reference) -> str:
    cost = truth.schedule._cost
    if truth.bound <= claim <= cost:
        return ""
    if truth.proved:
        return f"answered {plain(claim)}, but the optimum is {plain(cost)}"
    if claim > cost:
        return f"answered {plain(claim)}, but there is a schedule that costs {plain(cost)}"
    return f"answered {plain(claim)}, but no schedule costs less than {plain(truth.bound)}"


def _twins(jobs: Jobs) -> Iterator[tuple[str, Jobs, int, int]]:
    """Changes of an instance that turn its optimum z into factor·z + offset: words, jobs, factor, offset."""
    yield "the jobs listed in reverse", jobs[::-1], 1, 0
    yield "the jobs listed in another order", tuple(Random(0).sample(jobs, len(jobs))), 1, 0
    doubled = (Job(2 * p, 2 * d, w, 2 * r, early, 2 * window, 2 * fine) for p, d, w, r, early, window, fine in jobs)
    yield f"all times{' and penalties' * any(job.penalty for job in jobs)} doubled", tuple(doubled), 2, 0
    tripled = (job._replace(w=3 * job.w, early=3 * job.early, penalty=3 * job.penalty) for job in jobs)
    yield f"all weights{' and penalties' * any(job.penalty for job in jobs)} tripled", tuple(tripled), 3, 0
    yield "all release and due dates 7 later", tuple(job._replace(d=job.d + 7, r=job.r + 7) for job in jobs), 1, 0
    if any(job.early or job.penalty for job in jobs):
        return
    # A job that is late in every schedule costs its weight for each unit by which its due date moves.
    if saved := sum(w * max(0, r + p - d) for p, d, w, r, *_ in jobs):
        reachable = tuple(Job(p, max(d, r + p), w, r) for p, d, w, r, *_ in jobs)
        yield "each due date that cannot be met moved to its job's earliest end", reachable, 1, -saved
    # Without release dates, a job that is shortest, heaviest and due first goes first, and shifts all the others.
    if not any(job.r for job in jobs) and min(job.d for job in jobs) >= 0:
        shift = min(job.p for job in jobs)
        shifted = (Job(shift, shift, max(job.w for job in jobs)), *(job._replace(d=job.d + shift) for job in jobs))
        yield f"a new first job of length {shift} and all due dates that much later", shifted, 1, 0
