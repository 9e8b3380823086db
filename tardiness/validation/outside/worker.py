"""A function that lives in a child process, where it may hang, crash, print or exit without harm."""

from __future__ import annotations

import faulthandler
import logging
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, Any, NoReturn

import psutil

from tardiness.problem.errors import InputError
from tardiness.validation.outside import processes
from tardiness.validation.outside.processes import Ending

CAN_FORK = sys.platform == "linux"  # the system libraries of macOS do not survive a fork

_START_SECONDS = 120
_BOOT = (
    "import pickle, sys; sys.path[:], parent = pickle.load(sys.stdin.buffer); "
    "from tardiness.validation.outside.worker import serve_standard_streams; serve_standard_streams(parent)"
)
_log = logging.getLogger("tardiness")


class Worker:
    """Calls `make()` once in a child, and then the function that it gave, as often as asked.

    The child is replaced after a crash or a time-out. With `inherit` it is forked where that is safe, so that the
    function may hold things that cannot be pickled, such as a library loaded by ctypes.
    """

    def __init__(self, make: Callable[[], Callable[[Any], Any]], inherit: bool) -> None:
        self._make, self._fork = make, inherit and CAN_FORK
        self._child: _Child | None = None
        self._aborted = False

    def call(self, argument: Any, timeout: float = math.inf) -> Ending:
        """The function's value, or how it failed. Raises InputError if the function cannot even be made."""
        try:
            child = self.start()
            child.send(argument)
            ending = child.receive(timeout, lambda: self._aborted)
        except BaseException:
            self.close()
            raise
        if child.spent:
            self.close()
        return ending

    def start(self) -> _Child:
        if self._child is None:
            self._child = _Child(self._make, self._fork)
            ready = self._child.receive(_START_SECONDS, lambda: self._aborted)
            if ready.failure:
                raise InputError(f"the code could not be loaded: it {ready.detail}")
        return self._child

    def abort(self) -> None:
        """From another thread: make the call under way, and every later one, fail at once."""
        self._aborted = True

    def close(self) -> None:
        """End the child and all that it started. The next call starts another."""
        child, self._child = self._child, None
        if child:
            child.end()


def pickled(value: Any) -> bytes:
    """Something to run in another interpreter, lambdas and closures included."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to another process ({error}); name it as 'module:function' instead"
        ) from None


class _Child:
    def __init__(self, make: Callable[[], Callable[[Any], Any]], fork: bool) -> None:
        payload = b"" if fork else pickled(make)
        self.spent = False
        self._output = TemporaryFile(buffering=0)  # noqa: SIM115
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._status: int | None = None
        self._process = None
        if fork:
            self._pid, self._requests, replies = _fork(make, self._output)
        else:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._output}
            self._process = process = processes.start([sys.executable, "-P", "-c", _BOOT], **pipes)
            assert process.stdin and process.stdout
            self._pid, self._requests, replies = process.pid, process.stdin, process.stdout
            self.send((sys.path, os.getpid()))
            self.send(payload)
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def send(self, value: Any) -> None:
        self._output.seek(0)  # the child shares this position, and would write on after a gap of zero bytes
        self._output.truncate()
        with suppress(OSError):  # `receive` reports that the child has ended
            _write(self._requests, value)

    def receive(self, timeout: float, aborted: Callable[[], bool]) -> Ending:
        began = time.perf_counter()
        pause = 0.02
        while True:
            gone = self._poll() is not None
            try:
                kind, content = self._messages.get(timeout=pause)
            except queue.Empty:
                kind, content = "", None
            seconds = time.perf_counter() - began
            if kind == "value":
                return Ending(content, None, "", processes.tail(self._output), seconds)
            if kind == "raised":
                return Ending(None, "crash", content, processes.tail(self._output), seconds)
            if kind == "log":
                _log.warning("%s", content)
            elif kind == "closed":
                pause = 0.001
            elif gone or aborted():
                self.spent = True
                words = "was stopped" if self._status is None else processes.exit_words(self._status)
                return Ending(None, "crash", words, processes.tail(self._output), seconds)
            if overrun := processes.overran(began, timeout, self._output):
                self.spent = True
                return Ending(None, *overrun, processes.tail(self._output), seconds)

    def end(self) -> None:
        processes.end_family(self._pid, alive=self._poll() is None)
        while self._poll() is None:
            time.sleep(0.001)
        with suppress(OSError):
            self._requests.close()
        self._output.close()

    def _poll(self) -> int | None:
        if self._process:
            self._status = self._process.poll()
        elif self._status is None:
            pid, status = os.waitpid(self._pid, os.WNOHANG)
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(replies))
        self._messages.put(("closed", None))


def _fork(make: Callable[[], Callable[[Any], Any]], output: IO[bytes]) -> tuple[int, IO[bytes], IO[bytes]]:
    parent = os.getpid()
    with processes.starting, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
        (child_reads, parent_writes), (parent_reads, child_writes) = os.pipe(), os.pipe()
        pid = os.fork()
        if not pid:
            try:
                os.setsid()
                os.dup2(output.fileno(), 2)
                for number in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, signal.SIG_DFL)
                _serve(make, os.fdopen(child_reads, "rb"), os.fdopen(child_writes, "wb"), parent)
            finally:
                os._exit(1)
        os.close(child_reads)
        os.close(child_writes)
    return pid, os.fdopen(parent_writes, "wb"), os.fdopen(parent_reads, "rb")


def serve_standard_streams(parent: int) -> NoReturn:
    """The life of a child that was started as a new interpreter."""
    payload = pickle.load(sys.stdin.buffer)
    _serve(lambda: pickle.loads(payload)(), os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), parent)


def _serve(make: Callable[[], Callable[[Any], Any]], requests: IO[bytes], replies: IO[bytes], parent: int) -> NoReturn:
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdin = open(os.devnull)  # noqa: SIM115
    sys.stdout = sys.stderr = printed = open(2, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
    faulthandler.enable(printed, all_threads=False)
    _log.handlers, _log.propagate = [_Forward(replies)], False
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()

    def attempt(action: Callable[..., Any], *arguments: Any) -> tuple[str, Any]:
        try:
            return "value", action(*arguments)
        except BaseException as error:
            traceback.print_exception(type(error), error, _outside_frames(error), file=printed)
            if isinstance(error, SystemExit):
                return "raised", f"called sys.exit({error.code!r})"
            return "raised", f"raised {type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")
        finally:
            with suppress(ValueError):
                printed.flush()

    kind, function = attempt(make)
    with suppress(EOFError, OSError):
        _write(replies, (kind, function if kind == "raised" else None))
        while True:
            _write(replies, attempt(function, pickle.load(requests)))
    os._exit(0)


class _Forward(logging.Handler):
    """Hands the package's announcements, such as that of compiling, to the parent."""

    def __init__(self, replies: IO[bytes]) -> None:
        super().__init__(logging.WARNING)
        self._replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        _write(self._replies, ("log", record.getMessage()))


def _outside_frames(error: BaseException) -> Any:
    """The traceback without this package's own calls at its top."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return frames


def _write(stream: IO[bytes], value: Any) -> None:
    stream.write(pickle.dumps(value))
    stream.flush()


def _end_with(parent: int) -> None:
    """Do not outlive the parent, even if it is killed outright."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    processes.end_family(os.getpid(), alive=True)
