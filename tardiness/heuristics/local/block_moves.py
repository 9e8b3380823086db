"""Swaps and insertions of blocks of jobs, under every cost, constraint and rule.

Moves keep the precedences. Deadlines and rules have prices instead, so that a search can cross orders that break them.
A price rises while its rule is broken, and all fall while none is. A descent that ends at a broken order goes on at
ever higher prices, which finds the cheapest repairs first.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from tardiness.heuristics.local.line import empty_line
from tardiness.heuristics.local.looks import DIALS, Tables, look_around
from tardiness.heuristics.local.moves import Moves, forget
from tardiness.heuristics.local.values import MOVE
from tardiness.problem.rules import rows_within
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.waiting import Timer

_WORK = 1_000_000  # between two looks at the clock; the kernel's unit is twice that of `step`
_WIDEST = 2_000  # places
_LONGEST_TIE = 16  # jobs that rows may tie into one block
_STRESS = (1, 1.5, 2.5, 5, 20, 300, 10**4)  # the factors on the prices in the stages of one descent
_PRICE_STEP = 1.3  # after each descent
_LOWEST_PRICE, _TOP_PRICE = 1e-3, 1e3  # times the usual price


class BlockMoves(Moves):
    """The neighbourhood for any instance."""

    def __init__(self, problem: Scaled) -> None:
        super().__init__(problem)
        self.widest = min(problem.n, _WIDEST)
        self._timer = timer = Timer(problem)
        self._delays = timer.rules if problem.waiting_pays else None
        """The rules, if the timing has to heed them."""
        longest = _longest_blocks(problem)
        moves = np.zeros((2 * int(longest.max()) + 22) * (self.widest + 1), MOVE)
        line = empty_line(problem)
        self._tables = Tables(np.zeros(1, DIALS), line, timer.slots, moves, problem.precedences, longest, self.best)

        self._dials = dials = self._tables.dials[0]
        dials["setups"] = problem.has(Feature.SETUPS)
        dials["packed"] = not (problem.has(Feature.RELEASES | Feature.BREAKS) or problem.waiting_pays)
        dials["rigid"] = dials["packed"] and not dials["setups"]
        dials["touched"], dials["least"], dials["budget"] = -1, math.inf, _WORK
        terms, nodes = (0, 0) if timer.rules is None else (len(timer.rules.terms), len(timer.rules.nodes))
        rounds = 1 + sum(row.can_delay for row in rows_within(problem.conditions)) // 8
        timing = problem.n * (6 if problem.waiting_pays else 1) + terms
        dials["laying"] = rounds * timing + len(problem.precedences) // 4

        gaps, length = problem.changeover[problem.changeover > 0], float(problem.p.mean()) + 1
        dials["patience"] = 2**61 if problem.conditions else 2 * length * problem.has(Feature.EARLINESS)
        dials["leeway"] = length / 2 + 1
        self._usual_setup = float(gaps.mean()) if len(gaps) else 0.0
        self._usual_cost = max(float((problem.w + problem.early_weight).mean() * length + problem.penalty.mean()), 1.0)
        """What it costs to move a job by a place."""
        self._usual_prices = np.append(self._usual_cost / length, np.full(nodes, self._usual_cost))
        """For a unit of time past a deadline, and then for a fault of 1 in each condition."""
        self._prices, self._stage = 2 * self._usual_prices, 0
        self._priced = problem.has(Feature.DEADLINES | Feature.RULES)
        self._charge(self._prices)

    def step(self, order: Ints, examined: Ints, reach: int, setup: float) -> tuple[float, int, bool]:
        value, work, settled = self._run(order, examined, min(reach << self._stage, self.widest), setup)
        faults = self._faults()
        if faults is None and not self._priced:
            return value, work, settled
        if settled and not self._stage:
            self._adapt_prices(faults)
        if settled:
            self._stage = 0 if faults is None else (self._stage + 1) % len(_STRESS)
            self._charge(self._prices * _STRESS[self._stage])
        if settled and self._stage:
            forget(examined)
            settled = False
        return value if faults is None else self.infeasible * (1 + float(faults.sum())), work, settled

    def _run(self, order: Ints, examined: Ints, reach: int, setup: float) -> tuple[float, int, bool]:
        timer, dials = self._timer, self._dials
        dials["reach"], dials["work"] = reach, 0
        if self._usual_setup:
            dials["loose"] = min(3 * setup * self._usual_setup, 2**61)
            dials["tight"] = min(setup, 1) * self._usual_setup
        if timer.pieces is not None:
            timer.slots["floor"], timer.slots["ceiling"] = 0, self.problem.deadline
        value, settled = look_around(timer.jobs, self._tables, timer.rules, self._delays, timer.pieces, order, examined)
        self.least = float(dials["least"])
        if dials["cramped"]:
            dials["cramped"] = False
            timer.make_room()
        return value, 2 * int(dials["work"]) + 2_000, settled

    def _faults(self) -> NDArray[np.float64] | None:
        """Those of the deadlines and of each condition in the last order; None if it has none."""
        overdue, rules = self._tables.places[-1]["overdue"], self._timer.rules
        if not overdue and not self._dials["penalty"]:
            return None
        of_deadlines = overdue * self._usual_prices[0] / self._usual_cost
        return np.append(of_deadlines, () if rules is None else rules.nodes["fault"])

    def _adapt_prices(self, faults: NDArray[np.float64] | None) -> None:
        if faults is None:
            self._prices = np.maximum(self._prices / _PRICE_STEP, self._usual_prices * _LOWEST_PRICE)
        else:
            self._prices = np.minimum(self._prices * _PRICE_STEP ** (faults > 0), self._usual_prices * _TOP_PRICE)

    def _charge(self, prices: NDArray[np.float64]) -> None:
        self._dials["price"] = prices[0]
        if self._timer.rules is not None:
            self._timer.rules.nodes["price"] = prices[1:]


def _longest_blocks(problem: Scaled) -> Ints:
    """Setups and precedences tie neighbours together, and so do rows on the places of several jobs."""
    longest = np.full(problem.n, 3 if problem.has(Feature.SETUPS | Feature.PRECEDENCES) else 2)
    groups: dict[int, set[int]] = {}
    for row in rows_within(problem.conditions):
        near = [q for q, _ in row.terms if q.kind in ("position", "directly_before") or row.can_delay]
        group = {j for q in near for j in (q.job, q.other)}
        if len(group) <= _LONGEST_TIE:
            joined = group.union(*(groups.get(j, ()) for j in group))
            groups.update(dict.fromkeys(joined, joined) if len(joined) <= _LONGEST_TIE else dict.fromkeys(group, group))
    for j, group in groups.items():
        longest[j] = max(longest[j], len(group) + 1)
    return longest
