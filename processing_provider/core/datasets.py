"""The tables of a file, through GDAL: QGIS cannot replace several in one transaction."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...algorithms.errors import PerchError
from .writable import disk_full

_UPDATE = gdal.OF_VECTOR | gdal.OF_UPDATE


def is_database(path: Path | str) -> bool:
    """Whether this is a GeoPackage, or another SQLite file."""
    # Not by reading its header here: closing the file would drop SQLite's locks on it.
    driver = None
    with suppress(OSError, RuntimeError):
        is_file = isinstance(path, str) or path.is_file()
        driver = gdal.IdentifyDriver(str(path)) if is_file else None
    return driver is not None and driver.ShortName in ("GPKG", "SQLite")


@contextmanager
def opened(path: Path | str, flags: int = 0, options: Sequence[str] = ()) -> Iterator[Any]:
    """The dataset, or None. It closes when the caller's name for it goes."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = None
        # Whether GDAL raises is a global setting, which other plugins change.
        with suppress(RuntimeError):
            dataset = gdal.OpenEx(str(path), flags, open_options=list(options))
        yield dataset
    finally:
        gdal.PopErrorHandler()


def table_names(path: Path | str) -> list[str]:
    with opened(path, gdal.OF_VECTOR) as dataset:
        count = dataset.GetLayerCount() if dataset else 0
        return [dataset.GetLayer(index).GetName() for index in range(count)]


def table_digests(path: Path, tables: Iterable[str]) -> dict[str, str]:
    """Of each table's content, and empty for one that is absent."""
    # For update, so that SQLite can roll back what a killed process left.
    with _explained(path), opened(path, _UPDATE) as database:
        _require(database is not None)
        return {table: _digest(database, table) for table in tables}


def back_up_tables(path: Path, tables: Iterable[str], backup: str) -> None:
    with _explained(path), opened(path, gdal.OF_VECTOR) as database:
        _require(database is not None)
        found = [index for table in tables if (index := _index(database, table)) is not None]
        if found:
            copy = ogr.GetDriverByName("GPKG").CreateDataSource(backup)
            copy.StartTransaction()
            for index in found:
                _copy_table(database.GetLayer(index), copy)
            _require(copy.CommitTransaction() == ogr.OGRERR_NONE)


def restore_tables(backup: Path, path: Path, digests: Mapping[str, str]) -> None:
    """Also drops the tables that had no digest, since they are new."""
    absent = [table for table, digest in digests.items() if not digest]
    with replacing_tables(backup if len(absent) < len(digests) else None, path, absent):
        pass


@contextmanager
def replacing_tables(
    source: Path | str | None, target: Path, dropped: Iterable[str] = ()
) -> Iterator[dict[str, str]]:
    """Put the tables of ``source`` into ``target``, for good only if the block ends well.

    The file is changed in place, since QGIS may have its other tables open. Gives their digests.
    """
    with opened(target, _UPDATE) as database:
        with _explained(target):
            _require(database is not None and database.StartTransaction() == ogr.OGRERR_NONE)
        try:
            with _explained(target):
                for table in dropped:
                    _drop_table(table, database)
                digests = _copy_tables(source, database) if source else {}
            yield digests
            with _explained(target):
                _require(database.CommitTransaction() == ogr.OGRERR_NONE)
        except BaseException:
            with suppress(RuntimeError):
                database.RollbackTransaction()
            raise
        finally:
            database = None  # A traceback would otherwise keep the file open.


def _copy_tables(source: Path | str, database: Any) -> dict[str, str]:
    with opened(source, gdal.OF_VECTOR) as tables:
        _require(tables is not None)
        layers = [tables.GetLayer(index) for index in range(tables.GetLayerCount())]
        for layer in layers:
            _copy_table(layer, database)
        return {layer.GetName(): _digest(database, layer.GetName()) for layer in layers}


def _copy_table(table: Any, database: Any) -> None:
    _drop_table(table.GetName(), database)
    names = {"FID": table.GetFIDColumn(), "GEOMETRY_NAME": table.GetGeometryColumn()}
    options = [f"{key}={name}" for key, name in names.items() if name]
    if database.GetDriver().GetDescription() == "SQLite":
        options.append("LAUNDER=NO")
    copy = database.CreateLayer(
        table.GetName(), table.GetSpatialRef(), table.GetGeomType(), options
    )
    _require(copy is not None)
    for field in table.schema:
        _require(copy.CreateField(field) == ogr.OGRERR_NONE)
    for feature in table:
        row = ogr.Feature(copy.GetLayerDefn())
        row.SetFrom(feature)
        row.SetFID(feature.GetFID())
        _require(copy.CreateFeature(row) == ogr.OGRERR_NONE)
    # A failure to build the spatial index is not in the result.
    gdal.ErrorReset()
    _require(copy.SyncToDisk() == ogr.OGRERR_NONE and gdal.GetLastErrorType() < gdal.CE_Failure)


def _drop_table(table: str, database: Any) -> None:
    if (index := _index(database, table)) is not None:
        _require(database.DeleteLayer(index) == ogr.OGRERR_NONE)


def _index(database: Any, table: str) -> int | None:
    names = [database.GetLayer(at).GetName().lower() for at in range(database.GetLayerCount())]
    return names.index(table.lower()) if table.lower() in names else None


def _digest(database: Any, table: str) -> str:
    if (index := _index(database, table)) is None:
        return ""
    layer, digest = database.GetLayer(index), hashlib.sha256()
    columns = filter(None, [layer.GetGeometryColumn(), *(each.GetName() for each in layer.schema)])
    # SQLite joins a row's cells far faster than Python reads them.
    text = " || ',' || ".join(["''", *(f"quote({_quoted(name)})" for name in columns)])
    rows = database.ExecuteSQL(f"SELECT hex({text}) FROM {_quoted(layer.GetName())}")  # nosec B608
    try:
        for row in rows or ():
            digest.update(row.GetFieldAsString(0).encode())
    finally:
        if rows is not None:
            database.ReleaseResultSet(rows)
    return digest.hexdigest()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _require(succeeded: bool) -> None:
    if not succeeded:
        raise RuntimeError(gdal.GetLastErrorMsg())


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        # SQLite calls it an I/O error where a quota or a limit on a file's size is reached.
        if re.search("disk is full|disk I/O error", str(error)):
            raise disk_full(target, is_sure="full" in str(error)) from None
        cause = "it is in use" if "locked" in str(error) else str(error) or "it is damaged"
        raise PerchError(
            f"{target} cannot be written: {cause}. Save any edits to its layers and close it in "
            "other programs, or choose another file."
        ) from None
