"""What a mast sees, beside GDAL's viewshed."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from osgeo import gdal

from ...algorithms.common.arrays import Floats, Ints
from ...algorithms.job import Job
from ...algorithms.layers.scene import Scene
from ...algorithms.monitor import Monitor
from ...algorithms.space.dem import Dem
from ...algorithms.space.sight.view import Sight
from ..harness import has_data, table, verdict
from .jobs import DRONE, MAST, RANGE, andorra, hills, scattered

_MASTS = 200
# A planner asks a mast about its sites alone.
_SITES = 500


def run() -> None:
    table(
        f"Sight beside GDAL's viewshed: every cell within {RANGE / 1000:g} km of {_MASTS} masts of "
        f"{MAST:g} m, in CPU seconds (target: 98% agree, and no slower). Shadows are drawn with "
        "the rough sweep. Sites are judged by exact rays, which GDAL does not trace",
        (
            "Ground",
            "Height (m)",
            "Seen (%)",
            "GDAL (s)",
            "Rough (s)",
            "Agree (%)",
            "Exact (s)",
            "Agree (%)",
            f"Exact, {_SITES} sites (s)",
            "Target, rough",
        ),
        _rows(),
    )


def _rows() -> Iterator[tuple[Any, ...]]:
    grounds = {"Andorra, 30 m": andorra()} if has_data("andorra") else {}
    for name, dem in {**grounds, "Generated, 10 m": hills(2000, 10)}.items():
        for height in (50.0, 120.0):
            (theirs, rough, exact, sites), (seen, *agree) = _compare(dem, height)
            met = min(agree) >= 98 and rough <= theirs
            yield name, height, seen, theirs, rough, agree[0], exact, agree[1], sites, verdict(met)


def _compare(dem: Dem, height: float) -> tuple[Floats, Floats]:
    """Seconds of GDAL, rough, exact and sites alone; percent seen, and alike if rough or exact."""
    (west, _, east, north), heights = dem.bounds, dem.read(0, 0, dem.width, dem.height)
    cell, sites = (east - west) / dem.width, scattered(dem, _MASTS, 1, RANGE + 200)
    corner, size = np.array([west, north]), np.array([cell, -cell])
    raster = gdal.GetDriverByName("MEM").Create("", dem.width, dem.height, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((west, cell, 0, north, 0, -cell))
    raster.SetProjection(sites.crs.to_wkt())
    band = raster.GetRasterBand(1)
    band.WriteRaster(0, 0, dem.width, dem.height, heights.tobytes())
    ground = Scene(Job(sites, dem=dem), DRONE).ground
    # Loading the kernels is not timed, but preparing the ground is.
    for count in (1, 100_000):
        Sight(ground, ground, RANGE, 0, Monitor()).viewshed(np.zeros(3), np.zeros((count, 3)))
    exact, preparing = _cpu(Sight, ground, ground, RANGE, 0, Monitor())
    seconds, counts, cells = np.array([0.0, *[preparing] * 3]), np.zeros(3), 0

    def points(at: Ints, above: float) -> Floats:
        return np.column_stack([corner + (at + 0.5) * size, heights[at[:, 1], at[:, 0]] + above])

    for own in ((sites.get_coordinates().to_numpy() - corner) // size).astype(int):
        antenna = points(own[None], MAST)[0]
        rules = 1, 0, 0, -1, 0.75, gdal.GVM_Edge, RANGE
        shed, theirs = _cpu(
            gdal.ViewshedGenerate, band, "MEM", "", [], *antenna[:2], MAST, height, *rules
        )
        first = np.rint((np.take(shed.GetGeoTransform(), [0, 3]) - corner) / size).astype(int)
        at = first + np.mgrid[: shed.RasterXSize, : shed.RasterYSize].T.reshape(-1, 2)
        # On the rim, the two round the range differently.
        inside = np.hypot(*(at - own).T) * cell <= RANGE - cell
        visible = np.frombuffer(shed.GetRasterBand(1).ReadRaster(), np.uint8)[inside] == 1
        asked = points(at[inside], height)
        seen, ours = zip(*(_cpu(it.viewshed, antenna, asked) for it in (exact.roughly(), exact)))
        some = asked[np.linspace(0, len(asked) - 1, _SITES).astype(int)]
        seconds += theirs, *ours, _cpu(exact.viewshed, antenna, some)[1]
        counts += visible.sum(), *(np.sum(it == visible) for it in seen)
        cells += len(visible)
    return seconds, 100 * counts / cells


def _cpu(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.process_time()
    return work(*arguments), time.process_time() - started
