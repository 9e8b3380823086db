"""Where the runs of a campaign take place: in worker processes of this machine, or on the user's executor."""

from __future__ import annotations

import math
import queue
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from tardiness.problem.errors import InputError, TardinessError, UnsupportedError
from tardiness.search.child.inside import Line
from tardiness.search.child.parent import Worker, pickled
from tardiness.validation.campaigns.contenders import Contender, Foreign
from tardiness.validation.campaigns.runs import Run, Runner, Task, run_alone

_QUEUED = 2_000
_COMPILE_SECONDS = 600


class Pool(NamedTuple):
    submit: Callable[[Task], Future[Run | None]]
    window: int
    """The most tasks to have under way."""


def results(pool: Pool, tasks: Iterable[Task], contenders: list[Contender]) -> Generator[Run | None, None, None]:
    """Each run as it ends, and None now and then while waiting. Raises KeyboardInterrupt if a run was cut short."""
    waiting = iter(tasks)
    running: dict[Future[Run | None], Task] = {}
    try:
        while True:
            for task in islice(waiting, pool.window - len(running)):
                try:
                    running[pool.submit(task)] = task
                except Exception as error:
                    raise _broken(error) from error
            if not running:
                return
            ended, _ = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
            if not ended:
                yield None
            # Good results first, so that they are kept even if another of this batch ends the campaign.
            for future in sorted(ended, key=lambda f: f.cancelled() or bool(f.exception()) or f.result() is None):
                name, _, number = running.pop(future)
                yield _outcome(future, name, contenders[number].label)
    finally:
        for future in running:
            future.cancel()


def _outcome(future: Future[Run | None], name: str, label: str) -> Run:
    try:
        run = future.result()
    except Exception as error:
        if type(error).__name__ == "KilledWorker":  # Dask has tried it on several workers, and each died
            return Run(instance=name, method=label, status="error", note="every worker that ran it died")
        raise _broken(error) from error
    if run is None:
        raise KeyboardInterrupt
    return run


def _broken(error: Exception) -> TardinessError:
    """A run catches its own failures, so what reaches us is the executor's, and is no result of the run."""
    return TardinessError(
        f"the executor failed ({type(error).__name__}: {error}); a campaign with a file can be resumed"
    )


@contextmanager
def local_pool(contenders: list[Contender], workers: int) -> Iterator[Pool]:
    """Worker processes, each served by a thread. One that dies costs only the run that it was on."""
    inherit = any(map(_holds_functions, contenders))
    lanes = [Worker(partial(_runner, contenders), inherit) for _ in range(workers)]
    free: queue.LifoQueue[Worker] = queue.LifoQueue()
    for lane in lanes:
        free.put(lane)

    def run(task: Task) -> Run | None:
        contender = contenders[task[2]]
        limit = math.inf if contender.time_limit is None else 2 * contender.time_limit + _COMPILE_SECONDS
        lane = free.get()
        try:
            ending = lane.call(task, limit)
        finally:
            free.put(lane)
        if not ending.failure:
            return ending.value
        note = f"its process {ending.detail}\n{ending.error_output}".rstrip()
        return Run(instance=task[0], method=contender.label, status="error", seconds=ending.seconds, note=note)

    threads = ThreadPoolExecutor(workers, "tardiness-lane")
    try:
        yield Pool(lambda task: threads.submit(run, task), 2 * workers)
    finally:
        for lane in lanes:
            lane.aborted = True
        threads.shutdown(cancel_futures=True)
        for lane in lanes:
            lane.close()


@contextmanager
def outside_pool(contenders: list[Contender], executor: Any) -> Iterator[Pool]:
    """The user's executor, a Dask client, or the address of a Dask scheduler. What the user opened stays open."""
    if isinstance(executor, str):
        with _dask_client(executor) as client, outside_pool(contenders, client) as pool:
            yield pool
        return
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise InputError(f"executor: expected a concurrent.futures executor or a Dask client, found {executor!r}")
    sent = [pickled(contender) for contender in contenders]
    yield Pool(lambda task: executor.submit(run_alone, sent[task[2]], task[0], task[1]), _QUEUED)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError("a scheduler needs Dask; run: pip install 'dask[distributed]'") from None
    if not address.strip():
        raise InputError("expected the address of a Dask scheduler, such as tcp://127.0.0.1:8786")
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _holds_functions(contender: Contender) -> bool:
    return callable(contender.code) if isinstance(contender, Foreign) else bool(contender.options["constraints"])


def _runner(contenders: list[Contender], line: Line) -> Runner:
    tempfile.tempdir = line.folder  # so that a worker that is killed leaves no files
    return Runner(contenders)
