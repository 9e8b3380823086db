"""Reads the instance in a pandas DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tardiness.io.entry import grid_entry
from tardiness.io.request import checked_options
from tardiness.io.tables.frame_grid import frame_grid, titles
from tardiness.io.tables.grid import Remarks
from tardiness.io.tables.headers import recognise
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def from_frame(frame: pd.DataFrame, **options: Any) -> Instance:
    """The instance in a frame. Its index counts as a column if it has a name or holds text."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, found {type(frame).__name__}")
    checked, remarks = checked_options(None, **options), Remarks("the frame")
    for k, name in enumerate(titles(frame)):
        values = frame.iloc[:, k].dropna()
        closing = recognise(name).field in ("due", "deadline") or name in map(checked.named.get, ("due", "deadline"))
        if closing and values.dtype.kind == "M" and (values == values.dt.normalize()).all():
            remarks.assumptions.append(
                f"the timestamps of column {name!r} mean the midnight that begins each day; "
                "for the end of the day pass dates, as .dt.date gives"
            )
    labelled = any(frame.index.names) or (not pd.api.types.is_numeric_dtype(frame.index) and len(frame) > 0)
    headed = bool(checked.named) or not all(isinstance(name, int) for name in frame.columns)
    grid = frame_grid(frame, remarks.name, labelled and not checked.order, headed)
    instance = grid_entry(grid).load(checked, remarks)
    remarks.tell()
    return instance
