"""Times for an order that comes without any."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from tardiness.problem.exact_data import JobId
from tardiness.problem.instance import Instance
from tardiness.problem.rule_check import Rule
from tardiness.problem.schedule import Schedule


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
    return min(timings, key=lambda schedule: (len(schedule.violations(rules)), schedule._cost))
