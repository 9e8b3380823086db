"""Random rules, and the optimum under them over every order and every timing. It shares no logic with the package.

All timed orders are laid out as arrays, and the rules are called once on those. The instance's numbers must be whole.
"""

import random
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations_with_replacement, permutations
from operator import and_

import numpy as np

import tardiness as td
from tardiness.search.scaling import scale

_MOST_AT_ONCE = 200_000


class _Values(np.ndarray):
    """Floats that compare as the small fractions that they stand for."""

    def __le__(self, other):
        return np.asarray(self - other) <= 1e-9

    def __ge__(self, other):
        return np.asarray(self - other) >= -1e-9

    def __lt__(self, other):
        return ~(self >= other)

    def __gt__(self, other):
        return ~(self <= other)

    def __eq__(self, other):
        return np.abs(np.asarray(self - other)) <= 1e-9

    def __ne__(self, other):
        return ~(self == other)


class _Lazy(dict):
    def __init__(self, value):
        self.value = value

    def __missing__(self, job):
        self[job] = np.asarray(self.value(job), float).view(_Values)
        return self[job]


class _View:
    """The `s` of many schedules at once. `end` and `place` have a row for each job."""

    def __init__(self, instance, end, place):
        self.jobs = instance.ids
        self.processing, self.due, self.weight, self.release, due_from, end, place = (
            dict(zip(instance.ids, column, strict=True))
            for column in (
                instance.processing,
                instance.due,
                instance.weight,
                instance.release,
                instance.due_from,
                end,
                place,
            )
        )
        self.end = _Lazy(lambda j: end[j])
        self.start = _Lazy(lambda j: end[j] - self.processing[j])
        self.tardiness = _Lazy(lambda j: np.maximum(end[j] - self.due[j], 0))
        self.earliness = _Lazy(lambda j: np.maximum(due_from[j] - end[j], 0))
        self.is_tardy = _Lazy(lambda j: end[j] > self.due[j] + 1e-9)
        self.position = _Lazy(lambda j: place[j] + 1)

    def before(self, a, b):
        return (self.position[a] < self.position[b]).astype(float).view(_Values)

    def directly_before(self, a, b):
        return (self.position[a] + 1 == self.position[b]).astype(float).view(_Values)

    def consecutive(self, jobs):
        places = np.array([self.position[j] for j in set(jobs)])
        return places.max(axis=0) - places.min(axis=0) < len(places)

    def implies(self, condition, then):
        return np.logical_not(_all(condition)) | _all(then)


def _all(answer):
    return answer if isinstance(answer, np.ndarray | bool | np.bool_) else reduce(and_, map(_all, answer), True)


@cache
def _orders(n):
    return np.array(list(permutations(range(n))))


@cache
def _waits(n, steps):
    """Every way to have waited 0 to `steps` steps in all before each of n places."""
    return np.array(list(combinations_with_replacement(range(steps + 1), n)), np.int16)


