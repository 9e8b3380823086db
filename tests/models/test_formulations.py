"""The models as objects: their starts, quantities, reductions and limits."""

import random
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.reduction import Reduction
from tardiness.models import driver
from tardiness.models.formulation import formulate
from tardiness.problem.rules import TIME_KINDS, Quantity
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tardiness.search.timing import earliest_ends, is_feasible, places, total_cost
from tests import oracle, rule_oracle

MILPS = ["positional", "time-indexed"]
every_model = pytest.mark.parametrize("method", [*MILPS, "cp-sat"])
both_ways = pytest.mark.parametrize("presolve", [False, True], ids=["textbook", "presolved"])


def holds(built, values):
    if hasattr(built.model, "holds"):
        return built.model.holds(values)
    from ortools.sat.python import cp_model

    fixed, solver = built.model.clone(), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    for index, value in enumerate(values.tolist()):
        fixed.add(fixed.get_int_var_from_proto_index(index) == value)
    return solver.solve(fixed) == cp_model.OPTIMAL


def all_quantities(n):
    single = [Quantity(kind, j, j) for kind in (*TIME_KINDS, "is_tardy", "position") for j in range(n)]
    return single + [Quantity(kind, i, j) for kind in ("before", "directly_before") for i in range(n) for j in range(n)]


@every_model
def test_an_editable_model_holds_every_timing(method, scale):
    """However much idle time a schedule has, it is a complete solution at its own cost, and decodes to itself."""
    tried = 0
    for seed in range(25 * scale):
        instance = oracle.with_side_constraints(rule_oracle.short_instance(seed), seed)
        problem = scaled(instance, [], sum(instance.processing) + 3, grid=Fraction(1))
        built = formulate(method, problem, editable=True)
        for quantity in all_quantities(problem.n):
            built.quantity(quantity)
        schedules = [
            s for _, s in zip(range(300), rule_oracle.timed_schedules(instance, problem.horizon), strict=False)
        ]
        for schedule in random.Random(seed).sample(schedules, min(3, len(schedules))):
            order, ends = np.array([j - 1 for j, _ in schedule]), np.array([end for _, end in sorted(schedule)])
            values = built.encode(order, ends)
            assert holds(built, values), f"seed {seed}"
            assert [part.tolist() for part in built.decode(values)] == [order.tolist(), ends.tolist()], f"seed {seed}"
            assert method == "cp-sat" or built.model.objective(values) == total_cost(problem, ends), f"seed {seed}"
            tried += 1
    assert tried > 25


@every_model
def test_a_start_outside_the_reduction_is_put_back(method, scale):
    """The reduction here keeps one schedule, order and all. The start keeps none of it."""
    for seed in range(20 * scale):
        instance = oracle.random_instance(seed, *oracle.VARIANTS[seed % 4])
        problem, rng = scaled(instance), np.random.default_rng(seed)
        kept, start = ((order, earliest_ends(problem, order)) for order in (rng.permutation(problem.n) for _ in "ab"))
        place = places(kept[0])
        reduction = Reduction(kept[1], kept[1], place, place, list(kept[1][:, None]), place[:, None] < place)
        built = formulate(method, problem, reduction, start)
        assert built.choices <= 2 * problem.n
        assert holds(built, built.encode(*kept)) and holds(built, built.encode(*start)), f"seed {seed}"


@pytest.mark.parametrize("method", MILPS)
def test_a_schedule_that_breaks_a_constraint_is_no_solution(method):
    instance = td.Instance([2, 3, 0], [1, 1, 1], precedences=[(3, 2)], setups={(1, 2): 4})
    problem = scaled(instance)
    order, ends = np.array([2, 0, 1]), np.array([2, 7, 0])
    assert not is_feasible(problem, order, ends)
    built = formulate(method, problem)
    assert not built.model.holds(built.encode(order, ends))


@every_model
@both_ways
def test_emmons_rule_would_cut_off_the_optimum(method, presolve):
    """A is shorter than B and due sooner, so Emmons' first rule puts it first. Each constraint makes that wrong."""
    jobs = td.Instance([2, 3, 4], [2, 4, 9], ids=list("ABC"))
    cases = [
        (jobs.replace(deadline=[None, 3, None]), [], 3),
        (jobs.replace(setups={("A", "B"): 9, ("C", "B"): 9}), [], 3),
        (jobs.replace(precedences=[("B", "C"), ("C", "A")]), [], 7),
        (jobs.replace(breaks=[(3, 10), (12, 30)]), [], 35),
        (jobs, [lambda s: s.position["B"] <= 1], 3),
    ]
    for instance, rules, best in cases:
        result = td.solve(instance, method, presolve=presolve, constraints=rules, warm_start=list("BCA"), polish=False)
        assert (result.status, result.objective) == ("optimal", best)
        assert result.schedule.sequence.index("B") < result.schedule.sequence.index("A")
        assert rules or oracle.brute_force(instance) == best


@every_model
@both_ways
@pytest.mark.filterwarnings("ignore::tardiness.TardinessWarning")
def test_a_rule_makes_idle_time_pay(method, presolve):
    """B has to cool for 5 after A. Filling the wait with C costs 4, and leaving the machine idle costs 3."""
    jobs = td.Instance([2, 2, 6], [2, 9, 12], [5, 4, 1], ids=list("ABC"))
    result = td.solve(jobs, method, presolve=presolve, constraints=[lambda s: s.end["A"] + 5 <= s.start["B"]])
    assert (result.status, result.objective, result.schedule.start) == ("optimal", 3, {"A": 0, "B": 7, "C": 9})


