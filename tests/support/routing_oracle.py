"""The optimum of a tiny routing model by enumeration, and a flight of its routes by the clock.

Both read the model alone, and share nothing with the engine.
"""

import itertools
import math
from collections import Counter
from functools import cache

import pytest

from perch.algorithms.routing.model import Recharge

SLACK = 1e-5


def ways_of(task):
    """Entry, exit and work, forward and then backward."""
    back = [] if task.work_back is None else [(task.exit, task.entry, task.work_back)]
    return [(task.entry, task.exit, task.work), *back]


def start_of(task, clock):
    windows = task.windows or [(0, math.inf)]
    return min((max(a, clock) for a, b in windows if clock <= b + SLACK), default=math.inf)


def energy_of(work, battery):
    return work.seconds * battery.work_factor if work.energy is None else work.energy


def peak_load(model, steps):
    """``steps`` are tasks, and None for each reload."""
    pickups = {task.partner: task for task in model.tasks if task.partner is not None}
    peak = aboard = 0
    for is_reload, trip in itertools.groupby(steps, lambda step: step is None):
        trip = [] if is_reload else list(trip)
        aboard += sum(model.tasks[it].load for it in trip if model.tasks[it].partner is None)
        for number in trip:
            task, peak = model.tasks[number], max(peak, aboard)
            if task.partner is not None:
                aboard += task.load
            else:
                aboard -= pickups.get(number, task).load
    return peak


def cheapest_routes(model, kind, depot):
    """By set of tasks, for vehicles that fill up at each stop and wait for nothing."""
    battery, pads = kind.battery, [*(it.place for it in model.depots), *model.stations]
    reloads = [it.place for it in model.depots if it.reloads]
    assert not battery.hover_factor
    assert model.recharge != Recharge.PARTIAL or model.home_trips
    pickup_of = {it.partner: n for n, it in enumerate(model.tasks) if it.partner is not None}
    found = {}

    def go(here, clock, used, length, steps, landed):
        def fly(place):
            metres, seconds, energy = (matrix[here, place] for matrix in kind.flights)
            return clock + seconds, used + energy, length + metres

        if used > battery.usable_energy or clock > model.horizon or clock == math.inf:
            return
        if peak_load(model, steps) > kind.payload:
            return
        served = frozenset(steps) - {None}
        back, drained, metres = fly(depot.place)
        is_whole = all((a in served) == (b in served) for a, b in pickup_of.items())
        if is_whole and drained <= battery.usable_energy and back <= model.horizon:
            busy = back + drained * battery.charge_ratio + battery.swap_time
            found.setdefault(served, set()).add((metres, busy if model.home_trips else 0))
        for number, task in enumerate(model.tasks):
            if number not in served and (number not in pickup_of or pickup_of[number] in served):
                for entry, exit_, work in ways_of(task):
                    arrival, drained, metres = fly(entry)
                    done = start_of(task, arrival) + work.seconds
                    drained += energy_of(work, battery)
                    go(exit_, done, drained, metres + work.length, (*steps, number), ())
        for pad in () if model.home_trips else set(pads) - set(landed):
            arrival, drained, metres = fly(pad)
            after = (*steps, None) if pad in reloads else steps
            if pad in reloads:
                go(pad, arrival, drained, metres, after, (*landed, pad))
            if model.recharge == Recharge.FULL and drained <= battery.usable_energy:
                full = arrival + battery.swap_time + drained * battery.charge_ratio
                go(pad, full, 0, metres, after, (*landed, pad))

    go(depot.place, 0, 0, 0, (), (depot.place,))
    return found


def subsets(tasks):
    """Those that hold the lowest task."""
    first, *others = sorted(tasks)
    sizes = range(len(tasks))
    return (frozenset((first, *it)) for n in sizes for it in itertools.combinations(others, n))


def cheapest_day(model, kind, trips):
    """By set of tasks, the cheapest home trips of one vehicle in one round."""
    terms = model.home_trips

    @cache
    def days(tasks, most):
        if not tasks or most < 1:
            return set() if tasks else {(0, 0)}
        return {
            (metres + more, busy + longer)
            for part in subsets(tasks)
            for metres, busy in trips.get(part, ())
            for more, longer in days(tasks - part, most - 1)
        }

    def cost(tasks):
        return min(
            (
                kind.length_cost * metres + terms.late_cost * max(busy - terms.deadline, 0)
                for metres, busy in days(tasks, terms.max_trips)
            ),
            default=math.inf,
        )

    return cost


