"""The machine's time as a graph, in which a schedule is a path from the first node to the last.

Some arcs run a job, to end at a certain time. The others are links between those. The more that a node remembers, the
larger the graph, and the more it says without a big-M:

    the time alone                     the ends
    and the group of the last job      the gaps, and which job follows which
    and the number of jobs so far      the positions
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from tardiness.models.domain import Domain
from tardiness.models.quantities import asked_for
from tardiness.search.scaled import Ints

if TYPE_CHECKING:
    from tardiness.bounds.reduction import Network

LINK = -1


class LeftOutError(AssertionError):
    """A schedule is not among those that a model holds."""


class Runs:
    """Every pair of a job and an end, sorted by job and then by end."""

    def __init__(self, domain: Domain) -> None:
        times = [domain.times(j) for j in range(domain.problem.n)]
        counts = [len(own) for own in times]
        self._first = np.concatenate(([0], np.cumsum(counts)))
        self.job, self.end = np.repeat(np.arange(len(times)), counts), np.concatenate(times)

    def __len__(self) -> int:
        return len(self.job)

    def of(self, j: int) -> Ints:
        return np.arange(self._first[j], self._first[j + 1])

    def find(self, jobs: Ints, ends: Ints) -> Ints:
        """The index of each of these pairs, or `LINK` if there is none."""
        span = max(self.end.max(), ends.max(initial=0)) + 1
        known, wanted = self.job * span + self.end, jobs * span + ends
        at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        return np.where(known[at] == wanted, at, LINK)


@dataclass(frozen=True)
class Flow:
    """Arcs lead to higher nodes; only a job of no length makes a loop."""

    runs: Runs
    time: Ints
    """Of each node."""
    tail: Ints
    head: Ints
    run: Ints
    """Of each arc, or `LINK`."""
    keeps_gaps: bool = False
    step: Ints | None = None
    """Two rows: for an arc from one job to the next, a job of each one's group. None unless all steps are one arc."""
    place: Ints | None = None
    """How many jobs come before each arc."""

    @property
    def has_copies(self) -> bool:
        """Unless it has, each run has one arc, and those come first, in order."""
        return not np.array_equal(self.run, _runs_first(self.runs, max(len(self.run) - len(self.runs), 0)))

    def path(self, ends: Ints) -> list[int]:
        """The arcs of a schedule: the path that runs the most jobs with these ends."""
        runs, is_run = self.runs, self.run != LINK
        usable = np.flatnonzero(~is_run | (runs.end == ends[runs.job])[self.run])
        is_loop = self.tail[usable] == self.head[usable]
        path, usable = usable[is_loop].tolist(), usable[~is_loop]
        usable = usable[np.argsort(self.tail[usable], kind="stable")]
        most, via = [0] + [-len(ends) - 1] * (len(self.time) - 1), [0] * len(self.time)
        columns = usable, self.tail[usable], self.head[usable], is_run[usable]
        for arc, tail, head, gain in zip(*(column.tolist() for column in columns), strict=True):
            if most[tail] >= 0 and most[tail] + gain > most[head]:
                most[head], via[head] = most[tail] + gain, arc
        if most[-1] + len(path) != len(ends):
            raise LeftOutError("the schedule has an end or a step that the model leaves out")
        node = len(self.time) - 1
        while node:
            path.append(via[node])
            node = int(self.tail[via[node]])
        return path


def flow_for(domain: Domain, most_arcs: int) -> Flow:
    """The graph that says most of what the problem asks about, within so many arcs. Times alone have no limit."""
    runs, problem = Runs(domain), domain.problem
    if len(runs) > most_arcs or not problem.p.all():  # jobs of no length would make cycles
        return _by_time(domain, runs)
    asks_steps, flow = bool(asked_for(problem, "directly_before")), None
    network = domain.reduction.network if domain.reduction else None
    room = most_arcs if domain.has_gaps or asks_steps else most_arcs // 5  # else times alone say as much, in fewer rows
    if network is not None and len(network.tail) + len(runs) <= room:
        flow = _from_network(domain, runs, network)
    # Without the presolve, a layer for each single job would make small models outgrow the free licences.
    layers_pay = domain.has_gaps and (domain.reduction is not None or domain.group[problem.n] < problem.n)
    if (layers_pay and flow is None) or (asks_steps and (flow is None or flow.step is None)):
        flow = _by_group(domain, runs, most_arcs) or flow
    if not asked_for(problem, "position"):
        return flow or _by_time(domain, runs)
    if flow and (placed := _with_places(domain, flow, most_arcs)):
        return placed
    if flow and (domain.has_gaps or asks_steps):
        return flow
    plain = _by_time(domain, runs)
    return _with_places(domain, plain, most_arcs) or flow or plain


def _by_time(domain: Domain, runs: Runs) -> Flow:
    """A run's arc covers the least setup of its job too. Unless the domain is gapless, links are idle time."""
    horizon, end = domain.problem.horizon, runs.end
    begin = end - (domain.problem.p + domain.least_setup)[runs.job]
    if horizon < len(end) and end.max() <= horizon:  # marking is then much faster than sorting
        used = np.zeros(horizon + 1, bool)
        used[[0, horizon]] = used[begin] = used[end] = True
        node = np.cumsum(used) - 1
        time, tail, head = np.flatnonzero(used), node[begin], node[end]
    else:
        time = np.unique(np.concatenate(([0, horizon], begin, end)))
        tail, head = np.searchsorted(time, begin), np.searchsorted(time, end)
    idle = np.arange(0 if domain.gapless else len(time) - 1)
    return Flow(runs, time, np.append(tail, idle), np.append(head, idle + 1), _runs_first(runs, len(idle)))


