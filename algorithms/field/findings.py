"""The check of a saved plan: what is wrong with it, as a layer."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..common.wording import counted
from ..drone import FULL, Drone
from ..errors import require_at_least, require_positive
from ..flight.itinerary import Leg
from ..flight.replay import Finding, replay
from ..monitor import Monitor
from ..space.compass import Compass
from ..space.projection import layer_label
from .conflicts import station_conflicts
from .routes import Routes, line_length, read_routes

FAULTS = ("zone", "battery", "gap", "time")
# One cause tends to show on every leg, so each of these is told once for a route.
_ROUTE_WARNINGS = ("late", "length", "wait")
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
    drone: Drone,
    *,
    obstacles: GeoDataFrame | None = None,
    clearance: float = 0.0,
    wind_from: float | None = None,
    health: float = FULL,
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """Replay a ROUTES layer from its geometry, and give a point for each fault and warning.

    The drone's wind blows from ``wind_from`` degrees east of true north, or else from ahead.
    ``health`` is the percent of its range that the battery still gives.
    """
    monitor = monitor or Monitor()
    require_at_least("The clearance (CLEARANCE)", clearance)
    require_positive("The battery's health (HEALTH)", health)
    if wind_from is not None:
        drone = dataclasses.replace(drone, wind_from=wind_from)
    if drone.wind_from is not None and not drone.wind:
        monitor.warn("The wind has a direction (WIND_FROM) but no speed. Set WIND too.")
    if not len(routes):
        monitor.warn(f"The {layer_label(routes, 'routes')} is empty: there is nothing to check.")
        columns = {name: pd.Series(dtype=kind) for name, kind in _COLUMNS.items()}
        return GeoDataFrame(columns, geometry=GeoSeries([], crs=routes.crs))

    plan = read_routes(routes, monitor, drone)
    if own := sum(any(leg.drone != drone for leg in route) for route in plan.routes):
        monitor.warn(
            f"RANGE or SPEED is not used on {counted(own, 'route')} with an own_range or "
            "own_speed. Edit those fields, or lower HEALTH for an aged battery."
        )
    zones = plan.zones_near(obstacles, clearance, monitor)
    if obstacles is None:
        monitor.info("No zones are given, so none are checked.")
    xy = np.vstack([leg.path for leg in plan.legs])
    compass = Compass.of(plan.frame, np.concatenate([xy.min(axis=0), xy.max(axis=0)]))
    flown = [list(_as_flown(route, health, monitor)) for route in plan.routes]
    slack, found = plan.slack, []
    for done, legs in _slices(flown):
        found += replay(legs, zones, clearance, compass=compass, slack=slack)
        monitor.progress(done)
    findings = [finding for finding in found if finding.cause in FAULTS]
    faults = len(findings)
    findings += [*_once_a_route(found), *_open_ends(flown), *station_conflicts(flown)]
    monitor.info(
        f"{counted(len(plan.legs), 'leg')} replayed: {counted(faults, 'fault')} and "
        f"{counted(len(findings) - faults, 'warning')}."
    )
    if faults:
        monitor.warn("Do not fly this plan. The findings layer shows each fault.")
    return _layer(findings, plan)


def _as_flown(route: Sequence[Leg], health: float, monitor: Monitor) -> Iterator[Leg]:
    """The legs with blank times filled in, each charging as much as its stop allows."""
    clock = 0.0
    for leg in route:
        drone, target = leg.drone, leg.target
        if health != FULL:
            drone = dataclasses.replace(drone, range=drone.range * health / FULL)
        stop_s = 0.0
        if target.charges and leg is not route[-1]:
            stop_s = drone.charge_time if target.charge_time is None else target.charge_time
            stop_s += drone.swap_time
        steps = {"depart_s": 0.0, "arrive_s": math.nan, "start_s": 0.0, "end_s": stop_s}
        times: dict[str, Any] = {}
        for name, step in steps.items():
            if math.isnan(written := getattr(leg, name)):
                clock += line_length(leg) / drone.ground_speed if name == "arrive_s" else step
                monitor.warn(
                    "Some times are blank: there, work takes no time and a charge is full."
                )
            else:
                clock = written
            times[name] = clock
        yield dataclasses.replace(leg, drone=drone, batt_end=FULL, **times)


def _slices(routes: Sequence[Sequence[Leg]]) -> Iterator[tuple[float, list[Leg]]]:
    """Whole routes, few enough at a time to cancel between them, and the share done."""
    legs: list[Leg] = []
    for count, route in enumerate(routes, 1):
        legs += route
        if len(legs) >= _LEGS_PER_SLICE or count == len(routes):
            yield count / len(routes), legs
            legs = []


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