def optimum(model):
    """The fewest tasks left out, and the least cost with that. A pickup and its drop are one."""
    drops, costs = {task.partner for task in model.tasks}, {}
    for (k, kind), (d, depot) in itertools.product(
        *map(enumerate, (model.vehicle_types, model.depots))
    ):
        routes = cheapest_routes(model, kind, depot)
        least = {tasks: kind.length_cost * min(ways)[0] for tasks, ways in routes.items()}
        costs[k, d] = (
            cheapest_day(model, kind, routes)
            if model.home_trips
            else (lambda tasks, least=least: least.get(tasks, math.inf))
        )

    @cache
    def best(tasks, flying):
        if not tasks:
            return 0, 0.0
        missing, cost = best(tasks - {min(tasks)}, flying)
        plans = [(missing + (min(tasks) not in drops), cost)]
        for (k, d), part in itertools.product(costs, subsets(tasks)):
            kind, kinds, depots = (
                model.vehicle_types[k],
                *(Counter(it[n] for it in flying) for n in (0, 1)),
            )
            if (
                len(flying) < model.vehicles
                and kinds[k] < kind.count
                and depots[d] < model.depots[d].vehicles
            ):
                missing, cost = best(tasks - part, tuple(sorted((*flying, (k, d)))))
                plans.append((missing, cost + kind.price + costs[k, d](part)))
        return min(plan for plan in plans if plan[1] < math.inf)

    missing, cost = best(frozenset(range(len(model.tasks))), ())
    return missing, pytest.approx(cost)


def flown(model, routes):
    """Fly the routes as they are written, and assert every limit. Returns what `optimum` does."""
    served = Counter(
        (it.task, it.round) for route in routes for it in route.stops if it.pad is None
    )
    assert set(served.values()) <= {1}
    assert len(routes) <= model.vehicles
    for number, kind in enumerate(model.vehicle_types):
        assert sum(route.vehicle_type == number for route in routes) <= kind.count
    for number, depot in enumerate(model.depots):
        assert sum(route.depot == number for route in routes) <= depot.vehicles
    wanted = set(range(len(model.tasks))) - {task.partner for task in model.tasks}
    missing = len(wanted - {task for task, _ in served})
    return missing, sum(_fly(model, route) for route in routes)


def _fly(model, route):
    kind, pads = model.vehicle_types[route.vehicle_type], [it.place for it in model.depots]
    battery, pads, terms = kind.battery, [*pads, *model.stations], model.home_trips
    here, clock, lacking, metres, steps = pads[route.depot], route.depart_s, 0.0, 0.0, []
    for stop in route.stops:
        task = None if stop.task is None else model.tasks[stop.task]
        entry, exit_, work = ways_of(task)[stop.is_reversed] if task else [pads[stop.pad]] * 3
        length, seconds, energy = (matrix[here, entry] for matrix in kind.flights)
        here, clock, lacking, metres = exit_, clock + seconds, lacking + energy, metres + length
        if task:
            start = start_of(task, clock)
            assert start < math.inf
            lacking += (start - clock) * battery.hover_factor * (not task.lands)
            lacking, metres = lacking + energy_of(work, battery), metres + work.length
            clock = start + work.seconds
            steps.append(stop.task)
        assert lacking <= battery.usable_energy + SLACK
        if stop.reloads:
            assert stop.pad == route.depot if terms else model.depots[stop.pad].reloads
            steps.append(None)
        if stop.lacks is not None:
            assert model.recharge != Recharge.NONE
            assert 0 <= stop.lacks <= (0 if model.recharge == Recharge.FULL else lacking) + SLACK
            clock += battery.swap_time + (lacking - stop.lacks) * battery.charge_ratio
            lacking = stop.lacks
        assert not stop.leave_s or not task or task.lands
        clock = max(clock, stop.leave_s)
    assert route.stops[-1].pad == route.depot
    assert clock <= model.horizon + SLACK
    assert peak_load(model, steps) <= kind.payload + SLACK
    for number, task in enumerate(model.tasks):
        if task.partner is not None and (number in steps or task.partner in steps):
            assert steps.index(number) < steps.index(task.partner)
    cost = kind.price + kind.length_cost * metres + kind.time_cost * (clock - route.depart_s)
    if terms:
        assert (
            max(Counter(it.round for it in route.stops if it.reloads).values()) <= terms.max_trips
        )
        cost += terms.late_cost * max(clock - terms.deadline, 0)
    return cost
