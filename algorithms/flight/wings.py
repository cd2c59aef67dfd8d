"""The line that a VTOL flies on its wings, and what it costs.

It cannot slow down, so it starts each climb early. It circles at a site, and swings wide at a
corner. Next to a pad it flies level, and where the rest of the flight starts or ends higher it
circles up or down. Circles are drawn as vertical pieces.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Bools, Floats, Ints
from ..solving.jit import lean_kernel
from ..space.discs import highest_within
from ..space.profile import NO_GROUND, NO_ROOM, Grid
from .autopilot import SHORTEST_PIECE, STRAIGHT
from .cruise import IS_CORNER, Conditions, X, Y, Z, ground_line, ground_speeds, price_line
from .envelope import ALONG, FLOOR, PACE, add_envelope, add_vertex, between, raise_floors

# In turn radii, how far a wing strays from the middle of its circle in thin air and in a wind.
SWING = 1.5
# Metres that are flown level after the take-off and before the landing, where there is room.
LEVEL_RUN = 300.0
# Metres of height that cost less on the rotors than in a circle.
_LEAST_CIRCLED = 20.0
# Slopes leave room for a map's scale, and for the wind's angle to change along a straight.
SLOPE_MARGIN = 0.995
_ROUNDING = 1e-6


class Wing(NamedTuple):
    speed: float
    radius: float
    approach: float  # 0 on flat flights.
    hover_factor: float
    half_turn_s: float
    site_s: float  # To turn towards the next place.
    go_around_s: float


class Scratch(NamedTuple):
    """``air`` has three times the rows of the others, and a few more."""

    profile: Floats
    ground: Floats
    inner: Floats
    air: Floats


@lean_kernel
def measure_wings(
    conditions: Conditions,
    wing: Wing,
    grid: Grid,
    start: Ints,
    xy: Floats,
    pads: Bools,
    scratch: Scratch,
    costs: Floats,
) -> bool:
    """Fill ``costs`` by row and polyline; ``pads`` has a row for each. False without room."""
    ground = scratch.ground
    for flight in range(len(start) - 1):
        path = xy[start[flight] : start[flight + 1]]
        count = ground_line(grid, path, conditions.tolerance, scratch.profile, ground)
        if count == NO_ROOM:
            return False
        for way in range(2):
            seconds = energy = math.inf
            if count != NO_GROUND:
                takes_off, lands = pads[flight, way], pads[flight, 1 - way]
                size = wing_line(conditions, wing, grid, scratch, count, takes_off, lands)
                if size != NO_GROUND:
                    seconds, energy = _price(
                        conditions, wing, scratch, count, size, takes_off, lands
                    )
                _reverse(ground, count)
            costs[2 * way, flight], costs[2 * way + 1, flight] = seconds, energy
    return True


@lean_kernel
def wing_line(
    conditions: Conditions,
    wing: Wing,
    grid: Grid,
    scratch: Scratch,
    count: int,
    takes_off: bool,
    lands: bool,
) -> int:
    """Fill ``scratch.air`` from ``count`` rows of ground, less the altitude. Returns how many."""
    ground, inner, air, last = scratch.ground, scratch.inner, scratch.air, count - 1
    _set_floors(conditions, wing, grid, ground, count)
    length = ground[last, ALONG]
    if takes_off and lands and not length:
        return add_vertex(air, 0, ground[0, X], ground[0, Y], ground[0, Z], 1.0)
    leaves = _settle_end(conditions, wing, grid, ground, count, 0, takes_off)
    arrives = length - _settle_end(conditions, wing, grid, ground, count, last, lands)
    if math.isnan(leaves + arrives):
        return NO_GROUND
    leaves = min(leaves, arrives)
    rows = _cut(ground, count, leaves, arrives, inner)
    for row in range(rows - 1):
        if not row or inner[row, IS_CORNER]:
            metres = inner[row + 1, ALONG] - inner[row, ALONG]
            fastest = wing.speed + conditions.wind
            if not math.isnan(conditions.wind_from):
                fastest = ground_speeds(conditions, wing.speed, inner, row, metres)[0]
            inner[row, PACE] = SLOPE_MARGIN / fastest
        else:
            inner[row, PACE] = inner[row - 1, PACE]
    # Before the envelope raises them, these floors are those of the level runs.
    first, final = inner[0, FLOOR], inner[rows - 1, FLOOR]
    raise_floors(inner, rows, conditions.climb_rate, conditions.descent_rate)
    first = _level(conditions, wing, grid, inner, 0, first) if takes_off else ground[0, FLOOR]
    final = _level(conditions, wing, grid, inner, rows - 1, final) if lands else ground[last, FLOOR]

    size = _add_corners(ground, count, -math.inf, leaves, first, air, 0)
    size = add_vertex(air, size, inner[0, X], inner[0, Y], first, inner[0, IS_CORNER])
    size = add_envelope(inner, rows, conditions.climb_rate, conditions.descent_rate, air, size)
    size = add_vertex(air, size, inner[rows - 1, X], inner[rows - 1, Y], final, 0.0)
    return _add_corners(ground, count, arrives, math.inf, final, air, size)


@lean_kernel
def _set_floors(conditions: Conditions, wing: Wing, grid: Grid, ground: Floats, count: int) -> None:
    """The ground, and at a corner the highest that the wing may swing over."""
    ground[0, ALONG] = 0.0
    for row in range(count):
        ground[row, FLOOR] = ground[row, Z]
        if row:
            ground[row, ALONG] = ground[row - 1, ALONG] + _metres(ground, row - 1, row)
    for row in range(1, count - 1 if conditions.tolerance > 0 else 0):
        if ground[row, IS_CORNER]:
            # A zone's corner is rounded in many small turns, which a wing flies as one.
            turned, near = 0.0, row
            while near > 1 and ground[row, ALONG] - ground[near - 1, ALONG] <= wing.radius:
                near -= 1
            while near < count - 1 and ground[near, ALONG] - ground[row, ALONG] <= wing.radius:
                if ground[near, IS_CORNER]:
                    turned += _angle(ground, near - 1, near, near, near + 1)
                near += 1
            swing = SWING * wing.radius * min(turned / (math.pi / 2), 1.0)
            beside = highest_within(grid, ground[row, X], ground[row, Y], swing)[0]
            ground[row, FLOOR] = max(ground[row, FLOOR], beside)


@lean_kernel
def _settle_end(
    conditions: Conditions, wing: Wing, grid: Grid, ground: Floats, count: int, end: int, pad: bool
) -> float:
    """Raises an end's floor over its circle. Returns its level run; NaN over unknown ground."""
    run, swing = 0.0, SWING * wing.radius
    if pad:
        straight = _straight(ground, count, end)
        if straight >= wing.approach:
            run = min(straight, max(LEVEL_RUN, wing.approach))
        else:
            swing += wing.approach
    if conditions.tolerance > 0:
        highest, is_known = highest_within(grid, ground[end, X], ground[end, Y], swing)
        ground[end, FLOOR] = max(ground[end, FLOOR], highest)
        if not is_known:
            return math.nan
    return run


