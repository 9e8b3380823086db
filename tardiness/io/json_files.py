"""JSON files: our own versioned documents, and tables in the shapes that other programs write."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from tardiness.io import documents
from tardiness.io.entry import Entry, Request, grid_entry, plain_entry
from tardiness.io.source import Source
from tardiness.io.tables.build import build
from tardiness.io.tables.grid import Grid, Remarks, check_size, listed
from tardiness.io.tables.headers import recognise, unit_named
from tardiness.io.tables.layout import has_header
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.times import break_in_dates
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

MOST_DEPTH = 32

_FLAGS = ("start", "hours", "holidays", "no_pause")
_OPENING = re.compile(r'\s*(?:(?://|/\*)[^\n]*\s*)?(?:\{|\[\s*(?:[\[{"\]\d]|$))')


def matches(source: Source, request: Request) -> bool:
    return _OPENING.match(source.text[:5_000]) is not None


def read_entries(source: Source, request: Request) -> list[Entry]:
    entries = _entries(parse(source), source.name, request)
    if not entries:
        raise InputError(
            f'{source.name}: found no jobs; expected a list such as [{{"job": "A", "processing": 4, "due": 6}}], '
            'or lists such as {"processing": [4, 7], "due": [6, 9]}'
        )
    return entries


def parse(source: Source) -> Any:
    """The document, or the list of those in a JSON Lines file. Decimals stay exact."""
    text = source.text
    check_size(source.name, 0, text.count(",") // 2)  # a result holds each job twice
    decode = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=partial(_object, source.name)).raw_decode
    too_deep = InputError(f"{source.name}: nested past the limit of {MOST_DEPTH} levels; save only the jobs")
    found, position, blank = [], 0, re.compile(r"\S")
    try:
        while begin := blank.search(text, position):
            document, position = decode(text, begin.start())
            found.append(document)
    except json.JSONDecodeError as error:
        hint = "; JSON allows no comments" if text.startswith("/", error.pos) else ""
        if text[: error.pos + 1].rstrip("]} \n\t").endswith(",") and not hint:
            hint = "; JSON allows no comma after the last item"
        raise InputError(f"{source.name}, line {error.lineno}, column {error.colno}: {error.msg}{hint}") from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"{source.name}: a number is far too large; numbers must be below 1e30") from None
    level = found
    for _ in range(MOST_DEPTH + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return found[0] if len(found) == 1 else found
        level = [item for parent in level for item in (parent.values() if isinstance(parent, dict) else parent)]
    raise too_deep


def _object(name: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"{name}: the key {key!r} is twice in one object; remove one")
            seen.add(key)
    return found


def _entries(node: Any, name: str, request: Request, outer: dict[str, Any] | None = None) -> list[Entry]:
    """Every instance at or below a node. `outer` is the object around it, which may hold its side constraints."""
    if documents.is_versioned(node):
        return [plain_entry(name, partial(_versioned, node))]
    if not isinstance(node, dict | list):
        return []
    grid = _as_grid(node, name)
    if grid and has_header(grid, request.table):
        around = {key: value for key, value in (outer or {}).items() if value is not node}
        around |= node if isinstance(node, dict) and _is_parallel(node) else {}
        return [Entry(name, partial(_table, grid, around))]
    children = node.items() if isinstance(node, dict) else enumerate(node, 1)
    found = [
        entry
        for key, child in children
        if key not in documents.SIDE_CONSTRAINTS
        for entry in _entries(child, f"{name}, {key!r}", request, node if isinstance(node, dict) else {})
    ]
    if found or grid is None or (outer is not None and not name.lower().endswith(("'jobs'", "'tasks'", "'orders'"))):
        return found
    return [grid_entry(grid)]  # it is read by --columns, or refused with its headers listed


def _versioned(document: dict[str, Any], remarks: Remarks) -> Instance:
    instance = documents.instance_from(document)
    whose = "the instance of a saved result, " if document["format"] == documents.RESULT else ""
    remarks.facts.append(f"{whose}{len(instance):,} jobs")
    return instance


def _table(grid: Grid, around: dict[str, Any], options: TableOptions, remarks: Remarks) -> Instance:
    used = set(documents.SIDE_CONSTRAINTS)
    for key in ("unit", "time_unit", "timeUnit"):
        if (unit := unit_named(around.get(key))) and unit == (options.unit or unit):
            options = replace(options, unit=unit)
            used.add(key)

    def constrained(instance: Instance) -> Instance:
        constraints = documents.side_constraints(around, instance.ids, instance.family)
        if not constraints:
            return instance
        remarks.facts.append(f"read {listed(list(constraints))}")
        constraints["precedences"] = [*instance.precedences, *constraints.get("precedences", ())]
        constraints["breaks"] = [break_in_dates(edges, options) for edges in constraints.get("breaks", ())]
        return instance.replace(**constraints)

    instance = build(grid, options, remarks, amend=constrained)
    for key, value in around.items():
        if key not in used and key.strip() not in grid.rows[0] and value is not None:
            # It may be a constraint under another name.
            matters = isinstance(value, list | dict) or recognise(key).field not in (None, "job") or key in _FLAGS
            advice = f"; give --{key.replace('_', '-')} instead" if key in _FLAGS else ""
            (remarks.assumptions if matters else remarks.facts).append(f"ignored the key {key!r}{advice}")
    return instance


def _as_grid(node: dict[str, Any] | list[Any], name: str) -> Grid | None:
    """The node as a table with its header first, if it has the shape of one."""
    if isinstance(node, list):
        if node and all(isinstance(item, list) for item in node):
            return Grid(name, [list(map(_cell, row)) for row in node])
        return _records(name, node) if node and all(map(_is_record, node)) else None
    if _is_split(node):
        return _as_grid([node["columns"], *node["data"]], name)
    if _is_parallel(node):
        return _lists(name, node)
    if not node or not all(map(_is_record, node.values())):
        return None
    if all(recognise(key).field for key in next(iter(node.values()))) or not _has_fields(node):
        return _records(name, [{"job": key} | record for key, record in node.items()])
    keys = list(dict.fromkeys(key for column in node.values() for key in column))  # pandas: one object a column
    check_size(name, len(keys), len(keys) * len(node))
    index = {} if any(recognise(key).field == "job" for key in node) or keys[:1] == ["0"] else {"job": keys}
    return _lists(name, index | {title: [column.get(key) for key in keys] for title, column in node.items()})


def _has_fields(node: dict[str, Any]) -> bool:
    return {"processing", "due"} <= {recognise(key).field for key in node}


def _is_record(item: Any) -> bool:
    """An object of plain values, but for a list of predecessors and what no field is read from."""
    if not isinstance(item, dict) or documents.is_versioned(item):
        return False
    return not any(isinstance(value, list) and recognise(key).field == "processing" for key, value in item.items())


def _is_split(node: dict[str, Any]) -> bool:
    """The header apart from the rows, as pandas writes them."""
    return isinstance(node.get("columns"), list) and isinstance(node.get("data"), list)


def _is_parallel(node: Any) -> bool:
    """Parallel lists: two or more with plain values, other than side constraints."""
    lists = [v for k, v in node.items() if _is_column(k, v)] if isinstance(node, dict) else []
    return len(lists) > 1 and not _is_split(node)


def _is_column(key: str, value: Any) -> bool:
    return isinstance(value, list) and key not in documents.SIDE_CONSTRAINTS and not any(map(_is_object, value))


def _is_object(value: Any) -> bool:
    return isinstance(value, dict)


def _lists(name: str, node: dict[str, Any]) -> Grid:
    columns = {key: value for key, value in node.items() if _is_column(key, value)}
    lengths = {key: len(value) for key, value in columns.items() if recognise(key).field}
    if len(set(lengths.values())) > 1:
        sizes = listed([f"{key!r} has {length}" for key, length in lengths.items()])
        raise InputError(f"{name}: the lists need one value a job, but {sizes}")
    count = max(lengths.values(), default=max(map(len, columns.values()), default=0))
    columns = {key: value for key, value in columns.items() if len(value) == count}
    return _labelled(name, list(columns), count, lambda: zip(*columns.values(), strict=True))


def _records(name: str, records: list[dict[str, Any]]) -> Grid:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return _labelled(name, keys, len(records), lambda: (map(record.get, keys) for record in records))


def _labelled(name: str, keys: list[str], count: int, rows: Callable[[], Any]) -> Grid:
    check_size(name, count, count * len(keys))
    cells = [tuple(key.strip() for key in keys), *(tuple(map(_cell, row)) for row in rows())]
    return Grid(name, cells, row_word="job number", column_word="key", row_labels=range(count + 1))


def _cell(value: Any) -> Any:
    return "" if value is None else value.strip() if isinstance(value, str) else value
