"""The cells of a pandas DataFrame."""

from __future__ import annotations

from typing import Any

from tardiness.io.tables.grid import Grid
from tardiness.problem.exact_data import as_list


def frame_grid(frame: Any, name: str, with_index: bool, with_header: bool = True) -> Grid:
    labels, names = frame.index.tolist(), titles(frame)
    series = [frame.iloc[:, k] for k in range(len(names))]
    if with_index:
        names[:0] = [str(name or "") for name in frame.index.names]
        series[:0] = [frame.index.get_level_values(k).to_series() for k in range(frame.index.nlevels)]
    rows: list[Any] = list(zip(*map(_cells, series), strict=True))
    if with_header:
        rows, labels = [names, *rows], ["of headers", *labels]
    return Grid(name, rows, row_labels=labels)


def titles(frame: Any) -> list[str]:
    return [str(name[-1] if isinstance(name, tuple) else name).strip() for name in frame.columns]


def _cells(values: Any) -> list[Any]:
    return [
        "" if missing else cell.strip() if isinstance(cell, str) else _unwrapped(cell)
        for cell, missing in zip(as_list(values, "column"), values.isna().tolist(), strict=True)
    ]


def _unwrapped(cell: Any) -> Any:
    """An array in a cell, as Parquet gives for a list of predecessors, cannot be compared with text."""
    return cell.tolist() if getattr(cell, "ndim", 0) else cell
