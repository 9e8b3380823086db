"""A timed order as running sums, from which the value of a move follows without timing every job again.

The value of an order is its cost, plus a price for time past deadlines and for the fault of each rule. Values are
floats, which only steer: `Search.offer` works out the true cost.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.search.costs import Jobs, Whole, cost_at, gap
from tardiness.search.jit import Records, helper, record
from tardiness.search.rule_tables import AT_MOST, TIMED, Rules, activate, add_up, fault
from tardiness.search.scaled import Ints, Scaled

_PLACE = record(
    # The job here, the one before it, the gap between them, and when that one ends. Job n is the start and the end.
    "job previous gap free"
    # The families of the two; this job's release date, its time to spare, and the least end that is not early.
    " family previous_family release slack wish"
    # The next place from here on whose job waits, and whether this one might start earlier on a free machine.
    " wait yields"
    # The next place after this one at which the family changes; the nearest places of a successor and a predecessor.
    " cut first_after last_before"
    # Sums over the places before this one: idle time, other time, time past deadlines, ...
    " idle busy overdue",
    # ... value, the least that a unit of delay adds, and the most that a unit of haste saves; the most that broken
    # rules could save in all, and by a unit of haste. Last, the weight of the job here if it is on time.
    "cost rise fall stake relief weight",
)


def empty_line(problem: Scaled) -> Records:
    n = problem.n
    places = np.zeros(n + 1, _PLACE)
    places["previous"][0] = places["job"][n] = places["wait"][n] = n
    places["first_after"], places["last_before"], places["cut"] = n + 1, -1, n + 1
    places["previous_family"][0], places["family"][n] = problem.family[n], -1
    return places


@helper
def lay(jobs: Jobs, places: Records, slots: Records, order: Ints, begin: Whole, price: float) -> None:
    """Bring the places from `begin` on up to date with the order and the slots' ends."""
    for k in range(begin, len(order)):
        here, after, job = places[np.uint64(k)], places[np.uint64(k + 1)], order[np.uint64(k)]
        j = np.uint64(job)
        end = after.free = slots[j].end
        here.job = after.previous = job
        here.gap = gap(jobs, here.previous, job)
        late, overdue, early = end - jobs.d[j], end - jobs.deadline[j], jobs.due_from[j] - end
        here.family = after.previous_family = jobs.family[j]
        here.release, here.slack, here.weight = jobs.r[j], -late, jobs.w[j] * (late < 0)
        after.busy = here.busy + here.gap + jobs.p[j]
        after.idle = end - after.busy
        after.overdue = here.overdue + max(overdue, 0)
        after.cost = here.cost + cost_at(jobs, job, end) + price * max(overdue, 0)
        after.rise = here.rise + jobs.w[j] * (late >= 0) - jobs.early_weight[j] * (early > 0) + price * (overdue >= 0)
        saved = jobs.w[j] + jobs.penalty[j] / late if late > 0 else 0.0  # it takes all of `late` to save a penalty
        after.fall = here.fall + saved - jobs.early_weight[j] * (early >= 0) + price * (overdue > 0)
        here.wish = jobs.due_from[j] * (jobs.early_weight[j] > 0)
        here.yields = (end - jobs.p[j] > here.release) & (here.wish <= 0)


@helper
def link(places: Records, slots: Records, precedences: Ints) -> None:
    """Give each place the places that matter to it."""
    n = len(slots)
    for k in range(n - 1, -1, -1):
        here, after = places[np.uint64(k)], places[np.uint64(k + 1)]
        here.wait = k if after.idle > here.idle else after.wait
        here.cut = k + 1 if here.family != after.family else after.cut
        here.first_after, here.last_before = n, -1
    for arc in range(len(precedences)):
        a, b = slots[precedences[arc, 0]].place, slots[precedences[arc, 1]].place
        first, second = places[a], places[b]
        first.first_after, second.last_before = min(first.first_after, b), max(second.last_before, a)


@helper
def lay_rules(rules: Rules, places: Records, slots: Records, dials: Any) -> None:
    """Bring the rules' tables up to date, with the `penalty` for their faults and the `hope` of saving by them."""
    terms, nodes = rules.terms, rules.nodes
    add_up(rules, slots)
    dials.penalty = stake = relief = 0.0
    for k in range(len(nodes)):
        node = nodes[k]
        node.kept = node.total
        if node.parent < 0:
            node.fault = fault(nodes, k)
            dials.penalty += node.price * node.fault
        activate(nodes, k)
    for k in range(len(places)):
        places[k].stake = places[k].relief = 0.0
    dials.hope, dials.last_held = dials.penalty, -1
    for k in range(len(terms)):
        term = terms[k]
        term.kept, root = term.trial, nodes[np.uint64(nodes[np.uint64(term.node)].root)]
        place = slots[np.uint64(term.job)].place
        here = places[np.uint64(place)]
        if root.fault and dials.rigid and root.kind == AT_MOST and term.kind == TIMED:
            # Without waiting, only haste can help this row, and only as long as the term is above 0.
            rate = root.price * root.fault * abs(term.factor) / (root.total - root.limit)
            here.relief += (rate / -here.slack if term.cap == 1 else rate) if term.kept or term.sign < 0 else 0.0
        else:
            here.stake += root.price * root.fault
        if term.partner >= 0:  # moving the partner may end this job's wait
            saving = (places[place + 1].idle - here.idle) * max(places[len(slots)].fall - here.fall, 0.0)
            places[slots[term.partner].place].stake += saving
            dials.hope, dials.last_held = dials.hope + saving, max(dials.last_held, place)
    for k in range(len(places)):
        here = places[k]
        here.stake, here.relief, stake, relief = stake, relief, stake + here.stake, relief + here.relief


@helper
def shifted(places: Records, first: Any, high: Whole, shift: Whole) -> tuple[float, int]:
    """Lower bounds on the value and end of the places from `first` up to `high`, if they can begin `shift` later."""
    stop = places[np.uint64(high)]
    wait = places[np.uint64(min(first.wait, high))]
    # Up to the next wait all jobs move together, and their cost is convex but for penalties, which `fall` allows for.
    value = moved(first, wait, shift)
    if first.wait >= high:
        return value, stop.free + shift
    beyond = shift - (stop.idle - wait.idle)  # the idle time absorbs a delay, and all of it might close
    if beyond <= 0 and (shift >= 0 or wait.yields == 0):
        beyond = 0
    return value + moved(wait, stop, beyond), stop.free + beyond


@helper
def added(changeover: Ints, before: Any, place: Any) -> int:
    """The setup time that the job at a place gains by following the job in front of `before`."""
    if place.family < 0:
        return 0
    return changeover[np.uint64(before.previous_family), np.uint64(place.family)] - place.gap


@helper
def moved(first: Any, stop: Any, shift: Whole) -> float:
    """A lower bound on the value of the places from `first` up to `stop` if all end `shift` later."""
    return max(stop.cost - first.cost + shift * (stop.rise - first.rise if shift > 0 else stop.fall - first.fall), 0.0)
