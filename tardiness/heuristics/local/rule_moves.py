"""Descent under the user's rules. A rule can tie any jobs together, so every move is timed from scratch.

An order is timed as early as it can be. A row that fails then delays one job whose later start would help, and the
order is timed again, for as long as that brings the rows closer to holding. Whatever still fails is priced above any
tardiness. The arithmetic is in floats, which only steer: `Search.offer` checks the rows exactly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.heuristics.local.moves import Floats, Moves
from tardiness.problem.rules import TIME_KINDS
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled

_WORK = 12_000_000  # jobs and terms between two looks at the clock
_FEW_JOBS = 30
_KINDS = ("start", "end", "tardiness", "is_tardy", "position", "before")
_START, _END, _TARDINESS, _IS_TARDY, _POSITION, _BEFORE = range(6)


class _Model(NamedTuple):
    p: Ints
    d: Ints
    w: Floats
    r: Ints
    deadline: Ints
    setup: Ints
    breaks: Ints
    precedences: Ints
    first: Ints  # the terms of row i are first[i]..first[i + 1] - 1
    kind: Ints
    job: Ints
    other: Ints
    factor: Floats
    limit: Floats
    unit: Floats  # by row: the excess that counts as one fault
    suspect: Ints  # by job: whether it is worth moving while the order breaks a constraint
    usual: float  # a usual length of time
    price: float


class _Timing(NamedTuple):
    """By job."""

    end: Ints
    place: Ints
    earliest: Ints


class RuleMoves(Moves):
    """Insertions and swaps of single jobs."""

    def __init__(self, problem: Scaled) -> None:
        super().__init__(problem)
        usual = float(problem.p.mean()) + 1
        rows = [(row, sign) for row in problem.rows for sign in ((1, -1) if row.equality else (1,))]
        terms = [(_KINDS.index(q.kind), q.job, q.other) for row, _ in rows for q, _ in row.terms]
        kind, job, other = (column.copy() for column in np.array(terms, np.int64).reshape(-1, 3).T)
        units = [
            max((abs(value) * (usual if q.kind in TIME_KINDS else 1) for q, value in row.terms), default=1)
            for row, _ in rows
        ]
        suspect = ((problem.deadline < problem.horizon) | (problem.n <= _FEW_JOBS)).astype(np.int64)
        suspect[np.concatenate((job, other, problem.precedences.ravel()))] = 1
        self._model = _Model(
            *(problem.p, problem.d, problem.w.astype(np.float64), problem.r),
            *(problem.deadline, problem.setup, problem.breaks, problem.precedences),
            first=np.cumsum([0, *(len(row.terms) for row, _ in rows)], dtype=np.int64),
            kind=kind,
            job=job,
            other=other,
            factor=np.array([sign * value for row, sign in rows for _, value in row.terms], np.float64),
            limit=np.array([sign * row.limit for row, sign in rows], np.float64),
            unit=np.array(units, np.float64),
            suspect=suspect,
            usual=usual,
            price=self.price,
        )
        self._timing = _Timing(*np.zeros((3, problem.n), np.int64))
        self._orders = np.zeros((2, problem.n), np.int64)
        self.widest = min(problem.n, max(_WORK // (8 * (problem.n + len(terms))), 1))

    def step(self, order: Ints, examined: Ints, reach: int) -> tuple[float, int, bool]:
        return _descend(self._model, self._timing, order, self._orders, examined, reach, _WORK)

    def ends(self, order: Ints) -> Ints:
        _descend(self._model, self._timing, order, self._orders, np.zeros(len(order) + 1, np.int64), 0, 0)
        return self._timing.end


@helper
def _excess(model: _Model, timing: _Timing, row: int) -> float:
    """How far a row is from holding, in its unit. If a delay would help, the latest such job is given one."""
    end, place, earliest = timing
    excess, chosen, nearest = -model.limit[row], -1, np.inf
    for term in range(model.first[row], model.first[row + 1]):
        kind, j, factor = model.kind[term], model.job[term], model.factor[term]
        late = max(end[j] - model.d[j], 0)
        if kind <= _END:
            value = end[j] if kind == _END else end[j] - model.p[j]
        elif kind <= _IS_TARDY:
            value = late if kind == _TARDINESS else min(late, 1)
        else:
            value = place[j] + 1 if kind == _POSITION else np.int64(place[j] < place[model.other[term]])
        excess += factor * value
        if kind == _IS_TARDY and late:
            nearest = min(nearest, late)
        elif kind <= _IS_TARDY and factor < 0 and (chosen < 0 or place[j] > place[model.job[chosen]]):
            chosen = term
    if excess <= 0:
        return 0.0
    if chosen >= 0:
        kind, j = model.kind[chosen], model.job[chosen]
        wait = 1.0 if kind == _IS_TARDY else min(np.ceil(excess / -model.factor[chosen]), model.deadline[j] + 1.0)
        wanted = (end[j] if kind <= _END else max(end[j], model.d[j])) + np.int64(wait)
        earliest[j] = max(earliest[j], min(wanted, model.deadline[j]) - model.p[j])
    # A count of late jobs has no slope of its own, so a job that is nearly on time counts for a little less.
    return excess / model.unit[row] * (1 - 0.5 / len(end) * model.usual / (model.usual + nearest))


@helper
def _value(model: _Model, timing: _Timing, order: Ints, target: float) -> tuple[float, int]:
    """The priced cost of an order, or any value of `target` or more if it is no less; and the work done."""
    end, place, earliest = timing
    n, crossed, work = len(order), 0.0, len(model.precedences)
    for k in range(n):
        place[order[k]], earliest[k] = k, model.r[k]
    for arc in range(len(model.precedences)):
        crossed += max(place[model.precedences[arc, 0]] - place[model.precedences[arc, 1]] + 1, 0)
    least, setbacks = np.inf, 0
    for _ in range(2 * len(model.kind) + 8):
        time, previous, pause, cost, faults = 0, n, 0, 0.0, crossed
        for k in range(n):
            j = order[k]
            time = max(time + (model.setup[previous, j] if len(model.setup) else 0), earliest[j])
            while pause < len(model.breaks) and model.breaks[pause, 0] < time + model.p[j]:
                time = max(time, model.breaks[pause, 1])
                pause += 1
            time += model.p[j]
            end[j], previous = time, j
            cost += model.w[j] * max(time - model.d[j], 0)
            if time > model.deadline[j]:
                faults += (time - model.deadline[j]) / model.usual
        work += 2 * n + pause
        if cost >= target or (faults and model.price >= target):  # delays only add to both
            return min(least, max(cost, target)), work
        for row in range(len(model.limit)):
            faults += _excess(model, timing, row)
        work += 2 * len(model.kind)
        value = cost + model.price * (1 + n * faults) if faults else cost
        setbacks += value >= least
        least = min(least, value)
        if not faults or setbacks > 1:
            break
    return least, work


@kernel
def _descend(
    model: _Model, timing: _Timing, order: Ints, orders: Ints, examined: Ints, reach: int, budget: int
) -> tuple[float, int, bool]:
    """The job at `at` of `base` goes to `to`, or swaps with the job there. The first move only values the order."""
    base, trial = orders[0], orders[1]
    n, work, clean, at = len(order), 0, 0, examined[len(order)]
    current, to, swap, last, context = np.inf, at, True, at, -1
    for k in range(n):
        base[k] = order[k]
    while True:
        for k in range(n):
            between = not swap and min(at, to) <= k <= max(at, to)
            trial[k] = base[at if k == to else to if swap and k == at else k + (1 if at < to else -1) * between]
        target = current * (1 - 1e-12) - 0.5
        value, spent = _value(model, timing, trial, target)
        work += spent
        if value < target:
            for k in range(n):
                order[k] = trial[k]
            current, clean = value, 0
        if work >= budget or current == 0:
            examined[n] = at
            return current, work >> 2, current == 0
        if not swap or to < last:
            to, swap = to + swap, not swap
            continue
        if clean:
            examined[order[at]] = context
        while True:
            if clean >= n:
                return current, work >> 2, True
            at, clean = (at + 1) % n, clean + 1
            context = (order[at - 1] if at else n) * (n + 1) + (order[at + 1] if at + 1 < n else n)
            if examined[order[at]] != context and (current < model.price or model.suspect[order[at]]):
                break
        for k in range(n):
            base[k] = order[k]
        to, swap, last = max(at - reach, 0), False, min(at + reach, n - 1)
