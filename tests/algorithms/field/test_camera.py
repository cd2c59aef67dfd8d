"""The pictures that missions bring back, and what the crew's pages say of them."""

import subprocess

import numpy as np
import pytest
import shapely
from field.files import DJI, GPX, MISSION_PLANNER, QGC, WPML
from field.plans import BASE, DRONE, MAST, TOUR, place, routes_of
from osgeo import ogr
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.flight.memory import Memory
from perch.algorithms.layers.plan_layers import remembering
from support.autopilot import read_dji, read_mission
from support.terrain import ground_at, hills, write_tiff

PHOTO, VIDEO = 1, 2
WAYPOINT, LOITER, ROI, MOUNT, EVERY, GIMBAL, IMAGE, START, STOP = (
    *(16, 19, 201, 205, 206, 1000, 2000, 2500, 2501),
)
# What DJI's specification requires of each action.
MEDIA = {"payloadPositionIndex", "fileSuffix", "payloadLensIndex", "useGlobalPayloadLensIndex"}
REQUIRED = {"takePhoto": MEDIA, "startRecord": MEDIA, "gimbalRotate": {"gimbalHeadingYawBase"}}


def along_a_line(offset=None):
    """North for 1 km and then east, inspecting; there and back in transit."""
    ends = [place("Line", "site", *xy) for xy in ((500, 0), (500, 1000), (1500, 1000))]
    routes = routes_of([BASE, *ends, BASE])
    routes = routes.assign(activity=["transit", "inspect", "inspect", "transit"])
    return routes if offset is None else routes.assign(offset_m=[None, offset, offset, None])


def steps(file, *left_out):
    return [it for it in read_mission(file).items if it.command not in (178, 21, 22, *left_out)]


def dji_actions(file, name="waylines.wpml"):
    """Each action's function, parameters, trigger, and first and last waypoint."""
    root, texts, _ = read_dji(file, name)
    assert texts("wpml:actionGroupId") == list(map(str, range(len(texts("wpml:actionGroupId")))))
    actions = []
    for group in root.iterfind(".//wpml:actionGroup", WPML):
        span = [int(*texts(f"wpml:actionGroup{end}Index", group)) for end in ("Start", "End")]
        trigger = [it.text for it in group.find("wpml:actionTrigger", WPML)]
        for action in group.iterfind("wpml:action", WPML):
            (function,) = texts("wpml:actionActuatorFunc", action)
            given = action.find("wpml:actionActuatorFuncParam", WPML)
            parameters = {it.tag.split("}")[1]: it.text for it in given}
            assert REQUIRED.get(function, set()) <= parameters.keys()
            actions.append((function, parameters, trigger, span))
    return actions


def test_scripts_get_no_pictures_at_sites_and_the_dialog_opens_with_one(export, provider):
    (file,) = export(routes_of([BASE, MAST, BASE]), MISSION_PLANNER)
    assert {it.command for it in steps(file)} == {WAYPOINT}
    assert provider.algorithm("export").parameterDefinition("AT_SITES").defaultValueForGui() == 1


def test_a_photo_follows_the_hold_with_the_gimbal_aimed(export):
    routes, given = routes_of([BASE, MAST, BASE]), {"AT_SITES": PHOTO, "GIMBAL_PITCH": -70}
    aim, hold, photo, _ = steps(export(routes, MISSION_PLANNER, **given)[0])
    assert (aim.command, aim.params[0], hold.params[0]) == (GIMBAL, -70, 60)
    assert (photo.command, photo.params[2]) == (IMAGE, 1)
    aim, *_ = steps(export(routes, QGC, AUTOPILOT=1, **given)[0])
    assert (aim.command, aim.params[0], aim.xyz[2]) == (MOUNT, -70, 2)
    for name in ("template.kml", "waylines.wpml"):
        actions = dji_actions(export(routes, DJI, **given)[0], name)
        assert [it[0] for it in actions] == ["gimbalRotate", "hover", "takePhoto"]
        assert float(actions[0][1]["gimbalPitchRotateAngle"]) == -70
    source = ogr.Open(str(export(routes, GPX, **given)[0]))
    notes = [point["desc"] for point in source.GetLayerByName("route_points")]
    assert notes == ["Gimbal to -70°", "Hold 60 s; Photo", None]


def test_video_lasts_from_the_arrival_to_the_end_of_the_hold(export):
    routes = routes_of([BASE, MAST, place("Gate", "site", 2000, 900), BASE])
    found = steps(export(routes, MISSION_PLANNER, AT_SITES=VIDEO)[0], GIMBAL)
    assert [it.command for it in found[:6]] == [WAYPOINT, START, WAYPOINT, STOP, WAYPOINT, IMAGE]
    assert [it.params[0] for it in found[:3:2]] == [0, 60]
    actions = [it[0] for it in dji_actions(export(routes, DJI, AT_SITES=VIDEO)[0])]
    assert actions[1:] == ["startRecord", "hover", "stopRecord", "takePhoto"]


