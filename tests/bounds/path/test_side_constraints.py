"""The path bound under rules, setups and further costs, against enumeration.

Each way of finishing is tested alone, with no local search, and mostly from a ceiling just above the optimum. That
deletes the most, and a step that cuts too much cannot hide behind a lucky schedule.
"""

import random

import pytest

import tardiness as td
from tardiness.bounds.path import join, outset, room, sets, tree, triples
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.time_prices import pricing
from tardiness.exact import path
from tardiness.search import lanes
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import NO_COST, Search, Settings
from tests.bounds.cases import CASES, tune_briefly

pytestmark = [pytest.mark.filterwarnings("ignore:the given warm start breaks"), pytest.mark.usefixtures("unexplained")]


def seeds(scale):
    """The quick run takes half, since the oracle for rules is slow."""
    return 20 * scale if scale > 1 else 10


@pytest.fixture(params=["splits", "labels", "halves", "coarse", "priced", "threads"])
def finish(request, monkeypatch):
    """Leaves one way to finish, and gives the first seed for it."""
    monkeypatch.setattr(PathBound, "_follow_path", lambda self: None)
    for name in ("polish", "persist", "offer_repaired"):
        monkeypatch.setattr(path.start, name, lambda *_: None)
    tune_briefly(monkeypatch, 2)
    monkeypatch.setattr(path, "_RELAXED_JOBS", 6)
    monkeypatch.setattr(tree, "_WORK_A_LABEL", 0 if request.param == "labels" else 10**9)
    if request.param == "labels":
        monkeypatch.setattr(tree, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(tree.Tree, "_step_for_rules", lambda *_: False)
    if request.param == "halves":
        monkeypatch.setattr(PathBound, "split", lambda *_: False)
    if request.param == "coarse":
        monkeypatch.setattr(room, "_COARSE_LENGTH", 1)
    if request.param == "priced":
        monkeypatch.setattr(outset, "PRICED_JOBS", 1)
        monkeypatch.setattr(outset, "_CLOSE", -1)
        monkeypatch.setattr(pricing, "_STAGES", 3)
    if request.param in ("halves", "threads"):
        monkeypatch.setattr(sets, "_WORD", 2)
        monkeypatch.setattr(sets, "_NODES_A_CALL", 7)
    if request.param == "threads":
        monkeypatch.setattr(lanes, "_WORK_A_LANE", 1)
        monkeypatch.setattr(join, "_NODES_A_CALL", 25)
        monkeypatch.setattr(join, "_ARCS_A_CALL", 90)
        monkeypatch.setattr(triples, "_NODES_A_CALL", 9)
    return 10**6 * (1 + request.param_index)


@pytest.mark.parametrize("case", CASES)
def test_each_way_to_finish_finds_the_optimum(case, finish, scale):
    for seed in range(finish, finish + seeds(scale)):
        instance, rules, horizon, best = case(seed)
        search = Search(problem := scaled(instance, rules, horizon), Settings(threads=3))
        least = NO_COST if best is None else round(best / problem.cost_unit)
        search.cost = min((least + 1, least + 1, least + 3, 2 * least + 9, NO_COST)[seed % 5], NO_COST)
        path.solve(problem, search)
        assert search.cost == search.bound == least, seed


@pytest.mark.parametrize("case", CASES)
def test_a_whole_solve_from_a_poor_start(case, scale):
    for seed in range(seeds(scale)):
        instance, rules, horizon, best = case(seed)
        start = random.Random(seed).sample(instance.ids, len(instance)) if seed % 3 else None
        result = td.solve(instance, "path", warm_start=start, polish=False, constraints=rules, horizon=horizon)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed
