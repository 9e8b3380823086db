"""The life of a child. Orders come by standard input and messages leave by standard output, both pickled."""

from __future__ import annotations

import faulthandler
import logging
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn

import psutil

Message = tuple[str, Any]
Make = Callable[["Line"], Callable[[Any], Any]]
"""Called once in the child. It gives the function that the child calls for each order."""

GREETING = b"tardiness child process\n"
"""Comes before the first message. What precedes it was printed as Python started, say by a `sitecustomize`."""
OUTPUT, PROGRAM_OUTPUT = "output", "program-output"
MOST_OUTPUT = 64 * 2**20
OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
"""For `Popen`: a group that can be killed as one, and that the terminal's Ctrl-C does not reach."""


class Line(logging.Handler):
    """The child's line to its parent. The package's announcements, such as that of compiling, take it too."""

    def __init__(self, folder: str, replies: IO[bytes]) -> None:
        super().__init__(logging.WARNING)
        self.folder = folder
        """For temporary files. It is removed however the child ends."""
        self.stopping = threading.Event()
        self._replies, self._telling = replies, threading.Lock()

    def tell(self, message: Message) -> None:
        data = pickle.dumps(message)
        with self._telling, suppress(OSError):  # without a parent, the child is about to leave
            self._replies.write(data)
            self._replies.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.tell(("log", record.getMessage()))

    def run_program(self, words: Sequence[str]) -> tuple[int, str, float] | OSError:
        """Its exit status, standard output and seconds; or why it did not start. What it leaves running is ended."""
        with Path(self.folder, PROGRAM_OUTPUT).open("w+b") as output:  # a leftover process would hold a pipe open
            try:
                program = subprocess.Popen(words, stdout=output, **OWN_GROUP)
            except OSError as error:
                return error
            began = time.perf_counter()
            status, seconds = program.wait(), time.perf_counter() - began
            kill_group(program.pid)
            output.seek(0)
            return status, output.read(MOST_OUTPUT).decode("utf-8-sig", "replace"), seconds


def serve(parent: int, folder: str, make: Make | None = None) -> NoReturn:
    """Answer each order with a `value` or with what was `raised`. Without `make`, that is read from the pipe first."""
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdin = open(os.devnull)  # noqa: SIM115
    sys.stdout = sys.stderr = printed = open(2, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
    faulthandler.enable(printed, all_threads=False)
    if sys.platform != "win32":
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, a program's exit status is lost
    replies.write(GREETING)
    line, log = Line(folder, replies), logging.getLogger("tardiness")
    log.handlers, log.propagate = [line], False
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (order := pickle.load(orders)) is None:
                    line.stopping.set()
                else:
                    line.stopping.clear()
                    calls.put(order)
        _leave(folder)

    def answer(action: Callable[[], Any]) -> None:
        try:
            message = "value", action()
        except BaseException as error:
            traceback.print_exception(type(error), error, _outside_frames(error), file=printed)
            words = f"raised {type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")
            message = "raised", f"called sys.exit({error.code!r})" if isinstance(error, SystemExit) else words
        with suppress(ValueError):
            printed.flush()
        line.tell(message)

    threading.Thread(target=listen, daemon=True).start()
    threading.Thread(target=_leave_with, args=(parent, folder), daemon=True).start()
    made: list[Callable[[Any], Any]] = []
    answer(lambda: made.append((make or pickle.loads(calls.get()))(line)))
    while made:
        answer(lambda: made[0](pickle.loads(calls.get())))
    os._exit(1)


def family(pid: int) -> list[psutil.Process]:
    """A process's descendants, and last the process itself."""
    with suppress(psutil.Error):
        head = psutil.Process(pid)
        return [*head.children(recursive=True), head]
    return []


def kill(members: Sequence[psutil.Process]) -> None:
    """Kill processes and the groups that they head, which also hold their orphans."""
    for member in members:
        kill_group(member.pid)
        with suppress(psutil.Error):
            member.kill()


def kill_group(pid: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _outside_frames(error: BaseException) -> Any:
    """The traceback without this package's own calls at its top."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("tardiness."):
        frames = frames.tb_next
    return frames


def _leave_with(parent: int, folder: str) -> None:
    """Do not outlive the parent, even if it is killed outright and a fork of it keeps the pipe open."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    _leave(folder)


def _leave(folder: str) -> NoReturn:
    members = family(os.getpid())
    kill(members[:-1])
    shutil.rmtree(folder, ignore_errors=True)
    kill(members[-1:])
    os._exit(0)
