"""When each job can end at each place: the constants of the positional model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tardiness.models.domain import Domain
from tardiness.search.scaled import Ints


def place_windows(domain: Domain, pause: Callable[[], None]) -> tuple[Ints, Ints, Ints, Ints]:
    """The possible pairs of a job and a place, sorted by job, with the earliest and latest end of each.

    A job that fits nowhere keeps one pair, so that the model can be built; its rows then show it to be infeasible.
    """
    problem, n = domain.problem, domain.problem.n
    length, place = problem.p + domain.least_setup, np.arange(n)
    shortest = np.concatenate(([0], np.cumsum(np.sort(length))))
    # The least work in k jobs other than j, at [j, k].
    others = np.maximum(shortest[:-1], shortest[1:] - length[:, None])
    low = np.maximum(others + length[:, None], domain.earliest[:, None])
    high = np.minimum(problem.horizon - others[:, ::-1], domain.latest[:, None])
    for j, spans in enumerate(domain.spans):
        pause()
        low[j], high[j] = _within(spans, low[j], high[j])
    possible = (low <= high) & (domain.first_place[:, None] <= place) & (place <= domain.last_place[:, None])

    if domain.start_place is not None and domain.start_end is not None:
        own, end = (place, domain.start_place), domain.start_end
        low[own] = np.where(possible[own], np.minimum(low[own], end), end)
        high[own] = np.where(possible[own], np.maximum(high[own], end), end)
        possible[own] = True
    nowhere = ~possible.any(axis=1)
    possible[nowhere, 0], low[nowhere, 0], high[nowhere, 0] = True, -1, -1
    jobs, places = np.nonzero(possible)
    return jobs, places, low[possible], high[possible]


def _within(spans: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """The windows, with each edge moved inwards to the nearest end in the spans."""
    first, last = np.append(spans[:, 0], np.iinfo(np.int64).max), np.append(-1, spans[:, 1])
    after, before = np.searchsorted(spans[:, 1], low), np.searchsorted(spans[:, 0], high, side="right")
    return np.maximum(low, first[after]), np.minimum(high, last[before])
