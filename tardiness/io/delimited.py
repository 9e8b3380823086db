"""Tables in text: separated by tabs, semicolons, bars, commas or spaces."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise

from tardiness.io.blocks import Block, blocks_of, instance_blocks, labelled_lists, language_line
from tardiness.io.entry import Entry, Request, grid_entry
from tardiness.io.source import Source
from tardiness.io.tables.grid import UNREAD_LAYOUT, Grid, Remarks, check_size, is_filled, layout_error
from tardiness.io.tables.headers import PARTIAL, recognise
from tardiness.io.tables.layout import MOST_TITLE_ROWS, has_header
from tardiness.io.tables.options import TableOptions
from tardiness.io.tables.unlabelled import is_value
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

# A comma may be a decimal mark and a space part of a name, so they come last. Two spaces stand for aligned columns.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=") +(?=[,;|\t\n])')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE_SIZE = 100_000


def read_entries(source: Source, request: Request) -> list[Entry]:
    if line := language_line(source.text):
        raise layout_error(source.name, f"line {line} is written as in a modelling language, a program or YAML")
    blocks = blocks_of(source.text)
    if lists := labelled_lists(source.name, blocks):
        return [grid_entry(lists)]
    tables = instance_blocks(blocks)
    names = [f"{source.name}, instance {k}" for k in range(1, len(tables) + 1)]
    entries = [Entry(name, partial(_load, name, block)) for name, block in zip(names, tables, strict=True)]
    return entries or [Entry(source.name, partial(_build, text_grid(source, request.table)))]


def _load(name: str, block: Block, options: TableOptions, remarks: Remarks) -> Instance:
    grid = replace(_grid(name, "\n".join(block.lines), options), rows_above=block.first)
    remarks.facts.append(f"the block from line {block.first + 1}" + f", under {block.label!r}" * bool(block.label))
    return _build(grid, options, remarks)


def _build(grid: Grid, options: TableOptions, remarks: Remarks) -> Instance:
    """If the text cannot be read and is no table at all, the fault is not that of one cell."""
    try:
        return grid_entry(grid).build(options, remarks)
    except InputError as error:
        if UNREAD_LAYOUT not in str(error) and (reason := _irregularity(grid, has_header(grid, options))):
            raise layout_error(grid.name, reason) from None
        raise


def _irregularity(grid: Grid, labelled: bool) -> str | None:
    filled = [(k, row) for k, row in enumerate(grid.rows[:2_000]) if is_filled(row)]
    numeric = [k for k, row in filled if sum(map(is_value, row)) > 1]
    body = [(k, row) for k, row in filled if numeric and numeric[0] <= k <= numeric[-1]]
    body = body[1:] if body[1:] and len(body[0][1]) < len(body[1][1]) else body  # a line of counts
    if not body:
        shapeless = len(filled) > 2 and len({len(row) for _, row in filled}) > 1
        return "no line holds the numbers of a job" if shapeless and not labelled else None
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0]
    odd = [k for k, row in body if len(row) != usual or not any(map(is_value, row))]
    if len(odd) > max(len(body) / 3, 1) if labelled else odd:
        return f"most lines have {usual} values, but {grid.row_name(odd[0])} is of another kind"
    return None


def text_grid(source: Source, options: TableOptions) -> Grid:
    return _grid(source.name, source.text, options)


def _grid(name: str, text: str, options: TableOptions) -> Grid:
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{name}: this is HTML or XML; open it in a spreadsheet and save it as .xlsx or CSV")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, options)
    cells = text.count(separator) if separator.strip(" ") else _count_words(text)
    check_size(name, text.count("\n"), cells)
    rows: list[tuple[str, ...]] = []
    try:
        try:
            rows.extend(_split(text, separator))
        except csv.Error:
            rows.clear()
            rows.extend(_split(_SPACE_AFTER_QUOTE.sub("", text), separator))
    except csv.Error as error:
        fault = "a quote is not closed where the value ends; close it, and double any quote inside a value"
        if "field limit" in str(error):
            fault = f"a value is past the limit of {csv.field_size_limit():,} characters, or its quote is not closed"
        raise InputError(f"{name}, row {len(rows) + 1}: {fault}") from None
    return Grid(name, _rejoined(rows) if separator == " " else rows, separator[0])


def _separator(text: str, options: TableOptions) -> str:
    """The first separator that reveals a header, or else splits most lines."""
    sample = "\n".join(text[:_SAMPLE_SIZE].lstrip().split("\n")[: 2 * MOST_TITLE_ROWS])

    def merit(separator: str) -> tuple[bool, bool]:
        rows = list(filter(is_filled, _split(sample, separator, strict=False)))
        labelled = has_header(Grid("", _rejoined(rows) if separator == " " else rows), options)
        if separator.isspace() and separator != "\t" and _has_columns(sample):
            return False, False
        widths = [len(row) for row in rows if len(row) > 1]
        if separator == "  ":
            return (labelled and len(set(widths[-len(widths) // 2 :])) == 1,) * 2
        if separator == options.decimal and not labelled:
            return False, False
        return labelled, len(widths) * 2 >= len(rows)

    return max(_SEPARATORS, key=merit)


def _has_columns(sample: str) -> bool:
    """Whether a mark cuts a line of words, and the lines below it, into equally many parts."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in sample.split("\n") if line.strip()]
    for mark in "\t;|,":
        for k, line in enumerate(lines[:-1]):
            if mark in line and not re.search(r"(?:^|[\s,;|])\d", line):
                counts = [below.count(mark) for below in lines[k + 1 : k + 11]]
                if 2 * counts.count(line.count(mark)) > len(counts):
                    return True
    return False


def _rejoined(rows: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Where spaces separate, a header such as `Due date` has come apart. It is joined if that makes it fit the jobs."""
    for k, below in pairwise(islice((k for k, row in enumerate(rows) if row), MOST_TITLE_ROWS)):
        if len(rows[k]) > len(rows[below]) and any(map(is_value, rows[below])) and not any(map(is_value, rows[k])):
            words, titles = list(rows[k]), []
            while words:
                options = (
                    (size, recognise(" ".join(words[:size])))
                    for size in (4, 3, 2)
                    if len(words[1:size]) == size - 1 and len(words[1]) > 1
                )
                size = next((size for size, header in options if header.field and header.fit != PARTIAL), 1)
                titles.append(" ".join(words[:size]))
                del words[:size]
            if len(titles) == len(rows[below]):
                rows[k] = tuple(titles)
    return rows


def _split(text: str, separator: str, strict: bool = True) -> Iterator[tuple[str, ...]]:
    lines = text.split("\n")
    if separator == " ":
        return map(_words, lines)
    if separator == "  ":
        return (tuple(re.split(r"\s{2,}", line.strip())) for line in lines)
    quoted = (line + "\n" for line in lines) if '"' in text else lines
    rows = csv.reader(quoted, delimiter=separator, skipinitialspace=True, strict=strict)
    bare = text.isascii() and not any(mark in text for mark in {'"', "\t", f" {separator}", " \n"} - {separator})
    return map(tuple, rows) if bare and not text.endswith(" ") else (tuple(map(str.strip, row)) for row in rows)


def _words(line: str) -> tuple[str, ...]:
    words = [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    if words and words[0] in ("#", "%", "//"):  # a comment, which may hold the header
        return tuple(words[1:]) if all(recognise(word).field for word in words[1:]) else ()
    return tuple(words)


def _count_words(text: str) -> int:
    return sum(len(text[k : k + _SAMPLE_SIZE].split()) for k in range(0, len(text), _SAMPLE_SIZE))
