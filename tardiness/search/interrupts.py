"""Who hears Ctrl-C during a long call."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def catching_ctrl_c(stop: Callable[[], object] | None = None) -> Iterator[None]:
    """Let the first Ctrl-C call `stop`, or else raise KeyboardInterrupt. A handler of the user's own stays in charge.

    That of `asyncio.run` is set aside: it would let the call run on, and then cancel the task that holds its result.
    """
    before = signal.getsignal(signal.SIGINT)
    of_asyncio = getattr(getattr(before, "func", None), "__module__", None) == "asyncio.runners"
    usual = before is signal.default_int_handler or of_asyncio
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return

    def first(*_: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if stop:
            stop()

    signal.signal(signal.SIGINT, first if stop else signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
