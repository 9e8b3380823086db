"""What an input says about its jobs that changes no answer, kept so that a plan can show it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any


@dataclass(frozen=True)
class Annex:
    """Each sequence has one value a job, or None."""

    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The input's other columns, by header."""
    dates: Mapping[str, Sequence[date | None]] = field(default_factory=dict)
    """By field, the dates as they were typed. Many of them can stand for one time."""

    def select(self, places: Sequence[int | None]) -> Annex:
        """That of the jobs at these places. None stands for a new job."""

        def chosen(columns: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
            return {name: [None if j is None else values[j] for j in places] for name, values in columns.items()}

        return Annex(chosen(self.columns), chosen(self.dates))

    def beside(self, table: dict[str, list[Any]], order: Sequence[int]) -> dict[str, list[Any]]:
        """The table with the other columns at its right. One whose header is taken gets a mark."""
        whole, taken = dict(table), {name.casefold() for name in table}
        for name, values in self.columns.items():
            while name.casefold() in taken:
                name += " (input)"
            taken.add(name.casefold())
            whole[name] = [values[j] for j in order]
        return whole
