"""The time-indexed model, as a flow. x_jt is 1 if job j ends at t, and y_t if the machine idles after t.

    min  Σ c_j(t) x_jt
    Σ_t x_jt = 1                                            for each job j
    Σ_j x_j,t+p_j + y_t − Σ_j x_jt − y_t−1 = 1, 0 or −1     at time 0, in between, and at the horizon

There are columns only where a job may end. Where it is small enough, the flow runs through a richer graph (see
`flow`), which keeps the gaps and knows neighbours and positions. Otherwise each job chooses a successor, and a position
counts the jobs before; both compare the ends E_j = Σ_t t x_jt, as precedences and `before` always do.

A job of no length is a loop, which the flow does not see, so a row of its own ties it to a moment that the flow
visits; such jobs at one moment are ordered by a rank.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tardiness.models.domain import Domain, order_by_time
from tardiness.models.flow import LINK, Flow, LeftOutError, flow_for
from tardiness.models.limits import ordered_pairs
from tardiness.models.linear import Floats
from tardiness.models.milp import ALWAYS, Affine, Milp, Options, when
from tardiness.models.quantities import at_ends, of_job
from tardiness.problem.rules import ORDER_KINDS, Quantity
from tardiness.search.scaled import Ints
from tardiness.search.timing import places

_MOST_FOR_SIMPLEX = 3_000
_MOST_ARCS = 50_000  # past this, the first LP of a richer graph takes too long to be of use


class TimeIndexed(Milp):
    """The first columns are the pairs of a job and an end."""

    def __init__(self, domain: Domain, pause: Callable[[], None], flow: Flow | None = None) -> None:
        self._flow = flow or flow_for(domain, _MOST_ARCS)
        self._ranks: dict[int, int] = {}
        self._follows: Ints | None = None
        super().__init__(domain, pause)

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem = domain.problem
        per_node = 4 if problem.conditions or domain.has_gaps or len(problem.precedences) or not problem.p.all() else 3
        idle = 0 if domain.gapless else 2 * min(problem.horizon, 2 * domain.nodes)
        pairs = 5 * problem.n**2 * domain.has_gaps + 8 * ordered_pairs(domain)
        return domain.nodes, per_node * domain.nodes + idle + pairs

    def _formulate(self) -> int:
        self._pause()
        self._add_flow()
        self._pause()
        for a, b in self._problem.precedences.tolist():
            self._put_before(a, b, ALWAYS)
        if self.domain.has_gaps and not self._flow.keeps_gaps:
            self._add_successors()
        self.interior_point = len(self._flow.tail) > _MOST_FOR_SIMPLEX
        return len(self._flow.runs)

    def _add_flow(self) -> None:
        """Once every x is whole, one path is left, so the other arcs need not be whole."""
        builder, flow, runs, n = self._builder, self._flow, self._flow.runs, self._problem.n
        cost = self._problem.cost(runs.job, runs.end)
        x = builder.columns("x", len(runs), cost=cost, jobs=[runs.job], numbers=[runs.end])
        builder.entries(builder.rows("once", n, lower=1, upper=1, jobs=[np.arange(n)])[runs.job], x)
        if not flow.has_copies:
            name, times = "link" if flow.keeps_gaps else "idle", flow.time[flow.tail[len(x) :]]
            arcs = np.append(x, builder.columns(name, len(times), integer=False, numbers=[times]))
        else:
            arcs = builder.columns("arc", len(flow.run), integer=False, numbers=[flow.time[flow.head]])
            copies = builder.rows("some_arc", len(x), lower=0, upper=0, jobs=[runs.job], numbers=[runs.end])
            builder.entries(copies, x, -1)
            builder.entries(copies[flow.run[flow.run != LINK]], arcs[flow.run != LINK])
        self._arcs, supply = arcs, np.zeros(len(flow.time))
        np.add.at(supply, [0, -1], [1, -1])
        balance = builder.rows("flow", len(supply), lower=supply, upper=supply, numbers=[flow.time])
        builder.entries(balance[flow.tail], arcs, 1)
        builder.entries(balance[flow.head], arcs, -1)

        # The flow visits the first moment anyway. Any other has room for loops only if something enters it.
        is_loop = flow.tail == flow.head
        if len(loops := np.flatnonzero(is_loop & (flow.head > 0))):
            room = np.bincount(flow.head[loops], minlength=len(supply))
            visit = builder.rows("visit", len(supply), upper=np.where(room, 0, np.inf), numbers=[flow.time])
            builder.entries(visit[flow.head[loops]], arcs[loops], 1)
            builder.entries(visit[flow.head[~is_loop]], arcs[~is_loop], -room[flow.head[~is_loop]])

    def _add_successors(self) -> None:
        """Job n stands for the machine before the first job. Times rule out cycles, or else ranks do."""
        builder, problem, domain, n = self._builder, self._problem, self.domain, self._problem.n
        possible, jobs = domain.neighbours[:, :n], np.arange(n)
        end = np.array([self._column("end", j) for j in range(n)])
        (i, j), first = np.nonzero(possible[:n]), np.flatnonzero(possible[n])
        follows = builder.columns("next", len(i), jobs=[i, j])
        opens = builder.columns("first", len(first), jobs=[first])
        self._follows = np.full((n + 1, n), -1)
        self._follows[possible] = np.concatenate((follows, opens))

        entered = builder.rows("one_before", n, lower=1, upper=1, jobs=[jobs])
        builder.entries(entered[j], follows)
        builder.entries(entered[first], opens)
        builder.entries(builder.rows("one_after", n, upper=1, jobs=[jobs])[i], follows)
        self._row("one_first", [], [(opens, 1)], 1, 1)

        # A job ends no sooner than its predecessor's earliest end allows. This is all that the first job needs.
        ready = builder.rows("ready", n, lower=0, jobs=[jobs])
        gap = problem.gap(i, j) + problem.p[j]
        builder.entries(ready, end)
        builder.entries(ready[j], follows, -(domain.low[i] + gap))
        builder.entries(ready[first], opens, -(problem.gap(n, jobs) + problem.p)[first])

        least = np.minimum(domain.low[j] - domain.high[i], gap)
        setup = builder.rows("setup", len(i), lower=np.where(least < gap, least, -np.inf), jobs=[i, j])
        builder.entries(setup, end[j], 1)
        builder.entries(setup, end[i], -1)
        builder.entries(setup, follows, least - gap)
        for arc in np.flatnonzero((gap == 0) & (problem.p[i] == 0)).tolist():
            self._rank_before(int(i[arc]), int(j[arc]), when(follows[arc]))

    def _options(self, quantity: Quantity) -> Options | None:
        (kind, j, _), flow = quantity, self._flow
        if kind not in ORDER_KINDS:
            own = flow.runs.of(j)
            return Options(own, at_ends(self._problem, kind, j, flow.runs.end[own]))
        if kind != "position" or flow.place is None:
            return None
        own = np.flatnonzero((flow.run != LINK) & (flow.runs.job[flow.run] == j))
        return Options(self._arcs[own], flow.place[own] + 1) if len(own) else None

    def _steps(self, i: int, j: int) -> Ints | None:
        if self._follows is not None:
            return self._follows[i, j : j + 1][self._follows[i, j : j + 1] >= 0]
        if (step := self._flow.step) is not None and self.domain.is_alone(i) and self.domain.is_alone(j):
            return self._arcs[(step[0] == i) & (step[1] == j)]
        return None

    def _define(self, quantity: Quantity, column: int) -> None:
        """A position counts the jobs before. Only a pair that can go either way needs a column."""
        domain, j, jobs = self.domain, quantity.job, np.arange(self._problem.n)
        earlier, later = domain.can_precede(jobs, j), domain.can_precede(j, jobs)
        certain = ~later & (jobs != j)
        for i in np.flatnonzero(certain & domain.fits_before(j, jobs)).tolist():
            self._put_before(i, j, ALWAYS)
        for i in np.flatnonzero(~earlier & domain.fits_before(jobs, j)).tolist():
            self._put_before(j, i, ALWAYS)
        others = np.flatnonzero(earlier & later)
        before = np.array([self._column("before", min(i, j), max(i, j)) for i in others.tolist()], np.int64)
        signs = np.where(others < j, 1, -1)  # a later job's column says that j is before it
        certain[j] = certain[others[others > j]] = True
        self._row("define_position", [j], [(column, 1), (before, -signs)], certain.sum(), certain.sum())
        # Implied, but it tightens the relaxation: the idle time before j is no more than the horizon has room for.
        length = self._problem.p + domain.least_setup
        work, spare = int(length[certain].sum()), int(self._problem.horizon - length.sum())
        end = self._column("end", j)
        self._row("work_before", [j], [(end, 1), (before, -signs * length[others])], work, work + max(spare, 0))

    def _put_before(self, i: int, j: int, on: Affine) -> None:
        p = self._problem.p
        distance = int(p[j] + self.domain.least_setup[j])
        self._require("order", (i, j), ((of_job("end", i), 1), (of_job("end", j), -1)), -distance, on)
        if not p[i] and not p[j]:
            self._rank_before(i, j, on)

    def _rank_before(self, i: int, j: int, on: Affine) -> None:
        self._pause()
        n = self._problem.n
        for job in (i, j):
            if job not in self._ranks:
                self._ranks[job] = int(self._builder.columns("rank", 1, upper=n - 1, integer=False, jobs=[job])[0])
        terms = [((self._ranks[i], self._ranks[j]), (1, -1)), (on.columns, [n * value for value in on.coefficients])]
        self._row("rank_order", (i, j), terms, upper=n - 1 - n * on.constant)

    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        runs = self._flow.runs
        values[self._arcs[self._flow.path(ends)]] = 1
        values[np.flatnonzero(runs.end == ends[runs.job])] = 1
        values[list(self._ranks.values())] = places(order)[list(self._ranks)]
        if self._follows is not None:
            if ((steps := self._follows[np.append(self._problem.n, order[:-1]), order]) < 0).any():
                raise LeftOutError("the schedule has neighbours that the model leaves out")
            values[steps] = 1

    def decode(self, values: Floats) -> tuple[Ints, Ints]:
        runs, n = self._flow.runs, self._problem.n
        ends = np.array([runs.end[own][np.argmax(values[own])] for own in map(runs.of, range(n))])
        ranks = np.zeros(n)
        ranks[list(self._ranks)] = values[list(self._ranks.values())]
        return order_by_time(self._problem, ends, ranks), ends
