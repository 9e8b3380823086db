import csv
import os
from datetime import datetime
from fractions import Fraction

import pytest
from openpyxl import load_workbook

import tardiness as td
from tardiness.io.atomic import write_atomically

IDS = ["=A1", "'=B", "-1+2", "@x", "007", "Gehäuse", 'a,"b"', "#N/A"]
JOBS = td.Instance(
    [1.5] * 8, range(8), [2] * 8, range(8), IDS, deadline=[99] + [None] * 7, precedences=[("=A1", "007"), ("@x", "007")]
)
RESULT = td.Result(instance=JOBS, status="feasible", schedule=td.Schedule(JOBS, IDS), lower_bound=0, method="edd")


@pytest.mark.parametrize("name", ["jobs.csv", "jobs.tsv", "jobs.XLSX", "jobs.json"])
def test_an_instance_reads_back_from_every_format(tmp_path, name):
    td.write(JOBS, tmp_path / name)
    assert td.read(tmp_path / name) == JOBS


@pytest.mark.parametrize("name", ["jobs.csv", "jobs.xlsx"])
@pytest.mark.parametrize("start", ["2027-03-01 08:00", "2027-03-01 08:00+01:00"])
def test_a_table_with_dates_reads_back(read_text, tmp_path, name, start):
    jobs = read_text("p,d,r\n1:30,2027-03-02,2027-03-01 09:00\n", start=start)
    td.write(jobs, tmp_path / name)
    assert td.read(tmp_path / name, start=start) == jobs


def test_no_id_becomes_a_formula_in_csv(tmp_path):
    td.write(RESULT, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["job"] for row in rows] == ["'=A1", "''=B", "'-1+2", "'@x", *IDS[4:]]
    assert (rows[1]["start"], rows[1]["end"], rows[1]["tardiness"]) == ("1.5", "3", "2")


def test_no_id_becomes_a_formula_in_excel(tmp_path):
    td.write(RESULT, tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Schedule"]["A"][1:]] == [(job, "s") for job in IDS]
    assert dict(book["Summary"].values)["Objective"] == RESULT.objective


def test_a_schedule_comes_back_in_dates(read_text, tmp_path):
    jobs = read_text("job,p,d\nA\x1b,1:30,2027-03-02\n", start="2027-03-01 08:00")
    td.write(td.Schedule(jobs, jobs.ids), tmp_path / "plan.xlsx")
    row = list(load_workbook(tmp_path / "plan.xlsx").active.values)[1]
    assert row[:3] == ("A\\x1b", datetime(2027, 3, 1, 8), datetime(2027, 3, 1, 9, 30))


def test_a_table_never_drops_part_of_an_instance_silently(tmp_path):
    with pytest.raises(td.InputError, match="breaks or setups"):
        td.write(JOBS.replace(breaks=[(1, 2)]), tmp_path / "jobs.csv")
    with pytest.raises(td.InputError, match="told apart"):
        td.write(
            td.Instance([1] * 3, [1] * 3, ids=["a", "b", "a;b"], precedences=[("a", "a;b"), ("b", "a;b")]),
            tmp_path / "jobs.csv",
        )
    assert not list(tmp_path.iterdir())
    with pytest.warns(td.TardinessWarning, match="rounded"):
        td.write(td.Instance([Fraction(1, 3)], [1]), tmp_path / "jobs.csv")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(td.InputError, match="No space left"):
        td.write(RESULT, tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_the_permissions_outlive_a_write(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_sheet_neither_rounds_nor_cuts(tmp_path):
    jobs = td.Instance([10**16 + 1, 0.1 + 0.2], [1, 2], ids=[10**16 + 1, 10**16 + 2])
    td.write(jobs, tmp_path / "jobs.xlsx")
    assert td.read(tmp_path / "jobs.xlsx") == jobs.replace(ids=list(map(str, jobs.ids)))
    ids = [f"{k:0100}" for k in range(400)]
    long = td.Instance([1] * 400, [1] * 400, ids=ids, precedences=[(job, ids[-1]) for job in ids[:-1]])
    with pytest.raises(td.InputError, match=r"32,767 characters.*after.*\.csv"):
        td.write(long, tmp_path / "jobs.xlsx")


def test_families_and_the_other_costs_are_written_or_refused(tmp_path):
    costs = {"earliness_weight": [1, 0.5], "due_from": [None, 1], "late_penalty": [0, 7], "frozen": [None, 1]}
    jobs = td.Instance([1, 2], [3, 4], family=["x", "=y"], **costs)
    for name in ("jobs.csv", "jobs.xlsx"):
        td.write(jobs, tmp_path / name)
        assert td.read(tmp_path / name) == jobs
    jobs = jobs.replace(changeovers={("x", "=y"): Fraction(1, 3), ("z", "x"): 2}, set_up_for="z")
    with pytest.raises(td.InputError, match=r"changeovers.*\.xlsx"):
        td.write(jobs, tmp_path / "jobs.csv")
    with pytest.warns(td.TardinessWarning, match="--set-up-for z"):
        td.write(jobs, tmp_path / "jobs.xlsx")
    assert td.read(tmp_path / "jobs.xlsx", set_up_for="z") == jobs


def test_a_plan_shows_and_keeps_the_setups(tmp_path):
    jobs = td.Instance([1, 2], [3, 4], setups={(None, 1): 2, (1, 2): 3})
    assert td.Schedule(jobs, [1, 2]).to_frame()["setup"].tolist() == [2, 3]
    td.write(td.Schedule(jobs, [1, 2]), tmp_path / "plan.xlsx")
    assert td.read(tmp_path / "plan.xlsx") == jobs


def test_a_column_that_was_left_out_does_not_come_back_as_a_field_unannounced(read_text, tmp_path):
    jobs = read_text("job,p,d,Weight,Lot,deadline\nA,4,6,5,7,5\nB,2,2,9,8,\n", columns="weight=-,deadline=-")
    with pytest.warns(td.TardinessWarning, match="read it with --columns 'weight=-,deadline=-';"):
        td.write(jobs, tmp_path / "again.csv")
    assert td.read(tmp_path / "again.csv", columns="weight=-,deadline=-") == jobs


def test_what_else_json_says_of_a_job_reaches_a_sheet_or_is_refused(read_text, tmp_path):
    text = '{"format": "tardiness-instance", "version": 2, "jobs": [{"processing": 1, "due": 1, "other": {"tags": X}}]}'
    td.write(read_text(text.replace("X", '["a", "b"]')), tmp_path / "jobs.xlsx")
    assert load_workbook(tmp_path / "jobs.xlsx").active["D2"].value == "('a', 'b')"
    with pytest.raises(td.InputError, match="job number 1, other, 'tags': unknown key 'a'"):
        read_text(text.replace("X", '{"a": 1}'))
