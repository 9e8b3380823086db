import json
import random
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest

import tardiness as td
from tardiness.validation.schedules import checking
from tests.oracle import VARIANTS, brute_force, random_instance, with_side_constraints

JOBS = td.Instance([4, 7, 2], [6, 9, 8], ids=["A", "B", "C"])  # A C B is optimal, at 4; B A C costs 10


def checked(instance, schedule, **options):
    return td.check(instance, schedule, method="subset-dp", **options)


def test_a_sequence_is_costed_and_measured_against_the_optimum():
    report = td.check(JOBS, ["B", "A", "C"])

    assert (report.feasible, report.objective, report.best.objective, report.excess) == (True, 10, 4, 6)
    assert "6 (150%) above the optimum 4" in str(report)
    assert td.check(JOBS, ["A", "C", "B"]).optimal


def test_without_a_proof_the_distance_is_from_a_bound():
    jobs = td.generate_fisher(30, max_weight=5)
    report = td.check(jobs, jobs.ids, method="edd")

    assert not report.optimal
    assert report.excess == report.objective - report.best.lower_bound
    assert "at most" in str(report)


def test_every_violation_is_listed_even_if_jobs_are_missing():
    jobs = td.Instance(
        [4, 7, 2, 1, 1],
        [6, 9, 8, 9, 9],
        release=[1, 0, 0, 0, 0],
        ids=list("ABCDE"),
        deadline=[None, 9, None, None, None],
        precedences=[("C", "A"), ("D", "A")],
        breaks=[(11, 12)],
        setups={("C", "E"): 5, ("D", "E"): 1},
    )
    rows = [("A", 0, 4), ("B", 3, 10), ("C", 10, 13), ("E", 13, 14), ("X", 20, 21), ("A", 30, 34)]
    report = checked(jobs, pd.DataFrame(rows, columns=["job", "start", "end"]))

    assert report.violations == (
        "job X is not in the instance",
        "job A appears 2 times",
        "job D is missing",
        "job C runs from 10 to 13, but its processing time is 2",
        "job A starts at 0, before its release date 1",
        "job B starts at 3, before job A ends at 4",
        "job B ends at 10, after its deadline 9",
        "job C runs from 10 to 12, during the break from 11 to 12",
        "job E starts at 13, but its setup of 5 after job C lasts until 17",
        "job C must end before job A starts",
    )
    assert (bool(report), report.objective, report.excess) == (False, None, None)


def test_a_rule_is_checked():
    report = td.check(JOBS, ["A", "C", "B"], constraints=[lambda s: s.position["B"] <= 1])

    assert report.violations == ("rule 1 does not hold",)
    assert report.best.objective == 8


def test_counting_from_0_is_pointed_out():
    assert "count jobs from 0" in checked(td.Instance([1, 1], [0, 0]), [1, 0]).violations[-1]


def test_floating_point_noise_is_no_overlap_but_a_hundredth_is():
    jobs = td.Instance([0.1, 0.2, 0.3], [0, 0, 0])

    assert checked(jobs, {1: 0, 2: 0.09999999999, 3: 0.1 + 0.2}).optimal
    assert not checked(jobs, {1: 0, 2: 0.1, 3: 0.29}).feasible
    waiting = td.Instance([0.3, 1], [0, 0], release=[0, 0.1 + 0.2])  # the noise is in the data, and counts
    assert checked(waiting, {1: 0, 2: 0.1 + 0.2}).feasible


def test_a_job_of_no_length_may_share_its_start():
    assert checked(td.Instance([3, 0], [3, 0]), {1: 0, 2: 0}).optimal


@pytest.mark.parametrize(("weights", "releases"), VARIANTS)
def test_the_distance_is_that_from_the_true_optimum(weights, releases, scale):
    for seed in range(15 * scale):
        jobs = with_side_constraints(random_instance(seed, weights, releases, 5, decimals=seed % 2), seed)
        report, best = checked(jobs, random.Random(seed).sample(jobs.ids, len(jobs))), brute_force(jobs)

        assert report.best.objective == best
        if report.feasible:
            assert Fraction(str(report.excess)) == Fraction(str(report.objective)) - Fraction(str(best))


