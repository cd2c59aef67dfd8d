"""A parameter that takes any number of vector layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterMultipleLayers

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .layer_input import input_rows
from .layers import Rows
from .parameters import SOURCE_TYPES, Call, Layer
from .sources import entries


@dataclass(frozen=True)
class LayerList(Layer):
    """Reaches the engine as a list of GeoDataFrames, or None."""

    kinds: Sequence[str] = ("any",)
    optional: bool = True

    def _define(self) -> QgsProcessingParameterDefinition:
        (kind,) = map(SOURCE_TYPES.get, self.kinds)
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=True)

    def read(self, call: Call) -> list[Rows] | None:
        found = []
        for given in entries(call.parameters.get(self.name), call):
            alone = call._replace(parameters={**call.parameters, self.name: given})
            if (source := alone.get("Source", self.name)) is None:
                raise PerchError(
                    f"“{self.label}” ({self.name}) cannot be opened: {given}. Choose a layer of "
                    "points, lines or polygons."
                )
            found.append(input_rows(self, source, given, alone))
        return found or None

    def unpack(self, value: Any, monitor: Monitor) -> Any:
        unpack_rows = super().unpack
        return value and [unpack_rows(each, monitor) for each in value]
