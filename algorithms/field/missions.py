"""A flight's waypoints as the mission that one kind of aircraft accepts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..common.arrays import Floats
from ..drone import Drone
from ..errors import PerchError
from ..formats.missions.aircraft import Autopilot, Vehicle
from ..formats.missions.mission import LOITER_RADIUS, Mission, Waypoint
from ..monitor import Monitor
from .fence import GAP, fence_around
from .routes import Converter
from .waypoints import Point, divided, merged, on_wings, roundings

# MAVLink and WPML both number waypoints in 16 bits; a few rows are not waypoints.
MAX_WAYPOINTS = 65_500
# Metres from a fence within which the error of GPS can trip it.
FENCE_MARGIN = 5.0
# Metres on either side of a flight that its fence leaves free, where the zones do.
ROOM = {Vehicle.MULTIROTOR: 20.0, Vehicle.VTOL: 2 * LOITER_RADIUS}
# Metres. A PX4 that has MIS_DIST_WPS refuses waypoints over 900 m apart by default.
PX4_LONGEST_STRAIGHT = 850.0
_DEGREE_DIGITS = 8


@dataclass(frozen=True)
class MissionMaker:
    """``spacing`` is the least distance between waypoints; without a ``fence_reach``, no fence.

    ``speeds`` are the lowest and highest that the format takes. A flight that reaches no
    further than ``depth`` into a zone only touches it.
    """

    to_degrees: Converter
    vehicle: Vehicle
    autopilot: Autopilot
    spacing: float
    speeds: tuple[float, float]
    zones: shapely.STRtree
    depth: float
    fence_reach: float | None
    knows_elevation: bool
    monitor: Monitor

    def mission(
        self, title: str, points: Sequence[Point], pads: tuple[Point, Point], drone: Drone
    ) -> Mission:
        """``points`` are in the air, from above the first of the ``pads`` to above the second."""
        points = merged(points, self.spacing)
        xy = np.array([point[:2] for point in points])
        path = shapely.linestrings(xy) if np.ptp(xy, axis=0).any() else shapely.points(xy[0])
        if self.vehicle is Vehicle.VTOL:
            points = on_wings(points)
            self._warn_of_wide_turns(path)
        if self.autopilot is Autopilot.PX4:
            points = divided(points, PX4_LONGEST_STRAIGHT)
        if len(points) > MAX_WAYPOINTS:
            raise PerchError(
                f"“{title}” needs {len(points):,} waypoints, and a mission holds "
                f"{MAX_WAYPOINTS:,}. Raise the height tolerance (TOLERANCE), or smooth the DEM."
            )
        home, placed = pads[0].z, [*pads, *points]
        xy = np.array([point[:2] for point in placed])
        onward = [*(point.speed for point in points[1:]), points[-1].speed or drone.ground_speed]
        speeds = np.round(np.clip(onward, *self.speeds), 2).tolist()
        takeoff, landing, *waypoints = (
            Waypoint(
                lon,
                lat,
                height=round(point.z - home, 2),
                hold=round(point.hold, 2),
                name=point.name,
                rounding=round(rounding, 2),
                speed=speed,
                work_speed=round(work_speed, 2),
            )
            for point, (lon, lat), rounding, speed, work_speed in zip(
                placed,
                _rounded(self.to_degrees(xy)).tolist(),
                [0, 0, *roundings(points)],
                [0, 0, *speeds],
                [0, 0, *(point.work_speed for point in points[1:]), 0],
            )
        )
        return Mission(
            title,
            self.vehicle,
            takeoff,
            tuple(waypoints),
            landing,
            round(drone.speed, 2) if self.vehicle is Vehicle.VTOL else speeds[0],
            elevation=round(home, 2) if self.knows_elevation else None,
            fence=self._fence(title, path, shapely.multipoints(xy)),
        )

    def _near(self, path: Any, metres: float) -> Any:
        found = self.zones.query(path, predicate="dwithin", distance=metres)
        return self.zones.geometries.take(np.sort(found))

    def _warn_of_wide_turns(self, path: Any) -> None:
        if len(self._near(path, LOITER_RADIUS)):
            self.monitor.warn(
                f"A VTOL turns and circles some {LOITER_RADIUS:g} m wide, and some flights pass "
                "closer than that to a no-fly zone. Plan again with a larger CLEARANCE."
            )

    def _fence(self, title: str, path: Any, waypoints: Any) -> tuple[Floats, ...]:
        if self.fence_reach is None:
            return ()
        close = self._near(path, FENCE_MARGIN)
        cores = shapely.buffer(close, -self.depth, join_style="mitre")
        if shapely.intersects(cores, waypoints).any():
            raise PerchError(
                f"“{title}” has a waypoint inside a no-fly zone, and an autopilot refuses a "
                "mission inside its own fence. Plan again with these zones."
            )
        if len(close):
            self.monitor.warn(
                f"Some flights pass within {FENCE_MARGIN:g} m of a zone. Their fence gives way by "
                f"up to {GAP:g} m, but may still trip in flight. Plan again with a CLEARANCE."
            )
        # The fence must stop a flight that crosses a zone, not open a way for it.
        spared = waypoints if shapely.intersects(cores, path).any() else path
        zones, corners = self._near(path, self.fence_reach), self.autopilot.fence_corners
        fence = fence_around(zones, spared, self.to_degrees, corners, ROOM[self.vehicle])
        if not fence.is_whole:
            self.monitor.warn(
                f"The autopilot stores {corners} fence corners, too few for the zones near some "
                "flights: their fences leave out the furthest zones, or cut corners off them. A "
                "lower FENCE_REACH or a larger CLEARANCE needs fewer."
            )
        return tuple(map(_rounded, fence.rings))


def _rounded(degrees: Floats) -> Floats:
    return np.round(degrees, _DEGREE_DIGITS)
