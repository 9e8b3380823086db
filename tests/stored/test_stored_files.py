"""Files that a release wrote must open, whole, in every later one. Add a file for each new version; change none."""

from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import tardiness as td
from tardiness.validation import read_campaign

HERE = Path(__file__).parent
JOBS = td.Instance(
    processing=[4, 7, Fraction(7, 3)],
    due=[6, 9.5, -8],
    weight=[1, 3, 2],
    release=[0, 0, 1],
    ids=["A", "007", 3],
    deadline=[None, 30, None],
    precedences=[("A", "007")],
    breaks=[(10, 14)],
    setups={("A", "007"): 3, (None, "A"): 1},
)


def test_instance_version_1():
    assert td.read(HERE / "instance-1.json") == JOBS


def test_result_version_1():
    result = td.read_result(HERE / "result-1.json")
    assert result.schedule == td.Schedule(JOBS, [3, "A", "007"])
    assert (result.status, result.lower_bound, result.solver) == ("optimal", 58.5, "cp-sat")
    assert (result.warm_start.polished, result.warm_start.accepted) == (58.5, True)


def test_campaign_version_1():
    frame = read_campaign(HERE / "campaign-1.jsonl").to_frame()
    assert frame["method"].value_counts().to_dict() == {"pw": 25, "edd": 25}
    assert set(frame[frame["method"] == "pw"]["status"]) == {"optimal"}


def test_instance_version_2():
    jobs = td.read(HERE / "instance-2.json")
    assert jobs.ids == ("A", "007", 3)
    assert (jobs.processing, jobs.due, jobs.due_from) == ((4, 7, 7 / 3), (32, 9.5, None), (30, 9.5, None))
    assert (jobs.earliness_weight, jobs.late_penalty, jobs.frozen) == ((2, 0, 0), (0, 50, 0), (None, None, 1))
    assert (jobs.family, jobs.set_up_for) == (("red", 7, "red"), "blue")
    assert jobs.changeovers == {("red", 7): 0.75, ("blue", "red"): 1 / 3}
    assert (jobs.precedences, jobs.breaks, jobs.setups) == ((("A", "007"),), ((10, 14),), {("A", "007"): 3})
    frame = td.Schedule(jobs, [3, "A", "007"]).to_frame()
    assert frame["due"][1] == date(2027, 3, 27)
    assert frame["Customer"].tolist() == [date(2027, 1, 5), "Mill & Co", 12.5]
    assert frame["start"][2] == datetime(2027, 3, 24, 8)  # it does not pause, so it waits for a whole day


def test_result_version_2():
    result = td.read_result(HERE / "result-2.json")
    assert result.schedule == td.Schedule(td.read(HERE / "instance-2.json"), [3, "A", "007"], [1, 28, 40])
    assert result.schedule.cost_parts == {"tardiness": 112.5, "earliness": 0, "late_penalty": 50}
    assert (result.schedule_by, result.bound_by, result.scope) == ("local search", "presolve", "ends by 60")
    assert (result.objective, result.own_objective.bound, result.own_objective.maximised) == (-4, 2.5, True)
