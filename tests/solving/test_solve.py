import os
import signal
from dataclasses import replace

import pytest

import tardiness as td
from tardiness.solving.table import METHODS
from tests.oracle import VARIANTS, brute_force, optimum, random_instance, with_side_constraints

JOBS = td.Instance([4, 7, 2, 5, 3, 6], [6, 9, 8, 15, 7, 20], [1, 3, 2, 1, 4, 2], ids=list("ABCDEF"))
HARD = td.generate_fisher(120, 0.4, 0.6, max_weight=10, seed=2)


def test_auto_matches_brute_force(scale):
    for seed in range(100 * scale):
        instance = random_instance(seed, *VARIANTS[seed % 4], max_jobs=6, decimals=seed % 7 == 0)
        instance = with_side_constraints(instance, seed) if seed % 3 == 0 else instance
        result, best = td.solve(instance), brute_force(instance)
        assert (result.objective, result.lower_bound) == (best, best), instance
        assert result.status == ("infeasible" if best is None else "optimal")
        assert bool(result.conflict) == (best is None)


@pytest.mark.parametrize(
    ("instance", "options", "method"),
    [
        (JOBS.replace(weight=[2] * 6), {}, "decomposition"),
        (JOBS, {}, "path"),
        (JOBS.replace(breaks=[(3, 4)], precedences=[("F", "A")]), {}, "path"),
        (JOBS.replace(processing=[10**6 + k for k in range(6)]), {}, "subset-dp"),
        (JOBS, {"constraints": [lambda s: s.position["F"] == 1]}, "path"),
        (JOBS, {"solver": "cbc"}, "time-indexed"),
    ],
)
def test_auto_names_its_choice(instance, options, method):
    result = td.solve(instance, **options)
    assert (result.method, result.status) == (method, "optimal")


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_no_job_and_one_job(method):
    empty, single = td.solve(td.Instance([], []), method), td.solve(td.Instance([3], [-2]), method)
    assert (empty.status, empty.objective, empty.schedule.sequence) == ("optimal", 0, [])
    assert (single.status, single.objective, single.gap) == ("optimal", 5, 0)


@pytest.mark.parametrize("heuristic", [name for name, method in METHODS.items() if not method.proves])
def test_every_heuristic_starts_every_variant(heuristic):
    instance = JOBS.replace(release=[3, 0, 9, 0, 4, 0], precedences=[("F", "B")])
    result = td.solve(instance, "subset-dp", warm_start=heuristic, polish=False)
    assert (result.warm_start.method, result.warm_start.polished) == (heuristic, None)
    assert result.warm_start.objective == td.solve(instance, heuristic).objective >= result.objective
    assert result.objective == optimum(instance)


def test_a_given_start_is_kept_when_there_is_no_time():
    sequence = td.solve(HARD, "atc").schedule.sequence
    result = td.solve(HARD, "path", warm_start=sequence, time_limit=0)
    assert (result.status, result.stopped_by, result.warm_start.method) == ("feasible", "time", "given")
    assert result.objective <= result.warm_start.objective == td.Schedule(HARD, sequence).objective


def test_a_given_start_that_breaks_a_constraint_is_repaired():
    with pytest.warns(td.TardinessWarning, match="repaired"):
        result = td.solve(JOBS.replace(precedences=[("B", "A")]), warm_start=JOBS.ids)
    assert result.status == "optimal"


def test_ctrl_c_gives_the_best_so_far():
    def interrupt(progress, sent=[]):  # noqa: B006
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    result = td.solve(HARD, progress=interrupt, time_limit=None)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert 0 < result.lower_bound < result.objective
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_result_names_who_found_the_schedule_and_the_bound():
    def finders(*arguments, **options):
        result = td.solve(*arguments, **options)
        return result.schedule_by, result.bound_by

    best = td.solve(JOBS).schedule.sequence
    assert finders(JOBS, "edd") == ("edd", "simple bound")
    assert finders(JOBS, "cp-sat", warm_start="edd", presolve=False) == ("local search", "cp-sat")
    assert finders(JOBS, "cp-sat", warm_start="edd", presolve=False, polish=False) == ("cp-sat", "cp-sat")
    assert finders(JOBS, "subset-dp", warm_start=best) == ("given", "subset-dp")


