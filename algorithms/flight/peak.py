"""How high above the ground a VTOL can come to fly, before its flights are known."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter

from ..drone import Drone
from ..space.ground import Ground
from .wings import LEVEL_RUN, SLOPE_MARGIN, SWING

_BLOCKS = 200


def peak_height(drone: Drone, altitude: float, ground: Ground | None) -> float:
    """No flight is higher: each summit lifts a wing within a cone of its gentlest slope."""
    if not drone.vtol or ground is None:
        return altitude
    heights = ground.grid.heights
    side = math.ceil(max(heights.shape) / _BLOCKS)
    high, low = heights, heights
    for axis in (0, 1):
        firsts = np.arange(0, heights.shape[axis], side)
        high, low = np.fmax.reduceat(high, firsts, axis), np.fmin.reduceat(low, firsts, axis)
    high, low = np.where(np.isnan(high), -np.inf, high), np.where(np.isnan(low), np.inf, low)
    slope = SLOPE_MARGIN * min(drone.climb_rate, drone.descent_rate) / (drone.speed + drone.wind)
    # No height is lost over a circle, or on the level run at either pad.
    level = SWING * drone.turn_radius + drone.approach + 2 * max(LEVEL_RUN, drone.approach)
    lift, nearer = 0.0, 0
    for blocks in np.unique(np.geomspace(1, max(high.shape), 24).round().astype(int)).tolist():
        metres = (nearer * side - 2) * ground.cell
        rise = (maximum_filter(high, 2 * blocks + 1, mode="nearest") - low).max()
        lift, nearer = max(lift, float(rise) - slope * max(metres - level, 0.0)), blocks
    return altitude + lift
