"""The most sites that one round can visit, where some can be reached only by way of others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...monitor import Monitor
from ...routing.subsets import CheapestTours, subset_sums
from ...solving.jit import HAS_NUMBA
from ..problem import Problem, Trip

MOST_SITES_CHOSEN = 14 if HAS_NUMBA else 10


def fullest_rounds(problem: Problem, monitor: Monitor) -> list[Sequence[Trip]]:
    """A round for each largest set of sites that trips can cover without sharing a site."""
    sites, energy, usable = problem.site_count, problem.energy, problem.rates.usable_energy
    tours = [
        CheapestTours(
            energy[:sites, :sites], energy[base, :sites], energy[:sites, base], monitor, usable
        )
        for base in problem.bases
    ]
    totals = np.array([each.totals for each in tours])
    subsets = np.arange(1 << sites)
    # For each subset that can be covered, its last trip; otherwise -1.
    last_trip = np.where(subsets == 0, 0, -1)
    for trip in np.flatnonzero(np.isfinite(totals.min(axis=0))):
        monitor.check()
        covered = subsets[(last_trip >= 0) & (subsets & trip == 0)] | trip
        last_trip[covered[last_trip[covered] < 0]] = trip
    counts = np.where(last_trip >= 0, subset_sums(np.ones(sites)), -1)
    rounds: list[Sequence[Trip]] = []
    for left in np.flatnonzero(counts == counts.max()).tolist():
        trips = []
        while left:
            trip = int(last_trip[left])
            column = int(totals[:, trip].argmin())
            trips.append(problem.trip(column, 0, problem.bases[column], tours[column].order(trip)))
            left ^= trip
        rounds.append(trips)
    return rounds
