"""2-opt and Or-opt moves on tours whose charging stops are known."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.rng import below, uniform
from .problem import Charged, Problem, Solution, Tour, charged, tour_of
from .split import COST, ENERGY

_TRIES = 12
# Metres by which lengths that count as equal may differ.
_TIE = 1e-3
# A uniform draw to this power picks a rank or a length, so that small ones are likelier.
_SMALL_BIAS = 3
# Of a tour, the most that moves at once, unless it runs from one cut to another.
_LONGEST_SHARE = 0.25
# Added to the key of a choice that would change nothing, so that it comes last.
_EXCLUDED = 1e9


def backwards(arcs: Ints) -> Ints:
    return arcs[::-1] ^ 1


def turned(problem: Problem, solution: Solution) -> Solution:
    """Each tour in its cheaper direction: the shorter, or else the one that takes less energy."""
    if problem.table.model.is_level or not problem.returns:
        return solution
    pads = solution.pads
    is_unbuilt = (pads.points >= problem.first_candidate) & ~np.isin(pads.points, solution.stations)
    prices = is_unbuilt * solution.cost
    tours = [tour_of(problem, it.tour.base, backwards(it.tour.arcs)) for it in solution.tours]
    for drone, other in enumerate(charged(problem, tours, pads, prices).tours):
        own = solution.tours[drone]
        is_tied = abs(other.length - own.length) <= _TIE
        if not (
            _energy(problem, other) < _energy(problem, own)
            if is_tied
            else other.length < own.length
        ):
            tours[drone] = own.tour
    found = charged(problem, tours, pads, prices)
    return found if found.cost <= solution.cost + _TIE else solution


def rearranged(problem: Problem, solution: Solution, rng: Ints) -> list[Tour]:
    """A stretch of a long tour flown backwards, at another time, or by another drone."""
    tours = [it.tour for it in solution.tours]
    lengths = np.array([it.length for it in solution.tours])
    drone = int(lengths.argmax()) if below(rng, 2) else below(rng, len(tours))
    base, arcs, _ = tours[drone]
    if not len(arcs):
        return tours
    cuts, xy = _cuts(problem, solution.tours[drone]), _ends(problem, tours[drone])
    first = int(cuts[below(rng, len(cuts))])
    if below(rng, 2):
        # A reversal joins the two exits before its cuts, and the two entries after them.
        added = np.linalg.norm(xy[cuts] - xy[first], axis=2).sum(axis=1) - _gaps(xy[cuts])
        first, last = sorted((first, _among_least(cuts, added + _EXCLUDED * (cuts == first), rng)))
        arcs = np.r_[arcs[:first], backwards(arcs[first:last]), arcs[last:]]
        tours[drone] = tour_of(problem, base, arcs)
        return tours
    last = (
        first
        + (1 + int(uniform(rng) ** _SMALL_BIAS * len(arcs) * _LONGEST_SHARE))
        * (-1, 1)[below(rng, 2)]
    )
    if below(rng, 2):
        last = _among_least(cuts, np.abs(cuts - first) + _EXCLUDED * (cuts == first), rng)
    first, last = sorted((first, int(np.clip(last, 0, len(arcs)))))
    if first < last:
        tours[drone] = tour_of(problem, base, np.r_[arcs[:first], arcs[last:]])
        _insert(problem, tours, drone, arcs[first:last], lengths, rng)
    return tours


def _insert(
    problem: Problem, tours: list[Tour], source: int, arcs: Ints, lengths: Floats, rng: Ints
) -> None:
    """Where it adds little, in a tour of the same region, and rather in a short one."""
    pieces, region = problem.pieces, problem.reach.region_of(problem.bases)
    ends = pieces.xy[pieces.entry[[arcs[0], arcs[-1] ^ 1]]]
    drones = np.flatnonzero(region == region[source])
    if len(drones) > 1 and below(rng, 4):
        drones = drones[drones != source]
    choices = []
    for drone in drones.tolist():
        xy = _ends(problem, tours[drone])
        for is_turned, own in enumerate((ends, ends[::-1])):
            added = np.linalg.norm(xy - own, axis=2).sum(axis=1) - _gaps(xy)
            at = _among_least(np.arange(len(added)), added, rng)
            choices.append(
                (added[at] + uniform(rng) * (lengths[drone] - lengths.min()), drone, at, is_turned)
            )
    _, drone, at, is_turned = min(choices)
    base, others, _ = tours[drone]
    arcs = np.r_[others[:at], backwards(arcs) if is_turned else arcs, others[at:]]
    tours[drone] = tour_of(problem, base, arcs)


def _among_least(values: Ints, keys: Floats, rng: Ints) -> int:
    least = np.argsort(keys, kind="stable")[:_TRIES]
    return int(values[least[int(len(least) * uniform(rng) ** _SMALL_BIAS)]])


def _cuts(problem: Problem, flown: Charged) -> Ints:
    """The positions at which a tour starts, ends, charges, flies a transit or meets a junction."""
    entry, (_, arcs, transits) = problem.pieces.entry, flown.tour
    is_cut = (transits[:-1, COST] > 0) | (np.bincount(entry)[entry[arcs]] > 2)
    return np.union1d(np.flatnonzero(is_cut), [0, len(arcs), *flown.stops])


def _ends(problem: Problem, tour: Tour) -> Floats:
    """For each position, where the drone comes from and where it goes."""
    entry = problem.pieces.entry
    ends = np.r_[tour.base, entry[tour.arcs ^ 1]], np.r_[entry[tour.arcs], tour.base]
    return problem.table.xy[np.column_stack(ends)]


def _gaps(ends: Floats) -> Floats:
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)


def _energy(problem: Problem, flown: Charged) -> float:
    """Without its ways to and from the stops."""
    transits = np.delete(flown.tour.transits[:, ENERGY], list(flown.stops))
    return float(problem.pieces.energy[flown.tour.arcs].sum() + transits.sum())
