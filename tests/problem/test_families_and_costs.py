import numpy as np
import pandas as pd
import pytest

import tardiness as td
from tardiness.search.scaling import scale
from tardiness.search.timing import earliest_ends, total_cost
from tests.oracle import optimum, random_instance, with_families, with_other_costs, with_side_constraints

JOBS = {"processing": [2, 3, 1], "due": [4, 4, 4], "ids": ["A", "B", "C"]}
FAMILY = ["red", "blue", "red"]


@pytest.mark.parametrize(
    "changeovers",
    [
        {"red": {"blue": 3}, "blue": {"red": 0.5}},
        {("red", "blue"): 3, ("blue", "red"): 0.5},
        pd.DataFrame([[None, 3], [0.5, 0]], ["red", "blue"], ["red", "blue"]),
    ],
)
def test_changeovers_in_each_form(changeovers):
    jobs = td.Instance(**JOBS, family=FAMILY, changeovers=changeovers)
    assert jobs.changeovers == {("red", "blue"): 3, ("blue", "red"): 0.5}
    assert td.Schedule(jobs, ["A", "B", "C"]).start == {"A": 0, "B": 5, "C": 8.5}
    assert td.Schedule(jobs.replace(set_up_for="blue"), ["A", "C", "B"]).start == {"A": 0.5, "C": 2.5, "B": 6.5}


MATRIX = [[9, 1, 0], [2, 9, 0], [0, 0, 9]]


@pytest.mark.parametrize(
    "setups",
    [MATRIX, np.array(MATRIX), pd.DataFrame(MATRIX, [*"ABC"], [*"ABC"]), {"A": {"B": 1}, "B": {"A": 2}}],
)
def test_setups_in_each_form(setups):
    assert td.Instance(**JOBS, setups=setups).setups == {("A", "B"): 1, ("B", "A"): 2}


def test_the_longer_of_setup_and_changeover_counts():
    both = {("red", "blue"): 3, ("blue", "red"): 3}
    jobs = td.Instance(**JOBS, family=FAMILY, changeovers=both, setups={("A", "B"): 1, ("B", "C"): 5})
    assert td.Schedule(jobs, ["A", "B", "C"]).start == {"A": 0, "B": 5, "C": 13}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"changeovers": {("a", "b"): 1}}, "give each job's family"),
        ({"family": FAMILY, "changeovers": pd.DataFrame([[0]], ["red"], ["red"])}, "'blue' needs a row"),
        ({"family": ["red", None, "red"], "changeovers": {("red", "red"): 1}}, "family of job 'B'"),
        ({"family": FAMILY, "changeovers": {("red", "blue"): -1}}, "0 or more"),
        ({"setups": [[0, 1], [1, 0]]}, "matrix of 3 by 3"),
        ({"due_from": [1, 5, None]}, "due_from of job 'B'"),
        ({"late_penalty": [0, 0, -1]}, "late_penalty of job 'C'"),
    ],
)
def test_faults_are_named(arguments, message):
    with pytest.raises(td.InputError, match=message):
        td.Instance(**JOBS, **arguments)


def test_the_three_parts_of_a_cost():
    jobs = td.Instance(**JOBS, earliness_weight=[2, 9, 9], due_from=[3.5, None, 1], late_penalty=[7, 0.25, 0])
    schedule = td.Schedule(jobs, ["A", "C", "B"])
    assert schedule.earliness == {"A": 1.5, "C": 0, "B": 0}
    assert schedule.objective == 2 * 1.5 + 2 + 0.25
    assert jobs.replace() == jobs == eval(repr(jobs), {"Instance": td.Instance})


@pytest.mark.parametrize("decimals", [False, True])
def test_scaling_keeps_every_cost(decimals):
    for seed in range(300):
        jobs = with_other_costs(with_families(random_instance(seed, True, True, decimals=decimals), seed), seed)
        jobs = jobs.replace(late_penalty=[value / 8 for value in jobs.late_penalty])
        problem = scale(jobs)
        cost = total_cost(problem, earliest_ends(problem, np.arange(len(jobs)))) * problem.cost_unit
        assert cost == td.Schedule(jobs, jobs.ids)._cost


def test_subset_dp_with_families_and_penalties(unexplained, scale):
    for seed in range(75 * scale):
        jobs = with_side_constraints(with_families(random_instance(seed, True, seed % 2), seed), seed)
        jobs = with_other_costs(jobs, seed, ["penalties"])
        assert td.solve(jobs, "subset-dp").objective == optimum(jobs), seed
