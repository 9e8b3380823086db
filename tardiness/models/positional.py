"""The positional model. x_jk is 1 if job j takes place k, and C_k is the end of place k.

At place k, job j ends between e_jk and l_jk. Let d_jk be its due date, moved into that window. L_vk is how long after
d_jk place k ends if its job has the weight v.

    min  Σ w_j max(0, e_jk − d_j) x_jk + Σ v L_vk
    Σ_k x_jk = 1,   Σ_j x_jk = 1
    C_k ≥ C_k−1 + Σ_j p_j x_jk,   Σ_j e_jk x_jk ≤ C_k ≤ Σ_j l_jk x_jk
    Σ_v L_vk ≥ C_k − Σ_j d_jk x_jk,   L_vk ≤ Σ_{j of weight v} (l_jk − d_jk) x_jk

With one weight the last rows are not needed, and there is no big-M. Precedences compare positions. With breaks, each
place chooses a stretch between two of them. A setup is a row for each job and the place after it.
"""

from __future__ import annotations

import numpy as np

from tardiness.models.domain import Domain
from tardiness.models.limits import ordered_pairs
from tardiness.models.linear import Floats
from tardiness.models.milp import Affine, Milp
from tardiness.models.place_windows import place_windows
from tardiness.problem.rules import Quantity
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.timing import earliest_ends, places


