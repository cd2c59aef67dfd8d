"""Which sites and pads the drones can reach, read off the matrix of energies."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from .problem import NO_REGION, Problem

_BLOCK_PAIRS = 500_000


def regions(problem: Problem) -> Ints:
    """Each place's region. A site that several regions serve is in the first."""
    sites, pads, energy = problem.sites, problem.pads, problem.energy
    hops = csr_matrix(energy[sites + 1 :, sites + 1 :] <= problem.usable_energy)
    _, component = connected_components(hops, connection="strong")
    region = np.full(len(problem.work), NO_REGION, np.int64)
    for number in dict.fromkeys(component[: problem.bases].tolist()):
        own = pads[component == number]
        trips = energy[own, :sites].min(axis=0) + problem.work[:sites]
        trips += energy[:sites, own].min(axis=1)
        is_served = (trips <= problem.usable_energy) & (region[:sites] == NO_REGION)
        region[own] = region[:sites][is_served] = number
    return region


def possible_places(problem: Problem, by_way_of_sites: bool, monitor: Monitor) -> Bools:
    """The places that a tour might hold. It is certain that none holds any other."""
    used = _least_energy(problem, problem.energy, by_way_of_sites, monitor)
    if problem.returns:
        used += _least_energy(problem, problem.energy.T, by_way_of_sites, monitor) - problem.work
    return used <= problem.usable_energy


def _least_energy(
    problem: Problem, energy: Floats, by_way_of_sites: bool, monitor: Monitor
) -> Floats:
    """The least that a drone from a base has used on leaving each place, by Bellman and Ford."""
    used = np.full(len(problem.work), np.inf)
    frontier, step = problem.base_places, _BLOCK_PAIRS // len(used) + 1
    used[frontier] = 0.0
    while len(frontier):
        arrival = np.full(len(used), np.inf)
        for first in range(0, len(frontier), step):
            monitor.check()
            some = frontier[first : first + step]
            np.minimum(arrival, (used[some, None] + energy[some]).min(axis=0), out=arrival)
        arrival += problem.work
        arrival[problem.sites] = np.inf
        frontier = np.flatnonzero((arrival <= problem.usable_energy) & (arrival < used))
        frontier = frontier[(frontier < problem.sites) | (used[frontier] > 0)]
        used[frontier] = np.where(frontier < problem.sites, arrival[frontier], 0.0)
        if not by_way_of_sites:
            frontier = frontier[frontier > problem.sites]
    return used
