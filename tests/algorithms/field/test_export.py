"""perch:export, read back with pymavlink, GDAL and plain parsers."""

import dataclasses
import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from field.files import (
    DJI,
    GPX,
    LAND,
    MISSION_PLANNER,
    QGC,
    SPEED,
    TAKEOFF,
    WAYPOINT,
    WPML,
    fences,
    flown,
    hills,
    mavlink_items,
    write_dem,
)
from field.plans import (
    BASE,
    DRONE,
    MAST,
    PAD,
    TOUR,
    WALL,
    at_the_antimeridian,
    itinerary,
    local,
    local_xy,
    place,
    routes_of,
)
from osgeo import ogr
from qgis.core import QgsProcessingException

from support.geo import boxes, frame

AROUND_THE_WALL = [(0, 0), (1000, -400), (1500, -400), (3000, 0), (6000, 0)]


def test_each_flight_is_a_file_from_take_off_to_landing(export):
    files = export(routes_of(TOUR, zones=WALL), MISSION_PLANNER)
    assert [file.name for file in files] == [
        f"route-01-flight-0{number}-Drone-1.waypoints" for number in (1, 2, 3)
    ]
    assert files[0].read_text().startswith("QGC WPL 110\n0\t1\t0\t16\t")
    home, *items = mavlink_items(files[0])
    assert [item.command for item in items] == [TAKEOFF, *[SPEED] * 3, *[WAYPOINT] * 4, LAND]
    assert [item.param1 for item in items[4:-1]] == [0, 0, 60, 0]
    assert (items[1].param2, items[4].frame, items[-1].z) == (10, 3, 0)
    assert flown(files[0]) == pytest.approx(np.c_[AROUND_THE_WALL, [80] * 5], abs=0.01)
    ends = local_xy([home.y, items[-1].y], [home.x, items[-1].x])
    assert ends == pytest.approx(np.array([(0, 0), (6000, 0)]), abs=0.01)
    assert flown(files[1])[0] == pytest.approx([6000, 0, 80], abs=0.01)


def test_a_hold_covers_the_wait_for_a_window_and_the_work(export):
    late = place("Late", "site", 3000, 0, work_s=60, open_s=400)
    (file,) = export(routes_of([BASE, late]), MISSION_PLANNER)
    *_, hold, landing = mavlink_items(file)
    assert (hold.param1, landing.command, landing.x) == (160, LAND, hold.x)


def test_a_hold_that_the_plan_took_as_free_gives_a_warning(export):
    export(routes_of(TOUR, drone=dataclasses.replace(DRONE, work_factor=0)), GPX)
    assert "WORK_FACTOR" in export.warnings


def test_a_qgroundcontrol_plan_fences_off_the_nearby_zones(export):
    zones = boxes((1000, -400, 1500, 600), (1000, 9000, 1500, 9500))
    file = export(routes_of(TOUR, zones=zones, clearance=30), QGC, OBSTACLES=zones)[0]
    plan = json.loads(file.read_text())
    versions = [plan[part]["version"] for part in ("mission", "geoFence", "rallyPoints")]
    assert (plan["fileType"], plan["version"], versions) == ("Plan", 1, [2, 2, 2])
    items = plan["mission"]["items"]
    assert (items[0]["command"], items[-1]["command"]) == (TAKEOFF, LAND)
    assert [item["doJumpId"] for item in items] == list(range(1, len(items) + 1))
    assert {len(item["params"]) for item in items} == {7}
    assert plan["mission"]["plannedHomePosition"][:2] == items[0]["params"][4:6]
    assert [each["inclusion"] for each in plan["geoFence"]["polygons"]] == [False]
    (fence,) = fences(file)
    assert fence.hausdorff_distance(local(zones)[0]) < 0.01
    assert not fence.exterior.is_ccw
    assert not export.warnings


def test_a_detailed_zone_gets_a_small_fence_that_covers_it_and_spares_the_flight(export):
    zone = frame([shapely.Point(3000, 700).buffer(690, quad_segs=100)])
    (file,) = export(routes_of([BASE, PAD]), QGC, OBSTACLES=zone)
    (fence,) = fences(file)
    assert len(fence.exterior.coords) <= 65
    assert fence.buffer(0.01).covers(local(zone)[0])
    assert fence.distance(shapely.LineString([(0, 0), (6000, 0)])) > 9.9


