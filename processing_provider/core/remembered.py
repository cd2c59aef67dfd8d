"""Where a plan's zones and ground are stored, and finding them again for a field tool."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...algorithms.layers.memory import Damaged, Memory, memory_fields, read_memory
from ...ui.plans.inputs import file_of
from .layers import plain_value
from .parameters import Call
from .sources import chosen_layers

Source = Mapping[str, Any]

_LAYER_PARAMETERS = ("OBSTACLES", "MORE_OBSTACLES", "DEM")
_FILE_PROVIDERS = ("ogr", "gdal", "delimitedtext", "spatialite")
_MOST_SELECTED = 100


def sources_of(call: Call) -> dict[str, Any]:
    """For ``Memory.sources``."""
    sources: dict[str, Any] = {}
    for name in _LAYER_PARAMETERS:
        selected = getattr(call.parameters.get(name), "selectedFeaturesOnly", False)
        if layers := chosen_layers(call, name):
            sources[name] = [_source(layer, selected) for layer in layers]
    if "DEM" in sources and (unit := call.get("Enum", "DEM_UNIT")):
        sources["DEM_UNIT"] = unit
    return sources


def memories_in(routes: Any) -> list[Memory]:
    """Of a layer or a feature source, which may hold several plans. The engine reports damage."""
    names = memory_fields(routes.fields().names())
    request = QgsFeatureRequest().setSubsetOfAttributes(names, routes.fields())
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = routes.getFeatures(request) if names else ()
    memories = []
    for cells in dict.fromkeys(tuple(plain_value(it[name]) for name in names) for it in features):
        with suppress(Damaged):
            memories.append(read_memory(cells))
    return [memory for memory in memories if memory]


def find_layers(
    memories: Sequence[Memory], name: str, routes: QgsMapLayer | None, context: QgsProcessingContext
) -> tuple[list[QgsMapLayer], list[str]]:
    """The plans' layers for a parameter, and the names of those that are gone."""
    kind = QgsRasterLayer if name == "DEM" else QgsVectorLayer
    found, gone = [], []
    sources = {repr(it): it for memory in memories for it in memory.sources.get(name, ())}
    for source in sources.values():
        opened = (_open(address, context) for address in _addresses(source, routes, context))
        layer = next((each for each in opened if isinstance(each, kind)), None)
        if layer is None:
            gone.append(source.get("name") or source.get("uri", ""))
        elif "selected" in source:
            found.append(layer.materialize(QgsFeatureRequest().setFilterFids(source["selected"])))
            context.temporaryLayerStore().addMapLayer(found[-1])
        else:
            found.append(layer)
    return found, gone


def _source(layer: QgsMapLayer, selected_only: bool) -> Source:
    """A server's address may hold a key, and plans are passed on: it is left out."""
    provider, path = layer.providerType(), file_of(layer)
    source: dict[str, Any] = {"id": layer.id(), "name": layer.name()}
    if provider in _FILE_PROVIDERS and path is not None and _is_local(path):
        source = {"uri": _with_path(provider, layer.source(), path), "by": provider}
    if selected_only and layer.selectedFeatureCount() <= _MOST_SELECTED:
        source["selected"] = sorted(layer.selectedFeatureIds())
    return source


def _addresses(
    source: Source, routes: QgsMapLayer | None, context: QgsProcessingContext
) -> Iterator[str]:
    """Where it was, and then where it would be if it was moved or saved along with the routes."""
    home = file_of(routes) if routes is not None else None
    provider, uri = source.get("by"), source.get("uri", "")
    if provider not in _FILE_PROVIDERS:
        yield from (source[key] for key in ("id", "name") if _is_loaded(source.get(key), context))
        return
    path = QgsProviderRegistry.instance().decodeUri(provider, uri).get("path") or ""
    name = path.replace("\\", "/").rpartition("/")[2]
    for file in (Path(path), *([home.with_name(name)] if home and name else [])):
        if path and _is_local(file):
            prefix = "" if provider in ("ogr", "gdal") else f"{provider}://"
            yield prefix + (uri if file == Path(path) else _with_path(provider, uri, file))


def _open(address: str, context: QgsProcessingContext) -> QgsMapLayer | None:
    layer = QgsProcessingUtils.mapLayerFromString(address, context)
    # A scratch layer is empty once its project is reopened.
    is_emptied = layer is not None and layer.providerType() == "memory" and not layer.featureCount()
    return None if layer is None or is_emptied or not layer.isValid() else layer


def _is_loaded(key: str | None, context: QgsProcessingContext) -> bool:
    return bool(key) and QgsProcessingUtils.mapLayerFromString(key, context, False) is not None


def _is_local(path: Path) -> bool:
    with suppress(OSError):
        return path.exists()
    return False


def _with_path(provider: str, uri: str, path: Path) -> str:
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri(provider, uri)
    is_same = parts.get("path") == str(path.absolute())
    return uri if is_same else registry.encodeUri(provider, {**parts, "path": str(path.absolute())})
