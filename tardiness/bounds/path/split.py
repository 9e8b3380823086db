"""Makes every path hold a few chosen jobs exactly once, by splitting each node by which of them are done.

This is successive sublimation (Ibaraki and Nakamura, 1994; for this problem Tanaka, Fujikuma and Araki, 2009).
Only the copies that may lie on a path within the limit are made, so the graph grows far less than it could.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs
from tardiness.bounds.path.copies import MOST_COPIES, OUT_OF_ARCS, OUT_OF_NODES, Copies, copied
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.runs import FAR
from tardiness.search.jit import light_kernel
from tardiness.search.scaled import Ints
from tardiness.search.state import Search


class _Steps(NamedTuple):
    """By job, as bits of the chosen jobs: itself, those that must be done before it, and those that must not."""

    own: Ints
    needs: Ints
    bars: Ints


def split(
    graph: ArcGraph, chosen: Ints, facts: Facts, prices: Ints, limit: int, most: int, search: Search
) -> ArcGraph | None:
    """The new graph, or None if a limit is in the way. Follows `prune`."""
    n, states = graph.n, 1 << len(chosen)
    bits = 1 << np.arange(len(chosen))
    steps = _Steps(*np.zeros((3, n + 1 + len(graph.leader)), np.int64))
    steps.own[chosen] = bits
    steps.needs[:n], steps.needs[n] = bits @ facts.precedes[chosen], states - 1
    steps.bars[:n] = facts.precedes[:, chosen] @ bits + steps.own[:n]
    tables = graph.arcs, steps, graph.padded(prices, 0), graph.behind, limit, np.zeros((2, states), np.int64)
    return copied(graph, partial(_copy, *tables), most, search)


@light_kernel
def _copy(
    arcs: Arcs,
    steps: _Steps,
    price: Ints,
    behind: Ints,
    limit: int,
    slots: Ints,
    new: Arcs,
    copies: Copies,
    begin: int,
    stop: int,
) -> tuple[int, int]:
    """A `Copier` whose states are sets of the chosen jobs. By state, `slots` has a count of arcs, and a copy."""
    (job, end, cost, first, tail), (begins, state, ahead), one = arcs, copies, np.uint64(1)
    new_job, new_end, new_cost, new_first, new_tail = new
    made = np.uint64(begins[begin])
    written = np.uint64(new_first[made])
    for v in range(np.uint64(begin), np.uint64(stop)):
        if made + MOST_COPIES > len(state):
            return int(np.int64(v)), OUT_OF_NODES
        j, room, oldest, listed = job[v], limit - behind[v], made, written
        needs, tested, own = steps.needs[j], steps.needs[j] | steps.bars[j], cost[v] - price[j]
        best, some, every = FAR, 0, -1
        for k in range(first[v], first[v + one]):
            if 2 * (listed + MOST_COPIES) > len(new_tail) + written:
                return int(np.int64(v)), OUT_OF_ARCS
            for c in range(begins[tail[k]], begins[tail[k] + one]):
                fits = (ahead[c] <= room) & (state[c] & tested == needs)
                new_tail[listed], listed = c, listed + np.uint64(fits)
                best = min(best, ahead[c] if fits else FAR)
                some, every = some | (state[c] if fits else 0), every & (state[c] if fits else -1)
        if some == every or v == len(job) - 1:  # one state, as most nodes have
            state[made], ahead[made], made = some | steps.own[j], best + own, made + one
            new_first[made] = listed
        elif listed > written:
            # Sort the arcs by state, from a copy of them just past their place.
            for x in range(written, listed):
                c = new_tail[x + listed - written] = new_tail[x]
                s = np.uint64(state[c])
                if not slots[0, s]:
                    state[made], ahead[made], slots[1, s], made = s, FAR, made, made + one
                slots[0, s] += 1
            for twin in range(oldest, made):
                s = np.uint64(state[twin])
                new_first[twin + one], slots[0, s] = new_first[twin] + slots[0, s], new_first[twin]
            for x in range(listed, listed + listed - written):
                c = new_tail[x]
                s = np.uint64(state[c])
                new_tail[np.uint64(slots[0, s])], head = c, np.uint64(slots[1, s])
                slots[0, s], ahead[head] = slots[0, s] + 1, min(ahead[head], ahead[c] + own)
            for twin in range(oldest, made):
                slots[0, np.uint64(state[twin])], state[twin] = 0, state[twin] | steps.own[j]
        for twin in range(oldest, made):
            new_job[twin], new_end[twin], new_cost[twin] = j, end[v], cost[v]
        begins[v + one], written = made, listed
    return stop, 0
