"""Runs pieces of kernel work side by side, within a search's limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import chain
from threading import Event

from tardiness.search.state import Search

Lane = Iterator[None]
"""Does a short stretch of work between two yields, and does not touch the search."""

_POLL_SECONDS = 0.02
_WORK_A_LANE = 100_000


def lanes_for(search: Search, work: int, most: int = 8) -> int:
    """How many lanes are worth their threads, for about so many nodes or arcs."""
    return max(min(search.settings.threads, work // _WORK_A_LANE, most), 1)


def run_lanes(search: Search, lanes: Sequence[Lane]) -> bool:
    """Run the first on this thread, and each other on one of its own. Returns False if the search stopped them."""
    if len(lanes) == 1:
        return not any(search.stopped() for _ in lanes[0])
    over = Event()
    with in_threads([partial(any, (over.is_set() for _ in lane)) for lane in lanes[1:]], over.set) as waiting:
        return not any(search.stopped() for _ in chain(lanes[0], waiting))


@contextmanager
def in_threads(tasks: Sequence[Callable[[], object]], halt: Callable[[], None]) -> Iterator[Lane]:
    """Start each task on a thread of its own, and give a lane that waits for them all.

    On leaving, `halt` must make them end soon. A fault in one of them is then raised here.
    """

    def waiting() -> Lane:
        while wait(running, _POLL_SECONDS).not_done:
            yield

    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            running = [pool.submit(task) for task in tasks]
            yield waiting()
        finally:
            halt()
    for each in running:
        each.result()
