"""Checks a certificate. It needs only NumPy, so it can be copied and run alone: `python checker.py proof.json`.

It exits with 0 if the certificate holds, 1 if it does not, and 2 if it cannot be read or is past a limit.
docs/certificates.md gives the format and the proofs, under the names used here. All arithmetic is in whole numbers.
"""

import json
import sys
from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

MOST_BYTES, MOST_JOBS, MOST_STEPS, MOST_NESTING = 2**25, 2_000, 100_000, 16
MOST_TIMES, MOST_EDGES, MOST_PAIRS = 2**18, 2**24, 2**29
HUGE = 10**1000  # no number in a file is larger
SAFE = 2**57  # on any path, the costs, the prices and the charges each add up to no more than this
FAR = 2**61  # the cost of what is not allowed, and the length of no path
TOP = "format version time_unit cost_unit instance rules schedule objective lower_bound proof"
COLUMNS = "processing release weight earliness_weight late_penalty family due due_from"
Ints = np.ndarray


class Unreadable(Exception):
    """The file is not a certificate, or is past a limit."""


class Unproved(Exception):
    """The file is a certificate, but does not show what it claims."""


def need(condition: Any, message: str, error: type[Exception] = Unreadable) -> None:
    if not condition:
        raise error(message)


def fields(value: Any, what: str, names: str) -> SimpleNamespace:
    need(type(value) is dict and set(value) == set(names.split()), f"{what}: expected these keys, once each: {names}")
    return SimpleNamespace(**value)


def numbers(values: Any, what: str, *ranges: tuple[int, int]) -> None:
    need(type(values) is list and len(values) == len(ranges), f"{what}: expected a list of {len(ranges)} numbers")
    fit = (type(value) is int and low <= value <= high for value, (low, high) in zip(values, ranges, strict=True))
    need(all(fit), f"{what}: a number is not whole, or is out of range")


def table(rows: Any, what: str, *ranges: tuple[int, int]) -> None:
    need(type(rows) is list, f"{what}: expected a list")
    for row in rows:
        numbers(row, what, *ranges)


def read(data: bytes) -> SimpleNamespace:
    """The certificate, once the type and range of everything in it are checked."""
    need(len(data) <= MOST_BYTES, f"the file is past the limit of {MOST_BYTES:,} bytes")
    try:
        top = json.loads(data, object_pairs_hook=lambda pairs: dict(pairs) if len(dict(pairs)) == len(pairs) else None)
    except (ValueError, RecursionError) as fault:
        raise Unreadable(f"this is not JSON, or is nested too deeply ({fault})") from None
    need(type(top) is dict and top.get("format") == "tardiness-certificate", "this is not a certificate")
    numbers([top.get("version")], "version (this checker reads only 1)", (1, 1))
    file = fields(top, "the certificate", TOP)
    file.instance = jobs = fields(file.instance, "instance", f"ids {COLUMNS} deadlines precedences breaks changeovers")
    need(type(jobs.ids) is list and all(type(name) is str for name in jobs.ids), "ids: expected a list of strings")
    n, signed, amount = len(jobs.ids), (-HUGE, HUGE), (0, HUGE)
    need(len(set(jobs.ids)) == n, "ids: one is repeated")
    need(type(jobs.precedences) is list, "precedences: expected a list")
    file.proof = proof = fields(file.proof, "proof", "grain precision steps")
    numbers([proof.grain, proof.precision], "grain and precision", (1, HUGE), (-8_000, 60))
    need(n <= MOST_JOBS or file.lower_bound == 0, f"a proof is limited to {MOST_JOBS:,} jobs")
    read_steps(proof.steps, n, len(jobs.precedences), 0, MOST_STEPS)
    for name in COLUMNS.split():
        numbers(getattr(jobs, name), name, *[signed if name.startswith("due") else amount] * n)
    table(jobs.deadlines, "deadlines", (0, n - 1), signed)
    table(jobs.precedences, "precedences", (0, n - 1), (0, n - 1))
    table(jobs.breaks, "breaks", signed, signed)
    need(all(begin <= end for begin, end in jobs.breaks), "breaks: one ends before it begins")
    table(jobs.changeovers, "changeovers", (-1, HUGE), amount, amount)
    table([file.time_unit, file.cost_unit], "units", (1, HUGE), (1, HUGE))
    table([] if file.schedule is None else file.schedule, "schedule", (0, n - 1), signed)
    table([[cost] for cost in (file.objective, file.lower_bound) if cost is not None], "objective and bound", amount)
    need(type(file.rules) is bool, "rules: expected true or false")
    return file


