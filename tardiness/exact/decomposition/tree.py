"""One search on one or more threads, and the calls that keep its kernels within the limits.

Every thread searches the whole part by itself, and the first answer counts. They help each other only through the
table: each finds there what the others have finished, and puts off what they have begun.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from tardiness.exact.decomposition import records
from tardiness.exact.decomposition.kernels import ARRANGE, DONE, GUESS, OUTLINES_FULL, PAUSED, STACK_FULL, UNSOLVED
from tardiness.exact.decomposition.prices import Prices
from tardiness.exact.decomposition.records import INFINITE, code_of_all
from tardiness.exact.decomposition.searcher import NO_TRAIL, Searcher, Shared
from tardiness.exact.decomposition.table import ENTRY, rehash
from tardiness.search.jit import Records
from tardiness.search.lanes import Lane, lanes_for, run_lanes
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_SLICE = 2_000_000
"""The work between two looks at the clock, in jobs scanned."""
_REHASH_SLICE = 500_000
_LEAST_SLOTS, _MOST_SLOTS = 64, 2**32
_GROWTH = 3
_LOAD = 0.6
_OUTLINES_SHARE = 8
"""The outlines of all threads may grow to one part in so many of the memory limit."""
BYTES_A_JOB = 1_000
"""More than the arrays of a new tree and its prices take, or those of another thread."""


class Tree:
    """Jobs are numbered as the kernels ask. Until prices are set, every bound is 0."""

    def __init__(self, p: Ints, d: Ints, search: Search) -> None:
        n = len(p)
        self.search, self.whole = search, code_of_all(n)
        self.by_rank = np.argsort(p, kind="stable").astype(np.uint32)
        self.jobs = np.zeros(n, records.JOB)
        self.jobs["p"], self.jobs["d"] = p, d
        self.jobs["rank"][self.by_rank] = np.arange(n)
        self.knots = np.zeros(2, records.KNOT)
        self.table = np.zeros(_LEAST_SLOTS + 8 * n, ENTRY)
        self.room = int(_LOAD * len(self.table))
        self.searchers = [Searcher(n, int(p.sum()), search.settings.memory_limit // _OUTLINES_SHARE)]
        self._pool: ThreadPoolExecutor | None = None
        self._running: list[Future[None]] = []

    def total(self, name: str) -> int:
        """Of `work`, `nodes` or `entries`, over all threads."""
        return sum(int(each.state[name]) for each in self.searchers)

    @contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Meanwhile up to `count` threads search. All but the caller's go on after `run` has run out of work."""
        n, first = len(self.jobs), self.searchers[0]
        while len(self.searchers) < count and self._spare() >= _OUTLINES_SHARE * BYTES_A_JOB * n:
            self.searchers.append(first.twin(self._spare() // _OUTLINES_SHARE))
        for each in self.searchers:
            each.state["shared"] = len(self.searchers) > 1
        with ThreadPoolExecutor(len(self.searchers)) as self._pool:
            try:
                yield
            finally:
                self._pool = None
                self.halt()

    def set_prices(self, prices: Prices) -> None:
        self.halt()
        self.jobs["price"] = prices.jobs
        self.knots = np.zeros(len(prices.rate), records.KNOT)
        self.knots["rate"], self.knots["area"] = prices.rate, prices.area
        for each in self.searchers:
            each.state["cell"], each.state["per_cell"] = prices.cell, 1 / prices.cell
            each.state["tolerance"] = prices.tolerance
            each.forget_outlines()

    def begin(self, cutoff: int, code: int | None = None, start: int = 0) -> None:
        """Set all threads to search a part, or the whole instance. `order` ends that search."""
        self.halt()
        for each in self.searchers:
            each.begin(code or self.whole, start, cutoff)

    def run(self, until: float = math.inf) -> int | None:
        """The optimum of the part if it is below the cutoff, and otherwise a lower bound.

        None if the search is cut short, by a limit or because the total work has reached `until`.
        """
        own = self.searchers[0]
        while self.tend():
            own.state["until"] = own.state["work"] + min(_SLICE, until - self.total("work"))
            own.descend(self._shared())
            if own.outcome != DONE and (self.search.stopped() or self.total("work") >= until):
                break
        return self.answer

    @property
    def answer(self) -> int | None:
        return next((int(each.state["answer"]) for each in self.searchers if each.outcome == DONE), None)

    def tend(self) -> bool:
        """Serve the threads that have stopped, and set the others going. False if the search is over."""
        if self._running and self.searchers[0].outcome == PAUSED and not any(each.done() for each in self._running):
            return True
        self.halt()
        if self.answer is not None or not self._make_room():
            return False
        share = -(-(self.room - self.total("entries")) // len(self.searchers))
        for each in self.searchers:
            each.state["room"], each.state["until"] = each.state["entries"] + share, INFINITE
            each.outcome = PAUSED
        if self._pool:
            self._running = [self._pool.submit(each.descend, self._shared()) for each in self.searchers[1:]]
        return True

    def halt(self) -> None:
        """Wait for the other threads to pause."""
        for each in self.searchers:
            each.state["until"] = 0
        for future in self._running:
            future.result()
        self._running = []

    def best_trail(self) -> Records:
        """The way to the best schedule that an unfinished search has found below its cutoff. Empty if there is none."""
        self.halt()
        return max((each.trail() for each in self.searchers), key=lambda found: found[0])[1]

    def order(self, ceiling: int | None = None, seconds: float = 0.0, trail: Records = NO_TRAIL) -> Ints | None:
        """The best order that the table and the trail know of, with guesses for the other parts.

        Given a `ceiling` on the optimum, such parts are solved instead. None if it overruns the limit by `seconds`.
        """
        self.halt()
        n, own = len(self.jobs), self.searchers[0]
        order, parts, state = np.zeros(n, np.int64), np.zeros(n + 1, records.FRAME), own.state
        parts[0]["code"], state["followed"] = self.whole, 0
        task, depth, latest = GUESS if ceiling is None else ARRANGE, 0, math.inf
        while True:
            state["task"], state["depth"] = task, depth
            state["until"], state["room"] = state["work"] + _SLICE, INFINITE
            own.descend(self._shared(), parts, order, trail)
            task, depth = state["task"], state["depth"]
            if own.outcome == DONE:
                own.outcome = PAUSED
                return order
            if own.outcome == OUTLINES_FULL:
                self._renew_outlines(own)
            elif own.outcome == UNSOLVED and ceiling is not None:
                self.begin(min(ceiling + 1, INFINITE), parts[depth]["code"], parts[depth]["start"])
                cost = self.run()
                task = GUESS if cost is None or cost > ceiling else task
                self.halt()
            if self.search.stopped():
                task, latest = GUESS, min(latest, self.search.seconds + seconds)
                if self.search.seconds >= latest:
                    return None

    def _shared(self) -> Shared:
        return self.jobs, self.by_rank, self.knots, self.table

    def _spare(self) -> int:
        """The bytes of the memory limit that are not in use."""
        own = sum(each.branches.nbytes + each.cache_bytes + BYTES_A_JOB * len(self.jobs) for each in self.searchers)
        return self.search.settings.memory_limit - self.table.nbytes - own

    def _make_room(self) -> bool:
        limit = self.search.settings.memory_limit
        for each in self.searchers:
            if each.outcome == OUTLINES_FULL:
                self._renew_outlines(each)
            elif each.outcome == STACK_FULL:
                if not self.search.fits(limit - self._spare() + 2 * each.branches.nbytes):
                    return False
                each.branches = np.resize(each.branches, 2 * len(each.branches))
        if self.total("entries") >= self.room:
            self._grow_table()
        return True

    def _renew_outlines(self, searcher: Searcher) -> None:
        share = self.search.settings.memory_limit // _OUTLINES_SHARE // len(self.searchers)
        searcher.forget_outlines(min(share, self._spare() + searcher.cache_bytes))

    def _grow_table(self) -> None:
        """Where the old and the new table no longer fit side by side, new entries replace old ones from then on."""
        old = self.table
        free = self._spare() // old.itemsize
        slots = _GROWTH * len(old)
        if slots * (1 + _GROWTH) > free + len(old):
            slots = min(free, _MOST_SLOTS)
        try:
            table = np.zeros(slots, ENTRY) if slots > len(old) else None
        except MemoryError:
            table = None
        if table is None:
            self.room = INFINITE
            self.search.notes.append("the table of solved parts reached the memory limit, which slows the search")
            return
        filled: list[int] = []

        def copy(part: Records) -> Lane:
            for first in range(0, len(part), _REHASH_SLICE):
                yield
                filled.append(rehash(part[first : first + _REHASH_SLICE], table))

        # Entries keep their order, so each thread is the first to touch its own pages, and that is most of the work.
        if run_lanes(self.search, [copy(part) for part in np.array_split(old, lanes_for(self.search, len(old)))]):
            self.searchers[0].state["entries"] += sum(filled) - self.total("entries")
            self.table, self.room = table, int(_LOAD * slots)
