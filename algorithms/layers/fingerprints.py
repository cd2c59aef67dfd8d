"""Short digests that tell whether zones or ground are still those that a plan was made with."""

from __future__ import annotations

import zlib

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.geometries import shapes_of
from ..space.datums import reprojection
from ..space.dem import Dem
from ..space.projection import Frame
from .obstacles import ZoneLayers
from .zone_heights import limits_of

_MOST_CELLS = 1_000_000
_ROWS_OF_A_LARGE_WINDOW = 32


def zones_fingerprint(layers: ZoneLayers) -> str:
    """Of their corners and heights, however the features are ordered, saved or split up."""
    given = [layers] if isinstance(layers, GeoDataFrame) else layers or []
    corners, limits = [np.empty(0, complex)], set[str]()
    for layer in filter(len, given):
        decimals = 7 if layer.crs is not None and layer.crs.is_geographic else 2
        xy = np.round(shapely.get_coordinates(shapes_of(layer)), decimals) + 0.0
        corners.append(xy[:, 0] + 1j * xy[:, 1])
        limits.update(map(repr, limits_of(layer)))
    distinct = np.unique(np.concatenate(corners))
    return _digest(distinct.tobytes() + "".join(sorted(limits)).encode()) if len(distinct) else ""


def ground_fingerprint(dem: Dem, frame: Frame, xy: Floats) -> str:
    """Of the cells around these points, in metres. It names its window, to be taken again."""
    unit = frame.crs.axis_info[0].unit_conversion_factor
    west, south, east, north = dem.bounds
    shares = (reprojection(frame.crs, dem.crs)(xy / unit) - (west, north)) / (
        east - west,
        south - north,
    )
    size = np.array([dem.width, dem.height])
    cells = np.clip(np.nan_to_num(shares) * size, 0, size - 1).astype(int)
    return _of_window(dem, *cells.min(axis=0).tolist(), *(np.ptp(cells, axis=0) + 1).tolist())


def is_same_ground(dem: Dem, fingerprint: str) -> bool:
    window = [int(part) for part in fingerprint.split(",")[:-1] if part.isdecimal()]
    if len(window) != 4 or window[0] + window[2] > dem.width or window[1] + window[3] > dem.height:
        return False
    return _of_window(dem, *window) == fingerprint


def _of_window(dem: Dem, column: int, row: int, width: int, height: int) -> str:
    strips = [(row, height)]
    if width * height > _MOST_CELLS:
        rows = np.linspace(row, row + height - 1, _ROWS_OF_A_LARGE_WINDOW).astype(int)
        strips = [(each, 1) for each in rows.tolist()]
    heights = np.vstack([dem.read(column, first, width, count) for first, count in strips])
    decimetres = np.nan_to_num(np.round(heights * 10.0), nan=-1e6).astype("<i4")
    place = ",".join(f"{edge:.9g}" for edge in dem.bounds).encode()
    return f"{column},{row},{width},{height},{_digest(place + decimetres.tobytes())}"


def _digest(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
