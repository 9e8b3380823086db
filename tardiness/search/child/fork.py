"""A child that inherits its function, which may then hold what cannot be pickled, such as a library from ctypes."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO

POSSIBLE = sys.platform == "linux"  # the system libraries of macOS do not survive a fork

_LONGEST_IMPORT_SECONDS = 10


class Fork:
    """Runs `life` with new standard streams, and has the members of `subprocess.Popen` that a parent uses."""

    def __init__(self, life: Callable[[], object], errors: IO[bytes]) -> None:
        with _between_compiles_and_imports():
            (child_reads, parent_writes), (parent_reads, child_writes) = os.pipe(), os.pipe()
            self.pid = os.fork()
        if not self.pid:
            try:
                os.setsid()
                fcntl = import_module("fcntl")  # out of the way first, since a daemon may have closed 0, 1 and 2
                sources = [fcntl.fcntl(each, fcntl.F_DUPFD_CLOEXEC, 3) for each in (child_reads, child_writes, errors)]
                for target, source in enumerate(sources):
                    os.dup2(source, target)
                for number in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, signal.SIG_DFL)
                life()
            finally:
                os._exit(1)
        os.close(child_reads)
        os.close(child_writes)
        self.stdin, self.stdout = os.fdopen(parent_writes, "wb"), os.fdopen(parent_reads, "rb")
        self.returncode: int | None = None

    def poll(self) -> int | None:
        if self.returncode is None:
            try:
                pid, status = os.waitpid(self.pid, os.WNOHANG)
            except ChildProcessError:  # SIGCHLD is ignored, so the status is lost
                pid, status = self.pid, 0
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode


@contextmanager
def _between_compiles_and_imports() -> Iterator[None]:
    """A lock that another thread holds at the fork stays locked in the child, whose function would then hang."""
    imports = sys.modules["_frozen_importlib"]
    latest = time.monotonic() + _LONGEST_IMPORT_SECONDS
    while True:
        with ExitStack() as held:
            if compiler := "numba" in sys.modules:
                held.enter_context(import_module("numba.core.compiler_lock").global_compiler_lock)
                held.enter_context(import_module("llvmlite.binding.ffi").lib._lock)
            held.enter_context(imports._ImportLockContext())  # no import can begin
            owners = {getattr(lock(), "owner", None) for lock in list(imports._module_locks.values())}
            quiet = owners <= {None, threading.get_ident()} and compiler == ("numba" in sys.modules)
            if quiet or time.monotonic() > latest:
                yield
                return
        time.sleep(0.01)
