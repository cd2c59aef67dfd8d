"""Where a run's inputs are stored, so that no output replaces one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...ui import profiles
from ...ui.sources.files import exists
from .datasets import is_database, opened, table_names
from .footprint import Footprint, side_files
from .layers import plain_value
from .parameters import Call

LAYER_KINDS = ("source", "vector", "raster", "layer", "multilayer")
_DATABASES = ("postgres", "mssql", "oracle", "hana", "spatialite")
_FEED_TABLE = re.compile(
    r"(agency|stops|routes|trips|stop_times|calendar|calendar_dates|frequencies)\.(txt|csv)", re.I
)
_MAX_FILES_SEARCHED = 10_000


def input_footprints(call: Call) -> Iterator[tuple[str, Footprint]]:
    """Each with the words that name its input."""
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        if not definition.isDestination():
            for footprint in _of_parameter(call, name, definition.type()):
                yield f"the input “{definition.description()}” ({name})", footprint
    project = call.context.project()
    if project is not None and project.fileName():
        yield "the project", Footprint(Path(project.fileName()))


def chosen_layers(call: Call, name: str) -> list[QgsMapLayer]:
    """The layers behind a parameter of one of the ``LAYER_KINDS``."""
    return [layer for _, layer in chosen_inputs(call, name) if layer is not None]


def chosen_inputs(call: Call, name: str) -> list[tuple[Any, QgsMapLayer | None]]:
    """Each of a parameter's values with its layer. A file that QGIS cannot open comes as a path."""
    chosen = []
    for given in entries(call.parameters.get(name), call):
        plain = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        layer = call._replace(parameters={name: plain}).get("Layer", name)
        if layer is not None:
            chosen.append((given, layer))
        elif isinstance(given, str) and exists(Path(given)):
            chosen.append((Path(given), None))
    return chosen


def entries(given: Any, call: Call) -> Iterator[Any]:
    """One by one, since QGIS's own list drops a layer that does not open without a word."""
    if isinstance(given, QgsProperty):
        yield from entries(given.value(call.context.expressionContext())[0], call)
    elif isinstance(given, (list, tuple)):
        for each in given:
            yield from entries(each, call)
    elif plain_value(given) not in (None, ""):
        yield given


def _of_parameter(call: Call, name: str, kind: str) -> Iterator[Footprint]:
    layers = chosen_layers(call, name) if kind in LAYER_KINDS else []
    if kind == "file" and (path := call.get("File", name)):
        yield from map(Footprint, _chosen_files(Path(path)))
    elif name == "PROFILE" and (profile := call.get("String", name).strip()):
        yield Footprint(profiles.path_of(profile))
    seen = set()
    while layers:
        layer = layers.pop()
        if layer is not None and layer.id() not in seen:
            seen.add(layer.id())
            yield from _of_layer(layer)
            layers += _drawn_on(layer, call)


def _chosen_files(path: Path) -> Iterator[Path]:
    """A timetable is chosen by its folder, or by any one of its tables."""
    yield path
    if path.is_dir() or _FEED_TABLE.fullmatch(path.name):
        found = path.rglob("*") if path.is_dir() else path.parent.iterdir()
        for file in islice(found, _MAX_FILES_SEARCHED):
            if file.suffix.lower() == ".txt" or _FEED_TABLE.fullmatch(file.name):
                yield file


def _drawn_on(layer: QgsMapLayer, call: Call) -> list[QgsMapLayer | None]:
    """The layers that are joined to this one, or that its query reads."""
    if not isinstance(layer, QgsVectorLayer):
        return []
    needed = (each.layerId() for each in layer.dependencies())
    found = [QgsProcessingUtils.mapLayerFromString(key, call.context, False) for key in needed]
    return found + [join.joinLayer() for join in layer.vectorJoins()]


def _of_layer(layer: QgsMapLayer) -> Iterator[Footprint]:
    provider = layer.providerType()
    if provider in _DATABASES:
        yield Footprint.in_database(provider, layer.source())
        return
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    if not parts.get("path") or not (path := _on_disk(parts["path"])):
        return
    if is_database(path):
        is_vector = isinstance(layer, QgsVectorLayer)
        yield Footprint(path, _tables_read(path, parts) if is_vector else frozenset())
    else:
        yield from _of_dataset(path, set())


def _of_dataset(path: Path, seen: set[Path]) -> Iterator[Footprint]:
    """Its own files, and those of the members of a virtual raster or layer."""
    seen.add(path)
    yield from map(Footprint, (path, *side_files(path)))
    with opened(path) as dataset:
        listed = (dataset.GetFileList() if dataset else None) or []
    for member in filter(None, map(_on_disk, listed)):
        if path.suffix.lower() != ".vrt":
            yield Footprint(member)
        elif is_database(member):
            yield Footprint(member, _tables_named(member, path.read_text("utf-8", "replace")))
        elif member not in seen:
            yield from _of_dataset(member, seen)


def _tables_read(path: Path, parts: dict[str, Any]) -> frozenset[str]:
    """The layer's table, and those that its filter or its view selects from."""
    first = parts.get("layerId") or 0
    tables = [parts["layerName"]] if parts.get("layerName") else table_names(path)[first:][:1]
    own = frozenset(table.lower() for table in tables)
    queries = parts.get("subset") or ""
    with opened(path) as dataset:
        views = dataset.ExecuteSQL("SELECT name, sql FROM sqlite_master WHERE type = 'view'")
        queries += " ".join(view["sql"] for view in views or () if view["name"].lower() in own)
        dataset.ReleaseResultSet(views)
    return own | _tables_named(path, queries if "select" in queries.lower() else "")


def _tables_named(path: Path, text: str) -> frozenset[str]:
    names = (name.lower() for name in table_names(path)) if text else ()
    return frozenset(name for name in names if re.search(rf"\b{re.escape(name)}\b", text, re.I))


def _on_disk(source: str) -> Path | None:
    """The file itself, or the archive that holds it. None for an address on the web."""
    path = Path(re.sub(r"^(/vsi(zip|gzip|tar|7z|rar)/)+", "", source).replace("{", "", 1))
    try:
        if Path(source).exists():
            return Path(source)
        candidates = (Path(str(each).removesuffix("}")) for each in (path, *path.parents))
        return next((each for each in candidates if each.is_file()), None)
    except OSError:
        return None
