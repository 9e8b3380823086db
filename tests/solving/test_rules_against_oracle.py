"""Proofs under rules hold for all real start times and every horizon. `--scale 50` runs thousands of each."""

from fractions import Fraction

import pytest

import tardiness as td
from tardiness.search.scaling import frame
from tests import oracle, rule_oracle


def no_wait(s):
    return s.start[2] == s.end[1]


@pytest.mark.parametrize("method", ["auto", "positional", "time-indexed", "cp-sat"])
@pytest.mark.parametrize(
    ("instance", "rules", "best"),
    [
        (td.Instance([3, 3], [6, 6], breaks=[(5, 6)]), [no_wait], 9),
        (td.Instance([2, 2, 1], [99, 99, 1], breaks=[(4, 5)]), [no_wait], 0),
        (td.Instance([3, 1, 3], [99, 99, 3]), [lambda s: s.start[2] >= 2 * s.end[1]], 0),
        (td.Instance([1, 1], [9, 9]), [no_wait, lambda s: s.end[1] + s.end[2] == 6], 0),
        (td.Instance([1, 1], [2, 3]), [no_wait, lambda s: s.end[1] + s.end[2] >= 6], 1),
        (td.Instance([60, 60], [120, 180]), [no_wait, lambda s: s.end[1] + s.end[2] >= 360], 60),
        (td.Instance([1, 3], [1, 0], [9, 1]), [lambda s: 2 * s.start[2] >= 3 * s.end[1]], 4.5),
        (td.Instance([2, 3], [5, 5], breaks=[(50, 200)]), [lambda s: s.start[1] >= 100], 197),
        (td.Instance([2, 3], [2, 5], [10, 1], breaks=[(5, 200)]), [lambda s: s.start[2] >= s.end[1] + 1], 198),
        (td.Instance([2, 3], [2, 100], [10, 1]), [lambda s: s.start[2] >= 10 * s.before(1, 2)], 0),
        (td.Instance([2, 3], [1, 9]), [lambda s: s.is_tardy[1] + s.is_tardy[2] == 1], 1),
        (td.Instance([2, 3], [2, 5], deadline=[2, 5]), [lambda s: s.implies(s.end[1] <= 2, s.end[2] <= 4)], None),
    ],
)
def test_rules_that_ask_for_a_longer_horizon_or_a_finer_grid(method, instance, rules, best):
    result = td.solve(instance, method, constraints=rules)
    status = "infeasible" if best is None else "optimal"
    assert (result.status, result.objective, result.lower_bound, result.scope) == (status, best, best, None)


@pytest.mark.parametrize("method", ["auto", "cp-sat", "edd"])
def test_a_cost_that_can_only_be_approached_is_not_called_optimal(method):
    jobs, rules = td.Instance([2, 3], [2, 20]), [lambda s: s.is_tardy[2] == 1]
    result = td.solve(jobs, method, constraints=rules)
    assert (result.status, result.lower_bound, result.stopped_by) == ("feasible", 0, None)
    assert 0 < result.objective <= 0.1
    assert "no cheapest schedule need exist" in result.notes[-1]


def test_a_horizon_is_kept_and_stands_beside_the_status():
    jobs = td.Instance([2, 3], [2, 20])
    on_grid = td.solve(jobs, constraints=[lambda s: s.is_tardy[2] == 1], horizon=30)
    assert (on_grid.status, on_grid.objective, on_grid.horizon) == ("optimal", 1, 30)
    assert "optimal (among schedules that end by 30 and start jobs at multiples of 1)" in str(on_grid)
    for rules in ([], [no_wait]):
        short = td.solve(jobs, constraints=rules, horizon=4.5)
        assert (short.status, short.conflict, short.horizon) == ("infeasible", ("horizon 4.5",), 4.5)
        assert short.scope == "among schedules that end by 4.5"


