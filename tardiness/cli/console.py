"""The terminal: messages go to standard error, and results to standard output. Users' text is never markup."""

from __future__ import annotations

import io
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from textwrap import wrap
from typing import Any

from tardiness.io.report import escaped, fact_text
from tardiness.problem.errors import TardinessWarning

INTERRUPTED, BROKEN_PIPE = 130, 141  # exit statuses, as a shell reports these two signals


def say(message: object) -> None:
    """One line on standard error."""
    print(escaped(" ".join(str(message).splitlines())), file=sys.stderr, flush=True)


class _LineHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show the package's log and all warnings as plain lines."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a job's name may be beyond the terminal's encoding
    logger, handler = logging.getLogger("tardiness"), _LineHandler()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", TardinessWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what a solver prints, from Python or from C, out of the result on standard output."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def terminal_width() -> int:
    return max(shutil.get_terminal_size().columns, 80) if sys.stdout.isatty() else 80


def print_facts(facts: Sequence[tuple[str, Any]], width: int | None = None) -> None:
    """Labels with their values beside them, which go on in the next line past the width."""
    margin = max(len(label) for label, _ in facts) + 2
    for label, value in facts:
        lines = wrap(fact_text(value), width - margin, break_on_hyphens=False) if width else [fact_text(value)]
        print(label.ljust(margin) + f"\n{' ' * margin}".join(lines))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()) -> None:
    """Aligned columns, those named in `right` to the right. A row stays on one line, and nothing is cut off."""
    from rich.cells import cell_len

    lines = [[escaped(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        padded = (
            " " * (width - cell_len(cell)) + cell if name in right else cell + " " * (width - cell_len(cell))
            for name, cell, width in zip(header, line, widths, strict=True)
        )
        print("  ".join(padded).rstrip())
