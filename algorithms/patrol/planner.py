"""From a job's layers to a checked patrol plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Ints
from ..drone import FULL, RANGE_SLACK, Drone
from ..errors import PerchError, require_at_least
from ..flight.itinerary import Itinerary, Place, Visit
from ..job import Job
from ..layers.candidates import candidate_places
from ..layers.finish import finish_plan
from ..layers.places import Places
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..search import Search
from .methods import solve
from .reasons import why_unserved
from .report import empty_summary, summarise
from .survey import NOWHERE, Survey, Terrain
from .ubat import Enhancements

STATION_WORTH = 2000.0
MAX_SITES = 5000
MAX_DRONES = 1000
MAX_CANDIDATES = 250_000


def plan_patrol(
    job: Job,
    drone: Drone,
    *,
    drones: int = 1,
    return_to_base: bool = True,
    station_worth: float = STATION_WORTH,
    enhancements: Enhancements = Enhancements(),
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Tours that visit every site once, and the stations that they need.

    The cost is the longest tour plus ``station_worth`` metres for each new station. The drones
    are dealt to the bases in turn.
    """
    monitor = monitor or Monitor()
    require_at_least("The number of drones (DRONES)", drones, 1)
    require_at_least("The worth of a station (STATION_WORTH)", station_worth)
    if drones != int(drones):
        raise PerchError(f"The number of drones (DRONES) is {drones:g}. Use a whole number.")
    _require_at_most(int(drones), MAX_DRONES, "drones", "Lower DRONES.")
    _require_at_most(len(job.sites), MAX_SITES, "sites", "Split the sites into areas.")
    scene = Scene(job, drone, monitor)
    layers = [scene.sites, scene.bases, scene.existing, candidate_places(scene)]
    sites, bases, _, cells = layers
    _require_at_most(len(cells), MAX_CANDIDATES, "candidates", "Use a larger CELL_SIZE.")
    terrain = Terrain(
        xy=np.vstack([places.xy for places in layers]),
        work=sites.work_s * drone.work_drain,
        homes=len(sites) + np.arange(int(drones)) % len(bases),
        first_cell=sum(len(places) for places in layers[:-1]),
        reach=drone.usable_range + RANGE_SLACK,
        worth=station_worth,
        returns=return_to_base,
    )
    monitor.info("Measuring the flights.")
    survey = Survey(terrain, scene.airspace, monitor)
    outcome = None
    if len(survey.sites):
        monitor.info("Searching for tours and stations.")
        outcome = solve(survey, search, enhancements, monitor.part(0.05, 0.95))
    routes = outcome.record.routes() if outcome else []
    for site, reason in why_unserved(survey, routes, scene.airspace).items():
        scene.leave_out(sites.ids[site], reason)
    if outcome is None:
        figures = {"LONGEST_TOUR": 0.0}
        return finish_plan(
            scene, [], cost=0.0, lower_bound=0.0, summary=empty_summary(), figures=figures
        )

    legs = scene.fly([_itinerary(number, route, layers) for number, route in enumerate(routes, 1)])
    best = outcome.record.score
    return finish_plan(
        scene,
        legs,
        cost=best.cost,
        lower_bound=best.cost if outcome.record.is_proven else outcome.record.least_cost,
        summary=summarise(outcome, legs),
        figures={"LONGEST_TOUR": best.longest},
    )


def _itinerary(number: int, route: Ints, layers: Sequence[Places]) -> Itinerary:
    start, *places = (_place(point, layers) for point in route if point != NOWHERE)
    if all(place.kind != "site" for place in places):
        places = []
    visits = [Visit(place, FULL if place.charges else None) for place in places[:-1]]
    return Itinerary(f"Drone {number}", start, visits + [Visit(place) for place in places[-1:]])


def _place(point: int, layers: Sequence[Places]) -> Place:
    first, *rest = layers
    return first.place(point) if point < len(first) else _place(point - len(first), rest)


def _require_at_most(count: int, limit: int, noun: str, remedy: str) -> None:
    if count > limit:
        raise PerchError(
            f"A patrol takes at most {limit:,} {noun}, and this has {count:,}. {remedy}"
        )
