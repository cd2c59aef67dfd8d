"""The layers on show that belong under a printed plan."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ..maps.styles import HELPER_PROPERTY
from ..plans.inputs import in_project
from ..plans.kept import plans_in

# Routes and findings that no plan of the panel holds.
_PERCH_FIELDS = {"route", "seq", "from_id", "to_id"}


def visible_background(project: QgsProject) -> list[QgsMapLayer]:
    """From the top down, less the plans and what they were made from: the maps draw those."""
    drawn = []
    for plan in plans_in(project):
        references = [each for inputs in plan.record.inputs.values() for each in inputs]
        drawn += [*plan.layers.values(), *(in_project(plan, each) for each in references)]
    root = project.layerTreeRoot()
    shown = root.checkedLayers()
    return [
        layer
        for layer in root.layerOrder()
        if layer in shown and layer.isValid() and layer.isSpatial()
        if not isinstance(layer, QgsVectorLayer) or not (layer in drawn or _is_perchs(layer))
    ]


def _is_perchs(layer: QgsVectorLayer) -> bool:
    is_helper = bool(layer.customProperty(HELPER_PROPERTY))
    return is_helper or set(layer.fields().names()) >= _PERCH_FIELDS
