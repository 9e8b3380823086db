"""Deletes arcs on which no path can have each job once.

Each node gets two sets of jobs, as bits: those certainly done when it ends, and those certainly still to do. They
start from the known precedences. What holds on all arcs into a node, or on all arcs out of it, holds at the node.
An arc is impossible if a job would have to be in both sets.

The jobs are taken 64 at a time, and each such word only over the stretch of the graph in which its jobs have nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Indices, Mask
from tardiness.bounds.path.bits import Bits, as_bits
from tardiness.bounds.path.facts import Facts
from tardiness.search.jit import light_kernel
from tardiness.search.lanes import Lane, lanes_for, run_lanes
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL = 500_000
_BYTES_A_NODE = 32
_WORD = 64
_DONE, _LEFT, _DONE_NEXT, _LEFT_NEXT = range(4)  # the last two hold on all arcs out of the node
_ALL = ~np.uint64(0)


class _Word(NamedTuple):
    """Its jobs have their nodes among `first`..`last`. By job: its own bit, and the sets that its nodes start from."""

    first: int
    last: int
    own: Bits
    done: Bits
    left: Bits


def drop_impossible_arcs(graph: ArcGraph, facts: Facts, search: Search) -> None:
    """Each thread takes a share of the words."""
    n, count = graph.n, len(graph.ahead)
    first, last = graph.padded(np.full(n, count - 1), 0), graph.padded(np.zeros(n, np.int64), 0)
    reach = np.empty(count, np.uint32)
    _survey(graph.arcs, first, last, reach)
    width = np.log(np.maximum(last - first, count // 8 + 1)[:n]).astype(np.int64)
    words = np.array_split(np.lexsort(((first + last)[:n], -width)), range(_WORD, n, _WORD))
    lanes = lanes_for(search, graph.size, len(words))
    if lanes * _BYTES_A_NODE * count > search.settings.memory_limit // 2:
        return

    def lane(share: list[Ints], alive: Mask) -> Lane:
        sets = np.empty((count, 4), np.uint64)
        for jobs in share:
            own = np.arange(n)[:, None] == jobs
            relations = own, own | facts.precedes[jobs].T, facts.precedes[:, jobs]
            by_job = (graph.padded(as_bits(each).ravel(), 0) for each in relations)
            yield from _sweeps(graph.arcs, _Word(first[jobs].min(), last[jobs].max(), *by_job), reach, sets, alive)

    alive = np.ones((lanes, graph.size), bool)
    if run_lanes(search, [lane(words[k::lanes], alive[k]) for k in range(lanes)]):
        graph.keep(np.logical_and.reduce(alive))


def _sweeps(arcs: Arcs, word: _Word, reach: Indices, sets: Bits, alive: Mask) -> Lane:
    """Forwards, backwards and forwards again, over all arcs that touch the word's stretch or pass over it."""
    stop = int(np.searchsorted(reach, np.uint32(word.last), side="right"))
    yield _start(arcs, word, np.bitwise_or.reduce(word.own), sets, int(reach[word.first]), stop)
    chunks = [(v, min(v + _NODES_A_CALL, stop)) for v in range(word.first, stop, _NODES_A_CALL)]
    for sweep in (_forward, _backward, _forward):
        for chunk in chunks if sweep is _forward else reversed(chunks):
            yield sweep(arcs, word, sets, alive, *chunk)


@light_kernel
def _survey(arcs: Arcs, first_node: Ints, last_node: Ints, reach: Indices) -> None:
    """Find each job's first and last node, and by node the earliest tail of an arc into it or into a later one."""
    job, _, _, first, tail = arcs
    earliest = np.uint32(len(job) - 1)
    for v in range(len(job) - 1, -1, -1):
        first_node[job[v]], last_node[job[v]] = v, max(last_node[job[v]], v)
        for k in range(first[v], first[v + 1]):
            earliest = min(earliest, tail[k])
        reach[v] = earliest


@light_kernel
def _start(arcs: Arcs, word: _Word, jobs: np.uint64, sets: Bits, begin: int, stop: int) -> None:
    for v in range(begin, stop):
        sets[v, _DONE] = word.done[arcs.job[v]] | (jobs if v > word.last else np.uint64(0))
        sets[v, _LEFT] = word.left[arcs.job[v]] | (jobs if v < word.first else np.uint64(0))
        sets[v, _DONE_NEXT] = sets[v, _LEFT_NEXT] = _ALL if v <= word.last else np.uint64(0)


@light_kernel
def _forward(arcs: Arcs, word: _Word, sets: Bits, alive: Mask, begin: int, stop: int) -> None:
    job, _, _, first, tail = arcs
    for v in range(np.uint64(begin), np.uint64(stop)):
        own, done, left = word.own[job[v]], _ALL, _ALL
        before, after = sets[v, _DONE] & ~own, sets[v, _LEFT] | own
        for k in range(first[v], first[v + np.uint64(1)]):
            u = tail[k]
            alive[k] &= not (sets[u, _DONE] & after) | (sets[u, _LEFT] & before)
            gone = np.uint64(alive[k]) - np.uint64(1)
            done, left = done & (sets[u, _DONE] | gone), left & (sets[u, _LEFT] | gone)
        sets[v, _DONE] |= done
        sets[v, _LEFT] |= left & ~own


@light_kernel
def _backward(arcs: Arcs, word: _Word, sets: Bits, alive: Mask, begin: int, stop: int) -> None:
    job, _, _, first, tail = arcs
    for node in range(stop - 1, begin - 1, -1):
        v = np.uint64(node)
        sets[v, _DONE] |= sets[v, _DONE_NEXT]
        sets[v, _LEFT] |= sets[v, _LEFT_NEXT]
        before, after = sets[v, _DONE] & ~word.own[job[v]], sets[v, _LEFT] | word.own[job[v]]
        for k in range(first[v], first[node + 1]):
            u = tail[k]
            alive[k] &= not (sets[u, _DONE] | before) & (sets[u, _LEFT] | after)
            gone = np.uint64(alive[k]) - np.uint64(1)
            sets[u, _DONE_NEXT] &= before | gone
            sets[u, _LEFT_NEXT] &= after | gone
