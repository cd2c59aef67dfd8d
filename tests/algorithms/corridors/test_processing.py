import itertools
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from corridors.cases import lines
from qgis.core import QgsProcessingException

from perch.algorithms.corridors import sizes
from support.geo import boxes, frame
from support.terrain import dem_of, write_tiff

DRONE = {"RANGE": 6000, "SPEED": 10, "RESERVE": 0, "CHARGE_TIME": 600, "STATION_COST": 1000}
ACROSS = ((0, 0), (10_000, 0))
MIDWAY = (5000, 0)
BOX = (-6000, -5000, 14_000, 5000)


@pytest.fixture
def corridors(run):
    return lambda missions, **given: run("corridors", MISSIONS=missions, **{**DRONE, **given})


def reasons(results):
    return dict(zip(results["UNSERVED"]["id"], results["UNSERVED"]["reason"]))


def test_a_long_mission_charges_to_full_on_its_way(corridors):
    missions = lines(((0, 0), (3000, 9000), (10_000, 0)), name=["blood"])
    results = corridors(missions, ID_FIELD="name", CANDIDATES=frame([MIDWAY]), SWAP_TIME=30)
    first, last = results["ROUTES"].itertuples()
    assert (first.to_kind, last.to_kind, last.to_id) == ("station", "destination", "blood")
    assert (last.batt_out, last.arrive_s) == pytest.approx((100, 500 + 30 + 500 + 500))
    assert (results["COST"], results["LOWER_BOUND"]) == pytest.approx((2530, 2530))
    assert (results["COST_TIME"], results["COST_STATIONS"]) == pytest.approx((1530, 1000))


@pytest.mark.parametrize(("time_cost", "built"), [(1, 1), (100, 2)])
def test_missions_share_a_station_unless_time_is_dear(corridors, time_cost, built):
    missions = lines(ACROSS, ((0, 2000), (10_000, 2000)))
    candidates = frame([MIDWAY, (5000, 1000), (5000, 2000)])
    results = corridors(missions, CANDIDATES=candidates, TIME_COST=time_cost)
    assert results["STATION_COUNT"] == built
    assert results["SAVING"] == pytest.approx(
        2 * (2500 - 5099.02 * 0.3) - 1000 if built == 1 else 0, abs=0.01
    )


def test_the_report_shows_loads_deadlines_and_the_saving(corridors):
    missions = lines(ACROSS, ACROSS, due=["0:30", None])
    given = {"DEADLINE_FIELD": "due", "CAPACITY": 3, "REPORT": "TEMPORARY_OUTPUT"}
    results = corridors(missions, CANDIDATES=frame([MIDWAY]), **given)
    page = Path(results["REPORT"]).read_text(encoding="utf-8")
    for text in ("Build 1 station to fly 2 missions", "Capacity", "30 min", "1,000 (20%)"):
        assert text in page
    assert results["STATIONS"][["visits", "capacity", "cost"]].values.tolist() == [[2, 3, 1000]]


def test_each_mission_flies_its_own_drone(corridors):
    missions = lines(ACROSS, ACROSS, km=[12_000, None], pace=[20, None])
    results = corridors(missions, CANDIDATES=frame([MIDWAY]), RANGE_FIELD="km", SPEED_FIELD="pace")
    assert results["ROUTES"]["arrive_s"].tolist() == pytest.approx([500, 500, 1500])


def test_an_existing_station_is_free_but_has_its_own_capacity_and_charger(corridors):
    results = corridors(
        lines(ACROSS, ACROSS),
        EXISTING=frame([MIDWAY, (0, 3000)], room=[1, 1], charger=[60, 60]),
        CANDIDATES=frame([MIDWAY] * 2, room=[0, 0], charger=[1200, 120], price=[10, 300]),
        **{"CAPACITY_FIELD": "room", "CHARGE_FIELD": "charger", "COST_FIELD": "price"},
    )
    stations = results["STATIONS"]
    visits = {"Existing 1": 1, "Existing 2": 0, "Station 2": 1}
    assert dict(zip(stations["id"], stations["visits"])) == visits
    assert results["COST"] == pytest.approx(1050 + 1100 + 300)


