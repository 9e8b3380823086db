import random

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.path import copies, emmons, facts, room, sets
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.time_prices import pricing
from tardiness.exact import path
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search
from tests.bounds.cases import tune_briefly
from tests.oracle import VARIANTS, optimum, random_instance, with_other_costs, with_side_constraints

KINDS = ("deadline", "precedences", "breaks")


def case(seed, max_jobs=8):
    instance = random_instance(seed, *VARIANTS[seed % 4], max_jobs=max_jobs, decimals=seed % 31 == 0)
    return with_side_constraints(instance, seed, KINDS) if seed % 3 == 0 else instance


def assert_proved(instance, expected, seed):
    start = random.Random(seed).sample(instance.ids, len(instance)) if seed % 5 else None
    result = td.solve(instance, "path", warm_start=start, polish=False)
    assert (result.status, result.objective) == ("infeasible" if expected is None else "optimal", expected), instance
    return result


pytestmark = [pytest.mark.filterwarnings("ignore:the given warm start breaks"), pytest.mark.usefixtures("unexplained")]


def test_matches_the_oracle_from_poor_starts(scale):
    for seed in range(50 * scale):
        assert_proved(case(seed), optimum(case(seed)), seed)


@pytest.fixture
def no_help(monkeypatch):
    """No schedule is taken from a path until it is a permutation, and prices are barely tuned.

    The later steps then do the work, and a rule that cuts the optimum cannot hide behind a lucky schedule.
    """
    monkeypatch.setattr(PathBound, "_follow_path", lambda self: None)
    monkeypatch.setattr(path.start, "polish", lambda *_: None)
    tune_briefly(monkeypatch, 1)


