"""The course of the search: build a solution, take drones away, then shorten and recombine."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from ...routing.neighbours import nearest
from ...solving.budget import Budget
from ...solving.cooling import Cooling
from ...solving.incumbent import Incumbent
from ...solving.streams import Streams, in_parallel
from ..labelling.chains import Chains
from ..problem import Problem, Solution, score, served_by
from ..reach import Reach
from .recombination import MOST_SITES_RECOMBINED, recombine
from .stream import Stream

EFFORT_A_SECOND = 6e5

_NEIGHBOURS = 100
_RUNNERS_UP = 24
_EFFORT_A_SITE, _MOST_EFFORT = 20_000, 7.5e6

# Shares of the search.
_SETTLING = 0.02
_POLISHING = 0.06
_SQUEEZING, _MOST_SQUEEZING = 0.45, 0.8  # The second, while drones keep going quickly.
_QUICK_SQUEEZE = 0.05
_PATIENCE = 0.25
_SQUEEZE_ROUND = 0.004

# Temperatures; see Stream.
_HOT, _WARM, _COOL, _COLD = 3.0, 0.3, 0.08, 0.02
# The effort for each site that makes another round from _HOT worth more than a longer one.
_ROUND_EFFORT = 24_000

_FEWEST_TOURS_A_REGION = 4
_REGION_ROUNDS = 40
_TURN = 2.4  # Radians: the golden angle, which never repeats a direction.


def default_effort(problem: Problem) -> float:
    """A small job needs less for each site, and less again where time does not matter."""
    share = min(max(problem.site_count / 100, 0.6 if problem.rules.is_timed else 0.25), 1)
    return min(_EFFORT_A_SITE * share * problem.site_count, _MOST_EFFORT)


class Searcher:
    """Its tours come without their stations. ``runners_up`` are what its last annealings found."""

    def __init__(
        self,
        problem: Problem,
        chains: Chains,
        reach: Reach,
        drones: int,
        streams: Streams,
        budget: Budget,
    ) -> None:
        self._problem, self._reach, self._drones, self._budget = problem, reach, drones, budget
        self._meter, self._score = budget.start(), partial(score, problem)
        sites = problem.site_count
        near = nearest(problem.flights["length"][:sites, :sites], _NEIGHBOURS, budget.monitor)
        self._streams = [
            Stream(problem, chains, reach, near, streams.rng()) for _ in range(streams.count)
        ]
        self._incumbent: Incumbent[Solution] = Incumbent([], self._score)
        self.runners_up: deque[Solution] = deque(maxlen=_RUNNERS_UP)

    def solve(self, fewest_drones: int) -> Solution:
        incumbent, alone, monitor = self._incumbent, self._reach.alone, self._budget.monitor
        incumbent.offer_all(
            in_parallel(lambda it: it.construct(alone, self._drones, monitor), self._streams)
        )
        self._use_spare_drones()
        incumbent.offer(self._settle(incumbent.best, self._reach.sites.tolist()))
        if not self._serves_all():
            incumbent.offer(self._squeeze(self._drones))
        if self._problem.rules.drone_cost > 0 and self._serves_all():
            self._shrink(fewest_drones)
        self._shorten()
        incumbent.offer(self._improve(incumbent.best, alone, Cooling(_COOL, _COLD), 1.0))
        self._use_spare_drones()
        return incumbent.best

    def _use_spare_drones(self) -> None:
        """So that only the fleet limit ever keeps out a site that a drone can serve alone."""
        best = self._incumbent.best
        served = served_by(self._problem, best)
        lone = [
            tour._replace(places=(site,))
            for site, tour in self._reach.alone.items()
            if site not in served
        ]
        self._incumbent.offer([*best, *lone][: self._drones])

    def _serves_all(self) -> bool:
        return served_by(self._problem, self._incumbent.best).issuperset(self._reach.alone)

    def _shrink(self, fewest: int) -> None:
        """Take away one drone after another, for as long as that works and pays."""
        incumbent = self._incumbent
        while len(incumbent.best) > max(fewest, 1):
            fewer = self._squeeze(len(incumbent.best) - 1)
            if self._score(fewer)[0] > incumbent.score[0]:
                break
            if not (incumbent.offer(fewer) or incumbent.offer(self._settle(fewer, ()))):
                break

    def _squeeze(self, drones: int) -> Solution:
        """The fewer sites are still out, the longer it goes on without progress."""
        now = deadline = self._meter.spend()
        end = min(max(_SQUEEZING, now + _QUICK_SQUEEZE), _MOST_SQUEEZING)
        wanted = served_by(self._problem, self._incumbent.best).union(self._reach.alone)
        fewest, handful = math.inf, max(len(wanted) / drones / 8, 1)
        for stream in self._streams:
            stream.begin_squeeze(self._incumbent.best, wanted, drones)
        while True:
            now = self._run(lambda index, part: self._streams[index].squeeze(part), _SQUEEZE_ROUND)
            missing = min(stream.missing for stream in self._streams)
            if 0 < missing < fewest:
                fewest, deadline = missing, now + _PATIENCE / max(missing / handful, 1)
            if not missing or now >= min(deadline, end):
                return min((stream.best() for stream in self._streams), key=self._score)

    def _shorten(self) -> None:
        """Rounds of annealing, each from a high temperature."""
        incumbent, now = self._incumbent, self._meter.spend()
        effort = self._budget.expected_steps * (1 - now) / self._problem.site_count
        # A search too short to cool down from _HOT does better to stay near its start.
        cooling = Cooling(min(max(_HOT * 2 * effort / _ROUND_EFFORT, _WARM), _HOT), _COOL)
        is_large = self._problem.site_count > MOST_SITES_RECOMBINED
        if is_large and len(incumbent.best) >= 2 * _FEWEST_TOURS_A_REGION and self._serves_all():
            self._improve_by_regions(cooling, 1 - _POLISHING - now)
            return
        for rounds_left in range(max(int(effort / _ROUND_EFFORT), 1), 0, -1):
            share = (1 - _POLISHING - self._meter.spend()) / rounds_left
            if share > 0:
                is_varied = rounds_left > 1 and self._serves_all()
                alone = self._reach.alone
                incumbent.offer(self._improve(incumbent.best, alone, cooling, share, is_varied))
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
            return stream.improve(solution, wanted, self._drones, cooling, part, is_lenient)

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
        spare = (self._drones - sum(map(len, regions))) // len(regions)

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
