"""Where a drone should charge, given the order of its sites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from ..errors import PerchError
from ..monitor import Monitor
from ..solving.jit import lean_kernel
from .fronts import COLUMNS, EVERY_FIELD, PARENT, VALUE, VIA, Front, Gap, extend, store
from .label import take_off, task_at
from .links import Links, links_between, new_links
from .pareto import CRITERIA
from .problem import LOAD, Problem, Route

# What the search looks at between two sites; see Links.
QUICK_WIDTH, QUICK_BREADTH = 5, 4
# Comparing every field takes too long on longer routes.
_MOST_SITES_IN_FULL = 60


class Placer:
    """Places stations by labelling. Not for use from two threads."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._quick = new_links(problem, QUICK_WIDTH, QUICK_BREADTH, 1024)
        self._wide = new_links(problem, 128, 64, 256)

    def place(self, base: int, sites: Sequence[int]) -> Route | None:
        """The cheapest way to fly these sites in this order, if there is one."""
        if self._problem.tasks[list(sites), LOAD].sum() > self._problem.rules.payload:
            return None
        # The quick links are tried too, so that whatever the search found is found again.
        tries = [(self._wide, 64, CRITERIA), (self._quick, 512, CRITERIA)]
        if self._problem.rules.time_cost and len(sites) <= _MOST_SITES_IN_FULL:
            tries.append((self._wide, 256, EVERY_FIELD))
        routes = [self.label(base, sites, *settings) for settings in tries]
        return min(filter(None, routes), key=lambda route: route.cost, default=None)

    def complete(self, route: Route) -> Route:
        """A route that the search priced, with its stations."""
        placed = self.place(route.base, route.stops)
        if placed is None:
            raise PerchError("The charging stops of a route could not be placed. Try another SEED.")
        return placed

    def alone(self, site: int) -> Route | None:
        """The cheapest route that serves only this site, from any base."""
        problem, best = self._problem, None
        if problem.tasks[site, LOAD] > problem.rules.payload:
            return None
        for base in sorted(problem.bases, key=lambda base: problem.length[site, base]):
            if best and 2 * problem.length[site, base] * problem.rules.metre_cost >= best.cost:
                break
            route = self.label(base, [site], self._quick, 16, CRITERIA) or self.label(
                base, [site], self._wide, 64, CRITERIA
            )
            if route and (best is None or route.cost < best.cost):
                best = route
        return best

    def label(
        self, base: int, sites: Sequence[int], links: Links, width: int, depth: int
    ) -> Route | None:
        self._monitor.check()
        problem = self._problem
        places = np.array([base, *sites, base], np.int64)
        rows = np.empty((len(places) * (width + 1), COLUMNS))
        row = _label_route(problem, links, places, rows, width, depth)
        if row < 0:
            return None
        cost = float(rows[row, VALUE])
        stops: list[int] = []
        for place in places[:0:-1]:
            pads = problem.chains.pads(int(rows[row, VIA]))
            stops += [int(place), *(problem.site_count + pad for pad in reversed(pads))]
            row = int(rows[row, PARENT])
        return Route(base, tuple(stops[:0:-1]), cost)


@lean_kernel
def advance(
    problem: Problem,
    links: Links,
    rows: Floats,
    source: Front,
    target: Front,
    origin: int,
    place: int,
    backward: bool,
    width: int,
    depth: int,
) -> int:
    """Extend the front at ``origin`` to ``place``; returns the size of the target front."""
    before, after = (place, origin) if backward else (origin, place)
    start, size = links_between(problem, links, before, after)
    gap = Gap(problem.length[origin, place], start, size)
    task = task_at(problem.tasks, place, backward)
    return extend(
        problem.rules, rows, source, target, links.rows, gap, task, backward, width, depth
    )


@lean_kernel
def _label_route(
    problem: Problem, links: Links, places: Ints, rows: Floats, width: int, depth: int
) -> int:
    """The row of the cheapest label at the last place, or -1."""
    front = Front(0, 1)
    store(problem.rules, rows, front.start, take_off(problem.rules, False))
    for step in range(1, len(places)):
        target = Front(front.start + max(front.size, 1), 0)
        origin, place = places[step - 1], places[step]
        size = advance(problem, links, rows, front, target, origin, place, False, width, depth)
        front = Front(target.start, size)
    return front.start if front.size else -1
