"""From a planner's workbook to a plan that is handed out, and back."""

from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import pytest
from openpyxl import load_workbook

import tardiness as td
from tardiness.cli import main
from tardiness.search.scaling import scale
from tests.minutes import Plant

EXAMPLE = Path(__file__).parents[2] / "examples" / "orders.xlsx"
WEEK = {"start": "2027-03-01 07:00", "hours": "Mon-Fri 07:00-15:00", "holidays": "2027-03-05", "set_up_for": "White"}

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")


def flags(options):
    return [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]


def records(sheet, top=0):
    header, *rows = list(sheet.values)[top:]
    return [dict(zip(header, row, strict=True)) for row in rows]


def check_minutes(source, plan, plant, start, first, step):
    """The written plan against the input's own cells, with no code of the package."""
    book = load_workbook(source)
    orders = {row[0]: row for row in list(book["Orders"].values)[3:]}
    (_, *seconds), *lines = book["Changeovers"].values
    minutes = {(a, b): time for a, *times in lines for b, time in zip(seconds, times, strict=True)}
    rows = records(load_workbook(plan)["Schedule"])
    assert sorted(row["job"] for row in rows) == sorted(orders)
    timed = []
    for row in rows:
        _, customer, family, hours, due, _ = orders[row["job"]]
        assert (row["Customer"], row["family"], row["due"]) == (customer, family, due)
        assert 60 * row["changeover"] == minutes[timed[-1][0] if timed else first, family]
        timed.append((family, 60 * hours, row["start"], row["end"], due.date(), 60 * row["tardiness"]))
    plant.check(timed, start, lambda a, b: minutes[a or first, b], step)


@pytest.fixture(scope="module")
def result():
    return td.solve(td.read(EXAMPLE, **WEEK), "subset-dp")


def test_one_command_turns_the_example_into_a_plan(tmp_path, capsys):
    assert main(["solve", str(EXAMPLE), *flags(WEEK), "--method", "subset-dp", "-o", str(tmp_path / "plan.xlsx")]) == 0
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert all(word in printed for word in ("optimal", "29.25", "family", "2027-03-01", "bound by subset-dp"))
    plant = Plant([(day, 7 * 60, 8 * 60) for day in range(5)], [date(2027, 3, 5)])
    check_minutes(EXAMPLE, tmp_path / "plan.xlsx", plant, datetime(2027, 3, 1, 7), "White", 1)
    sheet = load_workbook(tmp_path / "plan.xlsx")["Schedule"]
    assert (sheet.freeze_panes, sheet["B2"].is_date, sheet.column_dimensions["B"].width > 20) == ("A2", True, True)
    assert [row[0].fill.fill_type == "solid" for row in sheet.iter_rows(min_row=2)] == [
        row["tardiness"] > 0 for row in records(sheet)
    ]


@pytest.mark.parametrize("size", [60, 200])
def test_the_shared_plants(shared, tmp_path, size):
    source = shared / "orders" / f"plant-{size}.xlsx"
    jobs = td.read(
        source, start="2027-03-22 06:00", hours="Mon-Fri 06:00-22:00", holidays="2027-03-26", set_up_for="Red"
    )
    assert scale(jobs).time_unit == Fraction(1, 4)
    td.write(td.Schedule(jobs, sorted(jobs.ids, key=lambda job: jobs.due[jobs.ids.index(job)])), tmp_path / "plan.xlsx")
    plant = Plant([(day, 6 * 60, 16 * 60) for day in range(5)], [date(2027, 3, 26)])
    check_minutes(source, tmp_path / "plan.xlsx", plant, datetime(2027, 3, 22, 6), "Red", 15)


