"""The jobs to schedule."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tardiness.problem.calendar import Calendar
from tardiness.problem.exact_data import FIRST, Family, JobId, as_list, checked_data, checked_ids
from tardiness.problem.numbers import Number, plain

if TYPE_CHECKING:
    import pandas as pd


class Instance:
    """Jobs for one machine that is free from time 0. An instance does not change; `replace` makes a variation.

    Numbers may be ints, floats, Decimals or Fractions, and are held exactly. A float counts as the decimal that
    it prints as.

    Args:
        processing: How long each job takes; 0 or more.
        due: When each job should end. It may be negative.
        weight: The cost of one unit of tardiness; 1 by default.
        release: The earliest start; 0 by default.
        ids: Distinct strings or ints; 1..n by default.
        deadline: The latest allowed end of each job, or None for a job without one.
        precedences: Pairs (a, b): a comes before b.
        breaks: Pairs (begin, end): no job runs in [begin, end), and none is split.
        setups: The least gap between neighbours, by pair (a, b); a is None for the first job. A nested mapping, a
            square matrix or a DataFrame will do too; a row is the job that comes first.
        family: Each job's product family: a string or an int.
        changeovers: The least gap between neighbours by their families, given like `setups`. A missing pair is 0.
            Where a setup applies too, the longer counts.
        set_up_for: The family that the machine is ready for at the start. Without it the first job needs no changeover.
        earliness_weight: The cost of one unit of time by which a job ends before `due_from`; 0 by default.
        due_from: From when on a job is no longer early; its due date by default, and where this is None.
        late_penalty: A fixed cost of ending after the due date; 0 by default.
    """

    def __init__(
        self,
        processing: Iterable[Any],
        due: Iterable[Any],
        weight: Iterable[Any] | None = None,
        release: Iterable[Any] | None = None,
        ids: Iterable[JobId] | None = None,
        *,
        deadline: Iterable[Any] | None = None,
        precedences: Iterable[tuple[JobId, JobId]] | None = None,
        breaks: Iterable[tuple[Any, Any]] | None = None,
        setups: Any = None,
        family: Iterable[Family | None] | None = None,
        changeovers: Any = None,
        set_up_for: Family | None = None,
        earliness_weight: Iterable[Any] | None = None,
        due_from: Iterable[Any] | None = None,
        late_penalty: Iterable[Any] | None = None,
    ) -> None:
        processing = as_list(processing, "processing")
        self._ids = checked_ids(ids, len(processing))
        self._data = checked_data(
            self._ids,
            processing=processing,
            due=due,
            weight=weight,
            release=release,
            deadline=deadline,
            precedences=precedences,
            breaks=breaks,
            setups=setups,
            family=family,
            changeovers=changeovers,
            set_up_for=set_up_for,
            earliness_weight=earliness_weight,
            due_from=due_from,
            late_penalty=late_penalty,
        )
        self._calendar: Calendar | None = None  # set by a reader that was given a start date

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Instance:
        """Read a DataFrame with one row a job. Columns are recognised as in `read`.

        The options are `columns`, `start`, `unit`, `date_order` and `decimal`, also as in `read`.
        """
        from tardiness.io.tables.frames import from_frame

        return from_frame(frame, **options)

    def replace(self, **changes: Any) -> Instance:
        """A copy in which the named arguments of the constructor have new values."""
        copy = Instance(**(self._arguments() | changes))
        copy._calendar = self._calendar
        return copy

    def to_frame(self) -> pd.DataFrame:
        """The plain table: one row a job. Precedences, breaks and setups are not part of it."""
        import pandas as pd

        columns: dict[str, Any] = {"job": self.ids, "processing": self.processing, "due": self.due}
        columns |= {"weight": self.weight, "release": self.release}
        if self._data.deadline:
            columns["deadline"] = self.deadline
        return pd.DataFrame(columns)

    @property
    def ids(self) -> tuple[JobId, ...]:
        return self._ids

    @property
    def processing(self) -> tuple[Number, ...]:
        return self._columns[0]

    @property
    def due(self) -> tuple[Number, ...]:
        return self._columns[1]

    @property
    def weight(self) -> tuple[Number, ...]:
        return self._columns[2]

    @property
    def release(self) -> tuple[Number, ...]:
        return self._columns[3]

    @property
    def deadline(self) -> tuple[Number | None, ...]:
        limits, scale = self._data.deadline, self._data.time_scale
        return tuple(plain(limits[j], scale) if j in limits else None for j in range(len(self)))

    @property
    def precedences(self) -> tuple[tuple[JobId, JobId], ...]:
        return tuple((self._ids[a], self._ids[b]) for a, b in self._data.precedences)

    @property
    def breaks(self) -> tuple[tuple[Number, Number], ...]:
        scale = self._data.time_scale
        return tuple((plain(begin, scale), plain(end, scale)) for begin, end in self._data.breaks)

    @property
    def setups(self) -> dict[tuple[JobId | None, JobId], Number]:
        return {self._pair(key): plain(gap, self._data.time_scale) for key, gap in self._data.setups.items()}

    @property
    def family(self) -> tuple[Family | None, ...]:
        return self._data.family or (None,) * len(self)

    @property
    def changeovers(self) -> dict[tuple[Family, Family], Number]:
        return {pair: plain(wait, self._data.time_scale) for pair, wait in self._data.changeovers.items()}

    @property
    def set_up_for(self) -> Family | None:
        return self._data.set_up_for

    @property
    def earliness_weight(self) -> tuple[Number, ...]:
        return tuple(plain(value, self._data.weight_scale) for value in self._data.earliness_weight)

    @property
    def due_from(self) -> tuple[Number, ...]:
        return tuple(plain(value, self._data.time_scale) for value in self._data.due_from)

    @property
    def late_penalty(self) -> tuple[Number, ...]:
        return tuple(plain(value, self._data.weight_scale) for value in self._data.late_penalty)

    @cached_property
    def _columns(self) -> tuple[tuple[Number, ...], ...]:
        data = self._data
        scales = (data.time_scale, data.time_scale, data.weight_scale, data.time_scale)
        return tuple(
            column if scale == 1 else tuple(plain(value, scale) for value in column)
            for column, scale in zip((data.p, data.d, data.w, data.r), scales, strict=True)
        )

    @cached_property
    def _index(self) -> dict[JobId, int]:
        return {job: j for j, job in enumerate(self._ids)}

    def _pair(self, key: tuple[int, int]) -> tuple[JobId | None, JobId]:
        return None if key[0] == FIRST else self._ids[key[0]], self._ids[key[1]]

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments without loss: every number is an int or a Fraction."""
        data = self._data

        def time(value: int) -> int | Fraction:
            return value if data.time_scale == 1 else Fraction(value, data.time_scale)

        def weights(values: tuple[int, ...]) -> list[int | Fraction]:
            return [value if data.weight_scale == 1 else Fraction(value, data.weight_scale) for value in values]

        windows = [None if opens == due else time(opens) for opens, due in zip(data.due_from, data.d, strict=True)]
        return {
            "processing": [time(value) for value in data.p],
            "due": [time(value) for value in data.d],
            "weight": weights(data.w),
            "release": [time(value) for value in data.r],
            "ids": list(self._ids),
            "deadline": [time(data.deadline[j]) if j in data.deadline else None for j in range(len(self))],
            "precedences": list(self.precedences),
            "breaks": [(time(begin), time(end)) for begin, end in data.breaks],
            "setups": {self._pair(key): time(gap) for key, gap in data.setups.items()},
            "family": list(data.family) or None,
            "changeovers": {pair: time(wait) for pair, wait in data.changeovers.items()},
            "set_up_for": data.set_up_for,
            "earliness_weight": weights(data.earliness_weight) if any(data.earliness_weight) else None,
            "due_from": windows if data.due_from != data.d else None,
            "late_penalty": weights(data.late_penalty) if any(data.late_penalty) else None,
        }

    def __len__(self) -> int:
        return len(self._ids)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self._ids, self._data, self._calendar) == (other._ids, other._data, other._calendar)

    def __hash__(self) -> int:
        return hash((self._ids, self._data.p, self._data.d))

    def __repr__(self) -> str:
        if len(self) > 20:
            return f"<Instance of {len(self)} jobs>"
        n = len(self)
        usual: dict[str, Any] = {
            "weight": (1,) * n,
            "release": (0,) * n,
            "ids": tuple(range(1, n + 1)),
            "deadline": (None,) * n,
        }
        usual |= {"family": (None,) * n, "earliness_weight": (0,) * n, "due_from": self.due, "late_penalty": (0,) * n}
        parts = [f"processing={list(self.processing)}", f"due={list(self.due)}"]
        for name in (*usual, "precedences", "breaks", "setups", "changeovers"):
            value = getattr(self, name)
            if value and value != usual.get(name):
                parts.append(f"{name}={value if isinstance(value, dict) else list(value)}")
        if self.set_up_for is not None:
            parts.append(f"set_up_for={self.set_up_for!r}")
        return f"Instance({', '.join(parts)})"