class Positional(Milp):
    """The first columns are the pairs of a job and a place, sorted by job. Names count places from 1."""

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem, n = domain.problem, domain.problem.n
        pairs = min(int(np.maximum(domain.last_place - domain.first_place + 1, 0).sum()) + n, n * n)
        timed = len({q.job for row in problem.rows for q, _ in row.terms if q.kind not in ("position", "before")})
        per_pair = 6 + 2 * problem.has(Feature.ALL) + 8 * timed // n + (pairs // n if problem.setup.size else 0)
        return pairs, per_pair * pairs + 3 * n * len(problem.breaks) + 6 * ordered_pairs(domain)

    def _formulate(self) -> int:
        problem, domain, builder, n = self._problem, self.domain, self._builder, self._problem.n
        job, place, self._low, self._high = place_windows(domain, self._pause)
        self._job, self._place, self._numbers = job, place, np.arange(1, n + 1)
        self._first = np.searchsorted(job, np.arange(n + 1))
        certain = problem.w[job] * np.maximum(self._low - problem.d[job], 0)
        self._x = builder.columns("x", len(job), cost=certain, jobs=[job], numbers=[place + 1])
        builder.entries(builder.rows("once", n, lower=1, upper=1, jobs=[np.arange(n)])[job], self._x)
        builder.entries(self._place_rows("filled", 1, 1)[place], self._x)
        self._add_times()
        self._add_tardiness()
        for a, b in (*problem.precedences.tolist(), *domain.derived_precedences().tolist()):
            self._put_before(a, b, Affine((), (), 1))
        if len(problem.breaks):
            self._add_breaks()
        if problem.setup.size:
            self._add_setups()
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
        setup = np.where(place == 0, problem.setup[n, job], domain.least_setup[job]) if problem.setup.size else 0
        chain = self._end_less("chain", problem.p[job] + setup, 0, 0 if domain.gapless else np.inf)
        self._builder.entries(chain[1:], self._end[:-1], -1)
        if domain.reduction is not None or problem.has(Feature.RELEASES | Feature.DEADLINES):
            self._end_less("not_before", self._low, lower=0)
            self._end_less("not_after", self._high, upper=0)

    def _add_tardiness(self) -> None:
        problem, builder = self._problem, self._builder
        self._due = np.clip(problem.d[self._job], self._low, self._high)
        room = self._high - self._due
        open_ = np.flatnonzero(room)
        weights, weight_class = np.unique(problem.w, return_inverse=True)
        keys, member = np.unique(
            self._place[open_] * len(weights) + weight_class[self._job[open_]], return_inverse=True
        )
        place, weight = keys // len(weights), weights[keys % len(weights)]
        most = np.zeros(len(keys), np.int64)
        np.maximum.at(most, member, room[open_])
        numbers = [place + 1] if len(weights) == 1 else [place + 1, weight]
        late = builder.columns("late", len(keys), upper=most, cost=weight, integer=False, numbers=numbers)
        self._late = np.full(len(room), -1)
        self._late[open_] = late[member]
        builder.entries(self._end_less("lateness", self._due, upper=0)[place], late, -1)
        if len(weights) > 1:
            link = builder.rows("weight", len(keys), upper=0, numbers=numbers)
            builder.entries(link, late)
            builder.entries(link[member], open_, -room[open_])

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

    def _add_setups(self) -> None:
        """If job i takes place k − 1, then C_k ≥ C_k−1 + Σ_j (s_ij + p_j) x_jk. The chain has the least setups."""
        problem, builder, least = self._problem, self._builder, self.domain.least_setup
        for k in range(1, problem.n):
            self._pause()
            previous, current = np.flatnonzero(self._place == k - 1), np.flatnonzero(self._place == k)
            i, j = self._job[previous], self._job[current]
            extra = np.where(i[:, None] == j, 0, problem.setup[np.ix_(i, j)] - least[j])
            most = extra.max(axis=1, initial=0)
            rows = builder.rows("setup", len(i), lower=np.where(most, -most, -np.inf), jobs=[i], numbers=[k])
            builder.entries(rows[:, None], self._end[k - 1 : k + 1], (-1, 1))
            builder.entries(rows[:, None], current, -(extra + least[j] + problem.p[j]))
            builder.entries(rows, previous, -most)

    def _define(self, quantity: Quantity, column: int) -> None:
        kind, j, other = quantity
        own = self._x[self._first[j] : self._first[j + 1]]
        low, high, due = int(self.domain.low[j]), int(self.domain.high[j]), int(self._problem.d[j])
        if kind == "position":
            self._equate(quantity, column, own, self._place[own] + 1)
        elif kind == "before":
            self._put_before(j, other, Affine((column,), (1,)))
            self._put_before(other, j, Affine((column,), (-1,), 1))
        elif kind == "end":
            self._define_end(j, column, own)
        elif kind == "is_tardy":
            if low <= due < high:  # otherwise the column's bounds fix it
                end = self._column("end", j)
                self._row("late_if_tardy", [j], [(end, 1), (column, low - due - 1)], lower=low)
                self._row("tardy_if_late", [j], [(end, 1), (column, due - high)], upper=due)
        elif due < high:
            end, tardy = self._column("end", j), self._column("is_tardy", j)
            early = max(due - low, 0)
            self._row("tardiness_at_least", [j], [(column, 1), (end, -1)], lower=-due)
            self._row("tardiness_at_most", [j], [(column, 1), (end, -1), (tardy, early)], upper=early - due)
            self._row("tardiness_if_tardy", [j], [(column, 1), (tardy, due - high)], upper=0)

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
        self._row("at_least_window", [j], [(column, 1), (own, -self._low[own])], lower=0)
        self._row("at_most_window", [j], [(column, 1), (own, -self._high[own])], upper=0)

    def _put_before(self, i: int, j: int, on: Affine) -> None:
        least = int(self._place[self._first[j]] - self._place[self._first[i + 1] - 1])
        if least < 1:
            self._gap_if("order", (i, j), (self._column("position", i), self._column("position", j)), 1, least, on)

    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        chosen = np.flatnonzero(self._place == places(order)[self._job])
        if len(chosen) != len(order):
            raise AssertionError("the schedule has a place that the model leaves out")
        values[chosen], values[self._end] = 1, ends[order]
        late = ends > self._due[chosen]
        values[self._late[chosen[late]]] = (ends - self._due[chosen])[late]
        if len(self._problem.breaks):
            values[self._inside[np.arange(len(order)), np.searchsorted(self._closes, ends[order])]] = 1

    def decode(self, values: Floats) -> tuple[Ints, Ints]:
        place = np.bincount(self._job, self._place * values[self._x])
        order = np.argsort(place, kind="stable")
        if not self.domain.timed:
            return order, earliest_ends(self._problem, order)
        return order, np.rint(values[self._end]).astype(np.int64)[places(order)]
