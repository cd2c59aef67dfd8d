"""What PX4, ArduPilot and DJI's apps need of a mission file."""

import dataclasses
import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from field.files import (
    DJI,
    MISSION_PLANNER,
    QGC,
    SPEED,
    WAYPOINT,
    WPML,
    fences,
    hills,
    mavlink_items,
    write_dem,
)
from field.plans import BASE, DRONE, MAST, PAD, TOUR, WALL, local, local_xy, place, routes_of
from qgis.core import QgsProcessingException

from support.geo import boxes, frame

ANY, PX4, ARDUPILOT = range(3)
VTOL = 2
LOITER, VTOL_TAKEOFF, VTOL_LAND = 19, 84, 85


def placed(file):
    """The plan, and the command, x, y and height of each item that has a position."""
    plan = json.loads(file.read_text())
    items = [item for item in plan["mission"]["items"] if item["command"] != SPEED]
    lat, lon, height = np.array([item["params"][4:] for item in items]).T
    return plan, np.c_[[item["command"] for item in items], local_xy(lon, lat), height]


def dji_texts(file, tag, name="waylines.wpml"):
    root = ElementTree.fromstring(zipfile.ZipFile(file).read(f"wpmz/{name}"))
    return [element.text for element in root.iterfind(f".//{tag}", WPML)]


def assert_fence_is_accepted(file, corners=64):
    """As an autopilot tests it: in degrees, at the 7 decimals that MAVLink carries."""
    plan = json.loads(file.read_text())
    rings = [np.round(each["polygon"], 7) for each in plan["geoFence"]["polygons"]]
    items = [item["params"][4:6] for item in plan["mission"]["items"] if item["command"] != SPEED]
    assert 3 <= sum(map(len, rings)) <= corners
    for ring in map(shapely.Polygon, rings):
        assert ring.is_valid
        assert ring.distance(shapely.multipoints(np.round(items, 7))) > 5e-6


@pytest.mark.parametrize(("autopilot", "firmware"), [(ANY, 0), (PX4, 12), (ARDUPILOT, 3)])
def test_a_plan_names_its_autopilot(export, autopilot, firmware):
    plan, _ = placed(export(routes_of(TOUR), QGC, AUTOPILOT=autopilot)[0])
    assert (plan["mission"]["firmwareType"], plan["mission"]["vehicleType"]) == (firmware, 2)


def test_px4_gets_no_straight_over_900_m(export):
    _, items = placed(export(routes_of(TOUR), QGC, AUTOPILOT=PX4)[0])
    assert 700 < np.diff(items[:, 1]).max() < 900


def test_an_ardupilot_vtol_circles_at_sites_and_slows_down_before_its_pad(export):
    (file,) = export(routes_of([BASE, MAST, PAD]), QGC, VEHICLE=VTOL, AUTOPILOT=ARDUPILOT)
    plan, items = placed(file)
    expected = [
        (VTOL_TAKEOFF, 0, 0, 80),
        (WAYPOINT, 300, 0, 80),
        (LOITER, 3000, 0, 80),
        (WAYPOINT, 5700, 0, 80),
        (VTOL_LAND, 6000, 0, 0),
    ]
    assert items == pytest.approx(np.array(expected), abs=0.01)
    _, speed, _, loiter, *_ = plan["mission"]["items"]
    assert (speed["params"][:2], loiter["params"][:4]) == ([0, 10], [60, 0, 79, 0])
    assert plan["mission"]["vehicleType"] == 20
    listed = export(routes_of([BASE, MAST, PAD]), MISSION_PLANNER, VEHICLE=VTOL)[1]
    commands = [item["command"] for item in plan["mission"]["items"]]
    assert [item.command for item in mavlink_items(listed)[1:]] == commands


def test_a_px4_vtol_changes_to_its_wings_along_its_route_and_above_the_ground(export, tmp_path):
    dem = write_dem(tmp_path / "dem.tif", hills)
    (file,) = export(routes_of([BASE, PAD]), QGC, VEHICLE=VTOL, AUTOPILOT=PX4, DEM=dem)
    plan, items = placed(file)
    assert items[0, :3] == pytest.approx([VTOL_TAKEOFF, 300, 0], abs=0.01)
    x = np.linspace(0, 6000, 600)
    height = np.interp(x, items[:-1, 1], items[:-1, 3]) + plan["mission"]["plannedHomePosition"][2]
    assert (height - hills(x, 0)).min() > 76.8


