"""From layers to a checked schedule."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from ..common.arrays import Floats
from ..drone import RANGE_SLACK, Drone
from ..errors import PerchError, require_at_least
from ..flight.itinerary import Itinerary, Leg, Place
from ..flight.limits import Limits
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..search import Search
from . import methods
from .clock import Clock
from .options import Costs, Recharge, Windows
from .placement import Placer
from .problem import Demands, Problem, Route, build_problem, keep_sites
from .reasons import fleet_reason, reasons
from .report import summarise, time_away
from .timing import itinerary

MOST_SITES = 5000
MOST_PADS = 1000


def plan_schedule(
    job: Job,
    drone: Drone,
    *,
    windows: Windows = Windows(),
    load_field: str | None = None,
    payload: float = 0.0,
    drones: int = 0,
    recharge: Recharge = Recharge.PARTIAL,
    costs: Costs = Costs(),
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Serve as many sites as possible within their windows, and those at the lowest cost.

    ``payload`` limits the loads of a whole route, and ``drones`` the fleet; 0 is no limit.
    """
    require_at_least("The payload (PAYLOAD)", payload)
    require_at_least("The number of drones (DRONES)", drones)
    if recharge not in list(Recharge):
        raise PerchError(f"RECHARGE is {recharge}. Use 0 (partial), 1 (full) or 2 (none).")
    _require_at_most(len(job.sites), MOST_SITES, "sites", "Split the job by area or by day.")
    scene = Scene(job, drone, monitor)
    demands = _demands(scene, windows, load_field, payload)
    places = _places(scene, demands, recharge)
    xy = np.array([(place.x, place.y) for place in places])
    problem = build_problem(
        _lengths(scene, xy), len(scene.bases), demands, drone, recharge, costs, scene.monitor
    )

    placer = Placer(problem, scene.monitor)
    alone = [placer.alone(site) for site in range(problem.site_count)]
    servable = np.array([route is not None for route in alone], bool)
    hopeless, kept = np.flatnonzero(~servable), np.flatnonzero(servable)
    for site, reason in zip(hopeless, reasons(scene, problem, demands, xy, hopeless)):
        scene.leave_out(places[site].id, reason)
    places = [places[site] for site in kept] + places[problem.site_count :]
    problem = keep_sites(problem, kept)
    scene.monitor.progress(0.05)

    outcome = methods.solve(
        problem,
        xy[kept],
        [
            _renumbered(route, site, len(hopeless), len(alone))
            for site, route in enumerate(filter(None, alone))
        ],
        min(int(drones) or len(kept), len(kept)),
        costs,
        search,
        scene.monitor.part(0.05, 0.95),
    )
    flown = {stop for route in outcome.routes for stop in route.stops}
    for site in sorted(set(range(problem.site_count)) - flown):
        scene.leave_out(places[site].id, fleet_reason(int(drones)))
    clock = Clock.of(windows, scene.sites)
    legs = [clock.stamp(leg) for leg in _legs(scene, problem, outcome.routes, places)]
    cost = costs.total(len(outcome.routes), time_away(legs), sum(leg.length_m for leg in legs))
    left_out = len(scene.left_out)
    return finish_plan(
        scene,
        legs,
        cost=cost,
        lower_bound=cost if outcome.proven else outcome.lower_bound,
        summary=summarise(legs, left_out, outcome.fewest_drones, demands.horizon, costs, clock),
        limits=Limits(horizon=demands.horizon, payload=demands.payload),
    )


def _require_at_most(count: int, most: int, what: str, remedy: str) -> None:
    if count > most:
        raise PerchError(f"The job has {count:,} {what}; a schedule takes {most:,}. {remedy}")


def _demands(scene: Scene, windows: Windows, load_field: str | None, payload: float) -> Demands:
    sites = scene.sites
    _require_at_most(len(sites), MOST_SITES, "sites", "Split the job by area or by day.")
    if load_field and not payload:
        scene.monitor.warn("The loads have no effect, since PAYLOAD is 0 (no limit).")
    if payload and not load_field:
        scene.monitor.warn("PAYLOAD has no effect without a load field (LOAD_FIELD).")
    opens, closes = sites.windows(windows.open_field, windows.close_field, windows.start)
    loads = sites.numbers(load_field, 0.0)
    return Demands(
        opens, closes, sites.work_s, loads, windows.horizon or math.inf, payload or math.inf
    )


def _places(scene: Scene, demands: Demands, recharge: Recharge) -> list[Place]:
    """Sites, bases and stations, in the problem's order."""
    layers = [scene.bases] if recharge == Recharge.NONE else [scene.bases, scene.existing]
    remedy = "Select those near the sites."
    _require_at_most(sum(map(len, layers)), MOST_PADS, "bases and stations", remedy)
    details = zip(demands.opens.tolist(), demands.closes.tolist(), demands.loads.tolist())
    sites = [
        scene.sites.place(index, open_s=opens, close_s=closes, load=load)
        for index, (opens, closes, load) in enumerate(details)
    ]
    return sites + [layer.place(index) for layer in layers for index in range(len(layer))]


def _lengths(scene: Scene, xy: Floats) -> Floats:
    """Flight lengths, and a lower bound for those too long to fly."""
    lengths = cdist(xy, xy)
    if not scene.airspace.is_open:
        limit, places = scene.drone.usable_range + 2 * RANGE_SLACK, np.arange(len(xy))
        flown = scene.airspace.flights(xy, limit).matrix(places, places)
        np.maximum(lengths, np.minimum(flown, limit, out=flown), out=lengths)
    return lengths


def _renumbered(route: Route, site: int, dropped: int, sites: int) -> Route:
    """The route of a single site, once ``dropped`` of the problem's ``sites`` are gone."""
    stops = tuple(site if stop < sites else stop - dropped for stop in route.stops)
    return Route(route.base - dropped, stops, route.cost)


def _legs(scene: Scene, problem: Problem, routes: list[Route], places: list[Place]) -> list[Leg]:
    """Drones are numbered in the order in which they take off."""
    flights = [itinerary(problem, scene.drone, route, places) for route in routes]
    flights.sort(key=lambda flight: flight.depart_s)
    return scene.fly(
        [
            Itinerary(f"Drone {number}", flight.start, flight.visits, flight.depart_s)
            for number, flight in enumerate(flights, 1)
        ]
    )
