"""The cheapest ends of a fixed order, where it may pay to wait.

Let F_k(t) be the least cost of the first k jobs if the last of them ends by t. It falls with t, in linear pieces, and

    F_k(t) = min over the allowed ends s ≤ t of  cost_k(s) + F_{k−1}(s − p_k − gap_k).

One sweep over the pieces gives the next function, also where a fixed penalty or a break leaves it far from convex. The
stretches of time over which each function falls are all that the way back needs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.search.costs import Jobs, cost_at, gap, next_end
from tardiness.search.jit import helper
from tardiness.search.rule_tables import Records, record
from tardiness.search.scaled import Ints

_PIECE = record("start value slope")
_STRETCH = record("first last")
_FAR = 2**62


class Pieces(NamedTuple):
    functions: Records
    """Two halves, which take turns. A piece lasts until the next starts, and the last one is flat."""
    stretches: Records


def room_for(pieces: int) -> Pieces:
    return Pieces(np.zeros(2 * pieces, _PIECE), np.zeros(pieces, _STRETCH))


@helper
def wait_where_it_pays(jobs: Jobs, order: Ints, slots: Records, pieces: Pieces) -> bool:
    """Move the slots' ends, which must be the earliest, to the cheapest up to their ceilings.

    False if the pieces need more room; the ends are then left as they were.
    """
    functions, stretches = pieces
    n, room, breaks = len(order), len(stretches), jobs.breaks

    # Some best timing ends no job before `low`: up to there, waiting makes neither it nor a later job late. This keeps
    # the functions short.
    latest, pause = _FAR, len(breaks) - 1
    for k in range(n - 1, -1, -1):
        j = order[k]
        slot = slots[j]
        latest = min(latest, jobs.d[j], slot.ceiling)
        while pause >= 0 and breaks[pause, 1] > latest - jobs.p[j]:
            latest = min(latest, breaks[pause, 0])
            pause -= 1
        slot.low = latest = max(latest, slot.end)
        slot.shift = jobs.p[j] + gap(jobs, order[k - 1] if k else n, j)
        latest -= slot.shift
        while pause + 1 < len(breaks) and breaks[pause + 1, 0] < latest:
            pause += 1

    piece = functions[0]
    piece.start = piece.value = piece.slope = 0
    old, count, marks, pause = 0, 1, 0, 0
    for k in range(n):
        j = order[k]
        slot = slots[j]
        shift, due_from, due = slot.shift, jobs.due_from[j], jobs.d[j]
        i, last, new = old, old + count - 1, room - old
        time, top = max(functions[i].start + shift, slot.low), max(slot.ceiling, slot.end)
        count, best, flat, slot.marks = 0, _FAR, _FAR, marks
        while pause and breaks[pause - 1, 1] > time - jobs.p[j]:
            pause -= 1
        while time <= top:
            while pause < len(breaks) and breaks[pause, 1] <= time - jobs.p[j]:
                pause += 1
            stop = min(top, breaks[pause, 0]) if pause < len(breaks) else top
            if stop < time:
                time = breaks[pause, 1] + jobs.p[j]
                continue
            while i < last and functions[i + 1].start + shift <= time:
                i += 1
            if i < last:
                stop = min(stop, functions[i + 1].start + shift - 1)
            if time <= due:
                stop = min(stop, due_from - 1 if time < due_from else due)
            piece, cost = functions[i], cost_at(jobs, j, time)
            value = piece.value + piece.slope * (time - shift - piece.start) + cost
            slope = piece.slope + (jobs.w[j] if time > due else -jobs.early_weight[j] if time < due_from else 0)
            # From `first` on, this piece lies below all that came before it.
            first = time if value < best else time + (value - best) // -slope + 1 if slope < 0 else _FAR
            if first <= stop:
                if count + 3 > room or marks == room:
                    return False
                if flat < first:
                    piece = functions[new + count]
                    piece.start, piece.value, piece.slope = flat, best, 0
                    count += 1
                final = stop if slope < 0 else first
                best, flat = value + slope * (final - time), first
                if first < final:
                    piece = functions[new + count]
                    piece.start, piece.value, piece.slope = first, value + slope * (first - time), slope
                    count, flat = count + 1, final + 1
                if marks == slot.marks or stretches[marks - 1].last + 1 < first:
                    stretches[marks].first = first
                    marks += 1
                stretches[marks - 1].last = final
            if i == last and time >= due_from:
                break
            time = stop + 1
        piece = functions[new + count]
        piece.start, piece.value, piece.slope = flat, best, 0
        old, count = new, count + 1

    latest = _FAR
    for k in range(n - 1, -1, -1):
        slot = slots[order[k]]
        while stretches[marks - 1].first > latest:
            marks -= 1
        slot.low = min(stretches[marks - 1].last, latest)
        latest, marks = slot.low - slot.shift, slot.marks

    # No job waits longer than it pays.
    time = 0
    for k in range(n):
        j = order[k]
        slot = slots[j]
        wanted = min(slot.low, jobs.due_from[j]) if jobs.early_weight[j] else 0
        time = slot.end = next_end(jobs, max(time + slot.shift, slot.end, wanted) - jobs.p[j], j)
    return True
