import random
from fractions import Fraction

import pytest

import tardiness as td
from tardiness.search.scaling import scale as scaled
from tardiness.search.timing import earliest_ends, is_feasible

JOBS = td.Instance([4, 7, 2.5], [6, 9, 8], ids=["A", "B", "C"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda s: s.start["A"] * s.start["B"] <= 3, "not linear"),
        (lambda s: 1 <= s.position["A"] <= 2, "not linear"),
        (lambda s: max(s.end["A"], s.end["B"]) <= 9, "not linear"),
        (lambda s: s.end["A"] <= 4 or s.end["B"] <= 7, "not linear"),
        (lambda s: abs(s.end["A"] - 3) <= 1, "not linear"),
        (lambda s: s.end["A"] < 4, "compare with <="),
        (lambda s: s.end["A"] != 4, "compare with <="),
        (lambda s: s.end["Z"] <= 4, "there is no job 'Z'"),
        (lambda s: s.before("A", "Z") == 1, "there is no job 'Z'"),
        (lambda s: s.finish["A"] <= 4, "finish.*a rule can use s.jobs"),
        (lambda s: s.before("A", "B"), "returned an expression"),
        (lambda s: None, "returned None"),
        ("A first", "expected a function"),
    ],
)
def test_a_bad_rule_is_named(rule, message):
    with pytest.raises(td.InputError, match=f"rule 2.*{message}"):
        td.solve(JOBS, constraints=[lambda s: s.end["A"] <= 99, rule])


def test_the_check_reads_floats_as_decimals():
    schedule = td.Schedule(td.Instance([0.1, 1], [0, 0]), [1, 2], [0, 0.3])
    assert schedule.violations([lambda s: s.end[1] + 0.2 <= s.start[2]]) == []
    assert schedule.violations([lambda s: [s.position[1] == 1, s.is_tardy[2] <= 0]]) == [
        "part 2 of rule 1 does not hold"
    ]


def test_rows_say_what_the_function_says():
    rng = random.Random(0)
    verdicts = set()
    for _ in range(300):
        a, b = rng.sample(JOBS.ids, 2)
        x, y, limit = rng.choice([1, -1, 0.5, 3]), rng.choice([0, 2, -1.5]), rng.randint(-8, 30) / 4
        kind, equality = rng.choice(["start", "end", "tardiness", "is_tardy", "position"]), rng.random() < 0.2

        def rule(s, a=a, b=b, x=x, y=y, limit=limit, kind=kind, equality=equality):
            value = x * getattr(s, kind)[a] - s.before(a, b) * y
            return value == limit if equality else limit >= value

        problem = scaled(JOBS, [rule])
        order = problem.p.argsort()
        rng.shuffle(order)
        holds = not td.Schedule(JOBS, [JOBS.ids[j] for j in order]).violations([rule])
        ends = earliest_ends(scaled(JOBS), order) * Fraction(1, 2) / problem.time_unit
        assert is_feasible(problem, order, ends.astype(int)) == holds
        verdicts.add(holds)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("instance", "rule", "best"),
    [
        (td.Instance([2, 3], [5, 5], breaks=[(50, 200)]), lambda s: s.start[1] >= 100, 197),
        (td.Instance([2, 3], [2, 5], [10, 1], breaks=[(5, 200)]), lambda s: s.start[2] >= s.end[1] + 1, 198),
        (td.Instance([2, 3], [2, 100], [10, 1]), lambda s: s.start[2] >= 10 * s.before(1, 2), 0),
    ],
)
def test_the_horizon_leaves_room_for_the_waiting_that_a_rule_asks_for(instance, rule, best):
    result = td.solve(instance, constraints=[rule])
    assert (result.status, result.objective) == ("optimal", best)


def test_a_multiple_of_a_time_gets_a_wider_horizon_and_a_finer_grid():
    instance, rules = td.Instance([1, 3], [1, 0], [9, 1]), [lambda s: 2 * s.start[2] >= 3 * s.end[1]]
    result = td.solve(instance, constraints=rules)
    assert (result.status, result.objective, result.scope) == ("optimal", 4.5, None)
