"""Where there is land, by the map of the world that comes with QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from osgeo import ogr
from qgis.core import QgsApplication

# The map's coasts may be off by about this many degrees.
_COAST = 0.02


def is_inland(lon: float, lat: float) -> bool:
    """True without the map, where a drone that stands there is all the evidence."""
    around = ogr.CreateGeometryFromWkt(f"POINT ({lon} {lat})").Buffer(_COAST)
    return bool(sum(part.GetArea() for part in _land(around)) > 0.99 * around.GetArea())


def land_in(box: Sequence[float]) -> list[bytes]:
    """As WKB, in a box of longitudes and latitudes that may reach past 180°."""
    west, south, east, north = box
    parts = []
    for left, right in ((west + lap, east + lap) for lap in (-360, 0, 360)):
        if left < 180 and right > -180:
            ring = f"{left} {south},{right} {south},{right} {north},{left} {north},{left} {south}"
            parts += _land(ogr.CreateGeometryFromWkt(f"POLYGON (({ring}))"))
    return [bytes(part.ExportToWkb()) for part in parts]


def _land(area: ogr.Geometry) -> list[ogr.Geometry]:
    """Without the map, all of the area."""
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    world = ogr.Open(str(path)) if path.is_file() else None
    countries = world.GetLayerByName("countries") if world else None
    if countries is None:
        return [area]
    countries.SetSpatialFilter(area)
    return [country.GetGeometryRef().Intersection(area) or area for country in countries]
