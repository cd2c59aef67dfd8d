"""A job as arrays. Places are numbered sites first, then bases, then stations.

Bases and stations together are *pads*. Energy is counted in seconds of cruise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

# Stands for "no limit". Infinity would turn into NaN where it meets a rate of 0.
NEVER = 1e11
# Seconds by which rounding may miss a window.
TIME_SLACK = 1e-7

# Length is the same both ways, and no detour shortens it. Neither holds of seconds and energy.
FLIGHT = np.dtype([(name, "f8") for name in ("length", "seconds", "energy")])
# ``mark`` is a random number, of which the hashes of tours are made.
TASK = np.dtype(
    [(name, "f8") for name in ("opens", "closes", "work", "energy", "load", "x", "y")]
    + [("mark", "i8")]
)


class Rules(NamedTuple):
    usable_energy: float
    least_pace: float  # No metre takes fewer seconds, or less energy.
    charge_ratio: float
    charge_rate: float  # Its inverse, and 0 for a battery swap.
    swap_time: float
    hover_factor: float
    horizon: float
    payload: float
    drone_cost: float
    time_cost: float
    metre_cost: float
    recharges: bool
    fills: bool
    is_timed: bool  # Whether any window, horizon or price makes time matter.


class Problem(NamedTuple):
    """A flight that no battery holds has an energy over the usable, and otherwise lower bounds."""

    rules: Rules
    site_count: int
    base_count: int
    flights: Any  # A FLIGHT from each place to each place.
    tasks: Any  # A TASK for each site and base.

    @property
    def bases(self) -> range:
        return range(self.site_count, self.site_count + self.base_count)


class Tour(NamedTuple):
    """One drone's job: the places between leaving its base and landing there for good.

    While a search runs, these are its sites alone.
    """

    base: int
    places: tuple[int, ...]
    cost: float  # Without the price of the drone.
    depart_s: float = 0.0


Solution = list[Tour]


def sites_of(problem: Problem, tour: Tour) -> tuple[int, ...]:
    return tuple(place for place in tour.places if place < problem.site_count)


def served_by(problem: Problem, solution: Solution) -> set[int]:
    return {site for tour in solution for site in sites_of(problem, tour)}


def score(problem: Problem, solution: Solution) -> tuple[int, float]:
    """Sites left out, then cost."""
    cost = sum(problem.rules.drone_cost + tour.cost for tour in solution)
    return problem.site_count - len(served_by(problem, solution)), cost
