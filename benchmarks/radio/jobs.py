"""The ground, the radio and the drone of the radio's benchmarks."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame
from osgeo import gdal

from ...algorithms.drone import Drone
from ...algorithms.space.dem import Dem
from ..harness import DATA
from ..terrain import generated_dem

RANGE, MAST = 5000.0, 10.0
# Its battery limits no flight within the radio's range.
DRONE = Drone(range=40_000, speed=20)
_CRS, _CORNER = "EPSG:32618", np.array([480_000.0, 4_300_000.0])


def hills(cells: int, cell: float, relief: float = 1200.0, seed: int = 0) -> Dem:
    return generated_dem((*_CORNER, *(_CORNER + cells * cell)), _CRS, cells, relief, seed)


def andorra(cell: float = 30.0) -> Dem:
    """In UTM, since GDAL's viewshed needs metres."""
    options = {
        "dstSRS": "EPSG:32631",
        "xRes": cell,
        "yRes": cell,
        "resampleAlg": "bilinear",
        "outputType": gdal.GDT_Float32,
    }
    raster = gdal.Warp("", str(DATA / "andorra" / "dem.tif"), format="MEM", **options)
    gdal.FillNodata(raster.GetRasterBand(1), None, 100, 0)
    # The rim of a warped raster has no data.
    rim, size = 60, np.array([raster.RasterXSize, raster.RasterYSize])
    width, height = (size - 2 * rim).tolist()
    cells = raster.GetRasterBand(1).ReadRaster(rim, rim, width, height, buf_type=gdal.GDT_Float32)
    west, north = np.array(raster.GetGeoTransform())[[0, 3]] + (rim * cell, -rim * cell)
    bounds = west, north - height * cell, west + width * cell, north
    return Dem.of(np.frombuffer(cells, np.float32).reshape(height, width), bounds, "EPSG:32631")


def scattered(dem: Dem, count: int, seed: int, inset: float = 200.0) -> GeoDataFrame:
    low, high = np.reshape(dem.bounds, (2, 2))
    xy = np.random.default_rng(seed).uniform(low + inset, high - inset, (count, 2))
    return GeoDataFrame(geometry=shapely.points(xy), crs=dem.crs)
