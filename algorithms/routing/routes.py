"""A solution in the model's terms: when each vehicle takes off, and how much it charges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..drone import ENERGY_SLACK
from .instance import Instance
from .problem import NEVER, NONE, TIME_SLACK, Problem, Solution, Tour


class Stop(NamedTuple):
    """The ``task`` that a vehicle serves next, or else the ``pad`` at which it lands.

    Pads are numbered depots first, then stations. Work starts as soon as one of the task's windows
    is open. After a landing the vehicle waits on the ground until ``leave_s``. If it stops to
    charge, the battery then ``lacks`` this much energy.
    """

    task: int | None = None
    is_reversed: bool = False
    pad: int | None = None
    reloads: bool = False
    lacks: float | None = None
    leave_s: float = 0.0
    round: int = 0


class Route(NamedTuple):
    """One vehicle's job. Its last stop is at its depot."""

    vehicle_type: int
    depot: int
    depart_s: float
    stops: list[Stop]


class _Stretch(NamedTuple):
    """From one landing to a later one, flown as briefly as the windows allow."""

    earliest: float  # An earlier take-off would only add waiting.
    busy: float
    waiting: float
    energy: float  # Without that of waiting.


def routes_of(instance: Instance, solution: Solution) -> list[Route]:
    """Of tours with their stations, in the order in which they take off."""
    routes = []
    for tour in sorted(solution, key=lambda tour: tour.depart_s):
        problem = instance.problems[tour.kind]
        stops = _merge_reloads(list(_stops(instance, tour)))
        routes.append(Route(tour.kind, tour.base - problem.site_count, tour.depart_s, stops))
    return routes


def home_routes(problem: Problem, trips: Solution) -> list[Route]:
    routes, ordered = [], sorted(trips, key=lambda trip: (trip.vehicle, trip.round))
    for _, own in groupby(ordered, key=lambda trip: trip.vehicle):
        stops = []
        for trip in own:
            depot = trip.base - problem.site_count
            stops += [_work(problem, site)._replace(round=trip.round) for site in trip.places]
            stops.append(Stop(pad=depot, reloads=True, lacks=0.0, round=trip.round))
        routes.append(Route(0, depot, 0.0, stops))
    return routes


def _work(problem: Problem, site: int) -> Stop:
    task = int(problem.tasks["task"][site])
    return Stop(task, task != site)


def _stops(instance: Instance, tour: Tour) -> Iterator[Stop]:
    """Wait on the ground, and charge while waiting."""
    problem, path = instance.problems[tour.kind], [tour.base, *tour.places, tour.base]
    rules, sites, chosen = problem.rules, problem.site_count, iter(tour.windows)
    rows = [next(chosen, place) if place < sites else NONE for place in path]
    depots = [number for number, depot in enumerate(instance.model.depots) if depot.reloads]
    pads = [at for at, row in enumerate(rows) if row == NONE]
    clock, lacking = tour.depart_s, 0.0
    for first, last in zip(pads, pads[1:]):
        inner = [at for at in range(first + 1, last) if problem.tasks["lands"][rows[at]]]
        ends = list(zip([first, *inner], [*inner, last]))
        trip = _stretch(problem, path, rows, first, last)
        hops = [_stretch(problem, path, rows, *end, True) for end in ends] if inner else [trip]
        energy = trip.energy + rules.hover_factor * sum(hop.waiting for hop in hops)
        if first:
            needed = lacking + energy - (rules.usable_energy - ENERGY_SLACK)
            needed = lacking if rules.fills else min(max(needed, 0.0), lacking)
            ready = clock + rules.swap_time
            clock = max(ready + needed * rules.charge_ratio, trip.earliest)
            charged = (clock - ready) * rules.charge_rate if rules.charge_ratio else lacking
            lacking -= min(max(charged, needed), lacking)
            yield Stop(pad=path[first] - sites, lacks=lacking, leave_s=max(clock, hops[0].earliest))
        for (start, end), hop, following in zip(ends, hops, [*hops[1:], None]):
            clock = max(clock, hop.earliest) + hop.busy + hop.waiting
            yield from (_work(problem, site) for site in path[start + 1 : end])
            if following:
                task, stop = problem.tasks[rows[end]], _work(problem, path[end])
                clock = max(clock, task["opens"]) + task["work"]
                if stop.task == NONE:
                    stop = Stop(pad=depots[path[end] - sites], reloads=True)
                yield stop._replace(leave_s=float(max(clock, following.earliest)))
        lacking += energy
    yield Stop(pad=tour.base - sites)


def _stretch(
    problem: Problem,
    path: Sequence[int],
    rows: Sequence[int],
    first: int,
    last: int,
    is_hop: bool = False,
) -> _Stretch:
    """A hop ends on arrival: it has to be in time for the task there, but never waits for it."""
    busy, energy, unhindered, latest = 0.0, 0.0, 0.0, NEVER
    for at in range(first + 1, last + 1):
        busy += problem.flights.seconds[path[at - 1], path[at]]
        energy += problem.flights.energy[path[at - 1], path[at]]
        if rows[at] != NONE:
            task = problem.tasks[rows[at]]
            latest = min(latest, task["closes"] - busy)
            if not (is_hop and at == last):
                unhindered = max(unhindered, task["opens"] - busy)
                busy, energy = busy + task["work"], energy + task["energy"]
    earliest = max(min(latest - 2 * TIME_SLACK, unhindered), 0.0)
    return _Stretch(*map(float, (earliest, busy, max(unhindered - latest, 0.0), energy)))


def _merge_reloads(stops: list[Stop]) -> list[Stop]:
    """A reload and a charge at one depot are one landing."""
    merged = stops[:1]
    for stop in stops[1:]:
        last = merged[-1]
        if stop.pad is None or stop.pad != last.pad or None not in (stop.lacks, last.lacks):
            merged.append(stop)
        else:
            lacks = last.lacks if stop.lacks is None else stop.lacks
            merged[-1] = stop._replace(reloads=stop.reloads or last.reloads, lacks=lacks)
    return merged
