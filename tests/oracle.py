"""Optima by enumeration, and small random instances. Nothing here shares logic with the package."""

import math
import random
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

import tardiness as td

VARIANTS = [(False, False), (True, False), (False, True), (True, True)]
"""Pairs (weights, releases)."""


def _exact(value):
    return value if value is None or isinstance(value, int) else Fraction(str(value))


def _plain(value):
    return value if value is None else int(value) if value == int(value) else float(value)


def _denominator(*columns):
    return math.lcm(*(value.denominator for column in columns for value in column if value is not None))


def _times(factor, column):
    return [None if value is None else int(factor * value) for value in column]


class _Jobs:
    def __init__(self, instance):
        index = {job: j for j, job in enumerate(instance.ids)} | {None: None}
        self.p, self.d, self.w, self.r, self.deadline = (
            [_exact(value) for value in column]
            for column in (instance.processing, instance.due, instance.weight, instance.release, instance.deadline)
        )
        self.breaks = sorted((_exact(a), _exact(b)) for a, b in instance.breaks)
        self.setups = {(index[a], index[b]): _exact(gap) for (a, b), gap in instance.setups.items()}
        for i, first in [(None, instance.set_up_for), *enumerate(instance.family)] if instance.changeovers else ():
            for j, second in enumerate(instance.family):
                self.setups[i, j] = max(
                    self.setups.get((i, j), 0), _exact(instance.changeovers.get((first, second), 0))
                )
        self.early, self.due_from, self.penalty = (
            [_exact(value) for value in column]
            for column in (instance.earliness_weight, instance.due_from, instance.late_penalty)
        )
        self.needs = [0] * len(instance)
        for a, b in instance.precedences:
            self.needs[index[b]] |= 1 << index[a]
        self._count_in_whole_numbers()

    def _count_in_whole_numbers(self):
        """Fractions would take most of the tests' time. A cost of 1 becomes `parts`."""
        columns = self.p, self.d, self.r, self.deadline, self.due_from
        ticks = _denominator(*columns, *self.breaks, self.setups.values())
        shares = _denominator(self.w, self.early, self.penalty)
        self.parts = ticks * shares
        self.p, self.d, self.r, self.deadline, self.due_from = (_times(ticks, column) for column in columns)
        self.breaks = [_times(ticks, pair) for pair in self.breaks]
        self.setups = dict(zip(self.setups, _times(ticks, self.setups.values()), strict=True))
        self.w, self.early = _times(shares, self.w), _times(shares, self.early)
        self.penalty = _times(self.parts, self.penalty)

    def worth(self, cost):
        return None if cost is None else _plain(Fraction(cost, self.parts))

    def append(self, done, last, time, j):
        """The end and cost of job j next, or None if it cannot come next."""
        start = time + self.setups.get((last, j), 0) if self.setups else time
        if start < self.r[j]:
            start = self.r[j]
        for begin, finish in self.breaks:
            if start < finish and start + self.p[j] > begin:
                start = finish
        end = start + self.p[j]
        if self.needs[j] & ~done or (self.deadline[j] is not None and end > self.deadline[j]):
            return None
        late = self.w[j] * (end - self.d[j]) + self.penalty[j] if end > self.d[j] else 0
        return end, late + self.early[j] * (self.due_from[j] - end) if end < self.due_from[j] else late

    def with_waiting(self, layer):
        """With earliness, the machine may also wait until no job is early."""
        if not any(self.early):
            return layer
        waited = dict(layer)
        for (done, last, time), cost in sorted(layer.items(), key=lambda item: item[0][2]):
            for later in range(time + 1, max(self.due_from) + 1):
                if waited.get((done, last, later), cost + 1) <= cost:
                    break
                waited[done, last, later] = cost
        return waited


@lru_cache(4_096)
def brute_force(instance):
    """The optimum over all permutations; None if infeasible. For up to 7 jobs, without earliness."""
    jobs, best = _Jobs(instance), None
    assert not any(jobs.early)
    for order in permutations(range(len(instance))):
        done, last, time, cost = 0, None, 0, 0
        for j in order:
            step = jobs.append(done, last, time, j)
            if step is None:
                break
            done, last, time, cost = done | 1 << j, j, step[0], cost + step[1]
        else:
            best = cost if best is None else min(best, cost)
    return jobs.worth(best)


@lru_cache(4_096)
def optimum(instance):
    """The same value, merging partial orders with the same jobs, end and (with setups) last job. Up to 12 jobs."""
    jobs, n = _Jobs(instance), len(instance)
    layer = {(0, None, 0): 0}
    for _ in range(n):
        following = {}
        for (done, last, time), cost in jobs.with_waiting(layer).items():
            for j in range(n):
                if not done >> j & 1 and (step := jobs.append(done, last, time, j)):
                    key, total = (done | 1 << j, j if jobs.setups else None, step[0]), cost + step[1]
                    if following.get(key, total) >= total:
                        following[key] = total
        layer = following
    return jobs.worth(min(layer.values(), default=None))


