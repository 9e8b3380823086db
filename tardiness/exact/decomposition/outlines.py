"""The rules that tell where the longest job of a set can go, applied for a whole range of starts in one scan.

Some optimal order puts the longest job at a place no earlier than its own, after exactly the jobs numbered up to that
place. A hard search meets few sets, each at hundreds of nearby starts, and the rules leave about two places at each.
So each thread keeps the outlines of its sets, and most parts need no scan.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.exact.decomposition.records import INFINITE, NO_JOBS, decode, encode, scatter
from tardiness.search.jit import Records, helper


@helper
def find(outlines: Records, code: int) -> Any:
    """The outline of a set, or else a free one, of which there must be some."""
    slot = scatter(code, 0, len(outlines))
    while (outlines[slot].code != code) & (outlines[slot].code != NO_JOBS):
        slot = (slot or len(outlines)) - 1
    return outlines[slot]


@helper
def widen(outline: Any, code: int, start: int, horizon: int) -> None:
    """Make the range hold the start: at first only that, since rule 3 is sharpest there, and then twice as much."""
    low = high = start
    if outline.code == code:
        low, high = min(outline.low, start), max(outline.high, start)
        margin = max((high - low) // 2, outline.p)
        low, high = max(low - margin, 0), max(min(high + margin, horizon - outline.length), start)
    outline.code, outline.low, outline.high = code, low, high


@helper
def gather(jobs: Records, code: int, line: Records) -> int:
    """Write the jobs of a set to the line, and count them."""
    first, last, longest = decode(code)
    count = 0
    for j in range(first, last + 1):
        line[np.uint64(count)] = j
        count += jobs[np.uint64(j)].rank <= longest
    return count


@helper
def _shortest_first(jobs: Records, by_rank: Records, outline: Any) -> None:
    """SPT is optimal if no job in it is early: no order costs less than Σ end − Σ d in SPT."""
    first, last, longest = decode(outline.code)
    outline.spt_from = INFINITE
    if jobs[last].d > outline.high + outline.p:  # then some job is most likely early
        return
    start, length, cost = 0, 0, 0
    for rank in range(longest + 1):
        j = by_rank[np.uint64(rank)]
        if first <= j <= last:
            length += jobs[j].p
            start = max(start, jobs[j].d - length)
            if start > outline.high:
                return
            cost += length - jobs[j].d
    outline.spt_from, outline.spt_cost = start, cost


@helper
def _edd_until(start: int, overdue: int, lateness: int) -> int:
    """Emmons: EDD is optimal if no job in it starts after its due date. Its cost stays while no job is late."""
    return -1 if overdue > 0 else start - min(lateness, 0)


@helper
def scan(jobs: Records, by_rank: Records, line: Records, n: int, splits: Records, outline: Any) -> None:
    """Fill in an outline that has its code, its range and its first split. Its jobs are `line[:n]`.

    Let k be the longest job, p its length and C its end. A place is skipped if

    1. the next job is due by C;
    2. a job j that k has passed has d_j + p_j > C; or
    3. an earlier place makes the otherwise-EDD order strictly cheaper (Chang, Lu, Tang and Yu).

    Rule 1 keeps an optimum, and 2 and 3 drop none that it keeps, so they are safe together under ties.

    Rule 1. Take the optimum in which k ends latest, and let D = max(C, d_k). Every job due by D precedes k, or the two
    could swap at no loss. Any other that precedes k can move to just after it and stay on time. That is an optimal
    place whose next job is due after D. Either it is k's own place, or k is late, since passed jobs are due after k.

    Rule 2. Moved to just after the late k, j is late by less than p_j and less than k was, so k gains more.

    Rule 3. Let I(order) be the least cost of inserting k into an order of the jobs S before the place. The rule says
    that I(EDD) is less than k's tardiness after S. If an optimal order of S has I ≤ I(EDD), no optimum uses the place.
    Reach one from EDD by moving the longest job m of each part to its earliest optimal place. If m moves, it ends late,
    at some e, or its own place would do as well; and by induction on the number of jobs, the move obeys rule 3.

    No such move raises I. Say that k was inserted at t < e, and R holds the jobs after k that m passes. By rule 3, the
    move saves R at least what m loses in passing R, so R had a late job.

    - If k preceded m, or t + p ≤ d_m, leave k where it is; it ends no later. It costs the jobs after it the integral,
      over delays from 0 to p, of how many are late. If the move adds m to these, it takes away the first late job of
      R, which started by its due date and is no longer than m.
    - Otherwise put k just after m. That costs k at most e − t, and saves R at least as much. Each job saves no less
      than by m's move, which makes e − max(t, d_m). If t < d_m, the first late job of R and the one before it in R, if
      any, save at least d_m − t more, as that is less than p.

    A range of starts. Rules 1 and 2 each hold on one side of some start. Rule 3 weighs what k loses between two places
    against what the jobs between them gain. Neither falls as the start rises, since tardiness is convex. So if the loss
    at the lowest start exceeds the gain at the highest, the rule holds throughout. To try more places does no harm.
    """
    first, last, longest = decode(outline.code)
    k, low, width = by_rank[longest], outline.low, outline.high - outline.low
    p, d = jobs[k].p, jobs[k].d
    outline.jobs, outline.p, outline.d, outline.last = n, p, d, outline.first
    _shortest_first(jobs, by_rank, outline)

    # These describe the jobs before the place, without k, from the lowest start. `overdue` is the most by which one
    # starts after its due date, and `lateness` the most by which one ends after it.
    time, cost, overdue, lateness, rank, prices = low, 0, 0, -INFINITE, -1, 0.0
    place, before = 0, -1
    while line[np.uint64(place)] != k:
        before = line[np.uint64(place)]
        job = jobs[np.uint64(before)]
        overdue = max(overdue, time - job.d)
        time += job.p
        cost, lateness = cost + max(time - job.d, 0), max(lateness, time - job.d)
        rank, prices = max(rank, job.rank), prices + job.price
        place += 1
    edd_cost, edd_overdue, edd_lateness = (
        cost + max(time + p - d, 0),
        max(overdue, time - d),
        max(lateness, time + p - d),
    )
    if first == k and n > 1:
        first = line[1]
    gain, least_change, earliest, count = 0, INFINITE, 0, outline.first
    while True:
        end = time + p
        change = max(end - d, 0) - gain
        after = line[np.uint64(place + (place + 1 < n))]
        job = jobs[after]
        # Rules 1, 2 and 3, in that order. The first two bound the delay from the lowest start.
        most, least = min(job.d - end - 1, width) if place + 1 < n else width, max(earliest - end, 0)
        if (least <= most) & (change <= least_change):
            split = splits[count]
            split.low, split.high, split.place, split.length = low + least, low + most, place, end - low
            split.left_code, split.left_prices = encode(first, before, rank) if place else NO_JOBS, prices
            split.edd_until, split.edd_cost = _edd_until(low, overdue, lateness), cost
            count += 1
        least_change = min(least_change, change)
        place, before = place + 1, after
        if place == n:
            break
        overdue, edd_overdue = max(overdue, time - job.d), max(edd_overdue, end - job.d)
        time += job.p
        late = time - job.d
        cost, lateness = cost + max(late, 0), max(lateness, late)
        edd_cost, edd_lateness = edd_cost + max(late + p, 0), max(edd_lateness, late + p)
        gain += min(max(late + width + p, 0), p)
        earliest = max(earliest, job.d + job.p)
        rank, prices = max(rank, job.rank), prices + job.price
    outline.length, outline.last = end - low, count
    outline.edd_until, outline.edd_cost = _edd_until(low, edd_overdue, edd_lateness), edd_cost

    rank, place = -1, n - 1
    for s in range(count - 1, outline.first - 1, -1):
        split = splits[s]
        while place > split.place:
            rank = max(rank, jobs[line[np.uint64(place)]].rank)
            place -= 1
        split.right_code = encode(line[place + 1], last, rank) if rank >= 0 else NO_JOBS
        split.right_prices = prices - split.left_prices
