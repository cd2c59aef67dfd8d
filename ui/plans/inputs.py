"""A plan's inputs, found again from its record and made into a dialog's values."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from ..sources.description import Source, passing
from ..sources.files import exists, file_digest, file_of, homes_of, path_in
from ..sources.finding import Finder, chosen_features
from .copies import open_copy
from .kept import KeptPlan

# A stored ``Source``. Where the plan keeps a copy of the layer, it also names its ``table`` or
# its ``raster_table``, which a release that keeps no rasters does not take for features.
Reference = dict[str, Any]


def finder_of(plan: KeptPlan) -> Finder:
    layers = list(plan.project.mapLayers().values())
    return Finder(layers, homes_of(plan.layers.values(), plan.project))


def in_project(plan: KeptPlan, reference: Reference) -> QgsMapLayer | None:
    """The same layer, or else the same data loaded again."""
    return finder_of(plan).loaded(Source.read(reference))


def dialog_values(
    plan: KeptPlan, only: Collection[str] | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The dialog as it was, and the names of the layers, features and files that are gone.

    Where only selected features were planned, it selects those again.
    """
    values = {name: it for name, it in plan.record.values.items() if only is None or name in only}
    missing: list[str] = []
    for name, value in values.items():
        if name in plan.record.inputs:
            is_list = isinstance(value, list)
            found = [_value(plan, each, is_list, missing) for each in plan.record.inputs[name]]
            found = [each for each in found if each is not None]
            values[name] = found if is_list else next(iter(found), None)
        # Records that were released list no files, but may have a profile's path.
        elif name in plan.record.files or (name == "PROFILE" and str(value).endswith(".json")):
            file, doubt = finder_of(plan).file(value, plan.record.files.get(name, ""), file_digest)
            _tell(doubt)
            values[name] = str(file)
            missing += [] if exists(file) else [value]
    return values, sorted(missing)


def copy_of(plan: KeptPlan, reference: Reference) -> QgsMapLayer | None:
    """The copy that was kept of an input: in the project, or in the plan's own GeoPackage."""
    if not (table := reference.get("table") or reference.get("raster_table")):
        return None
    if attachment := reference.get("attachment"):
        files = [Path(plan.project.resolveAttachmentIdentifier(attachment))]
    else:
        # The first layer may be the user's changes, which are attached to the project.
        files = list(filter(None, map(file_of, plan.layers.values())))
    copies = (open_copy(file, table, Source.read(reference)) for file in dict.fromkeys(files))
    return next((copy for copy in copies if copy is not None), None)


def _value(plan: KeptPlan, reference: Reference, in_list: bool, missing: list[str]) -> Any:
    source, finder = Source.read(reference), finder_of(plan)
    if "table" in reference and finder.loaded(source) is None:
        # A copy holds only the features that were planned.
        copy = copy_of(plan, reference)
        missing += [] if copy is not None else [source.name]
        return None if copy is None else copy.source()
    layer, address, doubt = finder.find(source)
    if "raster_table" in reference and (layer is None or doubt):
        layer, doubt = copy_of(plan, reference), ""
    _tell(doubt)
    if layer is None:
        if path_in("ogr", address).lower().endswith((".kml", ".kmz")):
            return address
        missing.append(source.name)
        return None
    ids, gone = chosen_features(layer, source)
    missing += filter(None, [gone])
    if ids is None and layer.project() is None and not source.settings and _opens_by_text(layer):
        return layer.source()
    if in_list and (ids is not None or _has_twin(layer, plan.project)):
        request = QgsFeatureRequest()
        layer, ids = layer.materialize(request if ids is None else request.setFilterFids(ids)), None
    if layer.project() is None:
        plan.project.addMapLayer(layer, False)
        plan.project.layerTreeRoot().addLayer(layer)
    return layer.id() if ids is None else _narrowed(layer, source, ids)


def _narrowed(layer: QgsVectorLayer, source: Source, ids: list[int]) -> Any:
    """By the dialog's own filter and limit while those give the same features, or by selection."""
    given = QgsProcessingFeatureSourceDefinition(layer.id(), False, source.limit)
    can_filter = hasattr(given, "filterExpression") or not source.filter
    if (
        source.selected is None
        and can_filter
        and passing(layer, source.filter, source.limit) == ids
    ):
        if source.filter:
            given.filterExpression = source.filter
        return given
    layer.selectByIds(ids)
    # QGIS's chooser takes an empty selection for the whole layer.
    return QgsProcessingFeatureSourceDefinition(layer.id(), True) if ids else None


def _opens_by_text(layer: QgsMapLayer) -> bool:
    """QGIS's choosers take the path of a plain file in place of a layer."""
    return layer.providerType() in ("ogr", "gdal") and exists(Path(layer.source().split("|")[0]))


def _has_twin(layer: QgsMapLayer, project: QgsProject) -> bool:
    """QGIS's list of layers keeps only their addresses, and would take the other one."""
    others = (each for each in project.mapLayers().values() if each is not layer)
    address = QgsProcessingUtils.normalizeLayerSource(layer.source())
    return layer.project() is None and any(each.source() == address for each in others)


def _tell(doubt: str) -> None:
    if doubt and utils.iface is not None:
        utils.iface.messageBar().pushMessage("Perch", doubt, Qgis.MessageLevel.Warning, 0)
