"""The no-fly zones of a run: OBSTACLES and MORE_OBSTACLES, read as one list of layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .hidden import whole_kml
from .layers import Rows
from .parameters import SOURCE_TYPES, Call, Custom, Layer, is_narrowed
from .sources import entries
from .whole_files import layer_meant

_MORE = Custom(
    "MORE_OBSTACLES",
    "More no-fly zones",
    "Further layers of zones, in any CRS. All count together with the first.",
    advanced=True,
    define=lambda *names: QgsProcessingParameterMultipleLayers(
        *names, SOURCE_TYPES["polygon"], optional=True
    ),
)


@dataclass(frozen=True)
class ZoneLayers(Layer):
    """Brings MORE_OBSTACLES along. Reaches the engine as a list of GeoDataFrames, or None."""

    kinds: Sequence[str] = ("polygon",)
    optional: bool = True
    whole_file: bool = True

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        return [self.definition(), _MORE.definition()]

    def read(self, call: Call) -> list[Rows | Path] | None:
        """A KML file stays a path, for the engine to read."""
        chosen = [
            (parameter, *_polygons_of(given, _layer_of(given, call)))
            for parameter in (self, _MORE)
            for given in entries(call.parameters.get(parameter.name), call)
        ]
        layers = [layer for _, _, layer in chosen if layer is not None]
        found: list[Rows | Path] = []
        for parameter, given, layer in chosen:
            if not is_narrowed(given) and (kml := whole_kml(given if layer is None else layer)):
                found.append(kml)
            elif (source := QgsProcessingUtils.variantToSource(given, call.context)) is not None:
                found.append(self.rows_of(source, given, layer, call, layers))
            else:
                raise PerchError(
                    f"“{parameter.label}” ({parameter.name}) cannot be opened: {given}. "
                    "Choose a layer."
                )
        return found or None

    def unpack(self, value: Any, monitor: Monitor) -> Any:
        from ...algorithms.formats.zones import read_kml_polygons

        unpack_rows = super().unpack
        return value and [
            read_kml_polygons(each, monitor)
            if isinstance(each, Path)
            else unpack_rows(each, monitor)
            for each in value
        ]


def _polygons_of(given: Any, layer: QgsVectorLayer | None) -> tuple[Any, QgsVectorLayer | None]:
    """A whole file that starts with points or lines stands for its layer of polygons."""
    types = QgsWkbTypes.GeometryType
    if layer is None or layer.geometryType() not in (types.PointGeometry, types.LineGeometry):
        return given, layer
    if is_narrowed(given) or whole_kml(layer):
        return given, layer
    meant, _ = layer_meant(layer, ["polygon"], [])
    return given if meant is layer else meant, meant


def _layer_of(given: Any, call: Call) -> QgsVectorLayer | None:
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        given = given.source.valueAsString(call.context.expressionContext())[0]
    if isinstance(given, str):
        given = QgsProcessingUtils.mapLayerFromString(given, call.context)
    return given if isinstance(given, QgsVectorLayer) else None
