"""A patrol beside its lines, through all that uses a plan."""

import re

import numpy as np
import pytest
import shapely
from qgis.core import QgsVectorLayer

from support.geo import boxes, frame
from support.terrain import hills, write_tiff

BENDS = shapely.LineString([(300, 0), (1500, 0), (1500, -900), (2600, -1200)])
# The second runs so near to the first that one flight might be taken for both.
SITES = frame([BENDS, "LINESTRING (400 10, 1200 10)"], name=["Feeder", "Spare"])
ZONES = boxes((2000, -1200, 2100, -900), (1420, -500, 1480, -400))
JOB = {"SITES": SITES, "BASES": frame([(0, 0)]), "OFFSET": 40, "TIME_LIMIT": 0.1}


def missing(run, routes, **given):
    findings = run("check", ROUTES=routes, WAY_BACK=False, **given)["FINDINGS"]
    return findings[findings.cause == "missing"].message.tolist()


def test_the_check_misses_nothing_until_a_leg_is_gone_or_moved(run):
    plan = run("patrol", **JOB, OBSTACLES=ZONES, ID_FIELD="name")
    routes, given = plan["ROUTES"], {"SITES": SITES, "UNSERVED": plan["UNSERVED"]}
    assert not missing(run, routes, **given) and not missing(run, routes)
    assert not missing(run, routes.to_crs(4326), **given)
    assert "neither flown nor listed" in missing(run, routes, SITES=SITES)[0]
    (spare,) = routes.query("activity == 'inspect' and to_id == 'Spare'").index
    assert missing(run, routes.drop(spare), **given)[0].startswith(("799 m", "800 m"))
    assert missing(run, routes.drop(spare))[0].startswith("800 m")
    routes.loc[spare, "geometry"] = shapely.affinity.translate(routes.geometry[spare], 0, -5)
    assert missing(run, routes, **given)


def test_a_shapefile_keeps_the_side_for_the_check_and_the_camera(run, tmp_path):
    paths = {name: str(tmp_path / f"{name}.shp") for name in ("ROUTES", "UNSERVED")}
    run(
        "patrol",
        **{**JOB, "SITES": frame(["LINESTRING (300 0, 1500 0)"])},
        **paths,
        ALTITUDE=40,
        RETURN=False,
    )
    routes = QgsVectorLayer(paths["ROUTES"])
    assert [it["offset_m"] for it in routes.getFeatures("activity = 'inspect'")] == [40]
    assert not missing(run, routes, SITES=frame(["LINESTRING (300 0, 1500 0)"]))
    run("export", ROUTES=routes, FORMAT=1, OUTPUT=str(tmp_path / "out"))
    (file,) = (tmp_path / "out").glob("*.waypoints")
    items = np.loadtxt(file, skiprows=1)
    # The gimbal's pitch and yaw: down at 45° and to the left.
    assert [-45, -90] in items[items[:, 3] == 1000, 4:6].tolist()


@pytest.mark.parametrize(
    "drone", [{"PROFILE": "Generic fixed-wing VTOL"}, {"RANGE": 7000}], ids=["wing", "multirotor"]
)
def test_it_is_flown_over_hills_by_a_drone_that_must_speed_up(run, tmp_path, drone):
    dem = write_tiff(hills(2, relief=500, width=500), tmp_path / "hills.tif")
    plan = run("patrol", **JOB, **drone, DEM=dem, ACCELERATION=2)
    legs = plan["ROUTES"].query("activity == 'inspect'")
    assert (legs.to_m - legs.from_m).abs().sum() == pytest.approx(SITES.length.sum())
    assert set(legs.offset_m.abs()) == {40}
    assert run("check", ROUTES=plan.layers["ROUTES"], SITES=SITES)["FAULT_COUNT"] == 0
    run("export", ROUTES=plan.layers["ROUTES"], FORMAT=1, OUTPUT=str(tmp_path / "out"))
    assert list((tmp_path / "out").glob("*.waypoints"))


def test_pinned_stations_stay_and_the_lines_are_still_flown_beside(run):
    first = run("patrol", **JOB, RANGE=4500)
    again = run("patrol", **JOB, RANGE=4500, EARLIER=first.layers["STATIONS"])
    assert first["STATION_COUNT"] and again["UNSERVED"].empty
    assert set(first["STATIONS"].geometry) <= set(again["STATIONS"].geometry)
    assert set(again["ROUTES"].query("activity == 'inspect'").offset_m.abs()) == {40}


def test_a_what_if_compares_offsets(run, tmp_path):
    ring = frame(["LINESTRING (0 0, 0 1000, 1000 1000, 1000 0, 0 0)"])
    given = {**JOB, "SITES": ring, "BASES": frame([(250, 250)]), "REPORT": tmp_path / "report.html"}
    run("patrol", **given, WHAT_IF="OFFSET", WHAT_IF_VALUES="-40; 0; 250")
    text = given["REPORT"].read_text("utf-8")
    rows = [re.findall(r">([^<>]+)</td>", row) for row in re.findall(r"<tr>.*?</tr>", text)]
    assert [(row[0], row[4]) for row in rows[2:4]] == [("0", "4.5"), ("250", "2")]
    # The kilometres inspected are those of the ring, and not of the track 40 m inside it.
    assert ["Drone 1", "Base 1", "4"] in [row[:3] for row in rows]
