"""Short digests that tell whether layers are still those that a plan was made with."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas.api.types import is_numeric_dtype

from ..common.arrays import Floats
from ..common.boxes import box_around
from ..common.geometries import shapes_of
from ..space.dem import Dem
from ..space.projection import Frame
from ..space.window import cells_under, level_for
from .obstacles import ZoneLayers
from .zone_heights import limits_of

_MOST_CELLS = 1_000_000
_ROWS_OF_A_LARGE_WINDOW = 32
# Saving a layer may add one of these.
_KEYS = ("fid", "perch_fid")


def zones_fingerprint(layers: ZoneLayers) -> str:
    """Of their corners and heights, however the features are ordered, saved or split up."""
    given = [layers] if isinstance(layers, GeoDataFrame) else layers or []
    corners, limits = [np.empty(0, complex)], set[str]()
    for layer in filter(len, given):
        xy = _rounded(shapely.get_coordinates(shapes_of(layer)), layer)
        corners.append(xy[:, 0] + 1j * xy[:, 1])
        limits.update(map(repr, limits_of(layer)))
    distinct = np.unique(np.concatenate(corners))
    return _digest(distinct.tobytes() + "".join(sorted(limits)).encode()) if len(distinct) else ""


def features_fingerprint(
    layers: GeoDataFrame | Sequence[GeoDataFrame], settings: Mapping[str, Any]
) -> str:
    """Of their corners and numbers, however the features are ordered or saved.

    Text counts only in a field that one of the plan's ``settings`` names.
    """
    named = {it.lower() for it in settings.values() if isinstance(it, str)}
    features = [np.empty(0, np.uint64)]
    for layer in [layers] if isinstance(layers, GeoDataFrame) else layers:
        xy, owners = shapely.get_coordinates(shapes_of(layer), return_index=True)
        xy = _rounded(xy, layer)
        # Sums of hashes, which wrap around, do not depend on the order.
        sums = np.zeros(len(layer), np.uint64)
        np.add.at(sums, owners, _mixed(_mixed(xy[:, 0]) + xy[:, 1].view(np.uint64)))
        for name, cells in layer.items():
            key = str(name).lower()
            if key in named or (is_numeric_dtype(cells) and key not in _KEYS):
                numbers = pd.to_numeric(cells, errors="coerce").astype(float).to_numpy()
                sums += _mixed(np.round(numbers, 6) + 0.0) * np.isfinite(numbers)
        features.append(sums)
    ordered = np.sort(np.concatenate(features))
    return _digest(ordered.astype("<u8").tobytes()) if len(ordered) else ""


def is_same_layer(layer: Any, fingerprint: str, settings: Mapping[str, Any]) -> bool:
    if isinstance(layer, Dem):
        return is_same_ground(layer, fingerprint)
    return features_fingerprint(layer, settings) == fingerprint


def ground_fingerprint(dem: Dem, frame: Frame, xy: Floats) -> str:
    """Of the cells around these points, in metres. It names its window, to be taken again."""
    dem = level_for(dem, frame, box_around(xy))
    size, laps = np.array([dem.width, dem.height]), np.array([dem.lap, 0])
    cells = np.clip(np.nan_to_num(cells_under(dem, frame, xy)), -laps, size + laps - 1)
    cells = np.floor(cells).astype(int)
    if cells[:, 0].min() < 0:
        cells += laps
    return _of_window(dem, *cells.min(axis=0).tolist(), *(np.ptp(cells, axis=0) + 1).tolist())


def is_same_ground(dem: Dem, fingerprint: str) -> bool:
    window = [int(part) for part in fingerprint.split(",")[:-1] if part.isdecimal()]
    return len(window) == 4 and any(
        window[0] + window[2] <= level.width + level.lap
        and window[1] + window[3] <= level.height
        and _of_window(level, *window) == fingerprint
        for level in dem.levels or [dem]
    )


def _of_window(dem: Dem, column: int, row: int, width: int, height: int) -> str:
    strips = [(row, height)]
    if width * height > _MOST_CELLS:
        rows = np.linspace(row, row + height - 1, _ROWS_OF_A_LARGE_WINDOW).astype(int)
        strips = [(each, 1) for each in rows.tolist()]
    heights = np.vstack([dem.read_around(column, first, width, count) for first, count in strips])
    decimetres = np.nan_to_num(np.round(heights * 10.0), nan=-1e6).astype("<i4")
    place = ",".join(f"{edge:.9g}" for edge in dem.bounds).encode()
    return f"{column},{row},{width},{height},{_digest(place + decimetres.tobytes())}"


def _rounded(xy: Floats, layer: GeoDataFrame) -> Floats:
    """To a centimetre."""
    return np.round(xy, 7 if layer.crs is not None and layer.crs.is_geographic else 2) + 0.0


def _mixed(numbers: Any) -> Any:
    """SplitMix64's hash of each number's bits. It is stored, so no library may change it."""
    bits = numbers.view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def _digest(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
