"""Starts a child, talks to it, limits it, and ends it with all that it started."""

from __future__ import annotations

import logging
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import cloudpickle
import psutil

from tardiness.problem.errors import InputError
from tardiness.search.child import fork, inside
from tardiness.search.child.inside import MOST_OUTPUT, Make, Message

Failure = Literal["crash", "time-out", "unreadable"]

_KEPT_OUTPUT = 4_000
_START_SECONDS = 120
_BOOT = (
    "import sys; parent, folder, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from tardiness.search.child.inside import serve; serve(int(parent), folder)"
)
_starting: dict[int, threading.Lock] = {}
"""By process. Held while a child starts, so that another thread's fork does not inherit its pipes."""


class Child:
    """One process. Threads serve its pipes, so no call blocks. With `inherit` it is forked, where that is safe."""

    def __init__(self, make: Make, inherit: bool = False, environment: Mapping[str, str] | None = None) -> None:
        self._orders: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        forked, parent = inherit and fork.POSSIBLE, os.getpid()
        if not forked:
            self._orders.put(pickle.dumps(pickled(make)))
        with ExitStack() as files, _starting.setdefault(parent, threading.Lock()):
            self._folder = folder = tempfile.mkdtemp(prefix="tardiness-")
            files.callback(shutil.rmtree, folder, ignore_errors=True)
            self._sink, self._output = (
                files.enter_context(Path(folder, inside.OUTPUT).open(mode, buffering=0)) for mode in ("wb", "rb")
            )
            self._process: Any
            if forked:
                self._process = fork.Fork(lambda: inside.serve(parent, folder, make), self._sink)
            else:
                words = [sys.executable, "-u", "-c", _BOOT, str(parent), folder, *map(str, sys.path)]
                streams: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._sink}
                variables = {**os.environ, **(environment or {})}
                self._process = subprocess.Popen(words, env=variables, **streams, **inside.OWN_GROUP)
            self._files = files.pop_all()
        served = (self._write, self._process.stdin), (self._read, self._process.stdout)
        self._threads = [threading.Thread(target=serve, args=(pipe,), daemon=True) for serve, pipe in served]
        for thread in self._threads:
            thread.start()

    def begin(self, argument: Any) -> None:
        """Have the function called. The output of earlier calls is dropped."""
        order = pickle.dumps(pickle.dumps(argument))  # twice, so that what fails to load does not break the stream
        self._output.seek(self._sink.seek(0))  # the child shares the sink's position
        self._sink.truncate()
        self._orders.put(order)

    def ask_to_stop(self) -> None:
        self._orders.put(pickle.dumps(None))

    def receive(self, seconds: float) -> Message:
        """The next message, or `silence`. A `value` or `raised` ends the making and each call; `ended` the child."""
        gone = self._process.poll() is not None
        try:
            kind, content = self._messages.get(timeout=seconds)
        except queue.Empty:
            kind, content = "ended" if gone else "silence", None
        if kind == "log":
            logging.getLogger("tardiness").warning("%s", content)
        return kind, exit_words(self._wait(2)) if kind == "ended" else content

    def memory(self) -> int:
        """The bytes that it and its descendants hold."""
        with suppress(psutil.Error):
            return sum(member.memory_info().rss for member in inside.family(self._process.pid))
        return 0

    def floods(self) -> bool:
        files = (Path(self._folder, name) for name in (inside.OUTPUT, inside.PROGRAM_OUTPUT))
        return any(file.exists() and file.stat().st_size > MOST_OUTPUT for file in files)

    def news(self) -> str:
        """What it has printed since the last look."""
        return self._output.read().decode("utf-8", "replace")

    def tail(self) -> str:
        """The last few thousand characters that this call has printed."""
        skipped = self._output.seek(max(self._output.seek(0, os.SEEK_END) - _KEPT_OUTPUT, 0))
        return ("..." if skipped else "") + self._output.read(_KEPT_OUTPUT).decode("utf-8", "replace").rstrip()

    def close(self) -> None:
        if self._process.poll() is None:
            inside.kill(inside.family(self._process.pid))
        inside.kill_group(self._process.pid)
        self._wait(math.inf)
        self._orders.put(None)
        for thread in self._threads:
            thread.join(0.2)
        self._files.close()

    def _wait(self, seconds: float) -> int | None:
        latest = time.monotonic() + seconds
        while self._process.poll() is None and time.monotonic() < latest:
            time.sleep(0.001)
        lost = hasattr(signal, "SIGCHLD") and signal.getsignal(signal.SIGCHLD) != signal.SIG_DFL
        return self._process.returncode or (None if lost else self._process.returncode)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            for order in iter(self._orders.get, None):
                pipe.write(order)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(Exception), pipe:  # a child that dies can leave any part of a message
            next(line for line in pipe if line.endswith(inside.GREETING))
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(("ended", None))


class Ending(NamedTuple):
    """How one call ended: with a value, or with a failure and its description."""

    value: Any = None
    failure: Failure | None = None
    detail: str = ""
    error_output: str = ""
    seconds: float = 0.0


class Worker:
    """Calls a function in a child and waits for it. The child is replaced after a crash or a time-out."""

    def __init__(self, make: Make, inherit: bool = False) -> None:
        self._make, self._inherit = make, inherit
        self._child: Child | None = None
        self.aborted = False
        """Another thread may set this, to make the call under way and every later one fail at once."""

    def call(self, argument: Any, timeout: float = math.inf) -> Ending:
        """The function's value, or how it failed. Raises InputError if the function cannot even be made."""
        try:
            child = self.start()
            child.begin(argument)
            return self._ending(child, timeout)
        except BaseException:
            self.close()
            raise

    def start(self) -> Child:
        if self._child is not None:
            return self._child
        self._child = child = Child(self._make, self._inherit)
        if (ready := self._ending(child, _START_SECONDS)).failure:
            raise InputError(f"the code could not be loaded: it {ready.detail}")
        return child

    def close(self) -> None:
        """End the child. The next call starts another."""
        child, self._child = self._child, None
        if child:
            child.close()

    def _ending(self, child: Child, timeout: float) -> Ending:
        began = time.perf_counter()
        failure: tuple[Failure, str] | None = None
        while not failure:
            kind, content = child.receive(0.02)
            seconds = time.perf_counter() - began
            if kind == "value":
                return Ending(content, None, "", child.tail(), seconds)
            if kind == "raised":
                return Ending(None, "crash", content, child.tail(), seconds)
            if kind == "ended" or self.aborted:
                failure = "crash", content if kind == "ended" else "was stopped"
            elif seconds > timeout:
                failure = "time-out", f"gave no answer within {timeout:.3g} s"
            elif child.floods():
                failure = "unreadable", f"printed more than {MOST_OUTPUT >> 20} MB"
        ending = Ending(None, *failure, child.tail(), seconds)
        self.close()
        return ending


def pickled(value: Any) -> bytes:
    """Something to run in another interpreter, lambdas and closures included."""
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to another process ({error}); name it as 'module:function' instead"
        ) from None


def exit_words(status: int | None) -> str:
    """An exit status as the end of a sentence."""
    if status is None or status >= 0:
        return "ended" if status is None else f"ended with exit status {status}"
    return f"was killed by {next((each.name for each in signal.Signals if each == -status), f'signal {-status}')}"
