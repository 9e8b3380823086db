"""`path`: the exact engine for every instance.

It raises the Lagrangian path bound (`bounds.path`) until that meets the best schedule: first on nodes, then on arcs,
then step by step in a `Tree`. An easier problem may be solved first, for its bound. Where the horizon is too long for
a node at every time, the bound runs on a coarser clock, and a dynamic programme over sets of jobs finishes.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from tardiness.bounds.path.bound import MOST_ARCS, MOST_JOBS, PathBound
from tardiness.bounds.path.labels import search_labels
from tardiness.bounds.path.ranking import rank_jobs
from tardiness.bounds.path.tree import Tree
from tardiness.bounds.simple import quick_bound
from tardiness.bounds.time_prices.pricing import PRICED_JOBS, priced
from tardiness.heuristics import dispatch
from tardiness.heuristics.local import start
from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled
from tardiness.search.state import NO_COST, Search

_FIRST_ARCS = 2**24
_RELAXED_JOBS, _RELAXED_SHARE = 20, 0.3
_EARLY_JOBS, _EARLY_SHARE = 10, 0.9  # release dates are kept for so many mean times past the prices' peak
_SMALL_LOSS = 0.1  # of the gap
_FIRST_LABELS = 2_000_000
_LABELS_JOBS = 200  # with more, labels that do not run out soon never will, and local search needs the time
_ARCS_A_SECOND = 2_500_000  # of the time that is left; more could not be tuned
_DECOMPOSITION_JOBS = 300  # from here on it is worth loading a second engine
_FIRST_AIM, _MORE_WORK = 1 / 8, 4
_POLISH_SHARE, _WORK_A_NODE = 0.2, 10  # of the time, and local search's work before `on_links`
# With setups, local search keeps gaining for long, so it keeps pace with the proof.
_WORK_A_GAP, _WORK_AN_ARC = 5e9, 0.25


def solve(problem: Scaled, search: Search, patient: bool = True) -> None:
    """Unless it is `patient`, it gives up when the first graph is full."""
    search.raise_bound(quick_bound(problem))
    if search.order is None:
        start.offer_repaired(problem, search, start.default_order(problem, search)[1])
    if search.closed:
        return
    if problem.has(Feature.SETUPS | Feature.RULES):
        if problem.n >= _RELAXED_JOBS:
            with search.share(_RELAXED_SHARE):
                _solve_relaxed(problem, search)
    elif problem.has(Feature.RELEASES) and PRICED_JOBS <= problem.n <= MOST_JOBS:
        _solve_released_early(problem, search, patient)
    _prove(problem, search, patient)


def _prove(problem: Scaled, search: Search, patient: bool) -> None:
    if search.closed:
        return
    if problem.n > MOST_JOBS:
        search.notes.append(f"no proof is tried for more than {MOST_JOBS:,} jobs of this kind")
        return
    ranking = rank_jobs(problem)
    if ranking is None:
        search.raise_bound(NO_COST)
        return

    bound = PathBound(ranking, search, partial(start.improve, problem, search))
    if bound.coarse_step:
        if problem.has(Feature.SETUPS) and problem.n > _LABELS_JOBS:
            return  # coarse nodes know no more of setups than the relaxed problem did
        if bound.on_coarse_nodes() and not problem.waiting_pays and bound.prune():
            search_labels(bound, NO_COST, _FIRST_LABELS if bound.nodes_fit or problem.n > _LABELS_JOBS else NO_COST)
    if bound.open and bound.nodes_fit:
        if bound.on_nodes() and bound.links_pay:
            with search.share(_POLISH_SHARE):  # at this size a better schedule soon pays for itself
                start.persist(problem, search, _WORK_A_NODE * bound.graph.size)
            bound.on_links()
        if bound.open:
            _close(bound, search, patient)
    elif bound.open and search.stopped_by is None:
        search.notes.append("for this many jobs, times or costs have too many digits to finish a proof")


def _solve_relaxed(problem: Scaled, search: Search) -> None:
    """Without setups and rules the optimum comes soon, and is a bound that the whole problem takes long to pass."""
    inner = search.below(relaxed := problem.relaxed())
    start.offer_repaired(relaxed, inner, start.default_order(relaxed, inner)[1])
    if search.settings.polish:
        with inner.share(0.3):
            start.polish(relaxed, inner, 0.5)
    if relaxed.features or relaxed.n < _DECOMPOSITION_JOBS:
        solve(relaxed, inner, patient=False)
    else:
        from tardiness.exact.decomposition import engine

        engine.solve(relaxed, inner)
    priced(inner, inner.remaining)
    search.raise_bound(inner.bound)


def _solve_released_early(problem: Scaled, search: Search, patient: bool) -> None:
    """Once work has piled up, release dates seldom bind, yet they disarm Emmons' rules. So drop the later ones.

    A proof without them is tried only if a good order without them can be mended at little cost.
    """
    tariff = priced(search, search.remaining / 2).tariff
    moment = tariff.peak + _EARLY_JOBS * int(problem.p.mean() + 1) if tariff else problem.horizon
    if search.order is None or search.closed or moment >= np.median(problem.r):
        return
    inner = search.below(relaxed := problem.relaxed(moment))

    def mend() -> None:
        search.raise_bound(inner.bound)
        if inner.order is not None and inner.ends is not None:
            beginning = inner.order[(inner.ends - problem.p)[inner.order] < moment]
            ranking = np.argsort(np.maximum(inner.ends, problem.d), kind="stable")
            start.improve(problem, search, dispatch.without_delay(problem, search, ranking, beginning))

    inner.offer(search.order)
    with inner.share(_POLISH_SHARE):
        start.polish(relaxed, inner, 0.5)
    mend()
    if search.cost - inner.cost <= _SMALL_LOSS * (inner.cost - inner.bound):
        with inner.share(_EARLY_SHARE):
            _prove(relaxed, inner, patient)
        mend()
        start.polish(problem, search, 3.0)


def _close(root: PathBound, search: Search, patient: bool) -> None:
    """Try the whole gap in a small graph. If that fills up, the best schedule may be poor: improve it, and aim low.

    A lower aim keeps the graph small, and either finds the optimum or raises the bound to that aim. Each one starts
    from where the first try ended, and is set to take a few times the work of the last.
    """
    setups = root.problem.has(Feature.SETUPS)
    affordable = int(min(max(_ARCS_A_SECOND * search.remaining, _FIRST_ARCS), MOST_ARCS))
    # Nodes know too little of setups and rules for a lower aim to help there, so the arcs come first.
    if root.problem.has(Feature.SETUPS | Feature.RULES):
        joined = root.on_arcs(affordable)
        if not joined and setups:
            return
    # With many jobs and weights alone, the start is about optimal and arcs close most of the gap at once.
    plain = root.problem.n >= PRICED_JOBS and root.problem.weights_alone
    first = Tree(root, affordable if plain else _FIRST_ARCS, cramped=True)
    if first.exhaust(halving=False) or search.stopped() or not patient:
        return
    with search.share(_POLISH_SHARE):
        start.polish(search.problem, search, 5.0)
        if setups and first.parts:
            start.persist(search.problem, search, int(_WORK_A_GAP * (1 - first.floor / root.ceiling)))
    step, work = (root.ceiling - first.floor) * _FIRST_AIM, 0
    while first.parts and not search.stopped():
        aim = search.bound + 1 + int(step)
        tree = first.below(aim if aim + step / 2 < root.ceiling else root.ceiling)
        if not tree.exhaust(halving=True):
            return
        step *= min(max(math.log(_MORE_WORK) / math.log(max(tree.work / work, 1.1)), 0.6), 2) if work else 1.5
        work = tree.work
        if setups and not search.closed:
            with search.share(_POLISH_SHARE):
                start.persist(search.problem, search, int(_WORK_AN_ARC * work))
    first.exhaust(halving=False)  # to report it, if a better schedule has closed every part
