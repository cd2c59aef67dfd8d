"""From layers to a checked corridor plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..common.wording import counted
from ..drone import Drone
from ..errors import require_at_least
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..search import Method, Search
from ..solving.budget import after_preparing
from ..solving.clock import search_time
from . import reasons
from .exact.solve import too_many_flights
from .insertion import routes_alone
from .itineraries import itineraries
from .link import link_reasons
from .missions import Mission, open_scene, read_missions
from .options import Destinations, Genetic, MissionFields, StationTerms
from .prepare import DEADLINE_SLACK, Direct, direct_flights, prepare
from .problem import UNLIMITED, UNSERVED, Problem, Route
from .report import Accounts
from .sizes import suits_exact
from .solve import solve
from .stations import Stations, read_stations

# Seconds of a time limit that are left to the search, however long measuring takes.
_LEAST_SEARCH_S = 1.0


@dataclass
class _Flown:
    """Routes so far, with what they cost at least, and planned each alone."""

    time_cost: float
    routes: dict[Mission, Route] = field(default_factory=dict)
    bound: float = 0.0
    alone: float = 0.0
    serves_most: bool = True
    # What each mission would cost alone, where it would have to pay for pinned stations too.
    paying_pins: dict[Mission, float] = field(default_factory=dict)


def plan_corridors(
    job: Job,
    drone: Drone,
    *,
    fields: MissionFields = MissionFields(),
    destinations: Destinations | None = None,
    stations: StationTerms = StationTerms(),
    count: int = 0,
    time_cost: float = 1.0,
    genetic: Genetic = Genetic(),
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Serve as many missions as possible, at the least cost of their time and of new stations.

    The missions are the lines of ``job.sites``, or else lead from its points to ``destinations``.
    ``count`` is the most new stations, 0 for any. ``time_cost`` is the cost of one second of one
    mission.
    """
    require_at_least("The cost of a second (TIME_COST)", time_cost)
    require_at_least("The number of new stations (COUNT)", count)
    monitor, started = monitor or Monitor(), search_time()
    scene = open_scene(job, drone, destinations, monitor, fields.speed)
    missions = read_missions(scene, fields, destinations)
    pads, flown = read_stations(scene, stations, missions), _Flown(time_cost)
    count = pads.siting.allowed(count)
    if charging := _fly_straight(scene, missions, pads, flown):
        reaches = [it.flat_range for it, direct in charging.items() if math.isinf(direct.seconds)]
        reaches = [min(it, 2 * scene.radio.radius) for it in reaches] if scene.radio else reaches
        if search.method == Method.EXACT and not suits_exact(pads.records["xy"], reaches):
            raise too_many_flights()
        problem, fastest = _measure(scene, charging, pads, count, flown)
        if fastest and pads.siting.pinned_count:
            flown.paying_pins = _costs_alone(problem, pads, fastest, monitor.part(0.25, 0.25))
        if fastest and not problem.most_new:
            # The pins use up COUNT. The candidates have served to explain what is left out.
            pads, charging = pads.standing(), {mission: charging[mission] for mission in fastest}
            problem, fastest = _measure(scene, charging, pads, 0, flown)
        if fastest:
            _share_stations(scene, problem, pads, fastest, genetic, search, started, flown)

    legs = scene.fly(itineraries(missions, flown.routes, pads.places))
    accounts = Accounts(legs, pads, time_cost, flown.alone)
    pads.siting.idle(leg.target for leg in legs)
    plan = finish_plan(
        scene,
        legs,
        cost=accounts.cost,
        lower_bound=flown.bound + pads.prices[pads.is_pinned].sum(),
        summary=accounts.summary(len(scene.left_out)),
        serves_most=flown.serves_most,
        time_limit=search.time_limit,
        limits=Limits(
            stations=count or math.inf, capacity=pads.capacities, max_dark=job.radio.max_dark
        ),
        stations=[place for place, it in zip(pads.places, pads.records) if not it["is_new"]],
        station_columns=accounts.station_columns,
        figures=accounts.figures(),
    )
    monitor.progress(1)
    return plan


def _fly_straight(
    scene: Scene, missions: Sequence[Mission], pads: Stations, flown: _Flown
) -> dict[Mission, Direct]:
    """Settle the missions that no station can help, and return the others."""
    charging, flights = {}, direct_flights(scene.model, missions, scene.radio)
    stuck = [it for it in missions if flights[it].length < flights[it].seconds == math.inf]
    why = {} if pads.places else link_reasons(scene, stuck, pads)
    for mission in missions:
        direct = flights[mission]
        # On the level, a stop never saves time.
        gains = math.isinf(direct.seconds) or not scene.model.is_level
        if math.isinf(direct.length):
            scene.leave_out(mission.id, reasons.enclosed(scene))
        elif gains and pads.places:
            charging[mission] = direct
        elif mission in why:
            scene.leave_out(mission.id, why[mission])
        elif math.isinf(direct.seconds):
            scene.leave_out(mission.id, reasons.out_of_range(scene, mission, direct.length))
        else:
            _settle(scene, mission, direct.seconds, flown)
    return charging


