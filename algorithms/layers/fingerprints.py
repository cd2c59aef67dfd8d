"""Short digests that tell whether zones or ground are still those that a plan was made with."""

from __future__ import annotations

import zlib

import numpy as np
import shapely
from geopandas import GeoDataFrame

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


def _digest(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
