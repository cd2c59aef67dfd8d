"""A radial sweep: the horizon along each sector's middle bounds that of the whole sector.

A point above the upper bound is seen, and one below the lower bound is hidden. Between them its
own ray is walked, through the few rings that could block it. So every answer is exact.
"""

from __future__ import annotations

import math

from ...common.arrays import Bools, Floats, Ints
from ...solving.jit import as_float, as_index, inline_kernel, lean_kernel
from .rays import DROP, between_cells, cell_under, needed_slope
from .terrain import Terrain, ring_bounds

# A horizon's figures for each sector and ring. MOST and LEAST take in the rings before it.
# Only a rough sweep has a CREST: how far out the ring's own horizon lies.
OWN, MOST, LEAST, CREST = range(4)
# Steps of a cell are used where they add no more doubt than so many times a sector's width does.
_STEP_DOUBT = 3.0


@lean_kernel
def look(
    terrain: Terrain,
    reach: float,
    antennas: Floats,
    spans: Ints,
    points: Floats,
    asked: Bools,
    seen: Bools,
    horizon: Floats,
    swept: Ints,
) -> None:
    """Say in ``seen`` which of the points ``asked`` in each span its antenna sees.

    Spans in a row share a ``horizon`` while their antenna is the same. It is filled only as far
    as it is needed; ``swept`` counts each sector's rings, at first for the first antenna.
    """
    antenna = math.nan, math.nan, math.nan
    for span in range(len(spans)):
        x, y, top = antennas[span, 0], antennas[span, 1], antennas[span, 2]
        if not (x == antenna[0] and y == antenna[1] and top == antenna[2]):
            antenna = as_float(x), as_float(y), as_float(top)
            for sector in range(len(swept) if span else 0):
                swept[sector] = 0
        # Backwards, since a flight's far end has its sector swept in one go.
        point, first = spans[span, 1] - 1, spans[span, 0]
        for each in range(as_index(first), as_index(point + 1)):
            seen[each] = asked[each]
        while point >= first:
            point, sector, ring, slope = _look_up(
                terrain, reach, antenna, points, first, point, seen, horizon, swept
            )
            if point < first:
                break
            if swept[sector] <= ring:
                # A sector that is asked for more is likely to be asked again.
                ring = terrain.rings - 1 if swept[sector] else ring
                _sweep(terrain, antenna, sector, swept[sector], ring, horizon[sector])
                swept[sector] = ring + 1
            else:
                seen[point] = _is_clear(
                    terrain, antenna, points[point], slope, ring, horizon[sector]
                )
                point -= 1


@inline_kernel
def _look_up(
    terrain: Terrain,
    reach: float,
    antenna: tuple[float, float, float],
    points: Floats,
    first: int,
    last: int,
    seen: Bools,
    horizon: Floats,
    swept: Ints,
) -> tuple[int, int, int, float]:
    """Judge points from ``last`` down, until the horizon cannot. Returns that one and its place.

    Sectors cut each quarter of the compass into equal parts of the tangent.
    """
    (x, y, top), side, per_ring = antenna, terrain.side, 1 / terrain.ring
    middle, per_tangent = side / 2, side / 2 * (1 - 1e-9)
    for index in range(last, first - 1, -1):
        point = as_index(index)
        if not seen[point]:
            continue
        east, north = as_float(points[point, 0] - x), as_float(points[point, 1] - y)
        square = east * east + north * north
        far = math.sqrt(square)
        if not terrain.ignored < far <= reach:
            seen[point] = far <= reach
            continue
        rise = as_float(points[point, 2] - top) - square * DROP
        ring = min(int((far - terrain.ignored) * per_ring), terrain.rings - 1)
        if abs(east) >= abs(north):
            sector = (0 if east > 0 else side) + int(middle + north * per_tangent / abs(east))
        else:
            sector = (2 if north > 0 else 3) * side + int(middle + east * per_tangent / abs(north))
        if swept[as_index(sector)] <= ring:
            return index, sector, ring, rise / far
        if rise < horizon[as_index(sector), MOST, as_index(ring)] * far:
            # The sweep gives rays no end, and an end saves at most this much of the Fresnel zone.
            short = horizon[as_index(sector), LEAST, as_index(ring)] * far - rise
            crest = horizon[as_index(sector), CREST, as_index(ring)]
            if short * abs(short) > terrain.fresnel**2 * far:
                seen[point] = False
            elif short <= 0 < crest:
                seen[point] = far < crest
            else:
                return index, sector, ring, rise / far
    return first - 1, 0, 0, 0.0


