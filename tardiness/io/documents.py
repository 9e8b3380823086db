"""The versioned JSON documents for instances and results, which lose nothing.

A number that no JSON number holds exactly is written as a fraction in a string, such as "4/3".
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args

from tardiness.io.tables.options import checked_start
from tardiness.io.tables.times import set_calendar
from tardiness.problem.calendar import SECONDS_IN, Calendar
from tardiness.problem.errors import InputError, unknown_name
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import Presolve, Progress, Result, Status, WarmStart
from tardiness.problem.schedule import Schedule

INSTANCE, RESULT = "tardiness-instance", "tardiness-result"
VERSION = 1
SIDE_CONSTRAINTS = ("precedences", "breaks", "setups")

_DEFAULTS = {"weight": 1, "release": 0, "deadline": None}
_FRACTION = re.compile(r"-?[0-9]{1,400}/[1-9][0-9]{0,400}")
_MEASURES = ("max_tardiness", "late_count", "mean_late_tardiness")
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
    given = instance._arguments()
    optional = [name for name, usual in _DEFAULTS.items() if any(value != usual for value in given[name])]
    names = ["processing", "due", *optional]
    rows = zip(instance.ids, *(map(_written, given[name]) for name in names), strict=True)
    document: dict[str, Any] = {"format": INSTANCE, "version": VERSION}
    if calendar := instance._calendar:
        document["calendar"] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
    document["jobs"] = [dict(zip(["job", *names], row, strict=True)) for row in rows]
    constraints = {
        "precedences": given["precedences"],
        "breaks": [[_written(begin), _written(end)] for begin, end in given["breaks"]],
        "setups": [{"from": a, "to": b, "time": _written(gap)} for (a, b), gap in given["setups"].items()],
    }
    return document | {name: value for name, value in constraints.items() if value}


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


def instance_from(document: Any, name: str) -> Instance:
    """The instance of an instance document, or the one that a result document was solved for."""
    if checked_kind(document) == RESULT:
        document = document.get("instance")
    _check_keys(document, "the instance", ("format", "version", "jobs"), ("calendar", "name", *SIDE_CONSTRAINTS))
    checked_kind(document)
    jobs = _list(document["jobs"], "jobs")
    for k, job in enumerate(jobs, 1):
        _check_keys(job, f"job number {k}", ("processing", "due"), ("job", *_DEFAULTS))
    columns: dict[str, Any] = {
        key: [_number(job.get(key, _DEFAULTS.get(key))) for job in jobs] for key in ("processing", "due", *_DEFAULTS)
    }
    ids = [job.get("job", k) for k, job in enumerate(jobs, 1)]
    instance = Instance(**columns, ids=ids, **side_constraints(document))
    if (calendar := document.get("calendar")) is not None:
        _check_keys(calendar, "calendar", ("start", "unit"))
        if calendar["unit"] not in list(SECONDS_IN):
            raise unknown_name("unit", calendar["unit"], SECONDS_IN)
        set_calendar(instance, Calendar(checked_start(calendar["start"]), calendar["unit"]), name)
    return instance


def side_constraints(document: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Instance` for the side constraints that a JSON object has."""
    given = {key: _list(document[key], key) for key in SIDE_CONSTRAINTS if document.get(key) is not None}
    found: dict[str, Any] = dict(given)
    if "breaks" in given:
        found["breaks"] = [list(map(_number, _list(pause, "a break"))) for pause in given["breaks"]]
    if "setups" in given:
        found["setups"] = {}
        for k, setup in enumerate(given["setups"], 1):
            _check_keys(setup, f"setup number {k}", ("from", "to", "time"))
            pair = setup["from"], setup["to"]
            if not all(isinstance(job, str | int | None) for job in pair) or pair in found["setups"]:
                raise InputError(f"setup number {k}: expected two job ids that no other setup has, found {pair}")
            found["setups"][pair] = _number(setup["time"])
    return found


def result_from(document: Any, name: str) -> Result:
    """The result of a result document. Its schedule is worked out again, and must be what the document says."""
    if not is_versioned(document) or checked_kind(document) != RESULT:
        raise InputError("this is not a result; write one with --output result.json")
    instance = instance_from(document, name)
    try:
        given = {f.name: _stored(document[f.name]) for f in fields(Result) if f.name in document.keys() - {"instance"}}
        given["schedule"] = None if document["schedule"] is None else _schedule_from(document, instance)
        for key, kind in (("warm_start", WarmStart), ("presolve", Presolve)):
            given[key] = given.get(key) and kind(**given[key])
        given["history"] = tuple(Progress(**point) for point in given.get("history", ()))
        result = Result(instance=instance, **given)
        if result.status not in get_args(Status) or result.objective != _stored(document["objective"]):
            raise InputError("the status or the objective is not that of the schedule; was the file edited?")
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
    columns = ([v.isoformat() if isinstance(v, datetime) else v for v in table[key]] for key in _SLOT)
    return [dict(zip(_SLOT, row, strict=True)) for row in zip(*columns, strict=True)]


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
            raise InputError(f"{place}: {unknown_name('key', key, [*needed, *optional])}")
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


def _number(value: Any) -> Any:
    return Fraction(value) if isinstance(value, str) and _FRACTION.fullmatch(value) else value


def _stored(value: Any) -> Any:
    """A value of a result as Python held it: decimals are floats, and lists tuples."""
    if isinstance(value, dict):
        return {key: _stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(map(_stored, value))
    return float(value) if isinstance(value, Decimal) else value
