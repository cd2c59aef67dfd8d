"""Keeping a plan: inside its project, or as one GeoPackage."""

from __future__ import annotations

import dataclasses
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...algorithms.errors import PerchError
from ..maps.styles import OUTPUT_PROPERTY
from ..sources.description import Source
from ..sources.files import file_of
from ..sources.finding import chosen_features
from .copies import INPUT_TABLE, input_table
from .inputs import Reference, copy_of, finder_of, in_project
from .kept import KeptPlan, plans_in, show_only
from .rasters import pack_raster
from .record import Record
from .tables import checkpoint, open_table, tables_in, unsaved, write_table


def attach(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Moves a scratch layer into a file that is saved inside the project, so that it lasts."""
    path = Path(project.createAttachedFile("perch.gpkg"))
    write_table(layer, path, "layer")
    source = f"{path}|layername=layer"
    layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())


def keep_in_project(plan: KeptPlan) -> None:
    """Attaches a new plan's scratch layers, and copies of its temporary inputs."""
    project, record = plan.project, plan.record
    path = project.createAttachedFile("perch.gpkg")
    inputs = _copy_inputs(plan, Path(path), attachment=project.attachmentIdentifier(path))
    if inputs == record.inputs:
        project.removeAttachedFile(path)
    for layer in plan.layers.values():
        dataclasses.replace(record, inputs=inputs).store_on(layer)
        if layer.providerType() == "memory":
            attach(project, layer)


def remove(plan: KeptPlan) -> None:
    """Takes it out of the project, with its attachments. Users' files stay."""
    project, group, leaving = plan.project, plan.group, list(plan.layers.values())
    copies = filter(None, (each.get("attachment") for each in _references(plan.record)))
    files = {Path(project.resolveAttachmentIdentifier(copy)) for copy in copies}
    files.update(filter(None, map(file_of, leaving)))
    project.removeMapLayers([layer.id() for layer in leaving])
    if group is not None and not group.children():
        group.parent().removeChildNode(group)
    in_use = {file_of(layer) for layer in project.mapLayers().values()}
    for attached in project.attachedFiles():
        if Path(attached) in files - in_use:
            project.removeAttachedFile(attached)


def save(plan: KeptPlan, path: Path) -> None:
    """Its layers, styles, report and values, and those inputs that have no file of their own."""
    _refuse_other_data(plan.project, path)
    beside, folder = path.with_name(f".{path.name}.draft"), None
    try:
        folder = tempfile.mkdtemp(prefix="perch-")
        draft = Path(folder, "plan.gpkg")
        _write_plan(plan, draft)
        shutil.copyfile(draft, beside)
        with beside.open("r+b") as copy:
            # Some disks say only now that they are full.
            os.fsync(copy.fileno())
        beside.replace(path)
        # The earlier save's log would be applied to this one.
        for ending in ("-wal", "-shm"):
            path.with_name(path.name + ending).unlink(missing_ok=True)
    except OSError as error:
        with suppress(OSError):
            beside.unlink()
        raise PerchError(
            f"{path} cannot be written: {error.strerror}. Choose another place."
        ) from error
    finally:
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)


def open_plan(project: QgsProject, path: Path) -> KeptPlan:
    """Adds a saved plan to the project, unless it is there already."""
    layers = [
        open_table(path, table) for table in tables_in(path) if not table.startswith(INPUT_TABLE)
    ]
    record = next(filter(None, map(Record.stored_on, layers)), None)
    if record is None:
        raise PerchError(
            f"{path.name} was not saved from the Plans panel. If it holds routes, add them with "
            "Layer ▸ Add Layer, and they will be listed."
        )
    plan = next((plan for plan in plans_in(project) if plan.record.id == record.id), None)
    if plan is None:
        plan = KeptPlan(project, record, {})
        for layer in (each for each in layers if Record.stored_on(each) == record):
            layer.setName(layer.customProperty("perch/name") or layer.name())
            project.addMapLayer(layer, False)
            position = int(layer.customProperty("perch/position") or 0)
            above = (
                int(each.customProperty("perch/position") or 0) for each in plan.layers.values()
            )
            plan.add(layer.customProperty(OUTPUT_PROPERTY), layer, sum(p < position for p in above))
    show_only(project, plan)
    return plan


def input_layer(plan: KeptPlan, reference: Reference) -> QgsMapLayer | None:
    """The layer in the project, or else the copy that was kept of it."""
    layer = in_project(plan, reference)
    return copy_of(plan, reference) if layer is None else layer


