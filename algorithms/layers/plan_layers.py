"""The four layers of a plan. Field names fit a Shapefile's 10 characters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..drone import Drone
from ..flight.coverage import reach_shapes
from ..flight.itinerary import Leg, Place, by_route, distinct_paths
from ..flight.model import FlightModel
from ..space.projection import Frame
from .places import LeftOut

_STATION_KINDS = ("new", "existing", "base", "stop")
_LEG_FIGURES = ("length_m", "depart_s", "arrive_s", "start_s", "end_s")
_LEG_BATTERY = ("batt_out", "batt_in", "batt_end")


def station_visits(legs: Sequence[Leg], others: Sequence[Place]) -> dict[Place, int]:
    """How often drones land at each station, or start a route from it."""
    first: dict[tuple[str, str], Place] = {}
    visits: dict[Place, int] = {}
    used = [leg.source for leg in legs if leg.seq == 1] + [leg.target for leg in legs]
    for count, places in ((0, others), (1, used)):
        for place in places:
            if place.kind in _STATION_KINDS:
                station = first.setdefault((place.kind, place.id), place)
                visits[station] = visits.get(station, 0) + count
    return visits


def routes(legs: Sequence[Leg], drone: Drone, frame: Frame) -> GeoDataFrame:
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
    paths, flown = distinct_paths(legs)
    lines = frame.from_metres(np.array([shapely.linestrings(path) for path in paths], object))
    for index, leg in dict(zip(flown, legs)).items():
        if leg.heights is not None:
            xy = shapely.get_coordinates(lines[index])
            lines[index] = shapely.linestrings(np.column_stack([xy, leg.heights]))
    return GeoDataFrame(columns, geometry=GeoSeries(lines[flown], crs=frame.output_crs))


def stations(visits: Mapping[Place, int], model: FlightModel, frame: Frame) -> GeoDataFrame:
    columns = {
        "id": _column([place.id for place in visits]),
        "kind": _column([place.kind for place in visits]),
        "visits": _column(list(visits.values()), int),
    }
    if model.ground is not None:
        columns["ground_m"] = pd.Series(model.ground.elevations(_positions(list(visits))))
        columns["slope_deg"] = pd.Series(model.ground.slopes(_positions(list(visits))))
    return _layer(columns, [shapely.Point(place.x, place.y) for place in visits], frame)


def coverage(
    legs: Sequence[Leg],
    places: Sequence[Place],
    links: Sequence[tuple[Place, Place]] | None,
    model: FlightModel,
    cell: float,
    frame: Frame,
) -> GeoDataFrame:
    flights = _flown_links(legs) if links is None else [(a, b, model.drone) for a, b in links]
    wanted = [(place, place, model.drone) for place in places] + flights
    shapes = np.empty(len(wanted), object)
    for drone in dict.fromkeys(drone for _, _, drone in wanted):
        own = [index for index, each in enumerate(wanted) if each[2] == drone]
        a, b = (_positions([wanted[index][end] for index in own]) for end in (0, 1))
        shapes[own] = reach_shapes(replace(model, drone=drone), a, b, cell)
    columns = {
        "kind": _column(["disc"] * len(places) + ["ellipse"] * len(flights)),
        "from_id": _column([place.id for place in places] + [a.id for a, _, _ in flights]),
        "to_id": _column([place.id for place in places] + [b.id for _, b, _ in flights]),
    }
    return _layer(columns, list(shapes), frame)


def unserved(left_out: Sequence[LeftOut], frame: Frame) -> GeoDataFrame:
    return GeoDataFrame(
        {
            "id": _column([item.id for item in left_out]),
            "reason": _column([item.reason for item in left_out]),
        },
        geometry=GeoSeries([item.geometry for item in left_out], crs=frame.output_crs),
    )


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


def _positions(places: Sequence[Place]) -> Any:
    return np.array([(place.x, place.y) for place in places], float)


def _column(cells: Sequence[Any], kind: type = object) -> pd.Series:
    return pd.Series(cells, dtype=kind)


def _layer(columns: Mapping[str, pd.Series], shapes: Sequence[Any], frame: Frame) -> GeoDataFrame:
    geometry = GeoSeries(frame.from_metres(np.array(shapes, object)), crs=frame.output_crs)
    return GeoDataFrame(columns, geometry=geometry)
