"""Inputs, each declared once: how it shows in the dialog and how its value is read."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...algorithms.common.wording import unit_in
from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .layer_input import input_rows, layer_rows
from .layer_input import is_narrowed as is_narrowed
from .layers import Rows, plain_value, to_frame

SOURCE_TYPES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "any": QgsProcessing.SourceType.TypeVectorAnyGeometry,
}


class Call(NamedTuple):
    """One run of an algorithm."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    def get(self, kind: str, name: str) -> Any:
        """``get("Double", name)`` is QGIS's ``parameterAsDouble``, and so on."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)


@dataclass(frozen=True)
class Parameter:
    """``help`` is the tooltip. ``dataclasses.replace`` adapts a shared parameter.

    The dialog starts with ``opens_with``, where a newcomer needs another value than scripts get.
    A parameter that is ``added`` to a released algorithm is optional, and takes its default when
    unset: QGIS calls a saved model invalid if a step lacks a mandatory one.
    """

    name: str
    label: str
    help: str
    advanced: bool = False
    opens_with: Any = None
    added: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = self._define()
        definition.setHelp(self.help)
        if self.opens_with is not None:
            definition.setGuiDefaultValueOverride(self.opens_with)
        if self.added:
            flag = QgsProcessingParameterDefinition.Flag.FlagOptional
            definition.setFlags(definition.flags() | flag)
        if self.advanced:
            flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            definition.setFlags(definition.flags() | flag)
        return definition

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        """Its own definition, and those of any others that it reads."""
        return [self.definition()]

    def _define(self) -> QgsProcessingParameterDefinition:
        raise NotImplementedError

    def read(self, call: Call) -> Any:
        raise NotImplementedError

    def unpack(self, value: Any, monitor: Monitor) -> Any:
        """On the engine's thread: what was read, as the engine takes it."""
        if not isinstance(value, Rows):
            return value
        for warning in value.warnings:
            monitor.warn(warning)
        monitor.check()
        return to_frame(value)

    def words(self, value: Any) -> Any:
        """What a report says of the engine's value."""
        return value

    def _is_unset(self, call: Call) -> bool:
        """Whether it has neither a value nor a default."""
        given = plain_value(call.parameters.get(self.name))
        return getattr(self, "default", None) is None and given in (None, "")


@dataclass(frozen=True)
class Layer(Parameter):
    """Reaches the engine as a GeoDataFrame indexed by feature id, or None.

    With ``whole_file``, polygons that the layer hides are read too, and the user is warned of
    what else its file holds. Z values are dropped, unless ``keep_z``.
    """

    kinds: Sequence[str] = ("point", "polygon")
    optional: bool = False
    whole_file: bool = False
    keep_z: bool = False

    def _define(self) -> QgsProcessingParameterDefinition:
        kinds = [SOURCE_TYPES[kind] for kind in self.kinds]
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, kinds, optional=self.optional
        )

    def read(self, call: Call) -> Any:
        source = call.get("Source", self.name)
        given = plain_value(call.parameters.get(self.name))
        if source is None:
            if self.optional and given in (None, ""):
                return None
            raise PerchError(f"“{self.label}” ({self.name}) cannot be opened. Choose a layer.")
        return input_rows(self, source, given, call)

    def rows_of(
        self,
        source: QgsProcessingFeatureSource,
        given: Any,
        layer: QgsVectorLayer | None,
        call: Call,
        beside: Sequence[QgsVectorLayer] = (),
    ) -> Rows:
        return layer_rows(self, source, given, layer, call, beside)

    def words(self, value: Any) -> str:
        layers = value if isinstance(value, list) else [value]
        return ", ".join(f"{each.attrs['name']} ({len(each):,})" for each in layers)


@dataclass(frozen=True)
class Field(Parameter):
    """A field's name, or None. Any type will do, since numbers often come as text."""

    parent: str = "SITES"

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(
            self.name, self.label, parentLayerParameterName=self.parent, optional=True
        )

    def read(self, call: Call) -> str | None:
        return call.get("String", self.name) or None


@dataclass(frozen=True)
class Number(Parameter):
    """Optional where ``default`` is None. A label with “(m)” or “(s)” brings a choice of units.

    ``minimum`` is only for a value that the engine does not check: QGIS refuses a smaller one
    without saying why.
    """

    default: float | None = 0
    integer: bool = False
    minimum: float | None = None

    def _define(self) -> QgsProcessingParameterDefinition:
        kinds = QgsProcessingParameterNumber.Type
        definition = QgsProcessingParameterNumber(
            self.name,
            self.label,
            kinds.Integer if self.integer else kinds.Double,
            self.default,
            optional=self.default is None,
        )
        if unit_in(self.label) == "m" and not self.integer:
            definition = QgsProcessingParameterDistance(
                self.name, self.label, self.default, optional=self.default is None
            )
            definition.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
        # A price may be tiny; elsewhere QGIS's six decimals only get in the way.
        if not self.integer and "COST" not in self.name:
            definition.setMetadata({"widget_wrapper": {"decimals": 2}})
        if self.minimum is not None:
            definition.setMinimum(self.minimum)
        return definition

    def read(self, call: Call) -> float | None:
        if self._is_unset(call):
            return None
        return call.get("Int" if self.integer else "Double", self.name)


@dataclass(frozen=True)
class Choice(Parameter):
    """The index of one of ``options``, whose order is therefore fixed for ever."""

    options: Sequence[str] = ()
    default: int | None = 0

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.name, self.label, list(self.options), defaultValue=self.default
        )

    def read(self, call: Call) -> Any:
        return None if self._is_unset(call) else call.get("Enum", self.name)

    def words(self, value: int) -> str:
        return self.options[value]


@dataclass(frozen=True)
class Flag(Parameter):
    default: bool | None = False

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, self.default)

    def read(self, call: Call) -> bool | None:
        return None if self._is_unset(call) else call.get("Boolean", self.name)


@dataclass(frozen=True)
class Text(Parameter):
    """Text, or None where empty; a date or time comes in ISO form. ``hints`` fill a list."""

    default: str | None = None
    optional: bool = True
    hints: Sequence[str] = ()

    def _define(self) -> QgsProcessingParameterDefinition:
        definition = QgsProcessingParameterString(
            self.name, self.label, self.default, optional=self.optional
        )
        if self.hints:
            definition.setMetadata({"widget_wrapper": {"value_hints": list(self.hints)}})
        return definition

    def read(self, call: Call) -> str | None:
        given = call.parameters.get(self.name)
        if isinstance(given, (QDate, QDateTime, QTime)):
            given = plain_value(given)
        if isinstance(given, (dt.date, dt.time)):
            return given.isoformat()
        return call.get("String", self.name).strip() or None


@dataclass(frozen=True)
class File(Parameter):
    """The path of a file to read, or None."""

    filter: str = "All files (*)"
    optional: bool = False

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(
            self.name, self.label, optional=self.optional, fileFilter=self.filter
        )

    def read(self, call: Call) -> str | None:
        return call.get("File", self.name) or None


@dataclass(frozen=True)
class Custom(Parameter):
    """Any other kind: ``define(name, label)`` makes it, ``value(call, name)`` reads plain data."""

    define: Callable[[str, str], QgsProcessingParameterDefinition] = QgsProcessingParameterString
    value: Callable[[Call, str], Any] = lambda call, name: call.get("String", name)

    def _define(self) -> QgsProcessingParameterDefinition:
        return self.define(self.name, self.label)

    def read(self, call: Call) -> Any:
        return self.value(call, self.name)
