"""What lies around a job's places: its zones, its ground, and the flight model over both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..common.arrays import Bools, Floats, Geometries
from ..common.boxes import box_around, longer_side
from ..common.wording import length
from ..drone import Drone
from ..errors import PerchError
from ..flight.model import FlightModel
from ..flight.peak import peak_height
from ..job import Job
from ..monitor import Monitor
from ..space.airspace import Airspace
from ..space.compass import Compass
from ..space.ground import Ground
from ..space.projection import Frame
from .antennas import read_antennas, read_relays
from .census import Census
from .crowded import Crowded, census_box, close_crowded
from .terrain import closed_ground, read_ground
from .zoning import Height, Zones, state_heights, zones_near

_NO_DATA = "on or beside ground for which the elevation model (DEM) has no data"


class Surroundings:
    """``points`` are all the job's places, and ``core`` those that say how far it reaches.

    Zones also matter all over ``shapes``, the first layer's. ``speeds`` are those that some legs
    fly in place of the drone's. ``crowded`` is the ground that MAX_DENSITY closes.
    """

    def __init__(
        self,
        job: Job,
        drone: Drone,
        frame: Frame,
        points: Floats,
        core: Floats,
        shapes: Geometries,
        monitor: Monitor,
        speeds: Sequence[float] = (),
    ) -> None:
        self._job, self._drone, self._frame, self._points = job, drone, frame, points
        self._corners = np.vstack([points, shapely.bounds(shapes).reshape(-1, 2)])
        # All zones say how much ground is needed, and the ground says which of them block.
        by_height = bool(job.altitude) and state_heights(job.obstacles)
        self.zones = self._zones(Height(), monitor.muted() if by_height else monitor)
        ground, self.relays = None, read_relays(job.radio, frame, monitor)
        if job.dem is not None and len(core):
            others = np.concatenate([self.zones.cruise, shapely.points(points)])
            ground = read_ground(job.dem, frame, core, others, drone, monitor, job, self.relays.xy)
        self.antennas = read_antennas(job.radio, frame, ground, monitor)
        peak = peak_height(drone, job.altitude, ground) if by_height else 0.0
        self.height = Height(job.altitude, ground, job.tolerance, to_plan=True, peak=peak)
        if by_height:
            self.zones = self._zones(self.height, monitor)
        own = np.vstack([core, shapely.bounds(shapes).reshape(-1, 2)])
        self.census = self._census(own, monitor)
        self.population = self.census.population if self.census else None
        self.crowded: Crowded | None = None
        if self.census and job.people.max_density:
            drones = [drone, *(replace(drone, speed=it) for it in speeds if it > drone.wind)]
            self.crowded = close_crowded(self.census, job, drones, ground, core, points, monitor)
        airspace, compass = self._airspace(ground, monitor), Compass()
        if drone.wind_from is not None and len(core):
            compass = Compass.of(frame, box_around(core))
        self.model = FlightModel(drone, airspace, job.altitude, ground, job.tolerance, compass)
        _doubt_figures(self.model, monitor)

    def bars_landing(self, xy: Floats) -> Bools:
        """Which points are closed to flight, or lie under a zone that flights pass over."""
        is_barred = self.model.is_closed(xy) | self.zones.bars_landing(xy, self._job.clearance)
        return is_barred | self.crowded.bars_landing(xy) if self.crowded else is_barred

    def words(self, xy: Floats) -> list[str]:
        """Where each of these points, which are closed to flight or to landing, lies."""
        zones, clearance = self.model.airspace.zones, self._job.clearance
        shapely.prepare(zones)
        is_void = np.zeros(len(xy), bool)
        if self.model.ground:
            is_void = ~shapely.dwithin(zones, shapely.points(xy), 1.1 * clearance)
        is_open = ~self.model.is_closed(xy)
        landings = self.crowded.causes(xy, landing=True) if self.crowded else {}
        causes = {
            **{words: fits & is_open for words, fits in landings.items()},
            "in or beside a low no-fly zone, which bars take-off and landing": (
                is_open & self.bars_landing(xy)
            ),
            "inside a no-fly zone": shapely.intersects_xy(zones, *xy.T),
            **(self.crowded.causes(xy) if self.crowded else {}),
            _NO_DATA: is_void,
            f"within the {clearance:g} m clearance of a no-fly zone": np.ones(len(xy), bool),
        }
        words = list(causes)
        found = [words[first] for first in np.argmax(list(causes.values()), axis=0).tolist()]
        unread = self.model.ground.unread_at(xy) if self.model.ground else [""] * len(xy)
        return [f"{it} ({why})" if why and it == _NO_DATA else it for it, why in zip(found, unread)]

    def _census(self, places: Floats, monitor: Monitor) -> Census | None:
        job, people = self._job, self._job.people
        if people.population is None:
            for name, is_set in (("MAX_DENSITY", people.max_density), ("DETOUR", people.detour)):
                if is_set:
                    raise PerchError(
                        f"{name} needs to know where people are. Choose a layer in POPULATION, or "
                        f"set {name} to 0."
                    )
        if people.population is None or not len(places):
            return None
        return Census(
            people, self._frame, census_box(box_around(places), self._drone, job), monitor
        )

    def _zones(self, height: Height, monitor: Monitor) -> Zones:
        if not len(self._points):
            return Zones(np.empty(0, object), np.empty(0, object))
        job, box = self._job, box_around(self._corners)
        margin = 2 * max(self._drone.range, job.cell_size, longer_side(box))
        return zones_near(
            job.obstacles, self._frame, box, margin, monitor, clearance=job.clearance, height=height
        )

    def _airspace(self, ground: Ground | None, monitor: Monitor) -> Airspace:
        zones, clearance = self.zones.cruise, self._job.clearance
        is_unsteady = bool(self._drone.acceleration) or self._drone.vtol
        is_unsteady |= bool(self._job.people.detour)
        closed = closed_ground(ground, zones, clearance, monitor) if ground else []
        return Airspace(
            list(zones),
            clearance,
            keep_clear=self._points,
            closed=[*closed, *(self.crowded.closed if self.crowded else ())],
            is_crowded=bool(self.crowded and not self.crowded.is_empty),
            break_ties=ground is not None or self._drone.knows_wind or is_unsteady,
            monitor=monitor,
        )


def _doubt_figures(model: FlightModel, monitor: Monitor) -> None:
    if model.drone.wind_from is not None and not model.drone.wind:
        monitor.warn("The wind has a direction (WIND_FROM) but no speed. Set WIND too.")
    if model.drone.vtol and model.drone.max_ground_speed:
        monitor.warn("A VTOL cannot slow down on its wings, so MAX_GROUND_SPEED is not used.")
    if model.altitude and not model.hop_length:
        monitor.warn(
            f"With a range of {length(model.drone.range)}, the climb to {length(model.altitude)} "
            "and the landing alone take more than the battery holds above the reserve, so no "
            "station can help. Lower ALTITUDE, or raise RANGE."
        )
    if model.drone.landing_time and not model.altitude:
        monitor.info("Flat flights (ALTITUDE 0) count no LANDING_TIME.")
