"""Cleans a user's layer into places: unique ids, and flat geometry in metres."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from ..common.arrays import Floats, Geometries
from ..common.geometries import shapes_of
from ..common.wording import counted, listed
from ..errors import PerchError
from ..monitor import Monitor
from ..space.projection import MAKE_POINTS, Frame, layer_crs, layer_label
from . import values
from .columns import Spellings
from .places import LeftOut, Places, field_of


def read_places(
    layer: GeoDataFrame,
    role: str,
    kind: str,
    frame: Frame,
    monitor: Monitor,
    *,
    id_field: str | None = None,
    id_prefix: str = "",
) -> Places:
    """Each point of a multipoint is a place. What has no usable position is in ``unusable``."""
    label, crs = layer_label(layer, role), layer_crs(layer, role)
    for doubt in frame.doubts:
        monitor.warn(doubt)
    originals, row = _single_points(_flat(shapes_of(layer)))
    ids = np.array(_unique(_ids(layer, id_field, id_prefix, label)[row], label, monitor), object)

    xy, owner = shapely.get_coordinates(originals, return_index=True)
    missing = np.flatnonzero(np.bincount(owner, minlength=len(ids)) == 0)
    remedy = "" if len(xy) else f" {MAKE_POINTS}"
    faults = dict.fromkeys(missing.tolist(), f"It has no geometry.{remedy}")
    faults.update((int(owner[index]), why) for index, why in frame.astray(xy, crs).items())
    usable = np.delete(np.arange(len(ids)), list(faults))
    shapes = frame.to_metres(originals[usable], crs)
    return Places(
        kind,
        label,
        ids[usable].tolist(),
        _point_on_each(shapes),
        shapes,
        originals[usable],
        pd.DataFrame(layer.drop(columns=layer.geometry.name)).iloc[row[usable]],
        monitor,
        np.zeros(len(usable)),
        [LeftOut(ids[index], why, originals[index]) for index, why in sorted(faults.items())],
        layer.attrs.get("spellings", Spellings()),
    )


def read_optional(
    layer: GeoDataFrame | None,
    role: str,
    kind: str,
    frame: Frame,
    monitor: Monitor,
    id_prefix: str = "",
    id_field: str | None = None,
) -> Places:
    """As :func:`read_places`, for a layer that may be empty or not given."""
    monitor.check()
    if layer is not None and len(layer):
        return read_places(
            layer, role, kind, frame, monitor, id_field=id_field, id_prefix=id_prefix
        )
    empty = Places.at(kind, [], np.empty((0, 2)), monitor)
    if layer is None:
        return empty
    return dataclasses.replace(empty, label=layer_label(layer, role), rows=layer)


def require_features(layer: GeoDataFrame | None, role: str) -> GeoDataFrame:
    if layer is None:
        raise PerchError(f"No {role} layer is given. Choose one.")
    if not len(layer):
        raise PerchError(
            f"The {layer_label(layer, role)} is empty. Add features to it, or check its filter "
            "and “Selected features only”."
        )
    return layer


def _ids(layer: GeoDataFrame, id_field: str | None, prefix: str, label: str) -> NDArray[Any]:
    ids = [f"{prefix}{fid}" for fid in layer.index.tolist()]
    if id_field:
        names = layer[field_of(layer, id_field, label)].tolist()
        ids = [values.as_text(name) or fallback for name, fallback in zip(names, ids)]
    return np.array(ids, object)


def _flat(geometries: Geometries) -> Geometries:
    """Points are many and seldom have a height, so they are copied only where one has."""
    points = shapely.get_type_id(geometries) == shapely.GeometryType.POINT
    plain = points.all() and np.all(shapely.get_coordinate_dimension(geometries) == 2)
    return geometries if plain else shapely.force_2d(geometries)


def _single_points(geometries: Geometries) -> tuple[Geometries, Any]:
    """The geometries with multipoints taken apart, and the row that each came from."""
    several = (shapely.get_type_id(geometries) == shapely.GeometryType.MULTIPOINT) & (
        ~shapely.is_empty(geometries)
    )
    row = np.repeat(
        np.arange(len(geometries)), np.where(several, shapely.get_num_geometries(geometries), 1)
    )
    singles = geometries[row]
    singles[several[row]] = shapely.get_parts(geometries[several])
    return singles, row


def _unique(ids: NDArray[Any], label: str, monitor: Monitor) -> list[str]:
    taken, copies, unique = set(ids), dict[str, int](), []
    if len(taken) == len(ids):
        return list(ids)
    for name in ids:
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            name = f"{name} ({copies[name]})"
            taken.add(name)
        unique.append(name)
    if repeated := [name for name, count in copies.items() if count > 1]:
        monitor.warn(
            f"In the {label}, {counted(len(repeated), 'id is', 'ids are')} repeated or on a "
            f"multipoint: {listed(repeated)}. Each place counts; later ones get (2), (3) and so on."
        )
    return unique


def _point_on_each(shapes: Geometries) -> Floats:
    """The centre where it lies on the shape, so that a cell's station is at its centre."""
    points = shapes.copy()
    wide = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    valid = shapes[wide]
    broken = ~shapely.is_valid(valid)
    valid[broken] = shapely.make_valid(valid[broken])
    centres = shapely.centroid(valid)
    outside = ~shapely.intersects(valid, centres)
    centres[outside] = shapely.point_on_surface(valid[outside])
    points[wide] = centres
    return shapely.get_coordinates(points)
