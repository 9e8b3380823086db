import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import tardiness as td
from tardiness.validation.certificates import checker
from tardiness.validation.certificates.statement import statement
from tests import oracle

STORED = Path(__file__).parents[2] / "stored" / "certificate-1.json"


def stored():
    return json.loads(STORED.read_bytes())


def status(content, folder):
    path = folder / "proof.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return checker.main([str(path)])


def changed(place, value):
    document = holder = stored()
    *way, last = place.split()
    for key in way:
        holder = holder[key]
    holder[last] = value(holder[last]) if callable(value) else value
    return document


def nested(depth):
    return [["split", 0, 1, nested(depth - 1)]] if depth else []


def test_a_file_of_version_1_with_every_kind_of_step_holds():
    assert all(f'["{kind}",' in STORED.read_text() for kind in ("prices", "pairs", "before", "once", "split"))
    outcome = td.verify(STORED)
    assert outcome.optimal
    assert outcome.objective == outcome.lower_bound == 24.5


def test_a_copy_runs_alone_and_loads_only_numpy(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    command = [sys.executable, "-I", "-X", "importtime", "checker.py", str(STORED)]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout == "valid: objective 49/2, lower bound 49/2\n"
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"tardiness", "numba", "scipy", "pandas"}


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("version", 2, "reads only 1"),
        ("version", True, "reads only 1"),
        ("format", "tardiness-result", "not a certificate"),
        ("instance machines", 2, "expected these keys"),
        ("lower_bound", 1.5, "not whole"),
        ("lower_bound", float("nan"), "not whole"),
        ("lower_bound", 10**1001, "out of range"),
        ("cost_unit", [-1, 1], "out of range"),
        ("instance ids", lambda ids: [ids[1], *ids[1:]], "repeated"),
        ("instance weight", lambda w: [-1, *w[1:]], "out of range"),
        ("instance processing", lambda p: p[1:], "expected a list of"),
        ("instance precedences", [[-1, 0]], "out of range"),
        ("instance breaks", [[5, 4]], "ends before it begins"),
        ("schedule", 7, "expected a list"),
        ("proof grain", 0, "out of range"),
        ("proof precision", 60, "past the limit"),
        ("proof steps", [["keep", []]], "expected prices"),
        ("proof steps", [["once", -1]], "out of range"),
        ("proof steps", lambda steps: [["prices", [2**57] * 6, [0]], *steps], "past the limit"),
        ("proof steps", lambda steps: [["prices", [0] * 6, [2**50]], *steps], "past the limit"),
        ("proof steps", lambda steps: [["prices", [0] * 6, [-1]], *steps], "out of range"),
        ("proof steps", nested(17), "nested at most 16"),
        ("proof steps", [["once", 0]] * 100_001, "100,000 steps"),
        ("proof steps", [["before", [[0, 1]] * 100_000]], "100,000 steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_malformed_or_past_a_limit_is_not_read(place, value, message, tmp_path, capsys):
    assert status(changed(place, value), tmp_path) == 2
    assert message in capsys.readouterr().out


@pytest.mark.parametrize("content", ["empty", "cut", "binary", "deep", "long number", "large", "key twice"])
def test_other_content_is_not_read(content, tmp_path):
    whole = STORED.read_bytes()
    contents = {"empty": b"", "cut": whole[:-20], "binary": bytes(range(128, 256)), "deep": b"[" * 10**6}
    contents |= {"long number": b"9" * 10**6, "large": whole + b" " * checker.MOST_BYTES}
    contents["key twice"] = whole.replace(b'"rules"', b'"lower_bound": 0, "rules"')
    assert status(contents[content], tmp_path) == 2


@pytest.mark.parametrize(
    ("n", "length", "message"), [(2_001, 1, "2,000 jobs"), (30, 10**9, "times"), (2, 10**20, "limit")]
)
def test_a_graph_that_is_too_large_is_not_built(n, length, message, tmp_path, capsys):
    instance = td.Instance(random.Random(1).choices(range(1, length + 1, max(length // 10**9, 1) | 1), k=n), [1] * n)
    document = stored() | statement(instance, None) | {"objective": None, "lower_bound": 1}
    assert status(document | {"proof": {"grain": 1, "precision": 0, "steps": []}}, tmp_path) == 2
    assert message in capsys.readouterr().out


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("objective", lambda cost: cost - 1, "not the cost"),
        ("lower_bound", lambda cost: cost + 1, "above the schedule's cost"),
        ("lower_bound", None, "above the schedule's cost"),
        ("schedule", lambda rows: rows[1:], "each job once"),
        ("schedule", lambda rows: [*rows, rows[0]], "each job once"),
        ("proof steps", [], "do not rule out"),
        ("proof steps", lambda steps: steps[:-1], "do not rule out"),
        ("proof steps", [["once", 0]], "formed first"),
        ("proof steps", [["pairs", [0] * 6, [0]]] * 2, "only once"),
        ("proof steps", [["before", [[5, 0]]]], "not shown"),
        ("proof steps", [["before", [[1, 1]]]], "not shown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_does_not_follow_is_not_valid(place, value, message, tmp_path, capsys):
    assert status(changed(place, value), tmp_path) == 1
    assert message in capsys.readouterr().out


def test_a_schedule_is_judged_as_the_package_judges_it(scale):
    verdicts = set()
    for seed in range(400 * scale):
        rng, instance = random.Random(seed), oracle.random_instance(seed, True, True, 4, decimals=seed % 5 == 0)
        instance = oracle.with_side_constraints(oracle.with_other_costs(instance, seed), seed)
        instance = oracle.with_families(instance, seed) if seed % 2 else instance
        tight = td.Schedule(instance, rng.sample(instance.ids, len(instance)))
        starts = [Fraction(str(start)) + rng.choice([0] * 6 + [-1, Fraction(1, 3)]) for start in tight.start.values()]
        schedule = td.Schedule(instance, tight.sequence, starts)
        stated = statement(instance, schedule)
        try:
            cost = checker.cost_of(SimpleNamespace(**stated["instance"]), stated["schedule"])
        except checker.Unproved:
            cost = None
        assert (cost and cost * Fraction(*stated["cost_unit"])) == (None if schedule.violations() else schedule._cost)
        verdicts.add(cost is None)
    assert verdicts == {True, False}


def test_rounding_keeps_every_end_allowed_and_no_dearer(scale):
    """Job by job, which a comparison of optima is too slack to show."""
    for seed in range(100 * scale):
        rng, instance = random.Random(seed), oracle.random_instance(seed, True, True)
        instance = oracle.with_side_constraints(oracle.with_other_costs(instance, seed), seed, ("deadline", "breaks"))
        jobs = SimpleNamespace(**statement(instance, None)["instance"])
        grain, factor = rng.randint(1, 5), Fraction(2) ** rng.randint(-2, 2)
        relaxed, deadlines = checker.Relaxed(jobs, grain, factor), dict(jobs.deadlines)
        for j, p in enumerate(jobs.processing):
            end = np.arange(jobs.release[j] + p, deadlines.get(j, 300) + 1)
            tick = (end - p) // grain + p // grain - relaxed.origin
            allowed = np.all([tick <= relaxed.horizon, *((end <= a) | (end - p >= b) for a, b in jobs.breaks)], axis=0)
            cost = (jobs.weight[j] * (end - jobs.due[j]) + jobs.late_penalty[j]) * (end > jobs.due[j])
            cost += jobs.earliness_weight[j] * np.maximum(jobs.due_from[j] - end, 0)
            assert (relaxed.cost(j, tick) <= cost * float(factor))[allowed].all(), seed
