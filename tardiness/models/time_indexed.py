"""The time-indexed model, as a flow. x_jt is 1 if job j ends at t, and y_t if the machine idles after t.

    min  Σ w_j max(0, t − d_j) x_jt
    Σ_t x_jt = 1                                            for each job j
    Σ_j x_j,t+p_j + y_t − Σ_j x_jt − y_t−1 = 1, 0 or −1     at time 0, in between, and at the horizon

Release dates, deadlines and breaks delete columns. A job of no length is a loop, which the flow does not see, so
a row of its own ties it to a moment that the flow visits; such jobs at one moment are ordered by a rank.
Precedences, `before` and setups compare the ends E_j = Σ_t t x_jt. Setups choose a successor for each job.
"""

from __future__ import annotations

import numpy as np

from tardiness.models.domain import Domain, order_by_time
from tardiness.models.limits import ordered_pairs
from tardiness.models.linear import Floats
from tardiness.models.milp import Affine, Milp
from tardiness.models.network import Network
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints
from tardiness.search.timing import places

_ALWAYS = Affine((), (), 1)
_MOST_FOR_SIMPLEX = 3_000


class TimeIndexed(Milp):
    """The first columns are the network's arcs."""

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem = domain.problem
        per_node = 4 if problem.rows or problem.setup.size or len(problem.precedences) or not problem.p.all() else 3
        idle = 0 if domain.gapless else 2 * min(problem.horizon, 2 * domain.nodes)
        return domain.nodes, per_node * domain.nodes + idle + 5 * problem.setup.size + 8 * ordered_pairs(domain)

    def _formulate(self) -> int:
        problem = self._problem
        self._network = Network(self.domain)
        self._ranks: dict[int, int] = {}
        self._pause()
        self._add_flow()
        self._pause()
        for a, b in problem.precedences.tolist():
            self._put_before(a, b, _ALWAYS)
        if problem.setup.size:
            self._add_successors()
        self.interior_point = len(self._network.job) > _MOST_FOR_SIMPLEX
        return len(self._network.job)

    def _add_flow(self) -> None:
        builder, network, n = self._builder, self._network, self._problem.n
        job, moments, gaps = network.job, network.moments, network.idle_arcs
        x = builder.columns("x", len(job), cost=network.cost, jobs=[job], numbers=[network.end])
        self._idle = builder.columns("idle", gaps, integer=False, numbers=[moments[:gaps]])
        builder.entries(builder.rows("once", n, lower=1, upper=1, jobs=[np.arange(n)])[job], x)
        flow = builder.rows("flow", len(moments), lower=network.supply, upper=network.supply, numbers=[moments])
        builder.entries(flow[network.tail], x, 1)
        builder.entries(flow[network.head], x, -1)
        builder.entries(flow[:gaps], self._idle, 1)
        builder.entries(flow[1 : gaps + 1], self._idle, -1)

        # The flow visits the first moment anyway. Any other has room for loops only if something enters it.
        is_loop = network.tail == network.head
        loops = np.flatnonzero(is_loop & (network.head > 0))
        if len(loops):
            room = np.bincount(network.head[loops], minlength=len(moments))
            visit = builder.rows("visit", len(moments), upper=np.where(room, 0, np.inf), numbers=[moments])
            builder.entries(visit[network.head[loops]], loops, 1)
            builder.entries(visit[network.head[~is_loop]], x[~is_loop], -room[network.head[~is_loop]])
            builder.entries(visit[1 : gaps + 1], self._idle, -room[1 : gaps + 1])

    def _add_successors(self) -> None:
        """Job n stands for the machine before the first job. Times rule out cycles, or else ranks do."""
        builder, problem, domain, n = self._builder, self._problem, self.domain, self._problem.n
        possible, jobs = domain.successors(), np.arange(n)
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
        gap = problem.setup[i, j] + problem.p[j]
        builder.entries(ready, end)
        builder.entries(ready[j], follows, -(domain.low[i] + gap))
        builder.entries(ready[first], opens, -(problem.setup[n] + problem.p)[first])

        least = np.minimum(domain.low[j] - domain.high[i], gap)
        setup = builder.rows("setup", len(i), lower=np.where(least < gap, least, -np.inf), jobs=[i, j])
        builder.entries(setup, end[j], 1)
        builder.entries(setup, end[i], -1)
        builder.entries(setup, follows, least - gap)
        for arc in np.flatnonzero((gap == 0) & (problem.p[i] == 0)).tolist():
            self._rank_before(int(i[arc]), int(j[arc]), Affine((follows[arc],), (1,)))

    def _define(self, quantity: Quantity, column: int) -> None:
        kind, j, other = quantity
        if kind == "before":
            self._put_before(j, other, Affine((column,), (1,)))
            self._put_before(other, j, Affine((column,), (-1,), 1))
        elif kind == "position":
            self._define_position(j, column)
        else:
            arcs = self._network.arcs(j)
            ends = self._network.end[arcs]
            delays = np.maximum(ends - self._problem.d[j], 0)
            values = {"end": ends, "tardiness": delays, "is_tardy": np.sign(delays)}[kind]
            self._equate(quantity, column, np.arange(arcs.start, arcs.stop), values)

    def _define_position(self, j: int, column: int) -> None:
        p, others = self._problem.p, np.delete(np.arange(self._problem.n), j)
        before = np.array([self._column("before", min(i, j), max(i, j)) for i in others.tolist()], np.int64)
        signs, later = np.where(others < j, 1, -1), others[j:]  # a later job's column says that j is before it
        self._row("define_position", [j], [(column, 1), (before, -signs)], 1 + len(later), 1 + len(later))
        # Implied, but it tightens the relaxation: the idle time before j is no more than the horizon has room for.
        work, spare = int(p[j] + p[later].sum()), int(self._problem.horizon - p.sum())
        self._row("work_before", [j], [(self._column("end", j), 1), (before, -signs * p[others])], work, work + spare)

    def _put_before(self, i: int, j: int, on: Affine) -> None:
        p, least = self._problem.p, int(self.domain.low[j] - self.domain.high[i])
        self._gap_if("order", (i, j), (self._column("end", i), self._column("end", j)), int(p[j]), least, on)
        if not p[i] and not p[j]:
            self._rank_before(i, j, on)

    def _rank_before(self, i: int, j: int, on: Affine) -> None:
        self._pause()
        last = self._problem.n - 1
        for job in (i, j):
            if job not in self._ranks:
                self._ranks[job] = int(self._builder.columns("rank", 1, upper=last, integer=False, jobs=[job])[0])
        self._gap_if("rank_order", (i, j), (self._ranks[i], self._ranks[j]), 1, -last, on)

    def _encode(self, values: Floats, order: Ints, ends: Ints) -> None:
        chosen, values[self._idle] = self._network.path(ends)
        values[chosen] = 1
        values[list(self._ranks.values())] = places(order)[list(self._ranks)]
        if self._problem.setup.size:
            values[self._follows[np.append(self._problem.n, order[:-1]), order]] = 1

    def decode(self, values: Floats) -> tuple[Ints, Ints]:
        network, n = self._network, self._problem.n
        ends = np.array([network.end[arcs][np.argmax(values[arcs])] for arcs in map(network.arcs, range(n))])
        ranks = np.zeros(n)
        ranks[list(self._ranks)] = values[list(self._ranks.values())]
        return order_by_time(self._problem, ends, ranks), ends
