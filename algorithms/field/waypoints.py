"""A flight's waypoints in metres, shaped for the aircraft that flies them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

# Metres before a change of slope at which the drone may start to round it.
ROUNDING = 10.0
# Radians. Rounding a bend this slight on the map moves the flight by under 0.1 m.
STRAIGHT = math.radians(2)


class Point(NamedTuple):
    """On the way here: ``speed`` over the ground and, if it inspects, its airspeed and ``offset``.

    A point ``is_site`` where it is all of one, and not the end of a line or of a pass. A VTOL
    that ``circles`` here does so until it has this height.
    """

    x: float
    y: float
    z: float
    hold: float = 0.0
    name: str = ""
    speed: float = 0.0
    work_speed: float = 0.0
    offset: float = 0.0
    is_site: bool = False
    circles: bool = False


def merged(points: Sequence[Point], spacing: float) -> list[Point]:
    """Points closer together than ``spacing`` become one, with all their holds and names."""
    kept = [points[0]]
    for point in points[1:]:
        last = kept[-1]
        if math.dist(last[:3], point[:3]) >= spacing:
            kept.append(point)
            continue
        names = dict.fromkeys(filter(None, (last.name, point.name)))
        place = point if point.name and not last.name else last
        kept[-1] = place._replace(
            hold=last.hold + point.hold,
            name=", ".join(names),
            speed=last.speed,
            work_speed=last.work_speed,
            offset=last.offset,
            is_site=last.is_site or point.is_site,
        )
    return kept


def divided(points: Sequence[Point], longest: float) -> list[Point]:
    """With points added, so that no straight is over ``longest`` on the map."""
    kept = [points[0]]
    for start, end in zip(points, points[1:]):
        pieces = math.ceil(apart(start, end) / longest)
        kept += [*(between(start, end, piece / pieces) for piece in range(1, pieces)), end]
    return kept


def roundings(points: Sequence[Point]) -> list[float]:
    """How far ahead of each point its bend may start; 0 at the turns, places and ends."""
    metres = [0.0] * len(points)
    for index in range(1, len(points) - 1):
        before, point, after = points[index - 1 : index + 2]
        if is_passed(before, point, after):
            # DJI refuses two bends that together are as long as the straight between them.
            metres[index] = min(ROUNDING, 0.45 * min(apart(before, point), apart(point, after)))
    return metres


def is_passed(before: Point, point: Point, after: Point) -> bool:
    if point.name or point.hold or not (apart(before, point) and apart(point, after)):
        return False
    inward = math.atan2(point.y - before.y, point.x - before.x)
    onward = math.atan2(after.y - point.y, after.x - point.x)
    return abs(math.remainder(onward - inward, math.tau)) <= STRAIGHT


def apart(start: Point, end: Point) -> float:
    return math.dist(start[:2], end[:2])


def between(start: Point, end: Point, share: float) -> Point:
    x, y, z = (first + share * (last - first) for first, last in zip(start[:3], end[:3]))
    return Point(x, y, z, speed=end.speed, work_speed=end.work_speed, offset=end.offset)
