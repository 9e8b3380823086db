"""Iterated local search: kick the order at random, descend, and go on from the result if it is good enough.

When that has long stopped gaining, a new *life* begins, from a shuffled order or from a cross of two orders
with which earlier lives ended.
"""

from __future__ import annotations

import math
from functools import cached_property
from random import Random
from typing import NamedTuple

from tardiness.heuristics.local import kicks
from tardiness.heuristics.local.moves import Moves, forget, unexamined
from tardiness.heuristics.local.repair import in_precedence_order
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_ANYWHERE = 2**31
_QUICK_REACH, _SHORT_REACH = 10, 32
_QUICK_SETUP = 0.2  # usual setups that a move of the first descent may add
_FEWEST_CROSSED, _MOST_KEPT = 4, 8  # ancestors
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

    def shared_by(self, walks: int) -> Effort:
        return Effort(self.kicks / walks, self.work / walks, self.idle_kicks / walks, self.idle_work / walks)


class _Style(NamedTuple):
    """How to kick, and what to accept."""

    changes: tuple[int, ...]  # a kick makes this many
    spans: tuple[int, ...]  # within this many neighbouring jobs or batches
    reaches: tuple[int, ...]  # the moves that follow it go this far
    heat: float  # the rise in value that is accepted, on average, as a share of the usual rise
    leash: int  # kicks without gain before going back to the best order of this life
    life: float  # kicks without gain, for each job, before starting afresh


_STYLES = {
    "plain": _Style((2, 3, 4, 5, 6), (_ANYWHERE,), (_ANYWHERE,), math.inf, 5, 10),
    "timed": _Style((2, 3, 4, 5, 6), (10, 10, 20, 20, 40, _ANYWHERE), (8, 20, 50, _ANYWHERE), math.inf, 5, 10),
    "rules": _Style((1, 2, 2, 3, 4, 6), (10, 20, 40, _ANYWHERE, _ANYWHERE), (8, 20, 50, _ANYWHERE), math.inf, 5, 10),
    "setups": _Style((1, 2, 3, 4), (6, 10, 20, _ANYWHERE), (25, _ANYWHERE), 0.12, 1000, 15),
}


def _style_for(moves: Moves) -> _Style:
    if moves.problem.has(Feature.SETUPS):
        return _STYLES["setups"]
    return _STYLES["rules" if moves.problem.conditions else "timed" if moves.remembers else "plain"]


def _promising(value: float, known: int) -> bool:
    """Whether a quick descent has come near enough to the best known cost, without merely finding it again."""
    return value != known and value < known * 1.003


class _Point(NamedTuple):
    value: float
    order: Ints
    examined: Ints


