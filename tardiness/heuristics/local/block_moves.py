"""Descent by block insertions and swaps, under release dates, deadlines, precedences, breaks and setups.

Every move turns three neighbouring runs of jobs X Y Z into Z Y X; Y is empty for an insertion. A move is first judged
by a bound on each run that takes constant time, and only the few that pass are timed job by job. A job is looked at
again only when its neighbours have changed or it has turned late or on time.

Moves keep the precedences. A missed deadline is priced above any tardiness, so the same descent repairs it. Costs are
floats because of that price; they only steer, and `Search.offer` works out the true cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.heuristics.local.moves import Floats, Moves
from tardiness.search.jit import helper, kernel
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled

_WORK = 700_000  # moves and timed jobs between two looks at the clock


class _Jobs(NamedTuple):
    p: Ints
    d: Ints
    w: Floats
    r: Ints
    deadline: Ints
    price: float  # of one unit of time past a deadline


class _Sides(NamedTuple):
    """None stands for a problem without these, which gets a kernel that is quicker to compile and to run."""

    setup: Ints
    breaks: Ints
    precedences: Ints


class _Places(NamedTuple):
    """By place. The first three at k are about the places before k."""

    free: Ints
    cost: Floats
    slope: Floats  # the cost of a unit of delay
    waits: Ints  # the next place from here on whose job waits for its release date or a break
    held: Ints  # 1 if the job here starts at its release date, 2 if at the end of a break, else 0
    first_after: Ints  # the nearest place of a successor of the job here
    last_before: Ints  # the nearest place of a predecessor
    place: Ints  # by job
    old: Ints  # the order from place 1 on, between two marks of -1


class BlockMoves(Moves):
    """The neighbourhood for any instance. It leaves the user's rules aside."""

    def __init__(self, problem: Scaled) -> None:
        super().__init__(problem)
        self._jobs = _Jobs(problem.p, problem.d, problem.w.astype(np.float64), problem.r, problem.deadline, self.price)
        sided = problem.setup.size or len(problem.breaks) or len(problem.precedences)
        self._sides = _Sides(problem.setup, problem.breaks, problem.precedences) if sided else None
        whole, real = np.zeros((7, problem.n + 2), np.int64), np.zeros((2, problem.n + 1))
        self._places = _Places(whole[0], *real, *whole[1:])
        self._places.old[:], self._places.waits[problem.n] = -1, problem.n
        # Setups tie neighbours together, and so do precedences and the wait for a release date.
        self._longest = 8 if problem.has(Feature.SETUPS) else 3 if problem.has(Feature.PRECEDENCES) else 2

    def step(self, order: Ints, examined: Ints, reach: int) -> tuple[float, int, bool]:
        return _descend(self._jobs, self._sides, self._places, order, examined, self._longest, reach, _WORK)


@helper
def _ready(sides: _Sides | None, free: int, previous: int, job: int) -> int:
    """When the setup between two jobs is over. As `previous`, -1 picks the last row: that of the first job."""
    if sides is None:
        return free
    return free + sides.setup[previous, job] if len(sides.setup) else free


@helper
def _past_breaks(sides: _Sides | None, start: int, length: int) -> int:
    """The first start from `start` on at which a job clashes with no break."""
    if sides is None:
        return start
    breaks = sides.breaks
    low, high = 0, len(breaks)
    while low < high:
        middle = (low + high) >> 1
        if breaks[middle, 1] <= start:
            low = middle + 1
        else:
            high = middle
    while low < len(breaks) and breaks[low, 0] < start + length:
        start = breaks[low, 1]
        low += 1
    return start


@helper
def _source(k: int, a: int, b: int, c: int, e: int) -> int:
    """The place from which a move brings a job to place k, for k from a on."""
    if k < a + e - c:
        return k - a + c
    if k < a + e - b:
        return k - a - e + c + b
    return k - e + b if k < e else k


