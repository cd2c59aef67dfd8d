"""A patrol of lines, from Processing through the check to mission files."""

import zipfile

import pytest
import shapely
from field.files import MISSION_PLANNER, WAYPOINT, flown, mavlink_items

from perch.algorithms.field import check_routes
from perch.algorithms.field.export import MissionFormat
from support.geo import boxes, frame

BEND = [(300, 0), (1000, 0), (1000, 800)]
SITES = frame([shapely.LineString(BEND)], name=["Feeder"])
START_VIDEO, STOP_VIDEO, CHANGE_SPEED = 2500, 2501, 178


@pytest.fixture
def patrol(run):
    def patrol(sites=SITES, **more):
        return run("patrol", SITES=sites, BASES=frame([(0, 0)]), TIME_LIMIT=0.2, **more)

    return patrol


@pytest.mark.parametrize("sites", [SITES, boxes((700, 100, 1300, 500))], ids=["line", "area"])
def test_the_check_finds_what_is_neither_flown_nor_listed(patrol, run, sites):
    zones = boxes((900, 250, 1100, 400))
    plan = patrol(sites, OBSTACLES=zones, SPACING=50, WORK_SPEED=8, ALTITUDE=60)
    given = {"ROUTES": plan["ROUTES"], "SITES": sites, "OBSTACLES": zones}
    sound = run("check", **given, UNSERVED=plan["UNSERVED"], WAY_BACK=False)
    assert (sound["FAULT_COUNT"], sound["WARNING_COUNT"]) == (0, 0)
    (finding,) = run("check", **given, WAY_BACK=False)["FINDINGS"].itertuples()
    assert (finding.severity, finding.cause) == ("fault", "missing")
    assert "neither flown nor listed" in finding.message


def test_the_check_finds_a_bend_that_was_cut(patrol):
    routes = patrol()["ROUTES"]
    (row,) = routes.index[routes["activity"] == "inspect"]
    ends = shapely.get_coordinates(routes.geometry[row])[[0, -1]]
    routes.loc[row, "geometry"] = shapely.LineString(ends)
    assert "missing" in set(check_routes(routes)["cause"])


def test_missions_follow_the_line_with_the_camera_on(patrol, export):
    routes = patrol(WORK_SPEED=5, RETURN=False)["ROUTES"]
    (file,) = export(routes, MISSION_PLANNER)
    assert flown(file)[1:4, :2].round().tolist() == list(map(list, BEND))
    items = mavlink_items(file)
    commands = [item.command for item in items]
    start, stop = commands.index(START_VIDEO), commands.index(STOP_VIDEO)
    assert commands[start - 1 : stop] == [WAYPOINT, START_VIDEO, CHANGE_SPEED, WAYPOINT, WAYPOINT]
    assert items[start + 1].param2 == 5
    archive = next(it for it in export(routes, int(MissionFormat.DJI)) if it.suffix == ".kmz")
    text = zipfile.ZipFile(archive).read("wpmz/waylines.wpml").decode()
    assert 0 < text.index("startRecord") < text.index("stopRecord")


def test_the_check_misses_a_whole_route_unless_some_are_selected(patrol):
    apart = frame([shapely.LineString([(x, 100), (x, 900)]) for x in (-1000, 1000)])
    routes = patrol(apart, DRONES=2)["ROUTES"]
    assert check_routes(routes).empty
    first = routes[routes["route"] == routes["route"].min()]
    (finding,) = check_routes(first).itertuples()
    assert (finding.severity, finding.cause) == ("fault", "missing")
    assert finding.message.startswith("800 m of the 1.6 km")
    assert check_routes(first, sites=apart, is_selection=True).empty


def test_a_network_of_lines_is_not_expected_to_fly_them(run):
    routes = run("network", SITES=SITES, BASES=frame([(0, 0)]))["ROUTES"]
    assert run("check", ROUTES=routes, SITES=SITES)["FAULT_COUNT"] == 0
