"""The text of a file's cells, before OGR and QGIS turn it into dates, times and numbers.

OGR takes 09:01:00 PM for 09:01 and 04/05/24 for 2004, and QGIS 3.22 drops a time's zone.
"""

from __future__ import annotations

import json
import re
import uuid
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from .sublayers import content_of, gdal_path, is_local, open_vectors
from .workbooks import as_clock_time, with_hidden_part, without_formats

# By field and feature id, as ``distinct`` gives it.
Texts = dict[str, dict[Any, str]]

_GEOMETRY_OPTIONS = ("X_POSSIBLE", "Y_POSSIBLE", "Z_POSSIBLE", "GEOM_POSSIBLE", "KEEP_GEOM")
_IDS_A_QUERY = 20_000
_GML_AS_TEXT = {"GML_FIELDTYPES": "ALWAYS_STRING"}
_SHEETS_AS_TEXT = {"OGR_ODS_FIELD_TYPES": "STRING", "OGR_XLSX_FIELD_TYPES": "STRING"}


def ogr_texts(uri: dict[str, Any], names: Sequence[str], fids: Sequence[int]) -> Texts:
    """``uri`` is a layer's decoded source. What cannot be found is left out."""
    # The features of a query have ids of their own.
    if not is_local(uri) or str(uri.get("subset") or "").lstrip().lower().startswith("select"):
        return {}
    path, options = gdal_path(uri), list(uri.get("openOptions") or ())
    as_text = [*options, "DATE_AS_STRING=YES"]
    with _configured(_SHEETS_AS_TEXT), open_vectors(path, as_text) as dataset:
        table = _table(dataset, uri)
        if table is None:
            return {}
        driver = dataset.GetDriver().ShortName
        if driver in ("GPKG", "SQLite"):
            return _stored_texts(dataset, table, names, fids)
        if driver == "OGR_VRT":
            return _virtual_texts(path, table.GetName(), names, fids) or _texts(table, names)
        if driver == "XLSX":
            return _workbook_texts(path, table, names, options)
        if driver == "ODS":
            return {
                name: {fid: as_clock_time(text) for fid, text in cells.items()}
                for name, cells in _texts(table, names).items()
            }
        if driver not in ("CSV", "GML", "GeoJSONSeq"):
            return _texts(table, names)
        if gdal.VSIStatL(path).IsDirectory():
            files = (f"{path}/{name}" for name in gdal.ReadDir(path))
            own = (it for it in files if re.search(r"\.([ctp]sv|gml|geojson[ls])$", it, re.I))
            path = min(own, key=lambda it: Path(it).stem != table.GetName(), default=path)
        if driver == "GeoJSONSeq":
            return _sequence_texts(content_of(path), table, names)
        options = [it for it in options if not it.startswith(("AUTODETECT", *_GEOMETRY_OPTIONS))]
        with _untyped_copy(path, driver, options) as copy:
            named = copy and (copy.GetLayerByName(table.GetName()) or copy.GetLayer(0))
            return {} if named is None else _texts(named, names)


def cell_text(feature: Any, index: int) -> str:
    return feature.GetFieldAsString(index) if feature.IsFieldSetAndNotNull(index) else ""


def distinct(keys: Sequence[Hashable]) -> list[Hashable]:
    """Repeated keys, such as a GeoJSON's ids, are numbered. They match only if all are present."""
    counts, seen = Counter(keys), Counter[Hashable]()
    numbered = []
    for key in keys:
        seen[key] += 1
        numbered.append(key if counts[key] == 1 else (key, seen[key], counts[key]))
    return numbered


@contextmanager
def _configured(options: dict[str, str]) -> Iterator[None]:
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in options}
    for name, value in options.items():
        gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


def _table(dataset: Any, uri: dict[str, Any]) -> Any:
    if dataset is None:
        return None
    name = uri.get("layerName")
    return dataset.GetLayerByName(name) if name else dataset.GetLayer(uri.get("layerId") or 0)


def _texts(table: Any, names: Sequence[str]) -> Texts:
    indices = {name: table.GetLayerDefn().GetFieldIndex(name) for name in names}
    columns: dict[str, list[str]] = {name: [] for name, index in indices.items() if index >= 0}
    fids = []
    for feature in table:
        fids.append(feature.GetFID())
        for name, cells in columns.items():
            cells.append(cell_text(feature, indices[name]))
    keys = distinct(fids)
    return {name: dict(zip(keys, cells)) for name, cells in columns.items()}


