"""DJI WPML: a zip of a template, which DJI Pilot 2 edits, and the waylines that the drone flies.

https://developer.dji.com/doc/cloud-api-tutorial/en/api-reference/dji-wpml/overview.html
"""

from __future__ import annotations

import io
import zipfile

from .aircraft import DjiModel
from .markup import Element, document
from .mission import Mission, Waypoint

NAMESPACES = {
    "xmlns": "http://www.opengis.net/kml/2.2",
    "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2",
}
LOWEST_SPEED, TOP_SPEED = 1.0, 15.0
LOWEST_SAFE_HEIGHT, HIGHEST_SAFE_HEIGHT = 2.0, 1500.0
HEIGHT_MODE = "relativeToStartPoint"
# The only turn that neither cuts a corner nor swings wide, either of which could enter a zone.
STOP = "toPointAndStopWithDiscontinuityCurvature"
# The other mode that flies through needs useStraightLine, which the M300 and M350 lack.
FLY_THROUGH = "coordinateTurn"


def wpml_archive(mission: Mission, model: DjiModel) -> bytes:
    points = list(mission.waypoints)
    if len(points) == 1:
        # A wayline needs two points, so work right above the base begins halfway up.
        points.insert(0, points[0]._replace(height=points[0].height / 2, hold=0.0))
    files = {
        "wpmz/template.kml": [
            *_wpml(author="Perch"),
            _configuration(points, mission.speed, model),
            _template(points, mission.speed),
        ],
        "wpmz/waylines.wpml": [
            _configuration(points, mission.speed, model),
            _wayline(points, mission.speed),
        ],
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            text = document(Element("kml", [Element("Document", content)], NAMESPACES))
            # A bare ZipInfo has a fixed date, so that equal flights give equal files.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _wpml(**contents: list[Element] | str | float) -> list[Element]:
    return [Element(f"wpml:{tag}", content) for tag, content in contents.items()]


def _configuration(points: list[Waypoint], speed: float, model: DjiModel) -> Element:
    def safe(height: float) -> float:
        return min(max(height, LOWEST_SAFE_HEIGHT), HIGHEST_SAFE_HEIGHT)

    content = _wpml(
        flyToWaylineMode="safely",
        finishAction="autoLand",
        # The straight way home may cross a zone or outlast the battery; the route does neither.
        exitOnRCLost="goContinue",
        executeRCLostAction="hover",
        takeOffSecurityHeight=safe(points[0].height),
        globalTransitionalSpeed=speed,
        globalRTHHeight=safe(max(point.height for point in points)),
        droneInfo=_wpml(droneEnumValue=model.aircraft, droneSubEnumValue=model.subtype),
        payloadInfo=_wpml(payloadEnumValue=model.camera, payloadPositionIndex=0),
    )
    return Element("wpml:missionConfig", content)


def _template(points: list[Waypoint], speed: float) -> Element:
    header = _wpml(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_wpml(coordinateMode="WGS84", heightMode=HEIGHT_MODE),
        autoFlightSpeed=speed,
        globalHeight=points[0].height,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_heading(),
        globalWaypointTurnMode=STOP,
        globalUseStraightLine=1,
    )
    settings = [
        _wpml(
            ellipsoidHeight=point.height,
            height=point.height,
            useGlobalHeight=0,
            useGlobalSpeed=int(point.speed == speed),
            waypointSpeed=point.speed,
            useGlobalHeadingParam=1,
            useGlobalTurnParam=0,
            waypointTurnParam=_turn(point),
            useStraightLine=1,
        )
        for point in points
    ]
    return Element("Folder", header + _placemarks(points, settings))


def _wayline(points: list[Waypoint], speed: float) -> Element:
    header = _wpml(templateId=0, executeHeightMode=HEIGHT_MODE, waylineId=0, autoFlightSpeed=speed)
    settings = [
        _wpml(
            executeHeight=point.height,
            waypointSpeed=point.speed,
            waypointHeadingParam=_heading(),
            waypointTurnParam=_turn(point),
            useStraightLine=1,
        )
        for point in points
    ]
    return Element("Folder", header + _placemarks(points, settings))


def _turn(point: Waypoint) -> list[Element]:
    mode = FLY_THROUGH if point.rounding else STOP
    return _wpml(waypointTurnMode=mode, waypointTurnDampingDist=point.rounding or 0)


def _heading() -> list[Element]:
    return _wpml(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")


def _placemarks(points: list[Waypoint], settings: list[list[Element]]) -> list[Element]:
    placemarks = []
    groups, records = 0, False
    for index, (point, own_settings) in enumerate(zip(points, settings)):
        position = Element("Point", [Element("coordinates", f"{point.lon:.8f},{point.lat:.8f}")])
        content = [position, *_wpml(index=index), *own_settings]
        actions = {"hover": _wpml(hoverTime=point.hold)} if point.hold else {}
        if records != bool(point.work_speed):
            records = not records
            actions["startRecord" if records else "stopRecord"] = _wpml(payloadPositionIndex=0)
        if actions:
            content += _wpml(actionGroup=_action_group(groups, index, actions))
            groups += 1
        placemarks.append(Element("Placemark", content))
    return placemarks


def _action_group(group: int, index: int, actions: dict[str, list[Element]]) -> list[Element]:
    """``actions`` has each function's parameters, in their order."""
    content = _wpml(
        actionGroupId=group,
        actionGroupStartIndex=index,
        actionGroupEndIndex=index,
        actionGroupMode="sequence",
        actionTrigger=_wpml(actionTriggerType="reachPoint"),
    )
    for number, (function, parameters) in enumerate(actions.items()):
        action = _wpml(
            actionId=number, actionActuatorFunc=function, actionActuatorFuncParam=parameters
        )
        content += _wpml(action=action)
    return content
