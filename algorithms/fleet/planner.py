"""The fleet planner's entry point."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..common.wording import counted, duration, listed
from ..drone import Drone
from ..flight.itinerary import Leg, by_route
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..layers.slots import Slots
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..report.chargers import Saving
from ..routing.queues import PREPARED, QUEUEING, SOLVED, share_time, warn_if_unproven
from ..search import Method, Search
from ..solving.budget import after_preparing
from ..solving.clock import search_time
from .itineraries import itineraries
from .options import Terms
from .prepare import prepare
from .queues import share_chargers
from .reasons import reasons
from .report import costs_of, late_seconds, summarise
from .size_limits import refuse_before_measuring
from .solve import solve


def plan_fleet(
    job: Job,
    drone: Drone,
    *,
    terms: Terms = Terms(),
    slots: int = 0,
    slots_field: str | None = None,
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Choose how many drones to take and what each flies, for the lowest cost.

    Every site is visited once in each round, on trips from a base. With several bases, each
    drone is stationed at the one that suits the plan. The plan's ``figures`` split its cost into
    COST_ENERGY, COST_DRONES and COST_LATE.

    A base charges as many drones at once as its ``slots_field`` says, or else ``slots``; 0 is any.
    """
    monitor = monitor or Monitor()
    started, time_limit = search_time(), search.time_limit
    scene = Scene(job, drone, monitor)
    refuse_before_measuring(scene, terms, search.method)
    problem = prepare(scene, terms, time_limit if search.method == Method.BEST else 0.0)
    search = after_preparing(search, started)
    chargers = Slots.read(slots, slots_field, [scene.bases])
    # Where lateness is free, so is waiting: drones then charge in the order in which they land.
    queues_cost = chargers.are_limited and terms.drones > 1 and problem.rates.late_price > 0
    first, second = share_time(search) if queues_cost else (search, search)
    halfway = QUEUEING if queues_cost else SOLVED
    solution, bound, sizes, serves_most = solve(problem, first, monitor.part(PREPARED, halfway))
    flown = itineraries(solution, sizes.problem.places) if sizes else []
    savings: list[Saving] = []
    if sizes and queues_cost:
        sharing = monitor.part(halfway, SOLVED)
        flown, savings = share_chargers(solution, sizes, drone, chargers, second, sharing)
    elif chargers.are_limited:
        savings = chargers.savings(flown, scene.fly)
    legs = scene.fly(chargers.on(flown))
    served = {leg.target.id for leg in legs if leg.target.kind == "site"}
    in_reach = {place.id for place in problem.places[: problem.site_count]}
    for name, reason in reasons(scene, served, in_reach):
        scene.leave_out(name, reason)
    if problem.unpriced_pace and not problem.is_metric:
        # A flight that was not priced might lead to a site that is left out.
        serves_most &= len(served) == len(scene.sites)
    if legs:
        _tell_of_bases(scene, legs)
        _tell_of_lateness(legs, terms, monitor)
    costs = costs_of(legs, terms)
    if queues_cost:
        warn_if_unproven(search, sum(costs), bound, monitor)
    return finish_plan(
        scene,
        legs,
        cost=sum(costs),
        lower_bound=bound,
        serves_most=serves_most,
        summary=summarise(legs, terms, sizes, queues_cost),
        savings=savings,
        time_limit=time_limit,
        stations=[scene.bases.place(index) for index in range(len(scene.bases))],
        limits=Limits(
            rounds=terms.rounds,
            drones=terms.drones,
            trips=terms.max_trips or math.inf,
            returns=True,
            deadline=terms.deadline or math.inf,
            slots=chargers.usual,
            slots_field=chargers.field_name,
        ),
        figures=dict(zip(("COST_ENERGY", "COST_DRONES", "COST_LATE"), costs)),
    )


def _tell_of_bases(scene: Scene, legs: Sequence[Leg]) -> None:
    if len(scene.bases) == 1:
        return
    homes = {route[0].source.id for route in by_route(legs)}
    unused = [name for key, name in zip(scene.bases.ids, scene.bases.names) if key not in homes]
    text = f"There are {len(scene.bases):,} bases, and each drone flies from one of them."
    if unused:
        scene.monitor.warn(f"{text} The plan stations no drone at {listed(unused)}.")
    else:
        scene.monitor.info(text)


def _tell_of_lateness(legs: Sequence[Leg], terms: Terms, monitor: Monitor) -> None:
    routes = by_route(legs)
    late = [seconds for route in routes if (seconds := late_seconds(route, terms))]
    if late:
        remedy = "Raise LATE_COST to weigh time more."
        if len(routes) == terms.drones and terms.late_cost:
            remedy = "All the drones allowed fly: raise DRONES, or set a later DEADLINE."
        monitor.warn(
            f"{counted(len(late), 'drone ends', 'drones end')} past the deadline, by up to "
            f"{duration(max(late))}. {remedy}"
        )
