"""Exported files, flown over mountains by a simulation that reads only them and their page."""

import dataclasses

import numpy as np
import pytest
import shapely
from field.files import DJI, MISSION_PLANNER, QGC
from field.plans import BASE, PAD, local, place, routes_of
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.flight.memory import Memory
from perch.algorithms.layers.plan_layers import remembering
from support import autopilot
from support.autopilot import Wing, arms, fly_multirotor, pilots_page, read_mission
from support.geo import ORIGIN, boxes
from support.terrain import ground_at, hills, write_tiff

ANY, PX4, ARDUPILOT = range(3)
COPTER = Drone(range=45_000, speed=15, wind=5, wind_from=270, climb_rate=5, descent_rate=4)
VTOL = Drone(
    *(90_000, 22), hover_factor=3.5, wind=5, wind_from=270, climb_rate=3, descent_rate=2, vtol=True
)
STOPS = [BASE, place("A", "site", 3000, 3500, work_s=60), place("B", "site", 7500, 2500), PAD]


def mountains(seed):
    return hills(seed, (-4000, -4000, 12_000, 8000), relief=1500, cell=60, width=600)


@pytest.fixture
def planned(tmp_path):
    def planned(drone, seed=None, stops=STOPS, altitude=60):
        """The routes, what their export needs, and the clearance of points in a mission."""
        dem = None if seed is None else mountains(seed)
        routes = routes_of(stops, drone=drone, altitude=altitude, **({"dem": dem} if dem else {}))
        given = {"ALTITUDE": None, "DEM": dem and write_tiff(dem, tmp_path / "dem.tif")}
        home = ground_at(dem, ORIGIN[None])[0] if dem else 0

        def clearance(points):
            return (points[:, 2] + home - ground_at(dem, points[:, :2] + ORIGIN)).min()

        return remembering(routes, Memory(drone, altitude=altitude)), given, clearance

    return planned


@pytest.mark.parametrize(
    ("file_format", "kind"), [(MISSION_PLANNER, ANY), (QGC, ARDUPILOT), (QGC, PX4), (QGC, ANY)]
)
def test_a_multirotor_set_as_the_page_says_keeps_the_plans_time(export, planned, file_format, kind):
    routes, given, clearance = planned(COPTER, seed=1)
    (file,) = export(routes, file_format, AUTOPILOT=kind, **given)
    mission, page, plan_s = read_mission(file), pilots_page(file), routes["arrive_s"].max()
    flown = fly_multirotor(mission, page)
    assert flown.seconds == pytest.approx(plan_s, rel=0.002) and clearance(flown.track) > 56
    assert flown.landing[:2] == pytest.approx([6000, 0], abs=0.01)
    bare_s = fly_multirotor(mission).seconds
    has_rates = file_format == MISSION_PLANNER or kind == ARDUPILOT
    assert bare_s < plan_s + 40 if has_rates else bare_s > 1.2 * plan_s
    if not has_rates:
        assert {it.params[0] for it in mission.items if it.command == 178} == {1}
    # The battery lasts 3,000 s, and a climb takes 15% more for as long as it lasts.
    said = page[f"With {'PX4' if kind == PX4 else 'ArduPilot'}'s defaults"]
    climbs = np.diff(flown.track[:, 2]).clip(0).sum() / (5 if has_rates else 3 if kind else 2.5)
    assert float(said[:-1]) == pytest.approx(100 - (bare_s + 0.15 * climbs) / 30, abs=1)


def test_defaults_that_would_take_the_reserve_are_warned_of(export, planned):
    routes, given, _ = planned(dataclasses.replace(COPTER, range=26_000), seed=1)
    export(routes, MISSION_PLANNER, **given)
    assert not export.warnings
    export(routes, QGC, AUTOPILOT=PX4, **given)
    assert "PX4's default" in export.warnings and "MPC_Z_V_AUTO_UP" in export.warnings
    assert "choose ArduPilot" not in export.warnings
    export(routes, QGC, AUTOPILOT=ANY, **given)
    assert "choose ArduPilot" in export.warnings


