"""Finds what cannot be part of a schedule that beats the best one known."""

from __future__ import annotations

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph
from tardiness.bounds.path.bound import MOST_JOBS, Improve, PathBound
from tardiness.bounds.path.coarse import CoarseNodes
from tardiness.bounds.path.ranking import rank_jobs
from tardiness.bounds.reduction import Reduction
from tardiness.bounds.simple import quick_bound
from tardiness.bounds.time_prices import raise_by_time_prices
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_MOST_ARCS = 2**26


def reduce(problem: Scaled, search: Search, improve: Improve | None = None) -> Reduction:
    """Raise the search's bound, and say what is left. Schedules met on the way are offered to the search."""
    n, notes = problem.n, _narrowed_rules(problem)
    search.raise_bound(quick_bound(problem))
    if n > MOST_JOBS:
        raise_by_time_prices(problem, search, search.remaining)
        notes = [f"dominance rules and the path bound: there are more than {MOST_JOBS:,} jobs"]
        return _windows_only(problem.r + problem.p, problem.deadline, notes)
    ranking = rank_jobs(problem)
    if ranking is None:
        search.raise_bound(NO_COST)
        return _nothing(problem, notes)

    bound = PathBound(ranking, search, improve)
    bound.most_arcs = _MOST_ARCS
    going = not bound.coarse_step or bound.on_coarse_nodes()
    if going and not bound.nodes_fit:
        notes.append("the path bound at exact times: the horizon is too long, so it ran on a coarser clock")
    elif going and bound.on_nodes() and bound.facts.dominance:
        bound.on_arcs()
        if not isinstance(bound.graph, ArcGraph) and not bound.done and not search.stopped():
            notes.append("the path bound on arcs: there are too many of them")
    return _nothing(problem, notes) if bound.done else _survivors(bound, notes)


def _survivors(bound: PathBound, notes: list[str]) -> Reduction:
    facts, ranks, n = bound.facts, bound.ranking.ranks, bound.problem.n
    earliest, latest, ends = facts.earliest, facts.latest, None
    first, last = facts.precedes.sum(axis=0), n - 1 - facts.precedes.sum(axis=1)
    if bound.started and not isinstance(bound.graph, CoarseNodes):
        graph = bound.graph
        if isinstance(graph, ArcGraph):
            job, end = graph.arcs.job.astype(np.uint16), graph.arcs.end.astype(np.int64)
            fewest, most = graph.places()
            first, last = np.maximum(first, fewest), np.minimum(last, most)
        else:
            job, end = graph.job, graph.ends()
        order = np.argsort(job, kind="stable")
        by_job = np.split(end[order], np.searchsorted(job[order], np.arange(1, n + 1)))
        listed = [by_job[j] if graph.wanted[j] else np.arange(earliest[j], latest[j] + 1) for j in range(n)]
        ends = [times[(times >= earliest[j]) & (times <= latest[j])] for j, times in enumerate(listed)]
        ends = [ends[j] for j in ranks]
    precedes = None if facts.contradictory else facts.precedes[np.ix_(ranks, ranks)]
    return Reduction(earliest[ranks], latest[ranks], first[ranks], last[ranks], ends, precedes, tuple(notes))


def _windows_only(earliest: Ints, latest: Ints, notes: list[str]) -> Reduction:
    n = len(earliest)
    return Reduction(earliest, latest, np.zeros(n, np.int64), np.full(n, n - 1), switched_off=tuple(notes))


def _nothing(problem: Scaled, notes: list[str]) -> Reduction:
    above, below = np.ones(problem.n, np.int64), np.zeros(problem.n, np.int64)
    return Reduction(above, below, above, below, [below[:0]] * problem.n, None, tuple(notes))


def _narrowed_rules(problem: Scaled) -> list[str]:
    """What the problem's features switch off, and why."""
    features = problem.features
    if relaxed := features & (Feature.SETUPS | Feature.RULES):
        cause = " and ".join(relaxed.words())
        return [
            f"Emmons' rules: under {cause}, moving a job may cost more or be forbidden",
            f"the path bound on arcs: it rests on swaps and on no needless idle time, which {cause} upset",
        ]
    notes = []
    if waits := features & (Feature.RELEASES | Feature.BREAKS):
        notes.append(f"Emmons' rules until the last of the {' and '.join(waits.words())}: they can block a shift")
    if ties := features & (Feature.DEADLINES | Feature.PRECEDENCES):
        notes.append(f"Emmons' rules and swaps for the jobs whose {' or '.join(ties.words())} could forbid the move")
    return notes
