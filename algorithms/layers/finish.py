"""From a planner's legs to a plan: the replay, the check of its bound, and its layers."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from ..flight.itinerary import Leg, Place
from ..plan import Plan
from ..replay.legs import Finding
from ..replay.limits import Limits, account, limit_findings
from ..replay.sorties import Sorties, sortie_findings
from ..report.chargers import Saving, charger_sections
from ..report.heights import height_profiles
from ..report.link import with_link
from ..report.summary import Summary
from ..report.wings import wing_figures
from . import plan_layers
from .building.check import building_findings
from .building.messages import name_rules
from .darkness import dark_layer, dark_metres, measure_darkness
from .exposure import with_exposure
from .inspected import inspected, inspection_findings
from .places import Places
from .plan_map import plan_map
from .reach import Reach, reach_findings
from .remembering import memory_of
from .safety import flight_findings, require_safe, service_findings
from .scene import Scene
from .unserved import unserved_amounts, warn_of_unserved
from .visited import as_visited

# The share of a cost, or of 1 if that is more, by which solvers' tolerances may move its bound.
ROUNDING = 1e-6


class Service(NamedTuple):
    """All that drones do from their stations, in bulk, for a plan whose legs may be only a sample.

    ``sorties`` and the ``columns`` of SERVED have a row for each of ``sites``, and
    ``station_columns`` one for each station.
    """

    sites: Places
    columns: Mapping[str, Any]
    sorties: Sorties
    drones: int
    station_columns: Mapping[str, Any]
    coverage: GeoDataFrame


def finish_plan(
    scene: Scene,
    legs: Sequence[Leg],
    *,
    cost: float,
    lower_bound: float,
    summary: Summary,
    serves_most: bool = False,
    limits: Limits = Limits(),
    stations: Sequence[Place] = (),
    links: Sequence[tuple[Place, Place]] | None = None,
    figures: Mapping[str, float] | None = None,
    service: Service | None = None,
    reach: Reach | None = None,
    savings: Sequence[Saving] = (),
    inspects: bool = False,
    station_columns: Callable[[Sequence[Place]], Mapping[str, Any]] = lambda _: {},
    aims: Sequence[float] | None = None,
    time_limit: float = 0.0,
) -> Plan:
    """Replay the legs, and make the plan's layers.

    No plan that serves as much costs under ``lower_bound``. ``serves_most`` is the planner's proof
    that none serves more; with it, a bound that meets the cost proves the plan best.

    STATIONS holds the bases, stations and stops on the legs, and ``stations``. COVERAGE has a disc
    for each, and an ellipse for each of ``links`` (by default, each flight from one to another).
    ``reach`` says what is served of lines and areas, to which the legs lead only here and there.
    A plan that ``inspects`` must fly along all of the scene's lines and areas.
    ``station_columns`` gives the planner's own columns for the rows of STATIONS. ``aims`` are what
    the planner makes small before the cost, by default how much is left out. A short
    ``time_limit`` makes COVERAGE coarser over terrain.
    """
    findings = flight_findings(scene, legs, limits)
    findings += limit_findings(legs, limits, stations)
    findings += building_findings(scene, legs, stations)
    if service is not None:
        findings += sortie_findings(service.sorties, scene.model)
    if reach is not None:
        findings += reach_findings(scene, reach)
    elif inspects:
        findings += inspection_findings(scene, legs)
    elif service is None:
        findings += account(legs, scene.first.ids, scene.left_out, limits.rounds)
    else:
        findings += service_findings(scene, service.sites, legs)
    rounding = ROUNDING * max(abs(cost), 1.0)
    if not lower_bound <= cost + rounding:
        findings.append(
            Finding("bound", f"Its bound, {lower_bound:g}, is over its cost, {cost:g}.")
        )
    require_safe(findings)
    undrawn = _undrawn(legs, service)
    summary, crowded = with_exposure(summary, scene, legs, undrawn)
    require_safe(crowded)
    if scene.model.bending and scene.model.bending.is_partial:
        # Legs that were left straight to save time might be cheaper, so nothing is proven.
        lower_bound, serves_most = min(lower_bound, 0.0), False
    serves_most = serves_most and not (scene.model.bending and scene.model.bending.was_quick)
    name_rules(scene)
    warn_of_unserved(scene)
    scene.monitor.check()
    drone, frame, met = scene.drone, scene.frame, lower_bound >= cost - rounding
    legs, stations = scene.names.settle(legs, stations)
    sorties = None if service is None else service.sorties
    darkness, unlinked = measure_darkness(scene, legs, sorties, limits.max_dark)
    require_safe(unlinked)
    dark = darkness.stretches if darkness else ()
    if legs:
        summary = with_link(summary, darkness, scene.ground is not None, scene.monitor)
    memory = dataclasses.replace(memory_of(scene, legs, limits), undrawn=undrawn)
    visits = plan_layers.station_visits(legs, stations)
    if service is None:
        cell = scene.cell_size or drone.usable_range / 50
        radio = scene.radio if limits.max_dark < np.inf else None
        coverage = plan_layers.coverage(
            legs, list(visits), links, scene.model, cell, frame, time_limit, radio
        )
        served, own_columns = plan_layers.first_arrivals(legs, scene.first), {}
        served = inspected(scene, legs) if inspects else served
        distance, drones = sum(leg.length_m for leg in legs), len({leg.route for leg in legs})
    else:
        coverage, served = service.coverage, (service.sites, dict(service.columns))
        own_columns = dict(service.station_columns)
        distance, drones = 2 * service.sorties.length_m.sum(), service.drones
    if reach is not None:
        served, distance = (reach.sites, dict(reach.columns)), sum(leg.length_m for leg in legs)
    own_columns.update(station_columns(list(visits)))
    if scene.stations.earlier is not None:
        own_columns["pinned"] = scene.stations.are_pinned(list(visits))
    built = sum(place.kind == "new" for place in visits)
    served = as_visited(served[0], scene, legs), served[1]
    scene.monitor.check()
    profiles = height_profiles(legs, scene.ground.elevations if scene.ground else None, dark)
    sections = [*summary.sections, *charger_sections(legs, savings), *profiles]
    key_figures = [*summary.figures, *wing_figures(legs, scene.model, scene.monitor)]
    routes = plan_layers.routes(legs, drone, frame, darkness and dark_metres(legs, darkness))
    return Plan(
        routes=plan_layers.remembering(routes, memory),
        stations=plan_layers.stations(
            visits, own_columns, scene.station_layers, scene.model, frame
        ),
        coverage=coverage,
        served=plan_layers.served(*served, frame),
        unserved=plan_layers.unserved([*scene.left_out.values(), *scene.parts_left_out], frame),
        cost=float(cost),
        lower_bound=float(cost if met else lower_bound),
        summary=dataclasses.replace(summary, sections=sections, figures=key_figures),
        legs=list(legs),
        figures=dict(figures or {}),
        warnings=list(scene.monitor.warnings),
        memory=memory,
        map=plan_map(scene, legs, list(visits), served[0].xy, reach, darkness),
        distance=float(distance),
        drone_count=drones,
        proven=bool(serves_most and met),
        rank=(*(unserved_amounts(scene) if aims is None else aims), float(cost), built),
        dark=dark_layer(darkness, frame),
        dark_share=darkness.share if darkness else None,
    )


def _undrawn(legs: Sequence[Leg], service: Service | None) -> int:
    drawn = sum(leg.target.kind == "site" for leg in legs)
    return 0 if service is None else max(len(service.sorties.drone) - drawn, 0)
