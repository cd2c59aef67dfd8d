"""What the chosen docks do for every call, each from its true position."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Rows, least_by_group, records
from ..flight.model import FlightModel
from ..solving.slices import starts
from .busy.replay import MISSED, Replay
from .busy.solve import counts_at, further_drones
from .calls import Calls, Spots
from .options import Objective, Terms
from .prepare import sorties_of
from .problem import CALL, Problem
from .trips import TIME_SLACK, Masts, Trips, price_trips

_PAIRS_PER_BLOCK, _SPOTS_PER_BLOCK = 2_000_000, 50_000


@dataclass(frozen=True, eq=False)
class Dispatch:
    """``docks`` are the problem's numbers of those kept; all else counts them from 0.

    ``soonest`` is each call's response if drones were always free: inf where no dock can serve it.
    ``served`` are the calls flown, by time if they have one, each with its trip and its drone.
    Where drones are always free, the drone is MISSED for all.
    """

    docks: Ints
    drones: Ints
    soonest: Floats
    in_time: Bools
    served: Ints
    trips: Trips
    drone: Ints

    @property
    def calls_by_dock(self) -> Ints:
        return np.bincount(self.trips.dock, minlength=len(self.docks))


def dispatch(
    model: FlightModel,
    calls: Calls,
    problem: Problem,
    homes: Ints,
    terms: Terms,
    masts: Masts | None = None,
) -> Dispatch:
    """``homes`` are a solution's. A new dock that would serve no call is not built."""
    xy, existing = problem.xy, problem.existing
    docks, home = np.unique(np.append(homes, problem.own_drones), return_inverse=True)
    spots = calls.spots()
    trips = _useful_trips(model, xy[docks], spots, terms, masts and masts.take(docks))
    soonest, first = least_by_group(trips.spot, trips.seconds, len(spots.xy))
    soonest, first = soonest[spots.of_call], first[spots.of_call]
    served: Ints
    drone: Ints
    if calls.time is None:
        served = np.flatnonzero(first >= 0)
        flown, drone = trips.take(first[served]), np.full(len(served), MISSED)
    else:
        timely = trips.take(np.flatnonzero(trips.seconds <= terms.target_time + TIME_SLACK))
        served, flown, drone = _replayed(calls.time, calls.in_order, spots, timely, np.sort(home))
    kept = (docks < existing) | np.isin(np.arange(len(docks)), flown.dock)
    if calls.time is not None and (terms.drones or terms.objective != Objective.SHARE):
        kept[:] = True
    elif calls.time is not None and not kept.all():
        return dispatch(model, calls, problem, docks[kept], terms, masts)
    drones: Ints = np.bincount(home, minlength=len(docks))[kept]
    flown = flown._replace(dock=(np.cumsum(kept) - 1)[flown.dock])
    if calls.time is None:
        loads = np.bincount(flown.dock, calls.weight[served] * flown.busy, len(drones)).astype(
            float
        )
        own = counts_at(docks[kept], problem.own_drones)
        drones = 1 + own + further_drones(loads, terms.drones, own)
    in_time = soonest <= terms.target_time + TIME_SLACK
    return Dispatch(docks[kept], drones, soonest, in_time, served, flown, drone)


def _useful_trips(
    model: FlightModel, docks: Floats, spots: Spots, terms: Terms, masts: Masts | None
) -> Trips:
    """Those within the target time and, where the objective has no limit, each spot's soonest."""
    within = terms.target_time if terms.objective == Objective.SHARE else math.inf
    size, blocks = min(_PAIRS_PER_BLOCK // max(len(docks), 1), _SPOTS_PER_BLOCK), []
    for first in range(0, max(len(spots.xy), 1), size):
        some = spots.take(slice(first, first + size))
        priced = price_trips(model, docks, some, terms.launch_time, within, lambda it: it, masts)
        trips = _joined(priced)
        useful = trips.seconds <= terms.target_time + TIME_SLACK
        if not useful.all():
            soonest = least_by_group(trips.spot, trips.seconds, len(some.xy))[1]
            useful[soonest[soonest >= 0]] = True
        blocks.append(trips._replace(spot=trips.spot + first).take(np.flatnonzero(useful)))
    trips = _joined(blocks)
    return trips.take(np.argsort(trips.dock, kind="stable"))


def _joined(parts: list[Trips]) -> Trips:
    return Trips._make(np.concatenate(columns) for columns in zip(*parts))


def _replayed(
    time: Floats, order: Ints, spots: Spots, trips: Trips, home: Ints
) -> tuple[Ints, Trips, Ints]:
    count = len(spots.xy)
    log = records(CALL, len(order), spot=spots.of_call[order], time=time[order])
    sizes = np.bincount(trips.dock, minlength=home.max(initial=-1) + 1)
    replay = Replay(Rows(starts(sizes), sorties_of(trips)), log, count, len(home))
    replay.run(home)
    answered = np.flatnonzero(replay.answers != MISSED)
    drone = replay.answers[answered]
    keys = trips.dock.astype(np.int64) * count + trips.spot
    trip = np.searchsorted(keys, home[drone] * count + log["spot"][answered])
    return order[answered], trips.take(trip), drone
