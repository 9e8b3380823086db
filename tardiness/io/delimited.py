"""Tables in text: separated by tabs, semicolons, bars, commas or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from tardiness.io.entry import Entry, Request, grid_entry
from tardiness.io.source import Source
from tardiness.io.tables.grid import Grid, check_size, is_filled
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.layout import MOST_TITLE_ROWS, has_header
from tardiness.io.tables.options import TableOptions
from tardiness.problem.errors import InputError

# A comma may be a decimal mark and a space part of a name, so they come last. Two spaces stand for aligned columns.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=") +(?=[,;|\t\n])')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE_SIZE = 100_000


def read_entries(source: Source, request: Request) -> list[Entry]:
    return [grid_entry(text_grid(source, request.table), request)]


def text_grid(source: Source, options: TableOptions) -> Grid:
    text = source.text
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{source.name}: this is HTML or XML; open it in a spreadsheet and save it as .xlsx or CSV")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, options)
    cells = text.count(separator) if separator.strip(" ") else _count_words(text)
    check_size(source.name, text.count("\n"), cells)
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
        raise InputError(f"{source.name}, row {len(rows) + 1}: {fault}") from None
    return Grid(source.name, rows, separator[0])


def _separator(text: str, options: TableOptions) -> str:
    """The first separator that reveals a header, or else splits most lines."""
    sample = "\n".join(text[:_SAMPLE_SIZE].lstrip().split("\n")[: 2 * MOST_TITLE_ROWS])

    def merit(separator: str) -> tuple[bool, bool]:
        rows = list(filter(is_filled, _split(sample, separator, strict=False)))
        labelled = has_header(Grid("", rows), options)
        widths = [len(row) for row in rows if len(row) > 1]
        if separator == "  ":
            return (labelled and len(set(widths[-len(widths) // 2 :])) == 1,) * 2
        if separator == options.decimal and not labelled:
            return False, False
        return labelled, len(widths) * 2 >= len(rows)

    return max(_SEPARATORS, key=merit)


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
