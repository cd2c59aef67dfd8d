"""Where an output layer goes (a file, a table, memory or a server), and writing it there."""

from __future__ import annotations

import re
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...algorithms.errors import Cancelled, PerchError
from ...ui.compat import new_field
from .datasets import is_database, table_names
from .footprint import Footprint, side_files
from .layers import Rows, qgis_crs
from .parameters import Call
from .transaction import Transaction, explained, require_writable

# Files of several tables, which cannot be changed a table at a time.
_WORKBOOKS = (".xlsx", ".ods", ".gdb")
_TRIAL = Rows("", "EPSG:4326", ["route"], kinds=[int])


class Destination:
    """``path`` is the file, if it is one, and ``table`` the table in it, if the user named one."""

    def __init__(self, call: Call, name: str, label: str) -> None:
        self._call, self._name, self._label = call, name, label
        given = call.parameters.get(name)
        self._options = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        given = self._options.sink if self._options else given
        if isinstance(given, QgsProperty):
            given = given.valueAsString(call.context.expressionContext())[0]
        self._text = given if isinstance(given, str) else ""
        extension = call.algorithm.parameterDefinition(name).defaultFileExtension()
        self.path, self.table = _file_and_table(self._text, extension)

    def reserve(self, transaction: Transaction) -> None:
        if self.path is None:
            if found := re.fullmatch(r"(\w{3,}):(?://)?(.*\btable=.*)", self._text):
                provider = found[1].replace("postgis", "postgres")
                transaction.reserve(self._label, Footprint.in_database(provider, found[2]))
            return
        tables = frozenset([self.table.lower()]) if self.table else None
        transaction.reserve(self._label, Footprint(self.path, tables))
        require_writable(self.path)
        if self.table:
            return
        if self.path.suffix.lower() in _WORKBOOKS and len(table_names(self.path)) > 1:
            raise PerchError(
                f"{self._label} would overwrite {self.path}, which holds several tables. Give it "
                "its own file."
            )
        for file in (*side_files(self.path), *self._files_written(self.path, transaction)):
            transaction.reserve(self._label, Footprint(file))

    def write(self, rows: Rows, usual_shape: str, transaction: Transaction) -> str | None:
        """Returns the layer's address."""
        shape = _geometry_type(rows, usual_shape)
        given = self._call.parameters.get(self._name)
        appends = self._options is not None and self._options.useRemapping()
        if appends or (self.path is None and not _is_scratch(self._text)):
            transaction.on_commit(lambda undo: self._fill(given, rows, shape))
            return _address(self.path, self.table) if self.path else self._text
        if self.path is None:
            address = self._fill(self._instead(self._text), rows, shape)
        else:
            address = self._write_draft(self.path, rows, shape, transaction)
        transaction.on_commit(lambda undo: self._load(address, undo))
        return address

    def _write_draft(self, path: Path, rows: Rows, shape: Any, transaction: Transaction) -> str:
        is_standard = qgis_crs(rows.crs).authid().startswith(("EPSG", "OGC"))
        if path.suffix.lower().endswith("json") and not is_standard:
            raise PerchError(
                f"GeoJSON cannot record the custom CRS of {self._label}, so it would open in the "
                "wrong place. Save it as a GeoPackage."
            )
        draft = transaction.draft(path)
        if self.table:
            if path.exists() and not (draft.exists() or is_database(path)):
                with explained(path):
                    (shutil.copytree if path.is_dir() else shutil.copyfile)(path, draft)
            self._fill(self._instead(table_destination(draft, self.table)), rows, shape)
            return _address(path, self.table)
        written = Path(self._fill(self._instead(str(draft)), rows, shape))
        if is_database(path) and is_database(draft):
            (table,) = table_names(draft)
            if {name.lower() for name in table_names(path)} - {table.lower(), "layer_styles"}:
                self._call.feedback.pushInfo(
                    f"{path.name} keeps its other tables. {self._label} is its table “{table}”."
                )
                return _address(path, table)
        return str(path.with_name(written.name))

    def _files_written(self, path: Path, transaction: Transaction) -> list[Path]:
        """Found by a trial, which also refuses a format that cannot hold a layer's fields."""
        if path.suffix == ".gpkg":
            return []
        folder = transaction.scratch_folder()
        self._fill(str(folder / path.name), _TRIAL, QgsWkbTypes.Type.Point)
        return [path.with_name(file.name) for file in folder.iterdir()]

    def _instead(self, text: str) -> QgsProcessingOutputLayerDefinition:
        """The user's options with another place, from which nothing is loaded."""
        definition = QgsProcessingOutputLayerDefinition(text or QgsProcessing.TEMPORARY_OUTPUT)
        if self._options:
            definition.createOptions = self._options.createOptions
        return definition

    def _fill(self, place: Any, rows: Rows, shape: Any) -> str:
        call, fields = self._call, QgsFields()
        for name, kind in zip(rows.columns, rows.kinds):
            fields.append(new_field(name, kind))
        try:
            sink, address = call.algorithm.parameterAsSink(
                {self._name: place}, self._name, call.context, fields, shape, qgis_crs(rows.crs)
            )
        except QgsProcessingException as error:
            raise self._refusal(str(error)) from None
        multi, fast = QgsWkbTypes.isMultiType(shape), QgsFeatureSink.Flag.FastInsert
        try:
            for cells, wkb in zip(rows.cells, rows.wkb):
                if call.feedback.isCanceled():
                    raise Cancelled
                if not sink.addFeature(_feature(fields, cells, wkb, multi), fast):
                    raise self._refusal(sink.lastError())
            if not sink.flushBuffer():
                raise self._refusal(sink.lastError())
        finally:
            del sink  # Closes the file, so that the next layer can go into the same GeoPackage.
        return address

    def _refusal(self, cause: str) -> PerchError:
        suffix = self.path.suffix.lower() if self.path else ""
        remedy = "Save it as a GeoPackage (.gpkg), GeoJSON or a Shapefile."
        if suffix == ".gpx":
            remedy += " For a GPX file of each flight, use “Export mission files” (perch:export)."
        if suffix == ".dxf":
            remedy += " For a drawing, then use Project ▸ Import/Export ▸ Export Project to DXF."
        if self.path and re.search(r"Creation of field|not supported by|Model file", cause):
            cause = f"the {suffix[1:].upper()} format cannot hold its fields"
        place = self.path or "the database"
        return PerchError(f"{self._label} cannot be written to {place}: {cause}. {remedy}")

    def _load(self, address: str, undo: ExitStack) -> None:
        """Asks QGIS to open the layer after the run, if the user did."""
        context, options = self._call.context, self._options
        if options is None or options.destinationProject is None:
            return
        title = self._call.algorithm.parameterDefinition(self._name).description()
        details = QgsProcessingContext.LayerDetails(
            options.destinationName or title,
            options.destinationProject,
            self._name,
            QgsProcessingUtils.LayerHint.Vector,
        )
        undo.callback(context.setLayersToLoadOnCompletion, context.layersToLoadOnCompletion())
        context.addLayerToLoadOnCompletion(address, details)


