"""`shifts` against enumeration, with no local search and from ceilings at which a wrong cut cannot hide."""

import random

import pytest

import tardiness as td
from tardiness.exact.shifts import core, engine, prices, shop
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import NO_COST, Search
from tardiness.solving import plan
from tests.oracle import optimum, random_instance, with_other_costs, with_side_constraints

pytestmark = [pytest.mark.filterwarnings("ignore:.*fits between no two breaks"), pytest.mark.usefixtures("unexplained")]


def case(seed, max_jobs=9):
    """Short shifts of one length or of any, which may touch each other or begin before 0."""
    rng = random.Random(f"shifts {seed}")
    instance = random_instance(seed, weights=seed % 4 > 0, max_jobs=max_jobs)
    total, longest = sum(instance.processing), max(instance.processing)
    breaks, time, length = [], rng.choice([-2, 0, 0, 0]), rng.randint(longest, 2 * longest + 1)
    for _ in range(rng.choice([0, 1, 2, 3, 4, 6])):
        time += length if seed % 3 else rng.randint(0, total // 2 + 1)
        breaks.append((time, time := time + rng.choice([1, 1, 3, 2 * length + 1])))
    stretch = rng.choice([1, 1, 2, 3])
    instance = instance.replace(breaks=breaks, due=[due * stretch for due in instance.due])
    if seed % 5 == 0:
        instance = with_side_constraints(instance, seed, ("deadline",))
    return with_other_costs(instance, seed, ("penalties",)) if seed % 7 == 0 else instance


def in_shifts(n, unit, seed):
    """Days of eight hours, and jobs of up to two, with `unit` times to the minute."""
    rng = random.Random(seed)
    p = [rng.randint(10 * unit, 120 * unit) for _ in range(n)]
    breaks = [((1440 * day + 480) * unit, 1440 * (day + 1) * unit) for day in range(n // 4)]
    due = [rng.randint(sum(p) // 3, 2 * sum(p)) for _ in p]
    return td.Instance(p, due, [rng.randint(1, 10) for _ in p], breaks=breaks)


@pytest.mark.parametrize("cramped", [False, True])
def test_it_matches_the_oracle(scale, monkeypatch, cramped):
    """When cramped, it has few cells and no sums of times, and must pause and grow its tables all the time."""
    monkeypatch.setattr(prices, "_STEPS_A_JOB", 1)
    if cramped:
        monkeypatch.setattr(prices, "_CELLS_A_JOB", 1)
        monkeypatch.setattr(shop, "_MOST_SUMS", 0)
        monkeypatch.setattr(engine, "_EFFORT_A_CALL", 24)
        monkeypatch.setattr(engine, "_FIRST_ROWS", 64)
    for seed in range(cramped * 10**6, cramped * 10**6 + 200 * scale):
        best = optimum(instance := case(seed))
        search = Search(problem := scaled(instance))
        least = NO_COST if best is None else round(best / problem.cost_unit)
        search.cost = min(random.Random(seed).choice((least + 1, 2 * least + 9, NO_COST)), NO_COST)
        engine.solve(problem, search)
        assert search.cost == search.bound == least, seed


def test_a_core_without_the_short_jobs_leads_to_the_optimum(scale, monkeypatch):
    """Here most jobs count as short, so the core often has to grow."""
    monkeypatch.setattr(core, "_SHORT", 1.5)
    monkeypatch.setattr(core, "_MANY", 0)
    monkeypatch.setattr(prices, "_STEPS_A_JOB", 1)
    for seed in range(2 * 10**6, 2 * 10**6 + 120 * scale):
        best = optimum(instance := case(seed))
        search = Search(problem := scaled(instance))
        search.offer(random.Random(seed).sample(range(problem.n), problem.n))
        core.solve(problem, search)
        assert search.cost == search.bound == (NO_COST if best is None else round(best / problem.cost_unit)), seed


@pytest.mark.parametrize("unit", [1, 60, 10**12])
def test_it_agrees_with_the_subset_dp_whatever_the_size_of_the_times(scale, unit):
    for seed in range(4 * scale):
        instance = in_shifts(16, unit, seed)
        result = td.solve(instance, "shifts", warm_start=None, polish=False)
        assert (result.status, result.objective) == ("optimal", td.solve(instance, "subset-dp").objective)


def test_auto_proves_a_week_of_shifts_in_seconds_by_it():
    result = td.solve(in_shifts(36, 60, 1), time_limit=None)
    assert (result.status, result.method, result.bound_by) == ("optimal", "shifts", "shifts")


def test_auto_goes_on_with_path_when_the_budget_runs_out(monkeypatch):
    instance = in_shifts(20, 1, 2)
    whole = td.solve(instance, "shifts")
    monkeypatch.setattr(plan, "_SHIFT_STATES", 1)
    monkeypatch.setattr(engine, "_EFFORT_A_CALL", 5)
    result = td.solve(instance)
    assert (result.status, result.objective, result.method) == ("optimal", whole.objective, "path")


def test_a_limit_leaves_a_schedule_and_a_useful_bound(monkeypatch):
    instance = in_shifts(36, 60, 1)
    best, cramped = td.solve(instance, "shifts"), td.solve(instance, "shifts", memory_limit=0.01)
    assert (cramped.status, cramped.stopped_by) == ("feasible", "memory")
    monkeypatch.setattr(engine, "_EFFORT_A_CALL", 50)
    search = Search(problem := scaled(instance))
    core.solve(problem, search, budget=100)
    assert 0.5 * best.objective < search.bound * problem.cost_unit < best.objective <= search.cost * problem.cost_unit
