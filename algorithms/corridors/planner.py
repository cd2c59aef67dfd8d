"""From layers to a checked corridor plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.wording import counted
from ..drone import FULL, Drone
from ..errors import require_at_least
from ..flight.itinerary import Itinerary, Visit
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..search import Method, Search, in_parallel
from . import exact, measure, reasons
from .construct import cost_alone, fastest_route
from .missions import Destinations, Mission, MissionFields, open_scene, read_missions
from .problem import Problem, Route
from .published import Genetic
from .report import Accounts
from .sites import Sites, StationTerms, read_sites
from .solve import solve


class _Flown(NamedTuple):
    """Some missions' routes by id, with what they cost at least, and planned each alone."""

    routes: dict[str, Route]
    bound: float = 0.0
    alone: float = 0.0


def plan_corridors(
    job: Job,
    drone: Drone,
    *,
    fields: MissionFields = MissionFields(),
    destinations: Destinations | None = None,
    stations: StationTerms = StationTerms(),
    time_cost: float = 1.0,
    genetic: Genetic = Genetic(),
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Serve as many missions as possible, at the least cost of their time and of new stations.

    The missions are the lines of ``job.sites``, or else lead from its points to ``destinations``.
    ``time_cost`` is the cost of one second of one mission.
    """
    require_at_least("The cost of a second (TIME_COST)", time_cost)
    monitor = monitor or Monitor()
    scene = open_scene(job, drone, destinations, monitor)
    missions = read_missions(scene, fields, destinations)
    sites = read_sites(scene, stations, missions)
    direct, long = _sort_out(scene, missions, time_cost)
    charged = _plan_long(scene, long, sites, time_cost, genetic, search)

    routes = {**direct.routes, **charged.routes}
    legs = scene.fly([_itinerary(m, routes[m.id], sites) for m in missions if m.id in routes])
    accounts = Accounts(legs, sites, time_cost, direct.alone + charged.alone)
    plan = finish_plan(
        scene,
        legs,
        cost=accounts.cost,
        lower_bound=direct.bound + charged.bound,
        summary=accounts.summary(len(scene.left_out)),
        stations=[place for place in sites.places if place.kind == "existing"],
        figures=accounts.figures(),
    )
    accounts.describe(plan.stations)
    monitor.progress(1)
    return plan


def _sort_out(
    scene: Scene, missions: Sequence[Mission], time_cost: float
) -> tuple[_Flown, dict[Mission, float]]:
    """The missions that fly straight through, which no stop improves, and the others' lengths."""
    routes: dict[str, Route] = {}
    long, seconds = {}, 0.0
    arrays = measure.mission_arrays(missions)
    for index, metres in enumerate(measure.direct_lengths(scene, missions).tolist()):
        mission, flying = missions[index], metres * arrays.pace[index]
        if math.isinf(metres):
            scene.leave_out(mission.id, reasons.WALLED_OFF)
        elif metres > arrays.reach[index]:
            long[mission] = metres
        elif flying > arrays.deadline[index]:
            scene.leave_out(mission.id, reasons.too_late(mission, flying))
        else:
            routes[mission.id], seconds = (), seconds + flying
    return _Flown(routes, time_cost * seconds, time_cost * seconds), long


def _plan_long(
    scene: Scene,
    lengths: dict[Mission, float],
    sites: Sites,
    time_cost: float,
    genetic: Genetic,
    search: Search,
) -> _Flown:
    missions, monitor, stations = list(lengths), scene.monitor, sites.stations
    if not (missions and sites.places):
        for mission, metres in lengths.items():
            scene.leave_out(mission.id, reasons.out_of_range(mission, metres, stations.xy))
        return _Flown({})
    arrays = measure.mission_arrays(missions)
    measure.require_room(arrays, stations)
    if search.method == Method.EXACT:
        exact.require_small(stations.xy, arrays.reach)
    monitor.info(
        f"Measuring flights for {counted(len(missions), 'mission')} that must charge, among "
        f"{counted(len(sites.places), 'possible station')}."
    )
    problem = measure.measure_problem(scene, missions, stations, time_cost, monitor.part(0, 0.15))
    fastest = _fastest_routes(scene, problem, lengths)
    if not fastest:
        return _Flown({})
    if len(fastest) < len(missions):
        problem = problem.only_missions(np.array(list(fastest)))
        missions = [missions[index] for index in fastest]

    monitor.info("Choosing stations and routes.")
    routes, bound = solve(
        problem, list(fastest.values()), genetic, search, monitor.part(0.15, 0.95)
    )
    served = {index: route for index, route in enumerate(routes) if route}
    for index, mission in enumerate(missions):
        if index not in served:
            scene.leave_out(mission.id, reasons.crowded_out(mission))
    alone = in_parallel(lambda index: cost_alone(problem, index, served[index], monitor), served)
    return _Flown({missions[index].id: served[index] for index in served}, bound, sum(alone))


def _fastest_routes(
    scene: Scene, problem: Problem, lengths: dict[Mission, float]
) -> dict[int, Route]:
    """By index, for the missions that could be flown alone. The others are left out."""
    fastest = {}
    for index, (mission, metres) in enumerate(lengths.items()):
        scene.monitor.check()
        route = fastest_route(problem, index)
        if route is None:
            scene.leave_out(mission.id, reasons.out_of_range(mission, metres, problem.stations.xy))
        elif (seconds := problem.time(index, route)) > problem.missions.deadline[index]:
            scene.leave_out(mission.id, reasons.too_late(mission, seconds))
        else:
            fastest[index] = route
    return fastest


def _itinerary(mission: Mission, route: Route, sites: Sites) -> Itinerary:
    visits = [Visit(sites.places[station], charge_to=FULL) for station in route]
    visits.append(Visit(mission.destination))
    return Itinerary(mission.id, mission.origin, visits, drone=mission.drone)
