"""Costs of flights among pads and sites, which are inf where the radio link rules a leg out."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Ints
from ..drone import Drone
from ..space.paths.flights import Flights
from .costs import CostTable, FlightCosts, Links
from .linked import LinkedFlights
from .model import FlightModel
from .radio import RadioModel
from .screening import Screening
from .speeds import Hops


class LinkedLegs(LinkedFlights):
    """Judges legs by themselves, each both there and back. ``tested`` counts them."""

    def __init__(
        self,
        radio: RadioModel,
        pads: Floats,
        masts: ArrayLike,
        sites: Floats | None = None,
        model: FlightModel | None = None,
    ) -> None:
        self.radio, self.tested = Screening(radio), 0
        super().__init__(self.radio, pads, masts, sites, model)
        self._is_symmetric = is_symmetric(self._model)

    def raised(self, mast: float) -> LinkedLegs:
        """With no mast lower than this."""
        higher = copy.copy(self)
        higher.masts, higher.tested = np.maximum(self.masts, mast), 0
        higher.radio = higher._radio = self.radio.raised(mast)
        higher._antennas = self.radio.antennas_on(self._pads, higher.masts)
        return higher

    def hops(self, start: Ints, end: Ints) -> tuple[Bools, Bools]:
        """Between two pads, both of whose antennas count."""
        count = len(self._pads)
        keys = np.column_stack([start * count + end, end * count + start])
        keys, row = np.unique(
            keys.min(axis=1) if self._is_symmetric else keys.ravel(), return_inverse=True
        )
        first, second = np.divmod(keys, count)
        self.tested += len(keys)
        kept = self.keep_link(first, None, second)[row] if len(keys) else np.zeros(0, bool)
        return (kept, kept) if self._is_symmetric else (kept[::2], kept[1::2])

    def sorties(self, pad: Ints, site: Ints) -> tuple[Bools, Bools]:
        """By that pad's antenna alone, with at most half of MAX_DARK next to the site.

        So any leg out that passes can be followed by any leg home that passes.
        """
        self.tested += len(pad)
        out = self.may_see(pad, site)
        home = out if self._is_symmetric else out.copy()
        for kept, takes_off in [(out, True), (home, False)][: 2 - self._is_symmetric]:
            for via in self._probes[site].T:
                if len(rows := np.flatnonzero(kept)):
                    own, ends = self._antennas[pad[rows]], (pad[rows], via[rows])
                    paths = self._table.paths(*ends[:: 1 if takes_off else -1])
                    dark = self.radio.legs(paths, (takes_off, not takes_off), own, own, self._model)
                    at_site = dark.tail if takes_off else dark.head
                    kept[rows] = self.radio.allows(dark) & (2 * at_site <= self.radio.max_dark)
        return out, home

    def may_see(self, pad: Ints, site: Ints) -> Bools:
        """A flight by way of the site keeps the link only if this holds for one of its pads."""
        own, via = self._antennas[pad], self._probes[site, 0]
        apart = np.hypot(*(self._air[via, :2] - own[:, :2]).T)
        near = apart <= self.radio.radius
        near[near] = self._may_link(via[near], own[near], own[near])
        return near


class LinkedTable(CostTable):
    """The table's points are the pads of ``legs``, and then its sites.

    Ask for flights from pads. A hop counts if it keeps the link both ways, and a leg to or from a
    site if it passes `LinkedLegs.sorties`. ``unlinked`` is the table without a radio.
    """

    def __init__(self, unlinked: CostTable, legs: LinkedLegs) -> None:
        vars(self).update(vars(unlinked))
        self.unlinked, self.legs = unlinked, legs

    def raised(self, mast: float) -> LinkedTable:
        return LinkedTable(self.unlinked, self.legs.raised(mast))

    def within(self, rows: ArrayLike, cols: ArrayLike, energy: float) -> Links:
        i, j, energy = np.asarray(rows), np.asarray(cols), min(float(energy), self.limit)
        farthest = self.model.reach(energy)
        if self.model.airspace.is_open:
            farthest = min(farthest, self.legs.radio.radius * (1 + self.pads[j].any()))
        start, index, length = self._flights.within(i, j, farthest)
        there, back = self._both_ways(np.repeat(i, np.diff(start)), j[index], length, energy)
        kept = np.minimum(there.energy, back.energy) <= energy
        there, back = (FlightCosts(*(it[kept] for it in way)) for way in (there, back))
        return Links(np.searchsorted(np.flatnonzero(kept), start), index[kept], there, back)

    def _both_ways(
        self, i: Ints, j: Ints, length: Floats, limit: float
    ) -> tuple[FlightCosts, FlightCosts]:
        i, j = (each.ravel() for each in np.broadcast_arrays(i, j))
        apart, first_site = np.hypot(*(self.xy[i] - self.xy[j]).T), len(self.legs.masts)
        in_range = apart <= self.legs.radio.radius * (1 + self.pads[j])
        rows = np.flatnonzero(np.isfinite(length.ravel()) & in_range)
        if len(at := np.flatnonzero(~self.pads[j[rows]])):
            rows = np.delete(rows, at[~self.legs.may_see(i[rows[at]], j[rows[at]] - first_site)])
        i, j = i[rows], j[rows]
        priced = np.array(self.unlinked._both_ways(i, j, length.ravel()[rows], limit))
        fits, kept = priced[:, -1] <= limit, np.zeros((2, len(rows)), bool)
        if len(at := np.flatnonzero(self.pads[j] & fits.all(axis=0))):
            kept[:, at] = np.logical_and(*self.legs.hops(i[at], j[at]))
        if len(at := np.flatnonzero(~self.pads[j] & fits.any(axis=0))):
            kept[:, at] = self.legs.sorties(i[at], j[at] - first_site)
        costs = np.full((2, len(FlightCosts._fields), length.size), np.inf)
        costs[..., rows] = np.where(kept[:, None], priced, np.inf)
        there, back = costs.reshape(*costs.shape[:2], *length.shape)
        return FlightCosts(*there), FlightCosts(*back)


class LinkedHops(Hops):
    """Without the hops that lose the link.

    The pads are those last given to ``among``. The first have ``masts``, and others MAST_HEIGHT.
    """

    def __init__(
        self, model: FlightModel, drones: Sequence[Drone], radio: RadioModel, masts: ArrayLike
    ) -> None:
        super().__init__(model, drones)
        self._radio, self._masts = Screening(radio), np.asarray(masts, float)
        self._legs: list[LinkedLegs] = []
        by_battery, self.reach = self.reach, min(self.reach, self._radio.longest_hop)
        # Around zones a hop may be much longer than its pads are apart.
        self._longest_way = self.reach if model.airspace.is_open else by_battery

    def among(self, xy: Floats) -> Flights:
        masts = np.full(len(xy), self._radio.antennas.radio.mast_height, float)
        masts[: len(self._masts)] = self._masts
        models = [replace(self.model, drone=drone) for drone in self._drones]
        if is_symmetric(self.model):
            models = [max(models, key=lambda it: it.reach(it.drone.usable_energy))]
        self._legs = [LinkedLegs(self._radio, xy, masts, model=model) for model in models]
        return self.model.airspace.flights(xy, self._longest_way)

    def measuring_time(self, metres: ArrayLike) -> Floats:
        lines = 1 if is_symmetric(self.model) else 2 * len(self.speeds)
        pricing = super().measuring_time(metres) * (1 + self.model.bends)
        return pricing + lines * self._radio.leg_time(metres)

    def planes(self, flights: Flights, rows: Ints, cols: Ints) -> tuple[Floats, Floats]:
        there, back = super().planes(flights, rows, cols)
        each = self.plane_count // len(self._legs)
        for number, legs in enumerate(self._legs):
            own = slice(number * each, (number + 1) * each)
            row, column = np.nonzero(np.isfinite(np.minimum(there[own], back[own])).any(axis=0))
            for planes, kept in zip((there, back), legs.hops(rows[row], cols[column])):
                planes[own, row[~kept], column[~kept]] = np.inf
        return there, back


def hops_of(
    model: FlightModel, drones: Sequence[Drone], radio: RadioModel | None, masts: ArrayLike = ()
) -> Hops:
    return LinkedHops(model, drones, radio, masts) if radio else Hops(model, drones)


def is_symmetric(model: FlightModel) -> bool:
    """Whether the line back is the line there, whatever the speed."""
    return not (model.on_wings or model.bends)
