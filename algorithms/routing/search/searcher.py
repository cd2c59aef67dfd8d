"""The course of the search: build a solution, take vehicles away, then shorten and recombine.

The two phases, fleet minimisation and then cost, are SISR's. A large job is decomposed by regions.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Collection

import numpy as np

from ...solving.budget import Budget
from ...solving.cooling import Cooling
from ...solving.incumbent import Incumbent
from ...solving.streams import Streams, in_parallel
from ..instance import Instance
from ..problem import Solution, served_by, sites_of
from .recombination import MOST_SITES_RECOMBINED, recombine
from .stream import Stream

EFFORT_A_SECOND = 6e5

_RUNNERS_UP = 24
# A fixed search takes about 12 s at most. A job of under so many tasks needs less for each, down
# to a share that is lower where time does not matter.
_EFFORT_A_TASK, _MOST_EFFORT = 20_000, 7.5e6
_SMALL_JOB, _LEAST_TIMED_SHARE, _LEAST_UNTIMED_SHARE = 100, 0.6, 0.25

# Shares of the search.
_SETTLING = 0.02
_POLISHING = 0.06
_ELIMINATING, _MOST_ELIMINATING = 0.45, 0.8  # The second, while vehicles keep going quickly.
_QUICK_ELIMINATION = 0.05
_ELIMINATION_ROUND = 0.004
# An elimination goes on this long without progress once at most this share of a tour is out.
_PATIENCE, _NEARLY_DONE = 0.25, 1 / 8

# Temperatures; see Stream.
_HOT, _WARM, _COOL, _COLD = 3.0, 0.3, 0.08, 0.02
# The effort for each task that makes another round from _HOT worth more than a longer one. Half
# of it is enough to cool down from there.
_ROUND_EFFORT = 24_000

_FEWEST_TOURS_A_REGION = 4
_REGION_ROUNDS = 40
_TURN = 2.4  # Radians: the golden angle, which never repeats a direction.


def default_effort(instance: Instance) -> float:
    tasks = len(instance.model.tasks)
    least = _LEAST_TIMED_SHARE if instance.problem.rules.is_timed else _LEAST_UNTIMED_SHARE
    return min(_EFFORT_A_TASK * min(max(tasks / _SMALL_JOB, least), 1) * tasks, _MOST_EFFORT)


class Searcher:
    """Its tours come without their stations. ``runners_up`` are what its last annealings found."""

    def __init__(self, instance: Instance, streams: Streams, budget: Budget) -> None:
        self._instance, self._problem, self._reach = instance, instance.problem, instance.reach
        self._vehicles, self._budget, self._meter = instance.most_vehicles, budget, budget.start()
        self._score, self._is_mixed = instance.score, len(instance.problems) > 1
        self._streams = [Stream(instance, streams.rng()) for _ in range(streams.count)]
        self._incumbent: Incumbent[Solution] = Incumbent([], self._score)
        self.runners_up: deque[Solution] = deque(maxlen=_RUNNERS_UP)

    def solve(self, fewest_vehicles: int) -> Solution:
        incumbent, alone, monitor = self._incumbent, self._reach.alone, self._budget.monitor
        # The first plans of a large job differ too little to be worth building several.
        builders = self._streams[: 1 if len(alone) > MOST_SITES_RECOMBINED else None]
        incumbent.offer_all(
            in_parallel(lambda it: it.construct(alone, self._vehicles, monitor), builders)
        )
        self._use_spare_vehicles()
        incumbent.offer(self._settle(incumbent.best, self._reach.sites.tolist()))
        if not self._serves_all():
            incumbent.offer(self._eliminate(self._vehicles))
        if any(it.rules.drone_cost for it in self._instance.problems) and self._serves_all():
            self._minimise_fleet(fewest_vehicles)
        self._shorten()
        incumbent.offer(self._improve(incumbent.best, alone, Cooling(_COOL, _COLD), 1.0))
        self._use_spare_vehicles()
        return incumbent.best

    def _use_spare_vehicles(self) -> None:
        """So that only a limit on the fleet keeps out a task that a vehicle can serve alone."""
        tours, kinds = list(self._incumbent.best), self._instance.model.vehicle_types
        flying = Counter(tour.kind for tour in tours)
        for task in sorted(set(self._reach.alone) - served_by(self._problem, tours)):
            lone = [
                it for it in self._instance.lone(task) if flying[it.kind] < kinds[it.kind].count
            ]
            if lone and len(tours) < self._vehicles:
                tours.append(lone[0]._replace(places=sites_of(self._problem, lone[0])))
                flying[lone[0].kind] += 1
        self._incumbent.offer(tours)

    def _serves_all(self) -> bool:
        return served_by(self._problem, self._incumbent.best).issuperset(self._reach.alone)

    def _minimise_fleet(self, fewest: int) -> None:
        """Take away one vehicle after another, for as long as that works and pays."""
        incumbent = self._incumbent
        while len(incumbent.best) > max(fewest, 1):
            fewer = self._eliminate(len(incumbent.best) - 1)
            if self._score(fewer).missing > self._score(incumbent.best).missing:
                break
            if not (incumbent.offer(fewer) or incumbent.offer(self._settle(fewer, ()))):
                break

    def _eliminate(self, vehicles: int) -> Solution:
        """The fewer sites are still out, the longer it goes on without progress."""
        now = deadline = self._meter.spend()
        end = min(max(_ELIMINATING, now + _QUICK_ELIMINATION), _MOST_ELIMINATING)
        wanted = served_by(self._problem, self._incumbent.best).union(self._reach.alone)
        fewest, handful = math.inf, max(len(wanted) / vehicles * _NEARLY_DONE, 1)
        for stream in self._streams:
            stream.begin_elimination(self._incumbent.best, wanted, vehicles)
        while True:
            now = self._run(
                lambda index, part: self._streams[index].eliminate(part), _ELIMINATION_ROUND
            )
            missing = min(stream.missing for stream in self._streams)
            if 0 < missing < fewest:
                fewest, deadline = missing, now + _PATIENCE / max(missing / handful, 1)
            if not missing or now >= min(deadline, end):
                return min((stream.best() for stream in self._streams), key=self._score)

    def _shorten(self) -> None:
        """Rounds of annealing, each from a high temperature."""
        incumbent, now, tasks = (
            self._incumbent,
            self._meter.spend(),
            len(self._instance.model.tasks),
        )
        effort = self._budget.expected_steps * (1 - now) / tasks
        # A search too short to cool down from _HOT does better to stay near its start.
        cooling = Cooling(min(max(_HOT * 2 * effort / _ROUND_EFFORT, _WARM), _HOT), _COOL)
        # Regions would each take the vehicles that a type has to spare.
        is_limited = self._is_mixed and any(
            it.count < math.inf for it in self._instance.model.vehicle_types
        )
        is_large = tasks > MOST_SITES_RECOMBINED and not is_limited
        if is_large and len(incumbent.best) >= 2 * _FEWEST_TOURS_A_REGION and self._serves_all():
            self._improve_by_regions(cooling, 1 - _POLISHING - now)
            return
        for rounds_left in range(max(int(effort / _ROUND_EFFORT), 1), 0, -1):
            share = (1 - _POLISHING - self._meter.spend()) / rounds_left
            if share > 0:
                is_varied = rounds_left > 1 and self._serves_all() and not self._is_mixed
                alone = self._reach.alone
                incumbent.offer(self._improve(incumbent.best, alone, cooling, share, is_varied))
                # The pools know a tour by its sites, and not by its vehicle or its tasks.
                if not self._is_mixed and self._problem.site_count == tasks:
                    pools = [stream.pool for stream in self._streams]
                    incumbent.offer(recombine(incumbent.best, pools, self._budget))

    def _settle(self, solution: Solution, wanted: Collection[int]) -> Solution:
        return self._improve(solution, wanted, Cooling(_WARM, _COOL), _SETTLING)

    def _improve(
        self,
        solution: Solution,
        wanted: Collection[int],
        cooling: Cooling,
        share: float,
        is_varied: bool = False,
    ) -> Solution:
        """If ``is_varied``, every other stream is lenient."""

        def improve(index: int, part: Budget) -> float:
            stream, is_lenient = self._streams[index], is_varied and index % 2 == 1
            return stream.improve(solution, wanted, self._vehicles, cooling, part, is_lenient)

        self._run(improve, share)
        found = [stream.best() for stream in self._streams]
        self.runners_up += found
        return min(found, key=self._score)

    def _improve_by_regions(self, cooling: Cooling, share: float) -> None:
        """One annealing, in which each stream works on the tours of a region that keeps turning."""
        solution, end = self._incumbent.best, self._meter.spend() + share
        for turn in range(_REGION_ROUNDS):
            stretch = Cooling(*(cooling.at(at / _REGION_ROUNDS) for at in (turn, turn + 1)))
            share = (end - self._meter.spend()) / (_REGION_ROUNDS - turn)
            solution = self._improve_each(self._regions(solution, _TURN * turn), stretch, share)

    def _improve_each(self, regions: list[Solution], cooling: Cooling, share: float) -> Solution:
        """Returns where the streams stand, which need not be their best."""
        streams = self._streams[: len(regions)]
        spare = (self._vehicles - sum(map(len, regions))) // len(regions)

        def improve(index: int, part: Budget) -> float:
            region = regions[index]
            return streams[index].improve(region, (), len(region) + spare, cooling, part)

        self._run(improve, share, len(regions))
        self._incumbent.offer([tour for stream in streams for tour in stream.best()])
        return [tour for stream in streams for tour in stream.current()]

    def _regions(self, solution: Solution, angle: float) -> list[Solution]:
        """Bands across a direction, with about equally many sites."""
        tasks = self._problem.tasks
        along = tasks["x"] * math.cos(angle) + tasks["y"] * math.sin(angle)
        tours = sorted(solution, key=lambda tour: along[list(tour.places)].mean())
        count = max(min(len(self._streams), len(tours) // _FEWEST_TOURS_A_REGION), 1)
        sites = np.cumsum([len(tour.places) for tour in tours])
        bands = (sites - 1) * count // sites[-1]
        return [
            [tour for tour, own in zip(tours, bands) if own == band] for band in np.unique(bands)
        ]

    def _run(self, work: Callable[[int, Budget], float], share: float, count: int = 0) -> float:
        """Give so many streams, or all, this share of the budget. Returns the share then spent."""
        now = self._meter.spend()
        part = self._budget.part(now, min(now + max(share, 0.0), 1.0))
        indices = range(count or len(self._streams))
        return self._meter.spend(max(in_parallel(lambda index: work(index, part), indices)))
