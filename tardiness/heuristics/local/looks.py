"""The kernel of `BlockMoves`. A *look* at a job lists the moves of the blocks that begin with it, and makes the best.

With setups a block may be of any length, so that batches move whole, but a move is listed only if it adds little setup
time. In a descent, a job is looked at again only when its neighbours have changed or it has turned late or on time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tardiness.heuristics.local.line import added, lay, lay_rules, link
from tardiness.heuristics.local.values import hope_of, new_place, rough_bound, value_of
from tardiness.search.costs import Jobs, Whole
from tardiness.search.idle_time import Pieces
from tardiness.search.jit import Records, helper, light_kernel, record
from tardiness.search.rule_tables import Rules
from tardiness.search.scaled import Ints
from tardiness.search.waiting import start_early, time_order

DIALS = record(
    # Moves reach this far. One of a single job may add `loose` to the setups, and one of a block `tight`.
    "reach loose tight"
    # Whether there are setups; no reason to wait; neither. How long a block may wait for its release date although a
    # job that it passes could have run, and how far a move may shift the other jobs for the sake of earliness.
    " setups packed rigid patience leeway"
    # Work done, allowed, and taken by laying the line.
    " work budget laying"
    # The head of a list in `values`, the last place that a rule may hold back, and a call for room.
    " touched last_held cramped",
    # The price of a unit of time past a deadline; the mean error of estimates; the least cost seen; see `lay_rules`.
    "price error least penalty hope",
)


class Tables(NamedTuple):
    dials: Records
    places: Records
    slots: Records
    moves: Records
    precedences: Ints
    longest: Ints
    """By job: the blocks that begin with it have every length up to this."""
    best: Ints
    """The feasible order whose cost is `dials.least`."""


@helper
def _list_moves(changeover: Ints, places: Records, moves: Records, dials: Any, at: int, longest: int) -> int:
    """The order is cut before `at`, q and s, and the two parts between the cuts trade places; s = at is a swap."""
    n, here, count, low, reach = len(places) - 1, places[at], 0, at, dials.reach
    while low > max(at - reach, here.last_before + 1) and places[low].free + dials.patience >= here.release:
        low -= 1
    most = 0  # that the cut behind a short block could save
    for s in range(at + 1, min(at + longest, n) + 1):
        most = max(most, places[s].gap)
    for q in range(low, min(at + reach + 1, n) + 1):
        there = places[np.uint64(q)]
        opened = added(changeover, there, here)
        if opened - there.gap - most > dials.loose:
            continue
        # If a move adds little in all, then from one of its three cuts it adds little at every step. A long block is
        # cut from inside a batch at one place at most.
        between = (here.family != here.previous_family) | (there.family != there.previous_family)
        span = reach * (between & (dials.setups != 0) & (opened <= dials.tight))
        s, last = max(at - span, 0) if q < at else at, min(q - 1 if q >= at else n, at + longest + span)
        while s <= last and count < len(moves):
            s = at if q <= s < at else s
            cut = places[np.uint64(s)]
            more = opened
            if s != at and dials.setups:
                more += added(changeover, cut, there) + added(changeover, here, cut)
            if more <= (dials.loose if at <= s <= at + 1 else dials.tight):
                move = moves[np.uint64(count)]
                move.a, move.e = min(at, min(q, s)), max(at, max(q, s))
                move.b = move.c = at + q + s - move.a - move.e
                if s == at:
                    move.b, move.c, move.e = move.a + 1, move.e, move.e + 1
                count += _allowed(places, move, dials.patience)
            s = min(cut.cut, at) if s < at else s + 1 if s < at + longest else cut.cut
        dials.work += 1 + (span >> 2)
    dials.work += (min(at + reach, n) - low) >> 2
    return count


@helper
def _allowed(places: Records, move: Any, patience: Whole) -> bool:
    """Quick tests of the precedences, and of the release date at the head of Z."""
    if move.e >= len(places):
        return False
    head = places[np.uint64(move.c)]
    return (
        head.last_before < move.a
        and places[np.uint64(move.b - 1)].first_after >= move.e
        and head.release <= places[np.uint64(move.a + 1)].free + patience
    )


@helper
def _keeps_precedences(arcs: Ints, slots: Records, move: Any, dials: Any) -> bool:
    arc = 0
    while arc < len(arcs) and new_place(move, slots[arcs[arc, 0]].place) < new_place(move, slots[arcs[arc, 1]].place):
        arc += 1
    dials.work += arc >> 1
    return arc == len(arcs)


@helper
def _confine(deadline: Ints, slots: Records, move: Any, leeway: Whole) -> None:
    """Keep the jobs outside a move near their ends, which makes the next timing many times quicker."""
    for j in range(len(slots)):
        slot = slots[j]
        room = 2**61 if move.a <= slot.place < move.e else leeway
        slot.floor, slot.ceiling = max(slot.end - room, 0), min(slot.end + room, deadline[j])


@light_kernel
def look_around(
    jobs: Jobs,
    tables: Tables,
    rules: Rules | None,
    delays: Rules | None,
    pieces: Pieces | None,
    order: Ints,
    examined: Ints,
) -> tuple[float, bool]:
    """Returns the value, and whether no move is left. A move is made, timed in full, and taken back if it misled.

    `delays` are the rules again if the timing must heed them. Numba leaves out the code for whatever is None.
    """
    all_dials, places, slots, moves, precedences, longest, best = tables
    dials, move, changeover = all_dials[0], moves[0], jobs.changeover
    n, at = len(order), examined[len(order)]
    clean = 0
    stale: Whole = np.int64(0)  # a plain 0 would get the helpers compiled once more
    value = estimate = bar = np.inf
    while True:
        if stale < n:
            if delays is not None or pieces is not None:
                dials.cramped |= not time_order(jobs, order, slots, delays, pieces)
                stale = np.int64(0)
            else:
                start_early(jobs, order, slots, stale)
            lay(jobs, places, slots, order, stale, dials.price)
            link(places, slots, precedences)
            if rules is not None:
                lay_rules(rules, places, slots, dials)
            dials.work += dials.laying
            value, stale = places[n].cost + dials.penalty, n
            if value < dials.least and dials.penalty == 0 and places[n].overdue == 0:
                dials.least = value
                for k in range(n):
                    best[k] = order[k]
            if bar < np.inf:
                dials.error += (2 * max(estimate - value, 0.0) - dials.error) / 16
                if value >= bar:
                    for k in range(move.a, move.e):
                        order[k] = places[new_place(move, k)].job
                    stale, bar = move.a, np.inf
                    continue
                clean, bar = 0, np.inf
        settled = value == 0 or clean >= n
        if settled or dials.work >= dials.budget:
            examined[n] = at
            return value, settled

        at, clean = at + 1 if at + 1 < n else 0, clean + 1
        here, after = places[at], places[at + 1]
        context = (here.previous * (n + 1) + after.job) * 2 + (after.cost > here.cost)
        if examined[here.job] == context:
            continue
        examined[here.job] = context
        count, margin = _list_moves(changeover, places, moves, dials, at, longest[here.job]), max(0.5, value * 1e-12)
        target = value - margin + dials.error  # a move that seems a little worse may gain by a new timing
        dials.work += 2 * count
        for k in range(count):
            trial, ceiling = moves[np.uint64(k)], target
            if rules is not None:
                ceiling += hope_of(places, trial, dials) - dials.penalty if dials.hope else 0.0
            if rough_bound(changeover, places, trial, dials.setups) < ceiling:
                dials.work += 4
                guess = value_of(jobs, places, slots, rules, delays, pieces, dials, trial, ceiling)
                if guess < target and _keeps_precedences(precedences, slots, trial, dials):
                    move, estimate, bar, target = trial, guess, value - margin, guess - margin
        if bar < np.inf:
            for k in range(move.a, move.e):
                order[new_place(move, k)] = places[k].job
            stale = move.a
            if pieces is not None and (delays is None or len(delays.nodes) == 0):
                _confine(jobs.deadline, slots, move, dials.leeway)
