"""Makes a failing instance small: first few jobs, then small numbers.

Dropping jobs soon sticks, because a fault needs its numbers to line up. So when no job can go, the search tries
random instances of fewer jobs, both fresh ones and neighbours of the one in hand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import combinations
from random import Random

from tardiness.validation.crosscheck.families import Domain, Job, Jobs, instances

_SMALL = 10_000
_TRIES = (0, 0, 30, 150, 400, 800, 1_000, 20_000)
"""Random instances spent on getting below this many jobs."""


class Shrinker:
    """`jobs` is the smallest failing instance so far. It never leaves the domain.

    Args:
        fails: Whether the code fails on these jobs.
        spent: The share of the time for shrinking that is used up.
    """

    def __init__(self, jobs: Jobs, domain: Domain, fails: Callable[[Jobs], bool], spent: Callable[[], float]) -> None:
        self.jobs = jobs
        self._domain, self._fails, self._spent = domain, fails, spent
        self._tried = {jobs}
        self._random = Random(0)

    def run(self) -> bool:
        """Whether it got to an instance that no single step makes smaller, before time ran out."""
        self._descend(_fewer_jobs, until=0.5)
        self._descend(_smaller, until=0.3)
        while self._improve(self._guesses(), until=0.8):
            self._descend(_fewer_jobs, until=0.8)
        self._descend(_smaller, until=1)
        return self._spent() < 1

    def _descend(self, candidates: Callable[[Jobs], Iterable[Jobs]], until: float) -> None:
        while self._improve(candidates(self.jobs), until):
            pass

    def _improve(self, candidates: Iterable[Jobs], until: float) -> bool:
        size = _size(self.jobs)
        for jobs in candidates:
            if self._spent() >= until:
                break
            if jobs not in self._tried and jobs in self._domain and _size(jobs) < size:
                self._tried.add(jobs)
                if self._fails(jobs):
                    self.jobs = jobs
                    return True
        return False

    def _guesses(self) -> Iterator[Jobs]:
        n, random = len(self.jobs), self._random
        if n == 1:
            return
        fresh = (jobs for _, jobs in instances(replace(self._domain, max_jobs=min(n - 1, 6)), n))
        for _ in range(_TRIES[min(n, len(_TRIES) - 1)] // 2):
            yield next(fresh)
            reach = max(max(job.p for job in self.jobs) // random.choice((2, 4, 10)), 1)
            fewer = random.choice(list(_without(self.jobs, random.randrange(n))))
            yield tuple(_nudged(job, reach, self._domain, random) for job in fewer)


def _size(jobs: Jobs) -> tuple[int, int]:
    return len(jobs), sum(abs(value) for job in jobs for value in job)


def _fewer_jobs(jobs: Jobs) -> Iterator[Jobs]:
    n = len(jobs)
    chunk = n // 2
    while chunk > 1:
        for first in range(0, n, chunk):
            rest = jobs[:first] + jobs[first + chunk :]
            yield rest
            kept, total = sum(job.p for job in rest), sum(job.p for job in jobs) or 1
            yield tuple(_squeezed(job, kept, total) for job in rest)
        chunk //= 2
    for k in range(n):
        yield from _without(jobs, k)
    if n <= 12:
        for a, b in combinations(range(n), 2):
            for keep, drop in ((a, b), (b, a)):
                joined = _with(jobs, keep, jobs[keep]._replace(p=jobs[a].p + jobs[b].p))
                yield joined[:drop] + joined[drop + 1 :]


def _without(jobs: Jobs, k: int) -> Iterator[Jobs]:
    """Job k dropped as if it ran last, as if it ran first, and as if it ran at its due date."""
    gone, rest = jobs[k], jobs[:k] + jobs[k + 1 :]
    yield rest
    yield _earlier(rest, gone.p)
    yield _earlier(rest, gone.p, after=gone.d)


def _smaller(jobs: Jobs) -> Iterator[Jobs]:
    yield from _fewer_jobs(jobs)
    for plain in ({"w": 1}, {"r": 0}, {"early": 0, "window": 0}, {"window": 0}, {"penalty": 0}):
        yield tuple(job._replace(**plain) for job in jobs)
    yield _earlier(jobs, min(job.r for job in jobs))
    for above, below in ((1, 1000), (1, 10), (1, 4), (1, 2), (2, 3), (3, 4), (9, 10)):
        yield tuple(_squeezed(job, above, below)._replace(p=_part(job.p, above, below)) for job in jobs)
        yield tuple(job._replace(w=_part(job.w, above, below)) for job in jobs)
    # Where a fault needs large numbers, as overflow does, ever finer steps would never end.
    fine = max(abs(value) for job in jobs for value in job) <= _SMALL
    for level in range(8 if fine else 4):
        for k, job in enumerate(jobs):
            for field, value in enumerate(job):
                step = _step(value, level)
                changed = _with(jobs, k, Job._make((*job[:field], value - step, *job[field + 1 :])))
                yield changed
                if field == 0:
                    yield _earlier(changed, step)
                    yield _earlier(changed, step, after=job.d)
    if fine:
        yield _earlier(jobs, 1)
        yield tuple(job._replace(p=job.p - 1, d=max(job.d - len(jobs) // 2, min(job.d, 0))) for job in jobs)


def _step(value: int, level: int) -> int:
    """How far to move a value towards 0: all the way, all but 1, then by ever less."""
    size = abs(value)
    step = (size, size - 1, size // 2, size // 4, size // 16, size // 256, 2, 1)[level]
    return max(min(step, size), 0) * (1 if value > 0 else -1)


def _dated(job: Job, d: int, r: int) -> Job:
    """With other dates. Its window does not come to open before 0."""
    return job._replace(d=d, r=r, window=min(job.window, max(d, 0)))


def _squeezed(job: Job, above: int, below: int) -> Job:
    return _dated(job._replace(window=job.window * above // below), job.d * above // below, job.r * above // below)


def _part(value: int, above: int, below: int) -> int:
    return max(value * above // below, min(value, 1))


def _earlier(jobs: Jobs, shift: int, after: int | None = None) -> Jobs:
    """All dates, or those from `after` on, moved earlier, but not past 0."""

    def moved(date: int) -> int:
        return date if after is not None and date < after else max(date - shift, min(date, 0))

    return tuple(_dated(job, moved(job.d), moved(job.r)) for job in jobs)


def _with(jobs: Jobs, k: int, job: Job) -> Jobs:
    return (*jobs[:k], job, *jobs[k + 1 :])


def _nudged(job: Job, reach: int, domain: Domain, random: Random) -> Job:
    def moved(value: int, least: int, by: int) -> int:
        return max(value + random.randint(-by, by), min(least, value)) if random.random() < 0.4 else value

    w = moved(job.w, 1, 2) if domain.weights else job.w
    job = job._replace(p=moved(job.p, 1, reach), w=w)
    return _dated(job, moved(job.d, 0, 2 * reach), moved(job.r, 0, reach) if domain.releases else 0)
