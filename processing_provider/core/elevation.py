"""A raster layer as the engine's elevation model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
)

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from ...ui.sources.settings import elevation_of
from .layers import crs_text, plain_value
from .parameters import Call, Choice, Parameter
from .raster import Raster
from .web_tiles import Grid, grids_of
from .world_map import is_inland

if TYPE_CHECKING:
    from ...algorithms.common.arrays import Floats
    from ...algorithms.layers.height_units import Conversion
    from ...algorithms.space.dem import Cells, Dem

# In metres. Beyond these lie only fill values that a file fails to declare.
_LOWEST_GROUND, _HIGHEST_GROUND = -11_100, 9000
# The usual sun gives level ground a tone of 180, and mountains a little less.
_HILLSHADE, _SAMPLE = (130, 200), 512
_UNIT = Choice(
    "DEM_UNIT",
    "Unit of the elevation model's heights",
    "That of its values, which may differ from that of its coordinates. Change it only if the file "
    "declares no unit, or the wrong one.",
    advanced=True,
    added=True,
    options=["Metres, unless the file declares a unit", "Feet", "Metres, whatever it declares"],
)


@dataclass(frozen=True)
class ElevationModel(Parameter):
    """Reaches the engine as a ``Dem`` in metres, or None. It brings DEM_UNIT along."""

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        return [self.definition(), _UNIT.definition()]

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def read(self, call: Call) -> _Elevations | None:
        layer = call.get("RasterLayer", self.name)
        if layer is not None and layer.isValid():
            return _Elevations(layer, _UNIT.read(call))
        if plain_value(call.parameters.get(self.name)) not in (None, ""):
            raise PerchError(f"“{self.label}” ({self.name}) cannot be opened. Choose a raster.")
        return None

    def unpack(self, value: _Elevations | None, monitor: Monitor) -> Any:
        return value and value.dem(monitor)


class _Elevations:
    """Made on QGIS's thread, and turned into a ``Dem`` on the engine's."""

    def __init__(self, layer: QgsRasterLayer, unit: int) -> None:
        band, self._scale, self._offset = elevation_of(layer)
        self._raster, self._unit, self._name = Raster(layer, band), unit, layer.name()
        self._crs = crs_text(layer.crs()) or ""
        if not self._crs:
            raise PerchError(
                f"The elevation model “{layer.name()}” has no CRS. Give it one with “Assign "
                "projection”."
            )
        self._is_assigned = layer.crs() != layer.dataProvider().crs()
        self._grids = grids_of(layer)

    def dem(self, monitor: Monitor) -> Dem:
        from ...algorithms.layers.height_units import Declared, GivenUnit, conversion

        raster, file = self._raster, self._raster.file
        scales = raster.scale, self._scale, self._offset
        declared = Declared(self._crs, self._is_assigned, file.crs, file.unit, *scales)
        to_metres = conversion(declared, GivenUnit(self._unit), monitor)
        if raster.is_bytes and not file.unit and self._scale == 1 and self._is_grey():
            monitor.warn(
                "The elevation model (DEM) holds only whole numbers up to 255, around 180, as a "
                "hillshade or another grey picture does. Check that these are heights."
            )
        levels = [self._on(grid, to_metres) for grid in self._grids]
        return replace(levels[0], levels=levels) if raster.is_web else levels[0]

    def _is_grey(self) -> bool:
        """Whether a sample from its middle has the tones of a hillshade."""
        import numpy as np

        grid = self._grids[0]
        width, height = min(grid.width, _SAMPLE), min(grid.height, _SAMPLE)
        cells = (grid.width - width) // 2, (grid.height - height) // 2, width, height
        values = self._raster.read(grid, cells, [])
        values, (dark, light) = values[values > 0], _HILLSHADE
        return bool(len(values) and np.ptp(values) and dark <= np.median(values) <= light)

    def _on(self, grid: Grid, to_metres: Conversion) -> Dem:
        import numpy as np

        from ...algorithms.space.dem import Dem

        unread: list[tuple[Cells, str]] = []

        def read(column: int, row: int, width: int, height: int) -> Floats:
            values = self._raster.read(grid, (column, row, width, height), unread)
            heights = values * to_metres.factor + to_metres.offset
            is_wild = (heights < _LOWEST_GROUND) | (heights > _HIGHEST_GROUND)
            if self._raster.is_encoded and is_wild.sum() > np.isfinite(heights).sum() / 10:
                raise PerchError(
                    f"The colours of the elevation model “{self._name}” give no heights. It is a "
                    "picture, or its Interpretation is not the one that the service uses."
                )
            return np.where(is_wild, np.nan, heights)

        return Dem(
            self._crs,
            *grid,
            read,
            self._name,
            ellipsoidal=to_metres.ellipsoidal,
            tiles=[cells for cells, _ in self._raster.file.tiles],
            unread=unread,
            is_inland=is_inland,
            stored_0=self._raster.offset * to_metres.factor + to_metres.offset,
        )
