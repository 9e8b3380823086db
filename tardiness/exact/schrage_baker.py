"""Dynamic programming over feasible sets, with a labelling that gives each its own address.

L. Schrage and K. R. Baker, "Dynamic programming solution of sequencing problems with precedence constraints",
Operations Research 26, 1978. A job's label is one more than the sum of the labels of the earlier jobs that do not
precede it, and a set's address is the sum of its labels. The feasible sets of Emmons' relations are enumerated in
lexicographic order, so each comes after its subsets, and valued by the recursion of `feasible_sets`.

Elmaghraby's rule puts a job last, without trying the others, if it is on time there. It saves work but no sets.

Assumed, since Alcaide and Sicilia (1999) only name the method: jobs are numbered greedily by least label. Addresses
may go unused, so the table (`addresses`) can outgrow the memory limit long before the sets (`states`) would.
"""

from __future__ import annotations

import numpy as np

from tardiness.exact.feasible_sets import Related, ensure_schedule, related_jobs, trace_order
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_WORK = 10_000_000  # sets times jobs between two looks at the clock


def solve(problem: Scaled, search: Search, elmaghraby: bool = True) -> None:
    """Prove the optimum of an unweighted problem."""
    ensure_schedule(problem, search)
    jobs, whole_labels = label_jobs(related_jobs(problem))
    addresses = sum(whole_labels) + 1
    search.count("states", 1)
    if not search.fits(8 * addresses):
        return
    search.count("addresses", addresses)
    labels, table = np.array(whole_labels, np.int64), np.empty(addresses, np.int64)
    table[0] = 0
    member, followers = np.zeros(problem.n, np.bool_), np.zeros(problem.n, np.int64)
    follows = np.ascontiguousarray(jobs.precedes.T)
    while not member.all():
        if search.stopped():
            return
        states, terms, highest = _value_sets(jobs.p, jobs.d, follows, labels, table, member, followers, elmaghraby)
        search.count("states", states)
        search.count("terms", terms)
        search.raise_bound(highest)
    search.offer(trace_order(jobs, labels, table))


def label_jobs(jobs: Related) -> tuple[Related, list[int]]:
    """The jobs in the order in which they were labelled, and their labels, which may pass 64 bits."""
    waiting = jobs.precedes.sum(axis=0)
    label = np.ones(len(jobs.p), object)
    order, labels = [], []
    for _ in jobs.p:
        j = min(np.flatnonzero(waiting == 0), key=label.__getitem__)
        order.append(j)
        labels.append(label[j])
        label[~jobs.precedes[j]] += labels[-1]
        waiting -= jobs.precedes[j]
        waiting[j] = -1
    return jobs.select(np.array(order, np.int64)), labels


@helper
def _next_set(follows: np.ndarray, member: np.ndarray, followers: Ints) -> bool:
    """Add the first missing job, and drop the earlier ones that nothing needs. False if no job is missing.

    `followers` counts each job's successors in the set.
    """
    added = 0
    while added < len(member) and member[added]:
        added += 1
    if added == len(member):
        return False
    for j in range(added, -1, -1):
        if j == added or not followers[j]:
            member[j], change = j == added, 1 if j == added else -1
            for i in range(j):
                followers[i] += change * follows[j, i]
    return True


@kernel
def _value_sets(
    p: Ints, d: Ints, follows: np.ndarray, labels: Ints, table: Ints, member: np.ndarray, followers: Ints, rule: bool
) -> tuple[int, int, int]:
    """Value the next sets. Returns their number, the terms of the recursion that they took, and their highest value."""
    n, states, terms, highest = len(p), 0, 0, 0
    while states * n < _WORK and _next_set(follows, member, followers):
        address = end = 0
        for j in range(n):
            address += labels[j] * member[j]
            end += p[j] * member[j]
        least = NO_COST
        for j in range(n - 1, -1, -1):
            if member[j] and not followers[j]:
                least = min(least, table[address - labels[j]] + max(end - d[j], 0))
                terms += 1
                if rule and end <= d[j]:  # moving j to the end costs nothing and delays no other job
                    break
        table[address] = least
        states, highest = states + 1, max(highest, least)
    return states, terms, highest
