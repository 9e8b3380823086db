import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import tardiness as td


def test_defaults():
    jobs = td.Instance([4, 7], [6, -9])
    assert (jobs.ids, jobs.weight, jobs.release, jobs.deadline) == ((1, 2), (1, 1), (0, 0), (None, None))


@pytest.mark.parametrize(
    "column",
    [
        [0.1, 2],
        [Decimal("0.1"), Decimal("2.00")],
        [Fraction(1, 10), np.int8(2)],
        np.array([0.1, 2], np.float32),
        pd.Series([0.1, 2], index=[7, 3], dtype="float32"),
        iter([np.float64(0.1), 2.0]),
    ],
)
def test_a_number_is_the_decimal_that_it_prints_as(column):
    assert td.Instance(column, [0, 0]) == td.Instance([Fraction(1, 10), 2], [0, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"processing": [1, -2]}, "processing of job 'B': expected 0 or more"),
        ({"due": [1, float("nan")]}, "due of job 'B': expected a finite number"),
        ({"due": [1, "3"]}, "due of job 'B': expected a number, found '3'"),
        ({"due": [1, 10**400]}, "due of job 'B': expected a number below"),
        ({"due": [1, Decimal("1e999999999")]}, "due of job 'B': expected a size between"),
        ({"weight": [True, 1]}, "weight of job 'A': expected a number"),
        ({"release": [0]}, "release has 1 values, but there are 2"),
        ({"due": {"A": 1, "B": 2}}, "due: expected a list"),
        ({"ids": [1, "1"]}, "'1' is repeated"),
        ({"ids": ["A", None]}, "expected text or a whole number"),
        ({"precedences": [("A", "Z")]}, "there is no job 'Z'"),
        ({"precedences": ["AB"]}, "precedences: expected a pair"),
        ({"breaks": [(5, 5)]}, "must end after it begins"),
        ({"setups": {("A", "B"): -1}}, r"setup \('A', 'B'\): expected 0 or more"),
        ({"setups": [0, 1]}, "setups: expected a dictionary"),
    ],
)
def test_bad_data_names_its_place(changes, message):
    with pytest.raises(td.InputError, match=message) as caught:
        td.Instance(**({"processing": [1, 2], "due": [3, 4], "ids": ["A", "B"]} | changes))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_replace_and_pickle_lose_nothing():
    jobs = td.Instance(
        [Fraction(1, 3), 2],
        [1, 2.5],
        ids=["A", 7],
        deadline=[None, 9],
        precedences=[("A", 7)],
        breaks=[(1, 1.5)],
        setups={(None, "A"): 0.25},
    )
    assert jobs.replace() == jobs == pickle.loads(pickle.dumps(jobs))
    assert jobs.replace(weight=[2, 3]).replace(weight=None) == jobs != jobs.replace(breaks=None)


def test_repr_makes_the_instance_again():
    jobs = td.Instance([1, 2.5], [3, 4], [1, 2], ids=["A", "B"], deadline=[None, 9], setups={("A", "B"): 1})
    assert eval(repr(jobs), {"Instance": td.Instance}) == jobs


def test_generators_are_seeded_and_keep_their_ranges():
    fisher = td.generate_fisher(200, 0.2, 0.6, max_weight=10, seed=5)
    total = sum(fisher.processing)
    assert fisher == td.generate_fisher(200, 0.2, 0.6, max_weight=10, seed=5) != td.generate_fisher(200, 0.2, 0.6)
    assert 0.3 * total <= min(fisher.due) < 0.31 * total and 0.49 * total < max(fisher.due) <= 0.5 * total
    assert set(fisher.weight) == set(range(1, 11))
    assert min(td.generate_fisher(50, 1, 0.8).due) == 0 > min(td.generate_fisher(50, 1, 0.8, negative_due=True).due)

    chu = td.generate_chu(200, 0.5, 0.05)
    total, slack = sum(chu.processing), np.subtract(chu.due, np.add(chu.release, chu.processing))
    assert 0.45 * total < max(chu.release) <= 0.5 * total and slack.min() >= 0 and slack.max() <= 0.05 * total
    with pytest.raises(td.InputError, match="alpha"):
        td.generate_chu(5, -1)


def test_a_job_without_a_due_date_is_never_late():
    jobs = td.Instance([40, 70, 20, 50], [60, None, 80, 90], late_penalty=[0, 5, 0, 0], earliness_weight=[0, 3, 0, 0])
    assert (jobs.due, jobs.due_from) == ((60, None, 80, 90),) * 2
    assert jobs.replace() == jobs == eval(repr(jobs), {"Instance": td.Instance})
    assert td.Schedule(jobs, [1, 3, 4, 2], [0, 40, 60, 10**20]).objective == 20
    plain = jobs.replace(late_penalty=None, earliness_weight=None)
    assert td.solve(plain, "pw").objective == td.solve(jobs.replace(earliness_weight=None), "subset-dp").objective == 20


def test_frozen_jobs_run_first_whatever_else_is_replaced():
    jobs = td.Instance([5, 1, 4, 1], [9, 1, 9, 2], frozen=[7, None, 3, None]).replace(precedences=[(4, 2)])
    assert (jobs.frozen, jobs.precedences) == ((2, None, 1, None), ((4, 2),))
    assert td.solve(jobs, "subset-dp").schedule.sequence == [3, 1, 4, 2]
    assert td.Schedule(jobs, [1, 3, 4, 2]).violations() == ["job 3 is frozen, and must end before job 1 starts"]
    with pytest.raises(td.InputError, match="job 1 has place 1 too"):
        jobs.replace(frozen=[1, 1, None, None])


def test_a_frame_has_every_column_and_names_what_it_cannot_hold():
    jobs = td.Instance([1, 2], [3, None], family=["x", "y"], late_penalty=[0, 4], due_from=[1, None], frozen=[None, 1])
    with pytest.warns(td.TardinessWarning) as caught:
        assert td.Instance.from_frame(jobs.to_frame()) == jobs
    assert not any("leaves out" in str(warning.message) for warning in caught)
    with pytest.warns(td.TardinessWarning, match="leaves out .* breaks, changeovers"):
        jobs.replace(breaks=[(1, 2)], changeovers={("x", "y"): 1}).to_frame()
