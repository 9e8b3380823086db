"""The instances that a cross-check tries: the standard generators, and the shapes that break exact codes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product
from operator import sub
from random import Random
from typing import NamedTuple

from tardiness.problem.generators import generate_chu, generate_fisher
from tardiness.problem.instance import Instance
from tardiness.validation.outside.answers import largest_cost

FISHER_GRID = tuple(product((0.2, 0.4, 0.6, 0.8, 1.0), repeat=2))
"""Pairs (range of due dates, tardiness factor)."""
CHU_GRID = tuple(product((0.0, 0.5, 1.0, 1.5), (0.05, 0.25, 0.5)))
"""Pairs (alpha, beta)."""
USUAL_JOBS = 12
KINDS = (
    *("weights", "release dates", "earliness", "due windows", "late penalties"),
    *("negative due dates", "zero times or weights", "costs past 32 bits"),
)

_INT32 = 2**31 - 1


class Job(NamedTuple):
    p: int
    d: int
    w: int = 1
    r: int = 0
    early: int = 0
    """The earliness weight."""
    window: int = 0
    """How long before its due date it stops being early."""
    penalty: int = 0


Jobs = tuple[Job, ...]


def instance_of(jobs: Sequence[Job]) -> Instance:
    p, d, w, r, early, window, penalty = zip(*jobs, strict=True)
    if not any(early + window + penalty):
        return Instance(p, d, w, r)
    return Instance(p, d, w, r, earliness_weight=early, due_from=list(map(sub, d, window)), late_penalty=penalty)


def jobs_of(instance: Instance) -> Jobs:
    """The jobs of an instance of whole numbers."""
    data = instance._data
    windows = map(sub, data.d, data.due_from)
    return tuple(map(Job, data.p, data.d, data.w, data.r, data.earliness_weight, windows, data.late_penalty))


@dataclass(frozen=True)
class Domain:
    """The instances that a code claims to solve. It is never asked about another."""

    max_jobs: int = USUAL_JOBS
    weights: bool = False
    releases: bool = False
    negative_due: bool = False
    zeros: bool = False
    large_costs: bool = False
    earliness: bool = False
    windows: bool = False
    penalties: bool = False

    def __contains__(self, jobs: Sequence[Job]) -> bool:
        if not 1 <= len(jobs) <= self.max_jobs:
            return False
        p, d, w, r, early, window, penalty = zip(*jobs, strict=True)
        due_from = list(map(sub, d, window))
        waited = max(*r, *(due_from if any(early) else r))
        switched = ((self.releases, r), (self.earliness, early), (self.windows, window), (self.penalties, penalty))
        return (
            min(*p, *w) >= (0 if self.zeros else 1)
            and all(min(values) >= 0 and (on or not any(values)) for on, values in switched)
            and (self.negative_due or min(due_from) >= 0)
            and (self.weights or set(w) == {1})
            and max(sum(p) + waited - min(0, *due_from), *d, *w, *early, *penalty) <= _INT32
            and largest_cost(p, d, w, r, early, due_from, penalty) <= (2**53 if self.large_costs else _INT32)
        )


def untried(jobs: Sequence[Job], cost: int) -> set[str]:
    """Which of `KINDS` these jobs do not have, given what their best schedule costs."""
    p, d, w, r, early, _, penalty = zip(*jobs, strict=True)
    windows = any(job.early and job.window for job in jobs)
    had = (set(w) != {1}, any(r), any(early), windows, any(penalty), min(d) < 0, 0 in p + w, cost > _INT32)
    return {kind for kind, present in zip(KINDS, had, strict=True) if not present}


class _Draw:
    """The random choices of one instance of `n` jobs. Each public method is a family."""

    def __init__(self, random: Random, domain: Domain, n: int, turn: int) -> None:
        self._random, self._domain, self._n, self._turn = random, domain, n, turn

    def fisher(self) -> Sequence[Job]:
        shape = FISHER_GRID[self._turn % len(FISHER_GRID)]
        negative = self._domain.negative_due and self._random.random() < 0.5
        jobs = jobs_of(generate_fisher(self._n, *shape, negative_due=negative, **self._generator_options()))
        spread = self._spread(sum(job.p for job in jobs))
        return [job._replace(r=self._random.randint(0, spread)) for job in jobs]

    def chu(self) -> Sequence[Job]:
        return jobs_of(generate_chu(self._n, *CHU_GRID[self._turn % len(CHU_GRID)], **self._generator_options()))

    def small_numbers(self) -> list[Job]:
        return self._jobs(self._times(1, self._random.choice((5, 10, 20))))

    def tiny_ranges(self) -> list[Job]:
        shortest = self._random.choice((1, 1, 2, 5))
        return self._jobs(self._times(shortest, shortest + self._random.randint(1, 2)), heaviest=2)

    def ties(self) -> list[Job]:
        """Each column takes only a few values."""
        columns = list(zip(*self.small_numbers(), strict=True))[:4]
        pools = [column[: self._random.choice((1, 2, 3, self._n))] for column in columns]
        return [Job(*map(self._random.choice, pools)) for _ in range(self._n)]

    def boundaries(self) -> list[Job]:
        """Due dates at, or one off, sums of processing times: where < and ≤ part."""
        jobs, random = self.small_numbers(), self._random
        sums = [sum(job.p for job in random.sample(jobs, random.randint(1, self._n))) for _ in jobs]
        return [job._replace(d=end + random.choice((-1, 0, 0, 1))) for job, end in zip(jobs, sums, strict=True)]

    def opposed(self) -> list[Job]:
        """The longer a job, the earlier it is due, so that dominance rules settle little."""
        jobs = sorted(self._jobs(self._times(1, self._random.choice((10, 30, 100)))))
        dates = sorted((job.d for job in jobs), reverse=True)
        return [job._replace(d=d) for job, d in zip(jobs, dates, strict=True)]

    def identical_jobs(self) -> list[Job]:
        return self._random.choices(self.small_numbers()[: self._random.randint(1, self._n // 2 + 1)], k=self._n)

    def common_due_date(self) -> list[Job]:
        jobs = self.small_numbers()
        return [job._replace(d=jobs[0].d) for job in jobs]

    def all_late(self) -> list[Job]:
        return [job._replace(d=self._random.randrange(job.r + job.p)) for job in self.small_numbers()]

    def none_late(self) -> list[Job]:
        jobs, end, slack = [], 0, self._random.choice((0, 1, 20))
        for job in self.small_numbers():
            end = max(end, job.r) + job.p
            jobs.append(job._replace(d=end + self._random.randint(0, slack)))
        return jobs

    def idle_gaps(self) -> list[Job]:
        """Jobs arrive in bunches, with more time between them than their work takes."""
        jobs, random = self.small_numbers(), self._random
        total = sum(job.p for job in jobs)
        releases = [random.randint(0, 2) * total + random.randint(0, total // 4) for _ in jobs]
        return [
            job._replace(r=r, d=r + job.p + random.randint(0, total // 4))
            for job, r in zip(jobs, releases, strict=True)
        ]

    def one_job(self) -> list[Job]:
        return self._jobs(self._times(1, 20)[:1])

    def negative_due_dates(self) -> list[Job]:
        jobs = self.small_numbers()
        shift = min(job.d for job in jobs) + self._random.randint(1, sum(job.p for job in jobs))
        return [job._replace(d=job.d - shift) for job in jobs]

    def zero_values(self) -> list[Job]:
        def kept(value: int) -> int:
            return value * (self._random.random() < 0.7)

        jobs = self.small_numbers()
        return [Job(kept(p), kept(d), kept(w) if self._domain.weights else w, r) for p, d, w, r, *_ in jobs]

    def large_costs(self) -> list[Job]:
        """Every time fits 32 bits, but the cost need not."""
        if self._domain.weights and self._turn % 2:
            return self._jobs(self._times(1, max(10**6 // self._n, 1)), heaviest=10**6)
        longest = _INT32 // self._n // (3 if self._domain.releases else 1)
        return self._jobs(self._times(longest // 2, longest))

    def _with_other_costs(self, jobs: Sequence[Job]) -> list[Job]:
        """Earliness, windows and penalties as the domain asks. Some due dates move later, so that waiting pays."""
        domain, random = self._domain, self._random
        if not domain.earliness and not domain.penalties:
            return list(jobs)
        longest = max(job.p for job in jobs)
        weights = random.choice(((1,), (1, 2, 3), range(1, 11), (0, 1, 5))) if domain.earliness else (0,)
        widths = random.choice(((0, 1, 2), range(longest + 1), range(3 * longest + 1))) if domain.windows else (0,)
        fines = random.choice(((1,), (0, 1, 3), range(1, 5 * min(longest, 100) + 2))) if domain.penalties else (0,)
        later = random.choice((0, 0, longest, 3 * longest)) * domain.earliness
        changed = []
        for job in jobs:
            d, early = job.d + random.randint(0, later), random.choice(weights)
            width, fine = random.choice(widths), random.choice(fines)
            changed.append(job._replace(d=d, early=early, window=min(width, max(d, 0)), penalty=fine))
        return changed

    def _generator_options(self) -> dict[str, int]:
        return {
            "max_processing": self._random.choice((10, 100)),
            "max_weight": 10 if self._domain.weights else 1,
            "seed": self._random.getrandbits(48),
        }

    def _times(self, shortest: int, longest: int) -> list[int]:
        return [self._random.randint(shortest, longest) for _ in range(self._n)]

    def _spread(self, total: int) -> int:
        return int(total * self._random.choice((0, 0.25, 0.5, 1))) if self._domain.releases else 0

    def _jobs(self, times: list[int], heaviest: int | None = None) -> list[Job]:
        random, total = self._random, sum(times)
        heaviest = (heaviest or random.choice((3, 10))) if self._domain.weights else 1
        first = int(total * random.choice((0, 0.1, 0.3, 0.3, 0.5, 0.7)))
        last = min(first + int(total * random.choice((0.2, 0.4, 0.6, 1))) + 1, total)
        spread, follows = self._spread(total), random.random() < 0.5
        jobs = []
        for p in times:
            r = random.randint(0, spread)
            d = r + p + random.randint(0, (last - first) // 2) if spread and follows else random.randint(first, last)
            jobs.append(Job(p, d, random.randint(1, heaviest), r))
        return jobs


def _families(domain: Domain) -> list[tuple[str, Callable[[_Draw], Sequence[Job]], int]]:
    """Name, maker, and share of each round. The shapes in which rare faults show get more."""
    return [
        ("one job", _Draw.one_job, 1),
        ("Fisher", _Draw.fisher, 6),
        ("Chu", _Draw.chu, 4 * domain.releases),
        ("small numbers", _Draw.small_numbers, 4),
        ("boundary due dates", _Draw.boundaries, 3),
        ("long jobs due first", _Draw.opposed, 4),
        ("ties", _Draw.ties, 2),
        ("tiny ranges", _Draw.tiny_ranges, 2),
        ("identical jobs", _Draw.identical_jobs, 1),
        ("common due date", _Draw.common_due_date, 1),
        ("all late", _Draw.all_late, 1),
        ("none late", _Draw.none_late, 1),
        ("idle gaps", _Draw.idle_gaps, 2 * domain.releases),
        ("negative due dates", _Draw.negative_due_dates, 3 * domain.negative_due),
        ("zero values", _Draw.zero_values, 3 * domain.zeros),
        ("large costs", _Draw.large_costs, 3 * domain.large_costs),
    ]


def instances(domain: Domain, seed: int) -> Iterator[tuple[str, Jobs]]:
    """An endless, seeded stream of instances in the domain, each with its family. The first rounds are small."""
    random = Random(seed)
    for round_number in count():
        for name, make, share in _families(domain):
            for k in range(share):
                turn = round_number * share + k
                draw = _Draw(random, domain, _size(random, domain.max_jobs, round_number), turn)
                jobs = draw._with_other_costs(make(draw))
                random.shuffle(jobs)
                if jobs in domain:
                    yield name, tuple(jobs)


def _size(random: Random, most: int, round_number: int) -> int:
    if round_number < 2:
        return min(random.randint(2, 4 + 2 * round_number), most)
    if most > USUAL_JOBS and random.random() < 0.4:
        return min(round(USUAL_JOBS * (most / USUAL_JOBS) ** random.uniform(0, 1.25)) + 1, most)
    usual = min(most, USUAL_JOBS)
    return max(random.randint(1, usual), random.randint(1, usual))
