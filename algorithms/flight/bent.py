"""Bent legs for a flight model: hands pairs of places to the search for ways, and prices those."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import in_slices
from ..space.paths.bending import Aim, Bending
from ..space.paths.detours import fewest_people
from ..space.paths.effort import Effort
from ..space.paths.flights import Flights
from ..space.paths.rationing import KINDS, STRAIGHT
from ..space.paths.ways import Ways, WaySearch, least_energy
from ..space.polylines import Polylines
from .cruise import ENERGY, ENERGY_BACK, SECONDS, SECONDS_BACK
from .model import FlightModel
from .motion import motion_of

# Polishing has many small steps, and looks for Cancel at each.
_SLICE_S, _POLISHING_SLICE_S = 0.3, 1.5

_Steps = list[tuple[Aim, Effort]]


class Bent(NamedTuple):
    """Cruises: the first row has those there, and the second those back."""

    length: Floats
    seconds: Floats
    energy: Floats


def bent_cruises(
    model: FlightModel, flights: Flights, pads: Bools, i: Ints, j: Ints, limit: float
) -> Bent:
    """Between points that have a way. A cost over ``limit`` may be that of the shortest way."""
    batch = _Batch(model, flights, pads, i, j)
    # A detour's budget depends on the leg back, whatever the limit.
    limit = math.inf if model.detours else limit
    parts = batch.run(min(limit, model.drone.endurance), keep_paths=False)
    return Bent(*np.concatenate([part[0] for part in parts], axis=1)[:, batch.rows])


def bent_paths(model: FlightModel, flights: Flights, pads: Bools, i: Ints, j: Ints) -> Polylines:
    """The ways there that ``bent_cruises`` prices."""
    batch = _Batch(model, flights, pads, i, j)
    parts = batch.run(math.inf, keep_paths=True)
    return Polylines.joined([part[1] for part in parts if part[1]]).take(batch.rows[0])


class _Batch:
    """Each pair once, by its effort and then by its busier end, whose trees then serve many.

    Pair k has legs 2 k, from that end, and 2 k + 1. ``rows`` has those of each i and j.
    """

    def __init__(self, model: FlightModel, flights: Flights, pads: Bools, i: Ints, j: Ints) -> None:
        self._model, self._flights, self._pads = model, flights, pads
        self._bending = cast("Bending", model.bending)
        count, xy = len(flights.xy), flights.xy
        uses = np.bincount(i, minlength=count) + np.bincount(j, minlength=count)
        is_turned = (uses[j] > uses[i]) | ((uses[j] == uses[i]) & (j < i))
        kinds = [aim.rationing.kinds(xy, i, j, pads[i] | pads[j]) for aim in self._bending.aims]
        self._shape = (*[KINDS] * len(kinds), count, count)
        ends = np.where(is_turned, j, i), np.where(is_turned, i, j)
        keys = np.ravel_multi_index((*kinds, *ends), self._shape)
        self._keys, pair = np.unique(keys, return_inverse=True)
        self.rows = np.array([2 * pair + is_turned, 2 * pair + ~is_turned])

    def run(self, battery: float, keep_paths: bool) -> list[tuple[Floats, Polylines | None]]:
        """For each slice, its legs' lengths, seconds and energies, and perhaps their paths."""

        def bend(steps: _Steps, pairs: Ints, part: slice) -> tuple[Floats, Polylines | None]:
            shortest, pads = self._flights.polylines(*pairs[part].T), self._pads[pairs[part]]
            ways = _ways(self._model, self._bending, steps, shortest.measured(), pads, battery)
            return np.array([ways.paths.length, *ways[1:]]), ways.paths if keep_paths else None

        parts, alike = [], self._keys // len(self._flights.xy) ** 2
        for keys in np.split(self._keys, np.flatnonzero(np.diff(alike)) + 1):
            *kinds, roots, leaves = np.unravel_index(keys, self._shape)
            own = zip(self._bending.aims, (kind[0] for kind in kinds))
            steps = [(aim, aim.rationing.efforts[kind]) for aim, kind in own if kind != STRAIGHT]
            per_slice = _POLISHING_SLICE_S if any(it.polish for _, it in steps) else _SLICE_S
            work, seconds = (
                partial(bend, steps, np.c_[roots, leaves]),
                self._seconds(steps, roots, leaves),
            )
            parts += in_slices(work, seconds, per_slice, self._model.monitor)
        return parts

    def _seconds(self, steps: _Steps, roots: Ints, leaves: Ints) -> Floats:
        """Roughly and at most, for each pair."""
        metres = np.hypot(*(self._flights.xy[roots] - self._flights.xy[leaves]).T)
        seconds, firsts = (
            self._model.unbent.measuring_time(metres),
            np.flatnonzero(np.diff(roots, prepend=-1)),
        )
        for _, effort in steps:
            seconds += self._model.bending_time(metres, effort)
            seconds[firsts] += 2 * effort.tree_seconds(np.maximum.reduceat(metres, firsts))
        return seconds


