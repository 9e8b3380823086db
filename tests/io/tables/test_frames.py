import numpy as np
import pandas as pd
import pytest

import tardiness as td

pytestmark = pytest.mark.filterwarnings("error::tardiness.TardinessWarning")

JOBS = td.Instance([4, 0.1], [6, 9], [1, 3], [0, 2], ["7", "B"], deadline=[None, 20])


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"processing": "float32", "job": "category", "due": str}),
        lambda frame: frame.set_index("job"),
        lambda frame: frame.set_index("job").rename_axis(None),
        lambda frame: frame.rename(columns={"processing": "Duration", "due": "Due date"}).assign(colour="red"),
    ],
)
def test_a_frame_reads_back(change):
    assert td.Instance.from_frame(change(JOBS.to_frame())) == JOBS


def test_a_frame_without_names_takes_the_order_of_its_columns():
    frame = pd.DataFrame([[4, 1, 6], [7, 3, 9]])
    assert td.Instance.from_frame(frame, columns="p,w,d") == td.Instance([4, 7], [6, 9], [1, 3])


@pytest.mark.parametrize("after", [[np.nan, 1.0], [[], [1]], [np.array([]), np.array([1])], [None, "1"]])
def test_predecessors_in_any_type(after):
    assert td.Instance.from_frame(pd.DataFrame({"p": [1, 1], "d": [1, 1], "after": after})).precedences == ((1, 2),)


def test_timestamps_at_midnight_are_moments_and_dates_are_whole_days():
    frame = pd.DataFrame({"p": pd.to_timedelta(["90min"]), "due": pd.to_datetime(["2027-03-02"])})
    with pytest.warns(td.TardinessWarning, match="midnight"):
        jobs = td.Instance.from_frame(frame, start=pd.Timestamp("2027-03-01"))
    assert (jobs.processing, jobs.due) == ((1.5,), (24,))
    assert td.Instance.from_frame(frame.assign(due=frame["due"].dt.date), start="2027-03-01").due == (48,)


def test_an_error_names_the_rows_label():
    with pytest.raises(td.InputError, match="row 12, column 'p'"):
        td.Instance.from_frame(pd.DataFrame({"p": [1, np.nan], "d": [1, 2]}, index=[11, 12]))
    with pytest.raises(td.InputError, match="DataFrame"):
        td.Instance.from_frame({"p": [1], "d": [1]})
