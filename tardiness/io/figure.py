"""Puts the charts on one figure, and saves it."""

from __future__ import annotations

import threading
import warnings
from io import BytesIO

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tardiness.io.atomic import PICTURES, FilePath, format_of, write_atomically
from tardiness.io.chart import LATE, ON_TIME
from tardiness.io.gantt import draw_gantt, gantt_height
from tardiness.io.report import figure_text
from tardiness.problem.errors import warn
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

_WIDTH, _PROGRESS_HEIGHT, _DPI = 11.0, 2.6, 130
_DRAWING = threading.Lock()  # matplotlib's settings and the warning filters belong to the whole process


class ShownFigure(Figure):
    """A notebook shows it without pyplot, whose global state is the user's."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png")


def compose(schedule: Schedule | None, result: Result | None, status: str | None) -> Figure:
    heights = [gantt_height(len(schedule.instance))] if schedule else []
    heights += [_PROGRESS_HEIGHT if schedule else 4.0] if result else []
    width = _WIDTH * (1.5 if schedule and schedule.instance._calendar and len(schedule.instance) > 80 else 1)
    figure = ShownFigure(figsize=(width, sum(heights) + 0.9 * len(heights)), layout="constrained")
    panels = figure.subplots(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    if schedule:
        draw_gantt(panels[0], schedule, status)
    if result:
        _draw_progress(panels[-1], result)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def save(figure: Figure, path: FilePath) -> None:
    write_atomically(path, _rendered(figure, format_of(path, PICTURES)[1:]))


def _rendered(figure: Figure, kind: str) -> bytes:
    content = BytesIO()
    with _DRAWING, warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(content, format=kind, dpi=_DPI)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warn("no installed font has all the letters of the labels; an .svg file leaves them to the viewer")
    return content.getvalue()


def _draw_progress(axes: Axes, result: Result) -> None:
    lines = (("best cost", "objective", LATE, "-"), ("lower bound", "lower_bound", ON_TIME, "--"))
    for label, field, colour, style in lines:
        points = [(point.seconds, value) for point in result.history if (value := getattr(point, field)) is not None]
        if points:
            times, values = [time for time, _ in points], [float(value) for _, value in points]
            label = f"{label}: {figure_text(points[-1][1])}"
            axes.step(times, values, style, where="post", color=colour, label=label, marker=".", markersize=5)
    axes.set_title(f"Cost and bound over time, by {result.method}", loc="left", fontsize=11)
    axes.set(xlabel="seconds", ylabel="cost", xlim=(0, None))
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 10))
    axes.grid(color="0.9")
    if axes.lines:
        axes.legend(frameon=False, fontsize=9)
