import datetime as dt
import math

import pytest

from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from support.geo import frame


def places(**columns):
    count = len(next(iter(columns.values())))
    layer = frame([(100 * n, 0) for n in range(count)], **columns)
    layer.attrs["name"] = "pylons"
    return Scene(Job(layer)).first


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
    "cell",
    [
        *(19_800, "19800", "19 800,0", "13:30", " 13:30:00 ", "13h30", "1:30 PM", "1.30pm"),
        *("2026-03-04 13:30", "2026-03-04T13:30:00+01:00", "04.03.2026 13:30", "3/4/26 1:30 PM"),
        *(dt.time(13, 30), dt.datetime(2026, 3, 4, 13, 30), dt.timedelta(hours=5.5)),
    ],
)
def test_times_count_from_the_start(cell):
    assert places(t=[cell]).times("t", 0, start="8:00").tolist() == [19_800]


def test_dates_and_offsets_keep_their_distance():
    cells = ["2026-03-05T08:00Z", "2026-03-04T09:00Z", "2026-03-04T09:00-02:00"]
    assert places(t=cells).times("t", 0, start="8:00").tolist() == [86_400, 3600, 10_800]


@pytest.mark.parametrize(
    "cells",
    [
        ["8:75"],
        ["noon"],
        ["8.30", "9.00"],
        ["0830", "1400"],
        ["03/02/2026", "2026-03-02"],
        ["01/02/2026 8:00", "02/01/2026 8:00"],
    ],
)
def test_an_unclear_time_is_refused(cells):
    with pytest.raises(PerchError, match="pylons.*feature “1”"):
        places(t=cells).times("t", 0)


def test_a_window_may_be_open_ended_but_not_close_before_it_opens():
    opens, closes = places(a=[None, "7:00"], b=["9:00", None]).windows("a", "b", "8:00")
    assert (opens.tolist(), closes.tolist()) == ([0, 0], [3600, math.inf])
    with pytest.raises(PerchError, match="pylons.*“1” closes before it opens"):
        places(a=["10:00"], b=["9:00"]).windows("a", "b")


def test_a_date_alone_is_a_window_of_the_whole_day():
    days = ["2026-03-02", dt.date(2026, 3, 3)]
    opens, closes = places(a=days, b=days).windows("a", "b", "8:00")
    assert (opens.tolist(), closes.tolist()) == ([0, 57_600], [57_600, 144_000])
