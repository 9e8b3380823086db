"""Pictures of a result. Matplotlib is an extra, and is imported only to draw."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from tardiness.io.atomic import FilePath, check_destination, format_of
from tardiness.io.report import status_text
from tardiness.problem.errors import InputError, UnsupportedError, unknown_name
from tardiness.problem.result import Result
from tardiness.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("both", "gantt", "progress")
ENDINGS = (".png", ".svg", ".pdf")


def plot(subject: Result | Schedule, path: FilePath | None = None, *, kind: str = "both") -> Figure:
    """Draw the Gantt chart of a schedule, and below it a result's cost and bound over time.

    Args:
        subject: A result or a schedule.
        path: A file to write, ending in `.png`, `.svg` or `.pdf`.
        kind: `gantt`, `progress`, or `both` for as much of them as the subject has.

    Returns:
        The matplotlib figure, which a notebook shows.
    """
    if not isinstance(subject, Result | Schedule):
        raise InputError(f"expected a Result or a Schedule to plot, found {type(subject).__name__}")
    if kind not in KINDS:
        raise unknown_name("kind of plot", kind, KINDS)
    check_plot(path)
    schedule, result = (subject.schedule, subject) if isinstance(subject, Result) else (subject, None)
    if kind == "progress":
        schedule = None
    if kind == "gantt" or not (result and result.history):
        result = None
    if schedule is None and result is None:
        missing = "record of cost and bound" if kind == "progress" else "schedule"
        raise InputError(f"there is no {missing} to plot")
    from tardiness.io.figure import compose, save

    figure = compose(schedule, result, status_text(subject) if isinstance(subject, Result) else None)
    if path is not None:
        save(figure, path)
    return figure


def check_plot(path: FilePath | None, inputs: list[FilePath] | None = None) -> None:
    """Refuse, before the work is done, a picture that could not be made."""
    if path is not None:
        format_of(path, ENDINGS)
        check_destination(path, inputs or [])
    if find_spec("matplotlib") is None:
        raise UnsupportedError("plots need matplotlib; install it with: pip install matplotlib")
