import csv
from dataclasses import replace

import numpy as np
import pytest

import tardiness as td
from tardiness.heuristics.local.block_moves import BlockMoves
from tardiness.heuristics.local.moves import unexamined
from tardiness.search.scaling import scale as scaled
from tardiness.search.timing import best_ends, order_cost
from tests.oracle import VARIANTS, optimum, random_instance


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_small_instances_are_solved_without_a_time_limit(weights, releases, scale):
    instances = [random_instance(seed, weights, releases, max_jobs=8) for seed in range(60 * scale)]
    hits = sum(td.solve(instance, "ils", time_limit=None).objective == optimum(instance) for instance in instances)
    assert hits >= 0.995 * len(instances)


@pytest.mark.parametrize(("folder", "prefix", "stride"), [("orlib", "wt40", 12), ("release", "w40", 3)])
def test_reaches_published_optima(shared, folder, prefix, stride):
    with (shared / "data" / folder / "optima.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(prefix)][::stride]
    found = [td.solve(td.read(shared / "data" / folder / row["file"], index=int(row["index"])), "ils") for row in rows]
    assert [result.objective for result in found] == [int(row["optimum"]) for row in rows]


def test_the_seed_fixes_the_schedule():
    instance = td.generate_chu(25, 0.5, 0.5, max_weight=3)
    first, second = (td.solve(instance, "ils", seed=3, time_limit=None).schedule for _ in range(2))
    assert first == second


def test_starts_from_the_warm_start():
    """Every order costs the same here, so the given one comes back."""
    instance = td.Instance([2] * 6, [0] * 6)
    assert td.solve(instance, "ils", warm_start=[3, 1, 6, 2, 5, 4]).schedule.sequence == [3, 1, 6, 2, 5, 4]


@pytest.mark.parametrize("generate", [td.generate_fisher, td.generate_chu])
def test_a_time_limit_ends_a_large_search(generate):
    instance = generate(5_000, max_weight=10)
    result = td.solve(instance, "ils", time_limit=0.3)
    assert result.stopped_by == "time"
    assert result.objective <= td.solve(instance, "wspt").objective


@pytest.mark.parametrize("release", [0, 10**14 + 1])
def test_huge_numbers(release):
    processing = [10**15 + k for k in (7, 1, 5, 3)] + [2]
    instance = td.Instance(processing, [3, 10**15, -(10**15), 0, 5], [9, 1, 4, 7, 2], [0, 0, 0, release, 0])
    assert td.solve(instance, "ils").objective == optimum(instance)


def test_empty_tables_of_rules_change_nothing():
    """A relaxed problem with earliness has them, to share the kernels of the problem that it came from."""
    jobs = td.generate_chu(12, max_weight=5).replace(earliness_weight=[1, 2, 3] * 4, breaks=[(20, 25)])
    problem, outcomes = scaled(jobs), []
    for each in (problem, replace(problem, had_rules=True)):
        moves, order, examined = BlockMoves(each), np.arange(12), unexamined(12)
        value, _, settled = moves.step(order, examined, 12, 1)
        outcomes.append((value, settled, order.tolist(), best_ends(each, order).tolist()))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0] < order_cost(problem, np.arange(12))
