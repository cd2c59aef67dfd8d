"""Earliest arrivals, against a search of every journey and against worked cases."""

import datetime
import itertools
import math

import numpy as np
import pytest
from geopandas import GeoDataFrame
from shapely import Point, box
from transit.feeds import PLANE, TUESDAY, access, depot, tables, times, write

from perch.algorithms.errors import PerchError
from perch.algorithms.monitor import Monitor
from perch.algorithms.transit import Requests, hops, scan
from perch.algorithms.transit.drones import Rules
from perch.algorithms.transit.feed import Feed
from perch.algorithms.transit.stops import read_stops
from perch.algorithms.transit.timetable import read_timetable

START = 8 * 3600


def random_timetable(rng):
    """Clustered stops, and trips with loops, overtaking, dwell and rides that take no time."""
    clusters = rng.uniform(-4000, 4000, (5, 2)) * np.array([[0], [1], [1], [1], [1]])
    stops = {f"s{i}": tuple(clusters[i % 5] + rng.uniform(-300, 300, 2)) for i in range(16)}
    trips = []
    for _ in range(22):
        clock, calls = START + 60 * int(rng.integers(-4, 22)), []
        for stop in rng.choice(list(stops), rng.integers(2, 5)):
            arrive = clock + 60 * int(rng.choice([0, 0, 1, 2, 5]))
            clock = arrive + 60 * int(rng.random() < 0.2)
            calls.append((stop, arrive, clock, rng.random() < 0.85, rng.random() < 0.85))
        trips.append(calls)
    return stops, trips


def write_timetable(folder, stops, trips):
    def call(stop, arrive, depart, boards, alights):
        clocks = (f"{time // 3600}:{time // 60 % 60:02}" for time in (arrive, depart))
        return f"{stop} {' '.join(clocks)} {int(not boards)} {int(not alights)}"

    spelled = {f"t{n}": ",".join(call(*c) for c in trip) for n, trip in enumerate(trips)}
    return write(folder, tables(spelled, stops))


def every_journey(stops, trips, delays, hop, battery, transfer):
    """Visits every state (place, time, metres flown) that is not worse than a visited one."""
    best, seen = dict.fromkeys(stops, math.inf), {}
    pending = [((0, 0), START, 0.0, 0)]
    while pending:
        place, time, flown, change = pending.pop()
        if any(t <= time and f <= flown for t, f in seen.setdefault(place, [])):
            continue
        seen[place].append((time, flown))
        for stop, xy in stops.items():
            length = round(math.dist(place, xy), 2)
            if length > hop or flown + length > battery:
                continue
            best[stop] = min(best[stop], time + length / 10 - START)
            for trip, late in zip(trips, delays):
                for on, off in itertools.combinations(trip, 2):
                    caught = on[0] == stop and on[2] + late >= time + length / 10 + change
                    if caught and on[3] and off[4]:
                        pending.append((stops[off[0]], off[1] + late, flown + length, transfer))
    return list(best.values())


