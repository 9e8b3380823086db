"""A time by which some best schedule ends, if there is any schedule. Times are counted in 1/time_scale.

Take any schedule with real start times. Its order is kept, and so is the side that it takes in each choice, so every
comparison inside a choice is treated as if it had to hold. Jobs are only moved earlier, and none that moves starts
before a time R, `ready`. R lies past every release date, every `due_from` that has a price, and every due date and
`due_from` at which a comparison that can delay changes its slope (strictly past, for a job that it wants tardy). So no
cost rises, no deadline or release date breaks, no comparison that cannot delay breaks, and the others are linear in the
ends C of the jobs that move. With its other quantities at their worst, such a comparison follows from Σ s·C + K ≤ 0.

- No s is negative: it gets no worse.
- No s is positive: R is raised until it holds as soon as one job with a negative s starts at R or later. If none of
  those moves, it gets no worse.
- It has one job a with a positive s and one job b with a negative s, and says start_b ≥ ρ·C_a + lag with ρ ≥ 1: time
  lags, no wait, and multiples. The time from C_a until ρ·C_a + lag is *reserved*, as is the setup before each job.

From left to right, cut out all idle time after R that is not reserved. If b now moves no further than a, their
comparison gets no worse. If b moves further, there was a cut between them, so the whole reserve still lies between
them and the comparison holds. After R there are only jobs, setups and reserves, so all end by Πρ·(R + work + Σ lag).
If a break falls in that stretch, R moves to the end of the break, and so on.

Where b can never come before a, and ρ = 1, the jobs after R can instead move one by one, each to its first start that
clears the reserves and the breaks. A break then wastes only its own length and less than one job before it.

Working hours that keep jobs whole put up fences without end. One by one, a job also waits for a stretch that holds it.
For the cuts, R lies where the fences have begun to repeat, and only whole periods are cut, which leaves less than one
more period before each job.

Other comparisons have no such argument here. For a few of them, `grid` bounds the horizon in another way.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import compress
from math import ceil, prod

from tardiness.problem.exact_data import ExactData
from tardiness.problem.rule_forms import span
from tardiness.search.pull import Pull

Breaks = Sequence[tuple[int, int]]
Time = Fraction | int


def is_covered(pull: Pull) -> bool:
    """Whether the argument above covers this inequality."""
    rising, falling = _signed_slopes(pull)
    return not rising or not falling or (len(rising) == len(falling) == 1 and rising[0][1] >= falling[0][1])


class Horizon:
    """`work` is the processing times and each job's longest setup; `breaks` are sorted and disjoint.

    Inequalities that are not covered count only with the lengths that they mention, which proves nothing.
    """

    def __init__(self, data: ExactData, work: int, breaks: Breaks, pulls: Iterable[Pull]) -> None:
        self._data, self._work, self._breaks = data, work, breaks
        self._ready: Time = max((*data.r, *compress(data.due_from, data.earliness_weight)), default=0)
        self._lags: dict[int, Time] = {}
        self._ratios: dict[int, Time] = {}
        self._one_by_one = True
        for pull in pulls:
            if pull.can_delay:
                self._allow_for(pull)

    def without_lags(self) -> Time:
        """No order ends later when every job starts as early as it can, under release dates that rules may set."""
        return self._end_one_by_one(self._work)

    def enough(self) -> Time:
        work = self._work + sum(self._lags.values())
        if self._one_by_one:
            return self._end_one_by_one(work)
        ready, growth = self._ready, prod(self._ratios.values())
        if fences := self._data.fences:
            ready = max(ready, fences.regular_from)
            work += 0 if fences.longest is None else len(self._data.p) * fences.period
        for begin, finish in self._breaks:
            if begin < growth * (ready + work):
                ready = max(ready, finish)
        return growth * (ready + work)

    def _end_one_by_one(self, work: Time) -> Time:
        lengths = self._data.p
        if fences := self._data.fences:
            waits = {length: fences.wait(length) for length in set(lengths)}
            work += sum(waits[length] for length in lengths)
            lengths = tuple(length + wait for length, wait in waits.items())
        longest = max(lengths, default=0)
        end = self._ready + work
        for begin, finish in self._breaks:
            if begin < end and finish > self._ready:
                # A break wastes its length and less than one job before it; or all the work is done after it.
                end = min(end + finish - begin + longest, finish + work)
        return end

    def _allow_for(self, pull: Pull) -> None:
        data = self._data
        turns = [data.d[j] + 1 for j in pull.made_late]
        turns += [data.d[j] for j, slope in pull.slopes.items() if slope.tardiness]
        turns += [data.due_from[j] for j, slope in pull.slopes.items() if slope.earliness > 0]
        self._ready = max((self._ready, *turns))
        rising, falling = _signed_slopes(pull)
        constant = _worst_constant(pull, data)
        for b, slope in falling:
            length = constant / slope - data.p[b] + pull.strict
            if not rising or not is_covered(pull):
                self._ready = max(self._ready, length)
                continue
            a, ratio = rising[0][0], Fraction(rising[0][1], slope)
            self._lags[a] = max(self._lags.get(a, 0), length)
            self._ratios[a] = max(self._ratios.get(a, 1), ratio)
            only_ends = not pull.counts and not any(s.tardiness or s.earliness for s in pull.slopes.values())
            self._one_by_one &= ratio == 1 and only_ends and pull.limit < data.p[a]


def _signed_slopes(pull: Pull) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The jobs with a positive s, and those with a negative one, each with the size of its s."""
    late = [(job, slope.end + slope.tardiness) for job, slope in pull.slopes.items()]
    return [(job, s) for job, s in late if s > 0], [(job, -s) for job, s in late if s < 0]


def _worst_constant(pull: Pull, data: ExactData) -> Fraction:
    """K. It uses C − d ≤ tardiness ≤ C + max(−d, 0), and 0 ≤ earliness ≤ max(due_from, 0)."""
    total = sum(value * ceil(span(quantity, data)[value > 0]) for quantity, value in pull.counts.items()) - pull.limit
    for j, slope in pull.slopes.items():
        total += slope.tardiness * (max(-data.d[j], 0) if slope.tardiness > 0 else -data.d[j])
        total += max(slope.earliness, 0) * max(data.due_from[j], 0)
    return total
