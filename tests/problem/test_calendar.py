import random
from datetime import date, datetime, timedelta
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import tardiness as td
from tardiness.io.tables.working_time import days_off, working_hours
from tests.minutes import MINUTE, Plant

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONDAY = date(2027, 3, 22)
WEEK = {"start": "2027-03-22 08:00", "hours": "Mon-Fri 08:00-16:00"}


def random_plant(draw, lengths=(2, 3, 4, 8, 16, 24)):
    """Shifts on the hour that may touch, overlap and cross midnight, with the options that say the same."""
    shifts = [
        (draw.randrange(7), 60 * draw.randrange(24), 60 * draw.choice(lengths)) for _ in range(draw.randint(3, 9))
    ]
    holidays = [MONDAY + timedelta(draw.randint(-3, 12)) for _ in range(draw.randint(0, 3))]
    hours = [f"{DAYS[day]} {a // 60:02}:00-{(a + n) // 60 % 24:02}:00" for day, a, n in shifts]
    start = datetime(2027, 3, 22) + timedelta(hours=draw.randrange(168))
    return Plant(shifts, holidays), {"hours": hours, "holidays": holidays, "start": start}


def random_orders(draw, n, longest):
    frame = {"p (h)": [draw.randint(1, longest) for _ in range(n)], "family": [draw.choice("xy") for _ in range(n)]}
    return pd.DataFrame(frame | {"due": [MONDAY + timedelta(draw.randint(-2, 14)) for _ in range(n)]})


def gap(first, second):
    return {("x", "y"): 60, ("y", "x"): 120}.get((first, second), 0)


def rows_of(schedule):
    columns = schedule.to_frame()[["family", "processing", "start", "end", "due", "tardiness"]].itertuples(index=False)
    return [(family, 60 * p, a.to_pydatetime(), b.to_pydatetime(), due, 60 * t) for family, p, a, b, due, t in columns]


def read(frame, **options):
    return td.Instance.from_frame(frame, changeovers={"x": {"y": 1}, "y": {"x": 2}}, **options)


def test_no_minute_of_work_lies_outside_any_working_hours(scale, tmp_path):
    for seed in range(40 * scale):
        draw = random.Random(seed)
        plant, options = random_plant(draw)
        pause = seed % 2 == 0
        jobs = read(random_orders(draw, 5, 20 if pause else 2), no_pause=not pause, **options)
        plant.check(rows_of(td.Schedule(jobs, jobs.ids)), options["start"], gap, 60, pause)
        td.write(jobs, tmp_path / "jobs.json")
        assert td.read(tmp_path / "jobs.json") == jobs


