"""The decomposition algorithm of Potts and Van Wassenhove (1982, 1987), after Kara (1994, sections 2.2.1 and 3.3).

Take the jobs in EDD order, with k the longest. By Lawler's theorem there is a place l ≥ k such that an optimal order
has the other jobs up to l before job k, and the rest after it. With S_l the start of place l in the EDD order, only
places with d_l ≤ S_l (or l = k) and S_{l+1} < d_{l+1} (or l = n) need be tried. Each gives two smaller problems. As in
the 1987 paper, none is solved twice, and those for which the EDD or the SPT order is plainly optimal are not split.

Jobs are indexed in EDD order and ranked from the shortest. A subproblem is then the jobs from `first` to `last` that
rank no higher than its `longest`, with a start time.

The authors hand subproblems of up to 30 jobs to Schrage and Baker's dynamic programme. Here they are split like the
others, which the cache makes cheap. No bound prunes the search; one serves only a run that is cut short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.beta.sequence import lower_bounds
from tardiness.heuristics.psk import psk
from tardiness.search.jit import Records, helper, kernel, record
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search
from tardiness.search.timing import places

_ENTRY = record("key start cost choice")
"""A slot of the cache; free while its key is 0. The choice is the job whose place the longest takes, or a rule."""
_FRAME = record("key start cost choice place end")
"""A subproblem on the stack, with its best choice so far, the place in hand, and the longest job's end there."""
_EDD, _SPT = -1, -2
_BITS = 16
_FIRST_SLOTS = 256
_WORK_PER_CALL = 10_000_000  # in steps times jobs
_SLOTS_PER_CALL = 2**18


class _Jobs(NamedTuple):
    p: Ints
    d: Ints
    rank: Ints
    by_length: Ints


def pw(problem: Scaled, search: Search) -> None:
    """Prove the optimum of an unweighted problem."""
    n, by_due = problem.n, np.lexsort((problem.p, problem.d))
    p, d = problem.p[by_due], problem.d[by_due]
    by_length = np.argsort(p, kind="stable")
    jobs = _Jobs(p, d, places(by_length), by_length)
    search.raise_bound(max(lower_bounds(p, d, by_length, np.arange(n), d, 0)))

    cache, stack = np.zeros(_FIRST_SLOTS, _ENTRY), np.zeros(n, _FRAME)
    whole = _key(jobs.rank, 0, n - 1, n)
    depth = states = 0
    while True:
        room = len(cache) * 3 // 4 - states
        depth, added = _advance(jobs, cache, stack, whole, depth, room)
        states += added
        if not depth or search.stopped():
            break
        if added == room:
            if (larger := _doubled(cache, search)) is None:
                break
            cache = larger
    search.count("nodes", states + depth)
    search.count("states", states)

    fallback = np.arange(n)
    if depth:
        search.offer(psk(problem, search))
        assert search.order is not None
        fallback = places(search.order)[by_due]
    else:
        search.raise_bound(cache[_slot(cache, whole, 0)]["cost"])
    search.offer(by_due[_rebuild(jobs, cache, stack[:depth], whole, fallback)])


def _doubled(cache: Records, search: Search) -> Records | None:
    """The cache with twice the slots, or None if a limit forbids it."""
    if not search.fits(3 * cache.nbytes):
        return None
    larger = np.zeros(2 * len(cache), _ENTRY)
    for first in range(0, len(cache), _SLOTS_PER_CALL):
        if search.stopped():
            return None
        _copy_entries(cache[first : first + _SLOTS_PER_CALL], larger)
    return larger


def _rebuild(jobs: _Jobs, cache: Records, stack: Records, whole: int, fallback: Ints) -> Ints:
    """Follow the best choices. The jobs of a subproblem that has none yet go in the order of their `fallback`."""
    unfinished = {(frame["key"], frame["start"]): frame["choice"] for frame in stack}
    order = np.empty(len(jobs.p), np.int64)
    parts = [(whole, 0, 0)]
    while parts:
        key, start, offset = parts.pop()
        first, last, longest = _parts(key)
        rank = jobs.rank[longest]
        members = first + np.flatnonzero(jobs.rank[first : last + 1] <= rank)
        entry = cache[_slot(cache, key, start)]
        choice = int(entry["choice"]) if entry["key"] else unfinished.get((key, start))
        if choice is None or choice < 0:
            rule = members if choice == _EDD else (jobs.rank if choice == _SPT else fallback)[members]
            order[offset : offset + len(members)] = members[np.argsort(rule)]
            continue
        ahead = members[members <= choice]
        order[offset + len(ahead) - 1] = longest
        before = _key(jobs.rank, first, choice, rank), start, offset
        after = _key(jobs.rank, choice + 1, last, rank), start + int(jobs.p[ahead].sum()), offset + len(ahead)
        parts += [part for part in (before, after) if part[0]]
    return order


