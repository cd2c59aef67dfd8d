"""Layers as tables of a GeoPackage, each read back before it counts as written."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorFileWriter, QgsVectorLayer

from ...algorithms.errors import PerchError

_STYLES_TABLE = "layer_styles"


def tables_in(path: Path) -> list[str]:
    names = (part.name() for part in QgsProviderRegistry.instance().querySublayers(str(path)))
    return [name for name in names if name != _STYLES_TABLE]


def open_table(path: Path, table: str) -> QgsVectorLayer:
    return QgsVectorLayer(f"{path}|layername={table}", table.title(), "ogr")


def write_table(layer: QgsVectorLayer, path: Path, table: str) -> None:
    """With any edits that are still in the layer's buffer."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", table
    if path.exists() and path.stat().st_size:
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    # A field called fid would become the key, and a site's own attributes may repeat one.
    index = layer.fields().lookupField("fid")
    if index >= 0 and (index not in layer.primaryKeyAttributes() or layer.isModified()):
        options.layerOptions = ["FID=perch_fid"]
    error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), layer.transformContext(), options
    )
    # QGIS does not report a failure to write the last rows, as on a full disk.
    is_written = error == QgsVectorFileWriter.WriterError.NoError
    rows = sum(1 for _ in layer.getFeatures())
    # A table's name cannot be a parameter, so it is quoted.
    name = table.replace('"', '""')
    query = f'SELECT count(*) FROM "{name}"'  # nosec B608
    if not (is_written and _execute(path, query) == [rows]):
        raise unsaved(layer, cause)


def unsaved(layer: QgsVectorLayer, cause: str = "") -> PerchError:
    cause = cause.strip().rstrip(".") or "it was not written whole"
    return PerchError(
        f"The layer “{layer.name()}” cannot be saved: {cause}. Check that the temporary folder's "
        "disk has free space."
    )


def copy_whole(path: Path, copy: str) -> bool:
    """With what is still in the log, also while it is being read. Tells whether that worked."""
    quoted = copy.replace("'", "''")
    return _execute(path, f"VACUUM INTO '{quoted}'") is not None


def checkpoint(path: Path) -> bool:
    """Moves SQLite's write-ahead log into the file, and tells whether nothing is left in it."""
    log = path.with_name(f"{path.name}-wal")
    if log.exists() and log.stat().st_size:
        _execute(path, "PRAGMA busy_timeout = 200", "PRAGMA wal_checkpoint(TRUNCATE)")
    return not (log.exists() and log.stat().st_size)


def _execute(path: Path, *statements: str) -> list[Any] | None:
    """The first cell of each row, or None on failure.

    Through GDAL: QGIS would hold the file open, and Python's own SQLite may not see QGIS's locks.
    """
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(RuntimeError):
            if (database := gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)) is not None:
                gdal.ErrorReset()
                cells = []
                for statement in statements:
                    if (result := database.ExecuteSQL(statement)) is not None:
                        cells += [row.GetField(0) for row in result]
                        database.ReleaseResultSet(result)
                return cells if gdal.GetLastErrorType() < gdal.CE_Failure else None
        return None
    finally:
        gdal.PopErrorHandler()
