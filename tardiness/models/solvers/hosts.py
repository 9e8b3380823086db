"""Where a back end runs: in a child process that can be killed, or for a tiny HiGHS model on a thread."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Protocol

from tardiness.models.solvers.catalogue import BACKENDS
from tardiness.models.solvers.task import Link, Task, one_line, perform
from tardiness.problem.errors import InputError, LicenceError, SolverError
from tardiness.search.child.inside import Line, Message
from tardiness.search.child.parent import Child

TINY_NONZEROS = 2_500
"""Up to this size, no step of HiGHS between two looks at its stop flag takes more than a fraction of a second."""

_OWN_MEMORY = 200 * 10**6  # the interpreter and the solver's library, which are no part of the memory limit
_MEMORY_SECONDS = 0.25

_idle: ContextVar[dict[str, ProcessHost] | None] = ContextVar("idle_workers", default=None)


class Host(Protocol):
    """A running solve."""

    def receive(self, seconds: float) -> Message:
        """The next message, or `silence` if none comes in time."""

    def memory(self) -> int:
        """About how many bytes the solver holds."""

    def ask_to_stop(self) -> None: ...


@contextmanager
def hosting(task: Task) -> Iterator[Host]:
    """Start the task. On leaving, nothing of it is left running."""
    plain = task.threads == 1 and not task.options and not task.log
    if task.solver == "highs" and plain and len(task.model.coefficients) <= TINY_NONZEROS:
        with closing(ThreadHost(task)) as thread:
            yield thread
        return
    idle = _idle.get()
    worker = idle.pop(task.solver) if idle and task.solver in idle else ProcessHost(task.solver)
    try:
        worker.begin(task)
        yield worker
    finally:
        if idle is not None and worker.free:
            idle[task.solver] = worker
        else:
            worker.close()


@contextmanager
def reusing_workers() -> Iterator[None]:
    """Let the solves of this thread share one worker for each solver, until the block ends. For many small solves."""
    idle: dict[str, ProcessHost] = {}
    token = _idle.set(idle)
    try:
        yield
    finally:
        _idle.reset(token)
        for worker in idle.values():
            worker.close()


class ThreadHost:
    """HiGHS keeps its scheduler per thread, so a fresh thread also keeps clear of the user's own use of highspy."""

    def __init__(self, task: Task) -> None:
        import highspy  # noqa: F401  (here, so that the thread never waits for an import)

        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._link = Link(self._messages.put)
        self._thread = threading.Thread(target=perform, args=(task, self._link), name="tardiness-highs")
        self._thread.start()

    def receive(self, seconds: float) -> Message:
        with suppress(queue.Empty):
            return self._messages.get(timeout=seconds)
        return "silence", None

    def memory(self) -> int:
        return 0

    def ask_to_stop(self) -> None:
        self._link.stopping.set()

    def close(self) -> None:
        self.ask_to_stop()
        self._thread.join()


class ProcessHost:
    """A child process for one solver. It is `free` once it has ended a task in good order."""

    def __init__(self, solver: str) -> None:
        self.free = False
        self._solver, self._log = solver, False
        self._memory, self._measured = 0, time.monotonic()
        try:
            self._child = Child(partial(_performer, solver), environment={"OPENBLAS_NUM_THREADS": "1"})
        except OSError as fault:
            raise SolverError(f"the solver's process could not be started: {fault}") from None

    def begin(self, task: Task) -> None:
        self.free, self._log = False, task.log
        try:
            self._child.begin(task)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError("solver_options: expected numbers, text and booleans as values") from None

    def receive(self, seconds: float) -> Message:
        kind, content = self._child.receive(seconds)
        if self._log:
            with suppress(OSError, ValueError):
                print(self._child.news(), end="", file=sys.stderr, flush=True)
        if kind in ("raised", "ended"):
            words = one_line(self._child.tail())[-200:]
            raise SolverError(f"{self._solver} died: it {content}" + (f"; its last words: {words}" if words else ""))
        self.free = kind == "report" or isinstance(content, InputError | LicenceError)
        return kind, content

    def memory(self) -> int:
        if time.monotonic() >= self._measured + _MEMORY_SECONDS:
            self._memory, self._measured = self._child.memory() - _OWN_MEMORY, time.monotonic()
        return self._memory

    def ask_to_stop(self) -> None:
        self._child.ask_to_stop()

    def close(self) -> None:
        self._child.close()


def _performer(solver: str, line: Line) -> Callable[[Task], None]:
    """In the child: what it does with each task."""
    tempfile.tempdir = line.folder
    os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), line.folder))
    warnings.simplefilter("ignore", DeprecationWarning)  # PuLP's calls to the solvers, which a user cannot mend
    # PuLP imports every solver that it finds. That takes time, and a broken one would take ours down with it.
    for package in {backend.package for backend in BACKENDS.values()} - {BACKENDS[solver].package, "pulp"}:
        sys.modules[package] = None  # type: ignore[assignment]
    return lambda task: perform(task, Link(line.tell, line.stopping))
