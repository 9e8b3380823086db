import random

import pytest

import tardiness as td
from tardiness.search.scaling import scale as scaled
from tardiness.search.timing import earliest_ends, is_feasible, total_cost
from tests.oracle import VARIANTS, random_instance, with_side_constraints

JOBS = td.Instance([4, 7, 2], [6, 9, 8], [1, 3, 2], [0, 0, 1], ["A", "B", "C"])


def test_times_and_measures():
    schedule = td.Schedule(JOBS, ["C", "B", "A"])
    assert schedule.start == {"C": 1, "B": 3, "A": 10}
    assert schedule.tardiness == {"C": 0, "B": 1, "A": 8}
    assert (schedule.objective, schedule.max_tardiness, schedule.late_count) == (11, 8, 2)
    assert schedule.mean_late_tardiness == 4.5
    assert schedule.to_frame()[["job", "end", "cost"]].values.tolist() == [["C", 3, 0], ["B", 10, 3], ["A", 14, 8]]


def test_decimals_add_up_exactly():
    assert td.Schedule(td.Instance([0.1, 0.2], [1, 0.3]), [1, 2]).objective == 0


def test_a_setup_may_run_before_the_release_date_and_during_a_break():
    jobs = td.Instance([2, 2], [0, 0], release=[3, 0], breaks=[(5, 8)], setups={(None, 1): 3, (1, 2): 2})
    assert td.Schedule(jobs, [1, 2]).start == {1: 3, 2: 8}


@pytest.mark.parametrize(
    ("changes", "starts", "words"),
    [
        ({}, [0, 3, 11], "job B starts at 3, before job A ends at 4"),
        ({}, [-1, 4, 11], "job A starts at -1, before time 0"),
        ({"release": [0, 5, 0]}, [0, 4, 11], "job B starts at 4, before its release date 5"),
        ({"deadline": [None, 10.5, None]}, [0, 4, 11], "job B ends at 11, after its deadline 10.5"),
        ({"breaks": [(10, 11)]}, [0, 4, 11], "job B runs from 4 to 11, during the break from 10 to 11"),
        ({"precedences": [("C", "A")]}, [0, 4, 11], "job C must end before job A starts"),
        ({"setups": {("B", "C"): 2}}, [0, 4, 12], "job C starts at 12, but its setup of 2 after job B lasts until 13"),
    ],
)
def test_each_violation_is_told(changes, starts, words):
    assert td.Schedule(JOBS.replace(**changes), JOBS.ids, starts).violations() == [words]


@pytest.mark.parametrize(
    ("sequence", "message"), [("AB", "leaves out job 'C'"), ("ABB", "'B' twice"), ("ABZ", "'Z', which is not")]
)
def test_a_sequence_holds_each_job_once(sequence, message):
    with pytest.raises(td.InputError, match=message):
        td.Schedule(JOBS, list(sequence))


def test_the_methods_timing_agrees_with_the_check(scale):
    """They are written apart, on different numbers, so that one can catch the other."""
    for seed in range(400 * scale):
        instance = with_side_constraints(random_instance(seed, *VARIANTS[seed % 4], decimals=seed % 3 == 0), seed)
        problem = scaled(instance)
        order = problem.p.argsort()
        random.Random(seed).shuffle(order)
        ends, schedule = earliest_ends(problem, order), td.Schedule(instance, [instance.ids[j] for j in order])
        assert is_feasible(problem, order, ends) == (not schedule.violations()), instance
        if not schedule.violations():
            assert total_cost(problem, ends) * problem.cost_unit == schedule._cost, instance
