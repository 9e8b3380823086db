"""Warm starts: build an order, repair it, and improve it."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from tardiness.heuristics import dispatch, mdd, priority
from tardiness.heuristics.local.moves import Moves
from tardiness.heuristics.local.openings import counted_late, fewest_late, openings
from tardiness.heuristics.local.repair import mended
from tardiness.heuristics.local.teams import by_windows, has_windows, moves_for, side_by_side
from tardiness.heuristics.local.walk import Effort, Walk
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search
from tardiness.search.timing import best_ends, is_feasible, order_cost

_ATC_SIZES = range(200, 5_001)  # below, one descent does better for less; above, n² steps are no longer quick
_HARD_TO_KEEP = Feature.RELEASES | Feature.BREAKS | Feature.SETUPS | Feature.RULES
_REPAIR_WORK = 10**8
_DESCENT_WORK = 2 * 10**8
_CREDIT = "local search"

_MOVES: WeakKeyDictionary[Search, Moves] = WeakKeyDictionary()  # with their tables, and the prices learnt so far


def default_order(problem: Scaled, search: Search) -> tuple[str, Ints]:
    """The cheapest order of a few dispatch rules, and the rule's name. It may break side constraints."""
    orders = {"edd": dispatch.edd(problem, search)}
    if not problem.has(Feature.WEIGHTS):
        orders["mdd"] = mdd.basic(problem, search)
    else:
        orders["wspt"] = dispatch.wspt(problem, search)
        if problem.n in _ATC_SIZES:
            with search.share(0.5):
                orders["atc"] = priority.atc(problem, search)
    return min(orders.items(), key=lambda item: order_cost(problem, item[1]))


def offer_repaired(problem: Scaled, search: Search, order: Ints) -> None:
    """Offer the order or, if it breaks a constraint or rule, a feasible one near it. There may be none to offer."""
    if search.offer(order) or (search.order is not None and np.array_equal(order, search.order)):
        return
    if _is_feasible(problem, order):
        return
    # A count of late jobs gives a descent no slope to follow, so kicks are kept for an order that is made for it.
    counted, kicks = counted_late(problem), min(problem.n**2, 300)
    tries = [(order, 0), (fewest_late(problem, counted), kicks)] if counted.any() else [(order, kicks)]
    for first, kicks in tries:
        if (near := mended(problem, first)) is None:
            return
        if _is_feasible(problem, near):
            search.offer(near)
            return
        cost = search.cost
        if problem.has(_HARD_TO_KEEP):  # otherwise Smith's rule fails only if there is no schedule
            with search.share(1 if kicks else 0.5):
                Walk(search, _moves(problem, search), Effort(kicks, _REPAIR_WORK, until_feasible=True)).run(near)
        if search.cost < cost:
            return


def polish(problem: Scaled, search: Search, effort: float) -> None:
    """Improve the search's schedule by an amount of local search that suits its size; 0 is one descent."""
    if search.order is None:
        return
    n = problem.n
    offer_openings(problem, search)
    kicks = effort * (n + n * n / 40) * (5 if problem.has(Feature.SETUPS) and n > 8 else 1)
    explore(problem, search, search.order, Effort(kicks, _DESCENT_WORK, idle_work=effort * 2 * 10**7))


def persist(problem: Scaled, search: Search, work: int) -> None:
    """Go on with the local search for so much work. Calls with different amounts take different ways."""
    if search.order is not None and search.settings.polish and not search.closed:
        with search.credit(_CREDIT):
            Walk(search, _moves(problem, search), Effort(work=work), search.settings.seed + work).run(search.order)


def improve(problem: Scaled, search: Search, order: Ints, as_priorities: bool = False) -> None:
    """Descend from any order, or from the dispatch with these priorities, and offer the result."""
    if as_priorities:
        explore(problem, search, dispatch.without_delay(problem, search, order), Effort(0, _DESCENT_WORK))
    else:
        explore(problem, search, order, Effort(0))


def explore(problem: Scaled, search: Search, order: Ints, effort: Effort, threads: int = 1) -> None:
    """Iterated local search from any order. Threads share the effort, each with a walk of its own."""
    if search.closed or (first := mended(problem, order)) is None:
        return
    moves, cost = _moves(problem, search), search.cost
    with search.credit(_CREDIT):
        if effort.kicks and has_windows(moves):
            Walk(search, moves, Effort(0, min(effort.work, _DESCENT_WORK) / 4)).run(first)
            if search.order is not None:
                by_windows(search, moves, effort)
                return
        if threads == 1:
            Walk(search, moves, effort).run(first)
            return
        Walk(search, moves, Effort(0, _DESCENT_WORK)).run(first)
        first = search.order if search.order is not None and search.cost < cost else first
        side_by_side(search, [(problem, first)] * threads, effort.shared_by(threads), search.settings.seed * threads)


def offer_openings(problem: Scaled, search: Search) -> None:
    """Offer the orders that are made for this kind of problem."""
    if search.closed or search.stopped():
        return
    with search.credit(_CREDIT):
        for opening in openings(problem, search):
            if (order := mended(problem, opening)) is not None:
                search.offer(order)


def _moves(problem: Scaled, search: Search) -> Moves:
    moves = _MOVES.get(search)
    if moves is None or moves.problem is not problem:
        moves = _MOVES[search] = moves_for(problem)
    return moves


def _is_feasible(problem: Scaled, order: Ints) -> bool:
    return not problem.has(Feature.SIDE_CONSTRAINTS) or is_feasible(problem, order, best_ends(problem, order))
