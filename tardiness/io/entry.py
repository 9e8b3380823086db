"""What every format's reader returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tardiness.io.tables.build import build
from tardiness.io.tables.grid import Grid, Remarks
from tardiness.io.tables.options import TableOptions
from tardiness.problem.instance import Instance


@dataclass(frozen=True)
class Request:
    """The user's options, checked."""

    table: TableOptions
    sheet: str | None = None
    variant: str = ""
    """What follows the format's name, as in `orlib:40`."""


class Entry(NamedTuple):
    """One instance of a file. It is built only if it is asked for."""

    name: str
    load: Callable[[Remarks], Instance]


def grid_entry(grid: Grid, request: Request) -> Entry:
    return Entry(grid.name, partial(build, grid, request.table))
