"""A layer of people, which may be a raster, polygons or points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterMapLayer,
    QgsRaster,
    QgsRasterLayer,
)

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .parameters import SOURCE_TYPES, Call, Layer
from .raster import Raster, crs_of, is_picture
from .sources import chosen_layers
from .web_tiles import grids_of
from .world_map import land_in

if TYPE_CHECKING:
    from ...algorithms.common.arrays import Floats
    from ...algorithms.space.dem import Cells, Dem

# Above this, as under 0, lie only fill values that a file fails to declare.
_MOST_PEOPLE = 1e9


@dataclass(frozen=True)
class PopulationLayer(Layer):
    """A raster reaches the engine as a ``Dem`` of its own values, with NaN where it has none."""

    kinds: Sequence[str] = ("polygon", "point")
    optional: bool = True

    def _define(self) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeRaster, *map(SOURCE_TYPES.get, self.kinds)]
        return QgsProcessingParameterMapLayer(self.name, self.label, None, True, kinds)

    def read(self, call: Call) -> Any:
        layer = next(iter(chosen_layers(call, self.name)), None)
        if isinstance(layer, QgsRasterLayer) and layer.isValid():
            return _PopulationRaster(layer, f"The population “{layer.name()}” ({self.name})")
        return super().read(call)

    def unpack(self, value: Any, monitor: Monitor) -> Any:
        if isinstance(value, _PopulationRaster):
            return value.grid(monitor)
        if (features := super().unpack(value, monitor)) is not None:
            features.attrs["land_in"] = land_in
        return features

    def words(self, value: Any) -> str:
        return super().words(value) if hasattr(value, "attrs") else value.name


class _PopulationRaster:
    """Made on QGIS's thread. No unit is applied."""

    def __init__(self, layer: QgsRasterLayer, subject: str) -> None:
        provider = layer.dataProvider()
        if is_picture(layer, 1):
            raise PerchError(
                f"{subject} is a colour picture, not numbers of people. Choose the raster that it "
                "was drawn from, such as a GeoTIFF."
            )
        if not (provider.xSize() and provider.ySize()):
            raise PerchError(
                f"{subject} has no cells of its own to count people in. Save the area of the job "
                "as a GeoTIFF at the data's own resolution, and choose that."
            )
        alpha = QgsRaster.ColorInterpretation.AlphaBand
        shown = map(provider.colorInterpretation, range(1, layer.bandCount() + 1))
        self._bands, self._subject = sum(it != alpha for it in shown), subject
        self._crs, self._name = crs_of(layer, subject), layer.name()
        self._raster, (self._grid,) = Raster(layer, 1, guess_fills=False), grids_of(layer)

    def grid(self, monitor: Monitor) -> Dem:
        import numpy as np

        from ...algorithms.space.dem import Dem

        if self._bands > 1:
            monitor.warn(
                f"{self._subject} has {self._bands} bands, and only the first is read. If another "
                "holds the people, or they add up, make one band with the Raster Calculator."
            )
        unread: list[tuple[Cells, str]] = []
        # A band of short integers marks its gaps with the most that it can hold.
        fill = self._raster.file.largest * self._raster.scale + self._raster.offset

        def read(column: int, row: int, width: int, height: int) -> Floats:
            values = self._raster.read(self._grid, (column, row, width, height), unread)
            return np.where((values >= 0) & (values < min(fill, _MOST_PEOPLE)), values, np.nan)

        tiles = [cells for cells, _ in self._raster.file.tiles]
        return Dem(
            self._crs, *self._grid, read, self._name, tiles=tiles, unread=unread, land_in=land_in
        )
