"""The layers of a plan. Field names fit a Shapefile's 10 characters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from shapely.geometry.base import BaseGeometry

from ..drone import Drone
from ..flight.bent_coverage import with_round_trips
from ..flight.coverage import reach_shapes
from ..flight.itinerary import INSPECT, TRANSIT, Along, Leg, Place, by_route, distinct_paths
from ..flight.memory import Memory, memory_fields
from ..flight.model import FlightModel
from ..flight.radio import RadioModel
from ..flight.screening import Screening
from ..flight.shadows import linked_shapes
from ..space.outline import as_area
from ..space.projection import Frame
from .attributes import own_attributes, station_attributes
from .places import LeftOut, Places
from .station_fields import STATION_KINDS

_LEG_FIGURES = ("length_m", "depart_s", "arrive_s", "start_s", "end_s")
_LEG_BATTERY = ("batt_out", "batt_in", "batt_end")
# What ROUTES says of a leg's target, in plans where any differs from this.
_DEMANDS = {"open_s": 0.0, "close_s": math.inf, "load": 0.0, "slots": 0}
# In a larger plan, only each route's first leg carries the plan's memory.
_MOST_LEGS_THAT_REMEMBER = 5000


def station_visits(legs: Sequence[Leg], others: Sequence[Place]) -> dict[Place, int]:
    """How often drones land at each station, or start a route from it."""
    first: dict[tuple[str, str], Place] = {}
    visits: dict[Place, int] = {}
    used = [leg.source for leg in legs if leg.seq == 1] + [leg.target for leg in legs]
    for count, places in ((0, others), (1, used)):
        for place in places:
            if place.kind in STATION_KINDS:
                station = first.setdefault((place.kind, place.id), place)
                visits[station] = visits.get(station, 0) + count
    return visits


def routes(
    legs: Sequence[Leg], drone: Drone, frame: Frame, dark_m: Sequence[float] | None = None
) -> GeoDataFrame:
    def own(value: float | None, usual: float) -> float:
        return math.nan if value is None or value == usual else value

    columns = {
        "route": _column([leg.route for leg in legs], int),
        "name": _column([leg.name for leg in legs]),
        "seq": _column([leg.seq for leg in legs], int),
        "round": _column([leg.round for leg in legs], int),
        "from_id": _column([leg.source.id for leg in legs]),
        "from_kind": _column([leg.source.leg_kind for leg in legs]),
        "to_id": _column([leg.target.id for leg in legs]),
        "to_kind": _column([leg.target.leg_kind for leg in legs]),
        **{
            name: _column([getattr(leg, name) for leg in legs], float)
            for name in _LEG_FIGURES + _LEG_BATTERY
        },
        "own_range": _column([own(leg.drone.range, drone.range) for leg in legs], float),
        "own_speed": _column([own(leg.drone.speed, drone.speed) for leg in legs], float),
        "own_charge": _column(
            [own(leg.target.charge_time, drone.charge_time) for leg in legs], float
        ),
    }
    for name in dict.fromkeys(name for leg in legs for name in leg.fields):
        columns[name] = pd.Series([leg.fields.get(name) for leg in legs])
    columns["from_name"] = _column([leg.source.name for leg in legs])
    columns["to_name"] = _column([leg.target.name for leg in legs])
    columns["uses"] = _column(_uses(legs), int)
    for name, usual in _DEMANDS.items():
        demands = _column([own(getattr(leg.target, name), usual) for leg in legs], float)
        if demands.notna().any():
            columns[name] = demands
    if any(leg.along for leg in legs):
        columns["activity"] = _column([INSPECT if leg.along else TRANSIT for leg in legs])
        for name in Along._fields:
            columns[name] = _column([getattr(leg.along, name, math.nan) for leg in legs], float)
    columns["dark_m"] = _column(dark_m or [math.nan] * len(legs), float)
    if any(end.mast_m is not None for leg in legs for end in (leg.source, leg.target)):
        columns["from_mast"] = _column([leg.source.mast_m for leg in legs], float)
        columns["to_mast"] = _column([leg.target.mast_m for leg in legs], float)
    paths, flown = distinct_paths(legs)
    lines = frame.from_metres(np.array([shapely.linestrings(path) for path in paths], object))
    for index, leg in dict(zip(flown, legs)).items():
        if leg.heights is not None:
            xy = shapely.get_coordinates(lines[index])
            lines[index] = shapely.linestrings(np.column_stack([xy, leg.heights]))
    return GeoDataFrame(columns, geometry=GeoSeries(lines[flown], crs=frame.output_crs))


def remembering(layer: GeoDataFrame, memory: Memory) -> GeoDataFrame:
    """ROUTES with this memory, in place of any that it has."""
    carries = (layer["seq"] == 1) | (len(layer) <= _MOST_LEGS_THAT_REMEMBER)
    layer = layer.drop(columns=memory_fields(layer.columns))
    for name, text in memory.cells().items():
        layer[name] = pd.Series([text if it else None for it in carries], layer.index, object)
    return layer


def stations(
    visits: Mapping[Place, int],
    more: Mapping[str, Any],
    layers: Sequence[Places],
    model: FlightModel,
    frame: Frame,
) -> GeoDataFrame:
    """``more`` are a planner's own columns. ``layers`` are those that the stations come from."""
    columns = {
        "id": _column([place.id for place in visits]),
        "kind": _column([place.kind for place in visits]),
        "visits": _column(list(visits.values()), int),
        "name": _column([place.name for place in visits]),
        **{name: pd.Series(cells) for name, cells in more.items()},
    }
    if model.ground is not None:
        columns["ground_m"] = pd.Series(model.ground.elevations(_positions(list(visits))))
        columns["slope_deg"] = pd.Series(model.ground.slopes(_positions(list(visits))))
    columns.update(station_attributes(list(visits), layers, columns))
    return _layer(columns, [shapely.Point(place.x, place.y) for place in visits], frame)


