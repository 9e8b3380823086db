"""Job ids in a table, and the `after` column that refers to them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

from tardiness.io.tables.cells import CALCULATE, NOTHING
from tardiness.io.tables.grid import Formula, Table, shown
from tardiness.problem.exact_data import JobId

_COUNTING = re.compile(r"0|[1-9][0-9]{0,14}")
_FORMULA = re.compile(r"'*[-=+@\t\r]")


def guarded(text: str) -> str:
    """Text for a CSV file. An apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def read_ids(table: Table) -> list[JobId]:
    """The ids as typed. Those of a text file become ints if all of them print the same that way."""
    if "job" not in table.columns:
        return list(range(1, len(table.rows) + 1))
    cells = table.columns["job"].cells
    if "" in cells:
        advice = "fill it in, or number the jobs with --columns job=-" if table.columns["job"].title else "fill it in"
        raise table.fault("job", cells.index(""), f"the job has no id; {advice}")
    refuse_formulas(table, "job")
    return read_names(cells, table.grid.separator is not None)


def read_names(cells: Sequence[Any], from_text: bool) -> list[Any]:
    """Ids or families, with None for an empty cell."""
    if "" in cells:
        names = iter(read_names([cell for cell in cells if cell != ""], from_text))
        return [None if cell == "" else next(names) for cell in cells]
    if not from_text:
        return list(map(typed_id, cells))
    return list(map(int if all(map(_COUNTING.fullmatch, cells)) else unguarded, cells))  # type: ignore[arg-type]


def refuse_formulas(table: Table, name: str) -> None:
    if table.grid.separator is None:
        for job, cell in enumerate(table.columns[name].cells):
            if type(cell) is Formula:
                raise table.fault(name, job, f"{shown(cell)} was never calculated; {CALCULATE}")


def read_precedences(table: Table, ids: list[JobId], elsewhere: Iterable[Any] = ()) -> list[tuple[Any, JobId]]:
    """`elsewhere` are the ids of the rows that were left out. One of them comes back as text."""
    if "after" not in table.columns:
        return []
    refuse_formulas(table, "after")
    known: dict[str, Any] = {str(job): str(job) for job in elsewhere} | {str(job): job for job in ids}
    pairs = []
    for index, cell in enumerate(table.columns["after"].cells):
        for name in predecessors(unguarded(cell) if table.grid.separator else cell, known):
            if name not in known:
                advice = "take it out if it is done, and put ; between ids"
                raise table.fault("after", index, f"there is no job {shown(name)}; {advice}")
            pairs.append((known[name], ids[index]))
    return pairs


def predecessors(cell: Any, known: Mapping[str, JobId]) -> list[str]:
    """The ids in a cell. It is split only as far as needed, because an id may hold a comma or a space."""
    if isinstance(cell, Iterable) and not isinstance(cell, str):
        return [str(typed_id(item)) for item in cell]
    text = str(typed_id(cell))
    if text in known:
        return [text]
    if text.lower() in NOTHING:
        return []
    for separator in ";|, \n":
        if separator in text:
            return [name for part in text.split(separator) for name in predecessors(part.strip(), known)]
    return [text]


def typed_id(cell: Any) -> JobId:
    if isinstance(cell, str):
        return cell
    whole = isinstance(cell, float | Decimal) and abs(float(cell)) < 1e15 and cell == int(cell)
    return int(cell) if whole or (isinstance(cell, Integral) and not isinstance(cell, bool)) else str(cell)
