"""A flight's waypoints as the mission that one kind of aircraft accepts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..common.arrays import Floats
from ..drone import Drone
from ..errors import PerchError
from ..formats.missions.aircraft import Autopilot, Capture, LostLink
from ..formats.missions.mission import Mission, Waypoint
from ..monitor import Monitor
from .airborne import Airborne
from .camera import Camera, Shooting
from .fence import GAP, fence_around
from .flights import Flight, cruise_drone, points_of
from .lines import JOINED
from .routes import Converter
from .way_back import WayBack
from .waypoints import Point, apart, divided, merged, roundings
from .wings import on_wings

# MAVLink and WPML both number waypoints in 16 bits; a few rows are not waypoints.
MAX_WAYPOINTS = 65_500
# Metres from a fence within which the error of GPS can trip it.
FENCE_MARGIN = 5.0
# Metres on either side of a multirotor's flight that its fence leaves free, where the zones do.
ROOM = 20.0
# Metres. A PX4 that has MIS_DIST_WPS refuses waypoints over 900 m apart by default.
PX4_LONGEST_STRAIGHT = 850.0
_DEGREE_DIGITS = 8


@dataclass(frozen=True)
class Shape:
    """What a format asks of waypoints: the least ``spacing`` in metres, and its range of speeds.

    The drone stops only at a waypoint that has a hold of ``stop_s``. Without a ``fence_reach``
    there is no fence.
    """

    autopilot: Autopilot | None = None
    spacing: float = 0.02
    speeds: tuple[float, float] = (0.0, np.inf)
    stop_s: float = 0.0
    fence_reach: float | None = None


@dataclass(frozen=True)
class MissionMaker:
    """With ``paired_docks``, the pad that a flight lands on counts as its home."""

    flown: Airborne
    to_degrees: Converter
    shape: Shape
    zones: shapely.STRtree
    camera: Camera
    lost_link: LostLink
    paired_docks: bool
    knows_elevation: bool
    monitor: Monitor

    def mission(self, flight: Flight, way: WayBack) -> Mission:
        drone, model = cruise_drone(flight.legs), self.flown.model
        points, pads = points_of(flight.legs, model.altitude, self.flown.plan.compass)
        points, home = self._shaped(points, drone, flight.title), pads[0].z
        xy = np.array([point[:2] for point in (pads[0], *points, pads[1])])
        path = shapely.linestrings(xy) if np.ptp(xy, axis=0).any() else shapely.points(xy[0])
        if drone.vtol:
            self._warn_of_wide_turns(path, drone.turn_radius)
        takeoff, landing, *rally = self._placed([*pads, *(Point(*xyz) for xyz in way.pads)], home)
        waypoints = tuple(self._waypoints(points, drone, home))
        room = 2 * drone.turn_radius if drone.vtol else ROOM
        return Mission(
            flight.title,
            drone,
            takeoff,
            waypoints,
            landing,
            round(drone.speed, 2) if drone.vtol else waypoints[0].speed,
            way.above_take_off,
            tuple(rally),
            self.lost_link,
            lands_at_home=apart(*pads) <= JOINED or self.paired_docks,
            elevation=round(home, 2) if self.knows_elevation else None,
            fence=self._fence(flight.title, path, shapely.multipoints(xy), room),
        )

    def _shaped(self, points: list[Point], drone: Drone, title: str) -> list[Point]:
        points = merged(points, JOINED if drone.vtol else self.shape.spacing)
        if drone.vtol:
            films = self.camera.at_sites is Capture.VIDEO
            points = on_wings(points, drone, self.zones, title, films)
        elif drone.acceleration:
            # The plan has paid for a stop at each site.
            stop_s = self.shape.stop_s
            points = [it._replace(hold=max(it.hold, stop_s * it.is_site)) for it in points]
        if self.shape.autopilot is Autopilot.PX4:
            points = divided(points, PX4_LONGEST_STRAIGHT)
        if len(points) > MAX_WAYPOINTS:
            raise PerchError(
                f"“{title}” needs {len(points):,} waypoints, and a mission holds "
                f"{MAX_WAYPOINTS:,}. Raise the height tolerance (TOLERANCE), or smooth the DEM."
            )
        return points

    def _waypoints(self, points: Sequence[Point], drone: Drone, home: float) -> Iterator[Waypoint]:
        onward = [*(point.speed for point in points[1:]), points[-1].speed]
        onward = [speed or drone.ground_speed for speed in onward]
        model = self.flown.model
        shooting = Shooting(
            self.camera,
            model.altitude,
            model.ground,
            drone.vtol,
            lambda point: self._placed([point], home)[0],
        )
        for place, rounding, speed, work_speed, circles, (on_arrival, on_leaving) in zip(
            self._placed(points, home),
            roundings(points),
            np.round(np.clip(onward, *self.shape.speeds), 2).tolist(),
            [*(point.work_speed for point in points[1:]), 0],
            [point.circles for point in points],
            shooting.actions(points),
        ):
            yield place._replace(
                rounding=round(rounding, 2),
                speed=speed,
                work_speed=round(work_speed, 2),
                circles=circles,
                on_arrival=on_arrival,
                on_leaving=on_leaving,
            )

    def _placed(self, points: Sequence[Point], home: float) -> list[Waypoint]:
        degrees = _rounded(self.to_degrees(np.array([point[:2] for point in points]))).tolist()
        return [
            Waypoint(lon, lat, round(float(point.z - home), 2), round(point.hold, 2), point.name)
            for point, (lon, lat) in zip(points, degrees)
        ]

    def _near(self, path: Any, metres: float) -> Any:
        found = self.zones.query(path, predicate="dwithin", distance=metres)
        return self.zones.geometries.take(np.sort(found))

    def _warn_of_wide_turns(self, path: Any, radius: float) -> None:
        if len(self._near(path, radius)):
            self.monitor.warn(
                f"A VTOL turns and circles some {radius:.0f} m wide, and some flights pass "
                "closer than that to a no-fly zone. Plan again with a larger CLEARANCE."
            )

    def _fence(self, title: str, path: Any, waypoints: Any, room: float) -> tuple[Floats, ...]:
        reach, autopilot = self.shape.fence_reach, self.shape.autopilot
        if reach is None or autopilot is None:
            return ()
        close = self._near(path, FENCE_MARGIN)
        cores = shapely.buffer(close, -self.flown.plan.slack.depth, join_style="mitre")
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
        zones, corners = self._near(path, reach), autopilot.fence_corners
        fence = fence_around(zones, spared, self.to_degrees, corners, room)
        if not fence.is_whole:
            self.monitor.warn(
                f"The autopilot stores {corners} fence corners, too few for the zones near some "
                "flights: their fences leave out the furthest zones, or cut corners off them. A "
                "lower FENCE_REACH or a larger CLEARANCE needs fewer."
            )
        return tuple(map(_rounded, fence.rings))


def _rounded(degrees: Floats) -> Floats:
    return np.round(degrees, _DEGREE_DIGITS)
