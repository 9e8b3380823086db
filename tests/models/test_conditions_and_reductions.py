"""The models alone, without the tracing of rules and without the presolve, against a list of all schedules."""

import random

import pytest

from tardiness.models import time_indexed
from tardiness.models.formulation import formulate
from tardiness.search.state import NO_COST, Search, Settings
from tests.models import by_hand
from tests.models.test_formulations import holds

pytestmark = [
    pytest.mark.parametrize("method", ["positional", "time-indexed", "time-indexed on times alone", "cp-sat"]),
    pytest.mark.usefixtures("unexplained"),
]


@pytest.fixture
def model(method, monkeypatch):
    """Models this small would always get the richest graph."""
    if "alone" in method:
        monkeypatch.setattr(time_indexed, "_MOST_ARCS", 0)
    return method.split()[0]


def solved(built, start):
    """The cost and the bound. Every solution on the way must be a feasible schedule."""
    problem = built.domain.problem
    search = Search(problem, Settings())
    assert start is None or search.offer(*start)

    def offer(values):
        order, ends = built.decode(values)
        assert by_hand.keeps(problem, problem.conditions, order, ends)
        search.offer(order, ends)

    built.solve(search, offer)
    assert start is None or search.start_accepted is not False
    return search.cost, search.bound


def test_a_model_holds_the_feasible_schedules_and_no_others(model, scale):
    verdicts = set()
    for seed in range(25 * scale):
        problem, timings = by_hand.random_problem(seed)
        built, rng = formulate(model, problem, editable=True), random.Random(seed)
        for order, ends in rng.sample(timings, min(len(timings), 2 if model == "cp-sat" else 20)):
            feasible = by_hand.keeps(problem, problem.conditions, order, ends)
            verdicts.add(feasible)
            try:
                values = built.encode(order, ends)
            except AssertionError:
                assert not feasible, seed
                continue
            assert holds(built, values) == feasible, seed
            assert model == "cp-sat" or built.model.objective(values) == by_hand.cost(problem, ends), seed
    assert verdicts == {False, True}


@pytest.mark.parametrize("reduced", [False, True], ids=["textbook", "reduced"])
def test_the_optimum_is_found_and_proved(model, reduced, scale):
    """The reduction keeps an optimum and a few other schedules, feasible or not. The start is seldom among them."""
    for seed in range(13 * scale):
        (problem, timings), rng = by_hand.random_problem(seed), random.Random(seed)
        feasible = [timed for timed in timings if by_hand.keeps(problem, problem.conditions, *timed)]
        rng.shuffle(feasible)
        best = sorted(feasible, key=lambda timed: by_hand.cost(problem, timed[1]))[:1]
        start = feasible[0] if feasible and rng.random() < 0.7 else None
        reduction = None
        if reduced and timings:
            reduction = by_hand.reduction_to(problem, best + rng.choices(timings, k=rng.choice([1, 3, 10])), rng)
        optimum = by_hand.cost(problem, best[0][1]) if best else NO_COST
        assert solved(formulate(model, problem, reduction, start), start) == (optimum, optimum), seed
