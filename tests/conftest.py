import gc
import os
import signal
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
FIRST = (
    "tests/bounds",
    "tests/io",
    "tests/heuristics/test_p",
    "tests/exact/test_kara",
    "tests/exact/test_oguz",
    "tests/exact/test_papers",
    "tests/search",
    "tests/validation/certificates",
)


def pytest_addoption(parser):
    parser.addoption("--scale", type=int, default=1, help="run this many times as many seeded random instances")


def pytest_configure():
    """The tests start hundreds of Pythons, which should neither compile the package again nor start idle threads."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # a full collection takes long among Numba's objects


def pytest_collection_modifyitems(items):
    """With `-n`, the first worker compiles the kernels of `bounds`. Meanwhile the next runs tests that need others."""
    items.sort(key=lambda item: next((k for k, part in enumerate(FIRST) if item.nodeid.startswith(part)), len(FIRST)))


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def scale(request):
    """The factor by which a property test multiplies its number of instances."""
    return request.config.getoption("--scale")


@pytest.fixture
def unexplained(monkeypatch, scale):
    """For tests that never read a `conflict`, whose search takes many solves. Larger scales still let it run."""
    if scale == 1:
        monkeypatch.setattr("tardiness.solving.run.explain", lambda *_: ((), True))


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the public data is not beside the checkout")
    return SHARED
