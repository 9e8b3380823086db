import numpy as np

from tardiness.models.linear import Builder, distinct


def example():
    builder = Builder()
    x = builder.columns("x", 2, cost=[3, 5], jobs=[[0, 1]], numbers=[[-4, 7]])
    (late,) = builder.columns("late", 1, upper=9, integer=False, jobs=[1])
    builder.costs([late, late], 2)
    rows = builder.rows("row", 4, lower=[1, 0, -np.inf, 2], upper=[1, 0, np.inf, 5], numbers=[np.arange(4)])
    builder.entries(rows[0], x)
    builder.entries(rows[1], late, [1, -1])
    builder.entries(rows[2:], late)
    return builder.build()


def test_blocks_add_up_and_rows_that_say_nothing_are_dropped():
    """A free licence counts empty rows too."""
    model = example()
    assert model.matrix.toarray().tolist() == [[1, 1, 0], [0, 0, 1]]
    assert model.row_names(["A", "B"]) == ["row_0", "row_3"]
    assert model.column_names(["A", "B"]) == ["x_A_m4", "x_B_7", "late_B"]
    assert model.objective(np.array([0, 1, 2.5])) == 15


def test_holds_checks_rows_bounds_and_integrality():
    points = [[0, 1, 2.5], [1, 1, 2], [0.5, 0.5, 2], [2, -1, 2], [0, 1, np.nan]]
    assert [example().holds(np.array(point)) for point in points] == [True, False, False, False, False]


def test_an_empty_row_that_cannot_hold_is_kept():
    builder = Builder()
    builder.rows("once", 1, lower=1)
    assert builder.build().rows == 1


def test_repeated_names_get_numbers_that_are_free():
    assert distinct(["a", "a", "a_2", "a"]) == ["a", "a_3", "a_2", "a_4"]
