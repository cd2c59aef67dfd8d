"""A pattern search on ways by the flight model itself, for jobs with few legs.

The lattice knows nothing of a wing's line, and little of speeding up. Here each trial is flown
whole. All ways go through their vertices side by side, so that their trials are priced in bulk.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...solving.jit import lean_kernel
from ...solving.slices import starts
from ..polylines import Polylines
from .smoothing import VERTEX_SHARE
from .walls import Walls, sees

# At a vertex: move it to either side, ahead or back; drop it; add one before it, to either side.
_MOVES = np.array([1j, -1j, 1, -1, 0, 1j, -1j])
_ADDED = np.array([0, 0, 0, 0, -1, 1, 1])


def polished(
    paths: Polylines, walls: Walls, strides: Floats, energy_of: Callable[[Polylines, Ints], Floats]
) -> Polylines:
    """``energy_of(trials, rows)`` flies other ways for these rows. ``strides`` are in metres."""
    every = np.arange(len(paths.length))
    energy = energy_of(paths, every)
    for stride in strides:
        vertex, rows = np.ones_like(every), every[np.isfinite(energy)]
        while len(rows := rows[vertex[rows] < np.diff(paths.start)[rows]]):
            own = np.repeat(rows, len(_MOVES))
            trials, is_valid = _trials(paths.take(own), vertex[own], stride)
            _strike_blocked(walls, trials.start, trials.xy, is_valid)
            costs, valid = np.full(len(own), np.inf), np.flatnonzero(is_valid)
            costs[valid] = energy_of(trials.take(valid), own[valid])
            scores = costs.reshape(len(rows), -1) / energy[rows, None] + VERTEX_SHARE * _ADDED
            best = scores.argmin(axis=1)
            gains = scores.min(axis=1) < 1 - 1e-9
            chosen = (np.arange(len(rows)) * len(_MOVES) + best)[gains]
            paths, energy[rows[gains]] = (
                paths.replaced(rows[gains], trials.take(chosen)),
                costs[chosen],
            )
            vertex[rows] += 1 + gains * _ADDED[best]
    return paths.measured()


def _trials(paths: Polylines, vertex: Ints, stride: float) -> tuple[Polylines, Bools]:
    """Each of ``_MOVES`` in turn at each path's ``vertex``, and which of them make sense."""
    move, added = (np.resize(each, len(vertex)) for each in (_MOVES, _ADDED))
    points, at = paths.xy[:, 0] + 1j * paths.xy[:, 1], paths.start[:-1] + vertex
    is_last, adds = at == paths.start[1:] - 1, added > 0
    before, here = points[at - 1], points[at]
    chord = np.where(adds | is_last, here, points[at + ~is_last]) - before
    moved = np.where(adds, (before + here) / 2, here)
    moved += stride * move * chord / np.maximum(np.abs(chord), 1e-9)
    is_valid = np.where(adds, np.abs(chord) > 2 * stride, ~is_last)
    # Each trial gets the new point before its vertex, and then loses one or both.
    points, at = np.insert(points, at, moved), at + np.arange(len(at))
    is_kept = np.ones(len(points), bool)
    is_kept[at], is_kept[at + 1] = is_valid & (added >= 0), ~is_valid | adds
    xy = np.column_stack([points.real, points.imag])[is_kept]
    return Polylines(paths.length, starts(np.diff(paths.start) + added * is_valid), xy), is_valid


@lean_kernel
def _strike_blocked(walls: Walls, start: Ints, xy: Floats, is_valid: Bools) -> None:
    for path in range(len(is_valid)):
        for at in range(start[path], start[path + 1] - 1):
            if is_valid[path]:
                is_valid[path] = sees(walls, xy[at, 0], xy[at, 1], xy[at + 1, 0], xy[at + 1, 1])
