"""What check, export and field maps take from a plan, and what they say where they cannot."""

import dataclasses
import json
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from field.plans import BASE, DRONE, MAST, PAD, SILO, TOUR, WALL, itinerary, place, routes_of
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from perch.algorithms.field import check_routes
from perch.algorithms.flight.memory import Memory, read_memory
from perch.algorithms.layers.plan_layers import remembering
from support.geo import boxes, frame
from support.processing import layer
from support.terrain import hills, write_tiff

RELEASED = Path(__file__).with_name("released")
JOB = {
    "SITES": frame([(3000, 100), (9000, 500), (9500, -1500)], name=["Mast", "Silo", "Weir"]),
    "BASES": frame([(0, 0)], NAME=["Engine 33"]),
    "CANDIDATES": frame([(9000, 9000), (7000, -500)]),
    "ID_FIELD": "name",
    "RANGE": 15_000.125,
    "SPEED": 11,
    "RESERVE": 5,
    "WIND": 1,
    "CLEARANCE": 40,
}
ACROSS = boxes((2000, -3000, 2100, 3000))


def remembered(*itineraries, drone=DRONE, **terms):
    return remembering(routes_of(*itineraries, drone=drone), Memory(drone, **terms))


def saved(zones, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({**json.loads(zones.to_crs(4326).to_json()), "name": "zones"}))
    return path


def causes(result):
    return set(result["FINDINGS"]["cause"]) - {"conflict", "return"}


def pages(pdf):
    text = subprocess.run(["pdftotext", "-layout", pdf, "-"], capture_output=True, check=True)
    return text.stdout.decode().split("\f")[:-1]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_saved_plan_is_checked_as_it_was_made(run, tmp_path, suffix):
    zones = saved(WALL, tmp_path / ("a long way " * 20 + "北") / "zones.geojson")
    routes = tmp_path / f"routes.{suffix}"
    assert "plan_2" in run("network", **JOB, OBSTACLES=zones, ROUTES=routes)["ROUTES"]
    result = run("check", ROUTES=routes)
    assert not causes(result) and not result.warnings
    assert causes(run("check", ROUTES=routes, RANGE=12_000)) == {"battery"}
    assert causes(run("check", ROUTES=routes, CLEARANCE=60)) == {"zone"}


def test_zones_that_changed_moved_or_went_are_told_of(run, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    given = {"OBSTACLES": saved(WALL, old / "a.geojson"), "ROUTES": old / "routes.gpkg"}
    more = [str(saved(boxes((0, 5000, 9, 5009)), old / "b.geojson"))]
    run("network", **JOB, **given, MORE_OBSTACLES=more)
    routes = shutil.move(old, new) / "routes.gpkg"
    assert not run("check", ROUTES=routes).warnings
    saved(ACROSS, new / "b.geojson")
    result = run("check", ROUTES=routes)
    assert causes(result) == {"zone"} and "have changed" in result.warnings[0]
    (new / "a.geojson").unlink()
    result = run("check", ROUTES=routes)
    assert "cannot be found" in result.warnings[0] and causes(result) == {"zone", "unchecked"}
    (new / "b.geojson").unlink()
    assert causes(run("check", ROUTES=routes)) == {"unchecked"}
    for tool in ("export", "fieldmaps"):
        assert "they are missing here" in " ".join(run(tool, ROUTES=routes).warnings)


def test_files_are_found_in_a_moved_folder_or_where_the_project_has_them(run, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    zones = saved(WALL, old / "data" / "air" / "zones.geojson")
    run("network", **JOB, OBSTACLES=zones, ROUTES=old / "plans" / "routes.gpkg")
    routes = shutil.move(old, new) / "plans" / "routes.gpkg"
    assert not run("check", ROUTES=routes).warnings
    zones = shutil.move(new / "data" / "air", tmp_path / "elsewhere") / "zones.geojson"
    assert causes(run("check", ROUTES=routes)) == {"unchecked"}
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(zones), "zones"))
    assert not run("check", ROUTES=routes).warnings
    QgsProject.instance().clear()


def test_findings_call_places_by_their_names(run):
    routes = remembered([BASE, MAST, BASE]).assign(from_name=["Engine 33", "Mast"])
    low = boxes((-9, -9, 9, 9)).assign(lower_m=0, lower_ref="AGL", upper_m=9, upper_ref="AGL")
    messages = run("check", ROUTES=routes, OBSTACLES=low, ALTITUDE=50)["FINDINGS"]["message"]
    assert messages.str.contains("takes off at “Engine 33”").any()


