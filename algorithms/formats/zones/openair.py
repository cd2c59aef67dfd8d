"""OpenAir, both the original and the extended form."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import PerchError
from ..text import keyword, number, trim
from . import shapes
from .cells import joined
from .shapes import Arc, Position
from .volume import Broken, Unreadable, Volume, written_limit

_NAUTICAL_MILE = 1852.0
_DRAWING = ("V", "DP", "DA", "DB", "DC", "DY")
_STYLES = ("SP", "SB")

_RECORD = re.compile(r"(V(?=\s*[A-Z]\s*=)|D[PABCY](?![A-Z])|[AST][A-Z](?!\w))[\s:]*(.*)", re.I)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = rf"{_PART}(?:[:°\s]+{_PART})?(?:[:'′’\s]+{_PART})?[°'′’\"″”\s]*"
_POSITION = re.compile(rf"{_ANGLE}([NS])[,;\s]*{_ANGLE}([EW])", re.I)
# Other spellings of an angle, and how each becomes 54:08:31N.
_SPELLINGS = (
    (r"(?<=\d)[.,:]+(?=[\s'′’\"″”]*[NSEW]|:)", ""),
    (r"(?<![\d.,:])(\d{1,3})\.(\d\d)\.(\d\d(?:[.,]\d+)?\s*[NSEW])", r"\1:\2:\3"),
    (r"(?<![\d.:])(?<!\d,)(\d\d)(\d\d)(\d\d)?((?:\.\d+)?\s*[NS])", r"\1:\2:\3\4"),
    (r"(?<![\d.:])(?<!\d,)(\d{3})(\d\d)(\d\d)?((?:\.\d+)?\s*[EW])", r"\1:\2:\3\4"),
    (r":(?=\.\d|\s*[NSEW])", ""),
)
# Comments in which the French files describe an airspace and its hours.
_REMARK = re.compile(r"\*(ADescr|AActiv)\s+(.*)", re.I)
_STRAY_LINES = "Lines that are not OpenAir commands were passed over; check the outline of"

Record = tuple[int, str, str]


def read_openair(text: str, label: str) -> Iterator[Volume | Broken]:
    for count, records in enumerate(_blocks(text, label), 1):
        said = {command: value for _, command, value in records}
        zone_id = said.get("AI") or str(count)
        name = said.get("AN") or f"zone at line {records[0][0]}"
        zone_class, zone_type = (keyword(said.get(key, "")) for key in ("AC", "AY"))
        kind = zone_class if zone_type in ("", "NONE") else zone_type
        lower, upper = (written_limit(said.get(key, ""), assume=True) for key in ("AL", "AH"))
        active = joined(*(value for _, command, value in records if command in ("AA", "AACTIV")))
        radio = " ".join(filter(None, (said.get("AG"), said.get("AF") or said.get("AR"))))
        squawk = said.get("AX", "")
        terms: dict[str, Any] = {
            "message": said.get("ADESCR", ""),
            "conditions": joined(radio and f"radio {radio}", squawk and f"transponder {squawk}"),
            "airspace_class": zone_class,
        }
        doubt = _STRAY_LINES if "" in said else ""
        try:
            shape = _shape(records)
        except Unreadable as problem:
            yield Broken(name, str(problem))
        else:
            yield Volume(zone_id, name, kind, lower, upper, active, shape, doubt, **terms)


def _records(text: str) -> Iterator[Record]:
    """A line that is no record has the command ""."""
    for line_number, raw in enumerate(text.split("\n"), 1):
        if remark := _REMARK.match(trim(raw)):
            yield line_number, remark[1].upper(), remark[2]
        line = trim(raw.partition("*")[0]).strip('",;\t ')
        if not line or line.startswith(("#", "//")):
            continue
        match = _RECORD.fullmatch(line)
        command, value = (match[1].upper(), match[2]) if match else ("", line)
        if command != "AN":
            value = re.split(r"\s;", value)[0].strip()
        # V Z= is the zoom at which a map shows the airspace.
        if not (command == "V" and value.upper().startswith("Z")):
            yield line_number, command, value


def _blocks(text: str, label: str) -> list[list[Record]]:
    """The records of each airspace."""
    records = list(_records(text))
    # Some files put each name above its AC line.
    heads = [command for _, command, _ in records if command in ("AC", "AN")]
    if heads[:1] == ["AN"]:
        for index in range(len(records) - 1):
            if (records[index][1], records[index + 1][1]) == ("AN", "AC"):
                records[index : index + 2] = records[index + 1], records[index]
    blocks: list[list[Record]] = []
    in_terrain = False  # The original format also draws terrain, after TO or TC.
    for line_number, command, value in records:
        if command == "AC":
            blocks.append([])
        in_terrain = command in ("TO", "TC") or (in_terrain and command != "AC")
        if blocks and not in_terrain:
            blocks[-1].append((line_number, command, value))
        elif command in _DRAWING and not in_terrain:
            raise PerchError(
                f"Line {line_number} of {label} draws an outline before any airspace begins. "
                "Start each airspace with an AC line."
            )
    if not blocks:
        raise PerchError(
            f"{label} is neither JSON, KML nor OpenAir, whose airspaces start with an AC "
            "line. Choose such a file; unpack a zip file first."
        )
    return [block for block in blocks if not _only_styles(block, block is blocks[-1])]


def _only_styles(records: list[Record], is_last: bool) -> bool:
    """Whether a block sets the colours of a class. A bare last one is a file that was cut off."""
    commands = {command for _, command, _ in records}
    if commands & set(_STYLES):
        return commands <= {"AC", "AY", "AN", "AT", *_STYLES}
    return commands == {"AC"} and not is_last


def _shape(records: list[Record]) -> BaseGeometry:
    pen, seen = _Pen(), set()
    for line_number, command, value in records:
        try:
            if command in _DRAWING:
                pen.draw(command, value)
            elif command in seen and command in ("AL", "AH"):
                raise Unreadable("a second limit; is an AC line missing above it?")
            elif not command and _POSITION.search(_respelled(value)):
                raise Unreadable("a position without a known command")
        except ValueError as problem:
            reason = problem if isinstance(problem, Unreadable) else "numbers that cannot be read"
            line = f"{command} {value}".strip()[:80]
            raise Unreadable(f"line {line_number}, “{line}”: {reason}") from None
        seen.add(command)
    return pen.finish()


@dataclass
class _Pen:
    """Follows the drawing commands of one airspace."""

    centre: Position | None = None
    clockwise: bool = True
    width: float = 0.0
    boundary: list[Position | Arc] = field(default_factory=list)
    airway: list[Position] = field(default_factory=list)
    circles: list[BaseGeometry] = field(default_factory=list)

    def draw(self, command: str, value: str) -> None:
        if command == "V":
            variable, _, setting = value.partition("=")
            self._set(variable.strip().upper(), setting.strip())
        elif command == "DP":
            self.boundary += _positions(value, 1)
        elif command == "DY":
            self.airway += _positions(value, 1)
        elif self.centre is None:
            raise Unreadable("no centre (V X=) comes before it")
        elif command == "DC":
            self.circles.append(shapes.circle(self.centre, _distance(value)))
        elif command == "DA":
            miles, start, end = value.split(",")
            radius = _distance(miles)
            self._arc(self.centre, (number(start), radius), (number(end), radius))
        else:
            ends = [shapes.bearing_and_distance(self.centre, p) for p in _positions(value, 2)]
            self._arc(self.centre, *ends)

    def finish(self) -> BaseGeometry:
        parts = list(self.circles)
        if self.boundary:
            parts.append(shapes.outline(self.boundary))
        if self.airway and not self.width:
            raise Unreadable("its airway has no width (V W=)")
        if self.airway:
            parts.append(shapes.airway(self.airway, self.width))
        return shapes.on_the_map(shapely.union_all(parts))

    def _set(self, variable: str, setting: str) -> None:
        if variable == "X":
            (self.centre,) = _positions(setting, 1)
        elif variable == "W":
            self.width = _distance(setting)
        elif variable == "D":
            if setting not in ("+", "-", "−", "–"):
                raise Unreadable("the direction is neither + nor -")
            self.clockwise = setting == "+"

    def _arc(self, centre: Position, start: tuple[float, float], end: tuple[float, float]) -> None:
        """Each end is a bearing and a distance from the centre."""
        direction = 1 if self.clockwise else -1
        sweep = (direction * (end[0] - start[0])) % 360 or 360.0
        self.boundary.append(Arc(centre, start[0], direction * sweep, start[1], end[1]))


def _distance(text: str) -> float:
    return number(text.upper().removesuffix("NM")) * _NAUTICAL_MILE


def _respelled(text: str) -> str:
    text = text.upper()
    if text.startswith(("N", "S")):
        text = re.sub(r"([NSEW])\s*(\d[^NSEW]*?)(?=[,;\s]*(?:[NSEW]|$))", r"\2\1 ", text)
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    return text


def _positions(text: str, count: int) -> list[Position]:
    text = _respelled(text)
    found = _POSITION.findall(text)
    if len(found) != count or re.search(r"[\d-]", _POSITION.sub("", text)):
        raise Unreadable(f"it should have {count} position(s) such as 45:40:30N 014:18:20E")
    return [shapes.position(_degrees(*parts[4:]), _degrees(*parts[:4])) for parts in found]


def _degrees(degrees: str, minutes: str, seconds: str, side: str) -> float:
    whole, *sixtieths = (float(p.replace(",", ".") or 0) for p in (degrees, minutes, seconds))
    if max(sixtieths) > 60 or whole > 180:
        raise Unreadable("its degrees, minutes or seconds are out of range")
    return (whole + sixtieths[0] / 60 + sixtieths[1] / 3600) * (-1 if side in "SWsw" else 1)
