"""The layers on show that belong under a printed plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

from ..maps.styles import HELPER_PROPERTY
from ..plans.inputs import in_project
from ..plans.kept import KeptPlan, plans_in

# Routes and findings that no plan of the panel holds.
_PERCH_FIELDS = {"route", "seq", "from_id", "to_id"}
# Inputs that the maps draw in their own way: always, and where they are points.
_REDRAWN = {"OBSTACLES", "MORE_OBSTACLES", "MISSIONS"}
_REDRAWN_POINTS = {"SITES", "BASES", "DEPOT", "DESTINATIONS"}


def visible_background(project: QgsProject, routes: QgsMapLayer | None) -> list[QgsMapLayer]:
    """From the top down, less all plans and those inputs of these routes that the maps draw."""
    drawn: list[QgsMapLayer] = []
    for plan in plans_in(project):
        drawn += plan.layers.values()
        if plan.layers.get("ROUTES") is routes:
            drawn += _redrawn_inputs(plan)
    return [layer for layer in _on_show(project) if layer not in drawn and not _is_perchs(layer)]


def layers_meant(
    project: QgsProject, given: Sequence[Any], routes: QgsMapLayer | None
) -> list[Any]:
    """``given``, with the layers on show in place of their sources.

    QGIS's chooser keeps only a layer's source, and Processing takes the first layer that has it,
    whatever its style and even if it is hidden.
    """
    background, on_show = visible_background(project, routes), _on_show(project)
    meant: list[Any] = []
    for index, entry in enumerate(given):
        twins = [layer for layer in background if layer.source() == entry]
        twins = twins or [layer for layer in on_show if layer.source() == entry][:1]
        waiting = [layer for layer in twins if layer not in meant]
        # The chooser may list a source once, however many layers have it.
        is_last = entry not in given[index + 1 :]
        meant += (waiting if is_last else waiting[:1]) if twins else [entry]
    return meant


def with_annotations(project: QgsProject, chosen: Sequence[Any]) -> list[Any]:
    """An annotation layer has no source, so the chooser leaves a blank in the place of each."""
    ids = (layer.id() for layer in _on_show(project) if not layer.source())
    return list(filter(None, (entry or next(ids, None) for entry in chosen)))


def _on_show(project: QgsProject) -> list[QgsMapLayer]:
    root = project.layerTreeRoot()
    shown = root.checkedLayers()
    return [it for it in root.layerOrder() if it in shown and it.isValid() and it.isSpatial()]


def _redrawn_inputs(plan: KeptPlan) -> Iterator[QgsMapLayer]:
    for name, references in plan.record.inputs.items():
        for layer in (in_project(plan, reference) for reference in references):
            if isinstance(layer, QgsVectorLayer):
                is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
                if name in _REDRAWN or (is_points and name in _REDRAWN_POINTS):
                    yield layer


def _is_perchs(layer: QgsMapLayer) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return False
    is_helper = bool(layer.customProperty(HELPER_PROPERTY))
    return is_helper or set(layer.fields().names()) >= _PERCH_FIELDS
