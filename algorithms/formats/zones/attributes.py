"""What a feature's attributes say of its zone: those of ED-269, openAIP, the FAA, or plain ones."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...layers.zone_heights import Limit
from ...layers.zone_kinds import is_unrestricted
from ..text import measure
from .cells import as_object, code, joined, text, texts
from .hours import faa_hours, openaip_hours, periods
from .volume import FOOT, written_limit

# openAIP covers whole countries with upper airspace. Its flight levels are compared with ground of
# this height, unless the user gives another.
USUAL_GROUND = 1500.0

# openAIP's codes, by their numbers.
_TYPES = """OTHER RESTRICTED DANGER PROHIBITED CTR TMZ RMZ TMA TRA TSA FIR UIR ADIZ ATZ MATZ AWY MTR
    ALERT WARNING PROTECTED HTZ GLIDING TRP TIZ TIA MTA CTA ACCSEC SPORT OVERFLIGHT MRT TFR VFRSEC
    FIS LTA UTA MCTR"""
_OPENAIP_TYPES = {str(number): name for number, name in enumerate(_TYPES.split())}
_OPENAIP_CLASSES = {str(number): name for number, name in enumerate("ABCDEFG")}
_OPENAIP_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_OPENAIP_DATUMS = {"0": "GND", "1": "MSL", "2": "STD"}
_OPENAIP_TERMS = {
    "specialagreement": "special agreement",
    "requestcompliance": "compliance is requested",
}
_FAA_TYPES = {"A": "ALERT", "W": "WARNING"}

_UNITS = {"M": "M", "METERS": "M", "METRES": "M", "FT": "FT", "FEET": "FT", "FL": "FL"}
_ENDS = {
    "lower": ("lowerlimit", "lower", "floor", "lowerval"),
    "upper": ("upperlimit", "upper", "ceiling", "upperval"),
}
_FACILITY_FIELDS = ("apt1name", "apt1faaid", "apt1icao", "arptcount", "mapeff")
# The FAA writes -9998 for a top that is not a figure.
_LOWEST_FIGURE = -999
# A Shapefile cuts the names of fields to ten letters.
_CUT_NAMES = {
    "restrictio": "restriction",
    "restrict1": "restrictionconditions",
    "regulation": "regulationexemption",
    "otherreaso": "otherreasoninfo",
    "uomdimensi": "uomdimensions",
    "lowerverti": "lowerverticalreference",
    "upperverti": "upperverticalreference",
}
_MESSAGES = ("message", "messageeng", "otherreasoninfo", "remarks", "remark", "notes", "comments")
_CONDITIONS = ("restrictionconditions", "conditions", "condition", "restrictions")


class Stated(NamedTuple):
    """``limits`` are the floor and the top, or None where the attributes name neither.

    The texts of airspace ``for_aircraft`` do not speak to drones.
    """

    limits: tuple[Limit, Limit] | None
    kind: str = ""
    name: str = ""
    active: str = ""
    message: str = ""
    conditions: str = ""
    airspace_class: str = ""
    exempts: bool = False
    limits_height: bool = False
    for_aircraft: bool = False
    usual_ground: float | None = None

    def terms(self) -> dict[str, Any]:
        """Those that pass into a ``Volume`` as they are."""
        names = ("conditions", "airspace_class", "exempts", "limits_height", "usual_ground")
        return {name: getattr(self, name) for name in names}


def stated(attributes: Mapping[str, Any]) -> Stated:
    said = {
        **_by_plain_name(as_object(attributes.get("extendedProperties"))),
        **_by_plain_name(attributes),
    }
    if isinstance(said.get("lowerlimit", said.get("lowerceiling")), dict):
        own = _openaip(said)
    elif _is_facility_map(said):
        own = _facility_cell(said)
    elif "typecode" in said and "lowerval" in said:
        own = _faa_airspace(said)
    else:
        own = _plain(said)
    return own._replace(
        name=text([said.get("name"), own.name]),
        message=joined(*texts([said.get(key) for key in (*_MESSAGES, "description")]), own.message),
        conditions=joined(*texts([said.get(key) for key in _CONDITIONS]), own.conditions),
    )


def _by_plain_name(attributes: Mapping[str, Any]) -> dict[str, Any]:
    names = (re.sub(r"[\W_]", "", key).lower() for key in attributes)
    return {_CUT_NAMES.get(name, name): value for name, value in zip(names, attributes.values())}


def _plain(said: Mapping[str, Any]) -> Stated:
    """ED-269, ED-318, the FAA's security restrictions, and layers of anybody's own."""
    kind, zone_type = code(said.get("restriction")), code(said.get("type"))
    is_limited = any(key in said for keys in _ENDS.values() for key in keys) or "lowerm" in said
    is_faa = "faaid" in said or "proponent" in said
    maxima = [f"{key}={text(said[key])}" for key in said if re.match("max(imum)?(height|alt)", key)]
    is_conditional = "CONDITIONAL" in (kind, zone_type)
    return Stated(
        (_plain_limit(said, "lower"), _plain_limit(said, "upper")) if is_limited else None,
        kind or (zone_type if is_conditional or is_unrestricted(zone_type) else ""),
        text([said.get("facility"), said.get("base")]) if is_faa else "",
        periods(said.get("applicability") or said.get("limitedapplicability")) or faa_hours(said),
        joined(*texts([said.get(key) for key in ("reason", "poc")])) if is_faa else "",
        # A restriction in words is a condition, where one word is a code.
        joined(text(said.get("restriction")) * (len(kind.split()) > 2), *maxima * is_conditional),
        exempts=code(said.get("regulationexemption")) in ("YES", "TRUE"),
    )


def _openaip(said: Mapping[str, Any]) -> Stated:
    kind, zone_class = code(said.get("type")), code(said.get("icaoclass", said.get("class")))
    # Its converter from OpenAir gives an older file's type as the class.
    kind = _OPENAIP_TYPES.get(kind, kind) or zone_class
    # Where a limit may be moved at times, its farthest place counts.
    lower, upper = (
        _openaip_limit(next(filter(None, map(said.get, keys)), None))
        for keys in (
            ("lowerlimitmin", "lowerlimit", "lowerceiling"),
            ("upperlimitmax", "upperlimit", "upperceiling"),
        )
    )
    return Stated(
        (lower, upper),
        kind,
        active=openaip_hours(said),
        conditions=joined(*(it for key, it in _OPENAIP_TERMS.items() if said.get(key) is True)),
        airspace_class=_OPENAIP_CLASSES.get(zone_class, zone_class),
        for_aircraft=True,
        usual_ground=USUAL_GROUND if lower.reference == "STD" else None,
    )


def _openaip_limit(limit: Any) -> Limit:
    if not isinstance(limit, dict):
        return Limit()
    unit, datum = code(limit.get("unit")), code(limit.get("referenceDatum"))
    return _limit(
        limit.get("value"), _OPENAIP_UNITS.get(unit, unit), _OPENAIP_DATUMS.get(datum, datum)
    )


def _is_facility_map(said: Mapping[str, Any]) -> bool:
    """Elsewhere a ceiling is a zone's top, so the FAA's is known by the fields beside it."""
    is_faa = any(key in said for key in _FACILITY_FIELDS) or code(said.get("unit")) == "FEET"
    return "ceiling" in said and is_faa and not any(key in said for key in _ENDS["lower"])


def _facility_cell(said: Mapping[str, Any]) -> Stated:
    """Flights may be authorised up to the cell's ceiling, so the zone is all above that."""
    floor = _limit(said["ceiling"], code(said.get("unit")) or "FT", "AGL")
    return Stated(
        (floor, Limit(None, "UNL")),
        "FACILITY_MAP",
        text(said.get("apt1name")),
        conditions="Flight up to the ceiling needs the FAA's authorisation.",
        limits_height=True,
        for_aircraft=True,
    )


