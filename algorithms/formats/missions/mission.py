"""One flight from take-off to landing, as every format needs it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...common.arrays import Floats
from .aircraft import Vehicle

# Metres. It is PX4's default; ArduPilot ignores it for its own WP_LOITER_RAD.
LOITER_RADIUS = 80.0


class Waypoint(NamedTuple):
    """A position in WGS 84.

    ``height`` is in metres above the take-off point. The drone stays for ``hold`` seconds.
    A turn has no ``name``. Where only the slope changes, the drone need not stop, and may start
    to round the bend ``rounding`` metres before it. A multirotor flies on at ``speed`` over the
    ground. Where the way on inspects, the camera records and ``work_speed`` is the airspeed.
    """

    lon: float
    lat: float
    height: float
    hold: float = 0.0
    name: str = ""
    rounding: float = 0.0
    speed: float = 0.0
    work_speed: float = 0.0


@dataclass(frozen=True)
class Mission:
    """``takeoff`` and ``landing`` are on the ground.

    A multirotor's first and last waypoints are right above them. A VTOL's are where it has
    changed to its wings, and where it starts to change back.

    ``speed`` is a multirotor's first, or a VTOL's airspeed. ``elevation`` is that of the take-off
    point above the sea, if known. Each ring of the ``fence`` is an open, clockwise array of
    longitudes and latitudes around a zone.
    """

    name: str
    vehicle: Vehicle
    takeoff: Waypoint
    waypoints: tuple[Waypoint, ...]
    landing: Waypoint
    speed: float
    elevation: float | None = None
    fence: tuple[Floats, ...] = ()
