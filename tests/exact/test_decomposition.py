import csv
import math
import random
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numba
import numpy as np
import pytest

import tardiness as td
from tardiness.exact.decomposition import engine, table, tree
from tardiness.exact.decomposition.prices import find_prices
from tardiness.exact.decomposition.records import FRAME, INFINITE, encode
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search, Settings
from tests.oracle import optimum, random_instance


def run(instance, search_type=Search, **settings):
    """The engine alone: no warm start, and nothing that mends its answer afterwards."""
    problem = scaled(instance)
    search = search_type(problem, Settings(**settings))
    engine.solve(problem, search)
    return search


def proved(search):
    assert search.cost == search.bound
    return search.cost * search.problem.cost_unit


def bare_tree(jobs, steps):
    """With no schedule to hide a rule that cuts too much, and with prices even where the engine would need none."""
    made, n = tree.Tree(jobs.p, jobs.d, jobs.search), len(jobs.p)
    if steps:
        made.set_prices(find_prices(jobs.p, jobs.d, np.arange(n), 2 * n, steps, jobs.search.stopped))
    return made


def cost_of(made, cutoff, work=math.inf):
    made.begin(cutoff)
    return made.run(made.total("work") + work)


def assert_orders(made, jobs, target):
    order = made.order(target)
    assert sorted(order) == list(range(len(jobs.p)))
    assert np.maximum(np.cumsum(jobs.p[order]) - jobs.d[order], 0).sum() == target


def assert_finds(instance, expected, steps, threads=1):
    """The engine proves the optimum. So does a tree with no cutoff, and one that reuses its table as cutoffs rise."""
    search = run(instance, threads=threads)
    assert proved(search) == expected, instance
    jobs = engine.Engine(search.problem, search)
    target = search.cost - jobs.fixed
    for cutoffs in ([INFINITE], [target - 1, target, target + 1]) if len(jobs.p) else ():
        made = bare_tree(jobs, steps)
        with made.threads(threads):
            for cutoff in cutoffs:
                assert min(cutoff, target) <= cost_of(made, cutoff) <= target, instance
            assert_orders(made, jobs, target)


@numba.njit
def lawler(p, d, best, joined, least):
    """Lawler's recursion with no rule or bound. Jobs come by due date, ties to the shorter, and join by length.

    `best[i, j, t]` is the optimum of the jobs i..j−1 that have joined, from time t. Plain loops compile quickly.
    """
    n, total = len(p), len(least) - 1
    for _ in range(n):
        k = -1
        for j in range(n):
            if p[j] > joined[j + 1] - joined[j] and (k < 0 or p[j] < p[k]):
                k = j
        for j in range(k + 1, n + 1):
            joined[j] += p[k]
        for i in range(k + 1):
            for j in range(n, k, -1):
                starts = total - (joined[j] - joined[i]) + 1
                for t in range(starts):
                    least[t] = 2**30
                for cut in range(k + 1, j + 1):
                    length = joined[cut] - joined[i]
                    before, after, late = best[i, cut], best[cut, j, length:], length - d[k]
                    for t in range(starts):
                        least[t] = min(least[t], before[t] + max(t + late, 0) + after[t])
                for t in range(starts):
                    best[i, j, t] = least[t]
    return best[0, n, 0]


