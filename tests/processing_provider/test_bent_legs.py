"""BEND and DETOUR in every planner, and in the tools that use a plan."""

import re

import numpy as np
import pytest
import shapely
from qgis.core import QgsFeatureRequest

from perch.algorithms.corridors import sizes
from perch.algorithms.drone import Drone
from support.geo import CRS, ORIGIN, boxes, frame
from support.terrain import assert_flown_as_written, dem_of, write_tiff

BOX = (-2000, -3000, 10_000, 3000)
X, Y = np.meshgrid(np.arange(-1950, 10_000, 100), np.arange(2950, -3000, -100))
# Over either peak a leg takes twice the energy of one around it.
PEAKS = 100 + sum(np.maximum(1400 - 2 * np.hypot(X - x, Y - 50), 0) for x in (1500, 6000))
BASE, SITE, PAD, FAR = (0, 0), (3000, 0), (4300, 0), (7700, 0)
ONE_SITE = {"SITES": frame([SITE]), "BASES": frame([BASE])}
NO_STATION = {"CANDIDATES": frame([(-300, 0)])}
JOBS = {
    "network": {**ONE_SITE, **NO_STATION},
    "patrol": {**ONE_SITE, **NO_STATION},
    "schedule": ONE_SITE,
    "fleet": ONE_SITE,
    "docks": {"SITES": frame([SITE]), "CANDIDATES": frame([BASE]), "COUNT": 1, "OBJECTIVE": 1},
    "corridors": {
        "MISSIONS": frame([shapely.LineString([BASE, FAR])]),
        **NO_STATION,
        "RANGE": 13_000,
    },
}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return write_tiff(dem_of(PEAKS, BOX), tmp_path_factory.mktemp("bent") / "peaks.tif")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    density = np.where(np.hypot(X - 1500, Y - 50) < 400, 9000.0, 10.0)
    path = write_tiff(dem_of(density, BOX), tmp_path_factory.mktemp("bent") / "town.tif")
    return {"POPULATION": path, "POPULATION_UNIT": 1}


def with_heights(result):
    drawn = [bytes(leg.geometry().asWkb()) for leg in result.layers["ROUTES"].getFeatures()]
    return result["ROUTES"].set_geometry(shapely.from_wkb(drawn), crs=CRS)


def lines(result):
    return shapely.transform(result["ROUTES"].geometry.to_numpy(), lambda xy: xy - ORIGIN)


@pytest.mark.parametrize("planner", JOBS)
def test_bending_reaches_what_straight_legs_cannot(run, dem, planner):
    job = {"DEM": dem, "RANGE": 12_000, "WIND": 2, "WIND_FROM": 180, **JOBS[planner]}
    assert run(planner, **job)["UNSERVED_COUNT"] == 1
    result = run(planner, BEND=True, **job)
    assert result["UNSERVED_COUNT"] == 0
    assert result["LOWER_BOUND"] <= result["COST"]
    drone = Drone(range=job["RANGE"], wind=2, wind_from=180)
    assert_flown_as_written(with_heights(result), drone, dem_of(PEAKS, BOX), 100)


@pytest.mark.parametrize("planner", JOBS)
def test_a_detour_spares_the_town_without_an_elevation_model(run, town, planner):
    job, centre = {**JOBS[planner], **town}, shapely.Point(1500, 50)
    straight, detoured = run(planner, **job), run(planner, DETOUR=15, **job)
    assert shapely.distance(lines(detoured), centre).min() > 400
    assert (detoured["ROUTES"]["length_m"] <= 1.15 * straight["ROUTES"]["length_m"]).all()
    assert_flown_as_written(detoured["ROUTES"], Drone(range=job.get("RANGE", 12_000)))


def test_bending_connects_two_pads_and_the_coverage_holds_the_far_site(run, dem):
    job = {"SITES": frame([FAR]), "BASES": frame([BASE]), "CANDIDATES": frame([PAD]), "DEM": dem}
    assert run("network", **job)["STATION_COUNT"] == 0
    result = run("network", BEND=True, **job)
    assert (result["STATION_COUNT"], result["UNSERVED_COUNT"]) == (1, 0)
    assert result["COST"] == pytest.approx(result["SERVED"]["arrive_s"].iloc[0], abs=0.01)
    assert result["COVERAGE"].contains(frame([FAR]).geometry.iloc[0]).any()


@pytest.mark.parametrize("shape", [[SITE, (3500, 900)], ["LINESTRING (3000 -500, 3000 600)"]])
def test_a_patrol_costs_what_its_legs_are_long(run, dem, shape):
    job = {"SITES": frame(shape), "BASES": frame([BASE]), **NO_STATION}
    result = run("patrol", DEM=dem, BEND=True, RANGE=20_000, WIND=5, WIND_FROM=0, **job)
    assert result["ROUTES"]["length_m"].max() > 3200
    assert result["COST"] == pytest.approx(result["ROUTES"]["length_m"].sum(), abs=0.05)
    assert not result["PROVEN"]