def test_a_flight_inside_a_ring_of_zones_is_not_fenced_in(export):
    ring = shapely.box(-900, -900, 7000, 900).difference(shapely.box(-500, -500, 6500, 500))
    (file,) = export(routes_of([BASE, PAD]), QGC, OBSTACLES=frame([ring]))
    assert shapely.union_all(fences(file)).symmetric_difference(ring).area < 100


def test_a_route_cut_off_at_a_site_gives_a_warning(export):
    routes = routes_of(TOUR)
    export(routes.iloc[1:], GPX)
    assert "would take off from a site" in export.warnings
    export(routes.iloc[:1], GPX)
    assert "lands at a site" in export.warnings


def test_a_flight_through_or_along_a_zone_gives_a_warning(export):
    export(routes_of(TOUR, zones=WALL), QGC, OBSTACLES=WALL)
    assert "CLEARANCE" in export.warnings
    assert "Do not fly" not in export.warnings
    export(routes_of(TOUR), GPX, OBSTACLES=WALL)
    assert "Do not fly" in export.warnings


@pytest.mark.parametrize(
    ("name", "height"), [("template.kml", "height"), ("waylines.wpml", "executeHeight")]
)
def test_both_dji_files_hold_the_same_flight(export, name, height):
    file = export(routes_of(TOUR, zones=WALL), DJI, DJI_MODEL=3)[0]
    root = ElementTree.fromstring(zipfile.ZipFile(file).read(f"wpmz/{name}"))

    def texts(tag):
        return [element.text for element in root.iterfind(f".//{tag}", WPML)]

    lonlat = np.array([text.split(",") for text in texts("coordinates")], float)
    assert local_xy(*lonlat.T) == pytest.approx(np.array(AROUND_THE_WALL), abs=0.01)
    assert texts("wpml:index") == list("01234")
    assert texts(f"wpml:{height}") == ["80.0"] * 5
    assert texts("wpml:actionGroupStartIndex") + texts("wpml:hoverTime") == ["3", "60.0"]
    assert texts("wpml:finishAction") == ["autoLand"]
    assert texts("wpml:droneEnumValue") + texts("wpml:payloadEnumValue") == ["77", "67"]
    source = ogr.Open(f"/vsizip/{file}/wpmz/template.kml")
    assert sum(layer.GetFeatureCount() for layer in source) == 5


def test_work_right_above_the_base_is_a_flight_and_a_hop_to_nowhere_is_not(export):
    roof, twin = place("Roof", "site", 0, 0, work_s=45), place("Twin", "existing", 0, 0)
    routes = routes_of([BASE, twin, roof, BASE])
    (file,) = export(routes, DJI)
    waylines = zipfile.ZipFile(file).read("wpmz/waylines.wpml").decode()
    assert (waylines.count("<Placemark>"), waylines.count("hoverTime>45.0<")) == (2, 1)
    items = mavlink_items(export(routes, MISSION_PLANNER)[1])
    assert [(item.command, item.param1) for item in items[5:]] == [(WAYPOINT, 45), (LAND, 0)]


def test_latin_letters_are_spelled_out_in_a_files_name(export):
    (file,) = export(routes_of(itinerary([BASE, PAD], "Løkken Łódź Straße Ǿ 東京 2")), GPX)
    assert file.name == "route-01-flight-01-Lokken-Lodz-Strasse-O-東京-2.gpx"


def test_names_stay_text_in_gpx_and_cannot_steer_a_file(export, tmp_path):
    odd = '</name><b>&amp; "Čapek\'s" ]]>'
    tour = itinerary([BASE, place(odd + "\x07", "site", 3000, 0, work_s=60), PAD], "../../C:\\x\n")
    (file,) = export(routes_of(tour), GPX)
    assert [path for path in tmp_path.rglob("*.gpx") if path.is_file()] == [file]
    assert file.name == "route-01-flight-01-C-x.gpx"
    source = ogr.Open(str(file))
    points = list(source.GetLayerByName("route_points"))
    assert [point["name"].strip() for point in points] == ["Depot", odd, "Pad"]
    assert (points[1]["desc"], points[1]["ele"]) == ("Hold 60 s", 80)
    assert local_xy(*[[value] for value in points[1].geometry().GetPoint_2D()])[0] == pytest.approx(
        [3000, 0], abs=0.01
    )


