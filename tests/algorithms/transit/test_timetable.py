"""What the GTFS reference says that a feed means."""

import datetime

import pytest
from geopandas import GeoDataFrame
from shapely import Point
from transit.feeds import CALLS, TUESDAY, WEEK, access, depot, seconds, tables, times, write

from perch.algorithms.errors import PerchError
from perch.algorithms.transit import Requests

SIMPLE = tables({"t": "A 8:00, B 8:10"})
DATES = "service_id,date,exception_type\n"
PERIODS = "trip_id,start_time,end_time,headway_secs\n"
SATURDAY = datetime.date(2024, 1, 13)


def test_drones_board_and_leave_only_where_that_is_offered(tmp_path):
    trips = {
        "t": "A 8:00 8:00 1 0, B 8:05",
        "u": "A 8:10 8:10 2 1, B 8:15 8:15 0 1, C 8:20 8:20 1 3",
    }
    assert times(write(tmp_path, tables(trips))) == {"A": 0, "C": 1200}


def test_a_headway_replaces_the_trips_own_start_and_ends_before_its_end_time(tmp_path):
    periods = PERIODS + "t,9:00:00,9:30:00,600\nt,12:00:00,12:20:01,1200\n"
    feed = write(tmp_path, tables({"t": "A 7:55 8:00, B 8:07"}), frequencies=periods)
    arrivals = {"8:00": "9:07", "9:01": "9:17", "9:21": "12:07", "12:20": "12:27"}
    for at, arrival in arrivals.items():
        assert times(feed, at)["B"] == seconds(arrival) - seconds(at)
    assert "B" not in times(feed, "12:21")


def test_times_past_midnight_serve_late_requests_and_the_next_morning(tmp_path):
    feed = write(tmp_path, tables({"t": "A 24:30, B 25:00"}))
    assert times(feed, "23:00")["B"] == 2 * 3600
    assert times(feed, "0:10")["B"] == times(feed, "0:10", SATURDAY)["B"] == 50 * 60
    assert times(feed, "0:10", datetime.date(2024, 1, 8))["B"] == 24 * 3600 + 50 * 60


def test_the_next_day_counts_only_for_a_window_that_reaches_into_it(tmp_path):
    feed = write(tmp_path, SIMPLE)
    assert "B" not in times(feed, "23:00")
    assert times(feed, "31:00")["B"] == 70 * 60


def test_a_change_of_the_clocks_moves_yesterdays_trips(tmp_path):
    feed = write(
        tmp_path,
        tables({"t": "A 28:00, B 28:10"}),
        calendar=WEEK + "work,0,0,0,0,0,1,0,20240101,20241231\n",
        agency="agency_name,agency_timezone\nBus,Europe/Vienna\n",
    )
    assert times(feed, "4:00", datetime.date(2024, 3, 24))["B"] == 600
    assert times(feed, "4:00", datetime.date(2024, 3, 31))["B"] == 3600 + 600


def test_exceptions_add_and_remove_days(tmp_path):
    feed = write(tmp_path, SIMPLE, calendar_dates=DATES + "work,20240109,2\nwork,20240113,1\n")
    assert times(feed, date=SATURDAY)["B"] == 600
    assert times(feed, date=datetime.date(2024, 12, 31))["B"] == 600
    with pytest.raises(PerchError, match=r"no service on 2024-01-09.*2024-01-01 to 2024-12-31"):
        times(feed, date=TUESDAY)


@pytest.mark.parametrize("date", [datetime.date(1, 1, 1), datetime.date(2030, 1, 1), SATURDAY])
def test_a_day_without_service_is_told_the_feeds_dates(tmp_path, date):
    with pytest.raises(PerchError, match="runs from 2024-01-01 to 2024-12-31; the nearest"):
        times(write(tmp_path, SIMPLE), date=date)


def test_the_typical_day_avoids_holidays_events_and_a_thin_endless_service(tmp_path):
    services = ["work"] * 4 + ["event"] * 2 + ["thin"]
    trips = {f"t{n}": "A 8:00, B 8:10" for n in range(len(services))}
    feed = write(
        tmp_path,
        tables(trips),
        trips="trip_id,service_id\n" + "".join(f"{t},{s}\n" for t, s in zip(trips, services)),
        calendar=SIMPLE["calendar"] + "thin,1,1,1,1,1,1,1,20000101,20991231\n",
        calendar_dates=DATES + "work,20240102,2\nevent,20240103,1\n",
    )
    assert access(feed, date=None).attrs["date"] == datetime.date(2024, 1, 4)


def test_a_weekend_feed_with_only_calendar_dates_gets_one_of_its_days(tmp_path):
    feed = write(tmp_path, SIMPLE, calendar=None, calendar_dates=DATES + "work,20240113,1\n")
    assert access(feed, date=None).attrs["date"] == SATURDAY


def test_blank_times_follow_the_distance_between_stops(tmp_path):
    feed = write(tmp_path, tables({"t": "A 7:50 8:00, B, C, D 8:10 8:30"}))
    assert times(feed) == {"A": 0, "B": 120, "C": 480, "D": 600}


def test_blank_times_follow_the_distance_along_the_route_where_it_is_given(tmp_path):
    calls = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,shape_dist_traveled\n"
    calls += "t,40,D,8:10:00,,30\nt,9,B,,,15\nt,1,A,,8:00:00,0\nt,10,C,,,18\n"
    assert times(write(tmp_path, SIMPLE, stop_times=calls)) == {
        "A": 0,
        "B": 300,
        "C": 360,
        "D": 600,
    }


