"""The few places where QGIS 3.22, later 3.x and 4.x differ."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore
from qgis.PyQt.QtGui import QIcon

RESOURCES = Path(__file__).resolve().parents[1] / "resources"

_PLAIN_TYPES = {int: "LongLong", float: "Double", bool: "Bool"}
_CLASS_TYPES = {str: "String", dt.date: "Date", dt.time: "Time", dt.datetime: "DateTime"}
_META_TYPES = {**_PLAIN_TYPES, **{kind: f"Q{name}" for kind, name in _CLASS_TYPES.items()}}
_VARIANT_TYPES = {**_PLAIN_TYPES, **_CLASS_TYPES}


def new_field(name: str, kind: type) -> QgsField:
    """A field for Python's int, float, str, bool, date, time or datetime."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _META_TYPES[kind]))
    return QgsField(name, getattr(QtCore.QVariant, _VARIANT_TYPES[kind]))


def icon(name: str = "perch") -> QIcon:
    """The icon of this name, or else Perch's own."""
    path = RESOURCES / "icons" / f"{name}.svg"
    return QIcon(str(path if path.exists() else path.with_name("perch.svg")))
