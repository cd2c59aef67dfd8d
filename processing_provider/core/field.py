"""The base of the field tools, which take from a plan whatever the caller leaves unset."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsVectorLayer

from ...algorithms.errors import PerchError, require_at_least
from ...algorithms.flight.memory import Memory
from ...algorithms.layers.settings import SETTINGS
from ...algorithms.monitor import Monitor
from . import flying
from .algorithm import PerchAlgorithm, Values
from .layer_input import with_layer_meant
from .parameters import Call, Layer, Parameter
from .radio import RADIO
from .recalling import dialog_layers, with_plans_layers
from .remembered import memories_in

ROUTES = Layer(
    "ROUTES",
    "Routes",
    "The routes of any planner, also if saved or edited. They remember their drone and zones.",
    kinds=("line",),
    keep_z=True,
)
# The dialog shows two decimals.
_ROUNDING = 0.00501


def as_planned(parameter: Any, **changes: Any) -> Any:
    """A planner's parameter for a field tool, where it may be left unset."""
    changes.setdefault("help", f"{parameter.help} Unset, the plan's own.")
    if parameter in flying.AIRFRAME:
        changes.setdefault("opens_with", None)
    if hasattr(parameter, "default"):
        changes["default"] = None
    return dataclasses.replace(parameter, **changes)


def given_settings(values: Values, parameters: Iterable[Parameter]) -> dict[str, Any]:
    """By their fields' names, for the engine's ``recall``. None is the plan's own."""
    return {each.name.lower(): values[each.name] for each in parameters}


TOLERANCE = as_planned(flying.TOLERANCE)
PLANNED_RADIO = tuple(map(as_planned, RADIO))


class FieldAlgorithm(PerchAlgorithm):
    """``memories`` are those of the plans in ROUTES: none for one from before they were kept.

    A tool gets the plan's layer for each remembered parameter that it declares.
    """

    section = "field"
    memories: Sequence[Memory] = ()
    not_found: Sequence[str] = ()
    is_selection = False

    def execute(self, call: Call) -> dict[str, Any]:
        call = with_layer_meant(ROUTES, call)
        source = call.get("Source", ROUTES.name)
        self.memories = memories_in(source) if source is not None else []
        self.is_selection = getattr(call.parameters.get(ROUTES.name), "selectedFeaturesOnly", False)
        call, self.not_found = with_plans_layers(call, self.memories)
        return super().execute(call)

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        try:
            memories = memories_in(routes)
        except PerchError:
            return {}  # The run says why.
        values = dict.fromkeys(_figures(Memory()))
        if len(memories) == 1:
            values.update(_figures(memories[0]), PROFILE=None)
            values.update(dialog_layers(self, memories[0], routes))
        if len(memories) <= 1:
            values.update(self._unused_settings(memories[0] if memories else Memory()))
        return {name: value for name, value in values.items() if self.parameterDefinition(name)}

    def unrounded(self, values: Values) -> Values:
        """A figure that the dialog has rounded is the plan's own again: tight legs stay sound."""
        planned = _figures(self.memories[0]) if len(self.memories) == 1 else {}
        exact = {
            name: figure
            for name, figure in planned.items()
            if isinstance(figure, float)
            and figure
            and values.get(name)
            and abs(values[name] - figure) < _ROUNDING
        }
        return {**values, **exact}

    def _unused_settings(self, memory: Memory) -> dict[str, Any]:
        """Of a group that the plan did not use, such as the radio: as a planner's dialog opens."""
        stored = {*memory.settings, *memory.fingerprints}
        used = {it.group for it in SETTINGS.values() if it.name in stored}
        return {
            each.name: each.opens_with
            for each in self.inputs()
            if each.name in SETTINGS and each.opens_with is not None
            if (group := SETTINGS[each.name].group) and group not in used
        }


def given_figures(values: Values, monitor: Monitor) -> dict[str, Any]:
    """By the drone's field names. A flight time stays one until the speed is known."""
    if values["PROFILE"]:
        values = flying.with_profile(
            {**values, "SPEED": values["SPEED"] or flying.SPEED.default}, monitor
        )
    numbers = (*flying.AIRFRAME, flying.WIND, flying.WIND_FROM)
    given = {name: values.get(name) for name in ("VTOL", *(each.name for each in numbers))}
    require_at_least("The flight time (FLIGHT_TIME)", given["FLIGHT_TIME"] or 0)
    del given["RANGE" if given["FLIGHT_TIME"] else "FLIGHT_TIME"]
    return {name.lower(): figure for name, figure in given.items() if figure is not None}


def _figures(memory: Memory) -> dict[str, Any]:
    """By parameter; None where the plan has no such figure."""
    figures = {**vars(memory.drone), "flight_time": None, "clearance": memory.clearance}
    del figures["vtol"]
    for name in ("horizon", "payload"):
        figures[name] = getattr(memory, name) if math.isfinite(getattr(memory, name)) else None
    figures["slots"] = memory.slots or None
    figures["altitude"] = memory.altitude or None
    figures["tolerance"] = memory.tolerance if memory.altitude else None
    for each in SETTINGS.values():
        figures[each.name] = memory.settings.get(each.name, each.default)
    return {name.upper(): figure for name, figure in figures.items()}
