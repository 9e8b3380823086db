"""A user's rules as methods see them: rows in whole numbers, and choices between rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

TIME_KINDS = ("start", "end", "tardiness", "earliness")
ORDER_KINDS = ("position", "before", "directly_before")


class Quantity(NamedTuple):
    """A value of a schedule. `other` is the later job of a pair, and otherwise equals `job`."""

    kind: str  # one of TIME_KINDS, is_tardy, or one of ORDER_KINDS; a position counts from 1
    job: int
    other: int


class Row(NamedTuple):
    """Σ coefficient · quantity ≤ `limit`, or = `limit`, with times in the scaled problem's unit."""

    terms: tuple[tuple[Quantity, int], ...]
    limit: int
    equality: bool
    rule: int  # the place of its rule in the user's list, from 0

    @property
    def can_delay(self) -> bool:
        """Whether a job might have to start later than it could, to keep this row."""
        timed = ((q.kind, value) for q, value in self.terms if q.kind not in ORDER_KINDS)
        return any(self.equality or (value > 0) == (kind == "earliness") for kind, value in timed)


class Choice(NamedTuple):
    """On at least one of the sides, everything holds."""

    sides: tuple[tuple[Row | Choice, ...], ...]
    rule: int


def rows_within(conditions: Iterable[Row | Choice]) -> Iterator[Row]:
    """Every row, however deep inside choices."""
    for condition in conditions:
        if isinstance(condition, Row):
            yield condition
        else:
            for side in condition.sides:
                yield from rows_within(side)
