"""What it takes to fly on from a sample point to any point of its piece, and back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..common.arrays import Floats, Geometries, Ints
from ..common.rows import least_by_group
from .costs import CostTable
from .model import FlightModel

_PROBES_A_STEP = 4


class Margins(NamedTuple):
    seconds: Floats  # One way.
    energy: Floats  # Both ways.

    def take(self, chosen: Ints | slice) -> Margins:
        return Margins(self.seconds[chosen], self.energy[chosen])


def margins(model: FlightModel, pieces: Geometries, xy: Floats, step: float) -> Margins:
    """``xy`` is a point on each of the pieces, which fit a square of ``step``."""
    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    seconds = _most(piece, np.hypot(*(corners - xy[piece]).T), len(xy)) / model.drone.ground_speed
    energy, rough = 2 * seconds, seconds > 0
    if model.ground is None:
        shapely.prepare(model.airspace.blocked)
        rough[rough] = shapely.intersects(
            model.airspace.blocked, shapely.convex_hull(pieces[rough])
        )
    if rough.any():
        seconds[rough], energy[rough] = _probed(model, pieces[rough], xy[rough], step)
    # More than a battery is as good as infinite, and safer to count with.
    most = 2 * model.drone.endurance
    return Margins(np.minimum(seconds, most), np.minimum(energy, most))


def _probed(model: FlightModel, pieces: Geometries, xy: Floats, step: float) -> Margins:
    """Round zones and over hills, a corner need not be the hardest point to reach.

    So flights to probes along the edge are priced, and the way on from the nearest probe is added
    at the slowest pace among them.
    """
    gap, count = step / _PROBES_A_STEP, len(xy)
    probes, piece = shapely.get_coordinates(shapely.segmentize(pieces, gap), return_index=True)
    table = CostTable(model.unbent, np.vstack([xy, probes]), False, farthest=20 * step)
    there, back = table.pairs_both_ways(piece, count + np.arange(len(probes)))
    narrowest = np.ptp(shapely.bounds(pieces).reshape(-1, 2, 2), axis=1).min(axis=1)
    onwards = gap / 2 + (shapely.get_dimensions(pieces) == 2) * narrowest / 2
    metres = np.clip(there.length, gap / 2, 20 * step)

    def hardest(cost: Floats, flights: int) -> Floats:
        pace = np.maximum(_most(piece, cost / metres, count), flights / model.drone.ground_speed)
        return _most(piece, cost, count) + onwards * pace

    return Margins(hardest(there.seconds, 1), hardest(there.energy + back.energy, 2))


def _most(group: Ints, values: Floats, count: int) -> Floats:
    return -least_by_group(group, -values, count)[0]
