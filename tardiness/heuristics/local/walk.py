"""Iterated local search: kick the order at random, descend, and go on from the result if it is good enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from random import Random
from typing import NamedTuple

import numpy as np

from tardiness.heuristics.local.moves import Moves
from tardiness.heuristics.local.repair import Precedences
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_ANYWHERE = 2**31
_SHORT_REACH = 32
_FEW_JOBS = 150  # for more, short moves come first


class Effort(NamedTuple):
    """A walk ends with the first of these that runs out. They are counts, so that it can be repeated exactly."""

    kicks: float = math.inf
    work: float = math.inf
    """In the units of `Moves.step`."""
    idle_kicks: float = math.inf
    """Since the best order was found."""
    idle_work: float = math.inf
    until_feasible: bool = False


class _Style(NamedTuple):
    """How to kick, and what to accept."""

    changes: int  # a kick makes from 2 to this many
    spans: tuple[int, ...]  # within this many neighbouring places
    block: int  # it moves blocks of up to this many jobs; with 1 it swaps
    heat: float  # the rise in value that is accepted, on average, as a share of the usual rise
    leash: int  # kicks without gain before going back to the best order of this life
    life: int  # kicks without gain, for each job, before starting afresh


_STYLES = {
    "plain": _Style(6, (_ANYWHERE,), 1, math.inf, 5, 10),
    "timed": _Style(6, (10, 10, 20, 20, 40, _ANYWHERE), 1, math.inf, 5, 10),
    "setups": _Style(4, (10, 20, 20, 20, 60), 12, 0.3, 1000, 30),
}


class _Point(NamedTuple):
    value: float
    order: Ints
    examined: Ints


class Walk:
    """One run. It offers every new best order to the search."""

    def __init__(self, problem: Scaled, search: Search, moves: Moves, effort: Effort) -> None:
        self._problem, self._search, self._moves, self._effort = problem, search, moves, effort
        self._style = _STYLES["setups" if problem.has(Feature.SETUPS) else "timed" if moves.remembers else "plain"]
        self._best = _Point(math.inf, problem.p, problem.p)
        self._usual_rise = 0.0
        self._kicks = self._work = self._kicks_at_best = self._work_at_best = 0

    def run(self, order: Ints) -> Ints:
        """The best order found, feasible or not. The given one must keep the precedences, and is left as it is."""
        here = home = self._first_descent(order.copy())
        self._note(here)
        idle = 0
        while not self._finished():
            self._kicks += 1
            idle += 1
            afresh = idle > self._style.life * len(order)
            point = self._descend(self._kicked(here.order, afresh), here.examined.copy(), self._moves.widest)
            if point.value < home.value or afresh:
                here = home = self._settled(point)
                idle = 0
                self._note(home)
                continue
            if point.value == home.value:
                home = point
            if idle % self._style.leash == 0:
                here = home
            elif self._accepts(point.value - here.value):
                here = point
        return self._best.order

    @cached_property
    def _random(self) -> Callable[[], float]:
        return Random(self._search.settings.seed).random

    @cached_property
    def _precedences(self) -> Precedences:
        return Precedences(self._problem)

    def _interrupted(self) -> bool:
        return self._work >= self._effort.work or self._search.closed or self._search.stopped()

    def _finished(self) -> bool:
        effort = self._effort
        return (
            self._kicks >= effort.kicks
            or self._kicks - self._kicks_at_best >= effort.idle_kicks
            or self._work - self._work_at_best >= effort.idle_work
            or self._good_enough(self._best.value)
            or self._interrupted()
        )

    def _good_enough(self, value: float) -> bool:
        return value < (self._moves.price if self._effort.until_feasible else 1)

    def _note(self, point: _Point) -> None:
        if point.value < self._best.value:
            self._best = point._replace(order=point.order.copy())
            self._kicks_at_best, self._work_at_best = self._kicks, self._work
            if point.value < self._moves.price:
                self._search.offer(point.order, self._moves.ends(point.order))

    def _descend(self, order: Ints, examined: Ints, reach: int) -> _Point:
        while True:
            value, work, settled = self._moves.step(order, examined, reach)
            self._work += work
            point = _Point(value, order, examined)
            if settled or self._good_enough(value) or self._interrupted():
                return point
            self._note(point)  # a long descent shows its progress

    def _settled(self, point: _Point) -> _Point:
        """Descend until a look at every job finds nothing."""
        while self._moves.remembers and not self._good_enough(point.value) and not self._interrupted():
            point.examined[:-1] = -1
            before, point = point.value, self._descend(point.order, point.examined, self._moves.widest)
            if point.value >= before:
                break
        return point

    def _first_descent(self, order: Ints) -> _Point:
        widest, examined = self._moves.widest, np.zeros(len(order) + 1, np.int64)
        reach = widest if len(order) <= _FEW_JOBS else _SHORT_REACH
        while True:
            examined[:-1] = -1
            before = order.tobytes()
            point = self._descend(order, examined, min(reach, widest))
            if reach >= widest or self._good_enough(point.value) or self._interrupted():
                return point if order.tobytes() == before else self._settled(point)
            reach *= 4

    def _accepts(self, rise: float) -> bool:
        if rise <= 0 or self._style.heat == math.inf:
            return True
        if rise >= self._moves.price / 2:
            return False
        usual = self._usual_rise or rise
        self._usual_rise = usual + (min(rise, 3 * usual) - usual) / 20
        return rise <= -self._style.heat * usual * math.log(1 - self._random())

    def _kicked(self, order: Ints, afresh: bool) -> Ints:
        order, n, style = order.copy(), len(order), self._style
        random = self._random

        def below(limit: int) -> int:
            return int(random() * limit)

        span = n if afresh else min(self._moves.widest, style.spans[below(len(style.spans))])
        low = min(max(below(n + span) - span, 0), n - span)
        for _ in range(n // 3 if afresh else 2 + below(style.changes - 1)):
            i, j = low + below(span), low + below(span)
            if style.block == 1:
                order[i], order[j] = order[j], order[i]
            else:
                i, j = min(i, j), max(i, j) + 1
                size = 1 + below(min(style.block, j - i))
                cut = i + size if below(2) else j - size
                order[i:j] = np.concatenate((order[cut:j], order[i:cut]))
        return self._precedences.repaired(order) if len(self._problem.precedences) else order
