"""The ends and places that a model lets each job take."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places

if TYPE_CHECKING:
    from tardiness.bounds.reduction import Reduction


class Domain:
    """What the problem's own constraints allow, narrowed by a reduction, with the start's ends and places put back.

    `earliest`, `latest`, `first_place` and `last_place` are the windows before the start is put back, and may be
    empty. `spans`, `low` and `high` include it.
    """

    def __init__(
        self,
        problem: Scaled,
        reduction: Reduction | None = None,
        start: tuple[Ints, Ints] | None = None,
        *,
        editable: bool = False,
    ) -> None:
        n = problem.n
        self.problem, self.reduction = problem, reduction
        self.timed = editable or bool(problem.rows)
        """Idle time may pay, so a solution's times matter and not only its order."""
        self.start_place = None if start is None else places(start[0])
        self.start_end = None if start is None else start[1]
        self.least_setup = _least_setups(problem)
        self.earliest = np.maximum(problem.r, self.least_setup) + problem.p
        self.latest = problem.deadline
        self.first_place, self.last_place = np.zeros(n, np.int64), np.full(n, n - 1)
        if reduction is not None:
            self.earliest = np.maximum(self.earliest, reduction.earliest_end)
            self.latest = np.minimum(self.latest, reduction.latest_end)
            self.first_place, self.last_place = reduction.first_place, reduction.last_place

    @property
    def gapless(self) -> bool:
        """The horizon leaves no room for idle time."""
        return self.problem.horizon == self.problem.p.sum()

    @cached_property
    def _possible(self) -> list[Ints]:
        return [self._spans_of(j) for j in range(self.problem.n)]

    @property
    def impossible(self) -> bool:
        """Some job can end nowhere. It is given one span all the same, and the model a contradiction."""
        return not all(len(spans) for spans in self._possible)

    @cached_property
    def spans(self) -> list[Ints]:
        """Each job's ends as rows (first, last), ascending and disjoint."""
        fallback = self.earliest.tolist()
        return [own if len(own) else np.array([[t, t]]) for own, t in zip(self._possible, fallback, strict=True)]

    @cached_property
    def low(self) -> Ints:
        return np.array([spans[0, 0] for spans in self.spans], np.int64)

    @cached_property
    def high(self) -> Ints:
        return np.array([spans[-1, 1] for spans in self.spans], np.int64)

    @cached_property
    def nodes(self) -> int:
        """The number of pairs of a job and an end."""
        return sum(int((spans[:, 1] - spans[:, 0] + 1).sum()) for spans in self.spans)

    def times(self, j: int) -> Ints:
        """Every end of job j, ascending."""
        return ranges(self.spans[j][:, 0], self.spans[j][:, 1])

    @cached_property
    def precedes(self) -> NDArray[np.bool_] | None:
        """The reduction's pairs that the start keeps too. Both are transitive, and so is this."""
        known = None if self.reduction is None else self.reduction.precedes
        if known is None or self.start_place is None:
            return known
        return known & (self.start_place[:, None] < self.start_place)

    def derived_precedences(self) -> Ints:
        """The pairs of `precedes` with no third job between them, as rows."""
        if self.precedes is None:
            return np.empty((0, 2), np.int64)
        steps = self.precedes.astype(np.float32)
        return np.argwhere(self.precedes & (steps @ steps == 0))

    def successors(self) -> NDArray[np.bool_]:
        """With setups: whether job j can follow job i at once, at [i, j]. Row n is for the first job."""
        problem, n = self.problem, self.problem.n
        possible = np.append(self.low, 0)[:, None] + problem.setup + problem.p <= self.high
        possible[range(n), range(n)] = False
        possible[problem.precedences[:, 1], problem.precedences[:, 0]] = False
        possible[n, problem.precedences[:, 1]] = False
        return possible

    def _spans_of(self, j: int) -> Ints:
        breaks, p = self.problem.breaks, self.problem.p[j]
        first = np.maximum(np.concatenate(([0], breaks[:, 1] + p)), self.earliest[j])
        last = np.minimum(np.concatenate((breaks[:, 0], [self.problem.horizon])), self.latest[j])
        first, last = first[first <= last], last[first <= last]
        if self.reduction is not None and self.reduction.ends is not None:
            ends = self.reduction.ends[j]
            first = last = ends[np.searchsorted(first, ends, side="right") > np.searchsorted(last, ends)]
        if self.start_end is not None and not ((first <= self.start_end[j]) & (self.start_end[j] <= last)).any():
            at = np.searchsorted(first, self.start_end[j])
            first, last = np.insert(first, at, self.start_end[j]), np.insert(last, at, self.start_end[j])
        apart = np.flatnonzero(first[1:] > last[:-1] + 1)
        return np.column_stack(
            [np.concatenate((first[:1], first[apart + 1])), np.concatenate((last[apart], last[-1:]))]
        )


def ranges(first: Ints, last: Ints) -> Ints:
    """The whole numbers from each first to its last, one range after another."""
    lengths = last - first + 1
    return np.arange(lengths.sum()) + np.repeat(first - (np.cumsum(lengths) - lengths), lengths)


def order_by_time(problem: Scaled, ends: Ints, ranks: NDArray[np.generic]) -> Ints:
    """The order in which these ends put the jobs. Ranks settle it among jobs of no length at one moment."""
    return np.lexsort((ranks, ends - problem.p, ends))


def _least_setups(problem: Scaled) -> Ints:
    """The gap that each job needs whatever comes before it."""
    if not problem.setup.size:
        return np.zeros(problem.n, np.int64)
    others = ~np.eye(problem.n + 1, problem.n, dtype=bool)
    return problem.setup.min(axis=0, where=others, initial=np.iinfo(np.int64).max)
