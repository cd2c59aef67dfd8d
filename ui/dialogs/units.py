"""People type kilometres and minutes, and algorithms get metres and seconds."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDuration,
    QgsProcessingParameterNumber,
    QgsUnitTypes,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

_DISTANCE, _TIME = QgsUnitTypes.DistanceUnit, QgsUnitTypes.TemporalUnit


class Distance:
    """Stands in for QGIS's wrapper, which minds the unit only when it reads a box that shows.

    It would take 2 km under folded Advanced Parameters for 2 m.
    """

    def __init__(self, wrapper: Any) -> None:
        self._wrapper = wrapper
        self._units = self.wrappedWidget().findChild(QComboBox)
        self._box = self.wrappedWidget().findChild(QDoubleSpinBox)

    def wrappedWidget(self) -> QWidget:
        return self._wrapper.wrappedWidget()

    def parameterValue(self) -> Any:
        if _number(self._wrapper.parameterValue()) is None:
            return None
        unit = _DISTANCE(self._units.currentData())
        factor = QgsUnitTypes.fromUnitToUnitFactor(unit, _DISTANCE.DistanceMeters)
        return round(self._box.value() * factor, 6)

    def setParameterValue(self, value: Any, context: QgsProcessingContext) -> None:
        metres = _number(value)
        in_km = metres is not None and metres >= 1000 and metres % 10 == 0
        self._choose(_DISTANCE.DistanceKilometers if in_km else _DISTANCE.DistanceMeters)
        self._wrapper.setParameterValue(metres / 1000 if metres and in_km else metres, context)

    def _choose(self, unit: Any) -> None:
        self._units.setCurrentIndex(self._units.findText(QgsUnitTypes.toString(unit)))


class Duration(Distance):
    """QGIS's duration widget always gives milliseconds, so the parameter stays a plain number."""

    def __init__(
        self, seconds: QgsProcessingParameterNumber, context: QgsProcessingContext
    ) -> None:
        may_be_unset = seconds.defaultValue() is None
        self._definition = QgsProcessingParameterDuration(
            seconds.name(), seconds.description(), None if may_be_unset else 0, may_be_unset, 0
        )
        self._definition.setHelp(seconds.help())
        self._definition.setMetadata(seconds.metadata())
        registry = QgsGui.processingGuiRegistry()
        standard = QgsProcessingGui.WidgetType.Standard
        wrapper = registry.createParameterWidgetWrapper(self._definition, standard)
        self._widget = wrapper.createWrappedWidget(context)
        super().__init__(wrapper)
        useful = (_TIME.TemporalSeconds, _TIME.TemporalMinutes, _TIME.TemporalHours)
        for index in reversed(range(self._units.count())):
            if self._units.itemText(index) not in map(QgsUnitTypes.toString, useful):
                self._units.removeItem(index)

    def parameterValue(self) -> Any:
        value = self._wrapper.parameterValue()
        return round(value / 1000, 6) if isinstance(value, float) else None

    def setParameterValue(self, value: Any, context: QgsProcessingContext) -> None:
        seconds = _number(value)
        self._choose(_TIME.TemporalSeconds if (seconds or 0) % 60 else _TIME.TemporalMinutes)
        self._wrapper.setParameterValue(1000 * (seconds or 0), context)
        if seconds is None:
            self._box.clear()


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
