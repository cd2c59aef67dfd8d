"""The sites and the areas on the overview's map."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import shapely
from geopandas import GeoDataFrame

from ...common.geometries import shapes_of
from ...flight.itinerary import Leg, Place
from ...monitor import Monitor
from ...space.projection import layer_crs
from ...space.zones import merge_zones
from ..routes import Routes
from .text import Row

_MOST_TAGGED_ROUTES = 30


def route_label(route: Sequence[Leg], plan: Routes) -> str:
    return f"Route {plan.keys[route[0].route]}"[:24]


def site_rows(
    plan: Routes, visited: Sequence[Place], station_kinds: Mapping[str, str]
) -> list[Row]:
    """The places that are not stations. While routes are few, each one's furthest is tagged."""
    tags = {
        (place.kind, place.x, place.y): ""
        for place in visited
        if place.kind in ("site", "destination")
        or (place.kind == "origin" and place.id not in station_kinds)
    }
    for route in plan.routes if 1 < len(plan.routes) <= _MOST_TAGGED_ROUTES else ():
        ends = [(leg.target.kind, leg.target.x, leg.target.y) for leg in route]
        if free := [end for end in ends if tags.get(end) == ""]:
            start = route[0].path[0]
            tags[max(free, key=lambda end: math.dist(end[1:], start))] = route_label(route, plan)
    return [
        {"kind": kind, "tag": tag, "geometry": shapely.Point(x, y)}
        for (kind, x, y), tag in tags.items()
    ]


def covered(layer: GeoDataFrame | None, plan: Routes, monitor: Monitor) -> Any:
    if layer is None or not len(layer):
        return shapely.Polygon()
    shapes = plan.frame.to_metres(shapes_of(layer), layer_crs(layer, "coverage"))
    return merge_zones(shapes, monitor=monitor)


def area_rows(area: Any) -> list[Row]:
    return [{"geometry": part} for part in shapely.get_parts(area) if not part.is_empty]