@lru_cache(4_096)
def random_instance(seed, weights=False, releases=False, max_jobs=7, decimals=False, zeros=True):
    """A small instance with many ties, and at times negative due dates, zero weights and zero processing times."""
    rng = random.Random(f"{seed} {weights} {releases}")
    n = max(rng.randint(1, max_jobs), rng.randint(1, max_jobs))
    low = 0 if zeros and rng.random() < 0.2 else 1
    longest = rng.choice([2, 3, 5, 10, 20])
    p = [rng.randint(low, longest) for _ in range(n)]
    total = sum(p)
    spread = int(total * rng.choice([0.2, 0.5, 1, 1.5]))
    r = [rng.randint(0, spread) * (rng.random() < 0.8) if releases else 0 for _ in range(n)]
    first = int(total * rng.choice([-0.3, 0, 0, 0.2, 0.4, 0.6]))
    width = int(total * rng.choice([0, 0.2, 0.4, 0.6, 1]))
    after_release = rng.random() < 0.5
    d = [
        r[j] + p[j] + rng.randint(0, width // 2) if releases and after_release else first + rng.randint(0, width)
        for j in range(n)
    ]
    heaviest = rng.choice([2, 3, 10])
    w = [rng.randint(0 if zeros and rng.random() < 0.2 else 1, heaviest) if weights else 1 for _ in range(n)]
    if n > 1 and rng.random() < 0.2:
        p[0], d[0], w[0], r[0] = p[-1], d[-1], w[-1], r[-1]
    if decimals:
        p, d, r = ([value / 10 for value in column] for column in (p, d, r))
        w = [value / 4 for value in w]
    return td.Instance(p, d, w, r)


def with_side_constraints(instance, seed, kinds=("deadline", "precedences", "breaks", "setups")):
    """The instance with a random mix of these constraints. It may be infeasible; setups obey no triangle inequality."""
    rng = random.Random(f"side {seed}")
    ids, end = instance.ids, int(sum(instance.processing) + max(instance.release)) + 1
    chosen = [kind for kind in kinds if rng.random() < 0.5] or [rng.choice(kinds)]
    changes = {}
    if "deadline" in chosen:
        changes["deadline"] = [rng.randint(end // 3, end + 3) if rng.random() < 0.35 else None for _ in ids]
    if "precedences" in chosen and len(ids) > 1:
        hidden = rng.sample(ids, len(ids))
        pairs = [rng.sample(hidden, 2) for _ in range(rng.randint(1, len(ids)))]
        acyclic = rng.random() < 0.9
        changes["precedences"] = [tuple(sorted(pair, key=hidden.index) if acyclic else pair) for pair in pairs]
    if "breaks" in chosen:
        begins = [rng.randint(0, end) for _ in range(rng.randint(1, 3))]
        changes["breaks"] = [(begin, begin + rng.randint(1, 4)) for begin in begins]
    if "setups" in chosen:
        changes["setups"] = {(a, b): rng.choice([0, 0, 1, 2, 7]) for a in (None, *ids) for b in ids if a != b}
    return instance.replace(**changes)


def with_families(instance, seed):
    """The instance with up to three families. Changeovers obey no triangle inequality, and may be needed within one."""
    rng = random.Random(f"families {seed}")
    names = "abc"[: rng.randint(1, 3)]
    return instance.replace(
        family=rng.choices(names, k=len(instance)),
        changeovers={(a, b): rng.choice([0, 0, 0, 1] if a == b else [0, 1, 2, 3, 7]) for a in names for b in names},
        set_up_for=rng.choice([None, *names]),
    )


def with_other_costs(instance, seed, kinds=("earliness", "penalties")):
    """The instance with earliness, due windows, fixed penalties or all three. At times tardiness itself is free."""
    rng = random.Random(f"costs {seed}")
    chosen, changes = [kind for kind in kinds if rng.random() < 0.6] or [rng.choice(kinds)], {}
    if "earliness" in chosen:
        changes["earliness_weight"] = rng.choices(rng.choice([[1], [0, 1], [0, 1, 2, 5]]), k=len(instance))
        changes["due"] = [round(due + shift, 6) for shift in [rng.choice([0, 0, 3, 10])] for due in instance.due]
        changes["due_from"] = [
            round(due - rng.randint(0, 4), 6) if rng.random() < 0.3 else None for due in changes["due"]
        ]
    if "penalties" in chosen:
        changes["late_penalty"] = rng.choices(rng.choice([[1], [0, 3], [0, 1, 5, 20]]), k=len(instance))
        if rng.random() < 0.3:
            changes["weight"] = [0] * len(instance)
    return instance.replace(**changes)
