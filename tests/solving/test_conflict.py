from itertools import permutations

import pytest

import tardiness as td
from tardiness.solving.conflict import explain, precedence_cycle
from tests.oracle import optimum, random_instance, with_side_constraints


def by_oracle(instance, rules, _):
    if not rules:
        return optimum(instance) is None
    return all(td.Schedule(instance, order).violations(rules) for order in permutations(instance.ids))


def only(instance, words):
    """The instance with all its jobs, but no constraints other than the named ones."""
    ids, words = instance.ids, list(words)

    def setup(a, b):
        return f"setup from {'the start' if a is None else a} to {b}"

    return instance.replace(
        release=[r if f"release of {j}" in words else 0 for j, r in zip(ids, instance.release, strict=True)],
        deadline=[t if f"deadline of {j}" in words else None for j, t in zip(ids, instance.deadline, strict=True)],
        precedences=[(a, b) for a, b in instance.precedences if f"{a} before {b}" in words],
        breaks=[(a, b) for a, b in instance.breaks if f"break from {a} to {b}" in words],
        setups={pair: gap for pair, gap in instance.setups.items() if setup(*pair) in words},
    )


def test_conflicts_are_infeasible_and_minimal(scale):
    kinds = set()
    for seed in range(500 * scale):
        instance = with_side_constraints(random_instance(seed, releases=True, max_jobs=5), seed)
        if optimum(instance) is not None:
            assert precedence_cycle(instance) == ()
            continue
        words, minimal = explain(instance, [], None, by_oracle)
        assert minimal
        assert optimum(only(instance, words)) is None, instance
        for word in words:
            assert optimum(only(instance, set(words) - {word})) is not None, (instance, word)
        kinds |= {word.split()[0] if word[0].isalpha() else "precedence" for word in words}
    assert kinds == {"deadline", "precedence", "release", "break", "setup"}


def test_speaks_in_the_users_terms():
    instance = td.Instance(
        [4, 7, 2], [6, 9, 8], None, [5, 1, 3], list("ABC"), deadline=[None, 15, 30], precedences=[("A", "B")]
    )
    assert explain(instance, [], None, by_oracle) == (("deadline of B", "A before B", "release of A"), True)


def test_rules_keep_their_numbers_and_names():
    def b_leads(s):
        return s.position["B"] <= 1

    instance = td.Instance([1, 1, 1], [0, 0, 0], ids=["A", "B", "C"], precedences=[("A", "C"), ("A", "B")])
    rules = [lambda s: s.position["C"] >= 2, b_leads]
    assert explain(instance, rules, None, by_oracle) == (("A before B", "rule 2 (b_leads)"), True)


def test_a_job_that_bridges_a_setup_is_not_left_out():
    """Without job 3, the setup from 1 to 2 would look like a conflict of its own."""
    setups = {(1, 2): 9, (3, 2): 9}
    instance = td.Instance([1, 1, 1], [0, 0, 0], deadline=[1, 3, None], setups=setups)
    words, _ = explain(instance, [], None, by_oracle)
    assert words == ("deadline of 1", "deadline of 2", "setup from 1 to 2", "setup from 3 to 2")


def crowded():
    """100 jobs with 300 harmless constraints, and jobs 40 and 70 that cannot both keep their deadlines."""
    deadline = [10_000] * 100
    deadline[39], deadline[69] = 1_005, 1_009
    release = [1 + j for j in range(100)]
    release[39] = release[69] = 1_000
    arcs = [(j, j + 1) for j in range(1, 100) if j not in (40, 70)]
    return td.Instance([5] * 100, [0] * 100, None, release, deadline=deadline, precedences=arcs, breaks=[(2, 3)])


def crowded_is_infeasible(instance, *_):
    kept = {job for job, r, t in zip(instance.ids, instance.release, instance.deadline, strict=True) if r and t}
    return {40, 70} <= kept


def test_many_constraints_need_few_tests():
    sizes = []
    words, minimal = explain(
        crowded(), [], None, lambda *asked: sizes.append(len(asked[0])) or crowded_is_infeasible(*asked)
    )
    assert (words, minimal) == (("deadline of 40", "deadline of 70", "release of 40", "release of 70"), True)
    assert len(sizes) <= 30
    assert sizes[-1] == 2


@pytest.mark.parametrize("answers", [0, 3, 9])
def test_when_time_runs_out_the_conflict_is_true_but_not_minimal(answers):
    asked = []

    def judge(instance, rules, _):
        asked.append(instance)
        return crowded_is_infeasible(instance, rules) if len(asked) <= answers else None

    words, minimal = explain(crowded(), [], None, judge)
    assert not minimal
    assert len(asked) == answers + 1
    assert crowded_is_infeasible(only(crowded(), words), [])


def test_a_cycle_is_named_in_order():
    arcs = [("D", "A"), ("A", "B"), ("B", "C"), ("C", "A"), ("C", "E")]
    instance = td.Instance([1] * 5, [0] * 5, ids=list("ABCDE"), precedences=arcs)
    assert precedence_cycle(instance) == ("A before B", "B before C", "C before A")
    assert precedence_cycle(instance.replace(precedences=[("E", "E")])) == ("E before E",)


def test_a_long_cycle_needs_no_recursion():
    n = 5_000
    instance = td.Instance([1] * n, [0] * n, precedences=[(j, j % n + 1) for j in range(1, n + 1)])
    assert len(precedence_cycle(instance)) == n


def test_a_changeover_is_named():
    changeovers = {"red": {"blue": 3}, "blue": {"red": 5}}
    jobs = td.Instance([1, 1], [0, 0], deadline=[1, 4], family=["red", "blue"], changeovers=changeovers)
    assert td.solve(jobs).conflict == ("deadline of 1", "deadline of 2", "changeover from red to blue")


def test_rules_read_the_original_data_while_constraints_are_left_out():
    """The tests run without weights, and some without release dates."""
    jobs = td.Instance([2, 2], [0, 0], weight=[3, 1], release=[1, 5])
    rules = [lambda s: s.position[1] == 1, lambda s: s.weight[1] * s.end[1] <= s.release[2]]
    assert td.solve(jobs, constraints=rules).conflict == ("rule 2",)


def test_a_conflict_holds_beyond_any_horizon():
    """Without the deadline the pair fits after the break, so the deadline belongs to the conflict."""
    jobs = td.Instance([3, 3], [6, 6], deadline=[None, 40], breaks=[(5, 50)])
    result = td.solve(jobs, constraints=[lambda s: s.start[2] == s.end[1]])
    assert result.conflict == ("deadline of 2", "break from 5 to 50", "rule 1")
