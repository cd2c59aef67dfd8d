"""Hops from pad to pad for drones that differ in range and speed, each measured only once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats, Ints
from ..common.rows import Records, records
from ..drone import ENERGY_SLACK, Drone
from ..solving.slices import in_slices
from ..space.paths.flights import Flights
from .bent import bent_cruises
from .cruise import ENERGY, ENERGY_BACK, SECONDS, SECONDS_BACK
from .model import FlightModel

# How a drone reads a hop's planes. Its seconds are ``planes[seconds_plane] * pace`` plus
# ``vertical_seconds``, and its energy likewise.
READING = np.dtype(
    [
        ("seconds_plane", "i8"),
        ("energy_plane", "i8"),
        ("pace", "f8"),
        ("vertical_seconds", "f8"),
        ("vertical_energy", "f8"),
    ]
)
_SLICE_S = 0.15
# Of the time that a look at the ground takes, what each further speed adds.
_FURTHER_SPEED = 0.2


def stand_ins(model: FlightModel, drones: Sequence[Drone]) -> dict[Drone, Drone]:
    """For each drone, that with the most range of those whose flights are the same.

    A detour may use no more than the battery holds, so then the range matters besides the speed.
    """

    def kind(drone: Drone) -> tuple[float, float]:
        return drone.speed, drone.range if model.detours else 0.0

    longest = {kind(drone): drone for drone in sorted(drones, key=lambda drone: drone.range)}
    return {drone: longest[kind(drone)] for drone in drones}


class Hops:
    """What a ``CostTable`` of pads holds, for several drones, in as few planes as serve them all.

    On the level one plane of lengths does, the same both ways. Otherwise each speed has a plane
    of seconds and, over terrain, one of energy. ``readings`` has a record for each drone, and no
    drone's hop is longer than ``reach`` on the map.
    """

    def __init__(self, model: FlightModel, drones: Sequence[Drone]) -> None:
        self.model, self.is_symmetric = model, model.is_level
        stand_in = stand_ins(model, drones)
        self._drones = sorted(dict.fromkeys(stand_in.values()), key=lambda drone: drone.speed)
        self.speeds = np.array([drone.speed for drone in self._drones], float)
        number = {drone: index for index, drone in enumerate(self._drones)}
        speed = np.array([number[stand_in[drone]] for drone in drones], int)
        self._rows = [SECONDS, ENERGY] if model.ground else [SECONDS]
        self._rows_back = [SECONDS_BACK, ENERGY_BACK][: len(self._rows)]
        self.plane_count = 1 if model.is_level else len(self.speeds) * len(self._rows)
        models = {drone: replace(model, drone=drone) for drone in drones}
        own = [models[drone] for drone in drones]
        self.readings: Records = records(
            READING,
            len(drones),
            pace=[1 / drone.ground_speed if model.is_level else 1.0 for drone in drones],
            vertical_seconds=[each.take_off.seconds + each.landing.seconds for each in own],
            vertical_energy=[each.vertical_energy for each in own],
        )
        if not model.is_level:
            self.readings["seconds_plane"] = speed * len(self._rows)
            self.readings["energy_plane"] = (speed + 1) * len(self._rows) - 1
        self.reach = max(
            each.reach(max(each.drone.usable_energy + ENERGY_SLACK - each.vertical_energy, 0.0))
            for each in models.values()
        )

    def among(self, xy: Floats) -> Flights:
        """Prepare pads for ``planes``."""
        return self.model.airspace.flights(xy, self.reach)

    def measuring_time(self, metres: ArrayLike) -> Floats:
        """Roughly the seconds on one core that a hop of this length takes to measure."""
        further = 0 if self.model.is_level else len(self.speeds) - 1
        share = 1.0 if self.model.on_wings or self.model.bends else _FURTHER_SPEED
        return self.model.measuring_time(metres) * (1 + share * further)

    def planes(self, flights: Flights, rows: Ints, cols: Ints) -> tuple[Floats, Floats]:
        """From each of ``rows`` to each of ``cols`` and back, both by plane, row and column.

        They are inf where there is no way within ``reach``, and between two pads at one spot.
        """
        length = flights.matrix(rows, cols)
        length[length == 0] = np.inf
        if self.model.is_level:
            return length[None], length[None]
        there, back = np.full((2, self.plane_count, *length.shape), np.inf)
        row, column = np.nonzero(np.isfinite(length))

        def measure(part: slice) -> None:
            i, j = row[part], column[part]
            paths = flights.polylines(rows[i], cols[j])
            cruises = self.model.cruises_at(self.speeds, paths, pads=True)
            there[:, i, j] = cruises[:, self._rows].reshape(-1, len(i))
            back[:, i, j] = cruises[:, self._rows_back].reshape(-1, len(i))

        if len(row) and self.model.bends:
            pads, count = np.ones(len(flights.xy), bool), len(self._rows)
            for index, drone in enumerate(self._drones):
                own, planes = (
                    replace(self.model, drone=drone),
                    slice(index * count, (index + 1) * count),
                )
                found = bent_cruises(
                    own, flights, pads, rows[row], cols[column], drone.usable_energy + ENERGY_SLACK
                )
                costs = np.array([found.seconds, found.energy][:count])
                there[planes, row, column], back[planes, row, column] = costs.swapaxes(0, 1)
        elif len(row):
            effort = self.measuring_time(length[row, column])
            in_slices(measure, effort, _SLICE_S, self.model.monitor)
        return there, back
