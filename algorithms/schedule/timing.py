"""When a drone takes off and how much it charges, given all its stops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..drone import FULL, RANGE_SLACK, Drone
from ..flight.itinerary import Itinerary, Place, Visit
from .label import fly, recharge, serve, take_off, task_at
from .problem import TIME_SLACK, Problem, Route


class Passage(NamedTuple):
    """A stretch of a route, flown as briefly as its windows allow."""

    earliest: float  # an earlier take-off would only add waiting
    seconds: float
    energy: float  # since the last landing


def itinerary(problem: Problem, drone: Drone, route: Route, places: Sequence[Place]) -> Itinerary:
    """Leave as late as shortens the route, wait on the ground, and charge while waiting."""
    rules = problem.rules
    path = [route.base, *route.stops, route.base]
    pads = [index for index, place in enumerate(path) if place >= problem.site_count]
    depart_s = clock = _passage(problem, path).earliest
    visits: list[Visit] = []
    lacking = 0.0
    for first, last in zip(pads, pads[1:]):
        flight = _passage(problem, path[first : last + 1])
        if visits:
            needed = lacking + flight.energy - (rules.capacity - RANGE_SLACK)
            needed = lacking if rules.fills else min(max(needed, 0.0), lacking)
            ready = clock + rules.swap_time
            clock = max(ready + needed * rules.charge_pace, flight.earliest)
            charged = (clock - ready) * rules.charge_rate if rules.charge_pace else lacking
            lacking -= min(max(charged, needed), lacking)
            visits[-1] = Visit(visits[-1].place, FULL - drone.percent(lacking), clock)
        visits += [Visit(places[place]) for place in path[first + 1 : last + 1]]
        clock += flight.seconds
        lacking += flight.energy
    return Itinerary("", places[route.base], visits, depart_s)


def _passage(problem: Problem, path: Sequence[int]) -> Passage:
    rules = problem.rules
    label = take_off(rules, False)
    for step, (origin, place) in enumerate(zip(path, path[1:])):
        if step and origin >= problem.site_count:
            label = recharge(rules, label, 0.0, 1.0, False)
        label = fly(rules, label, problem.length[origin, place])
        if place < problem.site_count:
            label = serve(rules, label, task_at(problem.tasks, place, False))
    earliest = max(min(label.launch - 2 * TIME_SLACK, label.time - label.elapsed), 0.0)
    return Passage(earliest, max(label.elapsed, label.time - label.launch), label.drain)
