"""Why a site cannot be served however many stations are built."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Ints
from ..common.wording import duration, length
from .problem import Problem
from .reach import NONE, find_anchors


def unreachable_reasons(problem: Problem, sites: Ints) -> list[str]:
    """A sentence or two for each of these sites: the cause, then the remedy."""
    if not len(sites):
        return []
    enclosed = np.concatenate([np.isinf(way).all(axis=1) for _, way in problem.ways(sites)])
    stranded = find_anchors(problem, sites, np.arange(len(problem.hubs))) != NONE
    landings = np.vstack([problem.flights.xy[problem.sources], problem.hub_xy])
    nearest, _ = cKDTree(landings).query(problem.site_xy[sites])
    return [_reason(problem, *facts) for facts in zip(sites, enclosed, stranded, nearest)]


def _reason(problem: Problem, site: int, enclosed: bool, stranded: bool, nearest: float) -> str:
    radius, work_s = problem.budget[site] / 2, problem.work_s[site]
    if enclosed:
        return "No-fly zones close off every way to it. Check the zones and the clearance."
    if radius < 0:
        return (
            f"Its work ({duration(work_s)}) alone takes more than a battery holds above the "
            "reserve. Shorten the work, or use a drone with more range."
        )
    if stranded:
        return (
            "It is out of reach: no chain of flights of up to "
            f"{length(problem.drone.usable_range)} links a base to the places for a station near "
            "it. Add candidates in between, or use a drone with more range."
        )
    after_work = " after the work" if radius < problem.usable / 2 else ""
    where = (
        f"the nearest base or place for a station is {length(nearest)} away"
        if nearest > radius
        else "the way round the no-fly zones is longer from every base and place for a station"
    )
    return (
        f"It is out of reach: the battery allows {length(radius)} each way{after_work}, and "
        f"{where}. Add a candidate near it, or use a drone with more range."
    )