@kernel
def _descend(
    jobs: _Jobs,
    sides: _Sides | None,
    places: _Places,
    order: Ints,
    examined: Ints,
    longest: int,
    reach: int,
    budget: int,
) -> tuple[float, int, bool]:
    p, d, w, r, deadline, price = jobs
    free, cost, slope, waits, held, first_after, last_before, place, old = places
    n, work, clean, stale = len(order), 0, 0, 0
    at = examined[n]
    while True:
        if stale < n:
            for k in range(stale, n):
                job = old[k + 1] = order[k]
                released = max(_ready(sides, free[k], old[k], job), r[job])
                start = _past_breaks(sides, released, p[job])
                end = free[k + 1] = start + p[job]
                cost[k + 1] = cost[k] + w[job] * max(end - d[job], 0) + price * max(end - deadline[job], 0)
                slope[k + 1] = slope[k] + w[job] * (end > d[job]) + price * (end > deadline[job])
                place[job], held[k] = k, 2 if start > released else 0 < r[job] == start
            for k in range(n - 1, -1, -1):
                waits[k], first_after[k], last_before[k] = k if held[k] else waits[k + 1], n, -1
            if sides is not None:
                for arc in range(len(sides.precedences)):
                    a, b = place[sides.precedences[arc, 0]], place[sides.precedences[arc, 1]]
                    first_after[a], last_before[b] = min(first_after[a], b), max(last_before[b], a)
                work += len(sides.precedences) >> 2
            work += n >> 1
            stale = n
        if clean >= n or cost[n] == 0 or work >= budget:
            examined[n] = at
            return cost[n], 3 * work, clean >= n or cost[n] == 0

        at = at + 1 if at + 1 < n else 0
        job = order[at]
        context = ((old[at] + 1) * (n + 1) + old[at + 2] + 1) * 2 + (cost[at + 1] > cost[at])
        clean += 1
        if examined[job] == context:
            continue

        margin = max(0.5, cost[n] * 1e-12)
        target, best = cost[n] - margin, (0, 0, 0, 0)
        for shape in range(2 * min(longest, n - at) + 2):
            # The block from `at` goes later or earlier; with no length, the job at `at` swaps.
            length, later = shape >> 1, shape & 1
            stop = at + max(length, 1)
            room = min(n - stop if later else at, reach)
            if sides is not None:
                for arc in range(len(sides.precedences) if length > 1 else 0):
                    a, b = place[sides.precedences[arc, 0]], place[sides.precedences[arc, 1]]
                    if later and at <= a < stop <= b:
                        room = min(room, b - stop)
                    elif not later and a < at <= b < stop:
                        room = min(room, at - 1 - a)
                room = min(room, first_after[stop - 1] - stop if later else at - 1 - last_before[at])
                work += len(sides.precedences) >> 4
            for distance in range(1, room + 1):
                # X is a..b - 1, Y is b..c - 1 and Z is c..e - 1.
                if later:
                    a, b, e = at, stop, stop + distance
                    c = b if length else e - 1
                else:
                    a, c, e = at - distance, at, stop
                    b = c if length else a + 1
                if r[order[c]] > free[a + 1]:  # the job at a could run while Z waits for its release date
                    if length or not later:
                        break
                    continue
                work += 1
                total, time, previous = cost[a], free[a], old[a]
                low, high, run = c, e, 0
                while run < 4:
                    if low < high:
                        head = order[low]
                        time = _past_breaks(sides, max(_ready(sides, time, previous, head), r[head]), p[head]) + p[head]
                        total += w[head] * max(time - d[head], 0) + price * max(time - deadline[head], 0)
                        # Up to the next wait all jobs move with the head, and their cost is convex in the shift.
                        shift, wait = time - free[low + 1], min(waits[low + 1], high)
                        total += max(cost[wait] - cost[low + 1] + shift * (slope[wait] - slope[low + 1]), 0.0)
                        time, previous = free[wait] + shift, old[high]
                        if wait < high and (shift >= 0 or held[wait] == 1):
                            # Nothing from there on gets earlier, unless it comes to fit before a break.
                            total += cost[high] - cost[wait]
                            time = free[high]
                    low, high = (b, c) if run == 0 else (a, b) if run == 1 else (e, n)
                    run += 1
                if total >= target or (not length and (first_after[a] <= c or last_before[c] >= a)):
                    continue

                total, time, previous, k = cost[a], free[a], old[a], a
                while k < n and total < target:
                    head = order[_source(k, a, b, c, e)]
                    time = _past_breaks(sides, max(_ready(sides, time, previous, head), r[head]), p[head]) + p[head]
                    total += w[head] * max(time - d[head], 0) + price * max(time - deadline[head], 0)
                    previous = head
                    k += 1
                    if k > e and time >= free[k] and (time == free[k] or total + cost[n] - cost[k] >= target):
                        total += cost[n] - cost[k]
                        break
                work += (k - a) >> 2
                if total < target:
                    target, best = total - margin, (a, b, c, e)
                if work >= 2 * budget:
                    break

        a, b, c, e = best
        if a == e:
            examined[job] = context
        else:
            for k in range(a, e):
                order[k] = old[_source(k, a, b, c, e) + 1]
            stale, clean = a, 0
