"""Lawler's decomposition as a depth-first search with a table of solved parts.

Jobs are numbered by due date, ties to the shorter, and have p ≥ 1. The longest job of a part is the last of those
with the greatest p. Some optimal order puts it at a place no earlier than its own, after exactly the jobs numbered up
to that place. Each place leaves two independent parts. A part holds every job from its first to its last that is no
longer than its longest, so these three and its start identify it.

A part is a stretch `line[lo:hi]`, in order of number. It is searched under a cutoff: an answer below the cutoff is its
optimum, and any other is a lower bound.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardiness.search.jit import helper, kernel

Records = NDArray[Any]


def _record(integers: str, floats: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


JOB = _record("p d rank", "price")
"""`rank` is the job's place by length."""
KNOT = _record("", "rate area")
"""The price of machine time at a knot of the grid, and its integral up to there."""
ENTRY = np.dtype([("code", "i8"), ("start", "i8"), ("value", "i8"), ("place", "i4"), ("jobs", "i4")])
"""A free slot has no jobs. `place` counts from the part's first job; it is -1 if `value` is only a lower bound."""
FRAME = _record("lo hi start longest code cutoff own_place current first last branch stage best place floor")
"""A part under search. Its longest job has the rank `longest`, and has moved from `own_place` to `current`.

Its branches are `first:last`. `best` and `place` are of the cheapest one solved, and `floor` is the least bound of
those given up.
"""
BRANCH = _record("place end own left right left_longest right_longest", "prices")
"""A place of the longest job, its end and tardiness there, and a bound for either side.

A side needs no more search once its longest is -1, and the branch none once `own` is infinite.
"""
STATE = _record("depth answer work nodes entries room pending", "per_cell cell tolerance")

INFINITE = 2**61
MOST_JOBS = 2**20
DONE, PAUSED, TABLE_FULL, STACK_FULL, UNSOLVED = range(5)
_NEW, _CHOSEN, _LEFT, _RIGHT = range(4)
_PROBES = 16
_NODE_WORK = 40


@helper
def _code(line: Records, frame: Any) -> int:
    return (line[frame.lo] * MOST_JOBS + line[frame.hi - 1]) * MOST_JOBS + frame.longest


@helper
def _holds(entry: Any, code: int, start: int) -> bool:
    return (entry.code == code) & (entry.start == start) & (entry.jobs != 0)


@helper
def _slot(table: Records, code: int, start: int) -> int:
    """The slot of a part, else a free one, else that of the smallest part nearby, which is the cheapest to lose."""
    mixed = np.uint64(code) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(start)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    home: Any = np.int64(((mixed >> np.uint64(32)) * np.uint64(len(table) - _PROBES)) >> np.uint64(32))
    smallest = home
    for slot in range(home, home + _PROBES):
        entry = table[slot]
        if entry.jobs == 0 or _holds(entry, code, start):
            return slot
        if entry.jobs < table[smallest].jobs:
            smallest = slot
    return smallest


@helper
def _area(knots: Records, state: Any, time: int) -> float:
    """The price of all machine time up to `time`."""
    at = time * state.per_cell
    cell = min(int(at), len(knots) - 2)
    share, rate = at - cell, knots[cell].rate
    return knots[cell].area + state.cell * share * (rate + 0.5 * share * (knots[cell + 1].rate - rate))


@helper
def _whole(bound: float, state: Any) -> int:
    return int(np.ceil(max(bound - state.tolerance, 0.0)))


@helper
def _move(line: Records, source: int, target: int) -> None:
    job = line[source]
    for i in range(source, target):
        line[np.uint64(i)] = line[np.uint64(i + 1)]
    for i in range(source, target, -1):
        line[np.uint64(i)] = line[np.uint64(i - 1)]
    line[target] = job


@helper
def _shortest_first(jobs: Records, by_rank: Records, line: Records, frame: Any) -> int:
    """The cost of the SPT order if no job in it is early, else -1. No order costs less than Σ end − Σ d in SPT."""
    first, last, time, cost = line[frame.lo], line[frame.hi - 1], frame.start, 0
    if jobs[last].d > time + jobs[by_rank[frame.longest]].p:  # then some job is most likely early
        return -1
    for rank in range(frame.longest + 1):
        j = by_rank[rank]
        if first <= j <= last:
            time += jobs[j].p
            if time < jobs[j].d:
                return -1
            cost += time - jobs[j].d
    return cost


