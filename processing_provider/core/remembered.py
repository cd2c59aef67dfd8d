"""Where a plan's zones and ground are stored, and finding them again for a field tool."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...algorithms.flight.memory import Damaged, Memory, memory_fields, read_memory
from ...ui.maps.styles import HELPER_PROPERTY
from ...ui.plans.storage import input_table
from ...ui.plans.tables import open_table
from ...ui.sources.description import Source, content_digest, for_file, for_memory
from ...ui.sources.files import exists, file_of, homes_of
from ...ui.sources.finding import Finder, chosen_features, name_of
from .layers import plain_value
from .parameters import Call
from .sources import chosen_inputs

LAYER_PARAMETERS = ("OBSTACLES", "MORE_OBSTACLES", "DEM")


class Recalled(NamedTuple):
    """``layers`` may also hold the path of a file that only Perch's own readers open.

    ``gone`` names the layers and features that cannot be found, and ``doubts`` are sentences.
    """

    layers: list[Any]
    gone: list[str]
    doubts: list[str]


def sources_of(call: Call) -> dict[str, Any]:
    """For ``Memory.sources``."""
    sources: dict[str, Any] = {}
    for name in LAYER_PARAMETERS:
        if chosen := chosen_inputs(call, name):
            sources[name] = [
                for_file(given) if layer is None else for_memory(layer, given)
                for given, layer in chosen
            ]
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
) -> Recalled:
    """The plans' layers for a parameter. The context keeps any that had to be opened."""
    stores = filter(None, (context.project(), context.temporaryLayerStore()))
    loaded = [it for store in stores for it in store.mapLayers().values() if _suits(it, name)]
    finder = Finder(loaded, homes_of([] if routes is None else [routes], context.project()))
    stored = {repr(it): it for memory in memories for it in memory.sources.get(name, ())}
    recalled = Recalled([], [], [])
    for index, source in enumerate(map(Source.read, stored.values())):
        layer, address, doubt = finder.find(source)
        # Of a moved file that differs, the tools themselves say that it has changed.
        if doubt and address == source.source:
            recalled.doubts.append(doubt)
        if layer is not None:
            layer = _as_planned(layer, source, recalled)
        elif len(memories) == 1:
            layer = _saved_copy(routes, input_table(name, index))
        if layer is not None:
            if layer not in loaded:
                context.temporaryLayerStore().addMapLayer(layer)
            recalled.layers.append(layer)
        elif address.lower().endswith((".kml", ".kmz")):
            recalled.layers.append(address)
        elif not source.empty:
            recalled.gone.append(source.name or source.source)
    return recalled


def is_planned_ground(
    layer: QgsMapLayer, memory: Memory, routes: QgsMapLayer | None, context: QgsProcessingContext
) -> bool:
    """Whether this is the plan's elevation model, or a copy of it."""
    digests = [each.get("digest") for each in memory.sources.get("DEM", ())]
    if exists(file_of(layer)) and content_digest(layer) in digests:
        return True
    planned = find_layers([memory], "DEM", routes, context).layers
    return layer.source() in [each.source() for each in planned]


def _as_planned(layer: QgsMapLayer, source: Source, recalled: Recalled) -> QgsMapLayer:
    if source.widened:
        recalled.doubts.append(
            f"The plan used a selection of “{name_of(source)}” that was too large to remember, so "
            "all of its zones count here. Select them again to leave out the others."
        )
    ids, gone = chosen_features(layer, source)
    recalled.gone.extend(filter(None, [gone]))
    return layer if ids is None else layer.materialize(QgsFeatureRequest().setFilterFids(ids))


def _saved_copy(routes: QgsMapLayer | None, table: str) -> QgsMapLayer | None:
    """The Plans panel saves temporary inputs in one GeoPackage with the routes."""
    file = None if routes is None else file_of(routes)
    if file is None or file.suffix.lower() != ".gpkg":
        return None
    copy = open_table(file, table)
    return copy if copy.isValid() else None


def _suits(layer: QgsMapLayer, name: str) -> bool:
    if name == "DEM":
        return isinstance(layer, QgsRasterLayer)
    # The field maps keep a copy of the zones as they were.
    return isinstance(layer, QgsVectorLayer) and not layer.customProperty(HELPER_PROPERTY)
