"""The check of a saved plan: what is wrong with it, as a layer."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..common.wording import counted, length
from ..drone import FULL, Drone
from ..errors import require_at_least, require_positive
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..layers.obstacles import ZoneLayers
from ..layers.slots import whole_slots
from ..monitor import Monitor
from ..people import People
from ..radio import Radio
from ..replay.legs import Finding, replay
from ..space.dem import Dem
from ..space.projection import layer_label
from .airborne import airborne, shape_findings
from .demands import demand_findings
from .flights import with_times
from .holds import doubt_factors, hold_findings
from .inspection import inspection_findings
from .link import GivenRadio, link_findings, links_of
from .people import GivenPeople, people_findings
from .remembered import Figures, compare_surroundings, figures_of, given_fields, with_figures
from .returns import LEGAL_HEIGHT, return_findings
from .routes import Routes, read_routes
from .slots import GivenSlots, charger_findings

# A route with one of these must change, so its way back is not worth a warning.
_UNFLYABLE = ("zone", "battery", "ground", "slope", "gap")
FAULTS = (*_UNFLYABLE, "time", "window", "load", "clash", "missing", "link", "people")
# One cause tends to show on every leg, so each of these is told once for a route.
_ROUTE_WARNINGS = ("late", "length", "wait", "deadline", "hold")
_LEGS_PER_SLICE = 2000
_COLUMNS = {
    "severity": object,
    "cause": object,
    "route": int,
    "name": object,
    "seq": int,
    "from_id": object,
    "to_id": object,
    "message": object,
}


def check_routes(
    routes: GeoDataFrame,
    drone: Figures = None,
    *,
    obstacles: ZoneLayers = None,
    clearance: float | None = None,
    altitude: float | None = None,
    dem: Dem | None = None,
    tolerance: float | None = None,
    wind_from: float | None = None,
    health: float = FULL,
    horizon: float | None = None,
    payload: float | None = None,
    slots: int | None = None,
    slots_field: str | None = None,
    stations: GeoDataFrame | None = None,
    not_found: Sequence[str] = (),
    sites: GeoDataFrame | None = None,
    unserved: GeoDataFrame | None = None,
    is_selection: bool = False,
    way_back: bool = True,
    legal_height: float = LEGAL_HEIGHT,
    radio: GivenRadio = None,
    people: GivenPeople = None,
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """Replay a ROUTES layer from its geometry, and give a point for each fault and warning.

    Figures that are None, or missing from a ``drone`` given as a mapping, are the plan's own. A
    ``horizon``, ``payload`` or ``slots`` of 0 is no limit. ``slots_field`` is a field of the
    ``stations``, or else of the routes.

    A 3D plan is flown on its own lines, unless an ``altitude`` is given, and judged against any
    ``dem``. A flat one is flown at that altitude over that ground, or else flat.

    The drone's wind blows from ``wind_from`` degrees east of true north, or else from ahead.
    ``health`` is the percent of its range that the battery still gives. ``not_found`` are
    sentences on those of the plan's layers that the caller has looked for in vain.

    All of a patrol's ``sites`` must be flown, or be in its ``unserved``, unless the routes are only
    a selection of it.

    The ``way_back`` is the straight return to the nearest pad after a lost link. It should not need
    over ``legal_height`` above the ground, unless that is 0 or the plan itself flies higher.

    What a ``radio`` given as a mapping lacks is the plan's own, but for its layers. Its mast field
    may be one of the ``stations``. The same holds for ``people``, whose MAX_DENSITY is checked.
    """
    monitor = monitor or Monitor()
    given = _given_terms(clearance, horizon, payload)
    chargers = GivenSlots(None if slots is None else whole_slots(slots), slots_field, stations)
    require_positive("The battery's health (HEALTH)", health)
    require_at_least("The legal height (LEGAL_HEIGHT)", legal_height)
    figures = {**figures_of(drone), **({} if wind_from is None else {"wind_from": wind_from})}
    if not len(routes):
        monitor.warn(f"The {layer_label(routes, 'routes')} is empty: there is nothing to check.")
        columns = {name: pd.Series(dtype=kind) for name, kind in _COLUMNS.items()}
        return GeoDataFrame(columns, geometry=GeoSeries([], crs=routes.crs))

    saved = read_routes(routes, monitor, figures)
    _tell_of_drones(saved, figures, monitor)
    layers = {**given_fields(Radio, radio), **given_fields(People, people)}
    missing = compare_surroundings(saved.plans, obstacles, dem, monitor, layers) or not_found
    in_air = airborne(saved, altitude, dem, tolerance, monitor)
    plan = in_air.plan
    ready = plan.with_legs(lambda leg: _as_flown(leg, health))
    flown = [list(with_times(route, plan.compass, monitor)) for route in ready.routes]
    by_plan: dict[Memory | None, list[list[Leg]]] = {}
    for route in flown:
        by_plan.setdefault(plan.memories.get(route[0].route), []).append(route)
    terms = [dataclasses.replace(memory or Memory(), **given) for memory in by_plan]
    reach = max(each.clearance for each in terms)
    cruise, zones = plan.zones_near(obstacles, reach, monitor, in_air.height)
    if obstacles is None:
        monitor.info("No zones are given, so none are checked.")
    slack, found = plan.slack, [*in_air.ground_findings(), *in_air.wing_findings()]
    for route in plan.routes:
        monitor.check()
        found += shape_findings(route)
    done = 0
    for own, own_routes in zip(terms, by_plan.values()):
        for some in _slices(own_routes):
            legs = [leg for each in some for leg in each]
            found += zones.landing_findings(legs, max(own.clearance - slack.depth, 0.0))
            replayed = replay(
                legs, cruise, own.clearance, compass=plan.compass, slack=slack, monitor=monitor
            )
            # The replay judges windows by the written times, and the demands by the real ones.
            found += (finding for finding in replayed if finding.cause != "window")
            for each in some:
                found += demand_findings(each, own, plan.compass, slack)
            done += len(some)
            monitor.progress(done / len(flown))
    doubt_factors(plan.legs, monitor)
    found += list(hold_findings(flown, found, plan.compass, slack))
    found += charger_findings(flown, plan, routes, chargers, monitor)
    found += inspection_findings(plan, sites, unserved, is_selection, monitor)
    found += link_findings(links_of(in_air, radio, dem, monitor, stations), plan)
    found += people_findings(in_air, people, monitor)
    findings = [finding for finding in found if finding.cause in FAULTS]
    faults = len(findings)
    findings += [*_once_a_route(found), *_open_ends(flown)]
    findings += (finding for finding in found if finding.cause in ("conflict", "unchecked"))
    if way_back:
        unflyable = {it.leg.route for it in found if it.leg and it.cause in _UNFLYABLE}
        sound = [route for route in plan.routes if route[0].route not in unflyable]
        aged = dataclasses.replace(plan, routes=sound).with_legs(lambda leg: _aged(leg, health))
        findings += return_findings(aged, in_air, cruise, legal_height, monitor)
    findings += (Finding("unchecked", message, plan.legs[0]) for message in missing)
    monitor.info(
        f"{counted(len(plan.legs), 'leg')} replayed: {counted(faults, 'fault')} and "
        f"{counted(len(findings) - faults, 'warning')}."
    )
    if faults:
        monitor.warn("Do not fly this plan. The findings layer shows each fault.")
    return _layer(findings, plan)


def _given_terms(
    clearance: float | None, horizon: float | None, payload: float | None
) -> dict[str, Any]:
    """Those that replace the plan's own, by their names in ``Memory``."""
    given = {"clearance": clearance, "horizon": horizon, "payload": payload}
    terms = {name: figure for name, figure in given.items() if figure is not None}
    for name, figure in terms.items():
        require_at_least(f"The {name} ({name.upper()})", figure)
    return {name: it if it or name == "clearance" else math.inf for name, it in terms.items()}


