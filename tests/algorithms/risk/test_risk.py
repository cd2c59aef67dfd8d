"""perch:risk, on plans as users bring them."""

import re
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from osgeo import gdal
from qgis.core import QgsProcessingException

from perch.algorithms.docks import itineraries, plan_docks
from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.monitor import Monitor
from perch.algorithms.risk import assess_risk
from perch.algorithms.schedule.planner import plan_schedule
from perch.ui import profiles
from support.geo import CRS, ORIGIN, boxes, frame
from support.people import BOX, people, towns
from support.rasters import write
from support.terrain import dem_of, write_tiff

TOWN = (2000, -500, 3000, 700)
SMALL = {"size": 1, "top_speed": 23}
DRONE = Drone(range=30_000)
FIGURES = dict.fromkeys(("REPORT", "KML", "DENSEST"))
KML = "{http://www.opengis.net/kml/2.2}"


def routes(drone=DRONE, sites=((5000, 0),), **terms):
    job = Job(frame(sites), frame([(0, 0)]), **{"altitude": 100, **terms})
    return plan_schedule(job, drone, monitor=Monitor().muted()).routes


@cache
def usual_routes():
    return routes()


def assessed(layer, population=None, drone=SMALL, **more):
    population = population or people((TOWN, 600), country=20)
    return assess_risk(layer, population, drone, monitor=Monitor().muted(), **more)


@pytest.fixture
def risk(run, tmp_path):
    path = write_tiff(towns((TOWN, 600), country=20), tmp_path / "towns.tif")
    usual = {"POPULATION": path, "POPULATION_UNIT": 1, "SIZE": 1.5, "TOP_SPEED": 23}
    return lambda layer, **given: run("risk", ROUTES=layer, **{**usual, **given})


def test_easas_multirotor_gets_its_areas_class_report_and_kml(risk):
    result = risk(routes(Drone(30_000, 10)), CORRIDOR=20)
    assert (result["IGRC"], result["DENSITY"], result.warnings) == (6, 600, [])
    assert result["BUFFER"] == pytest.approx(20 + 22.1 + 113.85, abs=0.01)
    areas = result["FOOTPRINT"].set_index("area").geometry
    track = frame(["LINESTRING (0 0, 5000 0)"]).geometry.item()
    inner = shapely.Polygon()
    for name, reach in (("geography", 20), ("contingency", 42.1), ("buffer", 155.95)):
        outer = track.buffer(reach)
        assert areas[name].symmetric_difference(outer - inner).area < 1e-3 * outer.area
        inner = outer
    place = result["DENSEST"].geometry.item()
    assert boxes(TOWN).geometry.item().distance(place) < 1e-6
    assert track.distance(place) < 156 + 18

    report = Path(result["REPORT"]).read_text("utf-8")
    for words in (
        *("class is 6", "3 + 3 + 1 + 10 + 5.1", "100 + 1 + 7 + 5.1", "113.85", "48.77 m"),
        *("▶ 6 ◀", "180 s × 23 m/s", "no approval", "air risk", "mitigations", "“towns”"),
    ):
        assert words in report
    assert "<details" not in report

    kml = ElementTree.parse(result["KML"])
    colours = [it.text for it in kml.iterfind(f".//{KML}PolyStyle/{KML}color")]
    assert colours == ["6600ff00", "6600ffff", "660000ff"]
    rings = [it.text for it in kml.iterfind(f".//{KML}outerBoundaryIs//{KML}coordinates")]
    edge = shapely.Polygon([map(float, pair.split(",")) for pair in rings[-1].split()])
    expected = result["FOOTPRINT"].to_crs(4326).geometry.union_all()
    assert edge.symmetric_difference(expected).area < 1e-3 * edge.area


def test_easas_wing_circles_inside_its_flight_geography():
    drone = Drone(60_000, 30, vtol=True, size=3, top_speed=35)
    found = assessed(routes(drone), drone=None)
    assert found.buffer == pytest.approx(195.9 + 151.02, abs=0.01)
    beyond = shapely.Point(ORIGIN + np.array([5000 + drone.turn_radius - 2, 0]))
    assert found.areas["geography"].contains(beyond)


def test_each_flight_has_its_own_density_and_the_adjacent_area_its_mean():
    layer = routes(Drone(12_000), [(4000, 0), (-900, -3000)])
    found = assessed(layer, people((TOWN, 600), country=20, box=(-9000, -9000, 12_000, 9000)))
    assert sorted((it.exposure.density, it.igrc) for it in found.flights) == [(20, 3), (600, 5)]
    lines = layer.geometry.force_2d().union_all()
    ring = lines.buffer(33.47 + 5000) - lines.buffer(found.buffer)
    expected = 20 + 580 * (ring & boxes(TOWN).geometry.item()).area / ring.area
    assert found.adjacent.density == pytest.approx(expected, rel=2e-3)
    assert found.adjacent.unknown_share < 1e-3