def test_a_vtol_films_the_site_that_it_circles(export):
    (file,) = export(routes_of([BASE, MAST, BASE]), MISSION_PLANNER, AT_SITES=VIDEO, VEHICLE=2)
    found = steps(file, 84, 85)[2:]
    assert [it.command for it in found[:7]] == [WAYPOINT, ROI, START, LOITER, STOP, ROI, GIMBAL]
    assert np.array([found[0].xyz, found[1].xyz]) == pytest.approx(
        np.array([(2920, 0, 80), (3000, 0, 0)]), abs=0.1
    )


@pytest.mark.parametrize(
    ("given", "metres"), [({"PHOTO_DISTANCE": 25}, 25), ({"OVERLAP": 75, "FIELD_OF_VIEW": 90}, 40)]
)
def test_photos_along_a_line_are_a_distance_apart_or_overlap(export, given, metres):
    given = {**given, "ALONG_LINES": 1, "AT_SITES": PHOTO}
    found = steps(export(along_a_line(), MISSION_PLANNER, **given)[0], GIMBAL)
    assert [it.command for it in found] == [WAYPOINT, EVERY, WAYPOINT, WAYPOINT, EVERY, WAYPOINT]
    assert (found[1].params[0], found[4].params[0]) == (metres, 0)
    _, (function, _, (kind, distance), span) = dji_actions(export(along_a_line(), DJI, **given)[0])
    assert (function, kind, float(distance), span) == (
        "takePhoto",
        "multipleDistance",
        metres,
        [1, 3],
    )
    assert not export.warnings


@pytest.mark.parametrize(("offset", "yaw", "headings"), [(80, -90, [-90, 0]), (-80, 90, [90, 180])])
def test_beside_a_line_the_camera_looks_at_it(export, offset, yaw, headings):
    found = steps(export(along_a_line(offset), MISSION_PLANNER)[0])
    assert [it.params[:2] for it in found if it.command == GIMBAL] == [
        (-90, 0),
        (-45, yaw),
        (-90, 0),
    ]
    file = export(along_a_line(offset), DJI)[0]
    turned = [float(it[1]["aircraftHeading"]) for it in dji_actions(file) if it[0] == "rotateYaw"]
    assert np.cos(np.radians(np.subtract(turned, headings))) == pytest.approx(1, abs=1e-3)
    modes = read_dji(file)[1]("wpml:waypointHeadingMode")
    assert [mode == "fixed" for mode in modes] == [False, True, True, False, False]


def test_a_camera_that_cannot_keep_up_or_cannot_exist_is_named(export):
    export(along_a_line(), GPX, ALONG_LINES=1, PHOTO_DISTANCE=2)
    assert "(0.2 s)" in export.warnings
    for wrong in (
        {"GIMBAL_PITCH": 90},
        {"OVERLAP": 100},
        {"FIELD_OF_VIEW": 0},
        {"PHOTO_DISTANCE": -1},
    ):
        with pytest.raises(QgsProcessingException, match=next(iter(wrong))):
            export(along_a_line(), GPX, **wrong)


def test_a_multirotor_stops_at_each_site_where_the_plan_paid_for_that(export):
    routes = routes_of([BASE, place("Gate", "site", 900, 0), BASE], drone=DRONE)
    for acceleration, hold in ((None, 0), (2.5, 1)):
        (file,) = export(routes, MISSION_PLANNER, ACCELERATION=acceleration)
        assert steps(file)[0].params[0] == hold


def test_crew_pages_give_the_height_the_wind_and_each_file(run, export, tmp_path):
    dem, drone = hills(1, relief=900), Drone(90_000, 22, wind=4, wind_from=250, vtol=True)
    routes = remembering(
        routes_of(TOUR, drone=drone, altitude=70, dem=dem), Memory(drone, altitude=70)
    )
    given = {"DEM": write_tiff(dem, tmp_path / "dem.tif")}
    pdf = run("fieldmaps", ROUTES=routes, **given)["OUTPUT"]
    text = subprocess.run(["pdftotext", "-raw", pdf, "-"], capture_output=True, check=True).stdout
    text = " ".join(text.decode().split())
    assert (
        text.count("Height 70 m above the ground, and up to") == text.count("4 m/s from 250°") == 2
    )
    xyz = shapely.get_coordinates(routes.geometry.to_numpy(), include_z=True)
    assert (
        float(text.split("and up to ")[1].split()[0]) >= (xyz[:, 2] - ground_at(dem, xyz)).max() - 1
    )
    files = export(routes, GPX, ALTITUDE=None, **given)
    assert [text.replace(" ", "").count(file.stem) for file in files] == [1, 1, 1]
