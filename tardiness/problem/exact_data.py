"""Checks an instance's data and holds it without loss, as Python integers over common denominators."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from math import lcm
from numbers import Integral
from typing import Any, NamedTuple

from tardiness.problem.calendar import Calendar, Fences
from tardiness.problem.errors import InputError, JobError
from tardiness.problem.numbers import LARGEST, Ratio, plain, ratio
from tardiness.problem.pairs import is_frame, pairs, times_by_pair

JobId = int | str
Family = int | str
FIRST = -1
"""Stands for the idle machine as the predecessor in a setup."""


class ExactData(NamedTuple):
    """Times count 1/`time_scale`, and weights and penalties 1/`weight_scale`. Jobs are named by their index."""

    time_scale: int
    weight_scale: int
    p: tuple[int, ...]
    d: tuple[int, ...]
    w: tuple[int, ...]
    r: tuple[int, ...]
    deadline: dict[int, int]
    precedences: tuple[tuple[int, int], ...]
    breaks: tuple[tuple[int, int], ...]
    setups: dict[tuple[int, int], int]
    family: tuple[Family | None, ...]
    """Empty if none was given."""
    changeovers: dict[tuple[Family, Family], int]
    set_up_for: Family | None
    earliness_weight: tuple[int, ...]
    due_from: tuple[int, ...]
    late_penalty: tuple[int, ...]
    undated: frozenset[int] = frozenset()
    """The jobs without a due date. Their `d` lies beyond every schedule, on the grid of the other times."""
    frozen: tuple[int, ...] = ()
    """The jobs that run first, in order. The last `implied` precedences say so, and are not the user's own."""
    implied: int = 0
    fences: Fences | None = None

    def gap(self, previous: int, j: int) -> int:
        """The least time between two neighbours: their setup or their families' changeover, whichever is longer."""
        setup = self.setups.get((previous, j), 0)
        if not self.changeovers:
            return setup
        pair: Any = self.set_up_for if previous == FIRST else self.family[previous], self.family[j]
        return max(setup, self.changeovers.get(pair, 0))


class _Column(NamedTuple):
    numerators: list[int]
    denominator: int

    def over(self, scale: int) -> tuple[int, ...]:
        factor = scale // self.denominator
        return tuple(self.numerators if factor == 1 else [value * factor for value in self.numerators])


