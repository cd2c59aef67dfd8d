"""A scene's places as a routing model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..flight.costs import CostTable
from ..flight.itinerary import Place
from ..flight.model import FlightModel
from ..reach.matrices import fill_matrices, pricing_radii
from ..reach.ways import shortest_ways
from ..replay.limits import Limits
from ..routing.model import Battery, Depot, Model, Recharge, Task, VehicleType, Work
from ..routing.problem import Flights
from .options import Costs

# Where distance is free, a token price on it still keeps drones from wandering: this share of the
# price of the time flown or else, for the longest plan there could be, of one drone.
_TOKEN_OF_TIME, _TOKEN_OF_DRONE = 1e-7, 1e-3
# Of a time limit, for pricing flights. Windows often send a drone past the nearest sites.
_PRICING_SHARE, _TIMED_PRICING_SHARE = 0.25, 0.6


class Prepared(NamedTuple):
    model: Model
    least_lengths: Floats  # For bounds: the same both ways, and no detour is shorter.
    is_fully_priced: bool


def prepare(
    model: FlightModel,
    places: Sequence[Place],
    limits: Limits,
    recharge: Recharge,
    costs: Costs,
    time_limit: float = 0.0,
) -> Prepared:
    """``places`` are the sites, then the bases, then the stations.

    Under a time limit, a large job has only the flights between near sites priced.
    """
    battery, xy = Battery.of(model.drone), np.array([(place.x, place.y) for place in places])
    table = CostTable(model, xy, [place.is_pad for place in places], battery.usable_energy)
    flights = Flights(*np.empty((len(Flights._fields), len(places), len(places))))
    tasks = [_task(row, place) for row, place in enumerate(places) if not place.is_pad]
    share = _TIMED_PRICING_SHARE if any(task.windows for task in tasks) else _PRICING_SHARE
    seconds = share * time_limit or math.inf
    radii = pricing_radii(table, np.arange(len(tasks)), seconds, joins_clusters=True)
    fill_matrices(table, np.arange(len(places)), **flights._asdict(), radii=radii)
    depots = [Depot(row) for row, place in enumerate(places) if place.kind == "base"]
    drone = VehicleType(
        flights,
        battery,
        payload=limits.payload,
        price=costs.drone,
        length_cost=costs.distance or _token(model, len(tasks), costs),
        time_cost=costs.time,
        top_speed=model.top_speed,
    )
    question = Model(
        xy,
        tasks,
        depots,
        [drone],
        stations=range(len(tasks) + len(depots), len(places)),
        recharge=Recharge(recharge),
        horizon=limits.horizon,
        vehicles=limits.drones,
        detours_save=model.bends,
    )
    return Prepared(question, _least_lengths(model, question), radii is None)


def _least_lengths(model: FlightModel, question: Model) -> Floats:
    lengths = question.vehicle_types[0].flights.length
    if not question.detours_save:
        return lengths
    rows = np.arange(len(lengths))
    shortest = shortest_ways(model, question.xy).matrix(rows, rows)
    return np.minimum(shortest, np.minimum(lengths, lengths.T))


def _task(row: int, site: Place) -> Task:
    is_timed = site.open_s > 0 or site.close_s < math.inf
    windows = [(site.open_s, site.close_s)] if is_timed else []
    return Task(row, row, Work(site.work_s), windows=windows, load=site.load)


def _token(model: FlightModel, sites: int, costs: Costs) -> float:
    if costs.time:
        return _TOKEN_OF_TIME * costs.time / model.top_speed
    longest = model.reach(model.drone.usable_energy) * (sites + 1)
    return _TOKEN_OF_DRONE * costs.drone / longest or 1.0
