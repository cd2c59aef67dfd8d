"""From a job's layers to a checked patrol plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..drone import Drone
from ..errors import PerchError, require_at_least, require_at_most, require_count
from ..flight.itinerary import Itinerary, Leg, Place
from ..job import Job
from ..layers.candidates import candidate_places
from ..layers.finish import finish_plan
from ..layers.places import place_at
from ..layers.scene import Scene
from ..layers.siting import Siting
from ..layers.slots import Slots
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..routing.queues import share_time, warn_if_unproven
from ..routing.sizes import in_range, require_few_for_exact
from ..search import Method, Search
from ..solving.clock import search_time
from .bent import as_flown
from .exact.solve import MAX_SITES as MAX_EXACT_SITES
from .itineraries import itineraries
from .limited import require_method, solve_within
from .offset import require_offset, tell_if_unused
from .options import Enhancements, Objective
from .prepare import CandidatePool, Terms, time_to_search
from .problem import score
from .queues import Timed, least_time, station_seconds, time_tours
from .reasons import beyond_count, name_idle_bases, reasons
from .report import empty_summary, summarise
from .solve import solve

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
    objective: Objective = Objective.LONGEST_TOUR,
    slots: int = 0,
    slots_field: str | None = None,
    work_speed: float = 0.0,
    offset: float = 0.0,
    count: int = 0,
    line_setback: float = 0.0,
    enhancements: Enhancements = Enhancements(),
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Tours that visit every site once, and the stations that they need.

    The cost is the longest tour plus ``station_worth`` metres for each new station. Every base
    gets an equal number of the drones, and the rest start from the bases that suit the plan.

    With the ``objective`` of time, it is the seconds until the last drone is home, plus those of
    cruising that many metres. A pad charges as many drones at once as its ``slots_field`` says, or
    else ``slots``; 0 is any.

    All of each line is flown, at ``work_speed`` unless that is 0, and with the job's ``spacing``
    all of each polygon. Lines are flown ``offset`` metres to their right as they are drawn, or if
    that is negative to their left. New stations keep ``line_setback`` metres from the lines.

    With a ``count`` above 0, at most so many new stations are built. The plan serves as much as it
    can with them, and then costs the least.
    """
    monitor, started = monitor or Monitor(), search_time()
    drones = require_count("The number of drones (DRONES)", drones, 1)
    require_at_least("The worth of a station (STATION_WORTH)", station_worth)
    if objective not in list(Objective):
        raise PerchError(f"OBJECTIVE is {objective}. Use 0 (longest tour) or 1 (time).")
    require_at_most("A patrol", MAX_DRONES, "drones", drones, "Lower DRONES.")
    require_at_least("The speed along lines (WORK_SPEED)", work_speed)
    count = require_count("The number of new stations (COUNT)", count)
    require_at_least("The distance from the lines (LINE_SETBACK)", line_setback)
    offset = require_offset(offset)
    scene = Scene(
        job,
        drone,
        monitor,
        whole_shapes=True,
        offset=offset,
        line_setback=line_setback,
        speeds=[work_speed],
    )
    if count and not scene.has_shapes:
        require_method(search.method)
    tell_if_unused(scene)
    if not scene.has_shapes:
        require_at_most(
            "A patrol", MAX_SITES, "sites", len(job.sites), "Split the sites into areas."
        )
    sites, bases = scene.sites, scene.bases
    chargers = Slots.read(slots, slots_field, [bases, *Siting.of(scene).layers, scene.offered])
    siting = Siting.of(scene, candidate_places(scene, drawback=chargers.shortage))
    layers = [sites, bases, *siting.layers]
    require_at_most(
        "A patrol", MAX_CANDIDATES, "candidates", len(layers[-1]), "Use a larger CELL_SIZE."
    )
    if search.method is Method.EXACT and not scene.has_shapes:
        pads = np.vstack([layer.xy for layer in layers[1:]])
        require_few_for_exact(in_range(scene, pads), MAX_EXACT_SITES)
    monitor.info("Measuring the flights.")
    count = siting.allowed(count)
    terms = Terms(drones, bool(return_to_base), float(station_worth), siting.pinned_count, count)
    by_time = objective == Objective.TIME
    pinned = terms.worth * terms.pinned / (scene.drone.speed if by_time else 1.0)
    if scene.has_shapes:
        from .arcs.planner import plan_arcs

        return plan_arcs(
            scene,
            siting,
            terms,
            chargers,
            search,
            work_speed=work_speed,
            by_time=by_time,
            pinned_cost=pinned,
            started=started,
        )
    pool = CandidatePool(layers, scene.model, terms, search.time_limit)
    if not pool.problem.sites:
        return _empty_plan(scene, pool, siting, pinned)

    monitor.info("Searching for tours and stations.")
    time_limit, search = search.time_limit, time_to_search(search, started, len(scene.sites))
    is_timed = by_time or (chargers.are_limited and drones > 1)
    first, second = share_time(search) if is_timed else (search, search)
    halfway = 0.6 if is_timed else 0.95
    searching, unlimited = monitor.part(0.05, halfway), None
    if count:
        outcome, unlimited = solve_within(pool, count - terms.pinned, first, searching)
    else:
        outcome = solve(pool, first, enhancements, searching)
    incumbent = outcome.incumbent
    timed = Timed(incumbent.best, itineraries(pool, incumbent.best, layers), [])
    if is_timed:
        monitor.info("Timing the flights and the charging.")
        place_of, timing = partial(place_at, layers=layers), monitor.part(halfway, 0.95)
        timed = time_tours(pool, outcome, objective, chargers, place_of, second, timing)
        incumbent.offer(timed.solution)
    why = reasons(pool, timed.solution, scene.bases.names)
    if unlimited is not None and unlimited.score.missed < incumbent.score.missed:
        why.update(beyond_count(pool, why, unlimited, terms))
    for site, reason in why.items():
        scene.leave_out(scene.sites.ids[site], reason)
    name_idle_bases(scene, timed.itineraries)
    legs, best = scene.fly(chargers.on(timed.itineraries)), score(pool.problem, timed.solution)
    if scene.model.bends:
        best = as_flown(best, legs, terms.worth)
    cost, bound = best.cost, outcome.least_cost
    if by_time:
        last_s = max((leg.end_s for leg in legs), default=0.0)
        cost, bound = last_s + station_seconds(pool) * best.stations, least_time(pool, outcome)
    cost, bound = cost + pinned, bound + pinned
    if is_timed:
        warn_if_unproven(search, cost, bound, monitor)
    fewest = _named_stops(scene, legs, itineraries(pool, incumbent.front()[0][1], layers))
    return finish_plan(
        scene,
        legs,
        cost=cost,
        lower_bound=bound,
        summary=summarise(pool.problem, outcome, best, legs, fewest, by_time, terms.pinned)
        if legs
        else empty_summary(),
        serves_most=outcome.serves_most,
        limits=Limits(
            drones=terms.drones,
            stations=count or math.inf,
            returns=terms.returns,
            slots=chargers.usual,
            slots_field=chargers.field_name,
        ),
        stations=siting.idle(leg.target for leg in legs),
        savings=timed.savings,
        figures={"LONGEST_TOUR": best.longest},
        time_limit=time_limit,
    )


def _empty_plan(scene: Scene, pool: CandidatePool, siting: Siting, cost: float) -> Plan:
    for site, reason in reasons(pool, [], scene.bases.names).items():
        scene.leave_out(scene.sites.ids[site], reason)
    return finish_plan(
        scene,
        [],
        cost=cost,
        lower_bound=cost,
        stations=siting.idle(()),
        summary=empty_summary(),
        serves_most=pool.omits_only_the_unservable,
        figures={"LONGEST_TOUR": 0.0},
    )


def _named_stops(
    scene: Scene, legs: Sequence[Leg], tours: Sequence[Itinerary]
) -> list[list[Place]]:
    """The places on another plan's tours. A station that ``legs`` use too keeps its name."""
    stops = [[tour.start, *(visit.place for visit in tour.visits)] for tour in tours if tour.visits]
    named = iter(scene.names.settle(legs, [place for tour in stops for place in tour])[1])
    return [[next(named) for _ in tour] for tour in stops]