def as_list(values: Any, field: str, count: int | None = None) -> list[Any]:
    """One value a job, from a list, an array or a series."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{field}: expected a list with one value a job, found {type(values).__name__}")
    listed = _listed(values)
    if count is not None and len(listed) != count:
        raise InputError(f"{field} has {len(listed)} values, but there are {count} processing times")
    return listed


def _listed(values: Any) -> list[Any]:
    kind = str(getattr(values, "dtype", ""))
    if kind in ("float16", "float32"):  # tolist() would widen them, and so change the decimal that they print as
        return list(getattr(values, "values", values))
    if kind.startswith(("datetime64", "timedelta64")):
        if not hasattr(values, "isna") and "[D]" not in kind:  # NumPy lists nanoseconds as plain numbers
            values = values.astype(f"{values.dtype.kind}8[us]")
        return [None if value != value else value for value in values.tolist()]
    return values.tolist() if hasattr(values, "tolist") else list(values)


def checked_ids(ids: Any, count: int) -> tuple[JobId, ...]:
    """Ids as strings and ints that still differ when printed."""
    if ids is None:
        return tuple(range(1, count + 1))
    listed = as_list(ids, "ids", count)
    seen: set[str] = set()
    for index, job in enumerate(listed):
        if type(job) is not str and type(job) is not int:
            if isinstance(job, bool) or not isinstance(job, str | Integral):
                raise JobError(index, f"number {index + 1}", "id", f"expected text or a whole number, found {job!r}")
            job = listed[index] = str(job) if isinstance(job, str) else int(job)
        if str(job) in seen:
            raise JobError(index, f"number {index + 1}", "id", f"{job!r} is repeated; give every job its own id")
        seen.add(str(job))
    return tuple(listed)


def checked_data(
    ids: tuple[JobId, ...],
    *,
    processing: Any,
    due: Any,
    weight: Any,
    release: Any,
    deadline: Any,
    precedences: Any,
    breaks: Any,
    setups: Any,
    family: Any,
    changeovers: Any,
    set_up_for: Any,
    earliness_weight: Any,
    due_from: Any,
    late_penalty: Any,
    frozen: Any,
    calendar: Calendar | None = None,
) -> ExactData:
    """The arguments of `Instance` as `ExactData`, or an `InputError` that names the first fault."""
    n = len(ids)
    p = _job_column(processing, "processing", ids)
    d, undated = _optional_column(due, "due", ids)
    w = _Column([1] * n, 1) if weight is None else _job_column(weight, "weight", ids)
    r = _Column([0] * n, 1) if release is None else _job_column(release, "release", ids)
    dl, unlimited = (_Column([], 1), set()) if deadline is None else _optional_column(deadline, "deadline", ids)

    early, penalty = (
        _Column([0] * n, 1) if values is None else _job_column(values, field, ids)
        for field, values in (("earliness_weight", earliness_weight), ("late_penalty", late_penalty))
    )
    opens, as_due = (d, undated) if due_from is None else _optional_column(due_from, "due_from", ids)

    arcs, pauses = pairs(precedences, "precedences"), pairs(breaks, "breaks")
    changes = times_by_pair(setups, "setups", ids)
    families, switches, ready_for = _families(family, changeovers, set_up_for, ids)
    waits = _common([_amount(value, f"changeover {key}") for key, value in switches.items()])
    index: dict[Any, int] = {job: j for j, job in enumerate(ids)} if arcs or changes else {}

    def find(job: Any, place: str) -> int:
        if not isinstance(job, Hashable) or job not in index:
            raise InputError(f"{place}: there is no job {job!r}")
        return index[job]

    order = dict.fromkeys((find(a, f"precedence {(a, b)}"), find(b, f"precedence {(a, b)}")) for a, b in arcs)
    keys = [(FIRST if a is None else find(a, f"setup {(a, b)}"), find(b, f"setup {(a, b)}")) for a, b in changes]
    gaps = _common([_amount(value, f"setup {key}") for key, value in changes.items()])
    edges = _common([_amount(value, f"break {pause}", signed=True) for pause in pauses for value in pause])

    whole_jobs = calendar if calendar and calendar.hours and not calendar.pause else None
    scale = lcm(*(column.denominator for column in (p, d, r, dl, gaps, edges, waits, opens)))
    scale = lcm(scale, whole_jobs.denominator) if whole_jobs else scale
    weight_scale = lcm(w.denominator, early.denominator, penalty.denominator)
    lengths, releases, dues, windows = p.over(scale), r.over(scale), d.over(scale), opens.over(scale)
    if as_due or undated:
        first = min(releases)  # no job ends before it
        windows = tuple((first if j in undated else dues[j]) if j in as_due else windows[j] for j in range(n))
        never = first + LARGEST**2 * scale * (sum(lengths) or 1)
        dues = tuple(never if j in undated else dues[j] for j in range(n))
    if opens is not d and (late := [j for j in range(n) if windows[j] > dues[j]]):
        raise JobError(late[0], repr(ids[late[0]]), "due_from", "expected a time no later than the due date")
    ends, latest = edges.over(scale), dl.over(scale)
    spans = tuple(zip(ends[::2], ends[1::2], strict=True))
    for pause, (begin, end) in zip(pauses, spans, strict=True):
        if end <= begin:
            raise InputError(f"break {pause}: it must end after it begins")
    fences = Fences(whole_jobs, scale) if whole_jobs else None
    if fences:
        _check_room(fences, lengths, ids)
    leading = _frozen(frozen, ids)
    implied = [pair for pair in _frozen_pairs(leading, n) if pair not in order]
    return ExactData(
        time_scale=scale,
        weight_scale=weight_scale,
        p=lengths,
        d=dues,
        w=w.over(weight_scale),
        r=releases,
        deadline={j: limit for j, limit in enumerate(latest) if j not in unlimited},
        precedences=(*order, *implied),
        breaks=spans,
        setups={key: gap for key, gap in zip(keys, gaps.over(scale), strict=True) if gap and key[0] != key[1]},
        family=families,
        changeovers={key: wait for key, wait in zip(switches, waits.over(scale), strict=True) if wait},
        set_up_for=ready_for,
        earliness_weight=early.over(weight_scale),
        due_from=windows,
        late_penalty=penalty.over(weight_scale),
        undated=frozenset(undated),
        frozen=leading,
        implied=len(implied),
        fences=fences,
    )


def _frozen(frozen: Any, ids: tuple[JobId, ...]) -> tuple[int, ...]:
    """The jobs that have a place, by their places."""
    by_place: dict[Fraction, int] = {}
    for j, value in enumerate(() if frozen is None else as_list(frozen, "frozen", len(ids))):
        try:
            place = Fraction(0) if value is None else Fraction(*_signed_ratio(value, False))
            if place.denominator > 1:
                raise ValueError(f"expected 1, 2 and so on for the jobs that run first, found {value}")
            if place and by_place.setdefault(place, j) != j:
                raise ValueError(f"job {ids[by_place[place]]!r} has place {place} too; number them 1, 2 and so on")
        except ValueError as fault:
            raise JobError(j, repr(ids[j]), "frozen", str(fault)) from None
    return tuple(by_place[place] for place in sorted(by_place))


def _frozen_pairs(leading: tuple[int, ...], n: int) -> list[tuple[int, int]]:
    others = sorted(set(range(n)) - set(leading)) if leading else []
    return [*pairwise(leading), *((leading[-1], j) for j in others)]


def _check_room(fences: Fences, lengths: tuple[int, ...], ids: tuple[JobId, ...]) -> None:
    longest = fences.longest
    if longest is not None and (long := [j for j, length in enumerate(lengths) if length > longest]):
        names = ", ".join(f"{ids[j]!r} takes {plain(lengths[j], fences.scale):.10g}" for j in long[:8])
        raise InputError(
            f"the longest stretch of working time is {plain(longest, fences.scale):.10g} {fences.calendar.unit}, "
            f"but job {names}{f', and {len(long) - 8:,} more are too long' if long[8:] else ''}; "
            "split the work, or leave out --no-pause"
        )


def _families(
    family: Any, changeovers: Any, set_up_for: Any, ids: tuple[JobId, ...]
) -> tuple[tuple[Family | None, ...], dict[Any, Any], Family | None]:
    """Each job's family, the changeovers by pair of families, and the family at the start."""
    times = times_by_pair(changeovers, "changeovers")
    if family is None and ids:
        if times or set_up_for is not None:
            raise InputError(f"{'changeovers' if times else 'set_up_for'}: give each job's family too, with family=")
        return (), {}, None
    families: list[Family | None] = []
    for index, name in enumerate(as_list([] if family is None else family, "family", len(ids))):
        try:
            families.append(None if name is None and not times else _name(name))
        except ValueError as fault:
            raise JobError(index, repr(ids[index]), "family", str(fault)) from None
    try:
        named = {(_name(a), _name(b)): time for (a, b), time in times.items()}
        first = None if set_up_for is None else _name(set_up_for)
    except ValueError as fault:
        raise InputError(f"a family in changeovers or set_up_for: {fault}") from None
    if is_frame(changeovers):
        for name in dict.fromkeys(families):
            if name not in changeovers.index or name not in changeovers.columns:
                raise InputError(f"changeovers: the family {name!r} needs a row and a column")
        if first is not None and first not in changeovers.index:
            raise InputError(f"changeovers: the family {first!r} of set_up_for needs a row")
    unnamed = first is None and all(name is None for name in families)
    return () if unnamed else tuple(families), named, first


