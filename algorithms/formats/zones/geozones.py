"""Zones in JSON: ED-269, ED-318 (GeoJSON with layers and circles), openAIP and FAA maps."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import PerchError
from ...layers.values import as_text, is_blank
from ...layers.zone_heights import Limit
from ...monitor import Monitor
from ..text import keyword, measure, number, trim
from . import shapes
from .attributes import stated
from .volume import FOOT, Broken, Unreadable, Volume

_LISTS = ("features", "UASZoneList", "items")
_UNITS = {"M": 1.0, "FT": FOOT}
_REFERENCES = ("AGL", "AMSL", "WGS84")
_RADIUS_IN_FEET = "The radius is read in feet, the unit of the zone's limits; check the size of"

Piece = tuple[BaseGeometry, Limit, Limit, str]


def read_geozones(text: str, label: str, monitor: Monitor) -> Iterator[Volume | Broken]:
    """A volume for each part of a zone that has limits of its own."""
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise PerchError(
            f"{label} is not valid JSON at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Mend it there, or download the file again."
        ) from None
    except RecursionError:
        raise PerchError(f"{label} is nested too deeply. Choose an airspace file.") from None
    if _is_one_page(_object(document)):
        monitor.warn(f"{label} is one page of a longer list: zones are MISSING. Download them all.")
    for count, zone in enumerate(_zones(document, label), 1):
        about = _object(zone.get("properties")) or zone
        said = stated(about)
        zone_id = _text(about.get("identifier", zone.get("id", about.get("_id")))) or str(count)
        name = _text(about.get("name")) or _text(said.name) or zone_id
        kind = _code(said.kind or about.get("type"))
        active = _periods(about.get("applicability") or about.get("limitedApplicability"))
        try:
            pieces = [p for part in _list(zone.get("geometry")) for p in _pieces(_object(part), {})]
            if not pieces:
                raise Unreadable("it has no geometry")
        except Unreadable as problem:
            yield Broken(name, str(problem))
            continue
        restricts = said.restricts and kind != "NO_RESTRICTION"
        for shape, lower, upper, doubt in pieces:
            if said.limits and lower == upper == Limit():
                lower, upper = said.limits
            rest = (active or said.active, shape, doubt, said.usual_ground)
            yield Volume(zone_id, name, kind, restricts, lower, upper, *rest)


def _is_one_page(document: dict[str, Any]) -> bool:
    """How the servers of the FAA and of openAIP say that they have more."""
    is_cut = (_object(document.get("properties")) or document).get("exceededTransferLimit")
    return bool(is_cut) or document.get("totalPages") not in (None, 0, 1)


def _zones(document: Any, label: str) -> list[dict[str, Any]]:
    if isinstance(document, list):
        return [zone for part in document for zone in _zones(part, label)]
    for key in _LISTS:
        if key in _object(document):
            return [_object(zone) for zone in _list(document[key])]
    if "geometry" in _object(document):
        return [document]
    raise PerchError(f"{label} has no list of zones (“features”). Choose an airspace file.")


def _pieces(part: dict[str, Any], outer_layer: dict[str, Any]) -> Iterator[Piece]:
    if "horizontalProjection" in part:
        unit = _UNITS.get(_code(part.get("uomDimensions")))
        lower, upper = (
            _limit(part.get(f"{end}Limit"), part.get(f"{end}VerticalReference"), unit)
            for end in ("lower", "upper")
        )
        projection = _object(part["horizontalProjection"])
        doubt = _RADIUS_IN_FEET if unit == FOOT and "radius" in projection else ""
        yield _shape(projection, unit or 1.0), lower, upper, doubt
        return
    layer = _object(part.get("layer")) or outer_layer
    if "geometries" in part:
        for member in _list(part["geometries"]):
            yield from _pieces(_object(member), layer)
        return
    unit = _UNITS.get(_code(layer.get("uom")) or "M")
    lower, upper = (
        _limit(layer.get(end), layer.get(f"{end}Reference"), unit) for end in ("lower", "upper")
    )
    yield _shape(part, 1.0), lower, upper, ""


def _shape(geometry: dict[str, Any], radius_unit: float) -> BaseGeometry:
    kind = _code(geometry.get("type")).lower()
    coordinates = _list(geometry.get("center") or geometry.get("coordinates"))
    radius = geometry.get("radius", _object(geometry.get("extent")).get("radius"))
    if not coordinates:
        raise Unreadable("it has no coordinates")
    if kind in ("polygon", "multipolygon"):
        parts = [
            shapes.polygon([[_position(p) for p in _list(ring)] for ring in _list(rings) or [[]]])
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
    reference = _code(reference)
    try:
        metres = measure(value) * unit if unit else None
    except ValueError:
        metres = None
    return Limit(metres, reference if reference in _REFERENCES else "")


def _periods(periods: Any) -> str:
    """When a zone applies, for people to read; empty for always."""
    phrases = []
    for period in map(_object, _list(periods)):
        if _code(period.get("permanent")) == "YES":
            return ""
        words = [_span(period, "DateTime")]
        for daily in map(_object, _list(period.get("schedule") or period.get("dailyPeriod"))):
            days = " ".join(map(_text, _list(daily.get("day"))))
            words.append(f"{days} {_span(daily, 'Time', 'Event')}".strip())
        phrases.append(", ".join(filter(None, words)))
    return "; ".join(filter(None, phrases))


def _span(period: dict[str, Any], *suffixes: str) -> str:
    start, end = (
        "".join(_text(period.get(edge + suffix)) for suffix in suffixes)
        for edge in ("start", "end")
    )
    return f"{start}/{end}" if start or end else ""


def _text(value: Any) -> str:
    """ED-318 gives a text in several languages; the first is the publisher's choice."""
    if isinstance(value, list):
        return next(filter(None, map(_text, value)), "")
    if isinstance(value, dict):
        return _text(value.get("text"))
    # JSON can spell half of a surrogate pair, which no output format can hold.
    return trim(as_text(value)).encode(errors="replace").decode()


def _code(value: Any) -> str:
    return keyword(_text(value))


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if is_blank(value) else [value]
