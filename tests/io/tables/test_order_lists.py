"""Nothing that changes the answer is dropped in silence, and every option that a message suggests works."""

import argparse
import csv
import re
import shlex
import warnings

import pytest

import tardiness as td
from tardiness.cli.options import add_read_options, read_options
from tardiness.io import read_all

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")


def options_of(text):
    parser = argparse.ArgumentParser()
    add_read_options(parser)
    return read_options(parser.parse_args(shlex.split(text)))


def suggested(message):
    """The first option in each part of a message."""
    parts = re.split(r"\(\d\) ", str(message))
    found = (re.search(r"--[a-z-]+ (?:'[^']*'|(?!such|or )[^\s;]*[^\s;,.])", part) for part in parts)
    return options_of(" ".join(match[0] for match in found if match))


@pytest.mark.parametrize(
    ("content", "field", "values"),
    [
        ("p,UoM,d (h)\n90,min,3\n2,h,2", "processing", (1.5, 2)),
        ("Setup,Unit,Run time,Unit,d (h)\n0,min,30,MIN,3\n0,h,2,Hours,2", "processing", (0.5, 2)),
        ("p,d,Time unit\n90,120,min\n2,3,h", "due", (2, 3)),
        ("p (h),Due,Due unit\n1,2,days\n2,3,h", "due", (48, 3)),
        ("Qty,Unit,Time per piece,d\n10,pcs,2,1\n5,m,3,1", "processing", (20, 15)),
        ("Order quantity,Run time (min/pc),d (min)\n10,2,1\n5,3,1", "processing", (20, 15)),
        ("Pieces,Minutes per 100 pieces,d (min)\n1000,2,1\n50,3,1", "processing", (20, 1.5)),
        ("Units,Unit time,d\n10,2,1\n5,3,1", "processing", (20, 15)),
        ("Qty,Rate (pcs/h),d (h)\n10,4,1\n5,2,1", "processing", (2.5, 2.5)),
        ("Qty,Time per unit,d (h)\n10,0:30,1\n4,15 min,1", "processing", (5, 1)),
        ("p,d,Machine\n1,1,M1\n2,1,m1", "processing", (1, 2)),
        ("p,d,Earliness cost\n1,1,2\n2,1,", "earliness_weight", (2, 0)),
        ("p,d,Earliness penalty ($/h),Tardiness penalty ($/h)\n1,1,2,3\n2,1,4,5", "weight", (3, 5)),
        ("p,Earliest due date,Latest due date,early_cost\n1,1,5,1\n2,,6,1", "due_from", (1, 6)),
        ("p,d,late_penalty\n1,1,2\n2,1,3", "late_penalty", (2, 3)),
        ("p,d,Weight,Late penalty\n1,1,0,2\n2,1,0,3", "late_penalty", (2, 3)),
        ("p,d,Late fee\n1,1,$2\n2,1,", "late_penalty", (2, 0)),
        ("p,d,Late penalty per hour\n1,1,2\n2,1,3", "weight", (2, 3)),
        ("p,d,Frozen\n1,1,\n2,1,1", "frozen", (None, 1)),
        ("p,d,Product family\n1,1,7\n2,1,8", "family", (7, 8)),
        ("Order No,Cycle time (s),Due (s)\nSO 1,4,6\nSO 2,7,9", "processing", (4, 7)),
        ("Job Processing time Due date\nA 4 6\nB 7 9", "due", (6, 9)),
        ("Processing times:\n4 7\n2\nDue dates:\n6 9 8", "processing", (4, 7, 2)),
    ],
)
def test_a_column_is_used(read_text, content, field, values):
    assert getattr(read_text(content), field) == values


