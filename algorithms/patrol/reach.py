"""Which sites and pads the drones can reach, read off the matrix of energies."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Ints
from ..monitor import Monitor
from ..reach.energy import least_on_arrival
from ..reach.pads import components
from .problem import NO_REGION, Problem


def regions(problem: Problem, bases: Ints | None = None) -> Ints:
    """Each place's region. A site that several regions serve is in the first.

    With ``bases``, which count from 0, only those have a region.
    """
    sites, pads, energy = problem.sites, problem.pads, problem.energy
    component = components(energy[sites + 1 :, sites + 1 :] <= problem.usable_energy)
    region = np.full(len(problem.work), NO_REGION, np.int64)
    for number in dict.fromkeys(
        component[slice(problem.bases) if bases is None else bases].tolist()
    ):
        own = pads[component == number]
        trips = energy[own, :sites].min(axis=0) + problem.work[:sites]
        trips += energy[:sites, own].min(axis=1)
        is_served = (trips <= problem.usable_energy) & (region[:sites] == NO_REGION)
        region[own] = region[:sites][is_served] = number
    return region


def possible_places(problem: Problem, by_way_of_sites: bool, monitor: Monitor) -> Bools:
    """The places that a tour might hold. It is certain that none holds any other."""
    places, usable = np.arange(len(problem.work)), problem.usable_energy
    is_pad = places > problem.sites
    passes = is_pad | ((places < problem.sites) & by_way_of_sites)
    used = problem.work.copy()
    for energy in (problem.energy, problem.energy.T)[: 1 + problem.returns]:
        used += least_on_arrival(
            energy,
            problem.base_places,
            monitor,
            work=problem.work,
            passes=passes,
            refills=is_pad,
            battery=usable,
        )
    return used <= usable
