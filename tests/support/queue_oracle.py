"""Brute force for drones that share one-slot chargers: all tours, all turns, and an LP for times.

Place 0 is the base, which charges any number at once unless it is the only charger. Flights are
flat, hovering is free, and a drone stops at most once between two sites.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Case(NamedTuple):
    drone: object
    sites: list
    stations: list = ()
    windows: list = ()
    fills: bool = False
    ends_full: bool = False

    @property
    def pads(self):
        return range(1 + len(self.stations))

    def seconds(self, a, b):
        xy = [(0, 0), *self.stations, *self.sites]
        return math.dist(xy[a], xy[b]) / self.drone.speed

    def flying(self, tour):
        return sum(map(self.seconds, tour, tour[1:]))

    def trips(self, tour):
        at = [index for index, place in enumerate(tour) if place in self.pads]
        return [self.flying(tour[first : last + 1]) for first, last in zip(at, at[1:])]

    def unqueued(self, tour):
        charged = self.flying(tour) - (0 if self.ends_full else self.drone.usable_energy)
        return self.flying(tour) + max(charged, 0) * self.drone.charge_ratio


def all_plans(case, drones):
    sites = range(len(case.pads), len(case.pads) + len(case.sites))
    tours = {}
    for count in range(1, len(sites) + 1):
        for order in itertools.permutations(sites, count):
            for stops in itertools.product([None, *case.pads], repeat=count + 1):
                between = itertools.chain(*zip(stops, [*order, None]))
                tour = (0, *(place for place in between if place is not None), 0)
                fits = max(case.trips(tour)) <= case.drone.usable_energy
                if fits and 0 not in (stops[0], stops[-1]):
                    tours.setdefault(frozenset(order), []).append(tour)
    shares = {
        frozenset(frozenset(s for s, d in zip(sites, owners) if d == drone) for drone in owners)
        for owners in itertools.product(range(drones), repeat=len(sites))
    }
    return [plan for it in shares for plan in itertools.product(*(tours.get(s, []) for s in it))]


def least(case, drones, cost_of, deadline=None):
    """``cost_of(plan, time)`` takes the last landing, or the summed seconds past a deadline."""

    def floor(plan):
        ends = np.array([case.unqueued(tour) for tour in plan])
        return cost_of(plan, ends.max() if deadline is None else (ends - deadline).clip(0).sum())

    best = math.inf
    for plan in sorted(all_plans(case, drones), key=floor):
        if floor(plan) >= best - 1e-9:
            break
        if all(_may_be_on_time(case, tour) for tour in plan):
            time = min(_least_time(case, plan, turns, deadline) for turns in _turns(case, plan))
            best = min(best, cost_of(plan, time)) if time < math.inf else best
    return best


def _may_be_on_time(case, tour):
    clock = 0.0
    for origin, place in zip(tour, tour[1:]):
        clock += case.seconds(origin, place)
        if case.windows and place not in case.pads:
            opens, closes = case.windows[place - len(case.pads)]
            if (clock := max(clock, opens)) > closes:
                return False
    return True


def _stops(case, tour):
    return [i for i in range(1, len(tour) - (not case.ends_full)) if tour[i] in case.pads]


def _turns(case, plan):
    """For each charger with one slot, an order of its stops that keeps each drone's own."""
    orders = []
    for pad in case.pads[1:] or [0]:
        stops = [
            (d, i) for d, tour in enumerate(plan) for i in _stops(case, tour) if tour[i] == pad
        ]
        orders.append([])
        for drones in set(itertools.permutations(drone for drone, _ in stops)):
            own = {d: iter([stop for stop in stops if stop[0] == d]) for d in drones}
            orders[-1].append([next(own[drone]) for drone in drones])
    return itertools.product(*orders)


def _least_time(case, plan, turns, deadline):
    """Each visit has a start and a charge; each drone also has its lateness."""
    visits = [(drone, index) for drone, tour in enumerate(plan) for index in range(len(tour))]
    names = [(kind, *visit) for visit in visits for kind in ("start", "charge")]
    names += [("late", drone) for drone in range(len(plan))]
    unit, bounds = dict(zip(names, np.eye(len(names)))), dict.fromkeys(names, (0, None))
    rows, drone = [], case.drone

    def end(d, i):
        return unit["start", d, i] + drone.charge_ratio * unit["charge", d, i]

    for d, tour in enumerate(plan):
        stops, charged, trips = _stops(case, tour), 0 * unit["late", d], iter(case.trips(tour))
        for i, place in enumerate(tour):
            bounds["charge", d, i] = (0, None) if i in stops else (0, 0)
            if case.windows and place not in case.pads:
                bounds["start", d, i] = case.windows[place - len(case.pads)]
            if i:
                swap = drone.swap_time * (i - 1 in stops)
                rows.append(
                    (end(d, i - 1) - unit["start", d, i], -swap - case.seconds(tour[i - 1], place))
                )
            if i and place in case.pads:
                used, trip = case.flying(tour[: i + 1]), next(trips)
                rows.append((-charged, drone.usable_energy - used))
                charged = charged + unit["charge", d, i]
                rows.append((charged, used))
                if case.fills and i in stops:
                    bounds["charge", d, i] = (trip, trip)
        late = unit["late", 0 if deadline is None else d]
        rows.append(
            (end(d, len(tour) - 1) - late, (deadline or 0) - drone.swap_time * case.ends_full)
        )
    for order in turns:
        rows += [
            (end(*a) - unit[("start", *b)], -drone.swap_time) for a, b in zip(order, order[1:])
        ]
    costs = [name[0] == "late" for name in names]
    found = linprog(costs, *map(np.array, zip(*rows)), bounds=list(bounds.values()))
    return found.fun if found.success else math.inf
