"""Every way in which an outside code can fail, and what the user is told of it."""

import ctypes
import os
import random
import signal
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import tardiness as td
from tardiness.search import clock
from tardiness.search.child import fork
from tardiness.solving.table import METHODS
from tardiness.validation import assert_exact, reference
from tardiness.validation.crosscheck import faults, findings
from tardiness.validation.outside.codes import Function
from tests.oracle import optimum

TWO = td.Instance([3, 2], [1, 4])  # the optimum is 3, by the order 1, 2


def segfault(_):
    ctypes.string_at(0)


def raises(_):
    print("[bold]about to fail[/bold]")
    raise KeyError("no such job")


@pytest.mark.parametrize(
    ("function", "kind", "words"),
    [
        (segfault, "crash", "SIGSEGV"),
        (raises, "crash", "raised KeyError"),
        (lambda _: sys.exit(3), "crash", "sys.exit(3)"),
        (lambda _: os._exit(0), "crash", "exit status 0"),
        (lambda _: None, "unreadable", "returned None"),
        (lambda _: float("nan"), "unreadable", "returned nan"),
        (lambda _: True, "unreadable", "returned True"),
        (lambda _: "3", "unreadable", "returned '3'"),
        (lambda _: {1, 2}, "unreadable", "expected an objective"),
        (lambda _: [0, 1], "unreadable", "not indices"),
        (lambda _: [1, 1], "unreadable", "twice"),
        (lambda _: [2, 1], "wrong objective", "answered 4, but the optimum is 3"),
        (lambda _: 2, "wrong objective", "answered 2, but the optimum is 3"),
        (lambda _: 3.4, "wrong objective", "answered 3.4"),
        (lambda _: (3, [2, 1]), "wrong sequence", "its own sequence costs 4"),
    ],
)
def test_a_function_that_fails(function, kind, words):
    finding = td.crosscheck(function, replay=TWO).finding

    assert finding.kind == kind
    assert words in finding.message


@pytest.mark.parametrize(
    "function",
    [
        lambda _: 3,
        lambda _: np.float64(2.99999999),
        lambda _: np.array([1, 2]),
        lambda _: (np.int32(3), (1, 2)),
        lambda jobs: iter(jobs.ids),
        lambda jobs: td.Schedule(jobs, [1, 2]),
        lambda jobs: td.solve(jobs, "edd"),
    ],
)
def test_the_forms_of_a_right_answer(function):
    assert td.crosscheck(function, replay=TWO).passed


def test_what_a_function_prints_is_kept_for_the_finding_and_is_not_shown(capfd):
    report = td.crosscheck(raises, replay=TWO)

    assert "[bold]about to fail[/bold]" in str(report)
    assert "in raises" in report.finding.error_output
    assert "about to fail" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("echo oops >&2; exit 7", "crash", "exit status 7"),
        ("echo 3; echo oops >&2; kill -ABRT $$", "crash", "SIGABRT"),
        ("echo oops >&2", "unreadable", "printed nothing"),
        ("echo oops >&2; echo 'cost: 3'", "unreadable", "cost: 3"),
        ("echo oops >&2; printf '\\377\\376'", "unreadable", "expected the objective"),
        ("echo oops >&2; echo 1e999", "unreadable", "1e999"),
        ("echo oops >&2; echo 3; echo 0 1", "unreadable", "count from 1"),
        ("echo oops >&2; echo 3; echo 1 2; echo done", "unreadable", "standard error"),
        ("echo oops >&2; echo 3; echo 2 1", "wrong sequence", "costs 4"),
        ("echo oops >&2; yes", "unreadable", "more than 64 MB"),
    ],
)
def test_a_program_that_fails(body, kind, words, script):
    finding = td.crosscheck(script(body), replay=TWO, timeout=60).finding

    assert (finding.kind, finding.error_output) == (kind, "oops")
    assert words in finding.message


@pytest.mark.parametrize("printed", ["3", "3.000000\\r\\n1 2\\r\\n", "\\n 3e0 \\n\\n[1, 2]"])
def test_the_forms_of_right_output(printed, script):
    assert td.crosscheck(script(f"printf '{printed}'"), replay=TWO).passed


def test_the_input_file_has_the_named_columns_and_no_shell_reads_the_command(script, tmp_path):
    command = script(f'cp "$1" "{tmp_path}/seen"; echo "$2" > "{tmp_path}/word"; echo 0') + " '$HOME;*'"
    td.crosscheck(command, columns="r,w,p,d", replay=td.Instance([3, 2], [10, 40], [5, 6], [0, 7]))

    assert (tmp_path / "seen").read_text() == "2\n0 5 3 10\n7 6 2 40\n"
    assert (tmp_path / "word").read_text() == "$HOME;*\n"


@pytest.mark.parametrize(("then", "kind"), [("wait", "time-out"), ("echo 3", None)])
def test_the_children_of_a_program_are_ended(then, kind, script, tmp_path, eventually, ended):
    report = td.crosscheck(script(f"sleep 600 & echo $! > '{tmp_path}/pid'; {then}"), replay=TWO, timeout=1)

    assert (report.finding and report.finding.kind) == kind
    eventually(lambda: ended((tmp_path / "pid").read_text()))


