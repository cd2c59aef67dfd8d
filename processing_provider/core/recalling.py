"""A plan's layers as the values of a field tool's parameters, for a run and for its dialog."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)

from ...algorithms.common.wording import listed
from ...algorithms.flight.memory import Memory
from .layers import plain_value
from .parameters import Call
from .remembered import find_layers, is_planned_layer, remembered_layers, unit_of
from .sources import chosen_layers

_NOUNS = {"OBSTACLES": "no-fly zones", "MORE_OBSTACLES": "no-fly zones", "DEM": "elevation model"}


def with_plans_layers(call: Call, memories: Sequence[Memory]) -> tuple[Call, list[str]]:
    """The call with the plans' layers where it has none, and sentences on those not found."""
    if not memories:
        return call, []
    parameters, not_found = dict(call.parameters), []
    routes = next(iter(chosen_layers(call, "ROUTES")), None)
    for name, kind in remembered_layers(call.algorithm).items():
        if plain_value(parameters.get(name)) in (None, "", []):
            layers, gone, doubts = find_layers(memories, name, routes, call.context, kind)
            if layers:
                parameters[name] = _taken(layers, name, kind, call)
            if gone:
                noun = _NOUNS.get(name, f"layer for {name}")
                not_found.append(f"The plan's {noun} cannot be found: {listed(gone)}. Set {name}.")
            for warning in (*doubts, *not_found[-1:] * bool(gone)):
                call.feedback.pushWarning(warning)
        unit = f"{name}_UNIT"
        if call.algorithm.parameterDefinition(unit) and plain_value(parameters.get(unit)) is None:
            parameters[unit] = _unit(call, name, memories, routes)
    return call._replace(parameters=parameters), not_found


def dialog_layers(
    algorithm: QgsProcessingAlgorithm, memory: Memory, routes: QgsVectorLayer
) -> dict[str, Any]:
    """Only those in the project, with their units. The run finds the others."""
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    values: dict[str, Any] = {}
    for name, kind in remembered_layers(algorithm).items():
        layers, gone, doubts = find_layers([memory], name, routes, context, kind)
        ids = [layer if isinstance(layer, str) else layer.id() for layer in layers]
        ids = ids if not (gone or doubts) and all(map(project.mapLayer, ids)) else []
        values[name] = ids if kind == "multilayer" else next(iter(ids), None)
        values[f"{name}_UNIT"] = unit_of(memory, name)
    return values


def _taken(layers: Sequence[Any], name: str, kind: str, call: Call) -> Any:
    """Several plans in one layer may each have layers of their own. Zones add up."""
    names = [f"“{it if isinstance(it, str) else it.name()}”" for it in layers]
    takes_all = kind == "multilayer" or name == "OBSTACLES"
    if not takes_all and len({it if isinstance(it, str) else it.source() for it in layers}) > 1:
        call.feedback.pushWarning(
            f"These routes come from plans that differ in {name}: {listed(names)}. The first is "
            f"used for all. Set {name}, or take the routes of one plan at a time."
        )
    call.feedback.pushInfo(
        f"{name} is taken from the plan: {listed(names if takes_all else names[:1])}."
    )
    return list(layers) if takes_all and len(layers) > 1 else layers[0]


def _unit(call: Call, name: str, memories: Sequence[Memory], routes: QgsMapLayer | None) -> int:
    """The plan's unit holds only for the plan's layer."""
    plan = next((memory for memory in memories if name in memory.sources), memories[0])
    unit, given = unit_of(plan, name), chosen_layers(call, name)
    if not unit or all(is_planned_layer(it, plan, name, routes, call.context) for it in given):
        return unit
    call.feedback.pushInfo(
        f"{name} is not the plan's layer, so {name}_UNIT is not taken from the plan."
    )
    return 0
