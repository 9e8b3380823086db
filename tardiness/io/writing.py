"""Writes instances, schedules and results as CSV, Excel or JSON."""

from __future__ import annotations

import csv
from collections.abc import Callable
from io import StringIO
from typing import Any

from tardiness.io import documents
from tardiness.io.atomic import FilePath, check_destination, format_of, write_atomically
from tardiness.io.columns import after_column, instance_columns, instance_pages, plan_columns, plan_pages
from tardiness.io.tables.ids import guarded
from tardiness.io.xlsx_writing import Page, as_workbook, check_height, check_page
from tardiness.problem.errors import InputError
from tardiness.problem.instance import Instance
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

Subject = Instance | Schedule | Result


def write(subject: Subject, path: FilePath) -> None:
    """Write an instance, a schedule or a result. The file is replaced whole or not at all.

    The name's ending picks the format. `.json` holds everything, and reads back equal with `read` or `read_result`.
    `.csv`, `.tsv` and `.xlsx` hold the plain table of an instance, or the table of a schedule. A workbook
    has the changeovers too.

    Raises:
        InputError: The file cannot be written, or its format cannot hold the subject.
    """
    if not isinstance(subject, Subject):
        raise InputError(f"expected an Instance, a Schedule or a Result to write, found {type(subject).__name__}")
    write_atomically(path, _WRITERS[format_of(path, _WRITERS)](subject))


def check_output(path: FilePath, inputs: list[FilePath], jobs: int | Instance = 0) -> None:
    """Refuse, before the work is done, a file that could not take the result."""
    if format_of(path, _WRITERS) == ".xlsx":
        check_height(jobs if isinstance(jobs, int) else len(jobs))
        if not isinstance(jobs, int):
            texts = {"id": jobs.ids, **jobs._annex.columns}
            texts |= {"after": after_column(jobs)} if jobs.precedences else {}
            check_page(Page("", list(texts), list(texts.values())))
    check_destination(path, inputs)


def as_json(subject: Subject) -> str:
    if isinstance(subject, Instance):
        return documents.as_text(documents.instance_document(subject))
    if isinstance(subject, Schedule):
        status: Any = "unknown" if subject.violations() else "feasible"
        subject = Result(instance=subject.instance, status=status, schedule=subject, lower_bound=0, method="given")
    return documents.as_text(documents.result_document(subject))


def as_csv(subject: Subject, separator: str = ",") -> str:
    columns = instance_columns(subject) if isinstance(subject, Instance) else plan_columns(_schedule(subject))
    text = StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(map(guarded, columns))
    cells = ([guarded(v) if isinstance(v, str) else v for v in values] for values in columns.values())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def _csv_file(subject: Subject, separator: str) -> str:
    text = as_csv(subject, separator)
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles accents


def _as_xlsx(subject: Subject) -> bytes:
    if isinstance(subject, Instance):
        return as_workbook(instance_pages(subject))
    return as_workbook(plan_pages(_schedule(subject), subject if isinstance(subject, Result) else None))


_WRITERS: dict[str, Callable[[Subject], str | bytes]] = {
    ".csv": lambda subject: _csv_file(subject, ","),
    ".tsv": lambda subject: _csv_file(subject, "\t"),
    ".xlsx": _as_xlsx,
    ".json": as_json,
}


def _schedule(subject: Schedule | Result) -> Schedule:
    schedule = subject.schedule if isinstance(subject, Result) else subject
    if schedule is None:
        raise InputError("the result has no schedule to write as a table; write it as .json")
    return schedule
