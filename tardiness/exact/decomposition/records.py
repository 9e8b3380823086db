"""The records that the kernels work on, and the name of a set of jobs.

Jobs are numbered by due date, ties to the shorter, and have p ≥ 1. Their ranks go by length, ties by number. Each set
that the search meets holds every job from its first to its last whose rank is at most that of its longest. These three
make its `code`. A part is such a set with a start.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tardiness.search.jit import helper, record

INFINITE = 2**61
_BITS = 20
MOST_JOBS = 2**_BITS
NO_JOBS = 0
"""The code of the empty set."""


JOB = record("p d rank", "price")
KNOT = record("", "rate area")
"""The price of machine time at a knot of the grid, and its integral up to there."""
OUTLINE = record("code low high jobs length p d edd_until edd_cost spt_from spt_cost first last")
"""What a scan of a set has shown for all starts from `low` to `high`. `p` and `d` are of its longest job.

Up to the start `edd_until`, EDD is optimal and costs `edd_cost`. From `spt_from` on, SPT is optimal and costs
`spt_cost + jobs * start`. In between, the best of the splits `first:last` is optimal.
"""
SPLIT = record("low high place length left_code right_code edd_until edd_cost", "left_prices right_prices")
"""A place of the longest job, to be tried at starts from `low` to `high`.

`place` jobs precede it, and with them it takes `length`. `edd_until` and `edd_cost` are of those jobs.
"""
FRAME = record("code start cutoff jobs first last branch stage best place floor position")
"""A part under search, with the branches `first:last`.

`best` and `place` are of the cheapest one solved, and `floor` is the least bound of those given up. While a
schedule is built, the part belongs at `position` in it.
"""
BRANCH = record("place end own left right left_code right_code delay")
"""A split at one start: the end and tardiness of the longest job, and a bound for either side.

A side needs no more search once its code is `NO_JOBS`, and the branch none once `own` is infinite. `delay` only puts
off its turn.
"""
STATE = record(
    "task depth answer work until nodes entries room outlines splits followed shared horizon", "per_cell cell tolerance"
)


def code_of_all(n: int) -> int:
    return ((n - 1) << _BITS | n - 1) + 1


@helper
def encode(first: int, last: int, longest: int) -> int:
    return ((first << _BITS | last) << _BITS | longest) + 1


@helper
def decode(code: int) -> tuple[int, int, int]:
    """The first job, the last job, and the rank of the longest."""
    code -= 1
    return code >> 2 * _BITS, code >> _BITS & MOST_JOBS - 1, code & MOST_JOBS - 1


@helper
def scatter(code: int, start: int, slots: int) -> int:
    """A hash below `slots`, which is at most 2³²."""
    mixed = np.uint64(code) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(start)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    slot: Any = np.int64(((mixed >> np.uint64(32)) * np.uint64(slots)) >> np.uint64(32))
    return slot
