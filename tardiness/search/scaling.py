"""Scales an instance to whole numbers: exactly where they fit, otherwise rounded towards a relaxation.

Rounding shortens processing times, setups and breaks, lowers weights and release dates, and delays due dates and
deadlines, and brings `due_from` forward. Rounding every start down then turns any schedule of the instance into one of
the rounded problem that costs no more, so a bound on the rounded problem holds for the instance.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress, product
from math import ceil, floor, gcd, isqrt, lcm
from typing import Any

import numpy as np

from tardiness.problem.errors import SizeLimitError
from tardiness.problem.exact_data import FIRST, ExactData
from tardiness.problem.instance import Instance
from tardiness.problem.rule_check import Rule
from tardiness.problem.rules import Comparison, trace
from tardiness.search.method import INT64_COST
from tardiness.search.scaled import Ints, Scaled

MOST_JOBS_WITH_SETUPS = 5_000  # their matrix takes 200 MB


def scale(
    instance: Instance,
    rules: Sequence[Rule] = (),
    horizon: Fraction | None = None,
    *,
    max_cost: int = INT64_COST,
    max_time: int = INT64_COST,
) -> Scaled:
    """The instance in the coarsest exact units, or in units that keep costs and times within the two limits."""
    data, n = instance._data, len(instance)
    if data.setups and n > MOST_JOBS_WITH_SETUPS:
        raise SizeLimitError(f"setups are limited to {MOST_JOBS_WITH_SETUPS:,} jobs; the instance has {n:,}")
    traced = trace(rules, instance.ids)
    origin = 0 if traced or data.setups or data.changeovers else min(data.r, default=0)
    breaks = _merged(data.breaks, origin)
    if traced and horizon is not None:
        end = max(_latest_end(data, breaks, 0), floor(horizon * data.time_scale))
    else:
        end = _latest_end(data, breaks, _rule_waiting(data, traced))
    breaks = [(begin, finish) for begin, finish in breaks if begin < end]
    deadlines = {j: max(limit, origin - 1) for j, limit in data.deadline.items() if limit < end}
    due = data.d
    early = any(data.earliness_weight)
    opens = [max(t, origin - 1) for t in data.due_from] if early or traced else []
    family, changeover = _gaps(data)
    span = end - min(origin, min(due, default=0))

    # `step` is the scaled unit of time, counted in the instance's 1/time_scale.
    moments = [*due, *opens, *data.r, *deadlines.values(), *(edge for pause in breaks for edge in pause)]
    step: Fraction | int = gcd(*data.p, *changeover.values(), *(t - origin for t in moments)) or 1
    if traced:
        # A rule can call for a start between the data's own multiples, so keep every whole unit of the user's.
        resolution = Fraction(1, data.time_scale)
        lengths = [length / resolution for comparison in traced for length in comparison.time_steps(resolution)]
        step = Fraction(1, lcm(*(length.denominator for length in lengths)))
    # A penalty is a cost, so as a weight it is spread over one step.
    fines = [Fraction(value * data.time_scale) for value in data.late_penalty] if any(data.late_penalty) else []
    weights = sum(map(max, data.w, data.earliness_weight)) if early else sum(data.w)
    weight_step: Fraction | int = gcd(*data.w, *data.earliness_weight)
    if fines:
        parts = Fraction(step).numerator
        weight_step = Fraction(gcd(int(weight_step * parts), *(int(fine * parts / step) for fine in fines)), parts)
    weight_step = weight_step or 1
    total_weight = max(weights // weight_step, n, 1)

    rounded = span > max_time * step or total_weight * span + sum(fines) / weight_step > max_cost * step
    if rounded:
        if traced:
            raise SizeLimitError("the numbers are too large or have too many digits for rules; round them first")
        total = weights + ceil(sum(fines) / max(span, 1))
        step, weight_step = _coarse_steps(span, int(step), total, weight_step, n, max_cost, max_time)
        opens = [t - 2 * step for t in opens]  # a job's start and its length each lose less than a step
    if (
        max(due, default=0) - origin > max_time * step
        or total_weight * (max(due, default=0) - origin) > max_cost * step
    ):
        due = tuple(min(value, end) for value in due)  # these jobs are never late either way
        opens = [min(value, end) for value in opens]

    def down(values: Sequence[int], base: int = 0) -> Ints:
        return np.array(values if step == 1 and not base else [(value - base) // step for value in values], np.int64)

    def up(values: Sequence[int]) -> Ints:
        return down(values, origin) if step == 1 else np.array([-((origin - v) // step) for v in values], np.int64)

    last = -((origin - end) // step)
    deadline = np.full(n, last, np.int64)
    deadline[list(deadlines)] = up(list(deadlines.values()))
    pauses = np.column_stack([up([begin for begin, _ in breaks]), down([finish for _, finish in breaks], origin)])
    gaps = np.zeros((family[-1] + 1, max(family[-1], 1)), np.int64)
    if changeover:
        gaps[tuple(zip(*changeover, strict=True))] = down(list(changeover.values()))

    def lighter(values: Sequence[Any]) -> Ints:
        return np.array(values if weight_step == 1 else [value // weight_step for value in values], np.int64)

    d = up(due)
    time_unit = Fraction(step) / data.time_scale
    return Scaled(
        p=down(data.p),
        d=d,
        w=lighter(data.w),
        r=down(data.r, origin),
        due_from=np.minimum(down(opens, origin), d) if opens else d,
        early_weight=lighter(data.earliness_weight),
        penalty=np.array([fine // (step * weight_step) for fine in fines] or [0] * n, np.int64),
        deadline=deadline,
        precedences=np.array(data.precedences, np.int64).reshape(-1, 2),
        breaks=np.ascontiguousarray(pauses[pauses[:, 0] < pauses[:, 1]]),
        family=np.array(family, np.int64),
        changeover=gaps,
        rows=tuple(comparison.row(time_unit) for comparison in traced),
        choices=(),
        horizon=last,
        time_unit=time_unit,
        weight_unit=Fraction(weight_step) / data.weight_scale,
        origin=Fraction(origin, data.time_scale),
        rounded=rounded,
    )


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


def _latest_end(data: ExactData, breaks: list[tuple[int, int]], waiting: int) -> int:
    """No order ends later when every job starts as early as it can, but for so much `waiting` in all."""
    family, changeover = _gaps(data)
    longest_gap = [0] * (family[-1] + 1)
    for (_, second), gap in changeover.items():
        longest_gap[second] = max(gap, longest_gap[second])
    work = sum(data.p) + sum(longest_gap[number] for number in family[:-1]) + waiting
    # No job gains by starting after the last release date, or after the last time at which one is early.
    ready = max((*data.r, *compress(data.due_from, data.earliness_weight)), default=0)
    longest = max(data.p, default=0)
    end = ready + work
    for begin, finish in breaks:
        if begin < end and finish > ready:
            # A break wastes its length and less than one job before it; or all the work is done after it.
            end = min(end + finish - begin + longest, finish + work)
    return end


def _rule_waiting(data: ExactData, traced: list[Comparison]) -> int:
    """Room for the idle time that rules may call for: the lengths that they mention, and enough to be late."""
    late = {q.job for comparison in traced for q in comparison.pushed() if q.kind in ("tardiness", "is_tardy")}
    until_late = max((max(data.d[j] + 1, 0) for j in late), default=0)
    return until_late + sum(ceil(comparison.waiting(len(data.p)) * data.time_scale) for comparison in traced)


def _coarse_steps(
    span: int, step: int, total_weight: int, weight_step: Fraction | int, n: int, max_cost: int, max_time: int
) -> tuple[int, Fraction | int]:
    """Multiples of the two steps, by powers of ten, that meet the limits and share the digits between them."""
    weight_room = max(isqrt(max_cost), n, max_cost // min(max_time, span // step + 1))
    while total_weight // weight_step > weight_room:
        weight_step *= 10
    time_room = max(min(max_time, max_cost // max(total_weight // weight_step, n, 1)), 1)
    while span > time_room * step:
        step *= 10
    return step, weight_step
