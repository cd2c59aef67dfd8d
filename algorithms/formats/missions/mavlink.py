"""The two MAVLink formats, which hold the same list of commands.

https://docs.qgroundcontrol.com/master/en/qgc-dev-guide/file_formats/plan.html
https://mavlink.io/en/file_formats/
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from .aircraft import Autopilot
from .commands import (
    FRAME_GLOBAL,
    FRAME_RELATIVE,
    NAV_RALLY_POINT,
    NAV_WAYPOINT,
    Item,
    go,
    mission_items,
    rally_points,
)
from .mission import Mission

MAV_TYPE_QUADROTOR, MAV_TYPE_VTOL = 2, 20
ALTITUDE_MODE_RELATIVE = 1
# Metres a second. QGroundControl only estimates a VTOL's times with it.
VTOL_HOVER_SPEED = 5.0


def qgroundcontrol_plan(mission: Mission, autopilot: Autopilot) -> bytes:
    home, items, is_vtol = mission.takeoff, mission_items(mission, autopilot), mission.drone.vtol
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Perch",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": MAV_TYPE_VTOL if is_vtol else MAV_TYPE_QUADROTOR,
            "globalPlanAltitudeMode": ALTITUDE_MODE_RELATIVE,
            "cruiseSpeed": mission.speed,
            "hoverSpeed": VTOL_HOVER_SPEED if is_vtol else mission.speed,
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
        "rallyPoints": {
            "version": 2,
            "points": [[pad.lat, pad.lon, pad.height] for pad in rally_points(mission, autopilot)],
        },
    }
    return json.dumps(plan, indent=2, allow_nan=False).encode() + b"\n"


def waypoint_list(mission: Mission) -> bytes:
    """Mission Planner's ``QGC WPL 110``. ArduPilot takes row 0 as home and never flies it."""
    home = mission.takeoff._replace(height=mission.elevation or 0.0)
    items = mission_items(mission, Autopilot.ARDUPILOT)
    return _rows([go(NAV_WAYPOINT, home, frame=FRAME_GLOBAL), *items])


def rally_list(mission: Mission) -> bytes:
    """A list of its own, since ArduPilot refuses a rally point among a mission's items."""
    return _rows(go(NAV_RALLY_POINT, pad) for pad in rally_points(mission, Autopilot.ARDUPILOT))


def _rows(items: Iterable[Item]) -> bytes:
    lines = ["QGC WPL 110"]
    for row, item in enumerate(items):
        parameters = [f"{value or 0:.8f}" for value in item.parameters]
        is_current, goes_on = int(row == 0), 1
        cells = [row, is_current, item.frame, item.command, *parameters, goes_on]
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines).encode() + b"\n"


def _simple_item(item: Item, number: int) -> dict[str, Any]:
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
