"""Gives back what type detection takes from a file's times: PM, a zone, a leading zero."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsFields, QgsVectorLayer
from qgis.PyQt.QtCore import QVariant

from .delimited import delimited_texts
from .layers import Rows, plain_value
from .ogr_text import Texts, distinct, ogr_texts
from .sublayers import decoded

_TEMPORAL = (QVariant.Date, QVariant.Time, QVariant.DateTime)
_NUMERIC = (QVariant.Int, QVariant.LongLong, QVariant.Double)
# Type detection turns 0830 into 830, 8.30 into 8.3, 12.000 into 12 and 5:00 into 05:00:00.
_TELLING = re.compile(r"\d{1,6}|\d\d?[.,:]\d\d|\d{1,3}\.\d{3}|")
_LOSSY = re.compile(r"0\d{3,}|.*[.,:].*")
_NO_NUMBER = re.compile(r"\d.*[:a-df-z]", re.I)
_ISO = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d))?(?:(?:^|[T ])(\d\d):(\d\d)(?::(\d\d)(\.\d+)?)?"
    r"(Z|[+-]\d\d(?::?\d\d)?)?)?"
)


def restore_spellings(rows: Rows, layer: QgsVectorLayer) -> None:
    """A field of times keeps its type only if that holds all that the file says."""
    fields, keys = layer.fields(), distinct(rows.fids)
    for name, texts in _file_texts(layer, rows.fids).items():
        column = rows.columns.index(name)
        written = [texts.get(key) for key in keys]
        found = {text.strip() for text in written if text is not None}
        kind = fields.field(name).type()
        if kind in _TEMPORAL:
            restore_times(rows, column, written)
        elif kind == QVariant.Map:
            # OGR calls a field of mixed types JSON, and QGIS 3.22 shows its plain values as NULL.
            for cells, text in zip(rows.cells, written):
                if cells[column] is None and text:
                    cells[column] = text
        # Spellings go by feature id.
        if keys != rows.fids:
            continue
        is_telling = all(map(_TELLING.fullmatch, found)) and any(map(_LOSSY.match, found))
        if is_telling or (kind in _NUMERIC and any(map(_NO_NUMBER.match, found))):
            rows.spellings[name] = {
                fid: cells[column] if text is None else text.strip()
                for fid, cells, text in zip(rows.fids, rows.cells, written)
            }


def exact_time(text: str) -> dt.date | dt.time | None:
    """The value of a text in ISO's order, or None if it is anything else."""
    found = _ISO.fullmatch(text)
    if not found or not text:
        return None
    year, month, day, hour, minute, second, fraction, zone = found.groups("")
    with suppress(ValueError):
        date = dt.date(int(year), int(month), int(day)) if year else None
        if not hour:
            return date
        micro = int(float(fraction or 0) * 1e6)
        time = dt.time(int(hour), int(minute), int(second or 0), micro)
        if date is None:
            return None if zone else time
        return dt.datetime.combine(date, time, _zone(zone) if zone else None)
    return None


def _zone(text: str) -> dt.timezone:
    digits = text[1:].replace(":", "").ljust(4, "0")
    east = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return dt.timezone(-east if text[0] == "-" else east)


def restore_times(rows: Rows, column: int, written: Sequence[str | None]) -> None:
    """``written`` is each row's text in the file, or None if that is unknown."""
    exact = {text: exact_time(text.strip()) for text in set(written) if text and text.strip()}
    kinds = {type(value) for value in exact.values()}
    keeps_type = len(kinds) == 1 and type(None) not in kinds
    for cells, text in zip(rows.cells, written):
        if text in exact:
            cells[column] = exact[text] if keeps_type else str(text).strip()


def _file_texts(layer: QgsVectorLayer, fids: Sequence[int]) -> Texts:
    """Of the fields whose type may lose something, but not of cells with unsaved edits."""
    fields, provider = layer.fields(), layer.providerType()
    is_csv = provider == "delimitedtext" or layer.storageType() == "CSV"
    names = [
        field.name()
        for index, field in enumerate(fields)
        if fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider
        and (field.type() in (*_TEMPORAL, QVariant.Map) or (is_csv and field.type() in _NUMERIC))
    ]
    texts: Texts = {}
    if names and provider == "delimitedtext":
        texts = delimited_texts(layer, names)
    elif names and provider == "ogr":
        texts = ogr_texts(decoded(layer.source()), names, fids)
    edits = layer.editBuffer().changedAttributeValues() if layer.isModified() else {}
    for fid, changed in edits.items():
        for index in changed:
            texts.get(fields.at(index).name(), {}).pop(fid, None)
    for join in layer.vectorJoins():
        texts.update(_joined_texts(layer, join))
    return texts


def _joined_texts(layer: QgsVectorLayer, join: Any) -> Texts:
    table = join.joinLayer()
    if table is None or table.vectorJoins():
        return {}
    # As in QGIS, keys match as text.
    row_of: dict[str, int] = {}
    for row in table.getFeatures():
        row_of.setdefault(str(plain_value(row[join.joinFieldName()])), row.id())
    texts = _file_texts(table, list(row_of.values()))
    features = layer.getFeatures() if texts else ()
    joined = {it.id(): row_of.get(str(plain_value(it[join.targetFieldName()]))) for it in features}
    return {
        own: {fid: cells[row] for fid, row in joined.items() if row in cells}
        for name, cells in texts.items()
        if (own := join.prefixedFieldName(table.fields().field(name))) in layer.fields().names()
        and layer.fields().fieldOrigin(layer.fields().indexOf(own))
        == QgsFields.FieldOrigin.OriginJoin
    }
