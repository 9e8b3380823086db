"""Small scaled problems with random conditions, all their schedules, and reductions made from some of those."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

import tardiness as td
from tardiness.bounds.reduction import Network, Reduction
from tardiness.problem.rules import Choice, Quantity, Row
from tardiness.search.scaling import scale
from tests import oracle

KINDS = ["start", "end", "tardiness", "earliness", "is_tardy", "position", "before", "directly_before"]


def random_problem(seed):
    """Three or four short jobs with any mix of costs and constraints, and a few steps of room to wait."""
    rng = random.Random(f"by hand {seed}")
    n, lengths = rng.randint(3, 4), rng.choice([[1, 2, 3], [1, 2, 3], [1, 2], [0, 0, 1, 2]])
    columns = lengths, range(-1, 8), [0, 1, 2, 5], rng.choice([[0], [0], [0, 0, 1, 3]])
    instance = td.Instance(*(rng.choices(values, k=n) for values in columns))
    for change in (oracle.with_side_constraints, oracle.with_families, oracle.with_other_costs):
        instance = change(instance, seed) if rng.random() < 0.35 else instance
    problem = scale(instance)
    horizon = int(problem.p.sum()) + rng.choice([3, 5] if problem.changeover.any() else [0, 2, 4])
    breaks = problem.breaks[problem.breaks[:, 0] < horizon]
    if not len(breaks) and horizon > 3 and rng.random() < 0.15:
        breaks = np.array([[3, 3]])  # no job runs across this moment
    problem = replace(problem, horizon=horizon, deadline=np.minimum(problem.deadline, horizon), breaks=breaks)
    timings = list(_timings(problem, [], {}))
    if not timings:
        return problem, []
    conditions = [_condition(rng, problem, timings, depth=2) for _ in range(rng.randint(0, 2))]
    rows, choices = (tuple(c for c in conditions if isinstance(c, kind)) for kind in (Row, Choice))
    return replace(problem, rows=rows, choices=choices), timings


def _timings(problem, order, ends):
    if len(order) == problem.n:
        yield np.array(order), np.array([ends[j] for j in range(problem.n)])
    last, left = order[-1] if order else problem.n, [j for j in range(problem.n) if j not in order]
    for j in left:
        if not any(b == j and a in left for a, b in problem.precedences.tolist()):
            p, gap = int(problem.p[j]), problem.changeover[problem.family[last], problem.family[j]]
            latest = min(problem.deadline[j], problem.horizon - problem.p[left].sum() + p)
            for end in range(max(ends.get(last, 0) + gap, problem.r[j]) + p, latest + 1):
                if not any(end - p < b and end > a for a, b in problem.breaks.tolist()):
                    yield from _timings(problem, [*order, j], ends | {j: end})


def _condition(rng, problem, timings, depth):
    """A row's limit is what some schedule gives, so that it cuts and can still be kept."""
    if depth and rng.random() < 0.4:
        sizes = rng.choices([0, 1, 2], [1, 20, 8], k=rng.choice([1, 2, 2, 2, 3]))
        return Choice(tuple(tuple(_condition(rng, problem, timings, depth - 1) for _ in range(k)) for k in sizes), 0)
    kinds, terms = rng.sample(KINDS, rng.choice([1, 1, 3])), {}
    for kind in rng.choices(kinds, k=rng.randint(1, 3)):
        i, j = rng.sample(range(problem.n), 2)
        terms[Quantity(kind, i, j if "before" in kind else i)] = rng.choice([1, 1, -1, -1, 2, -3])
    limit = _total(problem, terms.items(), *rng.choice(timings)) - (rng.random() < 0.2)
    return Row(tuple(terms.items()), limit, rng.random() < 0.3, 0)


def _total(problem, terms, order, ends):
    place, total = order.tolist().index, 0
    for (kind, i, j), factor in terms:
        end, due = int(ends[i]), int(problem.d[i])
        timed = end - problem.p[i], end, max(end - due, 0), max(problem.due_from[i] - end, 0), end > due
        values = *timed, place(i) + 1, place(i) < place(j), place(i) + 1 == place(j)
        total += factor * int(values[KINDS.index(kind)])
    return total


def keeps(problem, conditions, order, ends):
    def holds(condition):
        if isinstance(condition, Choice):
            return any(keeps(problem, side, order, ends) for side in condition.sides)
        total = _total(problem, condition.terms, order, ends)
        return total == condition.limit if condition.equality else total <= condition.limit

    return all(map(holds, conditions))


def cost(problem, ends):
    late, early = np.maximum(ends - problem.d, 0), np.maximum(problem.due_from - ends, 0)
    return int(late @ problem.w + early @ problem.early_weight + (late > 0) @ problem.penalty)


def reduction_to(problem, schedules, rng):
    """The tightest reduction that keeps these schedules, with some of its parts left out."""
    n, ends = problem.n, np.array([ends for _, ends in schedules])
    places = np.array([np.argsort(order) for order, _ in schedules])
    neighbours = np.zeros((n + 1, n + 1), bool)
    for order, _ in schedules:
        neighbours[[n, *order], [*order, n]] = True
    parts = {
        "ends": [np.unique(column) for column in ends.T],
        "precedes": (places[:, :, None] < places[:, None, :]).all(axis=0),
        "neighbours": neighbours,
        "network": _network(problem, schedules, rng),
    }
    windows = ends.min(axis=0), ends.max(axis=0), places.min(axis=0), places.max(axis=0)
    return Reduction(*windows, **{name: part for name, part in parts.items() if rng.random() < 0.7})


def _network(problem, schedules, rng):
    """Each schedule has nodes of its own, so many say the same. At times its idle time is a node too."""
    n, waits, nodes, arcs = problem.n, rng.random() < 0.5, [], []
    first, last = (-1, 0, 0, n), (problem.horizon + 1, 0, 0, n)
    for number, (order, ends) in enumerate(schedules):
        path = [first]
        for j in order.tolist():
            if waits and ends[j] - problem.p[j] > max(path[-1][0], 0):
                path.append((ends[j] - problem.p[j], number, len(path), n))
            path.append((ends[j], number, len(path), j))
        nodes += path[1:]
        arcs += pairwise([*path, last])
    nodes = [first, *sorted(nodes), last]
    time, _, _, job = np.array(nodes).T
    return Network(job, time.clip(0, problem.horizon), *np.array([list(map(nodes.index, arc)) for arc in arcs]).T)
