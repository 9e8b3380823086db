import threading

import numpy as np
import pytest

import tardiness as td
from tardiness.heuristics.local import teams
from tardiness.heuristics.local.repair import mended
from tardiness.heuristics.local.start import explore
from tardiness.heuristics.local.walk import Effort, Walk
from tardiness.heuristics.local.windows import window
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tardiness.search.timing import earliest_ends, is_feasible
from tests.oracle import random_instance, with_families, with_side_constraints


def test_a_window_times_costs_and_limits_its_jobs_as_the_whole_order_does(scale):
    checked = 0
    for seed in range(200 * scale):
        instance = with_side_constraints(random_instance(seed, True, seed % 2, max_jobs=12), seed)
        problem, rng = scaled(with_families(instance, seed) if seed % 3 else instance), np.random.default_rng(seed)
        order = mended(problem, rng.permutation(problem.n))
        if order is None or not is_feasible(problem, order, ends := earliest_ends(problem, order)):
            continue
        low, high = sorted(rng.choice(problem.n + 1, 2, replace=False).tolist())
        part, size = window(problem, order, ends, low, high), high - low
        assert is_feasible(part, np.arange(part.n), earliest_ends(part, np.arange(part.n)))
        inner = np.append(rng.permutation(size), [size, size + 1])
        order[low:high] = order[low + inner[:size]]
        inner_ends, jobs = earliest_ends(part, inner), order[low:high]
        ends = earliest_ends(problem, order)
        assert (part.cost(inner[:size], inner_ends[inner[:size]]) == problem.cost(jobs, ends[jobs])).all()
        assert len(problem.breaks) or is_feasible(part, inner, inner_ends) == is_feasible(problem, order, ends)
        checked += 1
    assert checked > 80 * scale


@pytest.mark.parametrize("threads", [1, 2])
def test_windows_improve_on_a_descent_and_can_be_repeated(threads):
    problem, found = scaled(td.generate_chu(300, 0.8, 0.1, max_weight=10)), []
    for kicks in (0, 100, 100):
        search = Search(problem, Settings(threads=threads))
        explore(problem, search, np.argsort(problem.r), Effort(kicks))
        found.append(search.cost)
    assert found[0] > found[1] == found[2]


def test_two_threads_reach_the_optimum():
    instance = td.generate_fisher(20, max_weight=10)
    assert td.solve(instance, "ils", threads=2).objective == td.solve(instance, "subset-dp").objective


def test_a_time_limit_ends_every_thread():
    before = threading.active_count()
    assert td.solve(td.generate_fisher(500, max_weight=10), "ils", threads=2, time_limit=0.3).stopped_by == "time"
    assert threading.active_count() == before


def test_a_fault_in_one_thread_is_raised(monkeypatch):
    problem = scaled(td.generate_fisher(9, max_weight=10))
    monkeypatch.setattr(Walk, "run", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        teams.side_by_side(Search(problem), [(problem, np.arange(9))] * 2, Effort(1), 0)
