"""From layers to a checked schedule."""

from __future__ import annotations

import math

from scipy.spatial import cKDTree

from ..drone import Drone
from ..errors import PerchError, require_at_least, require_at_most
from ..flight.itinerary import Place
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..layers.siting import Siting
from ..layers.slots import Slots
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..routing.instance import Instance
from ..routing.problem import served_by
from ..routing.queues import PREPARED, QUEUEING, SOLVED, share_time, warn_if_unproven
from ..routing.routes import routes_of
from ..search import Method, Search
from ..solving.budget import after_preparing
from ..solving.clock import search_time
from .clock import Clock
from .itineraries import itineraries
from .options import Costs, Recharge, Windows
from .prepare import prepare
from .queues import QUEUED_OUT, Shared, Sharing
from .reasons import Reasons
from .report import summarise, time_away
from .sizes import refuse_before_measuring
from .solve import Solver

MAX_SITES = 5000
MAX_PADS = 1000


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
    slots: int = 0,
    slots_field: str | None = None,
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Serve as many sites as possible within their windows, and those at the lowest cost.

    ``payload`` limits the loads of a whole route, and ``drones`` the fleet; 0 is no limit.
    A pad charges as many drones at once as its ``slots_field`` says, or else ``slots``; 0 is any.
    """
    require_at_least("The payload (PAYLOAD)", payload)
    require_at_least("The number of drones (DRONES)", drones)
    if recharge not in list(Recharge):
        raise PerchError(f"RECHARGE is {recharge}. Use 0 (partial), 1 (full) or 2 (none).")
    _require_few(len(job.sites))
    started = search_time()
    scene = Scene(job, drone, monitor)
    model, monitor = scene.model, scene.monitor
    bases, siting = scene.bases, Siting.of(scene)
    chargers = Slots.read(slots, slots_field, [bases, *siting.layers])
    limits = Limits(
        horizon=windows.horizon or math.inf,
        payload=payload or math.inf,
        drones=int(drones) or math.inf,
        returns=True,
        slots=chargers.usual,
        slots_field=chargers.field_name,
    )
    sites, pads = _sites(scene, windows, load_field, payload), _pads(scene, siting, recharge)
    refuse_before_measuring(scene, sites, pads, limits, search.method)
    places = [*sites, *pads]
    pricing_limit = search.time_limit if search.method == Method.BEST else 0.0
    question = prepare(model, places, limits, recharge, costs, pricing_limit)
    is_exact = search.method == Method.EXACT
    instance = Instance(question.model, monitor, is_level=model.is_level, is_exact=is_exact)
    solver = Solver(instance, question.least_lengths, costs, question.is_fully_priced)
    monitor.progress(PREPARED)

    time_limit, search = search.time_limit, after_preparing(search, started)
    may_queue = chargers.are_limited and recharge != Recharge.NONE and drones != 1
    first, second = share_time(search) if may_queue else (search, search)
    halfway = QUEUEING if may_queue else SOLVED
    outcome = solver.solve(first, monitor.part(PREPARED, halfway))
    served = served_by(instance.problem, outcome.solution)
    shared = Shared(itineraries(routes_of(instance, outcome.solution), drone, places), served, [])
    if may_queue := may_queue and len(outcome.solution) > 1:
        sharing = Sharing(instance, places, drone, chargers)
        shared = sharing.solve(outcome, second, monitor.part(halfway, SOLVED))
        if len(shared.served) != len(served):
            outcome = solver.for_served(outcome, len(shared.served), monitor)

    # A flight that was not priced might lead to a site that is left out.
    may_be_hidden = not (question.is_fully_priced or model.is_level)
    left_out = set(range(len(sites))) - shared.served
    reasons = Reasons(model, instance, places, limits).of(left_out - served)
    reasons.update({sites[site].id: QUEUED_OUT for site in left_out & served})
    for name in filter(reasons.__contains__, scene.sites.ids):
        scene.leave_out(name, reasons[name])
    clock = Clock.of(windows, scene.sites)
    legs = [clock.stamp(leg) for leg in scene.fly(chargers.on(shared.itineraries))]
    length = sum(leg.length_m for leg in legs)
    cost = costs.total(len(shared.itineraries), time_away(legs), length)
    if may_queue:
        warn_if_unproven(search, cost, outcome.lower_bound, monitor)
    return finish_plan(
        scene,
        legs,
        cost=cost,
        lower_bound=outcome.lower_bound,
        serves_most=outcome.serves_most and not (left_out and may_be_hidden),
        summary=summarise(
            legs,
            len(scene.left_out),
            outcome.fewest_drones,
            limits.horizon,
            costs,
            clock,
            siting.pinned_count,
        ),
        limits=limits,
        stations=siting.idle(leg.target for leg in legs),
        savings=shared.savings,
        time_limit=time_limit,
    )


def _require_few(sites: int) -> None:
    require_at_most("A schedule", MAX_SITES, "sites", sites, "Split the job by area or by day.")


def _sites(scene: Scene, windows: Windows, load_field: str | None, payload: float) -> list[Place]:
    sites = scene.sites
    _require_few(len(sites))
    if load_field and not payload:
        scene.monitor.warn("The loads have no effect, since PAYLOAD is 0 (no limit).")
    if payload and not load_field:
        scene.monitor.warn("PAYLOAD has no effect without a load field (LOAD_FIELD).")
    opens, closes = sites.windows(windows.open_field, windows.close_field, windows.start)
    details = zip(opens.tolist(), closes.tolist(), sites.numbers(load_field, 0.0).tolist())
    places = [
        sites.place(index, open_s=open_s, close_s=close_s, load=load)
        for index, (open_s, close_s, load) in enumerate(details)
    ]
    # With close numbers for close sites, a search finds their flights in the processor's cache.
    return [places[index] for index in cKDTree(sites.xy).indices] if places else []


def _pads(scene: Scene, siting: Siting, recharge: Recharge) -> list[Place]:
    layers = [scene.bases] if recharge == Recharge.NONE else [scene.bases, *siting.layers]
    remedy = "Select those near the sites."
    require_at_most("A schedule", MAX_PADS, "bases and stations", sum(map(len, layers)), remedy)
    return [layer.place(index) for layer in layers for index in range(len(layer))]
