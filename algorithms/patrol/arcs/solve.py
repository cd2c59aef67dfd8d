"""The min-max rural postman problem with charging stations: route first, and charge second.

``ordering`` makes tours without a battery, ``split`` gives them their stops, and ``siting`` then
improves both together.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats
from ...monitor import Monitor
from ...search import Search
from ...solving.budget import Budget
from ...solving.streams import Streams
from .moves import turned
from .ordering import ordered
from .postman import odd_nodes
from .problem import MEAN_WEIGHT, Problem, Solution, Tour, tour_of
from .reach import NO_HOME
from .siting import TRIAL_OVERHEAD, first_solution, improved

# Where drones must charge, the mean tour counts for more, as longer tours need more stations.
_CHARGING_MEAN_WEIGHT = 0.5
_ORDERING_SHARE = 0.3
_ORDERING_STEPS_A_SECOND = 1e8
_ORDERING_STEPS_A_PIECE, _MOST_ORDERING_STEPS = 3e4, 5e8
_SITING_STEPS_A_SECOND = 1e6
_TRIALS, _TRIALS_A_STOP, _MOST_SITING_STEPS = 150, 40, 1.5e7


def solve(problem: Problem, search: Search, monitor: Monitor) -> Solution:
    streams, count = Streams(search), len(problem.pieces)
    steps = min(_ORDERING_STEPS_A_PIECE * count, _MOST_ORDERING_STEPS) / _ORDERING_SHARE
    whole = Budget.of(search, steps, _ORDERING_STEPS_A_SECOND, monitor)
    tours = _tours(problem, streams, whole.part(0.0, _ORDERING_SHARE))
    start = first_solution(problem, tours, whole)
    trials = _TRIALS + _TRIALS_A_STOP * sum(len(it.stops) for it in start.tours)
    steps = min(trials * (count + TRIAL_OVERHEAD), _MOST_SITING_STEPS) / (1 - _ORDERING_SHARE)
    siting = Budget.of(search, steps, _SITING_STEPS_A_SECOND, monitor)
    budget = (whole if search.time_limit else siting).rest(_ORDERING_SHARE)
    # Trials are mostly Python, which further threads would only slow down.
    return turned(problem, improved(problem, start, budget, streams.rng()))


def polished(problem: Problem, start: Solution, search: Search, monitor: Monitor) -> Solution:
    """Improved further for as long as a time limit lasts."""
    if not search.time_limit:
        return start
    budget = Budget.of(search, 0, _SITING_STEPS_A_SECOND, monitor)
    return turned(problem, improved(problem, start, budget, Streams(search).rng()))


def least_longest(problem: Problem, bases: Floats, may_differ: bool = False) -> float:
    """No plan that flies the same lines and points has a shorter longest tour.

    It is a matching bound: a closed tour leaves each odd node by a transit, at best to the nearest
    other. Passes are left out, as others might do. Where another plan ``may_differ`` in what it
    flies, only the length counts.
    """
    pieces = problem.pieces
    is_served = problem.reach.homes != NO_HOME
    is_needed = is_served & ~pieces.is_pass
    if not is_needed.any():
        return 0.0
    edges, total = pieces.entry.reshape(-1, 2)[is_needed], pieces.length[is_needed].sum()
    if may_differ:
        return float(total / len(problem.bases))
    odd = pieces.xy[odd_nodes(edges)]
    if problem.returns and len(odd):
        total += cKDTree(odd).query(odd, k=2)[0][:, 1].sum() / 2
    farthest = cKDTree(bases).query(pieces.xy[edges.ravel()])[0].max()
    return float(max(total / len(problem.bases), farthest * (1 + problem.returns)))


def _tours(problem: Problem, streams: Streams, budget: Budget) -> list[Tour]:
    """The drones of each region share its pieces."""
    pieces, table, bases = problem.pieces, problem.table, problem.bases
    region, crews = problem.reach.region_of(problem.reach.homes), problem.reach.region_of(bases)
    arcs = [np.zeros(0, np.int64)] * len(bases)
    regions = np.intersect1d(region, crews)
    for own, share in zip(regions, budget.split(len(regions))):
        chosen, crew = np.flatnonzero(region == own), np.flatnonzero(crews == own)
        starts, model = table.xy[bases[crew]], table.model
        charges = pieces.energy[2 * chosen].sum() > len(crew) * model.drone.usable_energy
        weight = _CHARGING_MEAN_WEIGHT if charges else MEAN_WEIGHT
        found = ordered(pieces, chosen, starts, problem.returns, model, weight, streams, share)
        for drone, flown in zip(crew, found):
            arcs[drone] = flown
    return [tour_of(problem, base, flown) for base, flown in zip(bases.tolist(), arcs)]
