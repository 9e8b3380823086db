"""Lawler's decomposition as a depth-first search with a table of searched parts.

Each place of a part's longest job leaves two independent parts. A part is searched under a cutoff: an answer below the
cutoff is its optimum, and any other is a lower bound.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.exact.decomposition.outlines import find, gather, scan, widen
from tardiness.exact.decomposition.records import INFINITE, NO_JOBS, decode
from tardiness.exact.decomposition.table import BOUND, OPEN, expect, keep, recall
from tardiness.search.jit import Records, helper, kernel

DONE, PAUSED, TABLE_FULL, STACK_FULL, OUTLINES_FULL, UNSOLVED = range(6)
SEARCH, ARRANGE, GUESS = range(3)
_NEW, _CHOSEN, _LEFT, _RIGHT = range(4)
_NODE_WORK = 40
_DELAY = 32
"""A branch that another thread has begun yields to those whose bound is within one part in so many of its slack.

A worse one would reach the parts below with low cutoffs first, and they would all be searched again.
"""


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
def _branch(outline: Any, splits: Records, knots: Records, branches: Records, state: Any, frame: Any) -> int:
    """List the branches of a part. If EDD or SPT is optimal, give its cost instead of -1."""
    start, count = frame.start, frame.first
    if start <= outline.edd_until:
        return outline.edd_cost
    if start >= outline.spt_from:
        return outline.spt_cost + outline.jobs * start
    before, after = _area(knots, state, start), _area(knots, state, start + outline.length)
    for s in range(outline.first, outline.last):
        split = splits[s]
        if (split.low <= start) & (start <= split.high):
            branch, end = branches[count], start + split.length
            branch.place, branch.end, branch.own, branch.delay = split.place, end, max(end - outline.d, 0), 0
            # No job costs less than its price minus that of the machine time it takes.
            branch.right = _whole(split.right_prices - (after - _area(knots, state, end)), state)
            branch.right_code = split.right_code
            if start <= split.edd_until:
                branch.left, branch.left_code = split.edd_cost, NO_JOBS
            else:
                branch.left = _whole(split.left_prices - (_area(knots, state, end - outline.p) - before), state)
                branch.left_code = split.left_code
            count += 1
    frame.last, frame.jobs = count, outline.jobs
    return -1


@helper
def _most_promising(branches: Records, frame: Any) -> int:
    """The branch of least bound and delay, or -1 if all have been dealt with."""
    best, least = -1, INFINITE - 1
    for b in range(frame.first, frame.last):
        bound = branches[b].left + branches[b].own + branches[b].right + branches[b].delay
        if bound <= least:
            best, least = b, bound
    return best


@helper
def _lay_out(jobs: Records, by_rank: Records, order: Records, part: Any, by_length: bool) -> None:
    """Write a part to the order by EDD or by SPT."""
    first, last, longest = decode(part.code)
    position = part.position
    for i in range(0 if by_length else first, (longest if by_length else last) + 1):
        j = np.int64(by_rank[i]) if by_length else i
        if (first <= j) & (j <= last) & (jobs[j].rank <= longest):
            order[position] = j
            position += 1


@helper
def _split(
    by_rank: Records,
    table: Records,
    outline: Any,
    splits: Records,
    frames: Records,
    branches: Records,
    state: Any,
    order: Records,
    trail: Records,
) -> bool:
    """If the longest job of the last frame has a place, write it to the order. Its sides replace the frame.

    The table's place may come from another outline of the set. This one has it too, since rule 3 drops no optimum.
    """
    part = frames[state.depth]
    start, position, place = part.start, part.position, recall(table, part.code, part.start)[1]
    if state.followed < len(trail):
        step = trail[state.followed]
        if (step.code == part.code) & (step.start == start):
            place = step.place if place < 0 else place
            state.followed += 1
    if (place < 0) & (state.task == ARRANGE) & (part.last > 1):
        return False
    chosen = -1
    for s in range(outline.first, outline.last):
        if (splits[s].place == place) | ((chosen < 0) & (splits[s].place == branches[part.branch].place)):
            chosen = s
    split = splits[chosen]
    if (place >= 0) & (split.place != place):  # the trail's may be missing, and then nothing below has been solved
        state.task = GUESS
    order[position + split.place] = by_rank[decode(part.code)[2]]
    part.code = split.left_code
    state.depth -= split.left_code == NO_JOBS
    if split.right_code != NO_JOBS:
        state.depth += 1
        right = frames[state.depth]
        right.code, right.start, right.position = split.right_code, start + split.length, position + split.place + 1
    return True


@kernel
def descend(
    jobs: Records,
    by_rank: Records,
    knots: Records,
    table: Records,
    line: Records,
    outlines: Records,
    splits: Records,
    frames: Records,
    branches: Records,
    states: Records,
    order: Records,
    trail: Records,
) -> int:
    """Go on until the frames are done with, or the work reaches `state.until`.

    To `SEARCH` is to find the answer for the part in the first frame. Otherwise each frame is a part that has yet to be
    written to the `order`, and its longest job goes where the table says, or else the `trail`. If neither does, `GUESS`
    takes the place of least bound, and `ARRANGE` ends the call. One kernel does it all to keep compiling short.
    """
    state = states[0]
    while state.depth >= 0:
        frame = frames[state.depth]
        if frame.stage == _NEW:
            if state.work >= state.until:
                return PAUSED
            if state.entries >= state.room:
                return TABLE_FULL
            outline = find(outlines, frame.code)
            if (outline.code == NO_JOBS) | (frame.start < outline.low) | (frame.start > outline.high):
                count = gather(jobs, frame.code, line)
                if 2 * state.outlines >= len(outlines) or state.splits + count > len(splits):
                    return OUTLINES_FULL
                state.outlines += outline.code == NO_JOBS
                widen(outline, frame.code, frame.start, state.horizon)
                outline.first = state.splits
                scan(jobs, by_rank, line, count, splits, outline)
                state.splits = outline.last
                state.work += count + (line[count - 1] - line[0]) // 8
            if frame.first + outline.last - outline.first > len(branches):
                return STACK_FULL
            state.work += _NODE_WORK + (outline.last - outline.first) // 8
            state.nodes += state.task == SEARCH
            state.answer = _branch(outline, splits, knots, branches, state, frame)
            if state.answer >= 0:
                if state.task != SEARCH:
                    _lay_out(jobs, by_rank, order, frame, frame.start > outline.edd_until)
                    state.work += len(jobs) // 8
                state.depth -= 1
                continue
            frame.best = frame.floor = INFINITE
            frame.branch = _most_promising(branches, frame)
            if state.task != SEARCH:
                if not _split(by_rank, table, outline, splits, frames, branches, state, order, trail):
                    return UNSOLVED
                continue
            for b in range(frame.first, frame.last):
                branch = branches[b]
                if branch.left + branch.own + branch.right < frame.cutoff:
                    if branch.left_code != NO_JOBS:
                        expect(table, branch.left_code, frame.start)
                    if branch.right_code != NO_JOBS:
                        expect(table, branch.right_code, branch.end)
            if state.shared:
                state.entries += keep(table, frame, 0, OPEN)
            frame.stage = _CHOSEN

        while frame.branch >= 0:
            branch = branches[frame.branch]
            # The side that was searched or looked up last has its answer.
            if frame.stage == _LEFT:
                branch.left, branch.left_code = state.answer, NO_JOBS
            elif frame.stage == _RIGHT:
                branch.right, branch.right_code = state.answer, NO_JOBS
            bound = branch.left + branch.own + branch.right
            slack = min(frame.cutoff, frame.best) - bound
            # The smaller side goes first: its exact cost leaves the larger less to spend.
            left = (branch.left_code != NO_JOBS) & ((branch.right_code == NO_JOBS) | (2 * branch.place < frame.jobs))
            code = branch.left_code if left else branch.right_code
            if slack <= 0 or code == NO_JOBS:
                if slack > 0:
                    frame.best, frame.place = bound, branch.place
                else:
                    frame.floor = min(frame.floor, bound)
                branch.own = INFINITE
                frame.branch, frame.stage = _most_promising(branches, frame), _CHOSEN
                continue

            if left:
                frame.stage, start, cutoff = _LEFT, frame.start, branch.left + slack
            else:
                frame.stage, start, cutoff = _RIGHT, branch.end, branch.right + slack
            state.answer, place = recall(table, code, start)
            if place >= 0 or state.answer >= cutoff:
                continue
            if place == OPEN and not branch.delay:  # another thread is there, and may be done when this one returns
                branch.delay = 1 + slack // _DELAY
                frame.branch, frame.stage = _most_promising(branches, frame), _CHOSEN
                continue
            state.depth += 1
            child = frames[state.depth]
            child.code, child.start, child.cutoff, child.first, child.stage = code, start, cutoff, frame.last, _NEW
            break
        else:
            state.answer = min(frame.best, frame.floor)
            state.entries += keep(table, frame, state.answer, frame.place if frame.best <= frame.floor else BOUND)
            state.depth -= 1
    return DONE
