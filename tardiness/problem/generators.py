"""The field's two standard families of random instances."""

from __future__ import annotations

from math import ceil, floor
from numbers import Integral, Real
from random import Random

from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import LARGEST, exact

MOST_JOBS = 10_000_000


def generate_fisher(
    jobs: int,
    due_range: float = 0.6,
    tardiness_factor: float = 0.6,
    *,
    max_processing: int = 100,
    max_weight: int = 1,
    negative_due: bool = False,
    seed: int = 0,
) -> Instance:
    """An instance without release dates, after Fisher (1976) and Potts and Van Wassenhove (1982).

    Processing times are uniform on 1..`max_processing`, and weights on 1..`max_weight`. With P their total time,
    R the `due_range` and T the `tardiness_factor`, due dates are uniform on P(1 − T − R/2)..P(1 − T + R/2).
    Those below 0 become 0, as in the published sets, unless `negative_due` keeps them.
    """
    _check(jobs, max_processing, max_weight, seed, due_range=due_range, tardiness_factor=tardiness_factor)
    random = Random(int(seed))
    processing = _draw(random, jobs, 1, max_processing)
    middle, half = 1 - exact(tardiness_factor), exact(due_range) / 2
    low, high = ceil(sum(processing) * (middle - half)), floor(sum(processing) * (middle + half))
    due = _draw(random, jobs, low, max(low, high))
    return Instance(processing, due if negative_due else [max(d, 0) for d in due], _draw(random, jobs, 1, max_weight))


def generate_chu(
    jobs: int,
    alpha: float = 0.5,
    beta: float = 0.25,
    *,
    max_processing: int = 10,
    max_weight: int = 1,
    seed: int = 0,
) -> Instance:
    """An instance with release dates, after Chu (1992).

    Processing times are uniform on 1..`max_processing`, and weights on 1..`max_weight`. With P their total time,
    release dates are uniform on 0..`alpha`·P, and the slack, due − release − processing, on 0..`beta`·P.
    """
    _check(jobs, max_processing, max_weight, seed, alpha=alpha, beta=beta)
    random = Random(int(seed))
    processing = _draw(random, jobs, 1, max_processing)
    release = _draw(random, jobs, 0, floor(exact(alpha) * sum(processing)))
    slack = _draw(random, jobs, 0, floor(exact(beta) * sum(processing)))
    due = [r + p + s for r, p, s in zip(release, processing, slack, strict=True)]
    return Instance(processing, due, _draw(random, jobs, 1, max_weight), release)


def _draw(random: Random, count: int, low: int, high: int) -> list[int]:
    # Of Python's generator only random() is promised to give the same numbers in every version.
    return [low + int(random.random() * (high - low + 1)) for _ in range(count)]


def _check(jobs: int, max_processing: int, max_weight: int, seed: int, **shares: float) -> None:
    least = {"jobs": (jobs, 0), "max_processing": (max_processing, 1), "max_weight": (max_weight, 1), "seed": (seed, 0)}
    for name, (value, lowest) in least.items():
        if not isinstance(value, Integral) or value < lowest:
            raise InputError(f"{name}: expected a whole number of {lowest} or more, found {value!r}")
    if jobs > MOST_JOBS:
        raise InputError(f"jobs: expected at most {MOST_JOBS:,}, found {jobs:,}")
    for name, share in shares.items():
        if not isinstance(share, Real) or not 0 <= float(share) < LARGEST:
            raise InputError(f"{name}: expected a number of 0 or more and below 1e30, found {share!r}")
