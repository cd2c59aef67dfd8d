"""Prints a booklet a page at a time, so that the window stays alive and Cancel is heard."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeedback,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ...algorithms.errors import Cancelled, PerchError
from ..maps.repair import repair
from ..maps.styles import HELPER_PROPERTY
from . import main_thread
from .looks import dress
from .pages import Pages, Typeset, is_exported
from .store import open_layers, write_tables

Saved = TypeVar("Saved")

LAYOUT_NAME = "Perch field maps"
# Only background images are bound to it; all else is drawn as vectors.
DPI = 200


def print_booklet(
    content: Typeset,
    background: Sequence[QgsMapLayer],
    project: QgsProject,
    feedback: QgsFeedback,
    save: Callable[[bytes], Saved],
) -> tuple[Saved, str]:
    """Pass the PDF to ``save``, and then leave the layout in the project. Call it on any thread.

    Returns what ``save`` does, and the layout's name.
    """

    def check() -> None:
        if feedback.isCanceled():
            raise Cancelled

    def on_main(work: Callable[[], Any]) -> Any:
        return main_thread.call(work, feedback.isCanceled)

    # An attached file is saved inside the project, and travels with it.
    data = on_main(lambda: project.createAttachedFile("fieldmaps.gpkg"))
    job = _Job(content, background, project, data)
    steps = job.steps()
    try:
        write_tables(data, content.booklet.tables, job.crs, check)
        while (share := on_main(steps.__next__)) < 1:
            feedback.setProgress(5 + 95 * share)
        saved = save(job.pdf)
        on_main(lambda: next(steps, None))
    except BaseException:
        main_thread.post(lambda: job.abandon(steps))
        raise
    return saved, job.name


class _Job:
    """The layout and its layers live in :meth:`steps`, and so only on the main thread."""

    def __init__(
        self,
        content: Typeset,
        background: Sequence[QgsMapLayer],
        project: QgsProject,
        data: str,
    ) -> None:
        self.name = LAYOUT_NAME
        self.crs = QgsCoordinateReferenceSystem.fromWkt(content.booklet.crs)
        self._content, self._background, self._project = content, background, project
        self._data, self.pdf = data, b""

    def steps(self) -> Generator[float, None, None]:
        """Yields the share printed. The step after 1 hands the layout to the project."""
        layers = open_layers(self._data, self._content.booklet.tables, self.crs)
        dress(layers)
        known = self._project.mapLayers()
        # A layer that Processing opened for this run is deleted when the run ends.
        kept = (layer for layer in self._background if not sip.isdeleted(layer))
        background = [layer if layer.id() in known else layer.clone() for layer in kept]
        own = [*layers.values(), *(layer for layer in background if layer.id() not in known)]
        for layer in own:
            repair(layer)
        layout = QgsPrintLayout(self._project)
        with ExitStack() as undo:
            undo.callback(sip.delete, layout)
            layout.undoStack().blockCommands(True)
            for _ in Pages(layout, self._content, layers, background).fill():
                yield 0.0
            yield from self._print(layout)
            yield 1.0
            self._require_same_project()
            undo.pop_all()
        layout.undoStack().blockCommands(False)
        self._hand_over(layout, own)

    def abandon(self, steps: Generator[float, None, None]) -> None:
        steps.close()
        self._project.removeAttachedFile(self._data)

    def _print(self, layout: QgsPrintLayout) -> Iterator[float]:
        context = layout.renderContext()
        context.setDpi(DPI)
        context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
        context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
        # In memory, since Qt would not report a file that a full disk cuts short.
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        writer = self._writer(buffer)
        painter, atlas, exporter = QPainter(), layout.atlas(), QgsLayoutExporter(layout)
        if not (atlas.beginRender() and painter.begin(writer)):
            raise PerchError("The maps cannot be printed. Free some space in the temporary folder.")
        printed = 0
        try:
            for route in range(atlas.count()):
                yield route / atlas.count()
                self._require_same_project()
                atlas.seekTo(route)
                for page in range(layout.pageCollection().pageCount()):
                    if is_exported(layout, page):
                        yield route / atlas.count()
                        if printed:
                            writer.newPage()
                        exporter.renderPage(painter, page)
                        printed += 1
            atlas.seekTo(0)
        finally:
            painter.end()
            atlas.endRender()
        self.pdf = bytes(buffer.data())

    def _writer(self, buffer: QBuffer) -> QPdfWriter:
        paper, writer = self._content.paper, QPdfWriter(buffer)
        writer.setPageSize(QPageSize(QSizeF(paper.width, paper.height), QPageSize.Unit.Millimeter))
        writer.setPageMargins(QMarginsF())
        writer.setResolution(DPI)
        writer.setCreator("Perch")
        writer.setTitle(self._content.title.replace("\n", " "))
        return writer

    def _require_same_project(self) -> None:
        if self._data not in self._project.attachedFiles():
            raise PerchError("The project was closed while the maps were printed. Run it again.")

    def _hand_over(self, layout: QgsPrintLayout, layers: Sequence[QgsMapLayer]) -> None:
        """An earlier layout may have been edited, so it is never replaced."""
        manager, copies = self._project.layoutManager(), 1
        while manager.layoutByName(self.name):
            copies += 1
            self.name = f"{LAYOUT_NAME} {copies}"
        group = self._project.layerTreeRoot().addGroup(self.name)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        for layer in layers:
            layer.setCustomProperty(HELPER_PROPERTY, True)
        for layer in self._project.addMapLayers(list(layers), False):
            group.addLayer(layer)
        layout.setName(self.name)
        layout.setCustomProperty("singleFile", True)
        manager.addLayout(layout)
