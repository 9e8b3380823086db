"""Several walks for one search: side by side on its threads, and on the windows of a long schedule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np

from tardiness.heuristics.local.block_moves import BlockMoves
from tardiness.heuristics.local.dynasearch import Dynasearch
from tardiness.heuristics.local.moves import Moves
from tardiness.heuristics.local.walk import Effort, Walk
from tardiness.heuristics.local.windows import window
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_POLL_SECONDS = 0.02
_LONG = 300  # jobs
_WINDOWS = 50, 100, 200  # jobs
_WORK_A_JOB = 40_000  # in a window
_WORK_A_KICK = 100_000


def moves_for(problem: Scaled) -> Moves:
    return BlockMoves(problem) if problem.features & ~Feature.WEIGHTS else Dynasearch(problem)


def has_windows(moves: Moves) -> bool:
    """Dynasearch needs none, and a rule can tie any jobs together."""
    return moves.problem.n >= _LONG and moves.remembers and not moves.problem.conditions


def side_by_side(search: Search, starts: Sequence[tuple[Scaled, Ints]], effort: Effort, seed: int) -> list[Search]:
    """Walk from each start on a thread of its own. Orders of the search's own problem are offered as they are found.

    Only this thread touches the search. The kernels must be compiled, or that would count towards the time limit.
    """
    inner = [
        Search(problem, replace(search.settings, seed=seed + k, time_limit=math.inf))
        for k, (problem, _) in enumerate(starts)
    ]
    with ThreadPoolExecutor(len(starts)) as pool:
        try:
            walks = [
                pool.submit(Walk(other, moves_for(problem), effort).run, order)
                for other, (problem, order) in zip(inner, starts, strict=True)
            ]
            while wait(walks, _POLL_SECONDS).not_done and not search.closed and not search.stopped():
                _collect(search, inner)
        finally:
            for other in inner:
                other.stopped_by = "interrupt"
    for walk in walks:
        walk.result()
    _collect(search, inner)
    return inner


def _collect(search: Search, inner: list[Search]) -> None:
    for other in inner:
        if other.problem is search.problem and other.cost < search.cost and other.order is not None:
            search.offer(other.order)


def by_windows(search: Search, moves: Moves, effort: Effort) -> None:
    """Improve the search's schedule by sweeps of windows, with a descent by long moves before each."""
    problem, random, threads = moves.problem, Random(search.settings.seed), search.settings.threads
    work = work_at_best = sweep = 0
    share, most = _WORK_A_JOB * problem.n, min(effort.work, effort.kicks * _WORK_A_KICK)

    def going() -> bool:
        spent = work >= most or work - work_at_best >= max(effort.idle_work, share)
        return not spent and not search.closed and not search.stopped()

    while going() and search.order is not None:
        cost, size = search.cost, _WINDOWS[sweep % len(_WINDOWS)]
        far = Walk(search, moves, Effort(work=min(share, most - work) / 2))
        far.descend(search.order, random.randrange(problem.n), moves.widest if sweep % 2 else 4 * size)
        work, sweep = work + far.work, sweep + 1
        spans = list(pairwise([0, *range(random.randrange(size // 2, size), problem.n - 1, size), problem.n]))
        turns = math.ceil(len(spans) / threads)
        for turn in range(turns):
            if not going():
                break
            _improve_windows(search, spans[turn::turns], Effort(work=_WORK_A_JOB * size), random.getrandbits(30))
            work += _WORK_A_JOB * size * len(spans[turn::turns])
            if search.cost < cost:
                cost, work_at_best = search.cost, work


def _improve_windows(search: Search, spans: list[tuple[int, int]], effort: Effort, seed: int) -> None:
    order, ends = search.order, search.ends
    assert order is not None and ends is not None
    parts = [window(search.problem, order, ends, low, high) for low, high in spans]
    found = side_by_side(search, [(part, np.arange(part.n)) for part in parts], effort, seed)
    for (low, high), other in zip(spans, found, strict=True):
        if other.order is not None:
            changed = np.array(search.order)
            changed[low:high] = order[low + other.order[: high - low]]
            search.offer(changed)
