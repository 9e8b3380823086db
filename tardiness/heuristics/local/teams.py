"""Several walks for one search: side by side on its threads, and on the windows of a long schedule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from random import Random

import numpy as np

from tardiness.heuristics.local.dynasearch import Dynasearch
from tardiness.heuristics.local.moves import Moves, forget, unexamined
from tardiness.heuristics.local.walk import Effort, Walk
from tardiness.heuristics.local.windows import window
from tardiness.search.lanes import in_threads
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_LONG = 300  # jobs
_WINDOWS = 50, 100, 200  # jobs
_WORK_A_JOB = 20_000  # in a window
_WORK_A_KICK = 100_000


def moves_for(problem: Scaled) -> Moves:
    if problem.weights_alone:
        return Dynasearch(problem)
    from tardiness.heuristics.local.block_moves import BlockMoves  # the pure problem is spared its many modules

    return BlockMoves(problem)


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
    walks = [
        partial(Walk(other, moves_for(problem), effort).run, order)
        for other, (problem, order) in zip(inner, starts, strict=True)
    ]

    def halt() -> None:
        for other in inner:
            other.stopped_by = "interrupt"

    with in_threads(walks, halt) as waiting:
        for _ in waiting:
            _collect(search, inner)
            if search.closed or search.stopped():
                break
    _collect(search, inner)
    return inner


def _collect(search: Search, inner: list[Search]) -> None:
    for other in inner:
        if other.problem is search.problem and other.cost < search.cost and other.order is not None:
            search.offer(other.order)


def by_windows(search: Search, moves: Moves, effort: Effort) -> None:
    """Improve the search's schedule by sweeps of windows, and between them by a walk with long moves.

    The walk gets more work for as long as it gains more by it than the windows do.
    """
    n, random, threads = moves.problem.n, Random(search.settings.seed), search.settings.threads
    examined, most = unexamined(n), min(effort.work, effort.kicks * _WORK_A_KICK)
    work = work_at_best = 0
    sweep, ratio = _WORK_A_JOB * n, 1.0  # the work of a sweep, and that of the walk in sweeps

    def going() -> bool:
        spent = work >= most or work - work_at_best >= max(effort.idle_work, 2 * sweep)
        return not spent and not search.closed and not search.stopped()

    for size in cycle(_WINDOWS):
        if not going() or search.order is None:
            return
        before = search.cost
        allowed = min(ratio * sweep, (most - work) / 2 + sweep / 4)
        far = Walk(search, moves, Effort(work=allowed), random.getrandbits(30))
        far.run(search.order, examined)
        work, between = work + far.work, search.cost
        work_at_best = work if between < before else work_at_best
        spans = list(pairwise([0, *range(random.randrange(size // 2, size), n - 1, size), n]))
        turns = math.ceil(len(spans) / threads)
        for turn in random.sample(range(turns), turns):
            if going():
                cost = search.cost
                _improve_windows(search, spans[turn::turns], Effort(work=_WORK_A_JOB * size), random.getrandbits(30))
                work += _WORK_A_JOB * size * len(spans[turn::turns])
                work_at_best = work if search.cost < cost else work_at_best
        walk_pays = before - between > ratio * (between - search.cost)
        ratio = min(2 * ratio, 8) if walk_pays else max(ratio / 2, 0.5)
        if far.kicks:  # the descent is through, so every job is worth a new look
            forget(examined)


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
