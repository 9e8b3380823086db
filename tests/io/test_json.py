import json
from dataclasses import replace
from fractions import Fraction

import pytest

import tardiness as td
from tardiness.io import read_all, read_result
from tardiness.problem.result import Presolve, Progress, WarmStart

JOBS = td.Instance([4, 7.5], [6, 9], ids=["A", "B"])
FULL = td.Instance(
    [Fraction(4, 3), 0.1, 10**25 + 1],
    [-6, Fraction(10**22 + 1, 10**22), 8],
    [1, 0, 2.5],
    [0, 0, 1],
    ["1", 2, "Gehäuse"],
    deadline=[None, 20, None],
    precedences=[("1", 2)],
    breaks=[(10, Fraction(100, 7))],
    setups={("1", 2): 3, (None, "1"): Fraction(1, 3)},
)


def saved(tmp_path, subject):
    td.write(subject, tmp_path / "saved.json")
    return tmp_path / "saved.json"


def result_of(schedule):
    return td.Result(
        instance=schedule.instance,
        status="feasible",
        schedule=schedule,
        lower_bound=0.1,
        method="positional",
        solver="highs",
        seconds=1 / 3,
        warm_start=WarmStart("psk", 7.5, 7, False),
        presolve=Presolve(10, 4, 0.1, False, 0.25, ("Emmons' rule, because of the breaks",)),
        stopped_by="time",
        horizon=99,
        notes=("a note",),
        statistics={"nodes": 5},
        history=(Progress(0.0, None, 0), Progress(0.5, 7.5, 0.1)),
    )


@pytest.mark.parametrize(
    "content",
    [
        '[{"id": "A", "p": 4, "d": 6}, {"d": "9", "id": "B", "p": 7.5}]',
        '{"id": "A", "p": 4, "d": 6}\n{"id": "B", "p": 7.5, "d": 9}\n',
        '{"data": {"name": "x", "tasks": [{"id": "A", "p": 4, "d": 6}, {"id": "B", "p": 7.5, "d": 9}]}}',
        '{"n": 2, "ids": ["A", "B"], "processing": [4, 7.5], "due": [6, 9]}',
        '{"A": {"p": 4, "d": 6}, "B": {"p": 7.5, "d": 9}}',
        '{"job": {"0": "A", "1": "B"}, "p": {"0": 4, "1": 7.5}, "d": {"0": 6, "1": 9}}',
        '{"p": {"A": 4, "B": 7.5}, "d": {"A": 6, "B": 9}}',
        '{"columns": ["job", "p", "d"], "index": [0, 1], "data": [["A", 4, 6], ["B", 7.5, 9]]}',
        '[["job", "p", "d"], ["A", 4, 6], ["B", 7.5, 9]]',
    ],
)
@pytest.mark.filterwarnings("error::tardiness.TardinessWarning")
def test_tables_in_the_shapes_of_other_programs(read_text, content):
    assert read_text(content) == JOBS


def test_side_constraints_beside_a_plain_table_are_kept_and_other_lists_are_heard_of(read_text):
    jobs = [{"id": "A", "p": 4, "d": 6}, {"id": "B", "p": 7.5, "d": 9, "after": ["A"]}]
    with pytest.warns(td.TardinessWarning, match="'pauses'"):
        found = read_text(json.dumps({"jobs": jobs, "breaks": [[1, 2]], "pauses": [[3, 4]]}))
    assert found == JOBS.replace(breaks=[(1, 2)], precedences=[("A", "B")])


