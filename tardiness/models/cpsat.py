"""The CP-SAT model.

    min Σ w_j T_j,   T_j = max(0, E_j − d_j),   no_overlap([E_j − p_j, E_j) for every job j, and the breaks)

Release dates, deadlines and breaks are in the domain of the end E_j. Setups are a circuit through the jobs, in which
the arc (i, j) implies E_j − p_j ≥ E_i + s_ij. Jobs of no length that share a moment are ordered by a rank.

Intervals alone give CP-SAT almost no lower bound. So when the presolve leaves few ends, the model also gets a
Boolean for each, with the time-indexed model's flow equations.
"""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike, fspath
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tardiness.models import cpsat_solver
from tardiness.models.domain import Domain, order_by_time
from tardiness.models.limits import ordered_pairs, tame_rows
from tardiness.models.network import Network
from tardiness.models.solvers.trust import distrust
from tardiness.problem.rules import Quantity
from tardiness.search.scaled import Ints
from tardiness.search.state import Search
from tardiness.search.timing import places, quantity_value

_MOST_BOOLEANS = 5_000
_LONG_JOBS, _MOST_JOBS_IN_PAIRS = 200, 100

_Sum = cp_model.LinearExpr


class CpSat:
    """See `Formulation`. Variables are named by the job's number in the instance, from 1."""

    def __init__(self, domain: Domain, pause: Callable[[], None]) -> None:
        self.domain, self._problem, self._pause = domain, domain.problem, pause
        self.model, self.choices = cp_model.CpModel(), domain.nodes
        self._made: dict[Quantity, cp_model.IntVar] = {}
        self._ranks: dict[int, cp_model.IntVar] = {}
        self._follows: dict[tuple[int, int], cp_model.IntVar] = {}
        self._network: Network | None = None
        self._p: list[int] = self._problem.p.tolist()
        self._add_jobs()
        jobs = range(self._problem.n)
        self.cost = _Sum.weighted_sum([self._get("tardiness", j) for j in jobs], self._problem.w.tolist())
        for a, b in (*self._problem.precedences.tolist(), *domain.derived_precedences().tolist()):
            self._put_before(a, b)
        if self._problem.setup.size:
            self._add_circuit()
        if _wants_flow(domain):
            self._add_flow()
        for i, j in _open_pairs(domain):
            self._get("before", i, j)
        for row in tame_rows(self._problem):
            total = _Sum.weighted_sum([self.quantity(q) for q, _ in row.terms], [value for _, value in row.terms])
            self.model.add_linear_constraint(total, row.limit if row.equality else cp_model.INT_MIN, row.limit)
        if domain.impossible:
            self.model.add_bool_or([])
        self.model.minimize(self.cost)

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem = domain.problem
        pairs = ordered_pairs(domain) + len(_open_pairs(domain))
        terms = 8 * problem.n + 4 * problem.setup.size + 8 * pairs + 2 * len(problem.precedences)
        return domain.nodes, terms + sum(map(len, domain.spans)) + (5 * domain.nodes if _wants_flow(domain) else 0)

    def quantity(self, quantity: Quantity) -> Any:
        kind, j, other = quantity
        if kind == "start":
            return self._end[j] - self._p[j]
        if kind == "before" and j >= other:
            return 0 if j == other else 1 - self._get(kind, other, j)
        if quantity not in self._made:
            self._pause()
            make = {"tardiness": self._tardiness, "is_tardy": self._is_tardy, "position": self._position}
            self._made[quantity] = self._before(j, other) if kind == "before" else make[kind](j)
        return self._made[quantity]

    def encode(self, order: Ints, ends: Ints) -> Ints:
        values, place = np.zeros(len(self.model.proto.variables), np.int64), places(order)
        for quantity, variable in self._made.items():
            values[variable.index] = quantity_value(self._problem, quantity, place, ends)
        for j, variable in self._ranks.items():
            values[variable.index] = place[j]
        if self._follows:
            tour = [self._problem.n, *order.tolist()]
            values[[self._follows[pair].index for pair in zip(tour, tour[1:] + tour[:1], strict=True)]] = 1
        if self._network is not None:
            chosen, idle = self._network.path(ends)
            values[self._first_arc + chosen] = 1
            values[self._first_arc + len(self._network.job) + np.flatnonzero(idle)] = 1
        return values

    def decode(self, values: Any) -> tuple[Ints, Ints]:
        ends = np.array([values[end.index] for end in self._end], np.int64)
        ranks = np.zeros(len(ends), np.int64)
        ranks[list(self._ranks)] = [values[rank.index] for rank in self._ranks.values()]
        return order_by_time(self._problem, ends, ranks), ends

    def hint(self, order: Ints, ends: Ints) -> None:
        """Make a schedule the model's start. CP-SAT calls a model with two hints for one variable invalid."""
        values = self.encode(order, ends)
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(range(len(values)))
        self.model.proto.solution_hint.values.extend(values.tolist())

    def export(self, path: str | PathLike[str]) -> None:
        """Write the model and its hint, with costs in the user's units: as text if the name ends in `txt`."""
        copy = self.model.clone()
        copy.proto.objective.scaling_factor = float(self._problem.cost_unit)
        if not copy.export_to_file(fspath(path)):
            raise OSError(f"cannot write {fspath(path)}")

    def solve(self, search: Search, on_solution: Callable[[Any], None]) -> None:
        if search.order is not None and search.ends is not None:
            self.hint(search.order, search.ends)
        if self.domain.reduction is not None:
            self.model.add(self.cost >= min(search.bound, search.cost))
        earlier = search.bound
        search.raise_bound(cpsat_solver.run(self.model, search, on_solution, on_bound=search.raise_bound))
        if search.bound > search.cost >= earlier:
            distrust(search, earlier, "cp-sat", "it gave a bound although a cheaper schedule is known")
        elif not search.closed and not search.stopped():
            search.notes.append("CP-SAT ended without a proof, at a limit set in its options")

    def _get(self, kind: str, j: int, other: int | None = None) -> Any:
        return self.quantity(Quantity(kind, j, j if other is None else other))

    def _add_jobs(self) -> None:
        model, intervals = self.model, []
        self._end: list[cp_model.IntVar] = []
        for j, (spans, length) in enumerate(zip(self.domain.spans, self._p, strict=True)):
            self._pause()
            ends = cp_model.Domain.from_flat_intervals(spans.ravel().tolist())
            end = self._made[Quantity("end", j, j)] = model.new_int_var_from_domain(ends, f"end_{j + 1}")
            self._end.append(end)
            intervals.append(model.new_fixed_size_interval_var(end - length, length, f"job_{j + 1}"))
        for k, (begin, finish) in enumerate(self._problem.breaks.tolist()):
            intervals.append(model.new_fixed_size_interval_var(begin, finish - begin, f"break_{k + 1}"))
        model.add_no_overlap(intervals)

    def _put_before(self, i: int, j: int, gap: int = 0, only_if: Any = ()) -> None:
        self.model.add(self._end[j] - self._end[i] >= self._p[j] + gap).only_enforce_if(only_if)
        if not self._p[i] and not self._p[j] and not gap:
            self.model.add(self._rank(j) >= self._rank(i) + 1).only_enforce_if(only_if)

    def _rank(self, j: int) -> cp_model.IntVar:
        if j not in self._ranks:
            self._ranks[j] = self.model.new_int_var(0, self._problem.n - 1, f"rank_{j + 1}")
        return self._ranks[j]

    def _add_circuit(self) -> None:
        """Node n is the machine before the first job and after the last."""
        model, n = self.model, self._problem.n
        possible = self.domain.successors()
        for i in range(n + 1):
            self._pause()
            gaps = self._problem.setup[i].tolist()
            for j in np.flatnonzero(possible[i]).tolist():
                name = f"first_{j + 1}" if i == n else f"next_{i + 1}_{j + 1}"
                arc = self._follows[i, j] = model.new_bool_var(name)
                if i == n:
                    model.add(self._end[j] >= gaps[j] + self._p[j]).only_enforce_if(arc)
                else:
                    self._put_before(i, j, gaps[j], arc)
        self._follows.update({(j, n): model.new_bool_var(f"last_{j + 1}") for j in range(n)})
        model.add_circuit([(i, j, arc) for (i, j), arc in self._follows.items()])

    def _add_flow(self) -> None:
        model = self.model
        network = self._network = Network(self.domain)
        self._first_arc = len(model.proto.variables)
        ends = network.end.tolist()
        arcs = [model.new_bool_var(f"x_{j + 1}_{t}") for j, t in zip(network.job.tolist(), ends, strict=True)]
        self._arcs = arcs
        idle = [model.new_bool_var(f"idle_{t}") for t in network.moments[: network.idle_arcs].tolist()]
        for j in range(self._problem.n):
            self._pause()
            own = network.arcs(j)
            model.add_exactly_one(arcs[own])
            model.add(self._end[j] == _Sum.weighted_sum(arcs[own], ends[own]))
        leaving: list[list[Any]] = [[] for _ in network.moments]
        entering: list[list[Any]] = [[] for _ in network.moments]
        tails, heads = (*network.tail.tolist(), *range(len(idle))), (*network.head.tolist(), *range(1, len(idle) + 1))
        for arc, tail, head in zip((*arcs, *idle), tails, heads, strict=True):
            if tail != head:
                leaving[tail].append(arc)
                entering[head].append(arc)
        for out, into, supply in zip(leaving, entering, network.supply.tolist(), strict=True):
            model.add(_Sum.sum(out) - _Sum.sum(into) == supply)
        by_arcs = _Sum.weighted_sum(arcs, network.cost.tolist())
        model.add(self.cost == by_arcs)
        self.cost = by_arcs

    def _tardiness(self, j: int) -> cp_model.IntVar:
        due = int(self._problem.d[j])
        least, most = (max(int(end[j]) - due, 0) for end in (self.domain.low, self.domain.high))
        delay = self.model.new_int_var(least, most, f"tardiness_{j + 1}")
        self.model.add_max_equality(delay, [0, self._end[j] - due])
        return delay

    def _is_tardy(self, j: int) -> cp_model.IntVar:
        late, due = self.model.new_bool_var(f"is_tardy_{j + 1}"), int(self._problem.d[j])
        self.model.add(self._end[j] > due).only_enforce_if(late)
        self.model.add(self._end[j] <= due).only_enforce_if(~late)
        if self._network is not None:  # implied, but the linear relaxation would not see it
            own = self._network.arcs(j)
            on_time = int((self._network.end[own] <= due).sum())
            self.model.add(late == _Sum.sum(self._arcs[own][on_time:]))
        return late

    def _position(self, j: int) -> cp_model.IntVar:
        n = self._problem.n
        position = self.model.new_int_var(1, n, f"position_{j + 1}")
        before = [self._get("before", i, j) for i in range(n)]
        self.model.add(position == 1 + _Sum.sum(before))
        idle = self._end[j] - self._p[j] - _Sum.weighted_sum(before, self._p)  # implied, but it tightens the relaxation
        self.model.add_linear_constraint(idle, 0, self._problem.horizon - sum(self._p))
        return position

    def _before(self, i: int, j: int) -> cp_model.IntVar:
        before = self.model.new_bool_var(f"before_{i + 1}_{j + 1}")
        self._put_before(i, j, only_if=before)
        self._put_before(j, i, only_if=~before)
        return before


def _wants_flow(domain: Domain) -> bool:
    return domain.reduction is not None and domain.problem.n < domain.nodes <= _MOST_BOOLEANS


def _open_pairs(domain: Domain) -> list[list[int]]:
    """The pairs that get a Boolean for their order. Without them, CP-SAT crawls through long times step by step."""
    problem = domain.problem
    if problem.n > _MOST_JOBS_IN_PAIRS or problem.horizon <= _LONG_JOBS * problem.n:
        return []
    can_precede = domain.low[:, None] + problem.p <= domain.high
    return np.argwhere(np.triu(can_precede & can_precede.T, 1)).tolist()
