"""A flight's waypoints in metres, shaped for the aircraft that flies them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Metres before a change of slope at which the drone may start to round it.
ROUNDING = 10.0
# Radians. Rounding a bend this slight on the map moves the flight by under 0.1 m.
STRAIGHT = math.radians(2)
# Metres from its pad in which a VTOL changes to its wings, and changes back.
TRANSITION, APPROACH = 300.0, 80.0


class Point(NamedTuple):
    """On the way here: ``speed`` over the ground and, if it inspects, its airspeed."""

    x: float
    y: float
    z: float
    hold: float = 0.0
    name: str = ""
    speed: float = 0.0
    work_speed: float = 0.0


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
        )
    return kept


def divided(points: Sequence[Point], longest: float) -> list[Point]:
    """With points added, so that no straight is over ``longest`` on the map."""
    kept = [points[0]]
    for start, end in zip(points, points[1:]):
        pieces = math.ceil(_apart(start, end) / longest)
        kept += [*(_between(start, end, piece / pieces) for piece in range(1, pieces)), end]
    return kept


def roundings(points: Sequence[Point]) -> list[float]:
    """How far ahead of each point its bend may start; 0 at the turns, places and ends."""
    metres = [0.0] * len(points)
    for index in range(1, len(points) - 1):
        before, point, after = points[index - 1 : index + 2]
        if _is_passed(before, point, after):
            # DJI refuses two bends that together are as long as the straight between them.
            metres[index] = min(ROUNDING, 0.45 * min(_apart(before, point), _apart(point, after)))
    return metres


def on_wings(points: Sequence[Point]) -> list[Point]:
    """The flight from where a VTOL is on its wings to where it starts to land."""
    return _clear_of_pad(_clear_of_pad(points, TRANSITION)[::-1], APPROACH)[::-1]


def _clear_of_pad(points: Sequence[Point], metres: float) -> list[Point]:
    """Starts this far along the first straight, or halfway, as high as all that it replaces."""
    pad = points[0]
    if len(points) == 1 or pad.hold:
        return list(points)
    turn = 1
    while turn < len(points) - 1 and _is_passed(*points[turn - 1 : turn + 2]):
        turn += 1
    along = np.cumsum([0, *map(_apart, points[:turn], points[1 : turn + 1])])
    if not along[-1]:
        return list(points)
    metres = min(metres, along[-1] / 2)
    beyond = int(np.searchsorted(along, metres, side="right"))
    share = (metres - along[beyond - 1]) / (along[beyond] - along[beyond - 1])
    start = _between(points[beyond - 1], points[beyond], float(share))
    return [start._replace(z=max(point.z for point in (start, *points[:beyond]))), *points[beyond:]]


def _is_passed(before: Point, point: Point, after: Point) -> bool:
    if point.name or point.hold or not (_apart(before, point) and _apart(point, after)):
        return False
    inward = math.atan2(point.y - before.y, point.x - before.x)
    onward = math.atan2(after.y - point.y, after.x - point.x)
    return abs(math.remainder(onward - inward, math.tau)) <= STRAIGHT


def _apart(start: Point, end: Point) -> float:
    return math.dist(start[:2], end[:2])


def _between(start: Point, end: Point, share: float) -> Point:
    x, y, z = (first + share * (last - first) for first, last in zip(start[:3], end[:3]))
    return Point(x, y, z, speed=end.speed, work_speed=end.work_speed)
