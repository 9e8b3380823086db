"""The exceptions and the warning that the package raises on purpose."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any

_quiet = ContextVar("quiet", default=False)


class TardinessError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(TardinessError, ValueError):
    """Data or an option is wrong. The message names the place."""


class JobError(InputError):
    """One job's value is wrong. A reader uses the parts to name the row and column instead of the job."""

    def __init__(self, index: int, label: str, field: str, fault: str) -> None:
        super().__init__(index, label, field, fault)
        self.index, self.label, self.field, self.fault = index, label, field, fault

    def __str__(self) -> str:
        return f"{self.field} of job {self.label}: {self.fault}"


class UnsupportedError(InputError):
    """The method cannot handle this variant, or needs a package that is not installed."""


class SizeLimitError(UnsupportedError):
    """The instance is past a documented limit of the method."""


class SolverError(TardinessError, RuntimeError):
    """A solver failed. `result` is a `Result` with the best schedule known at that point, or None."""

    result: Any = None


class LicenceError(SolverError):
    """A solver's licence is missing or too small for the model."""


class TardinessWarning(UserWarning):
    """The work went on, but not quite as asked: numbers were rounded, or a start could not be used."""


def warn(message: str) -> None:
    """Give a `TardinessWarning` at the user's own line, unless this thread works `quietly`."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tardiness."):
        frame, level = frame.f_back, level + 1
    if not _quiet.get():
        warnings.warn(message, TardinessWarning, stacklevel=level)


@contextmanager
def quietly() -> Iterator[None]:
    """Leave out this thread's warnings. A solve has them in its notes too."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones."""
    names = list(known)
    close = get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {close[0]!r}? Choose" if close else "choose"
    return InputError(f"unknown {kind} {name!r}; {hint} from {', '.join(names)}")