@helper
def _branch(
    jobs: Records, by_rank: Records, line: Records, knots: Records, branches: Records, state: Any, frame: Any
) -> int:
    """List the places of the longest job. If EDD is optimal, give its cost instead of -1.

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
    """
    lo, hi, longest = frame.lo, frame.hi, by_rank[frame.longest]
    p, d = jobs[longest].p, jobs[longest].d
    # These describe the jobs before the place, without the longest. `overdue` is the most by which one starts late.
    time, cost, overdue, rank, prices = frame.start, 0, 0, -1, 0.0
    place = lo
    while line[np.uint64(place)] != longest:
        job = jobs[line[np.uint64(place)]]
        overdue = max(overdue, time - job.d)
        time += job.p
        cost += max(time - job.d, 0)
        rank = max(rank, job.rank)
        prices += job.price
        place += 1
    frame.own_place = place
    edd_cost, edd_overdue = cost + max(time + p - d, 0), max(overdue, time - d)
    least_change, earliest, count = 0, 0, frame.first
    while True:
        end = time + p
        own = max(end - d, 0)
        change = cost + own - edd_cost
        job = jobs[line[np.uint64(place + (place + 1 < hi))]]
        # Rules 1, 2 and 3, in that order.
        if (end < job.d or place == hi - 1) and end >= earliest and change <= least_change:
            branch = branches[count]
            branch.place, branch.end, branch.own, branch.prices = place, end, own, prices
            branch.left, branch.left_longest = cost, rank if overdue > 0 else -1
            count += 1
        least_change = min(least_change, change)
        place += 1
        if place == hi:
            break
        overdue = max(overdue, time - job.d)
        edd_overdue = max(edd_overdue, end - job.d)
        time += job.p
        cost += max(time - job.d, 0)
        edd_cost += max(time + p - job.d, 0)
        earliest = max(earliest, job.d + job.p)
        rank = max(rank, job.rank)
        prices += job.price
    # Emmons: EDD is optimal if no job in it starts after its due date.
    if edd_overdue <= 0:
        return edd_cost

    before, after = _area(knots, state, frame.start), _area(knots, state, time + p)
    rank, place = -1, hi - 1
    for b in range(count - 1, frame.first - 1, -1):
        branch = branches[b]
        while place > branch.place:
            rank = max(rank, jobs[line[np.uint64(place)]].rank)
            place -= 1
        # No job costs less than its price minus that of the machine time it takes.
        branch.right = _whole(prices - branch.prices - (after - _area(knots, state, branch.end)), state)
        branch.right_longest = rank
        if branch.left_longest >= 0:
            branch.left = _whole(branch.prices - (_area(knots, state, branch.end - p) - before), state)
    frame.last = count
    return -1


@helper
def _most_promising(branches: Records, frame: Any) -> int:
    """The branch of least bound, or -1 if all have been dealt with."""
    best, least = -1, INFINITE - 1
    for b in range(frame.first, frame.last):
        bound = branches[b].left + branches[b].own + branches[b].right
        if bound <= least:
            best, least = b, bound
    return best


