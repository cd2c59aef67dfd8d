"""Where an output layer goes (a file, a table, memory or a server), and writing it there."""

from __future__ import annotations

import re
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
    QgsWkbTypes,
)

from ...algorithms.errors import Cancelled, PerchError
from ...ui.compat import new_field
from .addresses import file_and_table, is_scratch, layer_address
from .datasets import is_database, table_names
from .drafts import Table, as_written, files_in, readable_rows, start_from
from .escaping import escaped, mend_markup
from .footprint import Footprint, side_files
from .layers import Rows, qgis_crs
from .parameters import Call
from .recovery import recover_beside
from .transaction import Transaction
from .writable import disk_full, require_replaceable, require_writable

# Files of several tables, which cannot be changed a table at a time.
_WORKBOOKS = (".xlsx", ".ods", ".gdb")
# Formats that GDAL writes, but does not read back row for row.
_WRITE_ONLY = (".sql", ".gxt", ".ili")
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
        self.path, self.table = file_and_table(self._text, extension)

    def reserve(self, transaction: Transaction) -> None:
        if self.path is None:
            if found := re.fullmatch(r"(\w{3,}):(?://)?(.*\btable=.*)", self._text):
                provider = found[1].replace("postgis", "postgres")
                transaction.reserve(self._label, Footprint.in_database(provider, found[2]))
            return
        recover_beside(self.path, self._call.feedback)
        tables = frozenset([self.table.lower()]) if self.table else None
        transaction.reserve(self._label, Footprint(self.path, tables))
        require_writable(self.path)
        if not is_database(self.path):
            for file in (self.path, *filter(Path.is_file, side_files(self.path))):
                require_replaceable(file)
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
        if self.path:
            rows = escaped(rows, self.path)
        if self.path is None and (appends or not is_scratch(self._text)):
            transaction.on_commit(lambda undo: self._fill(given, rows, shape))
            return self._text
        if self.path is None:
            address = self._fill(self._instead(self._text), rows, shape)
        elif appends:
            return self._append(self.path, rows, shape, transaction)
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
            if not is_database(path):
                start_from(path, draft)
            self._fill(Table(draft, self.table), rows, shape)
            self._complete(draft, len(rows.cells))
            return layer_address(path, self.table)
        place: Any = self._instead(draft)
        if path.suffix.lower() == ".fgb" and None in rows.wkb:
            # Its index cannot hold a feature without geometry.
            place = Table(draft, path.stem, ("SPATIAL_INDEX=NO",))
        written = as_written(self._fill(place, rows, shape))
        self._complete(written, len(rows.cells))
        if is_database(path) and is_database(draft):
            (table,) = table_names(draft)
            if {name.lower() for name in table_names(path)} - {table.lower(), "layer_styles"}:
                self._call.feedback.pushInfo(
                    f"{path.name} keeps its other tables. {self._label} is its table “{table}”."
                )
                return layer_address(path, table)
        return str(path.with_name(Path(written).name))

    def _append(self, path: Path, rows: Rows, shape: Any, transaction: Transaction) -> str:
        """To a copy, since most formats write the whole file again. A database does not."""

        def append_to(file: str) -> int:
            """Returns how many features the file should now have."""
            count = readable_rows(file, self.table) + len(rows.cells)
            place = self._instead(layer_address(file, self.table))
            place.setRemappingDefinition(self._call.parameters[self._name].remappingDefinition())
            # QGIS keeps the layer open, and the file is complete only once it is closed.
            self._call.context.temporaryLayerStore().removeMapLayer(self._fill(place, rows, shape))
            return count

        def in_place(undo: ExitStack) -> None:
            if append_to(str(path)) > readable_rows(str(path), self.table):
                raise disk_full(path, is_sure=False)

        if is_database(path):
            transaction.on_commit(in_place)
        else:
            draft = transaction.draft(path)
            start_from(path, draft)
            self._complete(draft, append_to(draft))
        return layer_address(path, self.table)

    def _complete(self, draft: str, count: int) -> None:
        """Proves that the draft holds this many features."""
        mend_markup(draft)
        if Path(draft).suffix.lower() in _WRITE_ONLY or not count:
            return
        if (found := readable_rows(draft, self.table)) < count:
            raise self._refusal(f"only {found:,} of its {count:,} features can be read back")

    def _files_written(self, path: Path, transaction: Transaction) -> list[Path]:
        """Found by a trial, which also refuses a format that cannot hold a layer's fields."""
        if path.suffix == ".gpkg":
            return []
        folder = transaction.scratch_folder(path)
        self._fill(f"{folder}/{path.name}", _TRIAL, QgsWkbTypes.Type.Point)
        return [path.with_name(name.partition("/")[0]) for name in files_in(folder)]

    def _instead(self, text: str) -> QgsProcessingOutputLayerDefinition:
        """The user's options with another place, from which nothing is loaded."""
        definition = QgsProcessingOutputLayerDefinition(text or QgsProcessing.TEMPORARY_OUTPUT)
        if self._options:
            definition.createOptions = self._options.createOptions
        return definition

    def _fill(self, place: Any, rows: Rows, shape: Any) -> str:
        call, fields, crs = self._call, QgsFields(), qgis_crs(rows.crs)
        for name, kind in zip(rows.columns, rows.kinds):
            fields.append(new_field(name, kind))
        try:
            if isinstance(place, Table):
                sink, address = place.create(fields, shape, crs), place.file
            else:
                sink, address = call.algorithm.parameterAsSink(
                    {self._name: place}, self._name, call.context, fields, shape, crs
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
        if suffix == ".shp":
            remedy = "Save it as a GeoPackage (.gpkg) or GeoJSON."
        if "Attempt to write non-" in cause:
            cause = "it mixes points, lines or polygons, and a Shapefile holds only one kind"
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
