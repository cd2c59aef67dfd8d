"""How large a job may be, judged before any of its flights is measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..drone import Drone
from ..errors import PerchError
from ..flight.model import FlightModel
from ..flight.speeds import Hops
from ..reach.pads import thin
from .legs import TILE, near_tiles, tile_order

MOST_STATIONS = 100_000
MOST_PAIRS = 25_000_000
MOST_VALUES = 150_000_000
# What a grid may take that the user did not choose: values, and seconds of one core's measuring.
_USUAL_VALUES, _USUAL_SECONDS = 100_000_000, 20.0
# Seconds of one core's bending. A search prefers a straight leg to a detour, so those get more.
_BENDING_S, _DETOURING_S = 10.0, 120.0
_FEWEST_KEPT, _SPACING_GROWTH = 20, 1.15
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
    is_quick = measuring_time(xy, xy[:0], hops) <= _USUAL_SECONDS
    return flights * _values_a_flight(hops) <= _USUAL_VALUES and is_quick


def bend_among_few(
    model: FlightModel, drones: Sequence[Drone], candidates: Floats, trips: Floats
) -> None:
    """Where the legs of all candidates would take too long, bend those of an even selection.

    The others stay on offer, with straight legs. ``trips`` has the two ends of each mission.
    """
    if model.bending is None:
        return
    ends = np.unique(trips.reshape(-1, 2), axis=0)
    for aim in model.bending.aims:
        own, seconds = (model, _DETOURING_S) if aim.census else (model.without_detours, _BENDING_S)
        kept = spread_within(candidates, ends, Hops(own, drones), seconds, Hops(own.unbent, drones))
        others = np.delete(candidates, kept, axis=0)
        if len(others := others[cKDTree(ends).query(others)[0] > 0]):
            aim.rationing.leave_straight(
                others,
                "There are too many pairs of candidates to bend them all, so only those that "
                f"matter are bent: the missions' own flights, and legs by way of {len(kept):,} "
                f"evenly spread candidates of the {len(candidates):,}. With fewer, all legs bend.",
            )


def spread_within(
    xy: Floats, ends: Floats, hops: Hops, seconds: float, besides: Hops | None = None
) -> Ints:
    """An even selection of the points, whose ``hops`` take so many seconds ``besides`` others."""
    kept: Ints = np.arange(len(xy))
    spacing = max(np.ptp(xy, axis=0).max() / len(xy), 1.0)
    while len(kept) > _FEWEST_KEPT:
        anyway = measuring_time(xy[kept], ends, besides) if besides else 0.0
        if measuring_time(xy[kept], ends, hops) - anyway <= seconds:
            break
        hops.model.monitor.check()
        spacing *= _SPACING_GROWTH
        kept = thin(xy, np.arange(len(xy)), spacing)
    return kept


def suits_exact(xy: Floats, reaches: Sequence[float]) -> bool:
    """Whether a reduction can bring missions of these reaches within the flow model's limit."""
    flights = _flights_in_reach(xy, float(np.median(reaches))) if reaches else 0
    return len(reaches) * flights <= _MOST_EXACT_FLIGHTS


def measuring_time(xy: Floats, ends: Floats, hops: Hops) -> float:
    """Of the flights among these stations, and between them and the missions' ``ends``."""
    usual_length = 0.6 * min(hops.reach, np.hypot(*np.ptp(xy, axis=0)))
    flights = _flights_in_reach(xy, hops.reach) / 2
    flights += cKDTree(xy).count_neighbors(cKDTree(ends), hops.reach) if len(ends) else 0
    return flights * float(hops.measuring_time(usual_length))


def _stored_flights(xy: Floats, hops: Hops) -> int:
    return int(near_tiles(xy, hops.reach).sum()) * TILE * TILE


def _flights_in_reach(xy: Floats, reach: float) -> int:
    tree = cKDTree(xy)
    return int(tree.count_neighbors(tree, reach))


def _values_a_flight(hops: Hops) -> int:
    return hops.plane_count * (1 if hops.is_symmetric else 2)
