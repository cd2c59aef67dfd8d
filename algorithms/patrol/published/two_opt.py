"""UBAT's 2-opt, which keeps to a tour's own stops and so adds no station."""

from __future__ import annotations

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ..problem import TIE, Problem

# Keeps one iteration short enough to cancel, on tours of thousands of sites.
_MOST_STEPS = 50_000_000


@lean_kernel
def uncross(problem: Problem, tour: Ints) -> int:
    """Reverse stretches while that shortens the tour and it can be flown. Returns the steps."""
    length, end = problem.length, len(tour) - 1
    steps, is_improved = 0, True
    while is_improved and steps < _MOST_STEPS:
        is_improved = False
        for one in range(end - 2):
            for other in range(one + 2, end if steps < _MOST_STEPS else 0):
                old = length[tour[one], tour[one + 1]] + length[tour[other], tour[other + 1]]
                new = length[tour[one], tour[other]] + length[tour[one + 1], tour[other + 1]]
                if new < old - TIE:
                    steps += other - one
                    _reverse(tour, one + 1, other)
                    if _is_flyable(problem, tour, one, other + 1):
                        is_improved = True
                    else:
                        _reverse(tour, one + 1, other)
        steps += end * end
    return steps


@lean_kernel
def drop_idle_stops(problem: Problem, tour: Ints) -> int:
    """Leave out each stop that the battery can do without. Returns the tour's new size."""
    size, used = 1, 0.0
    for position in range(1, len(tour)):
        here, place = tour[size - 1], tour[position]
        if place > problem.sites and position < len(tour) - 1:
            trip, ahead = used + problem.energy[here, tour[position + 1]], position + 1
            while tour[ahead] < problem.sites:
                trip += problem.work[tour[ahead]] + problem.energy[tour[ahead], tour[ahead + 1]]
                ahead += 1
            if trip <= problem.usable_energy:
                continue
        used += problem.energy[here, place] + problem.work[place]
        used = used if place < problem.sites else 0.0
        tour[size], size = place, size + 1
    return size


@lean_kernel
def _reverse(tour: Ints, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


@lean_kernel
def _is_flyable(problem: Problem, tour: Ints, position: int, last: int) -> bool:
    """Whether the trips that hold these positions, and those between, fit the battery."""
    while tour[position] < problem.sites:
        position -= 1
    used = 0.0
    while position < last or tour[position] < problem.sites:
        here, there = tour[position], tour[position + 1]
        used += problem.energy[here, there] + problem.work[there]
        if used > problem.usable_energy:
            return False
        used, position = used if there < problem.sites else 0.0, position + 1
    return True
