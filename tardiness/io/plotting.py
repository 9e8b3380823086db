"""Pictures of a result. Matplotlib and plotly are extras, and are imported only to draw."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from tardiness.io.atomic import PICTURES, FilePath, check_destination, format_of, write_atomically
from tardiness.io.report import status_text
from tardiness.problem.errors import InputError, UnsupportedError, unknown_name
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("both", "gantt", "progress")
PAGE = ".html"


def plot(subject: Result | Schedule, path: FilePath | None = None, *, kind: str = "both") -> Figure:
    """Draw the Gantt chart of a schedule, and below it a result's cost and bound over time.

    Args:
        subject: A result or a schedule.
        path: A file to write, ending in `.png`, `.svg` or `.pdf`, or in `.html` for a page with zoom and hover.
        kind: `gantt`, `progress`, or `both` for as much of them as the subject has.

    Returns:
        The matplotlib figure, which a notebook shows; for a page, its first plotly figure.
    """
    if not isinstance(subject, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule to plot, found {type(subject).__name__}")
    if kind not in KINDS:
        raise unknown_name("kind of plot", kind, KINDS)
    check_plot(path, pages=True)
    schedule, result = (subject.schedule, subject) if isinstance(subject, Result) else (subject, None)
    if kind == "progress":
        schedule = None
    progress = kind != "gantt" and bool(result and result.history)
    if schedule is None and not progress:
        missing = "record of cost and bound" if kind == "progress" else "schedule"
        raise InputError(f"there is no {missing} to plot")
    status = status_text(result) if result else None
    if path is not None and format_of(path, (*PICTURES, PAGE)) == PAGE:
        from tardiness.io.page import compose_page

        first, html = compose_page(schedule, result, progress, status)
        write_atomically(path, html)
        return first
    from tardiness.io.figure import compose, save

    figure = compose(schedule, result if progress else None, status)
    if path is not None:
        save(figure, path)
    return figure


def check_plot(path: FilePath | None, inputs: list[FilePath] | None = None, pages: bool = False) -> None:
    """Refuse, before the work is done, a picture that could not be made. With `pages` it may be a web page."""
    library = "matplotlib"
    if path is not None:
        library = "plotly" if format_of(path, (*PICTURES, *[PAGE] * pages)) == PAGE else library
        check_destination(path, inputs or [])
    if find_spec(library) is None:
        raise UnsupportedError(f"plots need {library}; install it with: pip install {library}")
