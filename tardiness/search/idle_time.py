"""The cheapest ends of a fixed order, where it may pay to wait.

Let F_k(t) be the least cost of the first k jobs if the last of them ends by t. It falls with t, in linear pieces, and

    F_k(t) = min over the allowed ends s ≤ t of  cost_k(s) + F_{k−1}(s − p_k − gap_k).

One sweep over the pieces gives the next function, also where a fixed penalty or a break leaves it far from convex. The
stretches of time over which each function falls are all that the way back needs.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tardiness.search.costs import Jobs, Whole
from tardiness.search.jit import Records, helper, record
from tardiness.search.scaled import Ints

_PIECE = record("start value slope")
_STRETCH = record("first last")
# The newest function is pieces bottom..top − 1. Its least value so far is `best`, reached at `final`; the flat
# piece that is still to be written starts at `flat`. `marks` counts the stretches, and `pause` the breaks passed.
_SWEEP = record("bottom top best flat final marks pause")
_FAR = 2**62


class Pieces(NamedTuple):
    functions: Records
    """Two halves, which take turns. A piece lasts until the next starts, and the last one is flat."""
    stretches: Records
    sweeps: Records


def room_for(pieces: int) -> Pieces:
    return Pieces(np.zeros(2 * pieces, _PIECE), np.zeros(pieces, _STRETCH), np.zeros(1, _SWEEP))


@helper
def _lowest_ends(p: Ints, d: Ints, breaks: Ints, order: Ints, slots: Records) -> None:
    """Some best timing ends no job before `low`, since waiting up to there makes neither it nor a later job late.

    That keeps the functions short.
    """
    latest, pause = _FAR, len(breaks) - 1
    for k in range(len(order) - 1, -1, -1):
        j = order[k]
        slot = slots[j]
        latest = min(latest, min(d[j], slot.ceiling))
        while pause >= 0 and breaks[pause, 1] > latest - p[j]:
            latest, pause = min(latest, breaks[pause, 0]), pause - 1
        slot.low = max(latest, slot.end)
        latest = slot.low - slot.shift
        while pause + 1 < len(breaks) and breaks[pause + 1, 0] < latest:
            pause += 1


@helper
def _take(pieces: Pieces, sweep: Any, time: Whole, stop: Whole, value: Whole, slope: Whole) -> None:
    """Add a line from `time` to `stop` to the new function, as far as it lies below all that came before it."""
    first = time if value < sweep.best else time + (value - sweep.best) // -slope + 1 if slope < 0 else _FAR
    if first <= stop:
        functions, stretches = pieces.functions, pieces.stretches
        final = stop if slope < 0 else first
        value += slope * (first - time)
        piece = functions[sweep.top]  # a piece is always written, and kept only if it has a length
        piece.start, piece.value, piece.slope = sweep.flat, sweep.best, 0
        sweep.top += sweep.flat < first
        piece = functions[sweep.top]
        piece.start, piece.value, piece.slope = first, value, slope
        sweep.top += first < final
        sweep.best, sweep.flat = value + slope * (final - first), final + (first < final)
        if sweep.final + 1 < first:
            stretches[sweep.marks].first = first
            sweep.marks += 1
        stretches[sweep.marks - 1].last = sweep.final = final


@helper
def _sweep(pieces: Pieces, breaks: Ints, slot: Any, job: tuple[Whole, ...]) -> bool:
    """From one function to the next. False if there is no room."""
    length, due_from, due, early_weight, weight, penalty = job
    functions, room, sweep = pieces.functions, len(pieces.stretches), pieces.sweeps[0]
    i, last, pause, shift = sweep.bottom, sweep.top - 1, sweep.pause, slot.shift
    time, top = max(functions[i].start + shift, slot.low), max(slot.ceiling, slot.end)
    sweep.bottom = sweep.top = room - i
    sweep.best, sweep.flat, sweep.final, slot.marks = _FAR, _FAR, -2, sweep.marks
    while pause < len(breaks) and breaks[pause, 1] <= time - length:
        pause = sweep.pause = pause + 1
    while time <= top:
        if (sweep.top - sweep.bottom + 3 > room) | (sweep.marks == room):
            return False
        stop = min(top, breaks[pause, 0]) if pause < len(breaks) else top
        if stop < time:
            time, pause = max(time, breaks[pause, 1] + length), pause + 1
            continue
        while i < last and functions[i + 1].start + shift <= time:
            i += 1
        piece, early, late = functions[i], time < due_from, time > due
        stop = min(stop, functions[i + 1].start + shift - 1 if i < last else _FAR)
        stop = min(stop, due_from - 1 if early else _FAR if late else due)
        cost = early * early_weight * (due_from - time) + late * (weight * (time - due) + penalty)
        value = piece.value + piece.slope * (time - shift - piece.start) + cost
        _take(pieces, sweep, time, stop, value, piece.slope + late * weight - early * early_weight)
        time = stop + 1 if early | (i < last) else _FAR  # from there on nothing falls
    piece, sweep.top = functions[sweep.top], sweep.top + 1
    piece.start, piece.value, piece.slope = sweep.flat, sweep.best, 0
    return True


@helper
def _trace_back(stretches: Records, marks: Whole, order: Ints, slots: Records) -> None:
    """Put the cheapest ends into `low`."""
    latest = _FAR
    for k in range(len(order) - 1, -1, -1):
        slot = slots[order[k]]
        while stretches[marks - 1].first > latest:
            marks -= 1
        slot.low = min(stretches[marks - 1].last, latest)
        latest, marks = slot.low - slot.shift, slot.marks


@helper
def wait_where_it_pays(jobs: Jobs, order: Ints, slots: Records, pieces: Pieces) -> bool:
    """From the slots' ends, which must be the earliest, find the cheapest up to their ceilings.

    Each job gets the end that it has `wanted`; starting all as early as that allows is a cheapest timing in which none
    waits for nothing. False if the pieces need more room.
    """
    p, d, w, breaks = jobs.p, jobs.d, jobs.w, jobs.breaks
    due_from, early_weight, penalty = jobs.due_from, jobs.early_weight, jobs.penalty
    _lowest_ends(p, d, breaks, order, slots)
    piece, sweep, roomy = pieces.functions[0], pieces.sweeps[0], True
    piece.start = piece.value = piece.slope = sweep.bottom = sweep.marks = sweep.pause = 0
    sweep.top = 1
    for j in order:
        roomy = roomy and _sweep(pieces, breaks, slots[j], (p[j], due_from[j], d[j], early_weight[j], w[j], penalty[j]))
    if roomy:
        _trace_back(pieces.stretches, sweep.marks, order, slots)
        for j in range(len(order)):
            slots[j].wanted = min(slots[j].low, due_from[j]) * (early_weight[j] > 0)
    return roomy
