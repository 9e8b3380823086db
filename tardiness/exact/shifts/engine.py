"""Fills the shifts from the last to the first, always going on where the bound is least.

A node has a shift that is being filled from its end, the jobs that were left when that began, and those that are left
now. Its bound is what the later shifts cost, plus the least that this one's jobs can, plus the relaxed optimum of the
jobs that are left (see `orders`). Once those could fit into the earlier shifts, this one may be closed, in its best
order. A node that reaches the first shift is a schedule, and its bound is its cost.

A shift is not closed while a job that is left would fit at its end and cost nothing there. Moving that job raises no
cost, and it can happen only so often.

Nodes that agree in shift and sets have the same continuations, so only the cheapest stays. No node's bound is above
that of a later one on its way that begins a shift. So when such a node's turn comes, no cheaper way to it is left.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.exact.memory import is_crowded, new_table, records, row_of, with_room
from tardiness.exact.shifts.orders import UNFINISHED, Stack, best_order, least_cost, new_stack
from tardiness.exact.shifts.prices import BYTES_A_PAIR, Paths, tuned_paths
from tardiness.exact.shifts.shop import Shop, cost_in, shop_of
from tardiness.search.jit import Records, helper, kernel
from tardiness.search.method import INT64_COST
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import earliest_ends

_EFFORT_A_CALL = 20_000
_FIRST_ROWS = 2**12
_STRIDE = 64  # a node's bound is raised by this part of itself at a time, as most need not be known better


def solve(problem: Scaled, search: Search, budget: int = NO_COST) -> None:
    """It gives up when it has looked at about `budget` nodes and sets."""
    if search.closed or search.stopped() or not search.fits(BYTES_A_PAIR * problem.n**2):
        return
    shop, every = shop_of(problem), (1 << problem.n) - 1
    ends = earliest_ends(problem, np.argsort(problem.d)) if search.ends is None else search.ends
    paths, stack, last = tuned_paths(problem, shop, search, ends), new_stack(problem.n), len(shop.room) - 1
    bound = min(max(int(paths.labels.best[-1] + paths.price.sum()), 0), INT64_COST)
    search.raise_bound(min(bound, search.cost))
    table, heap, size = new_table(_FIRST_ROWS), records(_FIRST_ROWS, "bound to_go shift begun_with left cost"), 1
    heap[0] = bound, 0, last, every, every, 0
    table[row_of(table, every, every, last)]["value"] = 0
    while not search.closed and budget > 0 and not search.stopped():
        if 2 * size > len(heap):
            if not search.fits(table.nbytes + 3 * heap.nbytes):
                return
            heap = np.concatenate((heap, heap))
        if (roomy := with_room(table, search, heap.nbytes)) is None:
            return
        table, stack.effort[0] = roomy, _EFFORT_A_CALL
        size, bound, found = _search(shop, paths, table, stack, heap, size, min(search.cost, INT64_COST + 1))
        search.count("states", spent := _EFFORT_A_CALL - int(stack.effort[0]))
        budget -= spent
        if found:
            search.offer(_order(table, int(heap[0]["left"]), last))
        search.raise_bound(bound if size else search.cost)
        if found:
            return


def _order(table: Records, jobs: int, last: int) -> Ints:
    """The schedule that leaves these jobs for the first shift."""
    order = best_order(table, jobs, 0)
    for shift in range(last):
        fewer, jobs = jobs, int(table[row_of(table, jobs, jobs, shift)]["link"])
        order += best_order(table, jobs ^ fewer, shift + 1)
    return np.array(order, np.int64)


@kernel
def _search(
    shop: Shop, paths: Paths, table: Records, stack: Stack, heap: Records, size: int, ceiling: int
) -> tuple[int, int, bool]:
    """Work on nodes below the ceiling. Returns how many are left, a bound on them, and whether the first is optimal.

    A node's row of the table holds its cost. If it begins a shift, its `link` is the set that the next was begun with.
    """
    p, n, floor = shop.jobs.p, len(shop.jobs.p), 0
    while size and stack.effort[0] > 0 and size + n + 2 < len(heap) and not is_crowded(table):
        stack.effort[0] -= 1
        node = heap[0]
        bound, to_go, k, begun_with, left, cost = (
            node.bound,
            node.to_go,
            node.shift,
            node.begun_with,
            node.left,
            node.cost,
        )
        floor = max(floor, min(bound, ceiling))
        work = load = cells = prices = 0
        for j in range(n):
            mine = left >> j & 1
            work, cells, prices = work + mine * p[j], cells + mine * paths.cells[j], prices + mine * paths.price[j]
            load += ((begun_with ^ left) >> j & 1) * p[j]

        # Raise the bound: first by the jobs that are left, and then, if the shift may close, by its own.
        closing, aim = work <= shop.before[k], min(bound + bound // _STRIDE + 1, ceiling)
        jobs, shift, front, known = left, 0, 0, cost
        raised = ceiling if cost > table[row_of(table, left, begun_with, k)].value else 0
        for turn in range(1 + closing):
            if max(raised, bound) < ceiling and raised <= bound:
                value = least_cost(shop, paths, table, stack, jobs, shift, front, aim - known)
                if value == UNFINISHED:
                    return size, floor, False
                later, raised = table[row_of(table, begun_with, begun_with, k)].value, known + value
                cost = later + value if turn else cost
                jobs, shift, front, known = begun_with ^ left, k, left, later + value
        node.bound = max(raised, bound)
        expanding = raised <= bound < ceiling
        if expanding and not k:
            return size, floor, True
        if expanding or node.bound >= ceiling:
            size -= 1
            heap[0] = heap[size]
        _sink(heap, size)

        for j in range(n + 1 if expanding else 0):  # each job next, and last the closing of the shift
            shift, began, jobs, total, estimate = k - 1, left, left, cost, raised if closing else ceiling
            if j < n:
                if not left >> j & 1:
                    continue
                closing &= shop.fitting[0, j] < k
                if load + p[j] > shop.room[k]:
                    continue
                closing &= cost_in(shop, k, shop.before[k] + load, j) > 0
                shift, began, jobs, total = k, begun_with, left ^ 1 << j, cost + cost_in(shop, k, work - p[j], j)
                estimate = total + max(prices - paths.price[j] + paths.labels.best[cells - paths.cells[j]], 0)
            if estimate < ceiling:
                entry = table[row_of(table, jobs, began, shift)]
                if not 0 <= entry.value <= total:
                    entry.value, entry.link, node = total, begun_with, heap[size]
                    node.bound, node.to_go, node.shift = estimate, to_go - (1 if j < n else n), shift
                    node.begun_with, node.left, node.cost = began, jobs, total
                    place, size = size, size + 1
                    while place and _lift(heap, place):
                        place = (place - 1) >> 1
    return size, floor, False


@helper
def _goes_first(node: Any, other: Any) -> bool:
    """Of two with the same bound, the one nearer to a whole schedule does."""
    return node.bound < other.bound + (node.to_go < other.to_go)


@helper
def _lift(heap: Records, place: int) -> bool:
    """Swap a node with its parent if it goes first. The last record is spare."""
    parent = (place - 1) >> 1
    if not _goes_first(heap[place], heap[parent]):
        return False
    heap[-1] = heap[place]
    heap[place] = heap[parent]
    heap[parent] = heap[-1]
    return True


@helper
def _sink(heap: Records, size: int) -> None:
    child = 1
    while child < size:
        child += child + 1 < size and _goes_first(heap[child + 1], heap[child])
        if not _lift(heap, child):
            break
        child = 2 * child + 1
