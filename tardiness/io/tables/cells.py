"""Reads the cells of a table as numbers, lengths of time and dates.

What one cell leaves open, such as the comma in 1,250 or the month in 03/04/2027, the table's other cells may settle.
If they do not, the user is asked.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from tardiness.io.tables.dates import ORDERS, needs_order, read_date
from tardiness.io.tables.grid import Column, Remarks, Table, shown
from tardiness.io.tables.headers import COST_FIELDS, TIME_FIELDS, UNITS
from tardiness.io.tables.options import TableOptions
from tardiness.problem.calendar import SECONDS_IN, seconds_of
from tardiness.problem.numbers import exact

NOTHING = frozenset({"", "-", "–", "—", "none", "null", "n/a", "na"})
"""What people write for no due date, deadline or predecessor."""
CALCULATE = "open the file in a spreadsheet and save it, so that its formulas have values"

_LONGEST = 400
_MOST_FAULTS = 8
_MAY_BE_EMPTY = (*TIME_FIELDS[1:], "earliness_weight", "late_penalty", "frozen")
_WHOLE = re.compile(r"[-+]?\d+")
_ALL_WHOLE = re.compile(r"(?:-?[0-9]{1,40}\n)*+")
_ALL_DECIMAL = {mark: re.compile(rf"(?:-?[0-9]{{1,40}}(?:[{mark}][0-9]{{1,40}})?\n)*+") for mark in ".,"}
_SURE_DECIMAL = re.compile(r"[.,](?!\d{3}\n)")  # a thousands mark has three digits after it
_ALL_MOMENTS = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?\n)*+")
_MARKS = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?![,\d])|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?(h|hrs?|hours|am|pm))?")
_AMOUNT = re.compile(r"([-+]?[\d.,]+(?:[ '’]\d{3}[\d.,]*)*) ?([a-z]+)\.?,? ?")
_ISO_LENGTH = re.compile(r"p(?=.)((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?")


class Span(NamedTuple):
    """A length of time that names its own unit."""

    seconds: int | Fraction
    unit: str
    clock: bool = False
    """It was written as 14:30, and so may be a time of day."""


class _Open(ValueError):
    """A cell that an option would settle."""

    def __init__(self, message: str, **guess: Any) -> None:
        super().__init__(message)
        self.guess = guess


class CellReader:
    def __init__(self, table: Table, options: TableOptions, remarks: Remarks) -> None:
        self._table, self._options, self._remarks = table, options, remarks
        self._marks = [options.decimal] if options.decimal else [".", ","]

    def column(self, name: str) -> list[Any]:
        """The values of a field: numbers, and for times also `Span`s and dates. None stands for no value."""
        column = self._table.columns[name]
        kinds = set(map(type, column.cells))
        if kinds <= {int}:
            return list(column.cells)
        if kinds == {str} and (uniform := self._uniform(name, column.cells)):
            return uniform
        values: list[Any] = []
        known: dict[str, Any] = {}
        faults: list[tuple[int, ValueError]] = []
        for cell in column.cells:
            try:
                if not isinstance(cell, str):
                    values.append(self._typed(cell, name))
                elif cell in known:
                    values.append(known[cell])
                else:
                    values.append(known.setdefault(cell, self._text(cell, name, column)))
            except _Open as fault:
                raise self._table.fault(name, len(values), fault, **fault.guess) from None
            except ValueError as fault:
                if len(faults) <= _MOST_FAULTS:
                    faults.append((len(values), fault))
                values.append(None if name in TIME_FIELDS[1:] else 1)
        if faults and name not in self._options.aside:
            rows = [self._table.grid.row_name(self._table.rows[job]) for job, _ in faults[1:_MOST_FAULTS]]
            more = f" (see also {', '.join(rows)}{', and more' * (len(faults) > _MOST_FAULTS)})" if rows else ""
            raise self._table.fault(name, faults[0][0], f"{faults[0][1]}{more}")
        return values

    def _uniform(self, name: str, cells: Sequence[str]) -> list[Any] | None:
        """The values of a column whose cells are all of one plain kind, which is quick to read. Otherwise None."""
        text = "\n".join(cells) + "\n"
        if text.count("\n") != len(cells):
            return None
        if _ALL_WHOLE.fullmatch(text):
            return list(map(int, cells))
        for mark in self._marks:
            if _ALL_DECIMAL[mark].fullmatch(text) and _SURE_DECIMAL.search(text):
                return list(map(Decimal, text.replace(mark, ".").split()))
        if name in TIME_FIELDS[1:] and _ALL_MOMENTS.fullmatch(text):
            with suppress(ValueError):
                return list(map(datetime.fromisoformat, cells))
        return None

    def _text(self, cell: str, name: str, column: Column) -> Any:
        text = _tidy(cell)
        if name in COST_FIELDS:
            text = text.strip("$€£¥ ")
        if name == "quantity":
            text = re.sub(r"(?i) ?(?:pcs?|pieces|units|ea|stk)\.?$", "", text)
        if (value := self._number(text)) is not None:
            return value
        if name in _MAY_BE_EMPTY and text.lower() in NOTHING:
            return None
        if name in TIME_FIELDS and (span := self._span(text.lower(), column)):
            return span
        if name in TIME_FIELDS[1:] and (day := read_date(text, self._date_order if needs_order(text) else "ymd")):
            return day
        raise self._unexpected(cell, name)

    def _typed(self, cell: Any, name: str) -> Any:
        """A cell that a workbook, a frame or JSON has already given a type."""
        if name in TIME_FIELDS and isinstance(cell, timedelta):
            return Span(seconds_of(cell), "hours")
        if name in TIME_FIELDS and isinstance(cell, time):
            since = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
            return Span(seconds_of(since), "hours", clock=True)
        if name in TIME_FIELDS[1:] and isinstance(cell, date):
            return cell
        if isinstance(cell, bool | date | time | timedelta | list | dict):
            raise self._unexpected(cell, name)
        return cell

    def _unexpected(self, cell: Any, name: str) -> ValueError:
        kinds = {"processing": "a number or a length such as 1:30", "frozen": "1, 2 and so on, or nothing"}
        kind = kinds.get(name, "a number or a date" if name in TIME_FIELDS else "a number")
        advice = "; fill it in or remove the job" if cell == "" else ""
        # Only the columns of a table of jobs have titles, and only those heed --columns.
        skip = "- in --columns" if self._options.order else self._table.columns[name].title and f"--columns {name}=-"
        if skip and name not in ("processing", "due") and cell != "":
            advice = f"; correct it, or ignore the column with {skip}"
        if isinstance(cell, str) and cell.startswith("="):
            advice = f"; {CALCULATE}"
        return ValueError(f"expected {kind}, found {shown(cell)}{advice}")

    def _number(self, text: str) -> int | Decimal | None:
        if _WHOLE.fullmatch(text):
            return int(text)
        marks = [mark for mark in self._marks if _MARKS[mark].fullmatch(text)]
        if len(marks) == 2 and ("." in text or "," in text):
            marks = [self._settle_mark(text)]
        return Decimal(text.translate(_TO_PLAIN[marks[0]])) if marks else None

    def _settle_mark(self, text: str) -> str:
        """The decimal mark of a number such as 1.250."""
        if len(self._marks_seen) == 1:
            return next(iter(self._marks_seen))
        separator = self._table.grid.separator
        if "," in text or separator == ";" or self._marks_seen:
            mark = "comma" if "," in text else "point"
            raise _Open(
                f"the {mark} in {text!r} may mark decimals or thousands; give --decimal point or --decimal comma",
                decimal=next(iter(self._marks_seen), "," if separator == ";" else "."),
            )
        if separator != ",":
            self._remarks.assumptions.append("a point is taken to mark decimals; for thousands give --decimal comma")
        return "."

    @cached_property
    def _marks_seen(self) -> set[str]:
        """The decimal marks of the cells that can be read in only one way."""
        seen: set[str] = set()
        for text in self._texts((*COST_FIELDS, "quantity", *TIME_FIELDS)):
            number = text.strip("$€£¥ abcdefghijklmnopqrstuvwxyz")
            if len(marks := [mark for mark in ".," if _MARKS[mark].fullmatch(number)]) == 1:
                seen.update(marks)
        return seen

    def _span(self, text: str, column: Column) -> Span | None:
        if match := _CLOCK.fullmatch(text):
            return self._clock(match, column)
        if match := _ISO_LENGTH.fullmatch(text):
            text = match[1] + (match[2] or "")
        parts: list[Span] = []
        position = 0
        while match := _AMOUNT.match(text, position):
            amount, unit = self._number(match[1]), UNITS.get(match[2], "")
            if amount is None or unit not in SECONDS_IN or (parts and amount < 0):
                return None
            parts.append(Span(exact(amount) * self._options.seconds_in(unit), unit))
            position = match.end()
        if not parts or position < len(text):
            return None
        total = sum(max(part.seconds, -part.seconds) for part in parts)
        return Span(-total if text[0] == "-" else total, parts[0].unit)

    def _clock(self, match: re.Match[str], column: Column) -> Span | None:
        days, first, second, third, suffix = match.groups()
        if third is None and not suffix and column.hint in ("mm:ss", "m:ss", "min:sec", "min:s"):
            return Span(int(first) * 60 + int(second), "minutes")
        if third is None and not suffix and column.unit in ("minutes", "seconds"):
            raise ValueError(f"{match[0]!r} may be hours or minutes; put (h:mm) or (mm:ss) in the header")
        hours = int(first)
        if suffix in ("am", "pm"):
            if not 1 <= hours <= 12:
                return None
            hours = hours % 12 + (12 if suffix == "pm" else 0)
        elif third is None:
            self._remarks.facts.append("a time such as 1:30 is hours and minutes")
        seconds = (int(days or 0) * 24 + hours) * 3_600 + int(second) * 60 + (Fraction(third) if third else 0)
        return Span(seconds, "hours", clock=not days and suffix in (None, "am", "pm"))

    @cached_property
    def _date_order(self) -> str:
        """The one order of day and month in which the table's dates are all valid."""
        if self._options.date_order:
            return self._options.date_order
        for column in self._table.columns.values():
            if (stated := "".join(dict.fromkeys(re.sub(r"[^a-z]", "", column.hint.split(" ")[0])))) in ORDERS:
                return stated
        proof: dict[str, str] = {}
        doubtful = None
        for text in filter(needs_order, self._texts(TIME_FIELDS[1:])):
            day_first, month_first = read_date(text, "dmy"), read_date(text, "mdy")
            if bool(day_first) != bool(month_first):
                proof.setdefault("dmy" if day_first else "mdy", text)
            elif day_first != month_first:
                doubtful = doubtful or text
        if len(proof) == 2:
            clash = f"{proof['dmy']!r} has the day first but {proof['mdy']!r} the month"
            raise _Open(f"{clash}; write dates one way", date_order="dmy", aside="due")
        if doubtful and not proof:
            advice = "give --date-order dmy or --date-order mdy"
            raise _Open(f"day and month are ambiguous in {doubtful!r}; {advice}", date_order="dmy")
        for order, text in proof.items():
            self._remarks.facts.append(f"dates have the {ORDERS[order]}, as {text} shows")
        return next(iter(proof), "dmy")

    def _texts(self, names: tuple[str, ...]) -> Iterator[str]:
        for name, column in self._table.columns.items():
            if name in names:
                yield from map(_tidy, dict.fromkeys(cell for cell in column.cells if isinstance(cell, str)))


def _tidy(cell: str) -> str:
    if len(cell) > _LONGEST:
        return "?"
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
