"""The short way to compile gives the answers of Numba's own, and whatever it cannot take goes the long way."""

import itertools
import os
import subprocess
import sys
from types import FunctionType

import numba
import numpy as np
import pytest

from tardiness.search import jit
from tardiness.search.rule_tables import Rules

pytestmark = pytest.mark.skipif(not jit.TAKES_SHORTCUTS, reason="this Numba is newer than the shortcuts")

ROW = np.dtype([("whole", np.int64), ("real", np.float64)], align=True)


@pytest.fixture(autouse=True)
def no_kept_kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def way(function):
    """The name of the pipeline that compiled its one version."""
    (compiled,) = function.overloads.values()
    (name,) = compiled.metadata["pipeline_times"]
    return name


def medley(whole, cube, narrow, strided, rows, flags, i, x):
    """Each shortcut, beside the cases that it must leave alone."""
    if i > 0:
        sometimes = whole[i] * 3
    total = sometimes if i > 0 else 0
    for k in range(len(whole)):
        previous = whole[k - 1]
        whole[k] = max(previous, i, -2) - min(k, i) + int(x) ** 2
        total += whole[np.uint64(k)] // 2 + (previous >> 1) % 3
    cube[i, -1, np.uint8(2)] = x * 2
    narrow[np.int8(i)] = 300 + i
    strided[i] += cube[-1, i, i] + cube[i][0][1] + len(cube[0])
    rows[i].whole, flags[i] = narrow[i] + len(rows), i + 1
    rows[i - 1].real = min(x, i) + max(1, x) / 2
    rows[0] = rows[i]
    whole[:2] = i
    return total, max(i, x), min(narrow[0], narrow[i]), max(flags[0], flags[i]), int(narrow[i]), int(flags[0]), 3 > 2


@pytest.mark.parametrize("decorate", [jit.kernel, jit.light_kernel])
def test_the_shortcuts_change_no_answer(decorate):
    short, long = decorate(FunctionType(medley.__code__, globals())), numba.njit(medley)  # a copy, which may be marked
    for i, x in itertools.product((-2, -1, 0, 1, 2), (-2.5, 0.0, 1.75)):
        outcomes = []
        for function in (short, long):
            whole, cube = np.arange(-2, 3), np.arange(60, dtype=np.int32).reshape(3, 4, 5)
            arrays = whole, cube, np.ones(4, np.uint8), np.arange(8.0)[::2], np.zeros(4, ROW), np.zeros(3, bool)
            outcomes.append(repr((function(*arrays, i, x), [array.tolist() for array in arrays])))
        assert outcomes[0] == outcomes[1]
    assert (way(short), way(long)) == ("short", "nopython")


def test_a_helper_is_compiled_once_and_serves_only_compiled_code():
    @jit.helper
    def checked(k):
        if k > 5:
            raise ValueError("too large")
        return k

    outer = jit.kernel(lambda k: checked(1) + checked(2) + checked(k))
    assert (outer(3), way(checked)) == (6, "short")
    with pytest.raises(ValueError, match="too large"):
        outer(6)
    with pytest.raises(TypeError, match="only a kernel"):
        checked(1)


def test_a_named_tuple_arrives_whole_whichever_way_its_caller_was_compiled():
    inner = jit.helper(lambda rules, pair: rules.terms[1].whole + rules.first[1, 0] + rules.rounds * pair[0] + pair[1])
    rules = Rules(np.array([(0, 0), (4_000, 0)], ROW), np.array([[0, 300], [0, 0]]).T, None, 2)
    for decorate, expected in ((jit.kernel, "short"), (jit.allocating_kernel, "nopython"), (numba.njit, "nopython")):
        outer = decorate(lambda rules, pair: inner(rules, pair))
        assert (outer(rules, (10, True)), way(outer)) == (4_321, expected)
        with pytest.raises(OverflowError):
            outer(rules._replace(rounds=2**70), (10, True))


def test_an_argument_of_another_kind_goes_the_long_way():
    read = jit.kernel(lambda row: row.whole)
    assert (read(np.array([(7, 0)], ROW)[0]), way(read)) == (7, "nopython")


def test_a_helper_that_prints_goes_the_long_way():
    show = jit.helper(lambda k: print("at", k))
    outer = jit.kernel(lambda k: show(k))
    outer.compile((numba.int64,))
    assert (way(outer), way(show)) == ("short", "nopython")


def test_a_loop_is_still_turned_into_vector_instructions_unless_the_kernel_is_light():
    def add(a, b):
        for k in range(len(a)):
            a[k] += b[k]

    codes = []
    for decorate in (jit.kernel, numba.njit, jit.light_kernel):
        function = decorate(add)
        function(np.ones(3, np.int64), np.ones(3, np.int64))
        codes.append(function.inspect_llvm(function.signatures[0]))
    assert ("vector.body" in codes[0]) == ("vector.body" in codes[1])
    assert "vector.body" not in codes[2]


def test_if_a_shortcut_breaks_the_long_way_is_taken(monkeypatch):
    monkeypatch.setattr("tardiness.search.compiler.lowering.ShortLower.lower_binop", None)
    double = jit.helper(lambda k: 2 * k)
    outer = jit.kernel(lambda k: double(k) + 1)
    assert (outer(3), way(outer), way(double)) == (7, "nopython", "nopython")


def test_a_later_numba_compiles_the_long_way(tmp_path):
    script = (
        "import numba; numba.version_info = numba.version_info._replace(short=(9, 0))\n"
        "from tardiness.search import jit\n"
        "double = jit.helper(lambda k: 2 * k)\n"
        "print(jit.kernel(lambda k: double(k) + 1)(3), jit.Pipeline.__module__)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    )
    assert printed.split() == [b"7", b"numba.core.compiler"]
