"""Runs an exact rule for splitting subproblems to a proof, or to the best schedule and bound within the limits."""

from __future__ import annotations

from tardiness.heuristics.psk import psk
from tardiness.heuristics.subproblem_search import Rule, SubproblemSearch
from tardiness.heuristics.subproblems import Jobs
from tardiness.search.state import Search


def prove(jobs: Jobs, rule: Rule, search: Search, *, fathom: bool = False) -> None:
    """Report the schedule, the bound, the subproblems split (`nodes`) and those kept in the cache (`states`)."""
    fallback = psk(search.problem, search) if search.order is None else search.order
    if jobs.whole:
        search.raise_bound(jobs.instant_cost + jobs.bound(jobs.whole))
    tree = SubproblemSearch(jobs, rule, search, fathom=fathom)
    if not tree.run(search.cost - jobs.instant_cost):
        search.offer(fallback)
    search.offer(tree.order(fallback))
    search.raise_bound(tree.bound())
    search.count("nodes", tree.nodes)
    search.count("states", len(tree.solved) - 1)
