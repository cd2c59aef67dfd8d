"""Chooses, among given tours, the cheapest set that serves each site once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csc_matrix

from ...common.arrays import Floats
from ...monitor import Monitor
from ...solving.clock import search_time
from ...solving.mip import solve_mip
from ..problem import Solution, Tour

# Columns that join the dual program at a time.
_BATCH = 400
_TOLERANCE = 1e-7
# Costs are scaled up to this, which suits HiGHS's absolute tolerances.
_DEAREST = 100
# Duals are boxed at so many times the cutoff, since the first few columns leave them unbounded.
_DUAL_BOX = 10
# HiGHS is to close the gap, and has these seconds even if the time is up.
_GAP, _LEAST_S = 1e-9, 0.01


class Choice(NamedTuple):
    """``tours`` is None if none were found; ``proven`` then means that none beat the cutoff."""

    tours: Solution | None
    proven: bool


class Partition:
    """A set-partitioning program, thinned by reduced cost before HiGHS sees it.

    It has a row for each site, one for the number of drones and one for the sites left out.
    """

    def __init__(self, tours: Sequence[Tour], monitor: Monitor) -> None:
        sites = sorted({site for tour in tours for site in tour.places})
        row_of, site_count = {site: row for row, site in enumerate(sites)}, len(sites)
        self._tours, self.site_count, self._monitor = tours, site_count, monitor
        columns = [(*map(row_of.__getitem__, tour.places), site_count) for tour in tours]
        columns += [(site, site_count + 1) for site in range(site_count)]
        rows = np.concatenate(columns)
        starts = np.cumsum([0, *map(len, columns)])
        shape = (site_count + 2, len(columns))
        self._matrix = csc_matrix((np.ones(len(rows)), rows, starts), shape=shape)
        costs = np.r_[[tour.cost for tour in tours], np.zeros(site_count)]
        self._scale = costs.max() / _DEAREST or 1.0
        self._costs = costs / self._scale

    def choose(
        self,
        drones: int,
        served: int,
        cutoff: float,
        most: int,
        *,
        time_limit: float = math.inf,
        node_limit: int = 0,
    ) -> Choice:
        """Exactly so many tours and sites, under ``cutoff``, from ``most`` columns."""
        deadline, missing = search_time() + time_limit, self.site_count - served
        demand = np.r_[np.ones(self.site_count), drones, missing]
        cutoff = min(cutoff / self._scale, drones * self._costs.max() + 1) - _TOLERANCE
        duals = self._duals(demand, _DUAL_BOX * cutoff, deadline)
        reduced = self._costs - self._matrix.T @ duals
        floor = demand @ duals + (drones + missing) * min(reduced.min(), 0.0)
        useful = np.flatnonzero(floor + reduced < cutoff)
        useful = useful[np.argsort(reduced[useful], kind="stable")]
        if floor >= cutoff or not len(useful):
            return Choice(None, True)
        tried = useful[:most]
        solution = solve_mip(
            self._costs[tried],
            LinearConstraint(self._matrix[:, tried], demand, demand),
            1,
            Bounds(0, 1),
            self._monitor,
            gap=_GAP,
            time_limit=max(deadline - search_time(), _LEAST_S),
            node_limit=node_limit,
        )
        proven = solution.proven and not (floor + reduced[useful[most:]] < solution.cost).any()
        if solution.values is None or solution.cost >= cutoff:
            return Choice(None, proven)
        chosen = tried[solution.values > 0.5]
        return Choice([self._tours[i] for i in chosen if i < len(self._tours)], proven)

    def _duals(self, demand: Floats, largest: float, deadline: float) -> Floats:
        """Solve the dual of the relaxation, adding the columns that it violates most.

        Any duals give a valid bound, so it may stop early.
        """
        active = np.arange(min(_BATCH, len(self._costs)))
        duals: Floats = np.zeros(len(demand))
        while largest > 0 and search_time() < deadline:
            constraint = LinearConstraint(self._matrix[:, active].T, -np.inf, self._costs[active])
            solution = solve_mip(-demand, constraint, 0, Bounds(-largest, largest), self._monitor)
            if solution.values is None:
                break
            duals = solution.values
            reduced = self._costs - self._matrix.T @ duals
            reduced[active] = 0.0
            worst = np.argsort(reduced, kind="stable")[:_BATCH]
            if reduced[worst[0]] > -_TOLERANCE:
                break
            active = np.r_[active, worst[reduced[worst] < 0]]
        return duals
