"""Finds times between pairs in a grid: a matrix, or a list of from, to and time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any

from tardiness.io.tables.grid import Grid, Row, cells_at, is_filled
from tardiness.io.tables.headers import UNITS, recognise, squeezed, unit_named, words_of
from tardiness.io.tables.ids import typed_id, unguarded
from tardiness.io.tables.layout import is_title, is_total
from tardiness.io.tables.unlabelled import is_value

_MOST_TITLE_ROWS, _MOST_MARGIN = 30, 10
_FROM = {"from", "von", "previous", "prev", "predecessor", "preceding", "current", "old", "source", "de", "before"}
_TO = {"to", "nach", "next", "successor", "following", "new", "target", "vers", "after"}
_SIDES = ((_FROM, _TO), (_TO, _FROM))
_UNIT_WORDS = {"min", "mins", "minutes", "minuten", "hrs", "hours", "stunden", "secs", "seconds", "sekunden"}
_GAP_WORDS = {"changeover", "changeovers", "setup", "setups", "rustzeit", "rustzeiten", "rustmatrix", "cleaning"}


@dataclass(frozen=True)
class Gaps:
    grid: Grid
    cells: list[tuple[int, str, str, Any]]
    """The row, from, to and the time as typed."""
    texts: list[Any]
    """The titles and headers, which may name the unit, the most telling first."""
    is_matrix: bool
    turned: bool = False
    """Its columns are "from"."""

    @property
    def firsts(self) -> dict[str, None]:
        return dict.fromkeys(cell[1] for cell in self.cells)

    @property
    def seconds(self) -> dict[str, None]:
        return dict.fromkeys(cell[2] for cell in self.cells)

    @property
    def unit(self) -> str | None:
        """A word such as "week" in a title names none, unless it is in brackets."""
        for text in self.texts:
            named = [UNITS[word] for word in words_of(text) if word in _UNIT_WORDS]
            if unit := unit_named(recognise(text).hint) or next(iter(named), None):
                return unit
        return None if self.is_matrix else recognise(self.texts[0]).unit


def speaks_of_gaps(text: Any, strictly: bool = False) -> bool:
    """Whether a title or a corner says that changeovers follow. `strictly` passes over a job called "Setup 1"."""
    words = words_of(text)
    said = bool(_GAP_WORDS & {*words, "".join(words[:2])}) and not (strictly and any(map(str.isdigit, words)))
    return said or (bool(_FROM & set(words)) and bool(_TO & set(words)) and len(words) < 7)


def find_gaps(grid: Grid, cut_short: bool = False) -> Gaps | None:
    """`cut_short` says that only the first rows are there."""
    tops = list(islice((k for k, row in enumerate(grid.rows) if not is_title(row)), _MOST_TITLE_ROWS))
    for top in tops:
        if found := _list(grid, top):
            return found
        for left in range(-1 if grid.separator else 0, min(len(grid.rows[top]) - 1, _MOST_MARGIN)):
            if found := _matrix(grid, top, left, cut_short):
                return found
    return None


def unlabelled_gaps(grid: Grid, ids: Sequence[Any]) -> Gaps | None:
    """In a grid that is known to hold changeovers: a bare matrix in the order of the jobs, or a bare list."""
    rows = [k for k, row in enumerate(grid.rows) if not is_title(row)]
    lines = [[cell for cell in grid.rows[k] if cell != ""] for k in rows]
    names = list(map(str, ids))
    if len(lines) == len(names) and all(len(line) == len(names) and all(map(is_value, line)) for line in lines):
        rows_of = zip(rows, names, lines, strict=True)
        cells = [(k, a, b, time) for k, a, line in rows_of for b, time in zip(names, line, strict=True)]
        return Gaps(grid, cells, [grid.title], True)
    if lines and all(len(line) == 3 for line in lines) and not speaks_of_gaps(lines[0][0]):
        skip = not is_value(lines[0][2])
        cells = [(k, _label(grid, a), _label(grid, b), time) for k, (a, b, time) in zip(rows, lines, strict=True)]
        return Gaps(grid, cells[skip:], [*lines[0][2:] * skip, grid.title], False) if cells[skip:] else None
    return None


def _label(grid: Grid, cell: Any) -> str:
    return unguarded(cell) if grid.separator and isinstance(cell, str) else str(typed_id(cell))


def _above(grid: Grid, top: int) -> list[Any]:
    return [cell for row in grid.rows[:top][::-1][:5] for cell in row if cell != ""]


def _matrix(grid: Grid, top: int, left: int, cut_short: bool) -> Gaps | None:
    """With its labels in this row and this column. A `left` of −1 stands for a header without a corner."""
    header, place = grid.rows[top], max(left, 0)
    seconds = [_label(grid, cell) for cell in takewhile(lambda cell: cell != "", header[left + 1 :])]
    below = [k for k in range(top + 1, len(grid.rows)) if is_filled(grid.rows[k])] if seconds else []
    units = [
        k
        for k in below[:1]
        if grid.rows[k][place : place + 1] in (("",), [""]) and not any(map(is_value, grid.rows[k]))
    ]
    below = [
        k for k in below[len(units) :] if not is_total(grid.rows[k]) or any(cell in seconds for cell in grid.rows[k])
    ]
    rows = list(takewhile(lambda k: len(grid.rows[k]) > place and grid.rows[k][place] != "", below))
    rows = [k for k in rows if not is_title(grid.rows[k]) or _label(grid, grid.rows[k][place]) in seconds]
    firsts = [_label(grid, grid.rows[k][place]) for k in rows]
    keys = set(map(squeezed, firsts)), set(map(squeezed, seconds))
    common, corner = len(keys[0] & keys[1]), header[left] if left >= 0 else ""
    size = min(map(len, keys)) if cut_short or speaks_of_gaps(corner) else max(map(len, keys))
    if (
        not common
        or 2 * common < size + (common == 1 and size > 1 and not speaks_of_gaps(corner))
        or (corner != "" and is_value(corner))
    ):
        return None
    if left < 0 and max(len(grid.rows[k]) for k in rows) != len(header) + 1:
        return None
    if header[left + 1 : left + 2] and recognise(header[left + 1]).field == "family" and len(seconds) > common:
        return None  # the labels are one column further right
    words, above = words_of(corner), _above(grid, top)
    order = [word in _FROM for word in words if word in _FROM | _TO]
    turned = order[:2] == [False, True] or any(
        words_of(cell)[:1] == ["from"] == words_of(cell)[:2] for cell in above[:1]
    )
    spelt = {squeezed(b): b for b in seconds}
    firsts = [a if a in seconds else spelt.get(squeezed(a), a) for a in firsts]
    lines = [grid.rows[k] for k in rows]
    columns = [cells_at(lines, place + 1 + c) for c in range(len(seconds))]
    remarks = {
        b for b, column in zip(seconds, columns, strict=True) if b not in firsts and not any(map(is_value, column))
    }
    cells = [
        (k, b, a, column[r]) if turned else (k, a, b, column[r])
        for r, (k, a) in enumerate(zip(rows, firsts, strict=True))
        for b, column in zip(seconds, columns, strict=True)
        if b not in remarks
    ]
    notes = [cell for k in below[len(rows) :][:3] if is_title(grid.rows[k]) for cell in grid.rows[k]]
    return Gaps(
        grid,
        cells,
        [corner, *(f"({cell.strip('()[]')})" for k in units for cell in grid.rows[k]), *above, grid.title, *notes],
        True,
        turned,
    )


def _list(grid: Grid, top: int) -> Gaps | None:
    header = grid.rows[top]
    words = [set(words_of(cell)) for cell in header]
    ends = [next((k for k, said in enumerate(words) if said & own and not said & other), None) for own, other in _SIDES]
    if ends[0] is None or ends[1] is None:
        return None
    rows = [k for k in range(top + 1, len(grid.rows)) if not is_title(grid.rows[k])]
    lines: list[Row] = [grid.rows[k] for k in rows]
    rest = [k for k, cell in enumerate(header) if k not in ends and cell != "" and not words[k] & {"cost", "costs"}]
    timed = [k for k in rest if recognise(header[k]).field in ("setup", "processing") or speaks_of_gaps(header[k])]
    timed = timed or [k for k in rest if lines and all(map(is_value, cells_at(lines[:5], k)))][-1:]
    if not timed or not rows:
        return None
    firsts, seconds, times = (cells_at(lines, k) for k in (ends[0], ends[1], timed[0]))
    for k in (k for k in rest if recognise(header[k]).field == "unit"):
        units = zip(times, cells_at(lines, k), strict=True)
        times = [f"{time} {unit}" if time != "" and unit != "" else time for time, unit in units]
    cells = zip(rows, firsts, seconds, times, strict=True)
    spelt: dict[str, str] = {}  # in a list, "red" and "Red" are one family

    def label(cell: Any) -> str:
        return spelt.setdefault(squeezed(_label(grid, cell)), _label(grid, cell))

    found = [(k, label(a), label(b), time) for k, a, b, time in cells]
    return Gaps(grid, found, [header[timed[0]], *_above(grid, top), grid.title], False)
