"""A depth-first search over splits, with a cache so that no subproblem is solved twice (Kara 1994, section 4.1).

An algorithm is a rule that says how to split a subproblem. If one of the rule's branches is always optimal, the
search is exact; otherwise it is a heuristic.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tardiness.heuristics.subproblems import NOTHING, RUN, Branch, Jobs, Subproblem
from tardiness.search.scaled import Ints
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import places

Rule = Callable[[Subproblem, int], tuple[int, list[Branch]]]
"""Gives a lower bound on a subproblem and its branches, or no branches if the bound reaches the given ceiling."""

Solution = tuple[int, Any, bytes, Any]
"""A branch with its whole cost, and with solutions in place of its two subproblems."""

_EMPTY: Solution = (0, None, b"", None)
_ENTRY_BYTES = 300  # a solution's objects and its slot in a growing dictionary, without the key and the run
_BRANCH_BYTES = 250
_WORK_BETWEEN_CHECKS = 4_000  # in nodes times jobs
_BOUNDING_SECONDS = 0.05


@dataclass(slots=True)
class _Node:
    """A subproblem that is being solved."""

    subproblem: Subproblem
    bound: int
    branches: list[Branch]
    branch: Branch
    """The one in hand."""
    best: Solution | None = None


class SubproblemSearch:
    """With `fathom`, a subproblem is not searched when its bound shows that its branch cannot be the best one."""

    def __init__(self, jobs: Jobs, rule: Rule, search: Search, *, fathom: bool = False) -> None:
        self.jobs, self.rule, self.search, self.fathom = jobs, rule, search, fathom
        self.nodes = 0
        self.solved: dict[Subproblem, Solution] = {NOTHING: _EMPTY}
        self._bounds: dict[Subproblem, int] = {}
        self._path: list[_Node] = []
        self._bytes = 0

    def run(self, ceiling: int = NO_COST) -> bool:
        """Search for a solution that costs less than `ceiling`. False if a limit cut the search short."""
        search, whole = self.search, self.jobs.whole
        stack = [] if whole in self.solved else [self._solve(whole, ceiling if self.fathom else NO_COST)]
        interval = _WORK_BETWEEN_CHECKS // max(len(self.jobs.p), 1) + 1
        while stack:
            needed = next(stack[-1], None)
            if needed is None:
                stack.pop()
                continue
            if self.nodes % interval == 0 and (search.stopped() or not search.fits(self._bytes)):
                return False
            stack.append(self._solve(*needed))
        return True

    def _solve(self, subproblem: Subproblem, ceiling: int) -> Iterator[tuple[Subproblem, int]]:
        """Put the subproblem's solution into the cache, or else a bound of at least `ceiling`.

        It yields each smaller subproblem that has to be treated first, so that the stack is not Python's.
        """
        self.nodes += 1
        solved, bounds, key_size = self.solved, self._bounds, self.jobs.key_size
        bound, branches = self.rule(subproblem, ceiling)
        if subproblem not in bounds:
            self._bytes += _ENTRY_BYTES + key_size
        if not branches:
            bounds[subproblem] = bound
            return
        node = _Node(subproblem, bound, branches, branches[0])
        self._path.append(node)
        held = len(branches) * (_BRANCH_BYTES + 2 * key_size)
        self._bytes += held
        least = ceiling
        for node.branch in branches:
            cost, before, run, after = node.branch
            for part, other in ((after, before), (before, after)):
                if part not in solved:
                    room = least - cost - self._known(other) if self.fathom else NO_COST
                    if bounds.get(part, 0) < room:
                        yield part, room
                    if part not in solved:
                        break
            else:
                first, second = solved[before], solved[after]
                cost += first[0] + second[0]
                if cost < least or len(branches) == 1:
                    least, node.best = cost, (cost, first, run, second)
        if node.best is None:
            bounds[subproblem] = max(ceiling, self._least(branches))
        else:
            solved[subproblem] = node.best
            self._bytes += len(node.best[2])
        self._path.pop()
        self._bytes -= held

    def order(self, fallback: Ints) -> Ints:
        """The problem's best order so far. Jobs that the search has not reached keep their order in `fallback`."""
        rank = places(fallback)[self.jobs.original]
        unfinished = {node.subproblem: node.best or node.branch for node in self._path}
        runs: list[bytes] = []
        stack: list[tuple[Any, bytes]] = [(self.jobs.whole, b"")]  # a part, and the run that comes before it
        while stack:
            part, run = stack.pop()
            runs.append(run)
            if isinstance(part, bytes):
                part = self.solved.get(part) or unfinished.get(part, part)
            if isinstance(part, bytes):
                jobs = self.jobs.unpack(part)[0]
                runs.append(jobs[np.argsort(rank[jobs])].astype(RUN).tobytes())
            elif part is not None:
                stack += (part[3], part[2]), (part[1], b"")
        return self.jobs.full_order(np.frombuffer(b"".join(runs), RUN))

    def bound(self) -> int:
        """A lower bound on the problem from what the search has seen, if the rule is exact."""
        until = self.search.seconds + _BOUNDING_SECONDS
        for node in self._path:  # the branches nearest the root matter most
            for part in (part for _, before, _, after in node.branches for part in (before, after)):
                if self.search.seconds > until:
                    break
                if part not in self.solved:
                    self._bounds[part] = max(self._known(part), self.jobs.bound(part))
        for node in reversed(self._path):
            self._bounds[node.subproblem] = max(node.bound, self._least(node.branches), self._known(node.subproblem))
        return self.jobs.instant_cost + self._known(self.jobs.whole)

    def _least(self, branches: list[Branch]) -> int:
        return min(cost + self._known(before) + self._known(after) for cost, before, _, after in branches)

    def _known(self, subproblem: Subproblem) -> int:
        return self.solved[subproblem][0] if subproblem in self.solved else self._bounds.get(subproblem, 0)
