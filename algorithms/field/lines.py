"""The lines of a ROUTES layer in metres, with their heights where it is a 3D plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Bools, Floats
from ..common.geometries import shapes_of
from ..errors import PerchError
from ..monitor import Monitor
from ..space.projection import Frame

# Metres within which two ends are one place.
JOINED = 1.0


class Line(NamedTuple):
    path: Floats
    heights: Floats | None


def read_lines(layer: GeoDataFrame, frame: Frame, label: str, monitor: Monitor) -> list[Line]:
    """Z values are heights of flight only in a plan that rises from a pad or comes down on one."""
    shapes, lines = shapes_of(layer), []
    flat = frame.to_metres(shapely.force_2d(shapes), frame.output_crs)
    for fid, shape, in_metres in zip(layer.index, shapes, flat):
        monitor.check()
        xy = shapely.get_coordinates(in_metres)
        if not (len(xy) and np.isfinite(xy).all() and shapely.get_dimensions(shape) == 1):
            raise PerchError(
                f"In the {label}, feature {fid} has no line on Earth. Draw the leg, or delete it."
            )
        xyz = np.column_stack([xy, shapely.get_coordinates(shape, include_z=True)[:, 2]])
        if shapely.get_num_geometries(shape) > 1:
            xyz = _joined(xyz, shape)
        # A line drawn on the map has 0 or nothing for its Z values.
        has_heights = np.isfinite(xyz[:, 2]).all() and xyz[:, 2].any()
        lines.append(Line(xyz[:, :2].copy(), xyz[:, 2].copy() if has_heights else None))
    if any(line.heights is not None for line in lines) and not altitude_of(lines):
        monitor.warn(f"The Z values of the {label} are ignored: no line rises straight from a pad.")
        return [line._replace(heights=None) for line in lines]
    return lines


def verticals(path: Floats, heights: Floats) -> Bools:
    """Which pieces of a line go straight up or down."""
    return np.hypot(*np.diff(path, axis=0).T) < 1e-4 * np.abs(np.diff(heights))


def altitude_of(lines: Sequence[Line]) -> float:
    """How far the vertical pieces usually go; 0 without any."""
    rises = [np.diff(z)[verticals(path, z)] for path, z in lines if z is not None]
    metres = np.abs(np.concatenate([[], *rises]))
    return round(float(np.median(metres)), 2) if len(metres) else 0.0


def _joined(xyz: Floats, shape: Any) -> Floats:
    """One path through the parts of a line that was cut, such as at the antimeridian."""
    ends = np.cumsum(shapely.get_num_coordinates(shapely.get_parts(shape)))
    parts = [part for part in np.split(xyz, ends) if len(part)]
    path = parts.pop(0)
    while parts:
        onward = [math.dist(path[-1, :2], part[0, :2]) for part in parts]
        back = [math.dist(part[-1, :2], path[0, :2]) for part in parts]
        if min(back) <= JOINED < min(onward):
            path = np.vstack([parts.pop(int(np.argmin(back))), path])
        else:
            path = np.vstack([path, parts.pop(int(np.argmin(onward)))])
    return path
