"""The machine's time as a network: a schedule is a path from the first moment to the last."""

from __future__ import annotations

import numpy as np

from tardiness.models.domain import Domain
from tardiness.search.scaled import Ints


class Network:
    """One arc for each job and end, sorted by job and then by end.

    An arc covers the job and the least setup that it can have. Only moments that an arc touches are nodes. Unless
    the domain is gapless, an idle arc joins each node to the next.
    """

    def __init__(self, domain: Domain) -> None:
        problem = domain.problem
        times = [domain.times(j) for j in range(problem.n)]
        counts = [len(own) for own in times]
        self.first = np.concatenate(([0], np.cumsum(counts)))
        """Job j has the arcs from `first[j]` up to `first[j + 1]`."""
        self.job = np.repeat(np.arange(problem.n), counts)
        self.end = np.concatenate(times)
        self.cost = problem.w[self.job] * np.maximum(self.end - problem.d[self.job], 0)
        begin = self.end - (problem.p + domain.least_setup)[self.job]
        self.moments, self.tail, self.head = _nodes(problem.horizon, begin, self.end)
        self.idle_arcs = 0 if domain.gapless else len(self.moments) - 1
        self.supply = np.zeros(len(self.moments), np.int64)
        """What leaves each node less what enters it."""
        self.supply[0] += 1
        self.supply[-1] -= 1

    def arcs(self, j: int) -> slice:
        return slice(self.first[j], self.first[j + 1])

    def path(self, ends: Ints) -> tuple[Ints, Ints]:
        """The arc of each job in a schedule, and the flow on each idle arc."""
        chosen = np.flatnonzero(self.end == ends[self.job])
        if len(chosen) != len(ends):
            raise AssertionError("the schedule has an end that the model leaves out")
        change = self.supply.copy()
        np.subtract.at(change, self.tail[chosen], 1)
        np.add.at(change, self.head[chosen], 1)
        return chosen, np.cumsum(change)[: self.idle_arcs]


def _nodes(horizon: int, begin: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """The moments in use, and the place among them of each beginning and end."""
    if horizon < len(end) and end.max() <= horizon:  # marking is then much faster than sorting
        used = np.zeros(horizon + 1, bool)
        used[[0, horizon]] = used[begin] = used[end] = True
        node = np.cumsum(used) - 1
        return np.flatnonzero(used), node[begin], node[end]
    moments = np.unique(np.concatenate(([0, horizon], begin, end)))
    return moments, np.searchsorted(moments, begin), np.searchsorted(moments, end)
