"""A list of fields for a layer that may also be a raster, on which QGIS's own list crashes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtWidgets import QComboBox, QWidget


class FieldChooser:
    """Stands in for the wrapper of a text parameter. ``parent`` is that of the layer."""

    def __init__(self, parent: Any, tooltip: str, context: QgsProcessingContext) -> None:
        self._parent, self._context = parent, context
        self._box = QComboBox(editable=True, toolTip=tooltip)
        parent.widgetValueHasChanged.connect(self._list_fields)
        self._list_fields()

    def wrappedWidget(self) -> QWidget:
        return self._box

    def parameterValue(self) -> str | None:
        return self._box.currentText().strip() or None

    def setParameterValue(self, value: Any, context: QgsProcessingContext) -> None:
        self._box.setCurrentText(value or "")

    def _list_fields(self, *_: Any) -> None:
        """Without a layer the name stays, since a field tool may find the plan's."""
        chosen, name = self._parent.parameterValue(), self._box.currentText()
        layer = QgsProcessingUtils.mapLayerFromString(chosen or "", self._context)
        names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
        self._box.clear()
        self._box.addItems(["", *names])
        self._box.setCurrentText(name if layer is None or name in names else "")
        self._box.setEnabled(layer is None or bool(names))
