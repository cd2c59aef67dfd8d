"""Turns itineraries into timed legs along the paths really flown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..drone import FULL, Drone
from ..space.polylines import Polylines
from .cruise import ENERGY, SECONDS
from .itinerary import Itinerary, Leg, Place
from .model import FlightModel


class _Ends(NamedTuple):
    start: tuple[float, float]
    end: tuple[float, float]
    takes_off: bool
    lands: bool

    @classmethod
    def of(cls, source: Place, target: Place) -> _Ends:
        return cls((source.x, source.y), (target.x, target.y), source.is_pad, target.is_pad)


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
        legs = dict.fromkeys(map(_Ends.of, places, places[1:]))
        wanted.setdefault(itinerary.drone or model.drone, {}).update(legs)
    paths = _paths([ends for legs in wanted.values() for ends in legs], model)
    flights = {
        drone: _flights({ends: paths[ends] for ends in legs}, replace(model, drone=drone))
        for drone, legs in wanted.items()
    }
    return [
        leg
        for route, itinerary in enumerate(flown, 1)
        for drone in [itinerary.drone or model.drone]
        for leg in _route_legs(route, itinerary, drone, flights[drone])
    ]


def _paths(wanted: Sequence[_Ends], model: FlightModel) -> dict[_Ends, Floats]:
    if not wanted:
        return {}
    found = model.airspace.paths([ends.start for ends in wanted], [ends.end for ends in wanted])
    # Where there is no way, the straight line lets the replay name the zone in it.
    return {
        ends: np.array(ends[:2]) if path is None or len(path) < 2 else path
        for ends, path in zip(wanted, found)
    }


def _flights(paths: dict[_Ends, Floats], model: FlightModel) -> dict[_Ends, _Flight]:
    lines = Polylines.of(list(paths.values()))
    cruises, flights = model.cruises(lines), {}
    figures = zip(lines.length.tolist(), cruises[SECONDS].tolist(), cruises[ENERGY].tolist())
    for (ends, path), (length, seconds, energy) in zip(paths.items(), figures):
        model.airspace.monitor.check()
        if length or ends.takes_off != ends.lands:
            for vertical in [model.take_off] * ends.takes_off + [model.landing] * ends.lands:
                seconds, energy = seconds + vertical.seconds, energy + vertical.energy
        line = model.line(path, ends.takes_off, ends.lands)
        flights[ends] = _Flight(*line, length, seconds, energy)
    return flights


def _route_legs(
    route: int, itinerary: Itinerary, drone: Drone, flights: dict[_Ends, _Flight]
) -> Iterator[Leg]:
    source, depart_s, batt_out = itinerary.start, float(itinerary.depart_s), FULL
    for seq, visit in enumerate(itinerary.visits, 1):
        target = visit.place
        path, heights, length_m, seconds, energy = flights[_Ends.of(source, target)]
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
            end_s += drone.swap_time + charge_time * (batt_end - batt_in) / FULL
        yield Leg(
            *(route, itinerary.name, seq, visit.round, source, target, path, drone, length_m),
            *(depart_s, arrive_s, start_s, end_s, batt_out, batt_in, batt_end, visit.fields),
            heights=heights,
        )
        source, depart_s, batt_out = target, max(end_s, float(visit.leave_s)), batt_end
