"""Proofs under rules hold for all real start times and every horizon. `--scale 50` runs thousands of each."""

from fractions import Fraction

import pytest

import tardiness as td
from tardiness.search.scaling import frame
from tests import oracle, rule_oracle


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
        long, fine = ((150, 1), (30, Fraction(1, 12))) if two else ((45, 1), (16, Fraction(1, 4)))
        costs = [rule_oracle.optimum_under_rules(instance, rules, *limits) for limits in (long, fine)]
        best = min((cost for cost in costs if cost is not None), default=None)
        for each in filter(None, (found, found.relaxation)):
            if each.slack is None or each.problem.horizon > (500 if two else 60):
                continue
            bound, compared = whole_optimum(each.problem), compared + 1
            if best is not None:
                assert bound is not None and each.worth(bound) <= best + 1e-9, seed
            if each is found and bound is not None and found.problem.time_unit.denominator == 1:
                reach = found.problem.origin + found.problem.horizon * found.problem.time_unit
                assert reach > long[0] or bound * found.problem.cost_unit >= best - 1e-9, seed
    assert compared > 15 * scale
