"""What the panel knows of a run. It is kept on the plan's layers, and saved with their style."""

from __future__ import annotations

import base64
import dataclasses
import json
import uuid
import zlib
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsMapLayer

FORMAT = 1
RECORD_PROPERTY = "perch/run"
_REPORT_PROPERTY = "perch/report"


@dataclass(frozen=True)
class Record:
    """``values`` are the dialog's, but for its layers, which are in ``inputs`` as references.

    ``counts`` are the panel's columns and ``figures`` the rows of a comparison. Each of
    ``what_ifs`` has its ``changes`` to the values, its ``answer`` and its ``counts``. ``files`` has
    a digest for each value that is a file's path.
    """

    algorithm: str = ""
    name: str = ""
    answer: str = ""
    counts: dict[str, float] = field(default_factory=dict)
    figures: list[list[str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    what_ifs: list[dict[str, Any]] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    files: dict[str, str] = field(default_factory=dict)

    def store_on(self, layer: QgsMapLayer) -> None:
        stored = {"format": FORMAT, **dataclasses.asdict(self)}
        layer.setCustomProperty(RECORD_PROPERTY, json.dumps(stored, ensure_ascii=False))

    @classmethod
    def stored_on(cls, layer: QgsMapLayer) -> Record | None:
        """None also where it is damaged or from a newer Perch: the layers still work without it."""
        try:
            stored = {"files": {}, **json.loads(layer.customProperty(RECORD_PROPERTY) or "")}
            known = {each.name: stored[each.name] for each in dataclasses.fields(cls)}
            return cls(**known) if stored["format"] <= FORMAT else None
        except (KeyError, TypeError, ValueError):
            return None


def store_report(layer: QgsMapLayer, page: bytes) -> None:
    """The report's own file is often temporary. Without a page, any earlier one is forgotten."""
    packed = base64.b64encode(zlib.compress(page)).decode() if page else ""
    layer.setCustomProperty(_REPORT_PROPERTY, packed)


def has_report(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_REPORT_PROPERTY))


def stored_report(layer: QgsMapLayer) -> bytes:
    return zlib.decompress(base64.b64decode(layer.customProperty(_REPORT_PROPERTY)))
