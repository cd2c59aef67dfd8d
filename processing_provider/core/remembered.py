"""Where a plan's zones and ground are stored, and finding them again for a field tool."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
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

from ...algorithms.flight.memory import Damaged, Memory, memory_fields, read_memory
from ...ui.maps.styles import HELPER_PROPERTY
from ...ui.plans.inputs import file_of
from .layers import plain_value
from .parameters import Call
from .sources import chosen_layers

Source = Mapping[str, Any]

LAYER_PARAMETERS = ("OBSTACLES", "MORE_OBSTACLES", "DEM")
_FILE_PROVIDERS = ("ogr", "gdal", "delimitedtext", "spatialite")
_MOST_SELECTED = 100
# A moved file is looked for under this many of the last parts of its path.
_DEEPEST = 4


def sources_of(call: Call) -> dict[str, Any]:
    """For ``Memory.sources``."""
    sources: dict[str, Any] = {}
    for name in LAYER_PARAMETERS:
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
    found, gone = [], []
    sources = {repr(it): it for memory in memories for it in memory.sources.get(name, ())}
    for source in sources.values():
        is_file = source.get("by") in _FILE_PROVIDERS
        likely = _on_disk(source, routes, context) if is_file else _loaded(source, context)
        layer = next((each for each in likely if _suits(each, name)), None)
        if layer is None:
            if not source.get("empty"):
                gone.append(source.get("name") or source.get("uri", ""))
        elif "selected" in source:
            found.append(layer.materialize(QgsFeatureRequest().setFilterFids(source["selected"])))
            context.temporaryLayerStore().addMapLayer(found[-1])
        else:
            found.append(layer)
    return found, gone


def _suits(layer: QgsMapLayer | None, name: str) -> bool:
    if name == "DEM":
        return isinstance(layer, QgsRasterLayer)
    # The field maps keep a copy of the zones as they were.
    return isinstance(layer, QgsVectorLayer) and not layer.customProperty(HELPER_PROPERTY)


def _source(layer: QgsMapLayer, selected_only: bool) -> Source:
    """A server's address may hold a key, and plans are passed on: it is left out."""
    provider, path = layer.providerType(), file_of(layer)
    source: dict[str, Any] = {"name": layer.name(), "outline": _outline(layer)}
    if provider in _FILE_PROVIDERS and path is not None and _is_local(path):
        source = {"uri": _with_path(provider, layer.source(), path), "by": provider}
    elif provider == "memory" and not layer.featureCount():
        source["empty"] = True
    if selected_only and layer.selectedFeatureCount() <= _MOST_SELECTED:
        source["selected"] = sorted(layer.selectedFeatureIds())
    return source


def _outline(layer: QgsMapLayer) -> str:
    """Tells layers of one name apart. Their ids would make equal runs give unequal routes."""
    count = layer.featureCount() if isinstance(layer, QgsVectorLayer) else 0
    return f"{zlib.crc32(f'{count} {layer.extent().toString(5)}'.encode()):08x}"


def _loaded(source: Source, context: QgsProcessingContext) -> list[QgsMapLayer]:
    """The same layer, or else one that was renamed, or else one that was edited."""
    stores = filter(None, (context.project(), context.temporaryLayerStore()))
    layers = [layer for store in stores for layer in store.mapLayers().values() if layer.isValid()]
    if source.get("empty"):
        # All empty layers have one outline.
        layers = [layer for layer in layers if layer.name() == source.get("name")]
    else:
        # A scratch layer is empty once its project is reopened.
        layers = [it for it in layers if it.providerType() != "memory" or it.featureCount()]
    likeness = [
        (_outline(layer) == source.get("outline"), layer.name() == source.get("name"))
        for layer in layers
    ]
    ranked = sorted(zip(likeness, layers), key=lambda pair: pair[0], reverse=True)
    return [layer for alike, layer in ranked if any(alike)]


def _on_disk(
    source: Source, routes: QgsMapLayer | None, context: QgsProcessingContext
) -> Iterator[QgsMapLayer | None]:
    provider, uri = source["by"], source.get("uri", "")
    path = QgsProviderRegistry.instance().decodeUri(provider, uri).get("path") or ""
    for file in filter(_is_local, _whereabouts(path, routes, context) if path else ()):
        prefix = "" if provider in ("ogr", "gdal") else f"{provider}://"
        address = prefix + _with_path(provider, uri, file)
        yield QgsProcessingUtils.mapLayerFromString(address, context)


def _whereabouts(
    path: str, routes: QgsMapLayer | None, context: QgsProcessingContext
) -> Iterator[Path]:
    """Where a file was, where it is if moved with the routes, and where the project has it."""
    yield Path(path)
    parts = PureWindowsPath(path).parts[1:]  # It splits at either kind of slash.
    home = file_of(routes) if routes is not None else None
    for depth in range(min(len(parts), _DEEPEST), 0, -1):
        for folder in list(home.absolute().parents)[:2] if home else ():
            yield folder.joinpath(*parts[-depth:])
    project = context.project()
    files = map(file_of, project.mapLayers().values() if project else ())
    yield from (file for file in files if file and file.parts[-1:] == parts[-1:])


def _is_local(path: Path) -> bool:
    with suppress(OSError):
        return path.exists()
    return False


def _with_path(provider: str, uri: str, path: Path) -> str:
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri(provider, uri)
    is_same = parts.get("path") == str(path.absolute())
    return uri if is_same else registry.encodeUri(provider, {**parts, "path": str(path.absolute())})
