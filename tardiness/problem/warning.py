"""Warns at the user's own line."""

import inspect
import warnings

from tardiness.problem.errors import TardinessWarning


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tardiness."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TardinessWarning, stacklevel=level)
