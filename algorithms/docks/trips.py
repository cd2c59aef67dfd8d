"""Prices the round trips from docks to spots."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..drone import ENERGY_SLACK
from ..flight.costs import CostTable, FlightCosts
from ..flight.linked import LinkedFlights
from ..flight.model import FlightModel
from ..flight.radio import RadioModel
from ..solving.slices import in_slices
from .calls import Spots

Result = TypeVar("Result")

# Seconds by which an arrival may be late, so that rounding never misses one that is just in time.
TIME_SLACK = 1e-6
_PAIRS_PER_SLICE = 500_000
_SAMPLED_SPOTS = 500


class Trips(NamedTuple):
    """Those that one battery allows, by dock and then by spot."""

    dock: Ints
    spot: Ints
    seconds: Floats  # From the call to the arrival, anywhere on the spot's piece.
    busy: Floats  # From the call until the drone is charged again.
    energy: Floats
    length: Floats  # Metres one way, or the mean of both where legs bend.

    def take(self, chosen: Ints) -> Trips:
        return Trips._make(column[chosen] for column in self)


class Masts(NamedTuple):
    """The radio, and the height of the mast at each dock."""

    radio: RadioModel
    heights: Floats

    def take(self, docks: Ints) -> Masts:
        return Masts(self.radio, self.heights[docks])


def farthest(model: FlightModel, launch: float, within: float) -> float:
    """No longer flight arrives ``within`` so many seconds of the call and also gets back."""
    by_time = within + TIME_SLACK - launch - model.take_off.seconds
    cruise = model.drone.usable_energy + ENERGY_SLACK - model.take_off.energy - model.landing.energy
    # No wind speeds a round trip up.
    by_battery = model.reach(cruise / 2) * min(model.drone.speed / model.top_speed, 1.0)
    return max(min(model.reach(by_time), by_battery + 0.01), 0.0)


def price_trips(
    model: FlightModel,
    docks: Floats,
    spots: Spots,
    launch: float,
    within: float,
    keep: Callable[[Trips], Result],
    masts: Masts | None = None,
) -> list[Result]:
    """What ``keep`` makes of the trips of a few docks at a time, in the docks' order.

    With ``masts``, only trips that keep the radio link count.
    """
    reach, every = farthest(model, launch, within), np.arange(len(docks), dtype=np.int32)
    table = _table(model, docks, spots, reach)
    if masts is not None:
        reach = min(reach, masts.radio.radius)
    each = links_per_spot(spots.xy, docks, reach) * len(spots.xy) / max(len(docks), 1)

    def price(part: slice) -> Result:
        start, spot, *costs = table.within(
            every[part], len(docks) + np.arange(len(spots.xy)), np.inf
        )
        dock = np.repeat(every[part], np.diff(start))
        return keep(_allowed(model, spots, launch, within, dock, spot, *costs))

    if masts is None:
        return in_slices(price, np.full(len(docks), each), _PAIRS_PER_SLICE, model.monitor)
    # Each step spreads over the cores by itself.
    flights, kept = LinkedFlights(masts.radio, docks, masts.heights, spots.probes), []
    tree = cKDTree(spots.xy)
    for some in np.array_split(
        every, min(int(each * len(docks) / _PAIRS_PER_SLICE), len(docks)) + 1
    ):
        near = cKDTree(docks[some]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        row, spot = np.divmod(np.sort(near["i"] * len(spots.xy) + near["j"]), len(spots.xy) or 1)
        linked = flights.keep_link(some[row], spot, some[row])
        dock, spot = some[row[linked]], spot[linked].astype(np.int32)
        costs = table.pairs_both_ways(dock, len(docks) + spot)
        kept.append(keep(_allowed(model, spots, launch, within, dock, spot, *costs)))
    return kept


def price_pairs(
    model: FlightModel,
    docks: Floats,
    spots: Spots,
    launch: float,
    within: float,
    dock: Ints,
    spot: Ints,
) -> Trips:
    """Those of the trips from each ``dock`` to its ``spot`` that time and the battery allow."""
    table = _table(model, docks, spots, farthest(model, launch, within))
    costs = table.pairs_both_ways(dock, len(docks) + spot)
    return _allowed(model, spots, launch, within, dock, spot, *costs)


def _table(model: FlightModel, docks: Floats, spots: Spots, reach: float) -> CostTable:
    xy = np.vstack([docks, spots.xy])
    return CostTable(model, xy, np.arange(len(xy)) < len(docks), farthest=reach)


def _allowed(
    model: FlightModel,
    spots: Spots,
    launch: float,
    within: float,
    dock: Ints,
    spot: Ints,
    there: FlightCosts,
    back: FlightCosts,
) -> Trips:
    drone, margins = model.drone, spots.margins.take(spot)
    work_s, seconds = spots.work_s[spot], launch + there.seconds + margins.seconds
    energy = there.energy + work_s * drone.work_factor + back.energy + margins.energy
    allowed = (energy <= drone.usable_energy + ENERGY_SLACK) & (seconds <= within + TIME_SLACK)
    with np.errstate(invalid="ignore"):
        busy = seconds + work_s + back.seconds + drone.swap_time + drone.charge_ratio * energy
    length = (there.length + back.length) / 2 if model.bends else there.length
    trips = Trips(dock, spot, seconds, busy, energy, length)
    return trips if allowed.all() else trips.take(np.flatnonzero(allowed))


def links_per_spot(spots: Floats, docks: Floats, reach: float) -> float:
    """Roughly, and not counting zones."""
    if not (len(spots) and len(docks)):
        return 0.0
    sample = spots[:: len(spots) // _SAMPLED_SPOTS + 1]
    return float(cKDTree(docks).query_ball_point(sample, reach, return_length=True).mean())
