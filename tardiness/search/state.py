"""The state of one solve: the best schedule and bound so far, and the limits. Every method reports to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tardiness.problem.result import Presolve
from tardiness.search import clock
from tardiness.search.interrupts import catching_ctrl_c
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import best_ends, is_feasible, total_cost

NO_COST = 2**62
"""The cost while there is no schedule, and the bound once there is proved to be none."""

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Settings:
    """The user's choices that reach the methods."""

    time_limit: float = math.inf
    memory_limit: int = 4 * 2**30
    """Bytes that a method's own tables may take, also while they grow."""
    seed: int = 0
    threads: int = 1
    presolve: bool = True
    polish: bool = True
    solver: str = "highs"
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    log: bool = False


class Search:
    """All numbers are those of the scaled problem. A method asks `stopped()` at least every 0.1 s or so."""

    def __init__(
        self,
        problem: Scaled,
        settings: Settings | None = None,
        report: Callable[[Search], None] | None = None,
        began: float | None = None,
    ) -> None:
        self.problem = problem
        self.settings = settings or Settings()
        self.order: Ints | None = None
        self.ends: Ints | None = None
        """By job index."""
        self.cost = NO_COST
        self.bound = 0
        self.stopped_by: str | None = None
        """`time`, `memory` or `interrupt`."""
        self.schedule_by: str | None = None
        self.bound_by: str | None = None
        self.history: list[tuple[float, int, int]] = []
        self.statistics: dict[str, int] = {}
        self.notes: list[str] = []
        self.start_accepted: bool | None = None
        self.presolve: Presolve | None = None
        self._finder: str | None = None
        self._report = report
        self._began = clock.now() if began is None else began
        self._until = self.settings.time_limit
        self._reported = -math.inf

    @property
    def seconds(self) -> float:
        return clock.now() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(self._until - self.seconds, 0.0)

    @property
    def closed(self) -> bool:
        """The best schedule is proved optimal, or the problem infeasible."""
        return self.bound >= self.cost

    def offer(self, order: Ints, ends: Ints | None = None) -> bool:
        """Keep a schedule if it is feasible and the best so far. Without `ends`, the order is timed at its best."""
        order = np.array(order, np.int64)
        if len(order) != self.problem.n or not np.array_equal(np.sort(order), np.arange(len(order))):
            raise AssertionError(f"a method offered {order}, which is not an order of the jobs")
        ends = best_ends(self.problem, order) if ends is None else np.array(ends, np.int64)
        cost = total_cost(self.problem, ends)
        if cost >= self.cost or not is_feasible(self.problem, order, ends):
            return False
        self.order, self.ends, self.cost = order, ends, cost
        self.schedule_by = self._finder
        self._record()
        return True

    def raise_bound(self, bound: int) -> None:
        """Report that no schedule costs less. `NO_COST` says that there is none at all.

        A method that looked only for schedules cheaper than `cost` reports at most that cost. A bound above the
        cost of a schedule is a fault in the method, and `solve` raises it instead of hiding it.
        """
        if bound > self.bound:
            self.bound, self.bound_by = int(bound), self._finder
            self._record()

    def count(self, name: str, amount: int) -> None:
        """Add to a statistic, such as `nodes` or `states`."""
        self.statistics[name] = self.statistics.get(name, 0) + int(amount)

    def stopped(self) -> bool:
        """Whether time is up or the user pressed Ctrl-C. Asking also refreshes the progress display."""
        seconds = self.seconds
        if self._report and seconds - self._reported >= _REPORT_SECONDS:
            self._reported = seconds
            self._report(self)
        if seconds >= self.settings.time_limit and self.stopped_by in (None, "memory"):
            self.stopped_by = self.stopped_by or "time"
        return self.stopped_by == "interrupt" or seconds >= self._until

    def fits(self, size: int) -> bool:
        """Whether `size` bytes in all are within the memory limit. If not, the result will name that limit."""
        if size > self.settings.memory_limit:
            self.stopped_by = self.stopped_by or "memory"
        return size <= self.settings.memory_limit

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Give a phase at most `seconds` of the remaining time."""
        until = self._until
        self._until = min(until, self.seconds + seconds)
        try:
            yield
        finally:
            self._until = until

    def share(self, fraction: float) -> Any:
        """Give a phase at most this fraction of the remaining time."""
        return self.within(self.remaining * fraction)

    @contextmanager
    def credit(self, name: str) -> Iterator[None]:
        """Name who finds the schedules and bounds of a phase. The innermost name counts."""
        outer, self._finder = self._finder, name
        try:
            yield
        finally:
            self._finder = outer

    def beside(self, problem: Scaled, **settings: Any) -> Search:
        """A search of another problem, within the time that this one has left, and ended by the same Ctrl-C."""
        return Search(problem, replace(self.settings, time_limit=self.remaining, **settings), self.pass_on_interrupt)

    def below(self, relaxed: Scaled) -> Search:
        """Like `beside`, for a problem with no greater optimum. Its bound is passed up while it runs."""

        def report(inner: Search) -> None:
            self.raise_bound(inner.bound)
            self.pass_on_interrupt(inner)

        return Search(relaxed, replace(self.settings, time_limit=self.remaining), report)

    def pass_on_interrupt(self, other: Search) -> None:
        if self.stopped() and self.stopped_by == "interrupt":
            other.stopped_by = "interrupt"

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """Let Ctrl-C stop the search and keep its result. A second one interrupts as usual."""
        return catching_ctrl_c(lambda: setattr(self, "stopped_by", "interrupt"))

    def _record(self) -> None:
        self.history.append((self.seconds, self.cost, self.bound))
