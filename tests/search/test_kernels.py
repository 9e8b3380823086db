"""A compiled kernel is never stale, its cache is never in the way, and only its own wait stops a thread's clock."""

import importlib
import os
import pkgutil
import sys
import threading
import time
from types import SimpleNamespace

import numba
import pytest

import tardiness as td
from tardiness.search import clock, jit, kernel_cache
from tardiness.search.kernel_key import kernel_key

PARTS = """
from typing import NamedTuple
from tardiness.search.jit import helper
STEP = 1
class Pair(NamedTuple):
    a: int
    b: int
@helper
def first(pair):
    return pair.a + STEP
def unrelated():
    return 5
"""
MAIN = """
import kernel_parts
from tardiness.search.jit import kernel
@kernel
def answer(pair):
    return kernel_parts.first(pair)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """As a new process with its sources in a new folder. Gives the kernel's answer, and whether it was compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run(parts=PARTS):
        folder = tmp_path / f"source-{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        (folder / "kernel_parts.py").write_text(parts)
        (folder / "kernel_main.py").write_text(MAIN)
        monkeypatch.syspath_prepend(folder)
        try:
            main = importlib.import_module("kernel_main")
            return main.answer(main.kernel_parts.Pair(10, 20)), bool(main.answer.stats.cache_misses)
        finally:
            del sys.modules["kernel_main"], sys.modules["kernel_parts"]

    return run


def test_a_change_in_another_file_recompiles_if_and_only_if_it_matters(start, monkeypatch):
    assert start() == (11, True)
    assert start("# moved down\n" + PARTS.replace("return 5", "return 6")) == (11, False)
    assert start(PARTS.replace("STEP = 1", "STEP = 2")) == (12, True)
    assert start(PARTS.replace("a + STEP", "a - STEP")) == (9, True)
    assert start(PARTS.replace("a: int\n    b: int", "b: int\n    a: int")) == (21, True)
    assert start() == (11, False)
    monkeypatch.setattr(numba, "__version__", "9.9")
    assert start() == (11, True)


def test_a_damaged_file_is_rebuilt(start):
    start()
    (file,) = kernel_cache.folder().iterdir()
    whole = file.read_bytes()
    for damaged in (b"", whole[:-100], whole[:2_000] + bytes([whole[2_000] ^ 1]) + whole[2_001:]):
        file.write_bytes(damaged)
        assert start() == (11, True)
    assert start() == (11, False)


def test_a_folder_that_cannot_be_written_is_done_without(start, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file is in the way")
    assert start() == (11, True)
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_only_kernels_long_unused_are_removed(start):
    start()
    (used,) = kernel_cache.folder().iterdir()
    unused, foreign = used.with_name("old.kernel"), used.with_name("notes.txt")
    for file in (used, unused, foreign):
        file.touch()
        os.utime(file, (0, 0))
    start()
    kernel_cache._remove_unused.cache_clear()
    start(PARTS.replace("STEP = 1", "STEP = 2"))
    assert (used.exists(), unused.exists(), foreign.exists()) == (True, False, True)


def test_every_kernel_of_the_package_can_be_kept():
    names = [each.name for each in pkgutil.walk_packages(td.__path__, "tardiness.")]
    sources = {name: importlib.util.find_spec(name).loader.get_source(name) or "" for name in names}
    modules = [importlib.import_module(name) for name in names if "kernel\ndef " in sources[name]]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, jit._Kernel)}
    assert len({kernel_key(kernel, ()) for kernel in kernels}) == len(kernels) > 50


@pytest.fixture
def wall(monkeypatch):
    """The time, which passes only when told to."""
    wall = SimpleNamespace(seconds=time.perf_counter())
    monkeypatch.setattr(clock, "perf_counter", lambda: wall.seconds)
    monkeypatch.setattr(clock, "_compiling", clock._Stopwatch())
    monkeypatch.setattr(clock, "_threads", clock._PerThread())
    return wall


def taking_a_minute(wall):
    """A function whose compiling takes that long."""

    def slow():
        raise NotImplementedError

    @numba.extending.overload(slow)
    def _():
        wall.seconds = wall.began + 60
        return lambda: 1

    wall.began = wall.seconds
    return lambda: slow()


@pytest.mark.parametrize(
    ("decorate", "elsewhere", "counted"),
    [(jit.kernel, False, 0), (jit.kernel, True, 60), (numba.njit, False, 60), (numba.njit, True, 60)],
)
def test_only_a_threads_own_wait_for_our_kernels_is_off_its_clock(decorate, elsewhere, counted, wall):
    function, began = decorate(taking_a_minute(wall)), clock.now()
    if elsewhere:
        thread = threading.Thread(target=function)
        thread.start()
        thread.join()
    assert function() == 1
    assert clock.now() - began == pytest.approx(counted, abs=1e-6)


def test_waiting_for_a_kernel_that_another_thread_compiles_is_off_the_clock(wall):
    function, began = jit.kernel(taking_a_minute(wall)), clock.now()
    with clock.here().needing_a_kernel():
        thread = threading.Thread(target=function)
        thread.start()
        thread.join()
        wall.seconds += 2
    assert clock.now() - began == pytest.approx(2)
