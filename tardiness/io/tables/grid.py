"""A grid of cells, the places in it, and what a reader has to say about it."""

from __future__ import annotations

import logging
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from tardiness.io.tables.headers import Header
from tardiness.problem.errors import InputError, warn

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
UNREAD_LAYOUT = "this layout is not read"

Row = Sequence[Any]


class Unsettled(InputError):
    """A refusal with a guess, which are changes to the options, so that the faults behind it can be found too."""

    def __init__(self, message: str, **guess: Any) -> None:
        super().__init__(message)
        self.guess = guess


class Formula(str):
    """A cell whose formula was never calculated."""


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
    rows_above: int = 0
    """It is a part of a file that has so many rows above it."""
    title: str = ""
    """That of its sheet."""
    visible: bool = True

    def hidden(self) -> Grid:
        return replace(self, visible=False)

    def row_name(self, row: int) -> str:
        return f"{self.row_word} {self.rows_above + row + 1 if self.row_labels is None else self.row_labels[row]}"

    def transposed(self) -> Grid:
        check_size(self.name, len(self.rows), len(self.rows) * max(map(len, self.rows), default=0))
        rows = list(zip_longest(*self.rows, fillvalue=""))
        return Grid(self.name, rows, self.separator, self.column_word, self.row_word, title=self.title)


@dataclass(frozen=True)
class Column:
    """One value a job."""

    label: str
    """Such as `column 'Due (h)'` or `column 3`."""
    cells: Sequence[Any]
    unit: str | None = None
    hint: str = ""
    """What the header has in brackets, such as `dd/mm/yyyy`."""
    title: str = ""
    header: Header = field(default_factory=Header)
    place: int = 0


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
    others: Sequence[Column] = ()
    """The columns that are no field."""
    blocks: Sequence[Grid] = ()
    """What stands beside or below the jobs, and may be changeovers."""
    is_plan: bool = False
    """It was written as a plan, and is read back."""

    def only(self, jobs: Sequence[int]) -> Table:
        def part(column: Column) -> Column:
            return replace(column, cells=[column.cells[j] for j in jobs])

        columns = {name: part(column) for name, column in self.columns.items()}
        return replace(self, rows=[self.rows[j] for j in jobs], columns=columns, others=list(map(part, self.others)))

    def fault(self, name: str, job: int, text: object, **guess: Any) -> InputError:
        """The error for one job's cell in the column of the field `name`."""
        place = f"{self.grid.row_name(self.rows[job])}, {self.columns[name].label}"
        return Unsettled(f"{self.grid.name}, {place}: {text}", **(guess or {"aside": name}))


def layout_error(name: str, reason: str) -> InputError:
    advice = "save the jobs as one table, with a header such as job,processing,due and a row for each job"
    return InputError(f"{name}: {UNREAD_LAYOUT}: {reason}; {advice}")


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


def flag(name: str, value: object) -> str:
    """An option as it must be typed."""
    text = " ".join(str(value).split())
    return f"--{name} '{text}'" if name == "columns" and "'" not in text else f"--{name} {shlex.quote(text)}"


def listed(items: Sequence[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
