"""Random changes to an order, most within `span` neighbouring jobs or batches. They heed no constraint."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from tardiness.search.scaled import Ints

Draw = Callable[[], float]
"""Gives a random number from 0 up to 1."""

_SPLITS = 0.3  # the share of changes that split a batch
_MOST_BATCHES, _MOST_JOBS = 3, 12  # that move together; the second holds if every job is a batch


def swapped(order: Ints, changes: int, span: int, random: Draw) -> Ints:
    order = order.copy()
    low, span = _window(len(order), span, random)
    for _ in range(changes):
        i, j = low + int(random() * span), low + int(random() * span)
        order[i], order[j] = order[j], order[i]
    return order


def batches_moved(order: Ints, family: Ints, changes: int, span: int, random: Draw) -> Ints:
    """Move a few neighbouring batches, or a part of one, between two others. A cut elsewhere would just be undone."""
    kinds = family[order]
    edges = [0, *((kinds[1:] != kinds[:-1]).nonzero()[0] + 1).tolist(), len(order)]
    low, span = _window(len(edges) - 1, span, random)
    most = _MOST_JOBS if len(edges) > len(order) else _MOST_BATCHES
    begin, end = edges[low], edges[low + span]
    jobs = order[begin:end].tolist()
    batches = [jobs[a - begin : b - begin] for a, b in pairwise(edges[low : low + span + 1])]
    for _ in range(changes):
        i, j = int(random() * len(batches)), int(random() * len(batches))
        if len(batches[i]) > 1 and random() < _SPLITS:
            cut = 1 + int(random() * (len(batches[i]) - 1))
            batches[i : i + 1] = batches[i][:cut], batches[i][cut:]
            batches.insert(j, batches.pop(i + (random() < 0.5)))
        else:
            i, j = min(i, j), max(i, j) + 1
            size = 1 + int(random() * min(most, j - i - 1))
            cut = i + size if random() < 0.5 else j - size
            batches[i:j] = batches[cut:j] + batches[i:cut]
    order = order.copy()
    order[begin:end] = [job for batch in batches for job in batch]
    return order


def crossed(first: Ints, second: Ints, random: Draw) -> Ints:
    """A long run of the first order stays in its places, and the other jobs follow the second order around it."""
    low, span = _window(len(first), int(len(first) * (0.3 + 0.4 * random())), random)
    run = first[low : low + span]
    others = second[~np.isin(second, run)]
    return np.concatenate((others[:low], run, others[low:]))


def _window(size: int, span: int, random: Draw) -> tuple[int, int]:
    """Its first place and its length. The ends of the order are hit as often as the middle."""
    span = min(span, size)
    return min(max(int(random() * (size + span)) - span, 0), size - span), span
