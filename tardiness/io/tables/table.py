"""The columns of a grid by field, over the rows that hold jobs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from tardiness.io.tables.assign import assign_fields, is_plan
from tardiness.io.tables.beside import block_at_right, matrix_columns, starts_a_table
from tardiness.io.tables.gaps import find_gaps
from tardiness.io.tables.grid import Column, Grid, Remarks, Table, cells_at, is_filled, layout_error, listed
from tardiness.io.tables.headers import Header, recognise, unit_named
from tardiness.io.tables.layout import TOTAL, check_width, has_header, is_decoration, is_title, is_total, orient
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value, unlabelled_table
from tardiness.problem.errors import InputError

_DROPPED_IF_EMPTY = ("job", "weight", "release", "family")


def find_table(grid: Grid, options: TableOptions, remarks: Remarks) -> Table:
    if not any(map(is_filled, grid.rows)):
        raise InputError(f"{grid.name}: it is empty; expected a table with the columns job, processing and due")
    grid, top, _ = orient(grid, options)
    if top is None or options.order:
        return unlabelled_table(grid, top, options, remarks)
    titles = _titles(grid, top)
    blocks = block_at_right(grid, titles)
    matrix = matrix_columns(grid, top, titles, options)
    titles = ["" if matrix and k in matrix.taken else title for k, title in enumerate(titles)]
    headers = [recognise(title) for title in titles]
    first = _read_units_row(grid, top, headers)
    places = assign_fields(grid, first, titles, headers, options, remarks)
    rows, below = _job_rows(grid, top, first, places, remarks)
    if blocks or (matrix and matrix.label in matrix.taken):  # it may be taller than the list of jobs
        rows = [k for k in rows if any(grid.rows[k][c : c + 1] not in ((), [], ("",), [""]) for c in places.values())]
    if below and has_header(below, options) and not find_gaps(below):
        raise layout_error(grid.name, f"a second table of jobs begins in {below.row_name(0)}")
    blocks += [*([matrix.block(grid, top, rows)] if matrix else []), *([below] if below else [])]

    cells = partial(cells_at, [grid.rows[k] for k in rows])
    if "job" not in places and "job" not in options.named:
        spare = next((k for k in range(len(titles)) if any(cell != "" for cell in cells(k))), None)
        free = spare is not None and spare not in places.values() and headers[spare].field != "machine"
        if spare is not None and free and _look_like_ids(cells(spare)):
            places = {"job": spare, **places}

    def column(k: int) -> Column:
        label = f"{grid.column_word} {repr(titles[k]) if titles[k] else k + 1}"
        return Column(label, cells(k), headers[k].unit, headers[k].hint, titles[k], headers[k], k)

    columns = {name: column(k) for name, k in places.items()}
    for k, cell in zip(rows, columns["job"].cells, strict=True) if "job" in columns else ():
        if isinstance(cell, str) and TOTAL.fullmatch(cell):
            remarks.assumptions.append(f"{cell!r} in {grid.row_name(k)} is read as a job; remove it if it is a total")
            break
    for name in _DROPPED_IF_EMPTY:
        if rows and name in columns and all(cell == "" for cell in columns[name].cells):
            remarks.assumptions.append(f"{columns.pop(name).label} is empty, and is ignored")
    others = [column(k) for k, title in enumerate(titles) if title and k not in places.values()]
    return Table(grid, rows, columns, others, blocks, is_plan(titles))


def _titles(grid: Grid, top: int) -> list[str]:
    """The header cells. One that is merged with the cell above it has its text up there."""
    above = grid.rows[top - 1] if top and not is_title(grid.rows[top - 1]) else ()
    titles = [str(cell) for cell in grid.rows[top]]
    titles += [""] * (len(above) - len(titles))
    for k, cell in enumerate(above):
        if not titles[k] and recognise(cell).field:
            titles[k] = cell
    return titles


def _read_units_row(grid: Grid, top: int, headers: list[Header]) -> int:
    """Take the units from a row of them below the header, and give the first row that may hold a job."""
    below = grid.rows[top + 1] if top + 1 < len(grid.rows) else ()
    untimed = (None, "job", "after", "family", "machine", "unit")
    timed = [cell for cell, header in zip(below, headers, strict=False) if header.field not in untimed]
    if any(map(is_value, below)) or not any(unit_named(cell) or _is_bracketed(cell) for cell in timed):
        return top + 1
    for k, cell in enumerate(below[: len(headers)]):
        hint, own = str(cell).strip("()[]").lower(), headers[k]
        ratio = recognise(f"time ({hint})") if own.field == "processing" else own
        unit, pieces = unit_named(cell) or ratio.unit or own.unit, ratio.pieces or own.pieces
        headers[k] = own._replace(unit=unit, hint=hint or own.hint, pieces=pieces)
    return top + 2


def _is_bracketed(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1] in ("(", "[")


def _job_rows(
    grid: Grid, top: int, first: int, places: dict[str, int], remarks: Remarks
) -> tuple[list[int], Grid | None]:
    """The rows below the header, less empty ones, rules, comments, repeated headers, totals and footnotes.

    With them comes another table, if one follows after an empty row.
    """
    header, p = grid.rows[top], places.get("processing", places.get("due", 0))
    d, width, title = places.get("due", p), len(header), header[p] if p < len(header) else ""
    end = _end_of_jobs(grid, first, d, remarks)
    for k, row in enumerate(grid.rows[:top]):
        if len(row) > max(p, d) and is_value(row[p]) and is_value(row[d]):
            if end == first:
                raise InputError(f"{grid.name}: the header is in the last {grid.row_word}; move it before the jobs")
            remarks.assumptions.append(f"{grid.row_name(k)} is left out, because it comes before the header")
    rows: list[int] = []
    skipped, whole, below = [], width if width > max(p, d) else -1, None
    for k in range(first, end):
        row = grid.rows[k]
        if len(row) == whole and row[d] != "" != row[p] != title and k > first:
            rows.append(k)
        elif not is_filled(row) and rows and starts_a_table(grid.rows[k + 1 : min(k + 4, end)], header):
            below = Grid(grid.name, grid.rows[k + 1 :], grid.separator, rows_above=grid.rows_above + k + 1)
            break
        elif not is_filled(row) or row == header or is_decoration(row):
            continue
        elif is_total(row) and (d >= len(row) or row[d] == ""):
            skipped.append(grid.row_name(k))
        else:
            check_width(grid, k, header)
            rows.append(k)
    if skipped:
        remarks.facts.append(f"left out the totals in {listed(skipped)}")
    return rows, below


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
        elif not is_title(row) or any(map(is_value, row)):
            break
        notes -= 1
    return end


def _look_like_ids(cells: Sequence[Any]) -> bool:
    texts = all(isinstance(cell, str) and cell for cell in cells)
    return texts and not all(map(is_value, cells)) and len(set(cells)) == len(cells)
