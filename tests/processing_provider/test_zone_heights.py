"""Zones are judged at the height of flight, and their layer knows the height it was read for."""

import json

import numpy as np
import pytest
from field.plans import BASE, MAST, routes_of
from qgis.core import QgsProcessingException, QgsProject

from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.candidates import candidate_places
from perch.algorithms.layers.scene import Scene
from support.geo import ORIGIN, boxes, frame
from support.jobs import PLANNERS, job
from support.processing import layer
from support.terrain import dem_of, write_tiff

WALL = (1000, -400, 1500, 600)
FAR = (9000, 9000, 9100, 9100)


def limited(box, lower, upper, reference="AGL"):
    limits = {"lower_m": lower, "lower_ref": reference, "upper_m": upper, "upper_ref": reference}
    return boxes(box).assign(**limits)


@pytest.fixture
def zones_file(tmp_path):
    """An ED-318 file of zones, each a box, a floor, a top and their reference."""

    def write(*zones):
        features = []
        for box, lower, upper, reference in zones:
            layer = {"lower": lower, "upper": upper}
            layer |= {"lowerReference": reference, "upperReference": reference}
            shape = boxes(box).to_crs(4326).geometry.iloc[0].__geo_interface__
            features.append({"type": "Feature", "geometry": {**shape, "layer": layer}})
        (tmp_path / "file.json").write_text(json.dumps({"features": features}))
        return tmp_path / "file.json"

    return write


@pytest.fixture
def ridge(tmp_path):
    """Ground at 200 m, but for a ridge of 500 m that ends 300 m north of the way east."""
    x, y = np.meshgrid(np.arange(-2975, 6000, 50), np.arange(3975, -4000, -50))
    heights = 200 + 300 * np.clip(1 - np.hypot(x - 1500, np.maximum(y - 300, 0)) / 600, 0, 1)
    return write_tiff(dem_of(heights, (-3000, -4000, 6000, 4000)), tmp_path / "ridge.tif")


def trip(run, zones, **options):
    given = job("network", [(3000, 0)], ["a"], zones, [(0, 50)])
    return run("network", **{**given, "RANGE": 20_000, **options})


@pytest.mark.parametrize("suffix", [None, "gpkg", "shp", "geojson"])
@pytest.mark.parametrize("others", [[], [(FAR, 0, 500, "AGL")]])
def test_a_height_that_meets_a_dropped_zone_is_refused(run, zones_file, tmp_path, suffix, others):
    path = zones_file((WALL, 60.5, 300, "AGL"), (WALL, 0, 20, "AGL"), *others)
    saved = {"OUTPUT": tmp_path / f"zones.{suffix}"} if suffix else {}
    read = run("zones", FILE=path, ALTITUDE=50, **saved)
    assert len(read["OUTPUT"]) == len(others)
    given = {"ROUTES": routes_of([BASE, MAST, BASE])}
    given["MORE_OBSTACLES"] = [str(saved["OUTPUT"]) if saved else read.layers["OUTPUT"]]
    for tool in ("export", "check"):
        for altitude, edge in ((100, "from 60.5 m"), (15, "up to 20 m")):
            with pytest.raises(QgsProcessingException, match=f"read for a height of 50 m.*{edge}"):
                run(tool, **given, ALTITUDE=altitude)
        assert any("KEEP_BELOW" in line for line in run(tool, **given, ALTITUDE=60).warnings)


def test_a_planner_refuses_another_height_too_but_not_flat_flights(run, zones_file):
    zones = run("zones", FILE=zones_file((WALL, 60, 300, "AGL")), ALTITUDE=50)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="again with ALTITUDE 100"):
        trip(run, zones, ALTITUDE=100)
    assert trip(run, zones, ALTITUDE=55)["UNSERVED_COUNT"] == 0
    assert any("apply 50 m above the ground" in line for line in trip(run, zones).warnings)


@pytest.mark.parametrize("others", [[], [(FAR, 0, 500, "AGL")]])
def test_a_plan_knows_what_its_zones_left_out_once_they_are_gone(run, zones_file, others):
    path = zones_file((WALL, 60, 300, "AGL"), *others)
    routes = trip(run, run("zones", FILE=path, ALTITUDE=50)["OUTPUT"])["ROUTES"]
    for tool in ("export", "check"):
        for zones in (None, boxes(FAR)):
            with pytest.raises(QgsProcessingException, match="for a height of 50 m.*from 60 m"):
                run(tool, ROUTES=routes, OBSTACLES=zones, ALTITUDE=100)
    findings = run("check", ROUTES=routes, ALTITUDE=55)["FINDINGS"]
    assert list(findings.cause) == ["late", *["unchecked"] * len(others)]
    again = run("zones", FILE=path, ALTITUDE=100)["OUTPUT"]
    findings = run("check", ROUTES=routes, OBSTACLES=again, ALTITUDE=100)["FINDINGS"]
    assert set(findings.cause) == {"late", "zone"}


