"""Times for an order that comes without any, or with rounded ones."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from fractions import Fraction

from tardiness.problem.exact_data import FIRST, JobId
from tardiness.problem.instance import Instance
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule

_DIGITS, _SHORTEST_SECONDS = 14, Fraction(1, 1_000)  # a sheet keeps 15 digits, and milliseconds


def at_its_best(instance: Instance, sequence: Sequence[JobId], rules: Sequence[Rule] = ()) -> Schedule:
    """An order with idle time where earliness makes waiting pay."""
    timings = [Schedule(instance, sequence)]
    if not any(instance._data.earliness_weight):
        return timings[0]
    import numpy as np

    from tardiness.search.scaling import scale
    from tardiness.search.timing import best_ends

    order, releases = timings[0]._order, instance._arguments()["release"]
    for problem in (scale(instance), *([scale(instance, rules)] if rules else ())):
        ends = best_ends(problem, np.array(order, np.int64))
        wanted = [problem.origin + time * problem.time_unit for time in (ends - problem.p).tolist()]
        waiting = instance.replace(release=list(map(max, wanted, releases)))  # rounded starts may be a little early
        starts = [Fraction(time, waiting._data.time_scale) for time in Schedule(waiting, sequence)._starts]
        timings.append(Schedule(instance, sequence, starts))
    return _best(timings, rules)


def rounding(instance: Instance, time: Fraction) -> Fraction:
    """How far apart two times may be in a file, if both were about `time` before they were written."""
    scale, calendar = instance._data.time_scale, instance._calendar
    digits = abs(time) / 10**_DIGITS if scale > 1 else Fraction(0)
    finer = calendar and calendar.unit_seconds % (scale * _SHORTEST_SECONDS)
    return max(digits, _SHORTEST_SECONDS / calendar.unit_seconds) if calendar and finer else digits


def unrounded(instance: Instance, sequence: Sequence[JobId], starts: list[Fraction], rules: Sequence[Rule]) -> Schedule:
    """A schedule as it was before a file rounded its starts, unless it is better as it stands."""
    return _best([Schedule(instance, sequence, s) for s in (starts, _closed_up(instance, sequence, starts))], rules)


def _best(timings: list[Schedule], rules: Sequence[Rule]) -> Schedule:
    return min(timings, key=lambda schedule: (len(schedule.violations(rules)), schedule._cost))


def _closed_up(instance: Instance, sequence: Sequence[JobId], starts: list[Fraction]) -> list[Fraction]:
    """Jobs that touch within the `rounding` become one block, which moves to a limit that is as near."""
    data, scale = instance._data, instance._data.time_scale
    order = [instance._index[job] for job in sequence]
    blocks: list[list[tuple[int, Fraction]]] = []
    free, found = Fraction(0), []
    for previous, j, start in zip([FIRST, *order], order, starts, strict=False):
        ready = free + data.gap(previous, j)
        touches = abs(start - ready / scale) <= rounding(instance, start)
        if not (touches and blocks):
            blocks.append([])
        blocks[-1].append((j, ready if touches else start * scale))
        free = blocks[-1][-1][1] + data.p[j]
    edges = sorted(edge for pause in data.breaks for edge in pause)
    for block in blocks:
        first, last = block[0][1], block[-1][1] + data.p[block[-1][0]]
        shifts = [data.gap(FIRST, order[0]) - first]
        for time in (first, last):
            k = bisect(edges, time)
            shifts += [edge - time for edge in edges[max(k - 1, 0) : k + 1]]
        for j, start in block:
            ends = (data.r[j] + data.p[j], data.d[j], data.due_from[j], data.deadline.get(j, data.d[j]))
            shifts += [end - data.p[j] - start for end in ends]
        shift = min(shifts, key=abs)
        near = abs(shift) <= rounding(instance, last / scale) * scale
        found += [(start + shift * near) / scale for _, start in block]
    return found