@pytest.mark.parametrize(
    ("content", "field", "before", "after"),
    [
        (
            "p,d," + "x," * 30 + "Work centre\n1,1," + "0," * 30 + "A 1\n2,1," + "0," * 30 + "B",
            "processing",
            (1, 2),
            (1,),
        ),
        ("p,d,Assigned machine\n1,1,7\n2,1,8", "ids", (1, 2), (1,)),
        ("Qty,p,d\n10,2,1\n5,3,1", "processing", (2, 3), (20, 15)),
        ("Qty,Cycle time,d\n10,2,1\n5,3,1", "processing", (20, 15), (2, 3)),
        ("p,d,Holding cost\n1,1,2\n2,1,3", "earliness_weight", (0, 0), (2, 3)),
        ("p,d,Late penalty\n1,1,2\n2,1,3", "weight", (2, 3), (1, 1)),
    ],
)
def test_a_doubtful_column_has_its_own_warning_whose_option_works(read_text, content, field, before, after):
    with pytest.warns(td.TardinessWarning) as caught:
        assert getattr(read_text(content), field) == before
    (warning,) = caught
    assert getattr(read_text(content, **suggested(warning.message)), field) == after


def test_one_machine_of_several(read_text):
    content = "job,Resource,p,d,after\nA,M1,1,1,\nA,M2,2,1,\nB,M2,3,1,A;C\nC,M1,4,1,"
    with pytest.warns(td.TardinessWarning, match="B after C"):
        jobs = read_text(content, machine="m2")
    assert (jobs.processing, jobs.precedences) == ((2, 3), (("A", "B"),))
    with pytest.raises(td.InputError, match=r"no machine 'M3'.*'M1', 'M2'"):
        read_text(content, machine="M3")
    with pytest.raises(td.InputError, match=r"repeated.*--machine"):
        read_text(content)


def test_priorities_in_words(read_text):
    content = "p,d,Priority\n1,1,low\n1,1,Very high\n1,1,Low"
    assert read_text(content, weights="Very  High=2.5, LOW=1").weight == (1, 2.5, 1)
    assert read_text("p,d,Rank\n1,1,1\n1,1,2", weights={1: 9, 2: 3}).weight == (9, 3)
    for options in ({}, {"columns": "weight=Priority"}, {"weights": "low=1"}):
        with pytest.raises(td.InputError, match="Very high") as caught:
            read_text(content, **options)
        assert len(read_text(content, **(options | suggested(caught.value)))) == 3
    for wrong in ("High", "High=-1", "High=x", "a=1,A=2"):
        with pytest.raises(td.InputError, match="--weights: expected"):
            read_text(content, weights=wrong)


@pytest.mark.parametrize("blank", ["", "-", "n/a"])
def test_a_blank_due_date_is_never_late(read_text, blank):
    with pytest.warns(td.TardinessWarning, match="job B has no due date, and is never late"):
        assert read_text(f"job,p,d\nA,4,6\nB,7,{blank}").due == (6, None)


def test_everything_that_is_missing_is_reported_at_once(read_text):
    content = "Order;Effort;Wanted on;Priority\nA;1,250;03/04/2027;High\nB;2;05/04/2027;Low"
    with pytest.raises(td.InputError, match="6 things") as caught:
        read_text(content)
    assert "\n" not in str(caught.value)
    assert read_text(content, **suggested(caught.value)).weight == (2, 1)
    with pytest.raises(td.InputError, match=r"row 2, column 'p'.*see also row 4.*row 3, column 'd'.*--start"):
        read_text("p,d\nx,2027-03-01\n1,soon\n,2027-03-01")


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        *(("3 2\n4 6\n7 9\n2 8", columns) for columns in (None, "p,d")),
        ("3 1\n4 6\n7 9\n2 8", None),
        ("3,3\n4,1,6\n7,1,9\n2,1,8", "p,w,d"),
        ("3 1\n4 1 6\n7 1 9\n2 1 8", "p,w,d"),
        ("n = 3\n4 6\n7 9\n2 8", None),
        ("3 jobs\n4 6\n7 9\n2 8", None),
        ("data:\n3\n4 6\n7 9\n2 8\nopt:\n4", None),
    ],
)
def test_a_line_of_counts_is_no_job(read_text, content, columns):
    with warnings.catch_warnings(action="ignore"):
        assert read_text(content, columns=columns) == td.Instance([4, 7, 2], [6, 9, 8])


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("set.1:\n2\n4 6\n7 9\nopt: 2\n\nset.2:\n1\n2 8\nopt: 0", "p,d"),
        ("2\n4 6\n7 9\n1\n2 8", "p,d"),
        ("Instance 1\np,d\n4,6\n7,9\n\nInstance 2\np,d\n2,8", None),
    ],
)
def test_several_instances_in_one_text(tmp_path, content, columns):
    (tmp_path / "all.txt").write_text(content)
    assert read_all(tmp_path / "all.txt", columns=columns) == [td.Instance([4, 7], [6, 9]), td.Instance([2], [8])]
    with pytest.raises(td.InputError, match=r"2 instances.*--index"):
        td.read(tmp_path / "all.txt", columns=columns)


