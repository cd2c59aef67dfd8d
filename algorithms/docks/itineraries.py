"""The flights that ROUTES draws, and all flights in bulk for the safety replay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.rows import least_by_group
from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from ..replay.sorties import Sorties
from .calls import Calls
from .dispatch import Dispatch
from .options import Terms

MOST_DRAWN = 5_000


def drawn_flights(calls: Calls, dispatch: Dispatch) -> Ints:
    """All, or an even sample with each drone's or dock's hardest flight for the battery.

    A line or an area gets one from each dock that serves it.
    """
    count, trips = len(dispatch.served), dispatch.trips
    if calls.samples.step:
        return calls.samples.drawn(dispatch.served, trips.dock, trips.seconds)
    if count <= MOST_DRAWN:
        return np.arange(count)
    group = np.where(dispatch.drone >= 0, dispatch.drone, trips.dock)
    hardest = least_by_group(group, -trips.energy, group.max() + 1)[1]
    even = np.linspace(0, count - 1, max(MOST_DRAWN - len(hardest), 0)).astype(int)
    return np.union1d(hardest[hardest >= 0], even)


def itineraries(
    calls: Calls, dispatch: Dispatch, docks: Sequence[Place], drawn: Ints, terms: Terms
) -> tuple[list[Itinerary], Floats]:
    """And the route of each call served, NaN where it has none.

    With call times a route is a drone's, on the calls' clock. Without, each call has its own,
    whose clock starts with the call.
    """
    served, dock_of = dispatch.served[drawn].tolist(), dispatch.trips.dock[drawn].tolist()
    if calls.time is None:
        routes = np.full(len(dispatch.served), np.nan)
        routes[drawn] = np.arange(len(drawn)) + 1
        names = calls.samples.route_names(dispatch.served[drawn])
        return [
            Itinerary(name, dock, [Visit(site), Visit(dock)], terms.launch_time)
            for name, site, dock in zip(
                names, map(calls.places.place, served), (docks[it] for it in dock_of)
            )
        ], routes
    flying, route = np.unique(dispatch.drone, return_inverse=True)
    first_drone, flown = np.cumsum(dispatch.drones) - dispatch.drones, []
    for drone in flying:
        own = drawn[dispatch.drone[drawn] == drone]
        home = dispatch.trips.dock[own[0]]
        dock, lift_offs = docks[home], calls.time[dispatch.served[own]] + terms.launch_time
        visits = []
        for call, leave_s in zip(dispatch.served[own].tolist(), [*lift_offs[1:].tolist(), 0.0]):
            site = calls.places.place(call, close_s=float(calls.time[call]) + terms.target_time)
            visits += [Visit(site), Visit(dock, FULL, leave_s)]
        number = f", drone {drone - first_drone[home] + 1}" if dispatch.drones[home] > 1 else ""
        flown.append(Itinerary(dock.name + number, dock, visits, float(lift_offs[0])))
    return flown, route + 1.0


def sorties(calls: Calls, dispatch: Dispatch, docks: Sequence[Place], terms: Terms) -> Sorties:
    xy = np.reshape([(dock.x, dock.y) for dock in docks], (-1, 2))
    served, trips = dispatch.served, dispatch.trips
    called = np.zeros(len(served)) if calls.time is None else calls.time[served]
    return Sorties(
        pad=xy[trips.dock],
        site=calls.places.xy[served],
        drone=dispatch.drone,
        length_m=trips.length,
        called_s=called,
        depart_s=called + terms.launch_time,
        arrive_s=called + trips.seconds - calls.samples.margins.seconds[served],
        work_s=calls.places.work_s[served],
        mast_m=np.array([dock.mast_m for dock in docks], float)[trips.dock],
    )