@kernel
def _key(rank: Ints, first: int, last: int, limit: int) -> int:
    """Name the jobs from `first` to `last` that rank below `limit`; 0 if there are none."""
    while first <= last and rank[first] >= limit:
        first += 1
    while first <= last and rank[last] >= limit:
        last -= 1
    if first > last:
        return 0
    highest = 0
    for j in range(first, last + 1):
        highest = max(highest, rank[j] << _BITS | j if rank[j] < limit else 0)
    return (first + 1) << 2 * _BITS | last << _BITS | highest % (1 << _BITS)


@kernel
def _parts(key: int) -> tuple[int, int, int]:
    """The first, the last and the longest job of a key."""
    return (key >> 2 * _BITS) - 1, (key >> _BITS) % (1 << _BITS), key % (1 << _BITS)


@kernel
def _slot(cache: Records, key: int, start: int) -> int:
    """Where the subproblem is in the cache, or would go."""
    mixed = (np.uint64(key) * np.uint64(0xD6E8FEB86659FD93)) ^ np.uint64(start)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    mask = len(cache) - 1
    slot = np.int64(mixed >> np.uint64(28)) & mask
    while cache[slot]["key"] and (cache[slot]["key"] != key or cache[slot]["start"] != start):
        slot = (slot + 1) & mask
    return slot  # type: ignore[return-value]


@helper
def _store(cache: Records, key: int, start: int, cost: int, choice: int) -> None:
    entry = cache[_slot(cache, key, start)]
    entry["key"], entry["start"], entry["cost"], entry["choice"] = key, start, cost, choice


@kernel
def _copy_entries(entries: Records, cache: Records) -> None:
    for entry in entries:
        if entry["key"]:
            _store(cache, entry["key"], entry["start"], entry["cost"], entry["choice"])


@helper
def _plain_case(jobs: _Jobs, key: int, start: int) -> tuple[int, int]:
    """The optimum and the rule that gives it, or `NO_COST` if neither EDD nor SPT is known to."""
    p, d, rank, by_length = jobs
    first, last, longest = _parts(key)
    end, cost = start, 0
    for j in range(first, last + 1):
        if rank[j] <= rank[longest]:
            if end > d[j]:
                break
            end += p[j]
            cost += max(end - d[j], 0)
    else:  # no job starts after its due date (Emmons)
        return cost, _EDD
    end, cost = start, 0
    for position in range(rank[longest] + 1):
        j = by_length[position]
        if first <= j <= last:
            end += p[j]
            if end < d[j]:
                return NO_COST, _SPT
            cost += end - d[j]
    return cost, _SPT  # no job is early, so the tardiness is the least possible lateness


@helper
def _next_place(jobs: _Jobs, key: int, place: int, end: int) -> tuple[int, int]:
    """The next place after `place` that the theorem allows, and the longest job's end there. -1 if there is none."""
    p, d, rank, _ = jobs
    _, last, longest = _parts(key)
    candidate = -1
    for j in range(place + 1, last + 1):
        if rank[j] <= rank[longest]:
            if candidate >= 0 and end < d[j]:
                break
            candidate = j if j == longest or (j > longest and d[j] <= end) else -1
            end += p[j]
    return candidate, end


@kernel
def _advance(jobs: _Jobs, cache: Records, stack: Records, whole: int, depth: int, room: int) -> tuple[int, int]:
    """Search on for a while. Returns the depth, 0 at the end, and the number of new entries, at most `room`."""
    added, steps = 0, _WORK_PER_CALL // len(stack)
    key, start = (0 if depth else whole), 0  # a subproblem that is needed and not in the cache
    while added < room and steps:
        steps -= 1
        if key:
            cost, rule = _plain_case(jobs, key, start)
            if cost < NO_COST:
                _store(cache, key, start, cost, rule)
                added += 1
            else:
                frame = stack[depth]
                frame["key"], frame["start"], frame["cost"] = key, start, NO_COST
                frame["place"], frame["end"] = _next_place(jobs, key, _parts(key)[0] - 1, start)
                frame["choice"] = frame["place"]
                depth += 1
        if not depth:
            break
        frame = stack[depth - 1]
        first, last, longest = _parts(frame["key"])
        cost = max(frame["end"] - jobs.d[longest], 0)
        for low, high, start in ((first, frame["place"], frame["start"]), (frame["place"] + 1, last, frame["end"])):
            key = _key(jobs.rank, low, high, jobs.rank[longest])
            if key:
                entry = cache[_slot(cache, key, start)]
                if not entry["key"]:
                    break
                cost, key = cost + entry["cost"], 0
        if key:
            continue
        if cost < frame["cost"]:
            frame["cost"], frame["choice"] = cost, frame["place"]
        place, end = _next_place(jobs, frame["key"], frame["place"], frame["end"])
        if place >= 0:
            frame["place"], frame["end"] = place, end
        elif added < room:
            _store(cache, frame["key"], frame["start"], frame["cost"], frame["choice"])
            added += 1
            depth -= 1
    return depth, added
