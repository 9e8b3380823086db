"""A step such that some best schedule has all its times on multiples of it. Times are counted in 1/time_scale.

Fix a schedule's order, the side that it takes in each choice, and for each job the two breaks that it lies between and
whether it is early (if that matters), on time or late. The ends that remain possible form a *cell*: a polyhedron on
which the cost is linear. Unless an inequality is strict, the cell has a best point at a vertex. (A job may count as
late when it ends on its due date. That only overstates its cost and the rows, except where a row wants it tardy, which
is strict.)

Take a unit that divides the data and the constants of the comparisons. Neighbours, release dates, deadlines, breaks and
due dates limit one end or the difference of two, and so do time lags. If that is all, every vertex lies on the unit.

With other, *general* comparisons, the differences that are tight at a vertex join the jobs into rigid groups. One group
is tied to time 0, and r others are placed by r general comparisons. These form an r × r system in which an entry is the
sum of one comparison's slopes over one group. By Cramer's rule the vertex lies on the unit divided by the determinant,
so the least common multiple of all such determinants is enough for every vertex. The same rule bounds the vertex's
size, which gives a horizon.

Comparisons that cannot delay may be left out of all this if earliness has no price, and each of the others is closed
and pushes only one job. The cell without them then has a point in which every end is least. It is a vertex, it costs
least, and it keeps whichever of them any point keeps. So rules that never delay need no finer step at all.

Strict inequalities come from `implies` and from rows that want a job tardy, and the least cost may not be attained.
If there are no general comparisons, let x be a best vertex of the closure of a cell that is not empty, and let S be the
number of strict inequalities, or of jobs if that is less. Among those tight at x no cycle has a strict one, so longest
paths give a whole vector y, with entries and differences of at most S, that leaves every tight one satisfied and the
strict ones by 1 or more. For a step δ ≤ unit / (S + 1) that divides the unit, x + δ·y lies in the cell, and costs at
most δ·S·Σ weights more than x. So such a grid has a schedule whenever there is one, and its optimum is at most that far
above the least real cost, which is itself a multiple of the unit's cost.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations
from math import lcm, prod

from tardiness.problem.exact_data import ExactData
from tardiness.problem.rule_forms import span
from tardiness.problem.rule_symbols import Comparison
from tardiness.search.pull import Pull, Slope, directions, pull_of

_MOST_GENERAL = 4
_MOST_GROUPINGS = 3_000

_Vector = tuple[int, ...]


class Grid:
    """What the comparisons ask of the step."""

    def __init__(self, data: ExactData, comparisons: Iterable[Comparison]) -> None:
        self._data = data
        both_ways = [[pull_of(each, data) for each in directions(comparison)] for comparison in comparisons]
        self.pulls = [pull for pulls in both_ways for pull in pulls]
        if not any(data.earliness_weight) and all(_has_least_point(pull) for pull in self.pulls if pull.can_delay):
            both_ways = [pulls for pulls in both_ways if any(pull.can_delay for pull in pulls)]
        self._timed = [pulls[0] for pulls in both_ways if pulls[0].slopes]
        self.general = [pull for pull in self._timed if not pull.is_difference]
        made_late = {job for pull in self.pulls for job in pull.made_late}
        self.strict = min(len(made_late) + sum(pull.strict for pull in self._timed), len(data.p))
        """S."""

    def lengths(self, origin: int) -> list[Fraction]:
        """The constants that the unit has to divide, if times are counted from the origin."""
        limits = [pull.limit - origin * sum(slope.end for slope in pull.slopes.values()) for pull in self._timed]
        return limits + [value for pull in self._timed for value in pull.counts.values()]

    def parts(self) -> int | None:
        """Into how many parts the unit must be divided. None if there are too many determinants to list."""
        rows = len(self.general)
        if rows > _MOST_GENERAL:
            return None
        groupings: set[tuple[_Vector, ...]] = {((0,) * rows,) * rows}
        for job in {job for pull in self.general for job in pull.slopes}:
            columns = set(zip(*(pull.slopes.get(job, Slope()).pieces for pull in self.general), strict=True))
            groupings |= {_joined(groups, k, each) for groups in groupings for k in range(rows) for each in columns}
            if len(groupings) > _MOST_GROUPINGS:
                return None
        parts = 1
        for groups in groupings:
            placed = [group for group in groups if any(group)]
            for chosen in combinations(range(rows), len(placed)):
                parts = lcm(parts, _determinant([[group[row] for row in chosen] for group in placed]) or 1)
        return parts

    def farthest_vertex(self, work: int) -> Fraction:
        """Without fences, no vertex has a later end. `work` is the processing times and each job's longest setup.

        Within a group two ends differ by at most `width`, and the group that is tied to time 0 ends by `tied`. A
        determinant is at least 1, and a minor at most the product of its rows' sums of absolute slopes.
        """
        data = self._data
        width = work + sum(self._constant(pull) for pull in self._timed if pull.is_difference)
        edges = (finish for _, finish in data.breaks)
        dues = (due for j, due in enumerate(data.d) if j not in data.undated)
        tied = width + max((0, *data.r, *dues, *data.due_from, *data.deadline.values(), *edges))
        sizes = [sum(max(map(abs, slope.pieces)) for slope in pull.slopes.values()) for pull in self.general]
        sides = sum(self._constant(pull) / size + tied for pull, size in zip(self.general, sizes, strict=True))
        return Fraction(max(tied, prod(sizes) * sides + width))

    def _constant(self, pull: Pull) -> Fraction:
        """In any cell, at least the size of the constant in the comparison of ends that this one becomes."""
        data = self._data
        total = abs(pull.limit) + sum(abs(value) * int(span(q, data)[1]) for q, value in pull.counts.items())
        turns = (abs(s.tardiness * data.d[j]) + abs(s.earliness * data.due_from[j]) for j, s in pull.slopes.items())
        return total + sum(turns)


def _has_least_point(pull: Pull) -> bool:
    """Whether, within a cell, it holds for the earlier of each job's two ends when it holds for two timings."""
    return not pull.strict and not pull.made_late and sum(min(s.pieces) < 0 for s in pull.slopes.values()) <= 1


def _joined(groups: tuple[_Vector, ...], k: int, column: _Vector) -> tuple[_Vector, ...]:
    grown = tuple(a + b for a, b in zip(groups[k], column, strict=True))
    return tuple(sorted((*groups[:k], grown, *groups[k + 1 :])))


def _determinant(matrix: Sequence[Sequence[int]]) -> int:
    """By Laplace's expansion, which is exact and quick enough for four rows."""
    if not matrix:
        return 1
    first, *rest = matrix
    return sum(
        (-1) ** k * value * _determinant([[*row[:k], *row[k + 1 :]] for row in rest])
        for k, value in enumerate(first)
        if value
    )
