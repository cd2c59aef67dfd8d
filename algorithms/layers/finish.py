"""From a planner's legs to a plan: the replay, the check of its bound, and its layers."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import length, listed
from ..flight.itinerary import Leg, Place
from ..plan import Plan
from ..replay.heights import ground_findings
from ..replay.legs import Finding, replay
from ..replay.limits import Limits, account, limit_findings
from ..replay.sorties import Sorties, sortie_findings
from ..replay.wings import wing_findings
from ..report.chargers import Saving, charger_sections
from ..report.heights import height_profiles
from ..report.link import MeasuredLink, with_link
from ..report.summary import PlanMap, Summary
from ..report.wings import wing_figures
from . import plan_layers
from .building.check import building_findings
from .building.messages import name_rules
from .darkness import dark_layer, dark_metres, measure_darkness
from .exposure import with_exposure
from .inspected import inspected, inspection_findings
from .places import Places
from .reach import Reach, reach_findings
from .remembering import memory_of
from .scene import Scene
from .visited import as_visited, missed_parts
from .zoning import require_complete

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
    findings = replay(
        legs,
        scene.airspace.zones,
        scene.job.clearance,
        horizon=limits.horizon,
        payload=limits.payload,
        compass=scene.model.compass,
        monitor=scene.monitor,
    )
    if scene.ground is not None:
        lowest = scene.model.altitude - scene.model.height_tolerance
        findings += ground_findings(legs, scene.ground, lowest, scene.monitor)
        findings += wing_findings(
            legs, scene.ground, scene.job.altitude, lowest, scene.model.compass
        )
    if legs and scene.job.altitude:
        xy = np.vstack([leg.path for leg in legs])
        require_complete(scene.job.obstacles, scene.height, np.r_[xy.min(axis=0), xy.max(axis=0)])
        findings += scene.zones.landing_findings(legs, scene.job.clearance)
    scene.monitor.check()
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
        findings += _service_findings(scene, service, legs)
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
    name_rules(scene)
    if scene.left_out:
        scene.monitor.warn(
            f"From the {scene.first.label}, {len(scene.left_out):,} cannot be served: "
            f"{listed(list(scene.left_out))}. The unserved layer says why."
        )
    if scene.parts_left_out:
        scene.monitor.warn(_parts_warning(scene))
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
        map=_map(scene, legs, list(visits), served[0].xy, reach, darkness),
        distance=float(distance),
        drone_count=drones,
        proven=bool(serves_most and met),
        rank=(*(_missed(scene) if aims is None else aims), float(cost), built),
        dark=dark_layer(darkness, frame),
        dark_share=darkness.share if darkness else None,
    )


def _undrawn(legs: Sequence[Leg], service: Service | None) -> int:
    drawn = sum(leg.target.kind == "site" for leg in legs)
    return 0 if service is None else max(len(service.sorties.drone) - drawn, 0)


def _missed(scene: Scene) -> tuple[float, float, float]:
    parts = scene.parts_left_out
    return len(scene.left_out), sum(it.length_m for it in parts), sum(it.area_m2 for it in parts)


def _service_findings(scene: Scene, service: Service, legs: Sequence[Leg]) -> Iterator[Finding]:
    """Every site must be served once or be left out."""
    served = set(service.sites.ids)
    wanted = [key for key in scene.first.ids if key not in scene.left_out]
    if len(wanted) != len(service.sites) or not served.issuperset(wanted):
        yield Finding("missing", f"It serves {len(served):,} sites, not the {len(wanted):,} left.")
    drawn = {leg.target.id for leg in legs if leg.target.kind == "site"}
    yield from account(legs, drawn & served, ())


def _parts_warning(scene: Scene) -> str:
    metres = sum(part.length_m for part in scene.parts_left_out)
    area = sum(part.area_m2 for part in scene.parts_left_out)
    sizes = [f"{length(metres)} of line"] * bool(metres) + [f"{area / 1e4:,.2f} ha"] * bool(area)
    names = list(dict.fromkeys(part.id for part in scene.parts_left_out))
    return (
        f"From the {scene.first.label}, {' and '.join(sizes) or 'parts'} cannot be served, of "
        f"{listed(names)}. The unserved layer has those parts, and says why."
    )


def _map(
    scene: Scene,
    legs: Sequence[Leg],
    stations: Sequence[Place],
    served: Floats,
    reach: Reach | None,
    darkness: MeasuredLink | None,
) -> PlanMap:
    scene.monitor.check()
    xy = scene.first.xy
    left_out = np.array([key in scene.left_out for key in scene.first.ids], bool)
    ground = scene.ground.elevations if scene.ground else None
    missed = np.vstack([xy[left_out], missed_parts(scene) if reach is None else reach.missed_xy])
    served = served if reach is None else reach.served_xy
    dark = [stretch.line[:, :2] for stretch in darkness.stretches] if darkness else []
    relays = darkness.antennas.relay_xy if darkness else None
    crowded = scene.surroundings.crowded
    areas = {"dense": crowded.dense, "unknown": crowded.unknown} if crowded else {}
    zones = scene.airspace.zones
    return PlanMap(legs, stations, served, missed, zones, ground, dark, relays, areas)


def require_safe(findings: Sequence[Finding]) -> None:
    if not findings:
        return
    lines = [
        f"Route {f.leg.name}, leg {f.leg.seq}: {f.message}" if f.leg else f.message
        for f in findings[:5]
    ]
    raise RuntimeError(
        "The plan failed its safety replay, so nothing was written. This is a fault in Perch; "
        f"another SEED or METHOD may avoid it. {' '.join(lines)}"
    )