def _ways(
    model: FlightModel,
    bending: Bending,
    steps: _Steps,
    shortest: Polylines,
    pads: Bools,
    battery: float,
) -> Ways:
    """There and back in turn, for each of the shortest ways."""
    cruises, (pair, is_back) = model.cruises(shortest, pads), np.divmod(np.arange(2 * len(pads)), 2)
    ways = Ways(
        shortest.take(pair, is_back == 1),
        cruises[[SECONDS, SECONDS_BACK]].T.ravel(),
        cruises[[ENERGY, ENERGY_BACK]].T.ravel(),
    )
    legs = np.flatnonzero((ways.paths.length > 0) & (ways.paths.length < model.reach(battery)))
    if not (steps and len(legs)):
        return ways
    pads = np.stack([pads, pads[:, ::-1]], axis=1).reshape(-1, 2)[legs]
    own = straight = ways if len(legs) == len(pair) else ways.take(legs)
    for aim, effort in steps:
        motion = motion_of(model.drone, model.compass, bending, aim)
        surface = aim.surface(effort, motion, model.ground)
        search = WaySearch(
            surface,
            partial(aim.lattice, surface, model.airspace),
            effort,
            is_back[legs] == 1,
            partial(_price, model, pads),
            partial(_admits, model, bending, straight.paths, pads),
        )
        if aim.census is not None:
            budget = _budgets(model, bending, own, pads)
            own = fewest_people(search, own, budget, aim.census.people_under)
        elif model.ground is not None:
            # On wings a slope costs less than on the lattice.
            own = least_energy(search, own, math.inf if model.on_wings else battery)
    return own if straight is ways else ways.replaced(legs, own)


def _price(model: FlightModel, pads: Bools, paths: Polylines, rows: Ints) -> Ways:
    model.monitor.check()
    cruises = model.cruises(paths, pads[rows])
    return Ways(paths, cruises[SECONDS], cruises[ENERGY])


def _admits(
    model: FlightModel,
    bending: Bending,
    shortest: Polylines,
    pads: Bools,
    paths: Polylines,
    rows: Ints,
) -> Bools:
    if bending.keeps_link is None or not len(rows):
        return np.ones(len(rows), bool)
    return bending.keeps_link(model, paths, shortest.take(rows), pads[rows])


def _budgets(model: FlightModel, bending: Bending, ways: Ways, pads: Bools) -> Floats:
    """The most energy for the cruise of each leg, there and back in turn.

    A detour never puts a pad out of a battery's reach, nor a site out of that of a round trip.
    """
    whole = ways.energy + pads @ (model.take_off.energy, model.landing.energy)
    is_sortie = pads[:, 0] != pads[:, 1]
    a, b = ways.paths.ends
    work = bending.work_at(np.where(pads[:, :1], b, a)) * is_sortie
    needed = np.where(is_sortie, np.repeat(whole[::2] + whole[1::2], 2), whole)
    spare = bending.usable * model.drone.endurance - work
    share = np.clip(spare / np.maximum(needed, 1e-9) - 1 - 1e-9, 0.0, bending.detour)
    return ways.energy + share * np.where(share > 0, whole, 0.0)
