"""Narrows a model's domain with the cost of the start. This is the models' only use of `bounds`."""

from __future__ import annotations

from functools import partial

import numpy as np

from tardiness.bounds.presolve import reduce
from tardiness.bounds.reduction import Reduction
from tardiness.models.domain import Domain
from tardiness.search.scaled import Scaled
from tardiness.search.state import Search

_SHARE = 0.75  # a second in the presolve is usually worth more than one in the solver


def presolved_domain(problem: Scaled, search: Search) -> tuple[Domain, bool]:
    """The start's own variables and those that could improve on it, and whether time cut the presolve short."""
    improve = None
    if search.settings.polish:
        from tardiness.heuristics.local import start as starts

        improve = partial(starts.improve, problem, search)
    with search.share(_SHARE), search.credit("presolve"):
        reduction = reduce(problem, search, improve)
        cut_short = search.stopped()
    if search.closed:
        one, none = np.ones(problem.n, np.int64), np.zeros(problem.n, np.int64)
        reduction = Reduction(one, none, one, none, switched_off=reduction.switched_off)
    start = None if search.order is None or search.ends is None else (search.order, search.ends)
    return Domain(problem, reduction, start), cut_short
