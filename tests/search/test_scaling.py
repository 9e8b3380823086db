from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import tardiness as td
from tardiness.search.method import Feature
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tardiness.search.timing import earliest_ends, is_feasible, total_cost
from tardiness.solving.table import METHODS
from tests.oracle import VARIANTS, optimum, random_instance, with_other_costs, with_side_constraints


def test_common_factors_and_the_first_release_are_taken_out():
    problem = scaled(td.Instance([0.5, 1.5], [1001, 1002.5], [0.3, 0.3], [1000, 1000]))
    assert (problem.p.tolist(), problem.d.tolist(), problem.features) == ([1, 3], [2, 5], Feature.NONE)
    assert (problem.cost_unit, problem.rounded) == (Fraction(3, 20), False)


def test_a_far_due_date_or_break_costs_nothing():
    problem = scaled(td.Instance([1, 2], [1, 10**25], breaks=[(10**9, 10**9 + 1)]))
    assert (problem.horizon, problem.rounded, problem.features) == (3, False, Feature.NONE)


@pytest.mark.parametrize(("method", "length"), [("positional", 4), ("cp-sat", 4.001)])
def test_a_break_may_end_far_past_the_horizon(method, length):
    """That is how one says that the plant closes for good. Its end must not reach a solver, or an int64."""
    instance = td.Instance([length, 7, 2], [6, 9, 8], breaks=[(20, 10**17)])
    result = td.build_model(instance, method).solve()
    assert (result.status, result.objective) == ("optimal", optimum(instance))


def test_rounding_is_a_relaxation(scale):
    rounded = 0
    for seed in range(300 * scale):
        instance = random_instance(seed, *VARIANTS[seed % 4], max_jobs=6)
        instance = with_side_constraints(instance, seed) if seed % 2 else instance
        search = Search(problem := scaled(instance, max_cost=(150, 10**6)[seed % 3 == 0], max_time=12))
        METHODS["subset-dp"].load()(problem, search)
        if (best := optimum(instance)) is not None:
            assert search.bound * problem.cost_unit <= best, instance
            rounded += problem.rounded and search.bound > 0
    assert rounded > 20 * scale


def test_rounding_is_a_relaxation_with_earliness_and_penalties(scale):
    """Every schedule, with its starts rounded down, must be feasible and cost no more."""
    rounded = 0
    for seed in range(200 * scale):
        instance = with_other_costs(random_instance(seed, *VARIANTS[seed % 4], max_jobs=5, decimals=seed % 2), seed)
        instance = with_side_constraints(instance, seed, ("breaks", "setups")) if seed % 3 else instance
        exact, coarse = scaled(instance), scaled(instance, max_cost=(150, 10**6)[seed % 5 > 0], max_time=20)
        rng = np.random.default_rng(seed)
        for order in (rng.permutation(exact.n) for _ in range(4)):
            ends = earliest_ends(replace(exact, r=exact.r + rng.integers(0, exact.horizon // 2 + 1, exact.n)), order)
            if is_feasible(exact, order, ends):
                moved = (ends - exact.p) // int(coarse.time_unit / exact.time_unit) + coarse.p
                assert is_feasible(coarse, order, moved), seed
                assert total_cost(coarse, moved) * coarse.cost_unit <= total_cost(exact, ends) * exact.cost_unit, seed
                rounded += coarse.rounded and total_cost(coarse, moved) > 0
    assert rounded > 100 * scale


def test_a_rounded_schedule_still_waits_where_that_pays():
    instance = td.Instance([10**18 + 1, 10**18], [9 * 10**18, 5 * 10**18], earliness_weight=[1, 1])
    with pytest.warns(td.TardinessWarning, match="rounded"):
        assert td.solve(instance, "ils").objective < 10**6


def test_a_far_due_date_keeps_its_meaning_in_a_rule():
    jobs = td.Instance([1, 2], [10**6, 10**25])
    rules = [lambda s: s.earliness[1] <= 10**6 - 3, lambda s: s.tardiness[2] + s.is_tardy[2] + s.end[2] <= 2]
    assert scaled(jobs, rules).r.tolist() == [2, 0]
    with pytest.raises(td.SizeLimitError, match="too large"):
        scaled(jobs, [lambda s: s.earliness[2] >= 5])


def test_numbers_past_64_bits_are_rounded_with_a_warning():
    instance = td.Instance([3 * 10**19 + 1, 10**19 + 7, 2 * 10**19], [0, 5, 3 * 10**19], [3, 2, 5])
    with pytest.warns(td.TardinessWarning, match="rounded"):
        result = td.solve(instance)
    assert result.status == "feasible"
    assert result.lower_bound < result.objective == optimum(instance)
    assert result.gap < 1e-12


@pytest.mark.parametrize("name", ["path", "positional", "time-indexed", "cp-sat", "decomposition", "pw", "beta-ts-pw"])
def test_every_bound_holds_on_rounded_numbers(scale, name):
    """Rounded jobs no longer fill the horizon, which a method must not count on."""
    method = METHODS[name]
    for seed in range(13 * scale):
        weights, releases = VARIANTS[seed % 4] if method.supports else VARIANTS[0]
        instance = random_instance(seed, weights, releases, max_jobs=6)
        instance = instance.replace(processing=[p + (seed + j) % 7 / 10 for j, p in enumerate(instance.processing)])
        search = Search(problem := scaled(instance, max_time=60), Settings(polish=False, presolve=seed % 3 > 0))
        search.offer(range(problem.n))
        method.load()(problem, search)
        assert search.closed
        assert float(search.bound * problem.cost_unit) <= optimum(instance), instance