def _tell_of_drones(plan: Routes, figures: Mapping[str, Any], monitor: Monitor) -> None:
    drones = [with_figures(memory.drone, figures) for memory in plan.plans or [Memory()]]
    for drone in drones:
        monitor.info(
            f"The drone has a range of {length(drone.range)} at {drone.speed:g} m/s and a reserve "
            f"of {drone.reserve:g}%, in a wind of {drone.wind:g} m/s."
        )
        if drone.wind_from is not None and not drone.wind:
            monitor.warn("The wind has a direction (WIND_FROM) but no speed. Set WIND too.")
    if len(plan.memories) < len(plan.routes) and not figures.keys() & {"range", "flight_time"}:
        monitor.warn(
            f"The plan does not say which drone it is for, so one with {length(Drone.range)} of "
            "range is checked. Give RANGE and SPEED, or a PROFILE."
        )
    planned = [(memory.drone.range, memory.drone.speed) for memory in plan.plans]
    own = sum(any(leg.fields for leg in route) for route in plan.routes)
    if own and planned != [(drone.range, drone.speed) for drone in drones]:
        monitor.warn(
            f"RANGE or SPEED is not used on {counted(own, 'route')} with an own_range or "
            "own_speed. Edit those fields, or lower HEALTH for an aged battery."
        )


