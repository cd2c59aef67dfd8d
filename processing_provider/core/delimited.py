"""What QGIS loses when it opens a CSV file: rows after a change of line end, and spellings."""

from __future__ import annotations

import codecs
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...algorithms.errors import PerchError
from .layers import plain_value

_GEOMETRY_KEYS = ("xField", "yField", "zField", "mField", "wktField")


def with_all_lines(layer: QgsVectorLayer, narrowed: bool) -> QgsVectorLayer | None:
    """The layer over a mended copy of its file, where mixed line ends hide rows from QGIS."""
    content = _with_one_line_end(layer) if layer.providerType() == "delimitedtext" else None
    if content is None:
        return None
    copy = Path(QgsProcessingUtils.generateTempFilename("lines.csv"))
    copy.write_bytes(content)
    if _as_table(layer, copy).featureCount() <= _as_table(layer).featureCount():
        return None
    if narrowed or layer.subsetString():
        raise PerchError(line_end_advice(layer.name()))
    return QgsVectorLayer(_encoded(_url(layer, copy)), layer.name(), "delimitedtext")


def line_end_advice(name: str) -> str:
    return (
        f"The file of the layer “{name}” has mixed line ends, so QGIS shows only some of its "
        "rows. Save it again from a spreadsheet or a text editor, and add it anew."
    )


def delimited_texts(layer: QgsVectorLayer, names: Sequence[str]) -> dict[str, dict[int, str]]:
    """The file's own text in these fields, by feature id."""
    query, path = QUrlQuery(_url(layer)), Path(_url(layer).toLocalFile())
    names = [it for it in names if it not in map(query.queryItemValue, _GEOMETRY_KEYS)]
    if not names or not path.is_file():
        return {}
    # QGIS takes the types of a .csvt file even where it is to detect none.
    if any(Path(f"{path}{letter}").exists() for letter in "tT"):
        path = shutil.copyfile(path, Path(QgsProcessingUtils.generateTempFilename("text.csv")))
    table = _as_table(layer, path)
    texts: dict[str, dict[int, str]] = {it: {} for it in names if it in table.fields().names()}
    for feature in table.getFeatures():
        for name, cells in texts.items():
            cells[feature.id()] = str(plain_value(feature[name]) or "")
    return texts


def _with_one_line_end(layer: QgsVectorLayer) -> bytes | None:
    """The file's content, if it has more than one kind of line end."""
    path = Path(_url(layer).toLocalFile())
    content = path.read_bytes() if path.is_file() else b""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Latin-1 gives back the same bytes, whatever else they are.
    encoding = "utf-16" if wide else "latin-1"
    text = content.decode(encoding, "replace")
    both = text.count("\r\n")
    if sum(map(bool, (both, text.count("\r") - both, text.count("\n") - both))) < 2:
        return None
    return re.sub(r"\r\n?", "\n", text).encode(encoding)


def _as_table(layer: QgsVectorLayer, path: Path | None = None) -> QgsVectorLayer:
    """All rows of the file, as text and without geometry."""
    url = _url(layer, path)
    query = QUrlQuery(url)
    for key in (*_GEOMETRY_KEYS, "geomType", "spatialIndex", "detectTypes", "field", "subset"):
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    return QgsVectorLayer(_encoded(url), "", "delimitedtext")


def _url(layer: QgsVectorLayer, path: Path | None = None) -> QUrl:
    url = QUrl.fromEncoded(layer.source().encode())
    if path is None:
        return url
    moved = QUrl.fromLocalFile(str(path))
    moved.setQuery(QUrlQuery(url))
    return moved


def _encoded(url: QUrl) -> str:
    return bytes(url.toEncoded()).decode()