def test_the_graph_alone_finds_the_optimum(scale, no_help, monkeypatch):
    splits = 0
    for seed in range(10**6, 10**6 + 125 * scale):
        monkeypatch.setattr(sets, "_WORD", (1, 3, 64)[seed // 12 % 3])
        instance = case(seed)
        splits += "states" in assert_proved(instance, optimum(instance), seed).statistics
    assert splits > 5 * scale


def test_lower_aims_find_the_optimum(scale, no_help, monkeypatch):
    monkeypatch.setattr(path, "_FIRST_ARCS", 0)
    for seed in range(2 * 10**6, 2 * 10**6 + 75 * scale):
        assert_proved(case(seed), optimum(case(seed)), seed)


def solved_from_above(instance, least, seed):
    """A ceiling just above the optimum deletes the most."""
    search = Search(problem := scaled(instance))
    least = round(least / problem.cost_unit)
    search.offer(np.arange(problem.n))
    search.cost = min(search.cost, least + (1, 1, 3, 9 + least)[seed % 4])
    path.solve(problem, search)
    assert search.cost == search.bound == least, seed


def test_nodes_that_know_their_neighbour_find_the_optimum(scale, no_help, monkeypatch):
    monkeypatch.setattr(room, "_LINKED_NODES", 0)
    linked, on_links = [], PathBound.on_links
    monkeypatch.setattr(PathBound, "on_links", lambda self: linked.append(on_links(self)))
    for seed in range(100 * scale):
        monkeypatch.setattr(path, "_FIRST_ARCS", 10**6 * (seed % 3))
        monkeypatch.setattr(facts, "find_pairs", emmons.find_pairs if seed % 7 < 3 else lambda *_: 0)
        rng = np.random.default_rng(seed)
        p = rng.integers(1, (4, 12, 200)[seed // 3 % 3], n := int(rng.integers(5, 10)))
        instance = td.Instance(p, rng.integers(-2, 0.7 * p.sum(), n), rng.integers(seed % 5 > 0, 5, n))
        solved_from_above(instance, optimum(instance), seed)
    assert len(linked) > 25 * scale and 0 < sum(linked) < len(linked)


def test_dropping_late_release_dates_keeps_the_optimum(scale, no_help, monkeypatch):
    for name, value in (("PRICED_JOBS", 1), ("_EARLY_JOBS", 0), ("_SMALL_LOSS", 10**9)):
        monkeypatch.setattr(path, name, value)
    monkeypatch.setattr(pricing, "_STAGES", 1)
    relaxed, below = [], Search.below
    monkeypatch.setattr(Search, "below", lambda self, problem: relaxed.append(problem) or below(self, problem))
    for seed in range(60 * scale):
        instance = random_instance(seed, weights=True, releases=True, max_jobs=6 if seed % 5 == 0 else 8)
        instance = with_side_constraints(instance, seed, KINDS) if seed % 3 == 0 else instance
        instance = with_other_costs(instance, seed, ("earliness", "penalties")) if seed % 5 == 0 else instance
        if (least := optimum(instance)) is not None:
            solved_from_above(instance, least, seed)
    assert len(relaxed) > 3 * scale


def test_release_dates_that_do_not_bind_leave_the_optimum_as_it_is(scale, monkeypatch):
    for seed in range(scale):
        instance = td.generate_chu(60, 0.4, 0.25, max_weight=10, seed=seed)
        with monkeypatch.context() as patch:
            patch.setattr(path, "PRICED_JOBS", 1)
            patch.setattr(path, "_EARLY_JOBS", 4)
            patch.setattr(copies, "_FIRST_ROOM", 0)
            early = td.solve(instance, "path", polish=False)
        assert_proved(instance, early.objective, seed)
        assert early.status == "optimal"


@pytest.mark.parametrize("states", [1, 10**6])
def test_a_coarse_clock_finds_the_optimum(scale, no_help, monkeypatch, states):
    """With few states allowed, the exact nodes take over from the coarse ones."""
    monkeypatch.setattr(room, "_COARSE_LENGTH", 1)
    monkeypatch.setattr(path, "_FIRST_LABELS", states)
    for seed in range(3 * 10**6, 3 * 10**6 + 50 * scale):
        assert_proved(case(seed, 9), optimum(case(seed, 9)), seed)


@pytest.mark.parametrize(("longest", "heaviest"), [(10**5, 10), (10**14, 10), (20, 10**13), (10**8, 10**7)])
def test_large_numbers_are_exact(scale, longest, heaviest):
    for seed in range(4 * scale):
        instance = td.generate_chu(9, seed % 2 / 2, 0.25, max_processing=longest, max_weight=heaviest, seed=seed)
        assert_proved(instance, optimum(instance), seed)


def test_agrees_with_the_subset_dp_past_the_oracle(scale):
    for seed in range(13 * scale):
        instance = case(seed, 16)
        assert_proved(instance, td.solve(instance, "subset-dp").objective, seed)


def test_more_than_64_jobs_agree_with_decomposition(scale):
    for seed in range(2 * scale):
        instance = td.generate_fisher(70, 0.2 + seed % 3 / 5, 0.6, max_processing=5 + seed % 20, seed=seed)
        assert_proved(instance, td.solve(instance, "decomposition").objective, seed)


@pytest.mark.parametrize(("limit", "cause"), [({"time_limit": 0}, "time"), ({"memory_limit": 0.01}, "memory")])
def test_a_limit_leaves_a_schedule_and_a_useful_bound(limit, cause):
    instance = td.generate_fisher(60, 0.4, 0.6, max_weight=10, seed=1)
    best, cut = td.solve(instance, "path"), td.solve(instance, "path", polish=False, **limit)
    assert (cut.status, cut.stopped_by) == ("feasible", cause)
    assert 0.5 * best.objective < cut.lower_bound <= best.objective <= cut.objective


def test_a_stop_at_any_moment_leaves_a_valid_bound(scale, no_help):
    class Impatient(Search):
        def stopped(self):
            self.patience -= 1
            return self.patience < 0

    for seed in range(75 * scale):
        instance = random_instance(seed, *VARIANTS[seed % 4], max_jobs=9)
        search = Impatient(problem := scaled(instance))
        search.patience = seed % 50 * 2
        search.offer(np.arange(problem.n))
        path.solve(problem, search)
        assert search.bound * problem.cost_unit <= optimum(instance)


FAR_APART = td.Instance([3, 4, 5, 2], [6, 7, 8, 3_000_000], [2, 1, 3, 1], earliness_weight=[1, 2, 1, 3])


def test_where_waiting_pays_on_a_long_horizon_it_says_so_and_auto_goes_on():
    alone, whole = td.solve(FAR_APART, "path", polish=False), td.solve(FAR_APART)
    assert (alone.status, alone.stopped_by) == ("feasible", None)
    assert any("too many digits" in note for note in alone.notes)
    assert (whole.status, whole.objective, whole.bound_by) == ("optimal", 8, "cp-sat")


def test_deadlines_shorten_a_long_horizon():
    result = td.solve(FAR_APART.replace(deadline=[30] * 4), "path")
    assert (result.status, result.objective) == ("optimal", 8 + 3 * (3_000_000 - 30))


def test_labels_put_the_most_urgent_late_job_next_without_losing_a_tie(scale, no_help, monkeypatch):
    """With weights equal to times, every order of the late jobs costs the same, so only the ranking decides."""
    monkeypatch.setattr(room, "_COARSE_LENGTH", 1)
    for seed in range(4 * 10**6, 4 * 10**6 + 100 * scale):
        instance = case(seed, 9)
        instance = instance.replace(weight=[p * (1 + seed % 2 * (j % 2)) for j, p in enumerate(instance.processing)])
        assert_proved(instance, optimum(instance), seed)
