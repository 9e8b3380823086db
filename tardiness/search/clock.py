"""A clock that stands still while kernels compile, so that time limits do not count the one-time cost."""

from __future__ import annotations

import logging
import threading
from time import perf_counter

_log = logging.getLogger("tardiness")
_lock = threading.Lock()
_depth = 0
_since = 0.0
_total = 0.0
_announced = False


def now() -> float:
    """Seconds from an arbitrary moment, less those spent compiling."""
    with _lock:
        return (_since if _depth else perf_counter()) - _total


def compile_started() -> None:
    global _depth, _since, _announced
    with _lock:
        if not _depth:
            _since = perf_counter()
        _depth += 1
        first, _announced = not _announced, True
    if first:
        _log.warning("Compiling kernels for this machine. Each is compiled once, outside the time limit.")


def compile_ended() -> None:
    global _depth, _total
    with _lock:
        _depth -= 1
        if not _depth:
            _total += perf_counter() - _since
