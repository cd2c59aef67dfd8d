"""The energy model. Battery levels are percent of a full battery."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .errors import PerchError, require_at_least, require_positive

FULL = 100.0

# Seconds of cruise by which a solver may let a flight exceed the usable energy, so that rounding
# never forbids a flight of exactly that much. The replay allows a little more.
ENERGY_SLACK = 1e-7

# A wing circles at a bank of 30°, and never tighter than PX4's default of 80 m.
_TURNING = 9.81 * math.tan(math.radians(30))
_TIGHTEST_CIRCLE = 80.0
# ArduPlane arms only if its last waypoint is 0.19 × speed² metres from the landing, and takes the
# speed from its own settings. These leave room for that, and for a tailwind.
_STOPPING, _SHORTEST_APPROACH = 0.3, 150.0


@dataclass(frozen=True)
class Drone:
    """A drone in metres, seconds and percent.

    Energy is counted in seconds of cruise: a full battery holds ``endurance`` of them, and
    ``usable_energy`` may be spent between charges. The wind blows from ``wind_from`` degrees east
    of true north, or else from ahead on every leg. A ``vtol`` cruises on wings, so it cannot slow
    down on a slope or keep to a ``max_ground_speed``. That and ``acceleration`` are left out at 0.
    ``size`` is its greatest width and ``top_speed`` its maker's, for SORA; 0 where not given.
    """

    range: float = 12_000.0
    speed: float = 15.0
    reserve: float = 20.0
    charge_time: float = 1800.0
    swap_time: float = 0.0
    hover_factor: float = 1.0
    work_factor: float = 1.0
    wind: float = 0.0
    wind_from: float | None = None
    climb_rate: float = 5.0
    descent_rate: float = 3.0
    climb_factor: float = 1.15
    landing_time: float = 0.0
    vtol: bool = False
    acceleration: float = 0.0
    max_ground_speed: float = 0.0
    size: float = 0.0
    top_speed: float = 0.0

    def __post_init__(self) -> None:
        require_positive("The range (RANGE)", self.range)
        require_positive("The cruise speed (SPEED)", self.speed)
        require_at_least("The reserve (RESERVE)", self.reserve)
        require_at_least("The charging time (CHARGE_TIME)", self.charge_time)
        require_at_least("The fixed time of a stop (SWAP_TIME)", self.swap_time)
        require_at_least("The hover power (HOVER_FACTOR)", self.hover_factor)
        require_at_least("The work power (WORK_FACTOR)", self.work_factor)
        require_at_least("The wind (WIND)", self.wind)
        require_positive("The rate of climb (CLIMB_RATE)", self.climb_rate)
        require_positive("The rate of descent (DESCENT_RATE)", self.descent_rate)
        require_at_least("The climbing power (CLIMB_FACTOR)", self.climb_factor, 1)
        require_at_least("The landing time (LANDING_TIME)", self.landing_time)
        require_at_least("The acceleration (ACCELERATION)", self.acceleration)
        require_at_least("The top speed over the ground (MAX_GROUND_SPEED)", self.max_ground_speed)
        require_at_least("The drone's size (SIZE)", self.size)
        require_at_least("The drone's top speed (TOP_SPEED)", self.top_speed)
        if self.wind_from is not None and not math.isfinite(self.wind_from):
            raise PerchError(
                "The wind's direction (WIND_FROM) is no number. Give degrees from north."
            )
        if self.reserve >= FULL:
            raise PerchError(
                f"A reserve (RESERVE) of {self.reserve:g}% leaves no battery to fly on. "
                "Set it under 100."
            )
        if self.wind >= self.speed:
            raise PerchError(
                f"A drone that cruises at {self.speed:g} m/s makes no way against a wind of "
                f"{self.wind:g} m/s. Lower WIND or raise SPEED."
            )

    @property
    def knows_wind(self) -> bool:
        """Whether a wind blows from a known direction."""
        return self.wind > 0 and self.wind_from is not None

    @property
    def speed_limit(self) -> float:
        """Over the ground; inf without one."""
        return math.inf if self.vtol else float(self.max_ground_speed or math.inf)

    @property
    def ground_speed(self) -> float:
        """Against the wind."""
        return min(self.speed - self.wind, self.speed_limit)

    @property
    def turn_radius(self) -> float:
        """Metres, of a VTOL's circles."""
        return max(self.speed**2 / _TURNING, _TIGHTEST_CIRCLE)

    @property
    def approach(self) -> float:
        """The fewest metres from a VTOL's last waypoint to its landing."""
        return max(_STOPPING * self.speed**2, _SHORTEST_APPROACH)

    @property
    def endurance(self) -> float:
        """Seconds of cruising on a full battery."""
        return self.range / self.speed

    @property
    def usable_energy(self) -> float:
        """Seconds of cruising from full down to the reserve."""
        return self.endurance * (FULL - self.reserve) / FULL

    @property
    def charge_ratio(self) -> float:
        """Seconds of charging for each second of cruise."""
        return self.charge_time / self.endurance

    def percent_of(self, energy: float) -> float:
        """The share of a full battery that so many seconds of cruise are."""
        return FULL * energy / self.endurance

    @property
    def full_range(self) -> float:
        """Metres over the ground on a full battery, against the wind."""
        return self.range * (self.ground_speed / self.speed)

    @property
    def usable_range(self) -> float:
        """Metres over the ground from full down to the reserve."""
        return self.full_range * (FULL - self.reserve) / FULL

    @property
    def hover_drain(self) -> float:
        """Metres of range that a second of waiting in the air costs."""
        return self.hover_factor * self.ground_speed

    @property
    def work_drain(self) -> float:
        """Metres of range that a second of work costs."""
        return self.work_factor * self.ground_speed

    @property
    def charge_pace(self) -> float:
        """Seconds that it takes to charge a metre of range."""
        return self.charge_time / self.full_range

    def percent(self, metres: float) -> float:
        """The share of a full battery that this much range is."""
        return FULL * metres / self.full_range
