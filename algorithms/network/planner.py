"""Plans a network of charging stations from a job's layers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import listed
from ..drone import Drone
from ..errors import require_at_least, require_at_most
from ..flight.itinerary import Place
from ..job import Job
from ..layers.candidates import candidate_places
from ..layers.finish import finish_plan
from ..layers.places import Places
from ..layers.reach import Reach
from ..layers.safety import require_safe
from ..layers.samples import Samples
from ..layers.scene import Scene
from ..layers.siting import Siting
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..search import Method, Search
from . import transit
from .bending import spare_candidates
from .itineraries import drawn_rows, itineraries
from .outages import Outages
from .prepare import prepare
from .problem import Problem
from .reasons import reasons
from .report import summarise, summarise_samples
from .solve import Outcome, solve

MAX_SITES = 100_000
_ENOUGH_SAMPLES = 1_000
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
    backup: bool = False,
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Site stations so that the weighted mean time to reach a site is least.

    ``count`` is the most new stations, or 0 for the fewest that serve every reachable site. A route
    may start at one of ``stops``, at the time in its ``access_field`` (by default ``access_s``).
    With ``backup``, sites stay served and stations linked when any one station fails.
    """
    monitor = monitor or Monitor()
    require_at_least("The number of new stations (COUNT)", count)
    if job.sites is not None:
        remedy = "Split it by area, or merge sites that lie close together and give them a weight."
        require_at_most("A network", MAX_SITES, "sites", len(job.sites), remedy)
    scene = Scene(
        job, drone, monitor, more={"stops": transit.stops_layer(stops)}, whole_shapes=True
    )
    bases, radius = scene.bases, scene.model.reach(drone.usable_energy / 2)
    heard = job.radio.radio_range + job.radio.max_dark / 2 if scene.radio else math.inf
    samples = Samples.of(scene, min(radius, heard), _ENOUGH_SAMPLES)
    sites = samples.places
    stop_places, access = transit.usable_stops(scene, access_field)
    if len(access):
        # The grid spans the scene's layers but for the stops, which may cover a whole country.
        scene.more["gateways"] = transit.gateways(scene, sites, stop_places, access)
    candidates = candidate_places(
        scene, min(drone.usable_range, 2 * heard), drawback=lambda it: -scene.mast_heights(it)
    )
    siting = Siting.of(scene, candidates)
    count = siting.allowed(count)
    spare_candidates(scene.model, siting.candidates.xy, sites.xy)
    weights, at_once = samples.weights(_weights(scene.sites, weight_field)), np.zeros(len(bases))
    problem = bases_only = prepare(samples, [bases], at_once, siting, weights)
    if len(access):
        problem = prepare(
            samples, [bases, stop_places], np.append(at_once, access), siting, weights
        )

    solving = monitor.part(0.05, 0.9)
    outcome, comparison = _solve(problem, bases_only, count, bool(backup), search, solving)
    why = reasons(outcome, samples, count)
    samples.leave_out(why, why.values())

    sources = [layer.place(index) for layer in (bases, stop_places) for index in range(len(layer))]
    hubs = _stations(outcome, siting)
    groups = transit.site_groups(problem, bases_only)
    legs = scene.fly(itineraries(outcome, sources, hubs, samples, groups))
    hubs = dict(zip(hubs, scene.names.settle(legs, list(hubs.values()))[1]))
    stations = [*sources[: len(bases)], *hubs.values(), *siting.pinned_places]
    outages = Outages(outcome, hubs, sites.names, samples.feature)
    if not backup:
        siting.idle(map(siting.place, outcome.hubs[outcome.service.used()].tolist()))
    reach = _reach(outcome, samples, radius)
    if reach is None:
        summary = summarise(outcome, comparison, legs, groups, len(scene.left_out))
    else:
        summary = summarise_samples(outcome, comparison, legs, groups, reach.words(scene))
    if outcome.protection:
        from .backup.replay import failure_findings

        require_safe(
            list(failure_findings(outcome.problem, outcome.protection, outcome.servable, hubs))
        )
        for warning in outages.warnings():
            monitor.warn(warning)
    missed = float(problem.sites["weight"][np.isinf(outcome.times)].sum())
    return finish_plan(
        scene,
        legs,
        cost=outcome.mean,
        lower_bound=outcome.lower_bound,
        summary=outages.added_to(summary, backup),
        serves_most=outcome.serves_most and reach is None,
        limits=Limits(stations=count or math.inf, max_dark=job.radio.max_dark),
        time_limit=search.time_limit,
        stations=stations,
        reach=reach,
        station_columns=lambda places: {"standby": outages.are_standby(places)} if backup else {},
        aims=(missed, np.isinf(outcome.times).sum(), 0 if count else outcome.new_count),
    )


def _reach(outcome: Outcome, samples: Samples, radius: float) -> Reach | None:
    problem, service = outcome.problem, outcome.service
    rows, drawn = np.flatnonzero(service.served), drawn_rows(outcome, samples)
    columns = {"route": np.searchsorted(drawn, rows) + 1, "arrive_s": service.time[rows]}
    pads = problem.costs.xy[
        np.append(problem.source_points, problem.hub_points[outcome.linked_hubs])
    ]
    return samples.reach(outcome.servable[rows], columns, pads, radius)


def _weights(sites: Places, field: str | None) -> Floats:
    weights = sites.numbers(field, 1.0)
    if len(weights) and not weights.any():
        sites.monitor.warn(f"Every weight in “{field}” is 0, so all sites count alike.")
    return weights


def _solve(
    problem: Problem,
    bases_only: Problem,
    count: int,
    backup: bool,
    search: Search,
    monitor: Monitor,
) -> tuple[Outcome, Outcome | None]:
    """The outcome and, where there are stops, the one without them."""
    if bases_only is problem:
        return solve(problem, count, backup, search, monitor), None
    share = 1 - _COMPARISON_SHARE
    main = replace(search, time_limit=search.time_limit * share)
    outcome = solve(problem, count, backup, main, monitor.part(0, share))
    monitor.info("Planning again without transit, to compare.")
    # Without stops the job may be too large for the exact method, which must not lose the plan.
    method = Method.BEST if search.method == Method.EXACT else search.method
    side = Search(method, search.seed, search.time_limit * _COMPARISON_SHARE)
    return outcome, solve(bases_only, count, backup, side, monitor.part(share, 1).muted())


def _stations(outcome: Outcome, siting: Siting) -> dict[int, Place]:
    """The network's stations by hub, with a warning about standing ones that it cannot use."""
    linked = outcome.linked_hubs
    if cut_off := [siting.place(hub).name for hub in np.setdiff1d(np.arange(siting.fixed), linked)]:
        why = "no chain of stations links them to a base"
        if outcome.protection:
            why += ", or one failure would break every chain (BACKUP)"
        outcome.problem.monitor.warn(f"Not used, since {why}: {listed(cut_off)}.")
    return {hub: siting.place(hub) for hub in linked.tolist()}