@pytest.mark.parametrize("method", range(3))
def test_each_unserved_mission_names_its_one_cause(corridors, method):
    ring = shapely.box(-900, -9900, 900, -8100) - shapely.box(-500, -9500, 500, -8500)
    missions = {
        "served": (ACROSS, None),
        "capacity": (((0, 100), (10_000, 100)), None),
        "deadline": (ACROSS, 1499),
        "deadline direct": (((0, 0), (1000, 0)), 99),
        "range": (((0, 0), (30_000, 0)), None),
        "zone end": (((0, 0), (700, -9000)), None),
        "zone ring": (((0, 0), (0, -9000)), None),
        "geometry": (None, None),
    }
    ends, due = zip(*missions.values())
    results = corridors(
        lines(*ends, name=list(missions), due=due),
        **{"ID_FIELD": "name", "DEADLINE_FIELD": "due", "CAPACITY": 1, "METHOD": method},
        **{"CANDIDATES": frame([MIDWAY]), "OBSTACLES": frame([ring])},
    )
    causes = {"capacity", "deadline", "range", "zone", "geometry"}
    named = {name: {c for c in causes if c in text} for name, text in reasons(results).items()}
    assert named == {name: {name.split()[0]} for name in missions if name != "served"}
    assert results["UNSERVED"].geometry.notna().sum() == 6


@pytest.mark.parametrize("method", range(3))
def test_count_serves_the_most_missions_and_names_itself_for_the_rest(corridors, method):
    apart, far = ((0, 9000), (10_000, 9000)), ((0, -9000), (15_000, -9000))
    candidates = frame([MIDWAY, (5000, 9000), (5000, -9000), (10_000, -9000)])
    missions = lines(apart, ACROSS, ACROSS, far)
    results = corridors(missions, CANDIDATES=candidates, COUNT=1, METHOD=method)
    assert (results["STATION_COUNT"], results["COST"]) == (1, pytest.approx(4000))
    assert reasons(results)["1"].startswith("It would take more than the 1 new station that COUNT")
    assert reasons(results)["4"].startswith("It needs at least 2 new stations, and COUNT allows 1")
    assert results["PROVEN"] == (method != 1)


def test_a_climb_or_a_headwind_that_stops_a_mission_is_named(corridors, tmp_path):
    ramp = dem_of(np.tile(np.clip(np.arange(200) - 120, 0, 18) * 100, (100, 1)), BOX)
    missions, given = lines(((1000, 0), (9500, 0))), {"CANDIDATES": frame([MIDWAY])}
    results = corridors(missions, DEM=write_tiff(ramp, tmp_path / "ramp.tif"), **given)
    assert "The climb of 1,800 m takes more than the battery holds." in reasons(results)["1"]
    both_ways = lines(ACROSS, ACROSS[::-1])
    results = corridors(both_ways, WIND=3, WIND_FROM=270, **given)
    assert list(reasons(results)) == ["2"]
    assert "In the wind of 3 m/s from 270°" in reasons(results)["2"]


def test_many_speeds_in_a_wind_thin_a_default_grid_but_not_a_chosen_one(corridors, monkeypatch):
    monkeypatch.setattr(sizes, "_USUAL_VALUES", 200_000)
    monkeypatch.setattr(sizes, "MOST_VALUES", 200_000)
    missions = lines(*[((0, 0), (9000, 3000))] * 3, pace=[10, 11, 12])
    given = {"SPEED_FIELD": "pace", "WIND": 2, "WIND_FROM": 0}
    assert corridors(missions, **given)["UNSERVED_COUNT"] == 0
    with pytest.raises(QgsProcessingException, match="round the 3 speeds"):
        corridors(missions, CELL_SIZE=200, **given)


def test_a_detour_too_long_is_blamed_on_the_zone(corridors):
    wall = boxes((2000, -4000, 2100, 4000))
    results = corridors(lines(ACROSS), CANDIDATES=frame([MIDWAY]), OBSTACLES=wall)
    assert reasons(results)["1"].startswith("No-fly zones force detours")
    assert corridors(lines(ACROSS), OBSTACLES=wall, CELL_SIZE=1000)["UNSERVED_COUNT"] == 0


@pytest.mark.parametrize(
    ("given", "unserved"),
    [({"RANGE": 5000}, 0), ({"RESERVE": 20}, 1), ({"WIND": 2}, 1), ({"DEADLINE_FIELD": "due"}, 0)],
)
def test_limits_hold_to_the_metre_and_second(corridors, given, unserved):
    results = corridors(lines(ACROSS, due=[1500]), CANDIDATES=frame([MIDWAY]), **given)
    assert results["UNSERVED_COUNT"] == unserved


def test_a_line_in_parts_is_flown_end_to_end_and_a_loop_is_pointed_out(corridors):
    shapes = ["MULTILINESTRING((2000 0, 5000 0), (0 0, 2000 0))", "LINESTRING(0 0, 90 0, 0 0)"]
    results = corridors(frame(shapes))
    assert results["ROUTES"]["length_m"].tolist() == pytest.approx([5000, 0])
    assert any("fly nowhere: 2." in warning for warning in results.warnings)