def test_the_children_of_a_function_are_ended_even_in_a_session_of_their_own(tmp_path, eventually, ended):
    def hangs(_):
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        (tmp_path / "pids").write_text(f"{child.pid} {os.getpid()}")
        time.sleep(600)

    assert td.crosscheck(hangs, replay=TWO, timeout=2).finding.kind == "time-out"
    eventually(lambda: all(map(ended, (tmp_path / "pids").read_text().split())))


def test_a_closure_works_where_processes_cannot_be_forked(monkeypatch):
    monkeypatch.setattr(fork, "POSSIBLE", False)
    answer = 4

    assert "answered 4" in td.crosscheck(lambda _: print("noise") or answer, replay=TWO, timeout=60).finding.message


def test_a_code_that_answers_at_random_is_not_shrunk():
    def flaky(jobs):
        return optimum(jobs) + (len(jobs) > 3 and random.SystemRandom().random() < 0.03)

    report = td.crosscheck(flaky, max_jobs=5, instances=10_000)

    assert not report.finding.repeatable
    assert report.finding.instance == report.finding.original
    assert report.finding.objective == optimum(report.finding.instance) + 1
    assert "does not repeat" in str(report)


def test_state_kept_between_calls_is_not_passed_off_as_a_small_counterexample():
    cache = {}
    finding = td.crosscheck(lambda jobs: cache.setdefault(len(jobs), optimum(jobs)), instances=100).finding

    assert (finding.kind, finding.repeatable) == ("wrong objective", False)


def test_a_slow_answer_is_not_shrunk_into_one_that_comes_in_time():
    def slow(jobs):
        time.sleep(600 if len(jobs) > 2 else 0.3 * (jobs.processing == (1, 1)))
        return optimum(jobs)

    assert len(td.crosscheck(slow, timeout=1, max_jobs=3, instances=100).finding.instance) == 3


def test_a_pass_says_what_was_never_tried_and_when_it_is_thin():
    few = td.crosscheck(optimum, columns="p,w,d", zeros=True, instances=12)

    assert "Never tried: release dates, earliness, due windows, late penalties, negative due dates, " in str(few)
    assert "zero times or weights" in few.untried, "they are switched on, but come later in the first round"
    assert f"more than {few.largest} jobs" in str(few)
    assert "thin evidence" in str(few)
    assert "thin" not in str(td.crosscheck(optimum, max_jobs=3, instances=500))
    with pytest.warns(td.TardinessWarning, match="thin evidence"):
        assert_exact(optimum, time_limit=1e-6)


@pytest.mark.parametrize(("seconds", "words"), [(1.5, "a smaller instance may fail too"), (20, "is not shrunk")])
def test_shrinking_for_a_slow_code_keeps_its_time_and_says_how_far_it_got(seconds, words, monkeypatch):
    """The clock moves only while the code is asked."""
    calls, ask = [], Function.ask

    def slowly(self, instance, _):
        calls.append(answer := ask(self, instance, 60))
        return replace(answer, seconds=seconds)

    monkeypatch.setattr(Function, "ask", slowly)
    monkeypatch.setattr(clock, "now", lambda: len(calls) * seconds)
    report = td.crosscheck(lambda jobs: optimum(jobs) + (len(jobs) > 1), timeout=60, instances=50)

    assert (len(calls) - report.instances) * seconds <= 12
    assert report.finding.cut_short
    assert words in str(report)


ALL_COSTS = "p,w,d,r,earliness_weight,due_from,late_penalty"


def test_a_right_code_for_earliness_windows_and_penalties_passes(scale):
    report = td.crosscheck(optimum, columns=ALL_COSTS, max_jobs=3, instances=60 * scale, timeout=60)

    assert report.passed, report
    assert not {"earliness", "due windows", "late penalties"} & set(report.untried)


@pytest.mark.parametrize("ignored", ["earliness_weight", "due_from", "late_penalty"])
def test_a_code_that_ignores_a_cost_is_found_out_and_the_saved_instance_repeats_it(ignored, tmp_path):
    def code(jobs):
        return optimum(jobs.replace(**{ignored: None}))

    report = td.crosscheck(code, columns=ALL_COSTS, max_jobs=4, timeout=60, output=tmp_path / "found.csv")

    assert len(report.finding.instance) <= 2
    assert report.finding.best.objective == optimum(report.finding.instance) != report.finding.objective
    assert ignored in str(report)
    assert not td.crosscheck(code, columns=ALL_COSTS, replay=tmp_path / "found.csv")


@pytest.fixture
def no_optimum(monkeypatch):
    """As for a large instance: a reference with a poor schedule and a bound of 0."""

    def loose(jobs):
        return reference.Reference(td.Schedule(jobs, jobs.ids), Fraction(0), "a guess")

    monkeypatch.setattr(faults, "reference", loose)


