"""The arithmetic of SORA 2.5's intrinsic ground risk.

It follows EASA's AMC1 to Article 11 of Regulation (EU) 2019/947 (ED Decision 2025/018/R): S.4.2
for the class, S.4.8.3 for the adjacent area, and Annex A.5.2 for the distances.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from ..drone import Drone

GRAVITY = 9.81
# Metres: of the satellite fix, of holding a position, and of the map; and of a barometer.
POSITION_ERRORS, HEIGHT_ERROR = (3.0, 3.0, 1.0), 1.0
REACTION_S = 1.0
BANK_DEGREES = 30.0
# People per km² at which the class rises by one.
DENSITY_LIMITS = (5, 50, 500, 5_000, 50_000)
# The greatest size in metres and top speed in m/s of each column of the table.
COLUMNS = ((1, 25), (3, 35), (8, 75), (20, 120), (40, 200))
# Up to each top of the contingency volume, the side of the square that a density is the mean of.
SQUARES = (
    *((152, 200), (305, 400), (762, 1_000), (1_524, 2_000)),
    *((3_048, 4_000), (6_096, 5_000), (math.inf, 10_000)),
)
ADJACENT_S, ADJACENT_LIMITS = 180.0, (5_000.0, 35_000.0)
_LOWEST_CLASS, _COLUMNS_OVER_CROWDS = 2, 2


@dataclass(frozen=True)
class Footprint:
    """Of flights at up to ``speed`` and ``height``, in metres and seconds."""

    speed: float
    height: float
    size: float
    corridor: float = 0.0
    is_wing: bool = False

    @property
    def manoeuvre(self) -> float:
        """How far a multirotor takes to stop, or a wing to turn round."""
        braking = math.tan(math.radians(BANK_DEGREES)) if self.is_wing else 2.0
        return self.speed**2 / (GRAVITY * braking)

    @property
    def contingency(self) -> float:
        """S_CV, the width of the contingency volume."""
        return sum(POSITION_ERRORS) + self.speed * REACTION_S + self.manoeuvre

    @property
    def climb(self) -> float:
        """How far it rises before it levels out."""
        return (0.3 if self.is_wing else 0.5) * self.speed**2 / GRAVITY

    @property
    def top(self) -> float:
        """H_CV, the height of the contingency volume."""
        return self.height + HEIGHT_ERROR + 0.7 * self.speed * REACTION_S + self.climb

    @property
    def buffer(self) -> float:
        """S_GRB, the width of the ground risk buffer, by the 1:1 rule."""
        return self.top + self.size / 2

    @property
    def ballistic_buffer(self) -> float:
        """What a rotorcraft may propose instead."""
        return self.speed * math.sqrt(2 * self.top / GRAVITY) + self.size / 2

    @property
    def reach(self) -> float:
        """From the track to the footprint's edge."""
        return self.corridor + self.contingency + self.buffer

    @property
    def square(self) -> float:
        return SQUARES[bisect_left([top for top, _ in SQUARES], self.top)][1]


def highest_speed(drone: Drone) -> float:
    """Over the ground, with all of the wind behind it."""
    return min(drone.speed + drone.wind, drone.speed_limit)


def column_of(size: float, top_speed: float) -> int | None:
    """The first that holds both; None for a drone that is outside SORA."""
    fits = (size <= widest and top_speed <= fastest for widest, fastest in COLUMNS)
    return next((column for column, it in enumerate(fits) if it), None)


def row_of(density: float) -> int:
    return bisect_right(DENSITY_LIMITS, density)


def row_name(row: int) -> str:
    if row < len(DENSITY_LIMITS):
        return f"under {DENSITY_LIMITS[row]:,}"
    return f"{DENSITY_LIMITS[-1]:,} or more"


def ground_risk_class(row: int, column: int | None) -> int | None:
    """None outside SORA."""
    if column is None or (row == len(DENSITY_LIMITS) and column >= _COLUMNS_OVER_CROWDS):
        return None
    return _LOWEST_CLASS + row + column


def adjacent_width(top_speed: float) -> float:
    """From the edge of the contingency volume."""
    least, most = ADJACENT_LIMITS
    return min(max(ADJACENT_S * top_speed, least), most)


def density_words(density: float) -> str:
    """Rounded down, so that a density just under a limit never reads as the limit."""
    return f"{math.floor(density):,}" if density >= 10 else f"{math.floor(density * 10) / 10:g}"