def test_longitudes_stay_within_180_degrees(export):
    routes = at_the_antimeridian(routes_of([BASE, MAST, PAD]))
    routes.geometry = shapely.transform(
        routes.geometry.to_numpy(), lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]]
    )
    (file,) = export(routes, MISSION_PLANNER)
    lons = [item.y for item in mavlink_items(file) if item.command == WAYPOINT]
    assert lons == pytest.approx([179.9812, -179.9906, -179.9624], abs=1e-4)


@pytest.mark.parametrize(("unit", "metres"), [(0, 1), (1, 0.3048)])
def test_with_a_dem_the_whole_flight_keeps_its_height_above_the_ground(
    export, tmp_path, unit, metres
):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: hills(x, y) / metres)
    for file in export(routes_of(TOUR, zones=WALL), MISSION_PLANNER, DEM=dem, DEM_UNIT=unit):
        points, items = flown(file), mavlink_items(file)
        x, y, z = np.linspace(points[:-1], points[1:], 50).reshape(-1, 3).T
        assert items[0].z == pytest.approx(hills(*points[0, :2]), abs=0.2)
        assert items[0].z + items[-1].z == pytest.approx(hills(*points[-1, :2]), abs=0.2)
        assert np.abs(items[0].z + z - hills(x, y) - 80).max() < 3.2
        assert len(points) < 50


def test_a_ridge_one_cell_wide_is_cleared(export, tmp_path):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: 200.0 * (np.abs(x - 3115) < 1))
    (file,) = export(routes_of([BASE, PAD]), MISSION_PLANNER, DEM=dem)
    points = flown(file)
    assert np.interp(3115, points[:, 0], points[:, 2]) == pytest.approx(280, abs=0.1)


def test_a_dem_in_degrees_may_cross_the_antimeridian(export, tmp_path):
    grid = {"cell": 0.001, "crs": "EPSG:4326", "corner": (179.9, -16.95), "shape": (100, 200)}
    dem = write_dem(tmp_path / "dem.tif", lambda lon, lat: 1000 * (lon - 179.9), **grid)
    (file,) = export(at_the_antimeridian(routes_of([BASE, PAD])), MISSION_PLANNER, DEM=dem)
    assert mavlink_items(file)[-1].z == pytest.approx(56.3, abs=0.1)


@pytest.mark.parametrize(
    "grid",
    [
        {"height": lambda x, y: np.where(np.hypot(x - 4495, y + 5) < 700, -99, 10.0)},
        {"height": lambda x, y: np.where(np.hypot(x - 4495, y + 5) < 700, -32768, 10.0)},
        {"height": hills, "shape": (110, 200)},
    ],
)
def test_a_dem_without_data_under_a_leg_is_refused_and_nothing_written(export, tmp_path, grid):
    with pytest.raises(QgsProcessingException, match="no data under leg 2 of “Drone 1”"):
        export(routes_of(TOUR), QGC, DEM=write_dem(tmp_path / "dem.tif", **grid))
    assert not list(tmp_path.rglob("*.plan"))


def test_a_small_void_is_filled_with_a_warning(export, tmp_path):
    dem = write_dem(
        tmp_path / "dem.tif", lambda x, y: np.where(np.hypot(x - 4495, y + 5) < 1, -99, 10.0)
    )
    (file,) = export(routes_of([BASE, PAD]), MISSION_PLANNER, DEM=dem)
    assert set(flown(file)[:, 2]) == {80} and "small void" in export.warnings


def test_a_flight_with_a_gap_in_the_air_is_refused(export):
    with pytest.raises(QgsProcessingException, match=r"Leg 5 .* starts 2.0 km"):
        export(routes_of(TOUR).drop(index=3), GPX)


@pytest.mark.parametrize("wrong", [{"ALTITUDE": 0}, {"SPEED": -1}, {"TOLERANCE": 0}])
def test_an_impossible_value_is_named(export, wrong):
    with pytest.raises(QgsProcessingException, match=next(iter(wrong))):
        export(routes_of(TOUR), GPX, **wrong)


def test_flights_of_an_earlier_plan_in_the_folder_give_a_warning(export):
    export(routes_of(TOUR), GPX)
    assert len(export(routes_of([BASE, PAD]), GPX)) == 3
    assert "route-01-flight-02-Drone-1.gpx" in export.warnings
