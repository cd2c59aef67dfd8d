"""Random small jobs, and their optimum by trying every set of stations."""

import itertools
import math

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.network import plan_network
from perch.algorithms.search import Search
from perch.algorithms.space.airspace import Airspace
from support.geo import ORIGIN, frame
from support.terrain import hills


class SmallJob:
    """Has zones, wind, work, weights, existing stations and stops, in a mix set by the seed.

    A directed one also has take-offs, and hills or a wind's direction or both.
    """

    def __init__(self, seed, sites=9, candidates=11, directed=False):
        random = np.random.default_rng(seed)
        corners = random.uniform(1000, 9000, (seed % 3, 2))
        zones = [shapely.box(*xy, *(xy + random.uniform(500, 2500, 2))) for xy in corners]
        airspace = Airspace(zones)

        def points(count, side=11_000):
            xy = random.uniform(0, side, (20 * count, 2)).round()
            return xy[~airspace.inside(xy)][:count]

        bases, stops = points(1 + (seed % 4 == 1), 4000), points(3 * (seed % 5 == 2))
        existing, offered, places = points(2 * (seed % 2)), points(candidates), points(sites)
        self.access = random.uniform(0, 1500, len(stops))
        self.weight = random.integers(1, 4, sites).astype(float)
        self.work = random.choice([0, 0, 40], sites).astype(float)
        charging = random.choice([0, 900]), random.choice([0, 60])
        wind, flight, heights = {"wind": random.choice([0, 2])}, {}, {}
        if directed:
            has_wind, has_hills = [(True, False), (False, True), (True, True)][random.integers(3)]
            wind = {"wind": 6, "wind_from": random.uniform(0, 360)} if has_wind else wind
            flight = {"climb_rate": 2.5, "descent_rate": 5, "climb_factor": 1.6, "landing_time": 9}
            heights = {"altitude": 60, "dem": hills(seed, relief=1100) if has_hills else None}
        battery = 10_000 if directed else 8000
        self.drone = Drone(battery, 15, 10, *map(float, charging), 1, 1.3, **wind, **flight)
        self.job = Job(
            frame(places, weight=self.weight, work=self.work),
            frame(bases),
            frame(zones) if zones else None,
            existing=frame(existing) if len(existing) else None,
            candidates=frame(offered),
            work_field="work",
            max_slope=90,
            **heights,
        )
        self.stops = frame(stops, access_s=self.access) if len(stops) else None

        layers = (bases, stops, existing, offered, places)
        scene = Scene(self.job, self.drone, Monitor().muted())
        shapes = scene.frame.to_metres(shapely.points(np.vstack(layers) + ORIGIN), frame([]).crs)
        every = np.arange(len(shapes))
        self.numbers = np.split(every, np.cumsum([len(each) for each in layers[:-1]]))
        table = CostTable(scene.model, shapely.get_coordinates(shapes), every < len(every) - sites)
        _, self.seconds, self.energy = (each.tolist() for each in table.matrix(every, every))

    def plan(self, count, method=0, backup=False):
        options = {"count": count, "weight_field": "weight", "stops": self.stops, "backup": backup}
        return plan_network(self.job, self.drone, **options, search=Search(method))

    def score(self, built):
        """The weight served, and its mean time."""
        _, _, existing, _, sites = self.numbers
        arrivals = self.times([*existing, *built])[1]
        weights = [self.weight[site - sites[0]] for site in arrivals]
        total = sum(weight * time for weight, time in zip(weights, arrivals.values()))
        return sum(weights), total / (sum(weights) or 1)

    def times(self, stations):
        """When a drone can leave each linked pad, and when it reaches each site that is served."""
        bases, stops, _, _, sites = self.numbers
        drone, seconds, energy = self.drone, self.seconds, self.energy
        battery = drone.range / drone.speed
        usable = battery * (1 - drone.reserve / 100)
        ready = dict(zip([*bases, *stops], [0] * len(bases) + list(self.access)))
        for _, station in itertools.product(stations, stations):
            for origin, time in list(ready.items()):
                if max(hop := energy[origin][station], energy[station][origin]) <= usable:
                    time += seconds[origin][station] + drone.swap_time
                    time += drone.charge_time * hop / battery
                    ready[station] = min(time, ready.get(station, math.inf))
        arrivals = {}
        for site, work in zip(sites, self.work):
            left = usable - work * drone.work_factor - min(energy[site][at] for at in ready)
            if times := [ready[at] + seconds[at][site] for at in ready if energy[at][site] <= left]:
                arrivals[site] = min(times)
        return ready, arrivals

    def optimum(self, count):
        """The weight served, the mean time and the number of stations."""
        candidates = self.numbers[3]
        everything = self.score(candidates)[0]
        for size in [count] if count else range(len(candidates) + 1):
            scores = map(self.score, itertools.combinations(candidates, size))
            served, mean = min(scores, key=lambda score: (-score[0], score[1]))
            if count or served == everything:
                return served, mean, size

    def served(self, plan):
        return sum(
            self.weight[int(leg.target.id) - 1] for leg in plan.legs if leg.target.kind == "site"
        )


@pytest.fixture
def small_job():
    return SmallJob