@inline_kernel
def _is_clear(
    terrain: Terrain,
    antenna: tuple[float, float, float],
    point: Floats,
    slope: float,
    last_ring: int,
    horizon: Floats,
) -> bool:
    east, north = as_float(point[0] - antenna[0]), as_float(point[1] - antenna[1])
    far = math.sqrt(east * east + north * north)
    heading, grid = (east / far, north / far), terrain.grid
    for ring in range(last_ring, -1, -1):
        if horizon[MOST, as_index(ring)] <= slope:
            break
        if horizon[OWN, as_index(ring)] > slope:
            first = terrain.ignored + ring * terrain.ring
            last = min(first + terrain.ring, far)
            if needed_slope(grid, antenna, heading, first, last, terrain.fresnel, 1 / far) > slope:
                return False
    return True


@lean_kernel
def _sweep(
    terrain: Terrain,
    antenna: tuple[float, float, float],
    sector: int,
    begin: int,
    end: int,
    horizon: Floats,
) -> None:
    """Fill a sector's rings up to ``end``. A ring's LEAST is of the rings before it alone."""
    (x, y, top), grid, side, fresnel = antenna, terrain.grid, terrain.side, terrain.fresnel
    quarter, tangent = sector // side, (2 * (sector % side) + 1) / side - 1
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    ahead, aside = cosine * (1 - 2 * (quarter % 2)), cosine * tangent
    east, north = (ahead, aside) if quarter < 2 else (aside, ahead)
    most = least = -math.inf
    if begin:
        most, least = as_float(horizon[MOST, begin - 1]), as_float(horizon[LEAST, begin])
    # No ray of the sector is more radians from its middle, and no ground more metres from a step.
    width = 1 / side / (1 + max(abs(tangent) - 1 / side, 0.0) ** 2)
    half_step = terrain.ring / terrain.steps.shape[1] / 2
    last = terrain.ignored + begin * terrain.ring
    last_u, last_v = cell_under(grid, x + last * east, y + last * north)
    for ring in range(begin, end + 1):
        first, u, v, last = last, last_u, last_v, last + terrain.ring
        last_u, last_v = cell_under(grid, x + last * east, y + last * north)
        horizon[LEAST, as_index(ring)], crest = least, 0.0
        upper, steepest = ring_bounds(terrain, top, u + last_u, v + last_v, first)
        if upper > least and steepest < math.inf:
            doubt, between = terrain.caution * steepest * width, 0.0
            if terrain.caution * half_step > _STEP_DOUBT * width * first or not ring:
                lower = needed_slope(grid, antenna, (east, north), first, last, fresnel, 0.0)
            else:
                lower, step = _stepped(grid.heights, top, u, v, last_u, last_v, terrain.steps[ring])
                if terrain.caution:
                    # The most by which the slope that ground needs changes over half a step.
                    added = fresnel / math.sqrt(first) - first * DROP
                    change = (steepest + abs(lower - added) + 2 * abs(added)) / first + 3 * DROP
                    between = change * half_step
                else:
                    crest = first + (2 * step + 1) * half_step
            upper, least = min(upper, lower + doubt + between), max(least, lower - doubt)
        most = max(most, upper)
        horizon[OWN, as_index(ring)], horizon[MOST, as_index(ring)] = upper, most
        horizon[CREST, as_index(ring)] = crest
    horizon[LEAST, end + 1] = least


@inline_kernel
def _stepped(
    heights: Floats, top: float, u: float, v: float, last_u: float, last_v: float, steps: Floats
) -> tuple[float, int]:
    """The steepest slope that the ground needs at the middles of a ring's steps, and at which."""
    needed, steepest, du, dv = -math.inf, 0, (last_u - u) / len(steps), (last_v - v) / len(steps)
    u, v = u - du / 2, v - dv / 2
    for step in range(len(steps)):
        u, v = u + du, v + dv
        ground = between_cells(heights, u, v)
        slope = (ground - top) * steps[as_index(step), 0] + steps[as_index(step), 1]
        needed, steepest = max(needed, slope), step if slope > needed else steepest
    return needed, steepest
