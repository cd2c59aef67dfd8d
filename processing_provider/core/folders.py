"""All folders of a KML or KMZ file, or all lists of a GPX file. QGIS shows each as a layer."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsVectorLayer

from ...algorithms.common.wording import listed
from ...algorithms.errors import PerchError
from .layers import Rows, flat_wkb
from .ogr_text import cell_text
from .spellings import exact_time
from .sublayers import (
    CHOOSE_A_LAYER,
    GPX_VERTICES,
    KINDS,
    content_of,
    gdal_path,
    kml_documents,
    open_vectors,
    quoted,
    whole_source,
)

_LINK = re.compile(rb"<(?:\w+:)?NetworkLink\b.*?<(?:\w+:)?href>(?:<!\[CDATA\[)?\s*([^<\]]+)", re.S)


class _Feature(NamedTuple):
    """``kind`` is empty without a geometry."""

    folder: str
    kind: str
    wkb: bytes | None
    cells: dict[str, Any]


def has_folders(layer: QgsVectorLayer) -> bool:
    return layer.storageType() in ("LIBKML", "KML", "GPX")


def all_folders(
    layer: QgsVectorLayer, kinds: Collection[str], keep_z: bool
) -> tuple[Rows, str] | None:
    """The features of these ``kinds``, and what to say if they come from several folders.

    None unless the layer stands for all of such a file and shows only some of it.
    """
    uri = whole_source(layer)
    if uri is None or not has_folders(layer) or layer.isModified():
        return None
    file = Path(uri["path"]).name
    documents = list(kml_documents(gdal_path(uri))) or [gdal_path(uri)]
    found = [feature for path in documents for feature in _features(path, file, keep_z)]
    links = _outside_links(documents)
    if len(found) <= sum(1 for _ in layer.getFeatures()) and not links:
        return None
    # Where nothing is of the right kind, the algorithm says so, or makes do with it.
    wanted = {"", *(kinds if any(it.kind in kinds for it in found) else KINDS)}
    kept = [it for it in found if it.kind in wanted]
    columns = list(dict.fromkeys(name for it in kept for name in it.cells))
    cells = [[it.cells.get(name) for name in columns] for it in kept]
    fids = list(range(1, len(kept) + 1))
    rows = Rows(layer.name(), "EPSG:4326", columns, cells, [it.wkb for it in kept], fids)
    if others := [it for it in found if it.kind not in wanted]:
        shapes = " and ".join(dict.fromkeys(f"{it.kind}s" for it in others))
        rows.warnings.append(
            f"{file} also has {shapes}, in {quoted([it.folder for it in others])}, which are NOT "
            f"read. To use them, {CHOOSE_A_LAYER}."
        )
    if links:
        rows.warnings.append(
            f"{file} links to {listed(links)}, whose places are NOT read. Save them in the file."
        )
    folders = [f"“{name}” ({count:,})" for name, count in Counter(it.folder for it in kept).items()]
    note = f"From {file} are read: {listed(folders)}. To use only one, {CHOOSE_A_LAYER}."
    return rows, note if len(folders) > 1 else ""


def _features(path: str, file: str, keep_z: bool) -> Iterator[_Feature]:
    """Through OGR, since QGIS would parse the file again for each folder."""
    with open_vectors(path) as dataset:
        if dataset is None:
            raise PerchError(
                f"{Path(path).name} in {file} cannot be read ({gdal.GetLastErrorMsg()}). Mend it."
            )
        for table in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            if dataset.GetDriver().ShortName == "GPX" and table.GetName() in GPX_VERTICES:
                continue
            fields = [(field.GetName(), field.GetType()) for field in table.schema]
            for feature in table:
                shape, geometry = QgsGeometry(), feature.GetGeometryRef()
                if geometry is not None:
                    shape.fromWkb(bytes(geometry.ExportToIsoWkb()))
                kind = "" if shape.isEmpty() else KINDS[shape.constGet().dimension()]
                cells = {name: _cell(feature, at, it) for at, (name, it) in enumerate(fields)}
                yield _Feature(table.GetName(), kind, flat_wkb(shape, keep_z=keep_z), cells)


def _cell(feature: Any, index: int, field_type: int) -> Any:
    if field_type in (ogr.OFTDate, ogr.OFTTime, ogr.OFTDateTime):
        return exact_time(cell_text(feature, index))
    return feature.GetField(index)


def _outside_links(documents: Sequence[str]) -> list[str]:
    packed = {Path(path).name.lower() for path in documents}
    found = (link for path in documents for link in _LINK.findall(content_of(path)))
    links = [link.decode(errors="replace").strip() for link in found]
    return [it for it in links if "://" in it or Path(unquote(it)).name.lower() not in packed]
