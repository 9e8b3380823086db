"""The ways in which pairs, and times between pairs, may be given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from tardiness.problem.errors import InputError

Pair = tuple[Any, Any]


def pairs(values: Any, field: str) -> list[Pair]:
    if values is None:
        return []
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{field}: expected pairs, found {values!r}")
    found = []
    for item in values:
        pair = () if isinstance(item, str | Set) or not isinstance(item, Iterable) else tuple(item)
        if len(pair) != 2:
            raise InputError(f"{field}: expected a pair, found {item!r}")
        found.append((pair[0], pair[1]))
    return found


def is_frame(values: Any) -> bool:
    return hasattr(values, "columns") and hasattr(values, "isna")


def times_by_pair(values: Any, field: str, labels: Sequence[Any] | None = None) -> dict[Pair, Any]:
    """Times by (from, to): from a mapping of pairs, a nested mapping, or a DataFrame whose rows are "from".

    With `labels`, a square matrix in their order will do too.
    """
    if values is None:
        return {}
    if is_frame(values):
        for axis in (values.index, values.columns):
            if axis.has_duplicates:
                raise InputError(f"{field}: {axis[axis.duplicated()][0]!r} is repeated; give each one row and column")
        columns = {to: values[to].dropna() for to in values.columns.tolist()}
        return {
            (a, b): x for b, cells in columns.items() for a, x in zip(cells.index.tolist(), _values(cells), strict=True)
        }
    if isinstance(values, Mapping):
        if all(isinstance(row, Mapping) for row in values.values()):
            return {(a, b): time for a, row in values.items() for b, time in row.items()}
        return dict(zip(pairs(values, field), values.values(), strict=True))
    if labels is not None and _is_listing(values):
        rows = [list(row) if _is_listing(row) else None for row in values]
        if len(rows) == len(labels) and all(row is not None and len(row) == len(labels) for row in rows):
            return {
                (a, b): x for a, row in zip(labels, rows, strict=True) for b, x in zip(labels, row or (), strict=True)
            }
    matrix = "" if labels is None else f", a matrix of {len(labels)} by {len(labels)}"
    raise InputError(
        f"{field}: expected a dictionary such as {{('A', 'B'): 3}} or {{'A': {{'B': 3}}}}{matrix} or a DataFrame"
    )


def _values(cells: Any) -> Any:
    return cells.tolist() if cells.dtype.kind == "m" else cells.values


def _is_listing(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set)
