"""A patrol as the solvers see it: lengths and energies among sites and pads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints

# The region of a site that no drone can be sure to add to its tour: one that must end an open
# tour, or that is reached only by way of another site. Also of a pad in no base's region.
NO_REGION = -1
# Lengths that differ by less are equal.
TIE = 1e-6
# Added to the price of every stop, so that a drone never lands for nothing.
STOP_PRICE = 1e-5
# Kernels count their work in steps of a few nanoseconds, so that a fixed search needs no clock.
# Their constants that end in ``_STEPS`` are rough costs of the code that adds them.
STEPS_A_SECOND = 2e8
# A plain scan reads so many entries in a step.
SCANNED_A_STEP = 2

# For each drone, the places that it visits, from its base to its finish.
Solution = list[Ints]


class Problem(NamedTuple):
    """Places run: sites, nowhere, bases, existing stations, candidates.

    Nowhere, place ``sites``, is where an open tour finishes: the flight to it costs nothing.
    ``length`` is the same both ways, and ``energy`` need not be. Both are finite; for a flight
    that cannot be flown, the length may be too low and the energy is only a guess.

    A region is the pads that a drone can fly to from a base and back, with the sites that a trip
    between two of them serves.
    """

    length: Floats
    energy: Floats
    work: Floats  # The energy spent at each place.
    region: Ints
    near_sites: Ints  # For each place, nearest first.
    near_candidates: Ints
    sites: int
    bases: int
    first_candidate: int
    drones: int
    dealt: int  # So many drones are dealt to the bases in turn. The others may start from any.
    returns: bool
    usable_energy: float
    reach: float  # No trip is longer on the map.
    worth: float

    @property
    def pads(self) -> Ints:
        return np.arange(self.sites + 1, len(self.work))

    @property
    def base_places(self) -> Ints:
        return self.pads[: self.bases]

    @property
    def candidates(self) -> Ints:
        return np.arange(self.first_candidate, len(self.work))


class Score(NamedTuple):
    """Serve more sites; then cost less; then build less; then fly less."""

    missed: int
    cost: float
    stations: int
    total: float
    longest: float


def score(problem: Problem, solution: Solution) -> Score:
    lengths = [tour_length(problem, tour) for tour in solution]
    places = np.unique(np.concatenate(solution))
    missed = problem.sites - int(np.count_nonzero(places < problem.sites))
    stations = int(np.count_nonzero(places >= problem.first_candidate))
    longest = max(lengths)
    return Score(missed, longest + problem.worth * stations, stations, sum(lengths), longest)


def tour_from(problem: Problem, base: int, places: Ints | list[int]) -> Ints:
    return np.array([base, *places, base if problem.returns else problem.sites], np.int64)


def tour_length(problem: Problem, tour: Ints) -> float:
    return float(problem.length[tour[:-1], tour[1:]].sum())


def has_stops(problem: Problem, tour: Ints) -> bool:
    """Whether the drone charges on the way."""
    return bool((tour[1:-1] > problem.sites).any())


def without_stops(problem: Problem, tour: Ints) -> Ints:
    return tour[np.r_[True, tour[1:-1] < problem.sites, True]]


def is_flyable(problem: Problem, tour: Ints) -> bool:
    legs = problem.energy[tour[:-1], tour[1:]] + problem.work[tour[1:]]
    trips = np.add.reduceat(legs, np.flatnonzero(tour[:-1] > problem.sites))
    return bool(trips.max() <= problem.usable_energy)
