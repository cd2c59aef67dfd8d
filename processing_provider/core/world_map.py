"""Whether a place lies inland, by the map of the world that comes with QGIS."""

from __future__ import annotations

from pathlib import Path

from osgeo import ogr
from qgis.core import QgsApplication

# The map's coasts may be off by about this many degrees.
_COAST = 0.02


def is_inland(lon: float, lat: float) -> bool:
    """True without the map, where a drone that stands there is all the evidence."""
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    world = ogr.Open(str(path)) if path.is_file() else None
    countries = world.GetLayerByName("countries") if world else None
    if countries is None:
        return True
    around = ogr.CreateGeometryFromWkt(f"POINT ({lon} {lat})").Buffer(_COAST)
    countries.SetSpatialFilter(around)
    land = sum(country.GetGeometryRef().Intersection(around).GetArea() for country in countries)
    return bool(land > 0.99 * around.GetArea())
