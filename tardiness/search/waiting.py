"""Times an order where earliness or a rule can make jobs wait.

Rules are kept in rounds. Every job starts as early as it can; each row that fails then delays one job, just far enough.
For lags and no-wait this ends with the least solution, if the order has one. With earliness, the jobs next take their
cheapest ends from there on, and failing rows are mended once by bringing jobs forward and once by delaying them. The
round with the least fault, and then the least cost, wins.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from tardiness.search.costs import Jobs, Whole, cost_at, gap, jobs_of, next_end
from tardiness.search.idle_time import Pieces, room_for, wait_where_it_pays
from tardiness.search.jit import Records, helper, light_kernel, record
from tardiness.search.method import Feature
from tardiness.search.rule_tables import (
    EQUAL,
    TIMED,
    Rules,
    activate,
    add_up,
    excess,
    fault,
    fold,
    mending_end,
    quantity,
    tabulate,
)
from tardiness.search.scaled import Ints, Scaled

# By job. Its end lies between `floor` and `ceiling`. `idle` is all the idle time before it, and `best` its end in the
# best round. `pinned` says that a rule holds it back for the sake of a later job, or of many. The rest is scratch.
_SLOT = record("end place floor ceiling idle best pinned least wanted low shift marks")

_TABLES: WeakKeyDictionary[Scaled, Rules] = WeakKeyDictionary()


class Timer:
    """The tables with which one thread times the orders of a problem."""

    def __init__(self, problem: Scaled) -> None:
        # With earliness a second version of the kernels is slow to compile, so empty tables stand for no rules.
        tabled = problem.conditions or (problem.had_rules and problem.has(Feature.EARLINESS))
        if tabled and problem not in _TABLES:
            _TABLES[problem] = tabulate(problem)
        self.jobs = jobs_of(problem)
        self.slots = np.zeros(problem.n, _SLOT)
        self.slots["ceiling"] = problem.deadline
        self.rules = _TABLES[problem].copy() if tabled else None
        self.pieces = room_for(4 * problem.n + 8) if problem.has(Feature.EARLINESS) else None

    def ends(self, order: Ints) -> Ints:
        """By job index."""
        while not time_order(self.jobs, order, self.slots, self.rules, self.pieces):
            self.make_room()
        return self.slots["end"].copy()

    def make_room(self) -> None:
        assert self.pieces is not None
        self.pieces = room_for(4 * len(self.pieces.stretches))


@helper
def start_early(jobs: Jobs, order: Ints, slots: Records, begin: Whole) -> None:
    """Give the jobs from place `begin` on their places and their earliest ends, not below their floors.

    An end that a job has `wanted` is a floor for this once.
    """
    previous, time, idle = len(order), 0, 0
    if begin:
        previous = order[begin - 1]
        time, idle = slots[previous].end, slots[previous].idle
    for k in range(begin, len(order)):
        j = order[np.uint64(k)]
        slot, length, free = slots[np.uint64(j)], jobs.p[np.uint64(j)], time + gap(jobs, previous, j)
        slot.shift = free - time + length
        time = next_end(jobs, max(free, max(slot.floor, slot.wanted) - length), j)
        idle += time - length - free
        slot.end, slot.place, slot.idle, slot.wanted, previous = time, k, idle, 0, j


@helper
def _mend(rules: Rules, slots: Records, delay: bool) -> bool:
    """For each failing row, delay its last job that can help, or else bring it forward. False if there is none."""
    terms, nodes = rules.terms, rules.nodes
    for k in range(len(nodes)):
        row = nodes[k]
        failing = row.kind <= EQUAL and excess(row) != 0
        row.job, row.miss, t = -1, np.inf if failing else 0.0, row.first if failing else -1
        while t >= 0:
            term = terms[t]
            slot, t = slots[term.job], term.next
            if term.kind != TIMED or (row.job >= 0 and slots[row.job].place > slot.place):
                continue
            end = max(min(mending_end(term, row, term.trial, slot.end), slot.ceiling), slot.floor)
            forward = term.partner >= 0 and slots[term.partner].place <= slot.place
            if delay and term.rigid and not forward and end - slot.end > slots[term.partner].idle - slot.idle:
                continue  # it would push its partner along
            if (end > slot.end) == delay and quantity(term, end, slot.place, slot.place) != term.trial:
                row.job, row.end, row.forward, row.miss = term.job, end, forward, abs(end - slot.end)
    changed = False
    for k in range(len(nodes)):
        row = nodes[k]
        if row.parent < 0:
            fold(nodes, k)
        if activate(nodes, k) and row.job >= 0 and nodes[row.root].miss < np.inf:
            slot, changed = slots[row.job], True
            if delay:
                slot.floor, slot.pinned = max(slot.floor, row.end), slot.pinned | (row.forward == 0)
            else:
                slot.ceiling = min(slot.ceiling, row.end)
    return changed


@light_kernel
def time_order(jobs: Jobs, order: Ints, slots: Records, rules: Rules | None, pieces: Pieces | None) -> bool:
    """Put the ends and places into the slots. If the pieces need more room it returns False, with poorer ends."""
    n, roomy, zero = len(order), True, np.int64(0)
    least_fault = least_cost = np.inf
    for phase in range(3):  # early with delays; cheapest with jobs brought forward; cheapest with delays
        if rules is not None and len(rules.nodes):
            for j in range(n):
                slot = slots[j]
                if phase == 1:
                    slot.least = slot.best
                slot.floor, slot.ceiling = slot.least if phase else 0, jobs.deadline[j]
                slot.pinned = slot.pinned if phase else 0
        setbacks, mended, nearest = 0, False, np.inf
        while True:
            start_early(jobs, order, slots, zero)
            if pieces is not None and (phase or rules is None or len(rules.nodes) == 0):
                roomy &= wait_where_it_pays(jobs, order, slots, pieces)
                start_early(jobs, order, slots, zero)
            if rules is None or len(rules.nodes) == 0:
                return roomy
            add_up(rules, slots)
            faults = cost = 0.0
            for k in range(len(rules.nodes)):
                faults += fault(rules.nodes, k) if rules.nodes[k].parent < 0 else 0.0
            for j in range(n):
                cost += cost_at(jobs, j, slots[j].end)
                faults += max(slots[j].end - jobs.deadline[j], 0) / (jobs.p[j] + 1)
            if faults < least_fault or (faults == least_fault and cost < least_cost):
                least_fault, least_cost = faults, cost
                for j in range(n):
                    slots[j].best = slots[j].end
            setbacks, nearest = setbacks + (faults >= nearest), min(nearest, faults)
            if faults == 0 or setbacks > rules.rounds + phase * n or not _mend(rules, slots, phase != 1):
                break
            mended = True
        if pieces is None or (phase and not mended and faults == least_fault):
            break
    for j in range(n):
        slots[j].end = slots[j].best
    return roomy
