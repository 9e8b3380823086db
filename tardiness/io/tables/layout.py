"""Finds the header of a table and its direction, and tells the kinds of rows apart."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice, pairwise

from tardiness.io.tables.grid import Grid, Row, is_filled, shown
from tardiness.io.tables.headers import BASIC_FIELDS, FAINT, Header, recognise, squeezed
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value
from tardiness.problem.errors import InputError

MOST_TITLE_ROWS = 100
_MOST_HEADERS = 1_000
_MOST_MARGIN = 10
TOTAL = re.compile(
    r"(?:grand ?|sub-? ?)?(?:totals?|totale|sum|summe|gesamt|suma|soma|somme|average|mean|合计|合計|итого|σ)"
    r"(?: (?:time|hours|minutes|days|duration|jobs|orders))?\W*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=:+_ ]*")


def has_header(grid: Grid, options: TableOptions) -> bool:
    """Whether the grid has headers for both processing times and due dates."""
    return orient(grid, options)[2]


def promise(grid: Grid, options: TableOptions) -> tuple[bool, bool, int]:
    """How much a sheet looks like jobs: whether numbers follow its header, whether that is complete, and its fields.

    A legend has the same headers, but words where the times would be.
    """
    grid, top, complete = orient(replace(grid, rows=grid.rows[: 3 * MOST_TITLE_ROWS]), options)
    if top is None:
        return False, False, 0
    header, body = grid.rows[top], [row for row in grid.rows[top + 1 :] if not is_title(row)]
    named = squeezed(options.named.get("processing") or "\0")
    timed = [k for k, cell in enumerate(header) if recognise(cell).field == "processing" or squeezed(cell) == named]
    counts = (sum(k < len(row) and is_value(row[k]) for row in body) for k in timed or range(len(header)))
    valued = any(2 * count > len(body) or count > 2 for count in counts)
    return valued, complete, _score(header, options)[1]


def orient(grid: Grid, options: TableOptions) -> tuple[Grid, int | None, bool]:
    """The grid with a row for each job, the place of its header row, and whether that has all it needs."""
    filled = list(islice((k for k, row in enumerate(grid.rows) if is_filled(row)), MOST_TITLE_ROWS + 1))
    across = {k: _score(grid.rows[k], options) for k in filled}
    top = max(across, key=across.__getitem__, default=0)
    best = across.get(top, (False, 0, 0))
    if not best[0] and grid.row_labels is not None and grid.row_word != "row":
        return grid, 0, False  # the keys of records are a header, whatever they say
    if filled and not (best[0] and grid.row_labels):
        down = [[grid.rows[k][c] for k in filled if c < len(grid.rows[k])] for c in range(_MOST_MARGIN)]
        left = max(range(_MOST_MARGIN), key=lambda c: _score(down[c], options))
        if _is_likelier(down[left], grid.rows[top], options):
            return grid.transposed(), left, _score(down[left], options)[0]
    if best[1] >= 2 or (best[1] and not any(map(is_value, grid.rows[top])) and not is_title(grid.rows[top])):
        return grid, top, best[0]
    # No name is known. A row of nothing but text, above rows with values, is a header all the same.
    for k, below in pairwise(filled):
        if any(map(is_value, grid.rows[k])) and not is_title(grid.rows[k]):
            break
        if not is_title(grid.rows[k]) and any(map(is_value, grid.rows[below])):
            return grid, k, False
    return grid, None, False


def _is_likelier(cells: Row, rival: Row, options: TableOptions) -> bool:
    """Whether `cells` make a better header than `rival`. Among jobs named A to Z, P and D look like headers too."""

    def evidence(header: Row) -> tuple[int, float]:
        known = [cell for cell in header[:_MOST_HEADERS] if recognise(cell).field in BASIC_FIELDS]
        return sum(len(cell) > 1 for cell in known), len(known) / (len(header) - header.count(""))

    own, other = _score(cells, options), _score(rival, options)
    if not (own[0] and other[0]):
        return own > other and own[1] >= 2
    (words, share), (rival_words, rival_share) = evidence(cells), evidence(rival)
    return words >= rival_words and share > rival_share


def is_title(row: Row) -> bool:
    return len(row) - row.count("") < 2


def _score(cells: Row, options: TableOptions) -> tuple[bool, int, int]:
    """How much cells look like a header: whether they name the two needed fields, how many fields, and how well."""
    wanted = {squeezed(header): name for name, header in options.named.items() if header}
    fits: dict[str, int] = {}
    for cell in cells[:_MOST_HEADERS]:
        header = recognise(cell)
        if isinstance(cell, str) and squeezed(cell) in wanted:
            header = Header(wanted[squeezed(cell)])
        if header.field in BASIC_FIELDS:
            fits[header.field] = min(header.fit, fits.get(header.field, FAINT))
    complete = "processing" in fits and ("due" in fits or "deadline" in fits)
    if not complete and any(map(is_value, cells[:_MOST_HEADERS])):
        return False, 0, 0  # a job that happens to be called P or D
    return complete, len(fits), -sum(fits.values())


def is_total(row: Row) -> bool:
    label = next((cell for cell in row if cell != ""), "")
    return isinstance(label, str) and TOTAL.fullmatch(label) is not None


def is_decoration(row: Row) -> bool:
    """A ruled line or a comment."""
    if not all(isinstance(cell, str) for cell in row):
        return False
    return _RULE.fullmatch("".join(row)) is not None or (is_title(row) and row[0].startswith("# "))


def check_width(grid: Grid, k: int, header: Row) -> None:
    """In a text file, a row of another length than the header has its values under the wrong names."""
    row = grid.rows[k]
    named = max(place for place, title in enumerate(header) if title != "") + 1
    spills = len(row) > len(header) and is_filled(row[named:])
    if (grid.separator and spills) or (grid.separator == " " and len(row) < len(header)):
        advice = "check for a missing or a stray separator"
        if grid.separator == ",":
            advice = "put quotes around a value that holds a comma"
        raise InputError(
            f"{grid.name}, {grid.row_name(k)}: it has {len(row)} values, the last {shown(row[-1])}, "
            f"but the header has {len(header)}; {advice}"
        )