def _settle(scene: Scene, mission: Mission, seconds: float, flown: _Flown) -> None:
    """For a mission that is fastest without a stop, or late in any case."""
    if seconds > mission.deadline + DEADLINE_SLACK:
        scene.leave_out(mission.id, reasons.too_late(mission, seconds))
    else:
        flown.routes[mission] = ()
        flown.bound += flown.time_cost * seconds
        flown.alone += flown.time_cost * seconds


def _measure(
    scene: Scene, missions: dict[Mission, Direct], pads: Stations, count: int, flown: _Flown
) -> tuple[Problem, dict[Mission, Route]]:
    """The problem of the missions that compete for stations, with their fastest routes."""
    scene.monitor.info(
        f"Measuring flights for {counted(len(missions), 'mission')} that may charge, among "
        f"{counted(len(pads.places), 'possible station')}."
    )
    monitor = scene.monitor.part(0, 0.25)
    pinned, time_cost = pads.siting.pinned_count, flown.time_cost
    masts = pads.masts(scene.radio)
    problem, routes = prepare(
        scene.model, missions, pads.records, time_cost, count, monitor, pinned, scene.radio, masts
    )
    is_late = problem.missions["fastest"] > problem.missions["deadline"]
    stuck = [it for it, route, late in zip(missions, routes, is_late) if route is None or late]
    why = link_reasons(scene, stuck, pads)
    kept, fastest = [], {}
    for index, (mission, route) in enumerate(zip(missions, routes)):
        monitor.check()
        own = problem.missions[index]
        if mission in why:
            scene.leave_out(mission.id, why[mission])
        elif route is None:
            reached = problem.ends["before"][index] < np.inf
            metres, xy = missions[mission].length, pads.records["xy"]
            scene.leave_out(mission.id, reasons.out_of_range(scene, mission, metres, xy, reached))
        elif not route or own["fastest"] > own["deadline"]:
            _settle(scene, mission, float(own["fastest"]), flown)
        elif reason := reasons.over_count(problem, index, route, pinned):
            scene.leave_out(mission.id, reason)
        else:
            kept.append(index)
            fastest[mission] = route
    if len(kept) < len(missions):
        problem = problem.only_missions(np.array(kept, int))
    return problem, fastest


def _costs_alone(
    problem: Problem, pads: Stations, fastest: dict[Mission, Route], monitor: Monitor
) -> dict[Mission, float]:
    most_new = min(problem.most_new + pads.siting.pinned_count, UNLIMITED)
    problem = problem._replace(stations=pads.unpinned, most_new=most_new)
    routes = enumerate(routes_alone(problem, list(fastest.values()), monitor))
    return dict(zip(fastest, (problem.priced(*numbered, pads.prices) for numbered in routes)))


def _share_stations(
    scene: Scene,
    problem: Problem,
    pads: Stations,
    fastest: dict[Mission, Route],
    genetic: Genetic,
    search: Search,
    started: float,
    flown: _Flown,
) -> None:
    scene.monitor.info("Choosing stations and routes.")
    alone = routes_alone(problem, list(fastest.values()), scene.monitor.part(0.25, 0.3))
    if limit := search.time_limit:
        search = after_preparing(search, started, min(_LEAST_SEARCH_S / limit, 1.0))
    monitor = scene.monitor.part(0.3, 0.95)
    incumbent = solve(problem, list(fastest.values()), alone, genetic, search, monitor)
    fewest_unserved, bound = incumbent.bound
    flown.bound, flown.serves_most = (
        flown.bound + bound,
        incumbent.score[UNSERVED] == fewest_unserved,
    )
    loads, pinned = problem.loads(incumbent.best), pads.siting.pinned_count
    for index, (mission, route) in enumerate(zip(fastest, incumbent.best)):
        monitor.check()
        if route is None:
            scene.leave_out(mission.id, reasons.crowded_out(problem, index, loads, pinned))
        else:
            flown.routes[mission] = route
            costs = (problem.priced(index, own, pads.prices) for own in (route, alone[index]))
            flown.alone += min(*costs, flown.paying_pins.get(mission, math.inf))
