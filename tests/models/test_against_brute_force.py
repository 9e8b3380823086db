"""Every model, with and without presolve, against enumeration. `--scale 100` runs a thousand or so of each."""

import random

import pytest

import tardiness as td
from tests import oracle, rule_oracle

pytestmark = [
    pytest.mark.parametrize("presolve", [False, True], ids=["textbook", "presolved"]),
    pytest.mark.parametrize("method", ["positional", "time-indexed", "cp-sat"]),
    pytest.mark.filterwarnings("ignore:.*(start|schedule):tardiness.TardinessWarning"),
    pytest.mark.usefixtures("unexplained"),
]


def solve(instance, seed, method, presolve, **options):
    """From no start or a random one, mostly unpolished: an optimal start would hide a model that cuts too much."""
    rng = random.Random(seed)
    start = rng.choice([None, rng.sample(instance.ids, len(instance)), rng.sample(instance.ids, len(instance))])
    return td.solve(
        instance, method, presolve=presolve, warm_start=start, polish=rng.random() < 0.1, time_limit=None, **options
    )


def assert_proved(result, best, seed):
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), f"seed {seed}"
    # HiGHS's own presolve can beat a start before taking it.
    if result.warm_start and result.warm_start.objective is not None:
        assert result.warm_start.accepted or (result.solver == "highs" and best < result.warm_start.objective), seed


def test_four_variants(method, presolve, scale):
    for seed in range(8 * scale):
        instance = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=6, decimals=seed % 5 == 0)
        assert_proved(solve(instance, seed, method, presolve), oracle.optimum(instance), seed)


def test_mixes_of_side_constraints(method, presolve, scale):
    """Some are infeasible, and the setups break the triangle inequality."""
    optima = []
    for seed in range(8 * scale):
        plain = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=5)
        instance = oracle.with_side_constraints(plain, seed)
        optima.append(oracle.optimum(instance))
        assert_proved(solve(instance, seed, method, presolve), optima[-1], seed)
    assert None in optima and any(optima)


def test_jobs_of_no_length(method, presolve, scale):
    """They share moments, so times alone do not order them, and they must not hide inside a job or a break."""
    for seed in range(8 * scale):
        instance = oracle.with_side_constraints(rule_oracle.short_instance(seed), seed)
        assert_proved(solve(instance, seed, method, presolve), oracle.optimum(instance), seed)


def test_earliness_penalties_and_families(method, presolve, scale):
    waited = 0
    for seed in range(8 * scale):
        instance = oracle.with_other_costs(rule_oracle.short_instance(seed), seed)
        instance = oracle.with_side_constraints(instance, seed) if seed % 2 else instance
        instance = oracle.with_families(instance, seed) if seed % 3 == 0 else instance
        result = solve(instance, seed, method, presolve)
        assert_proved(result, oracle.optimum(instance), seed)
        waited += bool(result.schedule) and td.Schedule(instance, result.schedule.sequence).objective > result.objective
    assert waited


def test_rules(method, presolve, scale):
    optima = []
    for seed in range(12 * scale):
        instance = rule_oracle.short_instance(seed, max_jobs=3 if seed % 2 else 4)
        instance = oracle.with_side_constraints(instance, seed) if seed % 4 == 1 else instance
        instance = oracle.with_other_costs(instance, seed) if seed % 3 == 0 else instance
        rules = rule_oracle.random_rules(instance, seed, rule_oracle.KINDS if seed % 2 else ("order", "limits", "lags"))
        horizon = sum(instance.processing) + 4
        optima.append(rule_oracle.expected(instance, rules, horizon))
        assert_proved(solve(instance, seed, method, presolve, constraints=rules, horizon=horizon), optima[-1], seed)
    assert None in optima and any(optima)
