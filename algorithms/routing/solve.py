"""Answers a model."""

from __future__ import annotations

from ..monitor import Monitor
from ..search import Search
from ..solving.budget import Budget
from ..solving.streams import Streams
from .instance import Instance
from .model import Model
from .problem import Solution
from .routes import Route, home_routes, routes_of
from .search import home_trips, searcher
from .search.genetic import solve_home_trips


def solve(model: Model, search: Search, monitor: Monitor, effort: float = 1.0) -> list[Route]:
    """A route for each vehicle that flies. ``effort`` scales a search without a time limit."""
    if not model.tasks:
        return []
    if model.home_trips:
        annealer = home_trips.TripAnnealer(model, monitor)
        steps = effort * home_trips.default_steps(len(model.tasks) * model.home_trips.rounds)
        budget = Budget.of(search, steps, home_trips.STEPS_A_SECOND, monitor)
        return home_routes(annealer.problem, solve_home_trips(annealer, Streams(search), budget))
    instance = Instance(model, monitor)
    return routes_of(instance, search_tours(instance, search, monitor, effort))


def search_tours(instance: Instance, search: Search, monitor: Monitor, effort: float) -> Solution:
    """With their stations."""
    if not (instance.reach.alone and instance.most_vehicles):
        return []
    steps = effort * searcher.default_effort(instance)
    budget = Budget.of(search, steps, searcher.EFFORT_A_SECOND, monitor)
    found = searcher.Searcher(instance, Streams(search), budget).solve(_fewest_vehicles(instance))
    return [instance.complete(tour, not budget.seconds_left) for tour in found]


def _fewest_vehicles(instance: Instance) -> int:
    """That can carry what comes from the depots."""
    model = instance.model
    if any(depot.reloads for depot in model.depots):
        return 1
    tasks = (model.tasks[task] for task in instance.reach.alone)
    load = sum(task.load for task in tasks if task.partner is None)
    return -int(-load // max(problem.rules.payload for problem in instance.problems))
