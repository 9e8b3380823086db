"""Writes instances, schedules and results as CSV, Excel or JSON."""

from __future__ import annotations

import csv
from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from io import BytesIO, StringIO
from typing import Any

from tardiness.io import documents
from tardiness.io.atomic import FilePath, check_destination, format_of, write_atomically
from tardiness.io.report import escaped, summary
from tardiness.io.tables.grid import warn
from tardiness.io.tables.ids import guarded, predecessors
from tardiness.problem.dated import MOMENTS
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance
from tardiness.problem.numbers import exact
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

Subject = Instance | Schedule | Result
_Columns = dict[str, list[Any]]

MOST_SHEET_ROWS = 1_048_575


def write(subject: Subject, path: FilePath) -> None:
    """Write an instance, a schedule or a result. The file is replaced whole or not at all.

    The name's ending picks the format. `.json` holds everything, and reads back equal with `read` or `read_result`.
    `.csv`, `.tsv` and `.xlsx` hold the plain table of an instance, or the table of a schedule.

    Raises:
        InputError: The file cannot be written, or its format cannot hold the subject.
    """
    if not isinstance(subject, Subject):
        raise InputError(f"expected an Instance, a Schedule or a Result to write, found {type(subject).__name__}")
    write_atomically(path, _WRITERS[format_of(path, _WRITERS)](subject))


def check_output(path: FilePath, inputs: list[FilePath], jobs: int = 0) -> None:
    """Refuse, before the work is done, a file that could not take the result."""
    if format_of(path, _WRITERS) == ".xlsx":
        _check_height(jobs)
    check_destination(path, inputs)


def as_json(subject: Subject) -> str:
    if isinstance(subject, Instance):
        return documents.as_text(documents.instance_document(subject))
    if isinstance(subject, Schedule):
        status: Any = "unknown" if subject.violations() else "feasible"
        subject = Result(instance=subject.instance, status=status, schedule=subject, lower_bound=0, method="given")
    return documents.as_text(documents.result_document(subject))


def as_csv(subject: Subject, separator: str = ",") -> str:
    columns, text = _columns(subject), StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(columns)
    cells = ([guarded(v) if isinstance(v, str) else v for v in values] for values in columns.values())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def _csv_file(subject: Subject, separator: str) -> str:
    text = as_csv(subject, separator)
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles accents


def _as_xlsx(subject: Subject) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    columns = _columns(subject)
    _check_height(len(columns["job"]))
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any, heading: bool) -> Any:
        if isinstance(value, datetime) and value.tzinfo:  # a sheet knows no time zones
            value = value.isoformat(" ")
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, escaped(value, keep="\t\n"))
        text.data_type = "s"  # and so never a formula
        if heading:
            text.font = Font(bold=True)
        return text

    def add_sheet(title: str, table: _Columns) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for k, (name, values) in enumerate(table.items(), 1):
            width = max(len(str(value)) for value in (name, *values[:1_000]))
            sheet.column_dimensions[get_column_letter(k)].width = min(width + 3, 80)
        sheet.append([cell(sheet, name, True) for name in table])
        for row in zip(*table.values(), strict=True):
            sheet.append([cell(sheet, value, False) for value in row])

    add_sheet("Jobs" if isinstance(subject, Instance) else "Schedule", columns)
    if isinstance(subject, Result):
        facts = summary(subject)
        add_sheet("Summary", {"Result": [label for label, _ in facts], "Value": [value for _, value in facts]})
    content = BytesIO()
    book.save(content)
    return content.getvalue()


_WRITERS: dict[str, Callable[[Subject], str | bytes]] = {
    ".csv": lambda subject: _csv_file(subject, ","),
    ".tsv": lambda subject: _csv_file(subject, "\t"),
    ".xlsx": _as_xlsx,
    ".json": as_json,
}


def _check_height(jobs: int) -> None:
    if jobs > MOST_SHEET_ROWS:
        raise InputError(f"a sheet holds at most {MOST_SHEET_ROWS:,} jobs; write .csv or .json")


def _columns(subject: Subject) -> _Columns:
    if isinstance(subject, Instance):
        return _instance_columns(subject)
    schedule = subject.schedule if isinstance(subject, Result) else subject
    if schedule is None:
        raise InputError("the result has no schedule to write as a table; write it as .json")
    return _with_units(schedule._table(), schedule.instance)


def _instance_columns(instance: Instance) -> _Columns:
    given, calendar = instance._arguments(), instance._calendar
    if given["breaks"] or given["setups"] or given["changeovers"]:
        raise InputError("a table cannot hold breaks or setups, nor changeovers; write the instance as .json")
    columns: _Columns = {"job": given["ids"]}
    for name, values in instance._fields(given).items():
        columns[name] = instance._shown(name, values)
        if calendar and name in MOMENTS:
            continue
        pairs = zip(given[name], columns[name], strict=True)
        if any(isinstance(value, Fraction) and exact(nearest) != value for value, nearest in pairs):
            warn(f"the {name} column is rounded to 16 digits; .json keeps the exact numbers")
    if given["precedences"]:
        columns["after"] = _after_column(instance)
    return _with_units(columns, instance)


def _after_column(instance: Instance) -> list[str]:
    known = {str(job): job for job in instance.ids}
    before: dict[Any, list[str]] = {job: [] for job in instance.ids}
    for a, b in instance.precedences:
        before[b].append(str(a))
    for job, names in before.items():
        if predecessors(";".join(names), known) != names:
            raise InputError(
                f"the ids before job {job!r} cannot be told apart in one cell; write the instance as .json"
            )
    return [";".join(names) for names in before.values()]


def _with_units(columns: _Columns, instance: Instance) -> _Columns:
    """Beside dates the processing times name their unit, so that the table can be read again."""
    calendar = instance._calendar
    return {
        f"{name} ({calendar.unit})" if calendar and name == "processing" else name: v for name, v in columns.items()
    }
