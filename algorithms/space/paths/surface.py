"""The ground and the people on one square raster, and what a straight stretch over it costs.

These costs only guide the search. They are those of a steady flight that slows down on a slope,
and the flight model prices whatever way is found.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import as_float, as_index, inline_kernel, lean_kernel
from ..polylines import Polylines

# So many rows and columns at a raster's edge are only looked at, and never flown over.
RIM = 2


class Motion(NamedTuple):
    """How a drone moves. Energy is in seconds of cruise."""

    speed: float  # Through the air.
    wind_x: float  # Where the wind blows to.
    wind_y: float
    speed_limit: float
    climb_pace: float  # Seconds a metre.
    descent_pace: float
    climb_energy: float  # For each metre up, beyond the time.
    turn_energy: float  # Roughly, for each vertex.
    crest_energy: float  # Roughly, for each change of the slope by 1.

    @property
    def top_speed(self) -> float:
        return min(self.speed + math.hypot(self.wind_x, self.wind_y), self.speed_limit)


class Surface(NamedTuple):
    """Rows run from the south. ``heights`` is NaN where unknown, and ``people`` may be empty."""

    west: float
    south: float
    spacing: float
    heights: Floats
    people: Floats  # Per km².
    motion: Motion


class Tally(NamedTuple):
    """For each of some paths. ``people`` is the density summed over the seconds of level flight."""

    energy: Floats
    people: Floats
    least_energy: Floats  # Of a way as long, on an even slope between the same ends.


def tally(surface: Surface, paths: Polylines) -> Tally:
    sums = np.empty((3, len(paths.length)))
    _tally(surface, paths.start, paths.xy, sums)
    return Tally(*sums)


@lean_kernel
def _tally(surface: Surface, start: Ints, xy: Floats, sums: Floats) -> None:
    motion = surface.motion
    for path in range(len(start) - 1):
        first, last = start[path], start[path + 1] - 1
        energy = people = level = 0.0
        for at in range(first, last):
            x0, y0, x1, y1 = xy[at, 0], xy[at, 1], xy[at + 1, 0], xy[at + 1, 1]
            more_energy, more_people = stretch_cost(surface, x0, y0, x1, y1)
            energy, people = energy + more_energy, people + more_people
            level += _level_seconds(motion, x1 - x0, y1 - y0)
        least = 0.0
        if energy < math.inf:
            if motion.wind_x or motion.wind_y:
                # In a wind the longer way round a zone may be the quicker.
                east, north = xy[last, 0] - xy[first, 0], xy[last, 1] - xy[first, 1]
                level = _level_seconds(motion, east, north)
            rise = _height(surface, xy[last, 0], xy[last, 1])
            least = _energy(motion, level, rise - _height(surface, xy[first, 0], xy[first, 1]))
        sums[0, path], sums[1, path], sums[2, path] = energy, people, least


@lean_kernel
def stretch_cost(
    surface: Surface, x0: float, y0: float, x1: float, y1: float
) -> tuple[float, float]:
    """The energy and the people. The energy is inf off the raster and over unknown ground."""
    heights, motion, scale = surface.heights, surface.motion, 1 / surface.spacing
    u, v = (x0 - surface.west) * scale, (y0 - surface.south) * scale
    du, dv = (x1 - x0) * scale, (y1 - y0) * scale
    rows, columns = heights.shape
    west, east, south, north = min(u, u + du), max(u, u + du), min(v, v + dv), max(v, v + dv)
    if not (min(west, south) > RIM - 0.5 and max(east - columns, north - rows) < -RIM - 0.5):
        return math.inf, 0.0
    count = int(math.sqrt(du * du + dv * dv) + 0.9) or 1
    du, dv, seconds = du / count, dv / count, _level_seconds(motion, x1 - x0, y1 - y0) / count
    energy, people, bumps, before, rise = 0.0, 0.0, 0.0, _bilinear(heights, u, v), 0.0
    if motion.crest_energy:
        rise = before - _bilinear(heights, u - du, v - dv)
    for sample in range(1, count + 1):
        height = _bilinear(heights, u + sample * du, v + sample * dv)
        bumps, rise, before = bumps + abs(height - before - rise), height - before, height
        energy += _energy(motion, seconds, rise)
    if motion.crest_energy and bumps > 0:
        energy += motion.crest_energy * bumps * scale / math.sqrt(du * du + dv * dv)
    for sample in range(count if len(surface.people) else 0):
        people += _bilinear(surface.people, u + (sample + 0.5) * du, v + (sample + 0.5) * dv)
    return (math.inf if math.isnan(energy) else energy), people * seconds


@lean_kernel
def _level_seconds(motion: Motion, east: float, north: float) -> float:
    metres = math.sqrt(east * east + north * north)
    tail = (motion.wind_x * east + motion.wind_y * north) / metres if metres else 0.0
    across = motion.wind_x * motion.wind_x + motion.wind_y * motion.wind_y - tail * tail
    return metres / min(math.sqrt(motion.speed * motion.speed - across) + tail, motion.speed_limit)


@lean_kernel
def _energy(motion: Motion, level_seconds: float, rise: float) -> float:
    """NaN if the rise is."""
    seconds = max(level_seconds, rise * motion.climb_pace, -rise * motion.descent_pace)
    return seconds + motion.climb_energy * 0.5 * (rise + abs(rise))


@lean_kernel
def _height(surface: Surface, x: float, y: float) -> float:
    u, v = (x - surface.west) / surface.spacing, (y - surface.south) / surface.spacing
    return _bilinear(surface.heights, u, v)


@inline_kernel
def _bilinear(raster: Floats, u: float, v: float) -> float:
    column, row = int(u), int(v)
    i, j, one, s, t = as_index(row), as_index(column), as_index(1), u - column, v - row
    south, north = as_float(raster[i, j]), as_float(raster[i + one, j])
    south += s * (as_float(raster[i, j + one]) - south)
    north += s * (as_float(raster[i + one, j + one]) - north)
    return south + t * (north - south)
