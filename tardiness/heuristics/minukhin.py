"""The rank method: a schedule as a short Hamiltonian path.

S. Minukhin, "Efficient method for single machine total tardiness problem". Jobs are vertices, and entering one costs
its weighted tardiness at the end of the path so far. Paths grow by one job a rank. Of the paths of one rank that end
in the same job only the shortest is kept, which makes the method O(n³) and a heuristic.

Assumed: the paper lets a dispatch rule decide between vertices of the same length, without saying where. Here, of two
equally short paths into a job, the one that comes first under the rule is kept, comparing them job by job from the
front. Without a rule the order of the input decides. A job waits for its release date.
"""

from __future__ import annotations

import numpy as np

from tardiness.heuristics.dispatch import by_due_date, by_length_per_weight, completed, edd
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_TIE_RULES = {
    "edd": by_due_date,
    "wspt": by_length_per_weight,
    "weight": lambda problem: np.argsort(-problem.w, kind="stable"),
    "none": lambda problem: np.arange(problem.n),
}
_BYTES_A_PAIR = 10  # two tables of visited jobs, and each rank's parents and last jobs


def solve(problem: Scaled, search: Search, ties: str = "edd") -> Ints:
    """If a limit cuts in, the shortest path so far is completed in EDD order."""
    n, jobs = problem.n, _TIE_RULES[ties](problem)
    if not search.fits(_BYTES_A_PAIR * n * n):
        return edd(problem, search)
    p, d, w, r = (column[jobs] for column in (problem.p, problem.d, problem.w, problem.r))
    visited, length, end = np.zeros((1, n), np.bool_), np.zeros(1, np.int64), np.zeros(1, np.int64)
    ranks: list[tuple[np.ndarray, np.ndarray]] = []
    while len(ranks) < n and not search.stopped():
        shortest, through = np.full(n, NO_COST), np.zeros(n, np.int32)
        _shortest_into_each(p, d, w, r, visited, length, end, shortest, through)
        last = np.flatnonzero(shortest < NO_COST)
        last = last[np.argsort(through[last], kind="stable")]  # keeps the paths in the order of the tie rule
        parent = through[last]
        visited, length, end = visited[parent], shortest[last], np.maximum(end[parent], r[last]) + p[last]
        visited[np.arange(len(last)), last] = True
        ranks.append((parent, last.astype(np.int32)))
    return completed(jobs[_trace(ranks, int(length.argmin()))], edd(problem, search))


def _trace(ranks: list[tuple[np.ndarray, np.ndarray]], path: int) -> Ints:
    order = []
    for parent, last in reversed(ranks):
        order.append(last[path])
        path = parent[path]
    return np.array(order[::-1], np.int64)


@kernel
def _shortest_into_each(
    p: Ints,
    d: Ints,
    w: Ints,
    r: Ints,
    visited: np.ndarray,
    length: Ints,
    end: Ints,
    shortest: Ints,
    through: np.ndarray,
) -> None:
    """For each job, the first of the shortest paths of the next rank that end in it."""
    for path in range(len(length)):
        for j in range(len(p)):
            if not visited[path, j]:
                total = length[path] + w[j] * max(max(end[path], r[j]) + p[j] - d[j], 0)
                if total < shortest[j]:
                    shortest[j], through[j] = total, path
