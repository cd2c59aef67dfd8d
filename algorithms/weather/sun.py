"""Daylight, from the sun's low-precision coordinates. They are good to about 0.01°."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..layers.values import DAY_S

_J2000_S = 946_728_000
# At sunrise the sun's centre is below the horizon by its radius and by refraction.
_SUNRISE = np.sin(np.radians(-0.833))


class Location(NamedTuple):
    lon: float
    lat: float

    def __str__(self) -> str:
        lon, lat = self
        return f"{abs(lat):.2f}°{'S' if lat < 0 else 'N'} {abs(lon):.2f}°{'W' if lon < 0 else 'E'}"

    @property
    def is_on_earth(self) -> bool:
        return abs(self.lon) <= 360 and abs(self.lat) <= 90


def sun_height(utc_s: Floats, place: Location) -> Floats:
    """The sine of the sun's elevation, less that at sunrise: positive while the sun is up."""
    days = (utc_s - _J2000_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    centre = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = np.radians(280.460 + 0.9856474 * days + centre)
    obliquity, lat = np.radians(23.439), np.radians(place.lat)
    sidereal = np.radians(280.46062 + 360.98564737 * days + place.lon)
    # The sun's direction, projected on the vertical of the place.
    x, y = np.cos(longitude), np.sin(longitude)
    towards_meridian = x * np.cos(sidereal) + y * np.cos(obliquity) * np.sin(sidereal)
    return np.cos(lat) * towards_meridian + np.sin(lat) * y * np.sin(obliquity) - _SUNRISE


def lit_part(utc_s: Floats, span_s: float, place: Location) -> tuple[Floats, Floats]:
    """The seconds into each short span at which daylight begins and ends; equal in the dark."""
    first, last = sun_height(utc_s, place), sun_height(utc_s + span_s, place)
    changes = (first > 0) != (last > 0)
    crossing = span_s * np.divide(first, first - last, out=np.zeros(len(first)), where=changes)
    return np.where(first > 0, 0, crossing), np.where(last > 0, span_s, crossing)
