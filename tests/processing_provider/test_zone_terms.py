"""The legal limit, height limits and advisory airspace, from the file to plans and missions."""

import json

import numpy as np
import pytest
from field.plans import BASE, MAST, routes_of

from perch.algorithms.errors import PerchError
from perch.algorithms.layers.zone_heights import Validity
from perch.algorithms.layers.zoning import Height, zones_near
from perch.algorithms.monitor import Monitor
from perch.algorithms.space.projection import Frame
from support.geo import boxes
from support.jobs import PLANNERS, job
from support.stored import ground

WALL = (1000, -400, 1500, 600)


def limited(lower, upper, box=WALL):
    return boxes(box).assign(lower_m=lower, lower_ref="AGL", upper_m=upper, upper_ref="AGL")


@pytest.fixture
def zone_file(tmp_path):
    def write(top=120, uom="m", **properties):
        layer = {"lower": 0, "upper": top, "uom": uom}
        layer |= {"lowerReference": "AGL", "upperReference": "AGL"}
        shape = {**boxes(WALL).to_crs(4326).geometry.iloc[0].__geo_interface__, "layer": layer}
        zone = {"type": "Feature", "properties": properties, "geometry": shape}
        (tmp_path / "file.json").write_text(json.dumps({"features": [zone]}))
        return tmp_path / "file.json"

    return write


def says(result, words="legal limit"):
    return any(words in line for line in result.warnings)


def planned(run, planner, zones, altitude):
    given = job(planner, [(3000, 0)], ["a"], zones, [(0, 50)])
    return run(planner, **{**given, "RANGE": 20_000, "ALTITUDE": altitude})


@pytest.mark.parametrize("keep_below", [False, True])
@pytest.mark.parametrize("top", [(120, "m"), (400, "ft")])
def test_a_flight_above_the_legal_limit_is_told_at_every_step(run, zone_file, top, keep_below):
    for altitude in (120, 122):
        read = run("zones", FILE=zone_file(*top), ALTITUDE=altitude, KEEP_BELOW=keep_below)
        given = {"ROUTES": routes_of([BASE, MAST, BASE]), "ALTITUDE": altitude}
        later = [run(it, **given, OBSTACLES=read.layers["OUTPUT"]) for it in ("check", "export")]
        assert [says(each) for each in (read, *later)] == [altitude == 122] * 3


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_planner_tells_of_the_legal_limit(run, planner):
    assert says(planned(run, planner, limited(0, 120), 122))


def test_a_top_within_the_tolerance_still_blocks_and_the_limit_is_told(run, tmp_path):
    given = job("network", [(3000, 0)], ["a"], limited(0, 120), [(0, 50)])
    given |= {"RANGE": 20_000, "ALTITUDE": 122, "DEM": ground(tmp_path / "dem.tif")}
    result = run("network", **given)
    assert result["ROUTES"].length_m.iloc[0] > 3050
    assert says(result) and says(result, "still avoided")


@pytest.mark.parametrize("zones", [limited(0, 50), limited(0, 120, (3e5, 0, 3e5 + 99, 99))])
def test_other_tops_and_far_zones_do_not_call_up_the_legal_limit(run, zones):
    assert not says(planned(run, "network", zones, 122))


@pytest.mark.parametrize(
    "properties",
    [
        {"type": "CONDITIONAL", "restrictionConditions": "Max height 30 m", "message": "Birds"},
        {"type": "CONDITIONAL", "restrictionConditions": "PERMITTED/MAX HEIGHT=YES", "top": 30},
    ],
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_height_limit_is_flown_under_or_around(run, zone_file, tmp_path, properties, suffix):
    saved = tmp_path / f"zones.{suffix}"
    zones = run("zones", FILE=zone_file(**properties), OUTPUT=saved)["OUTPUT"]
    assert zones.conditions.tolist() == [properties["restrictionConditions"]]
    for altitude in (30, 31, 130):
        routes = planned(run, "network", str(saved), altitude)["ROUTES"]
        assert (routes.length_m.iloc[0] > 3001) == (altitude > 30)


@pytest.mark.parametrize("kind", ["RMZ", "NO_RESTRICTION", "PROHIBITED", "sport", "Tax-exempt"])
def test_a_planner_says_that_it_avoids_a_zone_that_is_no_ban(run, kind):
    result = planned(run, "network", boxes(WALL).assign(type=kind), 0)
    assert result["ROUTES"].length_m.iloc[0] > 3001
    assert says(result, "no ban in itself") == (kind in ("RMZ", "NO_RESTRICTION"))


def test_advisory_airspace_is_left_out_on_request(run, zone_file):
    path = zone_file(type="CONDITIONAL", regulationExemption="YES")
    assert [run("zones", FILE=path, SKIP_ADVISORY=it)["ZONE_COUNT"] for it in (False, True)] == [
        1,
        0,
    ]


@pytest.mark.parametrize(("suffix", "is_cut"), [("shp", True), ("gpkg", False)])
def test_a_long_message_is_kept_whole_or_said_to_be_cut(run, zone_file, tmp_path, suffix, is_cut):
    read = run("zones", FILE=zone_file(message="é" * 200), OUTPUT=tmp_path / f"zones.{suffix}")
    assert (len(read["OUTPUT"].message.iloc[0]) < 200) == says(read, "cuts long") == is_cut


def test_a_flight_that_is_higher_in_places_meets_every_zone_up_to_there():
    def blocked(zones, peak):
        frame, box = Frame([("zones", limited(0, 1))]), np.array([0.0, 0, 1e7, 1e7])
        return len(
            zones_near(zones, frame, box, 0, Monitor(), height=Height(100, peak=peak)).cruise
        )

    zones = limited(150, 200)
    assert [blocked(zones, peak) for peak in (0, 149, 150, 300)] == [0, 0, 1, 1]
    Validity(100, upto=250).stamp(zones)
    with pytest.raises(PerchError, match="at 300 m could cross it.*ALTITUDE 300 and KEEP_BELOW"):
        blocked(zones, 300)
