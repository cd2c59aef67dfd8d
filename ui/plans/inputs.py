"""A plan's input layers: how its record refers to them, and finding them again."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from .kept import KeptPlan

Reference = dict[str, Any]


def reference_to(layer: QgsMapLayer, selected_only: bool = False) -> Reference:
    """``publicSource`` leaves out a database's password."""
    reference = {"id": layer.id(), "name": layer.name(), "provider": layer.providerType()}
    if selected_only:
        reference["selected"] = sorted(layer.selectedFeatureIds())
    return {**reference, "source": layer.publicSource()}


def in_project(plan: KeptPlan, reference: Reference) -> QgsMapLayer | None:
    """The same layer, or else the same data loaded again."""
    if (layer := plan.project.mapLayer(reference["id"])) is not None:
        return layer
    source = _source(plan, reference)
    layers = plan.project.mapLayers().values() if source else ()
    return next((layer for layer in layers if layer.publicSource() == source), None)


def dialog_values(
    plan: KeptPlan, only: Collection[str] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The dialog as it was, and the names of the layers that are gone.

    Where only selected features were planned, it selects those again.
    """
    values = {name: it for name, it in plan.record.values.items() if only is None or name in only}
    missing = []
    for name in values.keys() & plan.record.inputs.keys():
        references = plan.record.inputs[name]
        found = [_value(plan, reference) for reference in references]
        missing += [each["name"] for each, value in zip(references, found) if value is None]
        found = [value for value in found if value is not None]
        values[name] = found if isinstance(values[name], list) else next(iter(found), None)
    return values, sorted(missing)


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None


def _source(plan: KeptPlan, reference: Reference) -> str:
    """A ``table`` lies in the plan's own GeoPackage, wherever that has gone."""
    if "table" in reference:
        return f"{file_of(next(iter(plan.layers.values())))}|layername={reference['table']}"
    return "" if reference["provider"] == "memory" else reference["source"]


def _value(plan: KeptPlan, reference: Reference) -> Any:
    layer, selected = in_project(plan, reference), reference.get("selected")
    if layer is None and (source := _source(plan, reference)):
        provider = "ogr" if "table" in reference else reference["provider"]
        text = source if provider in ("ogr", "gdal") else f"{provider}://{source}"
        context = QgsProcessingContext()
        layer = QgsProcessingUtils.mapLayerFromString(text, context)
        if layer is None or selected is None:
            return None if layer is None else text
        layer.setName(reference["name"])
        plan.project.addMapLayer(context.takeResultLayer(layer.id()))
    if layer is None or not layer.isValid() or _is_emptied(layer):
        return None
    if selected is None:
        return layer.id()
    layer.selectByIds(selected)
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


def _is_emptied(layer: QgsMapLayer) -> bool:
    """A scratch layer is empty once its project is reopened: zones would vanish unnoticed."""
    return layer.providerType() == "memory" and not layer.featureCount()
