"""BUILD_AREA, KEEP_OFF and the lines that a patrol keeps clear of, as shapes in metres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...common.arrays import Floats, Geometries
from ...common.boxes import box_around, longer_side, widened
from ...common.geometries import shapes_of, single_parts
from ...common.wording import counted, listed
from ...errors import PerchError
from ...job import Job
from ...monitor import Monitor
from ...space.projection import Frame, layer_crs, layer_label, unwrap, world_width
from ...space.zones import repaired
from ..obstacles import layers_in

# A map in the first layer's CRS draws that CRS's edges straight, so they are followed closely. Of
# other layers it joins the corners, which is kept unless an edge is longer than any parcel's.
_OWN_EDGE_M, _OTHER_EDGE_M = 500.0, 50_000.0
_LONGEST_DETOUR_M = 200_000.0
_EASTWARDS = np.array([1, 0, 1, 0])


class KeptOff(NamedTuple):
    """New stations stand ``setback`` or more from the ``shapes``, and never on one."""

    parameter: str
    words: str  # Where a place that breaks the rule lies.
    shapes: Geometries
    setback: float


class Land(NamedTuple):
    """``area`` has the polygons to build in, or is None for anywhere."""

    area: Geometries | None = None
    kept_off: tuple[KeptOff, ...] = ()

    def clear_of_lines(self, sites: Geometries, setback: float) -> Land:
        """With the lines among the ``sites`` to keep off too."""
        parts = single_parts(sites if setback else sites[:0])[0]
        if not len(lines := parts[shapely.get_dimensions(parts) == 1]):
            return self
        words = f"within {setback:g} m (LINE_SETBACK) of the lines to patrol"
        return Land(self.area, (*self.kept_off, KeptOff("LINE_SETBACK", words, lines, setback)))


def read_land(job: Job, frame: Frame, points: Floats, reach: float, monitor: Monitor) -> Land:
    """All that bears on stations for these ``points``, and a drone that flies ``reach`` metres."""
    if not len(points):
        return Land()
    box, area, kept_off = box_around(points), None, []
    # A grid goes on beyond the job, to lead around zones and to find ground to build on.
    detours = 1.5 * max(reach, min(longer_side(box), _LONGEST_DETOUR_M))
    box = widened(box, detours + 2 * (reach + job.setback + job.cell_size))
    if job.build_area is not None:
        area = _build_area(job.build_area, frame, box, monitor)
    layers = layers_in(job.keep_off)
    if job.setback and not layers:
        monitor.warn("SETBACK is not used, since no layer to keep off (KEEP_OFF) is given.")
    for layer in layers:
        label, shapes = (
            layer_label(layer, "KEEP_OFF"),
            _near(layer, "KEEP_OFF", frame, box, monitor),
        )
        if len(shapes) and not job.setback and (shapely.get_dimensions(shapes) < 2).all():
            monitor.warn(
                f"The {label} has only points or lines, and SETBACK is 0, so a station may stand "
                "right beside them. Set SETBACK to the distance to keep."
            )
        within = f"within {job.setback:g} m (SETBACK) of" if job.setback else "on"
        kept_off.append(KeptOff("KEEP_OFF", f"{within} the {label}", shapes, job.setback))
    return Land(area, tuple(kept_off))


def _build_area(layer: GeoDataFrame, frame: Frame, box: Floats, monitor: Monitor) -> Geometries:
    label, parts = layer_label(layer, "BUILD_AREA"), single_parts(shapes_of(layer))[0]
    if len(parts) and (shapely.get_dimensions(parts) < 2).all():
        raise PerchError(
            f"The {label} holds points or lines, which have no area to build in. Buffer them into "
            "polygons, or give them as CANDIDATES."
        )
    shapes = _near(layer, "BUILD_AREA", frame, box, monitor)
    return shapes[shapely.get_dimensions(shapes) == 2]


def _near(
    layer: GeoDataFrame, role: str, frame: Frame, box: Floats, monitor: Monitor
) -> Geometries:
    """Valid single parts. They are cut to the box first, since the plane holds only near it."""
    label = layer_label(layer, role)
    if not len(layer):
        monitor.warn(f"The {label} is empty. Check its filter and its selection.")
        return np.empty(0, object)
    crs, shapes = layer_crs(layer, role), shapely.force_2d(shapes_of(layer))
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if blank.any():
        monitor.warn(
            f"In the {label}, {counted(blank.sum(), 'feature has', 'features have')} no "
            f"geometry and cannot count: {listed([str(fid) for fid in layer.index[blank]])}."
        )
    outline = shapely.segmentize(shapely.box(*box), longer_side(box) / 16)
    corners = shapely.get_coordinates(frame.from_metres(np.array([outline]), crs))
    parts, found = unwrap(single_parts(shapes)[0], crs), []
    # Where the layer's CRS cannot map all of the box, nothing is cut.
    bounds = box_around(corners if np.isfinite(corners).all() else shapely.get_coordinates(parts))
    unit = 111_000 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    for shift in {-world_width(crs), 0.0, world_width(crs)}:
        found.append(_cut(parts, shapely.box(*(bounds + shift * _EASTWARDS)), monitor))
    edge = _OWN_EDGE_M if crs == frame.output_crs else _OTHER_EDGE_M
    projected = frame.to_metres(shapely.segmentize(np.concatenate(found), edge / unit), crs)
    near = _valid(projected[np.isfinite(shapely.length(projected))], monitor)
    if len(parts) and not len(near):
        monitor.warn(f"No part of the {label} lies near the job. Check the layer and its CRS.")
    return near


def _cut(parts: Geometries, window: shapely.Polygon, monitor: Monitor) -> Geometries:
    near = _valid(parts[shapely.STRtree(parts).query(window)], monitor)
    crossing = ~shapely.contains(window, shapely.envelope(near))
    near[crossing] = shapely.intersection(near[crossing], window)
    return single_parts(near)[0]


def _valid(parts: Geometries, monitor: Monitor) -> Geometries:
    is_wide = shapely.get_dimensions(parts) == 2
    thin = single_parts(shapely.make_valid(parts[~is_wide]))[0]
    return np.concatenate([repaired(parts[is_wide], monitor), thin])
