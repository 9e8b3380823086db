"""Small instances under rules, setups and further costs: each with its rules, a horizon or None, and its optimum."""

import random

from tardiness.bounds.path import tuning
from tardiness.search.scaling import scale as scaled
from tests import rule_oracle
from tests.oracle import VARIANTS, optimum, random_instance, with_families, with_other_costs, with_side_constraints


def mixed(instance, seed, setups=0.3, costs=0.2, kinds=("earliness", "penalties")):
    rng = random.Random(f"mixed {seed}")
    if rng.random() < 0.3:
        instance = with_side_constraints(instance, seed, ("deadline", "precedences", "breaks"))
    if rng.random() < setups:
        instance = (
            with_families(instance, seed) if rng.random() < 0.6 else with_side_constraints(instance, seed, ["setups"])
        )
    return with_other_costs(instance, seed, kinds) if rng.random() < costs else instance


def under_rules(seed):
    if seed % 2:
        instance = random_instance(seed, *VARIANTS[seed // 2 % 4], max_jobs=7)
        instance = mixed(instance if len(instance) > 1 else rule_oracle.short_instance(seed), seed, kinds=["penalties"])
        rules = rule_oracle.random_rules(instance, seed, ("order", "limits"), most=3)
        return instance, rules, None, rule_oracle.optimum_under_rules(instance, rules, None)
    general = seed % 8 == 0
    instance = mixed(rule_oracle.short_instance(seed, 3 if general else 5), seed)
    rules = rule_oracle.random_rules(instance, seed, rule_oracle.KINDS[: None if general else -1])
    horizon = sum(instance.processing) + (4 if len(instance) == 5 else 7)
    if scaled(instance, rules, horizon).time_unit.denominator > 16 // len(instance) - 1:  # too fine to enumerate
        return under_rules(seed + 10**8)
    return instance, rules, horizon, rule_oracle.expected(instance, rules, horizon)


def with_setups(seed):
    instance = mixed(random_instance(seed, *VARIANTS[seed % 4], max_jobs=7), seed, setups=1, kinds=["penalties"])
    return instance, [], None, optimum(instance)


def with_earliness(seed):
    if seed % 4:
        instance = mixed(rule_oracle.short_instance(seed, 6), seed, setups=0.5, costs=1)
    else:
        instance = mixed(random_instance(seed, *VARIANTS[seed // 4 % 4], max_jobs=5), seed, setups=0.5, costs=1)
    return instance, [], None, optimum(instance)


CASES = [under_rules, with_setups, with_earliness]


def tune_briefly(monkeypatch, window):
    """Poor prices leave the work to the later steps."""
    brief = tuning.Tuning(0.4, window, 0.9)
    for name in ("QUICK", "BEFORE_LINKS", "LINKS"):
        monkeypatch.setattr(tuning, name, tuning.Tunings(brief, brief, brief, brief))
    for name in ("FAMILIES", "SETUPS"):
        monkeypatch.setattr(tuning, name, tuning.Tunings(brief, brief._replace(finish=2, polish=0.9), brief, brief))
