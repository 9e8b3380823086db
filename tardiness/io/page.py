"""A result as one web page that needs no network: the summary, charts with zoom and hover, and the table."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta
from html import escape
from typing import Any

import plotly.graph_objects as go

from tardiness.io import chart
from tardiness.io.chart import Timeline
from tardiness.io.report import fact_text, figure_text, measures, summary
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

MOST_ROWS = 5_000
_MOST_LABELS = 1_000
_CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True, "displayModeBar": True}
_POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = (
    "body{font:14px system-ui,sans-serif;margin:1.5em;color:#222}h1{font-size:1.3em}table{border-collapse:collapse;"
    "margin:1em 0}th,td{padding:.15em .7em;text-align:left}thead th{position:sticky;top:0;background:#eee}"
    "tbody td{white-space:nowrap}.late{background:#ffe3e3}.number{text-align:right}"
)


def compose_page(
    schedule: Schedule | None, result: Result | None, progress: bool, status: str | None
) -> tuple[Any, str]:
    """The first of its figures, and the page."""
    figures = {"gantt": _gantt(schedule)} if schedule else {}
    figures |= {"progress": _progress(result)} if result and progress else {}
    charts = [
        figure.to_html(full_html=False, include_plotlyjs=k == 0, config=_CONFIG, div_id=name)
        for k, (name, figure) in enumerate(figures.items())
    ]
    facts = summary(result) if result else measures(schedule) if schedule else []
    lines = "".join(f"<tr><th>{name}</th><td>{escape(fact_text(value))}</td></tr>" for name, value in facts)
    title = escape(chart.headline(schedule, status) if schedule else str(status))
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    hint = "<p>Drag across the chart to zoom in, and double-click to zoom out. Point at a job for its details.</p>"
    body = f"<h1>{title}</h1>{hint}{charts[0]}<table>{lines}</table>{_table(schedule) if schedule else ''}"
    return next(iter(figures.values())), (
        f'<!DOCTYPE html>\n<html lang="en"><head>{head}<title>{title}</title><style>{_STYLE}</style></head>'
        f"<body>{body}{''.join(charts[1:])}</body></html>\n"
    )


def _safe(value: Any) -> str:
    """Plotly reads tags and entities in any text, but knows none for quotes."""
    return escape(fact_text(value), quote=False)


def _table(schedule: Schedule) -> str:
    table = schedule._table()

    def cell(value: Any) -> str:
        kind = ' class="number"' if isinstance(value, int | float) else ""
        return f"<td{kind}>{'' if value is None else escape(fact_text(value))}</td>"

    rows = zip(range(MOST_ROWS), schedule._delays, zip(*table.values(), strict=True), strict=False)
    lines = (f"<tr{' class=late' * (delay > 0)}>{''.join(map(cell, row))}</tr>" for _, delay, row in rows)
    header = "".join(f"<th>{escape(fact_text(name))}</th>" for name in table)
    more = f"<p>These are the first {MOST_ROWS:,} jobs.</p>" * (len(schedule.instance) > MOST_ROWS)
    return f"<table><thead><tr>{header}</tr></thead><tbody>{''.join(lines)}</tbody></table>{more}"


def _gantt(schedule: Schedule) -> Any:
    data, order, line, n = schedule.instance._data, schedule._order, Timeline(schedule), len(schedule.instance)
    (left, right), table, figure = chart.window(schedule, line), schedule._table(), go.Figure()
    details = [
        "<br>".join(f"{_safe(name)}: {_safe(v)}" for name, v in zip(table, row, strict=True) if v is not None)
        for row in zip(*table.values(), strict=True)
    ]

    def x(place: float) -> Any:
        return place if line.origin is None else (line.origin + timedelta(days=place)).isoformat(" ", "milliseconds")

    def bars(name: str, spans: Iterable[tuple[int, float, float]], colour: str, edge: str, **style: Any) -> None:
        if found := list(spans):
            factor = 1 if line.origin is None else 86_400_000
            style = {"width": 0.72, "hovertext": [details[k] for k, _, _ in found], "hoverinfo": "text"} | style
            figure.add_bar(
                name=name,
                orientation="h",
                y=[k + 1 for k, _, _ in found],
                base=[x(begin) for _, begin, _ in found],
                x=[(end - begin) * factor for _, begin, end in found],
                marker={"color": colour, "line": {"color": edge, "width": 0.6}},
                **style,
            )

    def marks(name: str, times: dict[int, Any], closing: bool, symbol: str, colour: str) -> None:
        if times:
            places = [x(min(max(place, left), right)) for place in line.at(times.values(), closing)]
            marker = {"symbol": symbol, "color": colour, "size": 6}
            style = {"mode": "markers", "marker": marker, "hovertext": [details[k] for k in times], "hoverinfo": "text"}
            figure.add_scatter(name=name, x=places, y=[k + 1 for k in times], **style)

    starts, ends, colours = schedule._starts, schedule._ends, chart.family_colours(schedule)
    late = [k for k, delay in enumerate(schedule._delays) if delay]
    early = [k for k, lead in enumerate(schedule._leads) if lead and data.earliness_weight[order[k]]]
    for name, rows, colour, limits in (
        ("late", late, chart.LATE, data.d),
        ("early", early, chart.EARLY, data.due_from),
    ):
        edges = zip(
            rows, line.at((limits[order[k]] for k in rows), True), line.at((ends[k] for k in rows), True), strict=True
        )
        spans = [(k, max(min(a, b), left), min(max(a, b), right)) for k, a, b in edges]
        bars(name, spans, colour, colour, width=0.12, hoverinfo="skip", opacity=0.6)
    gaps = [
        (k, *piece) for k, gap in enumerate(schedule._gaps) if gap for piece in line.pieces(starts[k] - gap, starts[k])
    ]
    bars(schedule._gap_name, gaps, chart.BREAK if colours else chart.SETUP, "#555555", width=0.4)
    groups: dict[Any, list[tuple[int, float, float]]] = {key: [] for key in colours or (False, True)}
    for k, j in enumerate(order):
        key = data.family[j] if colours else schedule._delays[k] > 0
        groups[key] += [(k, *piece) for piece in line.pieces(starts[k], ends[k])]
    for key, pieces in groups.items():
        name = _safe(chart.label("no family" if key is None else key)) if colours else "late job" if key else "on time"
        bars(name, pieces, colours[key] if colours else chart.LATE if key else chart.ON_TIME, "#333333")
    marks("due date", {k: data.d[j] for k, j in enumerate(order) if j not in data.undated}, True, "diamond", "black")
    marks(
        "release date", {k: data.r[j] for k, j in enumerate(order) if data.r[j]}, False, "triangle-right", chart.EARLY
    )
    marks("deadline", {k: data.deadline[j] for k, j in enumerate(order) if j in data.deadline}, True, "x", "#AA3377")
    shades = [(span, chart.CLOSED) for span in line.closed(left, right)]
    shades += [(piece, chart.BREAK) for pause in data.breaks[:MOST_ROWS] for piece in line.pieces(*pause)]
    shape = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    rows_axis: dict[str, Any] = {"range": [max(n, 1) + 0.6, 0.4], "showgrid": False, "zeroline": False}
    if n <= _MOST_LABELS:
        labels = [_safe(chart.label(job)) for job in schedule.sequence]
        labels = [
            f'<span style="color:{chart.LATE}">{t}</span>' if d else t
            for t, d in zip(labels, schedule._delays, strict=True)
        ]
        rows_axis |= {
            "tickvals": list(range(1, n + 1)),
            "ticktext": labels,
            "tickfont": {"size": 11 if n <= 60 else 10},
        }
    time_axis = {"range": [x(left), x(right)], "type": "linear" if line.origin is None else "date", "side": "top"}
    return figure.update_layout(
        template="plotly_white",
        height=130 + (max(n * 13, min(n * 24, 760)) if n <= _MOST_LABELS else 900),
        margin={"l": 10, "r": 10, "t": 60, "b": 10},
        barmode="overlay",
        hovermode="closest",
        hoverlabel={"bgcolor": "white", "font": {"color": "black"}},
        xaxis=time_axis,
        yaxis=rows_axis,
        shapes=[shape | {"x0": x(a), "x1": x(b), "fillcolor": colour} for (a, b), colour in shades],
    )


def _progress(result: Result) -> Any:
    figure = go.Figure()
    for name, field, colour in (("best cost", "objective", chart.LATE), ("lower bound", "lower_bound", chart.ON_TIME)):
        points = [(point.seconds, value) for point in result.history if (value := getattr(point, field)) is not None]
        if points:
            times, values = [time for time, _ in points], [float(value) for _, value in points]
            style = {"line": {"shape": "hv", "color": colour}, "mode": "lines+markers"}
            figure.add_scatter(name=f"{name}: {figure_text(points[-1][1])}", x=times, y=values, **style)
    title = f"Cost and bound over time, by {_safe(result.method)}"
    return figure.update_layout(
        template="plotly_white", height=340, title=title, xaxis_title="seconds", yaxis_title="cost"
    )
