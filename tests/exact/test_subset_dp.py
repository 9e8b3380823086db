import pytest

import tardiness as td
from tests.oracle import VARIANTS, brute_force, optimum, random_instance, with_side_constraints


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_matches_the_oracle(weights, releases, scale):
    for seed in range(30 * scale):
        instance = random_instance(seed, weights, releases, max_jobs=8, decimals=seed % 5 == 0)
        result = td.solve(instance, "subset-dp", warm_start=None)
        assert (result.status, result.objective) == ("optimal", optimum(instance)), instance


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_matches_enumeration_under_side_constraints(unexplained, weights, releases, scale):
    statuses = set()
    for seed in range(40 * scale):
        instance = with_side_constraints(random_instance(seed, weights, releases, max_jobs=6), seed)
        result, best = td.solve(instance, "subset-dp", warm_start=None), brute_force(instance)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), instance
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_counts_one_state_a_set_without_release_dates():
    result = td.solve(td.generate_fisher(13, max_weight=10), "subset-dp", warm_start=None)
    assert result.statistics["states"] == 2**13


@pytest.mark.parametrize(("limit", "name"), [({"memory_limit": 0.6}, "memory"), ({"time_limit": 0}, "time")])
def test_a_limit_leaves_a_schedule_and_a_valid_bound(limit, name):
    instance = td.generate_chu(16, 0.5, 0.05, max_weight=10)
    result = td.solve(instance, "subset-dp", warm_start=None, **limit)
    assert (result.status, result.stopped_by) == ("feasible", name)
    assert result.lower_bound <= td.solve(instance, "subset-dp").objective <= result.objective
    assert result.lower_bound > 0 or name == "time"


def test_huge_numbers_stay_exact():
    instance = td.Instance([10**15 + 1, 10**15, 3], [0, 1, -(10**15)], [7, 7, 1], [0, 1, 5])
    assert td.solve(instance, "subset-dp", warm_start=None).objective == brute_force(instance)


def test_refuses_what_it_cannot_prove():
    with pytest.raises(td.SizeLimitError, match="at most 25 jobs"):
        td.solve(td.generate_fisher(26), "subset-dp")
    with pytest.raises(td.UnsupportedError, match="rules"):
        td.solve(td.generate_fisher(3), "subset-dp", constraints=[lambda s: s.position[1] <= 2])
