"""Refuses a model that is too large, before it is built."""

from __future__ import annotations

from tardiness.models.domain import Domain
from tardiness.models.quantities import asked_for
from tardiness.problem.errors import SizeLimitError
from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled

MOST_TERMS = {"positional": 15_000_000, "time-indexed": 15_000_000, "cp-sat": 2_000_000}
"""Nonzeros of the matrix, or appearances of a variable in one of CP-SAT's constraints."""

BYTES_PER_TERM = {"positional": 250, "time-indexed": 250, "cp-sat": 1_000}
"""What a model and its solver take before any branching, roughly."""


def refuse_if_too_large(method: str, problem: Scaled, terms: int) -> None:
    """Raise `SizeLimitError` past the model's limit."""
    if terms <= MOST_TERMS[method]:
        return
    if method == "time-indexed" and problem.n <= 500:
        advice = "use cp-sat or positional, which do not grow with the horizon, or round the times"
    else:
        advice = "use ils for a good schedule" if problem.has(Feature.SETUPS | Feature.RULES) else "use auto"
    raise SizeLimitError(
        f"the {method} model of {problem.n:,} jobs and {problem.horizon:,} time steps would have about {terms:,} "
        f"terms, and the limit is {MOST_TERMS[method]:,}; {advice}"
    )


def ordered_pairs(domain: Domain) -> int:
    """At most how many pairs of jobs the rules need an order for."""
    n = domain.problem.n
    each = {"before": 1, "position": n - 1, "directly_before": 2 * n}
    return min(sum(each[quantity.kind] for quantity in asked_for(domain.problem, *each)), n * (n - 1) // 2)
