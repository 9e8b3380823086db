"""The table of input formats, and the functions that read a file in any of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from numbers import Integral
from typing import IO, Any, NamedTuple

from tardiness.io import cicirello, delimited, documents, json_files, orlib, rubin, workbook
from tardiness.io.atomic import FilePath
from tardiness.io.entry import Entry, Request
from tardiness.io.request import checked_options
from tardiness.io.source import Source, load
from tardiness.io.tables.grid import Remarks, listed
from tardiness.io.tables.options import TableOptions, table_options
from tardiness.problem.errors import InputError, unknown_name
from tardiness.problem.instance import Instance
from tardiness.problem.result import Result


class _Format(NamedTuple):
    matches: Callable[[Source, Request], bool]
    read_entries: Callable[[Source, Request], list[Entry]]


# A file is read by the first format that its content matches.
FORMATS = {
    "excel": _Format(workbook.matches, workbook.read_entries),
    "json": _Format(json_files.matches, json_files.read_entries),
    "setups": _Format(cicirello.matches, cicirello.read_entries),
    "rubin": _Format(rubin.matches, rubin.read_entries),
    "orlib": _Format(orlib.matches, orlib.read_entries),
    "table": _Format(lambda source, request: True, delimited.read_entries),
}
_SYNONYMS = {"csv": "table", "tsv": "table", "text": "table", "txt": "table", "xlsx": "excel", "xls": "excel"}


def read(
    path: FilePath | IO[Any],
    *,
    index: int | None = None,
    columns: str | Sequence[str | None] | Mapping[str, str | int | None] | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    hours: str | Sequence[str] | None = None,
    holidays: FilePath | date | Iterable[Any] | None = None,
    no_pause: bool = False,
    changeovers: Any = None,
    set_up_for: str | int | None = None,
    machine: str | int | None = None,
    weights: str | Mapping[Any, Any] | None = None,
) -> Instance:
    """Read an instance from a table in text or Excel, from JSON, or from a benchmark file.

    Which column was read as what is logged to the `tardiness` logger at level INFO. An assumption that may be wrong
    gives a `TardinessWarning`. A saved result gives the instance that it was solved for.

    Args:
        path: A path, `-` for standard input, or an open file.
        index: Which instance of a file that holds several, counting from 1.
        columns: The fields in order, such as `"p,w,d"`, or their headers, such as `{"due": "Ship by"}`.
        format: `table`, `excel`, `json`, `orlib`, `orlib:N` for N jobs, `setups` or `rubin`. By default the content
            tells.
        sheet: The name or number of a workbook's sheet. By default the one that holds a job table.
        start: The moment at which the machine is free. With it, dates are read, and schedules are given in dates.
        unit: `seconds`, `minutes`, `hours`, `days` or `weeks`: the unit of the instance, and of times that name none.
        date_order: `dmy`, `mdy` or `ymd`, for a date such as 03/04/2027.
        decimal: `point` or `comma`, for a number such as 1,250.
        encoding: The encoding of a text file. By default it is detected.
        hours: Working hours, such as `"Mon-Fri 06:00-22:00"`, or a list of such. Times then count working time.
        holidays: Days off: dates, ranges such as `"2027-08-02..2027-08-13"`, or a sheet or file of them.
        no_pause: A job must fit within one stretch of working time.
        changeovers: A sheet, a file or a DataFrame with a matrix or a from–to list; a mapping, as for `Instance`; or
            `"none"`. By default a sheet that is labelled with the table's families or ids.
        set_up_for: The family that the machine is ready for at the start.
        machine: Read only the rows of this machine.
        weights: Numbers for the words in the weight column, such as `{"High": 3, "Low": 1}` or `"High=3,Low=1"`.

    Raises:
        InputError: The file is wrong or ambiguous. The message names the place, and the option that settles it.
    """
    cells = {"columns": columns, "start": start, "unit": unit, "date_order": date_order, "decimal": decimal}
    plant = {"hours": hours, "holidays": holidays, "no_pause": no_pause, "changeovers": changeovers}
    options = cells | plant | {"set_up_for": set_up_for, "machine": machine, "weights": weights}
    source, entries, table = _open(path, options, index, format, sheet, encoding)
    if len(entries) > 1:
        names = [entry.name.removeprefix(f"{source.name}, ") for entry in entries]
        which = "" if names[0] == "instance 1" else f" ({listed(names, 4)})"
        by_sheet = ", or with --sheet" if names[0].startswith("sheet") else ""
        raise InputError(
            f"{source.name} holds {len(entries):,} instances{which}; "
            f"choose one with --index, from 1 to {len(entries)}{by_sheet}"
        )
    return _instances(source, entries, table)[0]


def read_all(
    path: FilePath | IO[Any],
    *,
    index: int | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    **options: Any,
) -> list[Instance]:
    """Every instance of a file, or only the one that `index` names. The options are those of `read`."""
    return _instances(*_open(path, options, index, format, sheet, encoding))


def read_result(path: FilePath | IO[Any]) -> Result:
    """Read a result that was written as JSON. It equals the one that was written."""
    source = load(path)
    if not json_files.matches(source, Request(table_options())):
        raise InputError(f"{source.name}: this is not JSON; only a result that was written as .json reads back")
    with _naming(source.name, source.name):
        return documents.result_from(json_files.parse(source))


def _open(
    path: Any,
    options: dict[str, Any],
    index: int | None,
    format: str | None,
    sheet: str | int | None,
    encoding: str | None,
) -> tuple[Source, list[Entry], TableOptions]:
    name, _, variant = str(format or "").lower().partition(":")
    name = _SYNONYMS.get(name, name)
    if format and (name not in FORMATS or (variant and name != "orlib")):
        raise unknown_name("format", format, FORMATS)
    source = load(path, encoding)
    request = Request(checked_options(source, **options), None if sheet is None else str(sheet), variant)
    name = name or next(name for name, kind in FORMATS.items() if kind.matches(source, request))
    if sheet is not None and name != "excel":
        raise InputError(f"{source.name}: this is not a workbook; leave out --sheet")
    entries = FORMATS[name].read_entries(source, request)
    if index is None:
        return source, entries, request.table
    if not isinstance(index, Integral) or not 1 <= index <= len(entries):
        held = "one instance" if len(entries) == 1 else f"{len(entries):,} instances"
        raise InputError(f"{source.name} holds {held}; --index counts from 1 to {len(entries)}, found {index!r}")
    return source, [entries[index - 1]], request.table


def _instances(source: Source, entries: list[Entry], table: TableOptions) -> list[Instance]:
    told = Remarks(entries[0].name if len(entries) == 1 else source.name, assumptions=source.assumptions)
    instances = []
    for entry in entries:
        with _naming(entry.name, source.name):
            instances.append(entry.load(table, told))
    told.tell()
    return instances


@contextmanager
def _naming(place: str, file: str) -> Iterator[None]:
    """Put the place before a message that does not yet name the file."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{file}:", f"{file},")):
            raise
        raise InputError(f"{place}: {error}") from None
