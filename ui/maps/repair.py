"""Styles that earlier releases saved, and that QGIS cannot draw, are put right as they load."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsMapLayer,
    QgsMarkerLineSymbolLayer,
    QgsMergedFeatureRenderer,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSlot

from .symbols import draw_unsimplified, follow_segment

# The fields of routes and coverage, and those of a print layout's legs.
_OWN_FIELDS = ({"from_id", "to_id"}, {"page", "part", "seq"})


class StyleRepairs(QObject):
    """Until it is deleted, it repairs each of Perch's layers before that is first drawn."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        project.layersAdded.connect(self._watch)
        self._watch(project.mapLayers().values())

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in filter(_is_perchs, layers):
            repair(layer)
            # A style also comes from a file, the clipboard or a map theme.
            layer.rendererChanged.connect(self._restyled)

    @pyqtSlot()
    def _restyled(self) -> None:
        repair(self.sender())


def repair(layer: QgsMapLayer) -> None:
    """Other layers than Perch's are left alone."""
    if not _is_perchs(layer) or (renderer := layer.renderer()) is None:
        return
    if isinstance(renderer, QgsMergedFeatureRenderer):
        draw_unsimplified(layer)
    for symbol in renderer.symbols(QgsRenderContext()):
        for part in symbol.symbolLayers():
            is_marker_line = isinstance(part, QgsMarkerLineSymbolLayer)
            # The placement's key and type differ between releases of QGIS.
            if is_marker_line and "centralpoint" in str(part.properties()).lower():
                follow_segment(part)


def _is_perchs(layer: QgsMapLayer) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return False
    fields = {name.lower() for name in layer.fields().names()}
    is_marked = any(key.startswith("perch/") for key in layer.customPropertyKeys())
    return is_marked or any(own <= fields for own in _OWN_FIELDS)