def read_steps(steps: Any, n: int, precedences: int, depth: int, allowed: int) -> int:
    """Returns how many more steps are allowed."""
    need(type(steps) is list and depth <= MOST_NESTING, f"steps: expected lists, nested at most {MOST_NESTING} deep")
    for step in steps:
        match step:
            case ["prices" | "pairs", prices, charges]:
                numbers(prices, "prices", *[(-SAFE, SAFE)] * n)
                numbers(charges, "charges", *[(0, SAFE)] * precedences)
            case ["before", [*pairs]]:
                table(pairs[:MOST_STEPS], "before", (0, n - 1), (0, n - 1))
                allowed -= len(pairs)
            case ["once", j]:
                numbers([j], "once", (0, n - 1))
            case ["split", j, time, part]:
                numbers([j, time], "split", (0, n - 1), (0, SAFE))
                allowed = read_steps(part, n, precedences, depth + 1, allowed)
            case _:
                raise Unreadable("steps: expected prices, pairs, before, once or split, with its values")
        need((allowed := allowed - 1) >= 0, f"a proof is limited to {MOST_STEPS:,} steps")
    return allowed


def cost_of(jobs: SimpleNamespace, schedule: list[list[int]]) -> int:
    """The cost of a schedule, which must keep every constraint in the file."""
    place, ends = {j: k for k, (j, _) in enumerate(schedule)}, {j: t + jobs.processing[j] for j, t in schedule}
    need(len(schedule) == len(place) == len(jobs.ids), "the schedule does not hold each job once", Unproved)
    need(all(place[a] < place[b] for a, b in jobs.precedences), "the schedule breaks a precedence", Unproved)
    need(all(ends[j] <= time for j, time in jobs.deadlines), "the schedule misses a deadline", Unproved)
    gaps, breaks = {(a, b): gap for a, b, gap in sorted(jobs.changeovers)}, sorted(jobs.breaks, reverse=True)
    cost, end, family = 0, 0, -1
    for j, start in schedule:
        ready = max(jobs.release[j], end + gaps.get((family, jobs.family[j]), 0))
        end, family = ends[j], jobs.family[j]
        while breaks and breaks[-1][0] < end:
            ready = max(ready, breaks.pop()[1])
        need(start >= ready, f"job {jobs.ids[j]!r} cannot start when the schedule says", Unproved)
        cost += jobs.weight[j] * max(end - jobs.due[j], 0) + jobs.late_penalty[j] * (end > jobs.due[j])
        cost += jobs.earliness_weight[j] * max(jobs.due_from[j] - end, 0)
    return cost


