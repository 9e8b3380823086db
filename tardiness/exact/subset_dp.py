"""The small oracle: dynamic programming over sets of jobs, after Held and Karp (1962).

A label stands for one order of a set, by its end time and its cost. Whatever can follow a label can also follow one
that ends no later, and costs no more there, so a set keeps only its Pareto labels. With setups, only labels with the
same last job are compared. Nothing else is pruned, and the warm start is not used, so the result is independent of
every dominance rule and bound in the package.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.heuristics.local.start import offer_repaired
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_WORK = 4_000_000  # comparisons between two looks at the clock
_LABEL_BYTES = 21
_MOST_LABELS = 2**31 - 1


class _Jobs(NamedTuple):
    p: Ints
    d: Ints
    w: Ints
    penalty: Ints
    r: Ints
    deadline: Ints
    needs: Ints  # each job's predecessors, as bits
    breaks: Ints
    setup: Ints


class _Labels(NamedTuple):
    end: Ints
    cost: Ints
    last: NDArray[np.int8]
    parent: NDArray[np.int32]


def solve(problem: Scaled, search: Search) -> None:
    """Prove the optimum, or that there is no schedule."""
    _enumerate(problem, search)
    if search.order is None and not search.closed:
        offer_repaired(problem, search, np.argsort(problem.d, kind="stable"))


def _enumerate(problem: Scaled, search: Search) -> None:
    n, sets = problem.n, 1 << problem.n
    needs = np.zeros(n, np.int64)
    np.bitwise_or.at(needs, problem.precedences[:, 1], 1 << problem.precedences[:, 0])
    jobs = _Jobs(
        problem.p,
        problem.d,
        problem.w,
        problem.penalty,
        problem.r,
        problem.deadline,
        needs,
        problem.breaks,
        problem.setup,
    )
    if not search.fits(4 * sets):
        return
    first = np.zeros(sets + 1, np.int32)  # the labels of set s are first[s]..first[s + 1] - 1
    first[1] = 1
    labels = _Labels(np.zeros(1, np.int64), np.zeros(1, np.int64), np.full(1, n, np.int8), np.zeros(1, np.int32))
    done, full = 1, True
    while done < sets and not search.stopped():
        if full and not _grow(labels, sets, search):
            break
        done, full = _label_sets(jobs, labels, first, done, _WORK)
        # Without setups, leaving jobs out delays no other job, so the best order of any set is a bound.
        subset = (1 << done.bit_length() - 1) - 1
        if not problem.setup.size and first[subset] < first[subset + 1]:
            search.raise_bound(int(labels.cost[first[subset] : first[subset + 1]].min()))
    search.count("states", first[done])
    if done == sets:
        _report(labels, int(first[-2]), int(first[-1]), search)


def _grow(labels: _Labels, sets: int, search: Search) -> bool:
    """Make room for more labels, as far as the memory limit allows."""
    size = len(labels.end)
    room = min((search.settings.memory_limit - 4 * sets) // _LABEL_BYTES, _MOST_LABELS)
    if room <= size:
        return search.fits(search.settings.memory_limit + 1)
    for column in labels:
        column.resize(min(size + min(max(size, 4096), 2**21), room), refcheck=False)
    return True


def _report(labels: _Labels, begin: int, end: int, search: Search) -> None:
    """Report the cheapest of the labels of the full set."""
    if begin == end:
        search.raise_bound(NO_COST)
        return
    label = begin + int(labels.cost[begin:end].argmin())
    cost, order = int(labels.cost[label]), []
    while label:
        order.append(labels.last[label])
        label = int(labels.parent[label])
    search.offer(np.array(order[::-1], np.int64))
    search.raise_bound(cost)


@kernel
def _label_sets(jobs: _Jobs, labels: _Labels, first: NDArray[np.int32], done: int, work: int) -> tuple[int, bool]:
    """Label the sets from `done` on. Returns the next set, and whether it is room for labels that ran out."""
    p, d, w, penalty, r, deadline, needs, breaks, setup = jobs
    ends, costs, lasts, parents = labels
    while done < len(first) - 1 and work > 0:
        top = rivals = first[done] + 0  # widened to 64 bits
        work -= len(p)
        for j in range(len(p)):
            rest = done ^ (1 << j)
            if rest > done or needs[j] & ~rest:
                continue
            if len(setup):
                rivals = top
            for label in range(first[rest], first[rest + 1]):
                start = max(ends[label] + (setup[lasts[label], j] if len(setup) else 0), r[j])
                for k in range(len(breaks)):
                    if start < breaks[k, 1] and start + p[j] > breaks[k, 0]:
                        start = breaks[k, 1]
                end = start + p[j]
                work -= 1 + top - rivals + len(breaks)
                if end > deadline[j]:
                    continue
                cost = costs[label] + w[j] * max(end - d[j], 0) + penalty[j] * (end > d[j])
                k = rivals
                while k < top and (ends[k] > end or costs[k] > cost):
                    if ends[k] >= end and costs[k] >= cost:
                        top -= 1
                        ends[k], costs[k], lasts[k], parents[k] = ends[top], costs[top], lasts[top], parents[top]
                    else:
                        k += 1
                if k == top:
                    if top == len(ends):
                        return done, True
                    ends[k], costs[k], lasts[k], parents[k] = end, cost, j, label
                    top += 1
        done += 1
        first[done] = top
    return done, False
