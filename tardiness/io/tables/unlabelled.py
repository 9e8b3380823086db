"""Tables whose columns are known by their order, as in the field's benchmark files."""

from __future__ import annotations

import re
from typing import Any

from tardiness.io.tables.grid import Column, Grid, Remarks, Table, cells_at, check_size, is_filled, layout_error, listed
from tardiness.io.tables.headers import BASIC_FIELDS, recognise
from tardiness.io.tables.options import TableOptions
from tardiness.problem.errors import InputError

_COUNT = re.compile(r"(?:(?:n|jobs) ?[=:] ?)?(\d{1,9})(?: jobs)?", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+−]?[.,]?\d")


def is_value(cell: Any) -> bool:
    """Whether a cell may be a number or a date, and so no header."""
    return not isinstance(cell, str) or _NUMERIC.match(cell) is not None


def unlabelled_table(grid: Grid, top: int | None, options: TableOptions, remarks: Remarks) -> Table:
    """The table below the header in row `top`, which the user's order overrules, or below nothing but titles."""
    if options.named:
        raise InputError(f"{grid.name}: there is no header; list the columns in order, as in --columns p,w,d")
    rows = [k for k in range(0 if top is None else top + 1, len(grid.rows)) if is_filled(grid.rows[k])]
    header = () if top is None else grid.rows[top]
    rows, count = _below_titles(grid, rows, remarks)
    if top is None and count is None:
        rows, count = _below_counts(grid, rows, options, remarks)
    if top is None and grid.separator == " " and len({len(grid.rows[k]) for k in rows}) > 1:
        odd = next(k for k in rows if len(grid.rows[k]) != len(grid.rows[rows[0]]))
        sizes = (f"{grid.row_name(k)} has {len(grid.rows[k])}" for k in (rows[0], odd))
        raise layout_error(grid.name, f"each line needs the same number of values, but {' and '.join(sizes)}")
    if not rows and count != 0 and top is None:
        raise InputError(f"{grid.name}: found no jobs; expected a table with the columns job, processing and due")
    used = _used_places(grid, rows, len(options.order or "pd"))
    if top is None and _runs_across(len(rows), len(used), count, options):
        grid, rows, used = grid.transposed(), used, rows
    elif count is not None and count != len(rows):
        fault = f"the first line announces {count:,} jobs, but {len(rows):,} rows follow"
        raise (
            layout_error(grid.name, fault)
            if len(rows) > count + 1 or len(used) < 2
            else InputError(f"{grid.name}: {fault}")
        )
    elif count == len(used) and not options.order:
        remarks.assumptions.append("each row is taken as a job, though each column could be one")
    if top is not None:
        remarks.facts.append(f"{grid.row_name(top)} is a header")
        used = sorted({*used, *(k for k, title in enumerate(header) if title != "")})
    check_size(grid.name, len(rows), len(rows) * len(used))
    jobs = [grid.rows[k] for k in rows]
    cells = [cells_at(jobs, place) for place in used]
    order = options.order or _usual_order(grid, cells, remarks)
    if len(order) != len(used):
        across = "; if each row is a field, put the number of jobs on a line above" if len(rows) == len(order) else ""
        raise InputError(
            f"{grid.name}: --columns names {len(order)} columns, but {_widest(grid, rows, len(used))}; "
            f"name each, with - for one to skip{across}"
        )
    columns = {}
    for name, k, values in zip(order, used, cells, strict=True):
        said = recognise(header[k] if k < len(header) else "")
        if name:
            columns[name] = Column(f"{grid.column_word} {k + 1} ({name})", values, said.unit, said.hint, header=said)
        if name and said.field in BASIC_FIELDS and said.field != name:
            remarks.assumptions.append(f"{header[k]!r} is read as {name}, because --columns says so")
    remarks.facts.append(f"{len(rows):,} jobs; the {grid.column_word}s are {', '.join(n or 'ignored' for n in order)}")
    return Table(grid, rows, columns)


