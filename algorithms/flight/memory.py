"""What a plan remembers of its job, as text in its ROUTES.

Fields are all that every format, model and selection keeps. This module is read on QGIS's threads
too, so it imports nothing that calls pyproj.
"""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..drone import Drone
from ..errors import PerchError

FORMAT = 1
# A Shapefile's text holds 254 bytes.
_FIELD_LENGTH = 250
_FIELD = re.compile(r"plan(?:_(\d+))?", re.I)
_TEXT = re.compile(r"perch/(\d+):(.*)", re.S)


@dataclass(frozen=True)
class Memory:
    """``zones`` and ``ground`` are fingerprints, empty for a plan made without.

    ``horizon``, ``deadline``, ``payload`` and the slots are those of ``Limits``. ``sources`` says,
    by parameter, where QGIS finds each remembered layer again. ``zone_heights`` has the fields
    of each layer from perch:zones that say what it left out. ``inspected_m`` is how far a patrol
    flies along its lines and passes. ``footings`` are those of its ``Ground``. ``undrawn`` counts
    the flights that a plan of docks leaves out of its ROUTES.

    Of the inputs that ``Job`` marks as remembered, ``settings`` has the figures that differ from
    their defaults, and ``fingerprints`` the layers. Both go by the fields' names.
    """

    drone: Drone = field(default_factory=Drone)
    planner: str = ""
    clearance: float = 0.0
    altitude: float = 0.0
    tolerance: float = 3.0
    horizon: float = math.inf
    deadline: float = math.inf
    payload: float = math.inf
    slots: int = 0
    slots_field: str = ""
    zones: str = ""
    zone_heights: Sequence[Mapping[str, float]] = field(default_factory=list, hash=False)
    ground: str = ""
    inspected_m: float = 0.0
    sources: Mapping[str, Any] = field(default_factory=dict, hash=False)
    footings: Sequence[Sequence[float]] = field(default_factory=list, hash=False)
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    fingerprints: Mapping[str, str] = field(default_factory=dict, hash=False)
    undrawn: int = 0

    def cells(self) -> dict[str, str]:
        """By field: plan, and as many of plan_2, plan_3 and so on as its text needs."""
        stored = {**_unusual(self), "drone": _unusual(self.drone)}
        # Formats trim spaces and differ in their encodings, so the text has neither.
        body = json.dumps(stored, separators=(",", ":")).replace(" ", r"\u0020")
        text = f"perch/{FORMAT}:{body}"
        return {
            f"plan_{number}" if number > 1 else "plan": text[start : start + _FIELD_LENGTH]
            for number, start in enumerate(range(0, len(text), _FIELD_LENGTH), 1)
        }


class Damaged(ValueError):
    """A plan's text that was cut short or edited."""


def memory_fields(names: Iterable[Any]) -> list[str]:
    """Those of a layer's fields that may hold the text, in its order."""
    found = [match for name in names if (match := _FIELD.fullmatch(str(name)))]
    return [match[0] for match in sorted(found, key=lambda match: int(match[1] or 1))]


def read_memory(cells: Iterable[Any]) -> Memory | None:
    """From a row's ``memory_fields``. None where they are blank, or a user's own."""
    found = _TEXT.fullmatch("".join(cell.strip() for cell in cells if isinstance(cell, str)))
    if not found:
        return None
    if int(found[1]) > FORMAT:
        raise PerchError(
            f"This plan is of format {found[1]}, from a newer Perch; this one reads up to format "
            f"{FORMAT}. Update Perch, or delete the field “plan” and give the drone and the zones "
            "yourself."
        )
    try:
        stored = json.JSONDecoder().raw_decode(found[2])[0]
        drone = Drone(**_known(Drone, stored.pop("drone")))
        memory = Memory(drone, **_known(Memory, stored))
        if not all(isinstance(it, str) for it in memory.fingerprints.values()):
            raise TypeError
        return memory
    except (AttributeError, KeyError, PerchError, TypeError, ValueError):
        raise Damaged from None


def _unusual(record: Any) -> dict[str, Any]:
    """The defaults are part of the format, and are left out."""
    usual = type(record)()
    values = {each.name: getattr(record, each.name) for each in dataclasses.fields(record)}
    return {name: _short(it) for name, it in values.items() if it != getattr(usual, name)}


def _short(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _short(it) for name, it in value.items()}
    value = value.item() if hasattr(value, "item") else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _known(kind: type, stored: Mapping[str, Any]) -> dict[str, Any]:
    """A later release may add to a format what an earlier one can safely ignore."""
    usual = vars(kind())
    known = {name: value for name, value in stored.items() if name in usual}
    for name, value in known.items():
        is_figure = usual[name] is None or type(usual[name]) is float
        if not isinstance(value, (int, float) if is_figure else type(usual[name])):
            raise TypeError(name)
    return known