def test_a_return_from_anywhere_clears_the_mountains(export, planned):
    routes, given, clearance = planned(COPTER, seed=2)
    for file_format, kind in ((MISSION_PLANNER, ANY), (QGC, ARDUPILOT), (QGC, PX4)):
        file = next(
            it
            for it in export(routes, file_format, AUTOPILOT=kind, **given)
            if it.suffix == (".plan", ".waypoints")[file_format]
        )
        mission, page = read_mission(file), pilots_page(file)
        assert mission.rally[:, :2] == pytest.approx(np.array([(0, 0), (6000, 0)]), abs=0.01)
        track = fly_multirotor(mission).track[::7]
        assert clearance(np.vstack(list(autopilot.return_ways(mission, track, page)))) > 55
        assert clearance(np.vstack(list(autopilot.return_ways(mission, track)))) < 0
    file = next(it for it in export(routes, DJI, **given) if it.suffix == ".kmz")
    _, texts, _ = autopilot.read_dji(file)
    height = float(*texts("wpml:globalRTHHeight"))
    ways = np.vstack([autopilot.level_way(point, (0, 0), height) for point in track])
    assert 55 < clearance(ways) < 65


@pytest.mark.parametrize("seed", range(3))
def test_a_vtol_arms_and_clears_the_mountains_in_the_plans_time(export, run, planned, seed):
    routes, given, clearance = planned(VTOL, seed)
    assert run("check", ROUTES=routes, **given)["FAULT_COUNT"] == 0
    (file,) = export(routes, MISSION_PLANNER, **given)
    mission, page = read_mission(file), pilots_page(file)
    # This aircraft is only as strong as the page says that it must be.
    climb = float(page["Climb on the wings"].removesuffix(" m/s"))
    assert 3 * 1.2 < climb < 3 * 1.2 * 1.15
    weak = {**page, "TECS_CLMB_MAX": climb, "TECS_SINK_MAX": climb * 2 / 3}
    for parameters in ({}, page, weak):
        flown = Wing(mission, 5, parameters).fly()
        assert arms(mission, parameters) and clearance(flown.track) > 45
        assert flown.seconds < 1.05 * routes["arrive_s"].max()


@pytest.mark.parametrize(
    "stops",
    [
        [BASE, place("Near", "new", 90, 0)],
        [BASE, place("Short", "new", 200, 0)],
        [BASE, place("Roof", "site", 0, 0, work_s=45), BASE],
        [BASE, place("Gate", "site", 5950, 30, work_s=20), PAD],
        [BASE, place("Gate", "site", 6000, 0), PAD],
        [BASE, place("End", "site", 900, 0, work_s=20)],
    ],
)
@pytest.mark.parametrize("altitude", [0, 60])
def test_every_vtol_file_arms_and_lands_on_its_pad(export, planned, stops, altitude):
    routes, *_ = planned(VTOL, stops=stops, altitude=altitude)
    for kind in (PX4, ARDUPILOT):
        (file,) = export(routes, QGC, AUTOPILOT=kind, ALTITUDE=60)
        assert arms(read_mission(file))
    flown = Wing(read_mission(file), 5).fly()
    assert flown.track[-1, :2] == pytest.approx(
        np.subtract((stops[-1].x, stops[-1].y), ORIGIN), abs=90
    )
    assert flown.track[:, 2] == pytest.approx(60)


def test_a_go_around_takes_the_side_that_is_free_of_zones(export, planned):
    routes, *_ = planned(VTOL, stops=[BASE, place("Gate", "site", 6000, 60, work_s=20), PAD])
    zone = boxes((5800, 130, 6400, 900))
    (file,) = export(routes, MISSION_PLANNER, ALTITUDE=None, OBSTACLES=zone)
    last = read_mission(file).items[-2].xyz
    assert shapely.Point(last[:2]).distance(local(zone)[0]) > 120


def test_a_multirotors_line_is_a_fault_for_a_wing_and_is_not_exported(export, run, planned):
    routes, given, _ = planned(dataclasses.replace(VTOL, vtol=False), seed=1)
    routes = remembering(routes.filter(regex="^(?!plan)"), Memory(VTOL, altitude=60))
    findings = run("check", ROUTES=routes, **given)["FINDINGS"]
    assert "ground" in set(findings[findings["severity"] == "fault"]["cause"])
    with pytest.raises(QgsProcessingException, match="VTOL cannot fly") as refusal:
        export(routes, MISSION_PLANNER, **given)
    assert str(refusal.value).count("Plan again") == 1
