"""Processing's own dialog, with what a planner's form needs besides."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis import utils
from qgis.core import QgsProcessingUtils, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QWidget

from ...algorithms.common.wording import unit_in, without_unit
from ...algorithms.errors import PerchError
from .. import profiles
from ..maps.styles import HELPER_PROPERTY
from ..plans.kept import KeptPlan
from .answer import announce_runs, tell_missing
from .fields import FieldChooser
from .picking import PickButton
from .starting import starting_values, values_of_routes
from .units import Distance, Duration

_PICKED = ("BASES", "DEPOT")


class PerchDialog(AlgorithmDialog):
    """For a ``PerchAlgorithm``. A field tool opens on ``plan``, or else on the plan on show."""

    def __init__(self, algorithm: Any, plan: KeptPlan | None = None) -> None:
        super().__init__(algorithm, parent=utils.iface.mainWindow())
        try:
            self._build(algorithm, plan)
        except BaseException:
            sip.delete(self)
            raise

    def _build(self, algorithm: Any, plan: KeptPlan | None) -> None:
        self._buttons: list[PickButton] = []
        self._algorithm, self._routes_id = algorithm, ""
        self.wrappers: dict[str, Any] = self.mainWidget().wrappers
        self._context = self.mainWidget().processing_context
        self._figures_typed: dict[str, Any] = {}
        self._hide_helper_layers()
        for definition in algorithm.parameterDefinitions():
            if definition.name() in self.wrappers and not definition.isDestination():
                self._adapt(definition)
        if "PROFILE" in self.wrappers:
            self.wrappers["PROFILE"].widgetValueHasChanged.connect(self._show_profile)
        announce_runs(self)
        self.setParameters(starting_values(algorithm, plan))
        if algorithm.groupId() == "field":
            self.wrappers["ROUTES"].widgetValueHasChanged.connect(self._follow_routes)
            self._follow_routes()
        self._warming = QTimer(self, singleShot=True, timeout=algorithm.warm_up)
        self._warming.start(0)

    def setParameters(self, parameters: Mapping[str, Any]) -> None:
        super().setParameters(parameters)
        self._show_profile()

    def runAlgorithm(self) -> None:
        self._warming.stop()
        super().runAlgorithm()

    def _adapt(self, definition: Any) -> None:
        name, wrapper = definition.name(), self.wrappers[definition.name()]
        label, widget = wrapper.wrappedLabel(), wrapper.wrappedWidget()
        # One long label or choice would widen the form, and push its buttons off the edge.
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, widget.sizePolicy().verticalPolicy())
        if label is not None:
            label.setWordWrap(True)
        if self._is_field_of_any_layer(definition):
            parent = self.wrappers[name.removesuffix("_FIELD")]
            self.wrappers[name] = FieldChooser(parent, widget.toolTip(), self._context)
            _replace(widget, self.wrappers[name].wrappedWidget())
            widget.hide()
            return
        if definition.type() == "distance":
            self.wrappers[name] = Distance(wrapper)
        elif definition.type() == "number" and unit_in(definition.description()) == "s":
            self.wrappers[name] = Duration(definition, self._context)
            _replace(widget, self.wrappers[name].wrappedWidget())
            widget.hide()
        elif name in _PICKED:
            self._add_pick_button(name, label)
        if self.wrappers[name] is not wrapper:
            is_needed = definition.defaultValue() is not None
            label.setText(without_unit(definition.description() if is_needed else label.text()))
            self.wrappers[name].setParameterValue(definition.defaultValueForGui(), self._context)

    def _is_field_of_any_layer(self, definition: Any) -> bool:
        parent = self._algorithm.parameterDefinition(definition.name().removesuffix("_FIELD"))
        return definition.type() == "string" and parent is not None and parent.type() == "layer"

    def _add_pick_button(self, name: str, label: QWidget) -> None:
        def chosen(layer: Any) -> None:
            self.wrappers[name].setParameterValue(layer.id(), self._context)

        row = QWidget()
        _replace(label, row)
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(label, 1)
        self._buttons.append(PickButton(utils.iface, chosen))
        layout.addWidget(self._buttons[-1])

    def _hide_helper_layers(self) -> None:
        layers = QgsProject.instance().mapLayers().values()
        helpers = [layer for layer in layers if layer.customProperty(HELPER_PROPERTY)]
        for box in self.findChildren(QComboBox):
            if box.inherits("QgsMapLayerComboBox"):
                sip.cast(box, QgsMapLayerComboBox).setExceptedLayerList(helpers)

    def _follow_routes(self, *_: Any) -> None:
        """A field tool takes on the zones and the settings of whichever routes are chosen."""
        chosen = self.wrappers["ROUTES"].parameterValue()
        source = chosen.source.staticValue() if hasattr(chosen, "source") else chosen
        routes = QgsProcessingUtils.mapLayerFromString(source or "", self._context)
        if routes is None or routes.id() == self._routes_id:
            return
        self._routes_id = routes.id()
        values, missing = values_of_routes(self._algorithm, routes)
        self.setParameters(values)
        tell_missing(self.messageBar(), missing)

    def _show_profile(self, *_: Any) -> None:
        """Its figures are shown and locked. Clearing it brings back what was typed."""
        name = self.wrappers["PROFILE"].parameterValue() if "PROFILE" in self.wrappers else None
        figures: dict[str, Any] = {}
        # A name that is half typed is no error yet. The run names one that stays wrong.
        with suppress(PerchError, OSError):
            figures = profiles.figures(name.strip()) if name else {}
        figures = {key.upper(): value for key, value in figures.items()}
        figures.update({"FLIGHT_TIME": 0} if figures else {})
        figures = {key: value for key, value in figures.items() if key in self.wrappers}
        typed = {key: self.wrappers[key].parameterValue() for key in figures}
        typed.update(self._figures_typed)
        for key, value in {**typed, **figures}.items():
            self.wrappers[key].setParameterValue(value, self._context)
            self.wrappers[key].wrappedWidget().setEnabled(key not in figures)
        self._figures_typed = typed if figures else {}


def _replace(old: QWidget, new: QWidget) -> None:
    old.parentWidget().layout().replaceWidget(old, new)
