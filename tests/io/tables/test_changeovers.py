from fractions import Fraction

import pandas as pd
import pytest

import tardiness as td

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")

ORDERS = "Order,Family,Duration (h),Due (h)\nA,x,4,6\nB,y,7,9\nC,x,2,8"
BARE = "Order,Family,p,d\nA,x,4,6\nB,y,7,9\nC,x,2,8"
TIMES = {("x", "y"): 0.5, ("y", "x"): 2}
MATRIX = "from/to (min),x,y\nx,0,30\ny,120,0"


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "from/to,x,y,Note\n,min,min\nx,0,30,checked\ny,120,0\nTotal,120,30",
        "Changeover times in minutes\n\n,,,To\n,,,Y,X\n,From,x,30,-\n,,y,,120",
        "to \\ from [min],x,y\nx,x,120\ny,30,x",
        ",x,y\nx,0,0:30\ny,2 h,0",
        ",x,y\nx,0,30\ny,120,0\n\nAll times in minutes",
        "From family,To family,Minutes\nx,y,30\ny,X,120",
        "Setup time (min),Next,Previous\n30,y,x\n120,x,y",
        "from,to,time,unit\nx,y,30,min\ny,x,2,h",
        "from,to,time (h)\n*,*,2\nx,y,0.5",
    ],
)
def test_changeovers_on_a_sheet_or_in_a_file(text, read_sheets, read_text, tmp_path):
    assert read_sheets({"Sheet2": text, "Orders": ORDERS}).changeovers == TIMES
    assert read_sheets({"_Old": text, "Orders": ORDERS}, changeovers="_old", sheet="Orders").changeovers == TIMES
    (tmp_path / "times.csv").write_text(text)
    assert read_text(ORDERS, changeovers=tmp_path / "times.csv").changeovers == TIMES
    assert not read_sheets({"Changeovers": text, "Orders": ORDERS}, changeovers="none").changeovers


@pytest.mark.parametrize(
    "given",
    [
        {"x": {"y": 0.5}, "y": {"x": 2}},
        pd.DataFrame([[0, 0.5], [2, 0]], ["x", "y"], ["x", "y"]),
        pd.DataFrame({"from": ["x", "y"], "to": ["y", "x"], "time": [0.5, 2]}),
    ],
)
def test_changeovers_from_python(given):
    frame = pd.DataFrame({"family": ["x", "y"], "p": [1, 1], "d": [1, 1]})
    jobs = td.Instance.from_frame(frame, changeovers=given, set_up_for="Y")
    assert (jobs.changeovers, jobs.set_up_for) == (TIMES, "y")


def test_the_labels_tell_which_column_is_the_family(read_sheets):
    jobs = read_sheets({"Orders": ORDERS.replace("Family", "Colour").replace("C,x", "C,X"), "Other": MATRIX})
    assert (jobs.family, jobs.changeovers) == (("x", "y", "x"), TIMES)
    numbered = read_sheets({"Jobs": "family,p,d\n2,1,1\n1,1,1\n2,1,1", "Setups": ",1,2\n1,0,3\n2,4,0"})
    assert numbered.changeovers == {(1, 2): 3, (2, 1): 4}


def test_a_row_for_the_start_and_a_family_without_jobs(read_sheets):
    matrix = ",x,y\nStart,1,2\nx,0,3\ny,4,0\nz,5,6"
    assert td.Schedule(read_sheets({"Jobs": BARE, "Setups": matrix}), [*"BAC"]).start["B"] == 2
    assert td.Schedule(read_sheets({"Jobs": BARE, "Setups": matrix}, set_up_for="z"), [*"BAC"]).start["B"] == 6


SETUPS = {("A", "D"): 1, ("A", "E"): 2, ("D", "A"): 3, ("E", "D"): 4}


