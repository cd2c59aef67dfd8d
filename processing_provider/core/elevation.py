"""A raster layer as the engine's elevation model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import (
    Qgis,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
    QgsRectangle,
)

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .layers import crs_text, plain_value
from .parameters import Call, Choice, Parameter

if TYPE_CHECKING:
    from ...algorithms.common.arrays import Floats

_METRES_A_UNIT = {"Metres": 1.0, "Feet": 0.3048}
# In metres or feet. Beyond these lie only fill values, such as −9999, that a file fails to declare.
_LOWEST_GROUND, _HIGHEST_GROUND = -1500, 30_000
_UNIT = Choice(
    "DEM_UNIT",
    "Unit of the elevation model's heights",
    "That of its values, which may differ from that of its coordinates.",
    advanced=True,
    added=True,
    options=list(_METRES_A_UNIT),
)


@dataclass(frozen=True)
class ElevationModel(Parameter):
    """Reaches the engine as a ``Dem`` in metres, or None. It brings DEM_UNIT along."""

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        return [self.definition(), _UNIT.definition()]

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def read(self, call: Call) -> _Raster | None:
        layer = call.get("RasterLayer", self.name)
        if layer is not None:
            return _Raster(layer, list(_METRES_A_UNIT.values())[_UNIT.read(call)])
        if plain_value(call.parameters.get(self.name)) not in (None, ""):
            raise PerchError(f"“{self.label}” ({self.name}) cannot be opened. Choose a raster.")
        return None

    def unpack(self, value: _Raster | None, monitor: Monitor) -> Any:
        from ...algorithms.space.dem import Dem

        return value and Dem(value.crs, value.bounds, *value.size, value.read, value.name)


class _Raster:
    """A raster's first band, through a provider of its own that the engine's thread may use."""

    def __init__(self, layer: QgsRasterLayer, unit: float) -> None:
        self._provider, self._unit = layer.dataProvider().clone(), unit
        box = self._provider.extent()
        self.name, self.crs = layer.name(), crs_text(layer.crs())
        self.bounds = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        self.size = (self._provider.xSize(), self._provider.ySize())
        if self.crs is None or not all(self.size):
            raise PerchError(
                f"The elevation model “{layer.name()}” has no CRS, or is a picture from a web "
                "service. Give it its CRS, or use a file of heights such as a GeoTIFF."
            )
        if layer.bandCount() >= 3 and self._provider.dataType(1) == Qgis.DataType.Byte:
            raise PerchError(
                f"The elevation model “{layer.name()}” is a colour picture, not heights. Choose "
                "the raster that it was drawn from."
            )

    def read(self, column: int, row: int, width: int, height: int) -> Floats:
        import numpy as np

        west, south, east, north = self.bounds
        dx, dy = (east - west) / self.size[0], (north - south) / self.size[1]
        left, top = west + column * dx, north - row * dy
        window = QgsRectangle(left, top - height * dy, left + width * dx, top)
        block = self._provider.block(1, window, width, height)
        if not block.isValid() or not block.convert(Qgis.DataType.Float64):
            return np.full((height, width), np.nan)
        values = np.frombuffer(bytes(block.data()), np.float64).reshape(height, width)
        blank = (values < _LOWEST_GROUND) | (values > _HIGHEST_GROUND)
        if block.hasNoDataValue():
            blank |= np.isclose(values, block.noDataValue(), rtol=1e-7, atol=0)
        elif block.hasNoData():
            blank |= np.reshape(list(map(block.isNoData, range(values.size))), values.shape)
        return np.where(blank, np.nan, values * self._unit)
