"""From layers to a checked schedule."""

from __future__ import annotations

import math
from dataclasses import replace

from scipy.spatial import cKDTree

from ..drone import Drone
from ..errors import PerchError, require_at_least
from ..flight.itinerary import Place
from ..flight.limits import Limits
from ..job import Job
from ..layers.finish import finish_plan
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..search import Method, Search
from ..solving.clock import search_time
from .clock import Clock
from .itineraries import itineraries
from .labelling.chains import find_chains
from .labelling.placement import Placer
from .options import Costs, Recharge, Windows
from .prepare import prepare
from .problem import served_by
from .reach import find_reach
from .reasons import Reasons
from .report import summarise, time_away
from .solve import solve

MOST_SITES = 5000
MOST_PADS = 1000

# Hills and wind leave many unbeaten chains between two pads. Among many pads only a few are kept.
_FEW_PADS = 50
_ALL_CHAINS, _FEW_CHAINS = 128, 3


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
    started = search_time()
    scene = Scene(job, drone, monitor)
    model, monitor = scene.model, scene.monitor
    limits = Limits(
        horizon=windows.horizon or math.inf,
        payload=payload or math.inf,
        drones=int(drones) or math.inf,
        returns=True,
    )
    sites, pads = _sites(scene, windows, load_field, payload), _pads(scene, recharge)
    places = [*sites, *pads]
    problem = prepare(model, places, limits, recharge, costs)
    is_thorough = model.is_level or len(pads) <= _FEW_PADS or search.method == Method.EXACT
    chains = find_chains(problem, _ALL_CHAINS if is_thorough else _FEW_CHAINS, monitor)
    placer = Placer(problem, chains, monitor)
    reach = find_reach(problem, placer, model.is_level, monitor)
    monitor.progress(0.05)

    # Preparing counts towards a time limit, but leaves the search half of it.
    seconds = max(search.time_limit - (search_time() - started), search.time_limit / 2)
    search = replace(search, time_limit=seconds)
    outcome = solve(problem, placer, reach, int(drones), costs, search, monitor.part(0.05, 0.95))

    left_out = set(range(len(sites))) - served_by(problem, outcome.solution)
    reasons = Reasons(model, problem, chains, places, limits).of(left_out, reach)
    for name in filter(reasons.__contains__, scene.sites.ids):
        scene.leave_out(name, reasons[name])
    clock = Clock.of(windows, scene.sites)
    flown = scene.fly(itineraries(problem, outcome.solution, drone, places))
    legs = [clock.stamp(leg) for leg in flown]
    length = sum(leg.length_m for leg in legs)
    return finish_plan(
        scene,
        legs,
        cost=costs.total(len(outcome.solution), time_away(legs), length),
        lower_bound=outcome.lower_bound,
        serves_most=outcome.serves_most,
        summary=summarise(
            legs, len(scene.left_out), outcome.fewest_drones, limits.horizon, costs, clock
        ),
        limits=limits,
    )


def _require_at_most(count: int, most: int, what: str, remedy: str) -> None:
    if count > most:
        raise PerchError(f"The job has {count:,} {what}; a schedule takes {most:,}. {remedy}")


def _sites(scene: Scene, windows: Windows, load_field: str | None, payload: float) -> list[Place]:
    sites = scene.sites
    _require_at_most(len(sites), MOST_SITES, "sites", "Split the job by area or by day.")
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


def _pads(scene: Scene, recharge: Recharge) -> list[Place]:
    layers = [scene.bases] if recharge == Recharge.NONE else [scene.bases, scene.existing]
    remedy = "Select those near the sites."
    _require_at_most(sum(map(len, layers)), MOST_PADS, "bases and stations", remedy)
    return [layer.place(index) for layer in layers for index in range(len(layer))]
