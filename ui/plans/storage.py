"""Keeping a plan: inside its project, or as one GeoPackage."""

from __future__ import annotations

import dataclasses
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...algorithms.errors import PerchError
from ..maps.styles import OUTPUT_PROPERTY
from .inputs import Reference, copy_of, file_of, in_project
from .kept import KeptPlan, plans_in, show_only
from .record import Record

_INPUT_TABLE = "input_"
_STYLES_TABLE = "layer_styles"


def attach(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Moves a scratch layer into a file that is saved inside the project, so that it lasts."""
    path = Path(project.createAttachedFile("perch.gpkg"))
    _write_table(layer, path, "layer")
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
    with tempfile.TemporaryDirectory(prefix="perch-") as folder:
        draft = Path(folder, "plan.gpkg")
        record = dataclasses.replace(plan.record, name=plan.name, inputs=_copy_inputs(plan, draft))
        for role, layer in plan.layers.items():
            if role not in record.inputs:
                _write_table(layer, draft, role.lower())
                _write_style(layer, draft, role.lower(), record)
        beside = path.with_name(f".{path.name}.draft")
        try:
            shutil.copyfile(draft, beside)
            beside.replace(path)
        except OSError as error:
            beside.unlink(missing_ok=True)
            raise PerchError(f"{path} cannot be written: {error.strerror}.") from error


def open_plan(project: QgsProject, path: Path) -> KeptPlan:
    """Adds a saved plan to the project, unless it is there already."""
    layers = [_open(path, table) for table in _tables(path) if not table.startswith(_INPUT_TABLE)]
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
    if layer is None and (copy := copy_of(plan, reference)):
        return QgsVectorLayer(copy, reference["name"], "ogr")
    return layer


def _references(record: Record) -> Iterator[Reference]:
    return (reference for references in record.inputs.values() for reference in references)


def _copy_inputs(plan: KeptPlan, path: Path, **where: str) -> dict[str, list[Reference]]:
    """Copies the temporary ones into a GeoPackage. Returns the references to all."""
    inputs = {name: list(references) for name, references in plan.record.inputs.items()}
    for name, references in inputs.items():
        for index, reference in enumerate(references):
            layer = input_layer(plan, reference)
            if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
                continue
            if "table" in reference or _is_temporary(layer, plan.project):
                table = f"{_INPUT_TABLE}{name.lower()}_{index + 1}"
                is_whole = layer.project() is not None
                _write_table(layer, path, table, reference.get("selected") if is_whole else None)
                rest = {key: value for key, value in reference.items() if key != "attachment"}
                references[index] = {**rest, "table": table, **where}
    return inputs


def _is_temporary(layer: QgsVectorLayer, project: QgsProject) -> bool:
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
    tables = [table for table in _tables(path) if not table.startswith(_INPUT_TABLE)]
    if not tables or not all(Record.stored_on(_open(path, table)) for table in tables):
        raise PerchError(f"{path.name} holds data other than a saved plan. Choose another name.")


def _tables(path: Path) -> list[str]:
    names = (part.name() for part in QgsProviderRegistry.instance().querySublayers(str(path)))
    return [name for name in names if name != _STYLES_TABLE]


def _open(path: Path | None, table: str) -> QgsVectorLayer:
    return QgsVectorLayer(f"{path}|layername={table}", table.title(), "ogr")


def _write_table(
    layer: QgsVectorLayer, path: Path, table: str, only: Sequence[int] | None = None
) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", table
    if path.exists() and path.stat().st_size:
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    # A field called fid would become the key, and a site's own attributes may repeat one.
    index = layer.fields().lookupField("fid")
    if index >= 0 and index not in layer.primaryKeyAttributes():
        options.layerOptions = ["FID=perch_fid"]
    if only is not None:
        layer.selectByIds(list(only))
        options.onlySelectedFeatures = True
    error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), layer.transformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise PerchError(f"The layer “{layer.name()}” cannot be saved: {cause}")


def _write_style(layer: QgsVectorLayer, path: Path, table: str, record: Record) -> None:
    """As the table's default style, which QGIS applies however the table is opened."""
    copy, style = _open(path, table), QgsMapLayerStyle()
    style.readFromLayer(layer)
    style.writeToLayer(copy)
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    copy.setCustomProperty("perch/name", layer.name())
    copy.setCustomProperty("perch/position", node.parent().children().index(node) if node else 0)
    record.store_on(copy)
    if failure := copy.saveStyleToDatabase(table, "", True, ""):
        raise PerchError(f"The style of “{layer.name()}” cannot be saved: {failure}")
