"""Makes every path keep a row, by splitting each node by the row's sum so far.

Sums that can no longer break the row are merged into one copy, and only copies on a path within the limit are made. A
count of late jobs, a position or a time lag has few sums that matter at any one node.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Mask
from tardiness.bounds.path.copies import MOST_COPIES, OUT_OF_ARCS, OUT_OF_NODES, TOO_MANY_COPIES, Copies, copied
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.ranking import magnitude
from tardiness.bounds.path.runs import FAR, NEAR, Rates
from tardiness.bounds.path.terms import TIMED
from tardiness.problem.rules import Row
from tardiness.search.jit import kernel, light_kernel
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_SLOTS = 2 * MOST_COPIES
_SAFE = -FAR  # the sum of a copy from which no path breaks the row


class _Weights(NamedTuple):
    """An arc (u, v) adds `node[v]` + `pair[job[v], job[u]]` to the sum, which must end at or below `limit`."""

    node: Ints
    pair: Ints
    limit: int
    least: Ints
    most: Ints
    """What the paths from each node on can still add."""


def needed_jobs(row: Row, facts: Facts, fixed: Mask) -> list[int]:
    """Jobs that every path has to hold once, besides the `fixed` ones, before nodes can tell the row's terms."""
    needed = {q.job for q, _ in row.terms if q.kind == "position" and not fixed[q.job]}
    pairs = [(q.job, q.other) for q, _ in row.terms if q.kind == "before" and facts.span(q) == (0, 1)]
    while pairs := [pair for pair in pairs if not any(fixed[j] or j in needed for j in pair)]:
        needed.add(int(np.bincount(np.ravel(pairs)).argmax()))
    return sorted(needed)


def refine(
    graph: ArcGraph, row: Row, facts: Facts, fixed: Mask, prices: Ints, limit: int, most: int, search: Search
) -> ArcGraph | None:
    """The new graph, or None if it would have more than `most` arcs, or a limit is in the way. Follows `prune`."""
    arcs, count = graph.arcs, len(graph.ahead)
    if magnitude(facts.problem, row) * count >= NEAR:
        return None
    weights = _weights(graph, row, facts, fixed)
    own = arcs.cost - graph.padded(prices, 0)[arcs.job]
    copier = partial(_copy, arcs, weights, own, graph.behind, limit, np.full((3, _SLOTS), -1))
    return copied(graph, copier, most, search)


def _weights(graph: ArcGraph, row: Row, facts: Facts, fixed: Mask) -> _Weights:
    n, job, limit = graph.n, graph.arcs.job, row.limit
    rates, pair = Rates(*np.zeros((len(TIMED), n), np.int64)), np.zeros((n + 1, n + 1), np.int64)
    until: dict[int, Ints] = {}  # for a fixed job: what each job adds if it ends while that one is still to come
    flat = np.zeros(n, np.int64)
    for quantity, value in row.terms:
        kind, j, other = quantity
        if kind in TIMED:
            rates[TIMED.index(kind)][j] += value
        elif kind == "directly_before":
            pair[other, j] += value
        elif kind == "position":
            until.setdefault(j, np.zeros(n, np.int64))[:] += value
            limit -= value
        elif (span := facts.span(quantity))[0] == span[1]:
            limit -= value * span[0]
        elif fixed[other]:
            until.setdefault(other, np.zeros(n, np.int64))[j] += value
        else:
            until.setdefault(j, np.zeros(n, np.int64))[other] -= value
            flat[other] += value
    # Every job has one job or the start before it. So no path gains by repeating a pair, such as one inside a block.
    lowest = pair.min(axis=1)
    pair -= lowest[:, None]
    node = graph.amounts(rates) + graph.padded(flat, 0)[job]
    for j, adds in until.items():
        node += graph.padded(adds, 0)[job] * ~graph.done(j)
    stands_for = np.concatenate((np.arange(n + 1), graph.leader))
    by_code = np.zeros((len(stands_for),) * 2, np.int64)
    by_code[:n] = pair[:n, stands_for]
    weights = _Weights(node, by_code, limit - int(lowest.sum()), np.full(len(job), FAR), np.full(len(job), -FAR))
    _extremes(graph.arcs, weights)
    return weights


@kernel
def _extremes(arcs: Arcs, weights: _Weights) -> None:
    job, _, _, first, tail = arcs
    node, pair, _, least, most = weights
    least[-1] = most[-1] = 0
    for v in range(len(job) - 1, 0, -1):
        for k in range(first[v], first[v + 1]):
            u = tail[k]
            added = node[v] + pair[job[v], job[u]]
            least[u], most[u] = min(least[u], least[v] + added), max(most[u], most[v] + added)


@light_kernel
def _copy(
    arcs: Arcs,
    weights: _Weights,
    own: Ints,
    behind: Ints,
    limit: int,
    slots: Ints,
    new: Arcs,
    copies: Copies,
    begin: int,
    stop: int,
) -> tuple[int, int]:
    """A `Copier` whose states are sums.

    Rows 0 and 2 of `slots` are a hash table of sums: a copy, and its node. Row 1 counts and then places its arcs.
    """
    job, end, cost, first, tail = arcs
    begins, total, ahead = copies
    for slot in range(_SLOTS):
        slots[2, slot] = -1
    for v in range(begin, stop):
        oldest = made = np.int64(begins[v])
        room, written = limit - behind[v], np.int64(new.first[made])
        if made + MOST_COPIES + 2 > len(total):
            return v, OUT_OF_NODES
        for filling in (False, True):
            for k in range(first[v], first[v + 1]):
                u = tail[k]
                added = weights.node[v] + weights.pair[job[v], job[u]]
                for c in range(begins[u], begins[u + 1]):
                    value = total[c] + added
                    if ahead[c] > room or value + weights.least[v] > weights.limit:
                        continue
                    if value + weights.most[v] <= weights.limit:
                        value = _SAFE
                    slot = (value * 40_503 >> 4) & (_SLOTS - 1)
                    while slots[2, slot] == v and total[slots[0, slot]] != value:
                        slot = (slot + 1) & (_SLOTS - 1)
                    if slots[2, slot] != v:
                        if made - oldest == MOST_COPIES:
                            return v, TOO_MANY_COPIES
                        slots[0, slot], slots[2, slot] = made, v
                        total[made], ahead[made], slots[1, made - oldest] = value, FAR, 0
                        made += 1
                    target = slots[0, slot]
                    if filling:
                        new.tail[slots[1, target - oldest]] = c
                    slots[1, target - oldest] += 1
                    ahead[target] = min(ahead[target], ahead[c] + own[v])
            if not filling:
                if v == len(job) - 1 and made == oldest:  # the sink stays, even without arcs
                    slots[1, 0], made = 0, made + 1
                for target in range(oldest, made):
                    slots[1, target - oldest], written = written, written + slots[1, target - oldest]
                    new.job[target], new.end[target], new.cost[target] = job[v], end[v], cost[v]
                    new.first[target + 1] = written
                if written > len(new.tail):
                    return v, OUT_OF_ARCS
        begins[v + 1] = made
    return stop, 0
