"""The weighted tardiness files of the OR-Library.

An instance is n processing times, n weights and n due dates. Instances follow each other, and n is not stated.
"""

from __future__ import annotations

import re
from functools import partial
from math import isqrt

from tardiness.io.entry import Entry, Request, plain_entry
from tardiness.io.source import Source
from tardiness.io.tables.grid import Remarks, check_size, shown
from tardiness.io.tables.headers import BASIC_FIELDS
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

_HEAVIEST = 10
_NUMBER = re.compile(r"-?[0-9]{1,30}")


def matches(source: Source, request: Request) -> bool:
    """Lines of whole numbers, too long to be jobs and too many to be fields."""
    lines = source.text[:5_000].strip().split("\n")
    words = lines[0].split()
    wide = len(words) > len(BASIC_FIELDS) and all(map(_NUMBER.fullmatch, words))
    return wide and len(lines) > 4 and not request.table.order


def read_entries(source: Source, request: Request) -> list[Entry]:
    check_size(source.name, source.text.count("\n"), 0)
    numbers = [value for k, line in enumerate(source.text.split("\n"), 1) for value in integers(source, k, line)]
    n = _stated_size(source, numbers, request.variant) if request.variant else _inferred_size(source, numbers)

    def load(first: int, remarks: Remarks) -> Instance:
        processing, weight, due = (numbers[first + k * n : first + (k + 1) * n] for k in range(3))
        remarks.facts.append(f"{n:,} jobs in OR-Library format")
        return Instance(processing, due, weight)

    firsts = range(0, len(numbers), 3 * n)
    return [plain_entry(f"{source.name}, instance {k}", partial(load, first)) for k, first in enumerate(firsts, 1)]


def integers(source: Source, number: int, line: str) -> list[int]:
    """The whole numbers on a line."""
    words = line.split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"{source.name}, line {number}: expected a whole number, found {shown(word)}")
    return list(map(int, words))


def _stated_size(source: Source, numbers: list[int], stated: str) -> int:
    if not _NUMBER.fullmatch(stated) or int(stated) < 1:
        raise InputError(f"--format: expected the number of jobs after the colon, as in orlib:40, found {stated!r}")
    if len(numbers) % (3 * int(stated)):
        raise InputError(f"{source.name}: its {len(numbers):,} numbers do not make whole instances of {stated} jobs")
    return int(stated)


def _inferred_size(source: Source, numbers: list[int]) -> int:
    """The only n that puts every weight in the library's range."""
    jobs, rest = divmod(len(numbers), 3)
    divisors = {n for k in range(1, isqrt(jobs) + 1) if jobs % k == 0 for n in (k, jobs // k)}
    fitting = [
        n
        for n in divisors
        if all(1 <= w <= _HEAVIEST for first in range(n, len(numbers), 3 * n) for w in numbers[first : first + n])
    ]
    if rest or len(fitting) != 1:
        raise InputError(
            f"{source.name}: cannot tell how many jobs an instance of this OR-Library file has; "
            "state it, as in --format orlib:40, or name the columns of a plain table with --columns"
        )
    return fitting[0]
