"""Plans a network of charging stations from a job's layers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import listed
from ..drone import RANGE_SLACK, Drone
from ..errors import PerchError, require_at_least
from ..flight.itinerary import Place
from ..job import Job
from ..layers.candidates import candidate_places
from ..layers.finish import finish_plan
from ..layers.places import Places
from ..layers.scene import Scene
from ..monitor import Monitor
from ..plan import Plan
from ..search import Method, Search
from . import transit
from .answer import Answer
from .problem import Problem
from .report import summarise

MAX_SITES = 100_000
# Of the progress bar and of a time limit, what goes to the plan without transit.
_COMPARISON_SHARE = 0.3


def plan_network(
    job: Job,
    drone: Drone,
    *,
    count: int = 0,
    weight_field: str | None = None,
    stops: GeoDataFrame | None = None,
    access_field: str | None = None,
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Site stations so that the weighted mean time to reach a site is least.

    ``count`` is the most new stations, or 0 for the fewest that serve every reachable site. A route
    may start at one of ``stops``, at the time in its ``access_field`` (by default ``access_s``).
    """
    monitor = monitor or Monitor()
    require_at_least("The number of new stations (COUNT)", count)
    if job.sites is not None and len(job.sites) > MAX_SITES:
        raise PerchError(
            f"The job has {len(job.sites):,} sites; the limit is {MAX_SITES:,}. Split it by area, "
            "or merge sites that lie close together and give them a weight."
        )
    scene = Scene(job, drone, monitor, more={"stops": transit.stops_layer(stops)})
    bases, sites, existing = scene.bases, scene.sites, scene.existing
    stop_places, access = transit.usable_stops(scene, access_field)
    if len(access):
        # The grid spans the scene's layers but for the stops, which may cover a whole country.
        scene.more["gateways"] = transit.gateways(scene, stop_places, access)
    candidates = candidate_places(scene)
    problem = _problem(scene, stop_places, access, candidates, _weights(sites, weight_field))

    bases_only = transit.without_stops(problem, len(bases)) if len(access) else problem
    answer, comparison = _solve(problem, bases_only, int(count), search, monitor.part(0.05, 0.9))
    for site, reason in answer.reasons(int(count)).items():
        scene.leave_out(sites.ids[site], reason)

    sources = [layer.place(index) for layer in (bases, stop_places) for index in range(len(layer))]
    hubs = _stations(answer, existing, candidates)
    groups = transit.site_groups(problem, bases_only)
    legs = scene.fly(answer.itineraries(sources, hubs, sites, groups))
    return finish_plan(
        scene,
        legs,
        cost=answer.solution.mean,
        lower_bound=answer.solution.lower_bound,
        summary=summarise(answer, comparison, legs, groups, len(scene.left_out)),
        stations=[*sources[: len(bases)], *hubs.values()],
    )


def _weights(sites: Places, field: str | None) -> Floats:
    weights = sites.numbers(field, 1.0)
    if len(weights) and not weights.any():
        sites.monitor.warn(f"Every weight in “{field}” is 0, so all sites count alike.")
    return weights


def _problem(
    scene: Scene, stops: Places, access: Floats, candidates: Places, weights: Floats
) -> Problem:
    bases, existing, sites = scene.bases, scene.existing, scene.sites
    xy = np.vstack([layer.xy for layer in (bases, stops, existing, candidates, sites)])
    sizes = [len(bases) + len(stops), len(existing) + len(candidates)]
    sources, hubs, site_points = np.split(np.arange(len(xy)), np.cumsum(sizes))
    return Problem(
        airspace=scene.airspace,
        flights=scene.airspace.flights(xy, scene.drone.usable_range + RANGE_SLACK),
        drone=scene.drone,
        monitor=scene.monitor,
        sources=sources,
        access=np.append(np.zeros(len(bases)), access),
        hubs=hubs,
        existing=len(existing),
        sites=site_points,
        weight=weights,
        work_s=sites.work_s,
    )


def _solve(
    problem: Problem, bases_only: Problem, count: int, search: Search, monitor: Monitor
) -> tuple[Answer, Answer | None]:
    """The answer and, where there are stops, the one without them."""
    if bases_only is problem:
        return Answer.find(problem, count, search, monitor), None
    share = 1 - _COMPARISON_SHARE
    main = replace(search, time_limit=search.time_limit * share)
    answer = Answer.find(problem, count, main, monitor.part(0, share))
    monitor.info("Planning again without transit, to compare.")
    # Without stops the job may be too large for the exact method, which must not lose the plan.
    method = Method.BEST if search.method == Method.EXACT else search.method
    side = Search(method, search.seed, search.time_limit * _COMPARISON_SHARE)
    return answer, Answer.find(bases_only, count, side, monitor.part(share, 1).muted())


def _stations(answer: Answer, existing: Places, candidates: Places) -> dict[int, Place]:
    """The network's stations by hub, with a warning about existing ones that it cannot use."""
    linked = answer.linked_hubs
    if cut_off := [existing.ids[hub] for hub in np.setdiff1d(np.arange(len(existing)), linked)]:
        existing.monitor.warn(
            f"Not used, since no chain of stations links them to a base: {listed(cut_off)}."
        )
    return {
        hub: existing.place(hub) if hub < len(existing) else candidates.place(hub - len(existing))
        for hub in linked.tolist()
    }
