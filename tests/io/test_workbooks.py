import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
from openpyxl import Workbook

import tardiness as td
from tardiness.io import read_all

HEADER = ["job", "processing", "due"]


def workbook(path, formats=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, shape in (formats or {}).items():
        book.worksheets[0][cell].number_format = shape
    book.save(path)
    return path


def test_the_table_is_found_on_any_sheet_at_any_place_under_any_name(tmp_path):
    plan = [[], [None, "Week 12"], [None, *HEADER], [None, "A", 4, 0.1 + 0.2, None, "a note"]]
    path = workbook(tmp_path / "plan.csv", Notes=[["Read me"]], Plan=plan)
    assert td.read(path) == td.Instance([4], [0.3], ids=["A"])


def test_several_job_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "plan.xlsx", Mill=[HEADER, ["A", 4, 6]], Lathe=[HEADER, ["B", 1, 2]])
    with pytest.raises(td.InputError, match=r"'Mill'.*'Lathe'.*--sheet"):
        td.read(path)
    with pytest.raises(td.InputError, match="unknown sheet 'Drill'"):
        td.read(path, sheet="Drill")
    assert td.read(path, sheet="lathe") == td.read(path, sheet=2) == td.read(path, index=2) == read_all(path)[1]
    assert td.read(path, sheet="lathe").ids == ("B",)


def test_cells_are_read_as_they_are_shown(tmp_path):
    rows = [HEADER, [7, time(1, 30), date(2027, 3, 2)], [8, timedelta(hours=26), datetime(2027, 3, 2)]]
    jobs = td.read(workbook(tmp_path / "plan.xlsx", {"A2": "000"}, Plan=rows), start="2027-03-01")
    assert (jobs.ids, jobs.processing, jobs.due) == (("007", 8), (1.5, 26), (48, 24))


def test_the_old_xls_format_is_read_the_same_way():
    jobs = td.read(Path(__file__).parent / "data" / "plan.xls", start="2027-03-01")
    assert (jobs.ids, jobs.processing, jobs.due) == (("007", 8), (1.5, 26), (48, 24))


def test_a_formula_without_a_value_does_not_pass_for_an_empty_cell(tmp_path):
    path = workbook(tmp_path / "plan.xlsx", Plan=[[*HEADER, "deadline"], ["A", 4, 6, "=C2+1"]])
    with pytest.raises(td.InputError, match=r"row 2, column 'deadline'.*formulas"):
        td.read(path)


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(tmp_path):
    path = workbook(tmp_path / "plan.xlsx", Plan=[HEADER])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 20_000_000)
    with pytest.raises(td.InputError, match="unpacks to 20 MB"):
        td.read(path)


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 cut short"])
def test_a_damaged_workbook_is_refused(read_text, content):
    with pytest.raises(td.InputError, match="damaged"):
        read_text(content)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: change(name, archive.read(name).decode()) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("stored", "flagged", "due"), [("00", True, None), ("00", False, (0, 0)), ("07", True, (0, 7))]
)
def test_a_stored_0_counts_only_if_it_was_calculated(tmp_path, prefix, stored, flagged, due):
    def change(name, text):
        values = iter(stored)
        text = re.sub(r"</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(values)}</v>", text)
        text = text if flagged else text.replace('fullCalcOnLoad="1"', "")
        if prefix and name in ("xl/workbook.xml", "xl/worksheets/sheet1.xml"):
            text = re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}", text).replace("xmlns=", "xmlns:x=")
        return text

    path = rewritten(workbook(tmp_path / "plan.xlsx", Plan=[HEADER, ["A", 4, "=B2-4"], ["B", 7, "=B3"]]), change)
    if due:
        assert td.read(path).due == due
    else:
        with pytest.raises(td.InputError, match=r"row 2, column 'due'.*open the file"):
            td.read(path)


def test_an_id_that_was_never_calculated_is_refused(tmp_path):
    with pytest.raises(td.InputError, match=r"column 'job'.*never calculated"):
        td.read(workbook(tmp_path / "plan.xlsx", Plan=[HEADER, ["=ROW()", 4, 6]]))


@pytest.mark.parametrize("from_1904", [False, True])
def test_times_of_a_day_and_more(tmp_path, from_1904):
    rows = [["p", "d (h)", "r"], [1, 70.5, 44_985 if from_1904 else 46_447], [26 / 24, 1, None]]
    formats = {"A2": "h:mm", "A3": "h:mm", "B2": "h:mm:ss", "B3": "[h]:mm", "C2": "d-mmm-yy"}
    path = workbook(tmp_path / "plan.xlsx", formats, Plan=rows)
    if from_1904:
        rewritten(path, lambda name, text: re.sub(r"<workbookPr\b", '<workbookPr date1904="1"', text))
    jobs = td.read(path, start="2027-02-28")
    assert (jobs.processing, jobs.due, jobs.release) == ((24, 26), (1692, 24), (24, 0))


def test_reading_neither_warns_nor_touches_the_warning_filters(tmp_path, monkeypatch):
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    path = workbook(tmp_path / "plan.xlsx", Plan=[HEADER, ["A", 4, 6]])
    rewritten(path, lambda name, text: text.replace("</worksheet>", extension))
    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        for name in ("catch_warnings", "simplefilter", "filterwarnings"):
            patch.setattr(warnings, name, None)
        assert td.read(path).ids == ("A",)
