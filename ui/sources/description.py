"""One input layer as a plan remembers it, both in its ROUTES and in the record of its run."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

from .files import FILE_PROVIDERS, exists, file_digest, file_of, with_file
from .selection import Hasher, describe_selection, stored_fields
from .settings import settings_of

_FEATURES_SAMPLED, _CELLS_SAMPLED = 1000, 64
# Every leg carries the memory, and a Shapefile's row holds 65,535 bytes.
_ROOM_IN_MEMORY, _ROOM_IN_RECORD = 10_000, 10_000_000
_MOST_IDS_IN_MEMORY = 100
# The two formats were released with different names for these.
_MEMORY_KEYS = {"source": "uri", "provider": "by"}


@dataclass(frozen=True)
class Source:
    """``source`` is the layer's address, and ``digest`` tells whether a file is the same one.

    ``outline`` stands in for both where the address cannot be kept. ``subset`` is the layer's
    filter, or None if unknown. ``filter``, ``limit`` and ``selected`` (the ids as they were) are
    the dialog's ways to take some features, and ``features`` finds those when ids have shifted.
    """

    name: str = ""
    id: str = ""
    provider: str = ""
    source: str = ""
    digest: str = ""
    outline: str = ""
    empty: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    subset: str | None = None
    filter: str = ""
    limit: int = -1
    selected: Sequence[int] | None = None
    features: Mapping[str, Any] | None = None
    # Said of a selection that was too large to keep.
    widened: bool = False

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> Source:
        """From a plan's memory or a run's record, of any release."""
        keys = {each.name: _MEMORY_KEYS.get(each.name) for each in dataclasses.fields(cls)}
        known = {name: stored.get(name, stored.get(alias or name)) for name, alias in keys.items()}
        return cls(**{name: value for name, value in known.items() if value is not None})

    def stored(self) -> dict[str, Any]:
        usual = vars(Source())
        return {name: value for name, value in vars(self).items() if value != usual[name]}


def for_record(layer: QgsMapLayer, given: Any = None, label: str = "") -> dict[str, Any]:
    """``given`` is the parameter's value, and ``label`` the field that names its features."""
    source = _describe(layer, given, label, _ROOM_IN_RECORD)
    # ``publicSource`` leaves out a database's password.
    address = source.source or layer.publicSource()
    return {**source.stored(), "id": layer.id(), "name": layer.name(), "source": address}


def for_memory(layer: QgsMapLayer, given: Any = None) -> dict[str, Any]:
    """Plans are passed on, and a server's address may hold a key: it is left out.

    So is the layer's id, which would make equal runs give unequal routes.
    """
    source = _describe(layer, given, "", _ROOM_IN_MEMORY)
    if len(source.selected or ()) > _MOST_IDS_IN_MEMORY:
        source = dataclasses.replace(source, selected=None)
    if source.source:
        source = dataclasses.replace(source, name="", subset=None)
    else:
        is_empty = source.provider == "memory" and not layer.featureCount()
        source = dataclasses.replace(source, provider="", outline=outline(layer), empty=is_empty)
    return {_MEMORY_KEYS.get(key, key): value for key, value in source.stored().items()}


def for_file(path: Path) -> dict[str, Any]:
    """For a file that only Perch's own readers open, such as some KMZ files."""
    return {"id": "", "name": path.stem, "provider": "ogr", "source": str(path.absolute())}


def outline(layer: QgsMapLayer) -> str:
    """Tells layers of one name apart."""
    count = layer.featureCount() if isinstance(layer, QgsVectorLayer) else 0
    return f"{zlib.crc32(f'{count} {layer.extent().toString(5)}'.encode()):08x}"


def content_digest(layer: QgsMapLayer) -> str:
    """Not of the file's bytes: a GeoPackage changes with its other tables, or by being opened."""
    if not isinstance(layer, QgsVectorLayer):
        return _raster_digest(layer)
    hasher, provider = Hasher(layer, stored_fields(layer)), layer.dataProvider()
    sample = provider.getFeatures(QgsFeatureRequest().setLimit(_FEATURES_SAMPLED))
    hashes = "".join(hasher(feature)[0] for feature in sample)
    return f"{zlib.crc32(f'{provider.featureCount()} {hashes}'.encode()):08x}"


def passing(
    layer: QgsVectorLayer, expression: str, limit: int = -1, among: Sequence[int] | None = None
) -> list[int]:
    """The ids of the features that Processing reads under a filter and a limit."""
    request = QgsFeatureRequest()
    if expression:
        request.setFilterExpression(expression)
    elif among is None:
        request.setLimit(limit)
    else:
        request.setFilterFids(list(among))
    allowed = None if among is None else set(among)
    ids = [it.id() for it in layer.getFeatures(request) if allowed is None or it.id() in allowed]
    return sorted(ids if limit < 0 else ids[:limit])


def _raster_digest(layer: QgsMapLayer) -> str:
    """Of its file or, where that holds other things too, of the cells in its middle."""
    file = Path(layer.source())
    if exists(file) and file.suffix.lower() not in (".gpkg", ".sqlite", ".mbtiles"):
        return file_digest(file)
    middle = layer.extent()
    middle.scale(min(1, _CELLS_SAMPLED / max(layer.width(), layer.height(), 1)))
    cells = layer.dataProvider().block(1, middle, _CELLS_SAMPLED, _CELLS_SAMPLED)
    return f"{zlib.crc32(outline(layer).encode() + bytes(cells.data())):08x}"


def _describe(layer: QgsMapLayer, given: Any, label: str, room: int) -> Source:
    provider, file = layer.providerType(), file_of(layer)
    known: dict[str, Any] = {"settings": settings_of(layer) if layer.isValid() else {}}
    if provider in FILE_PROVIDERS and file is not None and exists(file) and layer.isValid():
        known.update(source=with_file(provider, layer.source(), file), digest=content_digest(layer))
    if isinstance(layer, QgsVectorLayer):
        known["subset"] = layer.subsetString()
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            known.update(_narrowing(layer, given, label, room))
    return Source(layer.name(), provider=provider, **known)


def _narrowing(layer: QgsVectorLayer, given: Any, label: str, room: int) -> dict[str, Any]:
    """A filter alone is a rule, and is applied afresh. Otherwise the features themselves count."""
    expression, limit = getattr(given, "filterExpression", ""), given.featureLimit
    if not given.selectedFeaturesOnly and limit < 0:
        return {"filter": expression}
    among = layer.selectedFeatureIds() if given.selectedFeaturesOnly else None
    ids = passing(layer, expression, limit, among)
    features = describe_selection(layer, ids, label, room)
    if features is None:
        return {"widened": True}
    how = {"selected": ids} if among is not None else {"filter": expression, "limit": limit}
    return {**how, "features": features}