def test_wind_widens_the_footprint_and_a_flat_plan_says_its_height():
    calm, windy = (assessed(routes(Drone(50_000, **it))) for it in ({"speed": 20}, {"wind": 5}))
    assert windy.buffer == calm.buffer
    layer = routes(Drone(50_000, 20), altitude=0)
    flat = assessed(layer)
    assert flat.buffer == calm.buffer
    assert "flights at 100 m" in " ".join(flat.warnings)
    assert assessed(layer, altitude=60).buffer == calm.buffer - 40


def test_a_vtol_over_a_valley_counts_its_real_height_and_needs_its_ground():
    heights = np.full((120, 180), 500.0)
    heights[:, 80:86] = 300
    dem = dem_of(heights, BOX)
    layer = routes(Drone(60_000, 20, vtol=True), dem=dem)
    found = assessed(layer, dem=dem)
    assert (found.widest.height, found.widest.square) == (pytest.approx(290, abs=11), 1000)
    with pytest.raises(PerchError, match="elevation model in DEM"):
        assessed(layer)


def test_an_edited_plan_without_a_memory_is_read_from_its_lines_and_times():
    layer = routes(Drone(30_000, 10), [(0, 2000)]).drop(columns="plan")
    found = assessed(layer)
    assert (found.igrc, found.widest.speed) == (3, pytest.approx(10, abs=0.01))
    assert "read from its times" in " ".join(found.warnings)
    layer.loc[layer.index[0], "geometry"] = frame(
        ["LINESTRING (0 0, 2500 0, 0 2000)"]
    ).geometry.item()
    assert assessed(layer, drone={**SMALL, "speed": 10}).igrc == 5
    with pytest.raises(PerchError, match="Give SPEED"):
        assessed(layer[["route", "seq", "to_kind", "geometry"]])


def test_a_missing_figure_is_refused_and_a_drone_beyond_the_table_has_no_class(risk):
    layer = usual_routes()
    for missing in ("SIZE", "TOP_SPEED", "POPULATION"):
        with pytest.raises(QgsProcessingException, match=missing):
            risk(layer, **{missing: None})
    result = risk(layer, SIZE=45)
    assert (result["IGRC"], "outside SORA" in result["ANSWER"]) == (None, True)
    crowd = assessed(layer, people((TOWN, 60_000)), {"size": 5, "top_speed": 23})
    assert (crowd.igrc, "1 flight is outside SORA" in crowd.warnings[0]) == (None, True)
    slow = assessed(routes(Drone(60_000, 30)))
    assert (slow.igrc, "faster than" in slow.warnings[0]) == (6, True)


def test_ground_beyond_the_data_is_unknown_not_empty(risk):
    part = risk(routes(Drone(40_000), [(13_000, 0)]))
    assert "at least 6" in part["ANSWER"]
    assert "unknown, not empty" in part.warnings[0]
    none = assessed(usual_routes(), people(country=20, box=(0, 2000, 900, 3000)))
    assert (none.igrc, none.worst.verdict, none.adjacent.density) == (
        None,
        "unknown",
        pytest.approx(20),
    )


def test_a_sample_of_a_docks_flights_says_so(monkeypatch):
    monkeypatch.setattr(itineraries, "MOST_DRAWN", 3)
    job = Job(frame([(100 * n, 300) for n in range(8)]), candidates=frame([(0, 0)]), altitude=50)
    found = assessed(plan_docks(job, Drone(), count=1, monitor=Monitor().muted()).routes)
    assert not found.is_complete
    assert re.search(r"sample: their plan has [56] more flights", " ".join(found.warnings))


def test_a_file_is_read_with_its_scale_and_without_its_fill_values(risk, tmp_path):
    stored = np.full((2, 120, 180), 30.0)
    stored[0, 58:62, 80:90] = 65_535
    place = (ORIGIN[0] + BOX[0], 100, 0, ORIGIN[1] + BOX[3], 0, -100)
    path = write(tmp_path / "people.tif", stored, CRS, place, gdal.GDT_UInt16, Scale=0.1)
    result = risk(usual_routes(), POPULATION=path, POPULATION_UNIT=0, **FIGURES)
    assert result["DENSITY"] == pytest.approx(300)
    assert ["2 bands" in result.warnings[0], "unknown" in result.warnings[1]] == [True, True]


def test_a_profile_keeps_size_and_top_speed_only_if_it_has_them(run, risk, tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "folder", lambda: tmp_path)
    run("profile", NAME="Large", SIZE=4, TOP_SPEED=30)
    run("profile", NAME="Unmeasured")
    layer = usual_routes()
    assert risk(layer, PROFILE="Large", SIZE=None, TOP_SPEED=None, **FIGURES)["IGRC"] == 7
    assert risk(layer, PROFILE="Unmeasured", **FIGURES)["IGRC"] == 6


def test_a_wider_corridor_than_was_planned_is_told_to_break_the_limit():
    limited = people((TOWN, 600), max_density=500)
    layer = routes(people=limited)
    assert assessed(layer, {"population": limited.population}).warnings == []
    wider = assessed(layer, {"population": limited.population, "corridor": 100})
    assert (wider.igrc, "plan again to keep it" in wider.warnings[0]) == (5, True)
