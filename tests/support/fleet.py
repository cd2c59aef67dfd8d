"""Every plan of a tiny fleet job, sharing nothing with the solvers or their table of costs."""

import itertools
import math

import numpy as np

from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.layers.scene import Scene


def flat_legs(xy, drone):
    """Seconds and battery percent between places: the sites, then the bases."""
    seconds = np.linalg.norm(xy[:, None] - xy, axis=2) / (drone.speed - drone.wind)
    return seconds, seconds * 100 * drone.speed / drone.range


def flown_legs(job, drone):
    """The same, read from the timetable of a flight for each ordered pair."""
    scene = Scene(job, drone)
    places = [layer.place(i) for layer in (scene.sites, scene.bases) for i in range(len(layer))]
    legs = scene.fly([Itinerary("", a, [Visit(b)]) for a in places for b in places])
    figures = [(leg.arrive_s - leg.depart_s, leg.batt_out - leg.batt_in) for leg in legs]
    return np.transpose(figures).reshape(2, len(places), len(places))


def duties(sites, base, legs, work, drone, terms):
    """(battery percent, seconds) of each way for one drone to visit these sites in a round."""
    if not sites:
        return {(0.0, 0.0)}
    work_percent, found = drone.work_factor * 100 * drone.speed / drone.range, set()
    for order in itertools.permutations(sites):
        for cuts in itertools.product((False, True), repeat=len(order) - 1):
            trips = np.split(order, np.flatnonzero(cuts) + 1)
            if terms.max_trips and len(trips) > terms.max_trips:
                continue
            uses, seconds = [], 0.0
            for trip in trips:
                flight, use = (table[[base, *trip], [*trip, base]].sum() for table in legs)
                uses.append(use + work_percent * work[trip].sum())
                seconds += flight + work[trip].sum()
            if max(uses) > 100 - drone.reserve:
                continue
            battery = 100.0
            for use, following in zip(uses, [*uses[1:], math.inf]):
                battery -= use
                if battery <= terms.recharge_below or battery - following < drone.reserve:
                    seconds += drone.swap_time + drone.charge_time * (100 - battery) / 100
                    battery = 100.0
            found.add((round(sum(uses), 9), round(seconds, 9)))
    return {a for a in found if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in found)}


def optimum(legs, work, drone, terms):
    """The most sites that any fleet can serve, and their least cost, inf if this one cannot."""
    count = len(work)
    subsets = [s for k in range(count + 1) for s in itertools.combinations(range(count), k)]
    bases = range(count, len(legs[0]))
    ways = [{s: duties(s, base, legs, work, drone, terms) for s in subsets} for base in bases]

    def drone_cost(rounds):
        if not any(rounds):
            return 0.0
        costs = [math.inf]
        for way in ways:
            for choice in itertools.product(*(way[sites] for sites in rounds)):
                percent, seconds = map(sum, zip(*choice))
                late = max(seconds - terms.deadline, 0) if terms.deadline else 0
                energy = percent / 100 * terms.battery * terms.energy_cost
                costs.append(terms.drone_cost + energy + terms.late_cost * late)
        return min(costs)

    cost = {duty: drone_cost(duty) for duty in itertools.product(subsets, repeat=terms.rounds)}

    def least_cost(served):
        shares = [
            [tuple(s for s, o in zip(served, owners) if o == d) for d in range(terms.drones)]
            for owners in itertools.product(range(terms.drones), repeat=len(served))
        ]
        plans = itertools.product(shares, repeat=terms.rounds)
        return min(sum(map(cost.get, zip(*plan))) for plan in plans)

    servable = {frozenset()}
    for sites in subsets:
        if any(way[sites] for way in ways):
            servable |= {known.union(sites) for known in servable if known.isdisjoint(sites)}
    most = max(map(len, servable))
    return most, min(least_cost(sorted(served)) for served in servable if len(served) == most)