@lean_kernel
def _cut(ground: Floats, count: int, first: float, last: float, inner: Floats) -> int:
    """The rows between two distances. Each end's floor is the highest of those beyond it."""
    rows = 1
    for row in range(count):
        if first + _ROUNDING < ground[row, ALONG] < last - _ROUNDING:
            for column in range(PACE):
                inner[rows, column] = ground[row, column]
            rows += 1
    for end, at, outwards in ((0, first, -1.0), (rows, last, 1.0)):
        row = 0
        while row < count - 2 and ground[row + 1, ALONG] < at:
            row += 1
        metres = ground[row + 1, ALONG] - ground[row, ALONG]
        share = (at - ground[row, ALONG]) / metres if metres else 0.0
        for column in (X, Y, Z):
            inner[end, column] = between(ground, row, column, share)
        inner[end, ALONG], inner[end, FLOOR], inner[end, IS_CORNER] = at, inner[end, Z], 0.0
        for row in range(count):
            beyond = (ground[row, ALONG] - at) * outwards
            if beyond >= -_ROUNDING:
                inner[end, FLOOR] = max(inner[end, FLOOR], ground[row, FLOOR])
            if abs(beyond) <= _ROUNDING and ground[row, IS_CORNER]:
                inner[end, X], inner[end, Y] = ground[row, X], ground[row, Y]
                inner[end, IS_CORNER] = 1.0
    return rows + 1