def _write_plan(plan: KeptPlan, path: Path) -> None:
    record = dataclasses.replace(plan.record, name=plan.name, inputs=_copy_inputs(plan, path))
    layers = {role.lower(): it for role, it in plan.layers.items() if role not in record.inputs}
    for table, layer in layers.items():
        write_table(layer, path, table)
    record = dataclasses.replace(record, inputs=_copy_rasters(plan, record, path))
    for table, layer in layers.items():
        _write_style(layer, path, table, record)
    for table, layer in layers.items():
        if Record.stored_on(open_table(path, table)) is None:
            raise unsaved(layer)
    if not checkpoint(path):
        raise unsaved(next(iter(layers.values())))


def _references(record: Record) -> Iterator[Reference]:
    return (reference for references in record.inputs.values() for reference in references)


def _copy_inputs(plan: KeptPlan, path: Path, **where: str) -> dict[str, list[Reference]]:
    """Copies the temporary ones into a GeoPackage. Returns the references to all."""
    inputs = {name: list(references) for name, references in plan.record.inputs.items()}
    for name, references in inputs.items():
        for index, reference in enumerate(references):
            layer = None if "raster_table" in reference else input_layer(plan, reference)
            if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
                continue
            # A join or a query lasts in its project, but cannot be opened without it.
            is_derived = layer.vectorJoins() or layer.providerType() == "virtual"
            needs_copy = _is_temporary(layer, plan.project) or (is_derived and not where)
            if needs_copy or "table" in reference:
                table = input_table(name, index)
                is_copy = layer.project() is None
                write_table(layer if is_copy else _as_planned(plan, reference), path, table)
                rest = {key: value for key, value in reference.items() if key != "attachment"}
                references[index] = {**rest, "table": table, **where}
    return inputs


def _copy_rasters(plan: KeptPlan, record: Record, path: Path) -> dict[str, list[Reference]]:
    """The same for rasters, which are too large to copy into the project with every run."""
    inputs = {name: list(references) for name, references in record.inputs.items()}
    for name, references in inputs.items():
        for index, reference in enumerate(references):
            if reference.get("provider") != "gdal":
                continue
            layer, _, doubt = finder_of(plan).find(Source.read(reference))
            layer = copy_of(plan, reference) if layer is None or doubt else layer
            if isinstance(layer, QgsRasterLayer) and _is_temporary(layer, plan.project):
                references[index] = {**reference, "raster_table": input_table(name, index)}
                pack_raster(layer, path, input_table(name, index))
    return inputs


def _as_planned(plan: KeptPlan, reference: Reference) -> QgsVectorLayer:
    """A layer of the project, with only the features that were planned."""
    source = Source.read(reference)
    layer: QgsVectorLayer = finder_of(plan).find(source).layer
    ids, _ = chosen_features(layer, source)
    return layer if ids is None else layer.materialize(QgsFeatureRequest().setFilterFids(ids))


def _is_temporary(layer: QgsMapLayer, project: QgsProject) -> bool:
    path = file_of(layer)
    if path is None:
        return layer.providerType() == "memory"
    attached = map(Path, project.attachedFiles())
    return path in attached or Path(QgsProcessingUtils.tempFolder()) in path.parents


def _refuse_other_data(project: QgsProject, path: Path) -> None:
    """Only an earlier save is replaced, and only while nothing reads it."""
    if not path.exists():
        return
    files = filter(None, map(file_of, project.mapLayers().values()))
    if any(file.exists() and path.samefile(file) for file in files):
        raise PerchError(f"Layers of this project come from {path.name}. Choose another name.")
    tables = [table for table in tables_in(path) if not table.startswith(INPUT_TABLE)]
    if not tables or not all(Record.stored_on(open_table(path, table)) for table in tables):
        raise PerchError(f"{path.name} holds data other than a saved plan. Choose another name.")


def _write_style(layer: QgsVectorLayer, path: Path, table: str, record: Record) -> None:
    """As the table's default style, which QGIS applies however the table is opened."""
    copy, style = open_table(path, table), QgsMapLayerStyle()
    style.readFromLayer(layer)
    style.writeToLayer(copy)
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    copy.setCustomProperty("perch/name", layer.name())
    copy.setCustomProperty("perch/position", node.parent().children().index(node) if node else 0)
    record.store_on(copy)
    if failure := copy.saveStyleToDatabase(table, "", True, ""):
        raise unsaved(layer, failure)
