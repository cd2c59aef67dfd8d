"""The part of the replay that looks down: 3D legs against the ground."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..common.arrays import Floats
from ..flight.itinerary import Leg, distinct_paths
from ..monitor import Monitor
from ..space.ground import Ground
from .legs import METRES, Finding

# Of a cell: how far apart the ground is sampled.
_SPACING = 0.5
_MOST_SAMPLES = 20_000


def ground_findings(
    legs: Sequence[Leg], ground: Ground, lowest: float, monitor: Monitor
) -> Iterator[Finding]:
    """A finding for each leg that cruises under ``lowest`` metres, or over unknown ground."""
    _, flown = distinct_paths(legs)
    worst = {}
    for index, leg in dict(zip(flown, legs)).items():
        monitor.check()
        worst[index] = least_height(leg, ground)
    for leg, index in zip(legs, flown):
        height, xy = worst[index]
        if np.isnan(height):
            yield Finding("ground", "It flies over ground without data.", leg, shapely.Point(xy))
        elif height < lowest - METRES:
            is_water = ground.is_water(xy)
            surface = "water" if is_water else "ground"
            message = f"It passes only {height:,.0f} m above the {surface}."
            if height <= 0:
                below = "under water" if is_water else "into the ground"
                message = f"It flies {below}, by {-height:,.0f} m."
            yield Finding("ground", message, leg, shapely.Point(xy), height)


def least_height(leg: Leg, ground: Ground) -> tuple[float, Floats]:
    """Above the ground and where, leaving out the parts that rise or fall straight."""
    heights, xy = _above_ground(leg, ground)
    if not len(heights):
        return np.inf, leg.path[0]
    # A leg that was lifted over a void has no heights anywhere, so the void itself is sought.
    least = int((ground.elevations(xy) if np.isnan(heights).any() else heights).argmin())
    return float(heights[least]), xy[least]


def highest_above_ground(legs: Sequence[Leg], ground: Ground) -> float:
    """Metres, over ground that has data; 0 for flat legs."""
    highest = 0.0
    for leg in {id(leg.path): leg for leg in legs}.values():
        if leg.heights is None:
            continue
        at_vertices = leg.heights - ground.elevations(leg.path)
        heights = np.append(_above_ground(leg, ground)[0], at_vertices)
        highest = float(np.max(heights, initial=highest, where=~np.isnan(heights)))
    return highest


def _above_ground(leg: Leg, ground: Ground) -> tuple[Floats, Floats]:
    """Heights all along the cruise, NaN over unknown ground, and their places."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(leg.path, axis=0).T)))
    if leg.heights is None or along[-1] < METRES:
        return np.empty(0), np.empty((0, 2))
    count = min(int(along[-1] / (_SPACING * ground.cell)) + 1, _MOST_SAMPLES)
    at = np.append((np.arange(count) + 0.5) * (along[-1] / count), along)
    at = np.clip(at, METRES / 4, along[-1] - METRES / 4)
    x, y, z = (np.interp(at, along, values) for values in (*leg.path.T, leg.heights))
    xy = np.column_stack([x, y])
    return z - ground.elevations(xy), xy
