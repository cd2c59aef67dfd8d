"""The part of the replay that holds legs that fly beside lines against those lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Geometries
from ..common.wording import length
from ..flight.itinerary import Leg
from .legs import Finding

# As multiples of the offset: how far a camera sees into a bend, and a rounded corner sticks out.
_SIGHT, _BULGE = 2.1, 1.02
_HALF_VIEW = np.radians(15)
# Metres: of a step that has a heading, and that the view must move for a turn to count.
_SHORTEST_STEP, _LEAST_SWEEP = 1e-5, 0.05
_ARC_POINTS = 24


def seen_beside(legs: Sequence[Leg], tolerance: float) -> Geometries:
    """Where a line must lie to be inspected: at a leg's offset, or inside one of its corners."""
    steps, distances = [np.empty((0, 2), complex)], [np.empty(0)]
    for leg in legs:
        if leg.along and (offset := leg.along.offset_m):
            # Taken in the direction that has the line on the left.
            path = (leg.path @ (1, 1j))[:: 1 if offset > 0 else -1]
            steps.append(np.column_stack([path[:-1], path[1:]]))
            distances.append(np.full(len(path) - 1, abs(offset)))
    ends, distance = np.vstack(steps), np.concatenate(distances)
    is_step = np.abs(ends[:, 1] - ends[:, 0]) > _SHORTEST_STEP
    if not is_step.any():
        return np.empty(0, object)
    ends, distance = ends[is_step], distance[is_step]
    view = 1j * distance * np.exp(1j * np.angle(ends[:, 1] - ends[:, 0]))
    strips = shapely.buffer(shapely.linestrings(_xy(ends + view[:, None])), tolerance, quad_segs=4)
    # A corner may lie between two legs, even of different drones.
    arriving, leaving = (cKDTree(_xy(ends[:, end])) for end in (1, 0))
    pairs = arriving.sparse_distance_matrix(leaving, tolerance / 10, output_type="ndarray")
    turn = np.angle(view[pairs["i"]] / view[pairs["j"]])
    is_corner = turn * distance[pairs["i"]] > _LEAST_SWEEP
    before, turn = pairs["i"][is_corner], turn[is_corner]
    angles = np.linspace(_HALF_VIEW, -turn - _HALF_VIEW, _ARC_POINTS, axis=1)
    rays = view[before, None] * np.exp(1j * angles)
    nearest = np.maximum(1 - tolerance / distance[before, None], 0.01)
    sectors = ends[before, 1:] + np.hstack([_SIGHT * rays, nearest * rays[:, ::-1]])
    return np.concatenate([strips, shapely.polygons(_xy(sectors))])


def stray_findings(legs: Sequence[Leg], lines: Geometries, tolerance: float) -> Iterator[Finding]:
    """A finding for each leg that is anywhere farther from the lines than its offset."""
    beside = [(leg, abs(leg.along.offset_m)) for leg in legs if leg.along and leg.along.offset_m]
    if not beside:
        return
    xy, line = shapely.get_coordinates(lines, return_index=True)
    tree = shapely.STRtree(shapely.linestrings(np.stack([xy[:-1], xy[1:]], 1)[np.diff(line) == 0]))
    for leg, offset in beside:
        way = shapely.segmentize(shapely.linestrings(leg.path), max(offset, leg.length_m / 1000))
        points = shapely.points(shapely.get_coordinates(way))
        farthest = tree.query_nearest(points, return_distance=True)[1].max()
        if farthest > _BULGE * offset + tolerance:
            message = (
                f"It is to fly {length(offset)} beside “{leg.target.name}”, and strays "
                f"{length(farthest)} from it."
            )
            yield Finding("missing", message, leg)


def _xy(points: Floats) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)
