"""More threads must leave the same graphs and optima."""

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.path import join
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.ranking import rank_jobs
from tardiness.bounds.path.triples import drop_dominated_triples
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


def test_threads_that_judge_swaps_under_rules_do_not_disturb_each_other(monkeypatch):
    """The graph is large enough for the threads to overlap, and every swap touches a row."""
    monkeypatch.setattr(PathBound, "_tune", lambda *_: None)
    monkeypatch.setattr(join, "_NODES_A_CALL", 4_000)
    monkeypatch.setattr(join, "_ARCS_A_CALL", 400_000)
    instance = td.generate_fisher(30, 0.4, 0.6, max_weight=10, seed=1)
    problem = scaled(instance, [lambda s: sum(j * s.position[j] for j in instance.ids) <= 7_000])
    bound = PathBound(rank_jobs(problem), Search(problem), None)
    assert bound.on_nodes() and bound.prune()
    left, terms = [], (bound.duals.prices, bound.limit)
    for search in (Search(problem, Settings(threads=k)) for k in (1, 2, 3)):
        graph = join.join(bound.graph, bound.facts, bound.duals, bound.limit, 10**8, search)
        graph.shortest(bound.duals.prices)
        graph.prune(*terms, bound.facts.earliest, bound.facts.latest)
        drop_dominated_triples(graph, bound.facts, *terms, search)
        left.append(graph.size)
    assert left[0] == left[1] == left[2] > 100_000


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
