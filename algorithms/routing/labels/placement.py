"""Where a drone should charge, given the order of its sites."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ..problem import NONE, TIME_SLACK, Problem, Tour, flight_between
from .chains import Chains
from .charging_paths import ChargingPaths, new_paths, paths_between
from .fronts import (
    COLUMNS,
    PARENT,
    TIME,
    VALUE,
    VIA,
    Beam,
    Front,
    Gap,
    beam_of,
    extend,
    load,
    store,
)
from .label import Label, departure, take_off

# What a search looks at between two sites, and what the final placement does; see ChargingPaths.
QUICK_WIDTH, QUICK_BREADTH = 5, 4
_WIDTH, _BREADTH = 256, 64
# Pairs of places whose paths are remembered: a few tours' worth.
_QUICK_PAIRS, _WIDE_PAIRS = 1024, 256
# Labels in a front. Few paths leave room for many, and a single site needs few.
_QUICK_BEAM, _WIDE_BEAM, _ALONE_BEAM = 512, 64, 16
# Comparing every field takes too long on longer tours.
_MOST_SITES_IN_FULL = 60


class Placer:
    """Places stations by labelling. Not for use from two threads."""

    def __init__(self, problem: Problem, chains: Chains, monitor: Monitor) -> None:
        self.chains, self._problem, self._monitor = chains, problem, monitor
        self._quick = new_paths(problem, chains, QUICK_WIDTH, QUICK_BREADTH, _QUICK_PAIRS)
        self._wide = new_paths(problem, chains, _WIDTH, _BREADTH, _WIDE_PAIRS)

    @property
    def tries_every_pad(self) -> bool:
        return self.chains.is_complete and self.chains.near_pads.shape[1] <= _BREADTH

    def complete(self, tour: Tour, in_haste: bool = False) -> Tour:
        """A tour that a search priced, with its stations."""
        rules = self._problem.rules
        # The quick paths are tried first, so that whatever the search found is found again.
        tries = [(self._quick, _QUICK_BEAM, False), (self._wide, _WIDE_BEAM, False)]
        if rules.time_cost and len(tour.places) <= _MOST_SITES_IN_FULL:
            tries.append((self._wide, _WIDTH, True))
        placed: list[Tour] = []
        for paths, width, is_exact in tries:
            if not (placed and in_haste):
                beam = beam_of(rules, width, is_exact)
                placed += filter(None, [self.place(tour.base, tour.places, paths, beam)])
        return min(placed, key=lambda tour: tour.cost)._replace(kind=tour.kind)

    def alone(self, *sites: int) -> Tour | None:
        """The cheapest tour that serves only these sites, in this order, from any base."""
        problem, rules, best = self._problem, self._problem.rules, None
        bases, lengths = slice(problem.site_count, problem.bases.stop), problem.flights.length
        floors = (lengths[bases, sites[0]] + lengths[sites[-1], bases]) * rules.metre_cost
        for floor, base in sorted(zip(floors.tolist(), problem.bases)):
            if best and floor >= best.cost:
                break
            tour = self.place(base, sites, self._quick, beam_of(rules, _ALONE_BEAM, False))
            tour = tour or self.place(base, sites, self._wide, beam_of(rules, _WIDTH, False))
            if tour and (best is None or tour.cost < best.cost):
                best = tour
        return best

    def place(
        self, base: int, sites: Sequence[int], paths: ChargingPaths, beam: Beam
    ) -> Tour | None:
        """The cheapest way found to fly these sites in this order."""
        self._monitor.check()
        problem = self._problem
        route = np.array([base, *sites, base], np.int64)
        rows = np.empty((len(route) * (beam.width + 2), COLUMNS))
        row, label = _label_route(problem, paths, route, rows, beam)
        if row == NONE:
            return None
        cost, depart_s = float(rows[row, VALUE]), float(departure(label))
        places: list[int] = []
        windows: list[int] = []
        for place in route[:0:-1].tolist():
            pads = self.chains.pads(int(rows[row, VIA]))
            places += [place, *(problem.site_count + pad for pad in reversed(pads))]
            windows.append(_window_used(problem.tasks, place, rows[row, TIME]))
            row = int(rows[row, PARENT])
        return Tour(base, tuple(places[:0:-1]), cost, depart_s, windows=tuple(windows[:0:-1]))


def _window_used(tasks: Any, site: int, done_s: float) -> int:
    """The row of the last window that was open when the work began."""
    task = tasks[site]
    row = int(task["first_window"] + task["windows"] - 1)
    while row > task["first_window"] and tasks[row]["opens"] > done_s - task["work"] + TIME_SLACK:
        row -= 1
    return row


@lean_kernel
def _label_route(
    problem: Problem, paths: ChargingPaths, route: Ints, rows: Floats, beam: Beam
) -> tuple[int, Label]:
    """The cheapest label at the last place, and its row if there is one."""
    rules, tasks, front = problem.rules, problem.tasks, Front(0, 1)
    store(rules, rows, front.start, take_off(rules, False))
    for step in range(1, len(route)):
        origin, place = route[step - 1], route[step]
        start, size = paths_between(by_reference(problem), by_reference(paths), origin, place)
        gap = Gap(flight_between(problem.flights, origin, place), paths.rows, start, size)
        source, front = front, Front(front.start + front.size, 0)
        for number in range(tasks[place]["windows"]):
            window = tasks[tasks[place]["first_window"] + number]
            front = extend(rules, rows, source, front, gap, window, False, beam)
    return front.start if front.size else NONE, load(rows, front.start)
