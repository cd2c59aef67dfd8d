"""Which column holds which quantity, and in which unit, going by its name."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...common.arrays import Floats
from ..wind import STANDARD_HEIGHT_M


class Unit(NamedTuple):
    """A value in it, less ``zero`` and times ``scale``, is in m/s, mm or °C."""

    name: str
    pattern: str
    scale: float = 1.0
    zero: float = 0.0

    def metric(self, values: Floats) -> Floats:
        return (values - self.zero) * self.scale


class Quantity(NamedTuple):
    """``names`` are patterns, the best first. ``possible`` spans the world's records."""

    label: str
    names: Sequence[str]
    unlike: str
    units: Sequence[Unit]
    possible: tuple[float, float]
    example: str


_PER_HOUR = r"(?: ?(?:per )?(?:h|hr|hour)(?: 1)?)"
_SPEEDS = (
    Unit("m/s", r"m ?(?:per )?s(?:ec)?(?: ?1)?|mps|met(?:er|re)s? (?:per )?sec(?:ond)?"),
    Unit("km/h", rf"km{_PER_HOUR}|km?ph|kilomet(?:er|re)s?{_PER_HOUR}", 1 / 3.6),
    Unit("mph", rf"mp ?h|mi(?:les)?{_PER_HOUR}", 0.44704),
    Unit("knots", r"kn|kts?|knots?|knoten", 1852 / 3600),
    Unit("ft/s", r"ft s|fps", 0.3048),
)
_DEPTHS = (
    Unit("mm/h", rf"mm{_PER_HOUR}"),
    Unit("in/h", rf"in(?:ch|ches)?{_PER_HOUR}", 25.4),
    Unit("mm", r"mm|millimet(?:er|re)s?|(?:l|kg) m ?2"),
    Unit("cm", r"cm", 10),
    Unit("inches", r"in|inch|inches", 25.4),
)
_DEGREES = r"(?:deg(?:rees?)? ?|o)?"
_TEMPERATURES = (
    Unit("°C", rf"{_DEGREES}(?:c|celsius)"),
    Unit("°F", rf"{_DEGREES}(?:f|fahrenheit)", 5 / 9, 32),
    Unit("K", rf"{_DEGREES}(?:k|kelvin)", 1, 273.15),
)
UNITS = {unit.name: unit for unit in (*_SPEEDS, *_DEPTHS, *_TEMPERATURES)}

_GUST = r"gust|\b(?:wind)?boe?e?n?\b|rafale|racha|raffica|rajada|\bwpgt\b"
_WIND = r"\bwind|\bws\b|\bwspd\b|\bv(?:ent|iento|ento)\b"
_STRONGEST = r"\b(?:max|maximum|peak)\b"
_NOT_SPEED = r"dir|drct|richtung|bearing|\bdeg|chill|\b(?:u|v|run|time|min|date)\b"
QUANTITIES = {
    "gust": Quantity(
        "gusts",
        (_GUST, rf"(?=.*(?:{_WIND})).*{_STRONGEST}"),
        _NOT_SPEED,
        _SPEEDS,
        (0, 115),
        "gust (m/s)",
    ),
    "wind": Quantity(
        "mean wind",
        (_WIND,),
        rf"{_NOT_SPEED}|{_GUST}|{_STRONGEST}",
        _SPEEDS,
        (0, 85),
        "wind (m/s)",
    ),
    "rain": Quantity(
        "rain",
        (r"precip|\bprcp\b|niederschlag|neerslag", r"\brain|\bregen|pluie|lluvia|pioggia|chuva"),
        r"prob|chance|hours|type|cover|snow|duration|water|accum|cumul",
        _DEPTHS,
        (0, 400),
        "rain (mm)",
    ),
    "temperature": Quantity(
        "temperature",
        (r"\b(?:air|luft)?temp(?:eratu\w+)?\b|dry ?bulb|\bt 2 m\b", r"^t(?:a|air)?\b"),
        r"dew|apparent|feel|soil|wet|surface|skin|water|\bsea\b|ground|chill|indoor|inside|h ?pa",
        _TEMPERATURES,
        (-90, 60),
        "temperature (°C)",
    ),
}
# The columns that say when and where, by their whole name.
_ZONE = r"(?: (?:utc|gmt|local|lst|iso|unix|[a-z]{2,3}t\b).*)?"
_OTHERS = {
    "stamp": r"(?:\w+ )?(?:date ?(?:and )?time|time ?stamp)|valid(?: time)?|dt(?: iso)?"
    r"|zeitstempel|mess datum|datum (?:uhr)?zeit|fecha hora|date heure",
    "date": r"(?:\w+ )?date|datum|fecha|data",
    "time": r"(?:\w+ )?time|time of day|(?:uhr)?zeit|heure|hora|ora|tijd|utc",
    "year": r"year|yr|yyyy|jahr",
    "month": r"month|mo|monat",
    "day": r"day|dy|tag",
    "hour": r"hour(?: ending| of day)?|hr|hh|stunde",
    "minute": r"minute",
    "lat": r"lat|latitude",
    "lon": r"lon|long|lng|longitude",
    "station": r"station(?: id)?|stations id|location id",
}
_NOT_HOURLY = r"\b(?:daily|monthly|flag|quality|qc|code|source)\b"
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


