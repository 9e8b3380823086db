"""Puts rules into a scaled problem: into its own arrays where they say no more than those can, and else as rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from math import ceil, floor, gcd, lcm

import numpy as np

from tardiness.problem.errors import SizeLimitError
from tardiness.problem.rule_symbols import Both, Comparison, Condition, Either
from tardiness.problem.rules import TIME_KINDS, Choice, Quantity, Row, rows_within
from tardiness.search.method import INT64_COST
from tardiness.search.scaled import Scaled

_Side = list[Row | Choice]


def with_rules(problem: Scaled, said: Sequence[Condition]) -> Scaled:
    """The problem with exactly those of its schedules that keep the rules, given in their plain form.

    If it is plain that there are none, its only row is one without terms that cannot hold.
    """
    conditions = [part for rule, condition in enumerate(said) for part in _whole(condition, problem, rule)]
    if not conditions:
        return problem
    known = _Known(problem)
    while known.changed:
        known.changed, left = False, []
        for condition in conditions:
            parts = known.simplified([condition])
            if parts is None:
                return replace(problem, rows=(Row((), -1, False, condition.rule),))
            left += [part for part in parts if isinstance(part, Choice) or not known.absorb(part)]
        conditions = left
    if len(known.arcs) > len(problem.precedences) and _has_cycle(known.arcs):
        return replace(problem, rows=(Row((), -1, False, max(known.arcs.values())),))
    for row in rows_within(conditions):
        if sum(abs(value) * max(known.span(quantity)[1], 1) for quantity, value in row.terms) > INT64_COST:
            raise SizeLimitError(f"rule {row.rule + 1}: its numbers are too large or have too many digits; round them")
    return replace(
        problem,
        r=np.array(known.first_end, np.int64) - problem.p,
        deadline=np.array(known.last_end, np.int64),
        precedences=np.array(list(known.arcs), np.int64).reshape(-1, 2),
        rows=tuple(each for each in conditions if isinstance(each, Row)),
        choices=tuple(each for each in conditions if isinstance(each, Choice)),
    )


def is_plainly_infeasible(problem: Scaled) -> bool:
    """Whether the precedences go round in a cycle, or `with_rules` found that there is no schedule."""
    return any(not row.terms for row in problem.rows) or _has_cycle(problem.precedences.tolist())


def _has_cycle(arcs: Iterable[Sequence[int]]) -> bool:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for a, b in arcs:
        sorter.add(b, a)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def _whole(said: Condition, problem: Scaled, rule: int) -> _Side:
    if isinstance(said, Both):
        return [part for each in said.parts for part in _whole(each, problem, rule)]
    if isinstance(said, Either):
        return [Choice(tuple(tuple(_whole(side, problem, rule)) for side in said.parts), rule)]
    assert isinstance(said, Comparison)
    terms = {q: value * problem.time_unit if q.kind in TIME_KINDS else value for q, value in said.terms.items()}
    limit = said.limit - problem.origin * sum(value for q, value in said.terms.items() if q.kind == "end")
    factor = lcm(*(value.denominator for value in terms.values()))
    limit *= factor
    if said.sense == "==" and limit.denominator > 1:
        return [Choice((), rule)]
    whole = tuple((quantity, int(value * factor)) for quantity, value in terms.items())
    return [Row(whole, ceil(limit) - 1 if said.sense == "<" else floor(limit), said.sense == "==", rule)]


class _Known:
    """Each job's window and the precedences, as rules tighten them."""

    def __init__(self, problem: Scaled) -> None:
        self._n, self._p = problem.n, problem.p.tolist()
        self._due, self._due_from = problem.d.tolist(), problem.due_from.tolist()
        self.first_end, self.last_end = (problem.r + problem.p).tolist(), problem.deadline.tolist()
        self.arcs = dict.fromkeys(map(tuple, problem.precedences.tolist()), 0)
        """The rule that gave each."""
        self.changed = True

    def span(self, quantity: Quantity) -> tuple[int, int]:
        """No schedule has a value outside these two."""
        kind, j, other = quantity
        first, last = self.first_end[j], max(self.first_end[j], self.last_end[j])
        if kind == "end":
            return first, last
        if kind == "tardiness":
            return max(first - self._due[j], 0), max(last - self._due[j], 0)
        if kind == "earliness":
            return max(self._due_from[j] - last, 0), max(self._due_from[j] - first, 0)
        if kind == "is_tardy":
            return int(first > self._due[j]), int(last > self._due[j])
        if kind == "position":
            return 1, self._n
        if (other, j) in self.arcs:
            return 0, 0
        return int(kind == "before" and (j, other) in self.arcs), 1

    def simplified(self, side: Iterable[Row | Choice]) -> _Side | None:
        """What is left to ask of these conditions. None if one cannot hold."""
        left: _Side = []
        for condition in side:
            parts = self._row(condition) if isinstance(condition, Row) else self._choice(condition)
            if parts is None:
                return None
            left += parts
        return left

    def _choice(self, choice: Choice) -> _Side | None:
        sides = [side for side in map(self.simplified, choice.sides) if side is not None]
        if len(sides) < 2:
            return sides[0] if sides else None
        return [Choice(tuple(map(tuple, sides)), choice.rule)] if all(sides) else []

    def _row(self, row: Row) -> _Side | None:
        terms, limit, lowest, highest = [], row.limit, 0, 0
        for quantity, value in row.terms:
            low, high = sorted(value * extreme for extreme in self.span(quantity))
            if low == high:
                limit -= low
            else:
                terms.append((quantity, value))
                lowest, highest = lowest + low, highest + high
        factor = gcd(*(value for _, value in terms)) or 1
        if lowest > limit or (row.equality and (highest < limit or limit % factor)):
            return None
        if not terms or (highest <= limit and not row.equality):
            return []
        # Quantities are whole, so an inequality may round its limit down after the division.
        return [Row(tuple((q, value // factor) for q, value in terms), limit // factor, row.equality, row.rule)]

    def absorb(self, row: Row) -> bool:
        """Learn from a simplified row that must hold. True if nothing is left of it."""
        if len(row.terms) != 1:
            self._learn_order(row)
            return False
        ((quantity, sign),), (kind, j, other) = row.terms, row.terms[0][0]
        least, most = low, high = self.span(quantity)
        if sign > 0 or row.equality:
            high = min(high, sign * row.limit)
        if sign < 0 or row.equality:
            low = max(low, sign * row.limit)
        if low > high:  # another part of the same side has just ruled it out
            self.changed = True
            return False
        if kind == "position":
            others = [i for i in range(self._n) if i != j] if high == 1 or low == self._n else []
            self._add([(j, i) if high == 1 else (i, j) for i in others], row)
            return bool(others)
        if kind == "before" or (kind == "directly_before" and low):
            self._add([(j, other) if low else (other, j)], row)
        if other != j:
            return kind == "before"
        if kind == "earliness":
            first = self._due_from[j] - high if high < most else None
            last = self._due_from[j] - low if low > least else None
        else:
            base = 0 if kind == "end" else self._due[j]
            first, last = base + low if low > least else None, base + high if high < most else None
        self.first_end[j] = self.first_end[j] if first is None else max(first, self.first_end[j])
        self.last_end[j] = self.last_end[j] if last is None else min(last, self.last_end[j])
        self.changed = True
        return True

    def _learn_order(self, row: Row) -> None:
        """A limit on the difference of two ends, or of two positions, may leave only one order for the pair."""
        if len(row.terms) != 2 or row.terms[0][1] != -row.terms[1][1]:
            return
        (b, _), (a, _) = sorted(row.terms, key=lambda term: term[1])
        if a.kind == b.kind and a.kind in ("end", "position"):
            for first, second, limit in [(a.job, b.job, row.limit), (b.job, a.job, -row.limit)][: 1 + row.equality]:
                if limit < (self._p[first] if a.kind == "end" else 1):
                    self._add([(first, second)], row)

    def _add(self, arcs: Iterable[tuple[int, int]], row: Row) -> None:
        for arc in arcs:
            if arc not in self.arcs:
                self.arcs[arc], self.changed = row.rule, True
