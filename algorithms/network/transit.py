"""The transit stops of a network job, and the paper's three groups of sites."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..common.wording import counted
from ..layers.places import Places
from ..layers.scene import MoreLayer, Scene
from .problem import Problem

GROUPS = ("close", "transit", "far")
ACCESS_FIELD = "access_s"


def stops_layer(stops: GeoDataFrame | None) -> MoreLayer:
    named = stops is not None and "stop_id" in map(str.lower, map(str, stops.columns))
    return MoreLayer(stops, "stop", "stop_id" if named else None, "Stop ")


def usable_stops(scene: Scene, access_field: str | None) -> tuple[Places, Floats]:
    """The stops that transit reaches and that lie outside the zones, with their access times."""
    stops, field = scene.more["stops"], access_field or ACCESS_FIELD
    if not stops.label:
        return stops, np.empty(0)
    if len(stops):
        untimed = np.isnan(stops.durations(field, math.nan, warn_blank=False))
        if untimed.any():
            scene.monitor.info(f"Not used: {counted(untimed.sum(), 'stop')} without a time.")
        stops = stops.take(~untimed)
    stops = scene.usable(stops)
    if not len(stops):
        scene.monitor.warn(
            f"The {stops.label} has no usable stop with a time in “{field}”, so the plan does "
            "without transit."
        )
        return stops, np.empty(0)
    return stops, stops.durations(field, math.nan)


def gateways(scene: Scene, sites: Places, stops: Places, access: Floats) -> Places:
    """The stops at which a chain of stations might start: the nearest or soonest for a far site."""
    drone, model, sources = scene.drone, scene.model, np.vstack([stops.xy, scene.bases.xy])
    start_s = np.append(access, np.zeros(len(scene.bases)))
    distance, nearest = cKDTree(sources).query(sites.xy)
    work = sites.work_s * drone.work_factor * drone.ground_speed
    # Over hills, a site at any distance may be too much for a round trip.
    far = (2 * distance + work > model.hop_length) | (model.ground is not None)
    far |= distance > (scene.radio.range if scene.radio else math.inf)
    chosen = set(nearest[far].tolist())
    for xy in sites.xy[far]:
        scene.monitor.check()
        flight_s = np.hypot(*(sources - xy).T) * (1 + drone.charge_ratio) / drone.ground_speed
        chosen.add(int(np.argmin(start_s + flight_s)))
    return dataclasses.replace(stops.take(sorted(chosen & set(range(len(stops))))), kind="gateway")


def site_groups(problem: Problem, bases_only: Problem) -> list[str]:
    """Close where a round trip from a base serves the site, transit from a stop, and else far."""
    near = [each.needs_no_station for each in (bases_only, problem)]
    return np.select(near, GROUPS[:2], GROUPS[2]).tolist()
