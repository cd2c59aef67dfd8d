"""What the stages of a search share: the hub sets, the incumbent, and the steps or time left."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..common.arrays import Ints
from ..monitor import Monitor
from ..reach.pads import PadForest
from ..search import FIXED_STREAMS, Search
from ..solving.budget import Budget
from ..solving.clock import search_time
from ..solving.incumbent import Incumbent
from ..solving.jit import HAS_NUMBA, PACE
from ..solving.streams import Streams
from .hub_sets import HubSets
from .layout import MOVE_STEPS, Layout, measuring_steps
from .pairs import find_pairs, knowing
from .problem import Problem, Solution
from .service import Service, serve
from .tables import HubSet

# The most steps of a fixed stage in one stream. Plain Python runs its streams one by one.
MOST_STEPS = 4e9 * PACE / (1 if HAS_NUMBA else 3)
_STEPS_A_SECOND = 1e9
_ROUNDS = 3 if HAS_NUMBA else 2
_ROUND_SECONDS = 15


class Stream:
    """One thread of a stage: its random numbers, and what it has left of the budget."""

    def __init__(self, budget: Budget, rng: Ints) -> None:
        self.budget, self.meter = budget, budget.start()
        self.rng, self.generator = rng, np.random.default_rng(rng[:4])

    def spend(self, steps: float = 0.0) -> bool:
        """Count steps as done, and say whether any are left. Raises if the run is cancelled."""
        return self.meter.spend(steps) < 1

    def part(self, steps: float) -> Budget:
        """So many steps, or what is left. The caller spends what it uses of them."""
        share = self.meter.spend()
        return replace(
            self.budget,
            steps=min(steps, self.budget.steps - self.meter.steps),
            monitor=self.budget.monitor.part(share, share),
        )


# Yields better and better solutions.
Step = Callable[[HubSet, Solution, Stream], Iterable[Solution]]


class Searcher:
    """For a problem whose sites can all be served. ``count`` 0 asks for the fewest stations.

    It includes the pinned stations. All other counts here are of those that the search places.
    """

    def __init__(
        self, problem: Problem, backbone: PadForest, count: int, search: Search, monitor: Monitor
    ) -> None:
        self.problem, self.search, self.hub_sets = problem, search, HubSets(problem, backbone)
        self.candidates = int(backbone.is_connected[problem.existing :].sum())
        self.fewest, self.most = count == 0, min(max(count - problem.pinned, 0), self.candidates)
        self.monitor = monitor
        # So many new stations are known to serve every site, and so many known not to.
        self.enough, self.too_few = 0, -1
        # No solution that serves as much as the best has a lower total.
        self.lower_bound = 0.0
        self.proven = False
        self._whole = Budget.of(search, math.inf, _STEPS_A_SECOND, monitor)
        self._streams = Streams(search)
        self._generator = np.random.default_rng(self._streams.rng()[:4])
        self.restart(Layout(self.hub_sets.first).solution(), fewest=True)

    @property
    def best(self) -> Solution:
        return self.incumbent.best

    @property
    def count(self) -> int:
        """The new stations that a solution may have."""
        return len(self.best.stations) if self.fewest else self.most

    @property
    def has_time(self) -> bool:
        return self._whole.seconds_left > 0

    @property
    def knows_all(self) -> bool:
        """Whether the first hub set has every hub and every flight, as a proof or a bound needs."""
        return self.hub_sets.whole and self.problem.has_all_pairs

    @cached_property
    def all_open(self) -> Service:
        return serve(self.hub_sets.first, np.arange(len(self.hub_sets.first.hubs)))

    @cached_property
    def ideal(self) -> Solution | None:
        """The stations of every site's fastest route, if so many are allowed: the optimum."""
        if self.fewest or not self.knows_all:
            return None
        hub_set, used = self.hub_sets.first, self.all_open.used()
        new = used[used >= hub_set.existing]
        return Layout(hub_set, new).solution() if len(new) <= self.most else None

    def restart(self, solution: Solution, fewest: bool) -> None:
        """With ``fewest``, solutions that serve as much rank by stations before time."""
        self.incumbent = Incumbent(solution, lambda each: each.score(fewest))
        self.incumbent.history.append(("Start", self.incumbent.score))

    def learn_pairs(self, others: int) -> bool:
        """Go on with only the best stations, so many hubs near them, and the pairs of all these.

        Returns whether every such pair is known.
        """
        stations = self.best.stations
        hubs = np.union1d(stations, self.hub_sets.near(stations, self._generator)[:others])
        standing = self.hub_sets.linked[self.hub_sets.linked < self.problem.existing]
        sites = np.arange(len(self.problem.sites))
        pairs, are_all = find_pairs(self.problem, np.union1d(standing, hubs).astype(int), sites)
        self.problem = knowing(self.problem, pairs)
        self.hub_sets.narrow(self.problem, hubs)
        self.incumbent.offer(Layout.of(self.hub_sets.first, self.best).solution(), "Search")
        return are_all

    def steps(self, count: int, share: float = 1.0) -> float:
        """The fixed search of one stream: so many moves for each station and candidate."""
        move = MOVE_STEPS + measuring_steps(self.hub_sets.first, count)
        moves = 10.0 * count * min(max(count, 4), 12) * min(self.candidates + 50, 1000)
        # Few sites leave few layouts that are good in different ways.
        moves *= min(max((len(self.problem.sites) / 60) ** 2, 0.3), 1)
        # Steps slow down once the stations outgrow the processor's cache.
        most = MOST_STEPS * min(3 * share, 1) / (1 + count / 1500)
        return min(share * moves * move + 1, most)

    def budget(self, steps: float, time_share: float, start: float, end: float) -> Budget:
        """So many steps, within this share of the time left, on a stretch of the progress bar."""
        deadline = search_time() + self._whole.seconds_left * time_share
        monitor = self.monitor.part(start, end)
        return replace(self._whole, steps=steps, seconds=0.0, monitor=monitor, deadline=deadline)

    def stream(self, budget: Budget) -> Stream:
        return Stream(budget, self._streams.rng())

    def fresh_hub_set(self, budget: Budget) -> HubSet:
        """A new hub set around the best solution, if there is time to price one."""
        if budget.seconds_left < self.hub_sets.selecting_s:
            return self.hub_sets.holding(self.best.stations)
        return self.hub_sets.around(self.best.stations, self._generator)

    def run(
        self, step: Step, budget: Budget, until: Callable[[Solution], bool] = lambda _: False
    ) -> None:
        """Improve the best solution; on a large job in rounds, each on a new hub set around it."""
        timed = math.isinf(budget.steps)
        rounds = max(_ROUNDS, int(budget.seconds_left / _ROUND_SECONDS) if timed else 0)
        rounds = 1 if self.hub_sets.whole else rounds
        for number, part in enumerate(budget.split(rounds)):
            if until(self.best) or not budget.seconds_left:
                return
            hub_set = (
                self.fresh_hub_set(budget) if number else self.hub_sets.holding(self.best.stations)
            )
            part = replace(part, deadline=search_time() + budget.seconds_left / (rounds - number))
            found = self._streams.map(
                partial(self._take, step, hub_set),
                [part] * (self._streams.count if timed else FIXED_STREAMS),
            )
            for solutions in found:
                self.incumbent.offer_all(solutions, "Search")

    def _take(self, step: Step, hub_set: HubSet, budget: Budget, rng: Ints) -> list[Solution]:
        return list(step(hub_set, self.best, Stream(budget, rng)))