@every_model
def test_a_rule_with_a_huge_limit_or_too_many_digits(method):
    jobs = td.Instance([2, 3], [1, 2])
    assert td.solve(jobs, method, constraints=[lambda s: s.position[1] <= 1e25]).objective == 4
    rules = [lambda s: (10**16 + 1) * s.is_tardy[1] + 10**16 * s.is_tardy[2] <= 10**16 + 1]
    with pytest.raises(td.SizeLimitError, match=r"rule 1: .* digits"):
        td.solve(jobs.replace(due=[3, 4]), method, constraints=rules, presolve=False, warm_start=None)


@every_model
def test_the_presolve_reports_in_the_users_units_and_the_solver_still_runs(method):
    jobs = td.Instance([0.4, 0.7, 0.2, 0.9, 0.5], [0.6, 0.9, 0.8, 1, 1.2], [2, 6, 4, 2, 8])
    result = td.solve(jobs, method)
    assert result.presolve.closed and result.presolve.lower_bound == result.objective == oracle.optimum(jobs)
    assert result.presolve.variables - result.presolve.removed == len(jobs)
    assert result.warm_start.accepted
    assert td.solve(jobs, method, presolve=False).presolve is None


def test_the_textbook_models_import_nothing_from_bounds():
    """They are the independent witness."""
    script = f"""
import sys, tardiness as td
from tardiness.models import driver
from tardiness.search.scaling import scale
from tardiness.search.state import Search, Settings
problem = scale(td.Instance([4, 7, 2], [6, 9, 8]))
for method in {[*MILPS, "cp-sat"]}:
    search = Search(problem, Settings(presolve=False))
    driver.run(method, problem, search)
    print(search.cost, search.bound)
print([name for name in sys.modules if name.startswith("tardiness.bounds")])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["4 4", "4 4", "4 4", "[]"]


def long_jobs(n, longest):
    rng = np.random.default_rng(0)
    return td.Instance(rng.integers(1, longest, n), rng.integers(0, n * longest // 3, n), rng.integers(1, 11, n))


def test_a_model_past_its_limit_is_refused_before_memory_is_spent():
    problem = scaled(long_jobs(40, 100_000))
    formulate("time-indexed", scaled(long_jobs(2, 5)))  # its imports
    tracemalloc.start()
    with pytest.raises(td.SizeLimitError, match="the limit is 15,000,000; use cp-sat or positional"):
        formulate("time-indexed", problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


@every_model
def test_too_many_jobs_with_setups_are_refused(method):
    with pytest.raises(td.SizeLimitError, match="use ils"):
        formulate(method, scaled(long_jobs(1_500, 5).replace(setups={(1, 2): 1})))


def test_a_model_past_the_memory_limit_leaves_the_start():
    result = td.solve(long_jobs(60, 100), "time-indexed", presolve=False, polish=False, memory_limit=10)
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert result.objective == result.warm_start.objective


@every_model
def test_building_stops_with_the_search(method):
    """Positions need a variable for every pair of jobs, which is the slowest thing to build."""
    problem = scaled(long_jobs(30, 5), [lambda s: [s.position[j] + s.position[1] >= 3 for j in s.jobs]])
    search, asked = Search(problem, Settings(presolve=False)), []
    search.stopped = lambda: asked.append(1) or len(asked) > 20
    assert driver.prepare(method, problem, search) is None
    assert len(asked) == 21


@pytest.mark.parametrize("method", ["positional", "cp-sat"])
def test_times_in_seconds_are_not_rounded(method):
    result = td.solve(long_jobs(40, 100_000), method, presolve=False, polish=False, time_limit=0)
    assert result.status == "feasible" and not any("rounded" in note for note in result.notes)


@pytest.mark.parametrize("method", ["positional", "cp-sat"])
def test_large_times_that_nearly_tie_give_no_false_proof(method, scale):
    """Handed the first of these with times as they are, HiGHS calls the positional model infeasible."""
    times = [100002, 50002, 100000, 100001, 50000, 50000], [200001, 50001, 200002, 50000, 50002, 150001]
    instances = [td.Instance(*times, [8, 5, 6, 11, 4, 3])]
    for seed in range(10 * scale):
        rng = random.Random(seed)
        p, d, r = ([rng.randint(1, most) * 150_000 + rng.randint(0, 2) for _ in range(5)] for most in (2, 5, 2))
        instances.append(td.Instance(p, d, [rng.randint(1, 11) for _ in p], r if seed % 3 == 0 else None))
    results = [td.solve(instance, method, presolve=False, warm_start=None) for instance in instances]
    for result in results:
        assert result.lower_bound <= oracle.optimum(result.instance) <= result.objective
    assert sum(result.status == "optimal" for result in results) >= 0.9 * len(results)


def test_cp_sat_does_not_crawl_through_long_times(scale):
    """Branching on times alone, it needs thousands of conflicts for some of these, or never ends."""
    for seed in range(20 * scale):
        rng, short = random.Random(seed), oracle.random_instance(seed, *oracle.VARIANTS[seed % 4], max_jobs=6)
        p, d = ([t * 10**8 + rng.randint(0, 2) for t in column] for column in (short.processing, short.due))
        instance = short.replace(processing=p, due=d, release=[t * 10**8 for t in short.release])
        result = td.solve(instance, "cp-sat", presolve=False, warm_start=None)
        assert (result.status, result.objective) == ("optimal", oracle.optimum(instance)), f"seed {seed}"
        assert result.statistics.get("conflicts", 0) < 1_000, f"seed {seed}"


@pytest.mark.parametrize("method", ["time-indexed", "cp-sat"])
def test_a_published_optimum(method, shared):
    result = td.solve(td.read(shared / "data/orlib/wt40.txt", index=21), method, warm_start="beta", time_limit=300)
    assert (result.status, result.objective) == ("optimal", 77_774)
    assert result.presolve.removed > 0.9 * result.presolve.variables
