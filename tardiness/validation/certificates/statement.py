"""What a certificate says about the jobs: an instance and a schedule in whole numbers, and the way back."""

from __future__ import annotations

from collections import Counter, defaultdict
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import chain, product
from math import gcd, lcm
from types import SimpleNamespace
from typing import Any

from tardiness.problem.exact_data import FIRST, ExactData
from tardiness.problem.instance import Instance
from tardiness.problem.schedule import Schedule

_TIMES = ("processing", "release", "due", "due_from")
_RATES = ("weight", "earliness_weight")
_MOST_WEEKS = 5_000


def statement(instance: Instance, schedule: Schedule | None, end: int | Fraction = 0) -> dict[str, Any]:
    """The units, the instance and the schedule of a certificate. The units are the largest that keep all whole.

    `end` stands for the last end of a schedule that is not given.
    """
    data, jobs = instance._data, _ranked(instance._data)
    rank = {j: k for k, j in enumerate(jobs)}
    family, changeovers = _families(data, jobs)
    starts = [] if schedule is None else [Fraction(start) for start in schedule._starts]
    finer = lcm(*(start.denominator for start in starts))
    breaks = [*data.breaks, *((t, t) for t in _fences(data, end if schedule is None else max([0, *schedule._ends])))]
    # A job without a due date is written as one that costs nothing when late.
    due = [data.due_from[j] if j in data.undated else t for j, t in enumerate(data.d)]
    weight, penalty = ([x * (j not in data.undated) for j, x in enumerate(xs)] for xs in (data.w, data.late_penalty))
    columns = (data.p, data.r, due, data.due_from)
    times = chain(*columns, *breaks, data.deadline.values(), (gap for _, _, gap in changeovers))
    step = gcd(gcd(*times) * finer, *(int(start * finer) for start in starts)) or 1

    def time(value: Any) -> int:
        return value * finer // step

    # Costs are counted in 1/(time_scale · weight_scale · finer) first, and then in `unit` of those.
    costs = {"weight": (weight, step), "earliness_weight": (data.earliness_weight, step)}
    costs["late_penalty"] = penalty, data.time_scale * finer
    unit = gcd(*(gcd(*column) * factor for column, factor in costs.values())) or 1
    written: dict[str, Any] = {"ids": [str(instance.ids[j]) for j in jobs]}
    written |= {name: [time(column[j]) for j in jobs] for name, column in zip(_TIMES, columns, strict=True)}
    written |= {name: [column[j] * factor // unit for j in jobs] for name, (column, factor) in costs.items()}
    written |= {
        "family": family,
        "changeovers": [[a, b, time(gap)] for a, b, gap in changeovers],
        "deadlines": [[rank[j], time(deadline)] for j, deadline in data.deadline.items()],
        "precedences": [[rank[a], rank[b]] for a, b in data.precedences],
        "breaks": [[time(a), time(b)] for a, b in breaks],
    }
    timed = None if schedule is None else [[rank[j], time(t)] for j, t in zip(schedule._order, starts, strict=True)]
    return {
        "time_unit": list(Fraction(step, data.time_scale * finer).as_integer_ratio()),
        "cost_unit": list(Fraction(unit, data.time_scale * data.weight_scale * finer).as_integer_ratio()),
        "instance": written,
        "schedule": timed,
    }


def difference(file: SimpleNamespace, instance: Instance) -> str | None:
    """The first way in which the instance differs from a certificate's. Row order and the file's units do not count."""
    last = max((start + file.instance.processing[j] for j, start in file.schedule or ()), default=0)
    end = last * Fraction(*file.time_unit) * instance._data.time_scale
    if instance._data.fences and end > instance._data.fences.period * _MOST_WEEKS:
        return f"its schedule runs for more than {_MOST_WEEKS:,} weeks"
    own = SimpleNamespace(**statement(instance, None, end))
    own.instance = SimpleNamespace(**own.instance)
    if set(own.instance.ids) != set(file.instance.ids):
        job = min(set(own.instance.ids) ^ set(file.instance.ids))
        return f"job {job!r} is only in the {'certificate' if job in file.instance.ids else 'instance'}"
    (ours, our_families, our_gaps), (theirs, their_families, their_gaps) = _meaning(own), _meaning(file)
    for what, value in ours.items():
        if value != theirs[what]:
            return f"they differ in {what}"
    groups: dict[tuple[int, int], int] = defaultdict(int, {(FIRST, FIRST): 1})
    for job, family in our_families.items():
        groups[family, their_families[job]] += 1
    swapped = {(b, a): size for (a, b), size in groups.items()}
    same = _gaps_agree(groups, our_gaps, their_gaps) and _gaps_agree(swapped, their_gaps, our_gaps)
    return None if same else "they differ in their setups or changeovers"


def _meaning(file: SimpleNamespace) -> tuple[dict[str, Any], dict[str, int], dict[tuple[int, int], Fraction]]:
    """A certificate's instance in the user's units and by job id: the facts by name, the families, and their gaps."""
    jobs, time, cost = file.instance, Fraction(*file.time_unit), Fraction(*file.cost_unit)
    units = dict.fromkeys(_TIMES, time) | dict.fromkeys(_RATES, cost / time) | {"late_penalty": cost}
    facts: dict[str, Any] = {
        f"the {name} of job {job!r}": value * unit
        for name, unit in units.items()
        for job, value in zip(jobs.ids, getattr(jobs, name), strict=True)
    }
    facts["their deadlines"] = {(jobs.ids[j], deadline * time) for j, deadline in jobs.deadlines}
    facts["their precedences"] = {(jobs.ids[a], jobs.ids[b]) for a, b in jobs.precedences}
    merged: list[list[Fraction]] = []
    for begin, end in sorted(set(map(tuple, jobs.breaks))):
        if merged and begin * time < merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end * time)
        else:
            merged.append([begin * time, end * time])
    facts["their breaks"] = merged
    gaps = {(a, b): gap * time for a, b, gap in sorted(jobs.changeovers)}
    return facts, dict(zip(jobs.ids, jobs.family, strict=True)), gaps


def _gaps_agree(groups: dict[tuple[int, int], int], gaps: dict[Any, Fraction], others: dict[Any, Fraction]) -> bool:
    """Whether each of `gaps` is in `others` too. `groups` counts the jobs by their family on either side."""
    across = defaultdict(list)
    for family, other in groups:
        across[family].append(other)
    return all(
        gap == others.get((x, y), 0) or ((a, x) == (b, y) and groups[a, x] == 1)  # no job follows itself
        for (a, b), gap in gaps.items()
        for x, y in product(across[a], across[b])
    )


def _fences(data: ExactData, end: int | Fraction) -> list[int]:
    """The closing times that no job may run across. They go on for ever, but later ones than these cannot matter."""
    if data.fences is None or not data.p:
        return []
    opens = (t for t, weight in zip(data.due_from, data.earliness_weight, strict=True) if weight)
    ready = max(chain(data.r, opens, (b for _, b in data.breaks)))
    horizon = ready + sum(count * (p + data.fences.wait(p)) for p, count in Counter(data.p).items())
    return data.fences.until(min(max(horizon, end), data.fences.period * _MOST_WEEKS))


def _families(data: ExactData, jobs: list[int]) -> tuple[list[int], list[tuple[int, int, int]]]:
    """Setups and changeovers as one table by family. A job with a setup of its own is a family of its own."""
    alone = {j for pair in data.setups for j in pair}
    names = [(j,) if j in alone else data.family[j] if data.changeovers else None for j in jobs]
    number = {name: k for k, name in enumerate(dict.fromkeys(names))}
    family = {j: number[name] for j, name in zip(jobs, names, strict=True)}
    members = {k: j for j, k in family.items()}.values()
    pairs = product((FIRST, *members), members) if data.changeovers else data.setups
    gaps = [(family.get(a, FIRST), family[b], gap) for a, b in pairs if (gap := data.gap(a, b))]
    return list(family.values()), sorted(gaps)


def _ranked(data: ExactData) -> list[int]:
    """The jobs by due date, as far as the precedences allow. Ties in a proof are broken in this order."""
    n, costly = len(data.p), any(data.w) or any(data.late_penalty) or any(data.earliness_weight)
    due = [min(data.d[j], data.deadline.get(j, data.d[j])) if costly else data.deadline.get(j, 0) for j in range(n)]
    keys = [(max(due[j], data.r[j] + data.p[j]), data.p[j], -data.w[j], j) for j in range(n)]
    waiting, followers = [0] * n, defaultdict(list)
    for a, b in data.precedences:
        waiting[b] += 1
        followers[a].append(b)
    ready, order = [keys[j] for j in range(n) if not waiting[j]], []
    heapify(ready)
    while ready:
        order.append(heappop(ready)[-1])
        for j in followers[order[-1]]:
            waiting[j] -= 1
            if not waiting[j]:
                heappush(ready, keys[j])
    return order + [j for j in range(n) if waiting[j]]  # those on or after a cycle
