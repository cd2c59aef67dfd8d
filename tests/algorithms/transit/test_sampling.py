"""Request times and delays."""

import math

import pytest
from transit.feeds import TUESDAY, access, tables, write

from perch.algorithms.errors import Cancelled, PerchError
from perch.algorithms.monitor import Monitor
from perch.algorithms.solving import streams
from perch.algorithms.transit import Requests
from perch.algorithms.transit.requests import typed_requests

HOUR = 3600


@pytest.fixture
def hourly(tmp_path):
    trips = {f"t{hour}": f"A {hour}:00, B {hour}:10" for hour in (8, 9, 10)}
    return write(tmp_path, tables(trips))


def test_the_mean_wait_is_half_the_headway(hourly):
    stop = access(hourly, requests=Requests(TUESDAY, 8 * HOUR, 10 * HOUR), samples=400).loc["B"]
    assert (stop.access_s, stop.p90_s) == pytest.approx((1800 + 600, 3240 + 600), abs=20)
    assert stop.reached == 1


def test_requests_after_the_last_trip_lower_the_share_not_the_mean(hourly):
    stops = access(hourly, requests=Requests(TUESDAY, 9 * HOUR, 13 * HOUR), samples=400)
    assert stops.reached.to_dict() == {"A": 1, "B": 0.25, "C": 0, "D": 0}
    assert stops.access_s["B"] == pytest.approx(2400, abs=20)
    assert stops.loc[["C", "D"], ["access_s", "p90_s"]].isna().all(axis=None)
    assert "For 1 stop, most requests find no connection" in stops.attrs["warnings"]


def test_hourly_weights_shift_the_requests(hourly):
    weights = [0] * 9 + [3, 0, 2] + [5] * 12
    requests = Requests(TUESDAY, 8 * HOUR, 11.5 * HOUR, weights)
    stop = access(hourly, requests=requests, samples=400).loc["B"]
    assert stop.reached == 0.75
    assert stop.access_s == pytest.approx(2400, abs=20)


def test_a_delay_has_the_given_spread_and_carries_along_the_trip(tmp_path):
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10, C 8:10:01"}))
    stops = access(feed, delay=100, samples=1500)
    assert stops.reached["C"] == 1
    assert stops.access_s["B"] == pytest.approx(600 + 100, abs=8)
    assert stops.p90_s["B"] == pytest.approx(600 + 100 * math.log(10), abs=25)
    assert stops.access_s["C"] - stops.access_s["B"] == pytest.approx(1)


def test_connections_are_missed_as_often_as_the_delays_imply(tmp_path):
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10", "u": "B 8:12, C 8:20"}))
    missed = math.exp(-1) / 2  # The difference of two exponential delays exceeds their mean.
    assert access(feed, delay=120, samples=1500).reached["C"] == pytest.approx(1 - missed, abs=0.03)


def test_the_seed_decides_the_result_and_the_core_count_does_not(hourly, monkeypatch):
    def mean(seed):
        return access(hourly, delay=200, samples=30, seed=seed).access_s["B"]

    first = mean(1)
    monkeypatch.setattr(streams, "core_count", lambda: 7)
    assert mean(1) == first != mean(2)


def test_cancelling_stops_the_samples(hourly):
    seen = []

    def on_progress(share):
        seen.append(share)
        if share > 0.35:
            monitor.cancel()

    monitor = Monitor(on_progress=on_progress)
    with pytest.raises(Cancelled):
        access(hourly, delay=60, samples=200, monitor=monitor)
    assert max(seen) < 0.6


def test_requests_are_read_as_people_type_them():
    assert typed_requests("20240109", "8:30", "90000", None) == Requests(TUESDAY, 30600, 90000, [])
    assert typed_requests("9.1.2024", "0", "5 pm", None) == Requests(TUESDAY, 0, 17 * HOUR, [])
    assert typed_requests("9 Jan 2024", "0700", "1900", "") == Requests(TUESDAY, 25200, 68400, [])
    assert typed_requests(None, "22:00", "2:00", None) == Requests(None, 22 * HOUR, 26 * HOUR, [])
    assert typed_requests(None, "700", "1900", None, monitor := Monitor()).to_time == 1900
    assert "could be a clock time" in monitor.warnings[0]
    for text in ("1.5," * 24, "1.5, " * 24, "1,5 " * 24, "1,5;" * 24):
        assert typed_requests(None, None, None, text).hourly_weights == [1.5] * 24


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (("01/02/2024", None, None, None), "year, month and day"),
        ((None, "soon", None, None), "FROM_TIME is “soon”"),
        ((None, "10:00", "9:00", None), "closes.*09:00.*before it opens.*25:00"),
        ((None, None, None, "1 2 3"), "3 hourly weights"),
        ((None, None, None, "1 " + "0 " * 23), "are 0 from FROM_TIME"),
        ((None, None, None, "-1 " + "1 " * 23), "hourly weight.*is -1"),
    ],
)
def test_requests_that_make_no_sense_are_refused(typed, message):
    with pytest.raises(PerchError, match=message):
        typed_requests(*typed)


@pytest.mark.parametrize(
    "option", [{"hop": -1}, {"delay": 1e9}, {"samples": 0}, {"transfer_time": math.nan}]
)
def test_a_bad_option_is_named(hourly, option):
    with pytest.raises(PerchError, match=next(iter(option)).upper()):
        access(hourly, **option)