def test_a_plan_is_read_back_given_new_orders_and_planned_around_its_first_jobs(result, tmp_path):
    td.write(result, tmp_path / "plan.xlsx")
    again = td.read(tmp_path / "plan.xlsx", **WEEK, columns="due=Due date")
    assert td.Schedule(again, again.ids).to_frame().equals(result.schedule.to_frame())
    with pytest.warns(td.TardinessWarning, match=r"last plan.*White.*Mon-Fri 07:00-15:00.*2027-03-05"):
        td.read(tmp_path / "plan.xlsx", start=WEEK["start"])

    book = load_workbook(tmp_path / "plan.xlsx")
    sheet = book["Schedule"]
    sheet["M1"], sheet["M2"], sheet["M3"] = "frozen", 1, 2
    sheet.append({"A": "rush", "E": 1, "F": date(2027, 3, 1), "G": 100, "K": "Red", "L": "Fire doors"})
    book.save(tmp_path / "today.xlsx")
    replanned = td.solve(td.read(tmp_path / "today.xlsx", **WEEK), "subset-dp").schedule
    assert replanned.sequence[:3] == [*result.schedule.sequence[:2], "rush"]
    assert list(replanned.to_frame())[9:] == ["changeover", "family", "frozen", "Customer"]


def test_a_plan_as_csv_says_that_its_changeovers_are_missing(result, tmp_path):
    td.write(result, tmp_path / "plan.csv")
    week = {name: WEEK[name] for name in ("start", "hours", "holidays")}
    with pytest.warns(td.TardinessWarning, match="last plan had changeovers"):
        td.read(tmp_path / "plan.csv", **week)
    again = td.read(tmp_path / "plan.csv", **WEEK, changeovers=EXAMPLE)
    assert td.Schedule(again, again.ids).objective == result.objective


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_keeps_every_field_and_users_text(read_text, tmp_path, name):
    content = (
        "Order,Minutes per piece,Qty,Due,Priority,Start,=Note,deadline,after,Family,early cost,Late fee\n"
        "A,10,2,2027-03-02,High,soon,=1+1,2027-03-09,,@x,1,5\nB,5,1,2027-03-01 09:00,Low,later,_x0041_,,A,y,,"
    )
    options = {"start": "2027-03-01 08:00", "weights": "High=2,Low=1", "unit": "hours"}
    jobs = read_text(content, **options)
    td.write(td.Schedule(jobs, jobs.ids), tmp_path / name)
    again = td.read(tmp_path / name, **options)
    assert again == jobs
    frame = td.Schedule(again, again.ids).to_frame()
    assert (frame["=Note"].tolist(), frame["Start (input)"][0], frame["Qty"][0]) == (["=1+1", "_x0041_"], "soon", 2)
    if name == "plan.xlsx":
        assert "f" not in {cell.data_type for row in load_workbook(tmp_path / name).active for cell in row}


def test_the_table_fits_80_columns_whatever_the_names(tmp_path, capsys):
    rows = "".join(f"{'長い名前' * 9}{k},{'f' * 50},20 min,2027-03-01 09:00,2,1,1\n" for k in range(3))
    (tmp_path / "jobs.csv").write_text(f"job,family,p,d,w,r,earliness_weight\n{rows}")
    main(["solve", str(tmp_path / "jobs.csv"), "--start", "2027-03-01", "--unit", "h", "--method", "edd"])
    lines = capsys.readouterr().out.splitlines()
    assert max(len(line) + sum(ord(letter) > 255 for letter in line) for line in lines) <= 80
    assert len({line.split()[0] for line in lines[2:5]}) == 3


def test_check_knows_the_calendar(result, tmp_path):
    jobs, starts = result.instance, dict(result.schedule.to_frame()[["job", "start"]].itertuples(index=False))
    td.write(result, tmp_path / "plan.xlsx")
    assert td.check(jobs, tmp_path / "plan.xlsx", method="subset-dp").optimal
    first, second, *_, last = starts
    moved = starts | {last: datetime(2027, 3, 13, 9), second: datetime(2027, 3, 1, 13)}
    assert td.check(jobs, moved, method="edd").violations == (
        f"job {last} starts at 2027-03-13 09:00, outside the working hours",
        f"job {second} starts at 2027-03-01 13:00, but its changeover of 0.25 after job {first} lasts until "
        "2027-03-01 13:15",
    )
    assert td.check(jobs, [first], method="edd").violations[0].endswith("is missing")
