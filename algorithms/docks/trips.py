"""Prices the round trips from docks to spots."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..drone import ENERGY_SLACK
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..space.visibility import in_slices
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
    length: Floats  # Metres, one way.

    def take(self, chosen: Ints) -> Trips:
        return Trips._make(column[chosen] for column in self)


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
) -> list[Result]:
    """What ``keep`` makes of the trips of a few docks at a time, in the docks' order."""
    drone, xy, reach = model.drone, np.vstack([docks, spots.xy]), farthest(model, launch, within)
    table = CostTable(model, xy, np.arange(len(xy)) < len(docks), farthest=reach)

    def price(part: slice) -> Result:
        some = np.arange(len(docks), dtype=np.int32)[part]
        start, spot, there, back = table.within(some, np.arange(len(docks), len(xy)), np.inf)
        margins = spots.margins.take(spot)
        work_s, seconds = spots.work_s[spot], launch + there.seconds + margins.seconds
        energy = there.energy + work_s * drone.work_factor + back.energy + margins.energy
        allowed = (energy <= drone.usable_energy + ENERGY_SLACK) & (seconds <= within + TIME_SLACK)
        with np.errstate(invalid="ignore"):
            busy = seconds + work_s + back.seconds + drone.swap_time + drone.charge_ratio * energy
        trips = Trips(np.repeat(some, np.diff(start)), spot, seconds, busy, energy, there.length)
        return keep(trips if allowed.all() else trips.take(np.flatnonzero(allowed)))

    effort = np.full(len(docks), links_per_spot(spots.xy, docks, reach) * len(spots.xy))
    return in_slices(price, effort / max(len(docks), 1), _PAIRS_PER_SLICE, model.airspace.monitor)


def links_per_spot(spots: Floats, docks: Floats, reach: float) -> float:
    """Roughly, and not counting zones."""
    if not (len(spots) and len(docks)):
        return 0.0
    sample = spots[:: len(spots) // _SAMPLED_SPOTS + 1]
    return float(cKDTree(docks).query_ball_point(sample, reach, return_length=True).mean())
