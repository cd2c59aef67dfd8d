"""Random schedule jobs, and their optimum by a method that shares nothing with the planner.

It tries every order of sites and every choice of stops, and prices each by a linear program.
Flights are measured one by one, as the legs of a plan are.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.schedule import Costs, Recharge, Windows, plan_schedule
from perch.algorithms.search import Search

from .geo import frame
from .terrain import hills


class Case(NamedTuple):
    """The job's sites have the fields opens, closes, work and load."""

    job: Job
    drone: Drone
    costs: Costs = Costs()
    recharge: Recharge = Recharge.PARTIAL
    horizon: float = 0
    payload: float = 0
    drones: int = 0

    def plan(self, method=0, seed=0):
        return plan_schedule(
            self.job,
            self.drone,
            windows=Windows("opens", "closes", horizon=self.horizon),
            load_field="load",
            payload=self.payload,
            drones=self.drones,
            recharge=self.recharge,
            costs=self.costs,
            search=Search(method, seed),
        )


def random_case(seed, sites, stations=2):
    """Flat, level, windy or hilly, with every kind of price and limit now and then."""
    rng = np.random.default_rng(seed)
    is_timed, world = rng.random() < 0.85, rng.choice(["flat", "level", "wind", "hills", "hills"])
    opens = rng.uniform(0, 2500, sites) * (rng.random(sites) < 0.8) * is_timed
    layer = frame(
        rng.uniform(0, 6000, (sites, 2)).tolist(),
        opens=opens,
        closes=opens + rng.choice([300, 900, 4000], sites) if is_timed else np.nan,
        work=rng.uniform(0, 60, sites),
        load=rng.integers(0, 4, sites),
    )
    bases = int(rng.choice([1, 1, 2]))
    pads = rng.uniform(0, 6000, (bases + stations - (bases > 1), 2)).tolist()
    job = Job(
        layer,
        frame(pads[:bases]),
        existing=frame(pads[bases:]),
        work_field="work",
        altitude=0 if world == "flat" else 60,
        dem=hills(seed, relief=1500, width=500) if world == "hills" else None,
    )
    drone = Drone(
        range=rng.uniform(8000, 13_000),
        speed=14,
        reserve=15,
        charge_time=rng.choice([0, 500, 1500]),
        swap_time=rng.choice([0, 60]),
        hover_factor=rng.choice([0, 0.5, 1.3]),
        work_factor=rng.choice([0, 2]),
        wind=rng.uniform(0, 5),
        wind_from=rng.uniform(0, 360) if world in ("wind", "hills") else None,
        climb_rate=2.5,
        descent_rate=2,
        climb_factor=1.5,
    )
    prices = [(1e6, 0, 1), (0, 0, 1), (3000, 4, 1), (2000, 1, 0), (1e6, 2, 1)]
    return Case(
        job,
        drone,
        Costs(*prices[rng.integers(5 if is_timed else 2)]),
        Recharge(rng.choice([0, 0, 0, 1, 1, 2])),
        rng.choice([4500, 0]) * is_timed,
        rng.choice([2 * sites, 5]),
        int(rng.choice([0, 0, 1, 2])),
    )


