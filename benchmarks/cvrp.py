"""Capacitated routing through the schedule planner, beside PyVRP at the same time limit.

The instances follow the recipe of Uchoa et al.'s X set: a square of 1,000 units, a depot that is
central, in a corner or anywhere, customers at random or in clusters, and a choice of demands and
of customers a route. Distances are not rounded.
"""

from __future__ import annotations

import importlib.metadata
import importlib.util
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..algorithms.common.arrays import Floats, Ints
from ..algorithms.drone import Drone
from ..algorithms.job import Job
from ..algorithms.plan import Plan
from ..algorithms.schedule import Costs, plan_schedule
from ..algorithms.search import Search
from .evrptw import points
from .harness import table, timed, verdict

_SIDE = 1000
_CLUSTER_DECAY = 40
_METRES = 10  # In one unit.
_PEER_UNITS = 100  # PyVRP counts in integers.
_TIME_LIMIT = 20
_TARGET = 1.0


class Recipe(NamedTuple):
    customers: int
    depot: str
    clustered: float  # The share of the customers.
    demands: tuple[int, int]
    route_size: float


RECIPES = (
    Recipe(200, "corner", 1.0, (1, 100), 5.5),
    Recipe(200, "central", 0.0, (5, 10), 20),
    Recipe(500, "random", 0.5, (50, 100), 11),
    Recipe(1000, "corner", 0.5, (1, 100), 5),
    Recipe(1000, "random", 0.0, (1, 10), 23),
)


class Instance(NamedTuple):
    xy: Floats  # The depot first.
    demands: Ints
    capacity: int

    def plan(self, search: Search) -> Plan:
        sites = points(self.xy[1:] * _METRES, load=self.demands)
        return plan_schedule(
            Job(sites, points(self.xy[:1] * _METRES)),
            Drone(range=1000 * _SIDE * _METRES),
            load_field="load",
            payload=self.capacity,
            costs=Costs(drone=0),
            search=search,
        )

    def peer_distance(self, seconds: float) -> float:
        from pyvrp import Client, Depot, Location, ProblemData, VehicleType, solve
        from pyvrp.stop import MaxRuntime

        lengths = cdist(self.xy, self.xy)
        rounded = np.rint(lengths * _PEER_UNITS).astype(np.int64)
        # PyVRP's penalties expect loads of about the size of distances.
        loads = (self.demands * _PEER_UNITS).tolist()
        data = ProblemData(
            [Location(x, y) for x, y in self.xy.tolist()],
            [Client(index, delivery=[load]) for index, load in enumerate(loads, 1)],
            [Depot(0)],
            [VehicleType(len(loads), capacity=[self.capacity * _PEER_UNITS])],
            [rounded],
            [np.zeros_like(rounded)],
        )
        result = solve(data, MaxRuntime(seconds), seed=1, collect_stats=False, display=False)
        return result.best.distance() / _PEER_UNITS if result.is_feasible() else math.inf


def generate(recipe: Recipe, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    anywhere = rng.integers(0, _SIDE, 2)
    depot = {"central": (_SIDE // 2, _SIDE // 2), "corner": (0, 0)}.get(recipe.depot, anywhere)
    clustered = round(recipe.clustered * recipe.customers)
    seeds = rng.integers(0, _SIDE, (rng.integers(3, 9), 2))
    tried = rng.integers(0, _SIDE, (200 * recipe.customers, 2))
    chances = np.exp(-cdist(tried, seeds) / _CLUSTER_DECAY).sum(axis=1)
    near_seeds = tried[rng.random(len(tried)) < chances][:clustered]
    scattered = rng.integers(0, _SIDE, (recipe.customers - len(near_seeds), 2))
    least, most = recipe.demands
    demands = rng.integers(least, most + 1, recipe.customers)
    capacity = math.ceil(recipe.route_size * demands.mean())
    return Instance(np.vstack([depot, near_seeds, scattered]).astype(float), demands, capacity)


def run() -> None:
    if not importlib.util.find_spec("pyvrp"):
        print("\nSkipped: PyVRP is not installed.")
        return
    generate(RECIPES[0]._replace(customers=20), 0).plan(Search())

    def rows() -> Iterator[tuple[Any, ...]]:
        for seed, recipe in enumerate(RECIPES):
            instance = generate(recipe, seed)
            plan, seconds = timed(instance.plan, Search(time_limit=_TIME_LIMIT))
            distance, peer = plan.distance / _METRES, instance.peer_distance(_TIME_LIMIT)
            gap = 100 * (distance / peer - 1)
            met = verdict(gap < _TARGET and not plan.unserved_count)
            yield recipe.customers, plan.drone_count, distance, seconds, peer, f"{gap:+.2f}%", met

    table(
        f"Capacitated routing, {_TIME_LIMIT} s each: Perch on all cores, and PyVRP "
        f"{importlib.metadata.version('pyvrp')} on one",
        ("sites", "drones", "Perch", "seconds", "PyVRP", "difference", f"under +{_TARGET:g}%"),
        rows(),
    )
