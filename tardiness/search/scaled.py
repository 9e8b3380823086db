"""The form in which every method sees an instance: int64 arrays, with jobs named by index."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardiness.problem.rules import Choice, Row, rows_within
from tardiness.search.method import Feature

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Scaled:
    """An instance in whole numbers. Methods must not write to its arrays.

    No cost within the horizon passes 2**60, so sums of a few costs fit in an int64. `p`, `w` and `r` may hold
    zeros, and `d` negative numbers.

    A method asks four things, and not for their reasons: what a job costs if it ends at t (`cost`), where it may end
    (`may_end`), what `gap` lies between two neighbours, and which `conditions` must hold. Kernels ask through `costs`.
    """

    p: Ints
    d: Ints
    w: Ints
    r: Ints
    due_from: Ints
    """At most `d`."""
    early_weight: Ints
    penalty: Ints
    deadline: Ints
    """The latest end of each job: at most `horizon`, and that for a job without a deadline."""
    precedences: Ints
    """Shape (m, 2): the first job comes earlier in the order than the second."""
    breaks: Ints
    """Shape (k, 2), sorted and disjoint. A job clashes with (a, b) if start < b and end > a, whatever its length."""
    family: Ints
    """Jobs with the same number have the same gaps. There are n + 1 entries; the last is the start's own number."""
    changeover: Ints
    """The least gap between neighbours, by their families. The last row is the start's, and has no column."""
    rows: tuple[Row, ...]
    """The rows of the user's rules that always hold."""
    choices: tuple[Choice, ...]
    horizon: int
    """No job need end later. With rules, no job may. It can exceed the total time even without idle time."""
    time_unit: Fraction = Fraction(1)
    weight_unit: Fraction = Fraction(1)
    origin: Fraction = Fraction(0)
    """The user's time at scaled time 0."""
    rounded: bool = False
    """The numbers were rounded towards a relaxation: bounds hold for the instance, but costs are too low."""
    had_rules: bool = False
    """It is the relaxation of a problem with rules, so the kernels for rules are compiled already."""

    @property
    def n(self) -> int:
        return len(self.p)

    @cached_property
    def cost_unit(self) -> Fraction:
        """One scaled unit of cost in the user's terms."""
        return self.time_unit * self.weight_unit

    @cached_property
    def features(self) -> Feature:
        """What a method must support. Equal weights count as none, since they are scaled to 1."""
        present = {
            Feature.WEIGHTS: (self.w != 1).any(),
            Feature.RELEASES: self.r.any(),
            Feature.DEADLINES: (self.deadline < self.horizon).any(),
            Feature.PRECEDENCES: len(self.precedences),
            Feature.BREAKS: len(self.breaks),
            Feature.SETUPS: self.changeover.any(),
            Feature.RULES: self.conditions,
            Feature.EARLINESS: self.early_weight.any(),
            Feature.PENALTIES: self.penalty.any(),
        }
        return Feature(sum(feature.value for feature, there in present.items() if there))

    @property
    def weights_alone(self) -> bool:
        """There is no feature but weights, if those."""
        return not self.has(~Feature.WEIGHTS)

    @property
    def conditions(self) -> tuple[Row | Choice, ...]:
        return self.rows + self.choices

    @cached_property
    def waiting_pays(self) -> bool:
        """Whether a job may do better by starting later than it could."""
        return self.has(Feature.EARLINESS) or any(row.can_delay for row in rows_within(self.conditions))

    def cost(self, jobs: Any, ends: Any) -> Ints:
        """What these jobs cost with these ends."""
        late = ends - self.d[jobs]
        cost = self.w[jobs] * np.maximum(late, 0)
        if self.has(Feature.EARLINESS | Feature.PENALTIES):
            cost += self.penalty[jobs] * (late > 0) + self.early_weight[jobs] * np.maximum(
                self.due_from[jobs] - ends, 0
            )
        return cost

    def may_end(self, jobs: Any, ends: Any) -> NDArray[np.bool_]:
        """Whether these jobs, each taken alone, may end at these times."""
        starts = ends - self.p[jobs]
        begun = np.searchsorted(self.breaks[:, 0], ends)  # breaks that begin before the job ends
        over = np.searchsorted(self.breaks[:, 1], starts, side="right")
        return (starts >= self.r[jobs]) & (ends <= self.deadline[jobs]) & (begun <= over)

    def gap(self, first: Any, second: Any) -> Ints:
        """The least time between jobs and those that follow them at once. Job n stands for the start."""
        return self.changeover[self.family[first], self.family[second]]

    @cached_property
    def least_gaps(self) -> Ints:
        """By job, the least gap that can come before it."""
        family, gaps = self.family[:-1], self.changeover.copy()
        alone = np.flatnonzero(np.bincount(family, minlength=gaps.shape[1]) <= 1)
        gaps[alone, alone] = gaps[-1, alone]  # no job follows itself
        return gaps.min(axis=0)[family]

    @cached_property
    def setup(self) -> Ints:
        """Every `gap`, with shape (n + 1, n); without setups (0, 0). For methods whose size is n² anyway."""
        if not self.has(Feature.SETUPS):
            return np.zeros((0, 0), np.int64)
        return self.gap(np.arange(self.n + 1)[:, None], np.arange(self.n))

    def relaxed(self, released_by: int | None = None) -> Scaled:
        """Without rules, setups and release dates past `released_by`, so with no greater optimum.

        Where it can, each job keeps its least gap as work.
        """
        lead = 0 if len(self.breaks) else self.least_gaps  # a gap may lie in a break, and a job may not
        p, r, horizon = self.p + lead, np.clip(self.r - lead, 0, released_by), self.horizon
        if not len(self.breaks):
            ready = max(r.max(initial=0), self.due_from[self.early_weight > 0].max(initial=0))
            horizon = min(horizon, int(ready + p.sum()))
        without = np.zeros((2, 1), np.int64)
        family, deadline = np.append(np.zeros_like(p), 1), np.minimum(self.deadline, horizon)
        changes = {"p": p, "r": r, "deadline": deadline, "family": family, "changeover": without}
        return replace(self, **changes, rows=(), choices=(), horizon=horizon, had_rules=bool(self.conditions))

    def has(self, features: Feature) -> bool:
        """Whether any of the features is present."""
        return bool(self.features._value_ & features._value_)  # the flags' own & takes five times as long
