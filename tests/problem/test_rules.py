from fractions import Fraction
from itertools import islice, pairwise, permutations

import numpy as np
import pytest

import tardiness as td
from tardiness.problem.rules import Quantity, Row
from tardiness.search.scaling import scale as scaled
from tardiness.search.timing import is_feasible
from tests import rule_oracle

JOBS = td.Instance([4, 7, 2.5], [6, 9, 8], ids=["A", "B", "C"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda s: s.start["A"] * s.start["B"] <= 3, "not linear"),
        (lambda s: 1 <= s.position["A"] <= 2, "not linear"),
        (lambda s: max(s.end["A"], s.end["B"]) <= 9, "not linear"),
        (lambda s: s.end["A"] <= 4 or s.end["B"] <= 7, r"not linear.*\(x <= 1\) \| \(y <= 2\)"),
        (lambda s: s.end["A"] <= 4 and s.end["B"] <= 7, r"\(x <= 1\) & \(y <= 2\)"),
        (lambda s: s.end["A"] <= 4 if s.is_tardy["B"] else [], "s.implies"),
        (lambda s: s.end["A"] <= 4 | s.end["B"] <= 7, "in its own brackets"),
        (lambda s: s.implies(s.before("A", "B"), s.end["B"] <= 7), "join comparisons"),
        (lambda s: ~(s.end["A"] <= 4), "write the opposite"),
        (lambda s: (s.end["A"] <= 4) == 1, "cannot be used as a number"),
        (lambda s: [s.end["A"] <= 4, s.end["B"] <= 7].count(True) >= 1, "not linear"),
        (lambda s: s.consecutive("AB"), "takes a list"),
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


@pytest.mark.parametrize("method", ["auto", "cp-sat"])
@pytest.mark.parametrize("as_sum", [False, True])
def test_a_rule_that_uses_up_an_iterator_is_refused(method, as_sum):
    """It would be empty when a model or the check calls it again."""
    pairs = pairwise("CBA")

    def rule(s):
        reversed_pairs = [s.before(b, a) for a, b in pairs]
        return sum(reversed_pairs) == 0 if as_sum else [each == 0 for each in reversed_pairs]

    with pytest.raises(td.InputError, match=r"rule 1 .* called again.* make that a list"):
        td.solve(JOBS, method, constraints=[rule])


@pytest.mark.parametrize(
    ("rule", "best"),
    [
        (lambda s: (s.before("A", "B") == 1) == (s.before("C", "D") == 1), 4),
        (lambda s: (s.before("A", "B") == 1) != (s.before("C", "D") == 1), 7),
        (lambda s: ((s.before("A", "B") == 1) == (s.before("C", "D") == 1)) | (s.position["D"] == 1), 4),
        (lambda s: (s.position["A"] == 1) == (s.weight["A"] == 1), 4),
        (lambda s: (s.weight["A"] == 1) != (s.position["A"] == 1), 4),
        (lambda s: {s.position["B"] == 1, s.position["C"] == 2}, 8),
    ],
)
def test_conditions_compare_as_truth_values_do(rule, best):
    jobs = td.Instance([4, 7, 2, 5], [6, 9, 8, 20], ids=["A", "B", "C", "D"])
    schedules = (td.Schedule(jobs, order) for order in permutations(jobs.ids))
    assert min(each.objective for each in schedules if not each.violations([rule])) == best
    result = td.solve(jobs, constraints=[rule])
    assert (result.status, result.objective) == ("optimal", best)


def test_the_check_reads_floats_as_decimals():
    schedule = td.Schedule(td.Instance([0.1, 1], [0, 0]), [1, 2], [0, 0.3])
    assert schedule.violations([lambda s: s.end[1] + 0.2 <= s.start[2]]) == []
    assert schedule.violations([lambda s: [s.position[1] == 1, s.is_tardy[2] <= 0]]) == [
        "part 2 of rule 1 does not hold"
    ]


def test_the_check_knows_the_whole_language():
    schedule = td.Schedule(JOBS.replace(weight=[1, Fraction(1, 3), 2], due_from=[5, None, None]), ["A", "C", "B"])
    kept = [
        lambda s: (s.position["A"] == 2) | (s.position["C"] == 2),
        lambda s: (s.earliness["A"] == 1) & (s.earliness["C"] == 1.5),
        lambda s: s.implies(s.before("B", "A") == 1, s.end["A"] <= 0),
        lambda s: s.directly_before("A", "C") - s.directly_before("A", "B") == 1,
        lambda s: s.consecutive(["B", "C"]),
        lambda s: s.weight["B"] * s.end["B"] == s.processing["C"] + s.due["A"] - 4 + s.release["A"],
    ]
    broken = [
        lambda s: s.position["A"] != 1,
        lambda s: s.consecutive(["A", "B"]),
        lambda s: s.implies([s.position["A"] < 2, s.is_tardy["B"] == 1], [s.end["A"] <= 4, s.end["B"] <= 13]),
    ]
    assert schedule.violations(kept + broken) == [f"rule {k} does not hold" for k in (7, 8, 9)]


def row(limit, *terms):
    return Row(tuple((Quantity(kind, job, other), value) for value, kind, job, other in terms), limit, False, 0)


@pytest.mark.parametrize(
    ("rule", "only"),
    [
        (lambda s: s.position["B"] == s.position["A"] + 1, row(-1, (-1, "directly_before", 0, 1))),
        (lambda s: s.position["B"] - s.position["A"] != 1, row(0, (1, "directly_before", 0, 1))),
        (
            lambda s: s.consecutive(["A", "B", "A"]),
            row(-1, (-1, "directly_before", 0, 1), (-1, "directly_before", 1, 0)),
        ),
        (
            lambda s: (s.end["A"] <= s.start["B"]) | (s.is_tardy["C"] == 0),
            row(0, (-1, "before", 0, 1), (1, "is_tardy", 2, 2)),
        ),
        (
            lambda s: s.implies(s.before("A", "B") == 1, s.before("A", "C") != 1),
            row(1, (1, "before", 0, 1), (1, "before", 0, 2)),
        ),
        (lambda s: (s.end["A"] <= 3) | (s.position["A"] < 3), row(2, (1, "position", 0, 0))),
    ],
)
def test_no_choice_is_made_where_a_row_will_do(rule, only):
    assert scaled(JOBS, [rule]).conditions == (only,)


@pytest.mark.parametrize(
    ("rule", "built_in"),
    [
        (lambda s: [s.tardiness[j] <= 3.2 for j in s.jobs], {"deadline": [9, 12, 11]}),
        (lambda s: s.is_tardy["A"] + s.is_tardy["C"] == 0, {"deadline": [6, None, 8]}),
        (lambda s: 2 * s.start["B"] <= 9, {"deadline": [None, 11.5, None]}),
        (lambda s: s.start["B"] >= 20, {"release": [0, 20, 0]}),
        (lambda s: s.start["C"] == 3, {"release": [0, 0, 3], "deadline": [None, None, 5.5]}),
        (lambda s: s.before("B", "A") != 1, {"precedences": [("A", "B")]}),
        (lambda s: s.position["C"] <= s.position["A"] - 1, {"precedences": [("C", "A")]}),
        (lambda s: s.end["B"] <= s.start["C"], {"precedences": [("B", "C")]}),
        (lambda s: s.position["B"] == 1, {"precedences": [("B", "A"), ("B", "C")]}),
        (lambda s: s.position["B"] >= 3, {"precedences": [("A", "B"), ("C", "B")]}),
        (lambda s: [s.end["A"] + s.end["B"] <= 99, s.position["A"] != s.position["B"]], {}),
    ],
)
def test_a_rule_that_says_no_more_than_a_built_in_constraint_becomes_it(rule, built_in):
    def fields(problem):
        return {name: np.asarray(getattr(problem, name)).tolist() for name in problem.__dataclass_fields__}

    assert fields(scaled(JOBS, [rule])) == fields(scaled(JOBS.replace(**built_in)))


def test_jobs_of_no_length_can_end_before_each_other():
    """So `end <= start` is no precedence for them."""
    rules = [lambda s: [s.end[1] <= s.start[2], s.position[2] == 1]]
    assert td.solve(td.Instance([0, 0], [0, 0]), constraints=rules).status == "optimal"


def test_the_scaled_problem_keeps_just_the_schedules_that_the_rules_do(scale):
    verdicts = []
    for seed in range(150 * scale):
        instance = rule_oracle.short_instance(seed)
        rules, horizon = rule_oracle.random_rules(instance, seed), sum(instance.processing) + 4
        problem = scaled(instance, rules, horizon, grid=Fraction(1))
        schedules = list(islice(rule_oracle.timed_schedules(instance, horizon), seed % 7, 600, 61))
        for timed in schedules:
            sequence, starts = zip(*((j, end - instance.processing[j - 1]) for j, end in timed), strict=True)
            ends = np.array([int(end / problem.time_unit) for _, end in sorted(timed)])
            verdicts.append(not td.Schedule(instance, sequence, starts).violations(rules))
            assert is_feasible(problem, np.array(sequence) - 1, ends) == verdicts[-1], seed
    assert 0.2 < np.mean(verdicts) < 0.8
