"""The parts of lines and areas that a plan reaches, checked against their geometry."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Geometries
from ..common.geometries import single_parts
from ..common.wording import length
from ..replay.legs import Finding
from .places import Places
from .scene import Scene

_ROUNDING_M = 0.05


class Reach(NamedTuple):
    """``sites`` have the shapes that are reached, and a row each of SERVED's ``columns``.

    No drone serves a point that is more than ``radius`` from all ``pads``.
    """

    sites: Places
    columns: Mapping[str, Any]
    served_xy: Floats  # The sample points.
    missed_xy: Floats
    pads: Floats
    radius: float

    def words(self, scene: Scene) -> str:
        """Such as “12.0 km of 15.0 km of line and 3 of 4 points”."""
        (points, metres, area), (all_points, all_metres, all_area) = (
            _totals(shapes) for shapes in (self.sites.shapes, counted_in_full(scene))
        )
        phrases = [
            (all_metres, f"{length(metres)} of {length(all_metres)} of line"),
            (all_area, f"{area / 1e4:,.1f} of {all_area / 1e4:,.1f} ha"),
            (all_points, f"{points:,} of {all_points:,} point{'s' * (all_points > 1)}"),
        ]
        return " and ".join(phrase for total, phrase in phrases if total)


def counted_in_full(scene: Scene) -> Geometries:
    """For each of the first layer's places its lines and areas, or else its point."""
    return np.where(shapely.is_missing(scene.whole), shapely.points(scene.first.xy), scene.whole)


def reach_findings(scene: Scene, reach: Reach) -> Iterator[Finding]:
    """Every part of every feature must be reached or listed, and none reached from too far."""
    corners, owner = shapely.get_coordinates(reach.sites.shapes, return_index=True)
    if len(corners):
        too_far = cKDTree(reach.pads).query(corners)[0] > reach.radius + _ROUNDING_M
        for row in np.unique(owner[too_far]):
            yield Finding("battery", f"Part of “{reach.sites.ids[row]}” is beyond every station.")
    known = {key: [shape] for key, shape in zip(reach.sites.ids, reach.sites.shapes)}
    if scene.parts_left_out:
        listed = np.array([part.geometry for part in scene.parts_left_out], object)
        listed = scene.frame.to_metres(listed, scene.frame.output_crs)
        for part, shape in zip(scene.parts_left_out, listed):
            known.setdefault(part.id, []).append(shape)
    for key, whole in zip(scene.first.ids, counted_in_full(scene)):
        scene.monitor.check()
        shapes = known.get(key, [])
        if key in scene.left_out or (len(shapes) == 1 and shapes[0].equals_exact(whole, 0)):
            continue
        covered = shapely.union_all(
            shapely.buffer(np.array(shapes, object), _ROUNDING_M, quad_segs=2)
        )
        if not shapely.covers(covered, single_parts(np.array([whole], object))[0]).all():
            yield Finding("missing", f"Part of “{key}” is neither reached nor left out.")


def _totals(shapes: Geometries) -> tuple[int, float, float]:
    parts, _ = single_parts(shapes)
    dimensions = shapely.get_dimensions(parts)
    metres = shapely.length(parts[dimensions == 1]).sum()
    return int((dimensions == 0).sum()), float(metres), float(shapely.area(parts).sum())
