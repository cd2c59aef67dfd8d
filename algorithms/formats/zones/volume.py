"""A piece of airspace, whatever file it came from."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from ...layers.zone_heights import Limit
from ..text import keyword, measure

FOOT = 0.3048

# These types only say whom to call. In controlled airspace the class still restricts.
_INFORMATION_TYPES = ("FIR", "UIR", "FIS", "ACCSEC")
_CONTROLLED_CLASSES = ("A", "B", "C", "D", "E")

_HEIGHT = re.compile(r"(-?\d[\d.,\s]*?)\s*(FT|F|FEET|M)?\.?\s*([A-Z]*|WGS84)")
_REFERENCES = {
    **dict.fromkeys(("AGL", "GND", "AGND", "SFC", "ASFC"), "AGL"),
    **dict.fromkeys(("", "AMSL", "MSL", "ALT", "QNH"), "AMSL"),
    "STD": "STD",
    "WGS84": "WGS84",
}


@dataclass(frozen=True)
class Volume:
    """``shape`` is in degrees. ``doubt`` is something that the user should check.

    ``usual_ground`` stands in for the highest ground where the user gives none.
    """

    id: str
    name: str
    kind: str
    restricts: bool
    lower: Limit
    upper: Limit
    active: str
    shape: BaseGeometry
    doubt: str = ""
    usual_ground: float | None = None

    def floor(self, ground: float | None) -> float | None:
        """The least height of the floor over terrain up to ``ground``, if it can be known."""
        ground = self.usual_ground if ground is None else ground
        if self.lower.above_sea and ground is not None:
            return self.lower.above_sea[0] - ground
        return self.lower.above_ground


class Broken(NamedTuple):
    """A zone whose outline cannot be read."""

    name: str
    problem: str


class Unreadable(ValueError):
    """What is wrong with an outline, in words that can follow a colon."""


def restricts(kind: str, zone_class: str) -> bool:
    return kind not in _INFORMATION_TYPES or zone_class in _CONTROLLED_CLASSES


def written_limit(text: str, *, assume: bool) -> Limit:
    """A limit such as “GND”, “FL95” or “1500 ft MSL”. What cannot be read is unknown.

    With ``assume``, a height is in feet and above sea level where nothing else is said.
    """
    text = keyword(text)
    if text in ("GND", "SFC", "GROUND", "SURFACE", "0"):
        return Limit(0.0, "AGL")
    if text.startswith("UNL"):
        return Limit(None, "UNL")
    if level := re.fullmatch(r"FL\s*(\d+)(?:\s*STD)?|(\d+)\s*FL", text):
        return Limit(int(level[1] or level[2]) * 100 * FOOT, "STD")
    # The M of "1500 MSL" is not a unit.
    match = _HEIGHT.fullmatch(re.sub(r"(?<!A)MSL", "AMSL", text))
    if not match or match[3] not in _REFERENCES or not (assume or (match[2] and match[3])):
        return Limit()
    try:
        return Limit(measure(match[1]) * (1.0 if match[2] == "M" else FOOT), _REFERENCES[match[3]])
    except ValueError:
        return Limit()