def test_scratch_zones_are_found_in_the_project_and_fill_the_dialog(run, provider, tmp_path):
    project = QgsProject.instance()
    project.clear()
    streets, zones = (project.addMapLayer(layer(it, "zones")) for it in (ACROSS, WALL))
    plan = run("network", **JOB, OBSTACLES=zones.id())
    routes = project.addMapLayer(layer(plan["ROUTES"]))
    zones.setName("renamed")
    values = provider.algorithm("check").opening_values(routes)
    assert values["OBSTACLES"] == zones.id() and values["WIND_FROM"] is None
    assert all(values[name] == JOB[name] for name in ("RANGE", "RESERVE", "WIND", "CLEARANCE"))
    values = provider.algorithm("fieldmaps").opening_values(routes)
    assert values["BACKGROUND"] == [streets.id()] and values["PAGES"] == 1
    routes.selectByExpression("seq = 2")
    some = QgsProcessingFeatureSourceDefinition(routes.id(), selectedFeaturesOnly=True)
    assert "zone" in causes(run("check", ROUTES=some, CLEARANCE=3000))
    folder = Path(run("export", ROUTES=routes, FORMAT=0, OUTPUT=tmp_path)["OUTPUT"])
    first, *_, last = sorted(folder.glob("*.plan"))
    assert json.loads(first.read_text())["geoFence"]["polygons"]
    assert last.name == "route-03-flight-01-Weir-from-Engine-33-to-Station-1.plan"
    project.removeMapLayers([zones.id(), streets.id()])
    assert "cannot be found: zones" in run("check", ROUTES=routes).warnings[0]


def test_the_ground_is_remembered_with_its_unit(run, tmp_path):
    dem = hills(1, relief=200)
    heights = dem.read(0, 0, dem.width, dem.height)
    feet = type(dem).of(heights / 0.3048, dem.bounds, dem.crs)
    path, routes = tmp_path / "dem.tif", tmp_path / "routes.gpkg"
    write_tiff(feet, path)
    job = {**JOB, "SITES": frame([(3000, 100)], name=["Mast"]), "CANDIDATES": frame([(900, 0)])}
    run("network", **job, DEM=path, DEM_UNIT=1, ALTITUDE=70, ROUTES=routes)
    result = run("check", ROUTES=routes)
    assert not causes(result) and not result.warnings
    gdal.VectorTranslate(str(tmp_path / "flat.gpkg"), str(routes), options="-dim XY")
    result = run("check", ROUTES=tmp_path / "flat.gpkg")
    assert not causes(result) and "lost their Z" in result.warnings[0]
    write_tiff(type(dem).of(heights / 0.3048 + 150, dem.bounds, dem.crs), path)
    result = run("check", ROUTES=routes)
    assert "ground" in causes(result) and "(DEM) has changed" in result.warnings[0]
    path.unlink()
    assert causes(run("check", ROUTES=routes)) == {"unchecked"}


def test_windows_are_judged_at_the_real_pace_and_waiting_makes_up_for_delay(run):
    # The mast is reached after 300 s at 10 m/s, and after 375 s at 8 m/s.
    def windows(speed, *stops):
        found = check_routes(remembered([BASE, *stops, BASE]), {"speed": speed, "range": 99_000})
        return list(found["message"][found["cause"] == "window"])

    tight = dataclasses.replace(MAST, close_s=320)
    assert not windows(10, tight)
    assert windows(8, tight) == ["It reaches “Mast” 55 s after its window closes."]
    next_door = place("Gate", "site", 3000, 80, close_s=480)
    assert not windows(8, dataclasses.replace(MAST, open_s=400), next_door)
    assert windows(8, dataclasses.replace(MAST, work_s=160), next_door)
    early = remembered([BASE, MAST, BASE]).assign(open_s=[400, None])
    assert run("check", ROUTES=early)["FAULT_COUNT"] == 1


def test_payload_horizon_and_deadline_are_the_plans_unless_given(run):
    stops = [BASE, dataclasses.replace(MAST, load=3), BASE]
    routes = remembered(stops, payload=3, horizon=700, deadline=680)
    assert not causes(run("check", ROUTES=routes))
    assert causes(run("check", ROUTES=routes, PAYLOAD=2.5)) == {"load"}
    assert causes(run("check", ROUTES=routes.assign(load=[4, None]))) == {"load"}
    assert causes(run("check", ROUTES=routes, WIND=1)) == {"late", "window", "deadline"}
    assert run("check", ROUTES=routes, WIND=1, HORIZON=0)["FAULT_COUNT"] == 0