@pytest.mark.parametrize(
    ("method", "limit", "stopped_by"),
    [("auto", td.SizeLimitError("it is large"), "time"), ("auto", 10**15, "memory"), ("path", 0, "time")],
)
def test_the_time_is_used_when_an_engine_gives_up(monkeypatch, method, limit, stopped_by):
    def gives_up(problem, search):
        if isinstance(limit, Exception):
            raise limit
        search.fits(limit)

    monkeypatch.setattr("tardiness.exact.path.solve", gives_up)
    monkeypatch.setattr("tardiness.solving.course.priced_orders", lambda *_: ())
    result = td.solve(JOBS, method, time_limit=0.5)
    assert (result.status, result.stopped_by) == ("feasible", stopped_by)
    assert result.seconds >= 0.5


def test_time_is_blamed_when_none_was_left_for_the_bound_under_weaker_rules():
    """The start is the best on the grid, but that grid is not known to hold an optimum."""
    rule = [lambda s: s.implies(s.end[1] <= 5, s.end[2] + 2 * s.end[1] >= 12)]
    result = td.solve(td.Instance([4, 3], [0, 100]), "cp-sat", constraints=rule, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time")


def test_the_same_seed_gives_the_same_schedule():
    instance = td.generate_chu(30, 1, 0.25, max_weight=3, seed=4)
    assert td.solve(instance, seed=7).schedule == td.solve(instance, seed=7).schedule


def test_times_in_seconds_are_proved():
    result = td.solve(td.generate_fisher(25, 0.4, 0.6, max_processing=100_000, max_weight=10), memory_limit=200)
    assert (result.method, result.status) == ("path", "optimal")


def test_a_solver_that_is_not_used_is_noted():
    assert td.solve(JOBS, "path", solver="gurobi").notes == ("path does not use the solver gurobi",)


def test_a_cycle_is_named_by_any_method():
    result = td.solve(JOBS.replace(precedences=[("A", "B"), ("B", "A"), ("C", "D")]), "edd")
    assert (result.status, sorted(result.conflict)) == ("infeasible", ["A before B", "B before A"])


def test_a_conflict_among_many_jobs():
    instance = td.generate_fisher(40, max_weight=5)
    release, deadline = [0] * 40, [10**4] * 40
    release[0], deadline[1] = 500, 501
    result = td.solve(instance.replace(release=release, deadline=deadline, precedences=[(1, 2), (3, 4)]))
    assert (result.status, result.conflict) == ("infeasible", ("deadline of 2", "1 before 2", "release of 1"))


def faulty(problem, search):
    search.raise_bound(search.cost + 1)


def test_a_bound_above_a_schedule_is_never_called_optimal(monkeypatch):
    monkeypatch.setitem(METHODS, "faulty", replace(METHODS["path"], name="faulty"))
    monkeypatch.setattr(type(METHODS["faulty"]), "load", lambda self: faulty)
    with pytest.raises(td.TardinessError, match="claimed a bound above"):
        td.solve(JOBS, "faulty")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "time_indexed"}, "did you mean 'time-indexed'"),
        ({"method": "pw"}, "pw cannot prove an instance with weights; use auto, .*path"),
        ({"warm_start": "best"}, "unknown warm start"),
        ({"warm_start": ["A"]}, "warm start: the sequence leaves out job"),
        ({"solver": "glop"}, "unknown solver"),
        ({"solver": "cp-sat"}, "name it as the method"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"method_options": {"speed": 11}}, "has no options"),
        ({"solver_options": {"presolve": "off"}}, "uses no solver"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(td.InputError, match=message):
        td.solve(JOBS, **options)


def test_a_size_past_a_limit_names_a_method_that_would_do():
    with pytest.raises(td.SizeLimitError, match=r"use auto, .*path"):
        td.solve(HARD, "subset-dp")
