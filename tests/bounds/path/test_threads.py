"""More threads must leave the same graphs and optima."""

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.path import join
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.ranking import rank_jobs
from tardiness.search import lanes
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tests.bounds.cases import CASES


@pytest.fixture(autouse=True)
def small_lanes(monkeypatch):
    monkeypatch.setattr(lanes, "_WORK_A_LANE", 1)
    monkeypatch.setattr(join, "_NODES_A_CALL", 40)
    monkeypatch.setattr(join, "_ARCS_A_CALL", 150)


@pytest.mark.parametrize("case", CASES)
def test_threads_list_the_same_arcs(case, monkeypatch, scale):
    monkeypatch.setattr(PathBound, "_tune", lambda *_: None)
    monkeypatch.setattr(PathBound, "offer", lambda *_: None)
    compared = 0
    for seed in range(30 * scale):
        instance, rules, horizon, best = case(seed)
        search = Search(problem := scaled(instance, rules, horizon))
        search.cost = round((best or 0) / problem.cost_unit) + 1 + seed % 20
        bound = PathBound(ranking, search, None) if (ranking := rank_jobs(problem)) else None
        if bound and bound.open and bound.nodes_fit and bound.on_nodes() and bound.prune():
            arguments = bound.graph, bound.facts, bound.duals, bound.limit, 10**8
            one, three = (join.join(*arguments, Search(problem, Settings(threads=k))) for k in (1, 3))
            assert all(map(np.array_equal, one.arcs, three.arcs)), seed
            compared += len(one.ahead) > 60
    assert compared


def test_jobs_shared_between_threads_give_the_same_optimum(monkeypatch, scale):
    monkeypatch.setattr(join, "_NODES_A_CALL", 2_000)
    for seed in range(scale):
        instance = td.generate_fisher(90, 0.6, 0.6, max_processing=10, max_weight=10, seed=seed)
        one, two = (td.solve(instance, "path", polish=False, threads=k) for k in (1, 2))
        assert (two.status, two.objective) == ("optimal", one.objective)


def test_a_fault_on_another_thread_is_raised():
    def failing():
        yield
        raise MemoryError

    with pytest.raises(MemoryError):
        lanes.run_lanes(Search(scaled(td.Instance([1], [0]))), [iter([None]), failing()])
