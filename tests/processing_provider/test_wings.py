"""VTOLs and drones that speed up, through every planner, the check and the export."""

import json

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.geo import boxes, frame
from support.jobs import PLANNERS, job, served
from support.terrain import dem_of, hills, write_tiff

VTOL = "Generic fixed-wing VTOL"


@pytest.fixture(scope="module")
def mountains(tmp_path_factory):
    dem = hills(2, relief=1200, width=400)
    return write_tiff(dem, tmp_path_factory.mktemp("dem") / "mountains.tif")


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(
    "drone",
    [{"PROFILE": VTOL}, {"RANGE": 35_000, "MAX_GROUND_SPEED": 15}],
    ids=["wing", "multirotor"],
)
def test_a_plan_over_mountains_passes_its_check_on_time(run, mountains, planner, drone):
    flying = {"DEM": mountains, "WIND": 5, "WIND_FROM": 270, "ACCELERATION": 2.5}
    plan = run(planner, **{**job(planner), **flying, **drone})
    assert len(served(plan)) == 6
    assert any("cannot follow steep ground" in it for it in plan.warnings) == ("PROFILE" in drone)
    checked = run("check", ROUTES=plan.layers["ROUTES"])
    assert checked["FAULT_COUNT"] == 0 and "late" not in set(checked["FINDINGS"].cause)
    assert not [warning for warning in checked.warnings if "made for a height" in warning]
    slower = run("check", ROUTES=plan.layers["ROUTES"], ACCELERATION=1)
    assert "late" in set(slower["FINDINGS"].cause)


def test_a_vtol_plan_that_follows_the_ground_as_released_is_refused(run, mountains):
    plan = run(
        "patrol", **{**job("patrol"), "RANGE": 80_000}, SPEED=22, CLIMB_RATE=3, DEM=mountains
    )
    routes = plan.layers["ROUTES"]
    findings = run("check", ROUTES=routes, PROFILE=VTOL)["FINDINGS"]
    assert "ground" in set(findings.query("severity == 'fault'").cause)
    with pytest.raises(QgsProcessingException, match="VTOL"):
        run("export", ROUTES=routes, FORMAT=1, PROFILE=VTOL)


@pytest.mark.parametrize(("summit", "blocks"), [(600, True), (150, False)])
def test_a_zone_above_the_altitude_blocks_a_wing_that_a_summit_lifts(run, tmp_path, summit, blocks):
    heights = np.full((200, 200), 500.0)
    heights[:, 150:152] += summit
    dem = write_tiff(dem_of(heights, (-10_000, -10_000, 10_000, 10_000)), tmp_path / "ridge.tif")
    (outline,) = boxes((4000, -500, 4500, 500)).to_crs(4326).geometry
    limits = {"lowerLimit": 300, "upperLimit": 900, "uomDimensions": "M"}
    limits.update(lowerVerticalReference="AGL", upperVerticalReference="AGL")
    volume = {**limits, "horizontalProjection": outline.__geo_interface__}
    zone = {"identifier": "high", "restriction": "PROHIBITED", "geometry": [volume]}
    (tmp_path / "zones.json").write_text(json.dumps({"features": [zone]}))
    zones = run("zones", FILE=tmp_path / "zones.json", ALTITUDE=400, KEEP_BELOW=True)
    given = {"SITES": frame([(8000, 0)]), "BASES": frame([(0, 0)]), "DEM": dem, "PROFILE": VTOL}
    plan = run("fleet", **given, OBSTACLES=zones.layers["OUTPUT"])
    assert (plan["DISTANCE"] > 16_050) == blocks
    assert (
        run("check", ROUTES=plan.layers["ROUTES"], OBSTACLES=zones.layers["OUTPUT"])["FAULT_COUNT"]
        == 0
    )


@pytest.mark.parametrize("altitude", [20, 30])
def test_a_wing_that_would_lag_close_to_the_ground_is_warned_of(run, mountains, altitude):
    given = {"SITES": frame([(2000, 0)]), "BASES": frame([(0, 0)]), "DEM": mountains}
    plan = run("fleet", **given, PROFILE=VTOL, ALTITUDE=altitude)
    assert any("under its line" in it for it in plan.warnings) == (altitude == 20)
