from datetime import datetime
from fractions import Fraction

import pytest

import tardiness as td

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")


@pytest.mark.parametrize("cell", ["1:30", "01:30:00", "1h 30m", "90 min", "1.5 h", "PT1H30M", "0 days 01:30:00", "1.5"])
def test_a_length_of_time(read_text, cell):
    assert read_text(f"p,d\n{cell},2\n", unit="hours").processing == (1.5,)


@pytest.mark.parametrize(
    ("header", "row", "options", "processing", "due"),
    [
        ("Duration (min),Due [h]", "20,2", {}, 20, 120),
        ("duration_min,due in hours", "20,2", {"unit": "hours"}, Fraction(1, 3), 2),
        ("Duration (h),Due (d)", "20,2", {}, 20, 48),
        ("Duration (p),Due (d)", "20,2", {}, 20, 2),
        ("Duration (mm:ss),Due (s)", "1:30,30", {}, 1.5, 0.5),
        ("Hours,Due (weeks)", "1:20,1", {}, Fraction(4, 3), 168),
        ("p (shifts),d (shifts)", "1,2", {}, 1, 2),
    ],
)
def test_units_that_differ_are_converted_exactly(read_text, header, row, options, processing, due):
    assert read_text(f"{header}\n{row}\n", **options) == td.Instance([processing], [due])


def test_a_column_without_a_unit_takes_the_only_one_named_with_a_warning(read_text):
    with pytest.warns(td.TardinessWarning, match="'d' names no unit.*minutes"):
        assert read_text("p (min),d\n20,2\n").due == (2,)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("2027-03-13 14:30", 6.5),
        ("2027-03-13T14:30:00", 6.5),
        ("13/03/2027 14:30", 6.5),
        ("3/13/27 2:30 PM", 6.5),
        ("Sat 13 March 2027 2pm", 6),
        ("14:30", 6.5),
        ("2027-03-13 24:00", 16),
        ("2027-03-13 00:00", -8),
        ("2027-03-13", 16),
        ("2027/3/13", 16),
        ("13.03.2027", 16),
        ("13-Mar-27", 16),
        ('"March 13th, 2027"', 16),
        ("5", 5),
    ],
)
def test_a_due_date_counts_from_the_start_and_a_bare_date_means_the_end_of_the_day(read_text, cell, hours):
    assert read_text(f"p,d\n1,{cell}\n", start="2027-03-13 08:00", unit="h").due == (hours,)


def test_a_release_date_means_the_start_of_the_day_and_never_lies_before_the_start(read_text):
    jobs = read_text("p (days),d,r\n1,2027-03-09,2027-03-03\n1,2027-03-09,2027-02-01\n", start="2027-03-01")
    assert jobs.release == (2, 0)
    assert td.Schedule(jobs, [2, 1]).to_frame()["end"].tolist() == [datetime(2027, 3, 2), datetime(2027, 3, 4)]


@pytest.mark.parametrize(
    ("content", "options", "due"),
    [
        ("p,d\n1,03/04/2027\n", {"date_order": "dmy"}, 34),
        ("p,d\n1,03/04/2027\n", {"date_order": "mdy"}, 4),
        ("p,d (mm/dd/yyyy)\n1,03/04/2027\n", {}, 4),
        ("p,d,r\n1,03/04/2027,13/03/2027\n", {}, 34),
        ("p,d\n1,03/03/2027\n", {}, 3),
    ],
)
def test_day_and_month_are_settled_by_option_header_or_other_cells(read_text, content, options, due):
    assert read_text(content, start="2027-03-01", unit="days", **options).due == (due,)


def test_time_zones_count_elapsed_time(read_text):
    assert read_text("p (h),d\n1,2027-03-01T12:00Z\n", start="2027-03-01T08:00+01:00").due == (5,)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("p (h),d\n1,2027-03-04\n", {}, "row 2, column 'd'.*--start"),
        ("p,d\n1,2027-03-04\n", {"start": "2027-03-01"}, "--unit"),
        ("p (h),d\n1,03/04/2027\n", {"start": "2027-03-01"}, "ambiguous.*--date-order"),
        ("p (h),d\n1,13/04/2027\n1,04/13/2027\n", {"start": "2027-03-01"}, "day first but"),
        ("p (h),d\n1,2027-02-30\n", {"start": "2027-03-01"}, "expected a number or a date"),
        ("p (h),d\n1,46450\n", {"start": "2027-03-01"}, "date stored as a number"),
        ("p (h),d\n1,20270304\n", {"start": "2027-03-01"}, "date stored as a number"),
        ("p (h),d\n1,2027-03-04T10:00Z\n", {"start": "2027-03-01"}, "time zone"),
        ("p (h),d (h)\n1e20,1\n", {"start": "2027-03-01"}, "beyond the years"),
        ("p (min),d (min)\n1:30,5\n", {}, "hours or minutes"),
        ("p (min),d,r (h)\n1,2,3\n", {}, "minutes or hours"),
        ("p (h),d (working days)\n1,2\n", {}, "cannot convert"),
    ],
)
def test_what_is_open_about_time_is_refused(read_text, content, options, message):
    with pytest.raises(td.InputError, match=message):
        read_text(content, **options)
