"""Layers drafted in GDAL's memory, since many of its drivers do not report a failed write."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsVectorFileWriter,
)

from .datasets import opened
from .footprint import side_files
from .writable import explained

# The contents of files, by their paths from one folder.
Files = Mapping[str, Iterable[bytes]]

_CHUNK = 1 << 22


class Table(NamedTuple):
    """A table of a draft. Processing would not see the draft, and so drop its other tables."""

    file: str
    name: str
    layer_options: tuple[str, ...] = ()

    def create(self, fields: QgsFields, shape: Any, crs: Any) -> QgsFeatureSink:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(Path(self.file).suffix[1:])
        options.layerName, options.fileEncoding = self.name, "UTF-8"
        options.layerOptions = list(self.layer_options)
        if files_in(self.file.rpartition("/")[0]):
            actions = QgsVectorFileWriter.ActionOnExistingFile
            options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(self.file, fields, shape, crs, context, options)
        if writer.hasError():
            raise QgsProcessingException(writer.errorMessage())
        return writer


def memory_folder() -> str:
    folder = f"/vsimem/perch-{uuid.uuid4().hex}"
    gdal.Mkdir(folder, 0o777)
    return folder


def needs_disk(path: Path) -> bool:
    """Whether this format's driver cannot write in memory. That of netCDF claims that it can."""
    name = QgsVectorFileWriter.driverForExtension(path.suffix[1:])
    driver = gdal.GetDriverByName(name) if name else None
    if driver is None:
        return False
    return name == "netCDF" or not driver.GetMetadataItem("DCAP_VIRTUALIO")


def as_written(draft: str) -> str:
    """Some drivers write “.shp” where they were asked for “.SHP”."""
    folder, _, name = draft.rpartition("/")
    lower = Path(name).with_suffix(Path(name).suffix.lower()).name
    return f"{folder}/{lower}" if lower in files_in(folder) else draft


def discard(folder: str) -> None:
    with suppress(RuntimeError):
        gdal.RmdirRecursive(folder)


def files_in(folder: str) -> Files:
    names = gdal.ReadDirRecursive(folder) or ()
    return {name: chunks(f"{folder}/{name}") for name in names if not name.endswith("/")}


def size_of(file: str) -> int:
    status = gdal.VSIStatL(file)
    return status.size if status else 0


def start_from(path: Path, draft: str) -> None:
    """Makes the draft a copy of the dataset, unless another output has begun it."""
    folder = draft.rpartition("/")[0]
    if files_in(folder):
        return
    for file in path.rglob("*") if path.is_dir() else (path, *side_files(path)):
        if file.is_file():
            copy = f"{folder}/{file.relative_to(path.parent).as_posix()}"
            gdal.MkdirRecursive(copy.rpartition("/")[0], 0o777)
            with explained(path):
                gdal.FileFromMemBuffer(copy, file.read_bytes())


def readable_rows(draft: str, table: str = "") -> int:
    """How many features can be read back, from this table or else from all."""
    count = 0
    with opened(draft, gdal.OF_VECTOR) as dataset, suppress(RuntimeError):
        for index in range(dataset.GetLayerCount() if dataset else 0):
            layer = dataset.GetLayer(index)
            if table.lower() in ("", layer.GetName().lower()) or dataset.GetLayerCount() == 1:
                count += sum(1 for _ in iter(layer.GetNextFeature, None))
    return count


def chunks(file: str) -> Iterator[bytes]:
    handle = gdal.VSIFOpenL(file, "rb")
    try:
        while chunk := gdal.VSIFReadL(1, _CHUNK, handle):
            yield chunk
    finally:
        gdal.VSIFCloseL(handle)
