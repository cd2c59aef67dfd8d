"""Times a patrol: fits it to chargers with few slots, or brings its last drone home soonest."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..flight.itinerary import Itinerary, Place
from ..layers.slots import Slots
from ..monitor import Monitor
from ..reach.matrices import pricing_time
from ..report.chargers import Saving
from ..routing import queues
from ..search import Search
from .options import Objective
from .prepare import CandidatePool
from .problem import Problem, Solution, tour_from
from .solve import Outcome

# The mean drone's time counts for this share of the last one's, or only one tour would improve.
_MEAN_SHARE = 0.3
# Metres for a second, where time only breaks ties.
_TIE_PRICE = 1e-5
# Even where stations cost nothing, fewer are better.
_LEAST_WORTH = 1e-3
_MOST_PRICING_S, _MOST_PLACES_PRICED = 1.0, 2500


class Timed(NamedTuple):
    solution: Solution
    itineraries: list[Itinerary]
    savings: list[Saving]


def time_tours(
    pool: CandidatePool,
    outcome: Outcome,
    objective: Objective,
    slots: Slots,
    place_of: Callable[[int], Place],
    search: Search,
    monitor: Monitor,
) -> Timed:
    """``place_of`` gives the place for a point of the pool's table."""
    problem, incumbent, by_time = pool.problem, outcome.incumbent, objective == Objective.TIME
    places = list(map(place_of, pool.points.tolist()))
    solutions = [incumbent.best, *(it for _, it in incumbent.front() if by_time)]
    shared = _shared_problem(pool, list(map(slots.of, places)))
    goal = _goal(pool, incumbent.score.total, by_time)

    def timed(offered: Ints, search: Search, monitor: Monitor) -> Timed:
        """With only these places, of which the last are candidates."""
        own = [places[it] for it in offered]
        starts = [it for it in solutions if np.isin(np.concatenate(it), offered).all()]
        timetable, savings = queues.solve(
            shared if len(own) == len(places) else _among(shared, offered),
            [[queues.new_tour(offered.searchsorted(tour)) for tour in it] for it in starts],
            goal,
            own.__getitem__,
            search,
            monitor,
            is_settled=not by_time,
        )
        visited = (offered[it["place"]] for it in timetable.solution)
        tours = [tour_from(problem, it[0], it[1:-1]) for it in visited]
        return Timed(tours, timetable.itineraries(own.__getitem__, pool.table.model.drone), savings)

    if math.isinf(incumbent.most_stations):
        return timed(np.arange(len(places)), search, monitor)
    # The shared search knows no limit on stations. If it passes it, it is offered only so many.
    first, second = queues.share_time(search)
    found = timed(np.arange(len(places)), first, monitor.part(0, 0.5))
    if len(wished := _stations(problem, found.solution)) <= incumbent.most_stations:
        return found
    kept = dict.fromkeys([*_stations(problem, incumbent.best), *wished])
    stations = sorted(list(kept)[: int(incumbent.most_stations)])
    return timed(
        np.array([*range(problem.first_candidate), *stations]), second, monitor.part(0.5, 1)
    )


def _stations(problem: Problem, solution: Solution) -> list[int]:
    """The new ones, the most used first."""
    places = np.concatenate(solution)
    return [
        it for it, _ in Counter(places[places >= problem.first_candidate].tolist()).most_common()
    ]


def _among(problem: queues.Problem, places: Ints) -> queues.Problem:
    rules, *matrices, records = problem
    length, seconds, energy = (it[np.ix_(places, places)] for it in matrices)
    return queues.Problem(rules, length, seconds, energy, records[places])


def station_seconds(pool: CandidatePool) -> float:
    """The worth of a station as time: that of cruising so many metres."""
    return pool.problem.worth / pool.table.model.drone.speed


def least_time(pool: CandidatePool, outcome: Outcome) -> float:
    """A bound on the cost in seconds, from the longest tour's, and from the mean drone's work."""
    problem, model, bound = pool.problem, pool.table.model, outcome.bound
    drone, flying = model.drone, bound.longest / model.top_speed
    shares = [(flying, flying)]
    if not outcome.incumbent.score.missed:
        sites = pool.points[: problem.sites]
        work_s, work = float(pool.work_s[sites].sum()), float(pool.work[sites].sum())
        shares.append(((flying + work_s) / problem.drones, (flying + work) / problem.drones))

    def with_charging(seconds: float, energy: float) -> float:
        charged = max(energy - problem.usable_energy, 0.0)
        return seconds + charged * (drone.charge_ratio + drone.swap_time / problem.usable_energy)

    return max(with_charging(*it) for it in shares) + station_seconds(pool) * bound.stations


def _goal(pool: CandidatePool, total_length: float, by_time: bool) -> queues.Goal:
    problem, drone = pool.problem, pool.table.model.drone
    drones = min(problem.drones, problem.sites)
    leg_s = total_length / drone.speed * (1 + drone.charge_ratio) / (problem.sites + drones)
    unit, mean = leg_s / (2 * math.sqrt(drones)), _MEAN_SHARE / drones
    if by_time:
        worth = max(station_seconds(pool), _LEAST_WORTH)
        prices = queues.Figures(last=1.0, stations=worth)
        ties = queues.Figures(away=mean, stations=_MEAN_SHARE * worth)
    else:
        prices = queues.Figures(longest=1.0, stations=max(problem.worth, _LEAST_WORTH))
        ties, unit = queues.Figures(last=_TIE_PRICE, away=_TIE_PRICE * mean), _TIE_PRICE * unit
    return queues.Goal(np.arange(problem.sites), prices, ties, unit)


def _shared_problem(pool: CandidatePool, slots: list[int]) -> queues.Problem:
    problem, sites = pool.problem, pool.problem.sites
    places = queues.new_places(len(problem.work))
    places["work"][:sites] = pool.work_s[pool.points[:sites]]
    places["energy"], places["slots"] = problem.work, slots
    rules = queues.rules_of(
        pool.table.model.drone, sites, sites + 1, problem.bases, problem.first_candidate
    )._replace(dealt=problem.dealt)
    if not problem.returns:
        rules = rules._replace(finish=sites)
    length, energy = map(np.ascontiguousarray, (problem.length, problem.energy))
    return queues.Problem(rules, length, _seconds(pool, energy), energy, places)


def _seconds(pool: CandidatePool, energy: Floats) -> Floats:
    """Where pricing every flight again would take long, the search takes its energy for its time.

    The timetable then still follows the true times, with the charges and turns that it chose.
    """
    table, points = pool.table, pool.points
    if table.model.is_flat or len(points) > _MOST_PLACES_PRICED:
        return energy
    if pricing_time(table, points, points) * len(points) ** 2 / 2 > _MOST_PRICING_S:
        return energy
    seconds = table.matrix(points, points).seconds
    seconds[pool.problem.sites, :] = seconds[:, pool.problem.sites] = 0.0
    return np.where(np.isfinite(seconds), seconds, energy)
