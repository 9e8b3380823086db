"""The ends, places and neighbours that a model lets each job take."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tardiness.models.quantities import asked_for, at_ends
from tardiness.problem.rules import Quantity
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places

if TYPE_CHECKING:
    from tardiness.bounds.reduction import Reduction


class Domain:
    """What the problem's own constraints allow, narrowed by a reduction, with the start's ends and places put back.

    `earliest`, `latest`, `first_place` and `last_place` are the windows before the start is put back, and may be
    empty. Everything else includes it.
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
        self.timed = editable or problem.waiting_pays
        """Idle time may pay, so a solution's times matter and not only its order."""
        self.start_place = None if start is None else places(start[0])
        self.start_end = None if start is None else start[1]
        self.has_gaps = problem.has(Feature.SETUPS)
        self.least_setup = problem.least_gaps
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

    @property
    def has_windows(self) -> bool:
        """Some job has less than all of the time."""
        later = (self.earliest > self.problem.p + self.least_setup).any()
        return bool(self.reduction is not None or later or (self.latest < self.problem.horizon).any())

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

    @cached_property
    def places(self) -> tuple[Ints, Ints]:
        """The first and last place of each job, from 0."""
        first, last, own = self.first_place, self.last_place, self.start_place
        empty = first > last
        if own is None:
            return np.where(empty, 0, first), np.where(empty, self.problem.n - 1, last)
        return np.where(empty, own, np.minimum(first, own)), np.where(empty, own, np.maximum(last, own))

    def fits_before(self, i: Any, j: Any) -> NDArray[np.bool_]:
        """Whether the windows leave time for job j after job i."""
        return (i != j) & (self.low[i] + self.least_setup[j] + self.problem.p[j] <= self.high[j])

    def can_precede(self, i: Any, j: Any) -> NDArray[np.bool_]:
        """Whether job i can come anywhere before job j."""
        first, last = self.places
        possible = self.fits_before(i, j) & (first[i] < last[j])
        if len(given := self.problem.precedences):
            possible &= ~np.isin(j * self.problem.n + i, given @ (self.problem.n, 1))
        return possible if self.precedes is None else possible & ~self.precedes[j, i]

    def can_follow(self, i: Any, j: Any) -> NDArray[np.bool_]:
        """Whether job j can come next after job i."""
        first, last = self.places
        possible = self.can_precede(i, j) & (last[i] + 1 >= first[j])
        possible &= self.low[i] + self.problem.gap(i, j) + self.problem.p[j] <= self.high[j]
        return possible if self._listed is None else possible & self._listed[i, j]

    @cached_property
    def neighbours(self) -> NDArray[np.bool_]:
        """`can_follow` for all pairs. Index n is the start as i, and the end as j."""
        problem, n, (first, last) = self.problem, self.problem.n, self.places
        jobs, possible = np.arange(n), np.zeros((n + 1, n + 1), bool)
        possible[:n, :n] = self.can_follow(jobs[:, None], jobs)
        possible[n, :n] = (first == 0) & (problem.gap(n, jobs) + problem.p <= self.high)
        possible[:n, n] = last == n - 1
        possible[n, problem.precedences[:, 1]] = possible[problem.precedences[:, 0], n] = False
        return possible if self._listed is None else possible & self._listed

    @cached_property
    def _listed(self) -> NDArray[np.bool_] | None:
        """The reduction's neighbours, and the start's."""
        if self.reduction is None or self.reduction.neighbours is None:
            return None
        listed = self.reduction.neighbours.copy()
        if self.start_place is not None:
            listed[tour(np.argsort(self.start_place))] = True
        return listed

    @cached_property
    def group(self) -> Ints:
        """A number for each job, which is all that its neighbours need to know of it. The start has the last one."""
        problem, n = self.problem, self.problem.n
        key = problem.family[:n] * self.has_gaps
        named = np.unique([q[1:] for q in asked_for(problem, "directly_before")]).astype(np.int64)
        key[named] = -1 - named
        number = np.unique(key, return_inverse=True)[1]
        return np.append(number, number.max() + 1)

    def group_steps(self) -> tuple[NDArray[np.bool_], Ints]:
        """`neighbours` between groups, and a job of each group."""
        member = np.unique(self.group, return_index=True)[1]
        possible, (i, j) = np.zeros((len(member), len(member)), bool), np.nonzero(self.neighbours)
        possible[self.group[i], self.group[j]] = True
        return possible, member

    def is_alone(self, j: int) -> bool:
        """Whether job j is a group of its own."""
        return int((self.group == self.group[j]).sum()) == 1

    def limits(self, quantity: Quantity) -> tuple[int, int]:
        """The least and the greatest value of a quantity. A model must still make it equal what it stands for."""
        kind, j, other = quantity
        if kind == "position":
            return int(self.places[0][j]) + 1, int(self.places[1][j]) + 1
        if kind == "directly_before":
            return 0, int(self.can_follow(j, other))
        if kind == "before":
            least = int(j != other and not self.can_precede(other, j))
            return least, max(least, int(self.can_precede(j, other)))
        values = at_ends(self.problem, kind, j, np.array([self.low[j], self.high[j]]))
        return int(values.min()), int(values.max())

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


def tour(order: Ints) -> tuple[Ints, Ints]:
    """Each pair of neighbours in an order, from the start to the end. Both of these are job n."""
    return np.append(len(order), order), np.append(order, len(order))