class Walk:
    """One run. It offers every new best order to the search."""

    def __init__(self, search: Search, moves: Moves, effort: Effort, seed: int | None = None) -> None:
        self._problem, self._search, self._moves, self._effort = moves.problem, search, moves, effort
        self._style, self._seed = _style_for(moves), search.settings.seed if seed is None else seed
        self._best = math.inf
        self._offered = search.cost * (1 + 1e-9)
        self._usual_rise = 0.0
        self.kicks = self.work = self._kicks_at_best = self._work_at_best = 0

    def run(self, order: Ints, examined: Ints | None = None) -> None:
        """The order must keep the precedences, and is left as it is. `examined` carries marks from walk to walk.

        Kicks start from `here`, and `home` is the best order of this life.
        """
        idle, style, widest = 0, self._style, self._moves.widest
        if examined is None:
            here = home = self._first_descent(order.copy())
        else:
            here = home = self._descend(order.copy(), examined, widest, self._some_setup())
        while not self._finished():
            self.kicks += 1
            idle += 1
            afresh = idle > style.life * len(order)
            kicked = self._reborn(home) if afresh else self._kicked(here.order)
            reach = min(self._pick(style.reaches), widest)
            kicked = in_precedence_order(self._problem, kicked)
            point = self._descend(kicked, here.examined.copy(), reach, self._some_setup())
            if point.value < home.value or afresh:
                here = home = self._settled(point)
                idle = 0
                continue
            if point.value == home.value:
                home = point
            if idle % style.leash == 0:
                here = home
            elif self._accepts(point.value - here.value):
                here = point

    @cached_property
    def _random(self) -> kicks.Draw:
        return Random(self._seed).random

    def _pick(self, options: tuple[int, ...]) -> int:
        return options[int(self._random() * len(options))]

    def _some_setup(self) -> float:
        """How much setup time a move may add, in usual setups. Less is quicker, and more finds more."""
        return 0.12 * 8 ** self._random() if self._problem.has(Feature.SETUPS) else 0

    def _interrupted(self) -> bool:
        enough = self._best < (self._moves.infeasible if self._effort.until_feasible else 1)
        return enough or self.work >= self._effort.work or self._search.closed or self._search.stopped()

    def _finished(self) -> bool:
        effort = self._effort
        return (
            self.kicks >= effort.kicks
            or self.kicks - self._kicks_at_best >= effort.idle_kicks
            or self.work - self._work_at_best >= effort.idle_work
            or self._interrupted()
        )

    def _note(self, value: float, work: int) -> None:
        moves = self._moves
        self.work += work
        if moves.least < self._offered:
            self._offered = value = moves.least
            self._search.offer(moves.best)
        if value < self._best:
            self._best, self._kicks_at_best, self._work_at_best = value, self.kicks, self.work

    def _descend(self, order: Ints, examined: Ints, reach: int, setup: float = math.inf) -> _Point:
        while True:
            value, work, settled = self._moves.step(order, examined, reach, setup)
            self._note(value, work)
            if settled or self._interrupted():
                return _Point(value, order, examined)

    def _settled(self, point: _Point) -> _Point:
        """Descend until a look at every job finds nothing."""
        while self._moves.remembers and not self._interrupted():
            forget(point.examined)
            following = self._descend(point.order.copy(), point.examined, self._moves.widest)
            if following.value >= point.value:
                break
            point = following
        return point

    def _first_descent(self, order: Ints) -> _Point:
        """Short moves come first. A walk without kicks and without a limit on work may content itself with those."""
        widest, examined = self._moves.widest, unexamined(len(order))
        reach = widest if len(order) <= _FEW_JOBS else _SHORT_REACH
        if self._moves.remembers:
            known = self._search.cost
            point = self._descend(order, examined, min(_QUICK_REACH, widest), _QUICK_SETUP)
            if self._effort == Effort(kicks=0) and not _promising(point.value, known):
                return point
        while True:
            forget(examined)
            before = order.tobytes()
            point = self._descend(order, examined, min(reach, widest), _QUICK_SETUP)
            if reach >= widest or self._interrupted():
                unchanged = order.tobytes() == before and not self._problem.has(Feature.SETUPS)
                return point if unchanged else self._settled(point)
            reach *= 4

    def _accepts(self, rise: float) -> bool:
        if rise <= 0 or self._style.heat == math.inf:
            return True
        if rise >= self._moves.infeasible / 2:
            return False
        usual = self._usual_rise or rise
        self._usual_rise = usual + (min(rise, 3 * usual) - usual) / 20
        return rise <= -self._style.heat * usual * math.log(1 - self._random())

    def _kicked(self, order: Ints, changes: int = 0) -> Ints:
        """Given a number of changes, they may be anywhere."""
        problem, style = self._problem, self._style
        span = _ANYWHERE if changes else min(self._pick(style.spans), self._moves.widest)
        changes = changes or self._pick(style.changes)
        if problem.has(Feature.SETUPS):
            return kicks.batches_moved(order, problem.family, changes, span, self._random)
        return kicks.swapped(order, changes, span, self._random)

    def _reborn(self, home: _Point) -> Ints:
        """The first order of a new life. A life that repeats an earlier one's result calls for new blood."""
        ancestors = self._moves.ancestors
        repeated = home.value in ancestors
        ancestors[home.value] = home.order
        for value in sorted(ancestors)[_MOST_KEPT:]:
            del ancestors[value]
        if repeated or len(ancestors) < _FEWEST_CROSSED:
            return self._kicked(home.order, len(home.order) // 3 + 1)
        orders = [ancestors[value] for value in sorted(ancestors)]
        first, second = (orders.pop(int(self._random() * len(orders))) for _ in range(2))
        return kicks.crossed(first, second, self._random)
