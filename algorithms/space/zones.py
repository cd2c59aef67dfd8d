"""Messy no-fly polygons made into one valid area."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..errors import PerchError
from ..monitor import Monitor
from ..solving.streams import in_parallel
from .outline import as_area, cross, dot, outline_of, polygons_in

MAX_VERTICES = 1_000_000
# Edges that run this close together are one shared edge, parted by rounding or reprojection.
SEAM_WIDTH = 0.05
_SHORTEST_SEAM = 4 * SEAM_WIDTH
_WELD_OVERLAP = 1e-6
_EDGES_PER_SLICE = 20_000


def merge_zones(
    polygons: Iterable[BaseGeometry | None],
    *,
    unit: float | None = None,
    monitor: Monitor | None = None,
) -> BaseGeometry:
    """The union of the polygons, repaired without losing area.

    Given ``unit``, the rough length of a coordinate unit in metres, it also closes the slits that
    rounding leaves along shared edges.
    """
    monitor = monitor or Monitor()
    parts = shapely.force_2d(polygons_in(np.array(list(polygons), dtype=object)))
    _require_usable(parts)
    merged = dissolve(repaired(parts, monitor), monitor)
    if unit is None:
        return merged
    welds = _seam_welds(merged, unit, monitor)
    return dissolve(np.concatenate([polygons_in(merged), welds]), monitor) if len(welds) else merged


def repaired(geometries: Geometries, monitor: Monitor) -> Geometries:
    """The single polygons among the geometries, made valid without losing area."""
    parts = polygons_in(geometries)
    for broken in np.flatnonzero(~shapely.is_valid(parts)):
        monitor.check()
        parts[broken] = _repair(parts[broken])
    return polygons_in(parts)


def dissolve(polygons: Geometries, monitor: Monitor) -> BaseGeometry:
    """As :func:`unite`, but faster where many polygons stand alone."""
    tree = shapely.STRtree(polygons)
    meets = np.zeros(len(polygons), dtype=bool)
    for number, polygon in enumerate(polygons):
        monitor.check()
        if not meets[number]:
            met = tree.query(polygon, predicate="intersects")
            meets[met] |= len(met) > 1
    return as_area(np.append(polygons[~meets], unite(polygons[meets], monitor)))


def unite(polygons: Geometries, monitor: Monitor) -> BaseGeometry:
    """The union of valid polygons, in steps short enough to cancel."""

    def union_of(group: Geometries) -> BaseGeometry:
        monitor.check()
        return shapely.union_all(group)

    while len(polygons) > 1:
        groups = np.array_split(polygons, -(-len(polygons) // _group_size(polygons)))
        polygons = np.array(in_parallel(union_of, groups), dtype=object)
    return as_area(polygons)


def _group_size(polygons: Geometries) -> int:
    return int(np.clip(30_000 / (shapely.get_num_coordinates(polygons).mean() + 1), 2, 500))


def _require_usable(parts: Geometries) -> None:
    vertices = int(shapely.get_num_coordinates(parts).sum())
    if vertices > MAX_VERTICES:
        raise PerchError(
            f"The no-fly zones have {vertices:,} vertices; the limit is {MAX_VERTICES:,}. "
            "Clip them to the area of the job, or buffer and then simplify them."
        )
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise PerchError(
            "A no-fly zone has coordinates that are not numbers. "
            "Check the layer's CRS, or remove that zone."
        )


def _repair(polygon: shapely.Polygon) -> BaseGeometry:
    """``make_valid`` alone would turn what a ring encloses twice into a hole."""
    shell, *holes = (wound_area(ring) for ring in shapely.get_rings(polygon))
    filled = shapely.difference(shell, shapely.union_all(holes)) if holes else shell
    return shapely.union_all(polygons_in(np.array([filled, shapely.make_valid(polygon)])))


def wound_area(ring: shapely.LinearRing) -> BaseGeometry:
    """All that the ring winds around, in either direction and any number of times."""
    faces = polygons_in(shapely.polygonize(shapely.get_parts(shapely.union_all(ring))))
    xy = shapely.get_coordinates(ring)
    probes = shapely.get_coordinates(shapely.point_on_surface(faces))
    wound = np.array([_winds_around(xy - probe) for probe in probes], dtype=bool)
    return as_area(shapely.union_all(faces[wound]))


def _winds_around(ring: Floats) -> bool:
    """Whether a closed ring winds around the origin."""
    return bool(abs(np.arctan2(cross(ring[:-1], ring[1:]), dot(ring[:-1], ring[1:])).sum()) > np.pi)


def _seam_welds(area: BaseGeometry, unit: float, monitor: Monitor) -> Geometries:
    """Slivers that fill the gaps between edges that face each other almost in contact."""
    outline = outline_of(area)
    ends = np.stack([outline.xy, outline.xy[outline.after]], axis=1)
    ends = ends[np.hypot(*(ends[:, 1] - ends[:, 0]).T) * unit > _SHORTEST_SEAM]
    edges = shapely.linestrings(ends)
    tree = shapely.STRtree(edges)
    welds = [np.empty(0, dtype=object)]
    for first in range(0, len(edges), _EDGES_PER_SLICE):
        monitor.check()
        some = ends[first : first + _EDGES_PER_SLICE]
        low, high = some.min(axis=1) - SEAM_WIDTH / unit, some.max(axis=1) + SEAM_WIDTH / unit
        one, other = tree.query(shapely.box(*low.T, *high.T))
        once = one + first < other
        welds.append(_welds_between(some[one[once]], ends[other[once]], unit))
    return np.concatenate(welds)


def _welds_between(edge: Floats, facing: Floats, unit: float) -> Geometries:
    """For pairs of edges, shaped (n, 2 ends, 2), a quadrilateral over each seam among them."""
    origin, step = edge[:, 0], edge[:, 1] - edge[:, 0]
    length = np.hypot(*step.T)
    along = step / length[:, None]
    outwards = along[:, ::-1] * (1, -1)
    # The facing edge runs the other way, so its end comes first along this one.
    near, far = facing[:, 1] - origin, facing[:, 0] - origin
    near_at, far_at = dot(near, along), dot(far, along)
    span = np.column_stack([np.maximum(near_at, 0), np.minimum(far_at, length)])
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = dot(far - near, outwards) / (far_at - near_at)
        gap = dot(near, outwards)[:, None] + slope[:, None] * (span - near_at[:, None])
    overlap = _WELD_OVERLAP / unit
    seam = (span[:, 1] - span[:, 0]) * unit > _SHORTEST_SEAM
    seam &= ((gap > -overlap) & (gap * unit < SEAM_WIDTH)).all(axis=1)
    at = (span[seam] + (-overlap, overlap))[:, [0, 1, 1, 0], None]
    out = np.column_stack([np.full((seam.sum(), 2), -overlap), gap[seam, ::-1] + 2 * overlap])
    corners = origin[seam, None] + at * along[seam, None] + out[..., None] * outwards[seam, None]
    return shapely.polygons(corners)
