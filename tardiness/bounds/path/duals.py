"""The multipliers of the path bound, as the tuning sees them and as the kernels need them.

Each job has a price for "exactly once". Each of the user's precedences (a, b) has a charge λ ≥ 0 for
end(a) + p(b) − end(b) ≤ 0, which tilts the costs of both jobs' nodes. Without it a path could ignore a precedence
for free, and the bound would be that of the unconstrained problem.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.nodes import NEAR
from tardiness.bounds.prices import Floats
from tardiness.search.scaled import Ints, Scaled

_LEVER = 0.2  # charges move like prices when time is measured in this share of the horizon


class Duals(NamedTuple):
    """Whole numbers. A node (j, t) costs `slope[j]`·t − `prices[j]` on top, and every path `constant`."""

    prices: Ints
    slope: Ints
    constant: int


class Multipliers:
    """Maps a vector of floats, first the prices and then the charges, to `Duals` that cannot overflow.

    A charge turns about the jobs' ends in a good schedule, so that changing it leaves their prices about right.
    """

    def __init__(self, problem: Scaled, length: Ints, pivots: Ints, tilting: bool) -> None:
        self.n, self._pivots = problem.n, pivots
        pairs = problem.precedences[: None if tilting else 0]
        # Jobs that take no time are missing from the nodes, so they cannot be paid for ending late.
        self._first, self._second = pairs[(length[pairs] > 0).all(axis=1)].T
        self._gap = problem.p[self._second]
        self._lever = _LEVER * max(problem.horizon, 1)
        self._times = problem.horizon + 1

    @property
    def charges(self) -> int:
        return len(self._first)

    def charged(self, vector: Floats) -> Ints:
        """The first jobs of the precedences that have a charge."""
        return self._first[vector[self.n :] > 0]

    def without(self, vector: Floats, fixed: NDArray[np.bool_]) -> Floats:
        """No charge for the precedences of these jobs. Where every path keeps one, a charge only lowers the bound."""
        return np.concatenate((vector[: self.n], vector[self.n :] * ~(fixed[self._first] | fixed[self._second])))

    def duals(self, vector: Floats, unit: float, highest: Floats) -> Duals:
        """`highest` caps the prices. Charges below 0 are set to 0 in the vector too."""
        prices, slope, constant = vector[: self.n] * unit, np.zeros(self.n, np.int64), 0
        if self.charges:
            np.maximum(vector[self.n :], 0, out=vector[self.n :])
            most = NEAR / (4 * self.charges * self._times**2)
            charges = np.minimum(vector[self.n :] * (unit / self._lever), most).astype(np.int64)
            np.add.at(slope, self._first, charges)
            np.subtract.at(slope, self._second, charges)
            prices += slope * self._pivots
            constant = int(charges @ self._gap)
        whole = np.maximum(np.minimum(prices, highest), -highest).astype(np.int64)
        return Duals(whole, slope, constant + int(whole.sum()))

    def subgradient(self, vector: Floats, shortfall: Ints, jobs: Ints, ends: Ints) -> Floats:
        """For a path with these jobs and ends, which misses each job `shortfall` times."""
        if not self.charges:
            return shortfall.astype(np.float64)
        end = np.bincount(jobs, ends, self.n) + shortfall * self._pivots
        excess = (end[self._first] + self._gap - end[self._second]) / self._lever
        return np.concatenate((shortfall, np.where(vector[self.n :] > 0, excess, np.maximum(excess, 0))))
