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
    layers = list(filter(_is_usable, plan.project.mapLayers().values()))
    same = [layer for layer in layers if layer.id() == reference["id"]]
    if reference["provider"] != "memory":
        same += [layer for layer in layers if layer.publicSource() == reference["source"]]
    return same[0] if same else None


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


def copy_of(plan: KeptPlan, reference: Reference) -> str:
    """Where a temporary input was kept: in the project, or in the plan's own GeoPackage."""
    if "table" not in reference:
        return ""
    attachment = reference.get("attachment")
    own = file_of(next(iter(plan.layers.values())))
    path = plan.project.resolveAttachmentIdentifier(attachment) if attachment else own
    return f"{path}|layername={reference['table']}"


def _value(plan: KeptPlan, reference: Reference) -> Any:
    layer, selected = in_project(plan, reference), reference.get("selected")
    if layer is None:
        provider, source = reference["provider"], reference["source"]
        copy = copy_of(plan, reference)
        text = copy or (source if provider in ("ogr", "gdal") else f"{provider}://{source}")
        context = QgsProcessingContext()
        if copy or provider != "memory":
            layer = QgsProcessingUtils.mapLayerFromString(text, context)
        # A copy holds only what was selected.
        if layer is None or selected is None or copy:
            return None if layer is None else text
        layer.setName(reference["name"])
        plan.project.addMapLayer(context.takeResultLayer(layer.id()))
    if selected is None:
        return layer.id()
    layer.selectByIds(selected)
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


def _is_usable(layer: QgsMapLayer) -> bool:
    """A scratch layer is empty once its project is reopened: zones would vanish unnoticed."""
    return layer.isValid() and (layer.providerType() != "memory" or layer.featureCount() > 0)
