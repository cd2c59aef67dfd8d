"""Where a plan's layers are stored, and finding them again for a field tool."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...algorithms.flight.memory import Damaged, Memory, memory_fields, read_memory
from ...algorithms.layers.settings import SETTINGS, SURROUNDINGS
from ...ui.maps.styles import HELPER_PROPERTY
from ...ui.plans.copies import kept_copy
from ...ui.sources.description import Source, content_digest, for_file, for_memory
from ...ui.sources.files import exists, file_of, homes_of
from ...ui.sources.finding import Finder, chosen_features, name_of
from .layers import plain_value
from .parameters import Call
from .sources import LAYER_KINDS, chosen_inputs

_LAYER_CLASSES = {"raster": QgsRasterLayer, "layer": QgsMapLayer}


class Recalled(NamedTuple):
    """``layers`` may also hold the path of a file that only Perch's own readers open.

    ``gone`` names the layers and features that cannot be found, and ``doubts`` are sentences.
    """

    layers: list[Any]
    gone: list[str]
    doubts: list[str]


def remembered_layers(algorithm: QgsProcessingAlgorithm) -> dict[str, str]:
    """Those of its parameters whose layers a plan remembers, each with QGIS's type of parameter."""
    definitions = map(algorithm.parameterDefinition, (*SURROUNDINGS, *SETTINGS))
    return {it.name(): it.type() for it in definitions if it and it.type() in LAYER_KINDS}


def sources_of(call: Call) -> dict[str, Any]:
    """For ``Memory.sources``. It also keeps a layer's unit where the job has no field for it."""
    sources: dict[str, Any] = {}
    for name in remembered_layers(call.algorithm):
        if chosen := chosen_inputs(call, name):
            sources[name] = [
                for_file(given) if layer is None else for_memory(layer, given)
                for given, layer in chosen
            ]
            unit = f"{name}_UNIT"
            has_unit = unit not in SETTINGS and call.algorithm.parameterDefinition(unit)
            if has_unit and (choice := call.get("Enum", unit)):
                sources[unit] = choice
    return sources


def unit_of(memory: Memory, name: str) -> int:
    """The choice of unit with which a parameter's layer was read."""
    unit = f"{name}_UNIT"
    return memory.sources.get(unit) or memory.settings.get(unit.lower(), 0)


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
    memories: Sequence[Memory],
    name: str,
    routes: QgsMapLayer | None,
    context: QgsProcessingContext,
    kind: str = "layer",
) -> Recalled:
    """The plans' layers for a parameter of this ``kind``. The context keeps any that it opens."""
    stores = filter(None, (context.project(), context.temporaryLayerStore()))
    loaded = [it for store in stores for it in store.mapLayers().values() if _suits(it, kind)]
    finder = Finder(loaded, homes_of([] if routes is None else [routes], context.project()))
    stored = {repr(it): it for memory in memories for it in memory.sources.get(name, ())}
    recalled = Recalled([], [], [])
    for index, source in enumerate(map(Source.read, stored.values())):
        layer, address, doubt = finder.find(source)
        # Of a moved file that differs, the tools themselves say that it has changed.
        if doubt and address == source.source:
            recalled.doubts.append(doubt)
        # Temporary files share their names, so a kept copy goes before a namesake that differs.
        is_lost = layer is None or (doubt and address != source.source)
        copy = None
        if is_lost and len(memories) == 1 and routes is not None:
            copy = kept_copy(routes, name, index, source, context.project())
        if copy is not None:
            layer = copy
        elif layer is not None:
            layer = _as_planned(layer, source, recalled)
        if layer is not None:
            if layer not in loaded:
                context.temporaryLayerStore().addMapLayer(layer)
            recalled.layers.append(layer)
        elif address.lower().endswith((".kml", ".kmz")):
            recalled.layers.append(address)
        elif not source.empty:
            recalled.gone.append(source.name or source.source)
    return recalled


def is_planned_layer(
    layer: QgsMapLayer,
    memory: Memory,
    name: str,
    routes: QgsMapLayer | None,
    context: QgsProcessingContext,
) -> bool:
    """Whether this is the plan's layer for a parameter, a copy of it, or one with its field."""
    digests = [each.get("digest") for each in memory.sources.get(name, ())]
    if exists(file_of(layer)) and content_digest(layer) in digests:
        return True
    field = memory.settings.get(f"{name.lower()}_field")
    if field and isinstance(layer, QgsVectorLayer) and field in layer.fields().names():
        return True
    kind = "raster" if isinstance(layer, QgsRasterLayer) else "source"
    planned = find_layers([memory], name, routes, context, kind).layers
    return layer.source() in [each.source() for each in planned if not isinstance(each, str)]


def _as_planned(layer: QgsMapLayer, source: Source, recalled: Recalled) -> QgsMapLayer:
    if source.widened:
        recalled.doubts.append(
            f"The plan used a selection of “{name_of(source)}” that was too large to remember, so "
            "all of its features count here. Select them again to leave out the others."
        )
    ids, gone = chosen_features(layer, source)
    recalled.gone.extend(filter(None, [gone]))
    return layer if ids is None else layer.materialize(QgsFeatureRequest().setFilterFids(ids))


def _suits(layer: QgsMapLayer, kind: str) -> bool:
    is_data = isinstance(layer, (QgsRasterLayer, QgsVectorLayer))
    is_of_kind = isinstance(layer, _LAYER_CLASSES.get(kind, QgsVectorLayer))
    # The field maps keep a copy of the zones as they were.
    return is_data and is_of_kind and not layer.customProperty(HELPER_PROPERTY)