@pytest.mark.usefixtures("no_optimum")
def test_without_an_optimum_an_answer_must_be_within_bounds_and_consistent(tmp_path):
    jobs = td.Instance([5, 2, 3], [9, 1, 4])
    passed = td.crosscheck(optimum, replay=jobs)
    depends_on_order = td.crosscheck(lambda j: optimum(j) + (j.processing[0] == 3), replay=jobs, output=tmp_path / "c")

    assert (passed.passed, passed.proved) == (True, 0)
    assert "no optimum was in reach" in str(passed)
    assert "there is a schedule that costs" in td.crosscheck(lambda _: 99, replay=jobs).finding.message
    assert "times doubled" in td.crosscheck(lambda _: 3, replay=jobs).finding.message
    assert depends_on_order.finding.kind == "inconsistent"
    assert td.read(tmp_path / "c.twin.csv").processing == (3, 2, 5)


def test_a_fault_that_needs_many_jobs_is_confirmed_by_an_independent_method():
    jobs = td.generate_fisher(9, seed=1)
    finding = td.crosscheck(lambda _: optimum(jobs) - 1, replay=jobs).finding

    assert not METHODS[finding.reference].relies_on & METHODS[finding.confirmed_by].relies_on


def test_with_weights_and_many_jobs_a_certificate_confirms_the_optimum():
    jobs = td.generate_fisher(30, 0.4, 0.6, max_weight=10, seed=1)
    first = reference.Reference(schedule := td.solve(jobs).schedule, schedule._cost, "path")

    assert reference.confirm(jobs, first, schedule._cost - 1) == "certificate"


@pytest.mark.parametrize("code", [optimum, lambda _: [1, 2]])
def test_a_wrong_reference_is_blamed_on_the_package(code, monkeypatch):
    wrong = reference.reference(TWO)._replace(schedule=td.Schedule(TWO, [2, 1]), bound=Fraction(4))
    monkeypatch.setattr(faults, "reference", lambda _: wrong)

    with pytest.raises(td.TardinessError, match="not in your code"):
        td.crosscheck(code, replay=TWO)


def test_ctrl_c_inside_the_reference_ends_the_hunt_without_a_pass(monkeypatch):
    solve, calls = reference.solve, iter(range(100))
    monkeypatch.setattr(
        reference,
        "solve",
        lambda *a, **k: replace(solve(*a, **k), stopped_by="interrupt" if next(calls) == 2 else None),
    )
    report = td.crosscheck(optimum, max_jobs=6)

    assert (report.passed, report.interrupted, report.finding) == (False, True, None)


def test_ctrl_c_while_shrinking_keeps_the_finding():
    def interrupt(text):
        if text.startswith("shrinking"):
            signal.raise_signal(signal.SIGINT)

    assert td.crosscheck(lambda jobs: jobs.ids, progress=interrupt).finding.kind == "wrong objective"


def test_the_line_that_repeats_a_fault_is_quoted_for_the_systems_shell(monkeypatch):
    words = ["--command", r"C:\my code\bnb.exe {}", "p,d", r"R&D\found.csv"]
    assert findings.shell_line(words) == r"--command 'C:\my code\bnb.exe {}' p,d 'R&D\found.csv'"
    monkeypatch.setattr(findings, "sys", SimpleNamespace(platform="win32"))
    assert findings.shell_line(words) == r'--command "C:\my code\bnb.exe {}" "p,d" "R&D\found.csv"'


def test_the_assertion_shows_a_call_that_repeats_the_fault():
    def code(jobs):
        return jobs.ids

    assert_exact(optimum, max_jobs=4, instances=20)
    with pytest.raises(AssertionError, match="on 2 jobs") as caught:
        assert_exact(code)

    assert eval(str(caught.value).splitlines()[-1].strip(), {"td": td, "code": code}).finding.kind == "wrong objective"


@pytest.mark.parametrize(
    ("code", "options", "words"),
    [
        ("./no-such-program {}", {}, "no such program"),
        ("true", {}, "put {} where"),
        ("cat < {}", {}, "needs a shell"),
        ("cat '{}", {}, "quotation"),
        ("no_such_module:solve", {}, "No module named"),
        ("math:solve", {}, "has no function solve"),
        (7, {}, "expected a function"),
        (optimum, {"columns": "p,w"}, "columns"),
        (optimum, {"columns": "p,d,d"}, "columns"),
        (optimum, {"columns": "p,d,due_from"}, "without earliness_weight"),
        (optimum, {"shrink_time": 0}, "shrink_time"),
        (optimum, {"max_jobs": 0}, "max_jobs"),
        (optimum, {"timeout": float("nan")}, "timeout"),
        (optimum, {"instances": 0}, "instances"),
        (optimum, {"output": "no/such/folder/c.csv"}, "does not exist"),
        (optimum, {"replay": td.Instance([1], [1], [2])}, "weights"),
        (optimum, {"replay": td.Instance([1.5], [1])}, "whole numbers"),
    ],
)
def test_bad_input_is_no_finding(code, options, words):
    with pytest.raises(td.InputError) as caught:
        td.crosscheck(code, **options)

    assert words in str(caught.value)
