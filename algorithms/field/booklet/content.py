"""The tables from which the layout draws its maps, charts and lists."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...common.wording import listed
from ...errors import PerchError
from ...flight.itinerary import Leg
from ...layers.obstacles import ZoneLayers
from ...monitor import Monitor
from ...radio import Radio
from ...report.heights import Elevations, height_profile
from ...space.dem import Dem
from ...space.projection import WGS84
from ..airborne import airborne, ground_under
from ..link import GivenRadio, Links, has_radio, links_of, warn_of_darkness
from ..remembered import compare_surroundings, given_fields
from ..routes import Converter, Routes, is_as_written, read_routes
from .conditions import conditions, with_file_names
from .curves import battery_chart, height_chart
from .link import dark_rows, link_line, with_dark_km
from .maps import RouteMap, route_maps, view_of
from .overview import area_rows, covered, route_label, site_rows
from .pads import read_stations, renamed, stations_among
from .stations import is_network, station_pages
from .text import (
    Row,
    Size,
    key_figures,
    numbered_places,
    place_row,
    stop_rows,
    summary,
    with_file_rows,
)

MAX_ROUTES = 2000
MAX_LEGS = 50_000
MAX_LEGS_A_ROUTE = 2000


class Sizes(NamedTuple):
    """The width and height of each item on paper, in millimetres. Charts share ``chart``."""

    overview: Size
    route_map: Size
    close_up: Size
    chart: Size


@dataclass(frozen=True)
class Booklet:
    """``tables`` hold rows whose ``geometry`` is in ``crs``; a chart's is in millimetres.

    A row's ``page`` counts the routes from 1, and its ``part`` the close-ups of a long route; 0 is
    the whole. ``view`` is the overview's bounds. Times are of the day if ``on_clock``.
    """

    crs: str
    tables: dict[str, list[Row]]
    figures: list[tuple[str, str]]
    conditions: str
    view: tuple[float, ...]
    on_clock: bool
    charts: int


class _Page(NamedTuple):
    """``maps`` are the whole and any close-ups. The charts show ``charted``."""

    name: str
    summary: str
    maps: list[RouteMap]
    stops: list[Row]
    charted: Sequence[Leg]
    routes: Sequence[Sequence[Leg]]


def make_booklet(
    routes: GeoDataFrame,
    stations: GeoDataFrame | None,
    coverage: GeoDataFrame | None,
    obstacles: ZoneLayers,
    dem: Dem | None,
    sizes_for: Callable[[int], Sizes],
    monitor: Monitor,
    by_station: bool = False,
    radio: GivenRadio = None,
) -> Booklet:
    """``sizes_for`` lays out a page with so many charts. ``by_station`` is for a network."""
    _require_printable(len(routes), MAX_LEGS, "legs")
    plan = read_routes(routes, monitor)
    if by_station and not is_network(plan.routes):
        monitor.warn("Each route gets a page: pages by station (PAGES) are for a network's routes.")
        by_station = False
    count = len(list(station_pages(plan.routes))) if by_station else len(plan.routes)
    _require_printable(count, MAX_ROUTES, "stations" if by_station else "routes")
    _require_printable(max(map(len, plan.routes)), MAX_LEGS_A_ROUTE, "legs on one route")
    _warn_of_edits(plan, monitor)
    compare_surroundings(plan.plans, obstacles, dem, monitor, given_fields(Radio, radio))
    charts, terrain = (2 if plan.altitude else 1), None
    sizes = sizes_for(charts)
    if dem is not None and plan.altitude:
        terrain = ground_under(plan, dem, monitor)
    elif dem is not None:
        monitor.warn("The plan is flat, so it has no height profile. Plan again with this DEM.")
    ground = terrain.elevations if terrain else None
    # Before any station is renamed, since the export knows only the routes.
    plan = with_file_names(plan)
    to_degrees, to_map = plan.converter(WGS84), plan.converter(plan.frame.crs)
    visited = [place for route in plan.routes for _, place in numbered_places(route)]
    if stations is None or not len(stations):
        pads = stations_among(visited)
    else:
        pads = read_stations(stations, plan, monitor)
        plan = renamed(plan, {place.id: place.own_name for place, _ in pads if place.own_name})
    links = Links()
    if has_radio(plan, radio):
        links = links_of(
            airborne(plan, None, dem, None, monitor.muted()), radio, dem, monitor, stations
        )
        warn_of_darkness(links, None, monitor)
        plan = with_dark_km(plan, links)
    kinds = {place.id: place.kind for place, _ in pads}
    tables = {
        "stations": [{**place_row(place, to_degrees), "visits": count} for place, count in pads],
        "sites": site_rows(plan, visited, kinds),
        "zones": area_rows(plan.zones_near(obstacles, 0.0, monitor)[0]),
        "coverage": area_rows(covered(coverage, plan, monitor)),
    }
    pages = (_station_pages if by_station else _route_pages)(plan, kinds, sizes, to_degrees)
    for number, page in enumerate(pages, 1):
        monitor.progress(number / count)
        flown_in = conditions(page.routes, plan, terrain)
        flown_in += link_line(page.routes, links, has_stops=not by_station)
        own = _page_tables(page, flown_in, to_map)
        own["dark"] = dark_rows(page.routes, page.maps, links)
        size = sizes.chart[0], sizes.chart[1] / charts
        own.update(_charts(page.charted, plan, ground, links, size))
        for name, rows in own.items():
            tables.setdefault(name, []).extend({"page": number, **row} for row in rows)
    for name in tables.keys() - {"chart_lines", "chart_notes"}:
        shapes = np.array([row["geometry"] for row in tables[name]], object)
        for row, shape in zip(tables[name], shapely.transform(shapes, to_map)):
            row["geometry"] = shape
    xy = np.vstack([*(leg.path for leg in plan.legs), *([(pad.x, pad.y)] for pad, _ in pads)])
    return Booklet(
        plan.frame.crs.to_wkt(),
        {name: rows for name, rows in tables.items() if rows},
        key_figures(plan.routes, [place.kind for place, _ in pads]),
        conditions(plan.routes, plan, terrain) + link_line(plan.routes, links),
        shapely.transform(view_of(xy, sizes.overview), to_map).bounds,
        on_clock=plan.zero_s is not None,
        charts=charts,
    )


def _route_pages(
    plan: Routes, kinds: Mapping[str, str], sizes: Sizes, to_degrees: Converter
) -> Iterator[_Page]:
    for route in plan.routes:
        maps = route_maps(route, kinds, sizes.route_map, sizes.close_up)
        about = summary(route_label(route, plan), route, len(maps) - 1)
        stops = stop_rows(route, to_degrees, plan.zero_s or 0.0)
        yield _Page(route[0].name, about, maps, stops, route, [route])


def _station_pages(
    plan: Routes, kinds: Mapping[str, str], sizes: Sizes, to_degrees: Converter
) -> Iterator[_Page]:
    for page in station_pages(plan.routes):
        stops = page.stop_rows(to_degrees, plan.zero_s or 0.0)
        maps = [page.map(kinds, sizes.route_map)]
        yield _Page(page.name, page.summary(), maps, stops, page.hardest, page.routes)


def _page_tables(page: _Page, flown_in: str, to_map: Converter) -> dict[str, list[Row]]:
    maps = page.maps
    whole, *close_ups = maps
    described = [
        [*shapely.transform(view, to_map).bounds, f"stops {legs[0].seq - 1} to {legs[-1].seq}"]
        for legs, view, _ in close_ups
    ]
    heading = {
        "name": page.name,
        "summary": page.summary,
        "conditions": flown_in,
        "parts": len(close_ups),
        "close_ups": json.dumps(described),
        "geometry": whole.view,
    }
    lines = [
        {
            "part": part,
            "seq": leg.seq,
            "inspects": int(leg.along is not None),
            "geometry": shapely.linestrings(leg.path),
        }
        for part, each in enumerate(close_ups or maps, 1)
        for leg in each.legs
    ]
    marks = [{"part": part, **mark} for part, each in enumerate(maps) for mark in each.marks]
    return {
        "routes": [heading],
        "legs": lines,
        "marks": marks,
        "stops": list(with_file_rows(page.stops)),
    }


def _charts(
    route: Sequence[Leg], plan: Routes, ground: Elevations | None, links: Links, size: Size
) -> dict[str, list[Row]]:
    charts = [battery_chart(route, size, plan.zero_s or 0.0)]
    if all(leg.heights is not None for leg in route):
        # A station's page numbers its legs afresh, and the stretches know the route's own.
        own = links.routes.get(route[0].route, route)
        profile = height_profile(own, ground, links.of(own))
        charts.append(height_chart(route, profile, bool(ground), size, bottom=size[1]))
    return {
        "chart_lines": [row for chart in charts for row in chart.lines],
        "chart_notes": [row for chart in charts for row in chart.notes],
    }


def _require_printable(count: int, most: int, things: str) -> None:
    if count > most:
        raise PerchError(
            f"The plan has {count:,} {things}, and Perch prints {most:,} at a time. Select a part "
            "and tick “Selected features only”."
        )


def _warn_of_edits(plan: Routes, monitor: Monitor) -> None:
    edited = [leg for leg in plan.legs if math.isfinite(leg.length_m) and not is_as_written(leg)]
    if edited:
        monitor.warn(
            f"The lines of {listed(list(dict.fromkeys(leg.name for leg in edited)))} were edited, "
            "but their times and battery are printed as written. Run “Check a plan”."
        )
