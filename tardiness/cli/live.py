"""A line on the terminal that shows the best cost, the bound and the time while a solve runs."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tardiness.io.report import figure_text, gap_text
from tardiness.problem.result import Progress
from tardiness.search import clock


@contextmanager
def live_progress(time_limit: float | None, wanted: bool = True) -> Iterator[Callable[[Progress], None] | None]:
    """The `progress` argument for `solve`; None unless standard error is a terminal. The line is erased at the end."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(stderr=True)
    spinner = Spinner("line" if console.options.ascii_only else "dots")
    now = clock.here().now  # the line is drawn in another thread
    latest, heard = Progress(0.0, None, None), now()

    def hear(progress: Progress) -> None:
        nonlocal latest, heard
        latest, heard = progress, now()

    def line() -> Spinner:
        """The time goes on even while a solver is silent."""
        spinner.update(text=Text(progress_text(latest._replace(seconds=latest.seconds + now() - heard), time_limit)))
        return spinner

    with Live(console=console, get_renderable=line, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield hear


def progress_text(progress: Progress, time_limit: float | None) -> str:
    seconds, cost, bound = progress
    parts = [f"{seconds:.1f}" + ("" if time_limit is None else f" of {time_limit:g}") + " s"]
    parts += [f"best {figure_text(cost)}", f"bound {figure_text(bound)}"]
    if cost and bound is not None:
        parts.append(f"gap {gap_text((cost - bound) / cost)}")
    return "  ".join([*parts, "(Ctrl-C keeps the best)"])
