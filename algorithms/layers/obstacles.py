"""Layers of no-fly zones as polygons in metres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Union

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from ..common.arrays import Floats, Geometries
from ..common.boxes import box_around, widened
from ..common.geometries import shapes_of, single_parts
from ..common.wording import counted, listed
from ..errors import PerchError
from ..monitor import Monitor
from ..space.poles import along_parallels, with_caps
from ..space.projection import WGS84, Frame, layer_crs, layer_label, reprojection, unwrap
from ..space.zones import merge_zones

ZoneLayers = Union[GeoDataFrame, Sequence[GeoDataFrame], None]

# Zones are cut off this far from the job, where its projection still holds.
_WINDOW_DEGREES = 30.0
# A long edge that is straight in its own CRS bends in another; by more than this, it matters.
_BEND_M = 1.0


def layers_in(layers: ZoneLayers) -> list[GeoDataFrame]:
    if layers is None:
        return []
    return [layers] if isinstance(layers, GeoDataFrame) else list(layers)


def read_obstacles(
    layers: ZoneLayers, frame: Frame, monitor: Monitor, role: str = "no-fly zones"
) -> Geometries:
    """The polygons of all layers. Points and lines are refused, since their size is unknown."""
    found = [_read_layer(layer, frame, monitor, role) for layer in layers_in(layers)]
    return np.concatenate([np.empty(0, object), *found])


def _read_layer(layer: GeoDataFrame, frame: Frame, monitor: Monitor, role: str) -> Geometries:
    label = layer_label(layer, role)
    if not len(layer):
        monitor.warn(f"The {label} is empty, so no zone is avoided.")
        return np.empty(0, object)
    crs = layer_crs(layer, role)
    parts, names = _polygon_parts(layer, crs, label, monitor)
    parts = unwrap(parts, crs)
    _doubt_swapped(parts, names, crs, frame, label, monitor)
    # Dissolved before they are reprojected, so that no gap opens along a shared edge.
    unit = 111_000 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    zones = shapely.get_parts(merge_zones(parts, unit=unit, monitor=monitor))
    zones = zones[~shapely.is_empty(zones)]
    if crs == frame.crs:
        return frame.to_metres(zones, crs)
    if crs.is_geographic:
        zones = along_parallels(_cut_to_window(zones, frame.centre))
    projected = frame.to_metres(zones, crs)
    mapped = np.isfinite(shapely.length(projected))
    if len(parts) and not (len(zones) and mapped.all()):
        monitor.warn(f"Zones of the {label} lie too far from the job to be mapped. Check its CRS.")
    return _with_bends(zones[mapped], projected[mapped], crs, frame)


def zones_around(zones: Geometries, box: Floats, clearance: float) -> Geometries:
    """The zones that can matter to a shortest flight inside ``box``.

    The box grows until its edge crosses no zone; then no such flight leaves it.
    """
    bounds = widened(shapely.bounds(zones).reshape(-1, 4), 1.1 * clearance)
    while True:
        near = np.all((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2]), axis=1)
        boxes = np.vstack([bounds[near], box])
        grown = box_around(boxes.reshape(-1, 2))
        if np.array_equal(grown, box):
            return zones[near]
        box = grown


def _polygon_parts(
    layer: GeoDataFrame, crs: CRS, label: str, monitor: Monitor
) -> tuple[Geometries, list[str]]:
    parts = shapely.force_2d(shapes_of(layer))
    names = np.array([str(fid) for fid in layer.index], object)
    blank = shapely.is_missing(parts) | shapely.is_empty(parts)
    if blank.any():
        monitor.warn(
            f"In the {label}, {counted(blank.sum(), 'feature has', 'features have')} no "
            f"geometry and cannot be avoided: {listed(list(names[blank]))}."
        )
    parts, rows = single_parts(parts)
    if crs.is_geographic:
        parts, owner = single_parts(with_caps(parts))
        rows = rows[owner]
    thin = shapely.area(shapely.convex_hull(parts)) == 0
    thin |= shapely.get_dimensions(parts) < 2
    # A ring that only doubles back on itself has no area either, but nor, in sum, has a bow tie.
    for index in np.flatnonzero(~thin & (shapely.area(parts) == 0)):
        thin[index] = merge_zones(parts[index : index + 1]).is_empty
    if len(bare := np.setdiff1d(rows[thin], rows[~thin])):
        raise PerchError(
            f"The {label} holds points or lines (feature {listed(list(names[bare]))}), which have "
            "no area to avoid. Buffer them into polygons; for an ED-269, ED-318 or OpenAir file, "
            "use “No-fly zones from an airspace file” (perch:zones)."
        )
    if thin.any():
        monitor.warn(
            f"In the {label}, feature {listed(list(names[np.unique(rows[thin])]))} has points or "
            "lines beside its polygons. The polygons are avoided; the rest are taken as labels."
        )
    return parts[~thin], list(names[rows[~thin]])


def _doubt_swapped(
    parts: Geometries, names: list[str], crs: CRS, frame: Frame, label: str, monitor: Monitor
) -> None:
    """A zone that is merely far away is harmless; one that belongs here but is not, is not."""
    corners = shapely.bounds(parts).reshape(-1, 4)[:, :2]
    lonlat = reprojection(crs, WGS84)(corners)
    small = shapely.length(parts) < 0.1 * np.abs(corners).max(axis=1)
    fits = small & ~frame.bulk.is_near(lonlat) & frame.is_near(corners[:, ::-1], crs)
    swapped = fits & frame.bulk.is_astray(lonlat)
    if crs.is_geographic:
        swapped |= np.abs(corners[:, 1]) > 90.001
    if swapped.any():
        raise PerchError(
            f"In the {label}, feature {listed([names[i] for i in np.flatnonzero(swapped)])} lies "
            "far from the job: its x and y are swapped or the layer's CRS is wrong. Correct it, "
            "or filter it out."
        )
    if fits.any():
        monitor.warn(
            f"In the {label}, feature {listed([names[i] for i in np.flatnonzero(fits)])} would be "
            "near the job with its x and y swapped. It is taken to be where it is drawn."
        )


def _cut_to_window(zones: Geometries, centre: Floats) -> Geometries:
    lon, lat = centre
    half = min(_WINDOW_DEGREES / max(np.cos(np.radians(lat)), 1e-3), 180.0)
    south, north = max(lat - _WINDOW_DEGREES, -90), min(lat + _WINDOW_DEGREES, 90)
    kept = []
    for middle in (lon - 360, lon, lon + 360):
        window = shapely.box(middle - half, south, middle + half, north)
        inside = shapely.contains(window, shapely.envelope(zones))
        crossing = ~inside & shapely.intersects(window, zones)
        kept += [zones[inside], shapely.get_parts(shapely.intersection(zones[crossing], window))]
    parts = np.concatenate(kept)
    return parts[shapely.get_dimensions(parts) == 2]


def _with_bends(zones: Geometries, projected: Geometries, crs: CRS, frame: Frame) -> Geometries:
    """Add, for zones with long edges, the shape that a map in their own CRS shows."""
    bent = []
    for zone, flat in zip(zones, projected):
        if np.linalg.norm(np.diff(shapely.get_coordinates(flat), axis=0), axis=1).max() < 3000:
            continue
        step = max(2000 * zone.length / flat.length, zone.length / 2000)
        curved = frame.to_metres(np.array([shapely.segmentize(zone, step)]), crs)[0]
        if shapely.hausdorff_distance(curved.boundary, flat.boundary) > _BEND_M:
            bent.append((flat, curved))
    # Both readings are avoided, unless the zone is so large that only its own can be meant.
    wrong = {id(flat) for flat, curved in bent if abs(flat.area - curved.area) > 50 * flat.length}
    kept = [flat for flat in projected if id(flat) not in wrong] + [curved for _, curved in bent]
    return np.array(kept, object)
