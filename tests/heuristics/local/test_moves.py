import math
from itertools import permutations
from random import Random

import numpy as np
import pytest

import tardiness as td
from tardiness.heuristics.local import kicks
from tardiness.heuristics.local.block_moves import BlockMoves
from tardiness.heuristics.local.dynasearch import Dynasearch
from tardiness.heuristics.local.moves import unexamined
from tardiness.heuristics.local.repair import mended
from tardiness.search.scaling import scale as scaled
from tardiness.search.timing import best_ends, is_feasible, order_cost
from tests.oracle import random_instance, with_families, with_other_costs, with_side_constraints
from tests.rule_oracle import random_rules


def descend(moves, order, reach=None):
    """The value at which a look at every job finds nothing, and prices have had their turn."""
    examined, settled = unexamined(len(order)), False
    while not settled:
        value, _, settled = moves.step(order, examined, reach or len(order), math.inf)
    return value


def neighbours(order):
    for i, j in permutations(range(len(order)), 2):
        swapped = order.copy()
        swapped[[i, j]] = order[[j, i]]
        yield swapped
        yield np.insert(np.delete(order, i), j, order[i])


def feasible(problem, order):
    return is_feasible(problem, order, best_ends(problem, order))


def mixed(kind, seed):
    instance = random_instance(seed, True, max_jobs=8)
    if kind != "plain" and seed % 3:
        instance = with_side_constraints(instance, seed) if seed % 3 == 1 else with_families(instance, seed)
    if kind == "penalties" or (kind == "rules" and seed % 4 == 0):
        instance = with_other_costs(instance, seed, ("penalties",))
    return scaled(
        instance, random_rules(instance, seed, ("order", "limits")) if kind == "rules" and len(instance) > 1 else ()
    )


@pytest.mark.parametrize("kind", ["plain", "constraints", "penalties", "rules"])
def test_the_bounds_skip_no_better_swap_or_insertion(kind, scale):
    """Release dates and waiting are left out: there some moves are skipped on a guess."""
    checked = 0
    for seed in range(35 * scale):
        problem = mixed(kind, seed)
        order = mended(problem, np.random.default_rng(seed).permutation(problem.n))
        if order is None or problem.r.any() or problem.waiting_pays:
            continue
        moves = Dynasearch(problem) if kind == "plain" else BlockMoves(problem)
        for _ in range(9):
            before, value = order.copy(), descend(moves, order)
            if (before == order).all() and value < moves.infeasible:
                assert not any(order_cost(problem, x) < value and feasible(problem, x) for x in neighbours(order)), seed
                checked += 1
                break
    assert checked > 15 * scale


@pytest.mark.parametrize(("moves", "releases"), [(Dynasearch, False), (BlockMoves, False), (BlockMoves, True)])
def test_the_value_of_a_step_is_the_cost(moves, releases, scale):
    for seed in range(100 * scale):
        instance = random_instance(seed, True, releases, max_jobs=30)
        if moves is BlockMoves and seed % 2:
            instance = with_other_costs(with_families(instance, seed), seed, ("penalties",))
        problem = scaled(instance)
        order = np.random.default_rng(seed).permutation(problem.n)
        before, value = order_cost(problem, order), descend(moves(problem), order, 1 + seed % 30)
        assert sorted(order) == list(range(problem.n))
        assert value == order_cost(problem, order) <= before


def test_with_earliness_the_best_order_costs_no_more_than_was_said(scale):
    for seed in range(100 * scale):
        instance = with_other_costs(random_instance(seed, True, seed % 2, max_jobs=25), seed, ("earliness",))
        problem = scaled(with_side_constraints(instance, seed, ("breaks", "setups")) if seed % 3 else instance)
        order, moves = np.random.default_rng(seed).permutation(problem.n), BlockMoves(problem)
        before, value = order_cost(problem, order), descend(moves, order)
        assert order_cost(problem, moves.best) <= moves.least <= value <= before


def test_block_moves_keep_dense_precedences(scale):
    """A block may hold a job's nearest successor and still must not pass a farther one."""
    for seed in range(100 * scale):
        instance = with_side_constraints(random_instance(seed, True, max_jobs=14), seed, ("setups",))
        rng = np.random.default_rng(seed)
        arcs = [(a, b) for a in instance.ids for b in instance.ids if a < b and rng.random() < 0.25]
        problem = scaled(instance.replace(precedences=arcs))
        order = np.arange(problem.n)
        descend(BlockMoves(problem), order)
        assert feasible(problem, order)


def test_a_long_batch_moves_whole():
    """Any part of it would cost two changeovers more than it gains."""
    changeovers = {("a", "b"): 500, ("b", "a"): 500}
    instance = td.Instance(
        [1] * 40, [0] * 40, [2] * 20 + [3] * 20, family=list("a" * 20 + "b" * 20), changeovers=changeovers
    )
    order = np.arange(40)
    descend(BlockMoves(scaled(instance)), order)
    assert order[:20].min() == 20


def test_kicks_keep_every_job():
    random, changed = Random(0).random, 0
    for n in range(1, 60):
        order, family = np.arange(n), np.sort(np.random.default_rng(n).integers(0, 1 + n // 2, n + 1))
        for kicked in (
            kicks.swapped(order, 3, 10, random),
            kicks.batches_moved(order, family, 3, 10, random),
            kicks.crossed(order, order[::-1], random),
        ):
            assert sorted(kicked) == order.tolist()
            changed += (kicked != order).any()
    assert changed > 150
