"""Reads a schedule made elsewhere, faults and all: from a file, a frame, or plain Python values."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from fractions import Fraction
from typing import Any, NamedTuple

from tardiness.io import documents, json_files
from tardiness.io.sheets import is_workbook
from tardiness.io.source import Source
from tardiness.io.tables.assign import is_plan
from tardiness.io.tables.cells import CellReader
from tardiness.io.tables.grid import Grid, Remarks, Table, listed
from tardiness.io.tables.headers import recognise
from tardiness.io.tables.ids import predecessors, unguarded
from tardiness.io.tables.options import table_options
from tardiness.io.tables.times import TimeScale
from tardiness.problem.calendar import moment_text
from tardiness.problem.errors import InputError, warn
from tardiness.problem.exact_data import JobId, as_list
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule
from tardiness.validation.sheets import bare_name, exact_column, grids_of, header_rows, read_with, table_below

_SPELLINGS = {
    "start": "start starts starttime startdate startat begin begins begintime from s sj beginn debut inicio",
    "end": "end ends endtime enddate endat finish finishes finishtime completion completiontime to c cj ende fin",
    "position": "position pos place seq sequence sequenceno sequencenumber step rank",
}
_MEANINGS = {name: meaning for meaning, names in _SPELLINGS.items() for name in names.split()}
_KEYWORDS = {"start": "start", "begin": "start", "end": "end", "finish": "end", "completion": "end"}
_AS_FIELD = {"start": "deadline", "end": "due"}  # the fields of a job table whose cells are read the same way
_ARROWS = re.compile(r"\s*(?:-+>|→|>)\s*")
_EXPECTED = "expected job ids in order, or a table with the columns job and start"


class Slot(NamedTuple):
    """A job as the schedule names it, with its times if it gives them."""

    job: JobId
    start: Fraction | None = None
    end: Fraction | None = None
    faults: tuple[str, ...] = ()
    """What is wrong with its dates, and no longer shows in its times."""


def slots_of(schedule: Any, instance: Instance, options: Mapping[str, Any]) -> list[Slot]:
    """The schedule's jobs in its order. Either all of them have a time, or none."""
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            raise InputError("the result holds no schedule")
        schedule = schedule.schedule
    if isinstance(schedule, Schedule):
        scale = schedule.instance._data.time_scale
        return [
            Slot(job, Fraction(start, scale)) for job, start in zip(schedule.sequence, schedule._starts, strict=True)
        ]
    reader = _Reader(instance, options)
    if isinstance(schedule, str | os.PathLike):
        return read_with(reader.file, schedule, _EXPECTED, options.get("encoding"))
    if hasattr(schedule, "columns"):
        frame = schedule.reset_index() if any(schedule.index.names) else schedule
        return reader.values(frame.astype(object).where(frame.notna(), "").to_dict("records"), "the frame")
    return reader.values(schedule, "the schedule")


