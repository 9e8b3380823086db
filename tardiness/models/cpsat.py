"""The CP-SAT model.

    min Σ w_j T_j,   T_j = max(0, E_j − d_j),   no_overlap([E_j − p_j, E_j) for every job j, and the breaks)

Earliness and penalties are further terms of the same kind. Where a job may end is the domain of E_j. Gaps are a
circuit through the jobs, in which the arc (i, j) implies E_j − p_j ≥ E_i + s_ij. Jobs of no length that share a moment
are ordered by a rank.

Intervals alone give CP-SAT almost no lower bound. So when the presolve leaves few ends, the cost, the gaps and the
rules are those of the time-indexed model instead, tied to the same intervals.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from os import PathLike, fspath
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tardiness.models import cpsat_solver
from tardiness.models.conditions import Conditions, Switch
from tardiness.models.domain import Domain, order_by_time, tour
from tardiness.models.flow import flow_for
from tardiness.models.limits import ordered_pairs
from tardiness.models.quantities import cost_weights, in_schedule, of_job
from tardiness.models.solvers.trust import distrust
from tardiness.models.time_indexed import TimeIndexed
from tardiness.problem.rules import Choice, Quantity, Row
from tardiness.search.scaled import Ints
from tardiness.search.state import Search
from tardiness.search.timing import places

_MOST_ENDS, _MOST_ARCS = 5_000, 15_000
_LONG_JOBS, _FEW_JOBS, _MOST_JOBS_IN_PAIRS = 200, 12, 100
_MOST_JOBS_COUNTED = 2_000  # counting their possible neighbours takes n² numbers

_Sum = cp_model.LinearExpr


class CpSat:
    """See `Formulation`. Variables are named by the job's number in the instance, from 1. The ends come first."""

    def __init__(self, domain: Domain, pause: Callable[[], None]) -> None:
        self.domain, self._problem, self._pause = domain, domain.problem, pause
        self.model, self.choices = cp_model.CpModel(), domain.nodes
        self._made: dict[Quantity, cp_model.IntVar] = {}
        self._ranks: dict[int, cp_model.IntVar] = {}
        self._follows: dict[tuple[int, int], cp_model.IntVar] = {}
        self._p: list[int] = self._problem.p.tolist()
        self._add_jobs()
        self._linear = _time_indexed(domain, pause)
        self.cost = self._add_natively() if self._linear is None else self._add_linear(self._linear)
        for a, b in (*self._problem.precedences.tolist(), *domain.derived_precedences().tolist()):
            self._put_before(a, b)
        if domain.impossible:
            self.model.add_bool_or([])
        self.model.minimize(self.cost)

    @staticmethod
    def size(domain: Domain) -> tuple[int, int]:
        problem = domain.problem
        pairs = ordered_pairs(domain) + len(_open_pairs(domain))
        counted = domain.reduction is not None and problem.n <= _MOST_JOBS_COUNTED
        steps = 0 if not domain.has_gaps else domain.neighbours.sum() if counted else problem.n**2
        terms = 8 * problem.n + 4 * int(steps) + 8 * pairs + 2 * len(problem.precedences)
        return domain.nodes, terms + sum(map(len, domain.spans)) + (5 * domain.nodes if _has_few_ends(domain) else 0)

    def quantity(self, quantity: Quantity) -> Any:
        kind, j, other = quantity
        if kind == "start":
            return self._end[j] - self._p[j]
        if kind in ("before", "directly_before") and j == other:
            return 0
        if kind == "before" and j > other:
            return 1 - self._get(kind, other, j)
        if quantity not in self._made:
            self._pause()
            name = "_".join([kind, *(str(job + 1) for job in dict.fromkeys((j, other)))])
            variable = self._made[quantity] = self.model.new_int_var(*self.domain.limits(quantity), name)
            self._define(quantity, variable)
        return self._made[quantity]

    def encode(self, order: Ints, ends: Ints) -> Ints:
        values, place = np.zeros(len(self.model.proto.variables), np.int64), places(order)
        for quantity, variable in self._made.items():
            values[variable.index] = in_schedule(self._problem, quantity, place, ends)
        for j, variable in self._ranks.items():
            values[variable.index] = place[j]
        if self._follows:
            values[[self._follows[pair].index for pair in zip(*tour(order), strict=True)]] = 1
        if self._linear is None:
            self._conditions.encode(values, place, ends)
        else:
            values[len(order) : len(order) + self._linear.model.columns] = self._linear.encode(order, ends)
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
        """An interval covers its job's least setup too. A setup may fall in a break, which the domains keep anyway."""
        model, intervals, least = self.model, [], self.domain.least_setup
        self._end: list[cp_model.IntVar] = []
        for j, (spans, length) in enumerate(zip(self.domain.spans, (self._problem.p + least).tolist(), strict=True)):
            self._pause()
            ends = cp_model.Domain.from_flat_intervals(spans.ravel().tolist())
            end = self._made[of_job("end", j)] = model.new_int_var_from_domain(ends, f"end_{j + 1}")
            self._end.append(end)
            intervals.append(model.new_fixed_size_interval_var(end - length, length, f"job_{j + 1}"))
        for k, (begin, finish) in enumerate(self._problem.breaks.tolist()):
            if begin < finish and not least.any():
                intervals.append(model.new_fixed_size_interval_var(begin, finish - begin, f"break_{k + 1}"))
        model.add_no_overlap(intervals)

    def _add_natively(self) -> Any:
        """Add the gaps and the rules, and give the cost."""
        weighted = [
            (self._get(kind, j), weight)
            for kind, weights in cost_weights(self._problem).items()
            for j, weight in enumerate(weights.tolist())
            if weight
        ]
        if self.domain.has_gaps:
            self._add_circuit()
        for i, j in _open_pairs(self.domain):
            self._get("before", i, j)
        self._conditions = Conditions(self._problem, self._add_rule_row, self._add_sides)
        return _Sum.weighted_sum([variable for variable, _ in weighted], [weight for _, weight in weighted])

    def _add_linear(self, linear: TimeIndexed) -> Any:
        """Copy the time-indexed model, whose numbers are all whole, and give its cost."""
        ends = [linear.quantity(of_job("end", j)).columns[0] for j in range(self._problem.n)]
        model, rows = linear.model, linear.model.matrix
        names = model.column_names([str(j + 1) for j in range(self._problem.n)])
        columns = list(map(self.model.new_int_var, _whole(model.lower), _whole(model.upper), names))
        used, factors = [columns[k] for k in rows.indices.tolist()], _whole(rows.data)
        limits = _whole(model.row_lower), _whole(model.row_upper)
        for (begin, end), lower, upper in zip(pairwise(rows.indptr.tolist()), *limits, strict=True):
            self._pause()
            self.model.add_linear_constraint(_Sum.weighted_sum(used[begin:end], factors[begin:end]), lower, upper)
        for own, column in zip(self._end, ends, strict=True):
            self.model.add(own == columns[column])
        return _Sum.weighted_sum(columns, _whole(model.cost))

    def _add_rule_row(self, row: Row, switch: Switch) -> None:
        total = _Sum.weighted_sum([self.quantity(q) for q, _ in row.terms], [value for _, value in row.terms])
        rule = self.model.add_linear_constraint(total, row.limit if row.equality else cp_model.INT_MIN, row.limit)
        if switch is not None:
            rule.only_enforce_if(self.model.get_bool_var_from_proto_index(switch))

    def _add_sides(self, choice: Choice, switch: Switch) -> list[int]:
        sides = [self.model.new_bool_var(f"rule{choice.rule + 1}_side_{k + 1}") for k in range(len(choice.sides))]
        off = [] if switch is None else [~self.model.get_bool_var_from_proto_index(switch)]
        self.model.add_exactly_one([*sides, *off])
        return [side.index for side in sides]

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
        model, n, possible = self.model, self._problem.n, self.domain.neighbours
        for i in range(n + 1):
            self._pause()
            gaps = self._problem.gap(i, np.arange(n)).tolist()
            for j in np.flatnonzero(possible[i]).tolist():
                name = f"first_{j + 1}" if i == n else f"last_{i + 1}" if j == n else f"next_{i + 1}_{j + 1}"
                arc = self._follows[i, j] = model.new_bool_var(name)
                if i == n:
                    model.add(self._end[j] >= gaps[j] + self._p[j]).only_enforce_if(arc)
                elif j < n:
                    self._put_before(i, j, gaps[j], arc)
        if possible.any(axis=0).all() and possible.any(axis=1).all():
            model.add_circuit([(i, j, arc) for (i, j), arc in self._follows.items()])
        else:  # a circuit would pass over a node that has no arcs
            model.add_bool_or([])

    def _define(self, quantity: Quantity, variable: Any) -> None:
        (kind, j, other), model, problem = quantity, self.model, self._problem
        delay = self._end[j] - int(problem.d[j])
        if kind == "tardiness":
            model.add_max_equality(variable, [0, delay])
        elif kind == "earliness":
            model.add_max_equality(variable, [0, int(problem.due_from[j]) - self._end[j]])
        elif kind == "is_tardy":
            model.add(delay > 0).only_enforce_if(variable)
            model.add(delay <= 0).only_enforce_if(~variable)
        elif kind == "before":
            self._put_before(j, other, only_if=variable)
            self._put_before(other, j, only_if=~variable)
        elif kind == "position":
            before = [self._get("before", i, j) for i in range(problem.n)]
            model.add(variable == 1 + _Sum.sum(before))
            idle = self._end[j] - self._p[j] - _Sum.weighted_sum(before, self._p)  # implied, but a tighter relaxation
            model.add_linear_constraint(idle, 0, problem.horizon - sum(self._p))
        elif self._follows:
            model.add(variable == self._follows.get((j, other), 0))
        else:
            distance = self._get("position", other) - self._get("position", j)
            model.add(distance == 1).only_enforce_if(variable)
            model.add(distance != 1).only_enforce_if(~variable)
            if self.domain.gapless:
                model.add(self._end[other] - self._end[j] == self._p[other]).only_enforce_if(variable)


