"""A proof on large numbers needs two solves that agree."""

import random

import pytest

import tardiness as td
from tardiness.models import solvers
from tardiness.models.solvers.trust import Outcome
from tests import oracle

LONG = td.Instance([66666, 33334, 66667, 33333, 33334, 33333], [99999, 133333, 66666, 199999, 0, 33333])
LONG = LONG.replace(weight=[10, 11, 6, 10, 7, 1])
POOR = {"warm_start": [2, 3, 5, 1, 4, 6], "polish": False, "presolve": False}


def solves(monkeypatch, lying=()):
    """Record whether each solve may presolve. The numbered ones call their start optimal."""
    run, heard = solvers.run, []

    def spy(model, start, search, on_solution):
        heard.append(model.solver_presolve)
        if len(heard) not in lying:
            return run(model, start, search, on_solution)
        search.raise_bound(search.cost)
        return Outcome(search.cost)

    monkeypatch.setattr(solvers, "run", spy)
    return heard


def test_an_instance_that_highs_gets_wrong_even_without_its_presolve():
    """With the times as they are, its bound is over a million above the optimum."""
    result = td.solve(LONG, "positional", **POOR)
    assert (result.status, result.objective, result.warm_start.accepted) == ("optimal", oracle.optimum(LONG), True)


def test_a_refuted_solve_is_repeated(monkeypatch):
    heard = solves(monkeypatch, lying=[1])
    result = td.solve(LONG, "positional", **POOR)
    assert (result.status, result.objective, heard) == ("optimal", oracle.optimum(LONG), [True, False, True])


def test_one_solve_alone_proves_nothing(monkeypatch):
    """The first solve ends with no bound, the second calls the start optimal, and the third refutes it."""
    run = solvers.run
    answers = [lambda _: 0, lambda search: search.cost]

    def fake(model, start, search, on_solution):
        return Outcome(answers.pop(0)(search)) if answers else run(model, start, search, on_solution)

    monkeypatch.setattr(solvers, "run", fake)
    with pytest.warns(td.TardinessWarning, match="were not used"):
        result = td.solve(LONG, "positional", **POOR)
    assert (result.status, result.objective, result.lower_bound) == ("feasible", oracle.optimum(LONG), 0)


@pytest.mark.parametrize(
    ("weight", "factor", "expected"), [(3, 3, [True]), (10**6, 3, [True, False]), (3, 10**5, [True, False])]
)
def test_large_weights_and_coefficients_count_as_large_times_do(monkeypatch, weight, factor, expected):
    heard = solves(monkeypatch)
    jobs = td.Instance([2, 3, 4], [2, 4, 5], [weight, weight + 1, 1])
    rules = [lambda s: factor * s.is_tardy[1] + (factor + 1) * s.is_tardy[3] <= factor + 1]
    assert td.solve(jobs, "time-indexed", constraints=rules, presolve=False).status == "optimal"
    assert heard == expected


def test_large_weights_that_nearly_tie_give_no_false_proof(scale):
    for seed in range(10 * scale):
        rng, short = random.Random(seed), oracle.random_instance(seed, max_jobs=5)
        instance = short.replace(weight=[rng.randint(1, 2) * 10**6 + rng.randint(0, 2) for _ in short.ids])
        result = td.solve(instance, "time-indexed", presolve=False, warm_start=None)
        assert result.lower_bound <= oracle.optimum(instance) <= result.objective, f"seed {seed}"
