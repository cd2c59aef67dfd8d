import numpy as np

from perch.algorithms.common.rows import Rows, least_by_group


def test_rows_keep_their_entries_in_order():
    rows = Rows.of(np.array([2, 0, 2, 0]), np.array([10, 11, 12, 13]), 4)
    assert [rows.row(number).tolist() for number in range(4)] == [[11, 13], [], [10, 12], []]
    assert rows.row_numbers().tolist() == [0, 0, 2, 2]
    assert rows.among(np.array([2, 1, 0])).tolist() == [10, 12, 11, 13]
    assert rows.where(rows.entries > 11).start.tolist() == [0, 1, 1, 2, 2]


def test_a_table_may_have_no_rows():
    assert Rows.of(np.empty(0, int), np.empty(0), 0).start.tolist() == [0]


def test_the_least_of_a_group_is_its_first_finite_one():
    least, first = least_by_group(np.array([1, 3, 1, 1]), np.array([5, np.inf, 2, 2]), 4)
    assert least.tolist() == [np.inf, 2, np.inf, np.inf]
    assert first.tolist() == [-1, 2, -1, -1]
