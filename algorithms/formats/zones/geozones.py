"""Zones in JSON: ED-269, ED-318 (GeoJSON with layers and circles), openAIP and FAA maps."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import PerchError
from ...layers.zone_heights import Limit
from ...monitor import Monitor
from ..text import measure, number
from . import shapes
from .attributes import stated
from .cells import as_list, as_object, code, text
from .height_limits import with_height_limit
from .volume import FOOT, Broken, Unreadable, Volume

_LISTS = ("features", "UASZoneList", "items")
_UNITS = {"M": 1.0, "FT": FOOT}
_REFERENCES = ("AGL", "AMSL", "WGS84")
_RADIUS_IN_FEET = "The radius is read in feet, the unit of the zone's limits; check the size of"


class Piece(NamedTuple):
    shape: BaseGeometry
    lower: Limit
    upper: Limit
    unit: float
    doubt: str = ""


def read_geozones(content: str, label: str, monitor: Monitor) -> Iterator[Volume | Broken]:
    try:
        document = json.loads(content, strict=False)
    except json.JSONDecodeError as error:
        raise PerchError(
            f"{label} is not valid JSON at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Mend it there, or download the file again."
        ) from None
    except RecursionError:
        raise PerchError(f"{label} is nested too deeply. Choose an airspace file.") from None
    if _is_one_page(as_object(document)):
        monitor.warn(f"{label} is one page of a longer list: zones are MISSING. Download them all.")
    return volumes_of(_zones(document, label))


def volumes_of(zones: list[dict[str, Any]]) -> Iterator[Volume | Broken]:
    """A volume for each part of a zone that has limits of its own."""
    for count, zone in enumerate(zones, 1):
        about = as_object(zone.get("properties")) or zone
        said = stated(about)
        zone_id = text(about.get("identifier", zone.get("id", about.get("_id")))) or str(count)
        name = said.name or zone_id
        kind = said.kind or code(about.get("type"))
        try:
            pieces = [
                p for part in as_list(zone.get("geometry")) for p in _pieces(as_object(part), {})
            ]
            if not pieces:
                raise Unreadable("it has no geometry")
        except Unreadable as problem:
            yield Broken(name, str(problem))
            continue
        for shape, lower, upper, unit, doubt in pieces:
            if said.limits and lower == upper == Limit():
                lower, upper = said.limits
            rest = (said.active, shape, doubt, said.message)
            volume = Volume(zone_id, name, kind, lower, upper, *rest, **said.terms())
            yield volume if said.for_aircraft else with_height_limit(volume, unit)


def _is_one_page(document: dict[str, Any]) -> bool:
    """How the servers of the FAA and of openAIP say that they have more."""
    is_cut = (as_object(document.get("properties")) or document).get("exceededTransferLimit")
    return bool(is_cut) or document.get("totalPages") not in (None, 0, 1)


def _zones(document: Any, label: str) -> list[dict[str, Any]]:
    if isinstance(document, list):
        return [zone for part in document for zone in _zones(part, label)]
    for key in _LISTS:
        if key in as_object(document):
            return [as_object(zone) for zone in as_list(document[key])]
    if "geometry" in as_object(document):
        return [document]
    raise PerchError(f"{label} has no list of zones (“features”). Choose an airspace file.")


def _pieces(part: dict[str, Any], outer_layer: dict[str, Any]) -> Iterator[Piece]:
    if "horizontalProjection" in part:
        unit = _UNITS.get(code(part.get("uomDimensions")))
        lower, upper = (
            _limit(part.get(f"{end}Limit"), part.get(f"{end}VerticalReference"), unit)
            for end in ("lower", "upper")
        )
        projection = as_object(part["horizontalProjection"])
        doubt = _RADIUS_IN_FEET if unit == FOOT and "radius" in projection else ""
        yield Piece(_shape(projection, unit or 1.0), lower, upper, unit or 1.0, doubt)
        return
    layer = as_object(part.get("layer")) or outer_layer
    if "geometries" in part:
        for member in as_list(part["geometries"]):
            yield from _pieces(as_object(member), layer)
        return
    unit = _UNITS.get(code(layer.get("uom")) or "M")
    lower, upper = (
        _limit(layer.get(end), layer.get(f"{end}Reference"), unit) for end in ("lower", "upper")
    )
    yield Piece(_shape(part, 1.0), lower, upper, unit or 1.0)


def _shape(geometry: dict[str, Any], radius_unit: float) -> BaseGeometry:
    kind = code(geometry.get("type")).lower()
    coordinates = as_list(geometry.get("center") or geometry.get("coordinates"))
    radius = geometry.get("radius", as_object(geometry.get("extent")).get("radius"))
    if not coordinates:
        raise Unreadable("it has no coordinates")
    if kind in ("polygon", "multipolygon"):
        parts = [
            shapes.polygon(
                [[_position(p) for p in as_list(ring)] for ring in as_list(rings) or [[]]]
            )
            for rings in ([coordinates] if kind == "polygon" else coordinates)
        ]
    elif kind in ("circle", "point", "multipoint") and radius is not None:
        centres = coordinates if kind == "multipoint" else [coordinates]
        parts = [shapes.circle(_position(c), _number(radius) * radius_unit) for c in centres]
    elif kind in ("circle", "point", "multipoint"):
        raise Unreadable("it is a point without a radius")
    else:
        raise Unreadable(f"its geometry is a {kind or 'blank'}, not a polygon or a circle")
    return shapes.on_the_map(parts[0] if len(parts) == 1 else shapely.union_all(parts))


def _position(value: Any) -> shapes.Position:
    if not isinstance(value, list) or len(value) < 2:
        raise Unreadable(f"{str(value)[:40]} is not a longitude and latitude")
    return shapes.position(*(_number(part, number) for part in value[:2]))


def _number(value: Any, read: Callable[[str], float] = measure) -> float:
    try:
        return value if isinstance(value, float) else read(str(value))
    except ValueError:
        raise Unreadable(f"“{str(value)[:40]}” is not a number in plain digits") from None


def _limit(value: Any, reference: Any, unit: float | None) -> Limit:
    """A limit that is not fully stated is unknown, which keeps its zone."""
    reference = code(reference)
    try:
        metres = measure(value) * unit if unit else None
    except ValueError:
        metres = None
    return Limit(metres, reference if reference in _REFERENCES else "")
