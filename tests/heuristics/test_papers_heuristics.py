"""The dispatch rules and the heuristics of the papers, each on an instance worked through its own steps."""

from functools import cache

import numpy as np
import pytest

import tardiness as td
from tardiness.problem.generators import generate_chu, generate_fisher
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tardiness.search.timing import earliest_ends, order_cost
from tardiness.solving.table import METHODS
from tests.oracle import VARIANTS, optimum, random_instance, with_side_constraints

RULES = ["edd", "spt", "wspt", "mdd", "atc", "covert", "ndprtt"]
IMPROVERS = ["mdd-augmented", "alcaide-sicilia", "fry", "holsenback-russell"]
ALL = [*RULES, *IMPROVERS, "wilkerson-irwin", "minukhin"]

FOUR = td.Instance([4, 2, 6, 3], [5, 9, 7, 8])
FOUR_WEIGHTED = FOUR.replace(weight=[1, 1, 6, 2])
TRAP = td.Instance([5, 2, 2, 2], [5, 6, 6, 6])
"""EDD and MDD both begin with the long job and cost 0 + 1 + 3 + 5. With that job last the cost is 6."""


def sequence(instance, method, **options):
    return td.solve(instance, method, polish=False, method_options=options).schedule.sequence


def order(problem, method, **settings):
    return METHODS[method].load()(problem, Search(problem, Settings(**settings))).tolist()


@cache
def small_problem(seed, *variant):
    return scaled(random_instance(seed, *variant, max_jobs=10))


def problems(count, variants=VARIANTS):
    return [small_problem(seed, *variant) for seed in range(count) for variant in variants]


def moved(jobs, place, target):
    rest = jobs[:place] + jobs[place + 1 :]
    return [*rest[:target], jobs[place], *rest[target:]]


def cost(problem, jobs):
    """Of an order of some or all of the jobs, without release dates."""
    return int(problem.w[jobs] @ np.maximum(np.cumsum(problem.p[jobs]) - problem.d[jobs], 0))


def test_the_sorting_rules():
    """The times per weight are 4, 2, 1 and 1.5."""
    assert sequence(FOUR_WEIGHTED, "edd") == [1, 3, 4, 2]
    assert sequence(FOUR_WEIGHTED, "spt") == [2, 4, 1, 3]
    assert sequence(FOUR_WEIGHTED, "wspt") == [3, 4, 2, 1]


def test_mdd():
    """The statistics are 5, 9, 7, 8 at time 0; then 5, 6, 4 at time 4; then 2, 6 at time 7."""
    schedule = td.solve(FOUR, "mdd").schedule
    assert schedule.sequence == [1, 4, 2, 3]
    assert (schedule.max_tardiness, schedule.late_count, schedule.mean_late_tardiness) == (8, 1, 8)


def test_mdd_with_weights():
    """Divided by the weights they are 5, 9, 7/6, 4 at time 0; then 4, 3, 3/2 at time 6; then 4, 2 at time 9."""
    assert sequence(FOUR_WEIGHTED, "mdd") == [3, 4, 2, 1]


def test_atc():
    """Job 2 has no slack and the priority 1/4. Job 1 has exp(−8 / 3k) / 2: 0.13 for k = 2, and 0.38 for k = 10."""
    instance = td.Instance([2, 4], [10, 4])
    assert sequence(instance, "atc") == [2, 1]
    assert sequence(instance, "atc", lookahead=10) == [1, 2]


def test_covert():
    """All ends at 12. Job 2 has the priority 1/4, job 3 has 0, and job 1 has (12 − d) / 10 / 2."""
    assert sequence(td.Instance([2, 4, 6], [8, 4, 13]), "covert") == [2, 1, 3]
    assert sequence(td.Instance([2, 4, 6], [6, 4, 13]), "covert") == [1, 2, 3]


def test_ndprtt():
    """Only job 1 can start at 0. At time 4, PRTT is 4 + 9 for job 2 and 4 + 7 for job 3. Job 4 is waited for."""
    assert sequence(td.Instance([4, 2, 3, 1], [20, 9, 7, 13], release=[0, 1, 1, 12]), "ndprtt") == [1, 3, 2, 4]


def test_mdd_augmented():
    """With job 1 last, the first two jobs would cost 2 instead of 1, three 4 instead of 4, and four 6 instead of 9."""
    assert sequence(TRAP, "mdd") == [1, 2, 3, 4]
    assert sequence(TRAP, "mdd-augmented") == [2, 3, 4, 1]


def test_alcaide_sicilia():
    """Jobs 4, 3 and 2 are tested in vain. Delaying job 1 has the values 1 − 2, 4 − 4 and 9 − 6."""
    result = td.solve(TRAP, "alcaide-sicilia", polish=False)
    assert (result.schedule.sequence, result.statistics["moves"]) == ([2, 3, 4, 1], 1)


def test_holsenback_russell():
    """EDD is 1, 3, 4, 2, and job 2 is 6 late, more than its length. Behind it, job 4 has the net benefit 3 − 2, and
    job 3 has 5 + 6 − 5. Job 1 is no candidate, being shorter than job 3. After job 3 has moved, no other is late."""
    assert sequence(FOUR, "holsenback-russell") == [1, 4, 2, 3]


def test_fry():
    """From EDD, job 3 changes places with job 4 and then with job 2, and the cost falls from 14 to 12 to 8.
    In the trap EDD has no improving interchange, and the best of the nine comes from SPT."""
    assert sequence(FOUR, "fry") == [1, 4, 2, 3]
    assert sequence(TRAP, "fry") == [2, 3, 4, 1]


