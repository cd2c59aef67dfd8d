"""The base of the field tools, which take from a plan whatever the caller leaves unset."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer

from ...algorithms.common.wording import listed
from ...algorithms.errors import PerchError, require_at_least
from ...algorithms.flight.memory import Memory
from ...algorithms.monitor import Monitor
from . import flying
from .algorithm import PerchAlgorithm, Values
from .layer_input import with_layer_meant
from .layers import plain_value
from .parameters import Call, Layer, Number
from .remembered import LAYER_PARAMETERS, find_layers, is_planned_ground, memories_in
from .sources import chosen_layers

ROUTES = Layer(
    "ROUTES",
    "Routes",
    "The routes of any planner, also if saved or edited. They remember their drone and zones.",
    kinds=("line",),
    keep_z=True,
)
# The dialog shows two decimals.
_ROUNDING = 0.00501


def as_planned(number: Number, **changes: Any) -> Number:
    """The parameter, made optional."""
    changes.setdefault("help", f"{number.help} Unset, the plan's own.")
    if number in flying.AIRFRAME:
        changes.setdefault("opens_with", None)
    return dataclasses.replace(number, default=None, **changes)


TOLERANCE = as_planned(flying.TOLERANCE)


class FieldAlgorithm(PerchAlgorithm):
    """``memories`` are those of the plans in ROUTES: none for one from before they were kept."""

    section = "field"
    memories: Sequence[Memory] = ()
    not_found: Sequence[str] = ()
    is_selection = False

    def execute(self, call: Call) -> dict[str, Any]:
        call = with_layer_meant(ROUTES, call)
        source = call.get("Source", ROUTES.name)
        self.memories = memories_in(source) if source is not None else []
        self.is_selection = getattr(call.parameters.get(ROUTES.name), "selectedFeaturesOnly", False)
        return super().execute(call._replace(parameters=self._with_layers(call)))

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        try:
            memories = memories_in(routes)
        except PerchError:
            return {}  # The run says why.
        values = dict.fromkeys(_figures(Memory()))
        if len(memories) == 1:
            values.update(_figures(memories[0]), PROFILE=None)
            values.update(_dialog_layers(memories[0], routes))
        return {name: value for name, value in values.items() if self.parameterDefinition(name)}

    def unrounded(self, values: Values) -> Values:
        """A figure that the dialog has rounded is the plan's own again: tight legs stay sound."""
        planned = _figures(self.memories[0]) if len(self.memories) == 1 else {}
        exact = {
            name: figure
            for name, figure in planned.items()
            if figure and values.get(name) and abs(values[name] - figure) < _ROUNDING
        }
        return {**values, **exact}

    def _with_layers(self, call: Call) -> dict[str, Any]:
        parameters, not_found = dict(call.parameters), []
        routes = next(iter(chosen_layers(call, ROUTES.name)), None) if self.memories else None
        for name in LAYER_PARAMETERS:
            if plain_value(parameters.get(name)) in (None, "", []):
                layers, gone, doubts = find_layers(self.memories, name, routes, call.context)
                _choose(parameters, name, layers)
                for doubt in doubts:
                    call.feedback.pushWarning(doubt)
                if layers:
                    names = listed(
                        [f"“{it if isinstance(it, str) else it.name()}”" for it in layers]
                    )
                    call.feedback.pushInfo(f"{name} is taken from the plan: {names}.")
                if gone:
                    what = "elevation model" if name == "DEM" else "no-fly zones"
                    warning = f"The plan's {what} cannot be found: {listed(gone)}. Set {name}."
                    call.feedback.pushWarning(warning)
                    not_found.append(warning)
        self.not_found = not_found
        if self.memories and plain_value(parameters.get("DEM_UNIT")) is None:
            plan, given = self.memories[0], chosen_layers(call, "DEM")
            is_same = all(is_planned_ground(it, plan, routes, call.context) for it in given)
            parameters["DEM_UNIT"] = plan.sources.get("DEM_UNIT", 0) if is_same else 0
        return parameters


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


def _figures(memory: Memory) -> dict[str, float | None]:
    """By parameter; None where the plan has no such figure."""
    figures = {**vars(memory.drone), "flight_time": None, "clearance": memory.clearance}
    del figures["vtol"]
    for name in ("horizon", "payload"):
        figures[name] = getattr(memory, name) if math.isfinite(getattr(memory, name)) else None
    figures["slots"] = memory.slots or None
    figures["altitude"] = memory.altitude or None
    figures["tolerance"] = memory.tolerance if memory.altitude else None
    return {name.upper(): figure for name, figure in figures.items()}


def _dialog_layers(memory: Memory, routes: QgsVectorLayer) -> dict[str, Any]:
    """Only those in the project. The run finds the others."""
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    values = {"DEM_UNIT": memory.sources.get("DEM_UNIT", 0)}
    for name in LAYER_PARAMETERS:
        layers, gone, doubts = find_layers([memory], name, routes, context)
        ids = [layer if isinstance(layer, str) else layer.id() for layer in layers]
        ids = ids if not (gone or doubts) and all(map(project.mapLayer, ids)) else []
        values[name] = ids if name == "MORE_OBSTACLES" else next(iter(ids), None)
    return values


def _choose(parameters: dict[str, Any], name: str, layers: Sequence[Any]) -> None:
    """Several plans in one layer may have zones of their own."""
    if layers:
        parameters[name] = layers[0] if name == "DEM" or len(layers) == 1 else list(layers)
