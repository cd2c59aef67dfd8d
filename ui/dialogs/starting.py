"""The values that a dialog opens with, beyond its parameters' own."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer

from ...algorithms.layers.settings import SETTINGS, SURROUNDINGS
from .. import sample
from ..plans.inputs import dialog_values
from ..plans.kept import KeptPlan, plans_in

_PLAN_LAYERS = {"STATIONS", "COVERAGE", "UNSERVED"}


def starting_values(
    algorithm: QgsProcessingAlgorithm, plan: KeptPlan | None = None
) -> dict[str, Any]:
    """The sample's layers if it is open and, for the tools that take one, the plan on show."""
    values = sample.suggestions(algorithm.id())
    if algorithm.groupId() == "field" and (plan := plan or _plan_on_show()):
        values.update({role: layer.id() for role, layer in plan.layers.items()})
    return {name: value for name, value in values.items() if algorithm.parameterDefinition(name)}


def values_of_routes(
    algorithm: QgsProcessingAlgorithm, routes: QgsVectorLayer
) -> tuple[dict[str, Any], list[str]]:
    """The settings and other layers of these routes' plan, and any layers that are gone.

    A patrol of lines or areas also brings its sites.
    """
    taken = {definition.name() for definition in algorithm.parameterDefinitions()}
    own = {**algorithm.opening_values(routes), **dict.fromkeys(taken & {"SITES"})}
    layers = {*SURROUNDINGS, *SETTINGS}
    layers |= {"SITES"} if routes.fields().lookupField("from_m") >= 0 else set()
    for plan in plans_in(QgsProject.instance()):
        if plan.layers.get("ROUTES") is routes:
            layers &= plan.record.inputs.keys()
            # A tool may need a layer that the plan did without, and then keeps the user's choice.
            layers -= {it for it in SETTINGS if it not in own and not plan.record.inputs.get(it)}
            wanted = [name + ending for name in layers for ending in ("", "_UNIT", "_FIELD")]
            values, missing = dialog_values(plan, taken.intersection(wanted))
            for role in taken & _PLAN_LAYERS:
                values[role] = plan.layers[role].id() if role in plan.layers else None
            return {**own, **values}, missing
    return own, []


def _plan_on_show() -> KeptPlan | None:
    project = QgsProject.instance()
    shown = project.layerTreeRoot().checkedLayers()
    plans = [plan for plan in plans_in(project) if "ROUTES" in plan.layers]
    return min(plans, key=lambda plan: plan.layers["ROUTES"] not in shown, default=None)
