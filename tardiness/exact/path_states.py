"""A dynamic programme over sets of jobs in exact time, cut down by the path bound on a coarse clock.

A state is a set of jobs done first, with its end and its cost. A job extends it only if the known precedences and
windows allow, and if the cost so far plus the bound on the rest can still beat the best schedule.

States are made in falling order of rank from the last job back. So when two tie, the one that is kept is the one
that the canonical schedule (see `bounds.path.ranking`) would use.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.coarse import CoarseNodes
from tardiness.bounds.path.dominance import next_end
from tardiness.bounds.path.nodes import FAR
from tardiness.bounds.path.sets import Bits, as_bits
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints

_STATES_A_CALL = 100_000
_MOST_IN_A_LAYER = 2**24  # growing a larger one would take too long to stop on time
_MIX = np.uint64(0x9E3779B97F4A7C15)


class _Layer(NamedTuple):
    """The states with equally many jobs. A state that has been beaten has the estimate FAR."""

    done: Bits
    end: Ints
    cost: Ints
    price: Ints
    """The prices of the jobs still to do."""
    estimate: Ints
    origin: Ints
    """Its state in the layer before, times n, plus its last job."""
    chain: Ints
    """The next state in its hash bucket."""


class _Data(NamedTuple):
    p: Ints
    d: Ints
    w: Ints
    r: Ints
    breaks: Ints
    earliest: Ints
    latest: Ints
    by_latest_start: Ints
    own: Bits
    needs: Bits
    price: Ints
    behind: Ints
    """By coarse time, the shortest path from there on."""
    step: int
    multiplier: int
    divisor: int


def search_states(bound: PathBound, most_states: int | None) -> None:
    """Solve to the end, unless a limit or `most_states` is reached. Follows `on_coarse_nodes`."""
    problem, facts, search, graph = bound.problem, bound.facts, bound.search, bound.graph
    assert isinstance(graph, CoarseNodes)
    n = problem.n
    data = _Data(
        *(problem.p, problem.d, problem.w, problem.r, problem.breaks, facts.earliest, facts.latest),
        by_latest_start=np.argsort(facts.latest - problem.p),
        own=as_bits(np.eye(n, dtype=bool)),
        needs=as_bits(facts.precedes.T),
        price=bound.duals.prices,
        behind=graph.behind.best,
        step=graph.step,
        multiplier=bound.unit.numerator,
        divisor=bound.unit.denominator,
    )
    words = data.own.shape[1]
    layer = _empty(1, words)
    layer.price[0] = total_price = bound.duals.constant
    origins: list[Ints] = []
    for _ in range(n):
        limit, kept = bound.limit + total_price, sum(map(len, origins))
        new, buckets, count = _empty(64, words), np.full(64, -1), 0
        for j in range(n - 1, -1, -1):
            k = 0
            while k < len(layer.end):
                k, count = _extend(
                    data, j, layer, k, min(k + _STATES_A_CALL, len(layer.end)), new, count, buckets, limit
                )
                if search.stopped():
                    return
                if count == len(buckets):
                    size = 8 * kept + (3 * count + len(layer.end)) * 8 * (words + 7)
                    if kept + count > (most_states or FAR) or count >= _MOST_IN_A_LAYER or not search.fits(size):
                        return
                    new = _Layer._make(np.concatenate((array, array)) for array in new)
                    buckets = np.full(2 * count, -1)
                    _rehash(new.done, new.chain, count, buckets)
        alive = np.flatnonzero(new.estimate[:count] < FAR)
        layer = _Layer._make(array[alive] for array in new)
        origins.append(layer.origin)
        search.count("states", len(alive))
        bound.report(int(layer.estimate.min(initial=FAR)))
        if bound.done:
            return

    order, state = [], int(layer.cost.argmin())
    for origin in reversed(origins):
        state, j = divmod(int(origin[state]), n)
        order.append(j)
    search.offer(bound.ranking.jobs[order[::-1]])
    search.raise_bound(min(bound.ranking.offset + int(layer.cost.min()), search.cost))


def _empty(size: int, words: int) -> _Layer:
    return _Layer(np.zeros((size, words), np.uint64), *(np.zeros(size, np.int64) for _ in range(6)))


@kernel
def _bucket(done: Bits, k: int, size: int) -> int:
    mixed = np.uint64(0)
    for x in range(done.shape[1]):
        mixed = (mixed ^ done[k, x]) * _MIX
        mixed = (mixed ^ (mixed >> np.uint64(32))) * _MIX
    return int(np.int64(mixed >> np.uint64(32))) & (size - 1)


@kernel
def _rehash(done: Bits, chain: Ints, count: int, buckets: Ints) -> None:
    for k in range(count):
        slot = _bucket(done, k, len(buckets))
        chain[k], buckets[slot] = buckets[slot], k


@kernel
def _extend(
    data: _Data, j: int, old: _Layer, begin: int, stop: int, new: _Layer, count: int, buckets: Ints, limit: int
) -> tuple[int, int]:
    """Append job j to states begin..stop − 1. Returns where it stopped, early if `new` is full, and its size."""
    p, own, needs, latest = data.p, data.own, data.needs, data.latest
    words = own.shape[1]
    for k in range(begin, stop):
        if count == len(buckets):
            return k, count
        unfit = np.uint64(0)
        for x in range(words):
            unfit |= (old.done[k, x] & own[j, x]) | (needs[j, x] & ~old.done[k, x])
            new.done[count, x] = old.done[k, x] | own[j, x]
        if unfit:
            continue
        end = next_end(p, data.r, data.breaks, old.end[k], j)
        if end < data.earliest[j] or end > latest[j]:
            continue
        cost, price = old.cost[k] + data.w[j] * max(end - data.d[j], 0), old.price[k] - data.price[j]
        estimate = cost * data.multiplier // data.divisor + data.behind[end // data.step] + price
        for i in data.by_latest_start:  # the most pressing job that is left must still fit its window
            if not new.done[count, i >> 6] & own[i, i >> 6]:
                estimate = estimate if end + p[i] <= latest[i] else FAR
                break
        slot = _bucket(new.done, count, len(buckets))
        rival = buckets[slot]
        while rival >= 0 and estimate <= limit:
            same = True
            for x in range(words):
                same &= new.done[rival, x] == new.done[count, x]
            if same and new.end[rival] <= end and new.cost[rival] <= cost:
                estimate = FAR
            elif same and end <= new.end[rival] and cost < new.cost[rival]:
                new.estimate[rival] = FAR
            rival = new.chain[rival]
        if estimate <= limit:
            new.end[count], new.cost[count], new.price[count], new.estimate[count] = end, cost, price, estimate
            new.origin[count], new.chain[count], buckets[slot] = k * len(p) + j, buckets[slot], count
            count += 1
    return stop, count