@pytest.mark.parametrize(
    "content",
    [
        "param n := 2;\nparam p := 1 4 2 7;",
        "n = 2;\np = [4, 7];\nd = [6, 9];",
        "jobs:\n  - p: 4\n    d: 6",
        "2\n4 1 6\n7 1 9\n0 1\n1 0",
        "4 6\n7\n2 8",
        "NAME test\nJOBS\n4 6\n7 9\nEDGES\n1 2\nEND",
        "job,p,d\nA,4,6\n\nOrder,Duration,Due\nA,1,2",
        "Dear all,\nhere are the orders for next week.\nThanks",
        "4\n7\n2\n6\n9\n8",
    ],
)
def test_a_layout_that_is_not_read_is_called_that(read_text, content):
    with pytest.raises(td.InputError, match="this layout is not read"):
        read_text(content)


@pytest.mark.parametrize(
    "legend",
    [
        "Column,Meaning,Example\nOrder,ours,A\nDue,last day,6\nDuration,how long,4",
        "Order,Due,Duration\nours,last day,how long",
    ],
)
def test_a_legend_is_no_instance(read_sheets, legend):
    assert read_sheets({"Legend": legend, "Orders": "Order,Due,Duration\nA,6,4"}).ids == ("A",)
    with pytest.raises(td.InputError, match=r"'Orders'.*no due column") as caught:
        read_sheets({"Legend": legend, "Orders": "Order,When,Duration\nA,6,4"})
    assert read_sheets({"Legend": legend, "Orders": "Order,When,Duration\nA,6,4"}, **suggested(caught.value)).due == (
        6,
    )


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Ось Шайба", "cp1251"),
        ("ГАЙКА ВИНТ КРЫШКА", "cp1251"),
        ("Άξονας Βίδα", "cp1253"),
        ("בורג אום ציר", "cp1255"),
        ("Größe Süße", "cp1252"),
        ("ポンプの部品 歯車の加工 シャフト", "cp932"),
    ],
)
def test_a_few_short_words_tell_the_code_page(read_text, names, encoding):
    with pytest.warns(td.TardinessWarning, match=encoding):
        jobs = read_text(("job,p,d\n" + "".join(f"{name},1,1\n" for name in names.split())).encode(encoding))
    assert jobs.ids == tuple(names.split())


def test_the_shared_order_lists(shared):
    words = {"two-machines.csv": "Machine.*--machine", "no-due-date.csv": "never late", "size-line.txt": "count"}
    words |= {"longer-than-shift.json": "A fits between no two breaks", "ampl.dat": "layout"}
    words |= {"priority-words.csv": "'Low'.*--weights", "uncalculated-formulas.xlsx": "open the file.*save"}
    for row in csv.DictReader((shared / "orders" / "expected.csv").read_text().splitlines()):
        path, options = shared / "orders" / row["file"], options_of(row["options"])
        if row["optimum"] == "refused":
            with pytest.raises(td.InputError, match=words[row["file"]]):
                td.read(path, **options)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            jobs = td.read(path, **options)
        if row["file"] in words and not {"machine", "weights"} & set(options):
            assert any(re.search(words[row["file"]], str(warning.message)) for warning in caught), row
        assert ("cyrillic" in row["file"]) == ("Вал" in jobs.ids)
        if row["optimum"] != "unknown":
            assert td.solve(jobs, "subset-dp").objective == float(row["optimum"]), row
