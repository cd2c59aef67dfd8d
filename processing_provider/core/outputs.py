"""Outputs, each declared once: how it shows in the dialog, and how it is written or undone."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.errors import Cancelled, PerchError
from ...ui.compat import new_field
from .layers import Rows, from_frame, plain_value, qgis_crs
from .parameters import SOURCE_TYPES, Call

_USUAL_GEOMETRY = {"point": "Point", "line": "LineString", "polygon": "Polygon", "any": "Point"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Output:
    name: str
    label: str

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        raise NotImplementedError

    def is_wanted(self, call: Call) -> bool:
        optional = getattr(self, "optional", False)
        return not optional or plain_value(call.parameters.get(self.name)) not in (None, "")

    def file(self, call: Call) -> str:
        """The file or database table that the user named for this output, if any."""
        target = call.parameters.get(self.name)
        if isinstance(target, QgsProcessingOutputLayerDefinition):
            target = target.sink.staticValue()
        definition = call.algorithm.parameterDefinition(self.name)
        if not (isinstance(target, str) and target and definition):
            return ""
        if target == QgsProcessing.TEMPORARY_OUTPUT or target.startswith("memory:"):
            return ""
        if re.match(r"\w{2,}:", target):
            return target
        path = Path(target).resolve()
        return str(path if path.suffix else f"{path}.{definition.defaultFileExtension()}")

    def pack(self, value: Any) -> Any:
        """On the engine's thread: the engine's result as plain data."""
        return value

    def write(self, value: Any, call: Call, undo: ExitStack) -> Any:
        """Returns the algorithm's result. What is pushed on ``undo`` runs if the run fails."""
        return value


@dataclass(frozen=True)
class Figure(Output):
    """A number."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputNumber(self.name, self.label))

    def pack(self, value: Any) -> Any:
        return value.item() if hasattr(value, "item") else value


@dataclass(frozen=True)
class Verdict(Output):
    """True or false."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputBoolean(self.name, self.label))


@dataclass(frozen=True)
class Sink(Output):
    """A layer, from a GeoDataFrame. ``style`` dresses it when it loads (see ``ui.styles``)."""

    help: str
    kind: str
    style: Callable[[QgsVectorLayer], None] | None = None
    optional: bool = False

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFeatureSink(
            self.name, self.label, SOURCE_TYPES[self.kind], optional=self.optional
        )
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def pack(self, value: Any) -> Rows:
        return from_frame(value)

    def write(self, value: Rows, call: Call, undo: ExitStack) -> str | None:
        fields = QgsFields()
        for name, kind in zip(value.columns, value.kinds):
            fields.append(new_field(name, kind))
        shape = self._geometry_type(value)
        crs = qgis_crs(value.crs)
        if self.file(call).lower().endswith("json") and not crs.authid().startswith(
            ("EPSG", "OGC")
        ):
            raise PerchError(
                f"GeoJSON cannot record the custom CRS of “{self.label}”, so it would open in the "
                "wrong place. Save it as a GeoPackage."
            )
        sink, destination = call.algorithm.parameterAsSink(
            call.parameters, self.name, call.context, fields, shape, crs
        )
        if sink is None:
            return None
        undo.callback(_discard_layer, destination, call)
        try:
            for cells, wkb in zip(value.cells, value.wkb):
                if call.feedback.isCanceled():
                    raise Cancelled
                feature = _feature(fields, cells, wkb, QgsWkbTypes.isMultiType(shape))
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise PerchError(
                        f"“{self.label}” cannot be written to {destination}: {sink.lastError()} "
                        "Try a GeoPackage."
                    )
            sink.flushBuffer()
        finally:
            del sink  # Closes the file, so that the next layer can go into the same GeoPackage.
        return destination

    def _geometry_type(self, rows: Rows) -> Any:
        singles = {name.removeprefix("Multi") for name in rows.geometry_types}
        if len(singles) > 1:
            return QgsWkbTypes.Type.Unknown
        usual = _USUAL_GEOMETRY[self.kind]
        return getattr(QgsWkbTypes.Type, max(rows.geometry_types, key=len, default=usual))


@dataclass(frozen=True)
class FileOut(Output):
    """A file, from text or bytes, or from a function that makes them if they are wanted."""

    help: str
    filter: str
    optional: bool = False

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFileDestination(
            self.name, self.label, self.filter, optional=self.optional
        )
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def pack(self, value: Any) -> str | bytes:
        return value() if callable(value) else value

    def write(self, value: str | bytes, call: Call, undo: ExitStack) -> str | None:
        path = call.get("FileOutput", self.name)
        if path:
            _write_file(Path(path), value, undo)
        return path or None


@dataclass(frozen=True)
class FolderOut(Output):
    """A folder, from a mapping of file names to text or bytes."""

    help: str

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFolderDestination(self.name, self.label)
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def write(self, value: Mapping[str, str | bytes], call: Call, undo: ExitStack) -> str:
        folder = call.get("FileOutput", self.name)
        for name, content in value.items():
            if call.feedback.isCanceled():
                raise Cancelled
            _write_file(Path(folder) / Path(name).name, content, undo)
        return folder


def _feature(fields: QgsFields, cells: list[Any], wkb: bytes | None, multi: bool) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setAttributes(cells)
    if wkb:
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        if multi:
            geometry.convertToMultiType()
        feature.setGeometry(geometry)
    return feature


def _write_file(path: Path, content: str | bytes, undo: ExitStack) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            undo.callback(path.unlink, missing_ok=True)
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise PerchError(f"{path} cannot be written: {error.strerror}. Choose another.") from error


def _discard_layer(destination: str, call: Call) -> None:
    """Delete a file that holds only this layer; empty a layer that shares its container."""
    path = Path(destination)
    if path.is_file():
        parts = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else (path.suffix,)
        for suffix in parts:
            path.with_suffix(suffix).unlink(missing_ok=True)
    elif (layer := QgsProcessingUtils.mapLayerFromString(destination, call.context)) is not None:
        layer.dataProvider().truncate()
    loading = call.context.layersToLoadOnCompletion()
    loading.pop(destination, None)
    call.context.setLayersToLoadOnCompletion(loading)
