"""The copies that a plan keeps of its temporary inputs, as tables of a GeoPackage."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject

from ..sources.description import Source
from ..sources.files import file_of
from ..sources.finding import name_of
from .rasters import unpack_raster
from .record import Record
from .tables import open_table

INPUT_TABLE = "input_"


def input_table(parameter: str, index: int) -> str:
    """Where the copy of one of a parameter's layers is kept."""
    return f"{INPUT_TABLE}{parameter.lower()}_{index + 1}"


def open_copy(file: Path, table: str, source: Source) -> QgsMapLayer | None:
    if (raster := unpack_raster(file, table, source)) is not None:
        return raster
    copy = open_table(file, table)
    copy.setName(name_of(source))
    return copy if copy.isValid() else None


def kept_copy(
    routes: QgsMapLayer, parameter: str, index: int, source: Source, project: QgsProject | None
) -> QgsMapLayer | None:
    """In the GeoPackage of a saved plan's routes, or else among the project's attachments."""
    files, record = [file_of(routes)], Record.stored_on(routes)
    for reference in record.inputs.get(parameter, ()) if record else ():
        if project is not None and (attachment := reference.get("attachment")):
            files.append(Path(project.resolveAttachmentIdentifier(attachment)))
    packages = (file for file in files if file and file.suffix.lower() == ".gpkg")
    copies = (open_copy(file, input_table(parameter, index), source) for file in packages)
    return next((copy for copy in copies if copy is not None), None)
