"""EnergyPlus weather files (EPW), whose columns have fixed places and no names."""

from __future__ import annotations

import numpy as np

from ...errors import PerchError
from ...layers.values import DAY_S
from ..clock import HOUR_S
from ..sun import Location
from .columns import QUANTITIES, UNITS
from .observations import Observations
from .rows import Head, Sheet
from .stamps import days_of
from .values import as_value, read_values

_YEAR, _MONTH, _DAY, _HOUR, _RAIN_HOURS = 0, 1, 2, 3, 34
# The column, its name and unit, and the value that marks it as missing.
_FIELDS = {
    "wind": (21, "Wind Speed", "m/s", 999),
    "rain": (33, "Liquid Precipitation Depth", "mm", 999),
    "temperature": (6, "Dry Bulb Temperature", "°C", 99.9),
}
_WIDTH, _LOCATION_WIDTH = 35, 9
# Both start on a Sunday, as a typical year does by convention.
_COMMON_YEAR, _LEAP_YEAR = 2017, 2012


def is_epw(head: Head) -> bool:
    return bool(_row_of(head, "LOCATION") >= 0 and _row_of(head, "DATA PERIODS") >= 0)


def read_epw(sheet: Sheet) -> Observations:
    titles = {_YEAR: "Year", _MONTH: "Month", _DAY: "Day", _HOUR: "Hour", _RAIN_HOURS: "Hours"}
    titles.update({index: title for index, title, _, _ in _FIELDS.values()})
    cells = sheet.columns(_row_of(sheet.head, "DATA PERIODS") + 1, _WIDTH, titles)
    year, month, day, hour = (cells[index].each(as_value) for index in (_YEAR, _MONTH, _DAY, _HOUR))
    # A typical year takes each month from another year.
    typical = bool(np.any((np.diff(year) != 0) & (np.diff(month) > 0)))
    if typical:
        year = _LEAP_YEAR if np.any((month == 2) & (day == 29)) else _COMMON_YEAR
    wall = days_of(year, month, day) * DAY_S + (hour - 1) * HOUR_S
    if (wrong := np.isnan(wall) | (hour < 1) | (hour > 24)).any():
        raise PerchError(
            f"In {sheet.name}, line {cells[_HOUR].lines[np.argmax(wrong)]:,} does not start with "
            "a year, month, day and an hour from 1 to 24. Correct it, or download the file again."
        )
    values = {
        key: read_values(cells[index], QUANTITIES[key], UNITS[unit], sheet.monitor, missing)
        for key, (index, _, unit, missing) in _FIELDS.items()
    }
    gathered = cells[_RAIN_HOURS].each(as_value)
    values["rain"] /= np.where((gathered > 1) & (gathered < 99), gathered, 1)
    place, offset_s = _location(sheet)
    sources = {key: f"{title}, in {unit}" for key, (_, title, unit, _) in _FIELDS.items()}
    return Observations(
        *(sheet.name, "EPW", wall, np.full(len(wall), offset_s), values, sources, place),
        clock_is_local=True,
        typical=typical,
    )


def _location(sheet: Sheet) -> tuple[Location, float]:
    """Counted from the line's end, since a place's name may hold a comma."""
    row = list(sheet.head[_row_of(sheet.head, "LOCATION")])
    while len(row) > _LOCATION_WIDTH + 1 and not row[-1]:
        row.pop()
    lat, lon, zone = map(as_value, [*row, ""][-4:-1] if len(row) == _LOCATION_WIDTH else row[-4:-1])
    if not (Location(lon, lat).is_on_earth and abs(zone) <= 14):
        raise PerchError(
            f"In {sheet.name}, the LOCATION line does not end in a latitude, longitude, time zone "
            "and elevation. Correct it, or download the file again."
        )
    return Location(lon, lat), zone * HOUR_S


def _row_of(head: Head, keyword: str) -> int:
    rows = (i for i, row in enumerate(head) if len(row) > 3 and row[0].upper() == keyword)
    return next(rows, -1)
