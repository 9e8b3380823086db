"""Type inference that asks each question once. Numba tries every template of `+` again at each sum, in each round."""

from __future__ import annotations

from functools import cache
from typing import Any

from numba.core import types, typing

_LASTING: dict[tuple[Any, ...], Any] = {}
_remembering = cache(cache)  # gives each method one cached twin, however often it is asked for


def is_inline(function: Any, arguments: tuple[Any, ...]) -> bool:
    """Whether a call is `min`, `max` or `int` of plain numbers. Numba would compile a function for each such call."""
    called = getattr(function, "typing_key", None)
    plain = [types.unliteral(each) for each in arguments]
    if called is int:
        return plain in ([types.int64], [types.float64], [types.boolean])
    return (called is min or called is max) and len(plain) > 1 and set(plain) <= {types.int64, types.float64}


def _is_built_in(function: Any) -> bool:
    """Other functions may be compiled anew with a caller's options, so their answers last for one caller only."""
    called = getattr(function, "typing_key", function)
    if isinstance(called, str | types.NumberClass) or called is range or called is len:
        return True
    return getattr(called, "__module__", None) == "_operator"


class Answers:
    """Stands for Numba's typing context while one function is compiled, and remembers what that has answered."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._passing: dict[tuple[Any, ...], Any] = {}

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._context, name)
        return _remembering(found) if name in ("resolve_getattr", "resolve_setattr", "resolve_setitem") else found

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        known, question = _LASTING if _is_built_in(function) else self._passing, (function, *arguments)
        if question not in known:
            known[question] = self._signature(function, tuple(arguments))
        return known[question]

    def _signature(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        if not is_inline(function, arguments):
            return self._context.resolve_function_type(function, arguments, {})
        plain = [types.unliteral(each) for each in arguments]
        whole = function.typing_key is int or types.float64 not in plain
        return typing.signature(types.int64 if whole else types.float64, *plain)
