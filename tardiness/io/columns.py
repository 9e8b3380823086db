"""The tables that instances and schedules are written as."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from tardiness.io.report import LEFT_OUT, summary
from tardiness.io.tables.grid import flag
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.ids import predecessors
from tardiness.io.xlsx_writing import Page
from tardiness.problem.dated import MOMENTS
from tardiness.problem.errors import InputError, warn
from tardiness.problem.instance import PER_JOB, Instance
from tardiness.problem.numbers import exact, plain
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

Columns = dict[str, list[Any]]

_MOST_LABELS = 500


def instance_columns(instance: Instance, in_workbook: bool = False) -> Columns:
    """A table that reads back as the instance, or a refusal or a warning that says why not."""
    given, calendar = instance._arguments(), instance._calendar
    if given["breaks"] or given["setups"]:
        raise InputError("a table cannot hold breaks or setups; write the instance as .json")
    if given["changeovers"] and (not in_workbook or _gap_pages(instance)[1]):
        raise InputError(
            f"one table cannot hold changeovers; write the instance as {'.xlsx or ' * (not in_workbook)}.json"
        )
    columns: Columns = {"job": given["ids"]}
    for name, values in instance._fields(given).items():
        columns[name] = instance._shown(name, values)
        pairs = zip(values, columns[name], strict=True) if not (calendar and name in MOMENTS) else ()
        if any(isinstance(value, Fraction) and exact(nearest) != value for value, nearest in pairs):
            warn(f"the {name} column is rounded to 16 digits; .json keeps the exact numbers")
    if given["precedences"]:
        columns["after"] = after_column(instance, _refuse)
    if flags := _flags(instance, columns):
        warn(f"a table cannot hold everything, so read it with {' '.join(flags)}; .json needs none of that")
    return _with_unit(instance._annex.beside(columns, range(len(instance))), instance)


def _flags(instance: Instance, columns: Columns) -> list[str]:
    calendar, carried = instance._calendar, {recognise(title).field for title in instance._annex.columns}
    unused = [f"{name}=-" for name in (*PER_JOB, "after") if name in carried and name not in columns]
    flags = [flag("columns", ",".join(unused))] if unused else []
    if calendar and calendar.hours:
        flags += [flag("start", calendar.start), flag("hours", ", ".join(calendar.hours.texts()))]
        flags += [flag("holidays", ",".join(days)) for days in [calendar.hours.holiday_texts()] if days]
        flags += [] if calendar.pause else ["--no-pause"]
    return flags + ([] if instance.set_up_for is None else [flag("set-up-for", instance.set_up_for)])


def plan_columns(schedule: Schedule) -> Columns:
    """The schedule's table, with all that is needed to plan its jobs again."""
    instance, more = schedule.instance, {}
    if instance._data.deadline:
        more["deadline"] = instance._shown("deadline", instance._arguments()["deadline"])
    if instance.precedences:
        more["after"] = after_column(instance, warn)
    return _with_unit(schedule._table(more), instance)


def after_column(instance: Instance, doubt: Callable[[str], None] | None = None) -> list[str]:
    """`doubt` is told of a cell that would be read back as other ids."""
    known = {str(job): job for job in instance.ids}
    before: dict[Any, list[str]] = {job: [] for job in instance.ids}
    for a, b in instance.precedences:
        before[b].append(str(a))
    for job, names in before.items():
        if doubt and predecessors(";".join(names), known) != names:
            doubt(f"the ids before job {job!r} cannot be told apart in one cell; write the instance as .json")
    return [";".join(names) for names in before.values()]


def _refuse(fault: str) -> None:
    raise InputError(fault)


def _with_unit(columns: Columns, instance: Instance) -> Columns:
    """Beside dates the processing times name their unit, so that the table can be read again."""
    calendar = instance._calendar
    if calendar is None:
        return columns
    title = f"processing ({calendar.unit})"
    return {
        title if name == "processing" else f"{name} (input)" if name == title else name: v
        for name, v in columns.items()
    }


def instance_pages(instance: Instance) -> list[Page]:
    columns = instance_columns(instance, in_workbook=True)
    return [Page("Jobs", list(columns), list(columns.values()), exact=True), *_gap_pages(instance)[0]]


def plan_pages(schedule: Schedule, result: Result | None) -> list[Page]:
    columns, (gaps, lost) = plan_columns(schedule), _gap_pages(schedule.instance)
    pages = [Page("Schedule", list(columns), list(columns.values()), [delay > 0 for delay in schedule._delays])]
    if result is not None:
        lost += ["breaks"] * bool(schedule.instance._data.breaks)
        facts = summary(result) + [(LEFT_OUT, f"the {name}, which a .json file keeps") for name in lost]
        pages.append(Page("Summary", ["Result", "Value"], list(zip(*facts, strict=True))))
    return pages + gaps


def _gap_pages(instance: Instance) -> tuple[list[Page], list[str]]:
    """The changeovers and the setups as matrices, and the names of those that are too large for that."""
    data, pages, lost = instance._data, [], []
    if data.changeovers:
        seconds = list(dict.fromkeys([*(b for _, b in data.changeovers), *data.family]))
        firsts = list(dict.fromkeys([*seconds, *(a for a, _ in data.changeovers), data.set_up_for or seconds[0]]))
        if len(firsts) <= _MOST_LABELS:
            pages.append(_matrix("Changeovers", instance, {a: a for a in firsts}, seconds, data.changeovers))
        else:
            lost.append("changeovers")
    if data.setups and len(instance) <= _MOST_LABELS:
        start = next(name for name in ("start", "(start)", "(initial)", "(idle)") if name not in instance._index)
        times = {instance._pair(key): gap for key, gap in data.setups.items()}
        pages.append(_matrix("Setups", instance, {None: start} | {a: a for a in instance.ids}, instance.ids, times))
    elif data.setups:
        lost.append("setups")
    return pages, lost


def _matrix(
    title: str, instance: Instance, firsts: Mapping[Any, Any], seconds: Sequence[Any], times: Mapping[Any, int]
) -> Page:
    """In minutes where those are whole and the instance's own unit is not."""
    calendar, scale = instance._calendar, instance._data.time_scale
    corner, factor = f"from \\ to ({calendar.unit})" if calendar else "from \\ to", Fraction(1, scale)
    if calendar and any(time % scale for time in times.values()):
        minutes = factor * calendar.unit_seconds / 60
        if all((time * minutes).denominator == 1 for time in times.values()):
            corner, factor = "from \\ to (minutes)", minutes
    columns = [[plain(times.get((a, b), 0) * factor) for a in firsts] for b in seconds]
    return Page(title, [corner, *seconds], [list(firsts.values()), *columns])
