"""A patrol of points that may build only so many stations.

The job is first solved without the limit, which is a relaxation: a plan that keeps the limit by
itself is as good as any. Otherwise ``covering`` chooses stations that serve the most, and the usual
search goes on from tours among them, refusing every plan that builds more.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import Ints
from ..errors import PerchError
from ..monitor import Monitor
from ..routing.queues import share_time
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.streams import Streams
from .bent import relaxed
from .best import solve as best
from .best.construction import split_giant_tours
from .best.placement import place_stations
from .bound import partial_bound
from .covering import Cover, Covering, best_covers
from .options import Enhancements
from .prepare import CandidatePool
from .problem import NO_REGION, STEPS_A_SECOND, Problem, Solution, is_flyable, score, tour_from
from .reach import regions
from .solve import Outcome, improve_and_prove, require_few_sites, solve
from .trade_off import TradeOff

# Where in the budget the choice of stations ends, their first tours, and a short run from each.
_COVERING_ENDS, _ORDERING_ENDS, _STARTING_ENDS = 0.15, 0.2, 0.4
# Covers that serve equally many sites may differ much in their tours, so several are tried.
_COVERS_TRIED = 8


def require_method(method: Method) -> None:
    if method is Method.PUBLISHED:
        raise PerchError(
            "The published method cannot keep to a number of new stations (COUNT). Use METHOD 0, "
            "or set COUNT to 0."
        )


def solve_within(
    pool: CandidatePool, most: int, search: Search, monitor: Monitor
) -> tuple[Outcome, TradeOff]:
    """The outcome with at most so many stations, and the plans found without that limit."""
    require_few_sites(pool.problem, search)
    first, second = share_time(search)
    free = solve(pool, replace(first, method=Method.BEST), Enhancements(), monitor.part(0, 0.5))
    problem, streams, unlimited = pool.problem, Streams(second), free.incumbent
    steps = best.usual_steps(problem.sites)
    budget = Budget.of(second, steps, STEPS_A_SECOND, monitor.part(0.5, 1))
    idle = [tour_from(problem, tour[0], []) for tour in unlimited.best]
    incumbent = TradeOff(idle, lambda solution: score(pool.problem, solution), most)
    incumbent.offer_all(solution for _, solution in unlimited.by_stations())
    incumbent.raise_bound(*unlimited.bound)
    is_done = search.method is Method.BEST and not search.time_limit
    if unlimited.score.stations <= most and (is_done or unlimited.is_proven):
        return free._replace(incumbent=incumbent), unlimited

    starts = []
    if unlimited.score.stations > most:
        covers = _covers(problem, unlimited, most, search.seed, budget.part(0, _COVERING_ENDS))
        parts = budget.part(_COVERING_ENDS, _ORDERING_ENDS).split(len(covers))
        starts = [_tours_among(problem, cover, streams, part) for cover, part in zip(covers, parts)]
    searcher = best.Searcher(pool, incumbent, streams)
    starts = [it for it in starts if all(is_flyable(problem, tour) for tour in it)]
    searcher.resume(starts, budget.part(_ORDERING_ENDS, _STARTING_ENDS))
    bound = free.bound
    if incumbent.score.missed > unlimited.score.missed:
        # The bound so far is for plans that serve more than this one.
        served = problem.sites - incumbent.score.missed
        bound = partial_bound(relaxed(pool), served, bound.missed, pool.table.model.top_speed)
        incumbent.bound = (bound.missed, bound.longest + problem.worth * bound.stations)
    outcome = improve_and_prove(
        pool, searcher, incumbent, bound, search.method, budget, _STARTING_ENDS
    )
    return outcome, unlimited


def _covers(
    problem: Problem, unlimited: TradeOff, most: int, seed: int, budget: Budget
) -> list[Cover]:
    """Of those that serve the most sites, the ones whose sites lie nearest to the bases."""
    first, sites, energy = problem.sites + 1, problem.sites, problem.energy
    trips = energy[first:, :sites] + energy[:sites, first:].T + problem.work[:sites]
    can_hop = energy[first:, first:] <= problem.usable_energy
    away = problem.length[problem.base_places, :sites].min(axis=0)
    covering = Covering(
        trips <= problem.usable_energy,
        can_hop & can_hop.T,
        1 - away / (away.sum() + 1) / 2,
        problem.bases,
        problem.first_candidate - first,
    )
    places = np.unique(np.concatenate(unlimited.front()[0][1]))
    start = places[places >= problem.first_candidate] - first
    covers = best_covers(covering, problem.drones, most, start, seed, budget)[:_COVERS_TRIED]
    # An open tour may end at a site that no round trip serves, which a lesser cover may allow.
    slack = 0.5 + problem.drones * (not problem.returns)
    return [it for it in covers if it.weight > covers[0].weight - slack]


def _tours_among(problem: Problem, cover: Cover, streams: Streams, budget: Budget) -> Solution:
    """Tours of all the sites that the cover's stations and the free pads serve."""
    first = problem.sites + 1
    pads = np.r_[first : problem.first_candidate, first + cover.stations]
    places, region = np.r_[:first, pads], np.full(len(problem.work), NO_REGION, np.int64)
    among = problem._replace(
        energy=problem.energy[np.ix_(places, places)], work=problem.work[places]
    )
    region[places] = regions(among, cover.bases)
    narrowed = problem._replace(region=region)
    bases = _starts(narrowed, first + cover.bases)
    orders = split_giant_tours(narrowed, bases, streams, budget)
    return place_stations(problem, orders, pads, np.zeros(len(pads)), budget.monitor)


def _starts(problem: Problem, crew: Ints) -> Ints:
    """A base for each drone: those that are dealt, and then the ones with the most sites first."""
    sites = (problem.region[: problem.sites] == problem.region[crew, None]).sum(axis=1)
    spare = np.resize(crew[np.argsort(-sites, kind="stable")], problem.drones - problem.dealt)
    return np.r_[np.resize(problem.base_places, problem.dealt), spare]