def test_merged_plans_are_each_flown_by_their_own_drone():
    far = remembered([BASE, SILO, BASE], drone=dataclasses.replace(DRONE, range=20_000))
    both = pd.concat([remembered(TOUR), far.assign(route=2)], ignore_index=True)
    assert check_routes(both).empty
    assert set(check_routes(both, {"range": 10_000})["route"]) == {2}


def test_export_knows_the_reserve_the_aircraft_and_what_a_speed_means(run, export):
    def items(routes, **more):
        return json.loads(export(routes, 0, **more)[0].read_text())["mission"]["items"]

    drone = dataclasses.replace(DRONE, reserve=35)
    items(remembered([BASE, MAST, BASE], drone=drone))
    assert "under the 35% reserve" in export.warnings
    winged = remembered([BASE, MAST, BASE], drone=dataclasses.replace(DRONE, vtol=True))
    assert items(winged)[0]["command"] == 84 and items(winged, VEHICLE=1)[0]["command"] == 22
    windy = remembered([BASE, MAST, BASE], drone=dataclasses.replace(DRONE, wind=2))
    for given, speed in (({}, 8), ({"SPEED": 9}, 9), ({"SPEED": 9, "WIND": 2}, 7)):
        assert [it["params"][1] for it in items(windy, **given) if it["command"] == 178] == [speed]


def test_a_newer_or_damaged_memory_is_named(run):
    routes = remembered(TOUR)
    for tool in ("check", "export", "fieldmaps"):
        with pytest.raises(QgsProcessingException, match="format 2, from a newer Perch"):
            run(tool, ROUTES=routes.assign(plan="perch/2:?"))
    for text in (routes["plan"][0][:30], 'perch/1:{"drone":{"range":"far"}}'):
        assert "cut short or edited" in run("check", ROUTES=routes.assign(plan=text)).warnings[0]
    assert read_memory(['perch/1:{"drone":{"colour":1},"later":2}']) == Memory()
    assert read_memory(["Monday's plan"]) is None


def test_a_large_plan_remembers_once_a_route():
    routes = routes_of(TOUR)
    large = remembering(routes.loc[list(routes.index) * 1001].reset_index(), Memory(DRONE))
    assert list(large["plan"].notna()) == list(large["seq"] == 1)


def test_a_network_prints_a_page_for_each_station_under_its_name(run, tmp_path):
    pad = dataclasses.replace(PAD, own_name="Engine 22")
    weir = place("Weir", "site", 5000, -1500)
    trips = [[BASE, MAST, pad], [BASE, pad, SILO, pad], [BASE, pad, weir, pad]]
    routes = remembered(*(itinerary(stops, stops[-2].id) for stops in trips))
    stations = frame([(0, 0)], id=["Depot"], name=["Engine 33"], kind=["base"])
    pdf = tmp_path / "maps.pdf"
    run("fieldmaps", ROUTES=routes, STATIONS=stations, PAGES=1, OUTPUT=pdf)
    _, base, station = pages(pdf)
    assert base.split()[:2] == ["Engine", "33"] and re.search(r"Mast \(lands at\s+Engine 22", base)
    assert station.split()[:2] == ["Engine", "22"] and "2 sites served from here" in station
    assert station.index("Engine 33") < station.index("Silo") < station.index("Weir")
    warnings = run("fieldmaps", ROUTES=remembered(TOUR), PAGES=1).warnings
    assert "Each route gets a page" in warnings[0]


@pytest.mark.parametrize("name", ["network.geojson", "schedule.geojson", "corridors.geojson"])
def test_plans_of_the_first_release_still_open(run, provider, name):
    routes = QgsVectorLayer(str(RELEASED / name))
    assert "plan" not in routes.fields().names()
    result = run("check", ROUTES=routes, OBSTACLES=WALL, RANGE=10_000, SPEED=10)
    assert not causes(result)
    assert "does not say which drone" in run("check", ROUTES=routes).warnings[0]
    assert provider.algorithm("check").opening_values(routes)["RANGE"] is None
    landings = sum(feature["to_kind"] != "site" for feature in routes.getFeatures())
    assert run("export", ROUTES=routes, FORMAT=3)["FLIGHT_COUNT"] == landings
