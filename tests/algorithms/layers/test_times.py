import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from perch.algorithms.errors import PerchError
from support.fields import places

HOUR, DAY = 3600, 86_400


def closing(cells, start=None):
    return places(t=cells).windows(None, "t", start)[1].tolist()


def window(opens, closes, start=None):
    """The first window, and all warnings."""
    sites = places(a=np.atleast_1d(opens).tolist(), b=np.atleast_1d(closes).tolist())
    return tuple(end[0] for end in sites.windows("a", "b", start)), " ".join(sites.monitor.warnings)


@pytest.mark.parametrize(
    "cell",
    [
        *(19_800, "19800", "19 800,0", "13:30", " 13:30:00 ", "13h30", "1:30 PM", "1.30pm"),
        *("2026-03-04 13:30", "2026-03-04T13:30:00+01:00", "04.03.2026 13:30", "3/4/26 1:30 PM"),
        *(dt.time(13, 30), dt.datetime(2026, 3, 4, 13, 30), dt.timedelta(hours=5.5)),
        *("330 min", "5.5 h", "1330 hrs", "13.30 Uhr", "13.30", 13.3, 0.5625, "0,5625"),
        *("1899-12-30 13:30:00", dt.datetime(1900, 1, 1, 13, 30), "1970-01-01T13:30"),
    ],
)
def test_times_count_from_the_start(cell):
    assert closing([cell], "8:00") == [19_800]


@pytest.mark.parametrize(
    "cell",
    [
        *("4 Mar 2026 08:30", "March 4, 2026 8:30 AM", "04-Mar-26 8:30", "4th March 2026 at 8:30"),
        *("Wed, 04 Mar 2026 08:30:00 GMT", "Wed Mar 4 08:30:00 2026", "8:30 4 March 2026"),
        *("4. März 2026, 8:30 Uhr", "4 de marzo de 2026 8:30", "4 mars 2026 à 8h30"),
        *("2026-Mar-04 08:30", "2026/03/04 08:30:00.000", "20260304T083000Z", "04MAR2026:08:30:00"),
        *(46085.354, "46085,3541667", 202603040830, "20260304083000"),
        *(1772613000, "1772613000", 1772613000000, 1772613000.0, 1772613000 * 10**6),
        *("1899-12-30 08:30:00", pd.Timestamp("2026-03-04 08:30", tz="Europe/Lisbon")),
    ],
)
def test_a_date_is_read_in_any_form(cell):
    undated = str(cell).startswith("1899")
    assert closing([cell], "2026-03-03 8:00") == [1800 + DAY * (not undated)]


@pytest.mark.parametrize(
    "start", ["0800", "800", "8", "8.00", "8 am", 28_800, 1 / 3, "4 Mar 2026 8:00", "1772611200"]
)
def test_the_start_is_read_in_any_form(start):
    assert closing(["9:00"], start) == [HOUR]


def test_dates_and_offsets_keep_their_distance():
    cells = ["2026-03-05T08:00Z", "2026-03-04T09:00Z", "2026-03-04T09:00-02:00"]
    assert closing(cells, "8:00") == [86_400, 3600, 10_800]


@pytest.mark.parametrize("start", ["2020-09-18 09:00+02:00", "09:00+02:00", "9:00 CEST"])
def test_unix_time_is_in_utc_and_the_start_may_have_another_zone(start):
    assert window(1600416000, 1600419600, start) == ((HOUR, 2 * HOUR), "")
    times, said = window(1600416000, 1600419600, "2020-09-18 08:00")
    assert times == (0, HOUR) and "in UTC" in said


@pytest.mark.parametrize(
    "cells",
    [
        *(["8:75"], ["noon"], ["8.25", "9.50"], ["8:00-9:00"], ["8:30 BST"], ["31 Feb 2026"]),
        *(["03/02/2026", "2026-03-02"], ["01/02/2026 8:00", "02/01/2026 8:00"]),
        ["03/02/2026 8:00", "2 Mar 2026 8:00"],
    ],
)
def test_an_unclear_time_is_refused(cells):
    with pytest.raises(PerchError, match="pylons.*feature “1”"):
        closing(cells)


@pytest.mark.parametrize(
    ("opens", "closes", "start"),
    [
        *((900, 1500, None), (270, 770, None), (1800, 2700, "8:00"), (300, 600, "8:00")),
        *((43_200, 46_800, None), (40_000.3, 43_600.3, "2026-03-04 8:00"), (45_000, 45_000, None)),
        *((0, 1e9, None), (0, 999_999_999, None), (0, 2**31 - 1, None), (0, 1e12, "8:00")),
    ],
)
def test_plain_seconds_are_read_without_a_word(opens, closes, start):
    assert window(opens, closes, start) == ((opens, closes), "")


@pytest.mark.parametrize(
    ("opens", "closes", "start"),
    [
        (900, 1500, "8:00"),
        (1400, 1500, None),
        (8, 9, "7:00"),
        (8.5, 9.5, None),
        (46085, 46086, None),
    ],
)
def test_seconds_that_may_be_something_else_stay_seconds_with_a_warning(opens, closes, start):
    times, said = window(opens, closes, start)
    assert times == (opens, closes) and "read as seconds but could be" in said


