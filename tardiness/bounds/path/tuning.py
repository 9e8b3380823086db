"""How long the prices are tuned at each step of the path bound, and by which method."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tardiness.bounds.bundle import Bundle
from tardiness.bounds.prices import Ascent, Floats
from tardiness.search.scaled import Ints

Path = tuple[Ints, Ints]

_FIRST_RISE, _LEAST_RISE = 0.1, 0.007  # of the gap
_MOST_CHARGES = 200


class Tuning(NamedTuple):
    """Subgradient steps end when `window` of them have closed less than `progress` of the gap, at a rate below `calm`.

    Bundle steps follow, if there is a `finish`, until that many have closed less than `polish` of the gap.
    """

    rate: float
    window: int
    progress: float
    calm: float = 1.0
    finish: int = 0
    polish: float = 0.03


class Tunings(NamedTuple):
    nodes: Tuning
    arcs: Tuning
    splits: Tuning
    parts: Tuning


QUICK = Tunings(Tuning(0.4, 30, 0.1), Tuning(0.4, 30, 0.05, 0.03), Tuning(0.1, 15, 0.05), Tuning(0.07, 15, 0.05, 0.04))
BEFORE_LINKS = QUICK._replace(nodes=Tuning(0.4, 15, 0.15))
LINKS = QUICK._replace(nodes=Tuning(0.4, 20, 0.07, 0.06), arcs=Tuning(0.05, 15, 0.05))
_AGAIN = Tuning(0.1, 0, 1, finish=50, polish=0.05)
FAMILIES = Tunings(Tuning(0.4, 30, 0.1), Tuning(0.4, 10, 0.3, finish=50), _AGAIN, _AGAIN)
SETUPS = Tunings(Tuning(0.4, 10, 0.3, finish=50), _AGAIN, _AGAIN, _AGAIN)


class Tuner:
    """One tuning. Values are costs, and `best` is the vector that gave the highest."""

    def __init__(self, tuning: Tuning, vector: Floats, length: Ints, ends: Ints) -> None:
        self._tuning, self._length, self._ends = tuning, length, ends
        self._ascent = Ascent(vector.copy(), length, ends, tuning.rate)
        self._bundle: Bundle[Path] | None = None
        self.vector = self.best = vector
        self.value, self.steps = -math.inf, 0
        self._gaps: list[float] = []
        self._at_best: tuple[Floats, Path]

    @property
    def mixture(self) -> list[Path]:
        """The paths between which the relaxation is torn, if a bundle has found them."""
        return self._bundle.mixture if self._bundle else []

    def advance(self, value: float, subgradient: Floats, path: Path, ceiling: float, reach: float) -> bool:
        """Take in the bound at `vector`, and choose the next. Returns False when the tuning is over.

        A ceiling far above the optimum would make every step too long, so it counts only up to `reach` above twice
        the bound.
        """
        tuning, gaps, improved = self._tuning, self._gaps, value > self.value
        if improved:
            self.value, self.best, self._at_best = value, self.vector, (subgradient, path)
        self.steps += 1
        gaps.append(ceiling - self.value)
        target, n = min(ceiling, 2 * max(self.value, 0) + reach), len(self._length)
        gap = target - self.value
        if self._bundle is None:
            if not (self._stalled(tuning.window, tuning.progress) and self._ascent.rate < tuning.calm):
                held = np.where(self.vector[n:] > 0, subgradient[n:], np.maximum(subgradient[n:], 0))
                direction = np.append(subgradient[:n], held) if len(held) else subgradient
                self._ascent.advance(direction, target - value, improved)
                np.maximum(self._ascent.prices[n:], 0, out=self._ascent.prices[n:])
                self.vector = self._ascent.prices.copy()
                return bool(direction.any())
            if not tuning.finish or gap <= 0 or len(subgradient) > n + _MOST_CHARGES:
                return False
            self._bundle = Bundle(self.best, self._length, self._ends, gap, _FIRST_RISE * gap)
            value, (subgradient, path), gaps[:-1] = self.value, self._at_best, []
        if self._stalled(tuning.finish, tuning.polish):
            return False
        going = self._bundle.advance(value, subgradient, path, _LEAST_RISE * max(gap, 0.01))
        self.vector = self._bundle.prices
        return going

    def _stalled(self, window: int, progress: float) -> bool:
        gaps = self._gaps
        return len(gaps) > window and gaps[-1] >= (1 - progress) * gaps[-1 - window]
