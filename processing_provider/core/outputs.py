"""Outputs, each declared once: how it shows in the dialog, where it goes and how it is written."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsVectorLayer,
)

from ...algorithms.errors import Cancelled
from .footprint import Footprint
from .layers import Rows, from_frame, plain_value
from .parameters import SOURCE_TYPES, Call
from .recovery import recover_beside
from .sinks import Destination
from .transaction import Transaction
from .writable import require_replaceable, require_writable

_USUAL_GEOMETRY = {"point": "Point", "line": "LineString", "polygon": "Polygon", "any": "Point"}


@dataclass(frozen=True)
class Output:
    name: str
    label: str

    def __str__(self) -> str:
        return f"“{self.label}” ({self.name})"

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        raise NotImplementedError

    def is_wanted(self, call: Call) -> bool:
        optional = getattr(self, "optional", False)
        return not optional or plain_value(call.parameters.get(self.name)) not in (None, "")

    def reserve(self, call: Call, transaction: Transaction) -> None:
        """Before the run: refuses a place where this output would do harm, or cannot go."""

    def pack(self, value: Any) -> Any:
        """On the engine's thread: the engine's result as plain data."""
        return value

    def write(self, value: Any, call: Call, transaction: Transaction) -> Any:
        """Returns the algorithm's result, which is in place once the transaction is committed."""
        return value


@dataclass(frozen=True)
class Figure(Output):
    """A number."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputNumber(self.name, self.label))

    def pack(self, value: Any) -> Any:
        return value.item() if hasattr(value, "item") else value


@dataclass(frozen=True)
class Verdict(Output):
    """True or false."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputBoolean(self.name, self.label))


@dataclass(frozen=True)
class Sentence(Output):
    """Text."""

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        algorithm.addOutput(QgsProcessingOutputString(self.name, self.label))


@dataclass(frozen=True)
class Sink(Output):
    """A layer, from a GeoDataFrame. ``style`` dresses it when it loads (see ``ui.maps``)."""

    help: str
    kind: str
    style: Callable[[QgsVectorLayer], None] | None = None
    optional: bool = False

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFeatureSink(
            self.name, self.label, SOURCE_TYPES[self.kind], optional=self.optional
        )
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def pack(self, value: Any) -> Rows:
        return from_frame(value)

    def reserve(self, call: Call, transaction: Transaction) -> None:
        Destination(call, self.name, str(self)).reserve(transaction)

    def write(self, value: Rows, call: Call, transaction: Transaction) -> str | None:
        destination = Destination(call, self.name, str(self))
        return destination.write(value, _USUAL_GEOMETRY[self.kind], transaction)


@dataclass(frozen=True)
class FileOut(Output):
    """A file, from text or bytes, or from a function that makes them if they are wanted."""

    help: str
    filter: str
    optional: bool = False

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFileDestination(
            self.name, self.label, self.filter, optional=self.optional
        )
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def reserve(self, call: Call, transaction: Transaction) -> None:
        if path := call.get("FileOutput", self.name):
            recover_beside(Path(path), call.feedback)
            transaction.reserve(str(self), Footprint(Path(path)))
            require_replaceable(Path(path))

    def pack(self, value: Any) -> str | bytes:
        return value() if callable(value) else value

    def write(self, value: str | bytes, call: Call, transaction: Transaction) -> str | None:
        path = call.get("FileOutput", self.name)
        if path:
            transaction.write(Path(path), value)
        return path or None


@dataclass(frozen=True)
class FolderOut(Output):
    """A folder, from a mapping of file names to text or bytes."""

    help: str

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = QgsProcessingParameterFolderDestination(self.name, self.label)
        definition.setHelp(self.help)
        algorithm.addParameter(definition)

    def reserve(self, call: Call, transaction: Transaction) -> None:
        """The files' names come from the run, so each is reserved as it is written."""
        folder = Path(call.get("FileOutput", self.name))
        recover_beside(folder / "…", call.feedback)
        if not folder.is_dir():
            transaction.reserve(str(self), Footprint(folder))
        require_writable(folder / "…")

    def write(self, value: Mapping[str, str | bytes], call: Call, transaction: Transaction) -> str:
        folder = call.get("FileOutput", self.name)
        for name, content in value.items():
            if call.feedback.isCanceled():
                raise Cancelled
            path = Path(folder) / Path(name).name
            transaction.reserve(str(self), Footprint(path))
            transaction.write(path, content)
        return folder