def test_a_list_of_instances(tmp_path):
    (tmp_path / "many.json").write_text('[{"p": [1], "d": [2]}, {"p": [3], "d": [4]}]')
    assert read_all(tmp_path / "many.json") == [td.Instance([1], [2]), td.Instance([3], [4])]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"p": [1, 2], "d": [3]}', "'p' has 2, 'd' has 1"),
        ('[{"p": 1, "d": 2}, {"d": 1}]', "job number 2, key 'p'"),
        ('[{"p": true, "d": 2}]', "job number 1, key 'p'"),
        ('[{"p": NaN, "d": 2}]', "job number 1, key 'p'.*finite"),
        ('[{"p": 1, "x": 2}]', "no due key"),
        ('[{"p": 1, "p": 2, "d": 3}]', "'p' is twice"),
        ('[{"p": 1, "d": 2},]', "line 1, column .*comma"),
        ('{"hello": 1}', "found no jobs"),
        ("[" * 40 + "]" * 40, "32 levels"),
        ("[" * 100_000, "32 levels"),
        ('{"p": [' + "9" * 5_000 + '], "d": [1]}', "too large"),
        ('{"format": "tardiness-instance", "version": 3, "machines": 3}', "version 3.*upgrade"),
        ('{"format": "tardiness-instance", "jobs": []}', "version"),
        ('{"format": "tardiness-instance", "version": 1, "jobs": [], "precedence": []}', "mean 'precedences'"),
        ('{"format": "tardiness-instance", "version": 1, "jobs": [{"processing": 1}]}', "job number 1.*'due'"),
        ('{"p": [1], "d": [2], "setups": [[1, 1, 2]]}', "setup number 1"),
        ('{"p": [1], "d": [2], "precedences": [[1, 5]]}', "no job 5"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_json_is_refused(read_text, content, message):
    with pytest.raises(td.InputError, match=f"jobs.csv.*{message}"):
        read_text(content)


@pytest.mark.parametrize("instance", [JOBS, FULL, td.Instance([], [])])
def test_an_instance_reads_back_equal(tmp_path, instance):
    assert td.read(saved(tmp_path, instance)) == instance


@pytest.mark.parametrize("starts", [None, [Fraction(3, 7), 15, Fraction(100, 3)]])
def test_a_result_reads_back_equal_also_with_idle_time(tmp_path, starts):
    result = result_of(td.Schedule(FULL, FULL.ids, starts))
    path = saved(tmp_path, result)
    assert read_result(path) == result
    assert td.read(path) == FULL


def test_a_result_without_a_schedule_reads_back_equal(tmp_path):
    result = td.Result(instance=FULL, status="infeasible", schedule=None, lower_bound=None, method="x", conflict=("a",))
    assert read_result(saved(tmp_path, result)) == result


@pytest.mark.parametrize("zone", ["", "+01:00"])
def test_dates_are_written_and_read_back(read_text, tmp_path, zone):
    jobs = read_text("p,d\n1:20,2027-03-01 09:00\n", start=f"2027-03-01 08:00{zone}")
    result = result_of(td.Schedule(jobs, [1]))
    path = saved(tmp_path, result)
    assert json.loads(path.read_text())["schedule"][0]["end"] == f"2027-03-01T09:20:00{zone}"
    assert read_result(path) == result
    with pytest.raises(td.InputError, match="leave out --start"):
        td.read(path, start="2030-01-01")


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d.update(objective=0),
        lambda d: d.update(status="great"),
        lambda d: d.update(version=3),
        lambda d: d.update(horizon="soon"),
        lambda d: d.update(warm_start={"colour": 1}),
        lambda d: d.pop("method"),
        lambda d: d["schedule"][1].update(start=50),
        lambda d: d["schedule"].pop(),
    ],
)
def test_an_edited_result_is_refused(tmp_path, edit):
    path = saved(tmp_path, replace(result_of(td.Schedule(JOBS, JOBS.ids)), status="optimal"))
    document = json.loads(path.read_text())
    edit(document)
    path.write_text(json.dumps(document))
    with pytest.raises(td.InputError, match=r"saved\.json"):
        read_result(path)


def with_break(*edges):
    return json.dumps({"jobs": [{"p": 4, "d": 6}], "unit": "hours", "breaks": [edges]})


@pytest.mark.parametrize(
    ("edges", "hours"),
    [
        (("2027-03-01 17:30", "2027-03-02 08:00"), (9.5, 24)),
        (("2027-03-06", "2027-03-07"), (112, 160)),
        (("02/03/2027", "02/03/2027"), (16, 40)),
        ((2, "2027-03-01 11:00"), (2, 3)),
    ],
)
def test_breaks_beside_a_table_may_be_dates(read_text, edges, hours):
    assert read_text(with_break(*edges), start="2027-03-01 08:00", date_order="dmy").breaks == (hours,)


def test_a_break_that_is_over_at_the_start_delays_nothing(read_text):
    jobs = read_text(with_break("2027-02-27", "2027-02-28"), start="2027-03-01 08:00")
    assert td.Schedule(jobs, [1]).start[1] == 0


@pytest.mark.parametrize(
    ("edge", "start", "words"),
    [
        ("2027-03-02", None, "with --start"),
        ("02/03/2027", "2027-03-01", "--date-order"),
        ("2027-03-02T12:00Z", "2027-03-01", "time zone"),
        ("noon", "2027-03-01", "expected a number"),
    ],
)
def test_a_break_that_cannot_be_dated(read_text, edge, start, words):
    with pytest.raises(td.InputError, match=words):
        read_text(with_break(1, edge), start=start)


def test_the_arguments_of_an_instance_are_read_as_they_are(read_text):
    given = {"processing": [1, 2], "due": [3, 4], "family": [1, 2], "set_up_for": 2, "setups": [[0, 5], [6, 0]]}
    given |= {"earliness_weight": [1, 0], "due_from": [None, 1], "late_penalty": [0, 7]}
    jobs = td.Instance(**given, changeovers={1: {2: 3}})
    assert read_text(json.dumps(given | {"changeovers": {1: {2: 3}}})) == jobs


def test_a_date_that_is_not_its_time_is_refused(read_text, tmp_path):
    text = saved(tmp_path, read_text("p (h),d\n1,2027-03-02\n", start="2027-03-01")).read_text()
    with pytest.raises(td.InputError, match="not the time of its date"):
        read_text(text.replace("2027-03-02", "2027-03-03"))


def test_options_are_not_dropped_for_a_file_that_is_no_table(tmp_path):
    path = saved(tmp_path, JOBS.replace(family=["x", "y"], changeovers={("x", "y"): 1}))
    jobs = td.read(path, start="2027-03-01", unit="hours", hours="Mon-Fri 8-16", set_up_for="x")
    assert str(td.Schedule(jobs, ["B", "A"]).to_frame()["end"][1]) == "2027-03-02 12:30:00"
    for options in ({"machine": "M1"}, {"weights": "a=1"}, {"hours": "Mon"}, {"no_pause": True}, {"set_up_for": "z"}):
        with pytest.raises(td.InputError, match="--"):
            td.read(path, **options)