class Relaxed:
    """The instance without changeovers, in ticks of `grain`, with costs times `scale`. Job n is an idle tick."""

    def __init__(self, jobs: SimpleNamespace, grain: int, scale: Fraction) -> None:
        p, r, w, e, penalty, _, d, opens = (np.array(getattr(jobs, name), object) for name in COLUMNS.split())
        self.n, self.origin = len(p), min(r) // grain - 1
        shift, up, down = p % grain + self.origin * grain, scale.numerator, scale.denominator
        p, r, d = p // grain, r // grain - self.origin, -((shift - d) // grain)
        w, e = w * grain * up // down, e * grain * up // down
        penalty = penalty * up // down + w * np.maximum(-d, 0)
        opens = np.maximum((opens - shift - grain + 1) // grain, 0) * (e > 0)
        breaks = sorted((a // grain - self.origin, b // grain - self.origin) for a, b in jobs.breaks)
        self.calm = ready = max(*r, *opens)  # from `calm` on, starting a job sooner is allowed and costs no more
        horizon, longest = ready + sum(p), max(p)
        for a, b in breaks:
            if a < horizon and b > ready:
                horizon, self.calm = horizon + b - max(a, ready) + longest, max(self.calm, b)
        self.horizon, self.dearest = horizon, max((w + e) * (horizon + 1) + penalty)
        need(max(horizon, self.dearest) < SAFE, "the times or costs are past the limit for this grain and precision")
        last = np.full(self.n, horizon)
        for j, deadline in jobs.deadlines:
            last[j] = min(int(last[j]), max((deadline - shift[j]) // grain, 0))
        columns = [[*column, 0] for column in (r, d.clip(0, horizon), opens, last, w, e, penalty)]
        self.r, self.d, self.opens, self.last, self.w, self.e, self.penalty = np.array(columns, np.int64)
        self.p = np.array([*p, 1], np.int64)
        begins, ends = np.array([(0, 0), *breaks], object).clip(0, horizon).astype(np.int64).T
        self.begins, self.over = begins[1:].copy(), np.maximum.accumulate(ends)  # over[k]: the first k breaks are over

    def cost(self, j: Any, end: Ints) -> Ints:
        """What jobs cost with these ends, or FAR where they cannot end."""
        late, start = np.maximum(end - self.d[j], 0), end - self.p[j]
        cost = self.w[j] * late + self.penalty[j] * (late > 0) + self.e[j] * np.maximum(self.opens[j] - end, 0)
        ready = np.maximum(self.r[j], self.over[self.begins.searchsorted(end)])
        return np.where(((start >= ready) & (end <= self.last[j])) | (j == self.n), cost, FAR)

    def times(self) -> Ints:
        """The ticks at which a job of the chosen schedule can start or end, with one more at either side."""
        most, early = min(MOST_TIMES, MOST_EDGES // (self.n + 1)), self.e.any()
        times = np.arange(1, min(self.horizon, most) + 1) if early else np.union1d(self.over.clip(1), self.r[:-1])
        for length in [] if early else self.p[:-1]:
            times = np.sort(np.append(times, times[times + length <= self.horizon] + length), kind="stable")
            times = times[np.diff(times, prepend=0) > 0][:most]
        need(len(times) < most, f"the graph is past the limit of {most:,} times")
        return np.concatenate(([0], times, [self.horizon + 1]))


class Graph:
    """Edge k leads from vertex `tail[k]` to `head[k]` and stands for `event[k]`: a job with its end. Edges are sorted
    by event. A path takes events in rising order from vertex 0 to `sink`.

    If the chosen schedule costs at most `limit`, it is a path, and its order agrees with `known`. Each step keeps this
    true. No step changes an array in place, so a shallow copy can go its own way.
    """

    def __init__(self, jobs: Relaxed, precedences: list[list[int]], limit: int) -> None:
        n, times = jobs.n, jobs.times()
        self.jobs, self.limit, self.paired = jobs, min(limit, n * jobs.dearest), False
        self.cap = SAFE // max(len(times) * (1 + int((jobs.p == 0).sum())), n)  # no path has more edges
        need(jobs.dearest <= self.cap, "the costs are past the limit for this grain and precision")
        self.precedences = np.array(precedences, np.int64).reshape(-1, 2).T
        self.required = np.zeros((n + 1, n + 1), bool)
        self.required[tuple(self.precedences)] = True
        for k in range(n):
            self.required[self.required[:, k]] |= self.required[k]
        self.known, cycle = self.required, self.required.diagonal().any()
        need(cycle or not np.tril(self.required).any(), "jobs must be listed after those that precede them")
        edges = []
        for j in np.argsort(jobs.p == 0, kind="stable"):  # at each time, jobs of length 0 come last
            starts = np.roll(times, 1) if j == n else times - jobs.p[j]
            tail = times.searchsorted(starts)
            fits = (times[tail] == starts) & (jobs.cost(j, times) < FAR) & (times > 0) & ~cycle
            if j == n and jobs.horizon == jobs.p.sum():
                fits[2:-1] = False  # the jobs fill all the time
            edges.append(np.array([tail, np.arange(len(times)), np.full(len(times), j)], np.int32)[:, fits])
        tail, head, job = np.hstack(edges)
        self.tail, self.head, self.job = (column[np.argsort(head, kind="stable")] for column in (tail, head, job))
        self.start, self.end, self.sink = times[self.tail], times[self.head], len(times) - 1
        self.cost, self.event = jobs.cost(self.job, self.end), np.arange(len(job), dtype=np.int32)

    def keep(self, edges: Ints) -> None:
        self.tail, self.head, self.event = self.tail[edges], self.head[edges], self.event[edges]

    def events(self) -> Ints:
        return self.event[np.diff(self.event, prepend=-1) > 0]

    def sweeps(self, length: Ints) -> tuple[Ints, Ints]:
        """For each edge, the shortest way from the start through it, and the shortest from it to the end."""
        events = self.events()
        # The edges of a block cannot follow each other: each starts before the first of them ends.
        following, cuts = np.maximum.accumulate(self.start[events]).searchsorted(self.end[events]), [0]
        while cuts[-1] < len(events):
            cuts.append(max(following[cuts[-1]], cuts[-1] + 1))
        blocks = [slice(*pair) for pair in pairwise([*self.event.searchsorted(events[cuts[:-1]]), len(length)])]
        ways = length.copy(), length.copy()
        for way, near, far, step in ((ways[0], self.tail, self.head, 1), (ways[1], self.head, self.tail, -1)):
            best = np.full(self.sink + 1, FAR)
            best[0 if step == 1 else self.sink] = 0
            for block in blocks[::step]:
                way[block] += best[near[block]]
                np.minimum.at(best, far[block], way[block])
        return ways

    def prices(self, prices: list[int], charges: list[int]) -> tuple[Ints, Ints, int]:
        """Delete the edges on no path within the limit. Returns the sweeps of those left, and a path's room."""
        largest = max(*map(abs, prices), sum(charges) * (self.jobs.horizon + 1))
        need(largest <= self.cap, "a price or charge is past the limit")
        (first, second), charge = self.precedences, np.array(charges, np.int64)
        slope = np.zeros_like(self.jobs.p)
        np.add.at(slope, first, charge)
        np.subtract.at(slope, second, charge)
        length = (self.cost + slope[self.job] * self.end - np.array([*prices, 0])[self.job])[self.event]
        room = self.limit - sum(prices) - int(charge @ self.jobs.p[second])
        ahead, behind = self.sweeps(length)
        kept = ahead + behind - length <= room
        self.keep(kept)
        return ahead[kept], behind[kept], room

    def pairs(self, prices: list[int], charges: list[int]) -> None:
        """Make each edge a vertex, and join two if they can be neighbours in the chosen schedule."""
        need(not self.paired, "pairs can be formed only once", Unproved)
        ahead, behind, room = self.prices(prices, charges)
        jobs, n, edges, found, size = self.jobs, self.jobs.n, np.arange(len(ahead)), [], 0
        job, end, cost = self.job[self.event].astype(np.int64), self.end[self.event], self.cost[self.event]
        first = self.head.searchsorted(self.tail)
        count = np.minimum(self.head.searchsorted(self.tail, "right"), edges) - first
        need(count.sum() <= MOST_PAIRS, f"the graph is past the limit of {MOST_PAIRS:,} pairs")
        apart = self.known.T | [self.known[row].any(axis=0) for row in self.known] | np.diag(np.arange(n + 1) < n)
        for chunk in np.array_split(edges, len(edges) * n // 2**18 + 1):
            f = chunk.repeat(count[chunk])  # with e, every edge that can come just before f
            e = np.arange(len(f)) + (first[chunk] + count[chunk] - count[chunk].cumsum()).repeat(count[chunk])
            possible = (ahead[e] + behind[f] <= room) & ~apart[job[e], job[f]]
            e, f = e[possible], f[possible]
            i, j = job[e], job[f]
            gain = cost[e] + cost[f] - jobs.cost(j, end[f] - jobs.p[i]) - jobs.cost(i, end[e] + jobs.p[j])
            found.append(np.array([e, f], np.int32)[:, (gain + (i > j) <= 0) | self.required[i, j]])
            need((size := size + found[-1].shape[1]) <= MOST_EDGES, f"the graph is past {MOST_EDGES:,} edges")
        self.tail, self.head = np.hstack(found)
        self.event, self.sink, self.paired = self.event[self.head], len(edges) - 1, True

    def by_job(self) -> list[Ints]:
        events = self.events()[np.argsort(self.job[self.events()], kind="stable")]
        return np.split(events, self.job[events].searchsorted(np.arange(self.jobs.n) + 1))

    def precedes(self, i: int, j: int, events: list[Ints]) -> bool:
        """Whether the chosen schedule could be improved if job j ended at any a, and job i at any later b."""
        p, cost, a = self.jobs.p, self.jobs.cost, self.end[events[j]]
        later = events[i][self.end[events[i]] >= a.min(initial=FAR) + p[i]]
        if i == j or not len(later) or (self.required[j] & ~self.known[i]).any():
            return i != j and not len(later)
        b, calm = self.end[later], a[0] - p[j] >= self.jobs.calm
        at_a, at_b = self.cost[events[j]], self.cost[later] - cost(j, b) + (j > i)
        latest = a.searchsorted(b - p[i], "right") - 1
        swap = (p[i] == p[j] or (calm and p[i] < p[j])) and not (self.required[:, i] & ~self.known[:, j]).any()
        if swap and (np.minimum.accumulate(at_a - cost(i, a - p[j] + p[i]))[latest] + at_b > 0).all():
            return True
        return calm and (np.minimum.accumulate(at_a)[latest] + at_b - cost(i, b - p[j]) > 0).all()  # move j after i

    def before(self, pairs: Iterable[list[int]]) -> None:
        """Learn that i comes before j for each pair. Then leave room for the jobs before and after each job."""
        self.known, events, p, job = self.known.copy(), self.by_job(), self.jobs.p, self.job
        for i, j in pairs:
            need(self.precedes(i, j, events), f"it is not shown that job number {i} comes before number {j}", Unproved)
            self.known[np.ix_([i, *np.flatnonzero(self.known[:, i])], [j, *np.flatnonzero(self.known[j])])] = True
        fits = (self.start > (p @ self.known)[job]) & (self.end <= self.jobs.horizon - (self.known @ p)[job])
        self.keep((fits | (job == self.jobs.n))[self.event] & ~self.known.diagonal().any())

    def once(self, j: int) -> None:
        """Make two copies of each vertex: with job j still to do, and with j done."""
        need(self.paired, "pairs must be formed first", Unproved)
        job, used = self.job[self.event], np.zeros(self.sink + 1, bool)
        used[self.tail] = used[self.head] = used[[0, -1]] = True
        number, events = used.cumsum(dtype=np.int32) - 1, self.event[own := job == j]
        to_do = (self.event <= events.max(initial=-1)) & ~self.known[j][job]
        done = (self.event > events.min(initial=MOST_EDGES * 2)) & ~self.known[:, j][job] & ~own
        need(to_do.sum() + done.sum() <= MOST_EDGES, f"the graph is past {MOST_EDGES:,} edges")
        copies = np.flatnonzero(np.column_stack((to_do, done)))
        self.keep(copies >> 1)
        state, self.sink = (copies & 1).astype(np.int32), 2 * int(number[-1]) + 1
        self.tail, self.head = 2 * number[self.tail] + state, 2 * number[self.head] + (state | own[copies >> 1])

    def split(self, j: int, time: int) -> "Graph":
        """Keep the part in which job j ends after `time`, and return the other."""
        early, own, late = copy(self), self.job[self.event] == j, self.end[self.event] > time
        early.keep(~(own & late))
        self.keep(~own | late)
        return early

    def follow(self, steps: list[list[Any]]) -> None:
        """The steps must leave no edge. Any after that are ignored."""
        for kind, *values in steps:
            if len(self.event) and kind == "split":
                self.split(*values[:2]).follow(values[2])
            elif len(self.event):
                getattr(self, kind)(*values)
        need(not len(self.event), "the steps do not rule out everything below the bound", Unproved)


def check(file: SimpleNamespace) -> None:
    """Returns only if the schedule is feasible and costs `objective`, and no schedule costs less than `lower_bound`."""
    jobs, bound = file.instance, file.lower_bound
    cost = None if file.schedule is None else cost_of(jobs, file.schedule)
    need(cost == file.objective, "the objective is not the cost of the schedule", Unproved)
    need(cost is None or (bound is not None and bound <= cost), "the bound is above the schedule's cost", Unproved)
    if bound != 0:  # no cost is negative
        need(jobs.ids, "an instance without jobs has a schedule that costs 0", Unproved)
        scale = Fraction(2) ** file.proof.precision
        limit = SAFE if bound is None else scale * (bound - 1) // 1
        Graph(Relaxed(jobs, file.proof.grain, scale), jobs.precedences, limit).follow(file.proof.steps)


def main(arguments: list[str]) -> int:
    try:
        need(len(arguments) == 1, "usage: python checker.py CERTIFICATE")
        with open(arguments[0], "rb") as stream:
            file = read(stream.read(MOST_BYTES + 1))
        check(file)
    except (Unproved, Unreadable, OSError, MemoryError) as fault:
        print("not valid:" if isinstance(fault, Unproved) else "cannot check:", ascii(str(fault))[1:-1])
        return 1 if isinstance(fault, Unproved) else 2
    cost, bound = (x if x is None else x * Fraction(*file.cost_unit) for x in (file.objective, file.lower_bound))
    print("valid:", "infeasible" if bound is None else f"objective {cost}, lower bound {bound}")
    if file.rules:
        print("The problem had further rules, which the file does not hold. The schedule is not checked against them.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