def _faa_airspace(said: Mapping[str, Any]) -> Stated:
    """The FAA's layers of class airspace and of special use airspace."""
    kind, zone_class = code(said["typecode"]), code(said.get("class"))
    return Stated(
        (_plain_limit(said, "lower"), _plain_limit(said, "upper")),
        zone_class if kind == "CLASS" else _FAA_TYPES.get(kind, kind),
        active=faa_hours(said),
        airspace_class=zone_class,
        for_aircraft=True,
    )


def _plain_limit(said: Mapping[str, Any], end: str) -> Limit:
    """A height with its unit and its reference, in one field or in several."""

    def first(*keys: str) -> Any:
        return next((said[key] for key in keys if code(said.get(key))), None)

    suffixes = ("verticalreference", "reference", "ref", "code")
    reference = code(first(*(end + suffix for suffix in suffixes)))
    if reference.startswith("UNL"):
        return Limit(None, "UNL")
    if f"{end}m" in said:
        return _limit(said[f"{end}m"], "M", reference)
    unit = code(first(f"{end}uom", f"{end}unit", "uomdimensions", "uom", "unit"))
    value = first(*_ENDS[end])
    if unit and reference:
        return _limit(value, unit, reference)
    # The FAA's heights are in feet.
    feet = re.fullmatch(r"([\d,]+)\s*(AGL|MSL)", code(value)) if "faaid" in said else None
    return _in_full(f"{feet[1]} FT", feet[2]) if feet else _in_full(value, reference)


def _limit(value: Any, unit: str, reference: str) -> Limit:
    try:
        number = measure(value)
    except ValueError:
        return _in_full(value, "")
    if number <= _LOWEST_FIGURE or unit not in _UNITS:
        return Limit()
    if _UNITS[unit] == "FL":
        return Limit(number * 100 * FOOT, "STD")
    return _in_full(f"{number:.4f} {_UNITS[unit]}", reference)


def _in_full(value: Any, reference: str) -> Limit:
    return written_limit(f"{code(value)} {reference}", assume=False)
