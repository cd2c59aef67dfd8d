"""From a scene's places to the arrays of a problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..drone import ENERGY_SLACK
from ..flight.costs import CostTable, FlightCosts
from ..flight.itinerary import Place
from ..flight.model import FlightModel
from ..replay.limits import Limits
from .options import Costs, Recharge
from .problem import FLIGHT, NEVER, TASK, TIME_SLACK, Problem, Rules

_PAIRS_AT_ONCE = 250_000


def prepare(
    model: FlightModel, places: Sequence[Place], limits: Limits, recharge: Recharge, costs: Costs
) -> Problem:
    """``places`` are the sites, then the bases, then the stations."""
    sites = [place for place in places if not place.is_pad]
    bases = [place for place in places if place.kind == "base"]
    rules = _rules(model, sites, limits, recharge, costs)
    tasks = _tasks([*sites, *bases], model.drone.work_factor, rules.horizon)
    xy, pads = [(place.x, place.y) for place in places], [place.is_pad for place in places]
    flights = _flights(CostTable(model, xy, pads, rules.usable_energy))
    return Problem(rules, len(sites), len(bases), flights, tasks)


def _rules(
    model: FlightModel, sites: Sequence[Place], limits: Limits, recharge: Recharge, costs: Costs
) -> Rules:
    drone = model.drone
    # Where distance is free, a token price on it still keeps drones from wandering.
    if costs.time:
        token = 1e-7 * costs.time / model.top_speed
    else:
        token = 1e-3 * costs.drone / (model.reach(drone.usable_energy) * (len(sites) + 1)) or 1.0
    waits = any(site.open_s > 0 for site in sites)
    hurries = limits.horizon < NEVER or any(site.close_s < NEVER for site in sites)
    return Rules(
        usable_energy=float(drone.usable_energy + ENERGY_SLACK),
        least_pace=1 / model.top_speed,
        charge_ratio=drone.charge_ratio,
        charge_rate=1 / drone.charge_ratio if drone.charge_ratio else 0.0,
        swap_time=float(drone.swap_time),
        hover_factor=float(drone.hover_factor if waits else 0),
        horizon=float(min(limits.horizon + TIME_SLACK, NEVER)),
        payload=float(limits.payload * (1 + 1e-12)),
        drone_cost=float(costs.drone),
        time_cost=float(costs.time),
        metre_cost=float(costs.distance or token),
        recharges=bool(recharge != Recharge.NONE),
        fills=bool(recharge == Recharge.FULL),
        is_timed=bool(waits or hurries or costs.time),
    )


def _tasks(places: Sequence[Place], work_factor: float, horizon: float) -> Any:
    tasks = np.zeros(len(places), TASK)
    tasks["opens"] = [max(place.open_s, 0) for place in places]
    tasks["closes"] = [min(place.close_s + TIME_SLACK, horizon) for place in places]
    tasks["work"] = [place.work_s for place in places]
    tasks["energy"] = tasks["work"] * work_factor
    for name in ("load", "x", "y"):
        tasks[name] = [getattr(place, name) for place in places]
    tasks["mark"] = np.random.default_rng(0).integers(2**30, 2**31, len(places)) | 1
    return tasks


def _flights(table: CostTable) -> Any:
    """Each pair is priced once, both ways together."""
    count = len(table.xy)
    flights, step = np.empty((count, count), FLIGHT), _PAIRS_AT_ONCE // count + 1
    for first in range(0, count, step):
        table.model.airspace.monitor.check()
        rows, columns = np.arange(first, min(first + step, count)), np.arange(first, count)
        there, back = table.matrix_both_ways(rows, columns)
        block, mirror = flights[first : first + step, first:], flights[first:, first : first + step]
        _fill(block, there, table.floor(rows[:, None], columns), table)
        _fill(mirror.T, back, table.floor(columns, rows[:, None]), table)
    return flights


def _fill(flights: Any, costs: FlightCosts, floor: FlightCosts, table: CostTable) -> None:
    fits, reach = costs.energy <= table.limit, table.model.reach(table.limit)
    length = np.where(np.isfinite(costs.length), costs.length, np.maximum(floor.length, reach))
    seconds = np.maximum(floor.seconds, length / table.model.top_speed)
    flights["length"] = length
    flights["seconds"] = np.where(fits, costs.seconds, seconds)
    flights["energy"] = np.where(fits, costs.energy, np.maximum(seconds, table.limit + 1e-6))