@functools.lru_cache(maxsize=4096)
def words(name: str) -> str:
    """In lower case, without accents and signs: “WindSpeed_10m (°F)” is “wind speed 10 m f”."""
    name = re.sub(r"Â|¬∞", "", name)  # A degree sign that went through another encoding.
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", plain)).lower()


def find_columns(header: Sequence[str]) -> dict[str, int]:
    """The index of each column that is known, by its key in QUANTITIES or _OTHERS."""
    found: dict[str, int] = {}
    bare = [words(_BRACKETS.sub("", name)) for name in header]
    for key, pattern in _OTHERS.items():
        fits = [i for i, name in enumerate(bare) if re.fullmatch(f"(?:{pattern}){_ZONE}", name)]
        if fits := [index for index in fits if index not in found.values()]:
            found[key] = min(fits, key=lambda index: len(bare[index]))
    for key, quantity in QUANTITIES.items():
        ranks = [(rank, i) for i, name in enumerate(header) if (rank := _rank(name, quantity))]
        if ranks:
            found[key] = min(ranks)[1]
    return found


def unit_of(name: str, quantity: Quantity) -> Unit | None:
    """The unit in brackets, or at the name's end. A scaled one, such as 0.1 m/s, is unknown."""
    for part in (*_BRACKETS.findall(name), _BRACKETS.sub("", name)):
        text = re.sub(r" (?:at )?\d+ m$", "", words(part))
        for unit in quantity.units:
            if found := re.search(rf"(?:^| )(?:{unit.pattern})$", text):
                is_scaled = re.search(
                    r"\b(?:0 0*1|1 10+|(?:tenth|hundredth)s?)\b", text[: found.start()]
                )
                return None if is_scaled else unit
    return None


def height_of(name: str) -> float:
    """Metres above the ground at which a column's wind was measured."""
    found = re.search(r"\b([1-9]\d*) m\b(?! s)", words(name))
    return float(found[1]) if found else STANDARD_HEIGHT_M


def _rank(name: str, quantity: Quantity) -> tuple[float, ...] | None:
    """The lower the better: by its name, by having a unit, and by being near the ground."""
    text = words(name)
    order = next((i for i, it in enumerate(quantity.names) if re.search(it, text)), None)
    if order is None or re.search(f"{quantity.unlike}|{_NOT_HOURLY}", text):
        return None
    is_extreme = bool(re.search(rf"{_STRONGEST}|\bmin", text))
    apart = abs(height_of(name) - STANDARD_HEIGHT_M)
    return order, unit_of(name, quantity) is None, is_extreme, apart