def _as_flown(leg: Leg, health: float) -> Leg:
    """It charges as much as its stop allows. Ground without data is a fault, and taken as level."""
    heights = None if leg.heights is None or np.isnan(leg.heights).any() else leg.heights
    return dataclasses.replace(_aged(leg, health), heights=heights, batt_end=FULL)


def _aged(leg: Leg, health: float) -> Leg:
    if health == FULL:
        return leg
    drone = dataclasses.replace(leg.drone, range=leg.drone.range * health / FULL)
    return dataclasses.replace(leg, drone=drone)


def _slices(routes: Sequence[Sequence[Leg]]) -> Iterator[Sequence[Sequence[Leg]]]:
    """Whole routes, few enough at a time to cancel between them."""
    first = legs = 0
    for count, route in enumerate(routes, 1):
        legs += len(route)
        if legs >= _LEGS_PER_SLICE or count == len(routes):
            yield routes[first:count]
            first, legs = count, 0


def _once_a_route(findings: Sequence[Finding]) -> Iterator[Finding]:
    alike: dict[tuple[int, str], list[Finding]] = {}
    for finding in findings:
        if finding.leg and finding.cause in _ROUTE_WARNINGS:
            is_blank = finding.cause == "length" and math.isnan(finding.leg.length_m)
            if not is_blank:
                alike.setdefault((finding.leg.route, finding.cause), []).append(finding)
    for first, *others in alike.values():
        more = f" Likewise on {counted(len(others), 'later leg')}." if others else ""
        yield dataclasses.replace(first, message=first.message + more)


def _open_ends(routes: Sequence[Sequence[Leg]]) -> Iterator[Finding]:
    for route in routes:
        first, last = route[0], route[-1]
        if first.source.kind == "site" or first.seq > 1:
            message = "The route's first legs are missing. It is replayed from here, full."
            yield Finding("start", message, first, shapely.Point(first.path[0]))
        if last.target.kind == "site":
            yield Finding("end", "The route ends at a site: the drone must land there.", last)


def _layer(findings: Sequence[Finding], plan: Routes) -> GeoDataFrame:
    rows, points = [], []
    located = [(finding, finding.leg) for finding in findings if finding.leg]
    located.sort(key=lambda pair: (pair[0].cause not in FAULTS, pair[1].route, pair[1].seq))
    for finding, leg in located:
        severity = "fault" if finding.cause in FAULTS else "warning"
        about = (plan.keys[leg.route], leg.name, leg.seq, leg.source.id, leg.target.id)
        rows.append((severity, finding.cause, *about, finding.message))
        points.append(finding.where or shapely.Point(leg.path[-1]))
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    shapes = plan.frame.from_metres(np.array(points, object))
    geometry = GeoSeries(shapes, crs=plan.frame.output_crs)
    return GeoDataFrame(table if rows else table.astype(_COLUMNS), geometry=geometry)
