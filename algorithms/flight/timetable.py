"""Turns itineraries into timed legs along the paths really flown."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..drone import FULL, Drone
from ..space.polylines import Polylines
from .costs import CostTable
from .cruise import ENERGY, SECONDS
from .itinerary import Itinerary, Leg, Place, Stretch, Visit
from .model import FlightModel

# A stop of fewer seconds is only rounding, and needs no slot.
_NO_TIME = 1e-6
_NO_WAY = 1e-6
# By a place's kind and id, a heap of the times at which its slots in use are free again.
_Bookings = dict[tuple[str, str], list[float]]


class _Ends(NamedTuple):
    start: tuple[float, float]
    end: tuple[float, float]
    takes_off: bool
    lands: bool
    stretch: Stretch | None

    @classmethod
    def of(cls, source: Place, visit: Visit) -> _Ends:
        start, end = (source.x, source.y), (visit.place.x, visit.place.y)
        return cls(start, end, source.is_pad, visit.place.is_pad, visit.stretch)

    def flown_by(self, drone: Drone) -> Drone:
        return self.stretch.drone if self.stretch else drone


class _Flight(NamedTuple):
    path: Floats
    heights: Floats | None
    length: float
    seconds: float
    energy: float


def time_legs(itineraries: Sequence[Itinerary], model: FlightModel) -> list[Leg]:
    """Routes are numbered from 1; an itinerary without visits gets no number."""
    flown = [itinerary for itinerary in itineraries if itinerary.visits]
    wanted: dict[Drone, dict[_Ends, None]] = {}
    for itinerary in flown:
        places = [itinerary.start, *(visit.place for visit in itinerary.visits)]
        for ends in dict.fromkeys(map(_Ends.of, places, itinerary.visits)):
            wanted.setdefault(ends.flown_by(itinerary.drone or model.drone), {})[ends] = None
    flights, paths = {}, {}
    if not model.bends:
        paths = _paths([ends for legs in wanted.values() for ends in legs], model)
    for drone, legs in wanted.items():
        own = replace(model, drone=drone)
        paths = _paths(list(legs), own) if model.bends else paths
        flights[drone] = _flights({ends: paths[ends] for ends in legs}, own)
    bookings: _Bookings = {}
    routes = [
        _route_legs(route, itinerary, itinerary.drone or model.drone, flights, bookings)
        for route, itinerary in enumerate(flown, 1)
    ]
    return _in_turn(routes)


def _in_turn(routes: Sequence[Iterator[Leg | float]]) -> list[Leg]:
    """Each route goes on until it asks for a slot. Then the one whose turn is first goes on."""
    legs: list[list[Leg]] = [[] for _ in routes]
    asking = [(-math.inf, index) for index in range(len(routes))]
    while asking:
        _, index = heapq.heappop(asking)
        for step in routes[index]:
            if not isinstance(step, Leg):
                heapq.heappush(asking, (step, index))
                break
            legs[index].append(step)
    return [leg for route in legs for leg in route]


def _book(bookings: _Bookings, place: Place, arrive_s: float, seconds: float) -> float:
    """When the charge starts, in the slot that is free first."""
    taken = bookings.setdefault((place.kind, place.id), [])
    start_s = arrive_s if len(taken) < place.slots else max(arrive_s, heapq.heappop(taken))
    heapq.heappush(taken, start_s + seconds)
    return start_s


def _paths(wanted: Sequence[_Ends], model: FlightModel) -> dict[_Ends, Floats]:
    given = {ends: ends.stretch.path for ends in wanted if ends.stretch}
    wanted = [ends for ends in wanted if not ends.stretch]
    if not wanted:
        return given
    if model.bends:
        points = [((*it.start, it.takes_off), (*it.end, it.lands)) for it in wanted]
        places, index = np.unique(np.reshape(points, (-1, 3)), axis=0, return_inverse=True)
        table = CostTable(model, places[:, :2], places[:, 2])
        found = table.paths(*index.reshape(-1, 2).T).arrays()
    else:
        found = model.airspace.paths([it.start for it in wanted], [it.end for it in wanted])
    return given | {ends: _drawn(ends, path) for ends, path in zip(wanted, found)}


def _drawn(ends: _Ends, path: Floats | None) -> Floats:
    # QGIS hangs on some styles of a line whose length is only rounding.
    if math.dist(ends.start, ends.end) < _NO_WAY and not (ends.takes_off and ends.lands):
        return np.array([ends.start, ends.start])
    # Where there is no way, the straight line lets the replay name the zone in it.
    return np.array(ends[:2]) if path is None or len(path) < 2 else path


def _flights(paths: dict[_Ends, Floats], model: FlightModel) -> dict[_Ends, _Flight]:
    lines = Polylines.of(list(paths.values()))
    cruises, flights = model.cruises(lines, [(it.takes_off, it.lands) for it in paths]), {}
    figures = zip(lines.length.tolist(), cruises[SECONDS].tolist(), cruises[ENERGY].tolist())
    for (ends, path), (length, seconds, energy) in zip(paths.items(), figures):
        model.monitor.check()
        if length or ends.takes_off != ends.lands:
            for vertical in [model.take_off] * ends.takes_off + [model.landing] * ends.lands:
                seconds, energy = seconds + vertical.seconds, energy + vertical.energy
        line = model.line(path, ends.takes_off, ends.lands)
        flights[ends] = _Flight(*line, length, seconds, energy)
    return flights


def _route_legs(
    route: int,
    itinerary: Itinerary,
    cruising: Drone,
    flights: dict[Drone, dict[_Ends, _Flight]],
    bookings: _Bookings,
) -> Iterator[Leg | float]:
    """The legs, and before each booking of a slot, its turn."""
    source, depart_s, batt_out = itinerary.start, float(itinerary.depart_s), FULL
    for seq, visit in enumerate(itinerary.visits, 1):
        target, ends = visit.place, _Ends.of(source, visit)
        drone = ends.flown_by(cruising)
        path, heights, length_m, seconds, energy = flights[drone][ends]
        start_s = end_s = arrive_s = depart_s + seconds
        batt_end = batt_in = batt_out - drone.percent_of(energy)
        if target.kind == "site":
            start_s = max(arrive_s, target.open_s)
            end_s = start_s + target.work_s
            spent = (start_s - arrive_s) * drone.hover_factor + target.work_s * drone.work_factor
            batt_end -= drone.percent_of(spent)
        elif visit.charge_to is not None:
            batt_end = max(batt_in, min(float(visit.charge_to), FULL))
            charge_time = drone.charge_time if target.charge_time is None else target.charge_time
            stop_s = drone.swap_time + charge_time * (batt_end - batt_in) / FULL
            if target.slots and stop_s > _NO_TIME:
                yield arrive_s if visit.turn is None else visit.turn
                start_s = _book(bookings, target, arrive_s, stop_s)
            end_s = start_s + stop_s
        yield Leg(
            *(route, itinerary.name, seq, visit.round, source, target, path, drone, length_m),
            *(depart_s, arrive_s, start_s, end_s, batt_out, batt_in, batt_end, visit.fields),
            heights=heights,
            along=visit.stretch.along if visit.stretch else None,
        )
        source, depart_s, batt_out = target, max(end_s, float(visit.leave_s)), batt_end
