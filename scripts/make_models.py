"""Generates ``resources/models``. Run it on the oldest QGIS, whose files the others can read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildDependency,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

from ..ui.compat import RESOURCES
from .headless import pyqgis


class Step(NamedTuple):
    """It takes the model's inputs by name; ``wires`` are "step.OUTPUT" or another input."""

    key: str
    wires: Mapping[str, str]
    outputs: Mapping[str, str]


class Model(NamedTuple):
    name: str
    about: str
    inputs: Sequence[str]
    steps: Sequence[Step]
    # Inputs that are defined as in this step, rather than as in the planner.
    defined_by: Mapping[str, str] = {}


_HEIGHTS = ("ALTITUDE", "DEM", "DEM_UNIT", "BEND")
_FLIGHT = ("CLEARANCE", *_HEIGHTS, "RANGE", "SPEED", "ACCELERATION", "RESERVE", "CHARGE_TIME")
_ZONES = ("OBSTACLES", "MORE_OBSTACLES")
_AIRSPACE = ("FILE", "KEEP_BELOW", "MORE_OBSTACLES")
_PLAN = {
    name: name.title()
    for name in ("STATIONS", "UNSERVED", "SERVED", "ROUTES", "COVERAGE", "REPORT")
}
MODELS = {
    "transit_network": Model(
        "Station network with public transport",
        "Reads a timetable, lays a grid over the area, and sites the stations still needed.",
        ("GTFS", "BASES", "SITES", "ID_FIELD", "AREA", *_ZONES, "CELL_SIZE", *_FLIGHT),
        (
            Step("transit", {"DEPOT": "BASES"}, {"OUTPUT": "Stops"}),
            Step("grid", {}, {}),
            Step("network", {"STOPS": "transit.OUTPUT", "CANDIDATES": "grid.OUTPUT"}, _PLAN),
        ),
    ),
    "patrol_maps": Model(
        "Patrol with checked field maps",
        "Lays a grid over the area, plans the patrol, checks it and prints it.",
        ("SITES", "ID_FIELD", "BASES", "AREA", *_ZONES, "CELL_SIZE", "DRONES", *_FLIGHT),
        (
            Step("grid", {}, {}),
            Step("patrol", {"CANDIDATES": "grid.OUTPUT"}, _PLAN),
            Step(
                "check",
                {"ROUTES": "patrol.ROUTES", "UNSERVED": "patrol.UNSERVED"},
                {"FINDINGS": "Findings"},
            ),
            Step(
                "fieldmaps",
                {"ROUTES": "patrol.ROUTES", "STATIONS": "patrol.STATIONS"},
                {"OUTPUT": "Field maps"},
            ),
        ),
    ),
    "zones_missions": Model(
        "Mission files around official zones",
        "Reads an airspace file, sites a station network around it, and writes the missions.",
        (*_AIRSPACE, "SITES", "ID_FIELD", "BASES", "FORMAT", *_FLIGHT),
        (
            Step("zones", {}, {"OUTPUT": "Zones"}),
            Step("network", {"OBSTACLES": "zones.OUTPUT"}, _PLAN),
            Step(
                "export",
                {"ROUTES": "network.ROUTES", "OBSTACLES": "zones.OUTPUT"},
                {"OUTPUT": "Missions"},
            ),
        ),
        # Missions are never flat, and the zones must be read for their height.
        defined_by={"ALTITUDE": "zones"},
    ),
}


def build(spec: Model) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm(spec.name, "Models", "models")
    registry = QgsApplication.processingRegistry()
    # The planner's wording of a shared input is the one to show.
    algorithms = sorted(
        (registry.algorithmById(f"perch:{step.key}") for step in spec.steps),
        key=lambda algorithm: algorithm.groupId() != "plan",
    )
    for row, name in enumerate(spec.inputs):
        owners = (each for each in algorithms if spec.defined_by.get(name) in (None, each.name()))
        definition = next(filter(None, (each.parameterDefinition(name) for each in owners)))
        component = QgsProcessingModelParameter(name)
        component.setPosition(QPointF(140, 50 + 70 * row))
        model.addModelParameter(definition.clone(), component)
    tooltips = {definition.name(): definition.help() for definition in model.parameterDefinitions()}
    model.setHelpContent({"ALG_DESC": spec.about, "SHORT_DESCRIPTION": spec.about, **tooltips})
    model.setParameterOrder(list(spec.inputs))
    for column, step in enumerate(spec.steps):
        child = _child(step, spec.inputs, QPointF(480 + 300 * column, 100 + 170 * column))
        if column:
            child.setDependencies([_after(spec.steps[column - 1].key)])
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def _after(key: str) -> QgsProcessingModelChildDependency:
    dependency = QgsProcessingModelChildDependency()
    dependency.childId = key
    return dependency


def _child(step: Step, inputs: Sequence[str], place: QPointF) -> QgsProcessingModelChildAlgorithm:
    child = QgsProcessingModelChildAlgorithm(f"perch:{step.key}")
    child.setChildId(step.key)
    child.setDescription(child.algorithm().displayName())
    child.setPosition(place)
    taken = {name: name for name in inputs if child.algorithm().parameterDefinition(name)}
    sources = QgsProcessingModelChildParameterSource
    # The designer marks a step as broken unless every required parameter has a source.
    for definition in child.algorithm().parameterDefinitions():
        if not definition.isDestination() and definition.defaultValue() is not None:
            default = sources.fromStaticValue(definition.defaultValue())
            child.addParameterSources(definition.name(), [default])
    for name, origin in {**taken, **step.wires}.items():
        make = sources.fromChildOutput if "." in origin else sources.fromModelParameter
        child.addParameterSources(name, [make(*origin.split("."))])
    outputs = {}
    for row, (name, label) in enumerate(step.outputs.items()):
        output = outputs[label] = QgsProcessingModelOutput(label, label)
        output.setChildId(step.key)
        output.setChildOutputName(name)
        output.setPosition(place + QPointF(280, -70 - 45 * row))
    child.setModelOutputs(outputs)
    return child


if __name__ == "__main__":
    with pyqgis():
        for stem, described in MODELS.items():
            if not build(described).toFile(str(RESOURCES / "models" / f"{stem}.model3")):
                raise SystemExit(f"{stem} cannot be written.")
