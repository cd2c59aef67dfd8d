"""Text that a format would take for a formula or for markup, made safe to write and read back."""

from __future__ import annotations

import dataclasses
import html
import re
from collections.abc import Callable
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsVectorFileWriter, QgsVectorLayer

from .drafts import chunks
from .layers import Rows

_DELIMITED = (".csv", ".tsv")
_XML = (".kml", ".kmz", ".gml", ".xml", ".xlsx", ".ods")
# With the apostrophes that it has already, so that taking one off always gives the text back.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_NUMBER = re.compile(r"\s*[+-](?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*")
# A workbook's cells have types, so text stays text. GDAL makes this one exception.
_ODS_FORMULA = re.compile("'*of:=")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BROKEN_END_MARK = "]]\u2060>"


def escaped(rows: Rows, path: Path) -> Rows:
    """The rows as they must be handed to the driver of this file."""
    suffix = path.suffix.lower()

    def plain(text: str) -> str:
        # A NUL would end the text in any format.
        text = _NOT_IN_XML.sub(" ", text) if suffix in _XML else text.replace("\0", " ")
        return f"'{text}" if _is_formula(text, suffix) else text

    rows = dataclasses.replace(_mapped(rows, plain), columns=list(map(plain, rows.columns)))
    if QgsVectorFileWriter.driverForExtension(suffix[1:]) != "LIBKML":
        return rows
    # libkml writes field names and the field “id” as XML attributes, and escapes neither.
    by_column = [
        html.escape if name.lower() == "id" else _without_end_mark for name in rows.columns
    ]
    cells = [
        [change(cell) if isinstance(cell, str) else cell for change, cell in zip(by_column, row)]
        for row in rows.cells
    ]
    return dataclasses.replace(rows, columns=list(map(html.escape, rows.columns)), cells=cells)


def mend_markup(draft: str) -> None:
    """What cannot be escaped beforehand: a CDATA end mark, and the name of a GML file's schema."""
    schema = f' {Path(draft).stem}.xsd"'
    wrong, right = {
        ".kml": (_BROKEN_END_MARK, "]]]]><![CDATA[>"),
        ".gml": (schema, html.escape(schema, quote=False)),
    }.get(Path(draft).suffix.lower(), ("", ""))
    if wrong != right:
        content = b"".join(chunks(draft))
        gdal.FileFromMemBuffer(draft, content.replace(wrong.encode(), right.encode()))


def unescaped(rows: Rows, layer: QgsVectorLayer) -> Rows:
    """Without the apostrophes that keep text from being a formula."""
    is_text = layer.providerType() == "delimitedtext"
    suffix = ".csv" if is_text else Path(layer.source().partition("|")[0]).suffix.lower()
    if suffix not in (*_DELIMITED, ".ods"):
        return rows
    return _mapped(rows, lambda it: it[1:] if it[:1] == "'" and _is_formula(it[1:], suffix) else it)


def _is_formula(text: str, suffix: str) -> bool:
    if suffix in _DELIMITED:
        return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
    return suffix == ".ods" and bool(_ODS_FORMULA.match(text))


def _without_end_mark(text: str) -> str:
    """libkml wraps text in CDATA without minding its end mark, unless the text has a start mark."""
    return text if "<![CDATA[" in text else text.replace("]]>", _BROKEN_END_MARK)


def _mapped(rows: Rows, change: Callable[[str], str]) -> Rows:
    cells = [[change(it) if isinstance(it, str) else it for it in row] for row in rows.cells]
    return dataclasses.replace(rows, cells=cells)
