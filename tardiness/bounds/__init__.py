"""Dominance relations and lower bounds. The public functions take an unweighted `Instance` and answer in its terms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tardiness.bounds.beta.analysis import (
        beta_test,
        beta_values,
        emmons_relations,
        plot_beta,
        pw_decompositions,
        ts_decompositions,
    )

__all__ = ["beta_test", "beta_values", "emmons_relations", "plot_beta", "pw_decompositions", "ts_decompositions"]


def __getattr__(name: str) -> Any:
    """Load the functions on first use, since they need numpy and numba."""
    if name not in __all__:
        raise AttributeError(f"module 'tardiness.bounds' has no attribute {name!r}")
    return getattr(import_module("tardiness.bounds.beta.analysis"), name)


def __dir__() -> list[str]:
    return list(__all__)
