"""The flight area as KML, in the colours that SORA's Annex A.5.1 asks for."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..flight.sora import density_words
from ..formats.missions.markup import Element, document
from ..space.census.rasterise import oriented_rings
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
        shape = Element("MultiGeometry", _polygons(_within_the_world(area)))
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


def _within_the_world(area: BaseGeometry) -> Geometries:
    """KML's longitudes end at 180°, so an area is cut there."""
    if area.bounds[0] >= -180 and area.bounds[2] <= 180:
        return polygons_in(area)
    laps = [translate(area, shift) for shift in (-360, 0, 360)]
    return polygons_in(shapely.clip_by_rect(laps, -180, -90, 180, 90))


def _polygons(polygons: Geometries) -> list[Element]:
    rings, _, is_shell = oriented_rings(polygons)
    ends = shapely.get_num_coordinates(rings).cumsum()
    contents: list[list[Element]] = []
    for lonlat, is_outer in zip(np.split(shapely.get_coordinates(rings), ends), is_shell):
        if is_outer:
            contents.append([Element("tessellate", 1)])
        tag = "outerBoundaryIs" if is_outer else "innerBoundaryIs"
        contents[-1].append(Element(tag, [Element("LinearRing", [_coordinates(lonlat)])]))
    return [Element("Polygon", content) for content in contents]


def _coordinates(lonlat: Floats) -> Element:
    return Element(
        "coordinates", " ".join(["%.7f,%.7f"] * len(lonlat)) % tuple(lonlat.ravel().tolist())
    )
