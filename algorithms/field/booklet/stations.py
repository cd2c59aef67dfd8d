"""A network's pages: one for each station, with the way there and the sites served from it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.wording import counted, duration
from ...flight.itinerary import Leg, Place
from ..routes import Converter, natural_order
from .maps import MOST_PLACES, RouteMap, marked_map, view_of
from .text import Row, Size, arrival_row, clock, lowest_battery, percent, place_row, stop_rows

Route = Sequence[Leg]


class StationPage(NamedTuple):
    """Each of ``routes`` flies to its one site from the same station."""

    name: str
    routes: Sequence[Route]

    @property
    def hardest(self) -> Route:
        """The route with least battery left, its legs numbered as the page's places are."""
        numbers = self.numbers()
        route = min(self.routes, key=lowest_battery)
        return [dataclasses.replace(leg, seq=numbers[_key(leg.target)][0]) for leg in route]

    def numbers(self) -> dict[tuple[bool, str], tuple[int, Place]]:
        """The way to the station from 0, then the sites, then any other places."""
        route = min(self.routes, key=lowest_battery)
        places = [leg.source for leg in route[: route.index(_sortie(route)) + 1]]
        places += [_sortie(route).target for route in self.routes]
        places += [end for legs in self.routes for leg in legs for end in (leg.source, leg.target)]
        numbers: dict[tuple[bool, str], tuple[int, Place]] = {}
        for place in places:
            numbers.setdefault(_key(place), (len(numbers), place))
        return numbers

    def summary(self) -> str:
        parts = [f"{counted(len(self.routes), 'site')} served from here"]
        if math.isfinite(last := max(_sortie(route).arrive_s for route in self.routes)):
            parts.append(f"the last after {duration(last)}")
        if lowest := percent(lowest_battery(self.hardest)):
            parts.append(f"lowest battery {lowest}")
        return " · ".join([*parts, f"the charts are for stop {_sortie(self.hardest).seq}"])

    def map(self, kinds: Mapping[str, str], size: Size) -> RouteMap:
        """It shows the flights to the sites; the way to the station may leave it."""
        legs = [leg for route in self.routes for leg in route]
        hops = list({(_key(leg.source), _key(leg.target)): leg for leg in legs}.values())
        near = [leg.path for leg in hops if "site" in (leg.source.kind, leg.target.kind)]
        view = view_of(np.vstack(near), size)
        return marked_map(hops, list(self.numbers().values()), view, kinds, size)

    def stop_rows(self, to_degrees: Converter, zero_s: float) -> list[Row]:
        numbers, hardest = self.numbers(), self.hardest
        station = _key(_sortie(hardest).source)
        rows = stop_rows(hardest[: hardest.index(_sortie(hardest)) + 1], to_degrees, zero_s)[:-1]
        # Each site has its own flight from the station, whose file is named above the site.
        for route in self.routes:
            leg, end = _sortie(route), route[-1].target
            rows[-1]["file"] = leg.fields["file"]
            row = {**place_row(leg.target, to_degrees), **arrival_row(leg, zero_s)}
            if end.is_pad and _key(end) != station:
                row["place"] += f" (lands at {end.name})"
            rows.append({**row, "leave": clock(zero_s + leg.end_s), "file": ""})
        blank = dict.fromkeys(rows[0], "")
        others = list(numbers.values())[len(rows) :]
        rows += [{**blank, **place_row(place, to_degrees)} for _, place in others]
        return [{**row, "stop": str(number)} for number, row in enumerate(rows)]


def is_network(routes: Sequence[Route]) -> bool:
    """Whether each route serves one site, from a place on the ground."""
    sorties = [[leg for leg in route if not leg.target.is_pad] for route in routes]
    return all(len(legs) == 1 and legs[0].source.is_pad for legs in sorties)


def station_pages(routes: Sequence[Route]) -> Iterator[StationPage]:
    """Sites count clockwise from north. Too many for one map are split into sectors."""
    served: dict[tuple[bool, str], list[Route]] = {}
    for route in sorted(routes, key=_bearing):
        served.setdefault(_key(_sortie(route).source), []).append(route)
    stations = [(_sortie(own[0]).source, own) for own in served.values()]
    stations.sort(key=lambda each: (each[0].kind != "base", natural_order(each[0].name)))
    for station, own in stations:
        sectors = np.array_split(np.arange(len(own)), -(-len(own) // MOST_PLACES))
        for number, sector in enumerate(sectors, 1):
            part = f" ({number} of {len(sectors)})" if len(sectors) > 1 else ""
            yield StationPage(station.name + part, own[sector[0] : sector[-1] + 1])


def _sortie(route: Route) -> Leg:
    return next(leg for leg in route if not leg.target.is_pad)


def _bearing(route: Route) -> float:
    leg = _sortie(route)
    return math.atan2(leg.target.x - leg.source.x, leg.target.y - leg.source.y) % math.tau


def _key(place: Place) -> tuple[bool, str]:
    return place.is_pad, place.id