def _has_few_ends(domain: Domain) -> bool:
    return domain.reduction is not None and domain.problem.n < domain.nodes <= _MOST_ENDS


def _time_indexed(domain: Domain, pause: Callable[[], None]) -> TimeIndexed | None:
    """That model, if it is small, and needs no ranks and no successors: CP-SAT's own are better."""
    if not _has_few_ends(domain) or (domain.problem.p == 0).sum() > 1:
        return None
    flow = flow_for(domain, _MOST_ARCS)
    return TimeIndexed(domain, pause, flow) if flow.keeps_gaps or not domain.has_gaps else None


def _whole(numbers: Any) -> list[int]:
    return np.clip(numbers, -(2**61), 2**61).astype(np.int64).tolist()


def _open_pairs(domain: Domain) -> list[list[int]]:
    """The pairs that get a Boolean for their order. Without them, CP-SAT crawls through long times step by step."""
    problem = domain.problem
    if problem.n > _MOST_JOBS_IN_PAIRS or (problem.n > _FEW_JOBS and problem.horizon <= _LONG_JOBS * problem.n):
        return []
    can_precede = domain.fits_before(np.arange(problem.n)[:, None], np.arange(problem.n))
    return np.argwhere(np.triu(can_precede & can_precede.T, 1)).tolist()
