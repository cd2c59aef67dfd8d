"""The values that a dialog opens with, beyond its parameters' own."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject

from .. import sample
from ..plans.kept import KeptPlan, plans_in


def starting_values(
    algorithm: QgsProcessingAlgorithm, plan: KeptPlan | None = None
) -> dict[str, Any]:
    """The sample's layers if it is open and, for the tools that take one, the plan on show."""
    values = sample.suggestions(algorithm.id())
    if algorithm.groupId() == "field" and (plan := plan or _plan_on_show()):
        values.update({role: layer.id() for role, layer in plan.layers.items()})
    return {name: value for name, value in values.items() if algorithm.parameterDefinition(name)}


def _plan_on_show() -> KeptPlan | None:
    project = QgsProject.instance()
    shown = project.layerTreeRoot().checkedLayers()
    plans = [plan for plan in plans_in(project) if "ROUTES" in plan.layers]
    return min(plans, key=lambda plan: plan.layers["ROUTES"] not in shown, default=None)
