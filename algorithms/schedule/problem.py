"""A job as arrays. Places are numbered sites first, then bases, then stations.

Bases and stations together are *pads*. Energy is counted in metres of flight.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..drone import RANGE_SLACK, Drone
from ..monitor import Monitor
from .chains import Chains, find_chains
from .options import Costs, Recharge

# Stands for "no limit". Infinity would turn into NaN where it meets a rate of 0.
NEVER = 1e11
# Seconds by which rounding may miss a window.
TIME_SLACK = 1e-7

OPEN, CLOSE, WORK, ENERGY, LOAD = range(5)


class Rules(NamedTuple):
    capacity: float
    pace: float  # seconds to fly a metre
    charge_pace: float  # seconds to charge a metre
    charge_rate: float  # its inverse, and 0 for a battery swap
    swap_time: float
    hover_drain: float
    horizon: float
    payload: float
    drone_cost: float
    time_cost: float
    metre_cost: float
    recharges: bool
    fills: bool


class Problem(NamedTuple):
    """``length`` is symmetric; beyond the drone's range it may be any lower bound over it."""

    rules: Rules
    site_count: int
    base_count: int
    length: Floats
    tasks: Floats  # a row for each site and base: OPEN, CLOSE, WORK, ENERGY, LOAD
    near_pads: Ints  # for each site and base, the pads from the nearest on
    chains: Chains

    @property
    def bases(self) -> range:
        return range(self.site_count, self.site_count + self.base_count)


class Demands(NamedTuple):
    """What each site asks for. Infinity is no limit."""

    opens: Floats
    closes: Floats
    work: Floats
    loads: Floats
    horizon: float = np.inf
    payload: float = np.inf

    def take(self, sites: Ints) -> Demands:
        opens, closes, work, loads, horizon, payload = self
        return Demands(opens[sites], closes[sites], work[sites], loads[sites], horizon, payload)


class Route(NamedTuple):
    """One drone's job: the places between leaving its base and landing there for good."""

    base: int
    stops: tuple[int, ...]
    cost: float  # without the price of the drone


def build_problem(
    length: Floats,
    base_count: int,
    demands: Demands,
    drone: Drone,
    recharge: Recharge,
    costs: Costs,
    monitor: Monitor,
) -> Problem:
    sites = len(demands.opens)
    rules = _rules(demands, drone, recharge, costs)
    tasks = np.zeros((sites + base_count, 5))
    tasks[:, CLOSE] = rules.horizon
    tasks[:sites, OPEN] = np.maximum(demands.opens, 0)
    tasks[:sites, CLOSE] = np.minimum(demands.closes + TIME_SLACK, rules.horizon)
    tasks[:sites, WORK] = demands.work
    tasks[:sites, ENERGY] = demands.work * drone.work_drain
    tasks[:sites, LOAD] = demands.loads
    pads = slice(sites, None if rules.recharges else sites)
    near_pads = sites + np.argsort(length[: len(tasks), pads], axis=1, kind="stable")
    chains = find_chains(length[pads, pads], rules.capacity, rules.swap_time > 0, monitor)
    return Problem(rules, sites, base_count, length, tasks, near_pads.astype(np.int32), chains)


def keep_sites(problem: Problem, sites: Ints) -> Problem:
    """The same job with only these sites, numbered anew."""
    if len(sites) == problem.site_count:
        return problem
    places = np.r_[sites, problem.site_count : len(problem.length)]
    rows = places[: len(sites) + problem.base_count]
    return problem._replace(
        site_count=len(sites),
        length=np.ascontiguousarray(problem.length[np.ix_(places, places)]),
        tasks=problem.tasks[rows],
        near_pads=problem.near_pads[rows] - np.int32(problem.site_count - len(sites)),
    )


def total_cost(problem: Problem, routes: list[Route]) -> float:
    return sum(problem.rules.drone_cost + route.cost for route in routes)


def sites_of(problem: Problem, route: Route) -> tuple[int, ...]:
    return tuple(stop for stop in route.stops if stop < problem.site_count)


def rank(problem: Problem, routes: list[Route]) -> tuple[int, float]:
    """Sites left out, then cost: the lower the better."""
    served = sum(len(sites_of(problem, route)) for route in routes)
    return problem.site_count - served, total_cost(problem, routes)


def _rules(demands: Demands, drone: Drone, recharge: Recharge, costs: Costs) -> Rules:
    pace = 1 / drone.ground_speed
    # Where distance is free, a token price on it still keeps drones from wandering.
    if costs.time:
        token = 1e-7 * costs.time * pace
    else:
        token = 1e-3 * costs.drone / (drone.usable_range * (len(demands.opens) + 1)) or 1.0
    return Rules(
        capacity=float(drone.usable_range + RANGE_SLACK),
        pace=pace,
        charge_pace=drone.charge_pace,
        charge_rate=1 / drone.charge_pace if drone.charge_pace else 0.0,
        swap_time=float(drone.swap_time),
        hover_drain=float(drone.hover_drain) if (demands.opens > 0).any() else 0.0,
        horizon=float(min(demands.horizon + TIME_SLACK, NEVER)),
        payload=float(demands.payload * (1 + 1e-12)),
        drone_cost=float(costs.drone),
        time_cost=float(costs.time),
        metre_cost=float(costs.distance or token),
        recharges=recharge != Recharge.NONE,
        fills=recharge == Recharge.FULL,
    )
