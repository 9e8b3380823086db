"""What is believed of a solver. The faults that real ones make only rarely are put to the judge directly."""

import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import tardiness as td
from tardiness.models import solvers
from tardiness.models.formulation import formulate
from tardiness.models.solvers import cbc, highs
from tardiness.models.solvers.task import Arrays, Link, Task, Terms
from tardiness.models.solvers.trust import Judge, whole_bound
from tardiness.search.scaling import scale
from tardiness.search.state import NO_COST, Search
from tests import oracle
from tests.models.backends import jobs, unaided


class Case:
    """The positional model of five jobs, started from the order in which they come."""

    def __init__(self):
        self.search = Search(scale(jobs(5)))
        self.built = formulate("positional", self.search.problem)
        self.search.offer(np.arange(5))
        self.start, self.cost = self.built.encode(self.search.order, self.search.ends), self.search.cost
        self.judge = Judge(self.built.model, self.start, self.search, self.offer)

    def offer(self, values):
        self.search.offer(self.built.decode(values)[0])


@pytest.mark.parametrize(
    ("bound", "whole"),
    [
        (6.9999, 7),
        (7.001, 7),
        (7.2, 8),
        (1e9 + 0.1, 10**9),
        (-3, 0),
        (-math.inf, 0),
        (math.nan, 0),
        (math.inf, NO_COST),
    ],
)
def test_a_bound_is_rounded_up_only_past_its_possible_error(bound, whole):
    assert whole_bound(bound) == whole


@pytest.mark.parametrize("excess", [5, math.inf])
def test_a_claim_against_the_start_voids_every_bound(excess):
    """Cutting such a bound down to the start's cost would prove the start optimal."""
    case = Case()
    case.judge.bound(10)
    with pytest.warns(td.TardinessWarning, match="were not used"):
        case.judge.bound(case.cost + excess, final=True)
    case.judge.bound(20)
    assert case.search.bound == max(bound for _, _, bound in case.search.history) == 0
    assert case.judge.outcome().bound < NO_COST


def test_a_later_schedule_below_the_bound_voids_it():
    case = Case()
    case.judge.bound(case.cost)
    order = np.argsort(case.search.problem.p / case.search.problem.w)
    ends = np.empty(5, np.int64)
    ends[order] = np.cumsum(case.search.problem.p[order])
    with pytest.warns(td.TardinessWarning, match="cheaper schedule"):
        case.judge.solution(case.built.encode(order, ends))
    assert case.search.bound == 0 < case.search.cost < case.cost


def test_a_bound_that_counts_the_gap_as_closed_is_lowered_by_it():
    case = Case()
    case.judge.terms = Terms(absolute_gap=10)
    case.judge.bound(case.cost, final=True)
    assert case.search.bound == case.cost - 10


def test_a_loose_dual_tolerance_gives_no_bound():
    with pytest.warns(td.TardinessWarning, match="dual tolerance"):
        options = {"dual_feasibility_tolerance": 0.1}
        result = td.solve(jobs(5), "positional", solver_options=options, **unaided(jobs(5)))
    assert (result.status, result.lower_bound) == ("feasible", 0)


def test_slack_in_a_solution_does_not_reach_the_cost():
    """A solver's objective for an incumbent counts tardiness variables that may be far from tight."""
    case = Case()
    search = case.search = Search(case.search.problem)
    model, slack = case.built.model, case.start.copy()
    slack[model.cost * ~model.integer > 0] += 3
    Judge(model, None, search, case.offer).solution(slack)
    assert search.cost == case.cost < model.objective(slack)


def test_a_big_m_that_hides_a_broken_row_gives_no_false_answer():
    """A binary within the tolerance, times a horizon of millions, is several units of time."""
    instance = td.Instance([3_000_001, 2, 3, 1, 2], [3_000_000, 1, 3_000_004, 4, 5], [2, 3, 5, 4, 1])
    rules = [lambda s: s.end[4] + 1 <= s.start[2]]
    result = td.solve(instance, "positional", constraints=rules, warm_start=None, presolve=False)
    witness = td.solve(instance, "cp-sat", constraints=rules, warm_start=None, presolve=False)
    assert not result.schedule.violations(rules)
    assert result.lower_bound <= witness.lower_bound == witness.objective <= result.objective


def test_an_infeasible_start_is_reported_and_the_solve_goes_on():
    case = Case()
    outcome = solvers.run(case.built.model, np.zeros_like(case.start), case.search, case.offer)
    assert case.search.start_accepted is False
    assert outcome.bound == case.search.cost == oracle.optimum(jobs(5))


def test_highs_says_ok_to_any_start_so_its_first_solution_is_asked():
    case, heard = Case(), []
    for start in (case.start, np.zeros_like(case.start)):
        task = Task("highs", Arrays.of(case.built.model), start, False, 0.5, math.inf, 1, 0, {}, False)
        with ThreadPoolExecutor(1) as fresh:  # as in a solve: this thread may hold another test's HiGHS scheduler
            fresh.submit(highs.solve, task, Link(heard.append)).result()
    assert [said for kind, said in heard if kind == "accepted"] == [True, False]


def test_highs_is_told_to_solve_a_large_time_indexed_root_by_interior_point():
    """With the simplex method its bound stays at 0 for a minute."""
    model, solver = formulate("time-indexed", scale(jobs(40, longest=20))).model, highspy.Highs()
    task = Task("highs", Arrays.of(model), None, model.interior_point, 0.5, math.inf, 1, 0, {}, False)
    highs._configure(solver, task, Link(lambda _: None))
    assert solver.getOptionValue("mip_lp_solver")[1] == "ipm"


def test_cbc_is_not_believed_when_the_clock_ended_its_preprocessing():
    log = "Pre-processing says infeasible or unbounded\n"
    assert cbc._report(log, None, cut_short=True).bound == -math.inf
    assert cbc._report(log, None, cut_short=False).bound == math.inf


def test_infeasible_does_not_prove_a_schedule_that_the_solver_was_not_given():
    case = Case()
    judge = Judge(case.built.model, None, case.search, case.offer)
    with pytest.warns(td.TardinessWarning, match="cheaper schedule"):
        judge.bound(math.inf, final=True)
    assert case.search.bound == 0


def test_cp_sat_is_distrusted_in_the_same_way(monkeypatch):
    monkeypatch.setattr("tardiness.models.cpsat_solver.run", lambda *_, **__: NO_COST)
    with pytest.warns(td.TardinessWarning, match="bounds of cp-sat were not used"):
        result = td.solve(jobs(5), "cp-sat", **unaided(jobs(5)))
    assert (result.status, result.lower_bound) == ("feasible", 0)
