"""A raster layer as the engine's elevation model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
)

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from ...ui.sources.settings import elevation_of
from .layers import plain_value
from .parameters import Call, Choice, Parameter
from .raster import Raster, crs_of, require_heights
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
_SURFACE_UNIT = replace(
    _UNIT,
    name="SURFACE_UNIT",
    label="Unit of the surface model's heights",
    options=["As the file declares, or else as chosen for the elevation model", *_UNIT.options[1:]],
)


@dataclass(frozen=True)
class ElevationModel(Parameter):
    """Reaches the engine as a ``Dem`` in metres, or None. It brings its ``unit`` along."""

    noun: ClassVar[str] = "elevation model"
    unit: ClassVar[Choice] = _UNIT

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        return [self.definition(), self.unit.definition()]

    def _define(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def read(self, call: Call) -> _Elevations | None:
        layer = call.get("RasterLayer", self.name)
        if layer is not None and layer.isValid():
            return _Elevations(layer, self, self.unit.read(call), self._usual_unit(call))
        if plain_value(call.parameters.get(self.name)) not in (None, ""):
            raise PerchError(f"“{self.label}” ({self.name}) cannot be opened. Choose a raster.")
        return None

    def unpack(self, value: _Elevations | None, monitor: Monitor) -> Any:
        return value and value.dem(monitor)

    def words(self, value: Dem) -> str:
        return value.name

    def _usual_unit(self, call: Call) -> int:
        """The choice of unit that holds where neither the file nor the user names one."""
        return 0


@dataclass(frozen=True)
class SurfaceModel(ElevationModel):
    """It mostly comes from the same survey as the elevation model, and so in the same unit."""

    noun: ClassVar[str] = "surface model"
    unit: ClassVar[Choice] = _SURFACE_UNIT

    def _usual_unit(self, call: Call) -> int:
        return _UNIT.read(call) if call.algorithm.parameterDefinition(_UNIT.name) else 0


class _Elevations:
    """Made on QGIS's thread, and turned into a ``Dem`` on the engine's."""

    def __init__(self, layer: QgsRasterLayer, model: ElevationModel, unit: int, usual: int) -> None:
        band, self._scale, self._offset = elevation_of(layer)
        subject = f"The {model.noun} “{layer.name()}”"
        require_heights(layer, band, subject)
        self._raster, self._model, self._name = Raster(layer, band), model, layer.name()
        self._unit, self._usual_unit, self._crs = unit, usual, crs_of(layer, subject)
        self._is_assigned = layer.crs() != layer.dataProvider().crs()
        self._grids = grids_of(layer)

    def dem(self, monitor: Monitor) -> Dem:
        from ...algorithms.layers.height_units import Declared, GivenUnit, conversion

        raster, file, model = self._raster, self._raster.file, self._model
        scales = raster.scale, self._scale, self._offset
        declared = Declared(
            self._crs, self._is_assigned, file.crs, file.unit, *scales, model.noun, model.name
        )
        is_named = self._unit or declared.names_a_unit or raster.is_encoded
        unit = GivenUnit(self._unit if is_named else self._usual_unit)
        to_metres = conversion(declared, unit, monitor)
        if raster.is_bytes and not file.unit and self._scale == 1 and self._is_grey():
            monitor.warn(
                f"{declared.subject} holds only whole numbers up to 255, around 180, as a "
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
                    f"The colours of the {self._model.noun} “{self._name}” give no heights. It is "
                    "a picture, or its Interpretation is not the one that the service uses."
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
