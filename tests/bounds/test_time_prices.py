"""Prices on machine time: the bound and the windows hold for any prices, and tuned ones come close."""

import numpy as np
import pytest

import tardiness as td
from tardiness.bounds.time_prices.pricing import priced
from tardiness.bounds.time_prices.tariff import Sale, Tariff
from tardiness.heuristics.priced import priced_orders
from tardiness.search.scaling import scale as scaled
from tardiness.search.state import Search
from tests.bounds.cases import CASES


def solved(case, seed):
    instance, rules, horizon, best = case(seed)
    return scaled(instance, rules, horizon), best


@pytest.mark.parametrize("case", CASES)
def test_tuned_prices_never_pass_the_optimum(case, scale):
    met = 0
    for seed in range(15 * scale):
        problem, best = solved(case, seed)
        priced(search := Search(problem), 60)
        if best is not None:
            assert search.bound * problem.cost_unit <= best, seed
            met += 0 < best <= 2 * search.bound * problem.cost_unit
    assert met


@pytest.mark.parametrize("case", CASES)
def test_least_payments_and_windows_against_every_end(case, scale):
    """Under rough prices, each job's payment is added up at every end."""
    for seed in range(20 * scale):
        problem, rng = solved(case, seed)[0], np.random.default_rng(seed)
        if not problem.horizon or problem.horizon > 2_000:
            continue
        rate = rng.choice([0, 0.3, 2, 9], rng.integers(2, 12))
        tariff, slack = Tariff(sale := Sale(problem), rate), int(rng.integers(1, 9))
        first, last = tariff.windows(tariff.bound + slack + 1)
        parts = 20 * (len(rate) - 1)
        middles = (np.arange(problem.horizon * parts) + 0.5) / parts
        knots = np.linspace(sale.origin, problem.horizon, len(rate))
        area = np.append(0, np.cumsum(np.interp(middles, knots, rate, left=0))) / parts
        for j in range(problem.n):
            ends = np.arange(problem.r[j] + problem.p[j], problem.deadline[j] + 1)
            bill = area[ends * parts] - area[(ends - problem.p[j]) * parts]
            paid = problem.cost(j, ends) + bill * (problem.r[j] >= sale.origin)
            assert (paid >= tariff.prices[j] - 1e-6).all(), seed
            kept = ends[paid <= tariff.prices[j] + slack - 1e-6]
            assert ((first[j] <= kept) & (kept <= last[j])).all(), seed


def test_time_in_a_break_is_not_for_sale():
    """Forty jobs fill two shifts, so that half of them wait for the long break."""
    instance = td.Instance([5] * 40, [0] * 40, breaks=[(100, 300)])
    priced(search := Search(problem := scaled(instance)), 60)
    least = 5 * sum(range(41)) + 20 * 200
    assert 0.75 * least < search.bound * problem.cost_unit <= least


@pytest.mark.parametrize(
    "instance",
    [td.generate_fisher(1_000, 0.4, 0.6, max_weight=10), td.generate_chu(6_000, 0.5, 0.25, max_weight=10)],
    ids=["weights", "release dates"],
)
def test_prices_alone_come_within_two_percent_on_many_jobs(instance, monkeypatch):
    monkeypatch.setattr("tardiness.bounds.time_prices.pricing._MOST_KNOTS", 100)
    search = Search(scaled(instance))
    for order in priced_orders(search, 60):
        search.offer(order)
    assert search.bound < search.cost < 1.02 * search.bound
    assert not list(priced_orders(search, 60)), "the prices have not moved, so the orders would be the same"


def test_the_pure_unweighted_problem_is_spared_them(monkeypatch):
    """They would take ten times as long as its whole proof."""
    monkeypatch.setattr("tardiness.bounds.time_prices.pricing.Market", None)
    assert td.solve(td.generate_fisher(300, 0.2, 0.6)).status == "optimal"


def test_a_priced_order_waits_rather_than_begin_with_a_long_light_job():
    n = 60
    instance = td.Instance([9, *[3] * n], [0, *[40] * n], [1, *[5] * n], release=[0, *range(1, n + 1)])
    orders = list(priced_orders(Search(scaled(instance)), 60))
    assert orders and all(order[0] == 1 and order[-1] == 0 for order in orders)
