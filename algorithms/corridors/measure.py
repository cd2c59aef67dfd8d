"""Measures the flights that the missions could make, into the solvers' arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..drone import RANGE_SLACK
from ..errors import PerchError
from ..layers.scene import Scene
from ..monitor import Monitor
from .legs import measure_legs, tiles_in_range
from .missions import Mission
from .problem import Missions, Problem, Stations, make_ends

MOST_STATIONS = 100_000
MOST_PAIRS = 25_000_000
# Seconds, so that rounding never forbids arriving right at the deadline.
_DEADLINE_SLACK = 1e-6


def mission_arrays(missions: Sequence[Mission]) -> Missions:
    drones = [mission.drone for mission in missions]
    return Missions(
        reach=np.array([drone.usable_range + RANGE_SLACK for drone in drones], float),
        pace=np.array([1 / drone.ground_speed for drone in drones], float),
        drain=np.array([1 / drone.full_range for drone in drones], float),
        deadline=np.array([mission.deadline + _DEADLINE_SLACK for mission in missions], float),
    )


def direct_lengths(scene: Scene, missions: Sequence[Mission]) -> Floats:
    """Each mission's shortest flight, whatever its range."""
    if not missions:
        return np.zeros(0)
    origins = 2 * np.arange(len(missions))
    flights = scene.airspace.flights(np.vstack([mission.ends for mission in missions]))
    return flights.pairs(origins, origins + 1)


def require_room(missions: Missions, stations: Stations) -> None:
    """Refuse a job that would not fit in memory."""
    count, flown = len(stations.xy), len(missions.reach)
    if count > MOST_STATIONS or count * flown > MOST_PAIRS:
        most = min(MOST_STATIONS, MOST_PAIRS // flown)
        raise PerchError(
            f"There are {count:,} candidates, and with {flown:,} missions that must charge the "
            f"limit is {most:,}. Raise CELL_SIZE, give fewer CANDIDATES, or split the missions."
        )
    tiles_in_range(stations.xy, missions.reach.max())


def measure_problem(
    scene: Scene,
    missions: Sequence[Mission],
    stations: Stations,
    time_cost: float,
    monitor: Monitor,
) -> Problem:
    arrays, count = mission_arrays(missions), len(stations.xy)
    points, which = np.unique(
        np.vstack([mission.ends for mission in missions]), axis=0, return_inverse=True
    )
    flights = scene.airspace.flights(np.vstack([stations.xy, points]))
    lengths = flights.matrix(count + np.arange(len(points)), np.arange(count))
    outward, onward = (lengths[rows] for rows in which.reshape(-1, 2).T)
    swap_time, reach = float(scene.drone.swap_time), arrays.reach.max()
    ends = make_ends(arrays, stations, outward, onward, swap_time)
    measure = scene.airspace.flights(stations.xy, reach).matrix
    legs = measure_legs(stations.xy, reach, measure, monitor)
    return Problem(stations, arrays, ends, legs, swap_time, float(time_cost))