@pytest.mark.parametrize(
    "text",
    [
        "job,p,Due,A,D,E\nA,1,1,0,1,2\nD,1,1,3,0,0\nE,1,1,0,4,0",
        "job,setup to A,setup to D,setup to E,p,d\nA,-,1,2,1,1\nD,3,-,0,1,1\nE,0,4,-,1,1",
        "job,p,d\nA,1,1\nD,1,1\nE,1,1\n\nfrom/to,A,D,E\nA,0,1,2\nD,3,0,0\nE,0,4,0",
        "job,p,d,,from/to,A,D,E\nA,1,1,,A,0,1,2\nD,1,1,,D,3,0,0\nE,1,1,,E,0,4,0",
        "job,p,d,,,,,\nA,1,1,,,A,D,E\nD,1,1,,A,0,1,2\nE,1,1,,D,3,0,0\n,,,,E,0,4,0",
    ],
)
def test_a_matrix_on_the_sheet_of_the_jobs(text, read_text, read_sheets):
    for read in (read_text, lambda text, **options: read_sheets({"Jobs": text}, **options)):
        with pytest.warns(td.TardinessWarning, match="--changeovers none"):
            assert read(text) == td.Instance([1] * 3, [1] * 3, ids=[*"ADE"], setups=SETUPS)
        assert not read(text, changeovers="none").setups


def test_numbered_jobs_with_a_matrix(read_text, read_sheets):
    with pytest.warns(td.TardinessWarning, match="matrix"):
        assert read_text("p,d,1,2\n1,2,0,3\n2,1,4,0\n").setups == {(1, 2): 3, (2, 1): 4}
    assert read_sheets({"Jobs": "p,d\n1,2\n2,1", "Setups": "0,3\n4,0"}).setups == {(1, 2): 3, (2, 1): 4}


@pytest.mark.parametrize(
    ("sheets", "options", "message"),
    [
        ({"Orders": ORDERS + "\nD,z,1,1\nE,w,1,1", "M": MATRIX}, {}, "lacks the family 'z', 'w'"),
        ({"Orders": ORDERS, "Changeovers": MATRIX.replace("x", "u").replace("y", "v")}, {}, "lacks the family 'x'"),
        ({"Orders": ORDERS + "\nD,z,1,1", "M": "from,to,min\nx,y,1\ny,x,1"}, {}, "lacks the family 'z'"),
        ({"Orders": ORDERS + "\nD,,1,1", "M": MATRIX}, {}, "a family for job 'D'"),
        ({"Orders": ORDERS, "M": MATRIX}, {"set_up_for": "z"}, "'z', which --set-up-for names"),
        ({"Orders": ORDERS, "M": MATRIX, "N": MATRIX}, {}, "--changeovers N"),
        ({"Orders": ORDERS, "M": MATRIX}, {"changeovers": "N"}, "no sheet or file 'N'"),
        ({"Orders": ORDERS, "M": MATRIX.replace("30", "never")}, {}, "row 2.*'never'"),
        ({"Orders": ORDERS, "M": MATRIX.replace("30", "-3")}, {}, "from 'x' to 'y'.*0 or more"),
        ({"Orders": ORDERS, "M": "from,to,min\nx,y,1\nx,y,2"}, {}, "row 2 and row 3 differ"),
        ({"Orders": BARE, "M": MATRIX}, {}, "in minutes.*--unit"),
    ],
)
def test_changeovers_that_do_not_fit_are_refused(read_sheets, sheets, options, message):
    with pytest.raises(td.InputError, match=message):
        read_sheets(sheets, **options)


@pytest.mark.parametrize(
    ("title", "text", "message"),
    [
        ("M", MATRIX.replace(" (min)", ""), "names no unit"),
        ("M", "(min),x,y\nx,0,30\ny,,0", "no time for y to x"),
        ("_M", MATRIX, "hidden.*--changeovers _M"),
        ("Changeover costs", MATRIX, "not used, but looks like changeovers"),
        ("Setups", "Ask the foreman", "looks like changeovers"),
        ("Sheet2", "Family,Setup time\nx,3\ny,4", "looks like changeovers"),
        ("Machines", "Name,Speed\nMill,1", "looks like machines"),
        ("Sheet2", "Order,Qty\nA,5", "looks like quantities"),
        ("Costs", "Order,Earliness cost\nA,5", "earliness_weight"),
        ("Holidays", "2027-03-26", "--holidays Holidays"),
        ("Shifts", "Day,From,To\nMon,6,22", "--hours"),
    ],
)
def test_a_sheet_that_could_change_the_answer_has_a_warning_of_its_own(read_sheets, title, text, message):
    with pytest.warns(td.TardinessWarning, match=message):
        read_sheets({"Orders": ORDERS, title: text})


def test_times_that_a_sheet_has_rounded_are_exact_again(read_sheets):
    jobs = read_sheets({"Orders": ORDERS, "M": "(h),x,y\nx,0,0.333333333333333\ny,1,0"})
    assert jobs._arguments()["changeovers"]["x", "y"] == Fraction(1, 3)
