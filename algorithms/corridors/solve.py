"""Picks the method, for a problem in which every mission has a route that keeps its deadline."""

from __future__ import annotations

from collections.abc import Sequence

from ..monitor import Monitor
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.incumbent import Incumbent
from ..solving.streams import Streams
from .best.solve import solve_best
from .exact.solve import solve_exact
from .options import Genetic
from .problem import UNSERVED, Problem, Route, Solution, raise_bounds
from .published.solve import solve_published

# A step is the rerouting of one mission.
_STEPS_A_MISSION = 24_000
# A few missions still leave many ways to share their stations.
_FEWEST_STEPS, _MOST_STEPS = 300_000, 3_000_000
_STEPS_A_SECOND = 400_000


def solve(
    problem: Problem,
    fastest: Sequence[Route],
    alone: Sequence[Route],
    genetic: Genetic,
    search: Search,
    monitor: Monitor,
) -> Incumbent[Solution]:
    """Its bound is the fewest unserved, and the least cost of serving as many as its best does."""
    steps = min(max(_STEPS_A_MISSION * len(fastest), _FEWEST_STEPS), _MOST_STEPS)
    budget = Budget.of(search, steps, _STEPS_A_SECOND, monitor)
    incumbent: Incumbent[Solution] = Incumbent([None] * len(fastest), problem.score)
    if search.method == Method.PUBLISHED:
        incumbent.offer(solve_published(problem, fastest, genetic, search.seed, budget))
    elif search.method == Method.BEST:
        solve_best(problem, incumbent, fastest, alone, Streams(search), budget)
    else:
        solve_exact(problem, incumbent, fastest, alone, Streams(search), budget)
    raise_bounds(incumbent, cost=problem.time_bound(int(incumbent.score[UNSERVED])))
    return incumbent
