"""The one way in which inner loops are compiled. A kernel may use the helpers and constants of any file."""

from __future__ import annotations

import functools
import gc
import logging
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from tardiness.search import clock
from tardiness.search.kernel_cache import KernelCache

TAKES_SHORTCUTS = numba.version_info.short <= (0, 68)
"""They build on Numba's inner parts. With a release that they were not tested on, a first run only waits longer."""

if TAKES_SHORTCUTS:
    from tardiness.search.compiler.pipeline import Pipeline
else:
    from numba.core.compiler import Compiler as Pipeline  # type: ignore[no-redef]

F = TypeVar("F", bound=Callable[..., Any])
Records = NDArray[Any]
"""An array of `record`s, whose fields kernels read as attributes."""

_CONSTANTS = (types.IntegerLiteral, types.BooleanLiteral)
_OPTIONS: dict[str, Any] = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk.

    It cannot make or return arrays. That spares it reference counting, which takes much of the time to compile.
    """
    return _kept(function, _nrt=False)


def light_kernel(function: F) -> F:
    """A kernel that LLVM optimises lightly, in half the time.

    Most run no slower. Those do whose inner loop can be vectorised, or tests a flag that never changes.
    """
    vars(function)["light"] = True
    return kernel(function)


def allocating_kernel(function: F) -> F:
    """A kernel that may make and return arrays."""
    return _kept(function, _nrt=True)


def helper(function: F) -> F:
    """Compile a function that only kernels call. It becomes part of them, and LLVM inlines it."""
    if numba.config.DISABLE_JIT:
        return function
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(F, _Helper(function, targetoptions=options, pipeline_class=Pipeline))


def record(whole: str, real: str = "") -> np.dtype[Any]:
    """A row of a table with these fields. One array of rows compiles faster than an array for each field."""
    fields = [(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()]
    return np.dtype(fields, align=True)


def _kept(function: F, **options: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, _Kernel(function, targetoptions={"nogil": True, **_OPTIONS, **options}, pipeline_class=Pipeline))


class _Helper(CPUDispatcher):
    """It may have no machine code, so it is known only to the compiler and not to Numba's table of calls."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """A constant argument gets no version of its own, since LLVM sees it after inlining."""
        plain = tuple(types.unliteral(each) if isinstance(each, _CONSTANTS) else each for each in arguments)
        return super().get_call_template(plain, keywords)

    def add_overload(self, compiled: Any) -> None:
        if compiled.entry_point is None:
            compiled = compiled._replace(entry_point=compiled.fndesc)  # it serves only as a key
            self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(f"only a kernel can call the helper {self.__name__}")


class _Kernel(CPUDispatcher):
    """Numba's compiled function, with this package's cache and clock. The user's own Numba code is left alone."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._cache = KernelCache(self)
        self._compiler.compile = functools.partial(_off_the_clock, self._compiler.compile)

    def compile(self, signature: Any) -> Any:
        """Numba calls this to load or compile the kernel, and takes its lock inside."""
        with clock.here().needing_a_kernel():
            return super().compile(signature)


def _off_the_clock(build: Callable[..., Any], *arguments: Any) -> Any:
    """The garbage collector is stopped too, since it would spend long on Numba's objects."""
    collecting = gc.isenabled()
    with clock.compiling():
        _announce()
        gc.disable()
        try:
            return build(*arguments)
        finally:
            if collecting:
                gc.enable()


@functools.cache
def _announce() -> None:
    message = "Compiling for this machine. This is done once, and does not count towards the time limit."
    logging.getLogger("tardiness").warning(message)
