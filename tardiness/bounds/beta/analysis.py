"""The theorems of Kara (1994, chapter 3) as functions of an instance, with job ids and the instance's own units.

They take up to 5,000 jobs with equal weights, one release date and no side constraints, and refuse other instances.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tardiness.bounds.beta import theorems
from tardiness.bounds.beta.emmons import emmons_matrix
from tardiness.bounds.beta.sequence import MOST_JOBS, beta_sequence, lower_bounds
from tardiness.problem.errors import InputError, SizeLimitError, UnsupportedError
from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import Number, plain
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.scaling import scale

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure

_MARKS = {theorems.PASS: "pass", theorems.EQUAL: "equal", theorems.FAIL: "fail"}


class BetaValue(NamedTuple):
    """One optimal schedule keeps the earliest and latest ends of all jobs at once."""

    beta: Number
    """The due date, or the earliest end if that is later."""
    earliest_end: Number
    latest_end: Number


@dataclass(frozen=True)
class BetaTest:
    """The outcome of the β-test. It is true if the test is passed."""

    passed: bool
    """The sequence is optimal. If not passed, it may or may not be."""
    sequence: tuple[JobId, ...]
    marks: dict[JobId, str]
    """`pass`, `equal` or `fail`: the job's β is after, at or before its start in the sequence."""
    lower_bound: Number
    """On the optimum, which it equals if the test is passed."""

    def __bool__(self) -> bool:
        return self.passed


class Decomposition(NamedTuple):
    """A job, and the two sets that can be ordered on their own before and after it."""

    before: tuple[JobId, ...]
    job: JobId
    after: tuple[JobId, ...]

    @property
    def position(self) -> int:
        """The job's place, from 1."""
        return len(self.before) + 1


def beta_values(instance: Instance) -> dict[JobId, BetaValue]:
    """Each job's `beta`, `earliest_end` and `latest_end`, in the order of the β-sequence.

    Every order that is optimal with the β values as due dates is optimal for the instance.
    """
    return _Analysis(instance).values()


def beta_test(instance: Instance) -> BetaTest:
    """Whether the β-sequence is known to be optimal: `passed`, `sequence`, `marks` and `lower_bound`."""
    return _Analysis(instance).test()


def emmons_relations(instance: Instance) -> list[tuple[JobId, JobId]]:
    """The pairs (a, b) for which Emmons' theorems put a before b. One optimal order keeps them all."""
    problem, ids = _unweighted(instance), instance.ids
    first, second = np.nonzero(emmons_matrix(problem.p, problem.d))
    return [(ids[a], ids[b]) for a, b in zip(first.tolist(), second.tolist(), strict=True)]


def ts_decompositions(instance: Instance) -> list[Decomposition]:
    """Tansel and Sabuncuoğlu's splits, as `before`, `job`, `after`. There may be none; an optimal order keeps all."""
    jobs = _Analysis(instance)
    order = jobs.ids(jobs.sequence)
    return [Decomposition(order[:place], order[place], order[place + 1 :]) for place in jobs.ts_places()]


def pw_decompositions(instance: Instance, *, use_beta: bool = True) -> list[Decomposition]:
    """Potts and Van Wassenhove's splits on the longest job. An optimal order keeps at least one of them.

    Args:
        instance: The jobs.
        use_beta: Read the places from the β-sequence. False takes the EDD order and its due dates, as in the
            original theorem.
    """
    jobs = _Analysis(instance)
    sequence = jobs.sequence if use_beta else np.argsort(jobs.d, kind="stable")
    own, places = theorems.pw_places(sequence, jobs.marks(sequence, jobs.beta if use_beta else jobs.d[sequence]))
    order = jobs.ids(sequence)
    others = order[:own] + order[own + 1 :]
    return [Decomposition(others[:place], order[own], others[place:]) for place in places.tolist()]


def plot_beta(instance: Instance, path: str | PathLike[str] | None = None) -> Figure:
    """Draw each job at (processing time, β), with its mark in the β-test. A job precedes all above and right of it.

    Args:
        instance: The jobs.
        path: A file to write, ending in `.png`, `.svg` or `.pdf`.

    Returns:
        The matplotlib figure, which a notebook shows.
    """
    from tardiness.io.plotting import check_plot

    check_plot(path)
    from tardiness.io.beta_plot import Point, draw_beta

    jobs = _Analysis(instance)
    marks, splitting = jobs.test().marks, set(jobs.ts_places())
    points = []
    for place, (job, value) in enumerate(jobs.values().items()):
        j = instance._index[job]
        points.append(
            Point(str(job), instance.processing[j], instance.due[j], value.beta, marks[job], place in splitting)
        )
    return draw_beta(points, path)


def _unweighted(instance: Instance) -> Scaled:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, found {type(instance).__name__}")
    if len(instance) > MOST_JOBS:
        raise SizeLimitError(f"β values are limited to {MOST_JOBS:,} jobs, and there are {len(instance):,}")
    problem = scale(instance)
    if problem.features:
        raise UnsupportedError(
            f"these theorems do not hold with {' and '.join(problem.features.words())}; "
            "pass Instance(jobs.processing, jobs.due, ids=jobs.ids) to study the jobs without"
        )
    if problem.rounded:
        raise SizeLimitError("the numbers have too many digits for exact β values; round them first")
    return problem


class _Analysis:
    """An instance indexed from the shortest job, with its β-sequence."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.problem = instance, _unweighted(instance)
        self.original = np.lexsort((self.problem.d, self.problem.p))
        self.p, self.d = self.problem.p[self.original], self.problem.d[self.original]
        self.all = np.arange(len(instance))
        self.sequence, self.beta, self.earliest, self.latest = beta_sequence(self.p, self.d, self.all, 0)

    def ids(self, jobs: Ints) -> tuple[JobId, ...]:
        return tuple(self.instance.ids[j] for j in self.original[jobs].tolist())

    def marks(self, sequence: Ints, due: Ints) -> Ints:
        marks = np.empty(len(sequence), np.int64)
        theorems.beta_test(self.p, sequence, due, 0, marks)
        return marks

    def ts_places(self) -> list[int]:
        return theorems.ts_places(self.earliest, self.latest).tolist()

    def values(self) -> dict[JobId, BetaValue]:
        data, unit, origin = self.instance._data, self.problem.time_unit, self.problem.origin
        values = {}
        for j, *times in np.column_stack(
            (self.original[self.sequence], self.beta, self.earliest, self.latest)
        ).tolist():
            beta, earliest, latest = (origin + time * unit for time in times)
            beta = max(beta, Fraction(data.d[j], data.time_scale))  # scaling may lower a due date past the horizon
            values[self.instance.ids[j]] = BetaValue(plain(beta), plain(earliest), plain(latest))
        return values

    def test(self) -> BetaTest:
        marks, order = self.marks(self.sequence, self.beta).tolist(), self.ids(self.sequence)
        bound = max(lower_bounds(self.p, self.d, self.all, self.sequence, self.beta, 0))
        words = {job: _MARKS[mark] for job, mark in zip(order, marks, strict=True)}
        return BetaTest(theorems.FAIL not in marks, order, words, plain(bound * self.problem.cost_unit))
