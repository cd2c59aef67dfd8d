"""Official airspace files (ED-269, ED-318, OpenAir, KML, openAIP, FAA) as no-fly polygons."""

from .reader import read_kml_polygons, read_zones

__all__ = ["read_kml_polygons", "read_zones"]