@lean_kernel
def _level(
    conditions: Conditions, wing: Wing, grid: Grid, inner: Floats, end: int, floor: float
) -> float:
    """The height of the run beside a pad: lower than the envelope's end, if circling pays."""
    height = inner[end, FLOOR]
    if conditions.tolerance > 0 and height - floor > _LEAST_CIRCLED:
        highest, is_known = highest_within(grid, inner[end, X], inner[end, Y], SWING * wing.radius)
        if is_known and height - highest > _LEAST_CIRCLED:
            return max(floor, highest)
    return height


@lean_kernel
def _add_corners(
    ground: Floats, count: int, first: float, last: float, z: float, air: Floats, size: int
) -> int:
    for row in range(count):
        if ground[row, IS_CORNER] and first <= ground[row, ALONG] <= last:
            size = add_vertex(air, size, ground[row, X], ground[row, Y], z, 1.0)
    return size


@lean_kernel
def _price(
    conditions: Conditions,
    wing: Wing,
    scratch: Scratch,
    count: int,
    size: int,
    takes_off: bool,
    lands: bool,
) -> tuple[float, float]:
    """Seconds and energy, beyond those of a take-off and a landing on level ground."""
    ground, air = scratch.ground, scratch.air
    length = ground[count - 1, ALONG]
    if takes_off and lands and not length:
        return 0.0, 0.0
    seconds, _, climbing, _ = price_line(conditions, wing.speed, air, size)
    for row in range(size - 1):
        if not _metres(air, row, row + 1):
            # It leaves a circle only when it is heading the right way.
            rise = air[row + 1, Z] - air[row, Z]
            circling = max(rise / conditions.climb_rate, -rise / conditions.descent_rate)
            seconds += min(circling, wing.half_turn_s)
    if not lands and length >= SHORTEST_PIECE:
        seconds += wing.site_s
    if lands and _straight(ground, count, count - 1) < wing.approach:
        seconds += wing.go_around_s
    up = (air[0, Z] - ground[0, Z]) / conditions.climb_rate if takes_off else 0.0
    down = (air[size - 1, Z] - ground[count - 1, Z]) / conditions.descent_rate if lands else 0.0
    on_rotors = (up + down) * wing.hover_factor + up * (conditions.climb_factor - 1)
    return seconds + up + down, seconds + climbing + on_rotors


@lean_kernel
def _straight(ground: Floats, count: int, end: int) -> float:
    """Metres from an end to the first turn."""
    step = -1 if end else 1
    row = end + step
    while 0 < row < count - 1 and (
        not ground[row, IS_CORNER] or _angle(ground, end, row, row, row + step) < STRAIGHT
    ):
        row += step
    return abs(ground[row, ALONG] - ground[end, ALONG])


@lean_kernel
def _angle(line: Floats, a: int, b: int, c: int, d: int) -> float:
    """Between the ways from a to b and from c to d."""
    x0, y0 = line[b, X] - line[a, X], line[b, Y] - line[a, Y]
    x1, y1 = line[d, X] - line[c, X], line[d, Y] - line[c, Y]
    return abs(math.atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1))


@lean_kernel
def _metres(line: Floats, a: int, b: int) -> float:
    return math.hypot(line[b, X] - line[a, X], line[b, Y] - line[a, Y])


@lean_kernel
def _reverse(line: Floats, count: int) -> None:
    for near in range(count // 2):
        far = count - 1 - near
        for column in (X, Y, Z, IS_CORNER):
            line[near, column], line[far, column] = line[far, column], line[near, column]