@pytest.mark.parametrize(
    ("opens", "closes", "start", "hours"),
    [
        ("0830", "1400", "8:00", (0.5, 6)),
        ("083000", "140000", "8:00", (0.5, 6)),
        ("8.30", "9.00", "8:00", (0.5, 1)),
        ([8.3, 14.15], [9.3, 15], "8:00", (0.5, 1.5)),
        (1 / 3, 0.375, None, (8, 9)),
        (46085, 46085, "2026-03-04 8:00", (0, 16)),
        ("22:00", "02:00", "21:00", (1, 5)),
        ("2200", "0200", None, (22, 26)),
        (22 / 24, 2 / 24, "21:00", (1, 5)),
        ("22:00", "02:00", "1:00", (0, 1)),
        ("6:00", "0:00", None, (6, 24)),
        ("00:30", "01:30", "22:00", (2.5, 3.5)),
        ("00:30", None, "22:00", (2.5, math.inf)),
        (None, "01:30", "2026-03-04 22:00", (0, 3.5)),
        ("8:00", None, "22:00", (0, math.inf)),
        ("8:00", "9:00", "10:00", (0, -1)),
        ("2026-03-05 23:00", "1:00", "2026-03-04 22:00", (25, 27)),
        ("2026-03-04 0:30", "2026-03-04 1:30", "2026-03-04 22:00", (0, -20.5)),
        ("1899-12-30 22:00", "1899-12-31 02:00", "2026-03-04 21:00", (1, 5)),
    ],
)
def test_windows_are_read_as_meant(opens, closes, start, hours):
    assert window(opens, closes, start)[0] == tuple(HOUR * hour for hour in hours)


def test_a_window_may_be_open_ended_but_not_close_before_it_opens():
    opens, closes = places(a=[None, "7:00"], b=["9:00", None]).windows("a", "b", "8:00")
    assert (opens.tolist(), closes.tolist()) == ([0, 0], [3600, math.inf])
    with pytest.raises(PerchError, match="pylons.*“1” closes before it opens"):
        places(a=["10:00"], b=["9:00"]).windows("a", "b")


def test_a_date_alone_is_a_window_of_the_whole_day():
    days = ["2026-03-02", dt.date(2026, 3, 3)]
    opens, closes = places(a=days, b=days).windows("a", "b", "8:00")
    assert (opens.tolist(), closes.tolist()) == ([0, 57_600], [57_600, 144_000])


@pytest.mark.parametrize(
    "cell",
    [
        *(5400, "5400", "5 400", "01:30:00", "1:30", "90 min", "90min.", "1.5 h", "1,5 hours"),
        *("1h30", "1 h 30 min", "1h30m", "PT1H30M", "5400 s", "90'", "0 days 01:30:00", 0.0625),
        *(dt.time(1, 30), dt.timedelta(minutes=90), dt.datetime(1899, 12, 30, 1, 30)),
        "1899-12-30 01:30:00",
    ],
)
def test_durations_and_deadlines_are_read_in_any_form(cell):
    assert places(t=[cell, None]).durations("t", 7).tolist() == [5400, 7]
    assert places(t=[cell, None]).deadlines("t").tolist() == [5400, math.inf]


@pytest.mark.parametrize("cell", ["5 kg", "-5 min", -5, "1.30 h", "2026-03-04 8:00", "5 s 3 min"])
def test_an_unclear_duration_is_refused(cell):
    with pytest.raises(PerchError, match="pylons.*feature “1”"):
        places(t=[cell]).durations("t", 0)


@pytest.mark.parametrize(("name", "cell"), [("t", "5:00"), ("t", 0.25), ("work_min", 15)])
def test_a_duration_in_a_doubtful_unit_is_named(name, cell):
    sites = places(**{name: [cell]})
    sites.durations(name, 0)
    assert "which is read as" in sites.monitor.warnings[0]


CALLS = pd.Timestamp("2026-03-04") + pd.to_timedelta(np.arange(60) * 40_417 + 77, "s")


@pytest.mark.parametrize(
    "cells",
    [
        *(CALLS, CALLS.tz_localize("Etc/GMT-1"), CALLS.to_pydatetime()),
        *map(CALLS.strftime, ("%Y-%m-%dT%H:%M:%S+01:00", "%d/%m/%Y %H:%M:%S", "%c", "%b %d %Y %r")),
        CALLS.astype("int64") // 10**6,
        CALLS.to_julian_date() - 2_415_018.5,
    ],
)
def test_a_log_counts_from_its_first_midnight(cells):
    log = places(t=[*cells, None]).moments("t")
    assert log.seconds[:-1].tolist() == (np.arange(60) * 40_417 + 77).tolist()
    assert math.isnan(log.seconds[-1]) and log.first_day == dt.date(2026, 3, 4)


def test_a_log_keeps_its_order_when_the_clocks_go_back():
    log = places(t=["2026-10-25T02:50+02:00", "2026-10-25T02:10+01:00"]).moments("t")
    assert np.diff(log.seconds).tolist() == [1200]
    with pytest.raises(PerchError, match="feature “2”.*no date"):
        places(t=["2026-10-25 8:00", "9:00"]).moments("t")
