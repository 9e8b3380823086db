"""The versioned JSON documents for instances and results, which lose nothing.

A number that no JSON number holds exactly is written as a fraction in a string, such as "4/3".
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from operator import methodcaller
from typing import Any, get_args

from tardiness.io.tables.options import checked_start
from tardiness.io.tables.working_time import days_off, working_hours
from tardiness.problem.annex import Annex
from tardiness.problem.calendar import SECONDS_IN, Calendar, is_moment, read_iso, seconds_in
from tardiness.problem.dated import MOMENTS
from tardiness.problem.errors import InputError, unknown_name
from tardiness.problem.instance import PER_JOB, Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import OwnObjective, Presolve, Progress, Result, Status, WarmStart
from tardiness.problem.schedule import Schedule

INSTANCE, RESULT = "tardiness-instance", "tardiness-result"
VERSION = 2
SIDE_CONSTRAINTS = ("precedences", "breaks", "setups", "changeovers", "set_up_for")

_FRACTION = re.compile(r"-?[0-9]{1,400}/[1-9][0-9]{0,400}")
_MEASURES = ("max_tardiness", "late_count", "mean_late_tardiness", "cost_parts")
_SLOT = ("job", "start", "end", "tardiness")


def as_text(document: Mapping[str, Any]) -> str:
    """JSON with a line for each job."""

    def block(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, Mapping) and "format" in value:
            lines = [f"{inner}{json.dumps(key)}: {block(item, inner)}" for key, item in value.items()]
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
        return json.dumps(value)

    return block(document, "") + "\n"


def instance_document(instance: Instance) -> dict[str, Any]:
    given, annex = instance._arguments(), instance._annex
    columns = {name: v if name == "family" else map(_written, v) for name, v in instance._fields(given).items()}
    jobs = [dict(zip(["job", *columns], row, strict=True)) for row in zip(instance.ids, *columns.values(), strict=True)]
    for key, part, write in (
        ("dates", annex.dates, methodcaller("isoformat")),
        ("other", annex.columns, _written_cell),
    ):
        for name, values in part.items():
            for job, value in zip(jobs, values, strict=True):
                if value is not None or key == "other":
                    job.setdefault(key, {})[name] = write(value)
    document: dict[str, Any] = {"format": INSTANCE, "version": VERSION}
    if calendar := instance._calendar:
        document["calendar"] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
        if hours := calendar.hours:
            document["calendar"] |= {"hours": hours.texts(), "holidays": hours.holiday_texts(), "pause": calendar.pause}
    document["jobs"] = jobs
    constraints = {
        "precedences": given["precedences"],
        "breaks": [[_written(begin), _written(end)] for begin, end in given["breaks"]],
        "set_up_for": given["set_up_for"],
    }
    for name in ("setups", "changeovers"):
        constraints[name] = [{"from": a, "to": b, "time": _written(gap)} for (a, b), gap in given[name].items()]
    return document | {name: value for name, value in constraints.items() if value not in (None, [])}


def result_document(result: Result) -> dict[str, Any]:
    schedule = result.schedule
    document: dict[str, Any] = {"format": RESULT, "version": VERSION}
    document |= {name: getattr(result, name) for name in ("status", "objective", "lower_bound", "gap")}
    document |= {name: schedule and getattr(schedule, name) for name in _MEASURES}
    for name in (field.name for field in fields(result) if field.name not in ("instance", "schedule")):
        value = getattr(result, name)
        document[name] = asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
    document["history"] = [point._asdict() for point in result.history]
    document["schedule"] = schedule and _slots(schedule)
    if schedule and schedule._starts != schedule._earliest_starts():
        scale = result.instance._data.time_scale
        document["exact_starts"] = [_written(Fraction(start, scale)) for start in schedule._starts]
    return document | {"instance": instance_document(result.instance)}


def is_versioned(document: Any) -> bool:
    return isinstance(document, dict) and str(document.get("format")).startswith("tardiness")


def instance_from(document: Any) -> Instance:
    """The instance of an instance document, or the one that a result document was solved for."""
    if checked_kind(document) == RESULT:
        document = document.get("instance")
    _check_keys(document, "the instance", ("format", "version", "jobs"), ("calendar", "name", *SIDE_CONSTRAINTS))
    checked_kind(document)
    jobs, optional = _list(document["jobs"], "jobs"), ("job", *PER_JOB, "dates", "other")
    for k, job in enumerate(jobs, 1):
        _check_keys(job, f"job number {k}", ("processing", "due"), optional)
    used = set().union(*jobs, ("processing", "due"))
    columns: dict[str, Any] = {
        key: [job.get(key) if key == "family" else _number(job.get(key, usual)) for job in jobs]
        for key, usual in PER_JOB.items()
        if key in used
    }
    columns["ids"] = [job.get("job", k) for k, job in enumerate(jobs, 1)]
    columns |= side_constraints(document, columns["ids"], columns.get("family") or ())
    calendar = None if document.get("calendar") is None else _calendar_from(document["calendar"])
    instance = Instance._made(columns, calendar)
    instance._annex = _annex_from(jobs, instance) if used & {"dates", "other"} else instance._annex
    return instance


def _calendar_from(given: Any) -> Calendar:
    _check_keys(given, "calendar", ("start", "unit"), ("hours", "holidays", "pause"))
    if given["unit"] not in list(SECONDS_IN):
        raise unknown_name("unit", given["unit"], SECONDS_IN)
    if not isinstance(pause := given.get("pause", True), bool):
        raise InputError(f"calendar: expected true or false for pause, found {pause!r}")
    holidays = days_off([str(day) for day in _list(given.get("holidays", []), "holidays")])
    hours = working_hours(given.get("hours"), holidays)
    try:
        seconds_in(given["unit"], hours)
    except ValueError as fault:
        raise InputError(f"calendar: {fault}") from None
    return Calendar(checked_start(given["start"]), given["unit"], hours, pause or hours is None)


def _annex_from(jobs: list[dict[str, Any]], instance: Instance) -> Annex:
    """A date must mean the time beside it, or a plan would show another one than was used."""
    columns: dict[str, list[Any]] = {}
    dates: dict[str, list[Any]] = {}
    calendar = instance._calendar
    for j, job in enumerate(jobs):
        other, typed = job.get("other", {}), job.get("dates", {})
        _check_keys(other, f"job number {j + 1}, other", (), other)
        for name in (name for name, value in other.items() if isinstance(value, dict)):
            _check_keys(other[name], f"job number {j + 1}, other, {name!r}", ("date",))
        _check_keys(typed, f"job number {j + 1}, dates", (), MOMENTS if calendar else ())
        try:
            for name, value in other.items():
                if name not in columns:
                    columns[name] = [None] * len(jobs)
                columns[name][j] = read_iso(str(value["date"])) if isinstance(value, dict) else _stored(value)
            for name, text in typed.items():
                if name not in dates:
                    dates[name] = [None] * len(jobs)
                day = dates[name][j] = read_iso(str(text))
                time = calendar and calendar.time(day, MOMENTS[name])
                if exact(_number(job.get(name, 0))) != (max(time or 0, 0) if name == "release" else time):
                    raise ValueError(f"its {name} is not the time of its date {text}; correct one, or remove the date")
        except ValueError as fault:
            raise InputError(f"job number {j + 1}: {fault}") from None
    return Annex(columns, dates)


def side_constraints(document: Mapping[str, Any], ids: Sequence[Any], families: Sequence[Any]) -> dict[str, Any]:
    """The arguments of `Instance` for the side constraints that a JSON object has."""
    found = {key: document[key] for key in SIDE_CONSTRAINTS if document.get(key) is not None}
    if "precedences" in found:
        _list(found["precedences"], "precedences")
    if "breaks" in found:
        found["breaks"] = [list(map(_number, _list(pause, "a break"))) for pause in _list(found["breaks"], "breaks")]
    for key, labels in (("setups", ids), ("changeovers", [found.get("set_up_for"), *families])):
        if key in found:
            found[key] = _gaps_from(found[key], key, labels)
    return found


def _gaps_from(given: Any, key: str, labels: Sequence[Any]) -> Any:
    """Times between pairs: from a list of objects, from an object of objects, or for setups from a square matrix."""
    if isinstance(given, dict) and all(isinstance(row, dict) for row in given.values()):
        known = {str(label): label for label in labels if label is not None}  # a key is always text
        known |= {"null": None} if key == "setups" and "null" not in known else {}
        return {(known.get(a, a), known.get(b, b)): _number(t) for a, row in given.items() for b, t in row.items()}
    rows, n = _list(given, key), len(labels)
    if key == "setups" and len(rows) == n and all(isinstance(row, list) and len(row) == n for row in rows):
        return [list(map(_number, row)) for row in rows]
    gaps = {}
    for k, gap in enumerate(rows, 1):
        place = f"{key[:-1]} number {k}"
        _check_keys(gap, place, ("from", "to", "time"))
        pair = gap["from"], gap["to"]
        if not all(isinstance(name, str | int | None) for name in pair) or pair in gaps:
            raise InputError(f"{place}: expected two names that no other {key[:-1]} has, found {pair}")
        gaps[pair] = _number(gap["time"])
    return gaps


def result_from(document: Any) -> Result:
    """The result of a result document. Its schedule is worked out again, and must be what the document says."""
    if not is_versioned(document) or checked_kind(document) != RESULT:
        raise InputError("this is not a result; write one with --output result.json")
    instance = instance_from(document)
    try:
        given = {f.name: _stored(document[f.name]) for f in fields(Result) if f.name in document.keys() - {"instance"}}
        given["schedule"] = None if document["schedule"] is None else _schedule_from(document, instance)
        for key, kind in (("warm_start", WarmStart), ("presolve", Presolve), ("own_objective", OwnObjective)):
            given[key] = given.get(key) and kind(**given[key])
        given["history"] = tuple(Progress(**point) for point in given.get("history", ()))
        result = Result(instance=instance, **given)
        if result.status not in get_args(Status) or result.objective != _stored(document["objective"]):
            raise InputError("the status or the objective is not that of the schedule; was the file edited?")
        if not all(isinstance(each, int | float | None) for each in (result.lower_bound, result.horizon)):
            raise TypeError("the bound and the horizon must be numbers")
    except (KeyError, TypeError) as error:
        raise InputError(f"the result is incomplete or damaged ({error})") from None
    return result


def _schedule_from(document: Mapping[str, Any], instance: Instance) -> Schedule:
    starts = document.get("exact_starts")
    schedule = Schedule(instance, [slot["job"] for slot in document["schedule"]], starts and map(_number, starts))
    for slot, expected in zip(document["schedule"], _slots(schedule), strict=True):
        if any(_stored(slot[key]) != expected[key] for key in _SLOT):
            raise InputError(f"the times of job {slot['job']!r} were edited; `tardiness check` takes such a schedule")
    return schedule


def _slots(schedule: Schedule) -> list[dict[str, Any]]:
    table = schedule._table()
    keys = [*_SLOT, *schedule._added()]
    columns = ([v.isoformat() if is_moment(v) else v for v in table[key]] for key in keys)
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def checked_kind(document: Mapping[str, Any]) -> str:
    """INSTANCE or RESULT. Another format, or a version that this release cannot read, is refused."""
    kind, version = document["format"], document.get("version")
    if kind not in (INSTANCE, RESULT):
        raise unknown_name("format", kind, (INSTANCE, RESULT))
    if not isinstance(version, int | Decimal) or version < 1:
        raise InputError(f'expected "version": {VERSION}, found {version!r}')
    if version > VERSION:
        raise InputError(f"its format has version {version}, and this release reads up to {VERSION}; upgrade tardiness")
    return str(kind)


def _check_keys(value: Any, place: str, needed: Collection[str], optional: Collection[str] = ()) -> None:
    """An unknown key is refused, since a misspelt constraint would otherwise be dropped unseen."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: expected an object with {', '.join(needed)}")
    for key in value:
        if key not in needed and key not in optional:
            raise InputError(f"{place}: {unknown_name('key', key, dict.fromkeys([*needed, *optional]))}")
    for key in needed:
        if key not in value:
            raise InputError(f"{place}: the key {key!r} is missing")


def _list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place}: expected a list, found {str(value)[:40]!r}")
    return value


def _written(value: int | Fraction | None) -> int | float | str | None:
    if value is None or type(value) is int:
        return value
    nearest = plain(value)
    return nearest if isinstance(nearest, int) or exact(nearest) == value else str(value)


def _written_cell(value: Any) -> Any:
    return {"date": value.isoformat()} if is_moment(value) else value


def _number(value: Any) -> Any:
    return Fraction(value) if isinstance(value, str) and _FRACTION.fullmatch(value) else value


def _stored(value: Any) -> Any:
    """A value of a result as Python held it: decimals are floats, and lists tuples."""
    if isinstance(value, dict):
        return {key: _stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(map(_stored, value))
    return float(value) if isinstance(value, Decimal) else value
