"""What a feature's attributes say of its zone: those of openAIP, the FAA, or plain limits."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...layers.values import as_text
from ...layers.zone_heights import Limit
from ..text import keyword, measure
from .volume import FOOT, restricts, written_limit

# openAIP covers whole countries with upper airspace. Its flight levels are compared with ground of
# this height, unless the user gives another.
USUAL_GROUND = 1500.0

# openAIP's codes, by their numbers.
_TYPES = """OTHER RESTRICTED DANGER PROHIBITED CTR TMZ RMZ TMA TRA TSA FIR UIR ADIZ ATZ MATZ AWY MTR
    ALERT WARNING PROTECTED HTZ GLIDING TRP TIZ TIA MTA CTA ACCSEC SPORT OVERFLIGHT MRT TFR VFRSEC
    FIS LTA UTA MCTR"""
_OPENAIP_TYPES = {str(code): name for code, name in enumerate(_TYPES.split())}
_OPENAIP_CLASSES = {str(code): name for code, name in enumerate("ABCDEFG")}
_OPENAIP_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_OPENAIP_DATUMS = {"0": "GND", "1": "MSL", "2": "STD"}

_UNITS = {"M": "M", "METERS": "M", "METRES": "M", "FT": "FT", "FEET": "FT", "FL": "FL"}
_ENDS = {
    "lower": ("lowerlimit", "lower", "floor", "lowerval"),
    "upper": ("upperlimit", "upper", "ceiling", "upperval"),
}
_FAA_FIELDS = ("apt1name", "apt1faaid", "apt1icao", "arptcount", "mapeff")


class Stated(NamedTuple):
    """``limits`` are the floor and the top, or None where the attributes name neither."""

    limits: tuple[Limit, Limit] | None
    kind: str = ""
    restricts: bool = True
    name: str = ""
    active: str = ""
    usual_ground: float | None = None


def stated(attributes: Mapping[str, Any]) -> Stated:
    said = {re.sub(r"[\W_]", "", key).lower(): value for key, value in attributes.items()}
    if isinstance(said.get("lowerlimit", said.get("lowerceiling")), dict):
        return _openaip(said)
    if _is_facility_map(said):
        return _facility_cell(said)
    kind = _code(said.get("restriction"))
    is_limited = any(key in said for keys in _ENDS.values() for key in keys) or "lowerm" in said
    limits = (_plain_limit(said, "lower"), _plain_limit(said, "upper")) if is_limited else None
    return Stated(limits, kind, kind != "NO_RESTRICTION")


def _openaip(said: Mapping[str, Any]) -> Stated:
    kind, zone_class = _code(said.get("type")), _code(said.get("icaoclass", said.get("class")))
    kind, zone_class = _OPENAIP_TYPES.get(kind, kind), _OPENAIP_CLASSES.get(zone_class, zone_class)
    # Where a limit may be moved at times, its farthest place counts.
    lower, upper = (
        _openaip_limit(next(filter(None, map(said.get, keys)), None))
        for keys in (
            ("lowerlimitmin", "lowerlimit", "lowerceiling"),
            ("upperlimitmax", "upperlimit", "upperceiling"),
        )
    )
    whens = {"bynotam": "by NOTAM", "ondemand": "on demand", "onrequest": "on request"}
    active = "; ".join(words for key, words in whens.items() if said.get(key) is True)
    ground = USUAL_GROUND if lower.reference == "STD" else None
    return Stated((lower, upper), kind, restricts(kind, zone_class), "", active, ground)


def _openaip_limit(limit: Any) -> Limit:
    if not isinstance(limit, dict):
        return Limit()
    unit, datum = _code(limit.get("unit")), _code(limit.get("referenceDatum"))
    return _limit(
        limit.get("value"), _OPENAIP_UNITS.get(unit, unit), _OPENAIP_DATUMS.get(datum, datum)
    )


def _is_facility_map(said: Mapping[str, Any]) -> bool:
    """Elsewhere a ceiling is a zone's top, so the FAA's is known by the fields beside it."""
    is_faa = any(key in said for key in _FAA_FIELDS) or _code(said.get("unit")) == "FEET"
    return "ceiling" in said and is_faa and not any(key in said for key in _ENDS["lower"])


def _facility_cell(said: Mapping[str, Any]) -> Stated:
    """Flights may be authorised up to the cell's ceiling, so the zone is all above that."""
    floor = _limit(said["ceiling"], _code(said.get("unit")) or "FT", "AGL")
    name = as_text(said.get("apt1name")).strip()
    return Stated((floor, Limit(None, "UNL")), "FACILITY_MAP", name=name)


def _plain_limit(said: Mapping[str, Any], end: str) -> Limit:
    """A height with its unit and its reference, in one field or in several."""

    def first(*keys: str) -> Any:
        return next((said[key] for key in keys if _code(said.get(key))), None)

    suffixes = ("verticalreference", "reference", "ref", "code")
    reference = _code(first(*(end + suffix for suffix in suffixes)))
    if f"{end}m" in said:
        return _limit(said[f"{end}m"], "M", reference)
    unit = _code(first(f"{end}uom", f"{end}unit", "uomdimensions", "uom", "unit"))
    value = first(*_ENDS[end])
    return _limit(value, unit, reference) if unit and reference else _in_full(value, reference)


def _limit(value: Any, unit: str, reference: str) -> Limit:
    try:
        number = measure(value)
    except ValueError:
        return _in_full(value, "")
    if _UNITS.get(unit) == "FL":
        return Limit(number * 100 * FOOT, "STD")
    return _in_full(f"{number:.4f} {_UNITS[unit]}", reference) if unit in _UNITS else Limit()


def _in_full(value: Any, reference: str) -> Limit:
    return written_limit(f"{_code(value)} {reference}", assume=False)


def _code(value: Any) -> str:
    return keyword(as_text(value))
