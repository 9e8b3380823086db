"""The β values of Tansel and Sabuncuoğlu (1994), as given by Kara (1994, section 3.2), and the bounds they give.

Emmons' theorems say which jobs precede job j, and so that it ends no earlier than E_j. Its due date may then be
raised to β_j = max(d_j, E_j): that lowers the optimum by exactly the sum of β − d, and every order that is optimal
afterwards was optimal before. Higher due dates give more relations, and so on until nothing changes.

Jobs are indexed from the shortest, with ties by due date. The β-sequence orders them by β, with ties by index.

The printed steps keep every relation once found, and can then close a cycle. Here step 2 derives its relations afresh
from the current β values. All of them then point along the β-sequence, so each pair counts once, in one direction.
"""

from __future__ import annotations

import numpy as np

from tardiness.search.jit import allocating_kernel, helper, kernel
from tardiness.search.scaled import Ints

MOST_JOBS = 5_000
"""The β values take O(n²) time in one piece, which up to here is short enough for time limits to hold."""


@helper
def _step_1(p: Ints, beta: Ints, ready: Ints, left_down: Ints, sequence: Ints, levels: Ints, lengths: Ints) -> None:
    """Emmons' theorem 1: a shorter job with no greater β comes first. Sorts the jobs by β on the way.

    `ready` is the end of each job if only its known longer predecessors came before it. `left_down` receives the
    time of the shorter ones. `levels` and `lengths` receive β and p along the sequence.
    """
    for j in range(len(p)):
        level, end, place = max(beta[j], ready[j]), ready[j], 0
        while place < j and levels[place] <= level:
            end += lengths[place]
            level = max(level, end)
            place += 1
        for later in range(j, place, -1):
            sequence[later], levels[later], lengths[later] = sequence[later - 1], levels[later - 1], lengths[later - 1]
        sequence[place], levels[place], lengths[place] = j, level, p[j]
        beta[j], left_down[j] = level, end - ready[j]


@helper
def _step_2(p: Ints, beta: Ints, start: int, sequence: Ints, ready: Ints, latest: Ints, by_reach: Ints) -> None:
    """Emmons' theorem 2: a longer job k with a smaller β comes before j if p_j + β_j is at least k's latest end."""
    n = len(p)
    for done in range(n):  # an insertion sort by falling p + β, which the reversed β-sequence nearly is
        j, place = sequence[n - 1 - done], done
        while place and p[by_reach[place - 1]] + beta[by_reach[place - 1]] < p[j] + beta[j]:
            by_reach[place] = by_reach[place - 1]
            place -= 1
        by_reach[place] = j
        ready[j] = start + p[j]
    for k in range(n):
        for place in range(n):
            j = by_reach[place]
            if p[j] + beta[j] < latest[k]:
                break
            if j < k and beta[j] > beta[k]:
                latest[k] -= p[j]
                ready[j] += p[k]


@allocating_kernel
def beta_sequence(all_p: Ints, all_d: Ints, jobs: Ints, start: int) -> Ints:
    """Four rows for the ascending `jobs`, begun at `start`: the β-sequence, and along it β, E and the latest ends L."""
    n = len(jobs)
    result, work = np.empty((4, n), np.int64), np.empty((7, n), np.int64)
    sequence, levels = result[0], result[1]
    p, beta, ready, left_down, latest, lengths, by_reach = work[0], work[1], work[2], work[3], work[4], work[5], work[6]
    for j in range(n):
        p[j], beta[j], ready[j] = all_p[jobs[j]], all_d[jobs[j]], start + all_p[jobs[j]]
    rising = True
    while rising:
        _step_1(p, beta, ready, left_down, sequence, levels, lengths)
        # A job ends by the time that all but its right-up set take: what is shorter, or no later in the sequence.
        shorter, end = 0, start
        for j in range(n):
            latest[j] = shorter - left_down[j]
            shorter += p[j]
        for place in range(n):
            end += lengths[place]
            latest[sequence[place]] += end
        _step_2(p, beta, start, sequence, ready, latest, by_reach)
        rising = False
        for j in range(n):
            rising |= ready[j] + left_down[j] > beta[j]
    for place in range(n):
        j = sequence[place]
        sequence[place], result[2, place], result[3, place] = jobs[j], ready[j] + left_down[j], latest[j]
    return result


@kernel
def lower_bounds(p: Ints, d: Ints, jobs: Ints, sequence: Ints, beta: Ints, start: int) -> tuple[int, int]:
    """The two bounds of section 4.3, from the SPT order and from the β-sequence. Plain due dates may stand for β.

    Both are stronger than printed. Each is a bound for the due dates β, so the sum of β − d is added back. And the
    SPT lateness is summed with the k-th end set against the k-th smallest β, so that negative terms can be dropped.
    """
    raised = from_spt = from_sequence = 0
    spt_end = end = start
    for place in range(len(jobs)):
        j = sequence[place]
        raised += beta[place] - d[j]
        spt_end += p[jobs[place]]
        from_spt += max(spt_end - beta[place], 0)
        # With the due date of a failed job raised to its start, the sequence passes the β-test and is optimal.
        from_sequence += max(end + p[j] - max(beta[place], end), 0)
        end += p[j]
    return raised + from_spt, raised + from_sequence
