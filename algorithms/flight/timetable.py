"""Turns itineraries into timed legs along the paths really flown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..common.arrays import Floats
from ..drone import FULL, Drone
from ..space.airspace import Airspace
from .itinerary import Itinerary, Leg, Place

Ends = tuple[float, float, float, float]


def time_legs(itineraries: Sequence[Itinerary], drone: Drone, airspace: Airspace) -> list[Leg]:
    """Routes are numbered from 1; an itinerary without visits gets no number."""
    flown = [itinerary for itinerary in itineraries if itinerary.visits]
    paths = _paths(flown, airspace)
    return [
        leg
        for route, itinerary in enumerate(flown, 1)
        for leg in _route_legs(route, itinerary, itinerary.drone or drone, paths)
    ]


def _ends(source: Place, target: Place) -> Ends:
    return source.x, source.y, target.x, target.y


def _paths(
    itineraries: Sequence[Itinerary], airspace: Airspace
) -> dict[Ends, tuple[Floats, float]]:
    wanted: dict[Ends, None] = {}
    for itinerary in itineraries:
        places = [itinerary.start, *(visit.place for visit in itinerary.visits)]
        wanted.update(dict.fromkeys(map(_ends, places, places[1:])))
    if not wanted:
        return {}
    ends = np.array(list(wanted), float)
    found = airspace.paths(ends[:, :2].copy(), ends[:, 2:].copy())
    # Where there is no way, the straight line lets the replay name the zone in it.
    paths = (
        np.reshape(key, (2, 2)) if path is None or len(path) < 2 else path
        for key, path in zip(wanted, found)
    )
    return {
        key: (path, float(np.hypot(*(path[1:] - path[:-1]).T).sum()))
        for key, path in zip(wanted, paths)
    }


def _route_legs(
    route: int, itinerary: Itinerary, drone: Drone, paths: dict[Ends, tuple[Floats, float]]
) -> Iterator[Leg]:
    source, depart_s, batt_out = itinerary.start, float(itinerary.depart_s), FULL
    for seq, visit in enumerate(itinerary.visits, 1):
        target = visit.place
        path, length_m = paths[_ends(source, target)]
        start_s = end_s = arrive_s = depart_s + length_m / drone.ground_speed
        batt_end = batt_in = batt_out - drone.percent(length_m)
        if target.kind == "site":
            start_s = max(arrive_s, target.open_s)
            end_s = start_s + target.work_s
            spent = (start_s - arrive_s) * drone.hover_drain + target.work_s * drone.work_drain
            batt_end -= drone.percent(spent)
        elif visit.charge_to is not None:
            batt_end = max(batt_in, min(float(visit.charge_to), FULL))
            charge_time = drone.charge_time if target.charge_time is None else target.charge_time
            end_s += drone.swap_time + charge_time * (batt_end - batt_in) / FULL
        yield Leg(
            *(route, itinerary.name, seq, visit.round, source, target, path, drone, length_m),
            *(depart_s, arrive_s, start_s, end_s, batt_out, batt_in, batt_end, visit.fields),
        )
        source, depart_s, batt_out = target, max(end_s, float(visit.leave_s)), batt_end
