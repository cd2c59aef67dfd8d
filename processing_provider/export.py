"""perch:export: a mission file for each flight."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProcessingParameterRasterLayer, QgsRasterLayer, QgsRectangle

from ..algorithms.common.wording import listed
from ..algorithms.errors import PerchError
from ..algorithms.formats.missions.aircraft import Autopilot, DjiModel, Vehicle
from ..algorithms.monitor import Monitor
from .check import ROUTES
from .core import shared
from .core.algorithm import PerchAlgorithm, Values
from .core.layers import crs_text, plain_value
from .core.outputs import Figure, FolderOut, Output
from .core.parameters import Call, Choice, Custom, Number, Parameter

if TYPE_CHECKING:
    from ..algorithms.common.arrays import Floats

_FORMATS = ("QGroundControl (.plan)", "Mission Planner (.waypoints)", "DJI WPML (.kmz)", "GPX")
_METRES_A_UNIT = {"Metres": 1.0, "Feet": 0.3048}
# In metres or feet. Beyond these lie only fill values, such as −9999, that a file fails to declare.
_LOWEST_GROUND, _HIGHEST_GROUND = -1500, 30_000


class Export(PerchAlgorithm):
    key = "export"
    section = "field"
    title = "Export mission files"
    help = """Writes a mission file for each flight of a plan, from take-off to landing, with its
        turns around the zones and a hold at each site.

        With an elevation model the flights keep their height above the ground. Without one they
        keep it above their take-off point, whatever hills lie ahead. Give the no-fly zones, and
        QGroundControl plans carry the nearby ones as a fence.

        These files follow the published formats, but have not been flown. Review each in the
        ground station: the pilot stays responsible."""

    def inputs(self) -> Sequence[Parameter]:
        fence = "Fenced off in QGroundControl plans. A flight that enters one gives a warning."
        return [
            ROUTES,
            Choice("FORMAT", "Format", "What your ground station reads.", options=_FORMATS),
            Number(
                "ALTITUDE",
                "Height of flight (m)",
                "Above the ground with an elevation model; otherwise above the take-off point.",
                default=100,
            ),
            Custom(
                "DEM",
                "Elevation model",
                "Ground heights in the first band. It must cover every route.",
                define=lambda *names: QgsProcessingParameterRasterLayer(*names, optional=True),
                value=_read_dem,
            ),
            dataclasses.replace(shared.OBSTACLES, help=fence),
            Choice(
                "VEHICLE",
                "Aircraft",
                "A VTOL rises on its rotors, flies on its wings and circles at each site.",
                options=[vehicle.value for vehicle in Vehicle],
                added=True,
            ),
            Choice(
                "AUTOPILOT",
                "Autopilot (QGroundControl plans)",
                "The firmware that flies the plan. Mission Planner's files are for ArduPilot.",
                options=[autopilot.label for autopilot in Autopilot],
                added=True,
                opens_with=list(Autopilot).index(Autopilot.PX4),
            ),
            Choice(
                "DJI_MODEL",
                "DJI aircraft",
                "DJI Pilot 2 and FlightHub 2 want a file made for the aircraft that flies it. "
                "DJI Fly does not import these files.",
                options=[model.label for model in DjiModel],
            ),
            Number(
                "SPEED",
                "Speed over the ground (m/s)",
                "Without it, the speed that the plan's times imply.",
                advanced=True,
                default=None,
            ),
            Choice(
                "DEM_UNIT",
                "Unit of the elevation model's heights",
                "That of its values, which may differ from that of its coordinates.",
                advanced=True,
                options=list(_METRES_A_UNIT),
            ),
            Number(
                "TOLERANCE",
                "Height tolerance (m)",
                "How far the height above the ground may stray; never over a tenth of it. Less "
                "gives more waypoints.",
                advanced=True,
                default=3,
            ),
            Number(
                "FENCE_REACH",
                "Fence the zones within (m)",
                "Zones further than this from a flight are left out of its fence.",
                advanced=True,
                default=2000,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        about = "Files are named by route and flight, so that they sort in flying order."
        return [_Missions("OUTPUT", "Mission folder", about), Figure("FLIGHT_COUNT", "Flights")]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.field import Dem, MissionFormat, export_missions

        dem, raster = None, values["DEM"]
        if raster is not None:
            unit = list(_METRES_A_UNIT.values())[values["DEM_UNIT"]]
            width, height = raster.size
            dem = Dem(raster.crs, raster.bounds, width, height, lambda *at: raster.read(*at) * unit)
        files = export_missions(
            values["ROUTES"],
            MissionFormat(values["FORMAT"]),
            values["ALTITUDE"],
            dem=dem,
            tolerance=values["TOLERANCE"],
            obstacles=values["OBSTACLES"],
            fence_reach=values["FENCE_REACH"],
            speed=values["SPEED"],
            dji_model=list(DjiModel)[values["DJI_MODEL"]],
            vehicle=list(Vehicle)[values["VEHICLE"]],
            autopilot=list(Autopilot)[values["AUTOPILOT"]],
            monitor=monitor,
        )
        return {"OUTPUT": files, "FLIGHT_COUNT": len(files)}


class _Missions(FolderOut):
    def write(self, value: Mapping[str, str | bytes], call: Call, undo: ExitStack) -> str:
        """An older flight in the folder could be flown by mistake, but is not ours to delete."""
        folder = super().write(value, call, undo)
        suffixes = {Path(name).suffix for name in value}
        stale = sorted(
            path.name
            for path in Path(folder).glob("route-*")
            if re.match(r"route-\d+-flight-\d", path.name)
            and path.suffix in suffixes
            and path.name not in value
        )
        if stale:
            call.feedback.pushWarning(
                f"The folder also holds flights that are not of this plan: {listed(stale)}. "
                "Remove them before the crew takes it."
            )
        return folder


class _Raster:
    """A raster's first band, through a provider of its own that the engine's thread may use."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self._provider = layer.dataProvider().clone()
        box = self._provider.extent()
        self.crs = crs_text(layer.crs())
        self.bounds = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        self.size = (self._provider.xSize(), self._provider.ySize())
        if self.crs is None or not all(self.size):
            raise PerchError(
                f"The elevation model “{layer.name()}” has no CRS, or is a picture from a web "
                "service. Give it its CRS, or use a file of heights such as a GeoTIFF."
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
        return np.where(blank, np.nan, values)


def _read_dem(call: Call, name: str) -> Any:
    layer = call.get("RasterLayer", name)
    if layer is not None:
        return _Raster(layer)
    if plain_value(call.parameters.get(name)) not in (None, ""):
        raise PerchError(f"The elevation model ({name}) cannot be opened. Choose a raster layer.")
    return None
