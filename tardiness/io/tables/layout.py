"""Finds the table in a grid: its header, its direction, and the rows that hold jobs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Any

from tardiness.io.tables.assign import assign_fields
from tardiness.io.tables.grid import Column, Grid, Remarks, Row, Table, cells_at, is_filled, listed, shown
from tardiness.io.tables.headers import BASIC_FIELDS, PARTIAL, Header, recognise, unit_named
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value, unlabelled_table
from tardiness.problem.errors import InputError

MOST_TITLE_ROWS = 100
_MOST_HEADERS = 1_000
_MOST_MARGIN = 10
_TOTAL = re.compile(
    r"(?:grand ?|sub-? ?)?(?:totals?|totale|sum|summe|gesamt|suma|soma|somme|average|mean|合计|合計|итого|σ)"
    r"(?: (?:time|hours|minutes|days|duration|jobs|orders))?\W*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=:+_ ]*")


def find_table(grid: Grid, options: TableOptions, remarks: Remarks) -> Table:
    if not any(map(is_filled, grid.rows)):
        raise InputError(f"{grid.name}: it is empty; expected a table with the columns job, processing and due")
    grid, top, _ = _orient(grid, options)
    if top is None or options.order:
        return unlabelled_table(grid, top, options, remarks)
    titles = _titles(grid, top)
    headers = [recognise(title) for title in titles]
    first = _read_units_row(grid, top, headers)
    labels = [f"{grid.column_word} {repr(title) if title else k + 1}" for k, title in enumerate(titles)]
    places = assign_fields(grid, titles, headers, options, remarks)
    rows = _job_rows(grid, top, first, places, remarks)

    cells = partial(cells_at, [grid.rows[k] for k in rows])
    if "job" not in places and "job" not in options.named:
        spare = next((k for k in range(len(titles)) if any(cell != "" for cell in cells(k))), None)
        if spare is not None and spare not in places.values() and _look_like_ids(cells(spare)):
            places = {"job": spare, **places}
    columns = {name: Column(labels[k], cells(k), headers[k].unit, headers[k].hint) for name, k in places.items()}
    if "job" in columns:
        for k, cell in zip(rows, columns["job"].cells, strict=True):
            if isinstance(cell, str) and _TOTAL.fullmatch(cell):
                remarks.assumptions.append(
                    f"{cell!r} in {grid.row_name(k)} is read as a job; remove it if it is a total"
                )
                break
    for name in ("job", "weight", "release"):
        if rows and name in columns and all(cell == "" for cell in columns[name].cells):
            remarks.assumptions.append(f"{columns.pop(name).label} is empty, and is ignored")
            del places[name]
    read = [f"{name} = {repr(titles[k]) if titles[k] else labels[k]}" for name, k in places.items()]
    remarks.facts.append(f"{len(rows):,} job{'s' * (len(rows) != 1)}; {', '.join(read)}")
    if ignored := [repr(title) for k, title in enumerate(titles) if title and k not in places.values()]:
        remarks.facts.append(f"ignored {listed(ignored)}")
    return Table(grid, rows, columns)


def has_header(grid: Grid, options: TableOptions) -> bool:
    """Whether the grid has headers for both processing times and due dates."""
    return _orient(grid, options)[2]


def _orient(grid: Grid, options: TableOptions) -> tuple[Grid, int | None, bool]:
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
    if best[1] >= 2 or (best[1] and not any(map(is_value, grid.rows[top])) and not _is_title(grid.rows[top])):
        return grid, top, best[0]
    # No name is known. A row of nothing but text, above rows with values, is a header all the same.
    for k, below in pairwise(filled):
        if any(map(is_value, grid.rows[k])) and not _is_title(grid.rows[k]):
            break
        if not _is_title(grid.rows[k]) and any(map(is_value, grid.rows[below])):
            return grid, k, False
    return grid, None, False


def _is_likelier(cells: Row, rival: Row, options: TableOptions) -> bool:
    """Whether `cells` make a better header than `rival`. Among jobs named A to Z, P and D look like headers too."""

    def evidence(header: Row) -> tuple[int, float]:
        known = [cell for cell in header[:_MOST_HEADERS] if recognise(cell).field]
        return sum(len(cell) > 1 for cell in known), len(known) / (len(header) - header.count(""))

    own, other = _score(cells, options), _score(rival, options)
    if not (own[0] and other[0]):
        return own > other and own[1] >= 2
    (words, share), (rival_words, rival_share) = evidence(cells), evidence(rival)
    return words >= rival_words and share > rival_share


def _is_title(row: Row) -> bool:
    return len(row) - row.count("") < 2


def _score(cells: Row, options: TableOptions) -> tuple[bool, int, int]:
    """How much cells look like a header: whether they name the two needed fields, how many fields, and how well."""
    wanted = {header.casefold(): name for name, header in options.named.items() if header}
    fits: dict[str, int] = {}
    for cell in cells[:_MOST_HEADERS]:
        header = recognise(cell)
        if isinstance(cell, str) and cell.casefold() in wanted:
            header = Header(wanted[cell.casefold()])
        if header.field in BASIC_FIELDS:
            fits[header.field] = min(header.fit, fits.get(header.field, PARTIAL))
    complete = "processing" in fits and ("due" in fits or "deadline" in fits)
    if not complete and any(map(is_value, cells[:_MOST_HEADERS])):
        return False, 0, 0  # a job that happens to be called P or D
    return complete, len(fits), -sum(fits.values())


def _titles(grid: Grid, top: int) -> list[str]:
    """The header cells. One that is merged with the cell above it has its text up there."""
    above = grid.rows[top - 1] if top and not _is_title(grid.rows[top - 1]) else ()
    titles = [str(cell) for cell in grid.rows[top]]
    titles += [""] * (len(above) - len(titles))
    for k, cell in enumerate(above):
        if not titles[k] and recognise(cell).field:
            titles[k] = cell
    return titles


def _read_units_row(grid: Grid, top: int, headers: list[Header]) -> int:
    """Take the units from a row of them below the header, and give the first row that may hold a job."""
    below = grid.rows[top + 1] if top + 1 < len(grid.rows) else ()
    timed = [cell for cell, header in zip(below, headers, strict=False) if header.field not in (None, "job", "after")]
    if any(map(is_value, below)) or not any(unit_named(cell) or _is_bracketed(cell) for cell in timed):
        return top + 1
    for k, cell in enumerate(below[: len(headers)]):
        hint = str(cell).strip("()[]").lower()
        headers[k] = headers[k]._replace(unit=unit_named(cell) or headers[k].unit, hint=hint or headers[k].hint)
    return top + 2


def _is_bracketed(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1] in ("(", "[")


def _job_rows(grid: Grid, top: int, first: int, places: dict[str, int], remarks: Remarks) -> list[int]:
    """The rows below the header, less empty ones, rules, comments, repeated headers, totals and footnotes."""
    header, p, d = grid.rows[top], places["processing"], places["due"]
    width, title = len(header), header[p] if p < len(header) else ""
    end = _end_of_jobs(grid, first, d, remarks)
    for k, row in enumerate(grid.rows[:top]):
        if len(row) > max(p, d) and is_value(row[p]) and is_value(row[d]):
            if end == first:
                raise InputError(f"{grid.name}: the header is in the last {grid.row_word}; move it before the jobs")
            remarks.assumptions.append(f"{grid.row_name(k)} is left out, because it comes before the header")
    rows, skipped, whole = [], [], width if width > max(p, d) else -1
    for k in range(first, end):
        row = grid.rows[k]
        if len(row) == whole and row[d] != "" != row[p] != title and k > first:
            rows.append(k)
        elif not is_filled(row) or row == header or is_decoration(row):
            continue
        elif is_total(row) and (d >= len(row) or row[d] == ""):
            skipped.append(grid.row_name(k))
        else:
            check_width(grid, k, header)
            rows.append(k)
    if skipped:
        remarks.facts.append(f"left out the totals in {listed(skipped)}")
    return rows


def _end_of_jobs(grid: Grid, first: int, due: int, remarks: Remarks) -> int:
    end = len(grid.rows)
    notes = end  # lone texts from here on are footnotes, if an empty row or a total stands above them
    while notes > first:
        row = grid.rows[notes - 1]
        filled = is_filled(row)
        total = filled and is_total(row)
        if total or not filled or is_decoration(row):
            if notes < end:
                lone = [grid.row_name(k) for k in range(notes, end)]
                remarks.assumptions.append(f"left out the text below the table, in {listed(lone)}")
            if total and due < len(row) and row[due] != "":
                remarks.assumptions.append(f"left out {grid.row_name(notes - 1)} as a total; rename it if it is a job")
            elif total:
                remarks.facts.append(f"left out the total in {grid.row_name(notes - 1)}")
            end = notes - 1
        elif not _is_title(row) or any(map(is_value, row)):
            break
        notes -= 1
    return end


def is_total(row: Row) -> bool:
    label = next((cell for cell in row if cell != ""), "")
    return isinstance(label, str) and _TOTAL.fullmatch(label) is not None


def is_decoration(row: Row) -> bool:
    """A ruled line or a comment."""
    if not all(isinstance(cell, str) for cell in row):
        return False
    return _RULE.fullmatch("".join(row)) is not None or (_is_title(row) and row[0].startswith("# "))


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


def _look_like_ids(cells: Sequence[Any]) -> bool:
    texts = all(isinstance(cell, str) and cell for cell in cells)
    return texts and not all(map(is_value, cells)) and len(set(cells)) == len(cells)
