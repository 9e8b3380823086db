"""Reads a pandas DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tardiness.io.tables.build import build
from tardiness.io.tables.grid import Grid, Remarks
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.options import table_options
from tardiness.problem.errors import InputError
from tardiness.problem.exact_data import as_list
from tardiness.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def from_frame(frame: pd.DataFrame, **options: Any) -> Instance:
    """The instance in a frame. Its index counts as a column if it has a name or holds text."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, found {type(frame).__name__}")
    checked, remarks = table_options(**options), Remarks("the frame")
    labels = frame.index.tolist()
    names = [str(name[-1] if isinstance(name, tuple) else name).strip() for name in frame.columns]
    series = [frame.iloc[:, k] for k in range(len(names))]
    for name, values in zip(names, series, strict=True):
        dated = values.dtype.kind == "M" and recognise(name).field in ("due", "deadline")
        if dated and (values.dropna() == values.dropna().dt.normalize()).all():
            remarks.assumptions.append(
                f"the timestamps of column {name!r} mean the midnight that begins each day; "
                "for the end of the day pass dates, as .dt.date gives"
            )
    if not checked.order and (any(frame.index.names) or (not pd.api.types.is_numeric_dtype(frame.index) and labels)):
        names[:0] = [str(name or "") for name in frame.index.names]
        series[:0] = [pd.Series(frame.index.get_level_values(k)) for k in range(frame.index.nlevels)]
    rows: list[Any] = list(zip(*map(_cells, series), strict=True))
    if checked.named or not all(isinstance(name, int) for name in frame.columns):
        rows, labels = [names, *rows], ["of headers", *labels]
    instance = build(Grid(remarks.name, rows, row_labels=labels), checked, remarks)
    remarks.tell()
    return instance


def _cells(values: pd.Series) -> list[Any]:
    return [
        "" if missing else cell.strip() if isinstance(cell, str) else _unwrapped(cell)
        for cell, missing in zip(as_list(values, "column"), values.isna().tolist(), strict=True)
    ]


def _unwrapped(cell: Any) -> Any:
    """An array in a cell, as Parquet gives for a list of predecessors, cannot be compared with text."""
    return cell.tolist() if getattr(cell, "ndim", 0) else cell
