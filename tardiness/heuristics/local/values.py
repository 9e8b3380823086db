"""The value of a move, which turns the runs of places X = a..b − 1, Y = b..c − 1 and Z = c..e − 1 into Z Y X.

A first pass times only the first job of each run and bounds the rest, in constant time. The few moves that pass are
timed job by job, and only the terms of the jobs that they change are added up again. Where waiting can pay the value is
an estimate: idle time stays about where it is, and a rule holds back only the later of two jobs.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.heuristics.local.line import added, moved, shifted
from tardiness.search.costs import Jobs, Whole, cost_at, gap, next_end
from tardiness.search.idle_time import Pieces
from tardiness.search.jit import Records, helper, record
from tardiness.search.rule_tables import Rules, fault, mending_end, quantity
from tardiness.search.scaled import Ints

MOVE = record("a b c e")


@helper
def new_place(move: Any, k: Whole) -> int:
    """Where a move takes the job at place k."""
    if k < move.a or k >= move.e:
        return int(k)
    return k + (move.e - move.b if k < move.b else move.a - move.c + (move.e - move.b if k < move.c else 0))


@helper
def _cuts(places: Records, move: Any) -> tuple[Any, Any, Any, Any]:
    a, b, c, e = np.uint64(move.a), np.uint64(move.b), np.uint64(move.c), np.uint64(move.e)
    return places[a], places[b], places[c], places[e]


@helper
def rough_bound(changeover: Ints, places: Records, move: Any, setups: Whole) -> float:
    """A lower bound on the value after a move, rules aside. It is quick, and useless if a job nearby waits."""
    a, b, c, e = _cuts(places, move)
    last, n = places[np.uint64(move.b - 1)], len(places) - 1
    if a.wait < n and (a.wait <= move.e or setups):
        return 0.0
    z, y, x, tail = a.busy - c.busy, e.busy - b.busy, c.busy - a.busy, 0
    if setups:
        into_z, into_y = added(changeover, a, c), added(changeover, e, b) if move.b < move.c else 0
        into_x = added(changeover, c if move.b < move.c else e, a)
        z, y, x, tail = z + into_z, y + into_y, x + into_x, into_z + into_y + into_x + added(changeover, b, e)
    y += z
    x += y
    value = a.cost + moved(c, e, z) + moved(b, c, y) + moved(a, b, x) + moved(e, places[np.uint64(n)], tail)
    return value + last.weight * max(x - last.slack, 0)


@helper
def hope_of(places: Records, move: Any, dials: Any) -> float:
    """The most that a move can save on the rules."""
    a, b, c, e = _cuts(places, move)
    n = len(places) - 1
    saving = places[np.uint64(min(move.e + 1, n) if dials.rigid else n)].stake - a.stake
    haste_of_z, haste_of_y = c.busy - a.busy, max(b.busy - a.busy - e.busy + c.busy, 0)
    saving += haste_of_z * (e.relief - c.relief) + haste_of_y * (c.relief - b.relief)
    return min(saving, dials.hope)


@helper
def _lead(places: Records, move: Any) -> int:
    """With earliness, how much of the idle time before X is kept before Z."""
    first, second, head = places[move.a], places[move.a + 1], places[move.c]
    idle = second.idle - first.idle
    if (second.wait >= move.e) & (first.wish > 0) & (first.free + first.gap + idle > first.release):
        return idle  # the jobs trade places within one block
    # If Z is the part that moves, it takes its room from the idle time.
    room = min(idle - places[move.e].busy, head.wish - first.free - places[move.c + 1].busy) + head.busy
    return max(room, 0) * (move.e - move.c <= move.b - move.a)


@helper
def _wished_end(places: Records, move: Any, k: Whole, low: Whole, high: Whole) -> int:
    """With earliness, until when the job from place k, in the run low..high − 1, waits.

    Jobs that are passed stay where they are, and jobs that go later wait for their time, if the room up to e allows.
    """
    wish, after, longer = places[k].wish, places[k + 1], move.e - move.c - move.b + move.a
    if (k >= move.b) | (longer < 0):
        wish = min(wish, after.free) * ((k < move.c) | (k >= move.e) | (longer > 0))
    if (k < move.e) & (move.e < len(places) - 1):
        following = places[high].busy - after.busy + places[low].busy - places[move.a].busy
        wish = min(wish, places[move.e].busy + places[move.e + 1].idle - following)
    return wish


@helper
def _count(rules: Rules, slots: Records, move: Any, dials: Any, job: Whole, end: Whole) -> None:
    """Put a job's new end and place into its rows. The conditions so changed are linked from `dials.touched`."""
    terms, nodes, j = rules.terms, rules.nodes, np.uint64(job)
    for t in range(rules.first[j], rules.first[np.uint64(job + 1)]):
        term = terms[np.uint64(t)]
        place, other = new_place(move, slots[j].place), new_place(move, slots[np.uint64(term.other)].place)
        term.trial = quantity(term, end, place, other)
        if term.trial != term.kept:
            row = nodes[np.uint64(term.node)]
            row.total += term.factor * (term.trial - term.kept)
            root = nodes[np.uint64(row.root)]
            if root.touched == 0:
                root.touched, dials.touched = dials.touched, row.root + 1