def test_a_vtol_is_warned_of_zones_within_its_turns_and_refused_a_dji_file(export):
    export(routes_of(TOUR, zones=WALL, clearance=30), MISSION_PLANNER, VEHICLE=VTOL, OBSTACLES=WALL)
    assert "CLEARANCE" in export.warnings
    with pytest.raises(QgsProcessingException, match="multirotors"):
        export(routes_of(TOUR), DJI, VEHICLE=VTOL)


@pytest.mark.parametrize("name", ["template.kml", "waylines.wpml"])
def test_a_dji_drone_stops_only_at_turns_and_places(export, tmp_path, name):
    dem = write_dem(tmp_path / "dem.tif", hills)
    file = export(routes_of(TOUR, zones=WALL), DJI, DEM=dem)[0]
    lonlat = np.array([text.split(",") for text in dji_texts(file, "coordinates", name)], float)
    xy = local_xy(*lonlat.T)
    stops = np.array(["Stop" in mode for mode in dji_texts(file, "wpml:waypointTurnMode", name)])
    turns = [(0, 0), (1000, -400), (1500, -400), (3000, 0), (6000, 0)]
    assert xy[stops] == pytest.approx(np.array(turns), abs=0.01)
    bends = np.array(dji_texts(file, "wpml:waypointTurnDampingDist", name), float)
    assert (~stops).sum() > 20 and (bends[~stops] > 0).all()
    assert (bends[1:] + bends[:-1] < np.hypot(*np.diff(xy, axis=0).T)).all()


@pytest.mark.parametrize(("planned", "written"), [(18, "15.0"), (0.5, "1.0")])
def test_dji_speeds_stay_within_its_limits(export, planned, written):
    routes = routes_of([BASE, PAD], drone=dataclasses.replace(DRONE, speed=planned))
    (file,) = export(routes, DJI)
    tags = ("autoFlightSpeed", "waypointSpeed", "globalTransitionalSpeed")
    assert {text for tag in tags for text in dji_texts(file, f"wpml:{tag}")} == {written}
    assert "1 to 15 m/s" in export.warnings


def test_the_fence_gives_way_to_a_plan_without_clearance(export):
    file = export(routes_of(TOUR, zones=WALL), QGC, OBSTACLES=WALL)[0]
    assert_fence_is_accepted(file)
    (fence,) = fences(file)
    assert fence.distance(shapely.LineString(placed(file)[1][:, 1:3])) > 1
    assert fence.covers(local(WALL)[0].buffer(-1.6))


def test_a_site_beside_a_long_edge_is_outside_the_fence_as_drawn_in_degrees(export):
    zone = boxes((-20_000, 0, 20_000, 500), (-20_000, -700, 20_000, -200))
    stops = [place("A", "base", 0, -100), place("B", "site", 900, 0), place("C", "new", 50, -200)]
    assert_fence_is_accepted(export(routes_of(stops), QGC, OBSTACLES=zone)[0])


@pytest.mark.parametrize("seed", range(4))
def test_any_zones_give_a_fence_that_px4_accepts(export, seed):
    random = np.random.default_rng(seed)
    centres = shapely.points(random.uniform((700, -1500), (5300, 1500), (4 + 12 * seed, 2)))
    discs = shapely.buffer(centres, random.uniform(50, 450 - 90 * seed, len(centres)), quad_segs=12)
    zones = frame([*discs, shapely.Point(3000, 0).buffer(300, quad_segs=40)])
    routes = routes_of([BASE, PAD], zones=zones, clearance=30 * (seed % 2))
    (file,) = export(routes, QGC, OBSTACLES=zones, AUTOPILOT=PX4)
    assert_fence_is_accepted(file)
    fence = shapely.union_all(fences(file))
    assert fence.distance(local(routes)[0]) > 1 and fence.contains(shapely.Point(3000, 0))
    is_whole = fence.buffer(1.6).covers(shapely.union_all(local(zones)))
    assert is_whole != ("too few" in export.warnings)


def test_the_fence_stays_shut_to_a_flight_through_a_zone(export):
    (file,) = export(routes_of([BASE, PAD]), QGC, OBSTACLES=WALL)
    assert fences(file)[0].hausdorff_distance(local(WALL)[0]) < 0.01
    with pytest.raises(QgsProcessingException, match=r"flight 1 of 3.* waypoint inside"):
        export(routes_of(TOUR), QGC, OBSTACLES=boxes((2900, -100, 3100, 100)))