def _by_group(domain: Domain, runs: Runs, most_arcs: int) -> Flow | None:
    """Nodes say that a job of some group has ended, or may start. Idle time comes just before a start."""
    problem, span = domain.problem, int(max(domain.problem.horizon, runs.end.max())) + 2
    possible, member = domain.group_steps()
    group, outside = domain.group[runs.job], len(member) - 1
    ended, head = np.unique(np.append(group * span + runs.end, outside * span), return_inverse=True)
    ready, tail = np.unique(group * span + runs.end - problem.p[runs.job], return_inverse=True)
    (ended_group, ended_at), (ready_group, ready_at) = np.divmod(ended, span), np.divmod(ready, span)
    if len(runs) + len(ready) + possible.sum(axis=1)[ended_group].sum() > most_arcs:
        return None

    source, after = np.nonzero(possible[ended_group, :outside])
    before, after_job = member[ended_group[source]], member[after]
    soonest = ended_at[source] + problem.gap(before, after_job)
    target = np.minimum(np.searchsorted(ready, after * span + soonest), len(ready) - 1)
    wait = ready_at[target] - soonest
    kept = (ready_group[target] == after) & (wait == 0 if domain.gapless else wait >= 0)
    idle = np.flatnonzero((ready_group[1:] == ready_group[:-1]) & (not domain.gapless))
    last = np.flatnonzero(possible[ended_group, outside] & (ended_at >= (problem.p + domain.least_setup).sum()))

    shift, sink = len(ended), len(ended) + len(ready)
    tails = np.concatenate((shift + tail, source[kept], shift + idle, last))
    heads = np.concatenate((head[:-1], shift + target[kept], shift + idle + 1, np.full(len(last), sink)))
    step = np.full((2, len(tails)), problem.n)
    step[:, len(runs) : len(runs) + kept.sum()] = before[kept], after_job[kept]
    time = np.concatenate((ended_at, ready_at, [span - 2]))
    rank = 2 * time + (np.arange(len(time)) >= shift)
    rank[shift - 1] = -1
    order = np.argsort(rank, kind="stable")
    number = np.argsort(order)
    return Flow(runs, time[order], number[tails], number[heads], _runs_first(runs, len(tails) - len(runs)), True, step)


def _from_network(domain: Domain, runs: Runs, network: Network) -> Flow:
    """The presolve's graph, and beside it the start's own path. An arc runs the job of the node that it enters."""
    n, job, end, tail, head = domain.problem.n, *(part.astype(np.int64) for part in network)
    is_direct = (job[1:-1] < n).all()
    if domain.start_place is not None and domain.start_end is not None:
        order, sink = np.argsort(domain.start_place), len(job) - 1
        job, end = np.insert(job, sink, order), np.insert(end, sink, domain.start_end[order])
        own = np.append(0, sink + np.arange(n + 1))
        tail, head = np.append(tail, own[:-1]), np.append(np.where(head == sink, sink + n, head), own[1:])
    run = runs.find(job, end)
    exists = (run != LINK) | (job == n)
    tail, head = (side[exists[tail] & exists[head]] for side in (tail, head))
    return Flow(runs, end, tail, head, run[head], True, np.array([job[tail], job[head]]) if is_direct else None)


def _with_places(domain: Domain, flow: Flow, most_arcs: int) -> Flow | None:
    """A copy of each node and arc for each number of jobs that can come before it. Sets of numbers are bits."""
    n = domain.problem.n
    if len(flow.tail) > most_arcs:
        return None
    windows = [
        (2 << last) - (1 << first) for first, last in zip(*(side.tolist() for side in domain.places), strict=True)
    ]
    by_tail = np.argsort(flow.tail, kind="stable")
    jobs = np.where(flow.run == LINK, n, flow.runs.job[flow.run])[by_tail].tolist()
    allowed, adds = [*windows, -1], [1] * n + [0]
    arcs = list(zip(flow.tail[by_tail].tolist(), flow.head[by_tail].tolist(), jobs, strict=True))
    ahead, behind, counts = [0] * len(flow.time), [0] * len(flow.time), []
    ahead[0], behind[-1] = 1, 1 << n
    for tail, head, j in arcs:
        ahead[head] |= (ahead[tail] & allowed[j]) << adds[j]
    for tail, head, j in reversed(arcs):
        counts.append(behind[head] >> adds[j] & allowed[j] & ahead[tail])
        behind[tail] |= counts[-1]
    if not behind[0] or sum(map(int.bit_count, counts)) > most_arcs:
        return None
    width = n // 8 + 1
    packed = np.frombuffer(b"".join(bits.to_bytes(width, "little") for bits in reversed(counts)), np.uint8)
    row, place = np.nonzero(np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little"))
    arc = by_tail[row]
    tails, heads = flow.tail[arc] * (n + 1) + place, flow.head[arc] * (n + 1) + place + (flow.run[arc] != LINK)
    nodes, number = np.unique(np.append(tails, heads), return_inverse=True)
    step = None if flow.step is None else flow.step[:, arc]
    time, (tail, head) = flow.time[nodes // (n + 1)], number.reshape(2, -1)
    return replace(flow, time=time, tail=tail, head=head, run=flow.run[arc], step=step, place=place)


def _runs_first(runs: Runs, links: int) -> Ints:
    return np.append(np.arange(len(runs)), np.full(links, LINK))
