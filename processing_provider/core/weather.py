"""The parameters that say when a drone can fly: its hours, daylight and the weather."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterPoint

from ...algorithms.errors import PerchError
from .layers import plain_value
from .parameters import Call, Custom, File, Flag, Text


def _lon_lat(call: Call, name: str) -> tuple[float, float] | None:
    if plain_value(call.parameters.get(name)) in (None, ""):
        return None
    wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
    point = call.algorithm.parameterAsPoint(call.parameters, name, call.context, wgs84)
    if point.isEmpty():
        raise PerchError(
            f"The place ({name}) cannot be read. Pick it on the map, or write its longitude and "
            "latitude as 13.4,52.5 [EPSG:4326]."
        )
    return point.x(), point.y()


WEATHER = File(
    "WEATHER",
    "Hourly weather",
    "A file from Open-Meteo, NOAA LCD or IEM ASOS, an EPW file, or any hourly table with columns "
    "such as time, wind (m/s), gust (m/s), rain (mm) and temperature (°C).",
    filter="Weather (*.csv *.txt *.tsv *.epw *.xlsx *.ods);;All files (*)",
)
HOURS = Text(
    "HOURS",
    "Working hours (such as Mon-Fri 8:00-17:00)",
    "In local time. Several may follow each other, as in Mon-Fri 8:00-17:00; Sat 9:00-12:00, and "
    "22:00-6:00 runs overnight. Empty is around the clock.",
)
DAYLIGHT = Flag(
    "DAYLIGHT",
    "Fly only in daylight",
    "From sunrise to sunset, which follow from the place and the date.",
)
LOCATION = Custom(
    "LOCATION",
    "Place (if the file does not say where)",
    "Daylight and the local time follow from it. Unset, it is the weather file's own place.",
    define=lambda name, label: QgsProcessingParameterPoint(name, label, optional=True),
    value=_lon_lat,
)
TIME_ZONE = Text(
    "TIME_ZONE",
    "Time zone of the place",
    "Such as Europe/Berlin. Working hours and the hours of the day then follow its clock, with "
    "summer time. Unset, the file's clock is used if it fits the place.",
    advanced=True,
)
