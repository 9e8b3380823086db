"""The Gantt chart: a row for each job, in the order in which they run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from tardiness.io import chart
from tardiness.io.chart import EARLY, LATE, ON_TIME, Time, Timeline
from tardiness.problem.schedule import Schedule

_MOST_LABELS = 250
_MOST_FAMILIES = 30
_SETUP_LOOK: dict[str, Any] = {"facecolor": chart.SETUP, "edgecolor": chart.SETUP_EDGE}


def gantt_height(jobs: int) -> float:
    """Inches: roomy rows for a few jobs, and just enough for a label on each of up to 250."""
    return max(1.2, min(0.27 * jobs, 8.0), 0.105 * jobs) if jobs <= _MOST_LABELS else 10.0


def draw_gantt(axes: Axes, schedule: Schedule, status: str | None) -> None:
    data, order, n = schedule.instance._data, schedule._order, len(schedule.instance)
    drawing, starts, ends = _Drawing(axes, schedule), schedule._starts, schedule._ends
    late = [k for k, delay in enumerate(schedule._delays) if delay]
    early = [k for k, lead in enumerate(schedule._leads) if lead and data.earliness_weight[order[k]]]
    colours, due = chart.family_colours(schedule), [data.d[j] for j in order]
    if colours:
        rows: dict[Any, list[int]] = {family: [] for family in colours}
        for k, j in enumerate(order):
            rows[data.family[j]].append(k)
        for number, (family, own) in enumerate(rows.items()):
            name = chart.label("no family" if family is None else family) if number < _MOST_FAMILIES else None
            look: dict[str, Any] = {"facecolor": colours[family], "edgecolor": chart.edge_colour(colours[family])}
            drawing.bars(name, ((k, starts[k], ends[k]) for k in own), **look)
        drawing.lines("late", ((k, due[k], ends[k]) for k in late), LATE)
    else:
        turns = [min(max(time, start), end) for time, start, end in zip(due, starts, ends, strict=True)]
        before = ((k, starts[k], turns[k]) for k in range(n) if turns[k] > starts[k] or not schedule._delays[k])
        drawing.bars("before due", before, color=ON_TIME)
        drawing.bars("past due", ((k, turns[k], ends[k]) for k in late), color=LATE)
        drawing.lines(None, ((k, due[k], starts[k]) for k in late if due[k] < starts[k]), LATE)
    drawing.lines("early", ((k, ends[k], data.due_from[order[k]]) for k in early), EARLY)
    gaps = ((k, starts[k] - gap, starts[k]) for k, gap in enumerate(schedule._gaps) if gap)
    look = {"facecolor": "0.6", "edgecolor": "0.35", "height": 0.2} if colours else _SETUP_LOOK
    drawing.bars(schedule._gap_name, gaps, **look)
    drawing.marks("due date", {k: due[k] for k, j in enumerate(order) if j not in data.undated}, "D", "black")
    windows = {k: data.due_from[j] for k, j in enumerate(order) if data.earliness_weight[j]}
    drawing.marks("due from", {k: time for k, time in windows.items() if time != due[k]}, "d", "0.55")
    drawing.marks("release date", {k: data.r[j] for k, j in enumerate(order) if data.r[j]}, ">", EARLY)
    limits = {k: data.deadline[j] for k, j in enumerate(order) if j in data.deadline}
    drawing.marks("deadline", limits, "X", "#AA3377")
    drawing.shade("break", [drawing.line.at(pause) for pause in data.breaks], chart.BREAK)

    xlim = drawing.origin + drawing.left, drawing.origin + drawing.right
    axes.set(xlim=xlim, ylim=(max(n, 1) + 0.6, 0.4), axisbelow=True)
    drawing.label_rows(mark_late=bool(colours))
    days = drawing.line.days(drawing.left, drawing.right, int(axes.figure.bbox.width / axes.figure.dpi * 1.1))
    _label_time(axes, drawing.line.origin is not None, days, twice=gantt_height(n) > 10)
    _head(axes, chart.headline(schedule, status), drawing.legend, gantt_height(n))


class _Drawing:
    """Takes the instance's times, and rows counted from 0."""

    def __init__(self, axes: Axes, schedule: Schedule) -> None:
        self._axes, self._schedule, self._n = axes, schedule, len(schedule.instance)
        self.line = Timeline(schedule)
        self.origin = float(dates.date2num(self.line.origin)) if self.line.origin else 0.0
        self.left, self.right = chart.window(schedule, self.line)
        self.legend: list[tuple[Any, str]] = []
        self._pitch = 72 * gantt_height(self._n) / max(self._n, 1)  # points from one row to the next

    def bars(
        self, name: str | None, spans: Iterable[tuple[int, Time, Time]], height: float = 0.36, **style: Any
    ) -> None:
        if found := list(spans):
            rows, begins, ends = zip(*found, strict=True)
            y, (x0, x1) = np.array(rows) + 1, (self.origin + np.array(self.line.at(each)) for each in (begins, ends))
            corners = np.array([[x0, y - height], [x1, y - height], [x1, y + height], [x0, y + height]])
            style = {"linewidth": 0.5, "rasterized": self._n > 5_000, "label": name or "_", **style}
            drawn = self._axes.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), **style))
            self.legend += [(drawn, name)] if name else []

    def lines(self, name: str | None, spans: Iterable[tuple[int, Time, Time]], colour: str) -> None:
        self.bars(name, spans, 0.1, color=colour, alpha=0.75 if name else 0.35, linewidth=0, zorder=1.5)

    def marks(self, name: str, times: Mapping[int, Time], marker: str, colour: str) -> None:
        if times:
            style: dict[str, Any] = {"markersize": np.clip(self._pitch * 0.4, 1.0, 6.0), "rasterized": self._n > 5_000}
            x = self.origin + np.clip(self.line.at(times.values()), self.left, self.right)
            y = [k + 1 for k in times]
            (drawn,) = self._axes.plot(
                x, y, marker, color=colour, label=name, clip_on=False, mew=0.4, mec="white", **style
            )
            self.legend.append((drawn, name))

    def shade(self, name: str, spans: list[list[float]], colour: str) -> None:
        for k, (begin, end) in enumerate(spans):
            drawn = self._axes.axvspan(self.origin + begin, self.origin + end, color=colour, linewidth=0, zorder=0)
            if not k:
                drawn.set_label(name)
                self.legend.append((drawn, name))

    def label_rows(self, mark_late: bool) -> None:
        axes, schedule = self._axes, self._schedule
        if self._n > _MOST_LABELS:
            axes.set_ylabel("position")
            return
        labels = list(map(chart.label, schedule.sequence))
        style: dict[str, Any] = _as_typed(labels) | {"fontsize": min(10.0, self._pitch * 0.85)}
        axes.set_yticks(range(1, len(labels) + 1), labels, **style)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", color="0.94", linewidth=0.5)
        colours = [LATE if delay and mark_late else "black" for delay in schedule._delays]
        for tick, colour in zip(axes.get_yticklabels(), colours, strict=True):
            tick.set_color(colour)
        if mark_late and self._n > 30:  # the eye cannot follow so many rows to the edge
            room, due = 0.06 * (self.right - self.left), schedule.instance._data.d
            ends = zip(self.line.at(schedule._ends), self.line.at(due[j] for j in schedule._order), strict=True)
            for k, (text, end) in enumerate(zip(labels, (b if a < b < a + room else a for a, b in ends), strict=True)):
                if end < self.right - room:
                    place: dict[str, Any] = {"xytext": (3, 0), "textcoords": "offset points", "va": "center"}
                    axes.annotate(text, (self.origin + end, k + 1), color=colours[k], **place, **style).set_in_layout(
                        False
                    )


