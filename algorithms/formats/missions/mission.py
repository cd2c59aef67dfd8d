"""One flight from take-off to landing, as every format needs it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Union

from ...common.arrays import Floats
from ...drone import Drone
from .aircraft import LostLink

# A wing needs this much more than the plan's rates, to catch up after a turn or a gust.
_HEADROOM = 1.2


@dataclass(frozen=True)
class Aim:
    """Degrees up from the horizon, and to the right of the direction of flight."""

    pitch: float
    yaw: float = 0.0


@dataclass(frozen=True)
class LookAt:
    """The camera follows a point on the ground, or with None stops doing so."""

    subject: Waypoint | None


@dataclass(frozen=True)
class Photo:
    """A single one, now."""


@dataclass(frozen=True)
class Video:
    records: bool


@dataclass(frozen=True)
class PhotoEvery:
    """So many metres of flight. 0 ends the series."""

    metres: float


Action = Union[Aim, LookAt, Photo, Video, PhotoEvery]


class Waypoint(NamedTuple):
    """A position in WGS 84.

    ``height`` is in metres above the take-off point. The drone stays for ``hold`` seconds, between
    its camera's actions ``on_arrival`` and ``on_leaving``. A turn has no ``name``. Where only the
    slope changes, the drone need not stop, and may start to round the bend ``rounding`` metres
    before it. A multirotor flies on at ``speed`` over the ground. Where the way on inspects,
    ``work_speed`` is the airspeed. A VTOL that ``circles`` here does so until it has this height.
    """

    lon: float
    lat: float
    height: float
    hold: float = 0.0
    name: str = ""
    rounding: float = 0.0
    speed: float = 0.0
    work_speed: float = 0.0
    circles: bool = False
    on_arrival: tuple[Action, ...] = ()
    on_leaving: tuple[Action, ...] = ()


@dataclass(frozen=True)
class Mission:
    """``takeoff``, ``landing`` and the ``rally`` points are on the ground.

    The first waypoint is right above the take-off. A multirotor's last is right above the landing,
    and a VTOL's is where its approach starts.

    ``speed`` is a multirotor's first, or a VTOL's airspeed. ``elevation`` is that of the take-off
    point above the sea, if known. ``return_height`` above that point clears the ground on the way
    to it and to the nearest rally point. Each ring of the ``fence`` is an open, clockwise array of
    longitudes and latitudes around a zone.
    """

    name: str
    drone: Drone
    takeoff: Waypoint
    waypoints: tuple[Waypoint, ...]
    landing: Waypoint
    speed: float
    return_height: int
    rally: tuple[Waypoint, ...]
    lost_link: LostLink
    lands_at_home: bool
    elevation: float | None = None
    fence: tuple[Floats, ...] = ()

    @property
    def thin_air(self) -> float:
        """True over indicated airspeed at the flight's top, in the standard atmosphere."""
        metres = (self.elevation or 0.0) + max(point.height for point in self.waypoints)
        return float((1 - 2.25577e-5 * min(max(metres, 0.0), 11_000.0)) ** -2.128)

    def on_wings(self, rate: float) -> float:
        """The rate of climb or descent that a VTOL needs, to keep to a line planned at ``rate``."""
        return _HEADROOM * self.thin_air * rate

    @property
    def top_speed(self) -> float:
        """Over the ground. It allows for any heading, so that one limit serves every flight."""
        drone = self.drone
        downwind = drone.speed + drone.wind if drone.knows_wind else drone.ground_speed
        return max(min(downwind, drone.speed_limit), *(point.speed for point in self.waypoints))
