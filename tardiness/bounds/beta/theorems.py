"""The tests and decomposition theorems that Kara (1994, sections 3.2 to 4.1) builds its algorithms from.

Jobs are indexed from the shortest, with ties by due date, so the longest job has the highest index. `beta`, `earliest`
and `latest` run along `sequence`, as `beta_sequence` gives them. Places count from 0.
"""

from __future__ import annotations

import numpy as np

from tardiness.search.jit import allocating_kernel, kernel
from tardiness.search.scaled import Ints

FAIL, EQUAL, PASS = -1, 0, 1


@kernel
def upsearch(p: Ints, d: Ints, by_length: Ints, by_due: Ints, start: int) -> int:
    """How many jobs at the end of the EDD order can stay there.

    The job with the latest due date goes last if it is also the longest (Emmons' theorem 1), or if p + d reaches
    the end of all the jobs (theorem 2).
    """
    end = start
    for j in by_due:
        end += p[j]
    left, longest = len(by_due), len(by_due) - 1
    while left:
        j = by_due[left - 1]
        while d[by_length[longest]] > d[j] or (d[by_length[longest]] == d[j] and by_length[longest] > j):
            longest -= 1  # that job is placed already
        if j != by_length[longest] and p[j] + d[j] < end:
            break
        end -= p[j]
        left -= 1
    return len(by_due) - left


@kernel
def downsearch(by_length: Ints, by_due: Ints) -> int:
    """How many jobs at the front of the EDD order can stay there: each is both the shortest and the first due."""
    count = 0
    while count < len(by_due) and by_length[count] == by_due[count]:
        count += 1
    return count


@kernel
def beta_test(p: Ints, sequence: Ints, beta: Ints, start: int, marks: Ints) -> bool:
    """Mark each place by how its β compares with its start. If no job fails, the sequence is optimal.

    The thesis excuses a job with an empty right-down set. Its β is at least its end, so it needs no exception.
    """
    passed = True
    for place in range(len(sequence)):
        marks[place] = PASS if beta[place] > start else EQUAL if beta[place] == start else FAIL
        passed &= marks[place] != FAIL
        start += p[sequence[place]]
    return passed


@allocating_kernel
def ts_places(earliest: Ints, latest: Ints) -> Ints:
    """Tansel and Sabuncuoğlu's decomposition: the places at which the β-sequence splits the problem exactly.

    The theorem's two conditions say that every other job is related to this one, which is when E meets L.
    """
    places, count = np.empty(len(earliest), np.int64), 0
    for place in range(len(earliest)):
        if earliest[place] == latest[place]:
            places[count] = place
            count += 1
    return places[:count]


@allocating_kernel
def pw_places(sequence: Ints, marks: Ints) -> tuple[int, Ints]:
    """Potts and Van Wassenhove's decomposition: the place of the longest job, and the places that it may move to.

    For one of them, an optimal order has the jobs up to that place before the longest job and the others after it.
    The theorem holds on the EDD order with its due dates as well as on the β-sequence.
    """
    n, own = len(sequence), 0
    for place in range(n):
        if sequence[place] > sequence[own]:
            own = place
    places, count = np.empty(n - own, np.int64), 0
    for place in range(own, n):
        if (place == own or marks[place] != PASS) and (place == n - 1 or marks[place + 1] == PASS):
            places[count] = place
            count += 1
    return own, places[:count]
