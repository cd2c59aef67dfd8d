"""How large a job may be, judged before any of its flights is measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..errors import PerchError
from ..flight.speeds import Hops
from .legs import TILE, near_tiles, tile_order

MOST_STATIONS = 100_000
MOST_PAIRS = 25_000_000
MOST_VALUES = 150_000_000
# What a grid may take that the user did not choose: values, and seconds of one core's measuring.
_USUAL_VALUES, _USUAL_SECONDS = 100_000_000, 20.0
_MOST_EXACT_FLIGHTS = 10_000_000


def require_room(xy: Floats, hops: Hops) -> None:
    """Refuse stations, in ``tile_order``, whose flights would not fit in memory."""
    count, flown = len(xy), len(hops.readings)
    if count > MOST_STATIONS or count * flown > MOST_PAIRS:
        most = min(MOST_STATIONS, MOST_PAIRS // flown)
        raise PerchError(
            f"There are {count:,} candidates, and with {flown:,} missions that may charge the "
            f"limit is {most:,}. Raise CELL_SIZE, give fewer CANDIDATES, or split the missions."
        )
    flights, most = _stored_flights(xy, hops), MOST_VALUES // _values_a_flight(hops)
    if flights > most:
        speeds = ""
        if len(hops.speeds) > 1 and not hops.is_symmetric:
            speeds = f" Or round the {len(hops.speeds):,} speeds in SPEED_FIELD to fewer values."
        raise PerchError(
            f"The {count:,} candidates have about {flights:,} flights between them, and the "
            f"limit is {most:,}. Raise CELL_SIZE or give fewer CANDIDATES.{speeds}"
        )


def is_affordable(xy: Floats, hops: Hops) -> bool:
    """Whether the flights among a default grid's cells are few enough, and quick to measure."""
    flights = _stored_flights(xy[tile_order(xy)], hops)
    usual_length = 0.6 * min(hops.reach, np.hypot(*np.ptp(xy, axis=0)))
    seconds = _flights_in_reach(xy, hops.reach) / 2 * float(hops.measuring_time(usual_length))
    return flights * _values_a_flight(hops) <= _USUAL_VALUES and seconds <= _USUAL_SECONDS


def suits_exact(xy: Floats, reaches: Sequence[float]) -> bool:
    """Whether a reduction can bring missions of these reaches within the flow model's limit."""
    flights = _flights_in_reach(xy, float(np.median(reaches))) if reaches else 0
    return len(reaches) * flights <= _MOST_EXACT_FLIGHTS


def _stored_flights(xy: Floats, hops: Hops) -> int:
    return int(near_tiles(xy, hops.reach).sum()) * TILE * TILE


def _flights_in_reach(xy: Floats, reach: float) -> int:
    tree = cKDTree(xy)
    return int(tree.count_neighbors(tree, reach))


def _values_a_flight(hops: Hops) -> int:
    return hops.plane_count * (1 if hops.is_symmetric else 2)