def test_a_mission_slower_than_the_wind_is_left_out(corridors):
    results = corridors(lines(ACROSS, pace=[3]), SPEED_FIELD="pace", WIND=4)
    assert "wind" in reasons(results)["1"]


def test_origins_fly_to_the_destinations_that_match_and_the_rest_are_reported(corridors):
    origins = frame([(0, 0), (0, 500), (0, 900)], name=["hub", "one", "lost"], key=[1, 2, 3])
    ends = [(3000, 0), (0, 3000), (1000, 500), (50, 50), None]
    destinations = frame(ends, code=["1", "1", "2", "9", "3"]).to_crs(4326)
    results = corridors(
        origins,
        ID_FIELD="name",
        DESTINATIONS=destinations,
        MATCH_FIELD="key",
        DESTINATION_FIELD="code",
    )
    flown = dict(zip(results["ROUTES"]["to_id"], results["ROUTES"]["length_m"]))
    expected = {"hub to Destination 1": 3000, "hub to Destination 2": 3000, "one": 1000}
    assert flown == pytest.approx(expected)
    assert set(reasons(results)) == {"lost", "Destination 4", "Destination 5"}


@pytest.mark.parametrize("method", (0, 1))
@pytest.mark.parametrize(
    ("given", "cost"),
    [
        ({"TIME_COST": 0}, 1000),
        ({"STATION_COST": 0}, 3000),
        ({"STATION_COST": 0, "TIME_COST": 0}, 0),
        ({"CHARGE_TIME": 0}, 3000),
        ({"CANDIDATES": frame([])}, 0),
    ],
)
def test_degenerate_jobs(corridors, method, given, cost):
    missions = lines(ACROSS, ACROSS, ((0, 0), (500, 0), (0, 0)))
    given = {"CANDIDATES": frame([(0, 0), MIDWAY, MIDWAY, ACROSS[1]]), **given}
    assert corridors(missions, METHOD=method, **given)["COST"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("missions", "given", "words"),
    [
        (frame([MIDWAY]), {}, "holds no lines"),
        (frame([MIDWAY]), {"DESTINATIONS": frame([(0, 0)])}, "Set MATCH_FIELD"),
        (lines(ACROSS, km=[0]), {"RANGE_FIELD": "km"}, "has 0 in the field “km”"),
        (lines(ACROSS), {"STATION_COST": -1}, "STATION_COST"),
        (lines(ACROSS), {"COUNT": -1}, "COUNT"),
        (lines(ACROSS), {"MUTATION": 2}, "MUTATION"),
        (lines(ACROSS), {"COST_FIELD": "price"}, "without its layer"),
        (lines(((0, 0), (9000, 9000))), {"CELL_SIZE": 100, "METHOD": 2}, "too large for the exact"),
        (lines(((0, 0), (9000, 9000))), {"CELL_SIZE": 50}, "Raise CELL_SIZE"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(corridors, missions, given, words):
    with pytest.raises(QgsProcessingException, match=words):
        corridors(missions, **given)


def test_too_many_missions_for_the_candidates_are_refused(corridors, monkeypatch):
    monkeypatch.setattr(sizes, "MOST_PAIRS", 3)
    with pytest.raises(QgsProcessingException, match="split the missions"):
        corridors(lines(ACROSS, ACROSS), CANDIDATES=frame([MIDWAY, (5000, 100)]))


def test_missions_between_washingtons_hospitals_keep_out_of_the_zones(corridors, shared_data):
    folder = shared_data("washington")
    hospitals = geopandas.read_file(folder / "hospitals.geojson")
    path = folder / "no-fly-zones.geojson"
    pairs = list(itertools.combinations(shapely.centroid(hospitals.geometry.to_numpy()), 2))[::8]
    missions = geopandas.GeoDataFrame(geometry=[shapely.LineString(p) for p in pairs], crs=4326)
    results = corridors(missions, OBSTACLES=path, CLEARANCE=50, RANGE=4000, CELL_SIZE=700)
    zones = shapely.union_all(geopandas.read_file(path).to_crs(32618).geometry.values)
    assert missions.to_crs(32618).intersects(zones).any()
    assert results["ROUTES"].to_crs(32618).distance(zones).min() > 49.9
    grounded = missions.to_crs(32618).boundary.distance(zones) < 50
    assert set(reasons(results)) == {str(index + 1) for index in missions.index[grounded]}
    assert results["DRONE_COUNT"] == len(pairs) - grounded.sum() > 15
    assert results["SAVING"] > 0
    assert results["LOWER_BOUND"] > 0.9 * results["COST"]
