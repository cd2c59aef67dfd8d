"""A feed's stops and their positions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.arrays import Bools, Floats
from ..errors import PerchError
from ..monitor import Monitor
from . import fields
from .feed import Feed

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3


@dataclass(frozen=True)
class Stops:
    """Every location in stops.txt. Coordinates are NaN where the feed has none that can be."""

    ids: pd.Index
    names: NDArray[np.object_]
    lonlat: Floats
    is_platform: Bools


def read_stops(feed: Feed, monitor: Monitor) -> Stops:
    table = feed.table(
        "stops",
        ["stop_id", "stop_lat", "stop_lon"],
        ["stop_name", "location_type", "parent_station"],
    ).unique("stop_id", monitor)
    ids = pd.Index(table.text("stop_id"), dtype=object)
    names = table.text("stop_name")
    lonlat = np.column_stack([fields.decimals(table, c) for c in ("stop_lon", "stop_lat")])
    lonlat[~(np.abs(lonlat) <= (180, 90)).all(axis=1) | (lonlat == 0).all(axis=1)] = np.nan

    parent = table.positions("parent_station", ids)
    unplaced = np.isnan(lonlat[:, 0]) & (parent >= 0)
    lonlat[unplaced] = lonlat[parent[unplaced]]
    unnamed = (names == "") & (parent >= 0)
    names[unnamed] = names[parent[unnamed]]

    is_platform = fields.choices(table, "location_type", range(5)) == 0
    lost = np.isnan(lonlat[:, 0])
    if lost.all():
        raise PerchError(
            "No stop in stops.txt has a position. Give stop_lat and stop_lon in degrees."
        )
    if (lost & is_platform).any():
        monitor.warn(
            f"{(lost & is_platform).sum():,} stop(s) have no position, lie at 0, 0 or are off the "
            f"globe, such as {table.locate(lost & is_platform, 'stop_id')}. Drones do not get on "
            "or off there."
        )
    return Stops(ids, names, lonlat, is_platform)


def geocentric(lonlat: Floats) -> Floats:
    """Points on the WGS 84 ellipsoid, in metres from its centre.

    A straight line between two of them is true to a millimetre over 10 km, wherever they are,
    so a feed of any extent needs no projection.
    """
    lon, lat = np.radians(lonlat).T
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    axis, height = radius * np.cos(lat), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([axis * np.cos(lon), axis * np.sin(lon), height])
