"""Reads the layer of a parameter, with all that QGIS hides or spoils of its file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from .delimited import line_end_advice, with_all_lines
from .escaping import unescaped
from .folders import all_folders, has_folders
from .hidden import add_discarded_rows, reveal_polygons, warn_of_packed_files
from .kml_times import restore_kml_times
from .layers import Rows, crs_text, read_layer
from .spellings import restore_spellings
from .sublayers import KINDS
from .whole_files import layer_meant

if TYPE_CHECKING:
    from .parameters import Call, Layer

# A stray folder among these would let drones charge where they cannot.
_CHARGERS = ("BASES", "EXISTING", "EARLIER", "DEPOT")


def is_narrowed(given: Any) -> bool:
    """Whether the dialog passes only some of a layer's features."""
    return isinstance(given, QgsProcessingFeatureSourceDefinition) and bool(
        given.selectedFeaturesOnly
        or given.featureLimit >= 0
        or getattr(given, "filterExpression", "")
    )


def input_rows(
    parameter: Layer, source: QgsProcessingFeatureSource, given: Any, call: Call
) -> Rows:
    """Of a file that is chosen as a whole, QGIS's ``source`` is only the first layer."""
    layer = _layer_behind(call, parameter.name)
    if layer is None or is_narrowed(given):
        return layer_rows(parameter, source, given, layer, call)
    kinds = KINDS if "any" in parameter.kinds else parameter.kinds
    if merged := all_folders(layer, kinds, parameter.keep_z):
        rows, note = merged
        restore_kml_times(rows, layer)
        if note:
            tell = rows.warnings.append if parameter.name in _CHARGERS else call.feedback.pushInfo
            tell(note)
        return rows
    meant, warning = layer_meant(layer, kinds, _other_layers(call, parameter.name))
    if meant is not layer:
        source = QgsProcessingUtils.variantToSource(meant, call.context)
    rows = layer_rows(parameter, source, given, meant, call)
    if warning:
        rows.warnings.append(warning)
    return rows


def with_layer_meant(parameter: Layer, call: Call) -> Call:
    """For what looks at an input before it is read: the layer that a whole file stands for."""
    layer = _layer_behind(call, parameter.name)
    if layer is None or is_narrowed(call.parameters.get(parameter.name)) or has_folders(layer):
        return call
    meant, _ = layer_meant(layer, parameter.kinds, _other_layers(call, parameter.name))
    chosen = {} if meant is layer else {parameter.name: meant.source()}
    return call._replace(parameters={**call.parameters, **chosen})


def layer_rows(
    parameter: Layer,
    source: QgsProcessingFeatureSource,
    given: Any,
    layer: QgsVectorLayer | None,
    call: Call,
    zones: Sequence[QgsVectorLayer] = (),
) -> Rows:
    """``zones`` are all of the run's layers of zones, if this is one of them."""
    if layer is None:
        return read_layer(source, call.feedback, parameter.keep_z)
    mended = with_all_lines(layer, is_narrowed(given))
    if mended is not None:
        layer, source = mended, QgsProcessingUtils.variantToSource(mended, call.context)
    rows = read_layer(source, call.feedback, parameter.keep_z)
    if mended is not None:
        rows.warnings.append(f"{line_end_advice(rows.name)} Perch has read all rows.")
    # QGIS takes a layer of collections for a table, and so gives it no CRS.
    if not layer.isSpatial() and layer.providerType() == "ogr":
        rows.crs = crs_text(layer.dataProvider().crs())
    if parameter.whole_file:
        reveal_polygons(rows, layer, is_narrowed(given), zones)
    warn_of_packed_files(rows, layer, polygons=bool(zones))
    if not is_narrowed(given):
        add_discarded_rows(rows, layer, polygons=parameter.whole_file)
    restore_spellings(rows, layer)
    restore_kml_times(rows, layer)
    return unescaped(rows, layer)


def _layer_behind(call: Call, name: str) -> QgsVectorLayer | None:
    given = call.parameters.get(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        source = given.source.valueAsString(call.context.expressionContext())[0]
        return QgsProcessingUtils.mapLayerFromString(source, call.context)
    return call.get("VectorLayer", name)


def _other_layers(call: Call, name: str) -> list[QgsVectorLayer]:
    definitions = call.algorithm.parameterDefinitions()
    names = [it.name() for it in definitions if it.type() == "source" and it.name() != name]
    return [layer for other in names if (layer := _layer_behind(call, other)) is not None]
