"""Dynasearch, for jobs that run back to back: Congram, Potts and van de Velde (2002), with the insertions of Grosso,
Della Croce and Tadei (2004).

A swap or insertion between two places changes no end time outside them. A dynamic programme therefore finds the best
set of moves that do not overlap, and one pass applies them all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.heuristics.local.moves import Moves
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints, Scaled

_WORK = 4_000_000  # pairs of places between two looks at the clock
_SWAP, _LATER, _EARLIER = range(3)


class _Places(NamedTuple):
    """By place. `late_weight`, `cost_before` and `best` at k sum up the places before k."""

    p: Ints
    w: Ints
    late: Ints
    end: Ints
    late_weight: Ints
    cost_before: Ints
    saved: Ints
    best: Ints
    origin: Ints
    move: Ints


class Dynasearch(Moves):
    """The neighbourhood for instances without release dates and side constraints."""

    remembers = False

    def __init__(self, problem: Scaled) -> None:
        super().__init__(problem)
        self._places = _Places(*np.zeros((len(_Places._fields), problem.n + 1), np.int64))
        self.widest = min(problem.n, max(4 * _WORK // problem.n, 8))  # keeps one pass short

    def step(self, order: Ints, examined: Ints, reach: int, setup: float) -> tuple[float, int, bool]:
        problem = self.problem
        cost, work, settled = _descend(problem.p, problem.d, problem.w, order, self._places, reach, _WORK)
        if cost < self.least:
            self.best[:], self.least = order, cost
        return cost, work, settled


@kernel
def _descend(
    processing: Ints, due: Ints, weight: Ints, order: Ints, places: _Places, reach: int, budget: int
) -> tuple[int, int, bool]:
    p, w, late, end, late_weight, cost_before, saved, best, origin, move = places
    n, work = len(order), 0
    while True:
        time = 0
        for k in range(n):
            job = order[k]
            time += processing[job]
            p[k], w[k], late[k], end[k], saved[k] = processing[job], weight[job], time - due[job], time, 0
            late_weight[k + 1] = late_weight[k] + (w[k] if late[k] > 0 else 0)
            cost_before[k + 1] = cost_before[k] + w[k] * max(late[k], 0)
        work += 2 * n

        for j in range(n):
            top, top_origin, top_move = best[j], j, _SWAP
            pj, wj, late_j, end_j = p[j], w[j], late[j], end[j]
            # A move whose last job is on time gains no more than an insertion that stops one place short.
            first = max(j - reach, 0) if late_j > 0 else j
            work += j - first
            delay = 0  # what the places i..j - 1 lose when j goes before them
            for back in range(j - first):
                i = np.uint64(j - 1 - back)  # unsigned, to spare the checks for negative indices
                pi, wi, late_i, span = p[i], w[i], late[i], end_j - end[i]
                slack_i = min(late_i, 0)
                loss_i = wi * max(span + slack_i, 0)
                gain_j = wj * min(late_j, span + pi - pj)
                delay += wi * max(pj + slack_i, 0)
                saved_i = saved[i] + wj * min(late_j, pi)  # what i + 1..j gain when i goes behind them
                saved[i] = saved_i
                needed = top - best[i]
                # Tardiness is convex, so the jobs in between change by no less than shift times their late weight.
                shift, inner = pj - pi, i + np.uint64(1)
                hope = gain_j - loss_i - shift * (late_weight[j] - late_weight[inner])
                later, earlier = saved_i - loss_i, gain_j - delay  # the gains of the two insertions
                if max(hope, later, earlier) <= needed:
                    continue
                gain, kind = (later, _LATER) if later > earlier else (earlier, _EARLIER)
                if hope > max(gain, needed) and gain_j - loss_i + cost_before[j] - cost_before[inner] > needed:
                    k = j - back
                    while k < j and hope > needed:
                        if (late[k] > 0) != (late[k] + shift > 0):
                            hope -= w[k] * abs(late[k] + shift)
                        k += 1
                    work += (k - j + back) >> 2
                    if hope > gain:
                        gain, kind = hope, _SWAP
                if gain > needed:
                    top, top_origin, top_move = best[i] + gain, j - 1 - back, kind
            best[j + 1], origin[j], move[j] = top, top_origin, top_move

        j = n - 1
        while j > 0:
            left, right = origin[j], j
            if move[j] == _LATER:
                for k in range(left, right):
                    order[k], order[k + 1] = order[k + 1], order[k]
            elif move[j] == _EARLIER:
                for k in range(right, left, -1):
                    order[k], order[k - 1] = order[k - 1], order[k]
            else:
                order[left], order[right] = order[right], order[left]
            j = left - 1
        if best[n] == 0 or work >= budget:
            return cost_before[n] - best[n], work, best[n] == 0
