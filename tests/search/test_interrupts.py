"""Ctrl-C keeps what has been found, also under `asyncio.run`, whose own handler would cancel the task."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import tardiness as td
from tardiness.search.interrupts import catching_ctrl_c


def solve(progress):
    jobs = td.generate_fisher(40, 0.4, 0.6, max_weight=10, seed=1)
    return td.solve(jobs, "cp-sat", presolve=False, polish=False, progress=progress).stopped_by == "interrupt"


def crosscheck(progress):
    return td.crosscheck(lambda jobs: td.solve(jobs, "edd"), progress=progress).interrupted


def compare(progress):
    with ThreadPoolExecutor(1) as thread:
        return not td.compare(td.Instance([1], [1]), "edd", executor=thread, progress=progress).complete


@pytest.mark.parametrize("call", [solve, crosscheck, compare])
def test_under_asyncio_run(call):
    pressed = []

    async def main():
        handler = signal.getsignal(signal.SIGINT)
        interrupted = call(lambda *_: pressed or (pressed.append(1), signal.raise_signal(signal.SIGINT)))
        await asyncio.sleep(0)
        return interrupted and signal.getsignal(signal.SIGINT) is handler

    try:
        assert asyncio.run(main())
    except KeyboardInterrupt:
        pytest.fail("the result was lost")


def test_a_handler_of_the_users_own_stays_in_charge():
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append("theirs"))
    try:
        with catching_ctrl_c(lambda: heard.append("ours")):
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard == ["theirs"]
