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