@pytest.mark.parametrize(
    ("trip", "expected", "warning"),
    [
        ("A 23:50, B 0:10", {"B": seconds("16:10")}, ""),
        ("A 8:00, B 8:10, C 8:09", {"B": 600, "C": 600}, "step back a little"),
        ("A 8:00, B 8:10, C 7:10", {}, "run backwards in time and are left out"),
        ("A 8:00, B 8:10, C", {"B": 600}, "end without a time"),
        ("A 8:00, X 8:05, C 8:10", {"C": 600}, "stop_id “X” on line 3 of stop_times.txt"),
    ],
)
def test_faulty_trips_are_mended_or_named(tmp_path, trip, expected, warning):
    stops = access(write(tmp_path, tables({"t": trip, "sound": "A 8:00, D 8:01"})))
    assert stops.access_s.dropna().to_dict() == {"A": 0, "D": 60, **expected}
    assert warning in stops.attrs["warnings"] if warning else not stops.attrs["warnings"]


def test_platforms_are_listed_and_inherit_what_they_lack_from_their_station(tmp_path):
    stops = (
        "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station\n"
        "A,Depot,11,47,,\nS,Central,11.1,47,1,\nB,,,,0,S\nC,Track 2,11.1,47.001,0,S\n"
        "door,Door,11.1,47,2,S\nnode,,,,3,S\nD,End,11.2,47,0,\n"
    )
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10", "u": "C 8:11, D 8:20"}), stops=stops)
    found = access(feed)
    assert found["name"].to_dict() == {"A": "Depot", "B": "Central", "C": "Track 2", "D": "End"}
    assert found.access_s["D"] == 1200


def test_a_stop_at_zero_zero_is_named_and_ridden_past(tmp_path):
    stops = "stop_id,stop_lon,stop_lat\nA,11,47\nB,0,0\nC,11.1,47\nD,47,111\n"
    feed = write(tmp_path, tables({"t": "A 8:00, B, C 8:10"}), stops=stops)
    found = access(feed, start=depot().to_crs("EPSG:32632"))
    assert found.geometry.isna().tolist() == [False, True, False, True]
    assert found.reached.to_dict() == {"A": 1, "B": 0, "C": 1, "D": 0}
    assert "2 stop(s) have no position" in found.attrs["warnings"]


@pytest.mark.parametrize("kind", ["1", "1.0", "400", "402", "404", "500"])
def test_the_metro_can_be_left_out(tmp_path, kind):
    trips = tables({"metro": "A 8:00, B 8:05", "bus": "A 8:00, B 8:20"})
    feed = write(tmp_path, trips, routes=f"route_id,route_type\nmetro,{kind}\nbus,700\n")
    assert (times(feed)["B"], times(feed, metro=False)["B"]) == (300, 1200)
    assert "tunnels" in access(feed).attrs["warnings"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trips": None}, "has no trips.txt"),
        ({"calendar": None}, "no calendar.txt or calendar_dates.txt"),
        ({"stops": "stop_id,stop_lon\nA,11\n"}, "stops.txt has no column stop_lat"),
        ({"stop_times": ""}, "stop_times.txt has no column trip_id"),
        ({"stop_times": CALLS}, "No row of stop_times.txt"),
        ({"stop_times": CALLS + "t,0,A,8:00:00,8:00:00\n"}, "None of the trips"),
        ({"stop_times": CALLS + "t,0,A,8:00,8:00\n\nt,1,B,8h,\n"}, "“8h” on line 4 of stop_times"),
        ({"calendar": WEEK + "work,1,1,1,1,1,0,0,01/02/2024,20241231\n"}, "“01/02/2024” on line 2"),
        ({"calendar": WEEK + "play,1,1,1,1,1,0,0,20240101,20241231\n"}, "“work”, with no dates"),
        ({"frequencies": PERIODS + "t,8:00:00,9:00:00,0\n"}, "headway_secs “0”"),
        ({"frequencies": PERIODS + "t,8:00:00,9:00:00,1.000\n"}, "without separators"),
        ({"frequencies": PERIODS + "t,0:00:00,999:00:00,1\n" * 2}, "limit is 5,000,000"),
    ],
)
def test_what_is_missing_or_unreadable_is_named(tmp_path, change, message):
    with pytest.raises(PerchError, match=message):
        times(write(tmp_path, SIMPLE, **change))


@pytest.mark.parametrize(
    ("name", "lonlat", "share", "a_name"),
    [
        ("cairns.zip", (145.7790, -16.9205), 0.95, "Williams Esplanade N201"),
        ("dc-circulator.zip", (-77.0526, 38.9235), 0.9, "24th St. NW And Calvert St. NW"),
        ("prince-georges.zip", (-76.8956, 38.8857), 0.6, "Addison Rd & Adel St"),
        ("region-nord", (11.495, 64.013), 0.6, "Olsøya"),
        ("reference-sample.zip", (-116.7517, 36.9157), 0.8, "Bullfrog (Demo)"),
    ],
)
def test_published_feeds_work_as_they_are(shared_data, name, lonlat, share, a_name):
    start = GeoDataFrame(geometry=[Point(lonlat)], crs="EPSG:4326")
    stops = access(shared_data(f"gtfs/{name}"), start=start, requests=Requests(), samples=24)
    assert stops.attrs["date"].weekday() < 5
    assert (stops.reached > 0).mean() > share
    assert stops.access_s.min() >= 0 and stops.access_s.max() < 20 * 3600
    assert a_name in set(stops["name"])