def _as_typed(labels: list[str]) -> dict[str, Any]:
    return {"family": _fonts(labels), "parse_math": False, "usetex": False}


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


def _label_time(axes: Axes, dated: bool, days: list[tuple[float, str]], twice: bool) -> None:
    if days:
        axes.set_xticks([place for place, _ in days], [name for _, name in days], fontsize=9, ha="left")
        axes.set_xlabel("working time; each line begins a working day")
    elif dated:
        locator = dates.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.set_xlabel("time")
        axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 10))
    axes.tick_params(axis="x", labeltop=twice)
    axes.grid(axis="x", color="0.9")


def _head(axes: Axes, title: str, entries: list[tuple[Any, str]], height: float) -> None:
    """The title, and between it and the chart the legend."""
    names = [name for _, name in entries]
    letters = int(axes.figure.bbox.width / axes.figure.dpi * 11)
    across = max(min(letters // (max(map(len, names), default=0) + 4), len(names)), 1)
    lift = 16 if axes.xaxis.get_tick_params().get("labeltop") else 0
    pad = 12 + 14 * max(-(-len(names) // across), 1) + lift
    axes.set_title(fill(title, 120), loc="left", fontsize=11, y=1, pad=pad, parse_math=False)
    if entries:
        style: dict[str, Any] = {"frameon": False, "fontsize": 9, "handletextpad": 0.4, "borderaxespad": 0}
        style |= {"loc": "lower left", "bbox_to_anchor": (0, 1 + lift / 72 / height), "columnspacing": 1.2}
        legend = axes.legend([drawn for drawn, _ in entries], ["-"] * len(names), ncols=across, **style)
        typed = _as_typed(names)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, **typed)
        for line in legend.get_lines():
            line.set_markersize(6)
