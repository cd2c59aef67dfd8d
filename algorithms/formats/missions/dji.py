"""DJI WPML: a zip of a template, which DJI Pilot 2 edits, and the waylines that the drone flies.

https://developer.dji.com/doc/cloud-api-tutorial/en/api-reference/dji-wpml/overview.html
"""

from __future__ import annotations

import io
import zipfile

from .aircraft import DjiModel, LostLink
from .dji_actions import Actions, waypoint_actions, wpml
from .markup import Element, document
from .mission import Mission, Waypoint

NAMESPACES = {
    "xmlns": "http://www.opengis.net/kml/2.2",
    "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2",
}
LOWEST_SPEED, TOP_SPEED = 1.0, 15.0
# Metres above the take-off point. The two lowest are a dock's.
LOWEST_SAFE_HEIGHT, LOWEST_RETURN, HIGHEST = 8.0, 20, 1500
HEIGHT_MODE = "relativeToStartPoint"
# The only turn that neither cuts a corner nor swings wide, either of which could enter a zone.
STOP = "toPointAndStopWithDiscontinuityCurvature"
# The other mode that flies through needs useStraightLine, which the M300 and M350 lack.
FLY_THROUGH = "coordinateTurn"
_LOST_ACTIONS = {LostLink.RETURN: "goBack", LostLink.LAND: "landing"}

_Points = list[tuple[Waypoint, Actions]]


def wpml_archive(mission: Mission, model: DjiModel) -> bytes:
    waypoints = list(mission.waypoints)
    if len(waypoints) == 1:
        # A wayline needs two points, so work right above the base begins halfway up.
        only = waypoints[0]
        waypoints.insert(0, Waypoint(only.lon, only.lat, only.height / 2, speed=only.speed))
    points = list(zip(waypoints, waypoint_actions(waypoints, model)))
    configuration = _configuration(mission, waypoints[0], model)
    files = {
        "wpmz/template.kml": [
            *wpml(author="Perch"),
            configuration,
            _template(points, mission.speed, model),
        ],
        "wpmz/waylines.wpml": [configuration, _wayline(points, mission.speed)],
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            text = document(Element("kml", [Element("Document", content)], NAMESPACES))
            # A bare ZipInfo has a fixed date, so that equal flights give equal files.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def return_height(mission: Mission) -> int:
    return min(max(mission.return_height, LOWEST_RETURN), HIGHEST)


def _configuration(mission: Mission, first: Waypoint, model: DjiModel) -> Element:
    flies_on = mission.lost_link is LostLink.CONTINUE
    content = wpml(
        flyToWaylineMode="safely",
        # Only a return lands in a dock; the other comes down wherever the drone is.
        finishAction="goHome" if mission.lands_at_home else "autoLand",
        exitOnRCLost="goContinue" if flies_on else "executeLostAction",
        executeRCLostAction=_LOST_ACTIONS.get(mission.lost_link, "hover"),
        takeOffSecurityHeight=min(max(first.height, LOWEST_SAFE_HEIGHT), HIGHEST),
        globalTransitionalSpeed=mission.speed,
        globalRTHHeight=return_height(mission),
        droneInfo=wpml(droneEnumValue=model.aircraft, droneSubEnumValue=model.subtype),
        # The specification has no subtype for the camera, but DJI's own server reads one.
        payloadInfo=wpml(
            payloadEnumValue=model.camera, payloadSubEnumValue=0, payloadPositionIndex=0
        ),
    )
    return Element("wpml:missionConfig", content)


def _template(points: _Points, speed: float, model: DjiModel) -> Element:
    header = wpml(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=wpml(coordinateMode="WGS84", heightMode=HEIGHT_MODE),
        autoFlightSpeed=speed,
        globalHeight=points[0][0].height,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_heading(False),
        globalWaypointTurnMode=STOP,
        globalUseStraightLine=1,
    )
    settings = [
        wpml(
            ellipsoidHeight=point.height,
            height=point.height,
            useGlobalHeight=0,
            useGlobalSpeed=int(point.speed == speed),
            useGlobalHeadingParam=int(not actions.keeps_heading),
            useGlobalTurnParam=0,
        )
        for point, actions in points
    ]
    payload = wpml(payloadParam=wpml(payloadPositionIndex=0, imageFormat=model.lenses))
    return Element("Folder", header + _placemarks(points, settings) + payload)


def _wayline(points: _Points, speed: float) -> Element:
    header = wpml(templateId=0, executeHeightMode=HEIGHT_MODE, waylineId=0, autoFlightSpeed=speed)
    settings = [wpml(executeHeight=point.height) for point, _ in points]
    return Element("Folder", header + _placemarks(points, settings))


def _heading(is_kept: bool) -> list[Element]:
    mode = "fixed" if is_kept else "followWayline"
    return wpml(waypointHeadingMode=mode, waypointHeadingPathMode="followBadArc")


def _placemarks(points: _Points, settings: list[list[Element]]) -> list[Element]:
    placemarks = []
    for index, ((point, actions), own_settings) in enumerate(zip(points, settings)):
        position = Element("Point", [Element("coordinates", f"{point.lon:.8f},{point.lat:.8f}")])
        # A drone that rounds a point never reaches it, and so would not act there.
        rounding = 0 if actions.groups else point.rounding
        mode = FLY_THROUGH if rounding else STOP
        motion = wpml(
            waypointSpeed=point.speed,
            waypointHeadingParam=_heading(actions.keeps_heading),
            waypointTurnParam=wpml(waypointTurnMode=mode, waypointTurnDampingDist=rounding or 0),
            useStraightLine=1,
        )
        content = [position, *wpml(index=index), *own_settings, *motion, *actions.groups]
        placemarks.append(Element("Placemark", content))
    return placemarks
