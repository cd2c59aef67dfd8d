"""What QGIS loses when it opens a CSV file: rows after a change of line end, and spellings."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...algorithms.errors import PerchError
from .layers import Rows, plain_value

_GEOMETRY_KEYS = ("xField", "yField", "zField", "mField", "wktField")
# Type detection turns 0830 into 830, 8.30 into 8.3, 12.000 into 12 and 5:00 into 05:00:00.
_TELLING = re.compile(r"\d{1,6}|\d\d?[.,:]\d\d|\d{1,3}\.\d{3}")
_LOSSY = re.compile(r"0\d{3,}|.*[.,:].*")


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


def add_spellings(rows: Rows, layer: QgsVectorLayer) -> None:
    """Keep the file's text of each field that might be read otherwise than QGIS has typed it."""
    if layer.providerType() != "delimitedtext":
        return
    query = QUrlQuery(_url(layer))
    coordinates = {query.queryItemValue(key) for key in _GEOMETRY_KEYS}
    spellings: dict[str, dict[int, str]] = {
        field.name(): {}
        for field in layer.fields()
        if field.typeName() in ("integer", "longlong", "double", "time")
        and field.name() not in coordinates
    }
    if not spellings:
        return
    table = _as_table(layer)
    spellings = {name: {} for name in spellings if name in table.fields().names()}
    for feature in table.getFeatures():
        for name in list(spellings):
            text = plain_value(feature[name])
            if isinstance(text, str) and _TELLING.fullmatch(text.strip()):
                spellings[name][feature.id()] = text.strip()
            elif text not in (None, ""):
                del spellings[name]
        if not spellings:
            return
    rows.spellings = {
        name: texts for name, texts in spellings.items() if any(map(_LOSSY.match, texts.values()))
    }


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
