"""The stations that the field maps list: from STATIONS, or else where the routes land."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

from geopandas import GeoDataFrame

from ...flight.itinerary import Leg, Place
from ...layers.names import with_own_names
from ...layers.reading import read_places
from ...layers.values import as_text
from ...monitor import Monitor
from ..routes import Routes, natural_order

_GROUND_KINDS = ("new", "existing", "station", "base", "stop")


def stations_among(visited: Sequence[Place]) -> list[tuple[Place, str]]:
    """Each place where a drone lands, with its visits."""
    used: dict[tuple[str, str, int, int], list[Place]] = {}
    for place in visited:
        if place.kind in _GROUND_KINDS:
            key = (place.kind, place.id, round(place.x), round(place.y))
            used.setdefault(key, []).append(place)
    return [(visits[0], str(len(visits))) for visits in used.values()]


def read_stations(layer: GeoDataFrame, plan: Routes, monitor: Monitor) -> list[tuple[Place, str]]:
    """Each station with its visits, those to be built first."""
    fields = {str(name).lower() for name in layer.columns}
    id_field = "id" if "id" in fields else None
    found = read_places(layer, "stations", "station", plan.frame, monitor, id_field=id_field)
    found = with_own_names(found)
    for unusable in found.unusable:
        monitor.warn(f"The station “{unusable.id}” is not on the maps. {unusable.reason}")
    kinds, visits = (
        list(map(as_text, found.column(name) if name in fields else [""] * len(found)))
        for name in ("kind", "visits")
    )
    places = [
        (
            dataclasses.replace(
                found.place(row), kind=kind if kind in _GROUND_KINDS else "station"
            ),
            n,
        )
        for row, (kind, n) in enumerate(zip(kinds, visits))
    ]
    return sorted(places, key=lambda p: (_GROUND_KINDS.index(p[0].kind), natural_order(p[0].name)))


def renamed(plan: Routes, names: Mapping[str, str]) -> Routes:
    """With these names by id, so that a station renamed in STATIONS is so on every page."""

    def named(place: Place) -> Place:
        is_renamed = place.kind in _GROUND_KINDS and names.get(place.id, place.name) != place.name
        return dataclasses.replace(place, own_name=names[place.id]) if is_renamed else place

    def with_names(leg: Leg) -> Leg:
        return dataclasses.replace(leg, source=named(leg.source), target=named(leg.target))

    return plan.with_legs(with_names)
