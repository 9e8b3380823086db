"""A child process works in whatever process it is started from."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from importlib import import_module

import numba
import pytest

import tardiness as td
from tardiness.search.child.parent import Worker

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and sh")

TWO = td.Instance([3, 2], [1, 4])  # the optimum is 3
UNAIDED = {"solver": "cbc", "presolve": False, "warm_start": None}


@pytest.mark.parametrize("inherit", [True, False])
def test_each_call_has_only_its_own_output_and_no_file_is_left(inherit, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with closing(Worker(lambda _: print, inherit)) as worker:
        assert [worker.call(text).error_output for text in ("the first", "next", "")] == ["the first", "next", ""]
    assert not list(tmp_path.iterdir())


def test_a_sitecustomize_that_prints_does_not_reach_the_pipe(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome'); print('no end of line', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "Welcome" in subprocess.check_output([sys.executable, "-c", ""], text=True)

    assert td.solve(TWO, "positional", **UNAIDED).lower_bound == 3
    assert td.crosscheck("sh -c 'echo 3' {}", replay=TWO).passed


def test_with_sigchld_ignored_a_crash_is_still_a_crash():
    """`subprocess` then gives every exit status as 0, so a program that fails after its answer would pass."""
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert td.crosscheck(lambda _: 3, replay=TWO).passed
        assert td.crosscheck(lambda _: os._exit(7), replay=TWO).finding.message.endswith("the code ended")
        assert "exit status 7" in td.crosscheck("sh -c 'echo 3; exit 7' {}", replay=TWO).finding.message
        assert td.solve(TWO, "positional", **UNAIDED).lower_bound == 3
    finally:
        signal.signal(signal.SIGCHLD, before)


def passes_during(work, begun, function):
    thread = threading.Thread(target=work)
    thread.start()
    begun.wait()
    try:
        return td.crosscheck(function, replay=TWO, timeout=30).passed
    finally:
        thread.join()


def test_a_fork_waits_for_another_threads_compile():
    begun = threading.Event()

    def compile_slowly():
        with numba.core.compiler_lock.global_compiler_lock:
            begun.set()
            time.sleep(0.5)

    assert passes_during(compile_slowly, begun, lambda _: numba.njit(lambda: 3)())


def test_a_fork_waits_for_another_threads_import(tmp_path, monkeypatch):
    begun = threading.Event()
    monkeypatch.setitem(sys.modules, "import_has_begun", begun)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slow_module.py").write_text(
        "import sys, time; sys.modules['import_has_begun'].set(); time.sleep(0.5); OPTIMUM = 3"
    )

    assert passes_during(lambda: import_module("slow_module"), begun, lambda _: import_module("slow_module").OPTIMUM)
