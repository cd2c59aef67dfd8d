import math

import pytest

from perch.algorithms.errors import PerchError
from support.fields import places


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", " 2 ", "0,125"], [1.5, 2, 0.125]),
        (["1 200,5", "1\u00a0200", "1'200.5"], [1200.5, 1200, 1200.5]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2,000.5"], [1234, 2000.5]),
        (["1.234", "2.000,5"], [1234, 2000.5]),
        (["1.234", "1e3", "1,000,000.0"], [1.234, 1000, 1e6]),
        ([None, "", "NULL", math.nan, 3], [7, 7, 7, 7, 3]),
    ],
)
def test_numbers_are_read_as_people_write_them(cells, numbers):
    assert places(w=cells).numbers("W", 7).tolist() == numbers


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1,234", "could mean"), ("5 kg", "not a number"), (-1, "negative"), ("inf", "out of range")],
)
def test_a_bad_number_names_its_layer_feature_and_cause(cell, cause):
    with pytest.raises(PerchError, match=f"pylons.*feature “2”.*“w”.*{cause}"):
        places(w=[1, cell]).numbers("w", 1)


def test_a_missing_field_lists_those_there_are():
    with pytest.raises(PerchError, match="no field “weight”. Its fields are: w"):
        places(w=[1]).numbers("weight", 1)


@pytest.mark.parametrize(
    ("cells", "named"), [(["12.000", "500"], True), (["12.000", "0.125"], False), ([12.0], False)]
)
def test_a_dot_that_may_part_thousands_is_named(cells, named):
    sites = places(w=cells)
    assert sites.numbers("w", 1)[0] == 12
    assert any("12000 or 12" in warning for warning in sites.monitor.warnings) == named
