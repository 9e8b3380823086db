"""Which graph of nodes there is room for, in memory, in time and in 64 bits."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from tardiness.bounds.path import tuning
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.nodes import NodeGraph
from tardiness.bounds.path.runs import NEAR, count_runs
from tardiness.bounds.path.setup_nodes import SetupNodes, count_labels
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_MOST_NODES, _ANY_NODES = 300_000_000, 60_000_000
_NODES_A_SECOND = 5_000_000  # of the time limit; a pass over more would take too long to stop on time
_MOST_TIMES = 2_000_000
_COARSE_LENGTH, _COARSE_NODES = 500, 12_000_000  # steps in a job of mean length, if that gives no more nodes
_MOST_JUNCTIONS = 600_000_000  # labels × jobs
_LINKED_NODES, _BYTES_A_LABEL = 1_000_000, 48  # with a copy, and while the rows are laid anew
_BRIEFLY_TUNED_NODES = 10_000_000  # with more, the time is better spent on the links
_LINKED_A_SECOND = 3_000_000  # of the time that is left; the first passes are long, and cannot be stopped
_LARGE_FAMILY = 2
_FINEST_BITS = 10


def nodes_fit(facts: Facts, length: Ints, search: Search) -> bool:
    """Whether there is room for a node at every whole time in the windows."""
    problem, nodes = facts.problem, sum(np.maximum(facts.latest - facts.earliest + 1, 0).tolist())
    most = min(max(_NODES_A_SECOND * search.settings.time_limit, _ANY_NODES), _MOST_NODES)
    small = nodes <= most and problem.horizon <= _MOST_TIMES and unit_for(problem, 1) >= 1
    return small and search.fits(64 * count_runs(length, facts.earliest, facts.latest) + 80 * problem.horizon)


def links_pay(nodes: NodeGraph, search: Search) -> bool:
    """Whether `LinkedNodes` can take over from these, and are worth it."""
    if not nodes.problem.weights_alone or nodes.idle or not nodes.length.all():
        return False
    if not _LINKED_NODES <= nodes.size <= _LINKED_A_SECOND * search.remaining:
        return False
    return _BYTES_A_LABEL * int((nodes.latest - nodes.earliest + 1).sum()) <= search.settings.memory_limit


def coarse_times(problem: Scaled, search: Search) -> int:
    """How many times a coarse clock should have."""
    n = problem.n
    return max(min(_COARSE_LENGTH * n, _COARSE_NODES // n, search.settings.memory_limit // (4 * n + 160)), 1)


def unit_for(problem: Scaled, step: int) -> Fraction:
    """The finest power of two with which sensible prices, on any path, stay far from overflow."""
    times = max(problem.horizon, int(problem.due_from[problem.early_weight > 0].max(initial=0))) // step + problem.n
    steep = np.maximum(problem.w, problem.early_weight) - problem.penalty // -(times * step)
    largest = (int(steep.sum()) + int(steep.max()) * times) * times * step
    return Fraction(2) ** min(NEAR.bit_length() - 2 - largest.bit_length(), _FINEST_BITS)


def exact_nodes(facts: Facts, length: Ints, search: Search) -> tuple[NodeGraph, tuning.Tunings]:
    """A node at every whole time in the windows, and how to tune from there on."""
    problem, windows = facts.problem, (facts.earliest, facts.latest)
    idle = problem.waiting_pays or problem.has(Feature.RELEASES | Feature.BREAKS)
    if not problem.has(Feature.SETUPS):  # rounding shortens the jobs, but not the horizon
        nodes = NodeGraph(problem, length, *windows, idle or problem.horizon > int(problem.p.sum()))
        brief = nodes.size > _BRIEFLY_TUNED_NODES and links_pay(nodes, search)
        return nodes, tuning.BEFORE_LINKS if brief else tuning.QUICK
    # In large families, only the swaps of the arcs give a bound.
    scattered, labels = _LARGE_FAMILY * problem.changeover.shape[1] > problem.n, count_labels(problem)
    fits = labels * problem.n <= _MOST_JUNCTIONS and 160 * labels <= search.settings.memory_limit
    if scattered and fits and length.all():
        return SetupNodes(problem, length, *windows, idle), tuning.SETUPS
    return NodeGraph(problem, length, *windows, True), tuning.FAMILIES
