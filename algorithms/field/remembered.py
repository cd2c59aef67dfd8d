"""What the field tools take from a saved plan's memory, and whether its surroundings still hold."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar, Union

import pandas as pd

from ..drone import Drone
from ..errors import PerchError
from ..flight.memory import Damaged, Memory, memory_fields, read_memory
from ..layers.fingerprints import is_same_ground, is_same_layer, zones_fingerprint
from ..layers.obstacles import ZoneLayers
from ..layers.settings import SETTINGS
from ..monitor import Monitor
from ..space.dem import Dem

# A whole drone, or some of its figures by name, with ``flight_time`` for a range.
Figures = Union[Drone, Mapping[str, Any], None]
_Group = TypeVar("_Group")


def given_fields(kind: type[_Group], given: _Group | Mapping[str, Any] | None) -> dict[str, Any]:
    """Each field of a group such as ``Radio``, from a whole one or from some; None if not given."""
    names = [each.name for each in dataclasses.fields(kind)]  # type: ignore[arg-type]
    if given is None or isinstance(given, Mapping):
        return {**dict.fromkeys(names), **(given or {})}
    return {name: getattr(given, name) for name in names}


def recall(
    kind: type[_Group], memory: Memory | None, given: _Group | Mapping[str, Any] | None = None
) -> _Group:
    """The plan's ``Radio`` or ``People``, but for what is given. Its layers must be given."""
    if isinstance(given, kind):
        return given
    return kind(**_completed(given_fields(kind, given), memory or Memory()))


def recall_for_all(
    memories: Collection[Memory], given: Mapping[str, Any], monitor: Monitor
) -> dict[str, Any]:
    """For a tool that treats all routes alike: ``given``, with the plans' own for each None.

    What neither has is left out. It warns of layers that are missing or have changed.
    """
    each_plans = [_completed(given, memory) for memory in memories or [Memory()]]
    for name in (name for name, value in given.items() if value is None):
        if len({each.get(name) for each in each_plans}) > 1:
            raise PerchError(
                f"These routes come from plans that differ in {name.upper()}. Set it for all of "
                "them, or take the routes of one plan at a time."
            )
    compare_layers(memories, given, monitor)
    return each_plans[0]


def _completed(given: Mapping[str, Any], memory: Memory) -> dict[str, Any]:
    values = {name: it for name, it in given.items() if it is not None}
    for name in (given.keys() - values.keys()) & memory.settings.keys():
        planned, usual = memory.settings[name], SETTINGS[name.upper()].default
        if isinstance(usual, (int, float)) and not isinstance(planned, (int, float)):
            raise PerchError(f"The plan's memory of {name.upper()} was edited. Set it yourself.")
        # Another layer than the plan's need not have its field.
        layer = values.get(name.removesuffix("_field"))
        fields = [str(it).lower() for it in layer] if isinstance(layer, pd.DataFrame) else None
        if fields is None or str(planned).lower() in fields:
            values[name] = planned
    return values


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
    memories: Collection[Memory],
    obstacles: ZoneLayers,
    dem: Dem | None,
    monitor: Monitor,
    others: Mapping[str, Any] | None = None,
) -> list[str]:
    """Warn of zones, ground or ``others`` that are missing or changed. Returns what is missing."""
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
    return missing + compare_layers(memories, others or {}, monitor)


def compare_layers(
    memories: Collection[Memory], given: Mapping[str, Any], monitor: Monitor
) -> list[str]:
    """The same for the layers among ``given``, which has a tool's inputs by their fields' names."""
    missing = []
    for name, layer in given.items():
        plans = [memory for memory in memories if name in memory.fingerprints]
        if plans and layer is None:
            missing.append(
                f"The plan was made with a layer in {name.upper()}, and it is missing here, so it "
                "is not taken into account. Choose it again."
            )
            monitor.warn(missing[-1])
        elif not all(is_same_layer(layer, it.fingerprints[name], it.settings) for it in plans):
            monitor.warn(
                f"The layer in {name.upper()} has changed since the plan was made, or is another "
                "one. It is used as it is now."
            )
    return missing
