"""The sheets of an XLSX or ODS file as rows of text, read with QGIS's GDAL."""

from __future__ import annotations

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import PerchError

_AS_TEXT = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_OGR_DATE = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")
_FROM_1900_TO_1904 = dt.timedelta(days=1462)


def workbook_sheets(path: Path) -> list[Iterator[list[str]]]:
    try:
        from osgeo import gdal
    except ImportError:
        raise PerchError(f"{path.name} cannot be read outside QGIS. Save it as CSV.") from None
    for option, value in _AS_TEXT.items():
        gdal.SetThreadLocalConfigOption(option, value)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX", "ODS"])
        # A sheet is parsed when it is first counted, and the options must hold until then.
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount() if book else 0)]
        sheets = [_rows(book, layer) for layer in layers if layer.GetFeatureCount()]
    except RuntimeError:
        sheets = []
    finally:
        gdal.PopErrorHandler()
        for option in _AS_TEXT:
            gdal.SetThreadLocalConfigOption(option, None)
    if not sheets:
        raise PerchError(
            f"{path.name} holds no table that Perch can read. Unpack it, or save the table as "
            "CSV, XLSX or ODS."
        )
    if _counts_from_1904(path):
        return [([*map(_from_1904, row)] for row in rows) for rows in sheets]
    return sheets


def _rows(book: Any, layer: Any) -> Iterator[list[str]]:
    """The layer lives only as long as its ``book`` is held."""
    fields = range(layer.GetLayerDefn().GetFieldCount())
    for feature in layer:
        yield [feature.GetFieldAsString(index) for index in fields]


def _counts_from_1904(path: Path) -> bool:
    """As old Mac workbooks do. GDAL takes no notice, and gives dates four years early."""
    with suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        return bool(re.search(rb'date1904="(1|true)"', book.read("xl/workbook.xml")))
    return False


def _from_1904(cell: str) -> str:
    with suppress(ValueError):
        return _OGR_DATE.sub(
            lambda it: str(dt.date(*map(int, it.groups())) + _FROM_1900_TO_1904), cell
        )
    return cell