def _stored_texts(database: Any, table: Any, names: Sequence[str], fids: Sequence[int]) -> Texts:
    """SQLite keeps any text in a date-time column. Only the rows in use are fetched."""

    def quoted(name: str) -> str:
        return '"{}"'.format(name.replace('"', '""'))

    if not table.GetFIDColumn():
        return {}
    key = quoted(table.GetFIDColumn())
    cells = ", ".join(
        f"'' || {name} AS c{at}" for at, name in enumerate((key, *map(quoted, names)))
    )
    texts: Texts = {name: {} for name in names}
    for first in range(0, len(fids), _IDS_A_QUERY):
        some = ",".join(map(str, fids[first : first + _IDS_A_QUERY]))
        query = f"SELECT {cells} FROM {quoted(table.GetName())} WHERE {key} IN ({some})"  # nosec
        found = database.ExecuteSQL(query)
        for row in found or ():
            for index, name in enumerate(names, 1):
                texts[name][int(row.GetField(0))] = cell_text(row, index)
        database.ReleaseResultSet(found)
    return texts


def _workbook_texts(path: str, sheet: Any, names: Sequence[str], options: list[str]) -> Texts:
    with _untyped_copy(path, "XLSX", options) as copy:
        plain = copy and copy.GetLayerByName(sheet.GetName())
        serials = {} if plain is None else _texts(plain, names)
    return {
        name: {
            fid: with_hidden_part(text, serials.get(name, {}).get(fid, ""))
            for fid, text in cells.items()
        }
        for name, cells in _texts(sheet, names).items()
    }


def _virtual_texts(path: str, layer: str, names: Sequence[str], fids: Sequence[int]) -> Texts:
    """Those of a virtual layer's source, where it keeps that one's feature ids."""
    document = QDomDocument()
    document.setContent(content_of(path))
    layers = _children(document.documentElement(), "OGRVRTLayer")
    own = next((it for it in layers if it.attribute("name") == layer), None)
    if own is None or any(_children(own, "FID")) or any(_children(own, "SrcSQL")):
        return {}
    source = own.firstChildElement("SrcDataSource")
    file = source.text().strip().removeprefix("CSV:")
    if source.attribute("relativeToVRT") == "1":
        file = str(Path(path).parent / file)
    renamed = {it.attribute("name"): it.attribute("src") for it in _children(own, "Field")}
    fields = {name: renamed.get(name) or name for name in names}
    uri = {"path": file, "layerName": own.firstChildElement("SrcLayer").text().strip() or layer}
    texts = ogr_texts(uri, list(fields.values()), fids)
    return {name: texts[field] for name, field in fields.items() if field in texts}


def _children(element: QDomElement, tag: str) -> Iterator[QDomElement]:
    child = element.firstChildElement(tag)
    while not child.isNull():
        yield child
        child = child.nextSiblingElement(tag)


def _sequence_texts(content: bytes, table: Any, names: Sequence[str]) -> Texts:
    """This driver has no option to keep text, so its features are paired with the records."""
    records = []
    for record in content.split(b"\x1e" if content.startswith(b"\x1e") else b"\n"):
        try:
            records.append(json.loads(record).get("properties") or {})
        except (ValueError, AttributeError):
            continue
    fids = distinct([feature.GetFID() for feature in table])
    if len(fids) != len(records):
        return {}
    return {
        name: {fid: str(cells.get(name) or "") for fid, cells in zip(fids, records)}
        for name in names
    }


@contextmanager
def _untyped_copy(path: str, driver: str, options: list[str]) -> Iterator[Any]:
    """Without what gives its fields their types: a .csvt, .xsd or .gfs file, or cell formats."""
    copy = f"/vsimem/{uuid.uuid4().hex}-{Path(path).name.removesuffix('.gz')}"
    content = content_of(path)
    gdal.FileFromMemBuffer(copy, without_formats(content) if driver == "XLSX" else content)
    try:
        name = f"CSV:{copy}" if driver == "CSV" else copy
        options = [*options, "DOWNLOAD_SCHEMA=NO", "WRITE_GFS=NO"]
        with _configured(_GML_AS_TEXT), open_vectors(name, options) as dataset:
            yield dataset
    finally:
        gdal.Unlink(copy)
