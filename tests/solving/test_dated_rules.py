"""Rules, horizons and conflicts on an instance with dates and working hours."""

from datetime import date, datetime, timedelta

import pytest

import tardiness as td
from tardiness.io.tables.working_time import working_hours
from tardiness.problem.calendar import Calendar
from tests import rule_oracle

MONDAY = datetime(2027, 3, 22, 8)


def week(pause=True, hours="Mon-Fri 08:00-16:00", **jobs):
    return td.Instance._made(jobs, Calendar(MONDAY, "hours", working_hours(hours, ()), pause))


@pytest.mark.parametrize(
    ("rule", "starts"),
    [
        (lambda s: s.start[1] >= date(2027, 3, 23), [8, 9]),
        (lambda s: datetime(2027, 3, 22, 10) <= s.start[1], [2, 4, 7, 8, 9]),
        (lambda s: s.end[1] <= date(2027, 3, 22), [0, 2, 4]),
        (lambda s: s.end[1] >= date(2027, 3, 23), [7, 8, 9]),
        (lambda s: s.start[1] <= date(2027, 3, 22), [0, 2, 4, 7]),
        (lambda s: s.start[1] <= datetime(2027, 3, 22, 20), [0, 2, 4, 7]),
        (lambda s: s.start[1] == date(2027, 3, 22), [0, 2, 4, 7]),
        (lambda s: s.end[1] == datetime(2027, 3, 22, 16), [4]),
        (lambda s: s.tardiness[1] <= timedelta(minutes=150), [0, 2]),
    ],
)
def test_a_time_compares_with_a_date(rule, starts):
    """Time 8 is both Monday's closing, for an end, and Tuesday's opening, for a start."""
    for start in (0, 2, 4, 7, 8, 9):
        job = week(processing=[4], due=[4])
        result = td.solve(job, constraints=[rule, lambda s, start=start: s.start[1] == start])
        assert result.status == ("optimal" if start in starts else "infeasible"), start
        assert bool(td.Schedule(job, [1], [start]).violations([rule])) == (start not in starts)


def test_a_date_needs_a_dated_instance():
    with pytest.raises(td.InputError, match=r"rule 1.*start="):
        td.solve(td.Instance([1], [1]), constraints=[lambda s: s.end[1] <= MONDAY])


def test_a_conflict_gives_dates():
    jobs = week(pause=False, processing=[5, 5], due=[9, 9], deadline=[12, None])
    result = td.solve(jobs, horizon=datetime(2027, 3, 23, 12))
    assert result.conflict == ("no pause within a job", "horizon 2027-03-23 12:00")
    result = td.solve(jobs, constraints=[lambda s: s.start[1] >= date(2027, 3, 23)])
    assert result.conflict == ("deadline of 1 (2027-03-23 12:00)", "rule 1")


def test_no_wait_finds_the_one_stretch_that_holds_both_jobs():
    jobs = week(False, ["Mon-Thu 08:00-12:00", "Fri 08:00-14:00"], processing=[2, 3], due=[0, 0], release=[17.5, 0])
    result = td.solve(jobs, constraints=[lambda s: s.start[2] == s.end[1], lambda s: s.start[2] >= s.end[1]])
    assert (result.status, result.schedule.start) == ("optimal", {1: 20, 2: 22})


def test_lags_with_jobs_that_cannot_pause(scale):
    """The oracle sees each closing time as a rule of its own."""
    for seed in range(20 * scale):
        plain = rule_oracle.short_instance(seed, 2)
        rules = rule_oracle.random_rules(plain, seed, ("lags",))
        whole = [lambda s, t=t, j=j: (s.end[j] <= t) | (s.start[j] >= t) for t in range(3, 60, 3) for j in plain.ids]
        result = td.solve(week(False, "Mon-Fri 08:00-11:00", **plain._arguments()), constraints=rules)
        best = rule_oracle.optimum_under_rules(plain, rules + whole, 60)
        assert (result.objective, result.lower_bound) == (best, best), seed


def test_a_job_without_a_due_date_is_never_late():
    jobs = td.Instance([2, 3], [None, 3])
    assert td.solve(jobs, constraints=[lambda s: s.is_tardy[1] == 1]).status == "infeasible"
    rules = [lambda s: [s.end[j] <= s.due[j] for j in s.jobs if s.due[j] is not None], lambda s: s.start[1] >= 9]
    assert td.solve(jobs, constraints=rules).schedule.start == {2: 0, 1: 9}
