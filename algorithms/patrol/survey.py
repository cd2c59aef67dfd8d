"""Measures a job, and lays it out as a problem over a chosen pool of candidate cells."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints
from ..errors import PerchError
from ..monitor import Monitor
from ..space.airspace import Airspace
from .problem import DEAD_END, Problem
from .reach import UNREACHED, explore, nearest_chargers

MAX_NODES = 10_000
NOWHERE = -1
_NEAR_SITES = 40
_NEAR_CELLS = 24
_BLOCK_PAIRS = 200_000


class Terrain(NamedTuple):
    """A job in metres. Points run: sites, bases, existing stations, candidate cells."""

    xy: Floats
    work: Floats  # Metres of range spent at each site.
    homes: Ints  # The point from which each drone starts.
    first_cell: int
    reach: float
    worth: float
    returns: bool


class Pool(NamedTuple):
    """A problem, and the point that each of its nodes stands for."""

    problem: Problem
    points: Ints


class Survey:
    """What can be reached. ``sites`` and ``cells`` hold the points that a plan can use."""

    def __init__(self, terrain: Terrain, airspace: Airspace, monitor: Monitor) -> None:
        self.terrain = terrain
        self._airspace = airspace
        self._monitor = monitor
        xy, work, reach = terrain.xy, terrain.work, terrain.reach
        self._flights = airspace.flights(xy, limit=reach)
        chargers = np.arange(len(work), len(xy))
        self._forest = explore(self._flights, chargers, terrain.homes, monitor)
        reached = chargers[self._forest.region[chargers] != UNREACHED]
        self._free = reached[reached < terrain.first_cell]
        self.cells = reached[reached >= terrain.first_cell]

        self._anchor, self.approach = nearest_chargers(
            self._flights, np.arange(len(work)), reached, monitor
        )
        self._round_trip = 2 * self.approach + work <= reach
        one_way = self.approach + work <= reach
        self.sites = np.flatnonzero(self._round_trip if terrain.returns else one_way)
        self._fixed = np.concatenate([self.sites, [NOWHERE], self._free])
        _require_room(len(self._fixed))

    def pool(self, cells: Ints) -> Pool:
        """The problem in which only these cells may be built on."""
        terrain, sites, first_cell = self.terrain, len(self.sites), len(self._fixed)
        points = np.concatenate([self._fixed, cells])
        _require_room(len(points))
        distance = self._measure(points)
        work = np.zeros(len(points))
        work[:sites] = terrain.work[self.sites]
        region = self._forest.region[points]
        anchored = self._forest.region[self._anchor]
        region[:sites] = np.where(self._round_trip, anchored, DEAD_END)[self.sites]
        home = sites + 1 + np.searchsorted(self._free, terrain.homes)
        problem = Problem(
            distance=distance,
            work=work,
            region=region.astype(np.int64),
            home=home.astype(np.int64),
            finish=np.array(home if terrain.returns else np.full(len(home), sites), np.int64),
            near_sites=self._nearest(distance[:, :sites], _NEAR_SITES),
            near_cells=first_cell + self._nearest(distance[:, first_cell:], _NEAR_CELLS),
            sites=sites,
            first_cell=first_cell,
            reach=float(terrain.reach),
            worth=float(terrain.worth),
        )
        return Pool(problem, points)

    def completed(self, cells: Ints) -> Ints:
        """These cells, and the others without which some site or charger would be cut off."""
        chargers = np.concatenate([self._free, cells])
        _, approach = nearest_chargers(self._flights, self.sites, chargers, self._monitor)
        work = self.terrain.work[self.sites]
        cut_off = self.sites[2 * approach + work > self.terrain.reach]
        linked = self._forest.with_ancestors(np.concatenate([chargers, self._anchor[cut_off]]))
        return linked[linked >= self.terrain.first_cell]

    @cached_property
    def _fixed_distance(self) -> Floats:
        size = len(self._fixed)
        real = np.where(self._fixed == NOWHERE, self._free[0], self._fixed)
        flights = self._airspace.flights(self.terrain.xy[real])
        distance = np.empty((size, size))
        for rows in self._blocks(0, size, size):
            block = flights.matrix(np.arange(rows.start, rows.stop), np.arange(rows.stop))
            distance[rows, : rows.stop] = block
            distance[: rows.stop, rows] = block.T
        walled = np.isinf(distance)
        distance[walled] = 2 * distance.max(where=~walled, initial=self.terrain.reach)
        return distance

    def _measure(self, points: Ints) -> Floats:
        size, fixed, xy = len(points), len(self._fixed), self.terrain.xy
        real = np.where(points == NOWHERE, self._free[0], points)
        distance = np.empty((size, size))
        distance[:fixed, :fixed] = self._fixed_distance
        for rows in self._blocks(fixed, size, size):
            others = real[: rows.stop]
            block = self._flights.matrix(real[rows], others)
            too_far = np.maximum(cdist(xy[real[rows]], xy[others]), self.terrain.reach * 1.001)
            block = np.where(np.isinf(block), too_far, block)
            distance[rows, : rows.stop] = block
            distance[: rows.stop, rows] = block.T
        distance[len(self.sites), :] = distance[:, len(self.sites)] = 0
        return distance

    def _nearest(self, distance: Floats, count: int) -> Ints:
        nearest = np.empty((len(distance), min(count, distance.shape[1])), np.int64)
        if nearest.size:
            for rows in self._blocks(0, *distance.shape):
                block, count = distance[rows], nearest.shape[1]
                # Ties go to the lower index, whichever way numpy partitions.
                block = block + np.arange(block.shape[1]) * 1e-9
                found = np.argpartition(block, count - 1, axis=1)[:, :count]
                order = np.take_along_axis(block, found, 1).argsort(axis=1, kind="stable")
                nearest[rows] = np.take_along_axis(found, order, 1)
        return nearest

    def _blocks(self, start: int, stop: int, width: int) -> Iterator[slice]:
        step = max(_BLOCK_PAIRS // width, 1)
        for first in range(start, stop, step):
            self._monitor.check()
            yield slice(first, min(first + step, stop))


def _require_room(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise PerchError(
            f"This patrol has {nodes:,} sites and places to charge that must all be weighed, and "
            f"the limit is {MAX_NODES:,}. Split the area, or use fewer existing stations."
        )
