"""What the planner is compared with, on flat ground without zones. It shares no code with it."""

from __future__ import annotations

import math

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ...algorithms.common.arrays import Floats, Ints
from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.plan import Plan
from .jobs import PAPER_DRONE

_SETS_AT_ONCE = 20_000


def enumerated_optimum(job: Job, count: int) -> float:
    """The least mean flight of any ``count`` candidates that serve all of up to 63 sites.

    Each site needs a pad within half the range. So a set that misses a site grows only by that
    site's candidates, which leaves out no set that serves all.
    """
    assert job.bases is not None and job.candidates is not None
    pads = shapely.get_coordinates([*job.bases.geometry, *job.candidates.geometry])
    hops, last = cdist(pads, pads), cdist(pads, shapely.get_coordinates(job.sites.geometry))
    hops[hops > PAPER_DRONE.range] = np.inf
    near = last <= PAPER_DRONE.range / 2
    near = near[:, np.argsort(near.sum(axis=0))]
    masks, everything = near @ (1 << np.arange(near.shape[1])), (1 << near.shape[1]) - 1
    # Row k has the candidates for the k-th site, and a last row has all.
    options = np.vstack([near.T, np.arange(len(pads)) > 0])

    def least(sets: Ints) -> float:
        missing = everything & ~np.bitwise_or.reduce(masks[sets], axis=1)
        if sets.shape[1] == count:
            which, pad = np.nonzero(masks & missing[:, None] == missing[:, None])
            return _least_flight(np.column_stack([sets[which], pad]), hops, last)
        first_missing = np.frexp(missing & -missing)[1] - 1
        which, pad = np.nonzero(options[first_missing])
        grown = np.unique(np.sort(np.column_stack([sets[which], pad]), axis=1), axis=0)
        parts = np.array_split(grown, len(grown) // _SETS_AT_ONCE + 1)
        return min(map(least, parts))

    return least(np.zeros((1, 1), int))


def _least_flight(sets: Ints, hops: Floats, last: Floats) -> float:
    """Each set starts with the base."""
    best = np.inf
    for some in np.array_split(sets, len(sets) // _SETS_AT_ONCE + 1):
        links = hops[some[:, :, None], some[:, None]]
        to_pad = links[:, 0]
        for _ in range(some.shape[1] - 2):
            to_pad = (to_pad[:, :, None] + links).min(axis=1)
        legs = np.where(np.isfinite(to_pad)[:, :, None], last[some], np.inf)
        fits = legs + legs.min(axis=1, keepdims=True) <= PAPER_DRONE.range
        flights = np.where(fits, to_pad[:, :, None] + legs, np.inf).min(axis=1)
        best = flights.mean(axis=1).min(initial=best)
    return float(best)


def centroid_baseline(job: Job, start: Plan) -> float:
    """The mean flight when each station moves to the centre of the sites nearest to it.

    A site is flown to from its nearest station. A move that would cut a site or a station off goes
    only part of the way, so the network can still be flown.
    """
    sites = shapely.get_coordinates(job.sites.geometry)
    stations = shapely.get_coordinates(start.stations.sort_values("kind").geometry)
    for _ in range(50):
        for station in range(1, len(stations)):
            own, here = (
                sites[cdist(sites, stations).argmin(axis=1) == station],
                stations[station].copy(),
            )
            for share in (1, 0.5, 0.25, 0) if len(own) else ():
                stations[station] = here + share * (own.mean(axis=0) - here)
                if np.isfinite(_flight_by_nearest(sites, stations)):
                    break
    return _flight_by_nearest(sites, stations)


def _flight_by_nearest(sites: Floats, stations: Floats) -> float:
    links, last = cdist(stations, stations), cdist(sites, stations)
    reach = PAPER_DRONE.range + 1e-6
    to_station = dijkstra(np.where(links <= reach, links, 0), indices=0)
    flights = to_station[last.argmin(axis=1)] + last.min(axis=1)
    return float(flights.mean()) if last.min(axis=1).max() <= reach / 2 else np.inf


def double_cover_bound(job: Job, drone: Drone, plan: Plan) -> int:
    """No fewer stations put two within a round trip of each served site that no base covers.

    Flights are straight, and stations need no links and may be built in fractions. So no plan with
    backup for all has fewer.
    """
    layers: list[GeoDataFrame] = [plan.served, job.bases, job.candidates]
    sites, bases, candidates = (layer.get_coordinates().to_numpy() for layer in layers)
    # A little more, since the planner measures on the ground and not in the layers' projection.
    radius = drone.usable_range / 2 * 1.001
    far = sites[cdist(sites, bases).min(axis=1) > radius]
    covers, alike = np.unique(cdist(far, candidates) <= radius, axis=1, return_counts=True)
    twice = LinearConstraint(csr_matrix(covers, dtype=float), 2)
    result = milp(np.ones(len(alike)), constraints=twice, bounds=Bounds(0, alike))
    return math.ceil(result.fun - 1e-6)
