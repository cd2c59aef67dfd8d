"""A patrol as the solvers see it: one matrix over sites and places to charge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints

# The region of a site that a drone can reach but not leave, so that it must end an open tour.
DEAD_END = -1
# Lengths that differ by less are equal.
TIE = 1e-6

# For each drone, the nodes that it visits, from its base to its finish.
Tours = list[Ints]


class Problem(NamedTuple):
    """Nodes run: sites, then nowhere, then bases and existing stations, then candidate cells.

    Nowhere, node ``sites``, is where an open tour finishes: it lies no distance from any node.
    Distances from a cell that exceed ``reach`` are only lower bounds. A region is a set of
    chargers that are linked by flights, with the sites that they serve.
    """

    distance: Floats
    work: Floats  # Metres of range spent at each node.
    region: Ints
    home: Ints  # For each drone.
    finish: Ints
    near_sites: Ints  # For each node, nearest first.
    near_cells: Ints
    sites: int
    first_cell: int
    reach: float
    worth: float


class Score(NamedTuple):
    missed: int
    cost: float
    stations: int
    total: float
    longest: float

    def beats(self, other: Score) -> bool:
        """Serve more sites; then cost less; then build less; then fly less."""
        if self.missed != other.missed:
            return self.missed < other.missed
        if abs(self.cost - other.cost) > TIE:
            return self.cost < other.cost
        return (self.stations, self.total) < (other.stations, other.total - TIE)


def score(problem: Problem, tours: Tours) -> Score:
    lengths = [float(problem.distance[tour[:-1], tour[1:]].sum()) for tour in tours]
    nodes = np.unique(np.concatenate(tours))
    missed = problem.sites - int(np.count_nonzero(nodes < problem.sites))
    stations = int(np.count_nonzero(nodes >= problem.first_cell))
    longest = max(lengths)
    return Score(missed, longest + problem.worth * stations, stations, sum(lengths), longest)


def chargers(problem: Problem) -> Ints:
    """Every base, existing station and cell."""
    return np.arange(problem.sites + 1, len(problem.work))


def has_stops(problem: Problem, tour: Ints) -> bool:
    """Whether the drone charges on the way."""
    return bool((tour[1:-1] > problem.sites).any())
