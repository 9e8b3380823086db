"""The one way in which inner loops are compiled.

Numba's cache does not notice a change to a kernel in another file, so a kernel calls the helpers of its own file. Where
it must share one, delete the `__pycache__` folders after changing that helper.
"""

from __future__ import annotations

import gc
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from tardiness.search import clock

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _CompileListener(event.Listener):
    """Stops the clock while compiling, and the garbage collector too, which would spend long on Numba's objects."""

    def __init__(self) -> None:
        self._collecting: list[bool] = []  # compiling nests, under Numba's own lock

    def on_start(self, _: Any) -> None:
        clock.compile_started()
        self._collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self._collecting.pop():
            gc.enable()
        clock.compile_ended()


event.register("numba:compile", _CompileListener())


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk.

    It cannot make or return arrays. That spares it reference counting, which takes much of the time to compile.
    """
    return _cached(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """A kernel that may make and return arrays."""
    return _cached(function, _nrt=True)


def helper(function: F) -> F:
    """Compile a function that only kernels call. It becomes part of them, and LLVM inlines it."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def _cached(function: F, **options: bool) -> F:
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(nogil=True, **_OPTIONS, **options)(function)
