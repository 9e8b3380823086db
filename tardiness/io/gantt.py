"""The Gantt chart: a row for each job, in the order in which they run."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray

from tardiness.io.report import escaped, figure_text
from tardiness.problem.calendar import SECONDS_IN
from tardiness.problem.exact_data import FIRST
from tardiness.problem.schedule import Schedule

# Blue and vermilion stay apart for readers who confuse red and green.
ON_TIME, LATE = "#0072B2", "#D55E00"
_MOST_LABELS = 250
_LONGEST_LABEL = 32
_Floats = NDArray[np.float64]


def gantt_height(jobs: int) -> float:
    """Inches: roomy rows for a few jobs, and just enough for a label on each of up to 250."""
    return max(1.2, min(0.27 * jobs, 8.0), 0.105 * jobs) if jobs <= _MOST_LABELS else 10.0


def draw_gantt(axes: Axes, schedule: Schedule, status: str | None) -> None:
    instance, order = schedule.instance, schedule._order
    data, calendar, n = instance._data, instance._calendar, len(order)
    origin = float(dates.date2num(calendar.start.replace(tzinfo=None))) if calendar else 0.0
    factor = SECONDS_IN[calendar.unit] / 86_400 if calendar else 1.0

    def at(times: Iterable[int | Fraction]) -> _Floats:
        return origin + factor * np.array([float(time / data.time_scale) for time in times])

    rows = np.arange(1.0, n + 1)
    start, end, due = at(schedule._starts), at(schedule._ends), at(data.d[j] for j in order)
    late = np.array([delay > 0 for delay in schedule._delays], bool)
    pitch = 72 * gantt_height(n) / max(n, 1)  # points from one row to the next
    gaps = [data.setups.get(pair, 0) for pair in zip([FIRST, *order], order, strict=False)]
    release = at(data.r[j] for j in order)
    deadline = at(data.deadline.get(j, 0) for j in order)
    limited = np.array([j in data.deadline for j in order], bool)
    left, right = _window(start, end, release, [*due, *deadline[limited]], origin if any(gaps) else None, factor)

    def bars(begin: _Floats, finish: _Floats, chosen: Any, label: str, height: float = 0.36, **style: Any) -> None:
        if np.any(chosen):
            x0, x1, y = begin[chosen], finish[chosen], rows[chosen]
            corners = np.array([[x0, y - height], [x1, y - height], [x1, y + height], [x0, y + height]])
            style = {"linewidth": 0.5, "rasterized": n > 5_000} | style
            axes.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), label=label, **style))

    def marks(times: _Floats, chosen: Any, label: str, marker: str, colour: str) -> None:
        if np.any(chosen):
            style: dict[str, Any] = {"markersize": np.clip(pitch * 0.4, 1.0, 6.0), "rasterized": n > 5_000}
            x = np.clip(times[chosen], left, right)
            axes.plot(x, rows[chosen], marker, color=colour, label=label, clip_on=False, mew=0, **style)

    turn = np.clip(due, start, end)
    bars(start, turn, (turn > start) | ~late, "before due", color=ON_TIME)
    bars(turn, end, late, "past due", color=LATE)
    bars(due, start, late & (due < start), "_waiting", height=0.1, color=LATE, alpha=0.35, linewidth=0)
    setup = at(time - gap for time, gap in zip(schedule._starts, gaps, strict=True))
    bars(setup, start, np.array([gap > 0 for gap in gaps], bool), "setup", facecolor="#F0C84B", edgecolor="#A98600")
    marks(due, rows > 0, "due date", "D", "black")
    marks(release, np.array([data.r[j] > 0 for j in order], bool), "release date", ">", "#009E73")
    marks(deadline, limited, "deadline", "X", "#AA3377")
    for k, (begin, finish) in enumerate(at(pause) for pause in data.breaks):
        axes.axvspan(begin, finish, color="0.85", linewidth=0, zorder=0, label="_" if k else "break")

    axes.set(xlim=(left, right), ylim=(max(n, 1) + 0.6, 0.4), axisbelow=True)
    _label_rows(axes, schedule, pitch)
    _label_time(axes, dated=calendar is not None, twice=gantt_height(n) > 10)
    _head(axes, schedule, status)


def _window(
    start: _Floats, end: _Floats, release: _Floats, limits: list[float], setup: float | None, unit: float
) -> tuple[float, float]:
    """All of the schedule, and those due dates that lie near it. The others are drawn at the edge."""
    if not len(start):
        return 0.0, unit
    first, last = min(start.min(), release.min(), np.inf if setup is None else setup), end.max()
    length = (last - first) or unit
    near = [first, last, *(time for time in limits if first - length / 2 <= time <= last + length / 2)]
    return min(near) - length * 0.015, max(near) + length * 0.015


def _label_rows(axes: Axes, schedule: Schedule, pitch: float) -> None:
    if len(schedule.instance) > _MOST_LABELS:
        axes.set_ylabel("position")
        return
    labels = [escaped(str(job)) for job in schedule.sequence]
    labels = [text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…" for text in labels]
    size, fonts = min(10.0, pitch * 0.85), _fonts(labels)
    axes.set_yticks(range(1, len(labels) + 1), labels, fontsize=size, family=fonts, parse_math=False, usetex=False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.94", linewidth=0.5)


def _fonts(labels: list[str]) -> list[str]:
    """The usual font, then installed ones that have the letters it lacks."""
    families = list(rcParams["font.family"])

    def lacking(letters: set[str], path: str) -> set[str]:
        font = font_manager.get_font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    missing = lacking(set("".join(labels)), font_manager.findfont(font_manager.FontProperties()))
    for entry in font_manager.fontManager.ttflist:
        if missing and entry.style == "normal" and entry.weight == 400 and "Last Resort" not in entry.name:
            try:
                rest = lacking(missing, entry.fname)
            except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
                continue
            if rest != missing:
                families.append(entry.name)
                missing = rest
    return families


def _label_time(axes: Axes, dated: bool, twice: bool) -> None:
    if dated:
        locator = dates.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.set_xlabel("time")
        axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 10))
    axes.tick_params(axis="x", labeltop=twice)
    axes.grid(axis="x", color="0.9")


def _head(axes: Axes, schedule: Schedule, status: str | None) -> None:
    """The title, and between it and the chart a legend on one line."""
    cost = f"Cost {figure_text(schedule.objective)}" + (f" ({status})" if status else "")
    lift = 16 if axes.xaxis.get_tick_params().get("labeltop") else 0
    title = f"{cost}: {schedule.late_count:,} of {len(schedule.instance):,} jobs late"
    axes.set_title(title, loc="left", fontsize=11, y=1, pad=26 + lift)
    if len(schedule.instance):
        style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handletextpad": 0.4, "borderaxespad": 0}
        place = (0, 1 + lift / 72 / gantt_height(len(schedule.instance)))
        legend = axes.legend(loc="lower left", bbox_to_anchor=place, ncols=7, columnspacing=1.2, **style)
        for line in legend.get_lines():
            line.set_markersize(6)
