"""Runs a program under a time limit, and ends every process that it started."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, Any, Literal, NamedTuple

import psutil

MOST_OUTPUT = 64 * 2**20
_KEPT_OUTPUT = 4_000

Failure = Literal["crash", "time-out", "unreadable"]

starting = threading.RLock()
"""Held while a process starts, so that another thread's fork does not inherit its pipes."""


class Ending(NamedTuple):
    """How one call of another process ended: with a value, or with a failure and its description."""

    value: Any = None
    failure: Failure | None = None
    detail: str = ""
    error_output: str = ""
    seconds: float = 0.0


def run_program(words: Sequence[str], timeout: float) -> Ending:
    """Run a program without a shell. The value is its standard output."""
    # Files, not pipes: a child that the program leaves behind would hold a pipe open.
    with TemporaryFile() as output, TemporaryFile() as errors:
        process = start(words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        began = time.perf_counter()
        overrun = None
        try:
            while process.poll() is None and not (overrun := overran(began, timeout, output, errors)):
                time.sleep(min(max((time.perf_counter() - began) / 50, 0.0002), 0.02))
            seconds = time.perf_counter() - began
        finally:
            end_family(process.pid, alive=process.poll() is None)
            process.wait()
        if overrun:
            return Ending(None, *overrun, tail(errors), seconds)
        if process.returncode:
            return Ending(None, "crash", exit_words(process.returncode), tail(errors), seconds)
        output.seek(0)
        return Ending(output.read(MOST_OUTPUT).decode("utf-8-sig", "replace"), None, "", tail(errors), seconds)


def start(words: Sequence[str], **streams: Any) -> subprocess.Popen[bytes]:
    """Start a program as the head of its own group, which Ctrl-C at the terminal does not reach."""
    with starting:
        if sys.platform == "win32":
            return subprocess.Popen(words, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **streams)
        return subprocess.Popen(words, start_new_session=True, **streams)


def overran(began: float, timeout: float, *files: IO[bytes]) -> tuple[Failure, str] | None:
    """The failure of a running process that has used up its time, or is filling the disk."""
    if time.perf_counter() - began > timeout:
        return "time-out", f"gave no answer within {timeout:.3g} s"
    if any(os.fstat(file.fileno()).st_size > MOST_OUTPUT for file in files):
        return "unreadable", f"printed more than {MOST_OUTPUT >> 20} MB"
    return None


def end_family(pid: int, alive: bool) -> None:
    """Kill a process group. While its head lives, descendants that left the group are found and killed too."""
    family = []
    if alive:
        with suppress(psutil.Error):
            head = psutil.Process(pid)
            family = [*head.children(recursive=True), head]
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def exit_words(status: int) -> str:
    """An exit status as the end of a sentence."""
    if status >= 0:
        return f"ended with exit status {status}"
    try:
        return f"was killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"was killed by signal {-status}"


def tail(file: IO[bytes]) -> str:
    """The last few thousand characters of an output file."""
    skipped = max(file.seek(0, os.SEEK_END) - _KEPT_OUTPUT, 0)
    file.seek(skipped)
    return ("..." if skipped else "") + file.read(_KEPT_OUTPUT).decode("utf-8", "replace").rstrip()


def _after_fork() -> None:
    global starting
    starting = threading.RLock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)