def best_without_pauses(plant, start, frame):
    """Walks every order through the real hours."""
    hour, best = 60 * MINUTE, None
    for order in permutations(frame.itertuples(index=False)):
        now, last, cost = start, None, 0
        for length, family, due in order:
            for _ in range(gap(last, family) // 60):
                while not plant.works(now):
                    now += hour
                now += hour
            while not all(plant.works(now + k * hour) for k in range(length)):
                now += hour
            now, last = now + length * hour, family
            cost += max(plant.minutes(plant.closing(due), now, 60), 0) // 60
        best = cost if best is None else min(best, cost)
    return best


@pytest.mark.parametrize("method", ["auto", "subset-dp", "cp-sat", "time-indexed", "positional"])
def test_jobs_that_do_not_pause_are_solved_by_any_method(unexplained, method, scale):
    for seed in range((6 if method in ("auto", "subset-dp") else 2) * scale):
        draw = random.Random(f"{method}{seed}")
        plant, options = random_plant(draw, (3, 4, 5))
        frame = random_orders(draw, 4, 3)
        result = td.solve(read(frame, no_pause=True, **options), method, warm_start=None, polish=False, presolve=False)
        assert (result.status, result.objective) == ("optimal", best_without_pauses(plant, options["start"], frame))
        plant.check(rows_of(result.schedule), options["start"], gap, 60, pause=False)


def orders(*hours, **options):
    return td.Instance.from_frame(pd.DataFrame({"p (h)": hours, "due": MONDAY}), **(WEEK | options))


def test_the_calendar_has_no_last_day():
    jobs = orders(5, 5, no_pause=True).replace(release=[datetime(2047, 3, 22, 9)] * 2)  # a Friday
    assert td.Schedule(jobs, [1, 2]).to_frame()["start"][1] == datetime(2047, 3, 25, 8)
    assert "may not pause" in td.Schedule(jobs, [1, 2], [date(2047, 3, 25), "2057-03-22 12:00"]).violations()[0]


def test_a_job_that_fits_in_no_stretch_is_refused():
    with pytest.raises(td.InputError, match=r"8 hours.*2 takes 8.5, 3 takes 20.*--no-pause"):
        orders(8, 8.5, 20, no_pause=True)
    assert len(orders(500, no_pause=True, hours=None, holidays="2027-03-26")) == 1


def test_a_dated_instance_takes_dates_and_lengths():
    jobs = orders(1, 2).replace(
        processing=[timedelta(minutes=90), 2],
        release=np.array(["2027-03-23T09:00", "NaT"], "datetime64[ns]"),
        due=[date(2027, 3, 27), None],
        deadline=pd.Series([pd.NaT, pd.Timestamp("2027-03-29 10:00")]),
        breaks=[(datetime(2027, 3, 22, 15), "2027-03-23 09:00"), (date(2027, 3, 27), date(2027, 3, 28))],
    )
    assert (jobs.processing, jobs.release, jobs.due, jobs.deadline) == ((1.5, 2), (9, 0), (40, None), (None, 42))
    assert jobs.breaks == ((7, 9),)
    assert td.Schedule(jobs.replace(weight=[2, 2]), [1, 2]).to_frame()["due"][0] == date(2027, 3, 27)
    assert td.Schedule(jobs.replace(due=[4, 4]), [1, 2]).to_frame()["due"][0] == datetime(2027, 3, 22, 12)
    with pytest.raises(td.InputError, match="start="):
        td.Instance([1], [MONDAY])


@pytest.mark.parametrize(
    ("given", "week"),
    [
        ("mo-fr 6-22", ["Mon-Fri 06:00-22:00"]),
        ("Monday to Friday 6am - 2:30pm; Sat 0600-1200", ["Mon-Fri 06:00-14:30", "Sat 06:00-12:00"]),
        ("Mon,Tue 08:00-12:00,13:00-17:00", ["Mon-Tue 08:00-12:00", "Mon-Tue 13:00-17:00"]),
        (["Sun-Mon 22:00-06:00", "Mon 14:00-22:00"], ["Mon 14:00-06:00", "Sun 22:00-06:00"]),
        ("06:00-06:00", ["Mon-Sun 06:00-06:00"]),
        ("Mon 22-6, Tue 6-7,7-8, Wed 9-5pm", ["Mon 22:00-06:00", "Tue 06:00-08:00", "Wed 09:00-17:00"]),
        ("weekdays", ["Mon-Fri 00:00-24:00"]),
    ],
)
def test_hours_as_people_write_them(given, week):
    assert working_hours(given, ()).texts() == week


@pytest.mark.parametrize("given", ["", "Mon-Fry 8-16", "Mon 08:00", "Mon 8-25", "Mon 8:70-16", "8-16 Mon-Fri", 8])
def test_hours_that_are_not_understood_are_refused(given):
    with pytest.raises(td.InputError, match="--hours"):
        orders(1, hours=given)


@pytest.mark.parametrize("given", ["Mon-Fri 9-5", "8:00-4:30", "8-12,1-5", "1-5pm", "9am-5", "1pm-5", "6-6"])
def test_an_hour_that_may_be_in_the_afternoon_is_not_taken_for_one_at_night(given):
    with pytest.raises(td.InputError, match=r"may be 0\d:\d\d or \d\d:\d\d"):
        working_hours(given, ())


def test_holidays_in_each_form(tmp_path):
    (tmp_path / "days.txt").write_text("Holidays 2027\n# Easter\n26.03.2027 Good Friday\n2027-03-29 to 2027-03-30\n")
    (tmp_path / "days.csv").write_text("name,from,to\nA,2027-03-26,2027-03-26\nB,2027-03-29,2027-03-30\n")
    forms = [
        "2027-03-26,2027-03-29..2027-03-30",
        ["2027-03-29:2027-03-30", date(2027, 3, 26)],
        [(date(2027, 3, 29), date(2027, 3, 30)), pd.Timestamp("2027-03-26")],
        tmp_path / "days.txt",
        str(tmp_path / "days.csv"),
    ]
    for form in forms:
        assert td.Schedule(orders(33, holidays=form), [1]).to_frame()["end"][0] == datetime(2027, 3, 31, 9)


@pytest.mark.parametrize(
    "given", ["2027-02-30", "03/04/2027", "2027-03-29..2027-03-01", "2027-03-26,27", "2027-03-26 12:00"]
)
def test_a_holiday_that_is_not_clear_is_refused(given):
    with pytest.raises(td.InputError, match="--holidays"):
        days_off([given])


def test_days_are_working_days():
    frame = pd.DataFrame({"p (days)": [1.5], "due": MONDAY})
    with pytest.warns(td.TardinessWarning, match="working days of 8 hours"):
        assert td.Schedule(td.Instance.from_frame(frame, **WEEK), [1]).to_frame()["end"][0] == datetime(2027, 3, 23, 12)
    with pytest.raises(td.InputError, match="differ in length"):
        td.Instance.from_frame(frame, start=MONDAY, hours=["Mon 8-16", "Tue 8-12"])