class _Reader:
    def __init__(self, instance: Instance, options: Mapping[str, Any]) -> None:
        self._known = {str(job): job for job in instance.ids}
        self._calendar = instance._calendar
        self._sheet = options.get("sheet")
        given: dict[str, Any] = {name: options.get(name) for name in ("unit", "date_order", "decimal")}
        self._options = table_options(**given)
        if calendar := instance._calendar:
            self._options = replace(self._options, start=calendar.start, unit=calendar.unit, hours=calendar.hours)

    def file(self, source: Source) -> list[Slot]:
        text = None if is_workbook(source) else source.text
        if text and re.match(r'\s*(\{|\[\s*[]["{])', text):
            return self.values(json_files.parse(source), source.name)
        grids = grids_of(source, self._sheet)
        headed = [(grid, *header) for grid in grids if (header := self._header(grid))]
        if headed:  # in a workbook, the sheet with times comes before one that only lists the jobs
            return self._table(*max(headed, key=lambda found: len(found[2])))
        return self._listed([[line.strip()] for line in text.split("\n")] if text else grids[0].rows, source.name)

    def values(self, value: Any, name: str) -> list[Slot]:
        if isinstance(value, Mapping):
            if documents.is_versioned(value):
                try:
                    documents.checked_kind(value)
                except InputError as fault:
                    raise InputError(f"{name}: {fault}") from None
            key = next((key for key in ("schedule", "sequence") if key in value and key not in self._known), None)
            if key and value[key] is None:
                raise InputError(f"{name}: it holds no schedule")
            value = value[key] if key else [{"job": job, "start": start} for job, start in value.items()]
            return self.values(value, name)
        if isinstance(value, str | bytes | set | frozenset) or not isinstance(value, Iterable):
            raise InputError(f"{name}: {_EXPECTED}, found {type(value).__name__}")
        items = as_list(value, name)
        if not any(isinstance(item, Mapping) for item in items):
            if odd := [item for item in items if isinstance(item, Iterable | None) and not isinstance(item, str)]:
                raise InputError(f"{name}: {_EXPECTED}, found {odd[0]!r}")
            return [Slot(self._name(item)) for item in items]
        if not all(isinstance(item, Mapping) for item in items):
            raise InputError(f"{name}: {_EXPECTED}, found a mix of ids and records")
        keys = list(dict.fromkeys(key for item in items for key in item))
        rows = [["" if item.get(key) is None else item[key] for key in keys] for item in items]
        grid = Grid(name, [[*map(str, keys)], *rows], row_word="entry", row_labels=range(len(rows) + 1))
        places = self._places(grid.rows[0])
        if "job" not in places:
            raise InputError(f"{name}: there is no column of job ids; name it job")
        return self._table(grid, 0, places)

    def _header(self, grid: Grid) -> tuple[int, dict[str, int]] | None:
        """The header row and its columns. Cells that are job ids make no header."""
        found = []
        for k in header_rows(grid):
            row = grid.rows[k]
            if all(str(cell) in self._known for cell in row if cell != ""):
                continue
            places = self._places(row)
            if "job" not in places or str(row[places["job"]]) in self._known:
                continue
            place = places["job"]
            above_ids = any(
                self._name(below[place]) in self._known for below in grid.rows[k + 1 : k + 9] if place < len(below)
            )
            if above_ids or (len(places) > 1 and recognise(row[place]).field == "job"):
                found.append((k, places))
        return max(found, key=lambda header: len(header[1]), default=None)

    def _places(self, row: Sequence[Any]) -> dict[str, int]:
        places: dict[str, int] = {}
        for k, cell in enumerate(row):
            if meaning := _MEANINGS.get(bare_name(cell)):
                places.setdefault(meaning, k)
        for k, cell in enumerate(row):  # such as "Planned start", but not "Earliest start"
            words = set(re.findall(r"[a-z]+", str(cell).lower())) if recognise(cell).field is None else set()
            if len(named := {_KEYWORDS[word] for word in words & set(_KEYWORDS)}) == 1 and k not in places.values():
                places.setdefault(named.pop(), k)
        headers = [(header.fit, k) for k, header in enumerate(map(recognise, row)) if header.field == "job"]
        if headers:
            places["job"] = min(headers)[1]
        elif list(places) == ["position"] and bare_name(row[places["position"]]) in ("seq", "sequence"):
            return {"job": places["position"]}
        elif places and 0 not in places.values():
            places["job"] = 0
        return places

    def _table(self, grid: Grid, top: int, places: dict[str, int]) -> list[Slot]:
        table = table_below(grid, top, places, self._known)
        cells = table.columns["job"].cells
        if "" in cells:
            raise table.fault("job", cells.index(""), "the job has no id; fill it in")
        times, faults = self._times(table)
        unread = [
            repr(c) for k, c in enumerate(grid.rows[top]) if c and k not in places.values() and not recognise(c).field
        ]
        if unread and not times:
            warn(f"{grid.name}: read as a sequence, without {listed(unread)}; name a column of times start or end")
        untimed: list[Any] = [None] * len(cells)
        starts, ends = (times.get(name, untimed) for name in _AS_FIELD)
        slots = [Slot(self._name(cell), starts[k], ends[k], faults.get(k, ())) for k, cell in enumerate(cells)]
        if "position" in places and not (times and is_plan(list(map(str, grid.rows[top])))):
            ranks = exact_column(table, "position", self._options)
            if not times and len(set(ranks)) < len(ranks):
                twice = next(k for k, rank in enumerate(ranks) if rank in ranks[:k])
                raise table.fault("position", twice, "two jobs have this position; give each its own")
            slots = [slot for _, slot in sorted(zip(ranks, slots, strict=True), key=lambda pair: pair[0])]
        return slots

    def _times(self, table: Table) -> tuple[dict[str, list[Fraction]], dict[int, tuple[str, ...]]]:
        """The starts and ends in the instance's unit, unless their column is empty, and their faults by row."""
        given = [
            name for name in _AS_FIELD if name in table.columns and set(map(str, table.columns[name].cells)) - {""}
        ]
        timed = replace(table, columns={_AS_FIELD[name]: table.columns[name] for name in given})
        remarks = Remarks(table.grid.name)
        cells = CellReader(timed, self._options, remarks)
        read = {field: cells.column(field) for field in timed.columns}
        typed = {name: read[_AS_FIELD[name]] for name in given}
        if "deadline" in read:  # a start on a day is at its beginning
            read["deadline"] = [datetime.combine(v, time()) if type(v) is date else v for v in read["deadline"]]
        scale = TimeScale(timed, read, self._options, remarks)
        times: dict[str, list[Fraction]] = {name: [] for name in given}
        for name, column in times.items():
            for value in scale.numbers(_AS_FIELD[name]):
                try:
                    column.append(exact(value))
                except ValueError as fault:
                    raise table.fault(name, len(column), "the time is missing" if value is None else fault) from None
        remarks.tell()
        faults: dict[int, tuple[str, ...]] = {}
        for name, values in typed.items():
            for k, value in enumerate(values):
                if self._calendar and isinstance(value, datetime) and not self._calendar.is_open(value):
                    faults[k] = (*faults.get(k, ()), f"{name}s at {moment_text(value)}, outside the working hours")
        return times, faults

    def _listed(self, rows: Sequence[Sequence[Any]], name: str) -> list[Slot]:
        """Ids with nothing else, in one line or several."""
        lines = [jobs for row in rows if (jobs := [job for cell in row if cell != "" for job in self._split(cell)])]
        if not lines and self._known:
            raise InputError(f"{name}: it is empty; {_EXPECTED}")
        if lines and all(job not in self._known and bare_name(job) in _MEANINGS for job in lines[0]):
            raise InputError(f"{name}: no column holds the job ids; add one named job")
        count, widths = sum(map(len, lines)), set(map(len, lines))
        if len(lines) == 2 and len(lines[0]) == 1 and len(lines[1]) == len(self._known) and _is_number(lines[0][0]):
            lines.pop(0)  # an outside code's output: its objective, then its sequence
        elif (
            len(lines) > 1
            and count > len(self._known)
            and widths in ({2}, {3})
            and all(_is_number(x[1]) for x in lines)
        ):
            raise InputError(f"{name}: this looks like a table without a header; add one, such as job,start")
        return [Slot(job) for line in lines for job in line]

    def _split(self, cell: Any) -> list[str]:
        text = self._name(cell)
        if text in self._known:
            return [text]
        if text.startswith("#"):
            return []
        quoted = re.findall(r'"((?:[^"]|"")*)"|([^"]+)', _ARROWS.sub(";", text.strip("[]()")).replace("\t", ";"))
        names = [
            part
            for inside, outside in quoted
            for part in ([inside.replace('""', '"')] if inside else predecessors(outside.strip(), self._known))
        ]
        return [self._name(name if name in self._known else name.strip("'")) for name in names]

    def _name(self, cell: Any) -> str:
        """A cell as the id that it most likely prints. A spreadsheet may have guarded it, or made 7 into 7.0."""
        text = str(cell)
        readings = (text, unguarded(text), text.strip(), re.sub(r"^(\d+)[.,]0+$", r"\1", text))
        return next((reading for reading in readings if reading in self._known), text)


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?\d[\d.eE+-]*", text) is not None
