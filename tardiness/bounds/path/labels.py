"""A dynamic programme over the sets of jobs done first, cut down by the path bound. It is exact for every rule.

A label is the beginning of a schedule: its set of jobs, its end, its cost, and each row's sum so far. It is extended
along the arcs, or by any job if the bound runs on a coarse clock, while its own length and the shortest path from there
can still beat the best schedule. A label falls to one with the same set and class of last job (see `join`) that ends no
later, has no larger sum, and is cheaper or preferred (see `ranking`). Of two that tie at one node either may stay, as
both go on alike. With a limit on the labels of one size it is a beam search, whose bound is the best that it dropped.

Past the last release date and break, with tardiness as the only cost and no other constraint, take the job that is left
with the most weight for its length, and the lowest rank of such. If it cannot end before its due date, it is next in
the canonical schedule. Moving it ahead of any others gains at least what they lose. It gains more unless they all have
its ratio, and then a higher rank takes its place.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Indices, Mask
from tardiness.bounds.path.bits import as_bits
from tardiness.bounds.path.bound import PathBound
from tardiness.bounds.path.coarse import CoarseNodes
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.join import classes
from tardiness.bounds.path.runs import FAR
from tardiness.bounds.path.terms import TIMED, Terms, timed_part
from tardiness.problem.rules import Quantity
from tardiness.search.costs import Jobs, cost_at, gap, next_end
from tardiness.search.jit import helper, light_kernel
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled

_LABELS_A_CALL = 20_000
_MOST_WORDS = 2**27  # in one layer; growing a larger one would take too long to stop on time
_MIX = np.uint64(0x9E3779B97F4A7C15)
# A label is a row of an array. Its set of jobs and then its sums follow these columns.
_CHAIN, _END, _COST, _ESTIMATE, _LENGTH, _NODE, _LAST, _PARENT, _SET = range(9)


_Buckets = NDArray[np.int32]


class _Known(NamedTuple):
    earliest: Ints
    latest: Ints
    by_latest_start: Ints
    needs: Ints
    """By job, the set of those that come before it."""
    kind: Ints
    """By job, its class."""
    by_ratio: Ints
    calm: int
    """From this time on, the first job left in `by_ratio` is next unless it would be early."""


class _Sums(NamedTuple):
    """A sum counts the terms to come at their least, and starts at minus the limit. So above 0 the row is broken."""

    terms: Terms
    least: Ints
    """By entry."""
    jobs: Ints
    """By row, the set of jobs with an entry."""
    binding: Mask


class _Onward(NamedTuple):
    """The arcs out of node u lead to `head[first[u]:first[u + 1]]`, best first, and to `hub[u]` unless that is 0."""

    first: Indices
    head: Indices
    hub: Indices
    job: Indices
    end: Indices
    own: Ints
    behind: Ints


class _Coarse(NamedTuple):
    price: Ints
    behind: Ints
    """By coarse time, the shortest path from there on."""
    step: int
    multiplier: int
    divisor: int


def search_labels(bound: PathBound, width: int, budget: int = FAR) -> None:
    """Offer the best schedule met with at most `width` labels of each size, and raise the bound. Follows a pruning.

    It gives up when it has made `budget` labels in all.
    """
    problem, facts, search, n = bound.problem, bound.facts, bound.search, bound.problem.n
    windows = facts.earliest, facts.latest, np.argsort(facts.latest - problem.p)
    known = _Known(*windows, _sets(facts.precedes.T), classes(facts)[0], *_by_ratio(problem))
    sums, first_sums = _sums(facts)
    layer = np.concatenate((np.zeros(_SET + known.needs.shape[1], np.int64), first_sums))[None]
    layer[0, _LAST] = n
    tables = facts.safety.jobs, known, sums, *_ways_on(bound)
    history: list[Ints] = []
    dropped, row_words = FAR, 2 * layer.shape[1] + 2
    for place in range(1, n + 1):
        room = (search.settings.memory_limit - sum(each.nbytes for each in history)) // 32
        most = max(min(width, min(room, _MOST_WORDS) // row_words), 1)
        new, count, k, limit = np.empty((0, layer.shape[1]), np.int64), 0, 0, bound.limit
        while k < len(layer):
            if count == len(new):
                new, cut = _best(new, most)
                limit, dropped, count = min(limit, cut - 1), min(dropped, cut), len(new)
                size = min(max(2 * count, 2 * len(layer), 64), 2 * most)
                new, buckets = np.resize(new, (size, layer.shape[1])), np.full(1 << size.bit_length(), -1, np.int32)
                _rehash(known, new, count, buckets)
            k, count = _extend(
                *tables, layer, k, min(k + _LABELS_A_CALL, len(layer)), new, count, buckets, place, limit
            )
            if search.stopped() or count > budget:
                return
        layer, cut = _best(new[:count], most)
        dropped, budget = min(dropped, cut), budget - len(layer)
        if len(layer) == most < min(width, _MOST_WORDS // row_words):
            search.fits(search.settings.memory_limit + 1)
        history.append(layer[:, [_PARENT, _LAST, _END]])
        search.count("labels", len(layer))
        if place == n:
            _offer(bound, layer[:, _COST], history)
        least = dropped if place == n else min(dropped, int(layer[:, _ESTIMATE].min(initial=FAR)))
        bound.report(FAR if least >= FAR else least + bound.duals.constant)
        if bound.done or not len(layer):
            return


def _by_ratio(problem: Scaled) -> tuple[Ints, int]:
    if problem.features & ~(Feature.WEIGHTS | Feature.RELEASES | Feature.BREAKS) or not problem.p.all():
        return np.arange(problem.n), FAR
    ratios = list(map(Fraction, (-problem.w).tolist(), problem.p.tolist()))
    calm = int(max(problem.r.max(), problem.breaks.max(initial=0)))
    return np.array(sorted(range(problem.n), key=ratios.__getitem__), np.int64), calm


def _best(labels: Ints, most: int) -> tuple[Ints, int]:
    """Those that are not beaten, or the best `most` of them, and the least estimate of any others."""
    alive, cut = np.flatnonzero(labels[:, _ESTIMATE] < FAR), FAR
    if len(alive) > most:
        ranked = alive[np.argpartition(labels[alive, _ESTIMATE], most)]
        alive, cut = np.sort(ranked[:most]), int(labels[ranked[most], _ESTIMATE])
    return labels.take(alive, axis=0), cut


def _offer(bound: PathBound, costs: Ints, history: list[Ints]) -> None:
    """Offer the cheapest whole schedule that the search takes. Another may break a choice that was still open."""
    for label in np.argsort(costs, kind="stable").tolist():
        if bound.ranking.offset + costs[label] >= bound.search.cost:
            return
        steps = []
        for layer in reversed(history):
            label, *step = layer[label].tolist()
            steps.append(step)
        bound.offer(*np.array(steps[::-1]).T)


def _sets(matrix: Mask) -> Ints:
    return as_bits(matrix).view(np.int64)


def _sums(facts: Facts) -> tuple[_Sums, Ints]:
    """The tables for the rows, and the sums of the empty schedule."""
    terms, rows, n = facts.safety.terms, facts.safety.rows, facts.problem.n
    entries, job = terms.entries, np.repeat(np.arange(n), np.diff(terms.first))
    least = np.minimum(entries["before"], 0) + np.minimum(entries["directly_before"], 0)
    for kind in (*TIMED, "position"):
        spans = np.array([facts.span(Quantity(kind, j, j)) for j in range(n)])[job]
        least += (entries[kind][:, None] * spans).min(axis=1)
    first, named = -np.array([row.limit for row in rows], np.int64), np.zeros((len(rows), n), bool)
    np.add.at(first, entries["row"], least)
    named[entries["row"], job] = True
    binding = set(facts.rows)
    return _Sums(terms, least, _sets(named), np.array([row in binding for row in rows], bool)), first


def _ways_on(bound: PathBound) -> tuple[_Onward | None, _Coarse | None]:
    graph, prices = bound.graph, bound.duals.prices
    if isinstance(graph, CoarseNodes):
        return None, _Coarse(prices, graph.behind.best, graph.step, bound.unit.numerator, bound.unit.denominator)
    assert isinstance(graph, ArcGraph)
    arcs, count = graph.arcs, len(graph.ahead)
    own = arcs.cost - graph.padded(prices, 0)[arcs.job]
    first, head, hub = (np.zeros(size, np.uint32) for size in (count + 2, graph.size, count))
    onward = _Onward(first, head, hub, arcs.job, arcs.end, own, graph.behind)
    _reverse(arcs, np.argsort(graph.behind), onward)
    return onward, None


@light_kernel
def _reverse(arcs: Arcs, order: Ints, onward: _Onward) -> None:
    n = arcs.job[0]
    for filling in (False, True):
        for v in order:
            for k in range(arcs.first[v], arcs.first[v + 1]):
                u = int(np.int64(arcs.tail[k]))
                if arcs.job[v] > n:
                    onward.hub[u] = v
                elif arcs.job[v] < n:
                    if filling:
                        onward.head[onward.first[u + 1]] = v
                    onward.first[u + 2 - filling] += 1
        for u in range(0 if filling else len(order)):
            onward.first[u + 2] += onward.first[u + 1]


@helper
def _bucket(known: _Known, labels: Ints, k: int, size: int) -> int:
    mixed = np.uint64(known.kind[labels[k, _LAST]]) * _MIX
    for x in range(known.needs.shape[1]):
        mixed = (mixed ^ np.uint64(labels[k, _SET + x])) * _MIX
        mixed = (mixed ^ (mixed >> np.uint64(32))) * _MIX
    return int(np.int64(mixed >> np.uint64(32))) & (size - 1)


@light_kernel
def _rehash(known: _Known, labels: Ints, count: int, buckets: _Buckets) -> None:
    for k in range(count):
        slot = _bucket(known, labels, k, len(buckets))
        labels[k, _CHAIN], buckets[slot] = buckets[slot], k


@helper
def _has(labels: Ints, k: int, j: int) -> int:
    return labels[k, _SET + (j >> 6)] >> (j & 63) & 1


@light_kernel
def _extend(
    jobs: Jobs,
    known: _Known,
    sums: _Sums,
    onward: _Onward | None,
    coarse: _Coarse | None,
    old: Ints,
    begin: int,
    stop: int,
    new: Ints,
    count: int,
    buckets: _Buckets,
    place: int,
    limit: int,
) -> tuple[int, int]:
    """Extend labels begin..stop − 1. Returns where it stopped, early if `new` is full, and how many that holds."""
    n, words = known.needs.shape
    for k in range(begin, stop):
        # The most pressing job that is left must still fit its window, unless it comes now.
        pressing, latest_end = -1, FAR
        for i in known.by_latest_start:
            if not _has(old, k, i):
                pressing, latest_end = i, known.latest[i] - jobs.p[i]
                break
        forced = -1
        for i in known.by_ratio:
            if not _has(old, k, i):
                forced = i if old[k, _END] >= max(known.calm, jobs.d[i] - jobs.p[i]) else -1
                break
        u, a, a_stop = old[k, _NODE], 0, n
        while True:
            if onward is not None:
                a, a_stop = int(np.int64(onward.first[u])), int(np.int64(onward.first[u + 1]))
            for way in range(a, a_stop):
                j = v = way
                if onward is not None:
                    v = int(np.int64(onward.head[way]))
                    j, t = int(np.int64(onward.job[v])), int(np.int64(onward.end[v]))
                    length, estimate = old[k, _LENGTH] + onward.own[v], old[k, _LENGTH] + onward.behind[v]
                    if estimate > limit:
                        break
                missing = _has(old, k, j) | (0 <= forced != j)
                for x in range(words):
                    missing |= known.needs[j, x] & ~old[k, _SET + x]
                if missing:
                    continue
                if coarse is not None:
                    t = next_end(jobs, old[k, _END] + gap(jobs, old[k, _LAST], j), j)
                if t < known.earliest[j] or t > known.latest[j] or (t > latest_end and j != pressing):
                    continue
                cost = old[k, _COST] + cost_at(jobs, j, t)
                if coarse is not None:
                    length = old[k, _LENGTH] - coarse.price[j]
                    estimate = cost * coarse.multiplier // coarse.divisor + length + coarse.behind[t // coarse.step]
                    if estimate > limit:
                        continue
                if count == len(new):
                    return k, count
                for x in range(_SET, new.shape[1]):
                    new[count, x] = old[k, x]
                new[count, _SET + (j >> 6)] |= 1 << (j & 63)
                new[count, _END], new[count, _COST], new[count, _ESTIMATE] = t, cost, estimate
                new[count, _LENGTH], new[count, _NODE], new[count, _LAST], new[count, _PARENT] = length, v, j, k
                if not _add_terms(jobs, sums, new, count, old[k, _LAST], place):
                    continue
                count += _admit(known, new, count, buckets)
            if onward is None:
                break
            else:
                u = int(np.int64(onward.hub[u]))
                if not u or old[k, _LENGTH] + onward.behind[u] > limit:
                    break
    return stop, count


@helper
def _add_terms(jobs: Jobs, sums: _Sums, labels: Ints, k: int, previous: int, place: int) -> bool:
    """Add the last job's terms to a label's sums. Returns whether the binding rows can still hold."""
    j, words, first = labels[k, _LAST], sums.jobs.shape[1], sums.terms.first
    for x in range(first[j], first[j + 1]):
        entry = sums.terms.entries[x]
        part = timed_part(entry, jobs, j, labels[k, _END]) + entry.position * place - sums.least[x]
        part += entry.before * (1 - _has(labels, k, entry.other)) + entry.directly_before * (previous == entry.other)
        labels[k, _SET + words + entry.row] += part
    for x in range(first[j], first[j + 1]):
        row, missing = sums.terms.entries[x].row, 0
        broken = labels[k, _SET + words + row] > 0
        if broken and sums.binding[row]:
            return False
        for y in range(words):
            missing |= sums.jobs[row, y] & ~labels[k, _SET + y]
        if not missing:  # all that matters from now on
            labels[k, _SET + words + row] = broken
    return True


@helper
def _admit(known: _Known, labels: Ints, k: int, buckets: _Buckets) -> bool:
    """Enter label k in the table unless it falls to one there, and take out those that fall to it."""
    slot, sums = _bucket(known, labels, k, len(buckets)), _SET + known.needs.shape[1]
    rival, previous = int(np.int64(buckets[slot])), -1
    while rival >= 0:
        wins = loses = known.kind[labels[rival, _LAST]] == known.kind[labels[k, _LAST]]
        for x in range(_SET, labels.shape[1]):
            wins &= labels[k, x] == labels[rival, x] or (x >= sums and labels[k, x] < labels[rival, x])
            loses &= labels[k, x] == labels[rival, x] or (x >= sums and labels[k, x] > labels[rival, x])
        later, dearer = labels[k, _END] - labels[rival, _END], labels[k, _COST] - labels[rival, _COST]
        worse = dearer or later or labels[rival, _LAST] - labels[k, _LAST]
        same = not worse and labels[k, _NODE] == labels[rival, _NODE]
        if loses and later >= 0 and (worse > 0 or same):
            return False
        following = labels[rival, _CHAIN]
        if not (wins and later <= 0 and (worse < 0 or same)):
            previous = rival
        else:
            labels[rival, _ESTIMATE] = FAR
            if previous < 0:
                buckets[slot] = following
            else:
                labels[previous, _CHAIN] = following
        rival = following
    labels[k, _CHAIN], buckets[slot] = buckets[slot], k
    return True
