"""Refuses a model that is too large, before it is built."""

from __future__ import annotations

from collections.abc import Iterator

from tardiness.models.domain import Domain
from tardiness.problem.errors import SizeLimitError
from tardiness.problem.rules import TIME_KINDS, Row
from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled

MOST_TERMS = {"positional": 15_000_000, "time-indexed": 15_000_000, "cp-sat": 2_000_000}
"""Nonzeros of the matrix, or appearances of a variable in one of CP-SAT's constraints."""

BYTES_PER_TERM = {"positional": 250, "time-indexed": 250, "cp-sat": 1_000}
"""What a model and its solver take before any branching, roughly."""

_MOST_RULE_VALUE = 2**50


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
    asked = {quantity for row in domain.problem.rows for quantity, _ in row.terms}
    pairs = sum({"position": n - 1, "before": 1}.get(quantity.kind, 0) for quantity in asked)
    return min(pairs, n * (n - 1) // 2)


def tame_rows(problem: Scaled) -> Iterator[Row]:
    """The rules' rows, with a limit far beyond what the terms can reach brought back to just beyond it."""
    longest = problem.horizon - min(int(problem.d.min()), 0) + 1
    for row in problem.rows:
        reach = sum(abs(value) * (longest if q.kind in TIME_KINDS else problem.n) for q, value in row.terms)
        if reach > _MOST_RULE_VALUE:
            raise SizeLimitError(f"rule {row.rule + 1}: its coefficients have too many digits; round them")
        yield row._replace(limit=max(-reach - 1, min(row.limit, reach + 1)))
