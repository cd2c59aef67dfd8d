"""The lines of many flights at their height, and points along them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..solving.jit import as_index, lean_kernel
from ..solving.slices import starts
from ..space.outline import ragged
from ..space.polylines import Polylines
from ..space.profile import NO_ROOM, Grid
from .cruise import Conditions, X, Y, Z, ground_line
from .model import FlightModel, new_scratch
from .wings import Scratch, Wing, wing_line

# The last column of a line or a point: its metres from the start, on the map.
METRES = 3


class Lines(NamedTuple):
    """Flight k runs through ``vertices[start[k]:start[k + 1]]``, without take-off and landing.

    It has none where it would cross ground without data.
    """

    start: Ints
    vertices: Floats

    def along(self, flight: Ints, first: Floats, step: Floats, count: Ints) -> Floats:
        """For each of these flights, so many points a ``step`` apart from ``first`` metres on."""
        rows = starts(count)
        points = np.empty((rows[-1], METRES + 1))
        _sample(self.start, self.vertices, flight.astype(np.int64), first, step, rows, points)
        return points


def trace(model: FlightModel, paths: Polylines, chosen: Ints, pads: Bools) -> Lines:
    """Of the ``chosen`` paths, as ``model.line`` draws them. ``pads`` has a row for each."""
    sizes = np.diff(paths.start)[chosen]
    own, rank = ragged(sizes)
    start, xy = starts(sizes), paths.xy[paths.start[chosen][own] + rank]
    cells = paths.length[chosen].sum() / model.ground.cell if model.ground else 0
    conditions, grid, room, rows = model.conditions, model.grid, 8192, int(cells) + 4 * len(xy)
    while True:
        lines = Lines(np.zeros(len(start), np.int64), np.empty((rows, METRES + 1)))
        if model.on_wings and model.ground:
            wing, ends = model.wing(model.drone.speed), np.array(pads, bool, order="C")
            fits = trace_wings(conditions, wing, grid, start, xy, ends, new_scratch(room), lines)
        else:
            fits = trace_cruises(conditions, grid, start, xy, new_scratch(room), lines)
        if fits:
            lines.vertices[: lines.start[-1], Z] += model.altitude
            return lines._replace(vertices=lines.vertices[: lines.start[-1]])
        room, rows = 4 * room, 4 * rows


@lean_kernel
def trace_cruises(
    conditions: Conditions, grid: Grid, start: Ints, xy: Floats, scratch: Scratch, lines: Lines
) -> bool:
    """Fill ``lines``, less the altitude. False without room."""
    for flight in range(len(start) - 1):
        path = xy[start[flight] : start[flight + 1]]
        count = ground_line(grid, path, conditions.tolerance, scratch.profile, scratch.ground)
        if not _append(scratch.ground, count, flight, lines):
            return False
    return True


@lean_kernel
def trace_wings(
    conditions: Conditions,
    wing: Wing,
    grid: Grid,
    start: Ints,
    xy: Floats,
    pads: Bools,
    scratch: Scratch,
    lines: Lines,
) -> bool:
    """As ``trace_cruises``, for a VTOL."""
    for flight in range(len(start) - 1):
        path = xy[start[flight] : start[flight + 1]]
        count = ground_line(grid, path, conditions.tolerance, scratch.profile, scratch.ground)
        if count > 0:
            takes_off, lands = pads[flight, 0], pads[flight, 1]
            count = wing_line(conditions, wing, grid, scratch, count, takes_off, lands)
        if not _append(scratch.air, count, flight, lines):
            return False
    return True


@lean_kernel
def _append(line: Floats, count: int, flight: int, lines: Lines) -> bool:
    first, vertices, metres = lines.start[flight], lines.vertices, 0.0
    if count == NO_ROOM or first + count > len(vertices):
        return False
    for vertex in range(count):
        row, before = as_index(first + vertex), as_index(max(vertex - 1, 0))
        x, y = line[as_index(vertex), X], line[as_index(vertex), Y]
        metres += math.sqrt((x - line[before, X]) ** 2 + (y - line[before, Y]) ** 2)
        vertices[row, X], vertices[row, Y], vertices[row, METRES] = x, y, metres
        vertices[row, Z] = line[as_index(vertex), Z]
    lines.start[flight + 1] = first + count
    return True


@lean_kernel
def _sample(
    start: Ints,
    vertices: Floats,
    flights: Ints,
    first: Floats,
    step: Floats,
    rows: Ints,
    points: Floats,
) -> None:
    for run in range(len(flights)):
        vertex, last = start[flights[run]], start[flights[run] + 1] - 1
        for rank in range(rows[run + 1] - rows[run]):
            metres = first[run] + rank * step[run]
            while vertex < last - 1 and vertices[as_index(vertex + 1), METRES] < metres:
                vertex += 1
            a, b = as_index(vertex), as_index(min(vertex + 1, last))
            piece = vertices[b, METRES] - vertices[a, METRES]
            share = min((metres - vertices[a, METRES]) / piece, 1.0) if piece > 0 else 0.0
            row = as_index(rows[run] + rank)
            points[row, X] = vertices[a, X] + share * (vertices[b, X] - vertices[a, X])
            points[row, Y] = vertices[a, Y] + share * (vertices[b, Y] - vertices[a, Y])
            points[row, Z] = vertices[a, Z] + share * (vertices[b, Z] - vertices[a, Z])
            points[row, METRES] = metres
