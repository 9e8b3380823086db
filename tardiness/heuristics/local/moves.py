"""What iterated local search asks of a neighbourhood."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from tardiness.search.scaled import Ints, Scaled


def unexamined(n: int) -> Ints:
    """The marks that go with an order: one a job, which is -1 if it must be looked at, and then where to go on."""
    examined = np.zeros(n + 1, np.int64)
    forget(examined)
    return examined


def forget(examined: Ints) -> None:
    """Every job is to be looked at again."""
    examined[:-1] = -1


class Moves(ABC):
    """A way to improve an order by small changes."""

    remembers = True
    """Whether it skips the jobs that `examined` marks, so that a local optimum needs a second look."""

    def __init__(self, problem: Scaled) -> None:
        self.problem = problem
        self.widest = problem.n
        """The longest move to try."""
        weight, span = float((problem.w + problem.early_weight).sum()), problem.horizon - min(int(problem.d.min()), 0)
        self.infeasible = 2.0 * (weight * span + float(problem.penalty.sum())) + 2**20
        """Above the cost of every schedule. An order that breaks a constraint has at least this value."""
        self.best = np.zeros(problem.n, np.int64)
        """The cheapest feasible order that a step has passed."""
        self.least = math.inf
        """Its cost."""
        self.ancestors: dict[float, Ints] = {}
        """By value, the best orders with which lives have ended, in any walk with these moves."""

    @abstractmethod
    def step(self, order: Ints, examined: Ints, reach: int, setup: float) -> tuple[float, int, bool]:
        """Improve the order in place, for some hundredths of a second at most, by moves of up to `reach` places.

        Returns its value, the work done in units of roughly 10 ns, and whether no move is left. `examined` holds the
        order's marks. Moves that add much more than `setup` usual setup times may be left out.
        """