def coverage(
    legs: Sequence[Leg],
    places: Sequence[Place],
    links: Sequence[tuple[Place, Place]] | None,
    model: FlightModel,
    cell: float,
    frame: Frame,
    time_limit: float,
    radio: RadioModel | None = None,
) -> GeoDataFrame:
    """With a ``radio``, less its shadows."""
    flights = _flown_links(legs) if links is None else [(a, b, model.drone) for a, b in links]
    wanted = [(place, place, model.drone) for place in places] + flights
    shapes = []
    if wanted:
        starts, ends, drones = zip(*wanted)
        shapes = reach_shapes(model, _positions(starts), _positions(ends), cell, drones, time_limit)
        shapes = with_round_trips(shapes, places, legs, model, cell)
        if radio:
            longest = max(drones, key=lambda drone: drone.usable_range)
            reach = replace(model, drone=longest).reach(longest.usable_energy)
            linked = _linked(radio, wanted[: len(places)], reach, time_limit)
            linked += _linked(radio, flights, reach, time_limit)
            shapes = [as_area(shape) for shape in shapely.intersection(shapes, linked)]
    columns = {
        "kind": _column(["disc"] * len(places) + ["ellipse"] * len(flights)),
        "from_id": _column([place.id for place in places] + [a.id for a, _, _ in flights]),
        "to_id": _column([place.id for place in places] + [b.id for _, b, _ in flights]),
    }
    return _layer(columns, shapes, frame)


def _linked(
    radio: RadioModel,
    flights: Sequence[tuple[Place, Place, Drone]],
    reach: float,
    time_limit: float,
) -> list[BaseGeometry]:
    pads = [pad for start, end, _ in flights for pad in (start, end)]
    if not pads:
        return []
    pairs = np.arange(len(pads)).reshape(-1, 2)
    # A site is in range of one pad, and the other pad's range meets that one's.
    reach = min(reach, 4 * radio.radius)
    return linked_shapes(
        Screening(radio), _positions(pads), radio.antennas.masts(pads), pairs, reach, time_limit
    )


def served(places: Places, columns: Mapping[str, Any], frame: Frame) -> GeoDataFrame:
    """These places as their layer has them, with their ids and a value of each of ``columns``."""
    own = {"id": _column(places.ids), **{name: pd.Series(it) for name, it in columns.items()}}
    own.update(own_attributes(places.rows, own))
    return GeoDataFrame(own, geometry=GeoSeries(places.originals, crs=frame.output_crs))


def first_arrivals(legs: Sequence[Leg], sites: Places) -> tuple[Places, dict[str, Any]]:
    """The sites or missions that the legs serve, with the route and the time that first do."""
    first: dict[str, Leg] = {}
    for leg in sorted(legs, key=lambda leg: leg.arrive_s):
        if leg.target.kind in ("site", "destination"):
            first.setdefault(leg.target.id, leg)
    reached = sites.take(np.array([key in first for key in sites.ids], bool))
    return reached, {
        "route": np.array([first[key].route for key in reached.ids], int),
        "arrive_s": np.array([first[key].arrive_s for key in reached.ids], float),
    }


def unserved(left_out: Sequence[LeftOut], frame: Frame) -> GeoDataFrame:
    columns = {
        "id": _column([item.id for item in left_out]),
        "reason": _column([item.reason for item in left_out]),
    }
    if any(not math.isnan(item.length_m) for item in left_out):
        columns["length_m"] = _column([item.length_m for item in left_out], float)
        columns["area_m2"] = _column([item.area_m2 for item in left_out], float)
    geometry = GeoSeries([item.geometry for item in left_out], crs=frame.output_crs)
    return GeoDataFrame(columns, geometry=geometry)


def _flown_links(legs: Sequence[Leg]) -> list[tuple[Place, Place, Drone]]:
    """Each pair of places between which drones fly without landing, and the one of most range."""
    links: dict[frozenset[tuple[float, float]], tuple[Place, Place, Drone]] = {}
    for route in by_route(legs):
        start = route[0].source
        for leg in route:
            if leg.target.kind == "site":
                continue
            ends, drone = frozenset((place.x, place.y) for place in (start, leg.target)), leg.drone
            known = links[ends][2].usable_range if ends in links else 0.0
            if len(ends) == 2 and drone.usable_range > known:
                links[ends] = start, leg.target, drone
            start = leg.target
    return list(links.values())


def _uses(legs: Sequence[Leg]) -> list[int]:
    """For each leg, how many fly between its two ends, either way."""
    hops = [frozenset((it.x, it.y) for it in (leg.source, leg.target)) for leg in legs]
    counts = Counter(hops)
    return [counts[hop] for hop in hops]


def _positions(places: Sequence[Place]) -> Any:
    return np.array([(place.x, place.y) for place in places], float)


def _column(cells: Sequence[Any], kind: type = object) -> pd.Series:
    return pd.Series(cells, dtype=kind)


def _layer(columns: Mapping[str, pd.Series], shapes: Sequence[Any], frame: Frame) -> GeoDataFrame:
    geometry = GeoSeries(frame.from_metres(np.array(shapes, object)), crs=frame.output_crs)
    return GeoDataFrame(columns, geometry=geometry)
