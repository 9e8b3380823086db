"""What the models need to know of the rules' quantities and of the cost, whatever their variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.problem.rules import ORDER_KINDS, Quantity, rows_within
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import quantity_value

Terms = tuple[tuple[Quantity, int], ...]
"""A sum of quantities, each with its coefficient."""


def of_job(kind: str, j: int) -> Quantity:
    return Quantity(kind, j, j)


def at_ends(problem: Scaled, kind: str, jobs: Any, ends: Any) -> Ints:
    """A quantity that depends on its job's end alone. Each only rises with the end, or only falls.

    `is_early` is the models' own, and does for `earliness` what `is_tardy` does for `tardiness`.
    """
    if kind in ("start", "end"):
        return ends - problem.p[jobs] * (kind == "start")
    past = ends - problem.d[jobs] if kind in ("tardiness", "is_tardy") else problem.due_from[jobs] - ends
    return np.clip(past, 0, 1 if kind.startswith("is_") else None)


def in_schedule(problem: Scaled, quantity: Quantity, place: Ints, ends: Ints) -> int:
    if quantity.kind in ORDER_KINDS:
        return quantity_value(problem, quantity, place, ends)
    return int(at_ends(problem, quantity.kind, quantity.job, ends[quantity.job]))


def cost_weights(problem: Scaled) -> dict[str, Ints]:
    """The cost as a sum of quantities, for the models that cannot ask for it at each end: every job's coefficient."""
    return {"tardiness": problem.w, "earliness": problem.early_weight, "is_tardy": problem.penalty}


def asked_for(problem: Scaled, *kinds: str) -> set[Quantity]:
    """The quantities of these kinds in the rules."""
    return {q for row in rows_within(problem.conditions) for q, _ in row.terms if q.kind in kinds}
