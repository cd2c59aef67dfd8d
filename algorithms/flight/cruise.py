"""The seconds and the energy of flights at their height, over hills and in a wind."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import as_index, inline_kernel, lean_kernel
from ..space.compass import Compass
from ..space.profile import NO_GROUND, NO_ROOM, Grid, follow_ground
from .autopilot import CORNER_RADIUS, JERK_TIME, SHORTEST_PIECE

# The rows of the kernel's result.
SECONDS, ENERGY, SECONDS_BACK, ENERGY_BACK = range(4)
# The columns of a line. A corner is a vertex of the path on the map.
X, Y, Z, IS_CORNER = range(4)


class Conditions(NamedTuple):
    wind: float
    wind_from: float  # Radians from true north; NaN for a wind from ahead.
    compass: Compass
    speed_limit: float
    climb_rate: float
    descent_rate: float
    climb_factor: float
    acceleration: float  # What a multirotor attains; 0 leaves it out.
    tolerance: float  # 0 for level ground.


@lean_kernel
def measure_cruises(
    conditions: Conditions,
    speeds: Floats,
    grid: Grid,
    start: Ints,
    xy: Floats,
    profile: Floats,
    line: Floats,
    costs: Floats,
) -> bool:
    """Fill ``costs`` by speed, row and polyline. False if ``profile`` or ``line`` is too short."""
    for flight in range(len(start) - 1):
        path = xy[start[flight] : start[flight + 1]]
        count = ground_line(grid, path, conditions.tolerance, profile, line)
        if count == NO_ROOM:
            return False
        for index, speed in enumerate(speeds):
            there = back = up = down = math.inf
            if count != NO_GROUND:
                there, back, up, down = price_line(conditions, speed, line, count)
            costs[index, SECONDS, flight], costs[index, ENERGY, flight] = there, there + up
            costs[index, SECONDS_BACK, flight] = back
            costs[index, ENERGY_BACK, flight] = back + down
    return True


@lean_kernel
def ground_line(grid: Grid, path: Floats, tolerance: float, profile: Floats, line: Floats) -> int:
    """Fill ``line`` with the ground under a path. Returns how many rows, or why none."""
    last = 0
    for vertex in range(len(path) - 1):
        x0, y0, x1, y1 = path[vertex, 0], path[vertex, 1], path[vertex + 1, 0], path[vertex + 1, 1]
        count = 2
        if tolerance > 0:
            count = follow_ground(grid, x0, y0, x1, y1, tolerance, profile)
        else:
            profile[0, 0], profile[1, 0], profile[0, 1], profile[1, 1] = 0.0, 1.0, 0.0, 0.0
        if count <= 0 or last + count > len(line):
            return count if count <= 0 else NO_ROOM
        if not vertex:
            line[0, X], line[0, Y], line[0, Z], line[0, IS_CORNER] = x0, y0, profile[0, 1], 1.0
        for sample in range(1, count):
            row, share = as_index(last + sample), profile[sample, 0]
            line[row, X], line[row, Y] = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            line[row, Z], line[row, IS_CORNER] = profile[sample, 1], 0.0
        last += count - 1
        line[last, X], line[last, Y], line[last, IS_CORNER] = x1, y1, 1.0
    return last + 1


@lean_kernel
def price_line(
    conditions: Conditions, speed: float, line: Floats, count: int
) -> tuple[float, float, float, float]:
    """Seconds there and back, and the further energy of climbing there and back.

    With an acceleration each piece is an S-curve from rest to rest, and one that slows down
    overlaps with the next as it speeds up.
    """
    rising, falling = 1 / conditions.climb_rate, 1 / conditions.descent_rate
    acceleration = conditions.acceleration
    there = back = up = down = last_ramp = last_ramp_back = 0.0
    last_east = last_north = last_rise = 0.0
    for piece in range(count - 1):
        east, north = line[piece + 1, X] - line[piece, X], line[piece + 1, Y] - line[piece, Y]
        rise, metres = line[piece + 1, Z] - line[piece, Z], math.sqrt(east * east + north * north)
        ahead, behind = ground_speeds(conditions, speed, line, piece, metres)
        seconds = max(metres / ahead, rise * rising, -rise * falling)
        seconds_back = max(metres / behind, -rise * rising, rise * falling)
        up, down = up + max(rise, 0.0), down + max(-rise, 0.0)
        slant = math.sqrt(metres * metres + rise * rise) if acceleration > 0 else 0.0
        if slant >= SHORTEST_PIECE:
            least = _least_seconds(slant, acceleration)
            seconds, seconds_back = max(seconds, least), max(seconds_back, least)
            ramp = _ramp(slant / seconds, acceleration)
            ramp_back = _ramp(slant / seconds_back, acceleration)
            east, north, rise = east / slant, north / slant, rise / slant
            bend = (east - last_east) ** 2 + (north - last_north) ** 2 + (rise - last_rise) ** 2
            overlap, overlap_back = min(ramp, last_ramp), min(ramp_back, last_ramp_back)
            most = _most_overlap(max(overlap, overlap_back), math.sqrt(bend), acceleration)
            there, back = (
                there + ramp - min(overlap, most),
                back + ramp_back - min(overlap_back, most),
            )
            last_ramp, last_ramp_back = ramp, ramp_back
            last_east, last_north, last_rise = east, north, rise
        there, back = there + seconds, back + seconds_back
    extra = (conditions.climb_factor - 1) * rising
    return there, back, extra * up, extra * down


@inline_kernel
def ground_speeds(
    conditions: Conditions, speed: float, line: Floats, piece: int, metres: float
) -> tuple[float, float]:
    """There and back, on a piece that is so long on the map."""
    wind, compass, limit = conditions.wind, conditions.compass, conditions.speed_limit
    if math.isnan(conditions.wind_from) or not metres:
        return min(speed - wind, limit), min(speed - wind, limit)
    x0, y0, x1, y1 = line[piece, X], line[piece, Y], line[piece + 1, X], line[piece + 1, Y]
    bearing = conditions.wind_from + compass.north
    bearing += ((x0 + x1) * compass.per_x + (y0 + y1) * compass.per_y) / 2
    head = wind * ((x1 - x0) * math.sin(bearing) + (y1 - y0) * math.cos(bearing)) / metres
    along = math.sqrt(speed * speed - wind * wind + head * head)
    return min(along - head, limit), min(along + head, limit)


@lean_kernel
def _ramp(speed: float, acceleration: float) -> float:
    """Seconds from rest to this speed."""
    seconds = speed / acceleration
    return seconds + JERK_TIME if seconds > JERK_TIME else 2 * math.sqrt(seconds * JERK_TIME)


@lean_kernel
def _least_seconds(metres: float, acceleration: float) -> float:
    """A piece's length over the highest speed from which a drone still stops within it."""
    squared = metres / acceleration
    if squared > 2 * JERK_TIME**2:
        return (JERK_TIME + math.sqrt(JERK_TIME**2 + 4 * squared)) / 2
    return (4 * squared * JERK_TIME) ** (1 / 3)


@lean_kernel
def _most_overlap(wanted: float, bend: float, acceleration: float) -> float:
    """More would cut the corner too widely. ``bend`` is the change of the unit direction."""
    cube = 48 * CORNER_RADIUS * JERK_TIME / acceleration
    return (cube / bend) ** (1 / 3) if wanted**3 * bend > cube else wanted
