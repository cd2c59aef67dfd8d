"""Writing an elevation model, and reading mission files back."""

import json

import numpy as np
import pytest
import shapely
from field.plans import local_xy
from osgeo import gdal, osr

from support.geo import CRS, ORIGIN

QGC, MISSION_PLANNER, DJI, GPX = range(4)
WPML = {"": "http://www.opengis.net/kml/2.2", "wpml": "http://www.dji.com/wpmz/1.0.2"}
TAKEOFF, SPEED, WAYPOINT, LAND = 22, 178, 16, 21


def mavlink_items(path):
    loader = pytest.importorskip("pymavlink.mavwp").MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def flown(path):
    """x, y and height of the take-off and each waypoint of a Mission Planner file."""
    items = [item for item in mavlink_items(path)[1:] if item.command in (TAKEOFF, WAYPOINT)]
    xy = local_xy([item.y for item in items], [item.x for item in items])
    return np.column_stack([xy, [item.z for item in items]])


def fences(path):
    rings = [
        np.array(each["polygon"]) for each in json.loads(path.read_text())["geoFence"]["polygons"]
    ]
    return shapely.polygons([shapely.linearrings(local_xy(r[:, 1], r[:, 0])) for r in rings])


def write_dem(path, height, *, cell=30, crs=CRS, corner=(-500, 2500), shape=(110, 300)):
    rows, columns = np.indices(shape) + 0.5
    raster = gdal.GetDriverByName("GTiff").Create(str(path), *shape[::-1], 1, gdal.GDT_Float32)
    west, north = ORIGIN + corner if crs == CRS else corner
    raster.SetGeoTransform((west, cell, 0, north, 0, -cell))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    raster.SetSpatialRef(reference)
    raster.GetRasterBand(1).SetNoDataValue(-99)
    raster.GetRasterBand(1).WriteArray(height(corner[0] + columns * cell, corner[1] - rows * cell))
    return path


def hills(x, y):
    return 300 + 120 * np.sin(x / 400) + 0.05 * y
