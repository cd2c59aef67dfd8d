"""A flight's waypoints as a VTOL needs them: into its circles, away from its pad and back to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..drone import Drone
from ..errors import PerchError
from ..flight.wings import LEVEL_RUN, SWING
from .lines import JOINED
from .waypoints import Point, apart, between, is_passed

# Metres within which two points are above one another.
_PLUMB = 0.5
# A saved approach may be this much shorter than planned, which autopilots still accept.
_SHRUNK = 0.99
_SIDES = 24


def on_wings(
    points: Sequence[Point], drone: Drone, zones: shapely.STRtree, title: str, films: bool
) -> list[Point]:
    """From above the take-off to the start of the approach. It ``films`` its holds, or not."""
    approached = _with_approach(list(points), drone, zones, title)
    return list(_entering_circles(_with_transition(approached), drone.turn_radius, films))


def _with_approach(
    points: list[Point], drone: Drone, zones: shapely.STRtree, title: str
) -> list[Point]:
    """From its last waypoint, the drone flies level to the pad. Too near one, it does not arm."""
    pad, least = points[-1], _SHRUNK * drone.approach
    is_circled = len(points) == 1 or apart(points[-2], pad) < _PLUMB
    if is_circled or pad.hold or pad.is_site or pad.work_speed:
        return [*points, _go_around(pad, pad, drone, zones, title)]
    last = len(points) - 2
    while last and apart(points[last], pad) < least and _is_plain(*points[last - 1 : last + 2]):
        last -= 1
    metres = apart(points[last], pad)
    if metres < least:
        return [*points[:-1], _go_around(points[-2], pad, drone, zones, title)]
    top = max(point.z for point in points[last + 1 :])
    wanted = max(LEVEL_RUN, drone.approach)
    if (
        last == len(points) - 2
        and last
        and metres < wanted + JOINED
        and points[last].z > top - JOINED
    ):
        return points[:-1]
    start, end = points[last : last + 2]
    wanted = wanted if metres > wanted + JOINED else min(drone.approach, metres - 2 * _PLUMB)
    entry = between(start, end, (metres - wanted) / (metres - apart(end, pad)))
    return [*points[: last + 1], entry._replace(z=max(entry.z, top))]


def _is_plain(before: Point, point: Point, after: Point) -> bool:
    return is_passed(before, point, after) and not point.work_speed


def _go_around(last: Point, pad: Point, drone: Drone, zones: shapely.STRtree, title: str) -> Point:
    """On the side that adds least, of those that leave most room to turn beside the zones."""
    angles = math.atan2(last.y - pad.y, last.x - pad.x) + np.arange(_SIDES) * math.tau / _SIDES
    xy = pad[:2] + (drone.approach + _PLUMB) * np.column_stack([np.cos(angles), np.sin(angles)])
    ways = shapely.linestrings([[last[:2], side, pad[:2]] for side in xy])
    near = zones.query(shapely.points(pad[:2]), "dwithin", drone.approach + 2 * drone.turn_radius)
    room = np.full(_SIDES, SWING * drone.turn_radius)
    if len(near):
        area = shapely.multipolygons(zones.geometries.take(near))
        room = np.minimum(room, shapely.distance(area, shapely.points(xy)))
        # A way may start on a zone's edge, as plans without a clearance do.
        room[shapely.intersects(area.buffer(-JOINED), ways)] = 0
    if not room.any():
        raise PerchError(
            f"“{title}” must land from {drone.approach:,.0f} m away, and no-fly zones close every "
            "side of its pad. Plan again with a larger CLEARANCE, or move the pad."
        )
    x, y = xy[np.lexsort((np.round(shapely.length(ways), 1), -np.round(room)))[0]].tolist()
    return Point(x, y, max(last.z, pad.z), speed=last.speed)


def _with_transition(points: list[Point]) -> list[Point]:
    """PX4 changes to its wings towards the first point, level."""
    pad, first = points[:2]
    metres = apart(pad, first)
    if pad.hold or metres < 2 * LEVEL_RUN:
        return points
    level = between(pad, first, LEVEL_RUN / metres)
    top = max(pad.z, level.z)
    return [pad._replace(z=top), level._replace(z=top), *points[1:]]


def _entering_circles(points: Sequence[Point], radius: float, films: bool) -> Iterator[Point]:
    """A waypoint on the rim keeps the drone on its line until it reaches the circle.

    ArduPilot would spread the change of height over the straight before, and PX4 fly that level.
    """
    yield points[0]
    for before, point, after in zip(points, points[1:], [*points[2:], None]):
        metres = apart(before, point)
        changes_height = after is not None and apart(point, after) < _PLUMB and not point.hold
        if metres > radius + JOINED and (changes_height or (films and point.hold)):
            yield between(before, point, 1 - radius / metres)
            if not (point.hold or point.name or point.is_site):
                continue
        yield point._replace(circles=metres < _PLUMB)
