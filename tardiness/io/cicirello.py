"""Cicirello's instances with sequence-dependent setups.

Labelled sections list processing times, weights, due dates, and setups as `from to time`. Jobs count from 0, and
-1 is the idle machine. The jobs keep these numbers as their ids.
"""

from __future__ import annotations

import re
from typing import Any

from tardiness.io.entry import Entry, Request, plain_entry
from tardiness.io.orlib import integers
from tardiness.io.source import Source
from tardiness.io.tables.grid import Remarks, check_size
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance

_WIDTHS = {"process times": 1, "weights": 1, "duedates": 1, "setup times": 3}
_END = "end problem specification"


def matches(source: Source, request: Request) -> bool:
    return "begin problem specification" in " ".join(source.text[:5_000].lower().split())


def read_entries(source: Source, request: Request) -> list[Entry]:
    def load(remarks: Remarks) -> Instance:
        sections = _sections(source)
        processing, weight, due = ([row[0] for row in sections[name]] for name in list(_WIDTHS)[:3])
        stated = re.search(r"problem\ssize:\s*(\d{1,9})", source.text[:5_000], re.IGNORECASE)
        if stated and int(stated[1]) != len(processing):
            raise InputError(
                f"{source.name}: it announces {stated[1]} jobs, but has {len(processing)} processing times"
            )
        setups: dict[Any, int] = {(None if a == -1 else a, b): gap for a, b, gap in sections["setup times"]}
        remarks.facts.append(f"{len(processing):,} jobs with setups in Cicirello's format, numbered from 0")
        return Instance(processing, due, weight, ids=range(len(processing)), setups=setups)

    return [plain_entry(source.name, load)]


def _sections(source: Source) -> dict[str, list[list[int]]]:
    check_size(source.name, source.text.count("\n"), 0)
    sections: dict[str, list[list[int]]] = {}
    current = None
    for number, line in enumerate(source.text.split("\n"), 1):
        label = " ".join(line.lower().split()).rstrip(":")
        if label == _END:
            break
        if label in _WIDTHS:
            current = label
            sections[current] = []
        elif current and label:
            row = integers(source, number, line)
            if len(row) != _WIDTHS[current]:
                expected = "one number" if _WIDTHS[current] == 1 else "from, to and time"
                raise InputError(f"{source.name}, line {number}: expected {expected}, found {len(row)} numbers")
            sections[current].append(row)
    else:
        raise InputError(f"{source.name}: the line {_END.title()!r} is missing; the file may be cut short")
    for name in _WIDTHS:
        if name not in sections:
            raise InputError(f"{source.name}: the section {name.title() + ':'!r} is missing")
    return sections
