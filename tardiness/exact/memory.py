"""A hash table for searches over sets of up to 62 jobs. A key is a set and two more numbers, and holds two numbers."""

from __future__ import annotations

import numpy as np

from tardiness.search.costs import Whole
from tardiness.search.jit import Records, helper, kernel, record
from tardiness.search.state import Search

_MIX = np.uint64(0x9E3779B97F4A7C15)
_ROWS_A_CALL = 2**19


def records(count: int, fields: str) -> Records:
    """So many records of whole numbers, all 0."""
    return np.zeros(count, record(fields))


def new_table(rows: int) -> Records:
    """`rows` is a power of two. One more row follows, whose `value` counts those in use."""
    return records(rows + 1, "taken jobs other shift value link")


def with_room(table: Records, search: Search, other_bytes: int) -> Records | None:
    """The table, or a larger one if it is half full. None if a limit is in the way."""
    if 2 * table[-1]["value"] < len(table):
        return table
    if not search.fits(3 * table.nbytes + other_bytes):
        return None
    larger = new_table(2 * len(table) - 2)
    for first in range(0, len(table), _ROWS_A_CALL):
        if search.stopped():
            return None
        _move(table[first : first + _ROWS_A_CALL], larger)
    return larger


@helper
def is_crowded(table: Records) -> bool:
    """Until it is, a quarter of the rows are free."""
    return 4 * table[-1].value > 3 * len(table)


@kernel
def row_of(table: Records, jobs: int, other: Whole, shift: Whole) -> Whole:
    """The row of a key. A new one has −1 as its `value` and `link`."""
    mixed = (np.uint64(jobs) + np.uint64(other) * _MIX + np.uint64(shift << 50)) * _MIX
    row = np.int64((mixed ^ mixed >> np.uint64(32)) * _MIX >> np.uint64(24))
    while True:
        row = (row + 1) & (len(table) - 2)
        entry = table[row]
        if not entry.taken:
            entry.taken, entry.jobs, entry.other, entry.shift, entry.value, entry.link = 1, jobs, other, shift, -1, -1
            table[-1].value += 1
        if entry.jobs == jobs and entry.other == other and entry.shift == shift:
            return row


@kernel
def _move(entries: Records, table: Records) -> None:
    for entry in entries:
        if entry.taken:
            table[row_of(table, entry.jobs, entry.other, entry.shift)] = entry