@pytest.mark.filterwarnings("ignore:the numbers have too many digits")
@pytest.mark.parametrize(("horizon", "fits"), [(1.142857143, False), (1.142857144, True)])
def test_rounding_lets_no_schedule_pass_the_horizon(horizon, fits):
    jobs = td.Instance([1 / 3, 2 / 3 + 1e-9, 1 / 7], [0, 0, 1])  # they take 1.1428571439
    result = td.solve(jobs, "positional", horizon=horizon)
    assert (result.schedule is not None) == fits
    assert result.status != "infeasible" or not fits


def test_auto_goes_on_with_cp_sat_when_path_gives_up_under_rules(monkeypatch):
    asked = []

    def give_up(problem, search):
        asked.append(problem.n)
        search.stopped_by = "memory"

    monkeypatch.setattr("tardiness.exact.path.solve", give_up)
    jobs, rules = td.Instance([3, 1, 2, 2], [3, 2, 4, 5], [2, 3, 1, 2]), [lambda s: s.start[2] == s.end[1] + 1]
    assert td.solve(jobs, "path", constraints=rules, polish=False).status == "feasible"
    result = td.solve(jobs, constraints=rules, polish=False)
    assert asked == [4, 4]
    assert (result.status, result.stopped_by) == ("optimal", None)
    assert result.objective == rule_oracle.optimum_under_rules(jobs, rules, 20)
    assert (result.method, result.bound_by) in (("path", "cp-sat"), ("path", "presolve"))


def test_many_general_rows_get_a_bound_from_weaker_rules():
    """There are too many to work out a grid for. The first job has to wait for a quarter, so the optimum is 16.25."""
    jobs, rules = td.Instance([1] * 5, [0] * 5), [lambda s: [3 * s.start[j] + s.tardiness[j] >= 2 for j in s.jobs]]
    result = td.solve(jobs, constraints=rules)
    assert (result.status, result.objective, result.lower_bound) == ("feasible", 16.25, 15)
    assert "no workable step" in result.notes[-1]


@pytest.mark.parametrize(("budget", "status"), [(1000, "optimal"), (30, "feasible")])
def test_a_budget_beside_earliness_is_proved_if_it_changes_nothing(budget, status):
    jobs = td.Instance([2, 3, 1, 4, 2, 3, 5, 1], [20] * 8, earliness_weight=[3] * 8)
    rules = [lambda s: sum((j + 0.25) * s.tardiness[j] for j in s.jobs) <= budget]
    free, result = td.solve(jobs), td.solve(jobs, constraints=rules)
    assert result.status == status
    assert result.gap < 0.05
    assert result.objective >= free.objective and (budget == 30 or result.objective == free.objective)


def test_rules_that_are_loosened_for_rounding_give_a_true_bound(scale, monkeypatch):
    """With no room for a proved grid, small instances take the way of large ones."""
    monkeypatch.setattr("tardiness.search.grid._MOST_GENERAL", 0)
    monkeypatch.setattr("tardiness.search.scaling._STEPS", 0)
    positive = 0
    for seed in range(60 * scale):
        instance = varied(seed, 2)
        rules = rule_oracle.random_rules(instance, seed, ("general", "general", "limits"))
        best = rule_oracle.optimum_under_rules(instance, rules, 15, Fraction(1, 6))
        for weaker in frame(instance, rules).relaxations if best is not None else ():
            bound = weaker.worth(whole_optimum(weaker.problem))
            assert bound <= best + 1e-9, seed
            positive += bound > 0
    assert positive > 5 * scale


def test_common_rules_cost_little_room():
    jobs = td.Instance([40, 60, 20], [130, 150, 170], release=[100, 100, 120])
    limits = [lambda s: 7 * s.end[1] + 9 * s.tardiness[2] <= 1234.5, lambda s: s.position[3] != 2]
    lags = [lambda s: s.end[1] + 30 <= s.start[2], lambda s: s.end[1] + 10 <= s.start[3]]
    axes = [frame(jobs, rules).problem for rules in ([], limits, lags)]
    assert [(each.origin, each.time_unit, each.horizon) for each in axes] == [(100, 10, 14)] * 2 + [(100, 10, 17)]


