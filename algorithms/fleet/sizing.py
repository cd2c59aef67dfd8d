"""The search over fleet sizes.

The shortest round is found first, as if drones and time were free. Its trips are dealt to each
fleet size in turn and improved briefly; the sizes that may yet win share the rest of the effort.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..monitor import Monitor
from ..search import Budget, Search
from ..solving.jit import HAS_NUMBA
from .bound import Floor, round_floor, running_bound
from .breeding import shortest_round
from .deal import deal, fewest_bases
from .problem import TOLERANCE, Problem, Roster, Trip, cheapest
from .router import Router, Run

_RIVALS = 3
_ALWAYS_TRIED = 12
_EVERY_SIZE_UP_TO = 40


class Sizing:
    """The best plan found for each fleet size."""

    def __init__(self, problem: Problem, search: Search, monitor: Monitor) -> None:
        """Finds the shortest round, and a plan for each size; ``refine`` then improves them."""
        self.problem = problem
        self._rosters: dict[int, Roster] = {}
        self.essential_bases = fewest_bases(problem, monitor)
        self._router = Router(problem, search, monitor)
        self.sizes_tried: list[int] = []
        self._seed, self._time_limit = search.seed, search.time_limit
        self._router.warm_up(problem, monitor)
        self._clock = Budget(search.time_limit, 1, monitor)
        self.shortest = self._shortest_round(monitor.part(0.0, 0.7))
        length = sum(trip.energy for trip in self.shortest)
        length -= problem.rates.work_drain * problem.work.sum()
        self._shortest_length = length
        self.floor = round_floor(problem, length, monitor.part(0.7, 0.8))
        self._sweep(monitor.part(0.8, 1.0))

    @property
    def best(self) -> Roster | None:
        return cheapest(self._rosters.values())

    @property
    def seconds_left(self) -> float:
        """Of the time limit, and 0 without one."""
        return self._time_limit and max(self._clock.seconds_left, 1e-3)

    def within(self, size: int) -> Roster | None:
        """The plan of the lowest running cost that takes no more than so many drones."""
        fitting = (roster for flying, roster in self._rosters.items() if flying <= size)
        return min(fitting, key=lambda roster: roster.running_cost, default=None)

    def running_cost(self, size: int) -> float:
        roster = self.within(size)
        return roster.running_cost if roster else math.inf

    def offer(self, roster: Roster | None) -> None:
        """Keep a plan if it is the best yet for the number of drones that it flies."""
        if roster and roster.running_cost < self.running_cost(roster.drone_count):
            self._rosters[roster.drone_count] = roster

    def may_fly(self, size: int) -> bool:
        """False where a fleet of this size cannot cover the sites."""
        enough_trips = size * self.problem.trips_each >= self.floor.trips
        return enough_trips and size >= len(self.essential_bases)

    def refine(self, seconds: float, monitor: Monitor, boost: float = 1.0) -> None:
        """Search the sizes that may win, for so many seconds or with 0 a fixed amount."""
        rivals = self._rivals()
        for index, size in enumerate(rivals):
            share = 0.4 / len(rivals)
            part = monitor.part(index * share, (index + 1) * share)
            self._improve(size, boost * share, share * seconds, part)
        if (best := self.best) and (rivals or seconds):
            share = 0.6 if rivals else 1.0
            self._improve(best.drone_count, boost * share, share * seconds, monitor.part(0.4, 1.0))
        if best := self.best:
            # The other sizes gain from the effort spent on the winner.
            for size in filter(self.may_fly, self.sizes_tried):
                monitor.check()
                if self.running_cost(size) > self._hope(size):
                    self._deal(best.trips, size)

    def _shortest_round(self, monitor: Monitor) -> tuple[Trip, ...]:
        problem = self.problem
        rates = problem.rates._replace(energy_price=1.0, late_price=0.0)
        free = replace(problem, rates=rates, rounds=1, max_trips=0, drones=len(problem.bases))
        unconstrained = not (problem.rates.late_price or problem.max_trips) and free.drones == 1
        seconds = self._time_limit * (0.85 if unconstrained else 0.35)
        steps = _effort(problem.site_count)
        return shortest_round(free, self._router, steps, seconds, self._seed, monitor).trips

    def _sweep(self, monitor: Monitor) -> None:
        sizes = list(_spread(self.problem.sizes))
        share = min(0.25 / len(sizes), 0.05)
        for index, size in enumerate(sizes):
            if size > _ALWAYS_TRIED and self._is_ample(size - 1):
                break
            self._try(size, share, monitor.part(index / len(sizes), (index + 1) / len(sizes)))
        if best := self.best:
            step = best.drone_count // _EVERY_SIZE_UP_TO
            for size in range(best.drone_count - step, best.drone_count + step + 1):
                if size in self.problem.sizes and size not in self.sizes_tried:
                    self._try(size, share, monitor.part(1.0, 1.0))

    def _try(self, size: int, share: float, monitor: Monitor) -> None:
        monitor.check()
        self.sizes_tried.append(size)
        if self.may_fly(size):
            self._improve(size, share, 0.6 * share * self._time_limit, monitor, if_hopeful=True)

    def _is_ample(self, size: int) -> bool:
        """Whether a fleet of this size already has several drones with nothing to do."""
        roster = self.within(size)
        return roster is not None and roster.drone_count < 0.9 * size - 1

    def _improve(
        self, size: int, share: float, seconds: float, monitor: Monitor, if_hopeful: bool = False
    ) -> None:
        """Spend a share of the effort on one size, from the best start at hand."""
        problem, known = replace(self.problem, drones=size), self.within(size)
        if if_hopeful and self.running_cost(size) <= self._hope(size):
            return
        rounds = range(problem.rounds)
        repeated = [trip._replace(round=round_) for round_ in rounds for trip in self.shortest]
        start, roster = self._deal(repeated, size)
        if known:
            starts = (roster, self._deal(known.trips, size)[1], known)
            start = min(filter(None, starts), key=lambda start: start.running_cost).trips
        if not if_hopeful or self.running_cost(size) > self._hope(size):
            steps = share * _effort(problem.site_count * problem.rounds)
            self.offer(self._router.improve(problem, Run(start, steps, seconds), monitor))

    def _deal(self, trips: Sequence[Trip], size: int) -> tuple[Sequence[Trip], Roster | None]:
        """The trips dealt to so many drones, and the plan that they make if none was left out."""
        problem = replace(self.problem, drones=size)
        dealt = deal(problem, trips, self.essential_bases)
        if sum(len(trip.sites) for trip in dealt) < problem.site_count * problem.rounds:
            return dealt, None
        roster = problem.roster(dealt)
        self.offer(roster)
        return dealt, roster

    def _rivals(self) -> list[int]:
        """The sizes that could beat the best plan, were their trips shared out perfectly."""
        problem, best = self.problem, self.best
        if best is None:
            return [size for size in problem.sizes[-1:] if self.may_fly(size)]
        price = problem.rates.drone_price
        hopeful = [
            size
            for size in problem.sizes
            if self.may_fly(size) and self._hope(size) + price * size < best.cost
        ]
        flown = [size for size in hopeful if self.within(size)]
        flown.sort(key=lambda size: self.running_cost(size) + price * size)
        grounded = [size for size in hopeful if not self.within(size)]
        return flown[:_RIVALS] + grounded[-1:]

    def _hope(self, size: int) -> float:
        """The running cost if the shortest round found could be shared out without loss."""
        floor = Floor(self._shortest_length, self.floor.trips)
        return running_bound(self.problem, floor, size) * (1 + TOLERANCE) + TOLERANCE


def _effort(visits: int) -> float:
    """Steps of a whole search, on each stream."""
    steps = min(3000 + 30 * visits**2, 3500 * visits, 1_500_000)
    return steps if HAS_NUMBA else steps / 100


def _spread(sizes: range) -> Iterator[int]:
    """Every size of a small fleet, and of a large one every few."""
    size = sizes[0]
    while size < sizes[-1]:
        yield size
        size += 1 + size // _EVERY_SIZE_UP_TO
    yield sizes[-1]
