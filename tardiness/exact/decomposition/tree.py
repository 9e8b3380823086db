"""The arrays of one search, and the calls that keep its kernels within the limits."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from tardiness.exact.decomposition import kernels
from tardiness.exact.decomposition.kernels import DONE, INFINITE, PAUSED, STACK_FULL, TABLE_FULL
from tardiness.exact.decomposition.prices import Prices
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_SLICE = 4_000_000
"""The work between two looks at the clock, in jobs scanned."""
_REHASH_SLICE = 500_000
_LEAST_SLOTS, _MOST_SLOTS = 64, 2**32
_GROWTH = 3
_LOAD = 0.6
BYTES_A_JOB = 1_000
"""More than the arrays of a new tree and its prices take."""


class Tree:
    """Jobs are numbered as the kernels ask. Until prices are set, every bound is 0."""

    def __init__(self, p: Ints, d: Ints, search: Search) -> None:
        n = len(p)
        self.search = search
        self.by_rank = np.argsort(p, kind="stable").astype(np.uint32)
        self.jobs = np.zeros(n, kernels.JOB)
        self.jobs["p"], self.jobs["d"] = p, d
        self.jobs["rank"][self.by_rank] = np.arange(n)
        self.knots = np.zeros(2, kernels.KNOT)
        self.table = np.zeros(_LEAST_SLOTS + 8 * n, kernels.ENTRY)
        self.frames = np.zeros(n + 1, kernels.FRAME)
        self.branches = np.zeros(4 * n + 4, kernels.BRANCH)
        self.states = np.zeros(1, kernels.STATE)
        self.state = self.states[0]
        self.state["room"] = _LOAD * len(self.table)

    def set_prices(self, prices: Prices) -> None:
        self.jobs["price"] = prices.jobs
        self.knots = np.zeros(len(prices.rate), kernels.KNOT)
        self.knots["rate"], self.knots["area"] = prices.rate, prices.area
        self.state["cell"], self.state["per_cell"] = prices.cell, 1 / prices.cell
        self.state["tolerance"] = prices.tolerance

    def cost(self, line: NDArray[np.integer], start: int, cutoff: int, work: float = math.inf) -> int | None:
        """The optimum of a part if it is below the cutoff, and otherwise a lower bound; None if cut short."""
        line, state = line.astype(np.uint32), self.state
        root = self.frames[0]
        root["hi"], root["start"], root["cutoff"], root["stage"] = len(line), start, cutoff, 0
        root["longest"] = self.jobs["rank"][line].max()
        state["depth"] = 0
        last = int(state["work"]) + work
        while True:
            until = int(min(state["work"] + _SLICE, last))
            outcome = kernels.descend(
                self.jobs, self.by_rank, line, self.knots, self.table, self.frames, self.branches, self.states, until
            )
            if outcome == DONE:
                return int(state["answer"])
            if self.search.stopped() or state["work"] >= last:
                return None
            if outcome == TABLE_FULL:
                self._grow_table()
            elif outcome == STACK_FULL:
                if not self.search.fits(self.table.nbytes + self._overhead(3 * self.branches.nbytes)):
                    return None
                self.branches = np.resize(self.branches, 2 * len(self.branches))

    def order(self, ceiling: int | None = None, seconds: float = 0.0) -> Ints:
        """The best order that the table knows of, with guesses for the parts that it has not solved.

        Given a `ceiling` on the optimum, such parts are solved instead. This may overrun the limit by `seconds`.
        """
        n, state = len(self.jobs), self.state
        line, parts = np.arange(n, dtype=np.uint32), np.zeros(n + 2, kernels.FRAME)
        parts[0]["hi"], state["pending"] = n, 1
        guess, latest = ceiling is None, math.inf
        while True:
            arrays = self.jobs, self.by_rank, line, self.knots, self.table, parts, self.branches, self.states
            outcome = kernels.arrange(*arrays, int(state["work"]) + _SLICE, int(guess))
            if outcome == DONE:
                break
            if outcome != PAUSED and ceiling is not None:
                part = parts[state["pending"] - 1]
                guess = self.cost(line[part["lo"] : part["hi"]], part["start"], min(ceiling + 1, INFINITE)) is None
            if self.search.stopped():
                guess, latest = True, min(latest, self.search.seconds + seconds)
                if self.search.seconds >= latest:
                    break
        return line.astype(np.int64)

    def _overhead(self, stack: int) -> int:
        return stack + BYTES_A_JOB * len(self.jobs)

    def _grow_table(self) -> None:
        """Where the old and the new table no longer fit side by side, new entries replace old ones from then on."""
        old, state = self.table, self.state
        free = (self.search.settings.memory_limit - self._overhead(self.branches.nbytes)) // old.itemsize
        slots = _GROWTH * len(old)
        if slots * (1 + _GROWTH) > free:
            slots = min(free - len(old), _MOST_SLOTS)
        try:
            table = np.zeros(slots, kernels.ENTRY) if slots > len(old) else None
        except MemoryError:
            table = None
        if table is None:
            state["room"] = INFINITE
            self.search.notes.append("the table of solved parts reached the memory limit, which slows the search")
            return
        filled = 0
        for first in range(0, len(old), _REHASH_SLICE):
            if self.search.stopped():
                return
            filled += kernels.rehash(old[first : first + _REHASH_SLICE], table)
        self.table, state["entries"], state["room"] = table, filled, _LOAD * slots
