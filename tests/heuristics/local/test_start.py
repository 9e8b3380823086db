from itertools import permutations

import numpy as np
import pytest

import tardiness as td
from tardiness.heuristics.dispatch import edd, wspt
from tardiness.heuristics.local.start import default_order, improve, offer_openings, offer_repaired, persist, polish
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import NO_COST, Search, Settings
from tardiness.search.timing import order_cost
from tests.oracle import VARIANTS, optimum, random_instance, with_families, with_other_costs, with_side_constraints
from tests.rule_oracle import expected, random_rules, short_instance


def begin(instance, rules=(), **settings):
    problem = scaled(instance, rules)
    return problem, Search(problem, Settings(**settings))


def shuffled(problem, seed):
    return np.random.default_rng(seed).permutation(problem.n)


def checked_schedule(instance, problem, search, rules):
    starts = (search.ends - problem.p)[search.order].tolist()
    schedule = td.Schedule(instance, (search.order + 1).tolist(), [t * problem.time_unit for t in starts])
    assert schedule.violations(rules) == []
    return schedule


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_repair_and_polish_under_any_mix_of_constraints(weights, releases, scale):
    feasible = repaired = optimal = 0
    for seed in range(50 * scale):
        instance = with_side_constraints(random_instance(seed, weights, releases), seed)
        (problem, search), best = begin(instance), optimum(instance)
        offer_repaired(problem, search, shuffled(problem, seed))
        polish(problem, search, 1)
        feasible += best is not None
        repaired += search.order is not None
        optimal += search.cost * problem.cost_unit == best
        assert search.cost == NO_COST or search.cost * problem.cost_unit >= best
    assert repaired >= 0.99 * feasible
    assert optimal >= 0.96 * feasible


def test_repair_changes_no_more_than_it_must():
    problem, search = begin(td.Instance([1] * 5, [0] * 5, precedences=[(4, 2)], deadline=[None] * 4 + [4]))
    offer_repaired(problem, search, np.arange(5))
    assert (search.order + 1).tolist() == [1, 4, 2, 5, 3]


def test_repair_meets_tight_deadlines_among_releases_breaks_and_precedences():
    for seed in range(5):
        instance = td.generate_chu(60, 0.8, 0.25, max_weight=10, seed=seed).replace(breaks=[(50, 60), (200, 205)])
        noise = np.random.default_rng(seed).integers(0, 60, 60)
        hidden = td.Schedule(instance, (np.argsort(instance.release + noise) + 1).tolist())
        limits = [hidden.end[job] + 3 if job % 2 else None for job in instance.ids]
        arcs = list(zip(hidden.sequence[:50:3], hidden.sequence[7::3], strict=False))
        problem, search = begin(instance.replace(deadline=limits, precedences=arcs))
        offer_repaired(problem, search, default_order(problem, search)[1])
        assert search.order is not None


RULES = {
    "gap": lambda s: s.end[1] + 50 <= s.start[2],
    "chain of gaps": lambda s: [s.end[j] + 9 <= s.start[j + 1] for j in range(1, 12)],
    "fixed start": lambda s: s.start[3] == 77,
    "no wait": lambda s: s.end[4] == s.start[9],
    "few late": lambda s: sum(s.is_tardy[j] for j in s.jobs) <= 5,
    "many late": lambda s: sum(s.is_tardy[j] for j in s.jobs) >= 15,
    "late by": lambda s: s.tardiness[5] >= 400,
    "place": lambda s: [s.position[7] == 2, s.position[8] >= 19],
    "either": lambda s: s.before(1, 3) + s.before(3, 2) + s.before(2, 6) >= 3,
    "block": lambda s: s.consecutive([2, 5, 11, 17, 19]),
    "neighbours": lambda s: [s.directly_before(8, 1) == 1, s.directly_before(1, 14) == 1, s.directly_before(3, 4) == 0],
    "apart": lambda s: (s.end[1] + 60 <= s.start[2]) | (s.end[2] + 60 <= s.start[1]),
    "if then": lambda s: [s.position[4] + s.position[6] <= 5, s.implies(s.before(4, 5) == 1, s.start[5] >= 300)],
    "not early": lambda s: sum(s.earliness[j] for j in s.jobs) <= 20,
}


@pytest.mark.parametrize("name", RULES)
def test_a_start_is_repaired_for_a_rule_and_then_improved(name):
    instance, rules = td.generate_fisher(20, 0.6, 0.5, max_processing=20, max_weight=9, seed=1), [RULES[name]]
    problem, search = begin(instance, rules)
    offer_repaired(problem, search, default_order(problem, search)[1])
    first = checked_schedule(instance, problem, search, rules).objective
    polish(problem, search, 1)
    assert checked_schedule(instance, problem, search, rules).objective <= first


def test_polish_finds_the_optimum_under_a_limit_on_late_jobs(scale):
    for seed in range(10 * scale):
        instance = td.generate_fisher(6, 0.4, 0.6, max_weight=5, seed=seed)
        schedules = [td.Schedule(instance, order) for order in permutations(instance.ids)]
        fewest = min(schedule.late_count for schedule in schedules)
        problem, search = begin(instance, [lambda s, k=fewest: sum(s.is_tardy[j] for j in s.jobs) <= k])
        offer_repaired(problem, search, np.arange(6))
        polish(problem, search, 5)
        assert search.cost * problem.cost_unit == min(s.objective for s in schedules if s.late_count == fewest)


