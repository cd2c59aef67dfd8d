"""A model as the arrays that kernels take, for one vehicle type.

Places are numbered *sites* first, then bases, then stations; bases and stations are *pads*. The
sites are the tasks, then the reverse of each that has one, then a stop at each depot that reloads.
A flight leads from the exit of one to the entry of the next. Energy is in seconds of cruise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..solving.jit import lean_kernel

# Stands for "no limit". Infinity would turn into NaN where it meets a rate of 0.
NEVER = 1e11
# Seconds by which rounding may miss a window.
TIME_SLACK = 1e-7
# Stands for no task, node, tour or vehicle.
NONE = -1

# ``opens`` and ``closes`` span all windows. Each window is a TASK too: so many ``windows`` from row
# ``first_window``, which for a single one is the task's own. After several come the spans from each
# to the last, and then those from the first to each.
# ``reverse`` is the site that serves the same ``task`` the other way, or else this one. A drop's
# ``load`` is negative. ``mark`` is a random number, of which the hashes of tours are made.
TASK = np.dtype(
    [(name, "f8") for name in ("opens", "closes", "work", "energy", "length", "load", "x", "y")]
    + [(name, "i4") for name in ("task", "reverse", "partner", "first_window", "windows")]
    + [("is_drop", "?"), ("lands", "?"), ("mark", "i8")],
    align=True,
)


class Flights(NamedTuple):
    """From each place to each place, all finite. The matrices may be one array.

    A flight that no battery holds has an energy over the usable, and otherwise lower bounds.
    """

    length: Floats
    seconds: Floats
    energy: Floats


class Flight(NamedTuple):
    length: float
    seconds: float
    energy: float


class Rules(NamedTuple):
    usable_energy: float
    least_pace: float  # No metre takes fewer seconds, or less energy.
    charge_ratio: float
    charge_rate: float  # Its inverse, and 0 for a battery swap.
    swap_time: float
    hover_factor: float
    # A tour whose flights and work take no more energy is priced exactly by its relaxed labels.
    safe_energy: float
    horizon: float
    payload: float
    drone_cost: float
    time_cost: float
    metre_cost: float
    recharges: bool
    fills: bool
    is_timed: bool  # Whether any window, horizon, price or partner makes time matter.
    is_symmetric: bool  # Of lengths.
    detours_save: bool


class Problem(NamedTuple):
    rules: Rules
    site_count: int
    base_count: int
    flights: Flights
    tasks: Any  # A TASK for each site and base, and then for each of several windows.

    @property
    def bases(self) -> range:
        return range(self.site_count, self.site_count + self.base_count)


class Tour(NamedTuple):
    """The places between leaving a base and landing there for good: a vehicle's job, or one trip.

    While a search runs, these are its sites alone.
    """

    base: int
    places: tuple[int, ...]
    cost: float  # Without the price of the vehicle.
    depart_s: float = 0.0
    kind: int = 0  # The vehicle type.
    windows: tuple[int, ...] = ()  # Once stations are placed: for each site, its row of ``tasks``.
    vehicle: int = NONE  # Of a home trip, like its round.
    round: int = 0


Solution = list[Tour]


def sites_of(problem: Problem, tour: Tour) -> tuple[int, ...]:
    return tuple(place for place in tour.places if place < problem.site_count)


def served_by(problem: Problem, solution: Solution) -> set[int]:
    sites = [site for tour in solution for site in sites_of(problem, tour)]
    return set(problem.tasks["task"][sites].tolist()) - {NONE}


@lean_kernel
def flight_between(flights: Flights, origin: int, target: int) -> Flight:
    pair = origin, target
    return Flight(flights.length[pair], flights.seconds[pair], flights.energy[pair])