def medium_instance(seed):
    rng = random.Random(seed)
    n, longest = 15 + int(66 * rng.random() ** 3), rng.choice([2, 3, 5, 10, 20])
    p = [rng.randint(1, longest if n < 50 else min(longest, 5)) for _ in range(n)]
    first, width = (int(sum(p) * rng.choice(shares)) for shares in ([-0.1, 0.1, 0.3, 0.3, 0.5], [0.05, 0.2, 0.4, 0.8]))
    grain, slope = rng.choice([1, 1, 3, 10]), rng.choice([0, 0, -2, 2])
    return p, [(first + rng.randint(0, width)) // grain * grain + slope * length for length in p]


def test_small_tied_instances_match_the_oracle(scale):
    for seed in range(500 * scale):
        instance = random_instance(seed)
        assert_finds(instance, optimum(instance), steps=(0, 3, 100)[seed % 3])


def plain_optimum(p, d):
    order, n, times = np.lexsort((p, d)), len(p), sum(p) + 1
    tables = np.zeros((n + 1, n + 1, times), np.int32), np.zeros(n + 1, np.int64), np.zeros(times, np.int32)
    return int(lawler(np.array(p)[order], np.array(d)[order], *tables))


def test_medium_tied_instances_match_the_plain_recursion(scale):
    for seed in range(40 * scale):
        p, d = medium_instance(seed)
        assert_finds(td.Instance(p, d), plain_optimum(p, d), steps=(0, 20, 300)[seed % 3])


def test_an_outline_is_right_at_every_start_of_its_range(scale):
    """One tree answers for many starts, so its ranges grow wide. A later start is the same as earlier due dates."""
    for seed in range(30 * scale):
        rng, problem = random.Random(seed), scaled(td.Instance(*medium_instance(seed)))
        jobs = engine.Engine(problem, Search(problem))
        made = bare_tree(jobs, rng.choice([0, 50]))
        n = rng.randint(2, min(len(jobs.p), 25))
        code, room = encode.py_func(0, n - 1, int(made.jobs["rank"][:n].max())), int(jobs.p[n:].sum())
        for start in rng.choices(range(room + 1), k=12):
            made.begin(INFINITE, code, start)
            assert made.run() == plain_optimum(jobs.p[:n], jobs.d[:n] - start), (seed, start)


@pytest.fixture
def hurried(monkeypatch):
    """Even a small instance then meets further threads, pauses, restarts and every round."""
    monkeypatch.setattr(tree, "_SLICE", 200)
    monkeypatch.setattr(engine, "_FREE_WORK", 1)
    monkeypatch.setattr(engine, "_LEAST_SPELL", 1)
    monkeypatch.setattr(engine, "_ROUNDS", ((1, 2, 100), (2, 5, 500), (1, 20, math.inf)))


@pytest.mark.usefixtures("hurried")
def test_threads_match_the_oracle(scale):
    for seed in range(150 * scale):
        instance = random_instance(seed)
        assert_finds(instance, optimum(instance), steps=(0, 3, 100)[seed % 3], threads=2)
    for seed in range(20 * scale):
        p, d = medium_instance(seed)
        assert_finds(td.Instance(p, d), plain_optimum(p, d), steps=(0, 20)[seed % 2], threads=2 + seed % 3)


def test_a_second_thread_can_finish_alone_while_the_first_does_other_things():
    search = run(td.generate_fisher(150, 0.2, 0.6))
    jobs = engine.Engine(search.problem, search)
    made = bare_tree(jobs, 0)
    with made.threads(2):
        made.begin(INFINITE)
        while made.tend():
            time.sleep(0.001)
        assert made.answer == search.cost - jobs.fixed
    assert made.searchers[0].state["nodes"] == 0 < made.total("nodes")


@numba.njit(nogil=True)
def write_and_read(entries, parts, first):
    """Counts the entries that it finds, and those whose fields do not belong together."""
    part, found, torn = parts[0], 0, 0
    for i in range(first, first + 300_000):
        part.code, part.start, part.jobs = 1 + i % 23, i % 3, 5
        table.keep(entries, part, 100 * part.code + part.start, part.code)
        code, start = 1 + i * 5 % 23, i // 7 % 3
        value, place = table.recall(entries, code, start)
        found += place >= 0
        torn += (value, place) != (0, table.BOUND) and (value, place) != (100 * code + start, code)
    return found, torn


def test_threads_that_fight_over_a_slot_never_read_half_an_entry(scale):
    entries = np.zeros(17, table.ENTRY)
    with ThreadPoolExecutor(3) as pool:
        counts = pool.map(lambda first: write_and_read(entries, np.zeros(1, FRAME), first), range(6 * scale))
        found, torn = np.sum(list(counts), axis=0)
    assert torn == 0 < found


def test_threads_that_grow_the_table_together_keep_its_entries(monkeypatch):
    """Only where two of them meet at a slot may an entry be lost, and none may be changed."""
    monkeypatch.setattr("tardiness.search.lanes._WORK_A_LANE", 1)
    monkeypatch.setattr(tree, "_REHASH_SLICE", 100)
    search = run(td.generate_fisher(150, 0.2, 0.6), threads=3)
    jobs = engine.Engine(search.problem, search)
    made = bare_tree(jobs, 0)
    assert cost_of(made, INFINITE) == search.cost - jobs.fixed
    old = made.table
    made._grow_table()
    before, after = (set(each[each["tag"] > 0].tolist()) for each in (old, made.table))
    assert len(made.table) > len(old)
    assert after <= before
    assert made.total("entries") == len(after) > 0.99 * len(before)


def test_an_unfinished_search_gives_up_the_schedule_that_it_has_found():
    problem, found = scaled(td.generate_fisher(150, 0.2, 0.6)), 0
    jobs = engine.Engine(problem, Search(problem))
    cutoff = int(np.maximum(np.cumsum(jobs.p) - jobs.d, 0).sum())
    for work in range(20_000, 400_000, 20_000):
        made = bare_tree(jobs, 3)
        cost_of(made, cutoff, work)
        gain, trail = made.searchers[0].trail()
        if gain:
            order, found = made.order(trail=trail), found + 1
            assert np.maximum(np.cumsum(jobs.p[order]) - jobs.d[order], 0).sum() <= cutoff - gain
    assert found > 10


def test_costs_near_the_limit_of_int64_are_exact(scale):
    """Floats cannot tell these orders apart, so a bound must allow for its own rounding."""
    for seed in range(150 * scale):
        small, rng = random_instance(seed, max_jobs=8), random.Random(seed)
        unit = 2**58 // (len(small) * (sum(small.processing) + max(map(abs, small.due)) + 1))
        p, d = ([unit * value + rng.randint(0, 3) for value in column] for column in (small.processing, small.due))
        instance = td.Instance(p, d)
        assert not scaled(instance).rounded
        assert_finds(instance, optimum(instance), steps=200)


def test_rounding_takes_a_small_share_of_the_tolerance(scale):
    """Against prices and areas in fractions, with the least of every knot instead of a hull."""
    for seed in range(20 * scale):
        rng = random.Random(seed)
        n = rng.randint(2, 12)
        p = [rng.randint(1, 2 ** rng.choice([1, 30, 52, 52])) for _ in range(n)]
        d = [rng.randint(-sum(p) // 8, sum(p)) for _ in p]
        problem = scaled(td.Instance(p, d))
        jobs, cells = engine.Engine(problem, Search(problem)), n * rng.choice([1, 8])
        prices = find_prices(jobs.p, jobs.d, np.arange(n), cells, rng.choice([3, 300]), jobs.search.stopped)
        rate, cell = [Fraction(u) for u in prices.rate], Fraction(int(jobs.p.sum()), cells)
        error = max(
            abs(cell * (sum(rate[:i]) + sum(rate[1 : i + 1])) / 2 - Fraction(area))
            for i, area in enumerate(prices.area)
        )
        for length, due, price in zip(jobs.p.tolist(), jobs.d.tolist(), prices.jobs, strict=True):
            i = min(due // cell, cells - 1)
            on_time = length * (rate[i] + (due / cell - i) * (rate[i + 1] - rate[i]))
            late = (length * (rate[k] + Fraction(1, 2)) + k * cell - due for k in range(i + 1, cells + 1))
            error += max(Fraction(price) - min(on_time, *late), 0)
        assert error <= prices.tolerance / 16, (p, d)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_tiny_table_survives_pauses_new_prices_and_any_cutoff(scale, threads):
    for seed in range(25 * scale):
        rng, search = random.Random(seed), run(td.Instance(*medium_instance(seed)))
        jobs = engine.Engine(search.problem, search)
        made, target, line = bare_tree(jobs, 0), search.cost - jobs.fixed, np.arange(len(jobs.p))
        made.table, made.room, prices = np.zeros(17, table.ENTRY), INFINITE, line
        with made.threads(threads):
            for _ in range(6):
                cutoff = rng.choice([target // 2, target - 1, target, target + 1, INFINITE])
                cost = cost_of(made, cutoff, rng.choice([100, 1_000, 100_000]))
                assert cost is None or min(cutoff, target) <= cost <= target, seed
                prices = find_prices(jobs.p, jobs.d, prices, len(line), rng.choice([1, 10, 100]), search.stopped)
                made.set_prices(prices)
            assert_orders(made, jobs, target)


@pytest.mark.parametrize("longest", [100, 100_000, 10**13])
def test_prices_change_the_work_but_not_the_answer(longest):
    instance = td.generate_fisher(150, 0.2, 0.6, max_processing=longest)
    search = run(instance)
    jobs = engine.Engine(search.problem, search)
    plain, priced = bare_tree(jobs, 0), bare_tree(jobs, 600)
    cost = cost_of(plain, INFINITE)
    assert cost_of(priced, INFINITE) == cost == proved(search) - jobs.fixed
    assert priced.total("nodes") < plain.total("nodes") / 2


def test_a_search_may_pause_after_every_part(monkeypatch):
    instance = td.generate_fisher(60, 0.2, 0.6)
    expected = proved(run(instance))
    monkeypatch.setattr(tree, "_SLICE", 1)
    assert proved(run(instance)) == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_full_table_replaces_entries_and_still_proves(seed):
    instance = td.generate_fisher(150, 0.2, 0.6, seed=seed)
    free, limit = run(instance), 200_000
    tracemalloc.start()
    try:
        tight = run(instance, memory_limit=limit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert proved(tight) == proved(free)
    assert tight.statistics["states"] < free.statistics["states"]
    assert "memory limit" in tight.notes[0]
    assert peak < limit


def test_threads_share_the_memory_limit():
    instance, limit = td.generate_fisher(400, 0.2, 0.6, max_processing=10_000), 4_500_000
    free = run(instance)
    tracemalloc.start()
    try:
        tight = run(instance, memory_limit=limit, threads=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert proved(tight) == proved(free)
    assert limit / 2 < peak < limit


def test_without_memory_for_a_search_there_is_still_a_schedule_and_a_bound():
    instance = td.generate_fisher(300, 0.2, 0.6)
    search, best = run(instance, memory_limit=1_000), proved(run(instance))
    assert search.stopped_by == "memory"
    assert 0.99 * best < search.bound <= best <= search.cost < 1.1 * best


def interrupted_at(look):
    class Interrupted(Search):
        looks = 0

        def stopped(self):
            assert threading.current_thread() is threading.main_thread()
            self.looks += 1
            if self.looks >= look:
                self.stopped_by = "interrupt"
            return super().stopped()

    return Interrupted


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_at_any_moment_leaves_a_good_schedule_and_bound(threads):
    instance, running = td.generate_fisher(300, 0.4, 0.6), threading.active_count()
    best, cut_short = proved(run(instance)), 0
    for look in range(1, 25):
        search = run(instance, interrupted_at(look), threads=threads)
        assert threading.active_count() == running
        assert 0.98 * best < search.bound <= best <= search.cost < 1.01 * best, look
        cut_short += not search.closed
    assert cut_short >= 5


def test_ten_thousand_jobs_get_a_small_gap():
    search = run(td.generate_fisher(10_000, 0.2, 0.6), interrupted_at(100))
    assert 0.999 * search.cost < search.bound <= search.cost


@pytest.mark.parametrize("due", [-5, 0, 7_000, 10**6])
def test_ten_thousand_jobs_with_one_due_date_go_shortest_first(due):
    p = [1 + j * 7 % 5 for j in range(10_000)]
    assert proved(run(td.Instance(p, [due] * len(p)))) == np.maximum(np.cumsum(sorted(p)) - due, 0).sum()


def test_auto_takes_it_and_weights_are_refused():
    result = td.solve(td.generate_fisher(100, 0.2, 0.6))
    assert (result.method, result.status) == ("decomposition", "optimal")
    with pytest.raises(td.UnsupportedError, match="weights"):
        td.solve(td.Instance([1, 2], [0, 0], [1, 2]), "decomposition")


def test_published_optima(shared):
    folder = shared / "data" / "shang"
    with (folder / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows[::5]:
        assert proved(run(td.read(folder / row["file"], columns="p,d"))) == int(row["optimum"]), row["file"]
