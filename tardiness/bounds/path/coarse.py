"""The path bound on a coarser clock, for horizons too long to have a node at every time.

Starts and lengths are rounded down to whole steps, and idle time is free. Every schedule is then still a path, and
costs no more as one, so the bound holds and the windows can be carried back to exact times.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.nodes import NodeGraph
from tardiness.search.scaled import Ints, Scaled


class CoarseNodes(NodeGraph):
    """A node graph that counts `step`s inside, and takes and gives exact times."""

    def __init__(self, problem: Scaled, length: Ints, facts: Facts, step: int) -> None:
        self.step, self._horizon = step, problem.horizon
        self._rest = length % step
        """A job that ends at coarse time t ends at t·step + rest, or less than a step later."""
        # With a setup in its length, a job seems to start up to one more step earlier than it does.
        breaks = problem.breaks // step - np.array([0, (length > problem.p).any()])
        coarse = replace(
            problem,
            p=problem.p // step,
            d=-((self._rest - problem.d) // step),
            due_from=(problem.due_from - self._rest - step + 1) // step,
            breaks=breaks[breaks[:, 0] <= breaks[:, 1]],
            horizon=problem.horizon // step,
        )
        super().__init__(coarse, length // step, self._down(facts.earliest), self._down(facts.latest), True)

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        length, jobs, ends = super().shortest(prices)
        return length, jobs, ends * self.step + self._rest[jobs]

    def prune(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
        super().prune(prices, limit, self._down(earliest), self._down(latest))

    def windows(self) -> tuple[Ints, Ints]:
        first = np.minimum(self.earliest, self.problem.horizon + 2) * self.step + self._rest
        last = (self.latest + 1) * self.step + self._rest - 1
        return first * self.wanted, np.where(self.wanted, last, self._horizon)

    def _down(self, ends: Ints) -> Ints:
        return (ends - self._rest) // self.step
