"""The replay in bulk, for more flights out and back than are worth drawing.

Like the replay of legs, it prices each line afresh and tests the zones with GEOS. Only over hills,
on wings or with an acceleration does it ask the flight model for the cruise, and there it draws
the flights that use the most battery after all, and prices those from their 3D lines.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..solving.slices import in_slices
from ..space.polylines import Polylines
from .legs import METRES, PERCENT, SECONDS, Finding, ground_speeds, line_pieces, zone_entries
from .losses import landing_loss, take_off_loss

_PER_SLICE = 25_000
_DRAWN_PER_SLICE = 200


class Sorties(NamedTuple):
    """Flights from a pad to a site and back, each on a full battery.

    A ``drone`` takes no call before it has landed and charged; under 0 it is one of any number.
    """

    pad: Floats
    site: Floats
    drone: Ints
    length_m: Floats  # One way.
    called_s: Floats
    depart_s: Floats
    arrive_s: Floats
    work_s: Floats
    mast_m: Floats | None = None  # Of each pad, where MAST_FIELD gives any.


def sortie_findings(sorties: Sorties, model: FlightModel) -> Iterator[Finding]:
    drone, count = model.drone, len(sorties.drone)
    there, back, energy, enters = np.zeros((4, count))

    def fly(part: slice) -> None:
        out, home = sortie_paths(
            sorties.pad[part], sorties.site[part], sorties.length_m[part], model
        )
        trips = np.array(_round_trips(out, home, model))
        if not _is_steady(model):
            needed = trips[2] + sorties.work_s[part] * drone.work_factor
            for flight in np.argsort(needed)[-_DRAWN_PER_SLICE:]:
                if np.isfinite(needed[flight]):
                    way, way_home = (
                        it.xy[it.start[flight] : it.start[flight + 1]] for it in (out, home)
                    )
                    trips[:, flight] = _drawn_round_trip(way, way_home, model)
        there[part], back[part], energy[part] = trips
        enters[part] = _enter_zones(out, model) | (home is not out and _enter_zones(home, model))

    if count:
        in_slices(fly, np.ones(count, int), _PER_SLICE, model.monitor)
    energy += sorties.work_s * drone.work_factor
    used = energy * drone.speed / drone.range
    ready = sorties.arrive_s + sorties.work_s + back + drone.swap_time + used * drone.charge_time
    order = np.lexsort((sorties.called_s, sorties.drone))
    follows = (np.diff(sorties.drone[order]) == 0) & (sorties.drone[order][1:] >= 0)
    faults = {
        ("zone", "enter a no-fly zone"): enters > 0,
        ("battery", "fall under the reserve"): ~(100 * (1 - used) >= drone.reserve - PERCENT),
        ("late", "do not arrive as written"): ~(
            np.abs(sorties.depart_s + there - sorties.arrive_s) <= SECONDS
        ),
        ("time", "are given to a busy drone"): follows
        & (sorties.called_s[order][1:] < ready[order][:-1] - SECONDS),
    }
    for (cause, words), faulty in faults.items():
        if faulty.any():
            yield Finding(cause, f"Of {count:,} flights, {faulty.sum():,} {words}.")


def sortie_paths(
    pads: Floats, sites: Floats, lengths: Floats, model: FlightModel
) -> tuple[Polylines, Polylines]:
    """The ways out and the ways home, both from the pad. Unless legs bend, they are one."""
    distinct, pad = np.unique(pads[:, 0] + 1j * pads[:, 1], return_inverse=True)
    xy, site = (
        np.vstack([sites, np.column_stack([distinct.real, distinct.imag])]),
        np.arange(len(sites)),
    )
    table = CostTable(model, xy, np.arange(len(xy)) >= len(sites), farthest=lengths.max() + 1.0)
    pad += len(sites)
    if not model.bends:
        return (table.paths(pad, site),) * 2
    both = table.paths(np.r_[pad, site], np.r_[site, pad])
    return both.take(site), both.take(len(site) + site, backwards=True)


def _cruises(paths: Polylines, model: FlightModel) -> Floats:
    """The seconds and the energy from the pad, and those of flying the same paths back."""
    if not _is_steady(model):
        return model.cruises(paths, (True, False))
    metres = np.hypot(*np.diff(paths.xy, axis=0).T)
    metres[paths.start[1:-1] - 1] = 0
    out = ground_speeds(paths.xy, model.drone, model.compass)
    home = ground_speeds(paths.xy[::-1], model.drone, model.compass)[::-1]
    there, back = (np.add.reduceat(metres / speed, paths.start[:-1]) for speed in (out, home))
    no_way = np.where(np.isinf(paths.length), np.inf, 0.0)
    return np.array([there, there + no_way, back, back + no_way])


def _round_trips(
    out: Polylines, home: Polylines, model: FlightModel
) -> tuple[Floats, Floats, Floats]:
    """Seconds there, seconds back, and the energy of both."""
    drone, cruises = model.drone, _cruises(out, model)
    there, energy_there = cruises[:2]
    back, energy_back = (cruises if home is out else _cruises(home, model))[2:]
    energy = energy_there + energy_back
    up = climbing = model.altitude / drone.climb_rate
    down = model.altitude / drone.descent_rate
    if model.altitude:
        up, down = up + take_off_loss(drone), down + landing_loss(drone)
    energy = energy + (up + down) * drone.hover_factor + climbing * (drone.climb_factor - 1)
    return there + up, back + down, energy


def _is_steady(model: FlightModel) -> bool:
    return model.ground is None and not (model.drone.acceleration or model.on_wings)


def _drawn_round_trip(path: Floats, home: Floats, model: FlightModel) -> tuple[float, float, float]:
    there, back = (
        line_pieces(*model.line(way, out, not out), not out, model.drone, model.compass, out)
        for way, out in ((path, True), (home[::-1], False))
    )
    return there.seconds[-1], back.seconds[-1], there.energy[-1] + back.energy[-1]


def _enter_zones(paths: Polylines, model: FlightModel) -> Bools:
    enters, airspace = np.zeros(len(paths.length), bool), model.airspace
    if not airspace.zones.is_empty:
        margin = max(airspace.clearance - METRES, 0.0)
        enters[zone_entries(paths.lines(), airspace.zones, margin)[0]] = True
    return enters
