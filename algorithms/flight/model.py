"""How a drone flies: up from its pad, at a height over the ground, and down on the next pad.

Energy is counted in seconds of cruise, of which a full battery holds ``Drone.endurance``.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats
from ..drone import Drone
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA, PACE
from ..space.airspace import Airspace, as_points
from ..space.compass import Compass
from ..space.ground import Ground
from ..space.paths.bending import Bending
from ..space.paths.effort import Effort
from ..space.polylines import Polylines
from ..space.profile import NO_GROUND, NO_ROOM, Grid
from . import autopilot
from .cruise import Conditions, Z, ground_line, measure_cruises
from .envelope import COLUMNS
from .motion import motion_of
from .wings import Scratch, Wing, measure_wings, wing_line

_LEVEL = Grid(np.zeros((2, 2), np.float32), np.zeros((2, 2, 2)), 0.0, 0.0, 1.0)
_USUAL_SAMPLES = 8192
_CELLS_A_SECOND = 4.5e7 * PACE


class Vertical(NamedTuple):
    """What a take-off or a landing takes."""

    seconds: float
    energy: float


@dataclass(frozen=True, eq=False)
class FlightModel:
    """With ``altitude`` 0 flights are flat, and neither take-off nor landing costs anything.

    Without ``bending``, each leg takes the shortest way around the zones.
    """

    drone: Drone
    airspace: Airspace
    altitude: float = 0.0
    ground: Ground | None = None
    tolerance: float = 3.0
    compass: Compass = field(default_factory=Compass)
    bending: Bending | None = None

    @property
    def monitor(self) -> Monitor:
        return self.airspace.monitor

    @property
    def bends(self) -> bool:
        """Whether a leg may leave the shortest way, and so differ from the leg back."""
        return self.bending is not None and (self.ground is not None or self.detours)

    @property
    def detours(self) -> bool:
        """Whether a leg may cost more than the shortest way, to pass over fewer people."""
        return self.bending is not None and self.bending.people is not None

    @property
    def unbent(self) -> FlightModel:
        return replace(self, bending=None)

    @property
    def without_detours(self) -> FlightModel:
        if self.bending is None or self.bending.energy is None:
            return self.unbent
        return replace(self, bending=replace(self.bending, people=None))

    @property
    def is_level(self) -> bool:
        """Whether a cruise costs its length at one pace, so that no detour ever saves."""
        drone = self.drone
        is_steady = not (drone.knows_wind or drone.acceleration or self.on_wings)
        return self.ground is None and is_steady and not self.detours

    @property
    def on_wings(self) -> bool:
        """Whether a VTOL's flights differ from a multirotor's."""
        return self.drone.vtol and bool(self.altitude or self.drone.acceleration)

    @property
    def is_flat(self) -> bool:
        """Whether seconds and energy are equal, and the same both ways."""
        return self.is_level and not self.altitude

    @property
    def take_off(self) -> Vertical:
        drone = self.drone
        seconds = climbing = self.altitude / drone.climb_rate
        if self.altitude and drone.acceleration:
            seconds += autopilot.SPOOL_UP + self._speeding_up(drone.climb_rate)
        return Vertical(seconds, seconds * drone.hover_factor + climbing * (drone.climb_factor - 1))

    @property
    def landing(self) -> Vertical:
        drone = self.drone
        seconds = self.altitude / drone.descent_rate + drone.landing_time if self.altitude else 0.0
        if self.altitude and drone.acceleration:
            slower = max(1 / autopilot.FINAL_RATE - 1 / drone.descent_rate, 0.0)
            settling = autopilot.FINAL_HEIGHT * slower + autopilot.TOUCHDOWN
            seconds += max(settling - drone.landing_time, 0) + self._speeding_up(drone.descent_rate)
        return Vertical(seconds, seconds * drone.hover_factor)

    @property
    def vertical_energy(self) -> float:
        """Of a take-off and a landing."""
        return self.take_off.energy + self.landing.energy

    @property
    def calm_speed(self) -> float:
        """Over the ground, leaving aside a wind whose direction is known."""
        drone = self.drone
        return min(drone.speed, drone.speed_limit) if drone.knows_wind else drone.ground_speed

    @property
    def top_speed(self) -> float:
        """Over the ground. No metre takes less time, or less energy, than one at this speed."""
        drone = self.drone
        fastest = min(drone.speed + drone.wind, drone.speed_limit)
        return fastest if drone.knows_wind else drone.ground_speed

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
        seconds = (1.3 * cells + (2 if self.is_level else 20)) / _CELLS_A_SECOND
        if self.bending is None or not (self.bends and HAS_NUMBA):
            return seconds
        for aim in self.bending.aims:
            motion = motion_of(self.drone, self.compass, self.bending, aim)
            share = aim.searched_share(motion, self.ground)
            seconds = seconds + share * self.bending_time(metres, aim.rationing.bulk)
        return seconds

    def bending_time(self, metres: ArrayLike, effort: Effort) -> Floats:
        """What searching for the ways there and back adds to ``measuring_time``."""
        return 2 * (
            effort.searches * self.unbent.measuring_time(metres) + effort.way_seconds(metres)
        )

    def elevations(self, xy: ArrayLike) -> Floats:
        """Of the ground; NaN where it has no data."""
        points = as_points(xy)
        return self.ground.elevations(points) if self.ground else np.zeros(len(points))

    def is_closed(self, xy: ArrayLike) -> Bools:
        """Which points no flight can reach: in a zone, or over ground without data."""
        return self.airspace.inside(xy) | np.isnan(self.elevations(xy))

    def cruises(self, paths: Polylines, pads: ArrayLike = False) -> Floats:
        """The rows of ``cruise``, a column for each path, without ``take_off`` and ``landing``.

        ``pads`` says for each path whether it starts on a pad, and whether it ends on one.
        """
        if self.is_level:
            return np.tile(paths.length / self.drone.ground_speed, (4, 1))
        return self.cruises_at(np.array([self.drone.speed], float), paths, pads)[0]

    def cruises_at(self, speeds: Floats, paths: Polylines, pads: ArrayLike = False) -> Floats:
        """``cruises`` at each of several airspeeds."""
        conditions, grid, room = self.conditions, self.grid, _USUAL_SAMPLES
        costs = np.zeros((len(speeds), 4, len(paths.length)))

        def measure(scratch: Scratch) -> bool:
            if not self.on_wings:
                arrays = paths.start, paths.xy, scratch.profile, scratch.ground
                return measure_cruises(conditions, speeds, grid, *arrays, costs)
            ends = np.array(np.broadcast_to(pads, (len(paths.length), 2)), bool, order="C")
            return all(
                measure_wings(conditions, wing, grid, paths.start, paths.xy, ends, scratch, own)
                for wing, own in zip(map(self.wing, speeds.tolist()), costs)
            )

        while not measure(new_scratch(room)):
            room *= 8
        costs[..., np.isinf(paths.length)] = np.inf
        return costs

    def line(self, path: Floats, takes_off: bool, lands: bool) -> tuple[Floats, Floats | None]:
        """A path's vertices in the air and their heights, which are None if it is flat."""
        if not self.altitude:
            return path, None
        ground, air = self._over_ground(path, takes_off, lands)
        if takes_off and lands and (path == path[0]).all():
            return ground[:, :Z].copy(), ground[:, Z].copy()
        # A line has two vertices, also where it goes nowhere.
        air = air[[0, 0]] if len(air) == 1 and not (takes_off or lands) else air
        line = np.vstack([ground[: int(takes_off)], air, ground[len(ground) - lands :]])
        line[int(takes_off) : len(line) - lands, Z] += self.altitude
        return line[:, :Z].copy(), line[:, Z].copy()

    def _over_ground(self, path: Floats, takes_off: bool, lands: bool) -> tuple[Floats, Floats]:
        """The ground's line, and the flight's less the altitude. Z is NaN over unknown ground."""
        if self.ground is None:
            return (np.column_stack([path, np.zeros(len(path))]),) * 2
        path, conditions, room = np.array(path, float, order="C"), self.conditions, _USUAL_SAMPLES
        count = NO_ROOM
        while count == NO_ROOM:
            scratch, room = new_scratch(room), 8 * room
            count = ground_line(
                self.grid, path, conditions.tolerance, scratch.profile, scratch.ground
            )
        air, size = scratch.ground, count
        if self.on_wings and count != NO_GROUND:
            wing, air = self.wing(self.drone.speed), scratch.air
            size = wing_line(conditions, wing, self.grid, scratch, count, takes_off, lands)
        if size == NO_GROUND:
            return (np.column_stack([path, np.full(len(path), np.nan)]),) * 2
        return scratch.ground[:count, : Z + 1], air[:size, : Z + 1]

    def _speeding_up(self, rate: float) -> float:
        """Seconds lost in reaching a vertical rate and stopping, and in changing to the wings."""
        drone = self.drone
        return (rate / autopilot.VERTICAL_SHARE + drone.speed * drone.vtol) / drone.acceleration

    @property
    def grid(self) -> Grid:
        return self.ground.grid if self.ground else _LEVEL

    @property
    def conditions(self) -> Conditions:
        drone = self.drone
        return Conditions(
            wind=float(drone.wind),
            wind_from=math.radians(drone.wind_from or 0) if drone.knows_wind else math.nan,
            compass=self.compass,
            speed_limit=drone.speed_limit,
            climb_rate=float(drone.climb_rate),
            descent_rate=float(drone.descent_rate),
            climb_factor=float(drone.climb_factor),
            acceleration=0.0 if drone.vtol else autopilot.ATTAINED * drone.acceleration,
            tolerance=float(self.height_tolerance if self.ground else 0),
        )

    def wing(self, speed: float) -> Wing:
        drone = replace(self.drone, speed=speed)
        half_turn_s = math.pi * drone.turn_radius / speed
        return Wing(
            speed=float(speed),
            radius=drone.turn_radius,
            approach=drone.approach if self.altitude else 0.0,
            hover_factor=float(drone.hover_factor),
            half_turn_s=half_turn_s,
            site_s=half_turn_s if drone.acceleration else 0.0,
            go_around_s=2 * drone.approach / drone.ground_speed + half_turn_s,
        )


def new_scratch(room: int) -> Scratch:
    lines = (np.empty((rows, COLUMNS)) for rows in (room, room + 2, 3 * room + 16))
    return Scratch(np.empty((room, 2)), *lines)
