"""Single-machine tardiness scheduling: minimise the sum of weight × max(0, end − due date)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tardiness.problem.errors import (
    InputError,
    LicenceError,
    SizeLimitError,
    SolverError,
    TardinessError,
    TardinessWarning,
    UnsupportedError,
)
from tardiness.problem.instance import Instance
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule
from tardiness.solve import solve

if TYPE_CHECKING:
    from tardiness.io import plot, read, read_result, write
    from tardiness.problem.generators import generate_chu, generate_fisher
    from tardiness.solving.modelling import build_model, export, read_solution
    from tardiness.validation import certify, check, compare, crosscheck, verify

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Instance",
    "LicenceError",
    "Result",
    "Schedule",
    "SizeLimitError",
    "SolverError",
    "TardinessError",
    "TardinessWarning",
    "UnsupportedError",
    "build_model",
    "certify",
    "check",
    "compare",
    "crosscheck",
    "export",
    "generate_chu",
    "generate_fisher",
    "plot",
    "read",
    "read_result",
    "read_solution",
    "solve",
    "verify",
    "write",
]

# Loaded on first use, so that importing the package costs no numpy, pandas, numba or solver.
_LAZY = {
    "build_model": "solving.modelling",
    "export": "solving.modelling",
    "read_solution": "solving.modelling",
    "read_result": "io",
    "plot": "io",
    "read": "io",
    "write": "io",
    "generate_chu": "problem.generators",
    "generate_fisher": "problem.generators",
    "certify": "validation",
    "verify": "validation",
    "check": "validation",
    "compare": "validation",
    "crosscheck": "validation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tardiness' has no attribute {name!r}")
    return getattr(import_module(f"tardiness.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
