"""Rubin and Ragatz's instances with sequence-dependent setups.

The first line starts with n. Then come n processing times, n due dates, and n + 1 rows of n setups, the first of them
for the start. Lines may break anywhere.
"""

from __future__ import annotations

import re
from itertools import product

from tardiness.io.entry import Entry, Request, plain_entry
from tardiness.io.orlib import integers
from tardiness.io.source import Source
from tardiness.io.tables.grid import Remarks, check_size
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

_FIRST_LINE = re.compile(r"\s*(\d{1,5})\b.*\n")


def matches(source: Source, request: Request) -> bool:
    """The count of the numbers tells. With fewer than five jobs it could be that of a plain table."""
    first = _FIRST_LINE.match(source.text)
    n = int(first[1]) if first else 0
    if not first or n < 5 or request.table.order or not 2 * n * (n + 3) <= len(source.text) <= 40 * n * (n + 3):
        return False
    words = source.text[first.end() :].split()
    return len(words) == n * (n + 3) and all(word.lstrip("-").isdecimal() for word in words)


def read_entries(source: Source, request: Request) -> list[Entry]:
    def load(remarks: Remarks) -> Instance:
        first = _FIRST_LINE.match(source.text)
        if first is None:
            raise InputError(f"{source.name}: expected the number of jobs on the first line")
        n, skipped, lines = int(first[1]), first[0].count("\n"), source.text.split("\n")
        check_size(source.name, len(lines), n * (n + 3))
        numbers = [value for k, line in enumerate(lines, 1) if k > skipped for value in integers(source, k, line)]
        if len(numbers) != n * (n + 3):
            raise InputError(f"{source.name}: {n} jobs take {n * (n + 3):,} numbers, but it has {len(numbers):,}")
        ids = range(1, n + 1)
        gaps = zip(product([None, *ids], ids), numbers[2 * n :], strict=True)
        remarks.facts.append(f"{n:,} jobs with setups in Rubin and Ragatz's format")
        return Instance(numbers[:n], numbers[n : 2 * n], setups={(a, b): gap for (a, b), gap in gaps if a != b})

    return [plain_entry(source.name, load)]
