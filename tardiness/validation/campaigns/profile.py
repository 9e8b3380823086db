"""The performance profile of Dolan and Moré (2002)."""

from __future__ import annotations

from itertools import cycle
from typing import Any

from tardiness.io.atomic import FilePath
from tardiness.io.plotting import check_plot
from tardiness.io.report import counted
from tardiness.problem.errors import InputError

_SHORTEST = 1e-3  # seconds; ratios of shorter times are noise


def ratios(labels: list[str], times: list[dict[str, float]]) -> dict[str, list[float]]:
    """For each method, its time over the fastest method's on each instance that it solved, in rising order."""
    return {
        label: sorted(max(row[label], _SHORTEST) / max(min(row.values()), _SHORTEST) for row in times if label in row)
        for label in labels
    }


def performance_profile(labels: list[str], times: list[dict[str, float]], path: FilePath | None) -> Any:
    """A curve for each method: the share of instances that it solved within a factor of the fastest time."""
    check_plot(path)
    from tardiness.io.figure import ShownFigure, save

    if not times:
        raise InputError("there are no runs to plot yet")
    curves = ratios(labels, times)
    widest = 1.5 * max(2.0, *(max(curve, default=1.0) for curve in curves.values()))
    figure = ShownFigure(figsize=(9, 4.5), layout="constrained")
    axes = figure.add_subplot()
    lines = []
    for curve, style in zip(curves.values(), cycle(("-", "--", "-.", ":")), strict=False):
        shares = [k / len(times) for k in range(len(curve) + 1)]
        lines += axes.step([1, *curve, widest], [*shares, shares[-1]], where="post", linestyle=style, linewidth=2)
    axes.set(xscale="log", xlim=(1, widest), ylim=(-0.02, 1.02))
    axes.set(xlabel="Time, as a multiple of the fastest method's", ylabel="Instances solved within that time")
    axes.set_title(f"Performance profile on {counted(len(times), 'instance')}", loc="left")
    axes.set_xticks(_ticks(widest))
    axes.xaxis.set_major_formatter("{x:,.0f}×")
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(alpha=0.3)
    names = [f"{label} ({len(curve):,})" for label, curve in curves.items()]
    legend = figure.legend(lines, names, title="Method (solved)", loc="outside right upper", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    if path is not None:
        save(figure, path)
    return figure


def _ticks(widest: float) -> list[int]:
    steps = (1, 2, 5) if widest < 300 else (1,)
    return [step * 10**power for power in range(12) for step in steps if step * 10**power <= widest]
