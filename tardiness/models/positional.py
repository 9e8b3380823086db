"""The positional model. x_jk is 1 if job j takes place k, and C_k is the end of place k.

At place k, job j ends between e_jk and l_jk. Let d_jk be its due date, moved into that window. L_vk is how long after
d_jk place k ends if its job has the weight v.

    min  Σ w_j max(0, e_jk − d_j) x_jk + Σ v L_vk
    Σ_k x_jk = 1,   Σ_j x_jk = 1
    C_k ≥ C_k−1 + Σ_j p_j x_jk,   Σ_j e_jk x_jk ≤ C_k ≤ Σ_j l_jk x_jk
    Σ_v L_vk ≥ C_k − Σ_j d_jk x_jk,   L_vk ≤ Σ_{j of weight v} (l_jk − d_jk) x_jk

With one weight the last rows are not needed, and there is no big-M. Earliness is the mirror image, and a penalty is
the same with a binary L. Precedences compare positions. With breaks, each place chooses a stretch between two of them.
With gaps, one unit flows from the group of each place's job to that of the next, and its gap is added to C_k. Where
that flow would be large, a weaker row says so for each job and place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.models.domain import Domain
from tardiness.models.flow import LeftOutError
from tardiness.models.limits import ordered_pairs
from tardiness.models.linear import Floats
from tardiness.models.milp import ALWAYS, Affine, Milp, Options, when
from tardiness.models.place_windows import place_windows
from tardiness.models.quantities import asked_for, at_ends, cost_weights, of_job
from tardiness.problem.rules import TIME_KINDS, Quantity
from tardiness.search.scaled import Ints
from tardiness.search.timing import earliest_ends, places

_MOST_STEPS = 500_000
_COST_NAMES = {"tardiness": "late", "earliness": "too_soon", "is_tardy": "fined"}


class _Part(NamedTuple):
    """A part of the cost. For each x: what is certain of its quantity, and the column that holds the rest."""

    kind: str
    certain: Ints
    column: Ints


class Positional(Milp):
    """The first columns are the pairs of a job and a place, sorted by job. Names count places from 1."""

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem, n = domain.problem, domain.problem.n
        pairs = _count_pairs(domain)
        timed = len({quantity.job for quantity in asked_for(problem, *TIME_KINDS, "is_tardy")})
        parts = sum(bool(weights.any()) for weights in cost_weights(problem).values())
        per_pair = 4 + 2 * parts + 2 * bool(problem.features) + 8 * timed // n
        steps = 3 * _count_steps(domain) if _wants_steps(domain) else pairs * (pairs // n) * domain.has_gaps
        return pairs, per_pair * pairs + steps + 3 * n * len(problem.breaks) + 6 * ordered_pairs(domain)

    def _formulate(self) -> int:
        problem, domain, builder, n = self._problem, self.domain, self._builder, self._problem.n
        job, place, self._low, self._high = place_windows(domain, self._pause)
        self._job, self._place, self._numbers = job, place, np.arange(1, n + 1)
        self._first = np.searchsorted(job, np.arange(n + 1))
        self._x = builder.columns("x", len(job), jobs=[job], numbers=[place + 1])
        builder.entries(builder.rows("once", n, lower=1, upper=1, jobs=[np.arange(n)])[job], self._x)
        builder.entries(self._place_rows("filled", 1, 1)[place], self._x)
        self._add_times()
        self._parts = [
            self._add_cost(kind, weights) for kind, weights in cost_weights(problem).items() if weights.any()
        ]
        for a, b in problem.precedences.tolist():
            self._put_before(a, b, ALWAYS)
        for a, b in domain.derived_precedences().tolist():
            self._put_before(a, b, ALWAYS, clashes=False)
        if len(problem.breaks):
            self._add_breaks()
        self._step: Ints | None = None
        if _wants_steps(domain):
            self._add_steps()
        elif domain.has_gaps:
            self._add_gap_rows()
        return len(job)

    def _place_rows(self, name: str, lower: float = -np.inf, upper: float = np.inf) -> Ints:
        return self._builder.rows(name, self._problem.n, lower=lower, upper=upper, numbers=[self._numbers])

    def _end_less(self, name: str, times: Ints, lower: float = -np.inf, upper: float = np.inf) -> Ints:
        """A row for each place: its end, less the time given for its job."""
        rows = self._place_rows(name, lower, upper)
        self._builder.entries(rows, self._end)
        self._builder.entries(rows[self._place], self._x, -times)
        return rows

    def _add_times(self) -> None:
        problem, domain, job, place, n = self._problem, self.domain, self._job, self._place, self._problem.n
        self._soonest, self._latest = np.full(n, problem.horizon), np.zeros(n, np.int64)
        np.minimum.at(self._soonest, place, self._low)
        np.maximum.at(self._latest, place, self._high)
        self._latest = np.maximum(self._latest, self._soonest)
        self._end = self._builder.columns(
            "place_end", n, lower=self._soonest, upper=self._latest, integer=domain.timed, numbers=[self._numbers]
        )
        length = problem.p[job] + np.where(
            place == 0, problem.gap(n, job), 0 if _wants_steps(domain) else domain.least_setup[job]
        )
        self._chain = self._end_less("chain", length, 0, 0 if domain.gapless else np.inf)
        self._builder.entries(self._chain[1:], self._end[:-1], -1)
        if domain.has_windows:
            self._end_less("not_before", self._low, lower=0)
            self._end_less("not_after", self._high, upper=0)

    def _add_cost(self, kind: str, weights: Ints) -> _Part:
        problem, builder, job, name = self._problem, self._builder, self._job, _COST_NAMES[kind]
        sign, binary = -1 if kind == "earliness" else 1, kind == "is_tardy"
        best, worst = (self._low, self._high)[::sign]
        certain = at_ends(problem, kind, job, best)
        builder.costs(self._x, weights[job] * certain)
        rest = (at_ends(problem, kind, job, worst) - certain) * (weights[job] > 0)
        turn = np.clip((problem.d if sign > 0 else problem.due_from)[job], self._low, self._high)
        edge, open_ = np.where(rest, turn, worst), np.flatnonzero(rest)

        values, value = np.unique(weights[job[open_]], return_inverse=True)
        keys, member = np.unique(self._place[open_] * len(values) + value, return_inverse=True)
        place, value = np.divmod(keys, max(len(values), 1))
        most = np.zeros(len(keys), np.int64)
        np.maximum.at(most, member, abs(worst - edge)[open_])
        numbers = [place + 1] if len(values) == 1 else [place + 1, values[value]]
        upper, reach = (1, most) if binary else (most, 1)
        columns = builder.columns(name, len(keys), upper=upper, cost=values[value], integer=binary, numbers=numbers)
        rows = self._end_less(f"{name}_by", edge, *((-np.inf, 0) if sign > 0 else (0, np.inf)))
        builder.entries(rows[place], columns, -sign * reach)
        if len(values) > 1 or binary:
            link = builder.rows(f"{name}_weight", len(keys), upper=0, numbers=numbers)
            builder.entries(link, columns)
            builder.entries(link[member], open_, -rest[open_])
        column = np.full(len(job), -1)
        column[open_] = columns[member]
        return _Part(kind, certain, column)

    def _add_breaks(self) -> None:
        problem, builder, n = self._problem, self._builder, self._problem.n
        opens, self._closes = np.append(0, problem.breaks[:, 1]), np.append(problem.breaks[:, 0], problem.horizon)
        place, stretch = np.divmod(np.arange(n * len(opens)), len(opens))
        possible = (opens[stretch] <= self._latest[place]) & (self._closes[stretch] >= self._soonest[place])
        inside = builder.columns("stretch", len(place), upper=possible, numbers=[place + 1, stretch + 1])
        self._inside = inside.reshape(n, -1)
        builder.entries(self._place_rows("one_stretch", 1, 1)[place], inside)
        builder.entries(self._end_less("after_break", problem.p[self._job], lower=0)[place], inside, -opens[stretch])
        closing = self._end_less("before_break", np.zeros_like(self._job), upper=0)
        builder.entries(closing[place], inside, -np.minimum(self._closes[stretch], self._latest[place]))

    def _add_steps(self) -> None:
        """A column for each place but the last, each group that can take it, and each that can take the next."""
        builder, group, n = self._builder, self.domain.group, self._problem.n
        possible, member = self.domain.group_steps()
        present = np.zeros((n, len(member)), bool)
        present[self._place, group[self._job]] = True
        steps = [np.empty((3, 0), np.int64)]
        for k in range(n - 1):
            self._pause()
            before, after = np.nonzero(possible & present[k][:, None] & present[k + 1])
            steps.append(np.array([np.full(len(before), k), before, after]))
        place, before, after = self._step = np.hstack(steps)
        first, second = member[before], member[after]
        self._step_columns = builder.columns(
            "next", len(place), integer=False, jobs=[first, second], numbers=[place + 1]
        )
        builder.entries(self._chain[place + 1], self._step_columns, -self._problem.gap(first, second))
        (at, own), number = np.nonzero(present), np.cumsum(present).reshape(present.shape) - 1
        for name, side, shift, edge in (("leaves", before, 0, n - 1), ("comes", after, 1, 0)):
            limit = np.where(at == edge, np.inf, 0)
            rows = builder.rows(name, len(at), lower=-limit, upper=limit, jobs=[member[own]], numbers=[at + 1])
            builder.entries(rows[number[self._place, group[self._job]]], self._x, -1)
            builder.entries(rows[number[place + shift, side]], self._step_columns)

    def _add_gap_rows(self) -> None:
        """If job i takes place k − 1, then C_k ≥ C_k−1 + Σ_j (s_ij + p_j) x_jk. The chain has the least gaps."""
        problem, builder, least = self._problem, self._builder, self.domain.least_setup
        for k in range(1, problem.n):
            self._pause()
            previous, current = np.flatnonzero(self._place == k - 1), np.flatnonzero(self._place == k)
            i, j = self._job[previous], self._job[current]
            extra = np.where(i[:, None] == j, 0, problem.gap(i[:, None], j) - least[j])
            most = extra.max(axis=1, initial=0)
            rows = builder.rows("setup", len(i), lower=np.where(most, -most, -np.inf), jobs=[i], numbers=[k])
            builder.entries(rows[:, None], self._end[k - 1 : k + 1], (-1, 1))
            builder.entries(rows[:, None], current, -(extra + least[j] + problem.p[j]))
            builder.entries(rows, previous, -most)

    def _own(self, j: int) -> Ints:
        return self._x[self._first[j] : self._first[j + 1]]

    def _options(self, quantity: Quantity) -> Options | None:
        own = self._own(quantity.job)
        return Options(own, self._place[own] + 1) if quantity.kind == "position" else None

    def _steps(self, i: int, j: int) -> Ints | None:
        domain = self.domain
        if self._step is None or not (domain.is_alone(i) and domain.is_alone(j)):
            return None
        return self._step_columns[(self._step[1] == domain.group[i]) & (self._step[2] == domain.group[j])]

    def _define(self, quantity: Quantity, column: int) -> None:
        (kind, j, _), problem, own = quantity, self._problem, self._own(quantity.job)
        edges = np.sort([at_ends(problem, kind, j, edge[own]) for edge in (self._low, self._high)], axis=0)
        self._row(f"least_{kind}", [j], [(column, 1), (own, -edges[0])], lower=0)
        self._row(f"most_{kind}", [j], [(column, 1), (own, -edges[1])], upper=0)
        if kind == "end":
            self._define_end(j, column, own)
            return
        # A job is late or early by sign · (end − turn), if that is above 0.
        sign, turn = (1, int(problem.d[j])) if kind in ("tardiness", "is_tardy") else (-1, int(problem.due_from[j]))
        end, name = of_job("end", j), f"define_{kind}"
        if kind.startswith("is_"):
            self._require(name, [j], ((end, -sign),), -sign * turn - 1, when(column))
            self._require(name, [j], ((end, sign),), sign * turn, when(column, 0))
        else:
            is_so = self._column("is_tardy" if sign > 0 else "is_early", j)
            self._require(name, [j], ((end, sign), (quantity, -1)), sign * turn)
            self._require(name, [j], ((end, -sign), (quantity, 1)), -sign * turn, when(is_so))
            self._require(name, [j], ((quantity, 1),), 0, when(is_so, 0))

    def _define_end(self, j: int, column: int, own: Ints) -> None:
        """The job's end is that of the place that it takes."""
        builder, place = self._builder, self._place[own]
        above = np.maximum(self.domain.high[j] - self._soonest[place], 0)
        below = np.maximum(self._latest[place] - self.domain.low[j], 0)
        for name, sign, slack in (("at_most_place", 1, above), ("at_least_place", -1, below)):
            rows = builder.rows(name, len(own), upper=slack, jobs=[j], numbers=[place + 1])
            builder.entries(rows, column, sign)
            builder.entries(rows, self._end[place], -sign)
            builder.entries(rows, own, slack)

    def _put_before(self, i: int, j: int, on: Affine, *, clashes: bool = True) -> None:
        terms = (of_job("position", i), 1), (of_job("position", j), -1)
        self._require("order", (i, j), terms, -1, on, clashes=clashes)

    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        chosen = np.flatnonzero(self._place == places(order)[self._job])
        if len(chosen) != len(order) or (ends < self._low[chosen]).any() or (ends > self._high[chosen]).any():
            raise LeftOutError("the schedule has a place or an end that the model leaves out")
        values[chosen], values[self._end] = 1, ends[order]
        for kind, certain, column in self._parts:
            rest, held = at_ends(self._problem, kind, slice(None), ends) - certain[chosen], column[chosen] >= 0
            values[column[chosen][held]] = rest[held]
        if len(self._problem.breaks):
            values[self._inside[np.arange(len(order)), np.searchsorted(self._closes, ends[order])]] = 1
        if self._step is not None:
            (place, before, after), group = self._step, self.domain.group[order]
            values[self._step_columns] = (group[place] == before) & (group[place + 1] == after)

    def decode(self, values: Floats) -> tuple[Ints, Ints]:
        place = np.bincount(self._job, self._place * values[self._x])
        order = np.argsort(place, kind="stable")
        if not self.domain.timed:
            return order, earliest_ends(self._problem, order)
        return order, np.rint(values[self._end]).astype(np.int64)[places(order)]


def _count_pairs(domain: Domain) -> int:
    n = domain.problem.n
    return min(int(np.maximum(domain.last_place - domain.first_place + 1, 0).sum()) + n, n * n)


def _count_steps(domain: Domain) -> int:
    n = domain.problem.n
    return n * min(int(domain.group[n]), _count_pairs(domain) // n + 1) ** 2


def _wants_steps(domain: Domain) -> bool:
    """Without the presolve the flow must not multiply the columns, or small models would outgrow the free licences."""
    most = _MOST_STEPS if domain.reduction else 2 * _count_pairs(domain)
    return (domain.has_gaps and _count_steps(domain) <= most) or bool(asked_for(domain.problem, "directly_before"))
