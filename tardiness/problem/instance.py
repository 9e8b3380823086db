"""The jobs to schedule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tardiness.problem.annex import Annex
from tardiness.problem.calendar import Calendar
from tardiness.problem.dated import MOMENTS, in_numbers
from tardiness.problem.errors import warn
from tardiness.problem.exact_data import FIRST, Family, JobId, as_list, checked_data, checked_ids
from tardiness.problem.numbers import Number, plain
from tardiness.problem.survey import check_years, identity, overlong

if TYPE_CHECKING:
    import pandas as pd

PER_JOB = {"processing": None, "due": None, "weight": 1, "release": 0, "deadline": None, "family": None}
PER_JOB |= {"earliness_weight": 0, "due_from": None, "late_penalty": 0, "frozen": None}
"""The arguments that have one value a job, each with the value that says nothing."""


class Instance:
    """Jobs for one machine that is free from time 0. An instance does not change; `replace` makes a variation.

    Numbers may be ints, floats, Decimals or Fractions, and are held exactly. A float counts as the decimal that
    it prints as.

    Args:
        processing: How long each job takes; 0 or more.
        due: When each job should end. It may be negative, or None for a job that is never late.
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
        frozen: 1, 2 and so on for the jobs that run first, in that order; None for the others.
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
        frozen: Iterable[int | None] | None = None,
    ) -> None:
        self._fill(
            ids=ids,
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
            frozen=frozen,
        )

    def _fill(self, ids: Any, processing: Any, calendar: Calendar | None = None, **arguments: Any) -> None:
        processing = as_list(processing, "processing")
        self._ids = checked_ids(ids, len(processing))
        self._data = checked_data(self._ids, processing=processing, calendar=calendar, **arguments)
        self._calendar, self._annex = calendar, Annex()

    @classmethod
    def _made(cls, arguments: Mapping[str, Any], calendar: Calendar | None, annex: Annex | None = None) -> Instance:
        """An instance as a reader makes it. The times among the arguments are numbers."""
        instance = cls.__new__(cls)
        names = (*PER_JOB, "ids", "precedences", "breaks", "setups", "changeovers", "set_up_for")
        instance._fill(calendar=calendar, **(dict.fromkeys(names) | dict(arguments)))
        instance._annex = annex or instance._annex
        if calendar:
            check_years(instance._data, calendar)
        return instance

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Instance:
        """Read a DataFrame with one row a job. Columns are recognised as in `read`.

        The options are those of `read`, but for `index`, `format`, `sheet` and `encoding`, which concern a file.
        """
        from tardiness.io.frames import from_frame

        return from_frame(frame, **options)

    def replace(self, **changes: Any) -> Instance:
        """A copy in which the named arguments of the constructor have new values.

        On an instance that was read with a start, moments may be dates or datetimes, and lengths timedeltas.
        """
        old, calendar = self._arguments(), self._calendar
        if unknown := changes.keys() - old.keys():
            raise TypeError(f"Instance has no argument {min(unknown)!r}")
        changes["processing"] = as_list(changes.get("processing", old["processing"]), "processing")
        ids = changes["ids"] = checked_ids(changes.get("ids", self._ids), len(changes["processing"]))
        changes, typed = in_numbers(changes, calendar, ids) if calendar else (changes, {})
        annex, places = self._annex, [self._index.get(job) for job in ids]
        if ids != self._ids and (len(ids) != len(self) or any(j is not None for j in places)):  # not only renamed
            annex = annex.select(places)
        dates = {}
        for name in MOMENTS:
            if calendar and (times := (old | changes)[name]):
                news, olds = (days.get(name) or [None] * len(ids) for days in (typed, annex.dates))
                dates[name] = [
                    new or (day if day and calendar.time(day, MOMENTS[name]) == time else None)
                    for new, day, time in zip(news, olds, times, strict=False)
                ]
        return Instance._made(old | changes, calendar, Annex(annex.columns, dates))

    def to_frame(self) -> pd.DataFrame:
        """The plain table: one row a job, with times as numbers. A warning names what such a table cannot hold."""
        import pandas as pd

        given, calendar = self._arguments(), self._calendar
        fields = {name: given[name] for name in ("processing", "due", "weight", "release")} | self._fields(given)
        columns = {"job": given["ids"]} | {name: self._shown(name, v, dates=False) for name, v in fields.items()}
        lost = [name for name in ("precedences", "breaks", "setups", "changeovers") if given[name]]
        lost += ["set_up_for"] * (self.set_up_for is not None) + ["working hours"] * bool(calendar and calendar.hours)
        if lost:
            warn(f"the frame leaves out the instance's {', '.join(lost)}; write it as .json to keep everything")
        return pd.DataFrame(self._annex.beside(columns, range(len(self))))

    @property
    def ids(self) -> tuple[JobId, ...]:
        return self._ids

    @property
    def processing(self) -> tuple[Number, ...]:
        return self._columns[0]

    @property
    def due(self) -> tuple[Any, ...]:
        """Numbers, and None for a job without a due date."""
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
        return tuple((self._ids[a], self._ids[b]) for a, b in self._data.precedences[: -self._data.implied or None])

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
    def due_from(self) -> tuple[Number | None, ...]:
        opens = zip(self._windows(), self.due, strict=True)
        return tuple(due if value is None else plain(value, self._data.time_scale) for value, due in opens)

    @property
    def late_penalty(self) -> tuple[Number, ...]:
        return tuple(plain(value, self._data.weight_scale) for value in self._data.late_penalty)

    @property
    def frozen(self) -> tuple[int | None, ...]:
        places = {j: place for place, j in enumerate(self._data.frozen, 1)}
        return tuple(map(places.get, range(len(self))))

    @cached_property
    def _columns(self) -> tuple[tuple[Any, ...], ...]:
        data = self._data
        scales = (data.time_scale, data.time_scale, data.weight_scale, data.time_scale)
        p, d, w, r = (
            column if scale == 1 else tuple(plain(value, scale) for value in column)
            for column, scale in zip((data.p, data.d, data.w, data.r), scales, strict=True)
        )
        return p, tuple(None if j in data.undated else due for j, due in enumerate(d)) if data.undated else d, w, r

    @cached_property
    def _index(self) -> dict[JobId, int]:
        return {job: j for j, job in enumerate(self._ids)}

    def _pair(self, key: tuple[int, int]) -> tuple[JobId | None, JobId]:
        return None if key[0] == FIRST else self._ids[key[0]], self._ids[key[1]]

    def _windows(self) -> list[int | None]:
        """Each job's `due_from`, if it has one of its own."""
        data = self._data
        first = min(data.r, default=0)
        usual = (first if j in data.undated else due for j, due in enumerate(data.d))
        return [None if opens == default else opens for opens, default in zip(data.due_from, usual, strict=True)]

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments without loss: every number is an int or a Fraction."""
        data = self._data

        def time(value: int) -> int | Fraction:
            return value if data.time_scale == 1 else Fraction(value, data.time_scale)

        def weights(values: tuple[int, ...]) -> list[int | Fraction]:
            return [value if data.weight_scale == 1 else Fraction(value, data.weight_scale) for value in values]

        windows = [opens and time(opens) for opens in self._windows()] if data.due_from != data.d else []
        return {
            "processing": [time(value) for value in data.p],
            "due": [None if j in data.undated else time(value) for j, value in enumerate(data.d)],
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
            "due_from": windows if any(opens is not None for opens in windows) else None,
            "late_penalty": weights(data.late_penalty) if any(data.late_penalty) else None,
            "frozen": list(self.frozen) if data.frozen else None,
        }

    def _fields(self, arguments: Mapping[str, Any] | None = None) -> dict[str, list[Any]]:
        """The arguments with one value a job, exactly, but for those that say nothing."""
        given = arguments or self._arguments()
        return {
            name: given[name]
            for name, usual in PER_JOB.items()
            if name in ("processing", "due") or any(value != usual for value in given[name] or ())
        }

    def _shown(self, name: str, values: list[Any], dates: bool = True) -> list[Any]:
        """The exact values of a field as a table holds them: moments as they were typed."""
        calendar = self._calendar
        if name == "family":
            return values
        if not (dates and calendar and name in MOMENTS):
            return [value if value is None or type(value) is int else plain(value) for value in values]
        typed = self._annex.dates.get(name) or [None] * len(self)
        return [
            day or (None if time is None else calendar.date(time, MOMENTS[name]))
            for time, day in zip(values, typed, strict=True)
        ]

    def _only(self, jobs: Sequence[int]) -> Instance:
        """The instance of the jobs at these places."""
        given = self._arguments()
        kept = {None, *(self._ids[j] for j in jobs)}
        given |= {name: given[name] and [given[name][j] for j in jobs] for name in (*PER_JOB, "ids")}
        given["precedences"] = [pair for pair in given["precedences"] if kept.issuperset(pair)]
        given["setups"] = {pair: gap for pair, gap in given["setups"].items() if kept.issuperset(pair)}
        return Instance._made(given, self._calendar, self._annex.select(jobs))

    def _identity(self) -> tuple[Any, ...]:
        return identity(self._data, self._ids)

    def _when(self, time: int | float | Fraction, closing: bool = False) -> str:
        """A time as a message gives it."""
        try:
            return self._calendar.text(time, closing) if self._calendar else str(plain(Fraction(time)))
        except OverflowError:
            return str(plain(Fraction(time)))

    def _overlong(self) -> str | None:
        return overlong(self._data, self._ids, self._when)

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
        usual["frozen"] = (None,) * n
        parts = [f"processing={list(self.processing)}", f"due={list(self.due)}"]
        for name in (*usual, "precedences", "breaks", "setups", "changeovers"):
            value = getattr(self, name)
            if value and value != usual.get(name):
                parts.append(f"{name}={value if isinstance(value, dict) else list(value)}")
        if self.set_up_for is not None:
            parts.append(f"set_up_for={self.set_up_for!r}")
        return f"Instance({', '.join(parts)})"
