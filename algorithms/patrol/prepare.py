"""From a job's places and the flight model to the problem that the solvers see."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..drone import ENERGY_SLACK
from ..errors import PerchError
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..layers.places import Places
from ..reach.matrices import pricing_radii, pricing_time
from ..reach.pads import PadForest
from ..routing.neighbours import nearest
from ..search import Search
from ..solving.budget import after_preparing
from ..solving.jit import HAS_NUMBA
from . import matrices
from .matrices import Matrices
from .pool import completed, gathered_along, spread_over
from .problem import NO_REGION, Problem, Solution
from .reach import possible_places, regions

POOL_SIZE, _LEAST_POOL = (1600, 400) if HAS_NUMBA else (400, 150)
MAX_PLACES = 10_000
_WIDENING = 0.375
# For pricing the pairs of sites, and as much again for the pool.
_PRICING_S = 12.0 if HAS_NUMBA else 5.0
# Preparing the job and writing its plan count towards a time limit, but the search keeps a share.
_WRITING_S_PER_SITE = 4e-4
_LEAST_SEARCH_SHARE = 0.25
_NEAR_SITES = 40
_NEAR_CANDIDATES = 24


class Terms(NamedTuple):
    drones: int
    returns: bool
    worth: float
    pinned: int = 0  # New stations that the search takes as built.
    most_stations: int = 0  # COUNT: with those, or 0 for any.


def time_to_search(search: Search, started: float, sites: int) -> Search:
    """For a run that ``started`` then, and writes so many sites or pieces of lines."""
    return after_preparing(search, started - _WRITING_S_PER_SITE * sites, _LEAST_SEARCH_SHARE)


class CandidatePool:
    """The ``problem`` over the sites that a plan may serve, and a pool of the candidates.

    ``points`` has each place's row in ``table``, whose rows run through ``layers``: sites, bases,
    standing stations and candidates. If the pool ``is_whole``, no plan could use what it omits.
    """

    problem: Problem

    def __init__(
        self, layers: Sequence[Places], model: FlightModel, terms: Terms, time_limit: float
    ) -> None:
        sites, bases, *_, candidates = layers
        xy = np.vstack([places.xy for places in layers])
        usable = model.drone.usable_energy + ENERGY_SLACK
        self.table = CostTable(model, xy, np.arange(len(xy)) >= len(sites), usable)
        self.work_s: Floats = sites.work_s
        self.work: Floats = sites.work_s * model.drone.work_factor
        self._terms, self._monitor = terms, model.monitor
        self._sites, self._bases = np.arange(len(sites)), len(sites) + np.arange(len(bases))
        self._first_candidate = len(xy) - len(candidates)
        seconds = min(time_limit / 4 or math.inf, _PRICING_S)
        self._radii = pricing_radii(self.table, self._sites, seconds)
        if self._radii is not None and time_limit and terms.returns:
            # A candidate still serves every site that it can, out and back.
            self._radii[self._first_candidate :] = model.reach(usable) / 2
        self._size = self._affordable_size(seconds)
        pads, self._omitted = self._first_pads()
        has_all_pads = len(pads) == len(xy) - len(sites)
        has_all_pairs = self._radii is None
        is_priced = has_all_pads and has_all_pairs
        self.is_whole = is_priced or (model.is_level and has_all_pairs and not len(self._omitted))
        self._knows_reach = is_priced or model.is_level
        # Any point can stand for nowhere, whose flights are then made free.
        free, built = np.split(pads, [pads.searchsorted(self._first_candidate)])
        groups = _by_locality(xy, self._sites), self._bases[:1], free, _by_locality(xy, built)
        self.points = np.concatenate(groups)
        self._keep_possible(self._measure(matrices.NO_MATRICES))

    @property
    def can_widen(self) -> bool:
        return len(self._omitted) > 0 and len(self.points) + self._size <= MAX_PLACES

    @property
    def omits_only_the_unservable(self) -> bool:
        """Whether it is certain that no plan serves a site which the problem lacks."""
        if self._knows_reach:
            return True
        table, pads = self.table, np.flatnonzero(self.table.pads)
        sites = np.setdiff1d(self._sites, self.points)
        near = pads[cKDTree(table.xy[pads]).query(table.xy[sites])[1]]
        least = table.floor(near, sites).energy + self.work[sites]
        least += table.floor(sites, near).energy * self._terms.returns
        return bool((least > table.limit).all())

    def widen(self, solution: Solution) -> None:
        """Add candidates round a solution. Places keep their numbers and regions."""
        xy, old = self.table.xy, self.problem
        places = np.unique(np.concatenate(solution))
        stations = xy[self.points[places[places >= old.first_candidate]]]
        tours = [xy[self.points[np.where(tour == old.sites, tour[-2], tour)]] for tour in solution]
        added = gathered_along(xy[self._omitted], tours, stations, int(_WIDENING * self._size))
        self.points = np.concatenate([self.points, _by_locality(xy, self._omitted[added])])
        self._omitted = np.delete(self._omitted, added)
        length, energy = self._measure(Matrices(old.length, old.energy))
        near_sites = nearest(length[len(old.work) :, : old.sites], _NEAR_SITES, self._monitor)
        self.problem = old._replace(
            length=length,
            energy=energy,
            work=np.pad(old.work, (0, len(added))),
            region=np.pad(old.region, (0, len(added)), constant_values=NO_REGION),
            near_sites=np.vstack([old.near_sites, near_sites]),
            near_candidates=self._near_candidates(length, old.first_candidate),
        )

    def _affordable_size(self, seconds: float) -> int:
        """How many candidates can be priced against all the places in about so many seconds."""
        points = np.arange(len(self.table.xy))
        pair = pricing_time(self.table, points[self._first_candidate :], self._sites)
        size, fixed = POOL_SIZE, self._first_candidate
        while size > _LEAST_POOL and pair * size * (fixed + size / 2) > seconds:
            size = max(int(0.9 * size), _LEAST_POOL)
        return size

    def _first_pads(self) -> tuple[Ints, Ints]:
        """The pads to start with, and the candidates that may be added later."""
        xy = self.table.xy
        pads: Ints = np.flatnonzero(self.table.pads)
        if len(pads) - len(self._bases) <= self._size:
            return pads, pads[:0]
        forest = PadForest(self.table, self._bases)
        free, candidates = np.split(forest.pads, [forest.pads.searchsorted(self._first_candidate)])
        ends = xy[: len(self._sites) + len(self._bases)]
        spread = candidates[spread_over(xy[candidates], ends, self._size)]
        pads = completed(self.table, forest, np.concatenate([free, spread]), self._sites, self.work)
        return pads, np.setdiff1d(candidates, pads)

    def _measure(self, known: Matrices) -> Matrices:
        points = self.points
        if len(points) > MAX_PLACES:
            raise PerchError(
                f"This patrol has {len(points):,} sites and places to charge that must all be "
                f"weighed, and the limit is {MAX_PLACES:,}. Split the area, or use fewer existing "
                "stations."
            )
        found = matrices.extended(known, self.table, points, self._radii)
        if not len(known.length):
            fixed = points[points < self._first_candidate]
            matrices.follow_long_flights(found.length, self.table, fixed)
        nowhere = np.count_nonzero(~self.table.pads[points])
        for matrix in found:
            matrix[nowhere, :] = matrix[:, nowhere] = 0.0
        return found

    def _keep_possible(self, found: Matrices) -> None:
        problem = self._problem_of(found)
        if np.count_nonzero(problem.region == NO_REGION) > 1:
            is_kept = possible_places(problem, not self.table.model.is_level, self._monitor)
            is_kept[problem.sites] = True
            is_kept |= problem.region != NO_REGION
            if not is_kept.all():
                self.points = self.points[is_kept]
                problem = self._problem_of(found.among(np.flatnonzero(is_kept)))
        self.problem = problem._replace(
            near_sites=nearest(problem.length[:, : problem.sites], _NEAR_SITES, self._monitor),
            near_candidates=self._near_candidates(problem.length, problem.first_candidate),
        )

    def _problem_of(self, found: Matrices) -> Problem:
        """Still without its neighbour lists."""
        table, terms, model = self.table, self._terms, self.table.model
        sites = self.points[~table.pads[self.points]]
        vertical = model.take_off.energy + model.landing.energy * terms.returns
        unknown = np.empty(0, np.int64)
        problem = Problem(
            length=found.length,
            energy=found.energy,
            work=np.concatenate([self.work[sites], np.zeros(len(self.points) - len(sites))]),
            region=unknown,
            near_sites=unknown,
            near_candidates=unknown,
            sites=len(sites),
            bases=len(self._bases),
            first_candidate=int(np.count_nonzero(self.points < self._first_candidate)),
            drones=terms.drones,
            dealt=terms.drones - terms.drones % len(self._bases),
            returns=terms.returns,
            usable_energy=table.limit,
            reach=model.reach(max(table.limit - vertical, ENERGY_SLACK)),
            worth=terms.worth,
        )
        return problem._replace(region=regions(problem))

    def _near_candidates(self, length: Floats, first: int) -> Ints:
        return first + nearest(length[:, first:], _NEAR_CANDIDATES, self._monitor)


def _by_locality(xy: Floats, points: Ints) -> Ints:
    """With near points next to each other, a search finds their flights in the CPU's cache."""
    return points[cKDTree(xy[points]).indices] if len(points) else points
