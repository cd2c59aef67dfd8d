"""Docks by brute force, with costs and a replay of the tests' own."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.layers.plan_layers import routes
from perch.algorithms.layers.scene import Scene

from .terrain import leg_costs


class Costs(NamedTuple):
    """By dock and call: from the call to the arrival (inf over the battery), and until charged."""

    seconds: np.ndarray
    busy: np.ndarray


def measure(job, drone, launch=0.0):
    """From the 3D line of every round trip, priced on the ellipsoid. Existing docks come first."""
    scene = Scene(job, drone)
    docks = [it.place(n) for it in (scene.existing, scene.offered) for n in range(len(it))]
    sites = [scene.sites.place(n) for n in range(len(scene.sites))]
    trips = [Itinerary("", dock, [Visit(site), Visit(dock)]) for dock in docks for site in sites]
    legs = routes(scene.fly(trips), drone, scene.frame)
    seconds, energy = (it.reshape(len(docks), len(sites), 2) for it in leg_costs(legs, drone))
    used = (energy.sum(axis=2) + job.work_time * drone.work_factor) * drone.speed / drone.range
    busy = launch + seconds.sum(axis=2) + job.work_time + drone.swap_time + used * drone.charge_time
    return Costs(np.where(used <= 1 - drone.reserve / 100, launch + seconds[..., 0], np.inf), busy)


def dock_sets(docks, existing, count):
    for new in range(count + 1):
        for chosen in itertools.combinations(range(existing, docks), new):
            if existing or new:
                yield (*range(existing), *chosen)


def best_free(costs, weight, existing, count, objective, target):
    """The most weight served, and then the least mean or worst time."""

    def score(docks):
        seconds = costs.seconds[list(docks)].min(axis=0)
        served = seconds <= target if objective == 0 else np.isfinite(seconds)
        if objective == 0 or not served.any():
            return -weight[served].sum(), 0.0
        mean = np.average(seconds[served], weights=weight[served])
        return -weight[served].sum(), mean if objective == 1 else seconds[served].max()

    missed, time = min(map(score, dock_sets(len(costs.seconds), existing, count)))
    return -missed, time


def replayed(costs, times, homes, target):
    """The calls that drones at ``homes`` answer."""
    ready, answered = [-math.inf] * len(homes), []
    for call in sorted(range(len(times)), key=lambda call: times[call]):
        able = [
            (costs.seconds[dock, call], drone)
            for drone, dock in enumerate(homes)
            if ready[drone] <= times[call] and costs.seconds[dock, call] <= target
        ]
        if able:
            drone = min(able)[1]
            ready[drone] = times[call] + costs.busy[homes[drone], call]
            answered.append(call)
    return answered


def best_replayed(costs, weight, times, existing, count, drones, target):
    return max(
        weight[replayed(costs, times, docks + further, target)].sum()
        for docks in dock_sets(len(costs.seconds), existing, count)
        if not drones or len(docks) <= drones
        for further in itertools.combinations_with_replacement(docks, max(drones - len(docks), 0))
    )
