"""Cleans a user's layer into places: unique ids, and flat geometry in metres."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats, Geometries
from ..common.wording import counted, listed
from ..errors import PerchError
from ..monitor import Monitor
from ..space.projection import Frame, layer_crs, layer_label
from . import values
from .places import LeftOut, Places, column_of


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
    names = column_of(layer, id_field, label) if id_field else [None] * len(layer)
    ids = [values.as_text(name) or f"{id_prefix}{fid}" for name, fid in zip(names, layer.index)]
    originals, row = _single_points(shapely.force_2d(np.asarray(layer.geometry, object)))
    ids = _unique([ids[index] for index in row], label, monitor)

    faults: dict[int, str] = {}
    xy, owner = shapely.get_coordinates(originals, return_index=True)
    for index in np.setdiff1d(np.arange(len(ids)), owner):
        faults[index] = "It has no geometry."
    faults.update((index, why) for index, why in zip(owner, frame.astray(xy, crs)) if why)
    usable = np.setdiff1d(np.arange(len(ids)), list(faults)).astype(int)
    shapes = frame.to_metres(originals[usable], crs)
    return Places(
        kind,
        label,
        [ids[index] for index in usable],
        _point_on_each(shapes),
        shapes,
        originals[usable],
        pd.DataFrame(layer.drop(columns=layer.geometry.name)).iloc[row[usable]],
        monitor,
        np.zeros(len(usable)),
        [LeftOut(ids[index], why, originals[index]) for index, why in sorted(faults.items())],
    )


def require_features(layer: GeoDataFrame | None, role: str) -> GeoDataFrame:
    if layer is None:
        raise PerchError(f"No {role} layer is given. Choose one.")
    if not len(layer):
        raise PerchError(
            f"The {layer_label(layer, role)} is empty. Add features to it, or check its filter "
            "and “Selected features only”."
        )
    return layer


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


def _unique(ids: list[str], label: str, monitor: Monitor) -> list[str]:
    taken, copies, unique = set(ids), dict[str, int](), []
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
