"""Testing swaps once for each pair of jobs must give the arcs that testing each arc gives."""

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.path import facts, join
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.links import LinkedNodes
from tardiness.bounds.path.ranking import rank_jobs
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search


@pytest.fixture
def untuned(monkeypatch, scale):
    """Bounds on freshly pruned nodes, of instances with weights alone."""
    monkeypatch.setattr(facts, "find_pairs", lambda *_: 0)
    monkeypatch.setattr(PathBound, "_tune", lambda *_: None)
    monkeypatch.setattr(PathBound, "offer", lambda *_: None)

    def bounds():
        for seed in range(24 * scale):
            rng = np.random.default_rng(seed)
            p, w = rng.integers(seed % 3 > 0, (4, 30, 4, 150)[seed % 4], 9), rng.integers(0, 5, 9)
            search = Search(problem := scaled(td.Instance(p, rng.integers(-2, p.sum() + 1, 9), w)))
            bound = PathBound(rank_jobs(problem), search, None)
            if bound.open and bound.on_nodes() and bound.prune():
                yield seed, bound

    return bounds()


def joined(bound):
    return join.join(bound.graph, bound.facts, bound.duals, bound.limit, 10**8, bound.search)


def test_both_ways_give_the_same_arcs(untuned, monkeypatch, scale):
    compared = 0
    for seed, bound in untuned:
        graphs = []
        for many in (0, 10**9):
            monkeypatch.setattr(join, "_MANY_NODES", many)
            graphs.append(joined(bound).arcs)
        assert all(map(np.array_equal, *graphs)), seed
        compared += len(graphs[0].tail) > 50
    assert compared > 6 * scale


def test_links_give_a_bound_between_those_of_nodes_and_arcs(untuned, scale):
    reached = 0
    for seed, bound in untuned:
        if bound.length.all():
            graphs = bound.graph, LinkedNodes(bound.graph.copy(), bound.facts), joined(bound)
            nodes, links, arcs = (graph.shortest(bound.duals.prices)[0] for graph in graphs)
            assert nodes <= links <= arcs, seed
            reached += nodes < links == arcs
    assert reached > 8 * scale
