"""Warm starts: build an order, repair it, and improve it."""

from __future__ import annotations

import numpy as np

from tardiness.heuristics import dispatch, mdd, priority
from tardiness.heuristics.local.block_moves import BlockMoves
from tardiness.heuristics.local.dynasearch import Dynasearch
from tardiness.heuristics.local.repair import Precedences, fewest_late, from_the_back, within_deadlines
from tardiness.heuristics.local.rule_moves import RuleMoves
from tardiness.heuristics.local.walk import Effort, Walk
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search
from tardiness.search.timing import earliest_ends, is_feasible, order_cost, places

_ATC_SIZES = range(200, 5_001)  # below, one descent does better for less; above, n² steps are no longer quick
_MANY_JOBS = 200
_IDLE_TIME = Feature.RELEASES | Feature.BREAKS | Feature.SETUPS
_BEYOND_DYNASEARCH = _IDLE_TIME | Feature.DEADLINES | Feature.PRECEDENCES
_REPAIR_WORK = 10**8
_DESCENT_WORK = 2 * 10**8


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
    if _is_feasible(problem, order) or (mended := _mended(problem, order)) is None:
        return
    if _is_feasible(problem, mended):
        search.offer(mended)
        return
    effort = Effort(kicks=min(problem.n**2, 300), work=_REPAIR_WORK, until_feasible=True)
    if problem.rows:
        _repair_for_rules(problem, search, mended, effort)
    elif problem.has(_IDLE_TIME):  # otherwise Smith's rule fails only if there is no schedule
        Walk(problem, search, BlockMoves(problem), effort).run(mended)


def polish(problem: Scaled, search: Search, effort: float) -> None:
    """Improve the search's schedule by an amount of local search that suits its size; 0 is one descent."""
    if search.order is None:
        return
    n = problem.n
    offer_backward_rule(problem, search)
    kicks = effort * (n + n * n / 40) * (5 if problem.has(Feature.SETUPS) and n > 8 else 1)
    explore(problem, search, search.order, Effort(kicks, _DESCENT_WORK, idle_work=effort * 2 * 10**7))


def improve(problem: Scaled, search: Search, order: Ints, kicks: int) -> None:
    """Descend from any order, kick it that many times, and offer the best."""
    explore(problem, search, order, Effort(kicks))


def explore(problem: Scaled, search: Search, order: Ints, effort: Effort) -> None:
    """Iterated local search from any order, with the moves that suit the problem."""
    if search.closed or (mended := _mended(problem, order)) is None:
        return
    moves = BlockMoves(problem) if problem.has(_BEYOND_DYNASEARCH) else Dynasearch(problem)
    if not problem.rows:
        Walk(problem, search, moves, effort).run(mended)
        return
    # Moves under rules are slow, so they start from a good order without rules, and then from the given one.
    with search.share(0.25):
        free = Walk(problem, search, moves, effort._replace(kicks=min(effort.kicks, problem.n))).run(mended)
    cost, rule_moves = search.cost, RuleMoves(problem)
    with search.share(0.5):
        Walk(problem, search, rule_moves, effort._replace(kicks=0)).run(free)
    Walk(problem, search, rule_moves, effort).run(
        search.order if search.order is not None and search.cost < cost else mended
    )


def offer_backward_rule(problem: Scaled, search: Search) -> None:
    """For many weighted jobs, offer an order that a descent would take long to reach.

    From the back, a job goes last if it is on time there, and otherwise the one with the least weight per time does.
    """
    if problem.n < _MANY_JOBS or not problem.has(Feature.WEIGHTS) or search.closed or search.stopped():
        return
    jobs = dispatch.by_due_date(problem)
    fallback = places(jobs)[dispatch.by_length_per_weight(problem)]
    ranking = jobs[from_the_back(problem.p[jobs], problem.d[jobs], fallback)]
    if (order := _mended(problem, dispatch.without_delay(problem, search, ranking))) is not None:
        search.offer(order)


def _repair_for_rules(problem: Scaled, search: Search, order: Ints, effort: Effort) -> None:
    """Idle time may be all that the order lacks. A limit on late jobs gets a second try, from an order made for it."""
    moves = RuleMoves(problem)
    counts_late = any(q.kind == "is_tardy" and value > 0 for row in problem.rows for q, value in row.terms)
    for first in (order, _mended(problem, fewest_late(problem)) if counts_late else None):
        if first is None:
            return
        if is_feasible(problem, first, ends := moves.ends(first)):
            search.offer(first, ends)
            return
        cost = search.cost
        with search.share(0.5 if counts_late else 1):
            Walk(problem, search, moves, effort).run(first)
        if search.cost < cost:
            return


def _is_feasible(problem: Scaled, order: Ints) -> bool:
    return not problem.has(Feature.SIDE_CONSTRAINTS) or is_feasible(problem, order, earliest_ends(problem, order))


def _mended(problem: Scaled, order: Ints) -> Ints | None:
    """An order like this one that keeps the precedences, and the deadlines if that is easy. None for a cycle."""
    order = np.ascontiguousarray(order, np.int64)
    if len(problem.precedences):
        precedences = Precedences(problem)
        order = precedences.repaired(order)
        if not precedences.kept_by(order):
            return None
    if problem.has(Feature.DEADLINES) and (earliest_ends(problem, order) > problem.deadline).any():
        return within_deadlines(problem, order)
    return order
