"""Chosen features, known by their content: ids shift when a Shapefile, CSV or GeoJSON is edited.

A feature has up to four hashes: of all of it, of its shape, of its attributes and of its name. The
last three find it after an edit, and each is kept only if no unchosen feature shares it.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import NULL, QgsFeature, QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

_LENGTH = 7
# A larger layer is not read whole for the sake of a few features, which are then known only as is.
_MOST_COMPARED = 200_000


class Hasher:
    """``fields`` counts the layer's first fields, so that one that is added changes no hash."""

    def __init__(self, layer: QgsVectorLayer, fields: int, label: str = "") -> None:
        keys = layer.primaryKeyAttributes()
        self._columns = [index for index in layer.attributeList() if index not in keys][:fields]
        self._label = layer.fields().lookupField(label) if label else -1

    def name(self, feature: QgsFeature) -> str:
        return _text(feature[self._label]) if self._label >= 0 else ""

    def __call__(self, feature: QgsFeature) -> list[str]:
        values = feature.attributes()
        cells = "\t".join(_text(values[index]) for index in self._columns if index < len(values))
        shape, name = _shape(feature), self.name(feature)
        texts = (f"{shape}\t{cells}", shape, cells.strip(), name)
        return [
            _hash(f"{kind}{text}") if text or not kind else "" for kind, text in enumerate(texts)
        ]


def stored_fields(layer: QgsVectorLayer) -> int:
    """How many a :class:`Hasher` takes: no joined or virtual ones, and not the key."""
    return layer.dataProvider().fields().count() - len(layer.primaryKeyAttributes())


def describe_selection(
    layer: QgsVectorLayer, ids: Iterable[int], label: str, room: int
) -> dict[str, Any] | None:
    """As much as fits into about ``room`` characters: all hashes, or one each, or no names either.

    Failing that, it describes the features that were left out, or else returns None.
    """
    chosen, fields = set(ids), stored_fields(layer)
    label = label if label in layer.fields().names() else layer.displayField()
    hasher, is_compared = Hasher(layer, fields, label), layer.featureCount() <= _MOST_COMPARED
    request = (
        QgsFeatureRequest() if is_compared else QgsFeatureRequest().setFilterFids(list(chosen))
    )
    inside: list[list[str]] = []
    outside: list[list[str]] = []
    names = []
    for feature in layer.getFeatures(request):
        if feature.id() not in chosen:
            outside.append(hasher(feature))
        else:
            inside.append(hasher(feature))
            names.append(hasher.name(feature) or f"feature {feature.id()}")
    own = _exclusive(inside, outside) if is_compared else [hashes[:1] for hashes in inside]
    forms: list[dict[str, Any]] = [
        {"hashes": ",".join(map("".join, own)), "names": names, "label": label},
        {"hashes": _shortest(own), "names": names},
        {"hashes": _shortest(own)},
    ]
    if is_compared:
        forms.append({"hashes": _shortest(_exclusive(outside, inside)), "inverted": True})
    fitting = (form for form in forms if len(json.dumps(form)) <= room)
    return next(({"fields": fields, **form} for form in fitting), None)


def find_selection(
    layer: QgsVectorLayer, selection: Mapping[str, Any], former_ids: Sequence[int] = ()
) -> tuple[list[int], list[str]]:
    """Today's ids, and the names of the features that are gone: empty text where none was kept."""
    hasher = Hasher(layer, selection["fields"], selection.get("label", ""))
    wanted = [
        [text[start : start + _LENGTH] for start in range(0, len(text), _LENGTH)]
        for text in filter(None, selection["hashes"].split(","))
    ]
    former = layer.getFeatures(QgsFeatureRequest().setFilterFids(list(former_ids)))
    unmoved = {feature.id(): hasher(feature)[0] for feature in former}
    if sorted(unmoved.values()) == sorted(hashes[0] for hashes in wanted) and wanted:
        return sorted(unmoved), []
    features = {feature.id(): hasher(feature) for feature in layer.getFeatures()}
    matched = _match(wanted, features)
    if selection.get("inverted"):
        return sorted(features.keys() - matched.values()), []
    names = selection.get("names") or [""] * len(wanted)
    gone = [name for index, name in enumerate(names) if index not in matched]
    return sorted(matched.values()), gone


def _match(wanted: Sequence[list[str]], features: Mapping[int, list[str]]) -> dict[int, int]:
    """From the index of a wanted feature to an id. Unchanged features are matched first."""
    matched: dict[int, int] = {}
    for kind in range(4):
        taken, free = set(matched.values()), defaultdict(list)
        for key, hashes in features.items():
            if key not in taken:
                free[hashes[kind]].append(key)
        for index, hashes in enumerate(wanted):
            alike = next((free[each] for each in hashes if free.get(each)), None)
            if alike and index not in matched:
                matched[index] = alike.pop()
    return matched


def _exclusive(features: Sequence[list[str]], others: Sequence[list[str]]) -> list[list[str]]:
    shared = {"", *(each for hashes in others for each in hashes)}
    return [[whole, *(each for each in rest if each not in shared)] for whole, *rest in features]


def _shortest(features: Sequence[list[str]]) -> str:
    """One hash for each, and where it can, one that survives an edit."""
    return ",".join(hashes[:2][-1] for hashes in features)


def _shape(feature: QgsFeature) -> str:
    """Rounded, since text formats change the last digits when they are saved again."""
    geometry = feature.geometry()
    if geometry.isEmpty():
        return ""
    box = geometry.boundingBox()
    corners = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    return " ".join(f"{value:.10g}" for value in corners) + f" {geometry.length():.5g}"


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None or value == NULL else str(value)


def _hash(text: str) -> str:
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=6).digest()
    return base64.b64encode(digest).decode()[:_LENGTH]
