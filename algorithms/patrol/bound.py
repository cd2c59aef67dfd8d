"""Lower bounds on the longest tour and on the stations, whatever the candidates.

The tour's relaxes the battery. For few sites that problem is solved by Held and Karp's dynamic
program (1962), and for more it is bounded by their Lagrangian relaxation (1970). The stations'
is a packing bound: a greedy set of sites and rings, no two of which can share a station.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..flight.model import FlightModel
from ..routing.forest import least_totals
from ..routing.subsets import CheapestTours, share_out
from ..solving.budget import Budget
from ..solving.jit import HAS_NUMBA
from .bases import crews
from .problem import NO_REGION, Problem, Score

# The dynamic program is exponential in the sites, and runs once for each base.
_EXACT_SITES = 12 if HAS_NUMBA else 7
_EXACT_BASES = 40


class Bound(NamedTuple):
    """On the sites missed, and on the longest tour and the stations of plans that miss fewest."""

    missed: int
    longest: float
    stations: int


def lower_bound(problem: Problem, model: FlightModel, known: Score, budget: Budget) -> Bound:
    missed, sites = _required_sites(problem, model.is_level, known.missed)
    if not len(sites):
        return Bound(missed, 0.0, 0)
    if len(sites) <= _EXACT_SITES and problem.bases <= _EXACT_BASES:
        longest = _least_longest(problem, sites, budget)
    else:
        longest = _held_karp(problem, sites, known, budget)
    return Bound(missed, longest, _fewest_stations(problem, sites, model.top_speed))


def partial_bound(problem: Problem, served: int, missed: int, top_speed: float) -> Bound:
    """For plans that serve so many sites, whichever those are. ``missed`` is a known bound."""
    if not served:
        return Bound(missed, 0.0, 0)
    sites = np.arange(problem.sites)
    outward = problem.length[problem.base_places, : problem.sites].min(axis=0)
    # Each site is entered from a base or from another site, and one lies at least this far out.
    others = [np.delete(problem.length[it, sites], it).min(initial=np.inf) for it in sites]
    total = np.sort(np.minimum(outward, others))[:served].sum()
    farthest = np.sort(outward)[served - 1] * (1 + problem.returns)
    remoteness, radius = _remoteness(problem, sites, top_speed)
    rings = math.ceil(np.sort(remoteness - radius)[served - 1] / problem.reach)
    return Bound(missed, float(max(total / problem.drones, farthest)), max(rings, 0))


def _required_sites(problem: Problem, is_level: bool, missed: int) -> tuple[int, Ints]:
    """How many sites every plan misses, and those which every plan that misses fewest serves.

    A drone can always add a site of its own region to its tour.
    """
    region = problem.region[: problem.sites]
    if not missed:
        return 0, np.arange(problem.sites)
    if problem.dealt or np.ptp(problem.region[problem.base_places]) == 0:
        return 0, np.flatnonzero(region != NO_REGION)
    if not is_level or _may_end_in_other_region(problem):
        return 0, region[:0]
    # No drone leaves its region, and there may be more regions than drones.
    numbers, sizes = np.unique(region[region != NO_REGION], return_counts=True)
    least_missed = int(np.sort(sizes)[: -problem.drones].sum())
    return least_missed, np.flatnonzero(np.isin(region, numbers[sizes > missed]))


def _may_end_in_other_region(problem: Problem) -> bool:
    """Whether an open tour's last trip can reach a site of another region."""
    if problem.returns:
        return False
    region, sites, pads = problem.region, problem.sites, problem.pads
    spare = problem.usable_energy - problem.work[:sites]
    for number in np.unique(region[problem.base_places]):
        in_reach = problem.energy[pads[region[pads] == number], :sites].min(axis=0) <= spare
        if not np.isin(region[:sites][in_reach], (number, NO_REGION)).all():
            return True
    return False


def _fewest_stations(problem: Problem, sites: Ints, top_speed: float) -> int:
    """Count stations in places that cannot overlap.

    Each site needs a pad within half of what its work leaves. And a chain out to the farthest
    site has a station in each ring, one range wide, round the free pads.
    """
    reach, (remoteness, radius) = problem.reach, _remoteness(problem, sites, top_speed)
    rings = max(math.ceil((remoteness - radius).max() / reach), 0)
    needs_station = remoteness > radius
    sites, remoteness, radius = (
        sites[needs_station],
        remoteness[needs_station],
        radius[needs_station],
    )
    may_share = np.zeros((len(sites), len(sites)), bool)
    for row, site in enumerate(sites):
        may_share[row] = problem.length[site, sites] <= radius[row] + radius
    counts = [rings]
    for preference in (-remoteness, may_share.sum(axis=1)):
        left, apart, empty_rings = np.argsort(preference, kind="stable"), 0, set(range(rings))
        while len(left):
            inner, outer = ((remoteness[left[0]] + radius[left[0]] * s) / reach for s in (-1, 1))
            empty_rings -= set(range(math.ceil(inner) - 1, math.ceil(outer)))
            left, apart = left[~may_share[left[0], left]], apart + 1
        counts.append(apart + len(empty_rings))
    return max(counts)


def _remoteness(problem: Problem, sites: Ints, top_speed: float) -> tuple[Floats, Floats]:
    """How far each site is from a free pad, and how near to it a pad must be."""
    remoteness = problem.length[sites, problem.sites + 1 : problem.first_candidate].min(axis=1)
    # The last site of an open tour needs no way back.
    spare = np.maximum(problem.reach - problem.work[sites] * top_speed, 0.0)
    return remoteness, spare / (1 + problem.returns)


def _least_longest(problem: Problem, sites: Ints, budget: Budget) -> float:
    """The longest tour with no limit on the battery."""
    lengths, totals = problem.length[np.ix_(sites, sites)], {}
    for base in problem.base_places:
        outward = problem.length[base, sites]
        tours = CheapestTours(lengths, outward, outward * problem.returns, budget.monitor)
        totals[base] = tours.totals
    tables = [np.min([totals[base] for base in bases], axis=0) for _, bases in crews(problem)]
    return float(share_out(tables, budget.monitor, longest=True)[0][-1])


def _held_karp(problem: Problem, sites: Ints, known: Score, budget: Budget) -> float:
    """The longest tour is no shorter than the mean, or than the way to any one site."""
    outward = problem.length[np.ix_(problem.base_places, sites)].min(axis=0)
    homeward = outward * problem.returns
    counts = np.arange(1, min(problem.drones, len(sites)) + 1)

    def binding(totals: Floats) -> int:
        return int((totals[: len(counts)] / counts).argmin())

    lengths = problem.length
    if len(sites) < problem.sites:
        lengths = lengths[np.ix_(sites, sites)]
    totals = least_totals(lengths, outward, homeward, binding, known.total, budget)
    return float(max((totals[: len(counts)] / counts).min(), (outward + homeward).max()))