def test_wilkerson_irwin():
    """Job 1 is scheduled before job 2. At time 6 job 3 beats job 2, and at time 0 also job 1, which jumps back."""
    assert sequence(td.Instance([6, 7, 2], [1, 2, 3]), "wilkerson-irwin") == [3, 1, 2]


def test_minukhin():
    """Rank 2 keeps the paths 21, 23, 24 and 32, and rank 3 keeps 231, 234 and 243. Rank 4 ends in job 1 at cost 6."""
    assert sequence(TRAP, "minukhin") == [2, 3, 4, 1]


def test_minukhins_tie_rules():
    """No job can be late, so every path has length 0 and the rule alone decides."""
    instance = td.Instance([3, 8, 1], [30, 40, 20], [1, 9, 2])
    orders = {"none": [1, 2, 3], "edd": [3, 1, 2], "wspt": [3, 2, 1], "weight": [2, 3, 1]}
    assert {rule: sequence(instance, "minukhin", ties=rule) for rule in orders} == orders


def test_the_heaps_of_mdd_agree_with_the_scan_of_ndprtt(scale):
    for problem in problems(200 * scale, [(False, False), (False, True)]):
        assert order(problem, "mdd") == order(problem, "ndprtt")


def test_mdd_augmented_agrees_with_trying_every_trial_schedule(scale):
    for problem in problems(100 * scale, [(False, False), (True, False)]):
        placed = []
        for j in order(problem, "mdd"):
            placed.append(j)
            trials = [moved(placed, k, len(placed) - 1) for k in range(len(placed) - 1)]
            placed = min([placed, *trials], key=lambda trial: cost(problem, trial))
        assert order(problem, "mdd-augmented") == placed


def test_the_incremental_values_agree_with_costing_every_move(scale):
    for problem in problems(40 * scale, [(False, False), (True, False)]):
        jobs, before = order(problem, "edd"), None
        while jobs != before:
            before, lateness = jobs, np.cumsum(problem.p[jobs]) - problem.d[jobs]
            for k in np.argsort(-lateness, kind="stable").tolist():
                trials = [moved(jobs, k, target) for target in (*range(k, -1, -1), *range(k + 1, problem.n))]
                jobs = min(trials, key=lambda trial: cost(problem, trial))
                if jobs != before:
                    break
        assert order(problem, "alcaide-sicilia") == jobs


@pytest.mark.parametrize("method", ["fry", "wilkerson-irwin"])
def test_no_adjacent_interchange_is_left(method, scale):
    for problem in problems(100 * scale, [(False, False)]):
        jobs = order(problem, method)
        assert all(cost(problem, moved(jobs, k, k + 1)) >= cost(problem, jobs) for k in range(problem.n - 1))


@pytest.mark.parametrize("method", RULES + IMPROVERS)
def test_the_machine_never_waits_while_a_job_is_released(method, scale):
    for problem in problems(60 * scale, [(False, True), (True, True)]):
        jobs = order(problem, method)
        ends = earliest_ends(problem, np.array(jobs))[jobs]
        for k, j in enumerate(jobs):
            assert ends[k] - problem.p[j] == max(ends[k - 1] if k else 0, problem.r[jobs[k:]].min())


@pytest.mark.parametrize("method", IMPROVERS)
def test_an_improvement_method_is_never_worse_than_its_start(method, scale):
    start = "mdd" if method == "mdd-augmented" else "edd"
    for problem in problems(40 * scale):
        ours, first = (order_cost(problem, np.array(order(problem, name))) for name in (method, start))
        assert ours <= first


@pytest.mark.parametrize("method", ALL)
def test_every_variant_gets_an_order(method, scale):
    for seed in range(10 * scale):
        for variant in VARIANTS:
            instance = random_instance(seed, *variant)
            for problem in (scaled(instance), scaled(with_side_constraints(instance, seed))):
                assert sorted(order(problem, method)) == list(range(problem.n))


@pytest.mark.parametrize("method", ALL)
def test_each_can_be_a_warm_start(method):
    instance = generate_chu(8, max_weight=5)
    result = td.solve(instance, "subset-dp", warm_start=method, polish=False)
    assert (result.warm_start.method, result.objective) == (method, optimum(instance))
    assert result.warm_start.objective == td.solve(instance, method, polish=False).objective


@cache
def large_problems(n):
    return scaled(generate_fisher(n, 0.2, 0.6)), scaled(generate_chu(n, max_weight=10))


@pytest.mark.parametrize("method", ALL)
def test_a_whole_order_comes_back_when_time_is_up(method):
    for problem in large_problems(3000 if method == "minukhin" else 25_000):
        assert sorted(order(problem, method, time_limit=0)) == list(range(problem.n))


def test_minukhin_falls_back_on_edd_without_memory():
    problem = scaled(generate_fisher(50))
    assert order(problem, "minukhin", memory_limit=1000) == order(problem, "edd") != order(problem, "minukhin")


def test_wilkerson_irwin_does_not_repeat_its_jumps_for_ever():
    """With every job late, the textbook's jumps grow faster than any power of n. The end is the SPT order."""
    problem = scaled(generate_fisher(400, 0.2, 1.2, negative_due=True))
    assert np.all(np.diff(problem.p[order(problem, "wilkerson-irwin", time_limit=30)]) >= 0)