@pytest.mark.parametrize(
    "text",
    [
        "B A C",
        "B, A, C\n",
        "B\nA\n\nC\n",
        "# my plan\nB -> A -> C",
        "['B', 'A', 'C']",
        '["B", "A", "C"]',
        "10\nB A C\n",
        "sequence\nB\nA\nC",
        "Job;Position\nA;2\nB;1\nC;3",
        "Plan for Monday\n\njob,start,end\nC,11,13\nA,7,11\nB,0,7\nTotal,,\n",
        "task\tcompletion time\nB\t7\nA\t11\nC\t13",
        "Order,Earliest start,Planned start\nC,0,11\nB,0,0\nA,0,7",
        "job;start\nB;0,0\nA;7,0\nC;11,0",
        json.dumps({"B": 0, "A": 7, "C": 11}),
        json.dumps({"schedule": [{"job": "C", "start": 11}, {"job": "B", "start": 0}, {"job": "A", "start": 7}]}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_shapes_of_a_schedule_file(text, encoding, tmp_path):
    (tmp_path / "plan").write_text(text, encoding)

    assert checked(JOBS, tmp_path / "plan").schedule.start == {"B": 0, "A": 7, "C": 11}


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json"])
@pytest.mark.parametrize("dated", [False, True])
def test_what_the_package_writes_checks_out(ending, dated, tmp_path):
    (tmp_path / "jobs.csv").write_text(
        'job,processing,due,release\n=x,1.5,2,0\n"a, b",0.25,1,0.5\n007,2,3,0\nstart,1,30,20'
    )
    jobs = td.read(tmp_path / "jobs.csv", **({"start": "2027-03-01 08:00", "unit": "hours"} if dated else {}))
    result = td.solve(jobs, "subset-dp")
    td.write(result, tmp_path / f"plan.{ending}")

    for given in (tmp_path / f"plan.{ending}", result, result.schedule.to_frame()):
        assert checked(jobs, given).schedule == result.schedule


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("dates", [{}, {"start": "2027-03-01 07:00", "hours": "Mon-Fri 07:00-15:00"}])
def test_the_digits_that_a_file_drops_are_no_overlap(ending, dates, tmp_path):
    """Speeds give times that neither 15 digits nor milliseconds hold. B and C wait, so that C ends at its deadline."""
    table = {"job": list("ABCDE"), "qty": [500, 300, 800, 100, 100], "pieces per hour": [173, 97, 211, 1013, 1019]}
    table |= {"due (h)": 5, "deadline (h)": [None, None, 30, None, None]}
    jobs = td.Instance.from_frame(pd.DataFrame(table), **dates)
    a, b, c, d, _ = (Fraction(*pair) for pair in zip(table["qty"], table["pieces per hour"], strict=True))

    def read_back(*starts):
        plan = td.Schedule(jobs, list("ADBCE"), starts)
        td.write(plan, tmp_path / f"plan.{ending}")
        return plan, checked(jobs, tmp_path / f"plan.{ending}")

    plan, report = read_back(0, a, 30 - c - b, 30 - c, 30)
    assert (report.violations, report.schedule) == ((), plan)
    _, report = read_back(0, a, a + d - Fraction(1, 3_600), 30 - c, 30)
    assert ["before job D ends" in text for text in report.violations] == [True]


def test_a_bound_above_a_schedule_that_keeps_the_rules_is_not_taken_for_a_proof(monkeypatch):
    false = replace(td.solve(JOBS), status="feasible", lower_bound=11)
    monkeypatch.setattr(checking, "solve", lambda *_, **__: false)

    with pytest.raises(td.TardinessError, match="ruled out this feasible schedule"):
        td.check(JOBS, ["B", "A", "C"], constraints=[lambda s: s.position["B"] == 1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("job,start\nA,0\nB,soon\nC,4", "row 3, column 'start'"),
        ("job,start\nA,0\nB,\nC,4", "row 3, column 'start'"),
        ("job,start\nA,0\n,4\nC,4", "row 3, column 'job'"),
        ("job,position\nA,1\nB,1\nC,2", "row 3, column 'position'"),
        ("job,start\nA,2027-03-01\nB,2027-03-02\nC,2027-03-03", "--start"),
        ("start,end\n0,4\n4,11\n11,13", "job ids"),
        ("A,0\nB,4\nC,11", "without a header"),
        ('{"schedule": null}', "no schedule"),
        ('{"schedule": [', "line 1"),
        ('{"format": "tardiness-result", "version": 999, "schedule": []}', "version"),
    ],
)
def test_a_file_that_cannot_be_read_is_bad_input(text, words, tmp_path):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(td.InputError) as caught:
        td.check(JOBS, tmp_path / "plan")

    assert words in str(caught.value)
    assert "plan" in str(caught.value)


def test_a_bad_time_gets_no_advice_that_is_meant_for_a_table_of_jobs():
    with pytest.raises(td.InputError, match=r"found 'soon'$"):
        checked(JOBS, {"A": "soon", "B": 4, "C": 11})


def test_columns_that_may_be_times_are_not_passed_over_in_silence():
    with pytest.warns(td.TardinessWarning, match="without 'when'"):
        assert checked(JOBS, pd.DataFrame({"job": list("BAC"), "when": [0, 1, 2]})).objective == 10


def test_a_solver_s_solution_of_an_exported_model(tmp_path):
    import highspy

    td.export(JOBS, tmp_path / "model.lp", method="positional", presolve=False)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "model.sol"), 0)
    (tmp_path / "plain.sol").write_text("B A C")

    assert checked(JOBS, tmp_path / "model.sol").optimal
    assert checked(JOBS, tmp_path / "plain.sol").objective == 10


def test_an_order_is_timed_at_its_best_when_waiting_pays():
    jobs = td.Instance([2, 2], [10, 11], [1, 5], earliness_weight=[3, 1], late_penalty=[0, 4])
    report = td.check(jobs, [1, 2], method="ils", time_limit=0)
    assert (report.schedule.end, report.objective) == ({1: 9, 2: 11}, 3)
    assert "cost 3 (tardiness 0, earliness 3, late penalty 0)" in str(report)
    assert td.check(jobs, {1: 0, 2: 2}, method="ils", time_limit=0).objective == 31