class Oracle:
    """Places are numbered sites first, then bases, then stations."""

    def __init__(self, case):
        self.case, self.drone = case, case.drone
        scene = Scene(case.job, case.drone)
        layers = (scene.sites, scene.bases, scene.existing)
        self.places = [layer.place(index) for layer in layers for index in range(len(layer))]
        self.sites = range(len(scene.sites))
        self.bases = range(len(self.sites), len(self.sites) + len(scene.bases))
        rows = case.job.sites
        self.opens, self.work, self.loads = (list(rows[f]) for f in ("opens", "work", "load"))
        self.closes, self.horizon = list(rows["closes"].fillna(1e9)), case.horizon or 1e9
        pairs = list(itertools.product(range(len(self.places)), repeat=2))
        legs = scene.fly([Itinerary("", self.places[a], [Visit(self.places[b])]) for a, b in pairs])
        percent = self.drone.endurance / 100
        self.flights = {
            pair: (leg.length_m, leg.arrive_s, (leg.batt_out - leg.batt_in) * percent)
            for pair, leg in zip(pairs, legs)
        }

    def optimum(self):
        """The fewest sites left out, and the least cost with that."""
        cheapest = {(): 0.0}
        for size in self.sites:
            for group in itertools.combinations(self.sites, size + 1):
                if sum(self.loads[site] for site in group) <= (self.case.payload or math.inf):
                    cheapest[group] = self.case.costs.drone + self.cheapest_tour(group)
        drones, plans = range(self.case.drones or len(self.sites)), []
        for owners in itertools.product([None, *drones], repeat=len(self.sites)):
            groups = [tuple(s for s in self.sites if owners[s] == drone) for drone in drones]
            plans.append((owners.count(None), sum(cheapest.get(it, math.inf) for it in groups)))
        return min(plan for plan in plans if plan[1] < math.inf)

    def cheapest_tour(self, group):
        """Paths in the order of an optimistic cost, until that passes the best one priced."""
        best, paths = math.inf, [(0.0, (base,)) for base in self.bases]
        while paths and paths[0][0] < best * (1 - 1e-10):
            _, path = heapq.heappop(paths)
            left = set(group) - set(path)
            if not left and path[-1] == path[0]:
                best = min(best, self.cost_by_program(path))
                continue
            since_site = set(itertools.takewhile(lambda it: it not in self.sites, path[::-1]))
            pads = set(range(len(self.sites), len(self.places))) - since_site
            if self.case.recharge == Recharge.NONE:
                pads = set() if left else {path[0]}
            for longer in ((*path, place) for place in left | pads):
                if (floor := self._optimistic_cost(longer)) < best:
                    heapq.heappush(paths, (floor, longer))
        return best

    def _optimistic_cost(self, path):
        """As if waiting used no battery, and charging could be done before it is needed."""
        drone, usable = self.drone, self.drone.usable_energy
        metres = busy = clock = trip = used = 0.0
        latest_launch, landed = math.inf, 0.0
        for origin, place in zip(path, path[1:]):
            length, seconds, energy = self.flights[origin, place]
            if origin not in self.sites and used:
                seconds, trip, landed = seconds + drone.swap_time, 0.0, used
            if place in self.sites:
                energy += self.work[place] * drone.work_factor
            metres, trip, used = metres + length, trip + energy, used + energy
            clock, busy = clock + seconds, busy + seconds
            charging = max(used - usable, 0) * drone.charge_ratio
            if self.case.recharge == Recharge.FULL:
                charging = landed * drone.charge_ratio
            clock = max(clock, busy + charging)
            if place in self.sites:
                latest_launch = min(latest_launch, self.closes[place] - busy - charging)
                if clock > self.closes[place]:
                    return math.inf
                clock = max(clock, self.opens[place]) + self.work[place]
                busy += self.work[place]
            if trip > usable or clock > self.horizon:
                return math.inf
        away = max(busy + charging, clock - latest_launch)
        return self.case.costs.distance * metres + self.case.costs.time * away

    def cost_by_program(self, path):
        """For each place: when the drone starts there and leaves, and its battery on leaving."""
        drone, costs, count = self.drone, self.case.costs, len(path)
        start, leave, battery = np.eye(3 * count).reshape(3, count, -1)
        bounds = [(0, None)] * (2 * count) + [(0, drone.usable_energy)] * count
        at_most, equal = [(start[-1], self.horizon)], [(battery[0], drone.usable_energy)]
        metres = 0
        for step, place in enumerate(path[1:], 1):
            length, seconds, energy = self.flights[path[step - 1], place]
            metres += length
            waited, stay = start[step] - leave[step - 1], leave[step] - start[step]
            gained = battery[step] - battery[step - 1]
            at_most += [(-waited, -seconds), (-battery[step - 1], -energy)]
            if place in self.sites:
                bounds[step] = (self.opens[place], self.closes[place])
                energy += self.work[place] * drone.work_factor
                hover = drone.hover_factor
                equal += [(stay, self.work[place])]
                equal += [(gained + hover * waited, hover * seconds - energy)]
            elif step < count - 1:
                ratio = drone.charge_ratio
                at_most += [(ratio * gained - stay, -drone.swap_time - ratio * energy)]
                at_most += [(-gained, energy)]
                if self.case.recharge == Recharge.FULL:
                    equal += [(battery[step], drone.usable_energy)]
        result = linprog(start[-1] - leave[0], *zip(*at_most), *zip(*equal), bounds=bounds)
        return costs.distance * metres + costs.time * result.fun if result.success else math.inf
