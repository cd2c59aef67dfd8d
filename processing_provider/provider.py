"""Offers every algorithm in this folder, so that a new one needs no registering."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..ui.compat import RESOURCES, icon
from .core.algorithm import PerchAlgorithm


def algorithm_classes() -> Iterator[type[PerchAlgorithm]]:
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        module = importlib.import_module(f".{found.name}", __package__)
        for member in vars(module).values():
            is_algorithm = isinstance(member, type) and issubclass(member, PerchAlgorithm)
            if is_algorithm and member.__module__ == module.__name__:
                yield member


class PerchProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "perch"

    def name(self) -> str:
        return "Perch"

    def longName(self) -> str:
        return "Perch: drone charging stations and routes"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.load_models()

    def load_models(self) -> None:
        """A model looks its steps up in the registry, so this provider must be there first."""
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setSourceFilePath(str(path))
                self.addAlgorithm(model)
        self.algorithmsLoaded.emit()
