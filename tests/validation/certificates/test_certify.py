import json
import random
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import tardiness as td
from tardiness.cli import main
from tardiness.validation.certificates import prover, resolution
from tardiness.validation.certificates.api import certified
from tests import oracle

STORED = Path(__file__).parents[2] / "stored"
JOBS = td.Instance([4, 7, 2.5, 3], [6, 9, 3, 5], [1, 3, 2, 0.5], ids=["A", "B", "C", 4])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def in_file_order(instance):
    """A result that needs no solve."""
    schedule = td.Schedule(instance, instance.ids)
    return td.Result(instance=instance, status="feasible", schedule=schedule, lower_bound=0, method="given")


def random_jobs(n, longest, seed=1):
    rng = random.Random(seed)
    p = [rng.randint(longest // 20 + 1, longest) for _ in range(n)]
    return td.Instance(p, [rng.randint(sum(p) // 5, sum(p) // 2) for _ in p], [rng.randint(1, 9) for _ in p])


@pytest.mark.parametrize(
    "instance",
    [
        JOBS,
        td.Instance([], []),
        td.Instance([0, 0], [-1, 0]),
        JOBS.replace(due=[6, None, 3, None], late_penalty=[1, 2, 3, 4]),
        JOBS.replace(release=[10**15] * 4, due=[10**15 + due for due in JOBS.due]),
        JOBS.replace(breaks=[(8, 10**9)]),
        random_jobs(9, 10**7),
    ],
    ids=["decimals", "no jobs", "no time", "no due dates", "late origin", "long break", "few long jobs"],
)
def test_an_optimal_result_is_certified(instance, path):
    result = td.solve(instance)
    outcome = td.certify(result, path)
    assert outcome == td.verify(path) == td.verify(path, instance)
    assert outcome.optimal
    assert outcome.lower_bound == outcome.objective == result.objective


@pytest.mark.parametrize("instance", [td.generate_fisher(30, 0.4, 0.6), td.generate_chu(25, 0.5, max_weight=10)])
def test_larger_instances_are_certified_without_help(instance):
    assert certified(instance, None).lower_bound == td.solve(instance).objective


def test_a_poor_schedule_gets_the_optimum_as_its_bound(path):
    outcome = td.certify(in_file_order(JOBS), path)
    assert outcome.objective > outcome.lower_bound == oracle.optimum(JOBS)
    assert "not shown to be optimal" in str(outcome)


@pytest.mark.parametrize("changes", [{"deadline": [8, 9, None, None]}, {"precedences": [("A", "B"), ("B", "A")]}])
def test_infeasibility_is_certified(changes, path):
    td.certify(td.solve(JOBS.replace(**changes)), path)
    outcome = td.verify(path, JOBS.replace(**changes))
    assert (outcome.infeasible, outcome.objective, outcome.lower_bound) == (True, None, None)


@pytest.mark.parametrize(
    ("changes", "rules", "word"),
    [
        ({"setups": {("C", "B"): 2, (None, "B"): 1}}, [], "setups"),
        ({"family": list("xyxy"), "changeovers": {("x", "y"): 2}}, [], "changeovers"),
        ({}, [lambda s: s.position["A"] + s.position[4] <= 3], "rules"),
    ],
)
def test_setups_and_rules_are_left_out_of_the_bound_and_it_says_so(changes, rules, word, path):
    result = td.solve(JOBS.replace(**changes), constraints=rules)
    with pytest.warns(td.TardinessWarning, match=word):
        td.certify(result, path)
    outcome = td.verify(path, result.instance)
    assert outcome.objective == result.objective > outcome.lower_bound == oracle.optimum(JOBS)
    assert word in str(outcome)


@pytest.mark.parametrize("instance", [random_jobs(7, 10**24), JOBS.replace(processing=[13 / 3, 61 / 9, 2.5, 22 / 7])])
def test_huge_numbers_and_long_decimals_get_a_close_bound(instance):
    optimum = oracle.optimum(instance)
    assert 0.99 * optimum < certified(instance, in_file_order(instance).schedule).lower_bound <= optimum


def test_a_long_horizon_gets_a_bound_on_rounded_times(monkeypatch):
    monkeypatch.setattr(resolution, "_MOST_EVENTS", 100_000)
    instance = random_jobs(14, 10**6)
    result = td.solve(instance)
    outcome = certified(instance, result.schedule)
    assert 0.95 * result.objective < outcome.lower_bound < result.objective
    assert "rounded" in str(outcome)


def test_past_the_limit_on_jobs_only_the_schedule_is_certified(path):
    outcome = td.certify(in_file_order(random_jobs(2_001, 5)), path)
    assert (outcome.valid, outcome.lower_bound) == (True, 0)
    assert "2,000 jobs" in str(outcome)


@pytest.mark.parametrize("stop", [prover._Stop, KeyboardInterrupt])
@pytest.mark.parametrize("precedences", [[], [(1, 2), (3, 5)]])
def test_a_search_that_is_cut_short_anywhere_certifies_what_it_reached(stop, precedences, monkeypatch):
    """With little room, so that it also branches or lowers its aim. `certified` raises if the checker refuses."""
    instance = random_jobs(10, 12, seed=3).replace(precedences=precedences)
    optimum, bounds, splits, split = oracle.optimum(instance), set(), [], prover.Graph.split
    monkeypatch.setattr(prover, "_FIRST", prover._Tuning(0.4, 2, 1))
    monkeypatch.setattr(prover, "_LATER", prover._Tuning(0.4, 2, 1))
    monkeypatch.setattr(prover._Prover, "_first_prices", lambda *_: np.full(len(instance), 10_000.0))
    monkeypatch.setattr(prover, "_promising_pairs", lambda _: [])
    monkeypatch.setattr(prover, "_MOST_EDGES", 40)
    monkeypatch.setattr(prover.checker, "MOST_NESTING", 2)
    monkeypatch.setattr(prover, "_MOST_PAIRS", 10**6 if stop is KeyboardInterrupt else 3_000)
    monkeypatch.setattr(prover.QuickGraph, "split", lambda *values: splits.append(1) or split(*values))
    for allowed in [*range(12), 16, 24, 32, 10**9]:

        def watch(_, calls=count(), allowed=allowed):  # noqa: B008
            if next(calls) >= allowed:
                raise stop

        monkeypatch.setattr(prover._Prover, "_watch", watch)
        bounds.add(certified(instance, in_file_order(instance).schedule).lower_bound)
    if stop is KeyboardInterrupt and not precedences:
        assert splits
    assert len(bounds) > 2
    assert max(bounds) <= optimum


def test_the_same_instance_is_known_in_any_order_and_form(path):
    families = JOBS.replace(family=list("xyxy"), changeovers={("x", "y"): 2}, breaks=[(30, 34), (32, 36)])
    td.certify(replace(td.solve(families), status="feasible"), path)
    setups = {(a, b): 2 for a in "AC" for b in ("B", "4")}
    same = td.Instance([3, 2.5, 7, 4], [5, 3, 9, 6], [0.5, 2, 3, 1], ids=list("4CBA"), breaks=[(30, 36)])
    assert td.verify(path, same.replace(setups=setups))
    assert not td.verify(path, same.replace(setups=setups | {("A", "C"): 1}))
    assert not td.verify(path, same.replace(setups=setups | {("A", "B"): 0}))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"ids": ["A", "B", "C", 5]}, "job '4' is only in the certificate"),
        ({"processing": [8, 14, 5, 6], "due": [12, 18, 6, 10]}, "processing of job"),
        ({"weight": [2, 6, 4, 1]}, "weight of job"),
        ({"due": [6, 9, 3, 5.001]}, "due of job '4'"),
        ({"release": [0, 0, 0, 1]}, "release of job '4'"),
        ({"earliness_weight": [0, 1, 0, 0]}, "earliness_weight of job 'B'"),
        ({"due_from": [5, None, None, None]}, "due_from of job 'A'"),
        ({"late_penalty": [0, 1, 0, 0]}, "late_penalty of job 'B'"),
        ({"deadline": [99, None, None, None]}, "deadlines"),
        ({"precedences": [("C", "B")]}, "precedences"),
        ({"breaks": [(50, 60)]}, "breaks"),
        ({"setups": {(None, "A"): 1}}, "setups"),
    ],
)
def test_another_instance_is_refused(changes, reason, path):
    td.certify(td.solve(JOBS), path)
    outcome = td.verify(path, JOBS.replace(**changes))
    assert (bool(outcome), outcome.objective, outcome.lower_bound) == (False, None, None)
    assert reason in outcome.reason


def test_a_dated_instance_is_certified_in_working_time(path, tmp_path):
    """Its jobs may not pause, one is frozen, and one has no due date."""
    instance = td.read(STORED / "instance-2.json").replace(setups=None, changeovers=None)
    result = td.solve(instance)
    assert td.certify(result, path).lower_bound == result.objective
    td.write(instance, tmp_path / "saved.json")
    assert td.verify(path, td.read(tmp_path / "saved.json")).optimal
    (tmp_path / "paused.json").write_text((tmp_path / "saved.json").read_text().replace("false", "true"))
    assert "breaks" in td.verify(path, td.read(tmp_path / "paused.json")).reason


def test_bad_arguments_are_named(path):
    result, late = td.solve(JOBS), in_file_order(JOBS.replace(deadline=[None, 7, None, None]))
    for call, message in [
        (lambda: td.certify(JOBS, path), "result of solve"),
        (lambda: td.certify(result, path, time_limit=-1), "time_limit"),
        (lambda: td.certify(result, path / "inner.json"), "does not exist"),
        (lambda: td.certify(late, path), "after its deadline"),
        (lambda: td.verify(path), "cannot read"),
        (lambda: td.verify(result), "path of a certificate"),
        (lambda: td.verify(path, "jobs.csv"), "expected an Instance"),
    ]:
        with pytest.raises(td.InputError, match=message):
            call()
    assert not path.exists()


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    td.write(JOBS, "jobs.csv")
    td.write(JOBS.replace(due=[6, 9, 3, 6]), "other.csv")
    assert main(["solve", "jobs.csv", "--certificate", "jobs.csv"]) == 2
    assert main(["solve", "jobs.csv", "--certificate", "proof.json", "--output", "./proof.json"]) == 2
    capsys.readouterr()
    assert main(["solve", "jobs.csv", "--certificate", "proof.json", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["status"] == "optimal"
    assert "wrote proof.json. Valid" in printed.err
    assert main(["verify", "proof.json", "jobs.csv", "--json"]) == 0
    shown, optimum = json.loads(capsys.readouterr().out), oracle.optimum(JOBS)
    assert (shown["valid"], shown["objective"], shown["lower_bound"]) == (True, optimum, optimum)
    assert main(["verify", "proof.json"]) == 0
    assert f"cost {optimum}, lower bound {optimum}" in capsys.readouterr().out
    assert main(["verify", "proof.json", "other.csv"]) == 1
    assert "another instance" in capsys.readouterr().out
    assert main(["verify", "jobs.csv"]) == main(["verify", "proof.json", "--index", "2"]) == 2
