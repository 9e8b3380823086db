"""The plot of Kara (1994, figures 3.4 and 4.2): every job as a point (p, β)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tardiness.io.atomic import FilePath
from tardiness.io.chart import EARLY, LATE, ON_TIME
from tardiness.io.figure import ShownFigure, save
from tardiness.io.report import escaped

_MOST_LABELS = 60
_MARKS = (
    ("pass", "passes the β-test", "o", ON_TIME),
    ("equal", "passes with equality", "D", EARLY),
    ("fail", "fails the β-test", "X", LATE),
)


class Point(NamedTuple):
    label: str
    processing: float
    due: float
    beta: float
    mark: str
    splits: bool
    """The TS decomposition applies at this job."""


def draw_beta(points: Sequence[Point], path: FilePath | None = None) -> Figure:
    """The figure, which is also written to `path` if there is one."""
    figure = ShownFigure(figsize=(9.0, 6.0), layout="constrained")
    axes = figure.subplots()
    verdict = "fails" if any(point.mark == "fail" for point in points) else "passes"
    axes.set_title(f"β values: the β-sequence {verdict} the β-test", loc="left", fontsize=11)
    axes.set(xlabel="processing time", ylabel="β")
    axes.spines[["top", "right"]].set_visible(False)
    if points:
        _draw_points(axes, points)
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    if path is not None:
        save(figure, path)
    return figure


def _draw_points(axes: Axes, points: Sequence[Point]) -> None:
    size = 36 if len(points) <= _MOST_LABELS else 12

    def scatter(chosen: list[Point], height: str, label: str, **style: Any) -> None:
        if chosen:
            x, y = ([float(getattr(point, field)) for point in chosen] for field in ("processing", height))
            axes.scatter(x, y, label=label, zorder=3, **style)

    for mark, label, marker, colour in _MARKS:
        scatter([point for point in points if point.mark == mark], "beta", label, marker=marker, color=colour, s=size)
    splitting = [point for point in points if point.splits]
    scatter(splitting, "beta", "splits the jobs exactly", s=4 * size, facecolor="none", edgecolor="0.2", linewidth=0.8)
    raised = [point for point in points if point.beta > point.due]
    scatter(raised, "due", "due date, where β is later", s=size / 2, facecolor="white", edgecolor="0.55")
    for point in raised:
        axes.plot([point.processing] * 2, [point.due, point.beta], color="0.75", linewidth=0.6, zorder=2)

    longest = max(points, key=lambda point: (point.processing, point.beta))
    floor = min(0, *(point.due for point in points))
    label = "enclosing rectangle\nof the longest job"
    axes.add_patch(Rectangle((0, floor), longest.processing, longest.beta - floor, color="0.95", zorder=1, label=label))

    if len(points) <= _MOST_LABELS:
        _label(axes, points, longest.processing / 30, (max(point.beta for point in points) - floor) / 45)


def _label(axes: Axes, points: Sequence[Point], width: float, height: float) -> None:
    """Points within `width` and `height` of each other share a label, which names them from left to right."""
    labels: dict[tuple[float, float], list[str]] = {}
    for point in sorted(points, key=lambda point: point.processing):
        near = (spot for spot in labels if point.processing - spot[0] <= width and abs(point.beta - spot[1]) <= height)
        labels.setdefault(next(near, (point.processing, point.beta)), []).append(escaped(point.label))
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "parse_math": False, "in_layout": False}
    for spot, names in labels.items():
        axes.annotate(", ".join(names), spot, (6, 6), **style)
