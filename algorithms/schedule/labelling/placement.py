"""Where a drone should charge, given the order of its sites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ..problem import Problem, Tour
from .chains import Chains
from .fronts import COLUMNS, PARENT, VALUE, VIA, Beam, Front, Gap, beam_of, extend, load, store
from .label import Label, departure, take_off
from .links import Links, links_between, new_links

# What a search looks at between two sites; see Links.
QUICK_WIDTH, QUICK_BREADTH = 5, 4
_WIDTH, _BREADTH = 256, 64
# Comparing every field takes too long on longer tours.
_MOST_SITES_IN_FULL = 60


class Placer:
    """Places stations by labelling. Not for use from two threads."""

    def __init__(self, problem: Problem, chains: Chains, monitor: Monitor) -> None:
        self.chains, self._problem, self._monitor = chains, problem, monitor
        self._quick = new_links(problem, chains, QUICK_WIDTH, QUICK_BREADTH, 1024)
        self._wide = new_links(problem, chains, _WIDTH, _BREADTH, 256)

    @property
    def tries_every_pad(self) -> bool:
        return self.chains.is_complete and self.chains.near_pads.shape[1] <= _BREADTH

    def complete(self, tour: Tour, in_haste: bool = False) -> Tour:
        """A tour that a search priced, with its stations."""
        rules = self._problem.rules
        # The quick links are tried first, so that whatever the search found is found again.
        tries = [(self._quick, beam_of(rules, 512, False)), (self._wide, beam_of(rules, 64, False))]
        if rules.time_cost and len(tour.places) <= _MOST_SITES_IN_FULL:
            tries.append((self._wide, beam_of(rules, _WIDTH, True)))
        placed: list[Tour] = []
        for links, beam in tries:
            if not (placed and in_haste):
                placed += filter(None, [self.place(tour.base, tour.places, links, beam)])
        return min(placed, key=lambda tour: tour.cost)

    def alone(self, site: int) -> Tour | None:
        """The cheapest tour that serves only this site, from any base."""
        problem, best = self._problem, None
        lengths = problem.flights["length"][site]
        for base in sorted(problem.bases, key=lengths.__getitem__):
            if best and 2 * lengths[base] * problem.rules.metre_cost >= best.cost:
                break
            tour = self.place(
                base, [site], self._quick, beam_of(problem.rules, 16, False)
            ) or self.place(base, [site], self._wide, beam_of(problem.rules, _WIDTH, False))
            if tour and (best is None or tour.cost < best.cost):
                best = tour
        return best

    def place(self, base: int, sites: Sequence[int], links: Links, beam: Beam) -> Tour | None:
        """The cheapest way found to fly these sites in this order."""
        self._monitor.check()
        problem = self._problem
        path = np.array([base, *sites, base], np.int64)
        rows = np.empty((len(path) * (beam.width + 2), COLUMNS))
        row, label = _label_path(problem, links, path, rows, beam)
        if row < 0:
            return None
        cost, depart_s = float(rows[row, VALUE]), departure(label)
        places: list[int] = []
        for place in path[:0:-1]:
            pads = self.chains.pads(int(rows[row, VIA]))
            places += [int(place), *(problem.site_count + pad for pad in reversed(pads))]
            row = int(rows[row, PARENT])
        return Tour(base, tuple(places[:0:-1]), cost, float(depart_s))


@lean_kernel
def _label_path(
    problem: Problem, links: Links, path: Ints, rows: Floats, beam: Beam
) -> tuple[int, Label]:
    """The cheapest label at the last place and its row, which is -1 if there is none."""
    rules, front = problem.rules, Front(0, 1)
    store(rules, rows, front.start, take_off(rules, False))
    for step in range(1, len(path)):
        origin, place = path[step - 1], path[step]
        start, size = links_between(problem, links, origin, place)
        gap = Gap(problem.flights[origin, place], links.rows, start, size)
        target = Front(front.start + front.size, 0)
        front = extend(rules, rows, front, target, gap, problem.tasks[place], False, beam)
    return front.start if front.size else -1, load(rows, front.start)
