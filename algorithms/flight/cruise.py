"""The seconds and the energy of flights at their height, over hills and in a wind."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..space.compass import Compass
from ..space.profile import NO_GROUND, NO_ROOM, Grid, follow_ground

# The rows of the kernel's result.
SECONDS, ENERGY, SECONDS_BACK, ENERGY_BACK = range(4)


class Conditions(NamedTuple):
    speeds: Floats
    wind: float
    wind_from: float  # Radians from true north; NaN for a wind from ahead.
    compass: Compass
    climb_rate: float
    descent_rate: float
    climb_factor: float
    tolerance: float  # 0 for level ground.


@lean_kernel
def measure_cruises(
    conditions: Conditions, grid: Grid, start: Ints, xy: Floats, profile: Floats, costs: Floats
) -> bool:
    """Add up ``costs`` by speed, row and polyline. False if ``profile`` is too short."""
    for flight in range(len(start) - 1):
        for vertex in range(start[flight], start[flight + 1] - 1):
            x0, y0, x1, y1 = xy[vertex, 0], xy[vertex, 1], xy[vertex + 1, 0], xy[vertex + 1, 1]
            count = 2
            if conditions.tolerance > 0:
                count = follow_ground(grid, x0, y0, x1, y1, conditions.tolerance, profile)
            else:
                profile[0, 0], profile[1, 0], profile[0, 1], profile[1, 1] = 0.0, 1.0, 0.0, 0.0
            if count == NO_ROOM:
                return False
            for index, speed in enumerate(conditions.speeds):
                there = back = up = down = math.inf
                if count != NO_GROUND:
                    there, back, up, down = _stretch(
                        conditions, speed, x0, y0, x1, y1, profile, count
                    )
                costs[index, SECONDS, flight] += there
                costs[index, ENERGY, flight] += there + up
                costs[index, SECONDS_BACK, flight] += back
                costs[index, ENERGY_BACK, flight] += back + down
    return True


@lean_kernel
def _stretch(
    conditions: Conditions,
    speed: float,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    profile: Floats,
    count: int,
) -> tuple[float, float, float, float]:
    """Seconds there and back, and the further energy of climbing there and back."""
    wind, compass = conditions.wind, conditions.compass
    east, north = x1 - x0, y1 - y0
    length, rising, falling = (
        math.hypot(east, north),
        1 / conditions.climb_rate,
        1 / conditions.descent_rate,
    )
    level = level_back = length / (speed - wind)
    off_the_nose = conditions.wind_from + compass.north + x0 * compass.per_x + y0 * compass.per_y
    off_the_nose -= math.atan2(east, north)
    veering = east * compass.per_x + north * compass.per_y
    there = back = up = down = 0.0
    for piece in range(count - 1):
        first, last = profile[piece, 0], profile[piece + 1, 0]
        rise = profile[piece + 1, 1] - profile[piece, 1]
        if not math.isnan(off_the_nose):
            head = wind * math.cos(off_the_nose + veering * (first + last) / 2)
            along = math.sqrt(speed * speed - wind * wind + head * head)
            level, level_back = length / (along - head), length / (along + head)
        there += max((last - first) * level, rise * rising, -rise * falling)
        back += max((last - first) * level_back, -rise * rising, rise * falling)
        up, down = up + max(rise, 0.0), down + max(-rise, 0.0)
    extra = (conditions.climb_factor - 1) * rising
    return there, back, extra * up, extra * down
