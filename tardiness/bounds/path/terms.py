"""The rows of a ranked problem by job, for kernels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tardiness.problem.rules import Row
from tardiness.search.costs import Jobs, Whole
from tardiness.search.jit import helper
from tardiness.search.scaled import Ints

TIMED = ("end", "tardiness", "earliness", "is_tardy")
"""The quantities that a job's end alone decides."""

_FIELDS = ("row", *TIMED, "position", "other", "before", "directly_before")


class Terms(NamedTuple):
    """Job j has the entries `first[j]`..`first[j + 1]` − 1, each a row's number and its coefficients for that job.

    A term on a pair has an entry of its own: `before` with the first job, and `directly_before` with the second.
    """

    first: Ints
    entries: Any


def terms_of(rows: Sequence[Row], n: int) -> Terms:
    found: dict[tuple[int, int, int], dict[str, int]] = {}
    for number, row in enumerate(rows):
        for (kind, job, other), value in row.terms:
            job, other = (other, job) if kind == "directly_before" else (job, other)
            found.setdefault((job, number, other), {"row": number, "other": other})[kind] = value
    keys = sorted(found)
    entries = np.array(
        [tuple(found[key].get(field, 0) for field in _FIELDS) for key in keys], [(name, np.int64) for name in _FIELDS]
    )
    return Terms(np.searchsorted(np.array([key[0] for key in keys], np.int64), np.arange(n + 1)), entries)


@helper
def timed_part(entry: Any, jobs: Jobs, j: Whole, t: Whole) -> int:
    """What an entry of job j adds to its row through the job's end t."""
    late = t - jobs.d[j]
    return entry.end * t + (
        entry.tardiness * late + entry.is_tardy if late > 0 else entry.earliness * max(jobs.due_from[j] - t, 0)
    )
