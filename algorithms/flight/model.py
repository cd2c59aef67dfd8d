"""How a drone flies: up from its pad, at a height over the ground, and down on the next pad.

Energy is counted in seconds of cruise, of which a full battery holds ``Drone.endurance``.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats
from ..drone import Drone
from ..solving.jit import PACE
from ..space.airspace import Airspace, as_points
from ..space.compass import Compass
from ..space.ground import Ground
from ..space.polylines import Polylines
from ..space.profile import NO_GROUND, NO_ROOM, Grid, follow_ground
from .cruise import Conditions, measure_cruises

_LEVEL = Grid(np.zeros((2, 2), np.float32), np.zeros((2, 2, 2)), 0.0, 0.0, 1.0)
_USUAL_SAMPLES = 8192
_CELLS_A_SECOND = 4.5e7 * PACE


class Vertical(NamedTuple):
    """What a take-off or a landing takes."""

    seconds: float
    energy: float


@dataclass(frozen=True, eq=False)
class FlightModel:
    """With ``altitude`` 0 flights are flat, and neither take-off nor landing costs anything."""

    drone: Drone
    airspace: Airspace
    altitude: float = 0.0
    ground: Ground | None = None
    tolerance: float = 3.0
    compass: Compass = field(default_factory=Compass)

    @property
    def is_level(self) -> bool:
        """Whether a cruise costs its length at one pace, so that no detour ever saves."""
        return self.ground is None and not self.drone.knows_wind

    @property
    def is_flat(self) -> bool:
        """Whether seconds and energy are equal, and the same both ways."""
        return self.is_level and not self.altitude

    @property
    def take_off(self) -> Vertical:
        drone, seconds = self.drone, self.altitude / self.drone.climb_rate
        return Vertical(seconds, seconds * (drone.hover_factor + drone.climb_factor - 1))

    @property
    def landing(self) -> Vertical:
        drone = self.drone
        seconds = self.altitude / drone.descent_rate + drone.landing_time if self.altitude else 0.0
        return Vertical(seconds, seconds * drone.hover_factor)

    @property
    def vertical_energy(self) -> float:
        """Of a take-off and a landing."""
        return self.take_off.energy + self.landing.energy

    @property
    def calm_speed(self) -> float:
        """Over the ground, leaving aside a wind whose direction is known."""
        return self.drone.speed if self.drone.knows_wind else self.drone.ground_speed

    @property
    def top_speed(self) -> float:
        """Over the ground. No metre takes less time, or less energy, than one at this speed."""
        drone = self.drone
        return drone.speed + drone.wind if drone.knows_wind else drone.ground_speed

    @property
    def hop_length(self) -> float:
        """Metres between two pads that a battery spans both ways, on level ground."""
        cruise = self.drone.usable_energy - self.take_off.energy - self.landing.energy
        return max(cruise, 0.0) * self.drone.ground_speed

    @property
    def height_tolerance(self) -> float:
        return min(self.tolerance, self.altitude / 10)

    def reach(self, energy: float) -> float:
        """No flight on this energy is longer on the map."""
        return energy * self.top_speed * (1 + 1e-12) + (0.0 if self.is_level else 0.01)

    def radius(self, energy: float) -> float:
        """Metres each way of a round trip on this energy, without hills or a wind's direction."""
        return max(energy - self.vertical_energy, 0.0) / 2 * self.calm_speed

    def measuring_time(self, metres: ArrayLike) -> Floats:
        """Roughly the seconds on one core that pricing a flight of this length takes."""
        cells = np.asarray(metres, float) / (self.ground.cell if self.ground else math.inf)
        return (1.3 * cells + (2 if self.is_level else 20)) / _CELLS_A_SECOND

    def elevations(self, xy: ArrayLike) -> Floats:
        """Of the ground; NaN where it has no data."""
        points = as_points(xy)
        return self.ground.elevations(points) if self.ground else np.zeros(len(points))

    def is_closed(self, xy: ArrayLike) -> Bools:
        """Which points no flight can reach: in a zone, or over ground without data."""
        return self.airspace.inside(xy) | np.isnan(self.elevations(xy))

    def cruises(self, paths: Polylines) -> Floats:
        """The rows of ``cruise``, a column for each path, without take-off and landing."""
        if self.is_level:
            return np.tile(paths.length / self.drone.ground_speed, (4, 1))
        return self.cruises_at(np.array([self.drone.speed], float), paths)[0]

    def cruises_at(self, speeds: Floats, paths: Polylines) -> Floats:
        """``cruises`` at each of several airspeeds, for one look at the ground."""
        drone, ground, room = self.drone, self.ground, _USUAL_SAMPLES
        wind_from = math.radians(drone.wind_from or 0) if drone.knows_wind else math.nan
        conditions = Conditions(
            speeds,
            wind=float(drone.wind),
            wind_from=wind_from,
            compass=self.compass,
            climb_rate=float(drone.climb_rate),
            descent_rate=float(drone.descent_rate),
            climb_factor=float(drone.climb_factor),
            tolerance=float(self.height_tolerance if ground else 0),
        )
        while True:
            costs, profile = np.zeros((len(speeds), 4, len(paths.length))), np.empty((room, 2))
            grid = ground.grid if ground else _LEVEL
            if measure_cruises(conditions, grid, paths.start, paths.xy, profile, costs):
                costs[..., np.isinf(paths.length)] = np.inf
                return costs
            room *= 8

    def line(self, path: Floats, takes_off: bool, lands: bool) -> tuple[Floats, Floats | None]:
        """A path's vertices in the air and their heights, which are None if it is flat."""
        if not self.altitude:
            return path, None
        xy, ground = self._over_ground(path)
        if takes_off and lands and (path == path[0]).all():
            return xy, ground
        kept = np.r_[[0] * takes_off, : len(xy), [len(xy) - 1] * lands].astype(int)
        above = np.r_[[0.0] * takes_off, np.full(len(xy), self.altitude), [0.0] * lands]
        return xy[kept], ground[kept] + above

    def _over_ground(self, path: Floats) -> tuple[Floats, Floats]:
        if self.ground is None:
            return path, np.zeros(len(path))
        points = [path[:1]]
        elevations: list[Floats] = []
        for start, end in zip(path, path[1:]):
            shares, ground = self._profile(self.ground, start, end).T
            points += [start + np.outer(shares[1:-1], end - start), end[None]]
            elevations.append(ground[bool(elevations) :])
        return np.vstack(points), np.concatenate(elevations)

    def _profile(self, ground: Ground, start: Floats, end: Floats) -> Floats:
        count, profile = NO_ROOM, np.empty((_USUAL_SAMPLES // 8, 2))
        while count == NO_ROOM:
            profile = np.empty((8 * len(profile), 2))
            (x0, y0), (x1, y1) = start.tolist(), end.tolist()
            count = follow_ground(
                ground.grid, x0, y0, x1, y1, float(self.height_tolerance), profile
            )
        return (
            np.array([(0, np.nan), (1, np.nan)]) if count == NO_GROUND else profile[:count].copy()
        )
