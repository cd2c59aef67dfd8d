"""Chooses the plane in which lengths over a job are truest."""

from __future__ import annotations

import functools

import numpy as np
from pyproj import CRS, Geod

from ..common.arrays import Floats
from .datums import WGS84, reprojection

SCALE_TOLERANCE = 1e-3

_GEOD = Geod(ellps="WGS84")
# Half a degree off north and east, where the oblique Mercator is singular.
_BEARINGS = np.radians(np.arange(0.5, 180))
_MOST_POINTS = 2000


def choose_plane(own: CRS, lonlat: Floats) -> tuple[CRS, float]:
    """A CRS for a job at these points, and the share by which its lengths can be off.

    That is the job's ``own`` where it is true to scale. The others never understate a length,
    so flights stay within range.
    """
    centre = middle(lonlat)
    extremes = lonlat[np.concatenate([lonlat.argmin(axis=0), lonlat.argmax(axis=0)])]
    if own.is_projected:
        error = _scale_error(own, np.vstack([extremes, centre]))
        if error <= SCALE_TOLERANCE:
            return own, error
    lon, lat = np.round(centre, 4).tolist()
    disc = CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
    probes = np.vstack([extremes, lonlat[:: len(lonlat) // _MOST_POINTS + 1]])
    error = _scale_error(disc, probes)
    if error <= SCALE_TOLERANCE:
        return disc, error
    strip = _strip(disc, probes)
    return min((disc, error), (strip, _scale_error(strip, probes)), key=lambda plane: plane[1])


def middle(lonlat: Floats) -> Floats:
    east = (lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180
    lon = lonlat[0, 0] + (east.min() + east.max()) / 2
    return np.array([(lon + 180) % 360 - 180, (lonlat[:, 1].min() + lonlat[:, 1].max()) / 2])


def _strip(disc: CRS, lonlat: Floats) -> CRS:
    """An oblique Mercator along the job: true to scale at both its ends, however far apart."""
    xy = reprojection(WGS84, disc)(lonlat)
    alongs = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
    acrosses = alongs[:, ::-1] * (1, -1)
    narrowest = np.argmin(np.ptp(xy @ acrosses.T, axis=0))
    axes = np.array([alongs[narrowest], acrosses[narrowest]])
    along, across = axes @ xy.T
    axis = np.array(
        [(end, (across.min() + across.max()) / 2) for end in (along.min(), along.max())]
    )
    first, last = reprojection(disc, WGS84)(axis @ axes).tolist()
    azimuth, _, length = _GEOD.inv(*first, *last)
    lon, lat, back = _GEOD.fwd(*first, azimuth, length / 2)
    alpha = round(float(np.clip((back + 90) % 180 - 90, -89.99, 89.99)), 4)
    centre = {"lonc": round(lon, 4), "lat_0": round(lat, 4)}
    strip = {"proj": "omerc", **centre, "alpha": alpha, "datum": "WGS84"}
    # On the ellipsoid the scale along the axis drifts, also to below 1.
    least = np.fmin(_scales(CRS.from_dict(strip), lonlat), 1.0).min()
    return CRS.from_dict({**strip, "k": round(1 / float(least), 7)})


def _scale_error(crs: CRS, lonlat: Floats) -> float:
    return float(np.nan_to_num(np.abs(_scales(crs, lonlat) - 1).max(), nan=np.inf))


def _scales(crs: CRS, lonlat: Floats) -> Floats:
    """At each point, in four directions."""
    project = reprojection(WGS84, crs)
    step = functools.partial(_GEOD.fwd, *lonlat.T, dist=np.full(len(lonlat), 100.0))
    scales = []
    for azimuth in (0.0, 45.0, 90.0, 135.0):
        ends = np.column_stack(step(az=np.full(len(lonlat), azimuth))[:2])
        with np.errstate(invalid="ignore"):
            units = np.linalg.norm(project(ends) - project(lonlat), axis=1)
        scales.append(units * crs.axis_info[0].unit_conversion_factor / 100.0)
    return np.array(scales)
