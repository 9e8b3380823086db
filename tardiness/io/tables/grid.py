"""A grid of cells, the places in it, and what a reader has to say about it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from tardiness.problem.errors import InputError
from tardiness.problem.warning import warn

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000

Row = Sequence[Any]


@dataclass(frozen=True)
class Grid:
    """Rows of any length. Text has no space around it, and an empty cell is ""."""

    name: str
    rows: Sequence[Row]
    separator: str | None = None
    """What stood between the cells of a text file; a space stands for any run of blanks."""
    row_word: str = "row"
    column_word: str = "column"
    row_labels: Sequence[Any] | None = None
    """What the user calls each row, if not its number from 1."""

    def row_name(self, row: int) -> str:
        return f"{self.row_word} {row + 1 if self.row_labels is None else self.row_labels[row]}"

    def transposed(self) -> Grid:
        check_size(self.name, len(self.rows), len(self.rows) * max(map(len, self.rows), default=0))
        rows = list(zip_longest(*self.rows, fillvalue=""))
        return replace(self, rows=rows, row_word=self.column_word, column_word=self.row_word, row_labels=None)


@dataclass(frozen=True)
class Column:
    """One value a job."""

    label: str
    """Such as `column 'Due (h)'` or `column 3`."""
    cells: Sequence[Any]
    unit: str | None = None
    hint: str = ""
    """What the header has in brackets, such as `dd/mm/yyyy`."""


@dataclass
class Remarks:
    """What was read how. It is told only once the reading has succeeded, so that a refusal stays one line."""

    name: str
    facts: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def tell(self) -> None:
        if self.facts:
            logging.getLogger("tardiness").info("%s: %s", self.name, "; ".join(dict.fromkeys(self.facts)))
        for assumption in dict.fromkeys(self.assumptions):
            warn(f"{self.name}: {assumption}")


@dataclass(frozen=True)
class Table:
    """The columns of a grid that were recognised, by field, over the rows that hold jobs."""

    grid: Grid
    rows: Sequence[int]
    columns: dict[str, Column]

    def fault(self, name: str, job: int, text: object) -> InputError:
        """The error for one job's cell in the column of the field `name`."""
        place = f"{self.grid.row_name(self.rows[job])}, {self.columns[name].label}"
        return InputError(f"{self.grid.name}, {place}: {text}")


def is_filled(row: Row) -> bool:
    return row.count("") < len(row)


def cells_at(rows: Sequence[Row], place: int) -> list[Any]:
    try:
        return list(map(itemgetter(place), rows))
    except IndexError:
        return [row[place] if place < len(row) else "" for row in rows]


def check_size(name: str, rows: int, cells: int) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > most:
            raise InputError(f"{name}: past the limit of {most:,} {what}; keep only the jobs and the columns in use")


def shown(cell: Any) -> str:
    """A cell as a message quotes it."""
    if cell == "":
        return "an empty cell"
    text = str(cell)
    text = text if len(text) <= 40 else text[:37] + "..."
    return repr(text) if isinstance(cell, str) else text


def listed(items: Sequence[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
