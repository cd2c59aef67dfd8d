"""A piece of airspace, whatever file it came from."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from ...layers.zone_heights import ABOVE_LIMIT_M, Limit
from ...layers.zone_kinds import INFORMATION_TYPES, advisory_code, advisory_words, is_unrestricted
from ..text import keyword, measure

FOOT = 0.3048

_CLEARANCE_CLASSES = ("A", "B", "C", "D")
_CONTROLLED_CLASSES = (*_CLEARANCE_CLASSES, "E")
_OPEN_KINDS = ("", "E", "F", "G", "UNC", "OTHER", "COMMON", "CONDITIONAL")

_HEIGHT = re.compile(r"(-?\d[\d.,\s]*?)\s*(FT|F|M)?\.?\s*([A-Z]*|WGS84)")
_SPELLINGS = (
    (r"^(UP TO( AND INCLUDING| BUT NOT INCLUDING)?|FROM)\s+|[()]|(?<=[A-Z])\.", ""),
    (r"['’′`]|FEET|FOOT", "FT"),
    (r"MET(ER|RE)S?", "M"),
    (r"ABOVE (THE )?(GROUND|SURFACE)( LEVEL)?", "AGL"),
    # The M of "1500 MSL" is not a unit.
    (r"ABOVE (MEAN )?SEA LEVEL|ABOVE MSL|\bASL|(?<!A)MSL", "AMSL"),
    # Nobody gives thousandths of a foot.
    (r"(?<=\d),(?=\d{3}\s*F)", ""),
)
_REFERENCES = {
    **dict.fromkeys(("AGL", "GND", "AGND", "SFC", "ASFC"), "AGL"),
    **dict.fromkeys(("", "AMSL", "MSL", "ALT", "QNH"), "AMSL"),
    "STD": "STD",
    "WGS84": "WGS84",
}


@dataclass(frozen=True)
class Volume:
    """``shape`` is in degrees. ``doubt`` is something that the user should check.

    ``usual_ground`` stands in for the highest ground where the user gives none. A zone that
    ``limits_height`` allows flight up to its floor, and at it. One that ``exempts`` is marked as
    lifting some of the usual rules.
    """

    id: str
    name: str
    kind: str
    lower: Limit
    upper: Limit
    active: str
    shape: BaseGeometry
    doubt: str = ""
    message: str = ""
    conditions: str = ""
    airspace_class: str = ""
    exempts: bool = False
    limits_height: bool = False
    usual_ground: float | None = None

    @property
    def restricts(self) -> bool:
        if self.kind in INFORMATION_TYPES:
            return self.airspace_class in _CONTROLLED_CLASSES
        return not is_unrestricted(self.kind)

    @property
    def advisory(self) -> str:
        """What to call it, if its kind, its name or a mark says that it may be no ban."""
        if self.limits_height:
            return ""
        return advisory_words(self.name) or advisory_code(self.kind) or "exemption" * self.exempts

    @property
    def is_only_advisory(self) -> bool:
        """Whether nothing else, such as its class, closes it."""
        is_open = self.kind in _OPEN_KINDS or bool(advisory_code(self.kind))
        return bool(self.advisory) and is_open and self.airspace_class not in _CLEARANCE_CLASSES

    def floor(self, ground: float | None) -> float | None:
        """The least height of the floor over terrain up to ``ground``, if it can be known."""
        ground = self.usual_ground if ground is None else ground
        if self.lower.above_sea and ground is not None:
            floor: float | None = self.lower.above_sea[0] - ground
        else:
            floor = self.lower.above_ground
        return floor + ABOVE_LIMIT_M if floor is not None and self.limits_height else floor


class Broken(NamedTuple):
    """A zone whose outline cannot be read."""

    name: str
    problem: str


class Unreadable(ValueError):
    """What is wrong with an outline, in words that can follow a colon."""


def written_limit(text: str, *, assume: bool) -> Limit:
    """A limit such as “GND”, “FL95” or “1500 ft MSL”. What cannot be read is unknown.

    With ``assume``, a height is in feet and above sea level where nothing else is said.
    """
    text = keyword(text.replace("´", "'"))
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    if text in ("GND", "SFC", "GROUND", "GROUND LEVEL", "SURFACE", "0"):
        return Limit(0.0, "AGL")
    if text.startswith("UNL"):
        return Limit(None, "UNL")
    if level := re.fullmatch(r"FL\s*(\d+)(?:\s*STD)?|(\d+)\s*FL", text):
        return Limit(int(level[1] or level[2]) * 100 * FOOT, "STD")
    match = _HEIGHT.fullmatch(text)
    if not match or match[3] not in _REFERENCES or not (assume or (match[2] and match[3])):
        return Limit()
    try:
        return Limit(measure(match[1]) * (1.0 if match[2] == "M" else FOOT), _REFERENCES[match[3]])
    except ValueError:
        return Limit()
