"""The table of searched parts, which all threads share.

An entry is true whatever the thread, the prices and the cutoff that led to it, and the search is right without any of
them. So it is enough that no entry is read half written. A thread takes an entry by swapping `_TAKEN` for its tag in
one atomic step, and only then trusts or changes its fields. If it finds the entry taken, it does without.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tardiness.exact.decomposition.records import scatter
from tardiness.search.jit import Records, helper, kernel, record

ENTRY = record("tag code start value")
"""The tag is 0 in a free slot, and otherwise holds the number of jobs and the place of the longest."""
BOUND, OPEN = -1, -2
"""In place of a place: the value is only a lower bound. If `OPEN`, a thread has also begun to search the part."""
_TAKEN = 2**62
_A_JOB = 2**32
_PROBES = 16


@intrinsic
def _swap_tag(_context: Any, entry: Any, _tag: Any) -> Any:
    """Set the first field atomically, and give what it held. No read or write of this thread moves across."""

    def build(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        record, tag = arguments
        return builder.atomic_rmw("xchg", builder.bitcast(record, tag.type.as_pointer()), tag, "acq_rel")

    return types.int64(entry, types.int64), build


@intrinsic
def _prefetch(_context: Any, entry: Any) -> Any:
    """Have the processor start to load a record."""

    def build(_target: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(prefetch, [builder.bitcast(arguments[0], pointer), word(1), word(3), word(1)])

    return types.void(entry), build


@helper
def expect(table: Records, code: int, start: int) -> None:
    """Waiting for memory takes most of a hard search, so the waits for a part's sides had better overlap."""
    home = scatter(code, start, len(table) - _PROBES)
    _prefetch(table[home])
    _prefetch(table[home + 2])


@helper
def _holds(entry: Any, code: int, start: int) -> bool:
    return (entry.code == code) & (entry.start == start)


@helper
def _slot(table: Records, code: int, start: int) -> int:
    """The slot of a part, else a free one, else that of the smallest part nearby, which is the cheapest to lose.

    Other threads may be writing, so this is only where to look.
    """
    smallest = home = scatter(code, start, len(table) - _PROBES)
    for slot in range(home, home + _PROBES):
        entry = table[slot]
        if entry.tag == 0 or _holds(entry, code, start):
            return slot
        if entry.tag < table[smallest].tag:
            smallest = slot
    return smallest


@helper
def recall(table: Records, code: int, start: int) -> tuple[int, int]:
    """The value of a part, and the place of its longest job."""
    entry, value, place = table[_slot(table, code, start)], 0, BOUND
    if _holds(entry, code, start):
        tag = _swap_tag(entry, _TAKEN)
        if tag != _TAKEN:
            if _holds(entry, code, start):
                value, place = entry.value, tag % _A_JOB + OPEN
            _swap_tag(entry, tag)
    return value, place


@helper
def keep(table: Records, part: Any, value: int, place: int) -> bool:
    """Add to what is known of a part. True if that fills a free slot."""
    entry = table[_slot(table, part.code, part.start)]
    tag = _swap_tag(entry, _TAKEN)
    if tag != _TAKEN:
        if _holds(entry, part.code, part.start):
            value, place = max(value, entry.value), place if tag % _A_JOB + OPEN < 0 else tag % _A_JOB + OPEN
        entry.code, entry.start, entry.value = part.code, part.start, value
        _swap_tag(entry, part.jobs * _A_JOB + place - OPEN)
    return tag == 0


@kernel
def rehash(old: Records, table: Records) -> int:
    """Copy entries to a new table, which other threads may be filling too, and count the slots that they fill."""
    filled = 0
    for each in old:
        if each.tag:
            entry = table[_slot(table, each.code, each.start)]
            tag = _swap_tag(entry, _TAKEN)
            if tag != _TAKEN:
                entry.code, entry.start, entry.value = each.code, each.start, each.value
                _swap_tag(entry, each.tag)
            filled += tag == 0
    return filled
