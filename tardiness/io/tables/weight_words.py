"""Priorities in words, and the numbers that --weights gives them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tardiness.io.tables.grid import Formula, Remarks, Table, flag, listed, shown
from tardiness.io.tables.headers import squeezed
from tardiness.io.tables.ids import typed_id
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value

_MOST_WORDS = 20
_RISING = "lowest,very low,low,niedrig,c,normal,standard,medium,mittel,b,high,hoch,a,very high,highest,urgent,rush"
_RANK = {word: k for k, word in enumerate((*_RISING.split(","), "critical"))}


def ask_for_weights(cells: Iterable[Any], given: Iterable[str] = ()) -> str:
    """Advice with an option that has every word."""
    words = list({squeezed(cell): " ".join(str(cell).split()) for cell in cells}.values())
    words.sort(key=lambda word: _RANK.get(word.casefold(), _RANK["normal"]))
    pairs = [f"{word}={k}" for k, word in enumerate(words[:_MOST_WORDS], 1)]
    return f"give each a number, the larger the more urgent, as in {flag('weights', ','.join([*given, *pairs[::-1]]))}"


def with_weights(table: Table, options: TableOptions, remarks: Remarks) -> Table:
    """The table with numbers for the words in its weight column. The words stay as another column."""
    column = table.columns.get("weight")
    if column is None or "weight" in options.aside:
        if options.weights and "weight" not in options.aside:
            remarks.assumptions.append("--weights is not used; name the column of its words with --columns weight=...")
        return table
    cells = column.cells
    if table.is_plan and "" in cells and column.title == "weight":
        remarks.assumptions.append("a job that was added without a weight has the weight 1")
        cells = [1 if cell == "" else cell for cell in cells]
    weights = {squeezed(word): number for word, number in (options.weights or {}).items()}
    distinct = dict.fromkeys(cell for cell in cells if not isinstance(cell, list | dict)) if weights else {}
    numbers = {cell: weights[key] for cell in distinct if (key := squeezed(typed_id(cell))) in weights}
    ranks = any(map(is_value, weights))  # then a number that it lacks is no weight either
    looked_at = distinct if weights else cells if any(map(_is_word, cells[:50])) else ()
    if lacking := [c for c in looked_at if c not in ("", *numbers) and (_is_word(c) or ranks)]:
        words = list(dict.fromkeys(lacking))
        if weights or 2 * len(lacking) > len(cells):  # a lone word among numbers is a slip
            advice = ask_for_weights(words, [f"{word}={number}" for word, number in (options.weights or {}).items()])
            found = listed([shown(word) for word in words], _MOST_WORDS)
            raise table.fault("weight", list(cells).index(words[0]), f"there is no number for {found}; {advice}")
    if weights and not numbers:
        remarks.assumptions.append(f"--weights is not used, since {column.label} has none of its words")
    if numbers:
        cells = [cell if isinstance(cell, list | dict) else numbers.get(cell, cell) for cell in cells]
    columns = table.columns | {"weight": replace(column, cells=cells)}
    return replace(table, columns=columns, others=[*table.others, *[column] * bool(numbers)])


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and type(cell) is not Formula and cell[:1].isalpha()
