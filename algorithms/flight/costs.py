"""Seconds and energy for each ordered pair of places: all that a solver knows of flying."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import in_slices, starts
from ..space.airspace import as_points
from ..space.polylines import Polylines
from .bent import bent_cruises, bent_paths
from .cruise import ENERGY, ENERGY_BACK, SECONDS, SECONDS_BACK
from .model import FlightModel

_SLICE_S = 0.15
# Searches ask for a few bent legs again and again, so a table keeps so many of those.
_FEW_PAIRS, _MOST_KEPT = 5_000, 500_000


class FlightCosts(NamedTuple):
    """Arrays of one shape. Where they are equal they may be one array, so never write to them."""

    length: Floats  # Metres on the map.
    seconds: Floats
    energy: Floats  # Seconds of cruise.


class Links(NamedTuple):
    """Row r has the columns ``index[start[r]:start[r + 1]]``, ascending, with their costs."""

    start: Ints
    index: Ints  # type: ignore[assignment]
    there: FlightCosts
    back: FlightCosts


class CostTable:
    """Flights among fixed points. Queries take indices into ``xy`` and are thread-safe.

    ``pads`` marks the points at which a drone stands on the ground: a flight from one includes
    its take-off, and a flight to one its landing. At the others it stays at its height. Seconds
    and energy are inf where there is no way, the energy is over ``limit``, or the shortest way is
    longer than ``farthest`` metres.

    Unless the model is level, a detour by a third point can cost less than the direct flight.
    Where it ``bends``, even the lengths there and back differ.
    """

    def __init__(
        self,
        model: FlightModel,
        xy: ArrayLike,
        pads: ArrayLike,
        limit: float = np.inf,
        *,
        farthest: float = np.inf,
    ) -> None:
        self.model, self.xy, self.limit = model, as_points(xy), float(limit)
        self.pads: Bools = np.broadcast_to(np.asarray(pads, bool), len(self.xy))
        self._flights = model.airspace.flights(self.xy, min(model.reach(limit), farthest))
        self._kept: dict[tuple[int, int], Floats] = {}

    def pairs(self, i: ArrayLike, j: ArrayLike) -> FlightCosts:
        """From ``i[k]`` to ``j[k]`` for each k. The two are broadcast together."""
        return self.pairs_both_ways(i, j)[0]

    def pairs_both_ways(self, i: ArrayLike, j: ArrayLike) -> tuple[FlightCosts, FlightCosts]:
        """There and back, for the price of one."""
        i, j = np.broadcast_arrays(_indices(i), _indices(j))
        return self._both_ways(i, j, self._flights.pairs(i, j), self.limit)

    def matrix(self, rows: ArrayLike, cols: ArrayLike) -> FlightCosts:
        """From each of ``rows`` to each of ``cols``."""
        i, j = _indices(rows).reshape(-1, 1), _indices(cols).reshape(1, -1)
        length = self._flights.matrix(i, j)
        if self.model.is_level:
            cruise = length / self.model.drone.ground_speed
            return self._one_way(i, j, length, cruise, cruise, self.limit)
        if not np.array_equal(i.T, j):
            return self._both_ways(i, j, length, self.limit)[0]
        seconds, energy = np.full(length.shape, np.inf), np.full(length.shape, np.inf)
        row, column = np.nonzero(np.triu(np.isfinite(length)))
        there, back = self._both_ways(i[row, 0], j[0, column], length[row, column], self.limit)
        for costs, cells in ((there, (row, column)), (back, (column, row))):
            length[cells], seconds[cells], energy[cells] = costs
        return FlightCosts(length, seconds, energy)

    def matrix_both_ways(self, rows: ArrayLike, cols: ArrayLike) -> tuple[FlightCosts, FlightCosts]:
        """From each of ``rows`` to each of ``cols`` and back, both with a row for each of rows."""
        i, j = _indices(rows).reshape(-1, 1), _indices(cols).reshape(1, -1)
        return self._both_ways(i, j, self._flights.matrix(i, j), self.limit)

    def within(self, rows: ArrayLike, cols: ArrayLike, energy: float) -> Links:
        """For each of ``rows``, those of ``cols`` that this energy links in either direction."""
        i, j, energy = _indices(rows), _indices(cols), min(float(energy), self.limit)
        cruise = energy - self._least_vertical(i, j)
        start, index, length = self._flights.within(i, j, self.model.reach(cruise))
        if self.model.is_flat:
            seconds = length / self.model.drone.ground_speed
            costs = FlightCosts(length, seconds, seconds)
            return Links(start, index, costs, costs)
        there, back = self._both_ways(np.repeat(i, np.diff(start)), j[index], length, energy)
        linked = np.isfinite(there.energy) | np.isfinite(back.energy)
        if linked.all():
            return Links(start, index, there, back)
        length = there.length[linked]
        there, back = (
            FlightCosts(
                c.length[linked] if self.model.bends else length, *(it[linked] for it in c[1:])
            )
            for c in (there, back)
        )
        return Links(starts(linked)[start], index[linked], there, back)

    def paths(self, i: ArrayLike, j: ArrayLike) -> Polylines:
        """The ways from ``i[k]`` to ``j[k]`` that are priced and drawn. Those back may differ."""
        i, j = (each.ravel() for each in np.broadcast_arrays(_indices(i), _indices(j)))
        if self.model.bends and len(i):
            return bent_paths(self.model, self._flights, self.pads, i, j)
        return self._flights.polylines(i, j)

    def floor(self, i: ArrayLike, j: ArrayLike) -> FlightCosts:
        """What no flight from ``i[k]`` to ``j[k]``, and no chain of flights, can cost less than.

        It is quick, always finite, and knows nothing of zones, hills or the wind's direction.
        """
        i, j = _indices(i), _indices(j)
        length = np.hypot(self.xy[i, 0] - self.xy[j, 0], self.xy[i, 1] - self.xy[j, 1])
        cruise = length / self.model.top_speed
        return self._one_way(i, j, length, cruise, cruise, np.inf)

    def _least_vertical(self, i: Ints, j: Ints) -> float:
        ends = int(self.pads[i].all()) + int(self.pads[j].all())
        take_off, landing = self.model.take_off.energy, self.model.landing.energy
        least = (0.0, min(take_off, landing), take_off + landing)[ends]
        return min(least, self.limit)

    def _both_ways(
        self, i: Ints, j: Ints, length: Floats, limit: float
    ) -> tuple[FlightCosts, FlightCosts]:
        if self.model.is_level:
            cruise = length / self.model.drone.ground_speed
            there = self._one_way(i, j, length, cruise, cruise, limit)
            if self.model.is_flat:
                return there, there
            return there, self._one_way(j, i, length, cruise, cruise, limit)
        length = np.array(length)
        i, j = np.broadcast_arrays(i, j)
        if self.model.bends:
            metres, seconds, energy = self._bent(i, j, length)
            return (
                self._one_way(i, j, metres[0], seconds[0], energy[0], limit),
                self._one_way(j, i, metres[1], seconds[1], energy[1], limit),
            )
        cruises = self._cruises(i, j, length)
        return (
            self._one_way(i, j, length, cruises[SECONDS], cruises[ENERGY], limit),
            self._one_way(j, i, length, cruises[SECONDS_BACK], cruises[ENERGY_BACK], limit),
        )

    def _bent(self, i: Ints, j: Ints, length: Floats) -> Floats:
        """The lengths, seconds and energies of the cruises, each there and back."""
        cruises, wanted = np.full((3, 2, length.size), np.inf), np.flatnonzero(np.isfinite(length))
        pairs, kept = [], self._kept
        if len(wanted) <= _FEW_PAIRS:
            pairs = list(zip(i.flat[wanted].tolist(), j.flat[wanted].tolist()))
            known = [kept.get(pair) for pair in pairs]
            if len(rows := np.flatnonzero([it is not None for it in known])):
                cruises[..., wanted[rows]] = np.stack([known[row] for row in rows], axis=-1)
            pairs = [pair for pair, it in zip(pairs, known) if it is None]
            wanted = np.delete(wanted, rows)
        if len(wanted):
            ends = i.flat[wanted], j.flat[wanted]
            found = np.array(bent_cruises(self.model, self._flights, self.pads, *ends, self.limit))
            cruises[..., wanted] = found
            for pair, both in zip(
                pairs if len(kept) < _MOST_KEPT else (), found.transpose(2, 0, 1)
            ):
                kept[pair], kept[pair[::-1]] = both, both[:, ::-1]
        return cruises.reshape(3, 2, *length.shape)

    def _cruises(self, i: Ints, j: Ints, length: Floats) -> Floats:
        """Also makes ``length`` that of the paths as drawn."""
        cruises = np.full((4, length.size), np.inf)
        wanted = np.flatnonzero(np.isfinite(length))

        def measure(part: slice) -> None:
            some = wanted[part]
            paths = self._flights.polylines(i.flat[some], j.flat[some])
            pads = np.column_stack([self.pads[i.flat[some]], self.pads[j.flat[some]]])
            cruises[:, some] = self.model.cruises(paths, pads)
            length.flat[some] = paths.drawn_lengths()

        if len(wanted):
            effort = self.model.measuring_time(length.flat[wanted])
            in_slices(measure, effort, _SLICE_S, self.model.monitor)
        return cruises.reshape(4, *length.shape)

    def _one_way(
        self, i: Ints, j: Ints, length: Floats, seconds: Floats, energy: Floats, limit: float
    ) -> FlightCosts:
        """Add the take-offs and landings to cruises."""
        model = self.model
        if model.is_flat:
            return FlightCosts(length, seconds, seconds)
        if model.altitude:
            # Between two pads at one spot nothing flies.
            flies = (length > 0) | (self.pads[i] != self.pads[j])
            up, down = self.pads[i] & flies, self.pads[j] & flies
            seconds = seconds + up * model.take_off.seconds + down * model.landing.seconds
            energy = energy + up * model.take_off.energy + down * model.landing.energy
        too_far = energy > limit
        return FlightCosts(
            length, np.where(too_far, np.inf, seconds), np.where(too_far, np.inf, energy)
        )


def _indices(indices: ArrayLike) -> Ints:
    return np.asarray(indices, np.int64)
