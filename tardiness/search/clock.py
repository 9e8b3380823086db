"""A clock for each thread, which stands still while that thread waits for this package's kernels to compile.

So a time limit does not count that one-time cost, and is not stretched by anything that another thread compiles.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from time import perf_counter


class _Stopwatch:
    """Adds up spells that may nest. One thread at a time runs it; any may read it, since its state is one tuple."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)

    def read(self, moment: float) -> float:
        total, since = self._state
        return total if since is None else total + max(moment - since, 0.0)

    @contextmanager
    def running(self, moment: Callable[[], float]) -> Iterator[None]:
        total, since = self._state
        if since is not None:
            yield
            return
        self._state = (total, moment())
        try:
            yield
        finally:
            self._state = (self.read(moment()), None)


_compiling = _Stopwatch()


class Clock:
    """One thread's clock. Other threads may read it."""

    def __init__(self) -> None:
        self._waited = _Stopwatch()  # runs on the time of `_compiling`

    def now(self) -> float:
        """Seconds from an arbitrary moment, less those lost to compiling."""
        moment = perf_counter()
        return moment - self._waited.read(_compiling.read(moment))

    def needing_a_kernel(self) -> AbstractContextManager[None]:
        """Meanwhile this clock stands whenever a kernel compiles, in whichever thread: Numba does one at a time."""
        return self._waited.running(lambda: _compiling.read(perf_counter()))


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


_threads = _PerThread()


def here() -> Clock:
    """The calling thread's clock. Keep it if another thread is to tell the same time."""
    return _threads.clock


def now() -> float:
    return here().now()


def compiling() -> AbstractContextManager[None]:
    """Marks the compiling of a kernel. The caller holds Numba's lock."""
    return _compiling.running(perf_counter)