def varied(seed, max_jobs):
    instance = rule_oracle.short_instance(seed, max_jobs)
    if seed % 2:
        instance = oracle.with_side_constraints(instance, seed, ("deadline", "breaks", "breaks", "setups"))
    if seed % 7 == 0:
        instance = oracle.with_families(instance, seed)
    return oracle.with_other_costs(instance, seed) if seed % 3 == 0 else instance


def whole_optimum(problem):
    """The scaled problem's own optimum, by the oracle, with its rows and choices read as rules."""

    def holds(s, condition):
        if hasattr(condition, "sides"):
            return sum(rule_oracle._all([holds(s, part) for part in side]) for side in condition.sides) > 0
        values = (
            value * (getattr(s, kind)(j, other) if "before" in kind else getattr(s, kind)[j])
            for (kind, j, other), value in condition.terms
        )
        total = sum(values)
        return total == condition.limit if condition.equality else total <= condition.limit

    n = problem.n
    instance = td.Instance(
        *(problem.p, problem.d, problem.w, problem.r, range(n)),
        deadline=problem.deadline,
        precedences=problem.precedences.tolist(),
        breaks=problem.breaks.tolist(),
        setups={(None if a == n else a, b): int(problem.gap(a, b)) for a in range(n + 1) for b in range(n)},
        earliness_weight=problem.early_weight,
        due_from=problem.due_from,
        late_penalty=problem.penalty,
    )
    rules = [lambda s, condition=condition: holds(s, condition) for condition in problem.conditions]
    return rule_oracle.optimum_under_rules(instance, rules, problem.horizon)


@pytest.mark.parametrize("kinds", [("order", "limits"), ("lags",), ("lags", "limits", "order"), rule_oracle.KINDS])
def test_no_longer_horizon_or_finer_grid_beats_a_frame(kinds, scale):
    """Both sides are solved by the oracle, so this tests the scaling alone."""
    compared = 0
    for seed in range(25 * scale):
        instance = varied(seed, 3)
        rules = rule_oracle.random_rules(instance, seed, kinds, most=3)
        found = frame(instance, rules)
        two = len(instance) == 2
        long, fine = ((150, 1), (20, Fraction(1, 12))) if two else ((36, 1), (12, Fraction(1, 4)))
        costs = [rule_oracle.optimum_under_rules(instance, rules, *limits) for limits in (long, fine)]
        best = min((cost for cost in costs if cost is not None), default=None)
        for each in (found, *found.relaxations):
            if each.slack is None or each.problem.horizon > (300 if two else 36):
                continue
            bound, compared = whole_optimum(each.problem), compared + 1
            if best is not None:
                assert bound is not None and each.worth(bound) <= best + 1e-9, seed
            if each is found and bound is not None and found.problem.time_unit.denominator == 1:
                reach = found.problem.origin + found.problem.horizon * found.problem.time_unit
                assert reach > long[0] or bound * found.problem.cost_unit >= best - 1e-9, seed
    assert compared > 15 * scale


def test_auto_never_claims_more_than_is_true(scale):
    statuses = set()
    for seed in range(60 * scale):
        instance = varied(seed, 2 + seed % 2)
        rules = rule_oracle.random_rules(instance, seed)
        result = td.solve(instance, constraints=rules)
        limits = ((100, 1), (20, Fraction(1, 12))) if len(instance) == 2 else ((30, 1), (12, Fraction(1, 4)))
        costs = [rule_oracle.optimum_under_rules(instance, rules, *each) for each in limits]
        best = min((cost for cost in costs if cost is not None), default=None)
        statuses.add(result.status)
        if best is not None:
            assert result.schedule is not None and result.lower_bound <= best + 1e-9, seed
        assert result.status in ("optimal", "infeasible") or frame(instance, rules).doubt in result.notes, seed
        assert bool(result.conflict) == (result.status == "infeasible"), seed
    assert {"optimal", "infeasible"} <= statuses
