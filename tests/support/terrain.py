"""Random hills, and the flight model worked out again from 3D lines alone."""

import math

import numpy as np
import shapely
from pyproj import Geod
from scipy.ndimage import gaussian_filter, map_coordinates

from perch.algorithms.space.dem import Dem

from .geo import frame

_ORIGIN = frame([(0, 0)])
_X, _Y = _ORIGIN.geometry.x.iloc[0], _ORIGIN.geometry.y.iloc[0]


def dem_of(heights, box):
    """``box`` is west, south, east and north, in the metres of ``geo.frame``."""
    return Dem.of(np.asarray(heights, float), tuple(np.add(box, (_X, _Y, _X, _Y))), _ORIGIN.crs)


def hills(seed, box=(-6000, -6000, 14_000, 14_000), relief=600, cell=100, width=1000):
    """Smooth random ground, ``relief`` metres from its lowest to its highest."""
    shape = (round((box[3] - box[1]) / cell), round((box[2] - box[0]) / cell))
    heights = gaussian_filter(np.random.default_rng(seed).normal(size=shape), width / cell)
    return dem_of(500 + relief * (heights - heights.min()) / np.ptp(heights), box)


def write_tiff(dem, path, nodata=-9999):
    from osgeo import gdal
    from pyproj import CRS

    west, south, east, north = dem.bounds
    file = gdal.GetDriverByName("GTiff").Create(
        str(path), dem.width, dem.height, 1, gdal.GDT_Float32
    )
    file.SetGeoTransform(
        (west, (east - west) / dem.width, 0, north, 0, (south - north) / dem.height)
    )
    file.SetProjection(CRS(dem.crs).to_wkt())
    heights = np.nan_to_num(dem.read(0, 0, dem.width, dem.height), nan=nodata).astype(np.float32)
    file.GetRasterBand(1).SetNoDataValue(nodata)
    file.GetRasterBand(1).WriteRaster(0, 0, dem.width, dem.height, heights.tobytes())
    file.FlushCache()
    return str(path)


def ground_at(dem, xy):
    """At coordinates in the model's own CRS."""
    west, south, east, north = dem.bounds
    column = (xy[:, 0] - west) / (east - west) * dem.width - 0.5
    row = (north - xy[:, 1]) / (north - south) * dem.height - 0.5
    return map_coordinates(
        dem.read(0, 0, dem.width, dem.height), (row, column), order=1, mode="nearest"
    )


def cruise_points(line):
    """Points all along a 3D line, but for its vertical parts."""
    xyz = shapely.get_coordinates(line, include_z=True)
    moves = (xyz[1:, :2] != xyz[:-1, :2]).any(axis=1)
    return np.linspace(xyz[:-1][moves], xyz[1:][moves], 40).reshape(-1, 3)


def leg_costs(routes, drone):
    """Seconds and energy of each row of ROUTES, on the ellipsoid."""
    costs = []
    for line, kind in zip(routes.geometry.to_crs(4326), routes["to_kind"]):
        lon, lat, z = np.nan_to_num(shapely.get_coordinates(line, include_z=True)).T
        tracks, _, lengths = Geod(ellps="WGS84").inv(
            *(a.tolist() for a in (lon[:-1], lat[:-1], lon[1:], lat[1:]))
        )
        seconds = energy = 0.0
        for track, h, dz in zip(tracks, lengths, np.diff(z)):
            speed = drone.speed - drone.wind
            if drone.wind_from is not None:
                angle = math.radians(drone.wind_from - track)
                cross, tail = drone.wind * math.sin(angle), -drone.wind * math.cos(angle)
                speed = math.sqrt(drone.speed**2 - cross**2) + tail
            t = max(h / speed, dz / drone.climb_rate, -dz / drone.descent_rate)
            seconds += t
            energy += t * (drone.hover_factor if h == 0 else 1)
            energy += (drone.climb_factor - 1) * max(dz, 0) / drone.climb_rate
        if line.has_z and kind != "site" and seconds:
            seconds += drone.landing_time
            energy += drone.landing_time * drone.hover_factor
        costs.append((seconds, energy))
    return np.reshape(costs, (-1, 2)).T


def assert_flown_as_written(routes, drone, dem=None, altitude=0):
    """Times, battery and heights of ROUTES in the DEM's CRS, to within its projection's scale."""
    seconds, energy = leg_costs(routes, drone)
    assert np.allclose(routes["arrive_s"] - routes["depart_s"], seconds, rtol=2e-3, atol=1e-6)
    used = routes["batt_out"] - routes["batt_in"]
    assert np.allclose(used, 100 * energy * drone.speed / drone.range, rtol=2e-3, atol=1e-6)
    assert (routes[["batt_in", "batt_end"]] >= drone.reserve - 1e-4).all(axis=None)
    for line in routes.geometry if dem else ():
        cruise = cruise_points(line)
        assert np.abs(cruise[:, 2] - ground_at(dem, cruise) - altitude).max(initial=0) <= 3.001