def test_a_limit_on_late_jobs_is_met_even_without_time_for_local_search():
    instance = td.Instance([100] * 50 + [1] * 250, [100] * 50 + [250] * 250)
    problem, search = begin(instance, [lambda s: sum(s.is_tardy[j] for j in s.jobs) <= 50], time_limit=0)
    offer_repaired(problem, search, np.arange(300))
    assert sorted(search.order[250:]) == list(range(50))


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"precedences": [(1, 2), (2, 1)]}, []),
        ({"precedences": [(1, 1)]}, []),
        ({"deadline": [3, 3, None], "release": [0, 1, 0]}, []),
        ({}, [lambda s: s.position[1] >= 4]),
        ({}, [lambda s: sum([]) >= 1]),
    ],
)
def test_nothing_is_offered_if_there_is_no_schedule(changes, rules):
    problem, search = begin(td.Instance([2, 2, 2], [1, 1, 1], **changes), rules)
    offer_repaired(problem, search, np.arange(3))
    improve(problem, search, np.arange(3))
    assert (search.order, search.bound) == (None, 0)


@pytest.mark.parametrize(("n", "weight"), [(8, 1), (8, 10), (300, 10)])
def test_the_default_order_is_that_of_the_rule_it_names(n, weight):
    instance = td.generate_fisher(n, max_weight=weight)
    problem, search = begin(instance)
    name, order = default_order(problem, search)
    cost = order_cost(problem, order) * problem.cost_unit
    assert cost == td.solve(instance, name).objective <= td.solve(instance, "edd").objective


@pytest.mark.parametrize("generate", [td.generate_fisher, td.generate_chu])
def test_the_backward_rule_beats_the_sorting_rules_on_many_weighted_jobs(generate):
    problem, search = begin(generate(1_000, max_weight=10))
    offer_openings(problem, search)
    assert search.cost < 0.9 * min(order_cost(problem, rule(problem, search)) for rule in (edd, wspt))


def test_polish_stops_once_the_search_is_closed():
    problem, search = begin(td.generate_fisher(30, max_weight=10))
    search.offer(np.arange(30))
    search.raise_bound(search.cost)
    polish(problem, search, 1)
    assert search.order.tolist() == list(range(30))


def test_polish_under_earliness_and_penalties_with_any_constraint(scale):
    feasible = optimal = 0
    for seed in range(80 * scale):
        instance = with_other_costs(random_instance(seed, True, seed % 2, max_jobs=6), seed)
        instance = with_side_constraints(instance, seed) if seed % 3 else with_families(instance, seed)
        (problem, search), best = begin(instance), optimum(instance)
        offer_repaired(problem, search, shuffled(problem, seed))
        polish(problem, search, 2)
        feasible += best is not None
        optimal += search.cost * problem.cost_unit == best
        assert search.cost == NO_COST or search.cost * problem.cost_unit >= best
    assert optimal >= 0.97 * feasible


def test_polish_under_random_rules(scale):
    feasible = optimal = 0
    for seed in range(80 * scale):
        instance = short_instance(seed, max_jobs=5)
        rules = random_rules(instance, seed, ("order", "limits", "lags"))
        horizon = sum(instance.processing) + max(instance.release) + 3
        problem, best = scaled(instance, rules, horizon), expected(instance, rules, horizon)
        search = Search(problem)
        offer_repaired(problem, search, shuffled(problem, seed))
        polish(problem, search, 3)
        feasible += best is not None
        optimal += search.cost * problem.cost_unit == best
        assert search.cost == NO_COST or search.cost * problem.cost_unit >= best
    assert optimal >= 0.97 * feasible


def test_a_descent_repairs_an_order_that_breaks_rules_deadlines_and_precedences():
    instance = td.generate_fisher(40, max_weight=9).replace(precedences=[(9, 3)], deadline=[300] + [None] * 39)
    rules = [lambda s: s.consecutive([4, 20, 33]), lambda s: s.tardiness[5] + s.tardiness[6] <= 50]
    for seed in range(5):
        problem, search = begin(instance, rules)
        improve(problem, search, shuffled(problem, seed))
        checked_schedule(instance, problem, search, rules)


def test_the_count_of_late_jobs_is_the_least_on_a_large_instance(monkeypatch):
    """The table holds the shortest time in which k jobs can be on time. Prices are not needed for it."""
    monkeypatch.setattr("tardiness.heuristics.local.openings.priced_orders", lambda *_: ())
    instance = td.generate_fisher(2_000, 0.6, 0.5)
    shortest = np.append(0, np.full(2_000, np.inf))
    for due, length in sorted(zip(instance.due, instance.processing, strict=True)):
        longer = shortest[:-1] + length
        shortest[1:] = np.minimum(shortest[1:], np.where(longer <= due, longer, np.inf))
    problem, search = begin(instance.replace(weight=[0] * 2_000, late_penalty=[1] * 2_000))
    offer_openings(problem, search)
    assert search.cost * problem.cost_unit == np.isinf(shortest).sum() > 100


def test_many_jobs_in_few_families_start_in_batches():
    rng, names = np.random.default_rng(0), "abcdef"
    changeovers = {(a, b): int(rng.integers(20, 200)) for a in names for b in names if a != b}
    instance = td.generate_fisher(600, 0.6, 0.3).replace(family=rng.choice(list(names), 600), changeovers=changeovers)
    problem, search = begin(instance)
    offer_openings(problem, search)
    assert 6 < np.count_nonzero(np.diff(problem.family[search.order])) < 100
    assert search.cost < 0.2 * order_cost(problem, default_order(problem, search)[1])
    assert "setup" not in vars(problem)


@pytest.mark.parametrize("allowed", [True, False])
def test_going_on_improves_a_poor_schedule_unless_the_polish_is_off(allowed):
    problem, search = begin(with_families(td.generate_fisher(30, max_weight=10), 1), polish=allowed)
    search.offer(shuffled(problem, 0))
    before = search.cost
    persist(problem, search, 10**6)
    assert (search.cost < before) == allowed
