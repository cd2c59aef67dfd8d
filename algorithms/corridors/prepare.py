"""Measures the flights that the missions could make, into the solvers' arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..common.rows import Records, records
from ..drone import ENERGY_SLACK, Drone
from ..flight.costs import CostTable
from ..flight.linked_costs import LinkedLegs, hops_of
from ..flight.model import FlightModel
from ..flight.radio import RadioModel
from ..flight.speeds import READING, Hops, stand_ins
from ..monitor import Monitor
from ..solving.streams import in_parallel
from .legs import measure_legs, near_tiles
from .missions import Mission
from .problem import ENDS, MISSION, UNLIMITED, Problem, Route, Solution
from .shortest_paths import grow_tree, weights_of
from .sizes import require_room

# Seconds, so that rounding never forbids arriving right at the deadline.
DEADLINE_SLACK = 1e-6


class Direct(NamedTuple):
    """A mission's flight without a stop."""

    length: float  # Inf if zones close every way.
    seconds: float  # Inf if it is out of range, or loses the radio link.


def direct_flights(
    model: FlightModel, missions: Sequence[Mission], radio: RadioModel | None = None
) -> dict[Mission, Direct]:
    groups: dict[Drone, list[Mission]] = defaultdict(list)
    stand_in = stand_ins(model, [mission.drone for mission in missions])
    for mission in missions:
        groups[stand_in[mission.drone]].append(mission)
    flights = {}
    for drone, group in groups.items():
        xy, origins = np.vstack([mission.ends for mission in group]), 2 * np.arange(len(group))
        own = replace(model, drone=drone)
        costs = CostTable(own, xy, True).pairs(origins, origins + 1)
        if radio:
            legs = LinkedLegs(radio, xy, radio.antennas.radio.mast_height, model=own)
            is_linked = legs.keep_link(origins, None, origins + 1)
            costs = costs._replace(energy=np.where(is_linked, costs.energy, np.inf))
        for mission, length, seconds, energy in zip(group, *(part.tolist() for part in costs)):
            in_range = energy <= mission.drone.usable_energy + ENERGY_SLACK
            flights[mission] = Direct(length, seconds if in_range else np.inf)
    return {mission: flights[mission] for mission in missions}


def prepare(
    model: FlightModel,
    missions: dict[Mission, Direct],
    stations: Records,
    time_cost: float,
    count: int,
    monitor: Monitor,
    pinned: int = 0,
    radio: RadioModel | None = None,
    masts: ArrayLike = (),
) -> tuple[Problem, Solution]:
    """The problem, and each mission's fastest route, whether or not it keeps the deadline.

    The ``pinned`` stations come off the ``count``. With a ``radio``, the stations have ``masts``.
    """
    drones, xy = [mission.drone for mission in missions], stations["xy"]
    hops = hops_of(model, drones, radio, masts)
    require_room(xy, hops)
    flights = hops.among(xy)
    legs = measure_legs(
        len(xy),
        near_tiles(xy, hops.reach),
        lambda rows, columns: hops.planes(flights, rows, columns),
        hops.plane_count,
        hops.is_symmetric,
        monitor.part(0, 0.5),
    )
    table = records(
        MISSION,
        len(missions),
        **{name: hops.readings[name] for name in READING.names or ()},
        usable_energy=[drone.usable_energy + ENERGY_SLACK for drone in drones],
        endurance=[drone.endurance for drone in drones],
        swap_time=[drone.swap_time for drone in drones],
        deadline=[mission.deadline + DEADLINE_SLACK for mission in missions],
        direct=[direct.seconds for direct in missions.values()],
    )
    ends = np.zeros((len(missions), len(xy)), ENDS)
    most_new = int(count) - pinned if count else UNLIMITED
    problem = Problem(stations, table, ends, legs, float(time_cost), most_new)
    _measure_ends(problem, hops, np.array([mission.ends for mission in missions]), monitor)
    return problem, _least_times(problem, monitor.part(0.5, 1))


def _measure_ends(problem: Problem, hops: Hops, ends_xy: Floats, monitor: Monitor) -> None:
    """Fill in the first and last legs, measuring once from a place that missions share."""
    points, which = np.unique(ends_xy.reshape(-1, 2), axis=0, return_inverse=True)
    origins, destinations = which.reshape(-1, 2).T
    stations = np.arange(len(problem.stations))
    flights = hops.among(np.vstack([problem.stations["xy"], points]))
    planes = np.column_stack([problem.missions["seconds_plane"], problem.missions["energy_plane"]])

    def measure(point: int) -> None:
        monitor.check()
        there, back = hops.planes(flights, np.array([len(stations) + point]), stations)
        for mission in np.flatnonzero(origins == point):
            flying, using = there[planes[mission], 0]
            problem.ends["first"][mission] = problem.with_stop(mission, flying, using, stations)
        for mission in np.flatnonzero(destinations == point):
            flying, using = back[planes[mission], 0]
            problem.ends["last"][mission] = problem.with_stop(mission, flying, using, None)

    in_parallel(measure, range(len(points)))


def _least_times(problem: Problem, monitor: Monitor) -> Solution:
    """Fill in the least seconds by search, since a detour may be faster than a straight leg."""
    free = np.zeros(len(problem.stations))

    def search(mission: int) -> Route | None:
        monitor.progress(mission / len(problem.missions))
        own, ends = problem.missions[mission], problem.ends[mission]
        weights = weights_of(problem, mission, free, 1.0)
        ahead = grow_tree(problem, mission, weights, margin=np.inf)
        own["fastest"], ends["before"], ends["after"] = (
            ahead.cost,
            ahead.arrival + weights.stop_cost,
            np.inf,
        )
        if own["direct"] > own["deadline"]:
            own["direct"] = np.inf
        if ahead.route is not None and ahead.cost <= own["deadline"]:
            turned, spare = weights.turned(ahead.arrival), own["deadline"] - ahead.cost
            ends["after"] = grow_tree(problem, mission, turned, ahead.cost, spare).arrival
        return ahead.route

    return in_parallel(search, range(len(problem.missions)))
