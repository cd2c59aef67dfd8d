"""The field tools on 3D plans, and on flat plans flown at a height."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from field.files import DJI, GPX, MISSION_PLANNER, SPEED, flown, mavlink_items
from field.plans import (
    BASE,
    DRONE,
    MAST,
    PAD,
    SETTINGS,
    TOUR,
    WALL,
    local,
    place,
    routes_of,
)
from qgis.core import QgsProcessingException

from perch.algorithms.field import MissionFormat, check_routes, export_missions
from perch.algorithms.field.inference import planned_drones
from perch.algorithms.field.routes import read_routes
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.monitor import Monitor
from support.terrain import dem_of, hills, leg_costs, write_tiff

HILLS = hills(1, relief=400)
SLOW = dataclasses.replace(DRONE, climb_rate=2, descent_rate=1.5, landing_time=20, hover_factor=1.3)
BOX = (-6000, -6000, 14_000, 14_000)
FAR = place("Far", "new", 7800, 0)


def slope(rise):
    """Ground that rises so much for each metre east."""
    return dem_of(np.tile(2000 + rise * np.arange(-5950, 14_000, 100), (200, 1)), BOX)


def moved_up(routes, change):
    def move(xyz):
        return np.c_[xyz[:, :2], change(xyz[:, 2])]

    return routes.set_geometry(
        shapely.transform(routes.geometry.to_numpy(), move, include_z=True), crs=routes.crs
    )


def faults(findings):
    rows = findings[findings["severity"] == "fault"]
    return list(zip(rows["cause"], rows["seq"]))


@pytest.fixture
def tiff(tmp_path):
    return lambda dem: write_tiff(dem, tmp_path / f"{id(dem)}.tif")


def test_a_3d_plan_checks_clean_on_its_own_lines_and_ground(run, tiff):
    routes = routes_of(TOUR, zones=WALL, drone=SLOW, altitude=80, dem=HILLS)
    slow = {"CLIMB_RATE": 2, "DESCENT_RATE": 1.5, "LANDING_TIME": 20, "HOVER_FACTOR": 1.3}
    figures = {**SETTINGS, **slow, "RESERVE": float(routes["batt_in"].min()) - 0.01}
    assert run("check", ROUTES=routes, DEM=tiff(HILLS), **figures)["FINDINGS"].empty
    slower = run("check", ROUTES=routes, **{**figures, "CLIMB_RATE": 1.5})["FINDINGS"]
    assert {cause for cause, _ in faults(slower)} == {"battery"}


@pytest.mark.parametrize(
    ("higher", "words"), [(30, r"only (4\d|50) m above"), (90, "into the ground")]
)
def test_a_3d_plan_is_judged_against_other_ground(higher, words):
    routes = routes_of([BASE, MAST, PAD], altitude=80, dem=HILLS)
    heights = HILLS.read(0, 0, 200, 200).copy()
    heights[:, 100:110] += higher
    findings = check_routes(routes, DRONE, dem=dem_of(heights, BOX))
    assert faults(findings) == [("ground", 2)]
    assert re.search(words, findings["message"].iloc[0]) and 4000 < local(findings)[0].x < 5000


def test_check_flies_a_flat_plan_at_the_height_and_over_the_ground_given(run, tiff):
    routes = routes_of([BASE, FAR])
    assert run("check", ROUTES=routes, **SETTINGS)["FAULT_COUNT"] == 0
    # 780 s of cruise, 20 × 1.15 up and 33.3 down, out of 1,000.
    assert (
        "16.4%"
        in run("check", ROUTES=routes, ALTITUDE=100, **SETTINGS)["FINDINGS"]["message"].iloc[0]
    )
    # A climb of 780 m takes 23.4 s more.
    uphill = run("check", ROUTES=routes, DEM=tiff(slope(0.1)), **SETTINGS)["FINDINGS"]
    assert "14.0%" in uphill["message"].iloc[0]


def test_ground_without_data_is_a_fault_where_it_is():
    heights = np.full((200, 200), 100.0)
    heights[120:160, 100:130] = np.nan
    findings = check_routes(routes_of([BASE, MAST, PAD]), DRONE, dem=dem_of(heights, BOX))
    assert faults(findings) == [("ground", 2)] and 3900 < local(findings)[0].x < 4100


def test_heights_that_an_edit_has_parted_are_a_fault_and_not_exported(export):
    routes = routes_of([BASE, MAST, PAD], altitude=80)
    routes.loc[1, "geometry"] = moved_up(routes, lambda z: z * 0.5).geometry[1]
    assert faults(check_routes(routes, DRONE)) == [("gap", 2)]
    with pytest.raises(QgsProcessingException, match="40 m above or below"):
        export(routes, GPX, ALTITUDE=None)


def test_z_values_that_are_no_flight_are_ignored(export):
    routes = routes_of([BASE, MAST, PAD])
    draped = routes.set_geometry(shapely.force_3d(routes.geometry.to_numpy(), 350), crs=routes.crs)
    assert set(flown(export(draped, MISSION_PLANNER)[0])[:, 2]) == {80}
    assert "ignored" in export.warnings


@pytest.mark.parametrize(("given", "higher"), [(None, 0), (70, 0), (95, 25)])
def test_export_writes_a_3d_plans_own_heights(export, given, higher):
    routes = routes_of([BASE, MAST, PAD], altitude=70, dem=HILLS)
    (file,) = export(routes.to_crs(4326), MISSION_PLANNER, ALTITUDE=given)
    there, on = (shapely.get_coordinates(line, include_z=True)[:, 2] for line in routes.geometry)
    home, _, speed, *_, landing = mavlink_items(file)
    assert home.z + flown(file)[:, 2] == pytest.approx(
        np.r_[there[1:], on[1:-1]] + higher, abs=0.02
    )
    assert (home.z, home.z + landing.z) == pytest.approx((there[0], on[-1]), abs=0.02)
    assert speed.param2 == 10
    assert ("made for a height of 70 m" in export.warnings) if higher else not export.warnings


def test_a_plan_for_level_ground_follows_the_terrain_that_export_is_given(export, tiff):
    routes = routes_of([BASE, MAST, PAD], altitude=70)
    (file,) = export(routes, MISSION_PLANNER, ALTITUDE=None, DEM=tiff(slope(0.05)))
    assert flown(file)[:, 2] == pytest.approx([70, 220, 370], abs=0.02)


def test_export_refuses_own_heights_that_meet_the_ground(export, tiff):
    routes = routes_of([BASE, MAST, PAD], altitude=70, dem=HILLS)
    export(moved_up(routes, lambda z: z - 30), GPX, ALTITUDE=None, DEM=tiff(HILLS))
    assert "too low" in export.warnings
    with pytest.raises(QgsProcessingException, match="into the ground"):
        export(moved_up(routes, lambda z: z - 90), GPX, ALTITUDE=None, DEM=tiff(HILLS))


def test_export_names_a_flight_under_the_reserve(export):
    export(routes_of([BASE, MAST, BASE, FAR]), GPX, ALTITUDE=100)
    assert "20% reserve on 1 of 2 flights: “Drone 1, flight 2 of 2” (16.4%)" in export.warnings
    export(routes_of([BASE, MAST, BASE, FAR]), GPX, ALTITUDE=100, RESERVE=15)
    assert not export.warnings


def test_export_refuses_a_flight_that_empties_the_battery_unless_told(export, tiff, tmp_path):
    # The drone rises 2,340 m within its rate of climb, but takes 780 s to come down as far.
    routes = routes_of([BASE, FAR, BASE])
    given = {"DEM": tiff(slope(0.3)), "DESCENT_RATE": 2}
    with pytest.raises(QgsProcessingException, match="empty on 1 of 2 flights: “Drone 1, flight 2"):
        export(routes, GPX, **given)
    assert not list(tmp_path.rglob("*.gpx"))
    assert len(export(routes, GPX, ALLOW_EMPTY=True, **given)) == 2
    assert "Do not fly" in export.warnings
    for larger in ({"RANGE": 20_000}, {"FLIGHT_TIME": 2000}):
        export(routes, GPX, **given, **larger)
        assert not export.warnings


def test_a_flight_sets_out_with_the_charge_that_was_planned(export):
    visits = [Visit(PAD, charge_to=82), Visit(BASE)]
    export(routes_of(Itinerary("Drone 1", BASE, visits)), GPX, ALTITUDE=100)
    assert "flight 2 of 2” (16.4%)" in export.warnings


def test_the_battery_is_judged_at_the_speed_that_is_written(export):
    routes = routes_of([BASE, FAR], drone=dataclasses.replace(DRONE, speed=19))
    assert export(routes, GPX)
    for slower in ({"file_format": DJI}, {"file_format": GPX, "SPEED": 15}):
        with pytest.raises(QgsProcessingException, match="runs empty"):
            export(routes, **slower)


def test_a_plan_without_figures_is_exported_with_a_word_that_it_is_unchecked(export):
    drawn = routes_of([BASE, place("Far", "new", 30_000, 0)])[
        ["route", "seq", "to_kind", "geometry"]
    ]
    assert export(drawn, GPX) and "NOT checked" in export.warnings
    with pytest.raises(QgsProcessingException, match="runs empty"):
        export(drawn, GPX, RANGE=20_000)


def test_each_leg_is_written_at_the_speed_that_the_wind_gives_it(export):
    windy = dataclasses.replace(DRONE, wind=3, wind_from=270)
    routes = routes_of([BASE, MAST, BASE], drone=windy, altitude=50)
    (file,) = export(routes, MISSION_PLANNER, ALTITUDE=None)
    speeds = [
        item.param2 for item in mavlink_items(file) if item.command == SPEED and item.param1 == 1
    ]
    assert speeds == pytest.approx([13, 7], abs=0.02)


def test_the_vtol_profile_exports_as_a_vtol_that_circles_up_before_steep_ground(export, tiff):
    given = {"PROFILE": "Generic fixed-wing VTOL", "DEM": tiff(slope(0.3))}
    (file,) = export(routes_of([BASE, PAD]), MISSION_PLANNER, **given)
    assert [(item.command, item.param2) for item in mavlink_items(file)[1:3]] == [
        (84, 0),
        (178, 22),
    ]
    assert 31 in [item.command for item in mavlink_items(file)]
    export(routes_of([BASE, PAD], drone=dataclasses.replace(DRONE, speed=22)), GPX)
    assert "VEHICLE" in export.warnings


@pytest.mark.parametrize("seed", range(6))
def test_the_inferred_drone_flies_other_lines_as_the_planned_one_does(seed):
    random = np.random.default_rng(seed)
    drone = dataclasses.replace(
        SLOW if seed % 2 else DRONE,
        range=random.uniform(20e3, 40e3),
        speed=random.uniform(9, 18),
        work_factor=random.uniform(0.5, 2),
        wind=random.uniform(1, 5),
        wind_from=random.uniform(0, 360) if seed > 1 else None,
    )
    heights = {"altitude": 90, "dem": hills(seed)} if seed % 2 or seed == 4 else {}
    stops = [place(f"S{n}", "site", *random.uniform(0, 4000, 2), work_s=30) for n in range(8)]
    routes = routes_of([BASE, *stops[:4], PAD, *stops[4:], BASE], drone=drone, **heights)
    (inferred,) = planned_drones(read_routes(routes, Monitor()), {}, Monitor()).values()
    other = routes_of(TOUR, altitude=90, dem=hills(seed))
    used = [each.percent_of(leg_costs(other, each)[1]) for each in (inferred, drone)]
    assert used[0] == pytest.approx(used[1], rel=0.01)
    assert inferred.work_factor == pytest.approx(drone.work_factor, rel=0.01)


def test_routes_of_two_plans_in_one_layer_keep_their_own_speeds():
    fast = routes_of([BASE, PAD], drone=dataclasses.replace(DRONE, speed=14)).assign(route=2)
    both = pd.concat([routes_of(TOUR), fast], ignore_index=True)
    files = export_missions(both, MissionFormat.MISSION_PLANNER, 50).values()
    assert [float(file.splitlines()[3].split()[5]) for file in files] == [10, 10, 10, 14]


def test_a_3d_plan_that_has_lost_its_z_values_is_doubted(export):
    routes = routes_of(TOUR, altitude=80, dem=HILLS)
    export(routes.set_geometry(shapely.force_2d(routes.geometry.to_numpy()), crs=routes.crs), GPX)
    assert "without their Z values" in export.warnings
