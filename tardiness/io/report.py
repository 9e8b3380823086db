"""A result in words, the same for the terminal, a notebook and a workbook."""

from __future__ import annotations

import unicodedata
from typing import TYPE_CHECKING, Any

from tardiness.io.narrow import narrowed
from tardiness.problem.calendar import is_moment, moment_text
from tardiness.problem.numbers import plain

if TYPE_CHECKING:
    from tardiness.problem.instance import Instance
    from tardiness.problem.result import Presolve, Result, WarmStart
    from tardiness.problem.schedule import Schedule

HOURS, HOLIDAYS, SET_UP_FOR, LEFT_OUT = "Hours", "Holidays", "Set up for", "Left out"
"""Labels of the summary that a reader looks for when a plan comes back."""

_PARTS = {"tardiness": "tardiness", "earliness": "earliness", "late_penalty": "late penalties"}
_STOPS = {"time": "the time limit", "memory": "the memory limit", "interrupt": "Ctrl-C"}
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u2028\u2029\ufffe\uffff"


def escaped(text: str, keep: str = "") -> str:
    """Text with its control characters spelt out, so that it cannot move the cursor or turn a line around."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if letter not in keep and (letter in _REORDERING or unicodedata.category(letter) in ("Cc", "Cs"))
        else letter
        for letter in text
    )


def figure_text(value: float | None) -> str:
    """A number for reading: whole ones in full, others to ten digits."""
    if value is None or isinstance(value, int):
        return "-" if value is None else str(value)
    return f"{value:.10g}" if abs(value) < 1e8 else f"{value:.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fact_text(value: Any) -> str:
    """A value of `summary` or of the schedule's table, safe to print."""
    if is_moment(value):
        return moment_text(value)
    return escaped(str(value)) if isinstance(value, str | bool | tuple) else figure_text(value)


def summary(result: Result, workings: bool = False) -> list[tuple[str, Any]]:
    """What there is to say about a result, as labels with a number or a text.

    The `workings` are for someone who studies the method, and mean nothing to someone who only wants a plan.
    """
    name, bound = result._bound
    stages = (
        ("schedule", result.schedule_by),
        ("proof" if result.status == "infeasible" else "bound", result.bound_by),
    )
    solver = f" with {result.solver}" if result.solver not in (None, result.method) else ""
    calendar = result.instance._calendar
    facts: list[tuple[str, Any]] = [
        ("Status", status_text(result)),
        ("Objective", result.objective),
        (name.capitalize(), bound),
        ("Gap", None if result.gap is None else gap_text(result.gap)),
        ("Cost", result.schedule.objective if result.own_objective and result.schedule else None),
        *(measures(result.schedule) if result.schedule else ()),
        ("Method", f"{result.method}{solver}, {result.seconds:.2f} s"),
        ("Found", ", ".join(f"the {what} by {stage}" for what, stage in stages if stage) or None),
        *(_workings(result) if workings else ()),
        ("Horizon", result.horizon and (result.instance._when(result.horizon, True) if calendar else result.horizon)),
        *(("Conflict", text) for text in result.conflict),
        *(("Note", text) for text in result.notes),
    ]
    return [(label, value) for label, value in facts if value is not None]


def _workings(result: Result) -> list[tuple[str, Any]]:
    return [
        ("Warm start", result.warm_start and _start_text(result.warm_start)),
        ("Presolve", result.presolve and _presolve_text(result.presolve)),
        *(("Switched off", text) for text in (result.presolve.switched_off if result.presolve else ())),
        ("Search", ", ".join(f"{name} {count:,}" for name, count in result.statistics.items()) or None),
    ]


def status_text(result: Result) -> str:
    """The status never stands without its limits."""
    stop = f", stopped by {_STOPS.get(result.stopped_by, result.stopped_by)}" if result.stopped_by else ""
    return f"{result.status}{f' ({result.scope})' if result.scope else ''}{stop}"


