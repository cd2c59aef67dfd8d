"""Which stations to build: a fixed-charge location problem, with ``split`` as its routing cost.

Dynamic slope scaling (Kim and Pardalos, 1999) thins out a generous set of stations. Simulated
annealing on the true cost then drops, moves and adds them.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...reach.pads import nearest
from ...solving.budget import Budget
from ...solving.cooling import Cooling
from ...solving.rng import allowance, below, uniform
from .annealing import QUENCH
from .moves import rearranged, turned
from .pads import Pads, pads_at
from .problem import Problem, Solution, Tour, charged

_SCALINGS = 12
_STATION_MOVE_CHANCE = 0.6
_NEAR_CANDIDATES = 60
# A trial takes about as long as this many pieces more would.
TRIAL_OVERHEAD = 1000
# A step is the work for one piece, which so many pairs of pads take too.
_PAIRS_A_STEP = 5
# Of the cost for each trip.
_HOT, _COLD = 0.02, 0.0005
# How many stations a move closes, drawn evenly from these. Mostly one, which then shifts.
_CLOSINGS = (0, 1, 1, 1, 2)
# Every pad on offer slows the trial.
_MOST_OFFERED = 3
# A uniform draw to this power picks a rank, so that nearer candidates are likelier.
_RANK_BIAS = 2


def first_solution(problem: Problem, tours: list[Tour], budget: Budget) -> Solution:
    """A landing first costs a station's whole worth, and then its share among the last users."""
    pads = pads_at(problem.reach.pads, problem.table, problem.pieces, problem.reach.homes)
    worth = _worth(problem, tours) * (pads.points >= problem.first_candidate)
    best = found = charged(problem, tours, pads, worth)
    for scaling in range(_SCALINGS):
        budget.monitor.check()
        if not len(best.stations) or not budget.seconds_left:
            break
        uses = np.ones(len(worth))
        uses[pads.points.searchsorted(found.stations)] = found.uses ** (1 + scaling % 3 / 2) + 0.5
        found = charged(problem, tours, pads, worth / uses)
        best = min(best, found, key=lambda it: it.surrogate_cost)
    pads = _pads_with(problem, best.stations, pads)
    trimmed = charged(problem, tours, pads, np.zeros(len(pads.points)))
    return turned(problem, min(trimmed, best, key=lambda it: it.surrogate_cost))


def improved(problem: Problem, start: Solution, budget: Budget, rng: Ints) -> Solution:
    """Drop, move and add stations, and rearrange the tours, with every trial charged afresh."""
    best = current = start
    trips = sum(len(it.stops) + 1 for it in start.tours)
    cooling = Cooling(_HOT * start.cost / trips, _COLD * start.cost / trips, QUENCH)
    candidates = problem.reach.linked[problem.reach.linked >= problem.first_candidate]
    meter = budget.start()
    progress = meter.spend()
    while progress < 1:
        tours = [it.tour for it in current.tours]
        may_build = len(candidates) and any(it.stops for it in current.tours)
        if may_build and uniform(rng) < _STATION_MOVE_CHANCE:
            pads, prices = _other_stations(problem, current, candidates, rng)
        else:
            tours, pads = rearranged(problem, current, rng), current.pads
            prices = _prices(problem, current, pads)
        trial = charged(problem, tours, pads, prices)
        threshold = current.surrogate_cost + allowance(rng, cooling.at(progress))
        if trial.surrogate_cost < threshold and len(trial.stations) <= problem.most_stations:
            current = trial
            best = min(best, trial, key=lambda it: (round(it.cost, 3), it.surrogate_cost))
        pairs = len(pads.points) ** 2
        progress = meter.spend(len(problem.pieces) + TRIAL_OVERHEAD + pairs / _PAIRS_A_STEP)
    return best


def _other_stations(
    problem: Problem, solution: Solution, candidates: Ints, rng: Ints
) -> tuple[Pads, Floats]:
    """Round one spot, close up to two stations, and offer one free or several at their worth."""
    table, stations = problem.table, solution.stations
    spot = problem.pieces.entry[[below(rng, len(problem.pieces.entry))]]
    closing = min(_CLOSINGS[below(rng, len(_CLOSINGS))], len(stations))
    if closing:
        spot = stations[[below(rng, len(stations))]]
        closed = nearest(stations, table, spot, closing)[0]
        stations = np.setdiff1d(stations, closed)
        middle = np.linalg.norm(table.xy[candidates] - table.xy[closed].mean(axis=0), axis=1)
        spot = candidates[[middle.argmin()]]
    near = nearest(candidates, table, spot, _NEAR_CANDIDATES)[0]
    count = below(rng, _MOST_OFFERED + 1)
    offered = near[[int(len(near) * uniform(rng) ** _RANK_BIAS) for _ in range(count)]]
    pads = _pads_with(problem, np.union1d(stations, offered), solution.pads)
    return pads, _prices(problem, solution, pads) * (len(offered) > 1) * uniform(rng)


def _prices(problem: Problem, solution: Solution, pads: Pads) -> Floats:
    is_unbuilt = (pads.points >= problem.first_candidate) & ~np.isin(pads.points, solution.stations)
    return is_unbuilt * _worth(problem, [it.tour for it in solution.tours])


def _worth(problem: Problem, tours: list[Tour]) -> float:
    """In metres of one tour, where all are to be about as long."""
    return problem.worth * sum(len(tour.arcs) > 0 for tour in tours)


def _pads_with(problem: Problem, stations: Ints, known: Pads) -> Pads:
    points = np.union1d(known.points[known.points < problem.first_candidate], stations)
    return pads_at(points, problem.table, problem.pieces, problem.reach.homes, known)
