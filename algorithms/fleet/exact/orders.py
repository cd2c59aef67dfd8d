"""The orders in which one charge can take a drone over a set of sites.

Over hills the order that takes least energy need not be the quickest, and the way between two
sites may be cheapest by the base, with a landing there but no charging stop.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...routing.subsets import CheapestTours, members
from ..problem import Problem

_SAME = 1e-7


class Order(NamedTuple):
    energy: float
    time: float
    base: int
    trips: tuple[tuple[int, ...], ...]  # The sites between landings.


def subset_tours(
    problem: Problem, costs: Floats, base: int, sites: Ints, monitor: Monitor
) -> CheapestTours:
    """By the problem's energy or its time. They run backwards, so that their paths end at home."""
    is_energy, rates = costs is problem.energy, problem.rates
    legs, outward, homeward = costs[np.ix_(sites, sites)], costs[base, sites], costs[sites, base]
    if problem.skipping_may_pay:
        legs = np.minimum(legs, homeward[:, None] + outward - (0 if is_energy else rates.swap_time))
    allowed = rates.usable_energy if is_energy else math.inf
    return CheapestTours(legs.T, homeward, outward, monitor, allowed)


def efficient_orders(problem: Problem, base: int, sites: Ints, monitor: Monitor) -> list[Order]:
    """Those that no other beats in energy, time and landings, by a depth-first search."""
    by_energy = subset_tours(problem, problem.energy, base, sites, monitor)
    by_time = subset_tours(problem, problem.time, base, sites, monitor)
    found: list[Order] = []

    def extend(order: Order, left: int) -> None:
        monitor.check()
        branches = []
        for index in members(left):
            for longer in _onward(problem, order, sites[index]):
                energy = longer.energy + by_energy.path(left, index)
                time = longer.time + by_time.path(left, index)
                best_case = longer._replace(energy=energy, time=time)
                branches.append((best_case, longer, left ^ (1 << index)))
        for best_case, longer, rest in sorted(branches):
            fits = best_case.energy <= problem.rates.usable_energy
            if not fits or any(_is_as_good(problem, known, best_case) for known in found):
                continue
            if rest:
                extend(longer, rest)
            else:
                found[:] = [known for known in found if not _is_as_good(problem, best_case, known)]
                found.append(best_case)

    extend(Order(0.0, 0.0, base, ((),)), (1 << len(sites)) - 1)
    return found


def _onward(problem: Problem, order: Order, site: int) -> list[Order]:
    """The order with one more site: flown to directly and, where that saves, by the base."""
    energy, time, base = problem.energy, problem.time, order.base
    *earlier, trip = order.trips
    last = trip[-1] if trip else base
    direct = Order(
        order.energy + energy[last, site],
        order.time + time[last, site],
        base,
        (*earlier, (*trip, site)),
    )
    landed = order.energy + energy[last, base]
    if not (trip and problem.skipping_may_pay and landed < problem.rates.skippable):
        return [direct]
    by_base = Order(
        landed + energy[base, site],
        order.time + time[last, base] + time[base, site] - problem.rates.swap_time,
        base,
        (*order.trips, (site,)),
    )
    return [direct] if _is_as_good(problem, direct, by_base) else [direct, by_base]


def _is_as_good(problem: Problem, order: Order, other: Order) -> bool:
    lands_more = problem.max_trips and len(order.trips) > len(other.trips)
    return (
        order.energy <= other.energy + _SAME and order.time <= other.time + _SAME and not lands_more
    )
