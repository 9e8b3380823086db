"""Known optima: a table with the columns `file, index, optimum`, or values by instance name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path, PurePosixPath
from typing import Any

from tardiness.io.atomic import FilePath
from tardiness.io.tables.cells import NOTHING
from tardiness.io.tables.grid import Table
from tardiness.io.tables.options import table_options
from tardiness.problem.errors import InputError, warn
from tardiness.problem.numbers import exact
from tardiness.validation.campaigns.cases import Case
from tardiness.validation.sheets import bare_name, exact_column, grids_of, header_rows, read_with, table_below

_EXPECTED = "expected a header with the columns file, index and optimum"
_SPELLINGS = {"file": "file filename instance name", "index": "index", "optimum": "optimum optimal opt objective value"}


def known_optima(source: FilePath | Mapping[str, Any], cases: list[Case], decimal: str | None) -> dict[str, Fraction]:
    """The known optimum of each case that has one."""
    if isinstance(source, Mapping):
        name, found = "optima", _by_name(source, cases)
    else:
        name, found = str(source), _by_file(_table(Path(source)), Path(source).parent, cases, decimal)
    if not found:
        raise InputError(f"{name}: none of the known optima is for one of these instances, such as {cases[0].name}")
    if missing := [case.name for case in cases if case.name not in found]:
        warn(f"{name}: no known optimum for {len(missing):,} of {len(cases):,} instances, such as {missing[0]}")
    return found


def _by_name(values: Mapping[str, Any], cases: list[Case]) -> dict[str, Fraction]:
    found: dict[str, Fraction] = {}
    for case in cases:
        try:
            found |= {case.name: exact(values[case.name])} if case.name in values else {}
        except ValueError as fault:
            raise InputError(f"optima, {case.name}: {fault}") from None
    return found


def _table(path: Path) -> Table:
    """The rows that give a value."""
    for grid in read_with(grids_of, path, _EXPECTED):
        for top in header_rows(grid):
            names = [bare_name(cell) for cell in grid.rows[top]]
            places = {
                column: names.index(word)
                for column, words in _SPELLINGS.items()
                for word in reversed(words.split())
                if word in names
            }
            if {"file", "optimum"} <= set(places):
                table = table_below(grid, top, places)
                cells = table.columns["optimum"].cells
                return table.only([k for k, cell in enumerate(cells) if str(cell).lower() not in NOTHING])
    raise InputError(f"{path}: {_EXPECTED}")


def _by_file(table: Table, folder: Path, cases: list[Case], decimal: str | None) -> dict[str, Fraction]:
    """A row names a file by its path from the table's folder, or else by its name alone if only one has that."""
    options = table_options(decimal=decimal)
    values = exact_column(table, "optimum", options)
    indices = exact_column(table, "index", options, empty=1) if "index" in table.columns else [1] * len(values)
    by_path = {(case.path.resolve(), case.index): [case] for case in cases if case.path}
    by_name: dict[tuple[str, Any], list[Case]] = defaultdict(list)
    for case in cases:
        by_name[case.path.name if case.path else case.name, case.index].append(case)

    found: dict[str, Fraction] = {}
    for k, (cell, index, value) in enumerate(zip(table.columns["file"].cells, indices, values, strict=True)):
        file = PurePosixPath(str(cell).replace("\\", "/").replace("\0", ""))
        matches = by_path.get(((folder / file).resolve(), index), [])  # type: ignore[arg-type]
        if not matches and not (folder / file).exists():
            matches = [case for case in by_name[file.name, index] if not case.path or case.path.match(str(file))]
        elif not matches and len(file.parts) == 1:  # a copy of a file that lies beside the table
            matches = [case for case in by_name[file.name, index] if _same_bytes(case.path, folder / file)]
        if len(matches) > 1:
            names = f"{matches[0].name} or {matches[1].name}"
            raise table.fault("file", k, f"this may be {names}; give the path from the table's folder")
        if matches and found.setdefault(matches[0].name, value) != value:
            raise table.fault("optimum", k, f"an earlier row gives {matches[0].name} another value")
    return found


def _same_bytes(first: Path | None, second: Path) -> bool:
    return first is not None and second.is_file() and first.read_bytes() == second.read_bytes()
