"""The Perch menu: planners by the question that they answer, tools, models, sample and help."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QMenu

from . import sample
from .compat import icon
from .dialogs.answer import Answer, announce
from .dialogs.opening import open_dialog
from .manual import Manual

_MAIN_PLANNER = "network"


class PerchMenu:
    def __init__(
        self, iface: Any, provider: Any, install: Callable[[], None], show_plans: Callable[[], None]
    ) -> None:
        self._iface = iface
        self._help: Manual | None = None
        self.menu = QMenu("Perch", iface.mainWindow())
        self.menu.setObjectName("perch")
        self.menu.setIcon(icon())
        self.menu.setToolTipsVisible(True)
        algorithms = sorted(
            provider.algorithms(), key=lambda a: (a.name() != _MAIN_PLANNER, a.displayName())
        )
        for section in ("plan", "prepare", "field"):
            for algorithm in (a for a in algorithms if a.groupId() == section):
                self._add_algorithm(self.menu, algorithm)
            self.menu.addSeparator()
        _add(self.menu, "Plans panel", show_plans, icon())
        models = self.menu.addMenu("Open a model in the designer")
        for model in (a for a in algorithms if isinstance(a, QgsProcessingModelAlgorithm)):
            _add(models, model.displayName(), partial(self._open_designer, model.sourceFilePath()))
        _add(self.menu, "Open sample project", self.open_sample)
        _add(self.menu, "Install missing packages", install)
        _add(self.menu, "Help", self.open_help)
        iface.pluginMenu().addMenu(self.menu)

    def open_sample(self) -> None:
        if self._iface.newProject(True):
            canvas = self._iface.mapCanvas()
            sample.load(QgsProject.instance())
            canvas.setReferencedExtent(QgsProject.instance().viewSettings().defaultViewExtent())
            canvas.refresh()
            QgsProject.instance().setDirty(False)

    def open_help(self) -> None:
        if self._help is None:
            self._help = Manual(self._iface.mainWindow())
        self._help.open_page("tutorial")

    def remove(self) -> None:
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        for widget in (self.menu, self._help):
            if widget is not None:
                sip.delete(widget)

    def _open_designer(self, path: str) -> None:
        model = QgsProcessingModelAlgorithm()
        model.fromFile(path)
        # Without its path, saving asks for a new one and leaves the bundled model alone.
        model.setSourceFilePath("")
        try:
            # QGIS has no public way to open the designer.
            from processing.modeler.ModelerDialog import ModelerDialog

            ModelerDialog.create(model).show()
        except (ImportError, AttributeError, TypeError):
            text = (
                "Perch cannot open the designer in this QGIS. Copy "
                f"{Path(path).name}, and open the copy from Processing ▸ Model Designer."
            )
            answer = Answer(text, "Open folder", str(Path(path).parent), is_good=False)
            announce(self._iface.messageBar(), answer)

    def _add_algorithm(self, menu: QMenu, algorithm: QgsProcessingAlgorithm) -> None:
        text = getattr(algorithm, "question", f"{algorithm.displayName()}…")
        action = _add(menu, text, partial(_open_dialog, algorithm.id()), algorithm.icon())
        action.setToolTip(algorithm.shortDescription())


def _add(menu: QMenu, text: str, call: Callable[[], None], picture: QIcon | None = None) -> Any:
    action = menu.addAction(picture or QIcon(), text)
    action.triggered.connect(lambda: call())
    return action


def _open_dialog(algorithm_id: str) -> None:
    open_dialog(QgsApplication.processingRegistry().algorithmById(algorithm_id))
