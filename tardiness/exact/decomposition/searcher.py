"""One thread's own arrays, and its calls to the kernel."""

from __future__ import annotations

import numpy as np

from tardiness.exact.decomposition import kernels, records
from tardiness.exact.decomposition.records import NO_JOBS
from tardiness.search.jit import Records

Shared = tuple[Records, Records, Records, Records]
"""The jobs, their numbers by rank, the knots and the table."""
NO_TRAIL = np.zeros(0, records.FRAME)
_NO_ORDER = np.zeros(0, np.int64)
_GROWTH = 4


class Searcher:
    """While `descend` runs, another thread may set `state["until"]` to 0, which makes it return at once."""

    def __init__(self, n: int, horizon: int, cache_limit: int) -> None:
        self.line = np.zeros(n + 1, np.uint32)
        self.frames = np.zeros(n + 1, records.FRAME)
        self.branches = np.zeros(2 * n, records.BRANCH)
        self.states = np.zeros(1, records.STATE)
        self.state = self.states[0]
        self.state["horizon"] = horizon
        self.outcome = kernels.PAUSED
        size = max(n + 4, min(4 * n + 256, cache_limit // 1_000))
        self.outlines, self.splits = np.zeros(size, records.OUTLINE), np.zeros(2 * size, records.SPLIT)

    @property
    def cache_bytes(self) -> int:
        return self.outlines.nbytes + self.splits.nbytes

    def begin(self, code: int, start: int, cutoff: int) -> None:
        root = self.frames[0]
        root["code"], root["start"], root["cutoff"], root["stage"] = code, start, cutoff, 0
        self.state["task"], self.state["depth"], self.outcome = kernels.SEARCH, 0, kernels.PAUSED

    def twin(self, cache_limit: int) -> Searcher:
        """For another thread, at the beginning of the same search."""
        other, root = Searcher(len(self.line) - 1, self.state["horizon"], cache_limit), self.frames[0]
        other.begin(root["code"], root["start"], root["cutoff"])
        for name in ("cell", "per_cell", "tolerance"):
            other.state[name] = self.state[name]
        return other

    def descend(
        self,
        shared: Shared,
        parts: Records | None = None,
        order: Records = _NO_ORDER,
        trail: Records = NO_TRAIL,
    ) -> None:
        """`parts` stand in for the frames while an order is built."""
        own = self.line, self.outlines, self.splits, self.frames if parts is None else parts, self.branches, self.states
        self.outcome = kernels.descend(*shared, *own, order, trail)

    def trail(self) -> tuple[int, Records]:
        """By how much a paused search has beaten its cutoff, and the frames whose places lead to that schedule."""
        frames = self.frames[: max(self.state["depth"], 0)]
        branches = self.branches[frames["branch"]]
        # A gain on one side may be lost on the other, unless that is solved.
        unsure = (branches["left_code"] != NO_JOBS) & (branches["right_code"] != NO_JOBS)
        gains = np.maximum(frames["cutoff"] - frames["best"], 0) * (np.cumsum(unsure) == unsure)
        trail = frames[: np.flatnonzero(gains).max(initial=-1) + 1].copy()
        trail["place"][:-1] = branches["place"][: len(trail)][:-1]
        return int(gains.sum()), trail

    def forget_outlines(self, cache_limit: int = 0) -> None:
        """An array that is filling up grows, if both could within so many bytes."""
        outlines, splits = len(self.outlines), len(self.splits)
        if _GROWTH * self.cache_bytes <= cache_limit:
            outlines *= _GROWTH if 4 * self.state["outlines"] >= outlines else 1
            splits *= _GROWTH if 2 * (self.state["splits"] + len(self.line)) >= splits else 1
        del self.outlines, self.splits
        self.outlines, self.splits = np.zeros(outlines, records.OUTLINE), np.zeros(splits, records.SPLIT)
        self.state["outlines"] = self.state["splits"] = 0
