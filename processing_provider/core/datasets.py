"""The tables of a file, through GDAL: QGIS cannot replace several in one transaction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...algorithms.errors import PerchError


def is_database(path: Path) -> bool:
    """Whether this is a GeoPackage, or another SQLite file."""
    # Not by reading its header here: closing the file would drop SQLite's locks on it.
    driver = None
    with suppress(OSError):
        driver = gdal.IdentifyDriver(str(path)) if path.is_file() else None
    return driver is not None and driver.ShortName in ("GPKG", "SQLite")


@contextmanager
def opened(path: Path, flags: int = 0) -> Iterator[Any]:
    """The dataset, or None. It closes when the caller's name for it goes."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = None
        # Whether GDAL raises is a global setting, which other plugins change.
        with suppress(RuntimeError):
            dataset = gdal.OpenEx(str(path), flags)
        yield dataset
    finally:
        gdal.PopErrorHandler()


def table_names(path: Path) -> list[str]:
    with opened(path, gdal.OF_VECTOR) as dataset:
        count = dataset.GetLayerCount() if dataset else 0
        return [dataset.GetLayer(index).GetName() for index in range(count)]


@contextmanager
def replacing_tables(source: Path, target: Path) -> Iterator[None]:
    """Put the tables of ``source`` into ``target``, for good only if the block ends well.

    The file is changed in place, since QGIS may have its other tables open.
    """
    with opened(target, gdal.OF_VECTOR | gdal.OF_UPDATE) as database:
        with _explained(target):
            _require(database is not None and database.StartTransaction() == ogr.OGRERR_NONE)
        try:
            with _explained(target), opened(source, gdal.OF_VECTOR) as tables:
                for index in range(tables.GetLayerCount()):
                    _copy_table(tables.GetLayer(index), database)
            yield
            with _explained(target):
                _require(database.CommitTransaction() == ogr.OGRERR_NONE)
        except BaseException:
            with suppress(RuntimeError):
                database.RollbackTransaction()
            raise
        finally:
            database = None  # A traceback would otherwise keep the file open.


def _copy_table(table: Any, database: Any) -> None:
    for index in reversed(range(database.GetLayerCount())):
        if database.GetLayer(index).GetName().lower() == table.GetName().lower():
            _require(database.DeleteLayer(index) == ogr.OGRERR_NONE)
    copy = database.CreateLayer(table.GetName(), table.GetSpatialRef(), table.GetGeomType())
    _require(copy is not None)
    for field in table.schema:
        _require(copy.CreateField(field) == ogr.OGRERR_NONE)
    for feature in table:
        row = ogr.Feature(copy.GetLayerDefn())
        row.SetFrom(feature)
        _require(copy.CreateFeature(row) == ogr.OGRERR_NONE)
    _require(copy.SyncToDisk() == ogr.OGRERR_NONE)


def _require(succeeded: bool) -> None:
    if not succeeded:
        raise RuntimeError(gdal.GetLastErrorMsg())


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        cause = "it is in use" if "locked" in str(error) else str(error) or "it is damaged"
        raise PerchError(
            f"{target} cannot be written: {cause}. Save any edits to its layers and close it in "
            "other programs, or choose another file."
        ) from None
