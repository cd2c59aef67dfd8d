"""Text that a format would take for a formula or for markup, made safe to write and read back."""

from __future__ import annotations

import dataclasses
import html
import io
import re
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile

from osgeo import gdal
from qgis.core import QgsVectorLayer

from .drafts import chunks
from .layers import Rows

_DELIMITED = (".csv", ".tsv")
_KML = (".kml", ".kmz")
_XML = (*_KML, ".gml", ".xml", ".xlsx", ".ods")
# With the apostrophes that it has already, so that taking one off always gives the text back.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_NUMBER = re.compile(r"\s*[+-](?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*")
# A workbook's cells have types, so text stays text. GDAL makes this one exception.
_ODS_FORMULA = re.compile("'*of:=")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
# libkml escapes neither attributes nor the end of CDATA, and what goes where differs between
# releases of GDAL. So it is given Unicode's noncharacters, which become entities afterwards.
_PLACEHOLDERS = {mark: chr(0xFDD0 + number) for number, mark in enumerate("&<>\"'")}
_TO_PLACEHOLDERS = str.maketrans(_PLACEHOLDERS)


def escaped(rows: Rows, path: Path) -> Rows:
    """The rows as they must be handed to the driver of this file."""
    suffix = path.suffix.lower()

    def plain(text: str) -> str:
        # A NUL would end the text in any format.
        text = _NOT_IN_XML.sub(" ", text) if suffix in _XML else text.replace("\0", " ")
        if suffix in _KML:
            return text.translate(_TO_PLACEHOLDERS)
        return f"'{text}" if _is_formula(text, suffix) else text

    return _mapped(rows, plain)


def mend_markup(draft: str) -> None:
    """What cannot be escaped beforehand: KML's markup, and the name of a GML file's schema."""
    suffix = Path(draft).suffix.lower()
    if suffix not in (*_KML, ".gml"):
        return
    content = b"".join(chunks(draft))
    if suffix == ".gml":
        schema = f' {Path(draft).stem}.xsd"'
        content = content.replace(schema.encode(), html.escape(schema, quote=False).encode())
    else:
        content = _with_entities(content) if suffix == ".kml" else _rezipped(content)
    gdal.FileFromMemBuffer(draft, content)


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


def _with_entities(kml: bytes) -> bytes:
    for mark, placeholder in _PLACEHOLDERS.items():
        kml = kml.replace(placeholder.encode(), html.escape(mark).encode())
    return kml


def _rezipped(kmz: bytes) -> bytes:
    mended = io.BytesIO()
    with ZipFile(io.BytesIO(kmz)) as old, ZipFile(mended, "w") as new:
        for part in old.infolist():
            is_kml = part.filename.endswith(".kml")
            new.writestr(part, _with_entities(old.read(part)) if is_kml else old.read(part))
    return mended.getvalue()


def _mapped(rows: Rows, change: Callable[[str], str]) -> Rows:
    cells = [[change(it) if isinstance(it, str) else it for it in row] for row in rows.cells]
    return dataclasses.replace(rows, columns=list(map(change, rows.columns)), cells=cells)
