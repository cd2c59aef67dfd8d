"""The four layers of a plan. Field names fit a Shapefile's 10 characters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..drone import Drone
from ..flight.itinerary import Leg, Place, by_route, distinct_paths
from ..space.airspace import Airspace
from ..space.coverage import discs, ellipses
from ..space.projection import Frame
from .places import LeftOut

_STATION_KINDS = ("new", "existing", "base", "stop")
_LEG_FIGURES = ("length_m", "depart_s", "arrive_s", "start_s", "end_s")
_LEG_BATTERY = ("batt_out", "batt_in", "batt_end")


class Reach(NamedTuple):
    """How coverage is drawn: for flights of ``metres``, to within ``cell``."""

    airspace: Airspace
    metres: float
    cell: float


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
    return GeoDataFrame(columns, geometry=GeoSeries(lines[flown], crs=frame.output_crs))


def stations(visits: Mapping[Place, int], frame: Frame) -> GeoDataFrame:
    columns = {
        "id": _column([place.id for place in visits]),
        "kind": _column([place.kind for place in visits]),
        "visits": _column(list(visits.values()), int),
    }
    return _layer(columns, [shapely.Point(place.x, place.y) for place in visits], frame)


def coverage(
    legs: Sequence[Leg],
    places: Sequence[Place],
    links: Sequence[tuple[Place, Place]] | None,
    reach: Reach,
    drone: Drone,
    frame: Frame,
) -> GeoDataFrame:
    flights = _flown_links(legs, drone, reach.metres)
    if links is not None:
        flights = [(a, b, reach.metres) for a, b in links]
    shapes = []
    if places:
        radii = np.full(len(places), reach.metres / 2)
        shapes += discs(reach.airspace, _positions(places), radii, reach.cell)
    if flights:
        starts, ends, reaches = zip(*flights)
        shapes += ellipses(
            reach.airspace, _positions(starts), _positions(ends), np.array(reaches), reach.cell
        )
    columns = {
        "kind": _column(["disc"] * len(places) + ["ellipse"] * len(flights)),
        "from_id": _column([place.id for place in places] + [a.id for a, _, _ in flights]),
        "to_id": _column([place.id for place in places] + [b.id for _, b, _ in flights]),
    }
    return _layer(columns, shapes, frame)


def unserved(left_out: Sequence[LeftOut], frame: Frame) -> GeoDataFrame:
    return GeoDataFrame(
        {
            "id": _column([item.id for item in left_out]),
            "reason": _column([item.reason for item in left_out]),
        },
        geometry=GeoSeries([item.geometry for item in left_out], crs=frame.output_crs),
    )


def _flown_links(
    legs: Sequence[Leg], drone: Drone, reach: float
) -> list[tuple[Place, Place, float]]:
    """Each pair of places between which a drone flies without landing, with its reach."""
    links: dict[frozenset[tuple[float, float]], tuple[Place, Place, float]] = {}
    for route in by_route(legs):
        start = route[0].source
        for leg in route:
            if leg.target.kind == "site":
                continue
            ends = frozenset((place.x, place.y) for place in (start, leg.target))
            metres = reach if leg.drone == drone else leg.drone.usable_range
            if len(ends) == 2 and (ends not in links or metres > links[ends][2]):
                links[ends] = start, leg.target, metres
            start = leg.target
    return list(links.values())


def _positions(places: Sequence[Place]) -> Any:
    return np.array([(place.x, place.y) for place in places], float)


def _column(cells: Sequence[Any], kind: type = object) -> pd.Series:
    return pd.Series(cells, dtype=kind)


def _layer(columns: Mapping[str, pd.Series], shapes: Sequence[Any], frame: Frame) -> GeoDataFrame:
    geometry = GeoSeries(frame.from_metres(np.array(shapes, object)), crs=frame.output_crs)
    return GeoDataFrame(columns, geometry=geometry)
