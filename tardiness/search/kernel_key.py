"""A digest of everything that decides a kernel's machine code.

That is its own code, the code of the helpers and the values of the constants that it reaches in any file, the types of
its arguments, the compiler and the processor. It is taken from the objects in memory, which are what Numba compiles. So
paths, dates and unrelated edits do not change it, and nor does a file that is replaced while a process runs.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

_KNOWN_BY_VERSION = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


class UnknownDependency(Exception):
    """The kernel uses something in which a change could not be noticed."""


def kernel_key(kernel: Dispatcher, signature: Any) -> str:
    compiler = (sys.version, sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    switches = [repr(getattr(numba.config, name)) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
    processor = kernel.targetctx.codegen().magic_tuple()
    text = repr((compiler, _shortcuts(), switches, processor, _Describer().describe((kernel, signature))))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@functools.cache
def _shortcuts() -> str:
    """The code of this package's own part of the compiler, as far as it could be imported."""
    modules = [sys.modules[name] for name in sorted(sys.modules) if name.startswith("tardiness.search.compiler.")]
    own = [each for module in modules for each in vars(module).values() if _is_from(each, module)]
    members = [member for each in own for member in (vars(each).values() if isinstance(each, type) else [each])]
    codes = [each.__code__ for each in members if isinstance(each, FunctionType)]
    return hashlib.sha256(repr(_Describer().describe(codes)).encode()).hexdigest()


def _is_from(value: Any, module: ModuleType) -> bool:
    return isinstance(value, type | FunctionType) and value.__module__ == module.__name__


class _Describer:
    """Turns objects into nested lists whose `repr` is the same in every process."""

    def __init__(self) -> None:
        self._seen: dict[FunctionType, int] = {}

    def describe(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are those that the code in question uses, and so may look up in a module."""
        match value:
            case enum.Enum():
                return [self._class(type(value)), value.name]
            case np.ndarray() | np.generic():
                return [str(value.dtype), value.shape, value.strides, value.tobytes()]
            case None | int() | float() | complex() | str() | bytes() | slice():
                return value
            case tuple() | list():
                return [self._class(type(value)), *(self.describe(each) for each in value)]
            case frozenset():
                return sorted(repr(self.describe(each)) for each in value)
            case dict():
                return [[name, self.describe(each)] for name, each in sorted(value.items())]
            case Dispatcher():
                return [self._function(value.py_func), self.describe(value.targetoptions), self.describe(value.locals)]
            case _Intrinsic():
                return self._function(value._defn)
            case CodeType():
                shape = (value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars)
                return [value.co_code, value.co_exceptiontable, value.co_names, shape, self.describe(value.co_consts)]
            case types.BaseTuple():
                return [self._class(getattr(value, "instance_class", tuple)), self.describe(tuple(value.types))]
            case types.Dispatcher():
                return self.describe(value.dispatcher)
            case types.Type() | np.dtype() | np.ufunc():
                return str(value)
            case type():
                return self._class(value)
            case ModuleType():
                used = [] if _known(value.__name__) else [name for name in names if name in vars(value)]
                rest = tuple(name for name in names if name not in used)
                return [value.__name__, *([name, self.describe(vars(value)[name], rest)] for name in used)]
        if value is Ellipsis:
            return value
        if callable(value) and _known(getattr(value, "__module__", None) or "") and hasattr(value, "__name__"):
            return [value.__module__, value.__name__]
        raise UnknownDependency(repr(value))

    def _function(self, function: FunctionType) -> Any:
        if function in self._seen:
            return self._seen[function]
        self._seen[function] = len(self._seen)
        names = _names(function.__code__)
        reached = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
        reached += [("", cell.cell_contents) for cell in function.__closure__ or ()]
        return [
            function.__module__,
            function.__qualname__,
            self.describe((function.__code__, function.__defaults__, function.__kwdefaults__, vars(function))),
            [[name, self.describe(value, names)] for name, value in reached],
        ]

    def _class(self, kind: Any) -> Any:
        name = [kind.__module__, kind.__qualname__]
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            return [name, kind._fields, self.describe(getattr(kind, "_field_defaults", None))]
        if issubclass(kind, enum.Enum):
            return [name, [[each.name, self.describe(each.value)] for each in kind]]
        if _known(kind.__module__) or issubclass(kind, BaseException):
            return name
        raise UnknownDependency(repr(kind))


def _known(module: str) -> bool:
    return module.partition(".")[0] in _KNOWN_BY_VERSION


def _names(code: CodeType) -> tuple[str, ...]:
    """The global and attribute names in a function and in the functions inside it."""
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return tuple(dict.fromkeys((*code.co_names, *inner)))
