"""What iterated local search asks of a neighbourhood."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from tardiness.search.scaled import Ints, Scaled

Floats = NDArray[np.float64]


class Moves(ABC):
    """A way to improve an order by small changes."""

    remembers = True
    """Whether it skips the jobs that `examined` marks, so that a local optimum needs a second look."""

    def __init__(self, problem: Scaled) -> None:
        self.widest = problem.n
        """The longest move to try."""
        self.price = 2.0 * float(problem.w.sum()) * (problem.horizon - min(int(problem.d.min()), 0)) + 2**20
        """Above the cost of every schedule. An order that breaks a constraint has at least this value."""

    @abstractmethod
    def step(self, order: Ints, examined: Ints, reach: int) -> tuple[float, int, bool]:
        """Improve the order in place, for some hundredths of a second at most, by moves of up to `reach` places.

        Returns its value, the work done in units of roughly 10 ns, and whether no move is left. `examined` belongs to
        the order: one mark a job, -1 for a job that must be looked at, and then the place at which to go on.
        """

    def ends(self, order: Ints) -> Ints | None:
        """The end times that the value of an order stands for; None if they are the earliest."""
        return None