@pytest.mark.parametrize("seconds", [10.0, 0.0])
def test_missions_bend_each_at_its_own_speed(run, dem, monkeypatch, seconds):
    monkeypatch.setattr(sizes, "_BENDING_S", seconds)
    monkeypatch.setattr(sizes, "_FEWEST_KEPT", 1)
    missions = frame([shapely.LineString([BASE, FAR])] * 3, v=[10, 15, 22], r=[10_000] * 3)
    fields = {"SPEED_FIELD": "v", "RANGE_FIELD": "r", "CANDIDATES": frame([PAD, (4000, 2900)])}
    result = run("corridors", MISSIONS=missions, DEM=dem, BEND=True, **fields)
    assert (result["STATION_COUNT"], result["UNSERVED_COUNT"]) == (1, 0)
    assert result["PROVEN"] == bool(seconds)
    for (_, legs), speed in zip(with_heights(result).groupby("route"), missions["v"]):
        assert_flown_as_written(legs, Drone(range=10_000, speed=speed))


def test_a_way_passes_neither_a_zone_nor_crowded_ground(run, dem, town):
    zone = boxes((1300, -2500, 1700, -300))
    job = {**ONE_SITE, "DEM": dem, "BEND": True, "RANGE": 30_000}
    assert shapely.total_bounds(lines(run("fleet", **job)))[1] < -400
    assert shapely.total_bounds(lines(run("fleet", OBSTACLES=zone, **job)))[1] > -1
    crowded = run("fleet", MAX_DENSITY=500, CORRIDOR=500, **job, **town)
    assert shapely.distance(lines(crowded), shapely.Point(1500, 50)).min() > 900


def test_bending_never_loses_the_radio_link(run, tmp_path):
    ridge = np.maximum(400 - 2 * np.hypot(X - 1500, np.maximum(np.abs(Y) - 400, 0)), 0)
    dem = write_tiff(dem_of(100 + ridge, BOX), tmp_path / "ridge.tif")
    job = {**ONE_SITE, "DEM": dem, "BEND": True, "RANGE": 30_000}
    wide = {"LINK_AREA": boxes((-500, -2000, 3500, 2000)), "RADIO_RANGE": 100}
    narrow = {"LINK_AREA": boxes((-500, -100, 3500, 100)), "RADIO_RANGE": 100}
    for radio, bends in ((wide, True), (narrow, False)):
        routes = run("fleet", **job, **radio)["ROUTES"]
        assert routes["dark_m"].sum() == 0
        assert (routes["length_m"] > 3100).tolist() == [bends, bends]


@pytest.mark.parametrize("planner", ["fleet", "schedule", "patrol"])
def test_a_leg_that_is_dark_anyway_still_bends(run, dem, planner):
    job = {**JOBS[planner], "SITES": frame([SITE, (3300, 300)]), "DEM": dem, "BEND": True}
    plain, measured = (run(planner, RANGE=13_000, RADIO_RANGE=it, **job) for it in (0, 1000))
    assert measured["UNSERVED_COUNT"] == 0
    assert measured["DISTANCE"] == pytest.approx(plain["DISTANCE"])
    assert measured["DARK_SHARE"] > 50


def test_a_bent_plan_passes_its_check_and_is_exported_with_its_bends(run, dem, tmp_path):
    result = run("fleet", DEM=dem, BEND=True, ACCELERATION=2.5, RANGE=14_000, **ONE_SITE)
    routes = result.layers["ROUTES"].materialize(QgsFeatureRequest())
    findings = run("check", ROUTES=routes)["FINDINGS"]
    # The peak is in the way of a return in a straight line, should the link be lost.
    assert set(zip(findings["severity"], findings["cause"])) == {("warning", "return")}
    run("export", ROUTES=routes, FORMAT=3, OUTPUT=str(tmp_path))
    points = re.findall(
        r'lat="([-\d.]+)" lon="([-\d.]+)"', next(tmp_path.glob("*.gpx")).read_text()
    )
    flown = shapely.LineString(np.array(points, float)[:, ::-1])
    assert (
        flown.hausdorff_distance(shapely.union_all(result["ROUTES"].to_crs(4326).geometry)) < 1e-5
    )


def test_a_plan_whose_grid_got_the_quick_search_is_not_called_proven(run, dem):
    job = {"MISSIONS": JOBS["corridors"]["MISSIONS"], "DEM": dem, "CELL_SIZE": 1500}
    assert run("corridors", RANGE=10_000, **job)["PROVEN"]
    assert not run("corridors", RANGE=10_000, BEND=True, **job)["PROVEN"]
