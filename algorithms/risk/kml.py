"""The flight area as KML, in the colours that SORA's Annex A.5.1 asks for."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ..common.arrays import Floats
from ..flight.sora import density_words
from ..formats.missions.markup import Element, document
from ..space.datums import WGS84
from ..space.outline import polygons_in
from .areas import NAMES
from .assessment import Assessment
from .layers import outlines

# Blue, green and red, as KML orders them: green, yellow and red.
_COLOURS = {"geography": "00ff00", "contingency": "00ffff", "buffer": "0000ff"}
_FILL, _LINE = "66", "cc"


def kml_of(assessment: Assessment) -> bytes:
    """The three areas, the pads, and the densest place."""
    plan, widest, worst = assessment.plan, assessment.widest, assessment.worst.exposure
    about = {
        "geography": f"{widest.corridor:g} m to either side, and up to {widest.height:g} m high.",
        "contingency": f"Up to {widest.contingency:.1f} m wide, and {widest.top:.1f} m high.",
        "buffer": f"Up to {widest.buffer:.1f} m wide, by the 1:1 rule.",
    }
    content = [Element("name", "Flight area (SORA 2.5)"), *map(_style, NAMES)]
    for key, area in zip(NAMES, plan.frame.from_metres(outlines(assessment), WGS84)):
        shape = Element("MultiGeometry", list(map(_polygon, _within_the_world(area))))
        content.append(_placemark(NAMES[key], about[key], Element("styleUrl", f"#{key}"), shape))
    to_degrees = plan.converter(WGS84)

    def point(xy: Floats) -> Element:
        return Element("Point", [_coordinates(to_degrees(np.reshape(xy, (1, 2))))])

    pads = assessment.pads
    marks = [_placemark(it.name, "Take-off and landing", point(np.r_[it.x, it.y])) for it in pads]
    content.append(Element("Folder", [Element("name", "Take-off and landing"), *marks]))
    if worst.density > 0:
        words = f"{density_words(worst.density)} people per km²"
        content.append(_placemark("Highest density", words, point(worst.xy)))
    namespace = {"xmlns": "http://www.opengis.net/kml/2.2"}
    return document(Element("kml", [Element("Document", content)], namespace))


def _style(key: str) -> Element:
    line = Element("LineStyle", [Element("color", _LINE + _COLOURS[key])])
    fill = Element("PolyStyle", [Element("color", _FILL + _COLOURS[key])])
    return Element("Style", [line, fill], {"id": key})


def _placemark(name: str, about: str, *rest: Element) -> Element:
    return Element("Placemark", [Element("name", name), Element("description", about), *rest])


def _within_the_world(area: BaseGeometry) -> list[shapely.Polygon]:
    """KML's longitudes end at 180°, so an area is cut there."""
    if area.bounds[0] >= -180 and area.bounds[2] <= 180:
        return list(polygons_in(area))
    laps = [translate(area, shift) for shift in (-360, 0, 360)]
    return list(polygons_in(shapely.clip_by_rect(laps, -180, -90, 180, 90)))


def _polygon(polygon: shapely.Polygon) -> Element:
    shell, *holes = shapely.get_rings(orient(polygon))
    rings = [("outerBoundaryIs", shell), *(("innerBoundaryIs", hole) for hole in holes)]
    boundaries = [
        Element(tag, [Element("LinearRing", [_coordinates(shapely.get_coordinates(ring))])])
        for tag, ring in rings
    ]
    return Element("Polygon", [Element("tessellate", 1), *boundaries])


def _coordinates(lonlat: Floats) -> Element:
    return Element(
        "coordinates", " ".join(["%.7f,%.7f"] * len(lonlat)) % tuple(lonlat.ravel().tolist())
    )