@pytest.mark.parametrize("seed", range(12))
def test_times_equal_those_of_the_best_of_all_journeys(tmp_path, seed):
    stops, trips = random_timetable(np.random.default_rng(seed))
    feed = write_timetable(tmp_path, stops, trips)
    for battery, transfer in ((450, 0), (750, 60), (10_000, 0)):
        found = access(feed, hop=450, battery=battery, transfer_time=transfer).access_s
        expected = every_journey(stops, trips, [0] * len(trips), 450, battery, transfer)
        assert found.fillna(math.inf).tolist() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_late_vehicles_give_the_best_of_all_journeys_too(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(scan, "_LABELS_PER_STOP", seed % 2)  # The scan must make room itself.
    rng, monitor = np.random.default_rng(100 + seed), Monitor()
    stops, trips = random_timetable(rng)
    feed = Feed(write_timetable(tmp_path, stops, trips), "", monitor)
    read = read_stops(feed, monitor)
    timetable, _ = read_timetable(feed, read, Requests(TUESDAY), True, monitor)
    depots = hops.read_depots(depot(), monitor)
    first, between = hops.find_flights(depots, read.lonlat, 450, None, 0, monitor)
    for battery, transfer in itertools.product((500.0, 800.0, 9000.0), (0.0, 0.0, 45.0)):
        delays = rng.integers(0, 8, len(trips)) * rng.choice([60, 37])
        rules = Rules(battery, 10.0, transfer)
        found = scan.earliest_arrivals(
            timetable, between, first, rules, float(START), delays, monitor
        )
        expected = every_journey(stops, trips, delays, 450, battery, transfer)
        assert found - START == pytest.approx(expected, abs=0.01)


def test_a_later_drone_with_more_battery_goes_on_where_the_first_cannot(tmp_path):
    stops = {"A": (0, 0), "far": (400, 0), "B": (5000, 0), "C": (5300, 0), "D": (9000, 0)}
    trips = {"fast": "far 8:01, B 8:05", "slow": "A 8:01, B 8:20", "on": "C 8:30, D 8:40"}
    feed = write(tmp_path, tables(trips, stops))
    assert times(feed, battery=700)["C"] == 330
    assert times(feed, battery=699) == {"A": 0, "far": 40, "B": 300, "C": 1230, "D": 2400}


def test_flights_between_stops_are_not_chained(tmp_path):
    stops = {"A": (0, 0), "B": (5000, 0), "C": (5400, 0), "D": (5800, 0)}
    assert list(times(write(tmp_path, tables({"t": "A 8:00, B 8:10"}, stops)))) == ["A", "B", "C"]


def test_a_change_takes_time_but_staying_aboard_and_first_boarding_do_not(tmp_path):
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10, C 8:20", "u": "C 8:22, D 8:30"}))
    assert times(feed, transfer_time=120) == {"A": 0, "B": 600, "C": 1200, "D": 1800}
    assert times(feed, transfer_time=121) == {"A": 0, "B": 600, "C": 1200}


def test_the_quickest_of_several_depots_counts(tmp_path):
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10", "u": "C 8:05, D 8:30"}))
    assert times(feed, start=depot((0, 0), (8000, 300))) == {"A": 0, "B": 600, "C": 30, "D": 1800}


def test_flights_go_around_zones_and_rides_through_them(tmp_path):
    stops = {"A": (400, 0), "B": (2000, 0), "C": (8000, 0)}
    feed = write(tmp_path, tables({"t": "A 8:01, B 8:10, C 8:20"}, stops))
    walls = [box(199.99, -150, 200.01, 150), box(1900, -100, 2100, 100)]
    zones = GeoDataFrame(geometry=walls, crs=PLANE.crs)
    assert times(feed, obstacles=zones, hop=510) == pytest.approx({"A": 50, "C": 1200}, abs=0.01)
    with pytest.raises(PerchError, match="No-fly zones bar every flight"):
        times(feed, obstacles=zones, hop=490)


def test_a_flight_crosses_the_antimeridian(tmp_path):
    stops = "stop_id,stop_lon,stop_lat\nA,-179.999,0\nB,179.9,0\n"
    feed = write(tmp_path, tables({"t": "A 8:01, B 8:10"}), stops=stops)
    start = GeoDataFrame(geometry=[Point(179.999, 0)], crs="EPSG:4326")
    assert times(feed, start=start) == {"A": 22.26, "B": 600}


def test_a_depot_far_from_every_stop_is_told_the_distance(tmp_path):
    with pytest.raises(PerchError, match=r"nearest to the depot is 3\.0 km away.*HOP"):
        times(write(tmp_path, tables({"t": "A 8:00, B 8:10"})), start=depot((0, 3000)))


def test_too_many_flights_are_refused_with_a_length_that_works(tmp_path, monkeypatch):
    monkeypatch.setattr(hops, "MAX_HOPS", 13)
    feed = write(tmp_path, tables({"t": "A 8:00, B 8:10"}))
    with pytest.raises(PerchError, match=r"\(HOP\) to 4900 m"):
        times(feed, hop=10_000)
    assert times(feed, hop=4900)["B"] == 200


@pytest.mark.parametrize(
    ("day", "at", "transfer", "expected"),
    [
        # The shuttle and the city line leave every 30 minutes; the airport bus once, at 8:00.
        (5, "6:00", 0, {"BEATTY_AIRPORT": 20, "NANAA": 5, "EMSI": 26, "FUR_CREEK_RES": 200}),
        (5, "6:01", 0, {"BEATTY_AIRPORT": 49, "NANAA": 34, "BULLFROG": 129, "AMV": None}),
        (5, "7:31", 0, {"BEATTY_AIRPORT": 49, "BULLFROG": None}),
        (5, "8:01", 0, {"NANAA": 14}),
        (5, "7:30", 600, {"BULLFROG": 40, "FUR_CREEK_RES": 110}),
        (5, "7:30", 601, {"BULLFROG": None}),
        (5, "21:31", 0, {"STAGECOACH": 0, "BEATTY_AIRPORT": None}),
        (9, "7:31", 0, {"AMV": 389}),
    ],
)
def test_worked_cases_on_the_reference_sample(shared_data, day, at, transfer, expected):
    start = GeoDataFrame(geometry=[Point(-116.751677, 36.915682)], crs="EPSG:4326")
    feed, date = shared_data("gtfs/reference-sample.zip"), datetime.date(2007, 6, day)
    found = times(feed, at, date, start, hop=10, transfer_time=transfer)
    assert {stop: found[stop] / 60 if stop in found else None for stop in expected} == expected
