"""The formats that an export writes, and what each asks of its missions."""

from __future__ import annotations

import enum
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from ..formats.missions import dji
from ..formats.missions.aircraft import Autopilot, DjiModel
from ..formats.missions.commands import mission_items
from ..formats.missions.gpx import gpx_route
from ..formats.missions.mavlink import qgroundcontrol_plan, waypoint_list
from ..formats.missions.mission import Mission
from .missions import Shape

# Metres above the take-off point: the end of ArduCopter's RTL_ALT.
_HIGHEST_ARDUPILOT_RETURN = 3000.0
# Seconds. ArduPilot counts whole ones, and flies through a waypoint without any.
_MAVLINK_STOP = 1.0


class MissionFormat(enum.IntEnum):
    QGROUNDCONTROL = 0
    MISSION_PLANNER = 1
    DJI = 2
    GPX = 3

    @property
    def suffix(self) -> str:
        return (".plan", ".waypoints", ".kmz", ".gpx")[self]

    @property
    def page(self) -> str:
        """The name of the pilot's page."""
        return f"pilot-{self.name.lower().replace('_', '-')}.html"


class Writer(NamedTuple):
    write: Callable[[Mission], bytes]
    shape: Shape
    highest_return: float = math.inf

    def items(self, mission: Mission) -> int:
        autopilot = self.shape.autopilot
        return len(mission_items(mission, autopilot) if autopilot else mission.waypoints)


def writer_of(
    file_format: MissionFormat, dji_model: DjiModel, autopilot: Autopilot, fence_reach: float
) -> Writer:
    if file_format == MissionFormat.GPX:
        return Writer(gpx_route, Shape())
    if file_format == MissionFormat.DJI:
        shape = Shape(spacing=0.5, speeds=(dji.LOWEST_SPEED, dji.TOP_SPEED))
        return Writer(functools.partial(dji.wpml_archive, model=dji_model), shape, dji.HIGHEST)
    if file_format == MissionFormat.MISSION_PLANNER:
        shape = Shape(Autopilot.ARDUPILOT, stop_s=_MAVLINK_STOP)
        return Writer(waypoint_list, shape, _HIGHEST_ARDUPILOT_RETURN)
    return Writer(
        functools.partial(qgroundcontrol_plan, autopilot=autopilot),
        Shape(autopilot, stop_s=_MAVLINK_STOP, fence_reach=fence_reach),
        math.inf if autopilot is Autopilot.PX4 else _HIGHEST_ARDUPILOT_RETURN,
    )