def measures(schedule: Schedule) -> list[tuple[str, Any]]:
    instance, parts = schedule.instance, schedule.cost_parts
    data, calendar = instance._data, instance._calendar
    late = f"{schedule.late_count:,} of {len(schedule.instance):,}"
    if schedule.late_count:
        average = schedule.mean_late_tardiness
        mean = figure_text(round(average) if average >= 1e5 else float(f"{average:.6g}"))
        late += f", by {mean} on average and {figure_text(schedule.max_tardiness)} at most"
    facts: list[tuple[str, Any]] = [("Late jobs", late)]
    if len(parts) > 1:
        facts.insert(
            0, ("Cost parts", ", ".join(f"{_PARTS[name]} {figure_text(part)}" for name, part in parts.items()))
        )
    if "earliness" in parts:
        facts.append(("Early jobs", f"{sum(lead > 0 for lead in schedule._leads):,} of {len(instance):,}"))
    if data.setups or data.changeovers:
        count, total = sum(gap > 0 for gap in schedule._gaps), plain(sum(schedule._gaps), data.time_scale)
        facts.append(
            (
                f"{schedule._gap_name.title()}s",
                f"{count:,}, taking {figure_text(float(f'{total:.6g}') if total < 1e5 else round(total))} in all",
            )
        )
    if data.set_up_for is not None:
        facts.append((SET_UP_FOR, str(data.set_up_for)))
    if calendar:
        facts.append(("Time unit", f"working {calendar.unit}" if calendar.hours else calendar.unit))
    if calendar and calendar.hours:
        whole = "" if calendar.pause else "; jobs do not pause"
        facts.append((HOURS, ", ".join(calendar.hours.texts()) + whole))
        facts += [(HOLIDAYS, ", ".join(days)) for days in [calendar.hours.holiday_texts()] if days]
    return facts


def is_plain(instance: Instance) -> bool:
    """Whether a table of its schedule is narrow anyway."""
    data = instance._data
    return not (instance._calendar or data.family or data.setups or any(data.earliness_weight))


def schedule_rows(schedule: Schedule, most: int | None, width: int | None = 80) -> tuple[list[str], list[list[str]]]:
    """The header and rows for reading. Past `most` jobs the middle is left out, and so are columns that say nothing."""
    table, data = schedule._table(), schedule.instance._data
    added = list(schedule._added())
    names = ["job", *["family"] * bool(data.family), *["release"] * any(data.r)]
    names += [*(name for name in added if name != "earliness"), "start", "end", "due"]
    names += [*(name for name in added if name == "earliness"), "tardiness"]
    names += ["weight"] * any(weight != data.weight_scale for weight in data.w)
    names += ["cost"] * ("weight" in names or "earliness" in names or any(data.late_penalty))
    n = len(schedule.instance)
    places = list(range(n)) if most is None or n <= most else [*range(20), *range(n - 10, n)]
    columns = {"#": [k + 1 for k in places]} | {name: [table[name][k] for k in places] for name in names}
    texts = {name: list(map(fact_text, values)) for name, values in columns.items()}
    if width and n and not is_plain(schedule.instance):
        texts = narrowed(texts, columns, width)
    rows = list(map(list, zip(*texts.values(), strict=True)))
    if len(places) < n:
        rows.insert(20, ["..."] * len(texts))
    return list(texts), rows


def gap_text(gap: float) -> str:
    """A gap that is not closed never prints as 0."""
    return "0%" if not gap else "below 0.01%" if gap < 1e-4 else f"{gap:.2%}"


def _start_text(start: WarmStart) -> str:
    parts = [start.method, "not feasible" if start.objective is None else f"cost {figure_text(start.objective)}"]
    if start.polished is not None:
        parts.append(f"{figure_text(start.polished)} after local search")
    if start.accepted is not None:
        parts.append("accepted by the solver" if start.accepted else "not accepted by the solver")
    return ", ".join(parts)


def _presolve_text(presolve: Presolve) -> str:
    removed = f"removed {presolve.removed:,} of {presolve.variables:,} variables before the solver began"
    alone = ", which closed the gap alone" if presolve.closed else ""
    return f"{removed}, in {presolve.seconds:.2f} s; bound {figure_text(presolve.lower_bound)}{alone}"
