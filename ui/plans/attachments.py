"""Perch's GeoPackages inside a project, made whole each time that the project is saved.

QGIS packs only the attached file itself. An edit may still be in a layer's edit buffer, or in
SQLite's write-ahead log (the -wal file) beside it.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsDataProvider, QgsMapLayer, QgsMessageLog, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from ..sources.files import file_of, with_file
from .tables import checkpoint, copy_whole

_ENDINGS = ("_perch.gpkg", "_fieldmaps.gpkg")


class Attachments(QObject):
    """Watches a project for as long as it lives."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._unsaved = QTimer(self, singleShot=True, timeout=self._set_dirty)
        project.writeProject.connect(self._make_whole)
        project.layersAdded.connect(self._watch)
        self._watch(project.mapLayers().values())

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                layer.afterCommitChanges.connect(self._committed)

    @pyqtSlot()
    def _committed(self) -> None:
        """“Save layer edits” reaches only a temporary file, so the project needs saving too."""
        if file_of(self.sender()) in self._files():
            self._set_dirty()

    def _set_dirty(self) -> None:
        self._project.setDirty(True)

    def _files(self) -> list[Path]:
        return [Path(file) for file in self._project.attachedFiles() if file.endswith(_ENDINGS)]

    def _make_whole(self, document: Any) -> None:
        files = [(file_of(layer), layer) for layer in self._project.mapLayers().values()]
        for path in self._files():
            layers = [layer for file, layer in files if file == path]
            for layer in layers:
                if layer.isModified() and not layer.commitChanges(stopEditing=False):
                    self._warn(layer, " ".join(layer.commitErrors()))
            if layers and not checkpoint(path) and not self._replace(path, layers, document):
                self._warn(layers[0], "Free some space in the temporary folder.")

    def _replace(self, path: Path, layers: Iterable[QgsVectorLayer], document: Any) -> bool:
        """By a whole copy, where a reader such as the map's drawing holds the log back."""
        project = self._project
        copy = project.createAttachedFile(path.name.rpartition("_")[2])
        if not copy_whole(path, copy):
            project.removeAttachedFile(copy)
            return False
        for layer in layers:
            source = with_file("ogr", layer.source(), Path(copy))
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        # The project's text is written already.
        sources = document.elementsByTagName("datasource")
        for index in range(sources.count()):
            text = sources.at(index).firstChild()
            text.setNodeValue(text.nodeValue().replace(path.name, Path(copy).name))
        project.removeAttachedFile(next(it for it in project.attachedFiles() if Path(it) == path))
        return True

    def _warn(self, layer: QgsMapLayer, cause: str) -> None:
        text = f"The edits to “{layer.name()}” are not in the saved project. {cause} Save again."
        QgsMessageLog.logMessage(text, "Perch")
        if utils.iface is not None:
            utils.iface.messageBar().pushCritical("Perch", text)
        self._unsaved.start(0)
