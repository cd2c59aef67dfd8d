"""What a weather file says, row by row, in metric units."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...common.arrays import Floats
from ..sun import Location


@dataclass(eq=False)
class Observations:
    """``wall_s`` counts from 1970 on the file's clock; ``offset_s`` is NaN where that is unknown.

    ``values`` has the mean wind (m/s at 10 m), and any of gust, rain and temperature; NaN is
    missing. ``sources`` says where each was read. Rain is in mm, and ``rain_adds_up`` where each
    row has only what fell since the last. A ``typical`` year has no real dates. An ``airport``
    reports a gust only when there is one.
    """

    name: str
    kind: str
    wall_s: Floats
    offset_s: Floats
    values: dict[str, Floats]
    sources: dict[str, str]
    place: Location | None = None
    clock_is_local: bool = False
    rain_adds_up: bool = False
    typical: bool = False
    airport: bool = False
    notes: list[str] = field(default_factory=list)
