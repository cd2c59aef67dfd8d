"""Bent legs for a flight model: hands pairs of places to the search for ways, and prices those."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import in_slices
from ..space.paths.bending import Bending
from ..space.paths.detours import fewest_people
from ..space.paths.flights import Flights
from ..space.paths.surface import Motion
from ..space.paths.ways import Ways, WaySearch, least_energy
from ..space.polylines import Polylines
from .cruise import ENERGY, ENERGY_BACK, SECONDS, SECONDS_BACK
from .model import FlightModel

_SLICE_S = 0.3
# Drones whose speeds are within this factor of each other share a lattice.
_SPEED_STEP = 1.2
# To guide the search: roughly the seconds that a multirotor with an acceleration loses at a bend,
# and for each change of the slope by 1, and that a wing loses by swinging wide at a bend.
_TURN_S, _CREST_S, _WING_TURN_S = 3.0, 8.0, 1.5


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
    parts = batch.run(min(limit, model.drone.endurance), keep_paths=False)
    return Bent(*np.concatenate([part[0] for part in parts], axis=1)[:, batch.rows])


def bent_paths(model: FlightModel, flights: Flights, pads: Bools, i: Ints, j: Ints) -> Polylines:
    """The ways there that ``bent_cruises`` prices."""
    batch = _Batch(model, flights, pads, i, j)
    parts = batch.run(math.inf, keep_paths=True)
    return Polylines.joined([part[1] for part in parts if part[1]]).take(batch.rows[0])


class _Batch:
    """Each pair once, by its busier end, whose trees then serve many.

    Pair k has legs 2 k, from that end, and 2 k + 1. ``rows`` has those of each i and j.
    """

    def __init__(self, model: FlightModel, flights: Flights, pads: Bools, i: Ints, j: Ints) -> None:
        self._model, self._flights, self._pads = model, flights, pads
        count = len(flights.xy)
        uses = np.bincount(i, minlength=count) + np.bincount(j, minlength=count)
        is_turned = (uses[j] > uses[i]) | ((uses[j] == uses[i]) & (j < i))
        keys = np.where(is_turned, j * count + i, i * count + j)
        keys, pair = np.unique(keys, return_inverse=True)
        self._root, self._leaf = np.divmod(keys, count)
        self.rows = np.array([2 * pair + is_turned, 2 * pair + ~is_turned])

    def run(self, battery: float, keep_paths: bool) -> list[tuple[Floats, Polylines | None]]:
        def bend(part: slice) -> tuple[Floats, Polylines | None]:
            ends = np.column_stack([self._root[part], self._leaf[part]])
            shortest = self._flights.polylines(ends[:, 0], ends[:, 1]).measured()
            ways = _ways(self._model, shortest, self._pads[ends], battery)
            return np.array([ways.paths.length, *ways[1:]]), ways.paths if keep_paths else None

        model, xy = self._model, self._flights.xy
        metres = np.hypot(*(xy[self._root] - xy[self._leaf]).T)
        effort = model.measuring_time(metres)
        has_trees = np.diff(self._root, prepend=-1) != 0
        effort[has_trees] += model.tree_time(metres[has_trees])
        return in_slices(bend, effort, _SLICE_S, model.monitor)


def _ways(model: FlightModel, shortest: Polylines, pads: Bools, battery: float) -> Ways:
    """There and back in turn, for each of the shortest ways."""
    bending, cruises = model.bending, model.cruises(shortest, pads)
    assert bending is not None
    pair, is_back = np.divmod(np.arange(2 * len(pads)), 2)
    ways = Ways(
        shortest.take(pair, is_back == 1),
        cruises[[SECONDS, SECONDS_BACK]].T.ravel(),
        cruises[[ENERGY, ENERGY_BACK]].T.ravel(),
    )
    near = np.flatnonzero((shortest.length > 0) & (shortest.length < model.reach(battery)))
    a, b = shortest.ends
    leg_pads = np.stack([pads, pads[:, ::-1]], axis=1).reshape(-1, 2)
    for effort, pairs in bending.efforts(a[near], b[near], pads[near]):
        legs = (2 * near[pairs, None] + (0, 1)).ravel()
        own = straight = ways.take(legs)
        search = WaySearch(
            bending.lattice(effort, _motion(model, bending), model.ground, model.airspace),
            effort,
            is_back[legs] == 1,
            partial(_price, model, leg_pads[legs]),
            partial(_admits, model, bending, straight.paths, leg_pads[legs]),
        )
        if bending.for_energy and model.ground is not None:
            # On wings a slope costs less than on the lattice.
            own = least_energy(search, own, math.inf if model.on_wings else battery)
        if bending.census is not None:
            budget = _budgets(model, bending, own, leg_pads[legs])
            own = fewest_people(search, own, budget, bending.census.people_under)
        ways = ways.replaced(legs, own)
    return ways


def _price(model: FlightModel, pads: Bools, paths: Polylines, rows: Ints) -> Ways:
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
    share = np.clip(spare / needed - 1 - 1e-9, 0.0, bending.detour)
    return ways.energy + share * np.where(share > 0, whole, 0.0)


def _motion(model: FlightModel, bending: Bending) -> Motion:
    drone, middle = model.drone, (bending.box[:2] + bending.box[2:]) / 2
    rung = round(math.log(drone.speed / bending.speed, _SPEED_STEP))
    speed = bending.speed * _SPEED_STEP**rung
    speed = speed if speed > 2 * drone.wind else drone.speed
    wind = drone.wind if drone.knows_wind else 0.0
    bearing = math.radians(drone.wind_from or 0.0) + float(model.compass.at(middle))
    figures = (
        speed - drone.wind + wind,
        -wind * math.sin(bearing),
        -wind * math.cos(bearing),
        drone.speed_limit,
        1 / drone.climb_rate,
        1 / drone.descent_rate,
        (drone.climb_factor - 1) / drone.climb_rate,
        _WING_TURN_S if drone.vtol else _TURN_S * bool(drone.acceleration),
        0.0 if drone.vtol else _CREST_S * bool(drone.acceleration),
    )
    return Motion(*map(float, figures))
