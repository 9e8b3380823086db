"""Gives an instance the changeovers of a sheet, a file or a block, by its families or by its ids."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tardiness.io.tables.cells import NOTHING, CellReader, Span
from tardiness.io.tables.gaps import Gaps, find_gaps, speaks_of_gaps, unlabelled_gaps
from tardiness.io.tables.grid import Column, Grid, Remarks, Table, Unsettled, flag, listed
from tardiness.io.tables.headers import recognise, squeezed, words_of
from tardiness.io.tables.ids import typed_id
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.times import simplest
from tardiness.io.tables.unlabelled import is_value
from tardiness.problem.annex import Annex
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact

_FAMILY, _IDS = object(), object()
_STARTS = {"start", "initial", "idle", "first", "empty", "none", "-", ""}
_ANY = {"*", "any", "all", "other", "others", "default"}
_NO_TIMES = {"cost", "costs", "kosten", "distance", "precedence", "precedences", "predecessors", "allowed"}


def with_changeovers(
    instance: Instance, unit: str | None, beside: Sequence[Grid], options: TableOptions, remarks: Remarks
) -> tuple[Instance, list[Grid]]:
    """The instance with its changeovers and --set-up-for, and those of the grids beside it that were not used."""
    given, found = options.changeovers, {}
    if isinstance(given, Mapping):
        instance = instance.replace(changeovers=given)
    elif given == () and (instance._data.setups or instance._data.changeovers):
        instance = instance.replace(setups=None, changeovers=None)
    elif given != () and "changeovers" not in options.aside:
        found = _search(instance, [grid for grid in beside if grid.visible] if given is None else given, options)
    first = options.set_up_for
    for basis, gaps in sorted(found.items(), key=lambda item: item[0] is _IDS):
        instance = _Reading(gaps, unit, options, remarks).into(instance, basis, first)
        first = None
    if first is not None and "changeovers" not in options.aside:
        instance = _set_up(instance, first, remarks)
    used = [gaps.grid.name for gaps in found.values()]
    unused = [grid for grid in beside if not any(grid is gaps.grid for gaps in found.values())]
    return instance, [grid for grid in unused if not grid.title or grid.name not in used]


def _refusal(name: str, fault: str) -> Unsettled:
    return Unsettled(f"{name}: {fault}", aside="changeovers")


def _search(instance: Instance, grids: Iterable[Grid], options: TableOptions) -> dict[Any, Gaps]:
    """The changeovers by what they are labelled with. There may be one set for the families, and one for the ids."""
    named, found = options.changeovers is not None, dict[Any, Gaps]()
    grids = list(grids)
    for grid in grids:
        announced = speaks_of_gaps(grid.title) or (named and len(grids) == 1)
        gaps = find_gaps(grid) or (unlabelled_gaps(grid, instance.ids) if announced else None)
        if gaps is None or (not named and _NO_TIMES & {*words_of(grid.title), *words_of(gaps.texts[0])}):
            continue
        basis = _basis(instance, gaps, announced)
        if basis is None and named and len(grids) == 1:
            raise _refusal(
                grid.name,
                f"its labels ({listed(list(gaps.seconds), 5)}) are neither the jobs' ids nor in any of their columns; "
                "add a column family",
            )
        rival = next((other for key, other in found.items() if (key is _IDS) == (basis is _IDS)), None)
        if basis is not None and rival:
            choice = f"choose one, as in {flag('changeovers', grid.title)}" if grid.title and not named else "keep one"
            raise _refusal(grid.name, f"it holds changeovers, and so does {rival.grid.name}; {choice}")
        if basis is not None:
            found[basis] = gaps
    if named and not found:
        raise _refusal(
            grids[0].name,
            "found no changeovers for these jobs in this layout; expected a matrix with the families above and at the "
            "left, or the columns from, to and time",
        )
    return found


def _basis(instance: Instance, gaps: Gaps, announced: bool) -> Any:
    """The families, the ids or the header of another column: whichever the labels cover best."""
    labels = set(map(squeezed, gaps.firsts | gaps.seconds))
    columns: dict[Any, Sequence[Any]] = {_FAMILY: instance._data.family, _IDS: instance.ids}
    if announced or not all(map(is_value, labels)):
        columns |= {title: v for title, v in instance._annex.columns.items() if recognise(title).field != "machine"}
    names = {basis: {squeezed(typed_id(v)) for v in values if v is not None} for basis, values in columns.items()}
    shares = {basis: len(own & labels) / len(own) for basis, own in names.items() if own}
    if names[_IDS] == labels - _STARTS and names[_FAMILY] != names[_IDS]:
        return _IDS
    best = max(shares, key=shares.__getitem__, default=None)
    if best is not None and shares[best] > 0.5:
        return best
    if _FAMILY in shares and (shares[_FAMILY] or announced):
        return _FAMILY
    return best if announced and best is not None and shares[best] else None


class _Reading:
    def __init__(self, gaps: Gaps, unit: str | None, options: TableOptions, remarks: Remarks) -> None:
        self._gaps, self._unit, self._options, self._remarks = gaps, unit, options, remarks
        self._place = f"sheet {gaps.grid.title!r}" if gaps.grid.title else gaps.grid.name
        if not gaps.grid.title and options.changeovers is None:
            self._place = "the matrix beside the jobs"
        self._labels = gaps.firsts | gaps.seconds
        self._by_key = {squeezed(label): label for label in self._labels}

    def into(self, instance: Instance, basis: Any, first: Any) -> Instance:
        gaps, by_id = self._gaps, basis is _IDS
        values = instance.ids if by_id else instance.family if basis is _FAMILY else instance._annex.columns[basis]
        values = [None if value is None else typed_id(value) for value in values]
        self._check_covered(instance, values, "job" if by_id else "family")
        names: dict[str, Any] = {}  # by label, as the jobs spell it
        for value in dict.fromkeys(values):
            names.setdefault(self._label(value), value)
        start = self._start(first, names)
        times = self._times({*names, *filter(None, [start])}, start)
        kind = "jobs" if by_id else "families" + (f" of column {basis!r}" if isinstance(basis, str) else "")
        way = f", from {'column to row' if gaps.turned else 'row to column'}" if gaps.is_matrix else ""
        told = f"{self._place} holds the changeovers between the {kind}{way}" + f", in {gaps.unit}" * bool(gaps.unit)
        if self._place.startswith("the matrix"):
            self._remarks.assumptions.append(f"{told}; if it does not, give --changeovers none")
        else:
            self._remarks.facts.append(told)
        if by_id:
            setups = {(names[a], names[b]): time for (a, b), time in times.items() if a in names and b in names}
            setups |= {(None, names[b]): time for (a, b), time in times.items() if a == start and b in names}
            return instance.replace(setups=setups)
        family = [names[self._label(value)] for value in values]
        names = {label: label or "start" for label in self._labels} | names
        columns = dict(instance._annex.columns)
        if isinstance(basis, str):
            del columns[basis]
            columns |= {"family": instance.family} if instance._data.family else {}
        changed = instance.replace(
            family=family,
            changeovers={(names[a], names[b]): time for (a, b), time in times.items()},
            set_up_for=instance.set_up_for if start is None else names[start],
        )
        changed._annex = Annex(columns, changed._annex.dates)
        return changed

    def _label(self, name: Any) -> str:
        return str(name) if str(name) in self._labels else self._by_key.get(squeezed(name), str(name))

    def _check_covered(self, instance: Instance, values: list[Any], kind: str) -> None:
        gaps, advice = self._gaps, "or plan without changeovers with --changeovers none"
        if blank := [repr(job) for job, value in zip(instance.ids, values, strict=True) if value is None]:
            raise _refusal(gaps.grid.name, f"it needs a family for job {listed(blank)}; fill that in, {advice}")
        covered = gaps.firsts.keys() & gaps.seconds.keys() if gaps.is_matrix else self._labels.keys()
        lacking = [repr(value) for value in dict.fromkeys(values) if self._label(value) not in covered]
        if lacking and (gaps.is_matrix or not _ANY & self._by_key.keys()):
            mend = "a row and a column" if gaps.is_matrix else "its times"
            raise _refusal(gaps.grid.name, f"it lacks the {kind} {listed(lacking, 30)}; add {mend}, {advice}")

    def _start(self, first: Any, names: dict[str, Any]) -> str | None:
        """The label of the row that applies before the first job."""
        firsts = self._gaps.firsts
        if first is None:
            own = (a for a in firsts if squeezed(a).strip("()") in _STARTS and a not in names)
            return next((a for a in own if a not in self._gaps.seconds), None)
        label = self._label(first)
        if label not in firsts and label not in names:
            known = listed([repr(a) for a in firsts], 30)
            fault = f"{self._gaps.grid.name}: it lacks {first!r}, which --set-up-for names; choose from {known}"
            raise Unsettled(fault, set_up_for=None)
        return label

    def _times(self, needed: set[str], start: str | None) -> dict[tuple[str, str], Fraction]:
        """By pair of labels, in the unit of the instance."""
        gaps, rows = self._gaps, dict[tuple[str, str], int]()
        cells = [c for c in gaps.cells if not (isinstance(c[3], str) and _is_blank(c[3], c[1] == c[2]))]
        times: dict[tuple[str, str], Fraction] = {}
        for (k, a, b, _), time in zip(cells, self._converted(cells), strict=True):
            if times.setdefault((a, b), time) != time:
                places = f"{gaps.grid.row_name(rows[a, b])} and {gaps.grid.row_name(k)}"
                raise _refusal(gaps.grid.name, f"{places} differ on the changeover from {a!r} to {b!r}; keep one")
            rows.setdefault((a, b), k)
        wild = [label for label in self._labels if squeezed(label) in _ANY and label not in needed]
        missing = []
        for a, b in ((a, b) for a in sorted(needed) for b in sorted(needed) if a != b and (a, b) not in times):
            stand_ins = (pair for any_ in wild for pair in ((a, any_), (any_, b), (any_, any_)) if pair in times)
            if pair := next(stand_ins, None):
                times[a, b] = times[pair]
            elif b != start or b in gaps.seconds:
                missing.append(f"{a} to {b}")
        if missing:
            self._remarks.assumptions.append(f"{self._place} has no time for {listed(missing, 5)}; that is taken as 0")
        return {pair: time for pair, time in times.items() if not set(pair) & set(wild)}

    def _converted(self, cells: list[tuple[int, str, str, Any]]) -> list[Fraction]:
        gaps, options, unit = self._gaps, self._options, self._unit
        own = gaps.unit
        hint = next((recognise(text).hint for text in gaps.texts if recognise(text).hint), "")
        column = Column("a changeover", [cell[3] for cell in cells], own, hint)
        table = Table(gaps.grid, [cell[0] for cell in cells], {"processing": column})
        try:
            values = CellReader(table, replace(options, aside=frozenset()), self._remarks).column("processing")
        except Unsettled as fault:
            raise Unsettled(
                str(fault), **({"aside": "changeovers"} if "aside" in fault.guess else fault.guess)
            ) from None
        named = {value.unit if type(value) is Span else own for value in values if value != 0}
        if None in named and unit and not options.unit and not self._place.startswith("the matrix"):
            self._remarks.assumptions.append(
                f"{self._place} names no unit, and is taken to be in {unit}; "
                "if it is not, put the unit in its corner or header, as in 'from/to (min)'"
            )
        other = {name for name in named if name and name != unit}
        if other and unit is None:
            unsaid = f"its times are in {min(other)}, but the jobs' have no unit; give --unit, such as --unit hours"
            raise Unsettled(f"{gaps.grid.name}: {unsaid}", unit="hours")
        if other and not {*other, unit} <= SECONDS_IN.keys():
            raise _refusal(gaps.grid.name, f"cannot convert between {min(other)} and {unit}; use one unit")
        seconds = {name: options.seconds_in(name) for name in {*named, unit} if name in SECONDS_IN}
        factor = Fraction(seconds[str(own)], seconds[str(unit)]) if own in other else 1
        times = []
        for (k, a, b, _), value in zip(cells, values, strict=True):
            try:
                spanned = type(value) is Span
                times.append(
                    Fraction(value.seconds, seconds[str(unit)]) if spanned else exact(simplest(value)) * factor
                )
                if times[-1] < 0:
                    raise ValueError("expected 0 or more")
            except ValueError as fault:
                raise _refusal(f"{gaps.grid.name}, {gaps.grid.row_name(k)}, from {a!r} to {b!r}", str(fault)) from None
        return times


def _is_blank(text: str, diagonal: bool) -> bool:
    return text.lower() in NOTHING or (diagonal and text.lower() in ("x", "*", "\\", "/"))


def _set_up(instance: Instance, first: Any, remarks: Remarks) -> Instance:
    """--set-up-for, where the changeovers came with the instance."""
    names = dict.fromkeys([*(name for pair in instance._data.changeovers for name in pair), *instance._data.family])
    if not instance._data.changeovers:
        remarks.assumptions.append("--set-up-for has no effect without changeovers between families")
        return instance
    for name in names:
        if squeezed(name) == squeezed(first):
            return instance.replace(set_up_for=first if first in names else name)
    known = listed([repr(name) for name in names], 30)
    raise Unsettled(f"--set-up-for: there is no family {first!r}; choose from {known}", set_up_for=None)
