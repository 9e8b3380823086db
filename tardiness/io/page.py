"""A result as one web page that needs no network: the summary, charts with zoom and hover, and the table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from html import escape
from typing import Any

import plotly.graph_objects as go

from tardiness.io import chart
from tardiness.io.chart import Time, Timeline
from tardiness.io.report import fact_text, figure_text, measures, summary
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

MOST_ROWS = 5_000
_MOST_LABELS, _MOST_DAYS = 1_000, 70
_CONFIG: dict[str, Any] = {"displaylogo": False, "showSendToCloud": False, "responsive": True, "displayModeBar": True}
_CONFIG |= {"modeBarButtonsToRemove": ["select2d", "lasso2d"]}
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


class _Gantt:
    """Takes the instance's times, and rows counted from 0."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._line, self.figure = schedule, Timeline(schedule), go.Figure()
        self._left, self._right = chart.window(schedule, self._line)
        table = schedule._table()
        self._details = [
            "<br>".join(f"{_safe(name)}: {_safe(v)}" for name, v in zip(table, row, strict=True) if v is not None)
            for row in zip(*table.values(), strict=True)
        ]

    def bars(self, name: str, spans: Iterable[tuple[int, Time, Time]], colour: str, **style: Any) -> None:
        found: list[Any] = [(k, *self._places((begin, end))) for k, begin, end in spans]
        if found:
            factor = 1 if self._line.origin is None else 86_400_000
            self.figure.add_bar(
                name=name,
                orientation="h",
                y=[k + 1 for k, _, _ in found],
                base=[self._x(begin) for _, begin, _ in found],
                x=[(end - begin) * factor for _, begin, end in found],
                marker={"color": colour, "line": {"color": chart.edge_colour(colour), "width": 0.7}},
                **({"width": 0.76, "hovertext": [self._details[k] for k, _, _ in found], "hoverinfo": "text"} | style),
            )

    def marks(self, name: str, times: Mapping[int, Time], symbol: str, colour: str) -> None:
        if times:
            self.figure.add_scatter(
                name=name,
                x=list(map(self._x, self._places(times.values()))),
                y=[k + 1 for k in times],
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": 7, "line": {"color": "white", "width": 0.5}},
                hovertext=[self._details[k] for k in times],
                hoverinfo="text",
            )

    def lay_out(self) -> None:
        schedule, n = self._schedule, len(self._schedule.instance)
        rows: dict[str, Any] = {"range": [max(n, 1) + 0.6, 0.4], "showgrid": False, "zeroline": False}
        if n <= _MOST_LABELS:
            labels = zip((_safe(chart.label(job)) for job in schedule.sequence), schedule._delays, strict=True)
            texts = [f'<span style="color:{chart.LATE}">{text}</span>' if delay else text for text, delay in labels]
            rows |= {"tickvals": list(range(1, n + 1)), "ticktext": texts, "tickfont": {"size": 11}, "showgrid": True}
        times: dict[str, Any] = {"range": [self._x(self._left), self._x(self._right)], "side": "top", "zeroline": False}
        times["type"] = "linear" if self._line.origin is None else "date"
        if days := self._line.days(self._left, self._right, _MOST_DAYS):
            times |= {"tickvals": [place for place, _ in days], "ticktext": [name for _, name in days]}
            times |= {"title": {"text": "working time; each line begins a working day", "font": {"size": 12}}}
        shape = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "fillcolor": chart.BREAK}
        breaks = (map(self._x, self._places(pause)) for pause in schedule.instance._data.breaks[:MOST_ROWS])
        self.figure.update_layout(
            template="plotly_white",
            height=160 + (max(n * 14, min(n * 24, 760)) if n <= _MOST_LABELS else 900),
            margin={"l": 10, "r": 10, "t": 60, "b": 10},
            barmode="overlay",
            hovermode="closest",
            hoverlabel={"bgcolor": "white", "font": {"color": "black"}},
            xaxis=times,
            yaxis=rows,
            shapes=[shape | {"x0": begin, "x1": end, "line": {"width": 0}} for begin, end in breaks],
        )

    def _places(self, times: Iterable[Time]) -> list[float]:
        return [min(max(place, self._left), self._right) for place in self._line.at(times)]

    def _x(self, place: float) -> Any:
        origin = self._line.origin
        return place if origin is None else (origin + timedelta(days=place)).isoformat(" ", "milliseconds")


def _gantt(schedule: Schedule) -> Any:
    data, gantt, colours = schedule.instance._data, _Gantt(schedule), chart.family_colours(schedule)
    rows = list(enumerate(schedule._order))
    starts, ends, delays = schedule._starts, schedule._ends, schedule._delays
    thin: dict[str, Any] = {"width": 0.12, "hoverinfo": "skip", "opacity": 0.5}
    gantt.bars("late", ((k, data.d[j], ends[k]) for k, j in rows if delays[k]), chart.LATE, **thin)
    early = ((k, ends[k], data.due_from[j]) for k, j in rows if schedule._leads[k] and data.earliness_weight[j])
    gantt.bars("early", early, chart.EARLY, **thin)
    gaps = ((k, starts[k] - gap, starts[k]) for k, gap in enumerate(schedule._gaps) if gap)
    gantt.bars(schedule._gap_name, gaps, "#888888" if colours else chart.SETUP, width=0.4)
    groups: dict[Any, list[tuple[int, Time, Time]]] = {key: [] for key in colours or (False, True)}
    for k, j in rows:
        groups[data.family[j] if colours else delays[k] > 0].append((k, starts[k], ends[k]))
    for key, spans in groups.items():
        name = _safe(chart.label("no family" if key is None else key)) if colours else "late job" if key else "on time"
        gantt.bars(name, spans, colours[key] if colours else chart.LATE if key else chart.ON_TIME)
    gantt.marks("due date", {k: data.d[j] for k, j in rows if j not in data.undated}, "diamond", "black")
    windows = {k: data.due_from[j] for k, j in rows if data.earliness_weight[j] and data.due_from[j] != data.d[j]}
    gantt.marks("due from", windows, "diamond-tall", "#888888")
    gantt.marks("release date", {k: data.r[j] for k, j in rows if data.r[j]}, "triangle-right", chart.EARLY)
    gantt.marks("deadline", {k: data.deadline[j] for k, j in rows if j in data.deadline}, "x", "#AA3377")
    gantt.lay_out()
    return gantt.figure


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
