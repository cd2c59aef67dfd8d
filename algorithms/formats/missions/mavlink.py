"""The two MAVLink formats, which hold the same list of commands.

https://docs.qgroundcontrol.com/master/en/qgc-dev-guide/file_formats/plan.html
https://mavlink.io/en/file_formats/
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from .aircraft import Autopilot, Vehicle
from .mission import LOITER_RADIUS, Mission, Waypoint

NAV_WAYPOINT, NAV_LOITER_TIME, NAV_LAND, NAV_TAKEOFF = 16, 19, 21, 22
NAV_VTOL_TAKEOFF, NAV_VTOL_LAND, DO_CHANGE_SPEED = 84, 85, 178
VIDEO_START_CAPTURE, VIDEO_STOP_CAPTURE = 2500, 2501
FRAME_GLOBAL, FRAME_MISSION, FRAME_RELATIVE = 0, 2, 3
AIRSPEED, GROUND_SPEED, KEEP_THROTTLE = 0, 1, -1
MAV_TYPES = {Vehicle.MULTIROTOR: 2, Vehicle.VTOL: 20}
ALTITUDE_MODE_RELATIVE = 1
# Metres a second. QGroundControl only estimates a VTOL's times with it.
VTOL_HOVER_SPEED = 5.0
# Metres a second. A smaller change of speed is not worth a command.
SPEED_STEP = 0.05


class _Item(NamedTuple):
    """A command and its seven parameters. A yaw of None leaves the heading to the autopilot."""

    command: int
    frame: int
    parameters: tuple[float | None, ...]


def qgroundcontrol_plan(mission: Mission, autopilot: Autopilot) -> bytes:
    home, items = mission.takeoff, _items(mission, autopilot)
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Perch",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": MAV_TYPES[mission.vehicle],
            "globalPlanAltitudeMode": ALTITUDE_MODE_RELATIVE,
            "cruiseSpeed": mission.speed,
            "hoverSpeed": VTOL_HOVER_SPEED if mission.vehicle is Vehicle.VTOL else mission.speed,
            "plannedHomePosition": [home.lat, home.lon, mission.elevation or 0.0],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [
                {"version": 1, "inclusion": False, "polygon": ring[:, ::-1].tolist()}
                for ring in mission.fence
            ],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2, allow_nan=False).encode() + b"\n"


def waypoint_list(mission: Mission) -> bytes:
    """Mission Planner's ``QGC WPL 110``. ArduPilot takes row 0 as home and never flies it."""
    home = mission.takeoff._replace(height=mission.elevation or 0.0)
    items = _items(mission, Autopilot.ARDUPILOT)
    lines = ["QGC WPL 110"]
    for row, item in enumerate([_go(NAV_WAYPOINT, home, frame=FRAME_GLOBAL), *items]):
        parameters = [f"{value or 0:.8f}" for value in item.parameters]
        is_current, goes_on = int(row == 0), 1
        cells = [row, is_current, item.frame, item.command, *parameters, goes_on]
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines).encode() + b"\n"


def _items(mission: Mission, autopilot: Autopilot) -> Iterator[_Item]:
    if mission.vehicle is Vehicle.VTOL:
        return _vtol_items(mission, autopilot)
    return _multirotor_items(mission)


def _multirotor_items(mission: Mission) -> Iterator[_Item]:
    first = mission.waypoints[0]
    yield _go(NAV_TAKEOFF, first)
    yield _change_speed(GROUND_SPEED, mission.speed)
    speed = mission.speed
    for before, point in zip([mission.takeoff, *mission.waypoints], mission.waypoints):
        if point is not first or first.hold:
            yield _go(NAV_WAYPOINT, point, hold=point.hold)
        yield from _camera(before, point)
        if abs(point.speed - speed) > SPEED_STEP:
            speed = point.speed
            yield _change_speed(GROUND_SPEED, speed)
    yield _go(NAV_LAND, mission.landing)


def _vtol_items(mission: Mission, autopilot: Autopilot) -> Iterator[_Item]:
    """Both autopilots change to the wings after this take-off, and back before this landing."""
    first = mission.waypoints[0]
    # Both rise where they stand. PX4 then sets off towards the item's position.
    towards = mission.takeoff if autopilot is Autopilot.ARDUPILOT else first
    yield _go(NAV_VTOL_TAKEOFF, towards._replace(height=first.height))
    # To ArduPilot's planes, a ground speed is only a minimum.
    yield _change_speed(AIRSPEED, mission.speed)
    is_reached = autopilot is Autopilot.PX4 and not first.hold
    for before, point in zip([mission.takeoff, *mission.waypoints], mission.waypoints):
        if point is not first or not is_reached:
            yield _loiter(point) if point.hold else _go(NAV_WAYPOINT, point)
        yield from _camera(before, point)
        if (speed := point.work_speed or mission.speed) != (before.work_speed or mission.speed):
            yield _change_speed(AIRSPEED, speed)
    yield _go(NAV_VTOL_LAND, mission.landing)


def _camera(before: Waypoint, point: Waypoint) -> Iterator[_Item]:
    """Stream 0 is every stream."""
    if bool(before.work_speed) != bool(point.work_speed):
        command = VIDEO_START_CAPTURE if point.work_speed else VIDEO_STOP_CAPTURE
        yield _Item(command, FRAME_MISSION, (0,) * 7)


def _change_speed(kind: int, speed: float) -> _Item:
    return _Item(DO_CHANGE_SPEED, FRAME_MISSION, (kind, speed, KEEP_THROTTLE, 0, 0, 0, 0))


def _loiter(point: Waypoint) -> _Item:
    """A wing ignores a waypoint's hold. ArduPilot refuses this command with a blank parameter."""
    circle = (point.hold, 0, LOITER_RADIUS, 0)
    return _Item(NAV_LOITER_TIME, FRAME_RELATIVE, (*circle, point.lat, point.lon, point.height))


def _go(command: int, point: Waypoint, *, hold: float = 0, frame: int = FRAME_RELATIVE) -> _Item:
    return _Item(command, frame, (hold, 0, 0, None, point.lat, point.lon, point.height))


def _simple_item(item: _Item, number: int) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "type": "SimpleItem",
        "doJumpId": number,
        "autoContinue": True,
        "command": item.command,
        "frame": item.frame,
        "params": item.parameters,
    }
    if item.frame == FRAME_RELATIVE:
        entry.update(
            Altitude=item.parameters[-1],
            AltitudeMode=ALTITUDE_MODE_RELATIVE,
            AMSLAltAboveTerrain=None,
        )
    return entry
