"""One flight from take-off to landing, as every format needs it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...common.arrays import Floats


class Waypoint(NamedTuple):
    """A position in WGS 84.

    ``height`` is in metres above the take-off point. The drone stays for ``hold`` seconds.
    A turn has no ``name``.
    """

    lon: float
    lat: float
    height: float
    hold: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class Mission:
    """The first waypoint is above the take-off point, and the last above the landing point.

    ``speed`` is over the ground. ``elevation`` is that of the take-off point above the sea, if
    known, and ``landing_height`` that of the landing point above the take-off point. Each ring of
    the ``fence`` is an open, clockwise array of longitudes and latitudes around a zone.
    """

    name: str
    waypoints: tuple[Waypoint, ...]
    speed: float
    elevation: float | None = None
    landing_height: float = 0.0
    fence: tuple[Floats, ...] = ()