def _name(value: Any) -> Family:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise ValueError(f"expected text or a whole number, found {value!r}")
    return str(value) if isinstance(value, str) else int(value)


def _optional_column(values: Any, field: str, ids: tuple[JobId, ...]) -> tuple[_Column, set[int]]:
    """A column of moments with 0 for None, and the places of those."""
    listed = as_list(values, field, len(ids))
    if type(None) not in set(map(type, listed)):
        return _job_column(listed, field, ids, signed=True), set()
    blank = {j for j, value in enumerate(listed) if value is None}
    return _job_column([0 if value is None else value for value in listed], field, ids, signed=True), blank


def _job_column(values: Any, field: str, ids: tuple[JobId, ...], signed: bool = False) -> _Column:
    listed = as_list(values, field, len(ids))
    lowest = 1 - LARGEST if signed else 0
    if set(map(type, listed)) == {int} and lowest <= min(listed) and max(listed) < LARGEST:
        return _Column(listed, 1)
    ratios = []
    for index, value in enumerate(listed):
        try:
            ratios.append(_signed_ratio(value, signed))
        except ValueError as fault:
            raise JobError(index, repr(ids[index]), field, str(fault)) from None
    return _common(ratios)


def _signed_ratio(value: Any, signed: bool) -> Ratio:
    try:
        result = ratio(value)
    except ValueError as fault:
        dated = isinstance(value, date | timedelta)
        raise ValueError(f"{fault}{'; dates need an instance that was read with start=' * dated}") from None
    if result[0] < 0 and not signed:
        raise ValueError(f"expected 0 or more, found {value}")
    return result


def _amount(value: Any, place: str, signed: bool = False) -> Ratio:
    try:
        return _signed_ratio(value, signed)
    except ValueError as fault:
        raise InputError(f"{place}: {fault}") from None


def _common(ratios: list[Ratio]) -> _Column:
    scale = lcm(*{denominator for _, denominator in ratios})
    return _Column([numerator * (scale // denominator) for numerator, denominator in ratios], scale)