@kernel
def descend(
    jobs: Records,
    by_rank: Records,
    line: Records,
    knots: Records,
    table: Records,
    frames: Records,
    branches: Records,
    states: Records,
    until: int,
) -> int:
    """Go on searching the part in `frames[0]` until it has an answer, or the work done reaches `until`."""
    state = states[0]
    while state.depth >= 0:
        frame = frames[state.depth]
        lo, hi = frame.lo, frame.hi
        if frame.stage == _NEW:
            if state.work >= until:
                return PAUSED
            if state.entries >= state.room:
                return TABLE_FULL
            if frame.first + hi - lo >= len(branches):
                return STACK_FULL
            state.work += hi - lo + _NODE_WORK
            state.nodes += 1
            frame.code, frame.last, frame.own_place = _code(line, frame), frame.first, hi - 1
            cost = _shortest_first(jobs, by_rank, line, frame)
            if cost < 0:
                cost = _branch(jobs, by_rank, line, knots, branches, state, frame)
            frame.best, frame.floor = INFINITE if cost < 0 else cost, INFINITE
            frame.place = frame.current = frame.own_place
            frame.branch, frame.stage = _most_promising(branches, frame), _CHOSEN

        while frame.branch >= 0:
            branch = branches[frame.branch]
            # The side that was searched or looked up last has its answer.
            if frame.stage == _LEFT:
                branch.left, branch.left_longest = state.answer, -1
            elif frame.stage == _RIGHT:
                branch.right, branch.right_longest = state.answer, -1
            place, bound = branch.place, branch.left + branch.own + branch.right
            slack = min(frame.cutoff, frame.best) - bound
            # The smaller side goes first: its exact cost leaves the larger less to spend.
            left = (branch.left_longest >= 0) & ((branch.right_longest < 0) | (place - lo < hi - place))
            longest = branch.left_longest if left else branch.right_longest
            if slack <= 0 or longest < 0:
                if slack > 0:
                    frame.best, frame.place = bound, place
                else:
                    frame.floor = min(frame.floor, bound)
                branch.own = INFINITE
                frame.branch, frame.stage = _most_promising(branches, frame), _CHOSEN
                continue

            _move(line, frame.current, place)
            frame.current, child = place, frames[state.depth + 1]
            if left:
                frame.stage, child.cutoff = _LEFT, branch.left + slack
                child.lo, child.hi, child.start = lo, place, frame.start
            else:
                frame.stage, child.cutoff = _RIGHT, branch.right + slack
                child.lo, child.hi, child.start = place + 1, hi, branch.end
            child.longest = longest
            code = _code(line, child)
            entry = table[_slot(table, code, child.start)]
            if not _holds(entry, code, child.start) or (entry.place < 0 and entry.value < child.cutoff):
                child.first, child.stage = frame.last, _NEW
                state.depth += 1
                break
            state.answer = entry.value
        else:
            _move(line, frame.current, frame.own_place)
            state.answer = min(frame.best, frame.floor)
            entry = table[_slot(table, frame.code, frame.start)]
            state.entries += entry.jobs == 0
            entry.code, entry.start, entry.value, entry.jobs = frame.code, frame.start, state.answer, hi - lo
            entry.place = frame.place - lo if frame.best <= frame.floor else -1
            state.depth -= 1
    return DONE


@kernel
def arrange(
    jobs: Records,
    by_rank: Records,
    line: Records,
    knots: Records,
    table: Records,
    parts: Records,
    branches: Records,
    states: Records,
    until: int,
    guess: int,
) -> int:
    """Turn the pending `parts` of the line into a schedule, by the places in the table.

    A part that the table has not solved takes the place of least bound if `guess`, and otherwise ends the call.
    """
    state = states[0]
    while state.pending:
        if state.work >= until:
            return PAUSED
        part = parts[state.pending - 1]
        lo, hi = part.lo, part.hi
        state.work += 2 * (hi - lo)
        part.longest = part.first = 0
        for i in range(lo, hi):
            part.longest = max(part.longest, jobs[line[i]].rank)
        if hi - lo > 1 and _shortest_first(jobs, by_rank, line, part) >= 0:
            first, last = line[lo], line[hi - 1]
            for rank in range(part.longest + 1):
                if first <= by_rank[rank] <= last:
                    line[lo] = by_rank[rank]
                    lo += 1
            state.work += part.longest
        if hi - lo < 2 or _branch(jobs, by_rank, line, knots, branches, state, part) >= 0:
            state.pending -= 1
            continue
        code = _code(line, part)
        entry = table[_slot(table, code, part.start)]
        if _holds(entry, code, part.start) and entry.place >= 0:
            place = lo + entry.place
        elif guess or part.last == 1:
            place = branches[_most_promising(branches, part)].place
        else:
            return UNSOLVED
        _move(line, part.own_place, place)
        right = parts[state.pending]
        right.lo, right.hi, right.start, part.hi = place + 1, hi, part.start, place
        for i in range(lo, place + 1):
            right.start += jobs[line[i]].p
        state.pending += 1
    return DONE


@kernel
def rehash(old: Records, table: Records) -> int:
    """Copy entries to a new table, and count the slots that they fill."""
    filled = 0
    for i in range(len(old)):
        if old[i].jobs:
            slot = _slot(table, old[i].code, old[i].start)
            filled += table[slot].jobs == 0
            table[slot] = old[i]
    return filled
