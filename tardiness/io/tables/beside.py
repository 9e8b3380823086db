"""Finds what stands among, beside or below the columns of the jobs, and is no part of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from tardiness.io.tables.gaps import speaks_of_gaps
from tardiness.io.tables.grid import Grid, Row, cells_at, is_filled
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.ids import typed_id
from tardiness.io.tables.layout import has_header, is_title, is_total
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value

_MOST_LABEL_COLUMNS = 60
_MOST_BLOCK_ROWS = 5_000
_PREFIX = re.compile(r"(?i)(?:(?:set-?ups?|changeovers?|time|to|job|s|j)[ _:.-]*)*")


class Matrix(NamedTuple):
    """Columns that are named after the cells of another."""

    label: int | None
    """That other column; None if the jobs are only numbered."""
    names: dict[int, str]
    taken: set[int]
    """The columns that are no data of the jobs."""

    def block(self, grid: Grid, top: int, rows: Sequence[int]) -> Grid:
        corner = ""
        if self.label in self.taken:  # it has rows of its own
            rows, corner = range(top + 1, min(top + len(self.names) + 2, len(grid.rows))), grid.rows[top][self.label]
        lines = [grid.rows[k] for k in rows]
        labels = range(1, len(rows) + 1) if self.label is None else cells_at(lines, self.label)
        body = zip(labels, *(cells_at(lines, k) for k in self.names), strict=True)
        numbers = [grid.row_name(k).removeprefix(f"{grid.row_word} ") for k in (top, *rows)]
        return replace(grid, rows=[(corner, *self.names.values()), *body], row_labels=numbers, title="")


def matrix_columns(grid: Grid, top: int, titles: list[str], options: TableOptions) -> Matrix | None:
    lines = grid.rows[top + 1 : top + 2 * len(titles) + 3]
    lines = [row for row in lines if is_filled(row) and not is_total(row)]
    fields = [recognise(title).field for title in titles[:_MOST_LABEL_COLUMNS]]
    places: list[int | None] = [k for k, field in enumerate(fields) if field == "job"]
    places += [k for k, field in enumerate(fields) if field in (None, "setup", "family")]
    places += [None] * ("job" not in fields)
    for label in places if len(titles) > 3 else ():
        cells: Any = range(1, len(lines) + 1) if label is None else cells_at(lines, label)
        values = [str(typed_id(cell)) for cell in cells if cell != ""]
        known = set(values)
        if len(known) < len(values) and (label is None or fields[label] != "family"):
            continue
        names = {k: name for k, title in enumerate(titles) if k != label and (name := _name_in(title, known))}
        runs = [[k for _, k in run] for _, run in groupby(enumerate(names), lambda pair: pair[1] - pair[0])]
        run = max(runs, key=len, default=[])[-len(known) :]
        if len(run) < 2 or 2 * len(run) <= len(known):
            continue
        own = label is not None and label > 0 and label + 1 == run[0] and fields[label] in (None, "setup")
        taken = {*run, *([label] if own and label else [])}
        rest = ["" if k in taken else title for k, title in enumerate(titles)]
        if has_header(Grid("", [rest]), options) or not has_header(Grid("", [titles]), options):
            return Matrix(label, {k: names[k] for k in run}, taken)
    return None


def _name_in(title: str, known: set[str]) -> str | None:
    """The name in a header such as `J3` or `setup to J3`."""
    if title in known:
        return title
    prefix = _PREFIX.match(title[:40])
    return next((title[k:] for k in range(1, prefix.end() + 1) if title[k:] in known), None) if prefix else None


def block_at_right(grid: Grid, titles: list[str]) -> list[Grid]:
    """Numbers to the right of the last header, in several columns."""
    width = max((k for k, title in enumerate(titles) if title), default=0) + 1
    head = grid.rows[:_MOST_BLOCK_ROWS]
    if max(map(len, head)) < width + 2:
        return []
    rows = [row[width:] for row in head]
    numeric = sum(sum(cell != "" and is_value(cell) for cell in row) > 1 for row in rows)
    return [replace(grid, rows=rows, title="")] if numeric > 1 else []


def starts_a_table(rows: Sequence[Row], header: Row) -> bool:
    """Whether the rows after an empty one begin with another header."""
    rows = [row for row in rows if is_filled(row)]
    titled = bool(rows) and is_title(rows[0])
    if len(rows) < 2 or rows[titled] == header or is_title(rows[titled]):
        return False
    cells = [cell for cell in rows[titled] if cell != ""]
    words = not any(map(is_value, cells))
    return words or any(speaks_of_gaps(cell, strictly=True) for cell in (*(rows[0] if titled else ()), cells[0]))