def table_destination(path: Path, table: str) -> str:
    """A table of a GeoPackage, as Processing takes it for an output."""
    uri = QgsDataSourceUri()
    uri.setDatabase(str(path))
    uri.setDataSource("", table, "geom")
    return f"ogr:{uri.uri()}"


def _address(path: Path, table: str) -> str:
    return f"{path}|layername={table}" if table else str(path)


def _is_scratch(text: str) -> bool:
    return text in ("", QgsProcessing.TEMPORARY_OUTPUT) or text.startswith("memory:")


def _file_and_table(text: str, usual_extension: str) -> tuple[Path | None, str]:
    if text.startswith("ogr:"):
        text = text.removeprefix("ogr:").removeprefix("//")
        uri = QgsDataSourceUri(text)
        if uri.database():
            return Path(uri.database()), uri.table()
    elif _is_scratch(text) or re.match(r"\w{3,}:|/vsi", text):
        return None, ""
    file, *options = text.split("|")
    named = (each.partition("=")[2] for each in options if each.lower().startswith("layername="))
    if not QgsVectorFileWriter.driverForExtension(Path(file).suffix[1:]):
        file += f".{usual_extension}"
    return Path(file), next(named, "")


def _geometry_type(rows: Rows, usual: str) -> Any:
    if len({name.removeprefix("Multi") for name in rows.geometry_types}) > 1:
        return QgsWkbTypes.Type.Unknown
    flat = getattr(QgsWkbTypes.Type, max(rows.geometry_types, key=len, default=usual))
    # A file of flat geometry drops the heights that it is given.
    return QgsWkbTypes.addZ(flat) if rows.has_z else flat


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