def _timed_orders(instance, horizon, parts):
    """Batches (end, place) of every feasible schedule, in 1/parts. Without a horizon no job waits needlessly."""
    n, index = len(instance), {job: j for j, job in enumerate(instance.ids)}
    p, r = np.array(instance.processing) * parts, np.array(instance.release) * parts
    setups, changeovers = instance.setups, instance.changeovers
    gap = parts * np.array(
        [
            [
                max(setups.get((a, b), 0), changeovers.get((x, y), 0))
                for b, y in zip(index, instance.family, strict=True)
            ]
            for a, x in [*zip(index, instance.family, strict=True), (None, instance.set_up_for)]
        ]
    )
    orders = _orders(n)
    places = orders.argsort(axis=1)
    for a, b in instance.precedences:
        kept = places[:, index[a]] < places[:, index[b]]
        orders, places = orders[kept], places[kept]
    gaps = gap[np.column_stack([np.full(len(orders), n), orders[:, :-1]]), orders]
    breaks = sorted((a * parts, b * parts) for a, b in instance.breaks)
    if horizon is None:
        time, by_place, waits = 0, [], np.zeros((1, n), int)
        for k in range(n):
            start = np.maximum(time + gaps[:, k], r[orders[:, k]])
            for a, b in breaks:
                start = np.where((start < b) & (start + p[orders[:, k]] > a), b, start)
            by_place.append(time := start + p[orders[:, k]])
        packed, latest = np.column_stack(by_place), np.inf
    else:
        packed, latest = np.cumsum(gaps + p[orders], axis=1), int(Fraction(horizon) * parts)
        waits = _waits(n, max(latest - int(packed[:, -1].min(initial=latest)), 0))
    limit = np.array([latest if t is None else min(t * parts, latest) for t in instance.deadline])[:, None]
    batch = max(_MOST_AT_ONCE // len(waits), 1)
    for first in range(0, len(orders), batch):
        place = places[first : first + batch]
        base = np.take_along_axis(packed[first : first + batch], place, axis=1)
        end = (base.T[:, :, None] + waits.T[place.T]).reshape(n, -1)
        fine = (end >= (r + p)[:, None]) & (end <= limit)
        for a, b in breaks:
            fine &= (end <= a) | (end >= b + p[:, None])
        kept = np.flatnonzero(fine.all(axis=0))
        yield end[:, kept], place.T[:, kept // len(waits)]


def optimum_under_rules(instance, rules, horizon, step=1):
    """The least cost of the schedules that end by the horizon and start jobs at multiples of gcd(step, 1).

    None if there are none. The work is n!·C(idle steps + n, n), so this is for 4 short jobs, or 5 with little idle
    time. With `horizon=None` every job starts as early as it can, which suits 8 jobs if waiting cannot pay.
    """
    parts, best = Fraction(step).denominator, None
    due, due_from, weight, early, penalty = (
        np.array(column)[:, None]
        for column in (
            instance.due,
            instance.due_from,
            instance.weight,
            instance.earliness_weight,
            instance.late_penalty,
        )
    )
    for end, place in _timed_orders(instance, horizon, parts):
        view = _View(instance, end / parts, place)
        end = end[:, np.broadcast_to(_all([rule(view) for rule in rules]), end.shape[1])]
        if end.size:
            late = end - due * parts
            costs = np.where(late > 0, weight * late + penalty * parts, early * np.maximum(due_from * parts - end, 0))
            cost = Fraction(int(costs.sum(axis=0).min()), parts)
            best = cost if best is None else min(best, cost)
    return best if best is None else int(best) if best.denominator == 1 else float(best)


def expected(instance, rules, horizon):
    """The optimum that `td.solve(instance, constraints=rules, horizon=horizon)` must prove, on its own grid."""
    return optimum_under_rules(instance, rules, horizon, scale(instance, rules, Fraction(horizon)).time_unit)


def timed_schedules(instance, horizon):
    """Every feasible schedule with whole times up to the horizon, as a list of (job, end) in order."""
    for end, place in _timed_orders(instance, horizon, 1):
        for ends, places in zip(end.T, place.T, strict=True):
            yield [(instance.ids[j], int(ends[j])) for j in places.argsort()]


def short_instance(seed, max_jobs=4):
    """A few short jobs, often of no length."""
    rng = random.Random(f"short {seed}")
    n, lengths = rng.randint(2, max_jobs), rng.choice([[0, 0, 1, 2], [1, 2, 3], [0, 1, 2, 3]])
    columns = lengths, range(-1, 7), rng.choice([[1], [0, 1, 2, 5]]), rng.choice([[0], [0, 0, 1, 3]])
    return td.Instance(*(rng.choices(values, k=n) for values in columns))


KINDS = ("order", "limits", "lags", "strict", "general")
"""The first two never make a job wait. `lags` do, `strict` ones may leave no cheapest schedule, and `general` ones
may need a finer grid."""


def random_rules(instance, seed, kinds=KINDS, most=2):
    """Up to `most` rules of these kinds, for two jobs or more. They push every quantity both ways, with logic."""
    rng = random.Random(f"rules {seed}")

    def rule(depth):
        kind = rng.choice(kinds)
        if depth == 2 or rng.random() < 0.65:
            return _comparison(instance, rng, kind)
        x, y = rule(depth + 1), rule(depth + 1)
        given = _comparison(instance, rng, kind if "strict" in kinds else "order")
        return rng.choice(
            [lambda s: x(s) | y(s), lambda s: x(s) | y(s), lambda s: x(s) & y(s), lambda s: s.implies(given(s), x(s))]
        )

    return [rule(0) for _ in range(rng.randint(1, most))]


def _comparison(instance, rng, kind):
    ids, n = instance.ids, len(instance)
    (a, b), c, k, place = rng.sample(ids, 2), rng.choice(ids), rng.randint(0, 3), rng.randint(1, n)
    group, t = rng.sample(ids, rng.randint(2, min(n, 4))), rng.randint(0, int(sum(instance.processing)) + 2)
    forms = {
        "order": [
            lambda s: s.position[a] == place,
            lambda s: s.position[a] != place,
            lambda s: s.position[a] <= place,
            lambda s: s.position[a] > place - 1,
            lambda s: s.position[a] < s.position[b],
            lambda s: s.position[a] >= s.position[b] + k,
            lambda s: s.position[b] == s.position[a] + k,
            lambda s: s.position[b] - s.position[a] != k,
            lambda s: s.position[a] + s.position[b] + s.position[c] <= k + n,
            lambda s: s.before(a, b) == k % 2,
            lambda s: s.before(a, c) != 1,
            lambda s: s.before(a, b) + s.before(b, c) + s.before(c, a) >= k,
            lambda s: s.before(a, c) + s.before(b, c) <= k // 2,
            lambda s: s.directly_before(a, b) == k % 2,
            lambda s: s.directly_before(a, c) + s.directly_before(b, a) >= s.before(c, b),
            lambda s: s.consecutive(group),
        ],
        "limits": [
            lambda s: s.end[a] <= t,
            lambda s: 2 * s.start[a] <= t,
            lambda s: s.tardiness[a] <= k,
            lambda s: s.is_tardy[a] == 0,
            lambda s: s.earliness[a] >= k,
            lambda s: s.earliness[a] + s.earliness[b] >= k + s.tardiness[c],
            lambda s: sum(s.tardiness[j] for j in group) <= t,
            lambda s: sum(s.is_tardy[j] for j in s.jobs) < place,
            lambda s: sum(s.weight[j] * s.end[j] for j in group) <= t * sum(s.weight[j] for j in group),
            lambda s: s.end[a] + k * s.before(b, c) <= t + s.position[b],
        ],
        "lags": [
            lambda s: s.start[a] >= t,
            lambda s: s.end[a] == t,
            lambda s: s.end[a] + k <= s.start[b],
            lambda s: s.end[a] <= s.end[b] + k,
            lambda s: s.start[b] <= s.end[a] + k,
            lambda s: s.start[b] == s.end[a] + k,
            lambda s: s.tardiness[a] >= k,
            lambda s: s.tardiness[a] == s.tardiness[b],
            lambda s: s.tardiness[a] + k <= s.end[b],
            lambda s: s.earliness[a] <= k,
            lambda s: s.earliness[a] + s.tardiness[a] <= k,
            lambda s: s.earliness[a] == s.earliness[b] + k,
            lambda s: s.start[a] + 2 * s.before(a, b) >= k + s.is_tardy[c],
            lambda s: s.start[b] >= s.end[a] + k - 9 * s.before(b, a),
        ],
        "strict": [
            lambda s: s.is_tardy[a] == 1,
            lambda s: s.is_tardy[a] == s.is_tardy[b],
            lambda s: sum(s.is_tardy[j] for j in s.jobs) >= k,
            lambda s: sum(s.is_tardy[j] for j in group) == k,
            lambda s: s.implies(s.end[a] <= t, s.before(b, c) == 1),
            lambda s: s.implies(s.start[b] >= s.end[a] + k, s.end[c] <= t),
            lambda s: s.implies(s.start[b] == s.end[a], False),
        ],
        "general": [
            lambda s: s.end[a] + s.end[b] == 2 * k + 1,
            lambda s: s.end[a] + s.start[c] >= t,
            lambda s: s.start[b] >= 2 * s.end[a] - k,
            lambda s: 2 * s.end[b] >= s.end[a] + k,
            lambda s: s.tardiness[a] + s.tardiness[b] >= k,
            lambda s: s.earliness[a] + s.earliness[b] <= k,
        ],
    }
    return rng.choice(forms[kind])
