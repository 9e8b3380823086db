"""Puts an instance into whole numbers: exactly where they fit, otherwise rounded towards a relaxation.

Rounding shortens processing times, setups and breaks, lowers weights, penalties and release dates, and delays due dates
and deadlines. Rounding every start down then turns any schedule of the instance into one of the rounded problem, in the
same order. Each end moves forward by less than two steps, and `due_from` by at least two, so it costs no more. A bound
on the rounded problem therefore holds for the instance.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import compress, product
from math import ceil, gcd, isqrt
from typing import Any, NamedTuple

import numpy as np

from tardiness.problem.errors import SizeLimitError
from tardiness.problem.exact_data import FIRST, ExactData
from tardiness.problem.rule_forms import common_step
from tardiness.search.horizon import Time
from tardiness.search.scaled import Ints, Scaled

MOST_JOBS_WITH_SETUPS = 5_000  # their matrix takes 200 MB
_MOST_WEEKS = 50_000


class Axis(NamedTuple):
    """The scaled problem's times, counted in the instance's 1/time_scale. `step` divides `end` less the origin."""

    step: Time
    end: Time

    def divided(self, parts: int) -> Axis:
        return Axis(_whole_if_it_is(Fraction(self.step, parts)), self.end)


class Units:
    """An instance's numbers, ready to be put on an axis.

    `windows` are the jobs whose `due_from` matters even without a price. The limits are those of a `Method`.
    """

    def __init__(self, data: ExactData, windows: Iterable[int], from_zero: bool, max_cost: int, max_time: int) -> None:
        n = len(data.p)
        if data.setups and n > MOST_JOBS_WITH_SETUPS:
            raise SizeLimitError(f"setups are limited to {MOST_JOBS_WITH_SETUPS:,} jobs; the instance has {n:,}")
        self.data, self._max_cost, self._max_time = data, max_cost, max_time
        self.origin = 0 if from_zero or data.setups or data.changeovers else min(data.r, default=0)
        self.breaks = _merged(data.breaks, self.origin)
        self._family, self._changeover = _gaps(data)
        longest_gap = [0] * (self._family[-1] + 1)
        for (_, second), gap in self._changeover.items():
            longest_gap[second] = max(gap, longest_gap[second])
        self.work = sum(data.p) + sum(longest_gap[number] for number in self._family[:-1])
        """The processing times, and the longest setup before each job."""
        early = {*windows, *compress(range(n), data.earliness_weight)}
        self._opens = {j: max(data.due_from[j], self.origin) for j in early}

    def axis(self, end: Time, lengths: Iterable[Time] = ()) -> Axis:
        """The coarsest exact one that holds these lengths too, and reaches at least to `end`."""
        data, origin = self.data, self.origin
        moments = (*data.d, *self._opens.values(), *data.r)
        step: Time = gcd(*data.p, *self._changeover.values(), *([t - origin for t in moments] if origin else moments))
        step = common_step([step, *lengths])
        for _ in range(2):  # rounding the end up may bring in another deadline or break
            edges = [*self._deadlines(end).values(), *(edge for pause in self._breaks(end) for edge in pause)]
            step = _whole_if_it_is(common_step([step, gcd(*(edge - origin for edge in edges))]) or 1)
            end = origin - (origin - end) // step * step
        return Axis(step, _whole_if_it_is(end))

    def fits(self, axis: Axis) -> bool:
        """Whether costs and times stay within the limits without rounding."""
        span, weight_step = self._span(axis.end), self._weight_step(axis.step)
        costs = self._total_weight(weight_step) * span * weight_step + sum(self._fines())
        return span <= self._max_time * axis.step and costs <= self._max_cost * axis.step * weight_step

    def scaled(self, axis: Axis) -> Scaled:
        """The problem on this axis, or on a coarser one if that does not fit."""
        data, origin, n = self.data, self.origin, len(self.data.p)
        (step, end), fines, due = axis, self._fines(), data.d
        opens: dict[int, Time] = {**self._opens}
        weight_step, rounded = self._weight_step(step), not self.fits(axis)
        if rounded:
            step, weight_step = self._coarse_steps(axis)
            opens = {j: t - 2 * step for j, t in opens.items()}
        farthest = max(due, default=0) - origin
        if farthest > self._max_time * step or self._total_weight(weight_step) * farthest > self._max_cost * step:
            cap = ceil(max((end, *opens.values())))
            due = tuple(min(value, cap) for value in due)  # these jobs are never late either way

        def down(values: Sequence[Time], base: int = 0) -> Ints:
            return np.array(values if step == 1 and not base else [(v - base) // step for v in values], np.int64)

        def up(values: Sequence[Time]) -> Ints:
            return down(values, origin) if step == 1 else np.array([-((origin - v) // step) for v in values], np.int64)

        def lighter(values: Sequence[Any]) -> Ints:
            return np.array(values if weight_step == 1 else [value // weight_step for value in values], np.int64)

        d, last = up(due), -((origin - end) // step)
        deadline, due_from = np.full(n, last, np.int64), d.copy()
        deadlines, breaks = self._deadlines(end), self._breaks(end)
        deadline[list(deadlines)] = up(list(deadlines.values()))
        due_from[list(opens)] = down(list(opens.values()), origin)
        finishes = [min(finish, origin + (last + 1) * step) for _, finish in breaks]  # the last may lie far beyond
        pauses = np.column_stack([up([begin for begin, _ in breaks]), down(finishes, origin)])
        gaps = np.zeros((self._family[-1] + 1, max(self._family[-1], 1)), np.int64)
        if self._changeover:
            gaps[tuple(zip(*self._changeover, strict=True))] = down(list(self._changeover.values()))
        return Scaled(
            p=down(data.p),
            d=d,
            w=lighter(data.w),
            r=down(data.r, origin),
            due_from=np.minimum(due_from, d),
            early_weight=lighter(data.earliness_weight),
            penalty=np.array([fine // (step * weight_step) for fine in fines] or [0] * n, np.int64),
            deadline=deadline,
            precedences=np.array(data.precedences, np.int64).reshape(-1, 2),
            breaks=np.ascontiguousarray(pauses[pauses[:, 0] <= pauses[:, 1]]),
            family=np.array(self._family, np.int64),
            changeover=gaps,
            rows=(),
            choices=(),
            horizon=last,
            time_unit=Fraction(step, data.time_scale),
            weight_unit=Fraction(weight_step, data.weight_scale),
            origin=Fraction(origin, data.time_scale),
            rounded=rounded,
        )

    def _deadlines(self, end: Time) -> dict[int, int]:
        return {j: max(limit, self.origin - 1) for j, limit in self.data.deadline.items() if limit < end}

    def _breaks(self, end: Time) -> list[tuple[int, int]]:
        breaks, fences = [pause for pause in self.breaks if pause[0] < end], self.data.fences
        if not fences:
            return breaks
        if end > _MOST_WEEKS * fences.period:
            raise SizeLimitError(f"working hours that keep jobs whole are limited to {_MOST_WEEKS:,} weeks of work")
        return _merged([*breaks, *((time, time) for time in fences.until(end))], self.origin)

    def _span(self, end: Time) -> Time:
        return max((end, *self._opens.values())) - min(self.origin, min(self.data.d, default=0))

    def _fines(self) -> list[int]:
        """The penalties, in the unit of a weight times a time. Empty if there are none."""
        data = self.data
        return [value * data.time_scale for value in data.late_penalty] if any(data.late_penalty) else []

    def _weight_step(self, step: Time) -> Time:
        """A penalty is a cost, so as a weight it is spread over one step."""
        weights = gcd(*self.data.w, *self.data.earliness_weight)
        fines = self._fines()
        return (_whole_if_it_is(common_step([weights, Fraction(gcd(*fines), step)])) if fines else weights) or 1

    def _weights(self) -> int:
        data = self.data
        return sum(map(max, data.w, data.earliness_weight)) if self._opens else sum(data.w)

    def _total_weight(self, weight_step: Time) -> int:
        return max(self._weights() // weight_step, len(self.data.p), 1)

    def _coarse_steps(self, axis: Axis) -> tuple[Time, Time]:
        """Multiples of the two steps, by powers of ten, that meet the limits and share the digits between them."""
        step, span, n = axis.step, self._span(axis.end), len(self.data.p)
        total = self._weights() + ceil(Fraction(sum(self._fines()), max(span, 1)))
        weight_step = self._weight_step(step)
        weight_room = max(isqrt(self._max_cost), n, self._max_cost // min(self._max_time, span // step + 1))
        while total // weight_step > weight_room:
            weight_step *= 10
        time_room = max(min(self._max_time, self._max_cost // max(total // weight_step, n, 1)), 1)
        while span > time_room * step:
            step *= 10
        return step, weight_step


def _whole_if_it_is(value: Time) -> Time:
    """Ints are far quicker than fractions."""
    return value.numerator if value.denominator == 1 else value


def _gaps(data: ExactData) -> tuple[list[int], dict[tuple[int, int], int]]:
    """A number for each job's family and then for the start, and the gaps between those numbers.

    With setups between jobs, each job is a family of its own.
    """
    n = len(data.p)
    if data.setups:
        pairs = product(range(FIRST, n), range(n)) if data.changeovers else data.setups
        return list(range(n + 1)), {(n if a == FIRST else a, b): data.gap(a, b) for a, b in pairs if a != b}
    if not data.changeovers:
        return [0] * n + [1], {}
    number = {name: k for k, name in enumerate(dict.fromkeys(data.family))}
    gaps = {}
    for (a, b), wait in data.changeovers.items():
        if b in number and a in number:
            gaps[number[a], number[b]] = wait
        if b in number and a == data.set_up_for:
            gaps[len(number), number[b]] = wait
    return [*(number[name] for name in data.family), len(number)], gaps


def _merged(breaks: Sequence[tuple[int, int]], origin: int) -> list[tuple[int, int]]:
    """The breaks that reach past the origin, with overlaps joined. Breaks that only touch stay apart."""
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(pause for pause in breaks if pause[1] > origin):
        if merged and begin < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((max(begin, origin - 1), end))
    return merged
