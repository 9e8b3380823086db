"""`crosscheck`: the hunt for an instance that an outside exact code gets wrong."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tardiness.io import read
from tardiness.io.atomic import FilePath, check_destination
from tardiness.io.report import counted
from tardiness.problem.errors import InputError, warn
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import plain
from tardiness.search import clock
from tardiness.search.interrupts import catching_ctrl_c
from tardiness.validation.arguments import check_count, check_seconds
from tardiness.validation.crosscheck import families
from tardiness.validation.crosscheck.families import Domain, Jobs, instance_of, jobs_of
from tardiness.validation.crosscheck.faults import Fault, Judge
from tardiness.validation.crosscheck.findings import REPLAY, Crosscheck, Finding, repeat_line, save
from tardiness.validation.crosscheck.shrink import Shrinker
from tardiness.validation.outside.codes import Code, Columns, outside_code
from tardiness.validation.reference import confirm, reference

_USUAL_SECONDS, _USUAL_INSTANCES, _LONGEST_SECONDS = 10, 1_000, 40
_USUAL_TIMEOUT = 5
_REPEATS = 4
_MOST_JOBS = 10_000


def crosscheck(
    code: Code,
    *,
    columns: str = "p,d",
    max_jobs: int = 12,
    negative_due: bool = False,
    zeros: bool = False,
    large_costs: bool = False,
    time_limit: float | None = None,
    instances: int | None = None,
    timeout: float = _USUAL_TIMEOUT,
    shrink_time: float = 12,
    seed: int = 0,
    replay: Instance | FilePath | None = None,
    output: FilePath | None = None,
    progress: Callable[[str], None] | None = None,
) -> Crosscheck:
    """Hunt for an instance that an exact code gets wrong, and shrink it.

    With neither `time_limit` nor `instances`, the hunt takes 10 s, or up to 40 s to reach 1,000 instances.
    Ctrl-C ends it with what is known so far.

    Args:
        code: A function that takes an `Instance` and returns its optimum, an optimal sequence of ids, or both as a
            pair; or its name, as `module:function`; or a command in which `{}` stands for the input file.
            It runs in a child process.
        columns: The columns of the input file. Naming `w`, `r`, `earliness_weight`, `due_from` or `late_penalty`
            turns that on.
        max_jobs: The size of the largest instance.
        negative_due: Also try negative due dates.
        zeros: Also try zero processing times and weights.
        large_costs: Also try costs past 32 bits.
        time_limit: Seconds to hunt for.
        instances: How many instances to try.
        timeout: Seconds that the code may take for one instance.
        shrink_time: Seconds to make a finding small, after the hunt.
        seed: The same seed gives the same instances.
        replay: Try only this instance, or the one in this file, and do not shrink it.
        output: Where to save a counterexample as a plain table. Both schedules are saved beside it.
        progress: Called with a line of text as the work goes on.

    Raises:
        InputError: An option is wrong, or the code cannot be started.
    """
    layout = Columns.parse(columns)
    check_count("max_jobs", max_jobs, 1, _MOST_JOBS)
    check_count("seed", seed, 0, 2**63 - 1)
    check_seconds("timeout", timeout)
    check_seconds("shrink_time", shrink_time)
    enough = _stop_rule(time_limit, instances)
    if output is not None:
        check_destination(output, [] if isinstance(replay, Instance | None) else [replay])
    weights, releases, *other_costs = (
        name in layout.letters for name in ("w", "r", "earliness_weight", "due_from", "late_penalty")
    )
    domain = Domain(max_jobs, weights, releases, negative_due, zeros, large_costs, *other_costs)
    stream: Iterable[tuple[str, Jobs]] = families.instances(domain, int(seed))
    if replay is not None:
        jobs = _replayed(replay, layout)
        stream, domain = [(REPLAY, jobs)], _around(domain, jobs)

    with catching_ctrl_c(), closing(outside_code(code, layout)) as outside:
        hunt = _Hunt(Judge(outside, domain), timeout, progress or (lambda _: None))
        report = hunt.run(stream, enough, shrink_time if replay is None else 0)
        if report.finding is None:
            return report
        files = {} if output is None else save(report.finding, Path(output), outside)
        named = files or ({} if replay is None or isinstance(replay, Instance) else {"the instance": Path(replay)})
        unusual = None if timeout == _USUAL_TIMEOUT else timeout
        return replace(report, files=files, repeat=repeat_line(report.finding, outside, layout, named, unusual))


def assert_exact(code: Code, **options: Any) -> None:
    """Fail a test, with the shrunk counterexample, unless the code passes `crosscheck` with these options."""
    __tracebackhide__ = True
    report = crosscheck(code, **options)
    if report.interrupted:
        raise KeyboardInterrupt
    if not report.passed:
        raise AssertionError(str(report))
    if report.thin and options.get("instances") is None:
        warn(str(report))


class _Hunt:
    def __init__(self, judge: Judge, timeout: float, say: Callable[[str], None]) -> None:
        self._judge, self._timeout, self._say = judge, timeout, say
        self._tried: Counter[str] = Counter()
        self._proved = self._largest = 0
        self._first: Fault | None = None
        self._smallest: Fault | None = None
        self._repeatable, self._cut_short = True, False

    def run(
        self, stream: Iterable[tuple[str, Jobs]], enough: Callable[[int, float], bool], shrink_time: float
    ) -> Crosscheck:
        began = clock.now()
        family, interrupted = "", False
        try:
            for family, jobs in stream:
                self._first = self._smallest = self._judge.examine(jobs, self._timeout)
                self._tried[family] += 1
                self._largest = max(self._largest, len(jobs))
                if self._first:
                    if shrink_time:
                        self._narrow(self._first, shrink_time)
                    break
                self._proved += self._judge.proved
                self._say(f"{counted(self._tried.total(), 'instance')} passed")
                if enough(self._tried.total(), clock.now() - began):
                    break
        except KeyboardInterrupt:
            interrupted = True
        finding = self._finding(self._first, self._smallest, family) if self._first and self._smallest else None
        return Crosscheck(
            finding=finding,
            instances=self._tried.total(),
            proved=self._proved,
            largest=self._largest,
            families=dict(self._tried),
            seconds=clock.now() - began,
            interrupted=interrupted,
            untried=tuple(kind for kind in families.KINDS if kind in self._judge.untried),
        )

    def _narrow(self, first: Fault, seconds: float) -> None:
        """Shrink a fault that repeats. One that comes and goes would lead anywhere, so it stays as it was found.

        No call is begun that is likely to end after `seconds`, and a slow code is asked fewer times to repeat itself.
        """
        self._say(f"found a fault on {counted(len(first.jobs), 'job')}")
        judge, hangs, end = self._judge, first.kind == "time-out", clock.now() + seconds
        # Waiting out the whole time-out for each candidate would allow only a few; the last one gets it in full.
        timeout = min(self._timeout, max(10 * judge.slowest, 0.2 if hangs else 1))
        call = timeout if hangs else first.answer.seconds
        repeats = 0 if hangs else int(min(max(seconds / 5 - judge.start_up, 0) / max(call, 1e-3), _REPEATS))
        self._cut_short = True
        if repeats and not self._repeats(first, repeats):
            self._repeatable = self._cut_short = False
            return
        if hangs or repeats:  # time is kept for the smallest instance to fail again
            end -= judge.start_up + (min(self._timeout, seconds / 2) if hangs else repeats * call)
        began, twice = clock.now(), not hangs and call < seconds / 50

        def fails(jobs: Jobs) -> bool:
            nonlocal call
            before = clock.now()
            fault = judge.examine(jobs, timeout if hangs else min(timeout, max(end - before, 1e-3)))
            call = max(call, clock.now() - before)
            if fault is None or fault.jobs != jobs or not fault.is_like(first):
                return False
            if twice and not judge.examine(jobs, timeout, fault.reference):
                return False
            self._smallest = fault
            self._say(f"shrinking: {counted(len(jobs), 'job')}")
            return True

        def spent() -> float:
            return (clock.now() - began) / (end - call - began) if end - call > began else 1

        self._cut_short = not Shrinker(first.jobs, judge.domain, fails, spent).run()
        smallest, self._smallest = self._smallest or first, first
        if again := self._repeats(smallest, max(repeats, hangs)) if repeats or hangs else smallest:
            self._smallest = again
        else:
            self._repeatable = self._cut_short = hangs and smallest is not first

    def _repeats(self, fault: Fault, times: int) -> Fault | None:
        """The fault again, if a fresh start of the code shows it this many times in a row."""
        self._judge.code.close()
        again = None
        for _ in range(times):
            again = self._judge.examine(fault.jobs, self._timeout, fault.reference)
            if again is None or not again.is_like(fault):
                return None
        return again

    def _finding(self, first: Fault, fault: Fault, family: str) -> Finding:
        instance, answer = instance_of(fault.jobs), fault.answer
        truth = fault.reference or reference(instance)
        witness = None
        if fault.kind == "wrong objective" and answer.objective is not None:
            self._say("confirming the optimum with a second method")
            with suppress(KeyboardInterrupt):
                witness = confirm(instance, truth, answer.objective)
        return Finding(
            kind=fault.kind,
            message=f"on {counted(len(instance), 'job')} the code {fault.words}",
            instance=instance,
            objective=None if answer.objective is None else plain(answer.objective),
            schedule=answer.schedule,
            best=truth.schedule,
            proved=truth.proved,
            reference=truth.method,
            confirmed_by=witness,
            error_output=answer.error_output,
            repeatable=self._repeatable,
            cut_short=self._cut_short,
            family=family,
            original=instance_of(first.jobs),
            twin=fault.twin,
        )


def _stop_rule(time_limit: float | None, instances: int | None) -> Callable[[int, float], bool]:
    if time_limit is None and instances is None:
        return lambda tried, seconds: seconds >= (_USUAL_SECONDS if tried >= _USUAL_INSTANCES else _LONGEST_SECONDS)
    if time_limit is not None:
        check_seconds("time_limit", time_limit)
    if instances is not None:
        check_count("instances", instances, 1, 10**12)
    return lambda tried, seconds: tried >= (instances or math.inf) or seconds >= (time_limit or math.inf)


def _replayed(source: Instance | FilePath, columns: Columns) -> Jobs:
    instance = source if isinstance(source, Instance) else read(source)
    if omitted := columns.omits(instance):
        raise InputError(f"replay: the instance has {' and '.join(omitted)}, which the columns {columns} leave out")
    if not len(instance) or instance._data.time_scale * instance._data.weight_scale > 1 or instance._data.undated:
        raise InputError("replay: expected at least one job, and whole numbers; `compare` takes any instance")
    return jobs_of(instance)


def _around(domain: Domain, jobs: Jobs) -> Domain:
    """The domain, widened by the kinds of value that these jobs have."""
    return replace(
        domain,
        max_jobs=len(jobs) + 1,
        negative_due=domain.negative_due or any(job.d < job.window for job in jobs),
        zeros=domain.zeros or not all(job.p and job.w for job in jobs),
    )
