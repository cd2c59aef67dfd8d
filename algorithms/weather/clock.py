"""The local clock of a place, on which HOURS and the hour of day are counted."""

from __future__ import annotations

import importlib.util
import re
import zoneinfo
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import Geod

from ..common.arrays import Floats
from ..errors import PerchError
from ..layers.times.zones import offset_text, offsets_in
from ..layers.values import DAY_S
from .sun import Location

HOUR_S = 3600
# A clock that is further than this from the sun's time is probably that of another place.
_NEAR_SOLAR_S = 2 * HOUR_S
_ZONE_LINE = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)


@dataclass(frozen=True)
class Clock:
    """A named ``zone``, or a fixed offset from UTC. Times are seconds since 1970."""

    zone: str = ""
    offset_s: float = 0.0
    is_guess: bool = False

    def __post_init__(self) -> None:
        if self.zone:
            self.local(np.zeros(1))  # An unknown zone is named at once.

    def __str__(self) -> str:
        return self.zone or "UTC" + (offset_text(self.offset_s) if self.offset_s else "")

    def local(self, utc_s: Floats) -> Floats:
        return utc_s + self._offsets(utc_s, 0.0)

    def utc(self, local_s: Floats) -> Floats:
        return local_s - self._offsets(local_s, np.nan)

    def _offsets(self, times_s: Floats, own_offset_s: float) -> Floats:
        if not self.zone:
            return np.full(len(times_s), self.offset_s)

        def look_up(some_s: Floats) -> Floats:
            return offsets_in(self.zone, some_s, np.full(len(some_s), own_offset_s))

        # Only on the days when the clocks change does each time need its own look-up.
        days, day_of = np.unique(times_s // DAY_S * DAY_S, return_inverse=True)
        offsets, next_day = look_up(days)[day_of], look_up(days + DAY_S)[day_of]
        changing = offsets != next_day
        offsets[changing] = look_up(times_s[changing])
        return offsets


def clock_of(place: Location) -> Clock:
    """The zone whose main city is nearest; without a table of zones, the sun's time."""
    cities = _ZONE_LINE.findall(_zone_table())
    if not cities:
        return Clock(offset_s=round(_solar_offset_s(place) / HOUR_S) * HOUR_S, is_guess=True)
    lats, lons = (
        [int(city[at]) + int(city[at][0] + city[at + 1]) / 60 for city in cities] for at in (0, 2)
    )
    metres = _metres(place, lons, lats)
    return Clock(cities[int(np.argmin(metres))][4], is_guess=True)


def is_local(offset_s: float, place: Location) -> bool:
    """Whether a file's clock is likely that of its place. UTC is many services' default."""
    apart = (offset_s - _solar_offset_s(place) + DAY_S / 2) % DAY_S - DAY_S / 2
    if offset_s and abs(apart) <= _NEAR_SOLAR_S:
        return True
    seasons = np.array(["2025-01-15", "2025-07-15"], "datetime64[s]").astype(float)
    return offset_s in clock_of(place).local(seasons) - seasons


def located(lon: float, lat: float) -> Location:
    place = Location(float(lon), float(lat))
    if not place.is_on_earth:
        raise PerchError(
            f"The place (LOCATION) has a longitude of {lon:,.10g} and a latitude of {lat:,.10g}. "
            "Pick it on the map, or write it as 13.4,52.5 [EPSG:4326]."
        )
    return place


def metres_between(one: Location, other: Location) -> float:
    return float(_metres(one, [other.lon], [other.lat])[0])


def _metres(place: Location, lons: list[float], lats: list[float]) -> list[float]:
    return Geod(ellps="WGS84").inv([place.lon] * len(lons), [place.lat] * len(lons), lons, lats)[2]


def _solar_offset_s(place: Location) -> float:
    return ((place.lon + 180) % 360 - 180) / 360 * DAY_S


def _zone_table() -> str:
    """The tz database's zone.tab: the system's, or on Windows that of a package that pandas has."""
    specs = filter(None, map(importlib.util.find_spec, ("tzdata", "pytz")))
    folders = [*map(Path, zoneinfo.TZPATH)]
    folders += [Path(spec.origin).parent / "zoneinfo" for spec in specs if spec.origin]
    tables = (folder / "zone.tab" for folder in folders)
    return next((table.read_text("utf-8") for table in tables if table.is_file()), "")
