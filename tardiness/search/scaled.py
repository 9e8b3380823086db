"""The form in which every method sees an instance: int64 arrays, with jobs named by index."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tardiness.problem.rules import Row
from tardiness.search.method import Feature

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Scaled:
    """An instance in whole numbers. Methods must not write to its arrays.

    No cost within the horizon passes 2**60, so sums of a few costs fit in an int64. `p`, `w` and `r` may hold
    zeros, and `d` negative numbers.
    """

    p: Ints
    d: Ints
    w: Ints
    r: Ints
    deadline: Ints
    """The latest end of each job; `horizon` for a job without a deadline."""
    precedences: Ints
    """Shape (m, 2): the first job comes earlier in the order than the second."""
    breaks: Ints
    """Shape (k, 2), sorted and disjoint. A job clashes with (a, b) if start < b and end > a, whatever its length."""
    setup: Ints
    """`setup[i, j]` is the least gap from i to a j that follows at once; row n is for the first job.

    Without setups its shape is (0, 0).
    """
    rows: tuple[Row, ...]
    """The user's rules."""
    horizon: int
    """No job need end later. With rules, no job may. It can exceed the total time even without idle time."""
    time_unit: Fraction = Fraction(1)
    weight_unit: Fraction = Fraction(1)
    origin: Fraction = Fraction(0)
    """The user's time at scaled time 0."""
    rounded: bool = False
    """The numbers were rounded towards a relaxation: bounds hold for the instance, but costs are too low."""

    @property
    def n(self) -> int:
        return len(self.p)

    @property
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
            Feature.SETUPS: self.setup.size,
            Feature.RULES: self.rows,
        }
        return Feature(sum(feature.value for feature, there in present.items() if there))

    def has(self, features: Feature) -> bool:
        """Whether any of the features is present."""
        return bool(self.features & features)
