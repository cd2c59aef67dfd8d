"""What the field tools take from a saved plan's memory, and whether its surroundings still hold."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Union

import pandas as pd

from ..drone import Drone
from ..flight.memory import Damaged, Memory, memory_fields, read_memory
from ..layers.fingerprints import is_same_ground, zones_fingerprint
from ..layers.obstacles import ZoneLayers
from ..monitor import Monitor
from ..space.dem import Dem

# A whole drone, or some of its figures by name, with ``flight_time`` for a range.
Figures = Union[Drone, Mapping[str, Any], None]


def figures_of(drone: Figures) -> dict[str, Any]:
    return dataclasses.asdict(drone) if isinstance(drone, Drone) else dict(drone or {})


def with_figures(drone: Drone, figures: Mapping[str, Any]) -> Drone:
    figures = dict(figures)
    if flight_time := figures.pop("flight_time", None):
        figures["range"] = flight_time * figures.get("speed", drone.speed)
    return dataclasses.replace(drone, **figures)


def route_memories(
    layer: pd.DataFrame, routes: Sequence[str], label: str, monitor: Monitor
) -> dict[str, Memory]:
    """By ``routes``, which has each row's. A route drawn into a plan belongs to that plan."""
    names = memory_fields(layer.columns)
    read: dict[tuple[str, ...], Memory | None] = {}
    memories: dict[str, Memory] = {}
    for route, row in zip(routes, zip(*(layer[name] for name in names))):
        cells = tuple(cell for cell in row if isinstance(cell, str) and cell)
        if cells not in read:
            try:
                read[cells] = read_memory(cells)
            except Damaged:
                read[cells] = None
                monitor.warn(
                    f"The field “plan” of the {label} was cut short or edited, or a field such as "
                    "“plan_2” is gone. Where it cannot be read, give the drone and zones yourself."
                )
        if memory := read[cells]:
            memories.setdefault(route, memory)
    if names and not any(read):
        monitor.warn(
            f"The field “plan” of the {label} is empty, so the plan's drone and zones are unknown. "
            "Take whole routes, with their first legs, or give those yourself."
        )
    if len(set(memories.values())) == 1:
        return dict.fromkeys(routes, next(iter(memories.values())))
    return memories


def compare_surroundings(
    memories: Collection[Memory], obstacles: ZoneLayers, dem: Dem | None, monitor: Monitor
) -> list[str]:
    """Warn of zones or ground that are missing or have changed. Returns what is missing."""
    zones = {memory.zones for memory in memories} - {""}
    grounds = {memory.ground for memory in memories} - {""}
    missing = []
    if zones and not (given := zones_fingerprint(obstacles)):
        missing.append(
            "The plan was made with no-fly zones, and they are missing here: they are neither "
            "checked, fenced nor printed. Choose them in OBSTACLES."
        )
    elif len(zones) == 1 and given not in zones:
        monitor.warn(
            "The no-fly zones have changed since the plan was made, or are other ones. These are "
            "used as they are now."
        )
    if grounds and dem is None:
        missing.append(
            "The plan was made over an elevation model, and it is missing here: heights are not "
            "checked against the ground. Choose it in DEM."
        )
    elif dem is not None and not all(is_same_ground(dem, ground) for ground in grounds):
        monitor.warn(
            "The elevation model (DEM) has changed since the plan was made, or is another one. It "
            "is used as it is now."
        )
    for message in missing:
        monitor.warn(message)
    return missing