def test_an_empty_scratch_layer_of_zones_is_found_again(run, provider, zones_file):
    read = run("zones", FILE=zones_file((WALL, 60, 300, "AGL")), ALTITUDE=50)
    zones = QgsProject.instance().addMapLayer(layer(read["OUTPUT"], "airspace"))
    planned = trip(run, zones.id())
    opening = provider.algorithm("export").opening_values(planned.layers["ROUTES"])
    assert opening["OBSTACLES"] == zones.id()
    QgsProject.instance().clear()


def test_ground_higher_than_the_layer_was_read_for_is_refused(run, zones_file, ridge):
    zones = run("zones", FILE=zones_file((WALL, 550, 900, "AMSL")), GROUND=200)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="550 m above sea level.*with GROUND 4[89]\\d"):
        trip(run, zones, DEM=ridge)


@pytest.mark.parametrize(
    ("limits", "altitude", "blocks"),
    [
        ((0, 50), 100, False),
        ((0, 100), 100, True),
        ((150, 300), 100, False),
        ((150, 300), 150, True),
        ((150, 300), 0, True),
        ((300, 50), 100, True),
        ((None, 120), 100, True),
        ((2000, 3000, "AMSL"), 100, True),
        ((150, 300, ""), 100, True),
    ],
)
def test_a_zone_blocks_unless_the_flight_surely_misses_it(run, limits, altitude, blocks):
    zones = limited(WALL, *limits)
    scene = Scene(Job(frame([(3000, 0)]), frame([(0, 0)]), zones, altitude=altitude))
    assert scene.airspace.is_open != blocks
    straight = routes_of([BASE, MAST, BASE])
    checked = run("check", ROUTES=straight, OBSTACLES=zones, ALTITUDE=altitude)
    assert ("zone" in set(checked["FINDINGS"].cause)) == blocks


def test_a_floor_above_sea_level_closes_only_the_high_ground(run, ridge):
    zones = limited((-2000, -3000, 5000, 3000), 450, 2000, "AMSL")
    planned = trip(run, zones, DEM=ridge, CLEARANCE=20)
    routes, (there, _) = planned.layers["ROUTES"], planned["ROUTES"].length_m
    assert 3100 < there < 3500
    assert max(at.z() for leg in routes.getFeatures() for at in leg.geometry().vertices()) < 450
    given = {"OBSTACLES": zones, "DEM": ridge, "CLEARANCE": 20, "RANGE": 20_000, "ALTITUDE": 100}
    assert run("check", ROUTES=routes, **given)["FAULT_COUNT"] == 0
    straight = trip(run, limited(FAR, 0, 1), DEM=ridge)
    assert "zone" in set(run("check", ROUTES=straight.layers["ROUTES"], **given)["FINDINGS"].cause)


def test_a_top_above_sea_level_is_passed_over_on_high_ground_only(run, ridge):
    for box, blocks in (((1450, -200, 1550, 200), False), ((400, -200, 600, 200), True)):
        routes = trip(run, limited(box, 0, 400, "AMSL"), DEM=ridge)["ROUTES"]
        assert (routes.length_m.iloc[0] > 3001) == blocks


@pytest.mark.parametrize("planner", PLANNERS)
def test_nothing_takes_off_or_lands_under_a_zone_that_flights_pass_over(run, planner):
    zones, stations = limited((1000, -3000, 4000, 3000), 0, 50), [(3500, 0), (4300, 0)]
    given = job(planner, [(2000, 0), (5600, 0)], list("ab"), zones, stations)
    result = run(planner, **{**given, "ALTITUDE": 100, "RANGE": 20_000})
    assert list(result["UNSERVED"].id) == (["a"] if planner == "corridors" else [])
    assert result["ROUTES"].length_m.max() < 5601
    skipped = [line for line in result.warnings if "bars take-off and landing" in line]
    assert [" 1. It lies" in line for line in skipped] == [True] * (planner != "fleet")


def test_the_grid_and_the_bases_keep_out_of_a_low_zone():
    zones = limited((500, -3000, 4000, 3000), 0, 50)
    given = {"obstacles": zones, "altitude": 100, "clearance": 150, "cell_size": 400}
    scene = Scene(Job(frame([(5600, 0)]), frame([(0, 0)]), **given))
    east = candidate_places(scene).xy[:, 0] - ORIGIN[0]
    assert list(east[east > 0]) == [4400, 4800, 5200, 5600]
    with pytest.raises(PerchError, match="no usable base.*take-off and landing"):
        len(Scene(Job(frame([(5600, 0)]), frame([(600, 0)]), **given)).bases)


def test_check_and_export_find_a_take_off_through_a_low_zone(run):
    given = {"ROUTES": routes_of([BASE, MAST, BASE]), "ALTITUDE": 100}
    given["OBSTACLES"] = limited((-100, -100, 100, 100), 0, 50)
    findings = run("check", **given)["FINDINGS"]
    assert [m[:12] for m in findings.message[findings.cause == "zone"]] == [
        "It takes off",
        "It lands at ",
    ]
    assert any("Do not fly" in line for line in run("export", **given).warnings)
