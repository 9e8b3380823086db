"""What the rows of the user's rules say about windows, places and pairs, and what those say about the rows."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tardiness.bounds.path.safety import Matrix
from tardiness.problem.rules import Choice, Quantity, Row
from tardiness.search.scaled import Scaled

Side = tuple[Row | Choice, ...]


class Conditions:
    """The range of every quantity of a ranked problem, and the rows and choices that hold."""

    def __init__(self, problem: Scaled) -> None:
        n = problem.n
        self.problem = problem
        self.earliest = problem.r + problem.p
        self.latest = np.minimum(problem.deadline, problem.horizon)
        self.first, self.last = np.ones(n, np.int64), np.full(n, n)
        """The range of each job's position."""
        self.precedes: Matrix = np.zeros((n, n), bool)
        self.ordered: list[tuple[int, int]] = []
        """The pairs of `precedes` that are constraints, and not conclusions from dominance or windows."""
        self.neighbours: Matrix = np.ones((n + 1, n + 1), bool)
        """`neighbours[i, j]`: j may come next after i. Index n is the start as i, and the end as j."""
        self.rows, self.choices = list(problem.rows), list(problem.choices)
        self._failed = False
        self.ordered += map(tuple, problem.precedences.tolist())
        self.precedes[problem.precedences[:, 0], problem.precedences[:, 1]] = True

    @property
    def contradictory(self) -> bool:
        """The facts cannot all hold, so nothing beats the best known schedule."""
        return self._failed or bool((self.earliest > self.latest).any() or self.precedes.diagonal().any())

    def order(self, first: int, second: int) -> None:
        """Take it as a constraint that one job comes before another."""
        if not self.precedes[first, second]:
            self.precedes[first, second] = True
            self.ordered.append((first, second))

    def end_by(self, job: int, time: int) -> None:
        self.latest[job] = min(self.latest[job], time)

    def end_after(self, job: int, time: int) -> None:
        self.earliest[job] = max(self.earliest[job], time + 1)

    def choose(self, choice: Choice, side: Side) -> None:
        """Take it that this side of the choice holds."""
        self.choices.remove(choice)
        self.rows += [each for each in side if isinstance(each, Row) and each not in self.rows]
        self.choices += [each for each in side if isinstance(each, Choice)]

    def open_sides(self, choice: Choice) -> list[Side]:
        """The sides that may still hold."""

        def may_hold(each: Row | Choice) -> bool:
            return self.least(each.terms) <= each.limit if isinstance(each, Row) else bool(self.open_sides(each))

        return [side for side in choice.sides if all(map(may_hold, side))]

    def span(self, quantity: Quantity) -> tuple[int, int]:
        """The least and the most that a quantity can be."""
        kind, j, other = quantity
        if kind == "position":
            return int(self.first[j]), int(self.last[j])
        if kind == "before":
            return int(self.precedes[j, other]), int(not self.precedes[other, j])
        if kind == "directly_before":
            return 0, int(self.neighbours[j, other] and not self.precedes[other, j])
        low, high = int(self.earliest[j]), int(self.latest[j])
        if kind == "end":
            return low, high
        if kind == "earliness":
            opens = int(self.problem.due_from[j])
            return max(opens - high, 0), max(opens - low, 0)
        due = int(self.problem.d[j])
        return (max(low - due, 0), max(high - due, 0)) if kind == "tardiness" else (int(low > due), int(high > due))

    def least(self, terms: Iterable[tuple[Quantity, int]]) -> int:
        return sum(value * self.span(quantity)[value < 0] for quantity, value in terms)

    def most(self, terms: Iterable[tuple[Quantity, int]]) -> int:
        return sum(value * self.span(quantity)[value > 0] for quantity, value in terms)

    def apply_rows(self) -> bool:
        """Settle the choices that have one side left, and narrow what each row can. Returns whether it did."""
        if not self.rows and not self.choices:
            return False
        n, changed = self.problem.n, False
        np.maximum(self.first, 1 + self.precedes.sum(axis=0), out=self.first)
        np.minimum(self.last, n - self.precedes.sum(axis=1), out=self.last)
        for choice in self.choices.copy():
            sides = self.open_sides(choice)
            self._failed |= not sides
            if len(sides) == 1:
                self.choose(choice, sides[0])
        for row in self.rows:
            changed |= self._apply(row)
        self._failed |= bool((self.first > self.last).any())
        if not self._failed:
            shortest = np.cumsum(np.append(0, np.sort(self.problem.p)))
            np.maximum(self.earliest, shortest[self.first - 1] + self.problem.p, out=self.earliest)
            np.minimum(self.latest, self.problem.horizon - shortest[n - self.last], out=self.latest)
        return changed

    def _apply(self, row: Row) -> bool:
        spans = [self.span(quantity) for quantity, _ in row.terms]
        slack = row.limit - sum(value * span[value < 0] for (_, value), span in zip(row.terms, spans, strict=True))
        if slack < 0 or self._failed:
            self._failed = True
            return False
        changed = self._order_by(row)
        for (quantity, value), (low, high) in zip(row.terms, spans, strict=True):
            if (room := slack // abs(value)) < high - low:
                changed |= self._cap(quantity, low + room) if value > 0 else self._lift(quantity, high - room)
        return changed

    def _order_by(self, row: Row) -> bool:
        """A row on the difference of two ends, or of two positions, may leave only one order."""
        if len(row.terms) != 2:
            return False
        (second, minus), (first, plus) = sorted(row.terms, key=lambda term: term[1])
        if plus != -minus or first.kind != second.kind or first.kind not in ("end", "position"):
            return False
        reversed_by = int(self.problem.p[first.job]) if first.kind == "end" else 1
        if plus * reversed_by <= row.limit or self.precedes[first.job, second.job]:
            return False
        if first.kind == "end":  # the row itself gets a price
            self.precedes[first.job, second.job] = True
        else:
            self.order(first.job, second.job)
        return True

    def _cap(self, quantity: Quantity, most: int) -> bool:
        kind, j, other = quantity
        if kind == "position":
            self.last[j] = min(self.last[j], most)
        elif kind == "before":
            self.order(other, j)
        elif kind == "directly_before":
            self.neighbours[j, other] = False
        elif kind == "earliness":
            self.earliest[j] = max(self.earliest[j], self.problem.due_from[j] - most)
        else:
            self.latest[j] = min(self.latest[j], most if kind == "end" else self.problem.d[j] + most)
        return True

    def _lift(self, quantity: Quantity, least: int) -> bool:
        """`least` is above 0."""
        kind, j, other = quantity
        if kind == "position":
            self.first[j] = max(self.first[j], least)
        elif kind == "before":
            self.order(j, other)
        elif kind == "directly_before":
            known = self.neighbours[j].sum() == self.neighbours[:, other].sum() == 1
            possible = self.neighbours[j, other]
            self.neighbours[j] = self.neighbours[:, other] = False
            self.neighbours[j, other], self.precedes[j, other] = possible, True
            return not known
        elif kind == "earliness":
            self.latest[j] = min(self.latest[j], self.problem.due_from[j] - least)
        else:
            self.earliest[j] = max(self.earliest[j], least if kind == "end" else self.problem.d[j] + least)
        return True