@helper
def _held_until(rules: Rules, slots: Records, move: Any, job: Whole, end: Whole) -> int:
    """The first end from `end` on that the rows allow which tie a job to one earlier job, or to none."""
    slot = slots[job]
    wanted, place = max(end, slot.end * slot.pinned), new_place(move, slot.place)
    for t in range(rules.first[job], rules.first[job + 1]):
        term = rules.terms[t]
        row = rules.nodes[term.node]
        if term.partner >= 0 and row.active and new_place(move, slots[term.partner].place) <= place:
            value, total = quantity(term, end, place, place), row.total
            row.total += term.factor * (value - term.kept)
            wanted, row.total = max(wanted, min(mending_end(term, row, value, end), slot.ceiling)), total
    return int(wanted)


@helper
def _repriced(nodes: Records, dials: Any) -> float:
    """The change in the price of the faults. It leaves the rows as they were before the move."""
    change = 0.0
    while dials.touched > 0:
        k = dials.touched - 1
        root = nodes[k]
        change += root.price * (fault(nodes, k) - root.fault)
        dials.touched, root.touched = root.touched, 0
        for part in range(k, root.stop):
            nodes[part].total = nodes[part].kept
    return change


@helper
def _together(
    jobs: Jobs,
    places: Records,
    slots: Records,
    rules: Rules | None,
    dials: Any,
    move: Any,
    low: Whole,
    high: Whole,
    shift: Whole,
) -> float:
    """The value of the places low..high − 1 if all end `shift` later."""
    deadline, cost, overdue = jobs.deadline, 0, 0.0
    for k in range(low + 1, high + 1):
        after = places[np.uint64(k)]
        job, end = after.previous, after.free + shift
        cost += cost_at(jobs, job, end)
        overdue += max(end - deadline[np.uint64(job)], 0)
        if rules is not None:
            _count(rules, slots, move, dials, job, end)
    dials.work += (high - low) >> 1
    return cost + dials.price * overdue


@helper
def value_of(
    jobs: Jobs,
    places: Records,
    slots: Records,
    rules: Rules | None,
    delays: Rules | None,
    pieces: Pieces | None,
    dials: Any,
    move: Any,
    ceiling: float,
) -> float:
    """The value of the order after a move; infinite if it is `ceiling` or more even without the rules' prices.

    Each of the two passes takes the runs Z, Y, X and the rest, numbered 0 to 3. The first notes its total after each,
    so that the second knows a bound on the `rest` and can give up early.
    """
    start, n = places[np.uint64(move.a)], len(slots)
    begin = start.free
    if pieces is not None:
        begin += _lead(places, move)
    bound = after_z = after_y = after_x = 0.0
    for exact in range(2):
        total, time, previous = start.cost, begin, start.previous
        run, low, high, rest = 0, move.c, move.e, bound - after_z
        k = low
        while True:
            if k < high:
                job, after, stop = places[np.uint64(k)].job, places[np.uint64(k + 1)], places[np.uint64(high)]
                free, length = time + gap(jobs, previous, job), jobs.p[np.uint64(job)]
                if pieces is not None:
                    free = max(free, _wished_end(places, move, k, low, high) - length)
                if delays is not None:
                    free = _held_until(delays, slots, move, job, free + length) - length if exact else free
                time, previous, k = next_end(jobs, free, job), job, k + 1
                total += cost_at(jobs, job, time) + dials.price * max(time - jobs.deadline[np.uint64(job)], 0)
                shift = time - after.free
                value, end = shifted(places, after, high, shift)
                if exact:
                    dials.work += 3
                    if total + value + rest >= ceiling:
                        total = np.inf
                        break
                    changed = (shift > 0) | ((shift < 0) & ((stop.cost > after.cost) | (dials.packed == 0)))
                    if rules is not None and len(rules.nodes):
                        _count(rules, slots, move, dials, job, time)
                        changed = (shift != 0) | (run < 3) | (k <= dials.last_held)
                    if changed and not dials.packed:
                        continue
                    if changed:
                        value = _together(jobs, places, slots, rules, dials, move, k, high, shift)
                total, time, previous = total + value, end, stop.previous
            if run == 3:
                break
            if run == 0:
                after_z, low, high, rest = total, move.b, move.c, bound - after_y
            elif run == 1:
                after_y, low, high, rest = total, move.a, move.b, bound - after_x
            else:
                after_x, low, high, rest = total, move.e, n, 0.0
            run, k = run + 1, low
        if not exact:
            if total >= ceiling:
                return np.inf
            bound = total
    if rules is not None:
        return total + dials.penalty + _repriced(rules.nodes, dials)
    return total