def _below_titles(grid: Grid, rows: list[int], remarks: Remarks) -> tuple[list[int], int | None]:
    """The rows from the first job on, and the number of jobs if a line above them states it."""
    count, titles = None, []
    for k in rows:
        cells = [cell for cell in grid.rows[k] if cell != ""]
        if len(cells) > 1:
            break
        if count is None and (stated := _COUNT.fullmatch(str(cells[0]))):
            count = int(stated[1])
        elif is_value(cells[0]):
            break
        else:
            titles.append(grid.row_name(k))
    if titles:
        remarks.facts.append(f"left out the title in {listed(titles)}")
    return rows[len(titles) + (count is not None) :], count


def _below_counts(grid: Grid, rows: list[int], options: TableOptions, remarks: Remarks) -> tuple[list[int], int | None]:
    """The rows after a first line that counts the jobs and something more, such as the columns or the machines."""
    if len(rows) < 2:
        return rows, None
    first, second = ([str(cell) for cell in grid.rows[k] if cell != ""] for k in rows[:2])
    words = [word for word in first if not re.fullmatch(r"(?i)[nm]|jobs?|machines?|[=:]|[nm][=:]|jobs:", word)]
    if not all(re.fullmatch(r"\d{1,9}", word) for word in words) or len(second) < 2:
        return rows, None
    counts, height, width, line = list(map(int, words)), len(rows) - 1, len(second), grid.row_name(rows[0])
    stated = set(counts) - {height, width}
    if len(counts) < width and (height in counts or counts[0:1] == [width]):
        count = height if height in counts and (counts[0] != width or width <= len(BASIC_FIELDS)) else width
        unused = "; its other numbers are not used, and all jobs run on one machine" * bool(stated - {1})
        (remarks.assumptions if unused else remarks.facts).append(f"{line} counts the jobs, and is no job{unused}")
        return rows[1:], count
    if len(counts) == width == 2 and height > 1 and counts in ([height, 2], [height, 1], [2, height]):
        remarks.assumptions.append(
            f"{line} is taken to count the jobs and the {'machines' if counts[1] == 1 else 'columns'}; "
            f"if it is a job, put a line with the number {height + 1} above it"
        )
        return rows[1:], height
    if counts[:1] == [height] and height > 2 and (not options.order or counts[1:2] in ([1], [width])):
        remarks.assumptions.append(f"{line} is read as a job; remove it if its {height} counts the jobs below it")
    return rows, None


def _used_places(grid: Grid, rows: list[int], usual: int) -> list[int]:
    used: set[int] = set()
    for row in map(grid.rows.__getitem__, rows):
        if len(row) > len(used) or "" in row or len(row) - 1 not in used:
            used.update(k for k, cell in enumerate(row) if cell != "")
    return sorted(used) if rows else list(range(usual))


def _runs_across(height: int, width: int, count: int | None, options: TableOptions) -> bool:
    """Whether each row is a field, and each column a job."""
    if count is not None:
        return count == width != height and height <= len(BASIC_FIELDS)
    if options.order:
        return height == len(options.order) != width and width > len(BASIC_FIELDS)
    return height <= 4 and width > len(BASIC_FIELDS)


def _usual_order(grid: Grid, cells: list[list[Any]], remarks: Remarks) -> tuple[str, ...]:
    named = len(cells) == 3 and not any(map(is_value, cells[0]))
    if len(cells) == 2 or named:
        order = ("job", "processing", "due")[not named :]
        remarks.assumptions.append(
            f"there is no header, so the {grid.column_word}s are taken as {', '.join(order)}; --columns sets the order"
        )
        return order
    if len(cells) < 2:
        raise layout_error(grid.name, "it has one column, and jobs need processing times and due dates")
    if len(cells) > len(BASIC_FIELDS):
        raise layout_error(grid.name, f"it has {len(cells)} {grid.column_word}s and no header")
    raise InputError(
        f"{grid.name}: its {len(cells)} {grid.column_word}s have no header, and several orders are in use; "
        "name them, as in --columns p,w,d or --columns p,d,w or --columns job,p,d"
    )


def _widest(grid: Grid, rows: list[int], width: int) -> str:
    longest = max(rows, key=lambda k: len(grid.rows[k]), default=None)
    return f"{'the header' if longest is None else grid.row_name(longest)} has {width}"
